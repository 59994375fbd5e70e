"""What each column of a network's table means: a key, or something of the user's own."""

import re
from collections.abc import Iterator, Mapping
from enum import IntEnum
from functools import cache, partial
from typing import Any, NamedTuple

from netsolve.elements.kind import OWN
from netsolve.elements.pipe import Pipe
from netsolve.elements.pipe.heat import HEAT_KEYS
from netsolve.elements.registry import KINDS, LINKS, NODES
from netsolve.errors import suggestion
from netsolve.io.tabular import vocabulary
from netsolve.io.tabular.columns import READ_SHEETS, spelled_plainly, titles_of
from netsolve.io.tabular.grids import is_blank, says_nothing
from netsolve.io.tabular.headers import OTHER_THINGS, Column, KeyOf, column_of, is_unit
from netsolve.io.tabular.sheet import Sheet
from netsolve.io.tabular.vocabulary import words_of
from netsolve.schema.fields import Number
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import Quantity
from netsolve.schema.units import unit_named

PIPES, OWN_PREFIX = Pipe.plural, f"{OWN}."
OF_HEAT = HEAT_KEYS | {"temperature", "duty", "outlet_temperature", "ua", "utility_temperature", "other_side"}
SWING_CHECK = "fittings.check_valve_swing"
BORES = ("diameter", "size", "outside_diameter")
YES, NO = ("y", "yes", "x", "✓", "✔", "true"), ("n", "no", "none", "nil", "false")
UNIT_LAST = re.compile(r"(.+?)(?: in | ?[,/] ?|[ _])(\S+)")
NOT_UNDERSTOOD = "is not understood, and has no effect on the flow"
HOW_TO_MAP = f"Rename it, or say in a table `columns` which key it is, or that it is '{OWN}'."
HeaderMap = Mapping[str, str]  # a key, perhaps with a unit, by the words of a header


class Basis(IntEnum):
    """Why a column is taken for a key. The first has the best claim."""

    MAP = 0
    KEY = 1
    USUAL = 2
    LAST = 3  # such as "Item", which may only number the rows


class Claim(NamedTuple):
    basis: Basis
    column: Column


def header_map(pairs: Mapping[Any, Any]) -> dict[str, str]:
    """From what the user says each header means. Raises Mistake."""
    known = {title: key for table in READ_SHEETS for title, key in titles_of(table).items()}
    for header, key in pairs.items():
        title = column_of(0, str(key or OWN), known.get).title
        if (
            spelled_plainly(title) not in (*known, OWN)
            and not vocabulary.usual_key(title, True)
            and not vocabulary.fitting_named(title)
        ):
            hint = suggestion(title, set(known.values()), f"Give a key, or '{OWN}' for a column of your own.")
            raise Mistake(f"'{header}' is said to mean '{key}', which is not a key. {hint}")
    return {words_of(str(header)): str(key or OWN) for header, key in pairs.items()}


def _usual_key(table: str, title: str) -> str | None:
    if table not in (*KINDS, "demands"):
        return None
    key = vocabulary.usual_key(title, table == PIPES)
    if key in READ_SHEETS[table]:
        return key
    if key == "name":
        return "junction"
    fitting = vocabulary.fitting_named(title) if table == PIPES else None
    return fitting and f"fittings.{fitting}"


def exact_key(table: str, title: str) -> str | None:
    return titles_of(table).get(spelled_plainly(title))


def _mapped(table: str, mapping: HeaderMap, text: str) -> Column | None:
    """With the key and any unit that the map gives. An entry for another table's key does not count here."""
    if (meant := mapping.get(words_of(text))) is None:
        return None
    target = column_of(0, meant, lambda title: exact_key(table, title) or _usual_key(table, title))
    return target._replace(key=OWN) if spelled_plainly(meant) == OWN else target if target.key else None


def key_finder(table: str, mapping: HeaderMap | None = None) -> KeyOf:
    """By a title alone, which is enough to find the header."""

    def key_of(title: str) -> str | None:
        if mapping and (mapped := _mapped(table, mapping, title)):
            return mapped.key
        return exact_key(table, title) or _usual_key(table, title)

    return key_of


