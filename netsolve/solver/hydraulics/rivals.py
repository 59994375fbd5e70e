"""Where a network may have more than one answer.

Each flow rises with the head behind it and falls with the head ahead, and that leaves one answer. The exceptions are a
humped curve, and a loop of ties: branches that keep a head, or a difference of heads, whatever their flow.
"""

import numpy as np

from netsolve.compiled import Flags, Indices
from netsolve.elements.arrays import COMPRESSOR, HOLDS_FROM, HOLDS_TO
from netsolve.solver.arrays import Incidence, Laws
from netsolve.solver.system.connectivity import components


def tie_loops(start: Indices, end: Indices) -> list[list[int]]:
    """The groups of ties between these nodes that form loops. A tie that holds a head ends at the fixed heads' node."""
    nodes, numbers = np.unique(np.append(start, end), return_inverse=True)
    start, end = numbers.reshape(2, -1)
    joins = start != end
    if joins.sum() == nodes.size - components(start, end, joins, nodes.size)[0]:
        return []
    import networkx as nx

    graph = nx.MultiGraph()
    graph.add_edges_from((start[n], end[n], n, {}) for n in np.flatnonzero(joins).tolist())
    blocks = nx.biconnected_components(nx.Graph(graph))
    groups = [sorted(n for _, _, n in graph.subgraph(block).edges(keys=True)) for block in blocks]
    return [group for group in groups if len(group) > 1]


def may_have_rivals(laws: Laws, incidence: Incidence, lossless: Flags) -> bool:
    """`lossless` marks the branches that may pass flow and have no loss of their own when open."""
    special = laws.special[(laws.devices["lower"] < laws.devices["upper"])[laws.special]]
    devices = laws.devices[special]
    if devices["humped"].any():
        return True
    compresses = devices["law"] == COMPRESSOR
    level = lossless.copy()
    level[special[devices["level"]]] = True
    holds_end = special[(devices["holds"] == HOLDS_TO) | (compresses & (devices["target"] > 0))]
    held = np.append(incidence.end[holds_end], incidence.start[special[devices["holds"] == HOLDS_FROM]])
    start, end = (
        np.append(incidence.start[level], held),
        np.append(incidence.end[level], np.full(held.size, incidence.free)),
    )
    return start.size > 1 and bool(tie_loops(np.minimum(start, incidence.free), np.minimum(end, incidence.free)))
