"""The columns that differ in a gas network. Flows are mass flows, and pressures are static."""

import math
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.fluids.medium import GasMedium
from netsolve.model import geometry, ratings
from netsolve.physics import valves
from netsolve.results.columns import Links, Nodes
from netsolve.results.machines import Valves
from netsolve.results.pipes import Pipes


def mean_of(a: Floats, b: Floats) -> Floats:
    """The mean pressure along a pipe with these at its ends."""
    return 2 / 3 * (a + b - a * b / (a + b))


class GasNodes(Nodes):
    MEASURES: ClassVar = Nodes.MEASURES | {"absolute_pressure": "pressure", "density": "density"}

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
        areas = self.layout.bores.area.copy()
        areas[self.layout.spans["fittings"].start :] = math.inf
        for k in self.layout.rows("fittings"):
            areas[k] = geometry.throat_area(self.layout.link_records[k])
        return np.abs(self.flow) / areas[self.rows]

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


class GasPipes(GasLinks, Pipes):
    MEASURES: ClassVar = Pipes.MEASURES | {
        "density_from": "density", "density_to": "density", "velocity_from": "velocity", "velocity_to": "velocity",
        "mach_isothermal": "", "choked": "",
    }  # fmt: skip

    @cached_property
    def choked(self) -> Flags:
        return self.at_sonic_limit

    @cached_property
    def _inside(self) -> list[Floats]:
        """Absolute pressures just inside the ends. A choked pipe's outlet is above the node that it discharges to."""
        return [np.maximum(pressure, self.sonic_pressure) for pressure in self.ends]

    @cached_property
    def static_pressure_from(self) -> Floats:
        return self._inside[0] - self.medium.atmosphere

    @cached_property
    def static_pressure_to(self) -> Floats:
        return self._inside[1] - self.medium.atmosphere

    @cached_property
    def density_from(self) -> Floats:
        return self._inside[0] / self.medium.speed_squared(self._inside[0])

    @cached_property
    def density_to(self) -> Floats:
        return self._inside[1] / self.medium.speed_squared(self._inside[1])

    @cached_property
    def velocity_from(self) -> Floats:
        return self.flow / (self.bores.area * self.density_from)

    @cached_property
    def velocity_to(self) -> Floats:
        return self.flow / (self.bores.area * self.density_to)

    @cached_property
    def velocity(self) -> Floats:
        """At the outlet."""
        return np.where(self.flow >= 0, self.velocity_to, self.velocity_from)

    @cached_property
    def mach_isothermal(self) -> Floats:
        return self.sonic_pressure / np.where(self.flow >= 0, self._inside[1], self._inside[0])

    @cached_property
    def mass_per_volume(self) -> Any:
        return mean_of(*self._inside) / self.speed_squared

    @cached_property
    def remainder(self) -> Floats:
        return self.pressure_loss / (self.mass_per_volume * self.medium.gravity) - self.friction_loss - self.minor_loss


class GasValves(GasLinks, Valves):
    @cached_property
    def _drop_ratios(self) -> tuple[Floats, Floats]:
        """Δp/p₁, and the value at which it chokes."""
        limits = [ratings.choking_ratio(valve, self.medium.gas.heat_capacity_ratio) for valve in self.records]
        return np.abs(self.pressure_loss) / np.maximum(*self.ends), np.array(limits)

    @cached_property
    def choked(self) -> Flags:
        return (self._drop_ratios[0] >= self._drop_ratios[1]) & (self.flow != 0)

    def needed_kv(self) -> Floats:
        inlet, x = np.maximum(*self.ends), np.minimum(*self._drop_ratios)
        expansion = 1 - x / (3 * self._drop_ratios[1])
        with np.errstate(divide="ignore", invalid="ignore"):
            return valves.kv_from(x * (expansion * inlet / self.flow) ** 2 / self.medium.speed_squared(inlet))


class Compressors(GasLinks):
    TABLE = "compressors"
    MEASURES: ClassVar = Links.MEASURES | {
        "pressure_ratio": "", "isothermal_power": "power", "adiabatic_power": "power", "efficiency": "",
        "shaft_power": "power",
    }  # fmt: skip

    @cached_property
    def pressure_ratio(self) -> Floats:
        return self.ends[1] / self.ends[0]

    def _power(self, work: Floats) -> Floats:
        """`work` is for each kilogram, in units of ZRT/M at the suction."""
        return np.where(self.flow > 0, self.flow * work * self.medium.speed_squared(self.ends[0]), 0.0)

    @cached_property
    def isothermal_power(self) -> Floats:
        return self._power(np.log(self.pressure_ratio))

    @cached_property
    def adiabatic_power(self) -> Floats:
        exponent = 1 - 1 / self.medium.gas.heat_capacity_ratio
        return self._power((self.pressure_ratio**exponent - 1) / exponent)

    @cached_property
    def efficiency(self) -> Floats:
        return np.array([compressor.get("efficiency", math.nan) for compressor in self.records])

    @cached_property
    def shaft_power(self) -> Floats:
        return self.adiabatic_power / self.efficiency
