"""Compiling the kernels. Only this module imports Numba."""

import dis
import logging
import threading
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

import numba
from numba.core import event
from numba.extending import intrinsic

from netsolve import compiled, kernel_cache

# Compiled code allocates nothing, so it runs without reference counting, which is costly in tuples of arrays.
# Of the fast-math flags only fused multiply-add is on: NaN and infinity keep their meaning.
OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "forceinline": False,  # left unset, it is inherited from whichever caller is compiled first
}


def _reinterpretation(source: Any, target: Any) -> Any:
    def reinterpret(_typing: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(reinterpret)


_lock = threading.RLock()
_twins: dict[int, Any] = {
    id(compiled.unsigned): numba.uint64,
    id(compiled.bits_of): _reinterpretation(numba.float64, numba.int64),
    id(compiled.float_from): _reinterpretation(numba.int64, numba.float64),
}


def compiled_twin(function: Callable[..., Any]) -> Any:
    """The same code as a marked function, compiled, and calling the twins of the marked functions that it calls."""
    with _lock:
        if id(function) not in _twins:
            source, options = compiled.MARKED[id(function)]
            twin = FunctionType(source.__code__, _with_twins(source.__globals__, *_names_in(source)))
            # Numba names cache files after the function, and watches only that function's own file.
            twin.__qualname__ += f"_{kernel_cache.digest()}"
            try:
                _twins[id(function)] = numba.njit(**OPTIONS | options)(twin)
            except RuntimeError:  # no writable folder at all: compile in every process
                _twins[id(function)] = numba.njit(**OPTIONS | options | {"cache": False})(twin)
        return _twins[id(function)]


def _names_in(function: Callable[..., Any]) -> tuple[set[str], set[str]]:
    """The global names that a function reads, and the attributes."""
    steps = list(dis.get_instructions(function))
    names = {str(step.argval) for step in steps if step.opname == "LOAD_GLOBAL"}
    return names, {str(step.argval) for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")}


def _with_twins(namespace: dict[str, Any], names: set[str], attributes: set[str]) -> dict[str, Any]:
    twins = dict(namespace)
    for name in names & namespace.keys():
        value = namespace[name]
        if id(value) in compiled.MARKED or id(value) in _twins:
            twins[name] = compiled_twin(value)
        elif isinstance(value, ModuleType) and value.__name__.startswith("netsolve."):
            twins[name] = ModuleType(value.__name__)
            vars(twins[name]).update(_with_twins(vars(value), attributes, set()))
    return twins


class _CompileNotice(event.Listener):
    """Says once why this run is slow."""

    given = False

    def on_start(self, happened: Any) -> None:
        if not self.given and happened.data["dispatcher"].py_func.__module__.startswith("netsolve."):
            self.given = True
            logging.getLogger("netsolve").warning(
                "netsolve is compiling for this machine. It takes up to a minute, and only once."
            )

    def on_end(self, happened: Any) -> None:
        """Numba requires this hook; the end of a compilation needs no notice."""


event.register("numba:compile", _CompileNotice())
