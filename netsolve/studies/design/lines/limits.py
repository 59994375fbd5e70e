"""Limits on an answer, and the margin by which it keeps each."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.results.frames import Frames

PRESSURE, FLOW, DROP, VELOCITY, GRADIENT = range(5)
HEAD_PER_SHARE = 30.0  # m: what missing the whole of a flow weighs, beside a shortfall of head
FLOW_EXPONENT = 1.9  # in a loss; only the search's path depends on it
NPSH, SETTING, KEPT = "NPSH", "setting", "flow"  # the names of those that are treated apart
ROUNDING = 1e-6  # of a margin; far less than any warning notices


class Limit(NamedTuple):
    kind: int
    row: int  # a junction for PRESSURE, and otherwise a branch
    value: float  # a least gauge pressure, a least flow signed as it runs, a least drop, or a greatest figure
    name: str  # as the table of lines has it
    element: str
    stated: bool = False

    @property
    def is_on_pipe(self) -> bool:
        return self.kind >= VELOCITY


def least_suction(frames: Frames, n: int) -> float:
    """The gauge pressure at which a pump has just its margin of NPSH."""
    pumps, layout = frames.pumps, frames.layout
    spare = pumps.npsh_margin[n] - layout.model.options.min_npsh_margin
    return float(frames.nodes.pressure[pumps.from_node[n]] - spare * layout.liquid_at(pumps.from_node[n]).weight)


class Limits:
    """A *margin* is in metres of head, or its like, and is negative where a limit is broken."""

    def __init__(self, each: list[Limit], needs: Collection[tuple[bool, int]] = ()) -> None:
        """`needs` are what the pumps that are not chosen yet keep, whatever the sizes."""
        self.each = each
        self.kinds, self.rows = (np.array([limit[n] for limit in each], dtype=np.int64) for n in (0, 1))
        self.values = np.array([limit.value for limit in each])
        self.on_pipes: Flags = self.kinds >= VELOCITY
        self.kept_by_pumps = [
            n
            for n, limit in enumerate(each)
            if limit.kind in (PRESSURE, DROP) and (limit.kind == PRESSURE, limit.row) in needs
        ]
        self._npsh = [n for n, limit in enumerate(each) if limit.name == NPSH]

    def _least_pressures(self, frames: Frames) -> Floats:
        values = self.values.copy()
        for n in self._npsh:
            values[n] = least_suction(frames, frames.pumps.names.index(self.each[n].element))
        return values[self.kinds == PRESSURE]

    def usage(self, frames: Frames) -> Floats:
        """For the limits on pipes: the flow, as a share of that which would reach the limit."""
        usage, pipes = np.zeros(self.kinds.size), frames.pipes
        if (of_kind := self.kinds == VELOCITY).any():
            usage[of_kind] = np.abs(pipes.velocity[self.rows[of_kind] - pipes.rows.start]) / self.values[of_kind]
        if (of_kind := self.kinds == GRADIENT).any():
            ratios = pipes.pressure_gradient[self.rows[of_kind] - pipes.rows.start] / self.values[of_kind]
            usage[of_kind] = ratios ** (1 / FLOW_EXPONENT)
        return np.nan_to_num(usage[self.on_pipes])

    def margins(self, frames: Frames, losses: Floats) -> Floats:
        """`losses` are the branches' in that answer, when wide open."""
        layout, flow, margins = frames.layout, frames.answer.flow, np.zeros(self.kinds.size)
        nodes = self.rows[self.kinds == PRESSURE]
        least = layout.medium.potential(layout.elevation[nodes], self._least_pressures(frames))
        margins[self.kinds == PRESSURE] = np.nan_to_num(frames.nodes.potential[nodes] - least)
        kept = self.kinds == FLOW
        margins[kept] = HEAD_PER_SHARE * (flow[self.rows[kept]] / self.values[kept] - 1)
        valves, potential = self.rows[self.kinds == DROP], frames.nodes.potential
        outlets = layout.end[valves]
        least = layout.medium.potential(
            layout.elevation[outlets], frames.nodes.pressure[outlets] + self.values[self.kinds == DROP]
        )
        margins[self.kinds == DROP] = potential[layout.start[valves]] - np.maximum(
            least, potential[outlets] + losses[valves]
        )
        margins[self.on_pipes] = HEAD_PER_SHARE * (1 - self.usage(frames)) - ROUNDING  # their warnings allow none
        return margins
