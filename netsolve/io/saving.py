"""Writing files so that a failure leaves the old ones whole."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from netsolve.errors import InputError


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = (
            "Make its folder first."
            if isinstance(error, FileNotFoundError)
            else "Close it in other programs, and check the path and the free space."
        )
        raise InputError(f"{path}: It cannot be written ({error.strerror or error}). {remedy}") from None


def _beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}.part")


def _write(path: Path, data: bytes) -> None:
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def save_bytes(path: Path, data: bytes) -> None:
    with _explained(path):
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: It is not an ordinary file. Choose another name.")
        draft = _beside(target)
        try:
            _write(draft, data)
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def save_folder(folder: Path, files: Mapping[str, bytes], outdated: list[Path] | None = None) -> None:
    """Put these files in a folder and take the `outdated` ones out, all or nothing. Others are left alone."""
    with _explained(folder):
        folder.mkdir(exist_ok=True)
        staging = _beside(folder / "files")
        (staging / "old").mkdir(parents=True)
        moves: list[tuple[Path, Path]] = []
        try:
            for name, data in files.items():
                _write(staging / name, data)
            old = {*(outdated or ()), *(folder / name for name in files if (folder / name).is_file())}
            planned = [(path, staging / "old" / path.name) for path in old] + [
                (staging / name, folder / name) for name in files
            ]
            for source, target in planned:
                os.replace(source, target)
                moves.append((source, target))
        except BaseException:
            for source, target in reversed(moves):
                os.replace(target, source)
            shutil.rmtree(staging)
            raise
        shutil.rmtree(staging)
