"""A write loses nothing, and one that fails says so in a line."""

import errno
import gc
import os
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

import openpyxl
import pytest
from openpyxl.worksheet._writer import WorksheetWriter

from netsolve import InputError, read, solve, write

NETWORKS = Path(__file__).parents[2] / "networks"
TRANSFER, RING, BATCH = (NETWORKS / f"{name}.toml" for name in ("transfer", "fire-ring", "batch-transfer"))
MINE = b"my own work\n"
RESULTS = [
    *(("solve", TRANSFER, "-o", name) for name in ("out.xlsx", "out.csv", "out.json", "out/pipes.csv")),
    *(("plot", TRANSFER, "-o", name) for name in ("out.png", "out.svg", "out.pdf")),
    *(("sweep", TRANSFER, "cases.csv", "-o", name) for name in ("out.csv", "out.xlsx")),
    ("report", TRANSFER, "-o", "out.html"),
    ("size-pump", TRANSFER, "--plot", "out.png"),
    ("simulate", BATCH, "--duration", "5 min", "-o", "out.xlsx"),
    ("simulate", BATCH, "--duration", "5 min", "--plot", "out.svg"),
]
CONVERSIONS = [("convert", RING, name) for name in ("out.toml", "out.inp", "out.xlsx", "out/pipes.csv")]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents():
    return {path.as_posix(): path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def backups():
    return {name: data for name, data in contents().items() if ".bak" in name}


def same(path, original):
    return read(path)._model.tables == read(original)._model.tables


@pytest.mark.parametrize("words", RESULTS + CONVERSIONS, ids=lambda words: f"{words[0]} {words[-1]}")
def test_every_command_keeps_a_users_file_and_replaces_its_own(command, caplog, words):
    Path("cases.csv").write_text("case,fluid.temperature [degC]\ncold,5\n")
    target = Path(words[-1])
    target.parent.mkdir(exist_ok=True)
    target.write_bytes(MINE)
    for _ in range(2):
        assert command(*words[:-1], target.parts[0]).status == 0
    assert backups() == {f"{words[-1]}.bak": MINE}
    assert caplog.text.count(f"is kept as {target.name}.bak") == 1
    assert target.read_bytes() != MINE


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv", "out.json", "out"])
def test_new_results_replace_untouched_ones(name):
    for path in (TRANSFER, RING, TRANSFER):
        write(solve(read(path)), name)
    assert Path(name).exists() and not backups()


@pytest.mark.parametrize("edit", [lambda book: book.create_sheet("sums"), lambda book: book.active.append(["=1+1"])])
@pytest.mark.parametrize("made", [read, lambda path: solve(read(path))])
def test_a_workbook_that_was_edited_is_kept(made, edit):
    write(made(TRANSFER), "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    edit(book)
    book.save("out.xlsx")
    edited = Path("out.xlsx").read_bytes()
    write(made(TRANSFER), "out.xlsx")
    assert backups() == {"out.xlsx.bak": edited}


def test_a_workbook_does_not_depend_on_when_it_was_written(monkeypatch):
    write(read(TRANSFER), "out.xlsx")
    monkeypatch.setattr(time, "localtime", lambda *_: time.gmtime(1e9))
    write(read(TRANSFER), "out.xlsx")
    assert not backups()


@pytest.mark.parametrize("made", [read, lambda path: solve(read(path))])
def test_a_network_is_kept_though_netsolve_wrote_it(made):
    write(read(TRANSFER), "plant.xlsx")
    before = Path("plant.xlsx").read_bytes()
    write(made(RING), "plant.xlsx")
    assert backups() == {"plant.xlsx.bak": before}


def test_comments_outlive_a_conversion_in_place_and_backups_are_numbered(command):
    versions = [b"# note %d\n" % n + TRANSFER.read_bytes() for n in range(3)]
    for text in versions:
        Path("plant.toml").write_bytes(text)
        assert command("convert", "plant.toml", "plant.toml").status == 0
    assert backups() == dict(zip(("plant.toml.bak", "plant.toml.bak2", "plant.toml.bak3"), versions, strict=True))


def test_a_folder_reads_as_the_network_written_and_keeps_all_else():
    write(solve(read(RING)), "tables")
    in_the_way = ["Equipment.csv", "valves.txt", "PIPES.TSV", "pipes_old.csv"]
    for name in (*in_the_way, "costs.csv"):
        Path("tables", name).write_bytes(MINE)
    write(read(TRANSFER), "tables")
    assert backups() == {f"tables/{name}.bak": MINE for name in in_the_way}
    assert same("tables", TRANSFER) and Path("tables/costs.csv").read_bytes() == MINE


@pytest.mark.parametrize("name", ["tables", "tables/pipes.csv", "tables/Valves.csv", "tables/pumps2.csv"])
def test_results_do_not_spoil_a_networks_folder(name):
    write(read(TRANSFER), "tables")
    Path("tables/settings.csv").unlink()
    before = contents()
    with pytest.raises(InputError, match="holds a network's tables"):
        write(solve(read(RING)), name)
    assert contents() == before
    write(solve(read(RING)), "tables/results.csv")
    assert Path("tables/results.csv").exists()


def test_a_linked_file_is_written_through_and_a_linked_table_left_whole():
    Path("tables").mkdir()
    Path("real.toml").write_bytes(MINE)
    Path("link.toml").symlink_to("real.toml")
    Path("shared.csv").write_bytes(MINE)
    Path("tables/pipes.csv").symlink_to("../shared.csv")
    for name in ("link.toml", "tables"):
        write(read(TRANSFER), name)
        assert same(name, TRANSFER)
    assert backups() == {"real.toml.bak": MINE, "tables/pipes.csv.bak": MINE}
    assert Path("link.toml").is_symlink() and Path("shared.csv").read_bytes() == MINE


def test_without_a_cache_results_are_still_saved(monkeypatch):
    Path("no folder").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", "no folder")
    for path in (TRANSFER, TRANSFER, RING):
        write(solve(read(path)), "out.json")
    assert list(backups()) == ["out.json.bak"]


@pytest.mark.parametrize("name", ["out.xlsx", "out/pipes.csv"])
def test_a_read_only_file_is_refused(command, name):
    Path("out").mkdir()
    Path(name).write_bytes(MINE)
    Path(name).chmod(0o444)
    before = contents()
    status, _, errors = command("convert", TRANSFER, Path(name).parts[0])
    assert status == 2 and errors.count("\n") == 1 and "read-only" in errors
    assert contents() == before


@pytest.mark.parametrize("name", ["out.toml", "out"])
@pytest.mark.parametrize("interrupted", [False, True])
def test_a_write_stopped_at_any_move_changes_nothing(monkeypatch, name, interrupted):
    write(read(RING), name)
    before, net, replace = contents(), read(TRANSFER), os.replace
    for stop_at in count():
        calls = count()

        def stopping(source, target, calls=calls, stop_at=stop_at):
            now = next(calls) == stop_at
            if now and not interrupted:
                raise PermissionError(errno.EACCES, "The file is in use")
            replace(source, target)
            if now:
                raise KeyboardInterrupt

        monkeypatch.setattr(os, "replace", stopping)
        try:
            write(net, name)
        except (InputError, KeyboardInterrupt):
            if contents() == before:
                continue
            assert interrupted and next(calls) == stop_at + 1  # it came after the last move
        break
    assert stop_at > 0 and same(name, TRANSFER)
    assert set(before.values()) <= set(contents().values())


@pytest.mark.parametrize("words", [("convert", TRANSFER), ("solve", TRANSFER, "-o")])
@pytest.mark.parametrize("step", ["write_top", "write_row", "write_tail", "cleanup"])
@pytest.mark.parametrize("failure, status", [(KeyboardInterrupt, 130), (OSError, 2)])
def test_a_workbook_that_is_stopped_says_one_line(command, monkeypatch, words, step, failure, status):
    calls, unraisable, original = count(), [], getattr(WorksheetWriter, step)

    def stopping(*arguments):
        if next(calls) == 3:
            raise failure(errno.ENOSPC, "No space left on device")
        return original(*arguments)

    Path("out.xlsx").write_bytes(MINE)
    monkeypatch.setattr(WorksheetWriter, step, stopping)
    monkeypatch.setattr(sys, "unraisablehook", unraisable.append)
    monkeypatch.setattr(tempfile, "tempdir", os.getcwd())
    outcome = command(*words, "out.xlsx")
    gc.collect()
    assert outcome.status == status and outcome.err.count("\n") == 1
    assert not unraisable and contents() == {"out.xlsx": MINE}


@pytest.mark.parametrize("text", ["bell \a", "half \ud83d", "x" * 40_000], ids=["control", "surrogate", "long"])
def test_text_that_a_workbook_cannot_hold_is_named(text):
    net = read(TRANSFER)
    net.add_junction("spare", notes=text)
    with pytest.raises(InputError, match=r"out\.xlsx, sheet junctions: A workbook cannot hold"):
        write(net, "out.xlsx")
    assert not contents()


@pytest.mark.skipif(not shutil.which("sh"), reason="it needs ulimit")
@pytest.mark.parametrize("words", [("convert", RING, "out.xlsx"), ("convert", RING, "out"), ("example", "transfer")])
def test_a_process_with_no_room_to_write_prints_one_line(monkeypatch, words):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    limited = ["sh", "-c", 'ulimit -f 1; exec "$@" > printed', "sh", sys.executable, "-B", "-m", "netsolve"]
    done = subprocess.run([*limited, *words], capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "Free some space" in done.stderr
    assert list(contents()) == ["printed"]
