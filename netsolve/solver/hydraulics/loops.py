"""Loops, and paths between fixed heads, from a spanning tree of the network."""

from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Floats, Indices
from netsolve.elements.arrays import AT_LOWER, AT_UPPER, BACKWARD, OPEN, STUCK
from netsolve.solver.system.system import System

GROUND = -1  # all fixed heads as one node, so that a path between two of them is a loop like any other


class Tree(NamedTuple):
    order: Indices  # the points that it reaches, parents first
    branch: Indices  # by point: the branch to its parent,
    parent: Indices  # and that parent


class Loops(NamedTuple):
    """Loop n runs along branch[first[n]:first[n + 1]], with or against each as `sign` says."""

    first: Indices
    branch: Indices
    sign: Floats
    drive: Floats  # the fixed head at its start less that at its end


def _flows_freely(system: System) -> Flags:
    return (system.state.mode == OPEN) | (system.state.mode == BACKWARD)


def _surplus(system: System, counted: Flags) -> Floats:
    """The net inflow at each point along these branches, less its demand."""
    incidence, size = system.incidence, system.incidence.demand.size
    flow = system.state.flow * incidence.mass * counted
    return np.bincount(incidence.end, flow, size) - np.bincount(incidence.start, flow, size) - incidence.demand


def spanning_tree(system: System, resistance: Floats) -> Tree | None:
    """The tree of least resistance, with its flows set to meet continuity. None if some part cannot be fed.

    Each loop then has its greatest resistance in a branch of its own, which keeps the loops from undoing each other.
    """
    import networkx as nx

    incidence, state = system.incidence, system.state
    start, end = (
        np.where(points < incidence.free, points.astype(np.int64), GROUND)
        for points in (incidence.start, incidence.end)
    )
    graph = nx.MultiGraph()
    graph.add_nodes_from([GROUND, *np.flatnonzero(incidence.anchor[: incidence.free] == 0).tolist()])
    edges = zip(
        start.tolist(), end.tolist(), range(start.size), resistance.tolist(), _flows_freely(system), strict=True
    )
    graph.add_edges_from((a, b, k, {"weight": weight}) for a, b, k, weight, free in edges if free)
    while part := next((part for part in nx.connected_components(graph) if GROUND not in part), None):
        if (k := _reopen(system, list(part))) is None:
            return None
        graph.add_edge(int(start[k]), int(end[k]), k, weight=resistance[k])

    spanning = nx.minimum_spanning_tree(graph)
    order, branch, parent = [], np.full(incidence.free, -1), np.full(incidence.free, -1)
    for near, far in nx.bfs_edges(spanning, GROUND):
        order.append(far)
        branch[far] = k = next(iter(spanning[near][far]))
        parent[far] = int(incidence.start[k]) + int(incidence.end[k]) - far
    outside = np.ones(start.size, dtype=bool)
    outside[branch[order]] = False
    surplus = _surplus(system, outside)
    for point in reversed(order):
        k = branch[point]
        state.flow[k] = (surplus[point] if start[k] == point else -surplus[point]) / incidence.mass[k]
        surplus[parent[point]] += surplus[point]
    return Tree(np.array(order, dtype=np.int64), branch, parent)


def _reopen(system: System, part: list[int]) -> int | None:
    """Open the branch at a limit that would go first, as a part with no fixed head sinks for want of flow or rises."""
    incidence, state, deadband = system.incidence, system.state, system.laws.devices["deadband"]
    inside = np.zeros(incidence.demand.size, dtype=int)
    inside[part] = 1
    inward = inside[incidence.end] - inside[incidence.start]
    drive = state.potential[incidence.start] - state.potential[incidence.end] - state.loss
    surplus = _surplus(system, ~_flows_freely(system))[part].sum()
    for wanted in (1, -1) if abs(surplus) < 1e-12 else (-np.sign(surplus),):
        ways = [state.mode == AT_LOWER, state.mode == AT_UPPER, state.mode == STUCK], [1, -1, inward * wanted]
        may_grow = np.select(*ways, 0) * (system.operation.lower < system.operation.upper)
        if (able := np.flatnonzero(inward * may_grow == wanted)).size:
            k = int(able[np.argmax((may_grow * drive - deadband)[able])])
            state.mode[k] = BACKWARD if may_grow[k] < 0 and deadband[k] else OPEN
            return k
    return None


def loops_of(system: System, tree: Tree) -> Loops:
    """One loop for each free branch outside the tree, running in that branch's direction."""
    incidence, head = system.incidence, system.state.potential
    start, end, parent, up = (array.tolist() for array in (incidence.start, incidence.end, tree.parent, tree.branch))
    depth = [0] * head.size
    for point in tree.order.tolist():
        depth[point] = depth[parent[point]] + 1
    closing = _flows_freely(system)
    closing[tree.branch[tree.order]] = False
    first, steps, drive = [0], [], []
    for k in np.flatnonzero(closing).tolist():
        behind, ahead = start[k], end[k]
        before: list[tuple[int, int]] = []
        after: list[tuple[int, int]] = []
        while behind != ahead and (depth[behind] or depth[ahead]):
            if depth[behind] >= depth[ahead]:
                before.append((up[behind], 1 if end[up[behind]] == behind else -1))
                behind = parent[behind]
            else:
                after.append((up[ahead], 1 if start[up[ahead]] == ahead else -1))
                ahead = parent[ahead]
        steps += [*reversed(before), (k, 1), *after]
        first.append(len(steps))
        drive.append(head[behind] - head[ahead])
    branches = np.array([k for k, _ in steps], dtype=np.int64)
    return Loops(
        np.array(first), branches, np.array([sign for _, sign in steps], dtype=float), np.array(drive, dtype=float)
    )
