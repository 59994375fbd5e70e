"""What the nodes impose: demands and fixed heads, with the patterns that move them."""

import math

import numpy as np

from netsolve.compiled import Flags, Floats, Indices, kernel
from netsolve.solver.layout import Layout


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
        model, count = layout.model, len(layout.nodes)
        patterns = [(1.0,), *(pattern["factors"] for pattern in model.tables["patterns"].values())]
        self.pattern_index = {name: n for n, name in enumerate([None, *model.tables["patterns"]])}
        self._factors = np.array([factor for pattern in patterns for factor in pattern])
        self._lengths = np.array([len(pattern) for pattern in patterns])
        self._firsts = np.cumsum(self._lengths) - self._lengths
        self.pattern_step, self.pattern_start = (
            model.setting("time", key) for key in ("pattern_step", "pattern_start")
        )
        self.multiplier = model.setting("options", "demand_multiplier")

        junctions, flow = layout.node_records[layout.spans["junctions"]], layout.medium.flow
        self.junctions = len(junctions)
        self.base = np.zeros(count)  # a junction's first demand; the head of any other node, with a tank empty
        self.base[: self.junctions] = [
            q if type(q := node.get("demand", 0.0)) is float else flow(q) for node in junctions
        ]
        self.pattern = np.array(
            [self.pattern_index[node.get("pattern")] for node in layout.node_records], dtype=np.int64
        )
        further = [(i, term) for i, node in enumerate(junctions) if "demands" in node for term in node["demands"]]
        self._further_node = np.array([i for i, _ in further], dtype=np.int64)
        self._further_base = np.array([flow(term["demand"]) for _, term in further])
        self._further_pattern = np.array(
            [self.pattern_index[term.get("pattern")] for _, term in further], dtype=np.int64
        )

        self.tanks = layout.spans["tanks"]
        self.first_level, self.min_level, self.max_level = np.zeros((3, len(layout.rows("tanks"))))
        self.overflows = np.zeros(len(self.first_level), dtype=bool)
        for i in range(self.junctions, count):
            self.write(layout, i)

    def write(self, layout: Layout, i: int) -> None:
        """Take one node from its record."""
        node = layout.node_records[i]
        self.pattern[i] = self.pattern_index[node.get("pattern")]
        if i < self.junctions:
            self.base[i] = layout.medium.flow(node.get("demand", 0.0))
            return
        self.base[i] = layout.medium.potential(layout.elevation[i], node.get("pressure", 0.0))
        if "level" in node:
            n = i - self.tanks.start
            # A tank given by its level alone is a fixed head, even at level zero.
            lowest = 0.0 if "diameter" in node or "volume_curve" in node else -math.inf
            highest = node["diameter"] if node.get("orientation") == "horizontal" else math.inf
            if "volume_curve" in node:
                lowest, highest = node["volume_curve"]["level"][0], node["volume_curve"]["level"][-1]
            self.first_level[n], self.overflows[n] = node["level"], node.get("overflow", False)
            self.min_level[n], self.max_level[n] = node.get("min_level", lowest), node.get("max_level", highest)

    def period(self, time: float) -> int:
        return int((time + self.pattern_start) / self.pattern_step + 1e-9)

    def factors(self, period: int) -> Floats:
        """Each pattern's factor, after a 1 that stands for no pattern."""
        return self._factors[self._firsts + period % self._lengths]

    def demands(self, factors: Floats) -> Floats:
        """Of the junctions."""
        demand, further = np.empty(self.junctions), (self._further_node, self._further_base, self._further_pattern)
        _add_up_demands(self.base, self.pattern, *further, factors, float(self.multiplier), demand)
        return demand

    def heads(self, factors: Floats, levels: Floats) -> Floats:
        """Of the other nodes."""
        heads = self.base[self.junctions :] * factors[self.pattern[self.junctions :]]
        heads[self.tanks.start - self.junctions : self.tanks.stop - self.junctions] += levels
        return heads

    def full_and_empty(self, levels: Floats) -> tuple[Flags, Flags]:
        return (levels >= self.max_level) & ~self.overflows, levels <= self.min_level
