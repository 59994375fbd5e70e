"""Typed, frozen records, and the tables of keys that follow from them.

    class Tee(Record):
        branch: str = key(Text("The link on the side leg.", required=True))

`Tee.table` then reads and writes it. A record holds only the keys that were given; the rest read as their defaults.
"""

import dataclasses
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from enum import Flag, auto
from functools import lru_cache
from itertools import repeat
from typing import Any, ClassVar, NamedTuple, Self, cast, dataclass_transform

from netsolve.errors import suggestion
from netsolve.schema.compound import Depending
from netsolve.schema.fields import Field, Notation, Values, plain_key, shown
from netsolve.schema.numerals import Mistake

Alternatives = tuple[tuple[tuple[str, ...], ...], ...]  # of each group, a record uses one member


class Affects(Flag):
    """What must be worked out again in a prepared network when a key changes."""

    NOTHING = 0
    COEFFICIENTS = auto()  # of the link's own law
    LIMITS = auto()  # of its flow, and so which nodes are cut off
    LOADS = auto()  # demands and fixed heads
    NEIGHBOURS = auto()  # the links at a node
    HEAT = auto()  # whether temperatures are solved for, if the key comes or goes
    TOPOLOGY = auto()  # which branches there are, or more of them than its own


class Key(NamedTuple):
    field: Field
    spelled: str
    affects: Affects | None
    phase: str
    by_fluid: bool
    last: bool

    @property
    def unset(self) -> Any:
        return self.field.absent if self.field.default is None else self.field.default


def key(
    field: Field,
    *,
    spelled: str = "",
    affects: Affects | None = None,
    phase: str = "",
    by_fluid: bool = False,
    last: bool = False,
) -> Any:
    """Declare an attribute of a record as a key.

    `spelled` is its name in a file, if not the attribute's. `affects` overrides the record's `usually_affects`. With
    `phase` it suits only a "liquid" or a "gas". `by_fluid` marks a value that `fluid_mistakes` must judge. Keys that
    are `last` follow those that subclasses add.
    """
    return Key(field, spelled, affects, phase, by_fluid, last)


class Mistakes(Mistake):
    """Several wrong values in one table."""

    def __init__(self, found: list[Mistake]) -> None:
        super().__init__(" ".join(map(str, found)))
        self.found = found