def _with_unit_split_off(table: str, column: Column) -> Column | None:
    """From such as "Length m", "length_ft" or "Demand, m3/h"."""
    if column.unit or not (found := UNIT_LAST.fullmatch(column.title)):
        return None
    key = "diameter" if table == PIPES and words_of(found[1]) == "id" else key_finder(table)(found[1])
    may_be_inlet = found[2].casefold() == "in" and key not in (*BORES, "wall", "roughness")
    if key and not may_be_inlet and is_unit(found[2]):
        return column._replace(title=found[1], unit=found[2], key=key)
    return None


def _claim(table: str, column: Column, mapping: HeaderMap) -> Claim | None:
    if column.header.startswith(OWN_PREFIX) and table in KINDS:
        return Claim(Basis.MAP, column._replace(key=OWN, header=column.header.removeprefix(OWN_PREFIX)))
    if mapping and (mapped := _mapped(table, mapping, column.header) or _mapped(table, mapping, column.title)):
        return Claim(Basis.MAP, column._replace(key=mapped.key, unit=mapped.unit or column.unit, title=mapped.title))
    key = exact_key(table, column.title)
    if table == PIPES and (not key or (key.startswith("fittings.") and column.unit)):
        # What stands in brackets may be part of a fitting's name, as in "Elbows (45°)".
        if fitting := vocabulary.fitting_named(f"{column.title} {column.unit}"):
            return Claim(Basis.USUAL, column._replace(key=f"fittings.{fitting}", unit=""))
        if column.unit and str(key or _usual_key(table, column.title)).startswith("fittings."):
            return None
    if key:
        return Claim(Basis.KEY, column._replace(key=key))
    usual = (
        column._replace(key=key) if (key := _usual_key(table, column.title)) else _with_unit_split_off(table, column)
    )
    return Claim(Basis.USUAL, usual) if usual else None


def _is_of_heat(key: str | None) -> bool:
    return str(key).partition(".")[0] in OF_HEAT


def _unused(table: str, given: set[str | None]) -> set[str]:
    """The keys that a column may have been meant for. A sheet with nothing on heat is not taken to mean any."""
    heated = any(map(_is_of_heat, given))
    return {
        key
        for key in titles_of(table).values()
        if key not in (*given, "notes", "name") and (heated or not _is_of_heat(key))
    }


def _slip_for(table: str, column: Column, given: set[str | None]) -> str | None:
    """The key that a title is a misspelling of."""
    title, unused = spelled_plainly(column.title), _unused(table, given)
    return next(
        (key for each, key in titles_of(table).items() if key in unused and vocabulary.is_slip_for(title, each)), None
    )


def _is_pressure_or_flow(spelling: str) -> bool:
    return bool(spelling and (unit := unit_named(spelling)) and unit.kind in ("pressure", "flow", "mass_flow"))


def _sounds_hydraulic(table: str, column: Column, given: set[str | None]) -> bool:
    words = words_of(column.title)
    unused = {key for key in _unused(table, given) if key in READ_SHEETS[table] and len(key) > 3}
    if table == PIPES:
        unused -= {*BORES, "wall", "schedule", "material", "roughness"}  # a pipe without these is refused anyway
        if vocabulary.HYDRAULIC_IN_PIPES.search(words_of(column.header if not is_unit(column.unit) else column.title)):
            return True
    elif vocabulary.HYDRAULIC_IN_OTHERS.fullmatch(words):
        return True
    if table in NODES and _is_pressure_or_flow(column.unit) and not vocabulary.ONLY_FOR_THE_RECORD.search(words):
        return True
    return any(f" {words_of(key)} " in f" {words} " for key in unused)


def is_plainly_own(table: str, header: str) -> bool:
    """Whether a column with this header is read as the user's own, in silence, whatever else its table holds."""
    column = column_of(0, header, key_finder(table))
    return column.header == header and not (
        _claim(table, column, {}) or _slip_for(table, column, set()) or _sounds_hydraulic(table, column, set())
    )


