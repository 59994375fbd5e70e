"""Which points each branch joins, and the order in which they are eliminated. It never changes."""

from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Indices
from netsolve.elements.layout import Layout
from netsolve.solver.linear.ordering import Pattern, analyse
from netsolve.solver.system.connectivity import Adjacency


class Topology(NamedTuple):
    """The branches are the links, then the outlets. These end at the datum, which follows the last node."""

    links: int
    ends: Indices  # by side and branch: a node
    fixed: Flags  # by node: whether its head is
    point: Indices  # by node: its place in the order of elimination
    pattern: Pattern
    adjacency: Adjacency  # of the links alone

    def around(self, inside: Flags) -> Indices:
        """The branches with just one end among these nodes."""
        return np.flatnonzero(inside[self.ends[0]] != inside[self.ends[1]])


def topology_of(layout: Layout, outlet_nodes: Indices, earlier: Topology | None) -> Topology:
    """`earlier` itself, if its branches join the same nodes."""
    nodes, links = len(layout.nodes), len(layout.links)
    starts, ends = np.append(layout.start, outlet_nodes), np.append(layout.end, np.full(outlet_nodes.size, nodes))
    both, fixed = np.array([starts, ends], dtype=np.int64), np.arange(nodes) >= layout.free
    if (
        earlier
        and earlier.links == links
        and np.array_equal(earlier.ends, both)
        and np.array_equal(earlier.fixed, fixed)
    ):
        return earlier
    point, pattern = analyse(both[0], both[1], np.append(fixed, True))
    return Topology(links, both, fixed, point, pattern, Adjacency(layout.start, layout.end, nodes))
