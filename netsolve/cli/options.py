"""Arguments that several commands share."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from netsolve.errors import InputError
from netsolve.io.tabular.cells import inline_table
from netsolve.model import paths
from netsolve.model.numerals import Mistake
from netsolve.network import Network, model_of, network_of, read


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


File = Annotated[Path, typer.Argument(metavar="FILE", help="A network file.", show_default=False)]
Method = Annotated[str, typer.Option(metavar="M", help="newton or hardy-cross.")]
Scenario = Annotated[str | None, typer.Option(metavar="S", help="One of the file's scenarios.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="PATH=VALUE", help="Change a value, such as 'pumps.P1.speed=0.9'.")
]
Units = Annotated[
    str | None,
    typer.Option(metavar="U", help="si, metric or us. Tables default to the file's units, JSON and CSV to SI."),
]
Style = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print the results.")]
Everything = Annotated[bool, typer.Option("--all", help="List every element and warning, however many.")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of a file that is neither Unicode nor Windows-1252.")
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="OUT", help="Save as .xlsx, .json, .csv, .html, or a folder of .csv."),
]


def _path_and_value(setting: str) -> tuple[str, Any]:
    """A name may hold "=", so the last one divides them, unless the value is a table in braces."""
    if table := re.fullmatch(r"(.*?)=\s*(\{.*)", setting, re.DOTALL):
        try:
            return table[1].strip(), inline_table(table[2])
        except Mistake as mistake:
            raise InputError(f"--set {setting}: {mistake}") from None
    path, equals, value = setting.rpartition("=")
    if not equals:
        raise InputError(f"--set {setting}: It needs a path and a value, such as --set 'pipes.L1.length=30 m'.")
    return path, value.strip().strip("\"'")


def load(
    file: Path, settings: list[str] | None = None, scenario: str | None = None, encoding: str | None = None
) -> Network:
    """The network in a file, in its scenario, and then with each --set. A bare number follows the file's [units]."""
    model = paths.in_scenario(model_of(read(file, encoding=encoding)), scenario)
    changes = {}
    for setting in settings or ():
        path, value = _path_and_value(setting)
        changes[paths.locate(model, path)] = value
    return network_of(model.with_records(paths.changed_records(model, changes, model.notation(model.bare_units))))


def units_for(units: str | None, style: Format) -> str:
    return units or ("file" if style is Format.table else "si")
