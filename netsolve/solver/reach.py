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


class Reach:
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

    def cut_off(self, fixed: Flags, lower: Floats, upper: Floats, demand: Floats, has_outlet: Flags) -> Flags:
        """Nodes with no open path to a fixed head, and parts that want flow but that no flow can enter."""
        usable = (lower != 0) | (upper != 0)
        fed_by_inflow = self.spread(demand < 0, upper > 0, lower < 0)
        connected = self.spread(fixed | (has_outlet & fed_by_inflow), usable, usable)
        supplied = self.spread(fixed, upper > 0, lower < 0) | (fed_by_inflow & connected)
        among_dry = usable & ~supplied[self.start] & ~supplied[self.end]
        return ~connected | self.spread(~supplied & ((demand > 0) | has_outlet), among_dry, among_dry)
