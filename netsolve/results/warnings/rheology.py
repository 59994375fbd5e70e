"""Warnings for a liquid that is not Newtonian: branches that do not yield, and laws that are not made for it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from netsolve.compiled import Floats
from netsolve.elements.branches import Branches
from netsolve.elements.conduit import write_conduits
from netsolve.elements.equipment import Equipment
from netsolve.elements.notices import Notice, weighty, worst_of
from netsolve.elements.valves import Valve
from netsolve.errors import listing
from netsolve.model.display import Display
from netsolve.physics.conduits import DARCY_WEISBACH
from netsolve.physics.rheology import USUAL_SHEAR
from netsolve.results.frames import Frames

LEAST_MEASURED_INDEX = 0.36
Joined = dict[int, dict[int, int]]  # by node: each link there, and the node at its other end


def _through_ways(frames: Frames) -> Joined:
    """The open links, without the dead ends, in which nothing would flow whatever the liquid."""
    layout, joined = frames.layout, defaultdict[int, dict[int, int]](dict)
    for k, (a, b) in enumerate(zip(layout.start.tolist(), layout.end.tolist(), strict=True)):
        if not (layout.link_records[k].is_off or frames.answer.isolated[a] or frames.answer.isolated[b]):
            joined[a][k], joined[b][k] = b, a
    ends = list(joined)
    for i in ends:
        if len(joined[i]) == 1 and _only_joins(frames, i):
            k, far = joined[i].popitem()
            del joined[far][k]
            ends.append(far)
    return joined


def _only_joins(frames: Frames, i: int) -> bool:
    answer = frames.answer
    return i < frames.layout.free and not answer.requested[i] and i not in answer.outlets.node


def _run_from(frames: Frames, joined: Joined, k: int, node: int) -> tuple[list[int], int]:
    """The links in series beyond link `k`, past this node, and the node where they end."""
    links = [k]
    while len(joined[node]) == 2 and _only_joins(frames, node):
        (after,) = joined[node].keys() - {links[-1]}
        if after == k or frames.layout.link_records[after].adds_head:
            break
        links.append(after)
        node = joined[node][after]
    return links[1:], node


def _starting_pressures(frames: Frames) -> Floats:
    layout, branches = frames.layout, Branches(len(frames.layout.links))
    lines = np.flatnonzero(layout.links_where(lambda kind: kind.is_line))
    write_conduits(layout, layout.bores, layout.in_links, branches, lines, DARCY_WEISBACH)
    return branches.devices["deadband"] * layout.in_links.mass_per_flow * layout.medium.gravity


def unyielded(frames: Frames, shown: Display) -> Iterator[Notice]:
    layout = frames.layout
    if not (layout.medium.rheology and layout.medium.rheology.yield_stress):
        return
    joined, starting = _through_ways(frames), _starting_pressures(frames)
    short, runs, seen = np.zeros(starting.size), {}, set()
    for k in np.flatnonzero((frames.links.flow == 0) & (starting > 0)).tolist():
        if k in seen or k not in joined[layout.start[k]]:
            continue
        (before, first), (after, last) = (_run_from(frames, joined, k, i) for i in (layout.start[k], layout.end[k]))
        links = list(dict.fromkeys([*before[::-1], k, *after]))
        seen.update(links)
        drive = abs(layout.medium.gauge(0.0, frames.nodes.head[first] - frames.nodes.head[last]))
        runs[k], short[k] = (links, first, last, drive), starting[links].sum() - drive

    def text(k: int) -> str:
        links, first, last, drive = runs[k]
        others = [layout.links[each] for each in links if each != k]
        return (
            f"It is below its yield stress, and carries nothing{f', like {listing(others)}' if others else ''}."
            f" It would start at {shown.text('pressure', drive + short[k])} between '{layout.nodes[first]}' and"
            f" '{layout.nodes[last]}', beyond the static head, and has {shown.text('pressure', drive)}."
        )

    yield from worst_of("no-flow", layout.links, short, text)


def uncorrected(frames: Frames, shown: Display) -> Iterator[Notice]:
    layout, pipes = frames.layout, frames.pipes
    if not (liquid := layout.medium.rheology):
        return
    counts = weighty(frames.links.pressure_loss, frames) * (frames.links.flow != 0)
    usual = f"{shown.text('viscosity', layout.medium.viscosity)}, as at {USUAL_SHEAR:g} 1/s"
    doubts = {
        Valve: f"Its loss is not corrected for a liquid that is not Newtonian. Any viscous correction uses {usual}.",
        Equipment: "Its loss is as rated, and a liquid that is not Newtonian does not follow the square of the flow.",
    }
    for kind, doubt in doubts.items():
        rows = layout.rows(kind)
        rated = [not vars(layout.link_records[k]).get("curve") or kind is Valve for k in rows]
        yield from _on(layout.links[rows.start : rows.stop], counts[layout.spans[kind]] * rated, doubt)
    walls, turbulent = counts[pipes.rows], pipes.regime != "laminar"
    fixed = np.isfinite(pipes.bores.fixed_friction)
    yield from _on(pipes.names, walls * fixed, "Its fixed friction_factor leaves the rheology out. Give a roughness.")
    yield from _on(
        pipes.names,
        walls * ~fixed * [bool(pipe.section) for pipe in pipes.records],
        "It is not round, and its law is that of a round pipe, scaled as for a Newtonian liquid.",
    )
    if liquid.yield_stress:
        doubt = "Correlations for turbulent flow with a yield stress differ by 25 %. This is Dodge and Metzner's."
        yield from _on(pipes.names, walls * ~fixed * turbulent, doubt)
    elif not LEAST_MEASURED_INDEX <= liquid.flow_index <= 1:
        doubt = "Its turbulent friction is Dodge and Metzner's, which was measured for a flow_index from 0.36 to 1."
        yield from _on(pipes.names, walls * ~fixed * turbulent, doubt)


def _on(names: list[str], excess: Floats, doubt: str) -> Iterator[Notice]:
    return worst_of("out-of-range", names, excess, lambda _: doubt, 3)
