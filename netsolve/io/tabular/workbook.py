"""A network as a workbook."""

from functools import partial
from pathlib import Path
from typing import Any

from netsolve.elements.registry import KINDS
from netsolve.io.census import refuse_too_many
from netsolve.io.saving import save_bytes
from netsolve.io.tabular.columns import SHEETS, sheet_named
from netsolve.io.tabular.excel import MOST_ROWS, Workbook, count_rows_in, most_rows_in, read_sheets
from netsolve.io.tabular.grids import Grid, cell_name, guarded, with_decimal_mark
from netsolve.io.tabular.reading import GUIDE, NAMES, empty_model, model_from, sheet_for
from netsolve.io.tabular.writing import Table, tables_of
from netsolve.model.model import Model
from netsolve.model.overrides import Overrides
from netsolve.model.schema import ELEMENTS
from netsolve.schema.fields import Choice

HOW_TO = (
    "Each sheet is one kind of element, and each row one element. Leave a cell blank for its default.",
    "A header's unit, in brackets, holds for its column. You may change it, or type a unit in a cell.",
    "Part a list with semicolons: 0; 60; 120. List fittings like: elbow_90 = 4; exit = 1.",
    "Any key below can be added as a column.",
)


def read_workbook(path: Path, encoding: str | None = None, overrides: Overrides | None = None) -> Model:
    model, problems = empty_model(str(path), overrides), list[str]()
    refuse_too_many(model, most_rows_in(path), lambda: count_rows_in(path, lambda title: sheet_named(title) in KINDS))
    sheets = read_sheets(path, lambda title: sheet_for(model, title, problems))
    grids = with_decimal_mark([Grid(f"{path}, sheet {title}", rows, ".") for _, title, rows in sheets])
    return model_from(model, [(table, grid) for (table, _, _), grid in zip(sheets, grids, strict=True)], problems)


def _add_prompts(table: Table, sheet: Any) -> None:
    """A line of help on each column, and a list to pick from where there is one."""
    from openpyxl.worksheet.datavalidation import DataValidation

    for n, key in enumerate(table.units):
        kind, letter = SHEETS[table.name][key], cell_name(1, n)[:-1]
        choices = ",".join(kind.words) if isinstance(kind, Choice) else ""
        picking = {"type": "list", "formula1": f'"{choices}"'} if 0 < len(choices) < 255 else {}
        rule = DataValidation(
            prompt=kind.help.replace("`", ""), showInputMessage=bool(kind.help), allow_blank=True, **picking
        )
        rule.add(f"{letter}2:{letter}{MOST_ROWS}")
        sheet.data_validations.append(rule)


def _guide() -> list[list[str | None]]:
    keys: list[list[str | None]] = [
        [table, key, kind.describe().replace("`", ""), kind.help.replace("`", "")]
        for table in SHEETS
        for key, kind in SHEETS[table].items()
        if table in ELEMENTS and kind.help
    ]
    return [*([None, None, None, text] for text in HOW_TO), *keys]


def write_workbook(model: Model, path: Path) -> None:
    with Workbook(path) as book:
        for table in tables_of(model, template=True):
            # Names are formatted as text, so that Excel makes no date of "1-2" and no 7 of "007".
            formats = ["@" if key in NAMES else None for key in table.units]
            rows = ([guarded(cell) if str(cell).startswith("'") else cell for cell in row] for row in table.cells())
            book.add(table.name, table.header, rows, formats, partial(_add_prompts, table))
        book.add(GUIDE, ["sheet", "key", "takes", "meaning"], _guide())
        save_bytes(path, book.to_bytes())
