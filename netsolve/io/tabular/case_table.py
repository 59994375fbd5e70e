"""The cases of a sweep, from a CSV file or a workbook's first sheet."""

from collections.abc import Container
from pathlib import Path
from typing import Any

import pandas as pd

from netsolve.errors import InputError, few_searches
from netsolve.io.tabular import cells
from netsolve.io.tabular.columns import OTHER_TITLES
from netsolve.io.tabular.grids import as_text, says_nothing
from netsolve.io.tabular.headers import Column
from netsolve.io.tabular.sheet import Sheet, settle_decimal_marks
from netsolve.io.tabular.text_tables import table_in
from netsolve.io.tabular.totals import LEFT_OUT, possible_totals
from netsolve.model import paths
from netsolve.model.model import Model
from netsolve.model.schema import TABLES
from netsolve.schema.fields import plain_key, shown
from netsolve.schema.numerals import Measured, Mistake
from netsolve.schema.quantities import Quantity

NAME = "case"
NOTES = ("notes", *OTHER_TITLES["notes"].split())
EXAMPLE = "case, pipes.L1.diameter [mm]"


def looks_like_path(title: str) -> bool:
    """A title with a dot is meant for a path, whether or not it is a right one."""
    return "." in title.strip(".") and title.partition(".")[0].strip().isidentifier()


def _key_of(title: str) -> str | None:
    if plain_key(title) in (NAME, "name", "id"):
        return NAME
    return title if looks_like_path(title) else None


def _value(model: Model, sheet: Sheet, column: Column, place: tuple[str, str, str], cell: Any) -> Any:
    """As `Network.set` takes it. A bare number follows the network's [units]."""
    table, name, key = place
    kind = TABLES[table].field_for(key, model.tables[table][name].given)
    value = cells.value_of(kind, cell, column, sheet)
    if not (isinstance(kind, Quantity) and isinstance(value, Measured)) or value.unit or not value.number:
        return value
    notation = model.notation(model.bare_units or {})
    unit = kind.bare_unit(notation)
    return value._replace(unit=unit.name) if unit else kind.read(value, notation)


def _totals(sheet: Sheet, numeric: Container[Column]) -> list[int]:
    """Among cases with no names, a last one that adds up is left in: 10, 20, 30 does."""
    names = sheet.keyed(NAME) or next((column for column in sheet.columns[:1] if column not in numeric), None)
    are_named = bool(names and sheet.cells_in(names))
    found = possible_totals(sheet, names, numeric.__contains__)
    return [total.row for total in found if total.terms and (total.labelled or (are_named and total.terms > 1))]


@few_searches()
def read_cases(path: Path, model: Model, encoding: str | None = None) -> pd.DataFrame:
    """A cell that cannot be read is an error here; a blank one, or a value out of range, fails only its case.

    `attrs["notice"]` says what had to be assumed, and what was left out.
    """
    grid, notice = table_in(path, _key_of, encoding)
    sheet, places, problems = Sheet(grid, _key_of, EXAMPLE), {}, []
    for column in sheet.columns:
        try:
            if column.key not in (None, NAME):
                places[column] = paths.locate(model, column.title)
            elif column.key is None and column.position and column.title and plain_key(column.title) not in NOTES:
                raise InputError(f"'{column.title}' is not a path. Write table.name.key, or call the column notes.")
        except InputError as error:
            problems.append(f"{sheet.place_of(column)}: {error}")
    names, values = list[str](), []
    settle_decimal_marks([(sheet, places.__contains__)])
    sheet.doubt_split_numbers(places.__contains__)
    totals = _totals(sheet, places)
    for number, filled in (row for row in sheet.rows() if not problems and row[0] not in totals):
        name, row = str(len(names) + 1), dict.fromkeys(places)
        for column, cell in filled:
            try:
                sheet.refuse_if_beyond_header(column)
                if column in places:
                    row[column] = None if says_nothing(cell) else _value(model, sheet, column, places[column], cell)
                elif column.key == NAME or column.position == 0:
                    name = as_text(cell)
                elif not column.title:
                    raise Mistake("Its column has no header. Give it a path, or call it notes.")
            except Mistake as mistake:
                problems.append(f"{sheet.place(number, column)}: {column.title or 'value'} = {shown(cell)}. {mistake}")
        names.append(name)
        values.append(list(row.values()))
    if problems or not (places and values):
        raise InputError(
            *problems or [f"{path}: It has no cases. Give it a header such as: {EXAMPLE}, and a row each."]
        )
    titles = [paths.path_of(*place) for place in places.values()]
    cases = pd.DataFrame(values, pd.Index(names, name=NAME), titles, dtype=object)
    said = [f"{path}: {notice}"] * bool(notice) + [f"{sheet.place(row)}: {LEFT_OUT}" for row in totals]
    cases.attrs["notice"] = "\n".join(said + [text for _, text in sheet.doubts()])
    return cases
