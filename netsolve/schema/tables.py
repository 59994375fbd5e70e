"""Values that hold other values: lists and tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from netsolve.errors import suggestion
from netsolve.schema.fields import Field, Notation, Number, Text, Values, plain_key, shown
from netsolve.schema.numerals import Mistake


class Mistakes(Mistake):
    """Several wrong values in one table."""

    def __init__(self, found: list[Mistake]) -> None:
        super().__init__(" ".join(map(str, found)))
        self.found = found


@dataclass
class Series(Field):
    """A list of values of one kind."""

    item: Field = field(default_factory=Number)
    length: int | None = None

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
        return (self.table if isinstance(raw, Mapping) else self.word).read(raw, notation)

    def written(self, value: Any, notation: Notation) -> Any:
        return self.table.written(value, notation) if isinstance(value, Mapping) else value

    def describe(self) -> str:
        return f"{self.word.describe()}, or {self.table.describe()}"


@dataclass
class Depending(Field):
    """A value whose kind follows from another key of its table."""

    on: str = "type"
    kinds: Mapping[str, Field] = field(default_factory=dict)

    def describe(self) -> str:
        return f"by `{self.on}`"


@dataclass
class Table(Field):
    """Keys with their fields. Of each group in `alternatives`, a table uses one member; `check` sees the whole."""

    fields: Mapping[str, Field] = field(default_factory=dict)
    alternatives: tuple[tuple[tuple[str, ...], ...], ...] = ()
    check: Callable[[Values], None] | None = None

    def __post_init__(self) -> None:
        self.needed = [key for key, kind in self.fields.items() if kind.required]
        self.late = {key: kind.on for key, kind in self.fields.items() if isinstance(kind, Depending)}
        self.rivals: dict[str, set[str]] = defaultdict(set)
        for group in self.alternatives:
            for member in group:
                for key in member:
                    self.rivals[key] |= {other for rival in group if rival is not member for other in rival}

    def key_for(self, spelling: object) -> str:
        key = plain_key(spelling).replace("vapor", "vapour")
        if key not in self.fields:
            raise Mistake(f"'{spelling}' is not a key here. {suggestion(spelling, self.fields)}", str(spelling))
        return key

    def field_for(self, key: str, values: Mapping[str, Any]) -> Field:
        kind = self.fields[key]
        if not isinstance(kind, Depending):
            return kind
        choice = values.get(kind.on, self.fields[kind.on].default)
        if choice not in kind.kinds:
            raise Mistake(f"It does not apply where {kind.on} is '{choice}'. Take it out, or change {kind.on}.")
        return kind.kinds[choice]

    def read(self, raw: Any, notation: Notation) -> Values:
        if not isinstance(raw, Mapping):
            raise Mistake(f"It must be a table, such as {{ {next(iter(self.fields))} = ... }}.")
        return self.updated({}, raw, notation)

    def updated(self, before: Values, raw: Mapping[str, Any], notation: Notation) -> Values:
        """A new table with these keys changed. None takes a key out, and a key displaces its alternatives."""
        values, mistakes, given = dict(before), [], {}
        for spelling, item in raw.items():
            try:
                key = spelling if spelling in self.fields else self.key_for(spelling)
                if key in given:
                    raise Mistake(f"{key} is given twice. Keep one.", spelling)
                given[key] = item
            except Mistake as mistake:
                mistakes.append(mistake)
        for key in sorted(given, key=self.late.__contains__) if self.late else given:
            if (item := given[key]) is None:
                values.pop(key, None)
                continue
            for rival in self.rivals.get(key, ()):
                if given.get(rival) is None:
                    values.pop(rival, None)
                elif key < rival:
                    mistakes.append(Mistake(f"{key} and {rival} are alternatives. Keep one of them.", key))
            if key in self.late and any(mistake.key == self.late[key] for mistake in mistakes):
                continue
            try:
                values[key] = self.field_for(key, values).read(item, notation)
            except Mistakes as several:
                mistakes += [Mistake(f"in {key}, {mistake}", key) for mistake in several.found]
            except Mistake as mistake:
                mistakes.append(Mistake(f"{key} = {shown(item)}. {mistake}", key))
        for key, decider in self.late.items() if before else ():
            if key in values and key not in given and not mistakes and not self.same_kind(key, before, values):
                mistakes.append(Mistake(f"{key} would change its meaning. Set it together with {decider}.", key))
        for key in self.needed:
            if key not in values and given.get(key) is None and not any(f"'{key}'?" in str(m) for m in mistakes):
                mistakes.append(Mistake(f"{key} is missing. Add it: {self.fields[key].help}", key))
        if self.check and not mistakes:
            try:
                self.check(values)
            except Mistake as mistake:
                mistakes.append(mistake)
        if mistakes:
            raise Mistakes(mistakes)
        return values

    def same_kind(self, key: str, before: Values, after: Values) -> bool:
        try:
            return self.field_for(key, before) is self.field_for(key, after)
        except Mistake:
            return False

    def written(self, value: Any, notation: Notation) -> Values:
        return {key: self.field_for(key, value).written(value[key], notation) for key in self.fields if key in value}

    def describe(self) -> str:
        return f"{{ {', '.join(self.fields)} }}"
