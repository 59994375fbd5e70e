"""The cheapest sizes of a branched network in one case, exactly, by dynamic programming.

From the ends towards the source, each node gets a *front*: for each fall of its head that the lines beyond can bear,
their least cost. On 200 pipes the integer program takes half a minute, and this a fraction of a second.
"""

from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Floats, Indices
from netsolve.elements.arrays import AT_LOWER, HOLDS_TO
from netsolve.studies.design.lines.limits import DROP, PRESSURE
from netsolve.studies.design.lines.part import Part

LONGEST_FRONT = 200_000


class Front(NamedTuple):
    """Cheapest first. Each entry is made from one entry of each of its `parts`, and for a pipe from one choice."""

    cost: Floats
    bearable: Floats  # rising
    parts: tuple[tuple["Front", Indices], ...] = ()
    choice: tuple[int, Indices] | None = None


class Step(NamedTuple):
    """A link, from the node nearer the source."""

    link: int
    near: int
    far: int


def _best(cost: Floats, bearable: Floats) -> Indices:
    """The entries that bear more than every cheaper one."""
    order = np.lexsort((-bearable, cost))
    most = np.maximum.accumulate(bearable[order])
    return order[np.diff(most, prepend=-np.inf) > 0] if order.size else order


def _joined(one: Front, other: Front) -> Front:
    bearable = np.union1d(one.bearable, other.bearable)
    bearable = bearable[bearable <= min(one.bearable[-1], other.bearable[-1])]
    at_one, at_other = one.bearable.searchsorted(bearable), other.bearable.searchsorted(bearable)
    return Front(one.cost[at_one] + other.cost[at_other], bearable, ((one, at_one), (other, at_other)))


def _steps(part: Part) -> list[Step] | None:
    """Outward from each vessel that supplies. None if a junction can be reached in two ways."""
    response, layout = part.response, part.response.frames.layout
    is_open = (response.equations.mode < AT_LOWER) | (response.flow != 0)
    nodes = [i for i in range(layout.free, len(layout.nodes)) if response.frames.nodes.demand[i] < 0]
    steps, reached, used = [], set(nodes), set[int]()
    for near in nodes:
        for k in response.system.topology.adjacency.links_at(near):
            if is_open[k] and k not in used:
                used.add(k)
                steps.append(Step(k, near, far := int(layout.start[k] + layout.end[k]) - near))
                if far in reached:
                    return None
                if far < layout.free:
                    reached.add(far)
                    nodes.append(far)
    return steps


def _through_devices(part: Part) -> tuple[Floats, Floats]:
    """By branch: the fall ahead of it that it takes up itself, and the most by which the head after it can rise."""
    response, system, limits = part.response, part.response.system, part.case.limits
    start, end = response.state.potential[system.incidence.start], response.state.potential[system.incidence.end]
    is_reducer = system.laws.devices["holds"] == HOLDS_TO
    taken_up = np.where(is_reducer, start - end - response.state.loss, 0.0)
    taken_up[response.equations.mode >= AT_LOWER] = np.inf  # it sets its own flow,
    taken_up[limits.rows[limits.kinds == DROP]] = response.margins[limits.kinds == DROP]  # if it has the drop
    taken_up[list(response.frames.answer.convergence.governing)] = np.inf
    return taken_up, np.where(is_reducer, system.laws.devices["target"] - end, np.inf)


def _chosen_in(front: Front, entry: int, chosen: Indices) -> None:
    ahead = [(front, entry)]
    for each, at in ahead:
        if each.choice:
            chosen[each.choice[0]] = each.choice[1][at]
        ahead += [(part, entries[at]) for part, entries in each.parts]


def cheapest_tree(part: Part, allowed: Flags) -> Indices | None:
    """The choices; None if the network is no tree, or if none will do. The flows must not follow the sizes."""
    if (steps := _steps(part)) is None:
        return None
    case, response, layout = part.case, part.response, part.response.frames.layout
    costs, on_nodes = np.where(allowed, case.choices.costs, np.inf), case.limits.kinds == PRESSURE
    margins = np.append(np.full(layout.free, np.inf), np.zeros(len(layout.nodes) - layout.free))
    np.minimum.at(margins, case.limits.rows[on_nodes], response.margins[on_nodes])
    pipe_at = dict(zip(case.rows.tolist(), range(case.rows.size), strict=True))
    (taken_up, headroom), fronts, chosen = _through_devices(part), dict[int, Front](), costs.argmin(axis=1)

    def front_at(node: int) -> Front:
        return fronts.get(node) or Front(np.zeros(1), np.minimum(margins[[node]], np.finfo(float).max / 4))

    for k, near, far in reversed(steps):
        beyond, n = front_at(far), pipe_at.get(k)
        entries = np.flatnonzero(beyond.bearable >= -headroom[k])
        options = np.zeros(1, dtype=int) if n is None else np.flatnonzero(allowed[n])
        prices = np.zeros(1) if n is None else costs[n, options]
        falls = np.zeros(1) if n is None else part.extra_losses[n, options] * (1 if layout.start[k] == near else -1)
        own = front_at(near) if near < layout.free else Front(np.zeros(1), np.zeros(1))
        cost = np.add.outer(prices, beyond.cost[entries]).ravel()
        bearable = np.minimum(np.add.outer(-falls, beyond.bearable[entries] + taken_up[k]).ravel(), own.bearable[-1])
        option, entry = np.divmod(kept := _best(cost, bearable), max(entries.size, 1))
        if not 0 < kept.size < LONGEST_FRONT:
            return None
        front = Front(
            cost[kept], bearable[kept], ((beyond, entries[entry]),), None if n is None else (n, options[option])
        )
        if near < layout.free:
            fronts[near] = _joined(own, front)
        elif front.bearable[-1] < 0:
            return None
        else:
            _chosen_in(front, kept.size - 1, chosen)
    return chosen
