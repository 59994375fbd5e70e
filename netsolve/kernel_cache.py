"""What earlier processes left on disk: compiled kernels, and a count of the time spent without them.

Asking Numba about its cache would mean importing it, which is the cost to be avoided. So its layout is repeated here;
a wrong guess costs only time.
"""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parent


@cache
def digest() -> str:
    """A fingerprint of every file that holds a kernel or the layout of its arrays."""
    found = hashlib.sha256()
    for path in sorted(PACKAGE.glob("**/*.py")):
        source = path.read_bytes()
        if path.stem in ("arrays", "compiled", "jit") or re.search(rb"(?m)^@(inlined|inner|kernel|summing)", source):
            found.update(source)
    return found.hexdigest()[:10]


def _users_folder(program: str) -> Path:
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home, program, "Cache")
    if sys.platform == "darwin":
        return home / "Library" / "Caches" / program
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache", program)


def _numbas_folder(sources: Path) -> Path:
    """Numba reads only from the first place that it could also write to."""
    named, beside = os.environ.get("NUMBA_CACHE_DIR"), sources / "__pycache__"
    nearest = beside if beside.exists() else sources
    if not named and nearest.is_dir() and os.access(nearest, os.W_OK):
        return beside
    mark = hashlib.sha1(os.fsencode(sources), usedforsecurity=False).hexdigest()
    return Path(named or _users_folder("numba"), f"{sources.name}_{mark}")


@cache
def is_cached(function: Callable[..., Any]) -> bool:
    """Whether this installation and this version of Python have compiled a kernel before."""
    source = Path(os.path.abspath(function.__code__.co_filename))
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    with suppress(OSError):
        return any(_numbas_folder(source.parent).glob(f"{source.stem}.{function.__name__}_{digest()}-*.{python}*.nbi"))
    return False


def _ledger() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or _users_folder("netsolve"), f"uncompiled-seconds-{digest()}")


def seconds_on_record() -> float:
    """The time that earlier processes spent in uncompiled kernels."""
    with suppress(OSError, ValueError):
        return float(_ledger().read_text("ascii"))
    return 0.0


def record_seconds(seconds: float) -> None:
    """A figure that is lost, here or to another process, only puts off compiling."""
    with suppress(OSError):
        _ledger().parent.mkdir(parents=True, exist_ok=True)
        _ledger().write_text(f"{seconds:.3f}", "ascii")
