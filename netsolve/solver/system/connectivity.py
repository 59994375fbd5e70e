"""Which nodes are cut off from every source. This runs at each change of a run over time, so it is compiled."""

import numpy as np

from netsolve.compiled import Flags, Floats, Indices, kernel


@kernel
def _spread(first: Indices, halves: Indices, far: Indices, passable: Flags, marked: Flags, queue: Indices) -> None:
    count = 0
    for i in range(marked.size):
        if marked[i]:
            queue[count] = i
            count += 1
    done = 0
    while done < count:
        node = queue[done]
        done += 1
        for p in range(first[node], first[node + 1]):
            if passable[halves[p]] and not marked[far[p]]:
                marked[far[p]] = True
                queue[count] = far[p]
                count += 1


class Adjacency:
    def __init__(self, start: Indices, end: Indices, nodes: int) -> None:
        near = np.concatenate([start, end])
        self.start, self.end = start, end
        self._halves = np.argsort(near, kind="stable")  # each link forward, then each backward, by the node it leaves
        self._far = np.concatenate([end, start])[self._halves]
        self._first = np.concatenate([[0], np.cumsum(np.bincount(near, minlength=nodes))])

    def links_at(self, node: int) -> list[int]:
        return [int(half) % self.start.size for half in self._halves[self._first[node] : self._first[node + 1]]]

    def spread(self, seeds: Flags, forward: Flags, backward: Flags) -> Flags:
        """The nodes reached from the seeds, along the links that may be passed in each direction."""
        marked = seeds.copy()
        passable = np.concatenate([forward, backward])
        _spread(self._first, self._halves, self._far, passable, marked, np.empty(marked.size, dtype=np.int64))
        return marked


@kernel
def _join(start: Indices, end: Indices, joined: Flags, group: Indices) -> int:
    """Number the groups of nodes that these links join, by union-find. `group` starts as 0, 1, 2 and so on."""
    for k in range(start.size):
        a, b = start[k], end[k]
        while joined[k] and group[a] != group[b]:
            if group[a] < group[b]:
                a, b = b, a
            above, group[a] = group[a], group[b]
            a = above
    count = 0
    for i in range(group.size):  # a parent always comes before its child
        if group[i] == i:
            group[i] = count
            count += 1
        else:
            group[i] = group[group[i]]
    return count


def components(start: Indices, end: Indices, joined: Flags, nodes: int) -> tuple[int, Indices]:
    """How many groups of nodes these links make, and the group of each node."""
    group = np.arange(nodes)
    return _join(start, end, joined, group), group


class Zones:
    """The network shrunk to the few links that may stop a flow. Between them, every node reaches all."""

    def __init__(self, start: Indices, end: Indices, fixed: Flags, may_stop: Flags) -> None:
        self.may_stop, self.stops = may_stop, np.flatnonzero(may_stop)
        self.count, self.of_node = components(start, end, ~may_stop, fixed.size)
        self.adjacency = Adjacency(self.of_node[start[self.stops]], self.of_node[end[self.stops]], self.count)
        self.fixed = self._holding(np.flatnonzero(fixed))

    def _holding(self, nodes: Indices) -> Flags:
        found = np.zeros(self.count, dtype=bool)
        found[self.of_node[nodes]] = True
        return found

    def unreached(self, lower: Floats, upper: Floats) -> Indices:
        """The nodes that no flow from a fixed head can enter, given each link's limits."""
        reached = self.adjacency.spread(self.fixed, upper[self.stops] > 0, lower[self.stops] < 0)
        return self.stops[:0] if reached.all() else np.flatnonzero(~reached.take(self.of_node))

    def cut_off(self, lower: Floats, upper: Floats, inflows: Indices, demands: Indices, outlets: Indices) -> Flags:
        """Nodes with no open path to a fixed head, and parts that want flow but that no flow can enter."""
        lower, upper, spread, has_outlet = (
            lower[self.stops],
            upper[self.stops],
            self.adjacency.spread,
            self._holding(outlets),
        )
        usable = (lower != 0) | (upper != 0)
        fed_by_inflow = spread(self._holding(inflows), upper > 0, lower < 0)
        connected = spread(self.fixed | (has_outlet & fed_by_inflow), usable, usable)
        supplied = spread(self.fixed, upper > 0, lower < 0) | (fed_by_inflow & connected)
        among_dry = usable & ~supplied[self.adjacency.start] & ~supplied[self.adjacency.end]
        starved = spread(~supplied & (self._holding(demands) | has_outlet), among_dry, among_dry)
        return (~connected | starved).take(self.of_node)
