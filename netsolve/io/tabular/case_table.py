"""The cases of a sweep, from a CSV file or a workbook's first sheet."""

from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from netsolve.errors import InputError, few_searches
from netsolve.io.tabular import cells
from netsolve.io.tabular.columns import OTHER_TITLES
from netsolve.io.tabular.excel import read_sheets
from netsolve.io.tabular.grids import Column, Grid, Sheet, as_text, csv_grid, with_decimal_mark
from netsolve.model import paths
from netsolve.model.model import Model
from netsolve.model.schema import TABLES
from netsolve.schema.fields import plain_key, shown
from netsolve.schema.numerals import Measured, Mistake
from netsolve.schema.quantities import Quantity

NAME = "case"
NOTES = ("notes", *OTHER_TITLES["notes"].split())
EXAMPLE = "case, pipes.L1.diameter [mm]"


def _key_of(title: str) -> str | None:
    """A title with a dot is meant for a path, whether or not it is a right one."""
    if plain_key(title) in (NAME, "name", "id"):
        return NAME
    return title if "." in title.strip(".") and " " not in title.partition(".")[0].strip() else None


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


@few_searches()
def read_cases(path: Path, model: Model, encoding: str | None = None) -> pd.DataFrame:
    """A cell that cannot be read is an error here; a blank one, or a value out of range, fails only its case.

    `attrs["notice"]` says if the encoding had to be assumed.
    """
    if path.suffix.lower() == ".xlsx":
        numbers = count()
        [(_, title, rows)] = read_sheets(path, lambda title: None if next(numbers) else title)
        grid, notice = Grid(f"{path}, sheet {title}", rows, "."), ""
    else:
        grid, notice = csv_grid(path, _key_of, encoding)
    sheet, places, problems = Sheet(with_decimal_mark([grid])[0], _key_of, EXAMPLE), {}, []
    for column in sheet.columns:
        try:
            if column.key not in (None, NAME):
                places[column] = paths.locate(model, column.title)
            elif column.key is None and column.position and column.title and plain_key(column.title) not in NOTES:
                raise InputError(f"'{column.title}' is not a path. Write table.name.key, or call the column notes.")
        except InputError as error:
            problems.append(f"{sheet.place(sheet.header + 1, column)}: {error}")
    names, values = list[str](), []
    for number, filled in sheet.rows() if not problems else ():
        name, row = str(len(names) + 1), dict.fromkeys(places)
        for column, cell in filled:
            try:
                if column in places:
                    row[column] = _value(model, sheet, column, places[column], cell)
                elif column.position >= len(sheet.columns) and grid.split_at_commas:
                    raise Mistake("It lies beyond the header, as if a comma had split a number. Put that in quotes.")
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
    cases.attrs["notice"] = notice and f"{path}: {notice}"
    return cases
