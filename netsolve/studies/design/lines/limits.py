"""What the sizes must keep in one case: the limits that the file states, and those that go without saying."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.elements.arrays import FLOW_TOLERANCE, HOLDING
from netsolve.elements.equipment import Equipment
from netsolve.elements.fitting import Fitting
from netsolve.elements.junction import Junction
from netsolve.elements.outlets import CONSUMER, EMITTER
from netsolve.elements.pipe.warnings import limits_of
from netsolve.elements.pump import Pump
from netsolve.elements.valves import Valve
from netsolve.elements.valves.types import PRV
from netsolve.results.frames import Frames
from netsolve.solver.answer import Answer
from netsolve.solver.hydraulics.needs import needs_of
from netsolve.solver.system.system import System

PRESSURE, FLOW, DROP, VELOCITY, GRADIENT = range(5)
HEAD_PER_SHARE = 30.0  # m: what missing the whole of a flow weighs, beside a shortfall of head
FLOW_EXPONENT = 1.9  # in a loss; only the search's path depends on it
ABOVE_BOILING = 1e3  # Pa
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


def _stated(frames: Frames) -> Iterator[Limit]:
    layout, pipes, options = frames.layout, frames.pipes, frames.layout.model.options
    for i, junction in layout.each(Junction):
        if junction.min_pressure is not None and not frames.answer.isolated[i]:
            yield Limit(
                PRESSURE, i, layout.medium.pressure(junction.min_pressure), "min_pressure", layout.nodes[i], True
            )
    for n, (pipe, steepest) in enumerate(zip(pipes.records, limits_of(frames, "max_gradient").tolist(), strict=True)):
        if fastest := pipe.max_velocity or options.max_velocity:
            yield Limit(VELOCITY, pipes.rows.start + n, fastest, "max_velocity", pipes.names[n], True)
        if steepest > 0:
            yield Limit(GRADIENT, pipes.rows.start + n, steepest, "max_gradient", pipes.names[n], True)


def _least_suction(frames: Frames, n: int) -> float:
    """The gauge pressure at which a pump has just its margin of NPSH."""
    pumps, layout = frames.pumps, frames.layout
    spare = pumps.npsh_margin[n] - layout.model.options.min_npsh_margin
    return float(frames.nodes.pressure[pumps.from_node[n]] - spare * layout.medium.liquid.weight)


def _unspoken(frames: Frames) -> Iterator[Limit]:
    """Demands are met above the atmosphere's pressure, controllers keep their flows, and no liquid boils."""
    layout, answer, links = frames.layout, frames.answer, len(frames.layout.links)
    boiling = np.nan_to_num(layout.at_nodes.vapour_pressure) - layout.medium.atmosphere + ABOVE_BOILING
    for i in np.flatnonzero(~answer.isolated[: layout.free]).tolist():
        if answer.requested[i] > 0 and boiling[i] < 0:
            yield Limit(PRESSURE, i, 0.0, "positive pressure", layout.nodes[i])
        elif not (frames.gas or i in layout.vents):
            yield Limit(PRESSURE, i, float(boiling[i]), "boiling", layout.nodes[i])
    for n in np.flatnonzero(answer.outlets.kind == CONSUMER).tolist():
        i = int(answer.outlets.node[n])
        if answer.upper[links + n] > 0 and (
            driven := layout.record(Junction, i).pressure_driven or layout.model.options.pressure_driven
        ):
            yield Limit(PRESSURE, i, layout.medium.pressure(driven.required), "full demand", layout.nodes[i])
    for k, valve in layout.each(Valve):
        if valve.controls_flow and answer.upper[k] > 0:
            yield Limit(FLOW, k, float(answer.upper[k]), "setting", layout.links[k])
            yield Limit(DROP, k, layout.medium.pressure(valve.min_drop), "setting", layout.links[k])
    for n in (
        () if frames.gas else np.flatnonzero(np.isfinite(frames.pumps.npsh_margin) & (frames.pumps.flow > 0)).tolist()
    ):
        if (suction := int(frames.pumps.from_node[n])) < layout.free:
            yield Limit(PRESSURE, suction, _least_suction(frames, n), "NPSH", frames.pumps.names[n])


def _held_pressures(frames: Frames) -> Iterator[Limit]:
    layout = frames.layout
    for k, valve in layout.each(Valve):
        if valve.acts is PRV and frames.answer.mode[k] == HOLDING and layout.end[k] < layout.free:
            yield Limit(PRESSURE, int(layout.end[k]), valve.setting_in(layout.medium), "setting", layout.links[k])


def _kept_flows(written: Answer, share: float, every_delivery: bool) -> Iterator[Limit]:
    """Where only friction sets a flow, the cheapest way to keep a velocity would be to starve it."""
    layout, links = written.layout, len(written.layout.links)
    kept = [*layout.rows(Equipment), *(k for k, fitting in layout.each(Fitting) if fitting.bore)]
    names = layout.links + [layout.nodes[i] for i in written.outlets.node]
    if every_delivery:
        outlets = np.where(written.flow[:links] > 0, layout.end, layout.start)
        kept += [*layout.rows(Pump), *np.flatnonzero(outlets >= layout.free).tolist()]
        kept += (links + np.flatnonzero(written.outlets.kind == EMITTER)).tolist()
    for k in dict.fromkeys(kept):
        if share and abs(written.flow[k]) > FLOW_TOLERANCE:
            yield Limit(FLOW, k, share * float(written.flow[k]), "flow", names[k])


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
        self._npsh = [n for n, limit in enumerate(each) if limit.name == "NPSH"]

    @classmethod
    def of(cls, system: System, generous: Frames, written: Answer | None, share: float) -> "Limits":
        """One that goes without saying counts only if the largest sizes keep it: else no size is to blame."""
        stated, unspoken = list(_stated(generous)), list(_unspoken(generous))
        no_pressures = not any(limit.kind == PRESSURE for limit in stated)
        unspoken += _held_pressures(generous) if no_pressures else ()
        is_kept = cls(unspoken).margins(generous, system.state.loss) >= -ROUNDING
        missed = {
            limit.row for limit, kept in zip(unspoken, is_kept, strict=True) if limit.kind != PRESSURE and not kept
        }
        unspoken = [
            limit
            for limit, kept in zip(unspoken, is_kept, strict=True)
            if kept and (limit.kind == PRESSURE or limit.row not in missed)
        ]
        highest = {limit.row: limit.value for limit in stated if limit.kind == PRESSURE}
        needed = [each for each in unspoken if each.kind != PRESSURE or each.value > highest.get(each.row, -np.inf)]
        needs = {need[:2] for k in system.unchosen_pumps for need in needs_of(system, k)}
        return cls([*stated, *needed, *(_kept_flows(written, share, no_pressures) if written else ())], needs)

    def _least_pressures(self, frames: Frames) -> Floats:
        values = self.values.copy()
        for n in self._npsh:
            values[n] = _least_suction(frames, frames.pumps.names.index(self.each[n].element))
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
