"""Reading and changing a model by path: `table.name.key`, or `table.key` for settings."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from netsolve.errors import InputError, suggestion
from netsolve.model.consistency import record_mistakes
from netsolve.model.derived import derived_values, in_si
from netsolve.model.fields import Notation, Values, plain_key
from netsolve.model.medium import GasMedium
from netsolve.model.model import Changes, Key, Model, family_of
from netsolve.model.numerals import Mistake
from netsolve.model.schema import LINK_TABLES, NODE_TABLES, SETTINGS, TABLES
from netsolve.model.tables import Either, Mistakes, Named, Table

FAMILIES = {"nodes": NODE_TABLES, "links": LINK_TABLES}


def element_at(model: Model, path: str) -> tuple[str, str, str]:
    """The table and name that a path leads to, and its last word. Raises Mistake."""
    first, _, rest = str(path).strip().partition(".")
    name, _, last = rest.rpartition(".")
    table = plain_key(first)
    if table not in TABLES and table not in FAMILIES:
        raise Mistake(f"'{first}' in '{path}' is not a table. {suggestion(first, TABLES)}")
    if table in SETTINGS:
        return table, "", rest
    if not name:
        raise Mistake(f"'{path}' is not a whole path. Write table.name.key, such as pipes.L1.length.")
    among = FAMILIES.get(table, (table,))
    if found := model.table_of(name, among):
        return found, name, last
    if other := model.table_of(name, family_of(among[0])):
        raise Mistake(f"'{name}' is not among the {table}. Write {other}.{name}.{last}.")
    _refuse_inner_key(model, among, rest)
    hint = suggestion(name, model.names(among)[:5000], "Check the name.")
    raise Mistake(f"There is no '{name}' among the {table}. {hint}")


def _refuse_inner_key(model: Model, among: tuple[str, ...], rest: str) -> None:
    """`rest` may be name.key.inner, which looks like a path to an element called name.key."""
    name, key, inner = ["", *rest.rsplit(".", 2)][-3:]
    if (table := model.table_of(name, among)) and isinstance(
        TABLES[table].fields.get(plain_key(key)), Table | Named | Either
    ):
        raise Mistake(
            f"A path ends at {key}, whose inner keys are set together. Write {table}.{name}.{key} ="
            f" {{ {inner} = ... }}, with all the others that it should keep."
        )


def locate(model: Model, path: str) -> tuple[str, str, str]:
    """The table, name and key of a path."""
    try:
        table, name, key = element_at(model, path)
        return table, name, TABLES[table].key_for(key)
    except Mistake as mistake:
        raise InputError(str(mistake) if str(path) in str(mistake) else f"{path}: {mistake}") from None


def path_of(table: str, name: str, key: str) -> str:
    return ".".join(filter(None, [table, name, key]))


def changed_records(model: Model, changes: Changes, notation: Notation | None = None) -> dict[Key, Values]:
    """The checked records that these changes would make. The model is left as it is."""
    grouped: dict[Key, Values] = defaultdict(dict)
    for (table, name, key), raw in changes.items():
        grouped[table, name][key] = raw
    records, problems = {}, []
    for (table, name), raw in grouped.items():
        try:
            records[table, name] = TABLES[table].updated(model.tables[table][name], raw, notation or model.notation())
            mistakes = list(record_mistakes(model, table, records[table, name]))
        except Mistakes as several:
            mistakes = several.found
        problems += [f"{model.label(table, name)}: {mistake}" for mistake in mistakes]
    if not problems and any(table in ("fluid", "options") for table, _ in records):
        problems = _surroundings_problems(model, model.with_records({k: v for k, v in records.items() if not k[1]}))
    if problems:
        raise InputError(*problems)
    return records


def _surroundings_problems(before: Model, after: Model) -> list[str]:
    try:
        after.medium  # noqa: B018 (it raises if there is no such fluid)
    except Mistake as mistake:
        return [f"[fluid]: {mistake}"]
    if before.is_gas != after.is_gas and before.names(NODE_TABLES):
        return ["[fluid]: A new phase would change the meaning of every flow and pressure. Build the network anew."]
    if before.notation().headloss != after.notation().headloss and before.tables["pipes"]:
        return ["[options]: A new headloss would change the meaning of every roughness. Choose it before adding pipes."]
    return []


def read_changes(model: Model, raw: Mapping[str, Any], notation: Notation) -> Changes:
    """Changes by path as checked SI values, ready to apply later."""
    located, problems = {}, []
    for path, value in _flattened(model, raw).items():
        try:
            located[locate(model, path)] = value
        except InputError as error:
            problems += error.problems
    try:
        records = changed_records(model, located, notation)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return {(table, name, key): records[table, name].get(key) for table, name, key in located}


def _flattened(model: Model, raw: Mapping[str, Any]) -> dict[str, Any]:
    """A path without quotes reaches us from TOML as nested tables."""
    flat: Values = {}
    for path, value in raw.items():
        whole = str(path).count(".") >= (1 if plain_key(str(path).partition(".")[0]) in SETTINGS else 2)
        if isinstance(value, Mapping) and not whole:
            flat |= _flattened(model, {f"{path}.{key}": item for key, item in value.items()})
        else:
            flat[path] = value
    return flat


def written_changes(model: Model, changes: Changes, notation: Notation) -> dict[str, Any]:
    """The inverse of `read_changes`."""
    written = {}
    for (table, name, key), value in changes.items():
        record = model.tables[table][name] | {k: v for (t, n, k), v in changes.items() if (t, n) == (table, name)}
        written[path_of(table, name, key)] = TABLES[table].field_for(key, record).written(value, notation)
    return written


def in_scenario(model: Model, scenario: str | None) -> Model:
    if scenario is None:
        return model
    if scenario not in model.scenarios:
        hint = suggestion(scenario, model.scenarios) if model.scenarios else "Add a [scenarios.NAME] table."
        raise InputError(f"There is no scenario '{scenario}'. {hint}")
    return model.with_records(changed_records(model, model.scenarios[scenario]))


def value_at(model: Model, path: str) -> Any:
    """The SI value in force: the one given, or one that follows from others, or the default."""
    table, name, key = locate(model, path)
    record = model.tables[table][name]
    if key in record:
        value = record[key]
        if isinstance(value, float | str):
            return value
        return in_si(TABLES[table].field_for(key, record), value, model.medium, list)
    if table == "fluid" and isinstance(medium := model.medium, GasMedium):
        return getattr(medium.gas, key) if key in ("molar_mass", "viscosity", "heat_capacity_ratio") else None
    if table == "fluid" and hasattr(model.medium, key):
        value = getattr(model.medium, key)
        return value if value == value else None
    return derived_values(table, record).get(key, TABLES[table].fields[key].default)
