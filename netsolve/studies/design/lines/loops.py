"""The loops of a network that is being sized. All its vessels count as one node, the last."""

import numpy as np

from netsolve.compiled import Flags, Floats, Indices
from netsolve.solver.system.connectivity import components
from netsolve.studies.design.lines.limits import FLOW
from netsolve.studies.design.lines.response import Response
from netsolve.studies.design.lines.trials import Case, Trial

DEVICE_LENGTH = 1e-3  # of the shortest pipe: what any other link counts for in a way


def _ends(case: Case) -> Indices:
    """By side and link."""
    layout = case.generous.layout
    return np.minimum([layout.start, layout.end], layout.free)


def _flowing(case: Case) -> Flags:
    return case.generous.answer.flow[: len(case.generous.layout.links)] != 0


def free_loops(case: Case) -> int:
    """How many there are, without those in which a limit holds the flow."""
    is_free, nodes = _flowing(case), case.generous.layout.free + 1
    held = case.limits.rows[case.limits.kinds == FLOW]
    is_free[held[held < is_free.size]] = False
    start, end = _ends(case)
    parts = components(start, end, is_free, nodes)[0]
    return int(is_free.sum()) - (nodes - parts)


def on_shortest_ways(case: Case, lengths: Floats) -> Flags:
    """By pipe, whether it is on the shortest way to some junction from a vessel, if the pipes have these lengths."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    ends, vessels = np.sort(_ends(case), axis=0).astype(np.int32), case.generous.layout.free
    weights = np.full(ends.shape[1], DEVICE_LENGTH * lengths.min())
    weights[case.rows] = lengths
    links = np.flatnonzero(_flowing(case))
    links = links[np.argsort(weights[links], kind="stable")]
    links = links[np.unique(ends[:, links], axis=1, return_index=True)[1]]  # of those in parallel, the shortest
    one, other = ends[:, links]
    graph = csr_array((weights[links], (one, other)), (vessels + 1, vessels + 1))
    before = dijkstra(graph, directed=False, indices=vessels, return_predecessors=True)[1]
    return np.isin(case.rows, links[(before[one] == other) | (before[other] == one)])


def token_pipes(cases: list[Case], best: Trial) -> list[str]:
    """Those at their smallest size whose flow could go round by another way."""
    case, choices = cases[0], cases[0].choices
    if not free_loops(case):
        return []
    trial, layout = Trial.of([case], best.sizes), case.generous.layout
    moving = Response(case, trial.frames[0], trial.margins[0]).moving_flows
    is_inner = layout.degree()[[layout.start[case.rows], layout.end[case.rows]]].min(axis=0) > 1
    is_least = (best.sizes.chosen == 0) & (choices.largest > 0)
    return np.array(choices.names)[moving & is_inner & is_least].tolist()
