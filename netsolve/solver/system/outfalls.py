"""Pipes that end at a height of their own in a vessel, and so may discharge above its liquid."""

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.elements.layout import Layout
from netsolve.elements.pipe import Pipe


class Outfalls:
    """Arrays by such pipe."""

    def __init__(self, layout: Layout) -> None:
        self.links = np.array(
            [k for k, pipe in layout.giving(Pipe, "outlet_elevation") if pipe.outlet_elevation is not None],
            dtype=np.int64,
        )
        self.clearance = np.zeros(self.links.size)  # of the outlet above the liquid; negative where it is submerged
        self.uncovered: Flags = np.zeros(self.links.size, dtype=bool)  # nothing comes back through it

    def measure(self, layout: Layout, fixed_heads: Floats) -> None:
        at_outlets = [layout.record(Pipe, k).head_at_outlet(layout, k) for k in self.links]
        self.clearance = np.array(at_outlets) - fixed_heads[layout.end[self.links] - layout.free]

    def review(self, reopening: Floats | float) -> bool:
        """Find which are uncovered. One that was stays so up to the depth `reopening`. True if any has changed."""
        before = self.uncovered
        self.uncovered = self.clearance >= -np.where(before, reopening, 0.0)
        return not np.array_equal(before, self.uncovered)
