"""Gauge readings from a table: a row for each reading, or a row for each test with a column for each gauge."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from netsolve.errors import InputError, few_searches
from netsolve.io.tabular.case_table import NOTES, looks_like_path
from netsolve.io.tabular.grids import as_text, says_nothing
from netsolve.io.tabular.headers import Column
from netsolve.io.tabular.sheet import Sheet, settle_decimal_marks
from netsolve.io.tabular.text_tables import table_in
from netsolve.model.model import Model
from netsolve.schema.fields import plain_key, shown
from netsolve.schema.numerals import Mistake

SCENARIO, OUTPUT, VALUE, UNIT, UNCERTAINTY = "scenario", "output", "value", "unit", "uncertainty"
SPELLINGS = {
    SCENARIO: "scenario case test",
    OUTPUT: "output path",
    VALUE: "value reading measured measurement",
    UNIT: "unit units",
    UNCERTAINTY: "uncertainty accuracy tolerance error sigma ± +/",
}
TITLES = {title: key for key, titles in SPELLINGS.items() for title in titles.split()}
REMARKS = (*NOTES, "date", "time", "tag", "gauge", "instrument", "by")
AS_WRITTEN = ("", "as_written", "base", "base_case", "none")
PLUS_OR_MINUS = re.compile(r"^'?(?:±|\+/?-)\s*")
EXAMPLE = "scenario, output, value, uncertainty"


class Reading(NamedTuple):
    """Its numbers are as the user gave them."""

    scenario: str | None
    output: str
    value: Any
    uncertainty: Any
    place: str = ""


def _word(text: str) -> str | None:
    return TITLES.get(plain_key(text).rstrip("_"))


def _key_of(title: str) -> str | None:
    return _word(title) or (title if looks_like_path(title) else None)


def _is_gauge(column: Column) -> bool:
    return bool(column.key) and column.key not in SPELLINGS


def _holds_number(column: Column) -> bool:
    return _is_gauge(column) or column.key in (VALUE, UNCERTAINTY)


def _header_problems(sheet: Sheet) -> Iterator[str]:
    keys, is_wide = [column.key for column in sheet.columns], any(map(_is_gauge, sheet.columns))
    for column in sheet.columns:
        if column.key in SPELLINGS and keys.count(column.key) > 1:
            yield f"{sheet.place_of(column)}: There are two columns for {column.key}. Keep one."
        elif is_wide and column.key in (OUTPUT, VALUE, UNIT, UNCERTAINTY):
            remedy = "Put the units in the gauges' headers, and the uncertainties in a row called uncertainty."
            yield f"{sheet.place_of(column)}: '{column.title}' does not go with a column for each gauge. {remedy}"
        elif not column.key and sheet.cells_in(column) and plain_key(column.title) not in REMARKS:
            yield (
                f"{sheet.place_of(column)}: '{column.title}' is not a column of readings. Write an output such as"
                f" nodes.J1.pressure, one of {', '.join(SPELLINGS)}, or call it notes."
            )
    if not is_wide and not {OUTPUT, VALUE} <= set(keys):
        yield f"{sheet.grid.source}: It needs the columns output and value, or a column for each gauge."


def _number(sheet: Sheet, cell: Any, column: Column, unit: str = "") -> Any:
    """With no unit anywhere it is text, which follows the network's [units]."""
    value = sheet.measured(PLUS_OR_MINUS.sub("", cell) if isinstance(cell, str) else cell, column)
    value = value._replace(unit=value.unit or unit)
    return value if value.unit else f"{value.number:.17e}"


def _in_row(sheet: Sheet, number: int, cells: dict[Column, Any], model: Model) -> Iterator[Reading]:
    """In a wide table's row of uncertainties, they stand in place of the values."""
    words = {column.key: as_text(cell) for column, cell in cells.items() if column.key in (SCENARIO, OUTPUT, UNIT)}
    name = words.get(SCENARIO, "")
    scenario = None if name not in model.scenarios and plain_key(name) in AS_WRITTEN else name
    numbers = {}
    for column, cell in cells.items():
        try:
            sheet.refuse_if_beyond_header(column)
            if _holds_number(column):
                numbers[column] = _number(sheet, cell, column, words.get(UNIT, ""))
        except Mistake as mistake:
            raise InputError(
                f"{sheet.place(number, column)}: {column.title or VALUE} = {shown(cell)}. {mistake}"
            ) from None
    by_key = {column.key: value for column, value in numbers.items()}
    if VALUE in by_key:
        if OUTPUT not in words:
            raise InputError(f"{sheet.place(number)}: The reading has no output. Add one, such as nodes.J1.pressure.")
        value, uncertainty = by_key[VALUE], by_key.get(UNCERTAINTY)
        if isinstance(uncertainty, str) and not isinstance(value, str):  # a bare one is in the unit of its reading
            uncertainty = value._replace(number=float(uncertainty))
        yield Reading(scenario, words[OUTPUT], value, uncertainty, sheet.place(number))
    for column in filter(_is_gauge, numbers):
        yield Reading(scenario, column.title, numbers[column], None, sheet.place(number, column))


@few_searches()
def read_readings(path: Path, model: Model, encoding: str | None = None) -> tuple[list[Reading], list[str]]:
    """Also what had to be assumed. A blank is a gauge that was not read."""
    grid, notice = table_in(path, _key_of, encoding)
    sheet = Sheet(grid, _key_of, EXAMPLE)
    if problems := list(_header_problems(sheet)):
        raise InputError(*problems)
    settle_decimal_marks([(sheet, _holds_number)])
    sheet.doubt_split_numbers(_holds_number)
    readings, named = list[Reading](), False
    for number, cells in sheet.rows():
        has_name = any(column.key == SCENARIO for column, _ in cells)
        if named and not has_name:  # it may mean "as above"
            problems.append(
                f"{sheet.place(number)}: Its scenario is blank. Fill it in, with 'as written' if it has none."
            )
        named = named or has_name
        try:
            readings += _in_row(
                sheet, number, {column: cell for column, cell in cells if not says_nothing(cell)}, model
            )
        except InputError as error:
            problems += error.problems
        except Mistake as mistake:
            problems.append(f"{sheet.place(number)}: {mistake}")

    def is_uncertainty(reading: Reading) -> bool:
        return reading.scenario not in model.scenarios and _word(reading.scenario or "") == UNCERTAINTY

    by_gauge = {each.output: each.value for each in readings if is_uncertainty(each)}
    readings = [
        each._replace(uncertainty=by_gauge.get(each.output, each.uncertainty))
        for each in readings
        if not is_uncertainty(each)
    ]
    if problems or not readings:
        raise InputError(*problems or [f"{path}: It has no readings. Give it a row for each, under: {EXAMPLE}."])
    return readings, [f"{path}: {notice}"] * bool(notice) + [text for _, text in sheet.doubts()]
