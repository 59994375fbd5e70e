"""What a network asks of a pump: the head for a flow, or the least head that satisfies its consumers."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from netsolve.elements.junction import Junction
from netsolve.elements.kind import OPEN
from netsolve.elements.pump import DUTY_KEYS, Pump
from netsolve.elements.pump.curves import HeadCurve
from netsolve.elements.tank import Tank
from netsolve.elements.valves import Valve
from netsolve.errors import InputError, SolveError, listing
from netsolve.fluids.medium import LiquidMedium
from netsolve.model.display import as_written
from netsolve.model.model import Changes, Model, Records, Rule
from netsolve.results.frames import Frames
from netsolve.schema.quantities import Amount, scaled
from netsolve.solver.hydraulics.least_head import UNDECIDED
from netsolve.solver.hydraulics.needs import Need, stated_needs
from netsolve.studies.sizing.streams import Stream
from netsolve.studies.steady import Steady

PROBING_HEAD = 1000.0  # m, with which any pump delivers
LEAST_SCALE = 1e-6  # of the process's flow, which stands for none
MOST_PASSES = 8
STROKES = ("cylinders", "double_acting", "acceleration_factor")


@dataclass
class Duty:
    """Of each of some pumps in parallel: their mean flow, their greatest head and their least NPSH."""

    frames: Frames
    pumps: list[int]
    flow: float
    head: float
    npsha: float
    need: Need | None = None  # the one that governs, where the head is the least that will do
    notes: list[str] = field(default_factory=list)

    @cached_property
    def stream(self) -> Stream:
        return Stream(self.frames, self.pumps)

    @cached_property
    def recirculated(self) -> float:
        returned = self.stream.recirculated(self.frames)
        return self.flow if math.isclose(returned, self.flow, rel_tol=1e-7) else returned

    @property
    def delivered(self) -> float:
        return self.flow - self.recirculated

    @property
    def hardest(self) -> int:
        """The pump with the greatest head."""
        return min(self.pumps, key=lambda k: self.frames.links.head_loss[k])

    @property
    def liquid(self) -> LiquidMedium:
        return self.frames.layout.liquid_in(self.hardest)

    @property
    def on_curve(self) -> tuple[float, float]:
        """A flow and a head that go together, as the mean of unequal flows and the greatest head do not."""
        return (float(self.frames.links.flow[self.hardest]) if len(self.pumps) > 1 else self.flow), self.head


def _without_commands_to(pumps: Sequence[str], rules: dict[str, Rule]) -> dict[str, Rule]:
    def kept(changes: Changes) -> Changes:
        return {path: value for path, value in changes.items() if path[0] != Pump.plural or path[1] not in pumps}

    return {name: rule._replace(then=kept(rule.then), otherwise=kept(rule.otherwise)) for name, rule in rules.items()}


def _described_by(pump: Pump, **duty: Any) -> Pump:
    """The same pump, switched as it is, with another description or with none."""
    dropped = (*DUTY_KEYS, "slip", "viscosity_correction", "trim")
    return Pump.of({key: value for key, value in pump.given.items() if key not in dropped} | duty)


class PumpInPlace:
    """A network in which a pump, or several in parallel, run as they are told, whatever their status and controls say.

    `in_series` are further pumps that are taken over as well. Each run starts from the network as it was given.
    """

    def __init__(
        self,
        model: Model,
        names: Sequence[str],
        asked: Mapping[str, float] | None = None,
        in_series: Sequence[str] = (),
    ) -> None:
        self.names, self.name, self.asked = list(names), ", ".join(names), asked or {}
        self.record, freed = model.of(Pump)[names[0]], [*names, *in_series]
        records: Records = {(Pump.plural, name): self._switched_on(model.of(Pump)[name]) for name in names}
        for name in in_series:
            records[Pump.plural, name] = _described_by(self._switched_on(model.of(Pump)[name]), head=0.0)
        for name, pressure in self.asked.items():
            records[Junction.plural, name] = replace(model.of(Junction)[name], min_pressure=pressure)
        self.model = replace(
            model.with_records(records),
            controls=_without_commands_to(freed, model.controls),
            rules=_without_commands_to(freed, model.rules),
        )
        self.steady, self.shown = Steady(self.model), as_written(model)
        self.layout = self.steady.system.coefficients.shared_layout()
        self.rows = [self.layout.link_index[name] for name in names]
        self._notes: list[str] = []
        self._changed: Records = {}

    @cached_property
    def liquid(self) -> LiquidMedium:
        """As it enters the pump: at its `duty`, or before that is found, as the network stands."""
        if self.steady.system.heat:
            with suppress(SolveError):
                return self.run().liquid
        return self.layout.medium.liquid

    @property
    def relative_density(self) -> float:
        """What a metre of the pump's head adds to a node's."""
        return self.liquid.density / self.layout.medium.liquid.density

    @staticmethod
    def _switched_on(pump: Pump) -> Pump:
        return replace(pump, status=OPEN, pattern=None, speed=pump.speed or 1.0)

    def running(self) -> Pump:
        """The pump's own record, switched on; of several, the first."""
        return self.model.of(Pump)[self.names[0]]

    def standing_in(self, name: str, **duty: Any) -> Records:
        """A pump of a fixed flow or head, or with neither one that is not chosen yet, in the place of another."""
        own = self.model.of(Pump)[name]
        kept = {
            key: own.given[key]
            for key in ("from", "to", "efficiency", "efficiency_curve", *STROKES)
            if key in own.given
        }
        strokes = {"rpm": own.rpm * (own.speed or 1.0)} if own.cylinders and own.rpm else {}
        return {(Pump.plural, name): Pump.of(kept | strokes | duty)}

    def all_standing_in(self, names: Sequence[str], **duty: Any) -> Records:
        return {key: pump for name in names for key, pump in self.standing_in(name, **duty).items()}

    def _take_in(self, records: Records) -> None:
        undone = {(table, name): self.model.tables[table][name] for table, name in self._changed}
        present = self.steady.model.tables
        if new := {key: record for key, record in (undone | records).items() if record != present[key[0]][key[1]]}:
            self.steady.change(new)
        self._changed = records

    def solved(self, records: Records) -> Duty:
        """The answer with these records changed."""
        self._take_in(records)
        try:
            duty = self.duty_in(Frames(self.steady.solve()))
            if (duty.flow > 0 and duty.head == duty.head) or not self._lift_tank_limits():
                return duty
        except SolveError:
            if not self._lift_tank_limits():
                raise
        return self.duty_in(Frames(self.steady.solve()))

    def run(self, pump: Pump | None = None) -> Duty:
        """The answer with this pump in the place of each, or else with their own records."""
        own = self.model.of(Pump)
        ends = {name: {"from": own[name].start, "to": own[name].end} for name in self.names}
        return self.solved({(Pump.plural, name): pump.overlaid(ends[name]) for name in self.names} if pump else {})

    def duty_in(self, frames: Frames) -> Duty:
        pumps, at = frames.pumps, [k - frames.pumps.rows.start for k in self.rows]
        figures = float(pumps.flow[at].mean()), float(pumps.head[at].max()), float(pumps.npsha[at].min())
        need, notes = frames.answer.convergence.governing.get(self.rows[0]), list(self._notes)
        if need and not need.stated:
            notes.append("No min_pressure is given, so the head only keeps each demand at atmospheric pressure.")
        return Duty(frames, self.rows, *figures, need, notes)

    def _lift_tank_limits(self) -> bool:
        """A tank that is quite full or empty would stop the flow. The pump is sized for the moment before."""
        limited = dict(self.steady.system.operation.tank_limited.values())
        for i in limited:
            tank = self.layout.record(Tank, i)
            shapeless = Tank(elevation=tank.elevation, level=tank.level, pressure=tank.pressure)
            self.steady.change({(Tank.plural, self.layout.nodes[i]): shapeless})
        self._notes += [
            f"Tank '{self.layout.nodes[i]}' is {word}; this is the moment before." for i, word in limited.items()
        ]
        return bool(limited)

    @cached_property
    def _probe(self) -> Stream | None:
        """The flows when every pump that is on delivers, which as written some may not."""
        running = {name: pump for name, pump in self.model.of(Pump).items() if not pump.is_off}
        if len(running) == 1:
            return None
        records: Records = {}
        for name, pump in running.items():
            flow = float(self.steady.system.branches.typical_flow[self.layout.link_index[name]])
            records[Pump.plural, name] = _described_by(pump, curve=HeadCurve(flow=(flow,), head=(PROBING_HEAD,)))
        try:
            return self.solved(records).stream
        except SolveError:
            return None

    def require_parallel(self) -> None:
        if len(self.rows) == 1 or not self._probe:
            return
        stream = self._probe
        for k in self.rows:
            beyond = {i for i in stream.reach([stream.outlet[k]], lambda k: True) if i < self.layout.free}
            halfway = stream.halfway(k)
            for n in self.rows:
                suction = stream.inlet[n]
                if suction in beyond and stream.frames.nodes.head[suction] > halfway:
                    names = listing(self.layout.links[each] for each in (k, n))
                    raise InputError(f"The pumps {names} are in series, not in parallel. Size each by itself.")

    @cached_property
    def twins(self) -> list[str]:
        """The other pumps that run in parallel and are described as this one is, unless that is by a flow."""
        own, pumps = self.running(), self.model.of(Pump)
        alike = [
            name
            for name, pump in pumps.items()
            if name not in self.names and not pump.is_off and own.flow is None
            if all(pump.given.get(key) == own.given.get(key) for key in DUTY_KEYS)
        ]
        beside = self._probe.partners if alike and self._probe else []
        return [name for name in alike if self.layout.link_index[name] in beside]

    def at_flow(self, flow: float, besides: Records | None = None) -> Duty:
        """Pumps beside it that are not chosen yet either take the same flow."""
        sharing = [*self.names, *(() if self.record.is_chosen else self.twins)]
        duty = self.solved((besides or {}) | self.all_standing_in(sharing, flow=flow))
        if not math.isclose(duty.flow, flow) or math.isnan(duty.head):
            raise SolveError(
                f"{listing(map(self.layout.link_label, self.rows))} cannot pass {self.shown.text('flow', flow)}: one"
                " side of it is cut off from every source. Open or add the links to it.",
                self.names,
            )
        return duty

    def least_head(self, besides: Records | None = None) -> Duty:
        """It shares the flow equally with its twins."""
        duty = self.solved((besides or {}) | self.all_standing_in([*self.names, *self.twins]))
        if duty.need is None:
            raise SolveError(f"{UNDECIDED} pump '{self.name}'. Give a flow.", self.names)
        return duty

    def process_at(self, scale: float, stream: Stream, **controllers: float) -> Records:
        """Every demand and flow controller scaled, but for a bypass's. `controllers` are further keys for them."""
        options, records = self.model.options, dict[Any, Any]()
        if self.steady.system.operation.requested.any():
            records["options", ""] = replace(options, demand_multiplier=scale * options.demand_multiplier)
        returning = stream.reach([stream.outlet[k] for k in stream.bypasses], stream.is_process)
        for k, valve in self.layout.each(Valve):
            if valve.controls_flow and k not in stream.bypasses and stream.inlet[k] not in returning:
                setting = scaled(valve.setting or 0.0, scale)
                records[Valve.plural, self.layout.links[k]] = valve.overlaid({"setting": setting, **controllers})
        return records

    def _has_stated_needs(self) -> bool:
        self._take_in({})
        system = self.steady.system
        system.rewind()
        system.refresh()
        return any(stated_needs(system, k, system.branches) for k in self.rows)

    def _own_flow(self) -> float | None:
        pumps = [self.model.of(Pump)[name] for name in self.names]
        flows = [self.liquid.flow(pump.flow) * pump.speed * pump.trim for pump in pumps if pump.flow is not None]
        return sum(flows) / len(flows) if flows else None

    def duty(self, flow: Amount | None = None) -> Duty:
        """For `flow`; else the least head for pressures asked for; else what the pump's own description implies."""
        for _ in range(MOST_PASSES):  # the volume of a mass flow follows the temperature that it leads to
            assumed = self.liquid.density
            duty = self._duty_for(None if flow is None else self.liquid.flow(flow))
            self.liquid = duty.liquid
            if math.isclose(assumed, self.liquid.density, rel_tol=1e-9):
                break
        return duty

    def _duty_for(self, flow: float | None) -> Duty:
        if flow is None and not self.asked:
            if self.record.slips:
                return self._operating_point()
            flow = self._own_flow()
        if flow is None:
            by_needs = self.asked or not self.record.is_chosen or self._has_stated_needs()
            return self.least_head() if by_needs else self._operating_point()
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
        duty = self.run()
        if not duty.flow > 0:
            raise SolveError(
                f"{listing(map(self.layout.link_label, self.rows))} delivers nothing as it stands. Give the flow to"
                " size it for.",
                self.names,
            )
        return duty
