"""One warning, and the worst few of a kind."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Floats
from netsolve.results.frames import Frames

MOST_OF_A_KIND = 10


class Notice(NamedTuple):
    element: str
    code: str
    message: str


def weighty(losses: Floats, frames: Frames) -> Floats:
    """Positive for those losses, in Pa, that are a noticeable share of the largest in any link but a pump."""
    largest = np.nan_to_num(np.abs(frames.links.pressure_loss[: frames.layout.spans["compressors"].start]))
    return np.nan_to_num(np.abs(losses)) - max(0.002 * largest.max(initial=0.0), 1.0)


def worst_of(
    code: str, names: list[str], excess: Floats, text: Callable[[int], str], most: int = MOST_OF_A_KIND
) -> Iterator[Notice]:
    """Notices where `excess` is positive, worst first. Beyond `most`, the last says how many more there are."""
    found = np.flatnonzero(excess > 0)
    worst = found[np.argsort(-excess[found], kind="stable")[:most]].tolist()
    for i in worst:
        more = f" {found.size - most} more are like it, but less so." if i == worst[-1] and found.size > most else ""
        yield Notice(names[i], code, text(i) + more)
