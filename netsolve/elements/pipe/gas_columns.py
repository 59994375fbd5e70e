"""The columns of a pipe that differ in a gas."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.elements.gas_columns import GasLinks, mean_of
from netsolve.elements.pipe.columns import Pipes


class GasPipes(GasLinks, Pipes):
    MEASURES: ClassVar = Pipes.MEASURES | {
        "density_from": "density", "density_to": "density", "velocity_from": "velocity", "velocity_to": "velocity",
        "mach_isothermal": "", "choked": "",
    }  # fmt: skip
    PRINTED = "from to flow velocity mach_isothermal pressure_drop status"
    REPORTED = Pipes.REPORTED.replace("head_loss", "mach_isothermal head_loss")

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
