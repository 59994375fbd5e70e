"""Taking an element, a pattern, a scenario, a control or a rule out of a model."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from netsolve.elements.equipment import Equipment
from netsolve.elements.junction import Junction
from netsolve.elements.registry import LINKS, NODES
from netsolve.errors import InputError, listing, suggestion
from netsolve.model.consistency import named_patterns
from netsolve.model.model import PROGRAMS, Key, Model
from netsolve.model.schema import ELEMENTS, FAMILIES, SETTINGS, TABLES
from netsolve.schema.fields import Values, plain_key

MOST_REFERRERS_SHOWN = 12


def removable(model: Model, path: str) -> Key:
    """The table and name at a path such as "pipes.L1". Raises InputError if there is none, or if it is still needed."""
    table, name = _named(model, str(path))
    if referrers := [model.label(*key) for key in dict.fromkeys(_referrers(model, table, name))]:
        names, them = listing(referrers, MOST_REFERRERS_SHOWN), "those" if len(referrers) > 1 else "that"
        raise InputError(f"{model.label(table, name)} is still needed by {names}. Change or remove {them} first.")
    return table, name


def take_out(model: Model, table: str, name: str) -> None:
    del _rows(model, table)[name]
    places = model.origin.places
    if name in places.get(table, ()):  # another of this name would not be from that line; copies share the origin
        kept = {other: place for other, place in places[table].items() if other != name}
        key_places = {key: place for key, place in model.origin.key_places.items() if key[:2] != (table, name)}
        model.origin = replace(model.origin, places=places | {table: kept}, key_places=key_places)


def _rows(model: Model, table: str) -> Values:
    return getattr(model, table) if table in PROGRAMS else model.tables[table]


def _named(model: Model, path: str) -> Key:
    first, _, name = path.strip().partition(".")
    word = plain_key(first)
    if word not in (*ELEMENTS, *PROGRAMS, *FAMILIES, *SETTINGS):
        raise InputError(f"'{first}' in '{path}' is not a table. {suggestion(first, (*ELEMENTS, *PROGRAMS))}")
    among = FAMILIES.get(word, (word,))
    for table in among:
        if name and name in _rows(model, table):
            return table, name
    owner, _, key = name.rpartition(".")
    if word in SETTINGS or any(owner in model.tables.get(table, ()) and key in TABLES[table].fields for table in among):
        raise InputError(f"'{path}' is not an element. To take a key out, set it to None.")
    if not name:
        raise InputError(f"'{path}' is not a whole path. Write table.name, such as pipes.L1.")
    names = [each for table in among for each in _rows(model, table)]
    raise InputError(f"There is no '{name}' among the {word}. {suggestion(name, names[:5000], 'Check the name.')}")


def _refers(values: Mapping[str, Any], table: str, name: str) -> bool:
    """Whether a record, or a part of one, names this element."""
    if table in NODES:
        return name in (values.get("from"), values.get("to"))
    if table in LINKS:
        return name in (values.get("tee") and values["tee"].branch, values.get("other_side"))
    return any(name == pattern for _, pattern in named_patterns(values))


def _referrers(model: Model, table: str, name: str) -> Iterator[Key]:
    if table in PROGRAMS:
        return
    # A tee needs all three of its legs, and not only the branch that it names.
    ends = [model.link(name).start, model.link(name).end] if table in LINKS else []
    yield from ((Junction.plural, end) for end in ends if model.of(Junction).get(end, Junction()).tee)
    among = (Equipment.plural,) if ends else LINKS if table in NODES else tuple(TABLES)
    yield from ((other, each) for other, each, record in model.records(among) if _refers(record.given, table, name))
    for scenario, changes in model.scenarios.items():
        for (other, each, key), value in changes.items():
            makes_tee = key == "tee" and value and each in ends
            if (other, each) == (table, name) or makes_tee or _refers({key: value}, table, name):
                yield "scenarios", scenario
    for kind, rules in model.switches:
        for label, rule in rules.items():
            subjects = [*(test for clause in rule.when for test in clause), *rule.then, *rule.otherwise]
            if any(subject[:2] == (table, name) for subject in subjects):
                yield kind, label
