"""Timing two programs fairly on a machine whose speed drifts."""

import time
from collections.abc import Callable
from typing import NamedTuple


def best_times(*work: Callable[[], object], rounds: int = 7, at_least: float = 0.5) -> list[float]:
    """The least seconds that each piece of work takes. They take turns, for `rounds` and `at_least` seconds."""
    best, started, done = [float("inf")] * len(work), time.perf_counter(), 0
    while done < rounds or time.perf_counter() - started < at_least:
        for n, each in enumerate(work):
            before = time.perf_counter()
            each()
            best[n] = min(best[n], time.perf_counter() - before)
        done += 1
    return best


class Row(NamedTuple):
    """One line of the table. Times are in seconds."""

    work: str
    peer: str
    ours: float
    theirs: float
    note: str = ""


class Disagreement(Exception):
    """The answers differ, so their times are not compared."""


def agreed(gap: float) -> str:
    """`gap` is the worst difference between two answers, as a multiple of what is allowed."""
    if not gap <= 1:
        raise Disagreement(f"the answers differ by {gap:.3g} times the tolerance")
    return f"gap {gap:.2g}"
