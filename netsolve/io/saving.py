"""Writing files so that nothing is lost. Every write comes through here.

A file in the way is renamed NAME.bak, unless it holds the very bytes being written or is an untouched result.
A failure leaves everything as it was.
"""

import errno
import logging
import os
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from netsolve.errors import InputError
from netsolve.io.receipts import is_untouched_result, record_result

Move = tuple[Path, Path]
DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
REMEDIES: dict[int | None, str] = {
    errno.ENOENT: "Make its folder first.",
    **dict.fromkeys(DISK_FULL, "Free some space, there and in the folder for temporary files."),
}
USUAL_REMEDY = "Close it in other programs, and check the path and its permissions."


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Whatever stops a file from being made or saved becomes one line."""
    try:
        yield
    except OSError as error:
        remedy = REMEDIES.get(error.errno, USUAL_REMEDY)
        raise InputError(f"{path}: It cannot be written ({error.strerror or error}). {remedy}") from None
    except UnicodeEncodeError as error:
        text = error.object[max(error.start - 20, 0) : error.end]
        raise InputError(f"{path}: The text {text!r} is not valid Unicode. Type it again.") from None


def _write(path: Path, data: bytes) -> None:
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _require_replaceable(path: Path) -> None:
    if path.is_symlink():  # only the link is moved
        return
    if not path.is_file():
        raise InputError(f"{path}: It is not an ordinary file. Move it, or choose another name.")
    # Renaming would get round the protection, so it is checked here.
    if not (os.access(path, os.W_OK) and path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)):
        raise InputError(f"{path}: It is read-only. Make it writable, or choose another name.")


def _can_be_made_again(path: Path, new: bytes | None) -> bool:
    if path.is_symlink():
        return False
    unchanged = new is not None and path.stat().st_size == len(new) and path.read_bytes() == new
    return unchanged or is_untouched_result(path)


def _backup_name(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.bak{number if number > 1 else ''}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _in_the_way(paths: Iterable[Path]) -> list[Path]:
    """Those that exist, each once: on some disks Pipes.csv and pipes.csv are one file."""
    return list({(path.name.casefold(), path.lstat().st_ino): path for path in paths if os.path.lexists(path)}.values())


def _move_all_or_none(moves: list[Move]) -> None:
    try:
        for source, target in moves:
            os.replace(source, target)
    except BaseException:
        # The disk says how far it got, since Ctrl-C can come between a move and any note of it.
        unfinished = os.path.lexists(moves[-1][0])
        for source, target in reversed(moves) if unfinished else ():
            if not os.path.lexists(source):
                os.replace(target, source)
        raise


def _save(folder: Path, files: Mapping[str, bytes], outdated: Iterable[Path], results: bool) -> None:
    old = _in_the_way([*outdated, *(folder / name for name in files)])
    for path in old:
        _require_replaceable(path)
    backups = {path: _backup_name(path) for path in old if not _can_be_made_again(path, files.get(path.name))}
    staging = folder / f".{uuid.uuid4().hex[:12]}.part"
    # A lone file takes the place of its forerunner in one step, so that no reader finds it missing.
    set_aside = old if len(files) > 1 or any(path.name not in files for path in old) else list(backups)
    moves = [(path, backups.get(path, staging / f"{path.name}.old")) for path in set_aside]
    try:
        staging.mkdir()
        for name, data in files.items():
            _write(staging / name, data)
            if (folder / name).is_file():
                shutil.copymode(folder / name, staging / name)
        _move_all_or_none([*moves, *((staging / name, folder / name) for name in files)])
    finally:
        # If even the way back failed, the staging folder has the only copy of a file.
        if all(os.path.lexists(folder / name) for name in files if folder / name in old):
            shutil.rmtree(staging, ignore_errors=True)
    for path, backup in backups.items():
        logging.getLogger("netsolve").warning("%s was in the way, and is kept as %s.", path, backup.name)
    for name, data in files.items() if results else ():
        record_result(folder / name, data)


def save_bytes(path: Path, data: bytes, *, results: bool = False) -> None:
    """`results` says that netsolve can make it again, so that a later write may replace it."""
    with explained(path):
        target = Path(os.path.realpath(path)) if path.is_symlink() else path
        _save(target.parent, {target.name: data}, (), results)


def save_folder(
    folder: Path, files: Mapping[str, bytes], outdated: Iterable[Path] = (), *, results: bool = False
) -> None:
    """Put these files in a folder and take the `outdated` ones out, all or nothing. Others are left alone."""
    with explained(folder):
        is_new = not folder.is_dir()
        if is_new and os.path.lexists(folder):
            raise InputError(f"{folder}: It is a file, and a name with no ending means a folder. Choose another name.")
        folder.mkdir(exist_ok=True)
        try:
            _save(folder, files, outdated, results)
        except BaseException:
            if is_new:
                with suppress(OSError):
                    folder.rmdir()
            raise
