"""The `netsolve` command. Exit status: 0 solved, 1 no valid answer, 2 bad input or usage, 130 interrupted."""

import io
import os
import sys
from typing import Annotated

import typer

from netsolve.cli import datasheets, design, files, lookup, over_time, sizing, steady, sweeps
from netsolve.errors import InputError, NetsolveError
from netsolve.io.saving import DISK_FULL
from netsolve.report.formatting import printable

INTERRUPTED = 130  # the status that Typer makes of Ctrl-C

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(steady.solve)
app.command()(sizing.size_pump)
app.command()(datasheets.datasheet)
app.command()(sizing.size_pipe)
app.command()(design.size_lines)
app.command()(design.seek)
app.command()(design.balance)
app.command()(design.calibrate)
app.command()(design.sensitivities)
app.command()(over_time.simulate)
app.command()(sweeps.sweep)
app.command()(steady.check)
app.command()(files.convert)
app.command()(files.template)
app.command()(files.plot)
app.command()(files.report)
app.command()(lookup.example)
app.command("list")(lookup.list_names)


@app.callback(invoke_without_command=True)
def overview(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Flow in pipe networks. `netsolve example` lists files to start from."""
    if version:
        from importlib.metadata import version as version_of

        print(f"netsolve {version_of('netsolve')}")
        raise typer.Exit


def _run(words: list[str] | None) -> None:
    try:
        app(words, prog_name="netsolve")
    finally:
        sys.stdout.flush()  # a failure at exit could not be explained


def _drop_output() -> None:
    """So that Python does not try again to write it as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(words: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name that the terminal cannot show is no reason to fail
            stream.reconfigure(errors="backslashreplace")
    try:
        _run(words)
    except NetsolveError as error:
        print(f"error: {printable(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        _drop_output()
    except OSError as error:
        if error.errno not in DISK_FULL:
            raise
        _drop_output()
        print(f"error: The output cannot be written ({error.strerror}). Free some space.", file=sys.stderr)
        sys.exit(2)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            print("Interrupted. Any file that was not saved yet is as it was.", file=sys.stderr)
        raise
