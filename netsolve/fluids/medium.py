"""The fluid and its surroundings as plain numbers, and the conversions that need them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from netsolve.fluids import liquids
from netsolve.fluids.gases import Gas, named_gas, reference_z
from netsolve.model.schema import OPTIONS
from netsolve.physics.curves import straight
from netsolve.physics.gas import GAS_CONSTANT, SCALE
from netsolve.schema.fields import Values
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import Relative
from netsolve.schema.units import REFERENCE_STATES

WATER: Values = {"name": "water", "temperature": 293.15}


@dataclass(frozen=True)
class Medium:
    """SI. Pressures here are absolute, and a property that is not known is NaN."""

    density: float
    viscosity: float
    vapour_pressure: float
    critical_pressure: float
    gravity: float
    atmosphere: float

    @property
    def weight(self) -> float:
        """ρg: the pressure of a metre of head."""
        return self.density * self.gravity

    @property
    def kinematic_viscosity(self) -> float:
        return self.viscosity / self.density

    @property
    def thicker_than_water(self) -> bool:
        """Than water at any temperature, which has 1.8 cSt as it freezes."""
        return not isinstance(self, GasMedium) and self.kinematic_viscosity > 2e-6

    def flow(self, value: float | Relative) -> float:
        """A flow as the solver counts it."""
        return value.number / self.density if isinstance(value, Relative) else value

    def pressure(self, value: float | Relative) -> float:
        """A gauge pressure or a difference, in Pa."""
        if not isinstance(value, Relative):
            return value
        return value.number - self.atmosphere if value.kind == "absolute" else value.number * self.weight

    def head(self, value: float | Relative) -> float:
        """A head, in metres, from a key that is one."""
        return value.number / self.weight if isinstance(value, Relative) else value

    def potential(self, elevation: float, pressure: float | Relative) -> float:
        """What drives the flow, at a point where the fluid rests at this gauge pressure."""
        return elevation + self.pressure(pressure) / self.weight

    def gauge(self, elevation: Any, potential: Any) -> Any:
        """The inverse of `potential`, also for arrays."""
        return (potential - elevation) * self.weight


@dataclass(frozen=True)
class GasMedium(Medium):
    """A gas's flows are mass flows. Its `density` is 1, which makes every liquid law give the loss at unit density."""

    gas: Gas
    temperature: float

    @property
    def ideal_speed_squared(self) -> float:
        """RT/M."""
        return GAS_CONSTANT * self.temperature / self.gas.molar_mass

    def speed_squared(self, absolute: Any) -> Any:
        """c² = ZRT/M at these pressures."""
        pieces = self.gas.z
        start, *terms = pieces[np.maximum(np.searchsorted(pieces[:, 0], absolute, "right") - 1, 0)].T
        return self.ideal_speed_squared * sum(term * (absolute - start) ** power for power, term in enumerate(terms))

    def reference_density(self, kind: str) -> float:
        temperature, pressure = REFERENCE_STATES[kind]
        return (
            pressure
            * self.gas.molar_mass
            / (reference_z(self.gas.name, temperature, pressure) * GAS_CONSTANT * temperature)
        )

    def flow(self, value: float | Relative) -> float:
        return value.number * self.reference_density(value.kind) if isinstance(value, Relative) else value

    def potential(self, elevation: float, pressure: float | Relative) -> float:
        return (self.pressure(pressure) + self.atmosphere) ** 2 / SCALE

    def gauge(self, elevation: Any, potential: Any) -> Any:
        return np.sqrt(np.maximum(potential, 0.0) * SCALE) - self.atmosphere


def _gas_medium(fluid: Values, absolute: float, gravity: float, atmosphere: float) -> GasMedium:
    gas = Gas(math.nan, math.nan, 1.4, straight([0.0], [1.0]), math.inf)
    if "name" in fluid:
        try:
            gas = named_gas(fluid["name"], fluid["temperature"], absolute)
        except ValueError as error:
            raise Mistake(str(error), "name") from None
    gas = gas._replace(
        **{key: fluid[key] for key in ("molar_mass", "viscosity", "heat_capacity_ratio") if key in fluid}
    )
    if "z" in fluid:
        gas = gas._replace(z=straight([0.0], [fluid["z"]]))
    if not gas.viscosity > 0:
        raise Mistake(f"CoolProp has no viscosity for {fluid['name']}. Add viscosity.", "name")
    return GasMedium(1.0, gas.viscosity, math.nan, math.nan, gravity, atmosphere, gas, fluid["temperature"])


def medium_of(fluid: Values, options: Values) -> Medium:
    """Raises Mistake if the fluid does not exist in that state."""
    gravity, atmosphere = (options.get(key, OPTIONS.fields[key].default) for key in ("gravity", "atmospheric_pressure"))
    known = liquids.Liquid(math.nan, math.nan, math.nan, math.nan)
    pressure = fluid.get("pressure", 0.0)
    absolute = pressure.number if isinstance(pressure, Relative) else pressure + atmosphere
    if fluid.get("phase") == "gas":
        return _gas_medium(fluid, absolute, gravity, atmosphere)
    if "name" in fluid:
        try:
            known = liquids.liquid(fluid["name"], fluid["temperature"], absolute, fluid.get("concentration"))
        except ValueError as error:
            raise Mistake(str(error), "temperature" if "not liquid" in str(error) else "name") from None
    density, viscosity, vapour, critical = ((known._asdict() | fluid)[key] for key in known._fields)
    if isinstance(viscosity, Relative):
        viscosity = viscosity.number * density
    for key, value in (("density", density), ("viscosity", viscosity)):
        if not 0 < value < math.inf:
            raise Mistake(f"CoolProp has no {key} for {fluid['name']} in this state. Add {key}.", "name")
    if vapour >= critical:
        raise Mistake("vapour_pressure must be below critical_pressure. Check both.", "vapour_pressure")
    return Medium(density, viscosity, vapour, critical, gravity, atmosphere)
