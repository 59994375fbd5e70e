"""A linear or integer program in named blocks, solved by SciPy's HiGHS."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, NamedTuple

import numpy as np

from netsolve.compiled import Floats

# A limit on time would make the answer depend on the machine.
INTEGER_OPTIONS = {"mip_rel_gap": 1e-7, "node_limit": 2000}
STANDARD_OUTPUT = 1
_redirecting = threading.Lock()


class Variables:
    def __init__(self, prices: Floats, least: float, most: float, whole: bool = False) -> None:
        self.prices, self.size, self.whole = prices, prices.size, np.full(prices.size, whole)
        self.least, self.most = np.full(self.size, least), np.full(self.size, most)


class Rows(NamedTuple):
    """lowest ≤ Σ matrix·variables ≤ highest."""

    matrices: dict[Variables, Any]
    lowest: Floats | float
    highest: Floats | float

    @property
    def size(self) -> int:
        return int(next(iter(self.matrices.values())).shape[0])


class Minimum(NamedTuple):
    values: dict[Variables, Floats]
    objective: float
    is_proven: bool


@contextmanager
def _muted() -> Iterator[None]:
    """Some builds of HiGHS print lines of their own in an integer program, which would spoil a command's JSON."""
    with _redirecting, open(os.devnull, "wb") as nowhere:
        try:
            saved = os.dup(STANDARD_OUTPUT)
        except OSError:  # there is none
            yield
            return
        try:
            os.dup2(nowhere.fileno(), STANDARD_OUTPUT)
            yield
        finally:
            with suppress(OSError, TypeError):
                ctypes.CDLL(None).fflush(None)
            os.dup2(saved, STANDARD_OUTPUT)
            os.close(saved)


def minimised(rows: list[Rows]) -> Minimum | None:
    """None if HiGHS finds nothing."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import block_array

    blocks = list(dict.fromkeys(block for each in rows for block in each.matrices))
    matrix = block_array([[each.matrices.get(block) for block in blocks] for each in rows])
    lowest = np.concatenate([np.full(each.size, each.lowest) for each in rows])
    highest = np.concatenate([np.full(each.size, each.highest) for each in rows])
    prices, least, most, whole = (
        np.concatenate([getattr(block, name) for block in blocks]) for name in ("prices", "least", "most", "whole")
    )
    with _muted() if whole.any() else nullcontext():
        found = milp(
            prices,
            integrality=whole,
            bounds=Bounds(least, most),
            constraints=LinearConstraint(matrix, lowest, highest),
            options=dict(INTEGER_OPTIONS) if whole.any() else None,
        )
    if found.x is None:
        return None
    values = np.split(found.x, np.cumsum([block.size for block in blocks])[:-1])
    return Minimum(dict(zip(blocks, values, strict=True)), found.fun, found.status == 0)
