"""Where a network may have more than one answer.

Each flow rises with the head behind it and falls with the head ahead, and that leaves one answer. The exceptions are a
humped curve, and a loop of ties: branches that keep a head, or a difference of heads, whatever their flow.
"""

from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Indices
from netsolve.solver.arrays import (
    AT_LOWER,
    BREAKER,
    COMPRESSOR,
    FORCED_DROP,
    HOLDING,
    HOLDS_TO,
    Laws,
    State,
    Wiring,
)
from netsolve.solver.reach import components

LEVEL = 1e-9  # m; a branch whose loss would move by less over its typical flow is a tie


class Rivals(NamedTuple):
    humped: bool
    holding: Indices  # the branches in loops of possible ties: those that may hold one end,
    level: Indices  # and those that may tie their two ends

    @property
    def exist(self) -> bool:
        return bool(self.humped or self.holding.size or self.level.size)


def _loops(laws: Laws, wiring: Wiring, holding: Indices, level: Indices) -> list[list[int]]:
    """The groups of these ties that form loops. All fixed heads count as one node."""
    devices = laws.devices[holding]
    held = np.where(
        (devices["holds"] == HOLDS_TO) | (devices["law"] == COMPRESSOR), wiring.end[holding], wiring.start[holding]
    )
    ends = np.array([[*held, *wiring.start[level]], [wiring.free] * held.size + [*wiring.end[level]]], dtype=np.int64)
    nodes, numbers = np.unique(np.minimum(ends, wiring.free), return_inverse=True)
    start, end = numbers.reshape(2, -1)
    joins = start != end
    if joins.sum() == nodes.size - components(start, end, joins, nodes.size)[0]:
        return []
    import networkx as nx

    branches = np.append(holding, level)[joins].tolist()
    graph = nx.MultiGraph(zip(start[joins].tolist(), end[joins].tolist(), branches, strict=True))
    blocks = nx.biconnected_components(nx.Graph(graph))
    groups = [sorted({k for _, _, k in graph.subgraph(block).edges(keys=True)}) for block in blocks]
    return [group for group in groups if len(group) > 1]


def find_rivals(laws: Laws, wiring: Wiring, lossless: Flags) -> Rivals:
    """`lossless` marks the branches that may pass flow and have no loss of their own when open."""
    special = laws.special.astype(np.int64)
    devices = laws.devices[special]
    usable, compresses = devices["lower"] < devices["upper"], devices["law"] == COMPRESSOR
    holding = special[usable & ((devices["holds"] > 0) | (compresses & (devices["target"] > 0)))]
    level = lossless.copy()
    level[special[usable & (devices["level"] | compresses | np.isin(devices["law"], (BREAKER, FORCED_DROP)))]] = True
    looped = [k for group in _loops(laws, wiring, holding, np.flatnonzero(level)) for k in group]
    humped = bool((usable & devices["humped"]).any())
    return Rivals(
        humped,
        np.intersect1d(holding, looped).astype(np.int64),
        np.intersect1d(np.flatnonzero(level), looped).astype(np.int64),
    )


def shared_flows(laws: Laws, wiring: Wiring, state: State, rivals: Rivals, typical_flow: np.ndarray) -> list[list[int]]:
    """The groups of branches that could share the flow of this answer in other proportions."""
    holding, level = rivals.holding, rivals.level
    delivering = (laws.devices["law"][holding] == COMPRESSOR) & (state.by_start[holding] == 0)
    holding = holding[(state.judged_mode[holding] == HOLDING) | (delivering & (state.judged_mode[holding] < AT_LOWER))]
    is_tie = (state.judged_mode[level] < AT_LOWER) & (np.abs(state.slope[level]) * typical_flow[level] < LEVEL)
    groups = _loops(laws, wiring, holding, np.setdiff1d(level[is_tie], holding))
    return [group for group in groups if state.flow[group].any()]
