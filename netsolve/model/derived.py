"""A record as plain SI numbers, with the values that follow from its keys; and the way back to what was given."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from netsolve.fluids.medium import Medium
from netsolve.model import geometry
from netsolve.model.schema import TABLES
from netsolve.physics.valves import CV_PER_KV
from netsolve.schema.fields import Field, Notation, Values
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import Quantity, Relative
from netsolve.schema.tables import Either, Series, Table

RESTATING = {"pipes": ("diameter", "roughness"), "valves": ("cv",)}  # may stand beside the keys that they follow from


class Worked(float):
    """An SI number on a graph, which remembers what it was worked out from: a `Relative`, or None for other keys."""

    given: Relative | None = None


def resolved(kind: Quantity, value: float | Relative, medium: Medium) -> float:
    """A value as the SI number of its key's own quantity."""
    if not isinstance(value, Relative):
        return float(value)
    if kind.measure == "viscosity":
        return value.number * medium.density
    return float({"flow": medium.flow, "pressure": medium.pressure, "head": medium.head}[kind.measure](value))


def converted(kind: Field, value: Any, convert: Callable[[Quantity, Relative], float], series: type = tuple) -> Any:
    """A fresh copy of a value, with each `Relative` in it converted, and each list made a `series`."""
    if isinstance(kind, Either):
        kind = kind.table if isinstance(value, dict) else kind.word
    if isinstance(kind, Table):
        return {key: converted(kind.field_for(key, value), item, convert, series) for key, item in value.items()}
    if isinstance(kind, Series):
        return series(converted(kind.item, item, convert, series) for item in value)
    if isinstance(kind, Quantity) and isinstance(value, Relative):
        return convert(kind, value)
    return dict(value) if isinstance(value, dict) else value


def in_si(kind: Field, value: Any, medium: Medium, series: type = tuple) -> Any:
    """A fresh copy of a value, with nothing left that depends on the fluid."""
    return converted(kind, value, lambda quantity, each: resolved(quantity, each, medium), series)


def derived_values(table: str, record: Values) -> Values:
    """The keys that a record leaves out because it gives an alternative, from which they follow."""
    derived: Values = {}
    if table == "pipes" and "diameter" not in record:
        derived["diameter"] = geometry.section_of(record).diameter
    if table == "pipes" and "material" in record:
        derived["roughness"] = geometry.roughness_of(record)
    if "kv" in record:
        derived["cv"] = record["kv"] * CV_PER_KV
    if "cv" in record:
        derived["kv"] = record["cv"] / CV_PER_KV
    return derived


def worked_out(table: str, record: Values, medium: Medium) -> Values:
    """A record for a graph: every number is SI, and what follows from its keys is there too."""

    def remembering(kind: Quantity, value: Relative) -> float:
        number = Worked(resolved(kind, value, medium))
        number.given = value
        return number

    values = dict(record)
    for key, value in record.items():
        if not isinstance(value, float | str):
            values[key] = converted(TABLES[table].field_for(key, record), value, remembering)
    return values | {key: Worked(value) for key, value in derived_values(table, record).items()}


def as_given(value: Any) -> Any:
    """Undo the conversions of `worked_out`, so that a mass flow is one again."""
    if isinstance(value, Mapping):
        return {key: as_given(item) for key, item in value.items()}
    if type(value) in (tuple, list):
        return [as_given(item) for item in value]
    return value.given if isinstance(value, Worked) and value.given else value


def without_derived(table: str, raw: Values) -> Values:
    """Leave out the keys that only restate their alternatives, as those from `worked_out` do."""
    rivals = TABLES[table].rivals
    doubled = [key for key in raw if key in rivals and not rivals[key].isdisjoint(raw)]
    if not doubled:
        return raw
    spare = [key for key in doubled if isinstance(raw[key], Worked) and not raw[key].given]
    if not spare:  # a graph that has been through a file has only plain numbers
        spare = _restated(table, raw, [key for key in doubled if key in RESTATING.get(table, ())])
    return {key: value for key, value in raw.items() if key not in spare}


def _restated(table: str, raw: Values, keys: list[str]) -> list[str]:
    """Those of the keys whose values are what the other keys come to."""
    with suppress(Mistake):
        rest = TABLES[table].read({key: value for key, value in raw.items() if key not in keys}, Notation())
        derived = derived_values(table, rest)
        return [key for key in keys if isinstance(raw[key], float) and math.isclose(raw[key], derived.get(key, -1))]
    return []
