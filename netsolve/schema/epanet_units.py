"""What the numbers in an .inp file are measured in."""

from dataclasses import dataclass
from functools import cached_property

from netsolve.physics.constants import FOOT, INCH
from netsolve.schema.units import FACTORS, PSI, Unit, unit_named

US_FLOWS = {"CFS": "cfs", "GPM": "gpm", "MGD": "MGD", "IMGD": "IMGD", "AFD": "AFD"}
FLOWS = US_FLOWS | {"LPS": "L/s", "LPM": "L/min", "MLD": "MLD", "CMH": "m3/h", "CMD": "m3/d", "CMS": "m3/s"}
PRESSURES = {"PSI": "psi", "KPA": "kPa", "BAR": "bar", "METERS": "mH2O", "FEET": "ftH2O"}
HEADLOSSES = {"H-W": "hazen-williams", "D-W": "darcy-weisbach", "C-M": "chezy-manning"}
GRAVITY = 32.2 * FOOT
PSI_PER_FOOT = 0.4333
DENSITY = PSI_PER_FOOT * PSI / (FOOT * GRAVITY)  # at a specific gravity of 1
VISCOSITY = 1.1e-5 * FOOT**2
HEAD_FLOW_PER_HORSEPOWER = 8.814 * FOOT**4


@dataclass(frozen=True)
class Scales:
    """SI for each of a file's units. Flow units are exact, where EPANET rounds them to five digits."""

    flow_units: str = "GPM"
    pressure_units: str = "PSI"
    specific_gravity: float = 1.0
    headloss: str = "hazen-williams"

    @cached_property
    def us(self) -> bool:
        return self.flow_units in US_FLOWS

    @cached_property
    def flow(self) -> float:
        return FACTORS["flow"][FLOWS[self.flow_units]]

    @cached_property
    def length(self) -> float:
        return FOOT if self.us else 1.0

    @cached_property
    def diameter(self) -> float:
        return INCH if self.us else 1e-3

    @cached_property
    def roughness(self) -> float:
        return 1e-3 * self.length if self.headloss == "darcy-weisbach" else 1.0

    @cached_property
    def weight(self) -> float:
        return DENSITY * self.specific_gravity * GRAVITY

    @cached_property
    def pressure(self) -> float:
        """Metres and feet are of the fluid itself; the others go by EPANET's factors from psi."""
        return {
            "PSI": PSI,
            "KPA": PSI / 6.895,
            "BAR": PSI / 0.068948,
            "METERS": self.weight,
            "FEET": self.weight * FOOT,
        }[self.pressure_units]

    @cached_property
    def emitter_pressure(self) -> float:
        """The pressure at which an emitter passes its coefficient."""
        return PSI if self.us else self.weight

    @cached_property
    def power(self) -> float:
        """EPANET's constant-power pump gives the same head to any liquid, so its power goes with the density."""
        return HEAD_FLOW_PER_HORSEPOWER * self.weight / (1.0 if self.us else 0.7457)

    def display_units(self) -> dict[str, Unit]:
        length, bore, power = ("ft", "in", "hp") if self.us else ("m", "mm", "kW")
        names = {
            "length": length, "elevation": length, "head": length, "diameter": bore, "roughness": bore, "power": power,
            "flow": FLOWS[self.flow_units], "pressure": PRESSURES[self.pressure_units], "velocity": f"{length}/s",
            "volume": f"{length}3", "time": "h",
        }  # fmt: skip
        return {measure: unit for measure, name in names.items() if (unit := unit_named(name))}
