"""Which junctions are tees, and which leg of each is its branch."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from netsolve.elements.junction import Junction
from netsolve.elements.layout import Layout

TEE_LEGS = 3
SAME_AREA = 1.1  # legs within this ratio of the narrowest are of one size
STRAIGHT = -0.9  # the cosine between two legs that are drawn as a run


class TeeLegs(NamedTuple):
    node: int
    legs: list[int]  # the branch last
    guessed: bool = False  # nothing told the branch from another leg


def links_by_node(layout: Layout, nodes: Collection[int]) -> dict[int, list[int]]:
    found = defaultdict(list)
    for ends in (layout.start, layout.end):
        for k in np.flatnonzero(np.isin(ends, list(nodes))).tolist():
            found[int(ends[k])].append(k)
    return {i: sorted(found[i]) for i in nodes}


def tee_legs(layout: Layout) -> list[TeeLegs]:
    """Those that are named, and with `options.tees` every other junction that can be one."""
    named = {i: layout.link_index[node.tee.branch] for i, node in layout.giving(Junction, "tee") if node.tee}
    if not (named or layout.model.options.tees):
        return []
    tees = [TeeLegs(i, sorted(legs, key=lambda k: k == named[i])) for i, legs in links_by_node(layout, named).items()]
    if layout.model.options.tees:
        degree = layout.degree()
        able = [i for i, node in layout.each(Junction) if degree[i] == TEE_LEGS and not (node.tee or node.draws)]
        for i, legs in links_by_node(layout, able).items():
            if all(layout.link_records[k].end_areas() for k in legs):
                branches = _likely_branches(layout, i, legs, degree)
                tees.append(TeeLegs(i, sorted(legs, key=lambda k: k == branches[-1]), len(branches) > 1))
    return tees


def _likely_branches(layout: Layout, i: int, legs: list[int], degree: np.ndarray) -> list[int]:
    """The narrowest leg; of equals, the one drawn to the side; then the one that leaves the header."""
    far = {k: int(layout.start[k] + layout.end[k]) - i for k in legs}
    areas = {k: layout.link_records[k].throat_area() for k in legs}
    likely = [k for k in legs if areas[k] <= SAME_AREA * min(areas.values())]
    entering = [k for k in legs if layout.end[k] == i]
    for suits in (
        lambda k: _is_drawn_straight(layout, i, {leg: far[leg] for leg in legs if leg != k}),
        lambda k: not (far[k] < layout.free and degree[far[k]] >= TEE_LEGS),
        lambda k: (k in entering) == (len(entering) > 1),  # the one leg that is written the other way carries it all
    ):
        likely = [k for k in likely if suits(k)] or likely
    return likely


def _is_drawn_straight(layout: Layout, i: int, far_nodes: dict[int, int]) -> bool:
    here, directions = np.array(layout.node_records[i].position), []
    for k, far in far_nodes.items():
        corners = layout.link_records[k].vertices
        towards = corners[0 if layout.start[k] == i else -1] if corners else layout.node_records[far].position
        directions.append(towards - here)
    first, second = directions
    return bool(first @ second < STRAIGHT * math.hypot(*first) * math.hypot(*second))
