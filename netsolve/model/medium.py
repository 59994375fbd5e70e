"""The fluid and its surroundings as plain numbers, and the conversions that need them."""

import math
from dataclasses import dataclass
from typing import Any

from netsolve.model.fields import Values
from netsolve.model.numerals import Mistake
from netsolve.model.quantities import Relative
from netsolve.model.schema import OPTIONS
from netsolve.physics import properties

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

    def flow(self, value: float) -> float:
        """A flow as the solver counts it."""
        return value / self.density if isinstance(value, Relative) else value

    def pressure(self, value: float) -> float:
        """A gauge pressure or a difference, in Pa."""
        if not isinstance(value, Relative):
            return value
        return value - self.atmosphere if value.kind == "absolute" else value * self.weight

    def head(self, value: float) -> float:
        """A head, in metres, from a key that is one."""
        return value / self.weight if isinstance(value, Relative) else value

    def potential(self, elevation: float, pressure: float) -> float:
        """What drives the flow, at a point where the fluid rests at this gauge pressure."""
        return elevation + self.pressure(pressure) / self.weight

    def gauge(self, elevation: Any, potential: Any) -> Any:
        """The inverse of `potential`, also for arrays."""
        return (potential - elevation) * self.weight


def medium_of(fluid: Values, options: Values) -> Medium:
    """Raises Mistake if the fluid does not exist in that state."""
    gravity, atmosphere = (options.get(key, OPTIONS.fields[key].default) for key in ("gravity", "atmospheric_pressure"))
    known = properties.Liquid(math.nan, math.nan, math.nan, math.nan)
    if "name" in fluid:
        pressure = fluid.get("pressure", 0.0)
        absolute = float(pressure) if isinstance(pressure, Relative) else pressure + atmosphere
        try:
            known = properties.liquid(fluid["name"], fluid["temperature"], absolute, fluid.get("concentration"))
        except ValueError as error:
            raise Mistake(str(error), "temperature" if "not liquid" in str(error) else "name") from None
    density, viscosity, vapour, critical = ((known._asdict() | fluid)[key] for key in known._fields)
    if isinstance(viscosity, Relative):
        viscosity = viscosity * density
    for key, value in (("density", density), ("viscosity", viscosity)):
        if not 0 < value < math.inf:
            raise Mistake(f"CoolProp has no {key} for {fluid['name']} in this state. Add {key}.", "name")
    if vapour >= critical:
        raise Mistake("vapour_pressure must be below critical_pressure. Check both.", "vapour_pressure")
    return Medium(density, viscosity, vapour, critical, gravity, atmosphere)
