"""Partial derivatives of a law, from its values close by. Variables that share no row are nudged together."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netsolve.compiled import Floats, Indices

if TYPE_CHECKING:
    from scipy.sparse import csc_array

Nudged = Callable[[Indices, Floats], Floats]  # the rows' values, with these variables moved by these steps


class Steps(NamedTuple):
    """Two for each variable: one to either side, or both to the side away from a limit."""

    first: Floats
    second: Floats

    @classmethod
    def around(cls, values: Floats, size: Floats, least: Floats | float, most: Floats | float) -> Steps:
        """They are rounded to what adding them really changes."""
        first = np.where(values + size > most, -size, size)
        second = np.where((values - first < least) | (values - first > most), 2 * first, -first)
        return cls((values + first) - values, (values + second) - values)


def _groups(pattern: csc_array) -> Indices:
    """A number for each column, such that columns with one number share no row; −1 for an empty column."""
    counts = np.diff(pattern.indptr)
    if np.bincount(pattern.indices).max(initial=0) <= 1:
        return np.where(counts > 0, 0, -1)
    taken, groups, rows = [0] * pattern.shape[0], [], pattern.indices.tolist()  # a bit for each group in a row
    for first, last in pairwise(pattern.indptr.tolist()):
        used = 0
        for row in rows[first:last]:
            used |= taken[row]
        lowest_free = ~used & (used + 1)
        for row in rows[first:last]:
            taken[row] |= lowest_free
        groups.append(lowest_free.bit_length() - 1)
    return np.where(counts > 0, groups, -1)


def partial_derivatives(nudged: Nudged, unmoved: Floats, pattern: csc_array, steps: Steps) -> csc_array:
    """The slope of the parabola through three values, wherever `pattern` says that a row may follow a variable.

    Only a law is evaluated and nothing is solved, so no tolerance of the solver's enters: about nine digits are right.
    """
    found = pattern.astype(float).tocsc()
    found.eliminate_zeros()
    groups, column = _groups(found), np.repeat(np.arange(found.shape[1]), np.diff(found.indptr))
    for group in range(groups.max(initial=-1) + 1):
        members, entries = np.flatnonzero(groups == group), groups[column] == group
        rows, (a, b) = found.indices[entries], (step[column[entries]] for step in steps)
        at_a, at_b = (nudged(members, step[members])[rows] - unmoved[rows] for step in steps)
        found.data[entries] = (at_a * b / a - at_b * a / b) / (b - a)
    return found
