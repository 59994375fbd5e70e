"""What the nodes impose: demands and fixed heads, with the patterns that move them."""

import math

import numpy as np

from netsolve.compiled import Flags, Floats, Indices, kernel
from netsolve.elements.junction import Junction
from netsolve.elements.layout import Layout
from netsolve.elements.reservoir import surface_pressure
from netsolve.elements.tank import Tank


@kernel
def _add_up_demands(
    base: Floats, pattern: Indices, further_node: Indices, further_base: Floats, further_pattern: Indices,
    factors: Floats, multiplier: float, demand: Floats,
) -> None:  # fmt: skip
    for i in range(demand.size):
        demand[i] = base[i] * factors[pattern[i]]
    for n in range(further_node.size):
        demand[further_node[n]] += further_base[n] * factors[further_pattern[n]]
    for i in range(demand.size):
        demand[i] *= multiplier


class Loads:
    """Arrays by node, and by tank for the levels."""

    def __init__(self, layout: Layout) -> None:
        model, count, self._free = layout.model, len(layout.nodes), layout.free
        patterns = [(1.0,), *(pattern.factors for pattern in model.patterns.values())]
        self.pattern_index = index = {name: n for n, name in enumerate([None, *model.patterns])}
        self._factors = np.array([factor for pattern in patterns for factor in pattern])
        self._lengths = np.array([len(pattern) for pattern in patterns])
        self._firsts = np.cumsum(self._lengths) - self._lengths
        self._clock, self._multiplier = model.time, float(model.options.demand_multiplier)

        medium = layout.medium
        self._base = np.array([node.load(medium) for node in layout.node_records], dtype=float).reshape(count)
        self._pattern = np.array([index[node.load_pattern] for node in layout.node_records], dtype=np.int64)
        self.temperature = np.array([node.temperature or math.nan for node in layout.node_records])  # NaN if not given
        further = [(i, term) for i, node in layout.giving(Junction, "demands") if node.demands for term in node.demands]
        self._further = (
            np.array([i for i, _ in further], dtype=np.int64),
            np.array([medium.flow(term.demand) for _, term in further]),
            np.array([index[term.pattern] for _, term in further], dtype=np.int64),
        )
        self.tanks = layout.spans[Tank]
        self.first_level, self.min_level, self.max_level = np.zeros((3, len(layout.rows(Tank))))
        self.overflows = np.zeros(len(self.first_level), dtype=bool)
        self._tank_density: Floats | float = 1.0  # against the stated liquid's
        for i in layout.rows(Tank):
            self.write(layout, i)

    def take_fluid(self, layout: Layout) -> None:
        """A vessel's head follows the density and the vapour pressure of what it holds."""
        self._tank_density = layout.at_nodes.mass_per_flow[self.tanks] / layout.medium.liquid.density
        for i in range(self._free, len(layout.nodes)):
            self._base[i] = layout.medium.potential(layout.elevation[i], surface_pressure(layout, i))

    def write(self, layout: Layout, i: int) -> None:
        """Take one node from its record."""
        node = layout.node_records[i]
        self._base[i], self._pattern[i] = node.load(layout.medium), self.pattern_index[node.load_pattern]
        self.temperature[i] = node.temperature or math.nan
        if isinstance(node, Tank):
            n = i - self.tanks.start
            self.first_level[n], self.overflows[n] = node.level, node.overflow
            self.min_level[n], self.max_level[n] = node.limits

    def period(self, time: float) -> int:
        return int((time + self._clock.pattern_start) / self._clock.pattern_step + 1e-9)

    def factors(self, period: int) -> Floats:
        """Each pattern's factor, after a 1 that stands for no pattern."""
        return self._factors[self._firsts + period % self._lengths]

    def demands(self, factors: Floats) -> Floats:
        """Of the nodes whose heads are unknown."""
        demand = np.empty(self._free)
        _add_up_demands(self._base, self._pattern, *self._further, factors, self._multiplier, demand)
        return demand

    def demands_with(self, nodes: Indices, firsts: Floats, factors: Floats) -> Floats:
        """What these junctions would ask for in all, by case, with other first demands."""
        base, further = self._base.copy(), np.empty(self._free)
        base[nodes] = 0.0
        _add_up_demands(base, self._pattern, *self._further, factors, self._multiplier, further)
        return further[nodes] + firsts * factors[self._pattern[nodes]] * self._multiplier

    def heads(self, factors: Floats, levels: Floats, weighed: bool = True) -> Floats:
        """Of the other nodes. Unless `weighed`, as if each tank held the stated liquid."""
        heads = self._base[self._free :] * factors[self._pattern[self._free :]]
        heads[self.tanks.start - self._free : self.tanks.stop - self._free] += levels * (
            self._tank_density if weighed else 1.0
        )
        return heads

    def full_and_empty(self, levels: Floats) -> tuple[Flags, Flags]:
        return (levels >= self.max_level) & ~self.overflows, levels <= self.min_level
