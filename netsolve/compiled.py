"""How netsolve uses Numba: one set of options, and a cache that cannot go stale."""

import hashlib
import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[Any]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger("netsolve")

# Compiled code allocates nothing, so it runs without reference counting, which is costly in tuples of arrays.
# Of the fast-math flags only fused multiply-add is on: NaN and infinity keep their meaning.
OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False, "no_cfunc_wrapper": True}


def _source_digest() -> str:
    """A fingerprint of every file that holds compiled code or the layout of its arrays."""
    package = Path(__file__).parent
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for path in sorted([*package.glob("physics/*.py"), *package.glob("solver/*.py")]):
        source = path.read_bytes()
        if path.name == "arrays.py" or re.search(rb"netsolve\.compiled import .*(inlined|inner|kernel)", source):
            digest.update(source)
    return digest.hexdigest()[:10]


DIGEST = _source_digest()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    # Numba names cache files after the function and watches only that function's own file.
    function.__qualname__ += f"_{DIGEST}"
    try:
        return cast(Function, numba.njit(cache=True, **OPTIONS)(function))
    except RuntimeError:  # no writable folder at all: compile in every process
        return cast(Function, numba.njit(**OPTIONS)(function))


def inner(function: Function) -> Function:
    """Compile a function that only compiled code may call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **OPTIONS)(function))


def summing(function: Function) -> Function:
    """As `inner`, and free to add in any order."""
    return cast(
        Function, numba.njit(no_cpython_wrapper=True, **OPTIONS | {"fastmath": {"contract", "reassoc"}})(function)
    )


def inlined(function: Function) -> Function:
    """Compile a scalar function into each caller, so that loops over it vectorise."""
    return cast(Function, numba.njit(forceinline=True, **OPTIONS)(function))


class _CompileNotice(event.Listener):
    """Says once why the first run is slow."""

    given = False

    def on_start(self, happened: Any) -> None:
        if not self.given and happened.data["dispatcher"].py_func.__module__.startswith("netsolve."):
            self.given = True
            log.warning("netsolve is compiling for this machine. It takes up to half a minute, and only once.")

    def on_end(self, happened: Any) -> None:
        """Numba requires this hook; the end of a compilation needs no notice."""


event.register("numba:compile", _CompileNotice())
