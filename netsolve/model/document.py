"""A model as plain data laid out like the TOML file: the inverse of `builder.build`."""

from typing import Any

from netsolve.model.display import as_written
from netsolve.model.logic import written_rule
from netsolve.model.model import Model
from netsolve.model.paths import written_changes
from netsolve.model.schema import ELEMENTS, FORMAT, SETTINGS
from netsolve.schema.fields import Notation
from netsolve.schema.quantities import MEASURES
from netsolve.schema.units import si_unit, unit_named, with_datum


def notation_for_writing(model: Model, si: bool = False) -> Notation:
    """A unit for every measure: those that the network was written in, or SI."""
    units = {measure: unit for measure, kind in MEASURES.items() if (unit := unit_named(si_unit(kind)))}
    if model.is_gas:
        units["flow"] = units["mass_flow"]
    if not si:
        units |= as_written(model).units
    if model.is_gas and not units["pressure"].datum:
        units["pressure"] = with_datum(units["pressure"], "gauge")
    return model.notation(units)


def document_of(model: Model, notation: Notation) -> dict[str, Any]:
    """Bare numbers in it are in the units of `notation`, and read back exactly."""
    body: dict[str, Any] = {table: kind.written(model.tables[table][""], notation) for table, kind in SETTINGS.items()}
    for table, kind in ELEMENTS.items():
        body[table] = {name: kind.written(record, notation) for name, record in model.tables[table].items()}
    body["scenarios"] = {name: written_changes(model, changes, notation) for name, changes in model.scenarios.items()}
    for table, rules in model.switches:
        body[table] = {name: written_rule(model, rule, notation) for name, rule in rules.items()}
    body["epanet"] = body.pop("epanet")
    used = {measure: unit.name for measure, unit in (notation.units or {}).items() if notation.seen.get(measure)}
    return {
        key: value for key, value in ({"format": FORMAT, "title": model.title, "units": used} | body).items() if value
    }
