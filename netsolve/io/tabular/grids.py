"""Tables as spreadsheets save them: a header somewhere near the top, units in it, and rows below."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from netsolve.errors import InputError
from netsolve.io.census import matches
from netsolve.io.text import read_text
from netsolve.schema.numerals import Measured, Mistake, split_number
from netsolve.schema.units import unit_named

HEADER_WITHIN = 40  # rows
LONGEST_HEAD = 200_000  # characters searched for the header
QUOTED_CELL = r'"(?<![^\n,;\t| ]")(?:[^"]++|"")*+"'  # the mark in a size such as 2" opens none
TITLE_AND_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))\s*", re.DOTALL)
KeyOf = Callable[[str], str | None]  # the key that a column's title means, if any


class Grid(NamedTuple):
    source: str  # how messages name it
    rows: list[list[Any]]
    decimal: str = "?"  # the decimal mark of numbers stored as text
    split_at_commas: bool = False


class Column(NamedTuple):
    position: int
    title: str
    unit: str
    key: str | None


def tidy(cell: Any) -> Any:
    """None for a blank cell, and text without the spaces around it."""
    if not isinstance(cell, str):
        return cell
    return cell.strip(" \t\n\u00a0\u2007\u202f\u200b\u3000\ufeff") or None


def cell_name(row: int, position: int) -> str:
    letters, position = "", position + 1
    while position:
        position, rest = divmod(position - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return f"{letters}{row}"


def columns_of(row: list[Any], key_of: KeyOf) -> list[Column]:
    columns = []
    for position, cell in enumerate(row):
        text = " ".join(unicodedata.normalize("NFKC", str(tidy(cell) or "")).split()).rstrip(":*")
        split = TITLE_AND_UNIT.fullmatch(text) if len(text) < 300 else None
        title, unit = (split[1], (split[2] or split[3] or "").strip()) if split else (text, "")
        if text.endswith("%") and not split:
            title, unit = text[:-1].strip(), "%"
        columns.append(Column(position, title, "" if unit == "-" else unit, key_of(title) if title else None))
    return columns


def _best_header(rows: list[list[Any]], key_of: KeyOf) -> tuple[int, int]:
    """How many keys the likeliest header row has, and its position."""
    scores = [len({column.key for column in columns_of(row, key_of)} - {None}) for row in rows[:HEADER_WITHIN]]
    return max(scores, default=0), scores.index(max(scores)) if scores else 0


def count_rows(path: Path, key_of: KeyOf, encoding: str | None = None) -> int:
    """The filled rows of a text table below its header and units, found without splitting them into cells."""
    text = read_text(path, encoding)[0]
    if '"' in text:  # a cell in quotes may have several lines
        text = re.sub(QUOTED_CELL, lambda cell: cell[0].replace("\n", " "), text)
    head = text[:LONGEST_HEAD].split("\n")[: HEADER_WITHIN + 1]
    rows = [[cell.strip('" ') for cell in re.split(r"[,;\t|]", line)] for line in head]
    keys, header = _best_header(rows, key_of)
    below = [tidy(cell) for row in rows[header + 1 : header + 2] for cell in row]
    heading = "\n".join(head[: header + 1 + (_units_in(below) is not None)])
    return matches(r'\n[ \t,;|"]*+[^\n#]', text[len(heading) :]) if keys else 0


def csv_grid(path: Path, key_of: KeyOf, encoding: str | None = None) -> tuple[Grid, str]:
    """The cells of a text table, split by whichever mark makes its header read best, and any notice on encoding."""
    text, notice = read_text(path, encoding)
    head = "\n".join(text[:LONGEST_HEAD].split("\n")[: HEADER_WITHIN + 1])

    def cells(source: str, mark: str) -> list[list[Any]]:
        return list(
            csv.reader(io.StringIO(source), delimiter=mark, skipinitialspace=mark != "\t", strict=source is text)
        )

    limit = csv.field_size_limit(2**30)
    try:
        mark = max(",;\t|", key=lambda mark: _best_header(cells(head, mark), key_of)[0])
        rows = cells(text, mark)
    except csv.Error as error:
        raise InputError(f"{path}: It is not valid CSV ({error}). Check that each quotation mark is closed.") from None
    finally:
        csv.field_size_limit(limit)
    return Grid(str(path), rows, "." if mark == "," else "?", mark == ","), notice


def with_decimal_mark(grids: list[Grid]) -> list[Grid]:
    """Give each grid the mark that its unambiguous numbers agree on, or if it has none, that of the others."""
    plain = re.compile(r"\s*[+-]?(?:0([.,])\d+|\d+([.,])(?:\d{1,2}|\d{4,})|\d{4,}([.,])\d+)\s*")

    def marks_in(grid: Grid) -> set[str]:
        # Names may look like numbers, and they stand in the first column or under "from" and "to".
        names = {
            n
            for row in grid.rows[:HEADER_WITHIN]
            for n, cell in enumerate(row)
            if str(cell).strip().lower() in ("from", "to")
        }
        texts = (
            cell
            for row in grid.rows[:5000]
            for n, cell in enumerate(row)
            if n and n not in names and isinstance(cell, str)
        )
        return {found[1] or found[2] or found[3] for text in texts if (found := plain.fullmatch(text))}

    own = [marks_in(grid) for grid in grids]
    chosen = [
        marks or set().union(*(other for other, each in zip(own, grids, strict=True) if each.decimal == grid.decimal))
        for marks, grid in zip(own, grids, strict=True)
    ]
    return [
        grid._replace(decimal=min(marks) if len(marks) == 1 else "?") if marks else grid
        for marks, grid in zip(chosen, grids, strict=True)
    ]


def _units_in(row: list[Any]) -> dict[int, str] | None:
    """By position, if this is a row of units: all in brackets, or all known and with no name in front."""
    filled = {n: str(cell) for n, cell in enumerate(row) if cell is not None}
    if all(re.fullmatch(r"[\[(].*[\])]", text) for text in filled.values()):
        return {n: text[1:-1].strip("-") for n, text in filled.items()} or None
    if 0 not in filled and all(
        text in ("-", "%", "rpm", "1/min") or (re.match(r"[^\W\d]|°", text) and unit_named(text))
        for text in filled.values()
    ):
        return {n: text.strip("-") for n, text in filled.items()}
    return None


class Sheet:
    """A grid whose header has been found."""

    def __init__(self, grid: Grid, key_of: KeyOf, example: str) -> None:
        self.grid = grid
        keys, self.header = _best_header(grid.rows, key_of)
        if not keys and any(tidy(cell) is not None for row in grid.rows for cell in row):
            raise InputError(
                f"{grid.source}: No header was found in its first {HEADER_WITHIN} rows. Add one, such as: {example}"
            )
        self.columns = columns_of(grid.rows[self.header], key_of) if keys else []
        self.first = self.header + 1
        below = [tidy(cell) for cell in grid.rows[self.first]] if self.first < len(grid.rows) else []
        if (units := _units_in(below)) is not None:
            self.columns = [self._with_unit(column, units.get(column.position, "")) for column in self.columns]
            self.first += 1

    def _with_unit(self, column: Column, unit: str) -> Column:
        if unit and column.unit and (unit_named(unit) or unit) != (unit_named(column.unit) or column.unit):
            raise InputError(
                f"{self.place(self.first + 1, column)}: The unit is {unit} here, and {column.unit} in the header. Keep"
                " one."
            )
        return column._replace(unit=unit or column.unit)

    def place(self, row: int, column: Column | None = None) -> str:
        return f"{self.grid.source}, " + (f"cell {cell_name(row, column.position)}" if column else f"row {row}")

    def rows(self) -> Iterator[tuple[int, list[tuple[Column, Any]]]]:
        """Each row's number and its filled cells. Blank rows and repeats of the header are passed over."""
        header = self.grid.rows[self.header] if self.columns else None
        for number, row in enumerate(self.grid.rows[self.first :], self.first + 1):
            beyond = [Column(position, "", "", None) for position in range(len(self.columns), len(row))]
            cells = zip(self.columns + beyond, map(tidy, row), strict=False)
            if (filled := [(column, cell) for column, cell in cells if cell is not None]) and row != header:
                yield number, filled

    def measured(self, cell: Any, column: Column) -> Measured:
        """A cell as a number with its own unit, or else its column's. Raises Mistake."""
        if isinstance(cell, Measured):
            return cell
        if isinstance(cell, str):
            number, unit = split_number(cell.removeprefix("'"), self.grid.decimal)
            return Measured(number, unit or column.unit)
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            raise Mistake(
                "It must be a number. If the spreadsheet made a date of it, format the cell as a number and type it"
                " again."
            )
        return Measured(float(cell), column.unit)


def as_text(cell: Any) -> str:
    """A name or a word as it was typed, where the spreadsheet took it for a number or needed a guard on it."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if not isinstance(cell, str | int | float | Measured):
        raise Mistake("The spreadsheet made a date or a time of it. Format the cell as text and type it again.")
    return re.sub(r"^'(?='*[=+@\t\r-])", "", str(cell))


def guarded(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which `as_text` takes off again."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"'*[=+@\t\r-]", cell) else cell
