"""The inputs that a path names."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from netsolve.errors import InputError
from netsolve.model import paths
from netsolve.model.model import Model, Place
from netsolve.model.schema import FAMILIES, TABLES
from netsolve.schema.fields import Number, plain_key
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import Quantity
from netsolve.schema.records import Record

ANY = "*"
# In SI: what a value that is zero, or that counts from an arbitrary zero, is to be compared with.
USUAL_SIZES = {
    "elevation": 10.0,
    "head": 10.0,
    "gauge": 1e5,
    "pressure": 1e4,
    "flow": 1e-3,
    "roughness": 1e-5,
    "temperature": 100.0,
}
FROM_A_DATUM = ("elevation", "gauge", "temperature")


class Input(NamedTuple):
    """One key of one element, which is a number."""

    place: Place
    field: Number
    value: float  # SI; NaN if it has none

    @property
    def path(self) -> str:
        return paths.path_of(*self.place)


def measure_of(model: Model, field: Number) -> str:
    """As results have it; "" for a plain number."""
    if not isinstance(field, Quantity) or (field.measure == "roughness" and model.options.headloss != "darcy-weisbach"):
        return ""
    return "gauge" if field.datum == "gauge" else field.measure


def size_of(measure: str, value: Any) -> Any:
    """What a small change of such a value is small beside."""
    usual = USUAL_SIZES.get(measure, 1.0)
    return np.maximum(np.abs(value), usual) if measure in FROM_A_DATUM else np.where(value == 0, usual, np.abs(value))


def names_like(pattern: str, names: Iterable[str]) -> list[str]:
    """Those that fit a name in which * stands for anything."""
    if pattern == ANY:
        return list(names)
    return list(filter(re.compile(".*".join(map(re.escape, pattern.split(ANY))), re.DOTALL).fullmatch, names))


def is_group(model: Model, path: str) -> bool:
    first, _, rest = str(path).strip().partition(".")
    name, tables = rest.rpartition(".")[0], FAMILIES.get(plain_key(first), (plain_key(first),))
    return ANY in name and set(tables) <= TABLES.keys() and not model.table_of(name, tables)


def _places_in_group(model: Model, path: str) -> list[Place]:
    first, _, rest = str(path).strip().partition(".")
    (pattern, _, last), places, mistakes = rest.rpartition("."), list[Place](), list[Mistake]()
    for table in FAMILIES.get(plain_key(first), (plain_key(first),)):
        try:
            key = TABLES[table].key_for(last)
            places += [(table, name, key) for name in names_like(pattern, model.tables[table])]
        except Mistake as mistake:
            mistakes.append(mistake)
    if not places:
        why = mistakes[0] if mistakes else f"It matches none of the network's {first}. Check the name."
        raise InputError(f"{path}: {why}")
    return places


def _input_at(model: Model, place: Place) -> Input:
    """Raises Mistake."""
    table, name, key = place
    given = vars(model.tables[table][name])
    field = TABLES[table].field_for(key, given)
    if not isinstance(field, Number):
        remedy = "Use diameter, or size_lines for real sizes." if key == "size" else "Choose a key that is."
        raise Mistake(f"{key} is not a number, so it cannot be varied. {remedy}")
    value = given.get(key)
    value = value if isinstance(value, float) else paths.value_at(model, paths.path_of(*place))
    return Input(place, field, np.nan if value is None else value)


def inputs_at(model: Model, path: str) -> list[Input]:
    """One, or for a name with * each element that can have that key."""
    places = _places_in_group(model, path) if is_group(model, path) else [paths.locate(model, path)]
    found, reason = [], None
    for place in places:
        try:
            found.append(_input_at(model, place))
        except Mistake as mistake:
            reason = mistake
    if not found:
        raise InputError(f"{path}: {reason}")
    return found


def with_value(record: Record, key: str, value: float) -> Record:
    """Unchecked, for a value that is known to be near a valid one."""
    rivals = () if key in record.given else record.table.rivals.get(key, ())
    return record.of({name: each for name, each in record.given.items() if name not in rivals} | {key: value})


def can_move(model: Model, each: Input) -> bool:
    """Whether it has a value, and one that its element could be given."""
    table, name, key = each.place
    record = model.tables[table][name]
    if key in vars(record):
        return True
    with suppress(Mistake):
        with_value(record, key, each.value).check()
        return not np.isnan(each.value)
    return False
