"""The energy balance at given flows: each node mixes what arrives, and each link carries that on."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from netsolve.compiled import Flags, Floats, Indices, kernel
from netsolve.elements.layout import Layout
from netsolve.physics.marching import Liquid, Marched, Passages, at_rest, march
from netsolve.physics.properties import HEAT_CAPACITY
from netsolve.solver.heat.exchangers import Pair, exchanged
from netsolve.solver.system.connectivity import Adjacency

MOST_STEPS = 60
SOLVED = 1e-9  # K
MOST_FOR_DENSE = 200  # nodes; a small network is spared SciPy's import


@kernel
def _follow(
    liquid: Liquid, links: Passages, found: Marched, first: Indices, leaving: Indices, outlet: Indices,
    waiting: Indices, mixing: Floats, carried: Floats, enthalpy: Floats, queue: Indices,
) -> int:  # fmt: skip
    """March from each node along `leaving[first[i]:first[i + 1]]`, once no link is `waiting` to arrive there.

    A node with a mass flow in `mixing` first takes the enthalpy of all that is `carried` to it. Returns the number of
    nodes that were reached, which leaves out those in or beyond a loop.
    """
    count = 0
    for i in range(enthalpy.size):
        if waiting[i] == 0:
            queue[count] = i
            count += 1
    done = 0
    while done < count:
        i = queue[done]
        done += 1
        if mixing[i] > 0.0:
            enthalpy[i] = carried[i] / mixing[i]
        for k in leaving[first[i] : first[i + 1]]:
            if links.mass_flow[k] > 0.0:
                march(liquid, links, k, enthalpy[i], found)
                carried[outlet[k]] += links.mass_flow[k] * found.outlet[k]
                waiting[outlet[k]] -= 1
                if waiting[outlet[k]] == 0:
                    queue[count] = outlet[k]
                    count += 1
            elif links.exchanges[k].passes_heat:
                found.outlet[k] = at_rest(liquid, links, k, enthalpy[i])
    return done


class Streams:
    """`supply` is the mass flow that enters at each node from outside, and `stated` is its enthalpy."""

    def __init__(
        self, layout: Layout, liquid: Liquid, links: Passages, pairs: list[Pair], forward: Flags, supply: Floats,
        stated: Floats,
    ) -> None:  # fmt: skip
        self.layout, self.liquid, self.links, self.supply, self.stated = layout, liquid, links, supply, stated
        self.forward, self.moving, count = forward, links.mass_flow > 0, len(layout.nodes)
        self.inlet, self.outlet = np.where(forward, [layout.start, layout.end], [layout.end, layout.start])
        self.pairs = [pair for pair in pairs if pair.ua and self.moving[pair.first] and self.moving[pair.second]]
        self.arriving = np.bincount(self.outlet, links.mass_flow, count) + supply
        self.mixes: Flags = (self.arriving > 0) & (np.arange(count) < layout.free)
        self.found = Marched(*np.ones((len(Marched._fields), forward.size)))
        self.carried = np.zeros(count)  # W to each node
        self._leaving = np.argsort(self.inlet, kind="stable")
        self._first = np.append(0, np.cumsum(np.bincount(self.inlet, minlength=count)))
        self._crossing: list[tuple[int, int, float]] = []  # slopes of what is carried to a node, by another's enthalpy

    def _march(self, enthalpy: Floats, waiting: Indices, mixing: Floats) -> bool:
        """True if it reached every node."""
        self.carried = self.supply * self.stated
        reached = _follow(
            self.liquid, self.links, self.found, self._first, self._leaving, self.outlet, waiting, mixing,
            self.carried, enthalpy, np.empty_like(waiting),
        )  # fmt: skip
        return reached == enthalpy.size

    def misses(self, enthalpy: Floats) -> Floats:
        """March every link from these enthalpies. Returns by how much each node's mixture exceeds its own."""
        self._crossing = []
        for *sides, ua in self.pairs:
            heat, slopes = exchanged(self.liquid.table, ua, self.links.mass_flow[sides], enthalpy[self.inlet[sides]])
            for k, sign in zip(sides, (1, -1), strict=True):
                self.links.given[k] = sign * heat
                self._crossing += [(self.outlet[k], self.inlet[sides[n]], sign * slopes[n]) for n in range(2)]
        self._march(enthalpy, np.zeros(enthalpy.size, dtype=np.int64), np.zeros(enthalpy.size))
        return np.divide(self.carried, self.arriving, out=enthalpy.copy(), where=self.mixes) - enthalpy

    def follow_from_sources(self, enthalpy: Floats) -> bool:
        """Solve, in place, the nodes that no loop feeds. True if that is all of them."""
        waiting = np.bincount(self.outlet[self.moving], minlength=enthalpy.size) * self.mixes
        return not self.pairs and self._march(enthalpy, waiting, self.arriving * self.mixes)

    def solve_together(self, enthalpy: Floats) -> None:
        """Newton's method, in place. Every node must be `anchored`."""
        close_enough, step = SOLVED * self.liquid.table[:, HEAT_CAPACITY].min(), np.inf
        for _ in range(MOST_STEPS):
            misses, before = self.misses(enthalpy), step
            change = self._correction(misses)
            step = np.abs(change).max()
            if not step > close_enough or before <= step < 1e3 * close_enough:  # what is left is rounding
                return
            enthalpy += change

    def _correction(self, misses: Floats) -> Floats:
        size, (to, by, slope) = misses.size, np.array(self._crossing).reshape(-1, 3).T
        rows, columns = np.append(self.outlet, to).astype(int), np.append(self.inlet, by).astype(int)
        per_mass = np.divide(1.0, self.arriving, out=np.zeros(size), where=self.mixes)
        values = np.append(self.links.mass_flow * self.found.response, slope) * per_mass[rows]
        if size <= MOST_FOR_DENSE:
            matrix = np.eye(size)
            np.subtract.at(matrix, (rows, columns), values)
            return np.asarray(np.linalg.solve(matrix, misses), float)
        from scipy.sparse import csc_array, eye_array
        from scipy.sparse.linalg import splu

        sparse: Any = eye_array(size, format="csc") - csc_array((values, (rows, columns)), (size, size))
        return splu(sparse).solve(misses)

    def anchored(self, adjacency: Adjacency) -> Flags:
        """The nodes that are not in a closed loop with nothing to fix its temperature."""
        fixing = self.moving & (self.links.exchanges["passes_heat"] | ~np.isnan(self.links.target))
        seeds = ~self.mixes | (self.supply > 0)
        seeds[self.outlet[fixing]] = True
        for _ in range(len(self.pairs) + 1):
            seeds = adjacency.spread(seeds, self.moving & self.forward, self.moving & ~self.forward)
            for *sides, _ua in self.pairs:
                seeds[self.outlet[sides]] |= seeds[self.inlet[sides]].any()
        return seeds

    @cached_property
    def resting(self) -> Flags:
        """The still links that take the temperature of their surroundings."""
        return ~self.moving & self.links.exchanges["passes_heat"]

    @cached_property
    def still_nodes(self) -> tuple[Flags, Indices]:
        """The still junctions that a resting link meets; and for each node the one whose temperature it has.

        That is the node itself, except at a still junction which only hangs on another.
        """
        layout, count = self.layout, self.mixes.size
        is_still, cooled = ~self.mixes & (np.arange(count) < layout.free), np.zeros(count, dtype=bool)
        cooled[layout.start[self.resting]] = cooled[layout.end[self.resting]] = True
        cooled &= is_still
        known, source = ~is_still | cooled, np.arange(count)
        links = np.flatnonzero(~known[layout.start] | ~known[layout.end])
        for ways in (links[[not layout.link_records[k].is_off for k in links]], links) if links.size else ():
            near, far = np.append(layout.start[ways], layout.end[ways]), np.append(layout.end[ways], layout.start[ways])
            while (reaching := known[near] & ~known[far]).any():
                source[far[reaching]], known[far[reaching]] = source[near[reaching]], True
        return cooled, source

    def with_still_nodes(self, enthalpy: Floats, spread: bool = True) -> Floats:
        """After a march. Unless `spread`, a node that hangs on another takes the enthalpy that is given for that."""
        cooled, source = self.still_nodes
        ends = np.append(self.layout.start[self.resting], self.layout.end[self.resting])
        total = np.bincount(ends, np.tile(self.found.outlet[self.resting], 2), cooled.size)
        own = np.where(self.mixes, enthalpy, self.stated)
        np.divide(total, np.bincount(ends, minlength=cooled.size), out=own, where=cooled)
        return np.where(source == np.arange(source.size), own, (own if spread else enthalpy)[source])