class _OwnTable:
    """A record's values are its attributes. This keeps a key that is called "table" from hiding its class's."""

    def __get__(self, record: object, kind: Any) -> "Table":
        return kind._table

    def __set__(self, record: object, value: object) -> None:
        raise AttributeError("A record is frozen.")


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Record:
    """The first line of a subclass's docstring is its help in the key reference."""

    table: ClassVar[_OwnTable] = _OwnTable()
    _table: ClassVar["Table"]
    keys: ClassVar[dict[str, Key]] = {}  # by their names in a file
    alternatives: ClassVar[Alternatives] = ()
    usually_affects: ClassVar[Affects] = Affects.TOPOLOGY
    _spellings: ClassVar[dict[str, str]] = {}

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(cls, init=False, repr=False, eq=False, frozen=True, kw_only=True)  # for `replace`
        own, cls._spellings = {}, dict(cls._spellings)
        for name, declared in list(vars(cls).items()):
            if isinstance(declared, Key):
                spelled = cls._spellings[name] = declared.spelled or name
                own[spelled] = declared
                setattr(cls, name, _read_as(spelled) if declared.spelled else declared.unset)
        keys = cls.keys | own
        first = [name for name in keys if not keys[name].last]
        cls.keys = {name: keys[name] for name in (*first, *(name for name in own if name not in cls.keys), *keys)}
        fields = {name: declared.field for name, declared in cls.keys.items()}
        cls._table = Table((cls.__doc__ or "").partition("\n")[0], fields=fields, record=cls)

    def __init__(self, **values: Any) -> None:
        for name, value in values.items():
            spelled = self._spellings[name]
            if value is not None and value is not self.keys[spelled].unset:
                vars(self)[spelled] = value

    @classmethod
    def of(cls, values: Values) -> Self:
        """From checked SI values by key, which it keeps."""
        record = object.__new__(cls)
        _set_values(record, values)
        return record

    @classmethod
    def of_each(cls, values: Sequence[Values]) -> list[Self]:
        """As `of`, with no Python call for each: a file may hold millions."""
        records = list(map(object.__new__, repeat(cls, len(values))))
        deque(map(_set_values, records, values), maxlen=0)
        return records

    @property
    def given(self) -> Mapping[str, Any]:
        """The values that were given, by key: for code that serves every kind of record alike."""
        return vars(self)

    def every_value(self) -> Iterator[tuple[str, Any]]:
        """Each key with its value, or with each of the values in its list or inner table."""
        for name, value in vars(self).items():
            for item in value if type(value) is tuple else (value,):
                if isinstance(item, Record):
                    yield from ((f"{name}.{inner}", each) for inner, each in item.every_value())
                else:
                    yield name, item

    def overlaid(self, values: Mapping[str, Any]) -> Self:
        """With these checked values in place of its own."""
        return self.of({**vars(self), **values})

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({vars(self)})"

    def affected_since(self, before: "Record") -> Affects:
        """What the change from another record to this one invalidates."""
        mine, theirs = vars(self), vars(before)
        if mine == theirs:
            return Affects.NOTHING
        changed = [name for name, value in mine.items() if value != theirs.get(name)]
        return _affected_by(cast(Any, type(self)), *changed, *(theirs.keys() - mine.keys()))

    def check(self) -> None:
        """Raise Mistake if its keys do not go together."""

    def needs_one_of(self, *keys: str) -> None:
        if not any(name in vars(self) for name in keys):
            raise Mistake(f"It needs one of {', '.join(keys[:-1])} or {keys[-1]}.")

    def needs(self, who: str, *keys: str) -> None:
        if missing := [name for name in keys if name not in vars(self)]:
            raise Mistake(f"{who} needs {' and '.join(missing)}. Add {'it' if len(missing) == 1 else 'them'}.")

    def refuses(self, who: str, *keys: str) -> None:
        for name in keys:
            if name in vars(self):
                raise Mistake(f"{name} does not apply to {who}. Take it out.", name)

    def needs_smaller(self, small: str, large: str) -> None:
        values = vars(self)
        if values[small] >= values[large]:
            raise Mistake(f"{small} ({values[small]:g} m) must be less than {large} ({values[large]:g} m).", small)


_set_values = vars(Record)["__dict__"].__set__  # past the guard of a frozen class, without a look-up by name


@lru_cache(maxsize=1024)
def _affected_by(kind: type[Record], *names: str) -> Affects:
    affected = Affects.NOTHING
    for name in names:
        declared = kind.keys[name].affects
        affected |= kind.usually_affects if declared is None else declared
    return affected


def _read_as(spelled: str) -> property:
    return property(lambda record: vars(record).get(spelled))


