"""Telling netsolve's own untouched results from every other file.

A CSV file has no room for a mark, so a digest of each result's path and content goes in the user's cache folder.
A receipt that is lost, or cannot be written, costs only a backup that was not needed.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

RECEIPTS_IN_A_FILE = 200  # the newest, in each of 256 files


def _receipt(path: Path, content_digest: bytes) -> str:
    return hashlib.sha256(os.fsencode(os.path.normcase(os.path.realpath(path))) + content_digest).hexdigest()


def _file_for(receipt: str) -> Path:
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(cache, "netsolve", "results", receipt[:2])


def _filed_with(receipt: str) -> list[str]:
    try:
        return _file_for(receipt).read_text("ascii", "replace").split()
    except (OSError, RuntimeError):  # the second if there is no home folder
        return []


def record_result(path: Path, data: bytes) -> None:
    receipt = _receipt(path, hashlib.sha256(data).digest())
    receipts = [*(other for other in _filed_with(receipt) if other != receipt), receipt]
    with suppress(OSError, RuntimeError):
        file = _file_for(receipt)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text("\n".join(receipts[-RECEIPTS_IN_A_FILE:]), "ascii", "replace")


def is_untouched_result(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            receipt = _receipt(path, hashlib.file_digest(file, "sha256").digest())
    except OSError:
        return False
    return receipt in _filed_with(receipt)
