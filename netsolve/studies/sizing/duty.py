"""What a network asks of one pump: the head for a flow, or the least head that satisfies its consumers."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.elements.junction import Junction
from netsolve.elements.kind import OPEN
from netsolve.elements.pump import Pump
from netsolve.elements.tank import Tank
from netsolve.elements.valves import Valve
from netsolve.elements.valves.types import FCV
from netsolve.errors import SolveError, listing
from netsolve.model.display import as_written
from netsolve.model.model import Changes, Model, Records, Rule
from netsolve.results.frames import Frames
from netsolve.studies.steady import Steady

HIGHEST_HEAD = 1e4  # m, beyond any pump


class Need(NamedTuple):
    """A node's least pressure, or a flow controller's least drop."""

    is_node: bool
    row: int
    pressure: float


@dataclass
class Duty:
    frames: Frames
    flow: float
    head: float
    npsha: float
    need: Need | None = None  # the one that governs, where the head is the least that will do
    notes: list[str] = field(default_factory=list)


def _without_commands_to(pumps: list[str], rules: dict[str, Rule]) -> dict[str, Rule]:
    def kept(changes: Changes) -> Changes:
        return {path: value for path, value in changes.items() if path[0] != Pump.plural or path[1] not in pumps}

    return {name: rule._replace(then=kept(rule.then), otherwise=kept(rule.otherwise)) for name, rule in rules.items()}


class PumpInPlace:
    """A network in which one pump runs as it is told, whatever its status, pattern and controls say."""

    def __init__(
        self, model: Model, name: str, min_pressure: dict[str, float] | None = None, partners: tuple[str, ...] = ()
    ) -> None:
        self.name, self.record, self.asked = name, model.of(Pump)[name], min_pressure or {}
        freed = [name, *partners]
        self.model = replace(
            model, controls=_without_commands_to(freed, model.controls), rules=_without_commands_to(freed, model.rules)
        )
        self.steady, self.shown = Steady(self.model), as_written(model)
        self.layout = self.steady.system.coefficients.shared_layout()
        self.liquid = self.layout.medium.liquid
        self.row = self.layout.link_index[name]
        self.notes: list[str] = []

    def running(self) -> Pump:
        """The pump's own record, switched on."""
        return replace(self.record, status=OPEN, pattern=None, speed=self.record.speed or 1.0)

    def put(self, name: str, pump: Pump) -> None:
        """Put another pump between the ends of this one."""
        own = self.model.of(Pump)[name]
        self.steady.change({(Pump.plural, name): pump.overlaid({"from": own.start, "to": own.end})})

    def run(self, pump: Pump) -> Duty:
        """The answer with this pump in its place."""
        self.put(self.name, pump)
        try:
            duty = self.duty_in(Frames(self.steady.solve()))
            if (duty.flow > 0 and duty.head == duty.head) or not self._lift_tank_limits():
                return duty
        except SolveError:
            if not self._lift_tank_limits():
                raise
        return self.duty_in(Frames(self.steady.solve()))

    def duty_in(self, frames: Frames) -> Duty:
        n = self.row - frames.pumps.rows.start
        return Duty(
            frames,
            float(frames.pumps.flow[n]),
            float(frames.pumps.head[n]),
            float(frames.pumps.npsha[n]),
            notes=list(self.notes),
        )

    def _lift_tank_limits(self) -> bool:
        """A tank that is quite full or empty would stop the flow. The pump is sized for the moment before."""
        limited = dict(self.steady.system.operation.tank_limited.values())
        for i in limited:
            tank = self.layout.record(Tank, i)
            shapeless = Tank(elevation=tank.elevation, level=tank.level, pressure=tank.pressure)
            self.steady.change({(Tank.plural, self.layout.nodes[i]): shapeless})
        self.notes += [
            f"Tank '{self.layout.nodes[i]}' is {word}; this is the moment before." for i, word in limited.items()
        ]
        return bool(limited)

    def at_flow(self, flow: float) -> Duty:
        duty = self.run(Pump(flow=flow))
        if duty.flow != flow or math.isnan(duty.head):
            raise SolveError(
                f"{self.layout.link_label(self.row)} cannot pass {self.shown.text('flow', flow)}: one side of it"
                " is cut off from every source. Open or add the links to it.",
                [self.name],
            )
        return duty

    def _downstream(self) -> Flags:
        """Flags for the junctions that the pump's flow can reach."""
        system, layout = self.steady.system, self.layout
        links = slice(system.topology.links)
        forward = (system.branches.upper[links] > 0) & ~system.topology.fixed[layout.start]
        backward = (system.branches.lower[links] < 0) & ~system.topology.fixed[layout.end]
        seeds = np.arange(len(layout.nodes)) == layout.end[self.row]
        return system.topology.adjacency.spread(seeds, forward, backward) & ~system.topology.fixed

    def needs(self) -> list[Need]:
        """Those that were asked for, and those that the file states downstream of the pump."""
        layout, medium, fed = self.layout, self.layout.medium, self._downstream()
        stated = {
            i: medium.pressure(node.min_pressure)
            for i, node in layout.each(Junction)
            if node.min_pressure is not None and fed[i]
        }
        pressures = stated | {layout.node_index[name]: pressure for name, pressure in self.asked.items()}
        needs = [Need(True, i, pressure) for i, pressure in pressures.items()]
        for k, valve in layout.each(Valve):
            if valve.acts is FCV and valve.in_service and valve.setting_in(medium) > 0 and fed[layout.start[k]]:
                needs.append(Need(False, k, medium.pressure(valve.min_drop)))
        return needs

    def _needs_of_bare_demands(self) -> list[Need]:
        layout, fed = self.layout, self._downstream()
        self.steady.system.rewind()
        needs = []
        for i in np.flatnonzero((self.steady.system.operation.requested > 0) & fed[: layout.free]).tolist():
            limits = layout.record(Junction, i).pressure_driven or self.model.options.pressure_driven
            needs.append(Need(True, i, layout.medium.pressure(limits.required) if limits else 0.0))
        return needs

    def _spare_heads(self, needs: list[Need], head: float) -> Floats:
        """By how many metres each need is exceeded. A controller that misses its flow counts as short too."""
        try:
            frames = self.run(Pump(head=head)).frames
        except SolveError:
            if head > 0:
                raise
            return np.full(len(needs), -HIGHEST_HEAD)
        medium, spare = self.liquid, []
        for need in needs:
            if need.is_node:
                spare.append((frames.nodes.pressure[need.row] - need.pressure) / medium.weight)
                continue
            setting = frames.layout.record(Valve, need.row).setting_in(medium)
            wide_open = self.steady.system.branches.conduits.forward[need.row] * setting**2
            shortfall = 1 - frames.answer.flow[need.row] / setting
            excess = frames.links.head_loss[need.row] - max(need.pressure / medium.weight, wide_open)
            spare.append(min(excess, 0.0) - 10 * shortfall if shortfall > 1e-12 else excess)
        return np.nan_to_num(spare, nan=-HIGHEST_HEAD)

    def name_of(self, need: Need) -> str:
        return (self.layout.nodes if need.is_node else self.layout.links)[need.row]

    def least_head(self, scale: float = 1.0) -> Duty:
        """With every demand and flow controller scaled by `scale`."""
        from scipy.optimize import brentq

        self._scale_consumers(scale)
        stated = self.needs()
        needs = stated or self._needs_of_bare_demands()
        least, most = self._spare_heads(needs, 0.0), self._spare_heads(needs, HIGHEST_HEAD)
        if (hopeless := np.flatnonzero(np.maximum(least, most) < -1e-6)).size:
            names = [self.name_of(needs[n]) for n in hopeless]
            shortfall = -np.maximum(least, most)[hopeless].max()
            short = (
                f"leaves it {self.shown.text('head', shortfall)} short" if shortfall < HIGHEST_HEAD else "cuts it off"
            )
            raise SolveError(
                f"No head of pump '{self.name}' satisfies {listing(names)}: something between them, such as a"
                f" regulator, a tank or a closed link, {short}.",
                names,
            )
        needs = [need for need, gain in zip(needs, most - least, strict=True) if gain > 1e-6]
        if not needs:
            raise SolveError(
                f"Nothing decides the head of pump '{self.name}': it raises no min_pressure, demand or flow controller."
                " Give a flow.",
                [self.name],
            )

        def worst(head: float) -> float:
            return float(self._spare_heads(needs, head).min())

        low, high = (0.0, HIGHEST_HEAD) if worst(0.0) < 0 else (-HIGHEST_HEAD, 0.0)
        head = brentq(worst, low, high, xtol=1e-9) + 2e-9 if worst(low) < 0 else 0.0
        governing = needs[int(self._spare_heads(needs, head).argmin())]
        duty = replace(self.run(Pump(head=head)), need=governing)
        if not stated and not governing.pressure:
            duty.notes.append("No min_pressure is given, so the head only keeps each demand at atmospheric pressure.")
        self._scale_consumers(1.0)
        return duty

    def _scale_consumers(self, scale: float) -> None:
        model, medium = self.model, self.layout.medium
        multiplier = scale * model.options.demand_multiplier
        if multiplier == self.steady.model.options.demand_multiplier:
            return
        records: Records = {("options", ""): replace(model.options, demand_multiplier=multiplier)}
        for name, valve in model.of(Valve).items():
            if valve.acts is FCV:
                records[Valve.plural, name] = replace(valve, setting=scale * valve.setting_in(medium))
        self.steady.change(records)

    def duty(self, flow: float | None = None) -> Duty:
        """For `flow`; else the least head for pressures asked for; else what the pump's own description implies."""
        if flow is None and not self.asked and self.record.flow is not None:
            flow = self.liquid.flow(self.record.flow) * self.running().speed * self.record.trim
        if flow is None:
            return self.least_head() if self.needs() else self._operating_point()
        try:
            return self.at_flow(flow)
        except SolveError as conflict:
            # The consumers may fix this very flow, and then it is they who decide the head.
            try:
                duty = self.least_head()
            except SolveError:
                raise conflict from None
            if not math.isclose(duty.flow, flow, rel_tol=1e-4):
                raise
            return duty

    def _operating_point(self) -> Duty:
        duty = self.run(self.running())
        if not duty.flow > 0:
            raise SolveError(
                f"{self.layout.link_label(self.row)} delivers nothing as it stands. Give the flow to size it for.",
                [self.name],
            )
        return duty

    def beside(self, duty: Duty, flow: float) -> Duty:
        """The same kind of duty at another flow."""
        return self.least_head(max(flow / duty.flow, 1e-6)) if duty.need and duty.flow else self.at_flow(flow)
