"""A network as a folder of CSV files."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from netsolve.errors import InputError
from netsolve.io.saving import save_folder
from netsolve.io.tabular.columns import sheet_named
from netsolve.io.tabular.grids import csv_grid, guarded, with_decimal_mark
from netsolve.io.tabular.reading import empty_model, header_finder, model_from, sheet_for
from netsolve.io.tabular.writing import tables_of
from netsolve.model.model import Model
from netsolve.model.overrides import Overrides

ENDINGS = (".csv", ".tsv", ".txt")


def _text_tables(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in ENDINGS and path.is_file() and path.name[0] not in ".~"
    )


def read_folder(folder: Path, encoding: str | None = None, overrides: Overrides | None = None) -> Model:
    model, problems, tables, grids = empty_model(str(folder), overrides), list[str](), [], []
    for path in _text_tables(folder):
        if table := sheet_for(model, path.stem, problems):
            grid, notice = csv_grid(path, header_finder(table), encoding)
            tables.append(table)
            grids.append(grid)
            model.notices += [(path.name, notice)] if notice else []
    if not tables and not problems:
        raise InputError(
            f"{folder}: It holds no tables such as pipes.csv. `netsolve convert plant.toml tables` makes some."
        )
    return model_from(model, list(zip(tables, with_decimal_mark(grids), strict=True)), problems)


def for_excel(text: str) -> bytes:
    """With a byte-order mark where Excel needs one to see the accents."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def csv_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerows([guarded(cell) for cell in row] for row in rows)
    return for_excel(text.getvalue())


def write_folder(model: Model, folder: Path) -> None:
    files = {f"{table.name}.csv": csv_bytes([table.header, *table.cells()]) for table in tables_of(model)}
    # A table left from an earlier network would be read as part of this one.
    outdated = [path for path in _text_tables(folder) if sheet_named(path.stem)] if folder.is_dir() else []
    save_folder(folder, files, outdated)
