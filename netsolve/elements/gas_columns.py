"""The columns of nodes and links that differ in a gas network. Flows are mass flows, and pressures are static."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.elements.columns import Links, Nodes
from netsolve.fluids.medium import GasMedium


def mean_of(a: Floats, b: Floats) -> Floats:
    """The mean pressure along a pipe with these at its ends."""
    return 2 / 3 * (a + b - a * b / (a + b))


class GasNodes(Nodes):
    MEASURES: ClassVar = Nodes.MEASURES | {"absolute_pressure": "pressure", "density": "density"}
    PRINTED = REPORTED = "kind elevation pressure density demand"

    @cached_property
    def head(self) -> Floats:
        """A gas has no one density, and so no head."""
        return np.full(len(self.names), np.nan)

    @cached_property
    def absolute_pressure(self) -> Floats:
        return self.pressure + self.layout.medium.atmosphere

    @cached_property
    def density(self) -> Floats:
        assert isinstance(self.layout.medium, GasMedium)
        return self.absolute_pressure / self.layout.medium.speed_squared(self.absolute_pressure)


class GasLinks(Links):
    PRINTED = "kind flow pressure_loss status"
    medium: GasMedium
    nodes: GasNodes

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """Absolute pressures at `from` and `to`."""
        return self.nodes.absolute_pressure[self.from_node], self.nodes.absolute_pressure[self.to_node]

    @cached_property
    def mean_pressure(self) -> Floats:
        return mean_of(*self.ends)

    @cached_property
    def speed_squared(self) -> Floats:
        """c² = ZRT/M, as the link's law takes it: at the mean of the pressures that it has inside."""
        inlet, outlet, squared = np.maximum(*self.ends), np.minimum(*self.ends), self.medium.ideal_speed_squared
        for _ in range(2):
            squared = self.medium.speed_squared(mean_of(inlet, np.maximum(outlet, self._flux * np.sqrt(squared))))
        return np.asarray(squared)

    @cached_property
    def _flux(self) -> Floats:
        return np.nan_to_num(np.abs(self.flow) / self.layout.bores.throat[self.rows])

    @cached_property
    def mean_density(self) -> Floats:
        return self.mean_pressure / self.speed_squared

    @cached_property
    def pressure_loss(self) -> Floats:
        rise = self.layout.elevation[self.to_node] - self.layout.elevation[self.from_node]
        return self.ends[0] * np.exp(-self.medium.gravity * rise / self.speed_squared) - self.ends[1]

    @cached_property
    def head_loss(self) -> Floats:
        return self.pressure_loss / (self.mean_density * self.medium.gravity)

    @cached_property
    def sonic_pressure(self) -> Floats:
        """G·c, below which the outlet of a pipe or a fitting cannot fall; zero for other links."""
        return self._flux * np.sqrt(self.speed_squared)

    @cached_property
    def at_sonic_limit(self) -> Flags:
        return np.where(self.flow >= 0, *self.ends[::-1]) <= self.sonic_pressure * (1 + 1e-9)