class Meanings:
    """Gives each column of a sheet its key. A column of the user's own gets OWN, if its table can hold one."""

    def __init__(self, table: str, sheet: Sheet, mapping: HeaderMap) -> None:
        self.table, self.sheet = table, sheet
        self.problems: list[str] = []
        self.passed_over: list[tuple[str, str]] = []
        self.basis: dict[int, Basis] = {}  # by position
        self._cells = cache(lambda position: self._filled(sheet.columns[position]))
        claims = [claim for column in sheet.columns if (claim := _claim(table, column, mapping))]
        kept = self._without_rivals([self._by_its_cells(claim, claims) for claim in claims])
        self.given = {column.key for column in kept.values()}
        sheet.columns = [kept.get(column.position) or self._as_own(column) for column in sheet.columns]
        self._tell_own_columns_apart()
        self._require_names()

    def _filled(self, column: Column) -> dict[int, Any]:
        cells = self.sheet.cells_in(column).items()
        return {number: cell for number, cell in cells if not says_nothing(cell)}

    def _numbers(self, column: Column) -> list[float | None]:
        return list(map(partial(self.sheet.number_in, column=column), self._cells(column.position).values()))

    def _has_figures(self, column: Column) -> bool:
        texts = [str(cell).casefold() for cell in self._cells(column.position).values()]
        return any(self._numbers(column)) or any(text in YES or vocabulary.NAMES_A_PART.search(text) for text in texts)

    def _switches(self, column: Column) -> bool:
        """Whether it says that some links stand by, where no column gives their status."""
        if self.table not in LINKS or "status" in self.given:
            return False
        states = {vocabulary.STATES.get(words_of(str(cell))) for cell in self._cells(column.position).values()}
        return "closed" in states and not OTHER_THINGS.search(column.title)

    def _suits(self, claim: Claim) -> bool:
        """Whether the cells are of the kind that its key takes, where the title could as well mean something else."""
        column, kind = claim.column, READ_SHEETS[self.table].get(claim.column.key or "")
        texts = [words_of(str(cell)) or str(cell) for cell in self._cells(column.position).values()]
        if not texts or column.header == column.key:
            return True
        if column.key == "status":
            return not all(map(vocabulary.STATES_OF_A_DOCUMENT.fullmatch, texts))
        if column.key == "area":  # which may be that of the plant
            return bool(column.unit) or any(re.search(r"\d (mm|cm|m|in|ft|sq)\b", text) for text in texts)
        if column.key in ("bypass", "vent"):
            return any(text in (*YES, *NO[:2], "false", "0", "1") for text in texts)
        if claim.basis is Basis.USUAL and (kind is None or isinstance(kind, Number)):
            return any(number is not None for number in self._numbers(column)) or not {*texts}.isdisjoint(YES + NO)
        return True

    def _by_its_cells(self, claim: Claim, claims: list[Claim]) -> Claim | None:
        """Some titles have a second meaning, which only their cells or their neighbours reveal."""
        column = claim.column
        if claim.basis is Basis.MAP:
            return claim
        if self.table == PIPES and words_of(column.title) == "id":
            return self._name_or_bore(claim, [other for other in claims if other is not claim])
        if _is_of_heat(column.key):
            return claim if self._is_meant_for_heat(column, claims) else None
        if column.key == "name" and words_of(column.title).startswith("item"):
            return claim._replace(basis=Basis.LAST)
        if column.key == "check_valve":
            counts = {*self._numbers(column)} - {None} - ({0, 1} if column.header == column.key else {0})
            return Claim(Basis.USUAL, column._replace(key=SWING_CHECK)) if counts else claim
        if column.key == "tag" and not any(other.column.key == "name" for other in claims):
            return Claim(Basis.USUAL, column._replace(key="name")) if not self.sheet.grid.row_names else claim
        may_differ = claim.basis is Basis.USUAL or column.key in ("status", "area", "bypass", "vent")
        return None if may_differ and not self._suits(claim) else claim

    def _is_meant_for_heat(self, column: Column, claims: list[Claim]) -> bool:
        """Line lists have such titles for the record: Duty "Continuous", Tracing "ET", a thickness of insulation."""
        key, kind = str(column.key), READ_SHEETS[self.table][str(column.key)]
        texts = [str(cell).strip().casefold() for cell in self._cells(column.position).values()]
        if column.header == key or not texts:
            return True
        if "." in key and sum(str(each.column.key).startswith(key.partition(".")[0]) for each in claims) < 2:
            return False
        if isinstance(kind, Number):
            has_unit = bool(column.unit) or not isinstance(kind, Quantity)
            return any(re.match(r"[-−+]?[\d.,]*\d" + ("" if has_unit else r"\s*[^\d\s.,]"), text) for text in texts)
        return key != "bare" or all(text in (*YES, *NO, "0", "1") for text in texts)

    def _name_or_bore(self, claim: Claim, others: list[Claim]) -> Claim | None:
        column, keys = claim.column, {other.column.key for other in others}
        as_bore, cells = Claim(Basis.USUAL, column._replace(key="diameter")), self._cells(column.position).values()
        if column.unit and is_unit(column.unit):
            return as_bore
        if "name" not in keys and not self.sheet.grid.row_names:
            return claim
        numbers = self._numbers(column)
        if None not in numbers and (keys.isdisjoint(BORES) or all(re.search('[a-z"]$', str(cell)) for cell in cells)):
            return as_bore
        is_bore = None not in numbers and (len(set(numbers)) < len(numbers) or any(n and n % 1 for n in numbers))
        is_named = any(other.column.key == "name" and other.basis < Basis.USUAL for other in others)
        has_own_keys = any(other.column.key in BORES and other.basis is Basis.KEY for other in others)
        return claim if has_own_keys and not (is_bore or is_named) else None

    def _without_rivals(self, claims: list[Claim | None]) -> dict[int, Column]:
        """Of two columns that give one row the same key, the one with the better claim stays."""
        kept: list[Claim] = []
        for claim in sorted(filter(None, claims)):
            key, position = claim.column.key, claim.column.position
            rivals = [other for other in kept if other.column.key == key != OWN]
            if key != "name":
                rivals = [each for each in rivals if self._cells(each.column.position).keys() & self._cells(position)]
            if not rivals:
                kept.append(claim)
                self.basis[position] = claim.basis
            elif rivals[0].basis is claim.basis < Basis.USUAL and key != "notes":
                self.problems.append(f"{self.sheet.place_of(claim.column)}: There are two columns for {key}. Keep one.")
        return {claim.column.position: claim.column for claim in kept}

    def _as_own(self, column: Column) -> Column:
        place, cells = self.sheet.place_of(column), self._cells(column.position).values()
        if cells and (key := _slip_for(self.table, column, self.given)):
            self.problems.append(
                f"{place}: '{column.title}' is not a column of {self.table}. Did you mean '{key}'? {HOW_TO_MAP}"
            )
        elif self._switches(column) or (
            _sounds_hydraulic(self.table, column, self.given) and self._has_figures(column)
        ):
            self.sheet.doubt(column, f"'{column.header}' {NOT_UNDERSTOOD}. {HOW_TO_MAP}")
        elif cells and not (self.table in KINDS and column.header):
            text = f"{place}: This column is not a key of {self.table}, and has no effect."
            self.passed_over.append((column.title or "(no title)", text))
        return column._replace(key=OWN if self.table in KINDS and column.header else None)

    def _tell_own_columns_apart(self) -> None:
        seen: dict[str, int] = {}
        for column in self.sheet.columns:
            seen[column.header] = count = seen.get(column.header, 0) + 1
            if count > 1 and column.key == OWN:
                self.sheet.columns[column.position] = column._replace(header=f"{column.header} ({count})")

    def _require_names(self) -> None:
        needed = [next(iter(READ_SHEETS[self.table])), *("from", "to") * (self.table in LINKS)]
        lacking = [f"'{key}'" for key in needed if key not in self.given]
        if lacking and not self.sheet.grid.row_names and any(self.sheet.rows()):
            self.problems.append(
                f"{self.sheet.place_of()}: The header has no column {' or '.join(lacking)}. Add it, or say in a table"
                " `columns` which one it is."
            )

    def signs_of_another_fluid(self) -> Iterator[Column]:
        """Columns of the user's own that describe something other than water."""
        for column in (column for column in self.sheet.columns if column.key == OWN):
            words, cells = words_of(column.title), self._cells(column.position).values()
            if (vocabulary.PROPERTIES.fullmatch(words) and any(self._numbers(column))) or (
                vocabulary.FLUID_TITLES.fullmatch(words) and any(vocabulary.NOT_WATER.search(str(c)) for c in cells)
            ):
                yield column

    def described(self) -> list[tuple[str, str]]:
        """Each header that has anything below it, and how it was understood."""
        words = {OWN: "your own", None: "passed over"}
        return [
            (column.header, words.get(column.key) or f"{column.key} [{column.unit}]".removesuffix(" []"))
            for column in self.sheet.columns
            if not is_blank(cell for _, row in self.sheet.body for cell in row[column.position : column.position + 1])
        ]
