"""The analysis of a network's matrix, done once: an order of elimination, its fill, and where each product lands."""

from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Floats, Indices, kernel

# Columns up to this long are replayed from a list. It grows with their square, so longer ones go by dense blocks.
LONGEST_REPLAYED = 12
NEIGHBOURHOOD = 2048


class Pattern(NamedTuple):
    """Where a network's factors have entries. Column k holds rows[first[k]:first[k + 1]], all later than k."""

    first: Indices
    rows: Indices
    replayed: int  # the number of leading columns that `targets` covers
    targets: Indices  # for each pair of rows in those columns, the entry that joins the two
    from_start: Indices  # for each branch, where in `Factors.weights` its conductance from either end is added
    from_end: Indices


class Factors(NamedTuple):
    """Room for the numbers of one elimination."""

    weights: Floats  # out of each column's point, into it, then to ground from each point, then one for discards
    inverse_pivot: Floats
    step: Floats  # the right-hand side, and then the solution
    block: Floats


def new_factors(pattern: Pattern, points: int) -> Factors:
    free = pattern.first.size - 1
    longest = int(np.diff(pattern.first).max(initial=0))
    return Factors(np.zeros(2 * pattern.rows.size + free + 1), np.zeros(free), np.zeros(points), np.zeros(2 * longest))


def analyse(start: Indices, end: Indices, fixed: Flags) -> tuple[Indices, Pattern]:
    """The point that each node becomes, and the pattern of the factors, for branches between these nodes."""
    free_nodes = np.flatnonzero(~fixed)
    free = free_nodes.size
    point = np.empty(fixed.size, dtype=np.int64)
    point[free_nodes] = np.arange(free)
    point[fixed] = np.arange(free, fixed.size)
    inside = ~fixed[start] & ~fixed[end]
    first, rows, order, replayed = _fill(point[start[inside]], point[end[inside]], free)
    point[free_nodes[order]] = np.arange(free)

    lengths = np.diff(first)
    keys = np.repeat(np.arange(free), lengths) * free + rows
    a, b = point[start], point[end]
    entry = np.searchsorted(keys, np.minimum(a, b) * free + np.maximum(a, b))

    def slots(source: Indices, sink: Indices) -> Indices:
        slot = np.where(sink >= free, 2 * rows.size + source, entry + rows.size * (source > sink))
        return np.where(source >= free, 2 * rows.size + free, slot).astype(np.uint32)

    targets = np.empty(int((lengths[:replayed] * (lengths[:replayed] - 1) // 2).sum()), dtype=np.uint32)
    first, rows = first.astype(np.uint32), rows.astype(np.uint32)
    _record_targets(first, rows, replayed, targets)
    return point, Pattern(first, rows, replayed, targets, slots(a, b), slots(b, a))


def _fill(a: Indices, b: Indices, size: int) -> tuple[Indices, Indices, Indices, int]:
    """Column starts, rows, order and the count of short columns, from qdldl's approximate minimum degree."""
    if a.size == 0:
        return np.zeros(size + 1, dtype=np.int64), np.zeros(0, dtype=np.int64), np.arange(size), size
    import qdldl
    from scipy import sparse

    diagonal = np.arange(size)
    values = np.concatenate([-np.ones(a.size), np.bincount(np.concatenate([a, b]), minlength=size) + 1e-3])
    places = np.concatenate([np.minimum(a, b), diagonal]), np.concatenate([np.maximum(a, b), diagonal])
    lower, _, order = qdldl.Solver(sparse.csc_matrix((values, places), shape=(size, size)), upper=True).factors()
    lower = lower.tocsc()
    lower.sort_indices()
    first, rows = lower.indptr.astype(np.int64), lower.indices.astype(np.int64)

    # Any order that keeps children before parents has the same fill. Putting columns of one depth and length side
    # by side lets the processor overlap them and predict the loops.
    depth = np.zeros(size, dtype=np.int64)
    _depths(first, rows, depth)
    heavy = depth >= size
    lengths = np.diff(first)
    keys = (diagonal, lengths * ~heavy, depth * ~heavy, diagonal // NEIGHBOURHOOD, heavy)
    regrouped = np.lexsort(keys)
    place = np.empty(size, dtype=np.int64)
    place[regrouped] = diagonal
    lower = sparse.csc_matrix((np.ones(rows.size, dtype=np.int8), place[rows], first), shape=(size, size))[:, regrouped]
    lower.sort_indices()
    first, rows = lower.indptr.astype(np.int64), lower.indices.astype(np.int64)
    return first, rows, np.asarray(order)[regrouped], int(size - heavy.sum())


@kernel
def _depths(first: Indices, rows: Indices, depth: Indices) -> None:
    """Each column's height in the elimination tree; at least the tree's size for a long column and all above it."""
    for k in range(depth.size):
        if first[k + 1] - first[k] > LONGEST_REPLAYED:
            depth[k] = depth.size
        if first[k + 1] > first[k]:
            parent = rows[first[k]]
            depth[parent] = max(depth[parent], depth[k] + 1)


@kernel
def _record_targets(first: Indices, rows: Indices, replayed: int, targets: Indices) -> None:
    count = 0
    for k in range(replayed):
        for p in range(first[k], first[k + 1]):
            entry = int(first[rows[p]])
            for r in range(p + 1, first[k + 1]):
                while rows[entry] != rows[r]:
                    entry += 1
                targets[count] = entry
                count += 1
