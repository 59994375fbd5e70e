"""Kernels: plain Python that is compiled once the work repays it.

The marks below leave a function as it is. A small network runs it so, and never imports Numba. When a process has spent
as long in uncompiled kernels as compiled ones would take to get, `jit` takes over for good. NETSOLVE_COMPILE, set to
`always` or `never`, overrides that choice.
"""

import hashlib
import os
import re
import threading
import time
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[Any]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

PACKAGE = Path(__file__).parent
WORTH_LOADING = 0.5  # s; about what importing Numba and reading its cache take
WORTH_COMPILING = 5.0  # s; compiling takes several times as long, but only once for an installation


class Marked(NamedTuple):
    source: Callable[..., Any]
    options: dict[str, Any]  # for Numba


MARKED: dict[int, Marked] = {}  # by the identity of what Python calls


class _Tally:
    """The time spent in uncompiled kernels, and what follows from it."""

    def __init__(self) -> None:
        self.policy = os.environ.get("NETSOLVE_COMPILE", "").strip().lower()
        self.compiling = self.policy == "always"
        self.seconds = 0.0

    def expect(self, seconds: float) -> None:
        total = self.seconds + seconds
        if not self.compiling and self.policy != "never" and total > WORTH_LOADING:
            self.compiling = total > WORTH_COMPILING or _is_cached()


_tally, _running = _Tally(), threading.local()


def expect_work(seconds: float) -> None:
    """Say how long the work ahead would take uncompiled, so that a large job does not start that way."""
    _tally.expect(seconds)


@cache
def digest() -> str:
    """A fingerprint of every file that holds a kernel or the layout of its arrays."""
    found = hashlib.sha256()
    for path in sorted(
        [
            *PACKAGE.glob("*.py"),
            *PACKAGE.glob("physics/*.py"),
            *PACKAGE.glob("elements/arrays.py"),
            *PACKAGE.glob("solver/**/*.py"),
        ]
    ):
        source = path.read_bytes()
        if path.stem in ("arrays", "compiled", "jit") or re.search(rb"(?m)^@(inlined|inner|kernel|summing)", source):
            found.update(source)
    return found.hexdigest()[:10]


@cache
def _is_cached() -> bool:
    own = os.environ.get("NUMBA_CACHE_DIR")
    user = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "numba")
    folders = [Path(own)] if own else [PACKAGE / "solver", user]
    return any(any(folder.glob(f"**/newton.newton_{digest()}*.nbi")) for folder in folders)


def _readable(argument: Any) -> Any:
    """Compiled code reads a record's fields as attributes. No kernel returns anything in a record, so a copy serves."""
    if isinstance(argument, np.ndarray) and argument.dtype.names:
        names = argument.dtype.names
        rows = zip(*(argument[name] for name in names), strict=True)
        return np.array([SimpleNamespace(**dict(zip(names, row, strict=True))) for row in rows], dtype=object)
    if isinstance(argument, tuple) and hasattr(argument, "_make"):
        return argument._make(map(_readable, argument))
    return argument


def _run_uncompiled(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    began, _running.kernel = time.thread_time(), True
    try:
        with np.errstate(all="ignore"):
            return function(*map(_readable, arguments))
    finally:
        _running.kernel = False
        _tally.seconds += time.thread_time() - began
        _tally.expect(0.0)


def kernel(function: Function) -> Function:
    """Mark a function that Python calls. It may allocate nothing."""
    compiled = None

    @wraps(function)
    def run(*arguments: Any) -> Any:
        nonlocal compiled
        if getattr(_running, "kernel", False):
            return function(*arguments)
        if not _tally.compiling:
            return _run_uncompiled(function, arguments)
        if compiled is None:
            from netsolve.jit import compiled_twin

            compiled = compiled_twin(run)
        return compiled(*arguments)

    MARKED[id(run)] = Marked(function, {"cache": True})
    return cast(Function, run)


def inner(function: Function) -> Function:
    """Mark a function that kernels call."""
    MARKED[id(function)] = Marked(function, {"no_cpython_wrapper": True})
    return function


def summing(function: Function) -> Function:
    """As `inner`, and free to add in any order."""
    MARKED[id(function)] = Marked(function, {"no_cpython_wrapper": True, "fastmath": {"contract", "reassoc"}})
    return function


def inlined(function: Function) -> Function:
    """Mark a scalar function to be compiled into each caller, so that loops over it vectorise."""
    MARKED[id(function)] = Marked(function, {"no_cpython_wrapper": True, "forceinline": True})
    return function


def uncompiled_as(plain: Callable[..., Any]) -> Callable[[Function], Function]:
    """For a marked function that is written out only to vectorise: uncompiled, `plain` does its job sooner."""

    def replace(function: Function) -> Function:
        @wraps(function)
        def run(*arguments: Any) -> Any:
            return plain(*arguments)

        MARKED[id(run)] = MARKED.pop(id(function))
        return cast(Function, run)

    return replace


def unsigned(number: Any) -> int:
    """An index that compiled code need not test for being negative."""
    return int(number)


def bits_of(number: float) -> int:
    return int(np.float64(number).view(np.int64))


def float_from(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))
