"""Units for showing numbers to people."""

import math
from collections.abc import Mapping
from typing import Any

from netsolve.errors import InputError, suggestion
from netsolve.model.model import Model
from netsolve.model.numerals import Mistake
from netsolve.model.quantities import MEASURES, Quantity
from netsolve.model.units import Unit, si_unit, unit_named, with_datum

METRIC = {
    "diameter": "mm", "roughness": "mm", "flow": "m3/h", "mass_flow": "kg/h", "pressure": "bar", "power": "kW",
    "energy": "kWh", "time": "h", "temperature": "degC", "viscosity": "cP", "angle": "deg", "molar_mass": "g/mol",
    "k_factor": "L/min/bar^0.5",
}  # fmt: skip
US = METRIC | {
    "length": "ft", "elevation": "ft", "head": "ft", "diameter": "in", "roughness": "in", "area": "in2",
    "volume": "gal",
    "flow": "gpm", "mass_flow": "lb/h", "pressure": "psi", "velocity": "ft/s", "acceleration": "ft/s2", "power": "hp",
    "temperature": "degF", "density": "lb/ft3", "k_factor": "gpm/psi^0.5",
}  # fmt: skip
SYSTEMS: dict[str, dict[str, str]] = {"si": {}, "metric": METRIC, "us": US}
# Measures that only results have, and the key of a [units] table that each follows.
DERIVED = {"gauge": "pressure", "stress": "pressure"}
UnitChoice = str | Mapping[str, str]


class Display:
    """A unit for each measure: SI to begin with."""

    def __init__(self, model: Model, units: Mapping[str, Unit] | None = None) -> None:
        self.model, self.units = model, dict(units or {})

    def changed(self, choice: UnitChoice) -> "Display":
        """A whole system by name ("file" is the units that the network was written in), or some units by measure."""
        if isinstance(choice, Mapping):
            return Display(
                self.model, self.units | dict(self._chosen(measure, text) for measure, text in choice.items())
            )
        name = str(choice).strip().lower()
        if name == "file":
            written = self.model.units
            american = any(
                written[key].name in ("ft", "in", "mile") for key in ("length", "elevation") if key in written
            )
            usual = Display(self.model).changed("us" if american else "metric").units
            heights = {
                key: written[other] for key, other in (("head", "elevation"), ("elevation", "head")) if other in written
            }
            return Display(
                self.model, usual | heights | {k: u for k, u in written.items() if k != "flow" or u.kind != "mass_flow"}
            )
        if name not in SYSTEMS:
            raise InputError(f"'{choice}' is not a system of units. {suggestion(choice, SYSTEMS)}")
        return Display(self.model).changed(SYSTEMS[name])

    def _chosen(self, measure: str, text: str) -> tuple[str, Unit]:
        if measure not in MEASURES:
            raise InputError(f"'{measure}' is not a measure. {suggestion(measure, MEASURES)}")
        try:
            unit = Quantity(measure=measure).unit_for(str(text))
        except Mistake as mistake:
            raise InputError(f"{measure}: {mistake}") from None
        if unit.kind != MEASURES[measure]:
            raise InputError(f"{measure}: '{text}' is a unit of {unit.kind.replace('_', ' ')}. Use one of {measure}.")
        return measure, unit

    def unit(self, measure: str) -> Unit:
        key = DERIVED.get(measure, measure)
        unit = (None if measure == "stress" else self.units.get(key)) or unit_named(si_unit(MEASURES[key]))
        assert unit, "every SI unit is tabled"
        if measure == "stress" and "pressure" in self.units and self.units["pressure"].name.startswith("psi"):
            unit = self.units["pressure"]
        if measure == "gauge":
            return unit._replace(zero=-self.model.medium.atmosphere) if unit.datum == "absolute" else unit
        return with_datum(unit, "") if unit.datum else unit

    def convert(self, measure: str, values: Any) -> Any:
        unit = self.unit(measure)
        return values if (unit.factor, unit.zero) == (1, 0) else unit.from_si(values)

    def text(self, measure: str, value: float, digits: int = 4) -> str:
        """Such as "12.5 m3/h"."""
        return f"{rounded(self.convert(measure, value), digits)} {self.unit(measure).name}"


def rounded(value: float, digits: int = 4) -> str:
    """So many significant digits, but every whole one up to a billion."""
    if math.isfinite(value) and 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def as_written(model: Model) -> Display:
    return Display(model).changed("file")
