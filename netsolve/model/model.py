"""A network as plain data: tables of checked SI values.

A record is never altered, only replaced, so a copy of a model shares its records with the original.
"""

from collections import ChainMap, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from netsolve.fluids.medium import WATER, Medium, medium_of
from netsolve.model.overrides import Overrides
from netsolve.model.schema import KINDS, LINK_TABLES, NODE_TABLES, SETTINGS, TABLES
from netsolve.schema.fields import Notation, Values
from netsolve.schema.units import Unit

PROGRAMS = ("scenarios", "controls", "rules")
Key = tuple[str, str]  # a table and a name; the name is empty for a table of settings
Changes = dict[tuple[str, str, str], Any]  # SI values by table, name and key


class Condition(NamedTuple):
    """A comparison. `table` and `name` are empty for the time, the clock and the whole network's demand."""

    table: str
    name: str
    quantity: str
    relation: str
    value: Any


class Rule(NamedTuple):
    """A control or a rule. It holds when each clause of `when` has a condition that holds."""

    when: tuple[tuple[Condition, ...], ...]
    then: Changes
    otherwise: Changes
    priority: float = 0.0
    enabled: bool = True


@dataclass
class Origin:
    """Where things stood in the file that a model was read from."""

    file: str = ""
    places: dict[str, dict[str, Any]] = field(default_factory=dict)  # a line number or a cell, by table and name
    key_places: dict[tuple[str, str, str], Any] = field(default_factory=dict)
    sheets: dict[str, tuple[str, dict[str, str]]] = field(
        default_factory=dict
    )  # by table: its sheet, and each key's column

    overrides: Overrides = field(default_factory=Overrides)  # what stood in for the file's own values

    def of(self, table: str, name: str = "", key: str = "") -> str:
        if key in self.overrides.values.get((table, name), ()):
            return "--set"
        place = self.key_places.get((table, name, key)) or self.places.get(table, {}).get(name)
        if not place:
            return self.file
        if isinstance(place, int) and table in self.sheets:
            sheet, letters = self.sheets[table]
            place = f"{sheet}, cell {letters[key]}{place}" if key in letters else f"{sheet}, row {place}"
        return f"{self.file}, line {place}" if isinstance(place, int) else f"{self.file}, {place}"


def _empty_tables() -> dict[str, dict[str, Values]]:
    tables: dict[str, dict[str, Values]] = {table: {"": {}} if table in SETTINGS else {} for table in TABLES}
    return tables | {"fluid": {"": WATER}}


@dataclass
class Model:
    title: str = ""
    tables: dict[str, dict[str, Values]] = field(default_factory=_empty_tables)
    scenarios: dict[str, Changes] = field(default_factory=dict)
    controls: dict[str, Rule] = field(default_factory=dict)
    rules: dict[str, Rule] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)  # those it was written in, by measure
    bare_units: dict[str, Unit] = field(default_factory=dict)  # those of its [units] table
    origin: Origin = field(default_factory=Origin)
    notices: list[tuple[str, str]] = field(default_factory=list)  # input that was passed over: where, and what

    def copy(self) -> "Model":
        tables = {table: dict(rows) for table, rows in self.tables.items()}
        return replace(
            self, tables=tables, scenarios=dict(self.scenarios), controls=dict(self.controls), rules=dict(self.rules)
        )

    def with_records(self, records: dict[Key, Values]) -> "Model":
        """A model with these records replaced. It shares the untouched tables, so neither may be added to."""
        tables = self.tables | {table: dict(self.tables[table]) for table in {table for table, _ in records}}
        model = replace(self, tables=tables)
        model.take_in(records)
        return model

    def seen_with(self, records: dict[Key, Values]) -> "Model":
        """As `with_records`, but only to be read: it copies no table, and so follows later changes to this model."""
        changed: dict[str, dict[str, Values]] = defaultdict(dict)
        for (table, name), record in records.items():
            changed[table][name] = record
        views: dict[str, Any] = {table: ChainMap(rows, self.tables[table]) for table, rows in changed.items()}
        return replace(self, tables=self.tables | views)

    def take_in(self, records: dict[Key, Values]) -> None:
        for (table, name), record in records.items():
            self.tables[table][name] = record

    @property
    def switches(self) -> tuple[tuple[str, dict[str, Rule]], ...]:
        """The controls and the rules, each with the name of its table."""
        return ("controls", self.controls), ("rules", self.rules)

    def setting(self, table: str, key: str) -> Any:
        return self.tables[table][""].get(key, TABLES[table].fields[key].default)

    @property
    def medium(self) -> Medium:
        return medium_of(self.tables["fluid"][""], self.tables["options"][""])

    @property
    def is_gas(self) -> bool:
        return self.tables["fluid"][""].get("phase") == "gas"

    @property
    def like_epanet(self) -> bool:
        return bool(self.setting("options", "conventions") == "epanet")

    def notation(self, units: dict[str, Unit] | None = None) -> Notation:
        return Notation(units, self.is_gas, self.setting("options", "headloss"))

    def table_of(self, name: str, among: tuple[str, ...]) -> str | None:
        for table in among:
            if name in self.tables[table]:
                return table
        return None

    def records(self, among: tuple[str, ...]) -> Iterator[tuple[str, str, Values]]:
        for table in among:
            for name, record in self.tables[table].items():
                yield table, name, record

    def names(self, among: tuple[str, ...]) -> list[str]:
        return [name for table in among for name in self.tables[table]]

    def label(self, table: str, name: str = "") -> str:
        """How a message names an element."""
        return f"{KINDS.get(table, table.removesuffix('s'))} '{name}'" if name else f"[{table}]"

    def located(self, table: str, name: str = "") -> str:
        """The label, with the place in the file if there is one."""
        known = name in self.origin.places.get(table, {})
        return self.label(table, name) + (f" ({self.origin.of(table, name)})" if known else "")

    def problem(self, table: str, name: str, key: str, text: object) -> str:
        """A mistake's message, led by its place."""
        return ": ".join(filter(None, [self.origin.of(table, name, key), self.label(table, name), str(text)]))


def family_of(table: str) -> tuple[str, ...]:
    """The tables that share this one's set of names."""
    return NODE_TABLES if table in NODE_TABLES else LINK_TABLES if table in LINK_TABLES else (table,)
