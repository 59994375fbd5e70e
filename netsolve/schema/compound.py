"""Values that hold other values, or whose kind depends on another."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, ClassVar

from netsolve.schema.fields import Field, Notation, Number, Text, Values, shown
from netsolve.schema.numerals import Mistake


@dataclass
class Series(Field):
    """A list of values of one kind."""

    item: Field = field(default_factory=Number)
    length: int | None = None
    absent = ()

    def read(self, raw: Any, notation: Notation) -> tuple[Any, ...]:
        if isinstance(raw, str | Mapping) or not isinstance(raw, Iterable) or getattr(raw, "ndim", 1) == 0:
            raise Mistake("It must be a list, in square brackets.")
        values = []
        for position, item in enumerate(raw, 1):
            try:
                values.append(self.item.read(item, notation))
            except Mistake as mistake:
                raise Mistake(f"Item {position} is {shown(item)}. {mistake}") from None
        if self.length not in (None, len(values)):
            raise Mistake(f"It must list {self.length} values.")
        return tuple(values)

    def written(self, value: Any, notation: Notation) -> Any:
        return [self.item.written(item, notation) for item in value]

    def describe(self) -> str:
        return f"list of {self.item.describe()}"


@dataclass
class Named(Field):
    """A table of values of one kind, under names that `name` reads."""

    name: Field = field(default_factory=Text)
    item: Field = field(default_factory=Number)
    absent: ClassVar = MappingProxyType({})

    def read(self, raw: Any, notation: Notation) -> Values:
        if not isinstance(raw, Mapping):
            raise Mistake("It must be a table, such as { name = 1 }.")
        values: Values = {}
        for key, item in raw.items():
            try:
                name = self.name.read(key, notation)
                if name in values:
                    raise Mistake("It is listed twice. Keep one.")
                values[name] = self.item.read(item, notation)
            except Mistake as mistake:
                raise Mistake(f"At '{key}': {mistake}") from None
        return values

    def written(self, value: Any, notation: Notation) -> Any:
        return {name: self.item.written(item, notation) for name, item in value.items()}

    def describe(self) -> str:
        return "table"


@dataclass
class Either(Field):
    """A word, or a table."""

    word: Field = field(default_factory=Text)
    table: Field = field(default_factory=Named)

    def read(self, raw: Any, notation: Notation) -> Any:
        return (self.table if isinstance(raw, Mapping) or hasattr(raw, "given") else self.word).read(raw, notation)

    def written(self, value: Any, notation: Notation) -> Any:
        return value if isinstance(value, str) else self.table.written(value, notation)

    def describe(self) -> str:
        return f"{self.word.describe()}, or {self.table.describe()}"


@dataclass
class Depending(Field):
    """A value whose kind follows from another key of its table."""

    on: str = "type"
    kinds: Mapping[str, Field] = field(default_factory=dict)

    def describe(self) -> str:
        return f"by `{self.on}`"
