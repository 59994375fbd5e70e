"""Saving a command's results."""

from pathlib import Path

from netsolve.report import terminal
from netsolve.report.writing import write
from netsolve.results.result import Result
from netsolve.studies.over_time.run import Run


def save(results: Result | Run, path: Path, units: str | None) -> None:
    """Files for people are in the network's own units, and those for programs in SI."""
    converted = results.to_units(units or ("file" if path.suffix.lower() in (".xlsx", ".html") else "si"))
    write(converted, path)
    terminal.tell(f"Saved {path}.")
    terminal.print_warnings(terminal.console(stderr=True), converted.warnings)