@dataclasses.dataclass
class Table(Field):
    """Reads and writes one kind of record."""

    fields: Mapping[str, Field] = dataclasses.field(default_factory=dict)
    record: type[Record] = Record

    def __post_init__(self) -> None:
        self.needed = [name for name, kind in self.fields.items() if kind.required]
        self.late = {name: kind.on for name, kind in self.fields.items() if isinstance(kind, Depending)}
        self.by_fluid = frozenset(name for name, declared in self.record.keys.items() if declared.by_fluid)
        self.phases = {name: declared.phase for name, declared in self.record.keys.items() if declared.phase}
        self.rivals: dict[str, set[str]] = defaultdict(set)
        for group in self.record.alternatives:
            for member in group:
                for name in member:
                    self.rivals[name] |= {other for rival in group if rival is not member for other in rival}

    def key_for(self, spelling: object) -> str:
        name = plain_key(spelling).replace("vapor", "vapour")
        if name not in self.fields:
            raise Mistake(f"'{spelling}' is not a key here. {suggestion(spelling, self.fields)}", str(spelling))
        return name

    def field_for(self, name: str, values: Mapping[str, Any]) -> Field:
        kind = self.fields[name]
        if not isinstance(kind, Depending):
            return kind
        choice = values.get(kind.on, self.fields[kind.on].default)
        if choice not in kind.kinds:
            raise Mistake(f"It does not apply where {kind.on} is '{choice}'. Take it out, or change {kind.on}.")
        return kind.kinds[choice]

    def read(self, raw: Any, notation: Notation) -> Any:
        if isinstance(raw, self.record):
            return raw
        if not isinstance(raw, Mapping):
            raise Mistake(f"It must be a table, such as {{ {next(iter(self.fields))} = ... }}.")
        return self.updated({}, raw, notation)

    def updated(self, before: Mapping[str, Any], raw: Mapping[str, Any], notation: Notation) -> Any:
        """A new record, checked as a whole. None takes a key out, and a key displaces its alternatives."""
        record = self.record.of(self.values_after(before, raw, notation))
        try:
            record.check()
        except Mistake as mistake:
            raise Mistakes([mistake]) from None
        return record

    def values_after(self, before: Mapping[str, Any], raw: Mapping[str, Any], notation: Notation) -> Values:
        """As `updated`, with each value checked only by itself."""
        values, mistakes = dict(before), list[Mistake]()
        given = self._by_key(raw, mistakes)
        for name in sorted(given, key=self.late.__contains__) if self.late else given:
            if given[name] is None:
                values.pop(name, None)
            else:
                self._take(name, given, values, notation, mistakes)
        for name, decider in self.late.items() if before else ():
            if name in values and name not in given and not mistakes and not self.same_kind(name, before, values):
                mistakes.append(Mistake(f"{name} would change its meaning. Set it together with {decider}.", name))
        for name in self.needed:
            if name not in values and given.get(name) is None and not any(f"'{name}'?" in str(m) for m in mistakes):
                mistakes.append(Mistake(f"{name} is missing. Add it: {self.fields[name].help}", name))
        if mistakes:
            raise Mistakes(mistakes)
        return values

    def _by_key(self, raw: Mapping[str, Any], mistakes: list[Mistake]) -> Values:
        given: Values = {}
        for spelling, item in raw.items():
            try:
                name = spelling if spelling in self.fields else self.key_for(spelling)
                if name in given:
                    raise Mistake(f"{name} is given twice. Keep one.", spelling)
                given[name] = item
            except Mistake as mistake:
                mistakes.append(mistake)
        return given

    def _take(self, name: str, given: Values, values: Values, notation: Notation, mistakes: list[Mistake]) -> None:
        for rival in self.rivals.get(name, ()):
            if given.get(rival) is None:
                values.pop(rival, None)
            elif name < rival:
                mistakes.append(Mistake(f"{name} and {rival} are alternatives. Keep one of them.", name))
        if name in self.late and any(mistake.key == self.late[name] for mistake in mistakes):
            return
        try:
            values[name] = self.field_for(name, values).read(given[name], notation)
        except Mistakes as several:
            mistakes += [Mistake(f"in {name}, {mistake}", name) for mistake in several.found]
        except Mistake as mistake:
            mistakes.append(Mistake(f"{name} = {shown(given[name])}. {mistake}", name))

    def same_kind(self, name: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> bool:
        try:
            return self.field_for(name, before) is self.field_for(name, after)
        except Mistake:
            return False

    def written(self, value: Any, notation: Notation) -> Values:
        given = vars(value)
        return {
            name: self.field_for(name, given).written(given[name], notation) for name in self.fields if name in given
        }

    def describe(self) -> str:
        return f"{{ {', '.join(self.fields)} }}"
