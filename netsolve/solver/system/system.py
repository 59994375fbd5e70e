"""A network prepared for solving: its arrays, and the changes that may be made to them between solves."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from netsolve.compiled import Flags, Floats, Indices, expect_work
from netsolve.errors import InputError
from netsolve.fluids.medium import GasMedium
from netsolve.model.consistency import layout_problems
from netsolve.model.model import Key, Model
from netsolve.model.schema import LINK_TABLES, NODE_TABLES
from netsolve.physics.conduits import FORMULAS
from netsolve.physics.friction import METHODS
from netsolve.schema.fields import Values
from netsolve.solver.arrays import AT_LOWER, CONDUIT, CONSTANT_POWER, OPEN, Incidence, Laws, new_state
from netsolve.solver.branches import Branches
from netsolve.solver.hydraulics.progress import new_workspace
from netsolve.solver.hydraulics.rivals import may_have_rivals
from netsolve.solver.layout import layout_of
from netsolve.solver.linear.ordering import Pattern, analyse
from netsolve.solver.links import tees_of, write_links
from netsolve.solver.outlets import find_outlets, write_outlets
from netsolve.solver.system.connectivity import Adjacency, Zones
from netsolve.solver.system.loads import Loads

# A change to one of these keys alters which branches there are, or more of them than one.
STRUCTURAL = ("from", "to", "leakage", "tee", "emitter", "pressure_driven", "demands")
UNCOMPILED_SECONDS = 4e-4  # that a solve takes for each link


class Start(NamedTuple):
    point: Indices
    flow: Floats
    head: Floats
    mode: Any
    curvature: Floats


class System:
    """Arrays by node follow `layout`, and those by point the order of elimination. `point` maps one to the other."""

    def __init__(self, model: Model, earlier: "System | None" = None) -> None:
        """`earlier` lends its analysis of the matrix, if its branches join the same nodes."""
        if problems := list(layout_problems(model)):
            raise InputError(*problems)
        self.layout = layout = layout_of(model)
        expect_work(len(layout.links) * UNCOMPILED_SECONDS)
        nodes, self.link_count = len(layout.nodes), len(layout.links)
        outlets = find_outlets(layout)
        self.branches = Branches(self.link_count + len(outlets))
        write_links(layout, self.branches)
        self.outlets = write_outlets(layout, self.branches, outlets)
        self.tees = tees_of(layout)
        self.loads = Loads(layout)
        self.fixed = np.arange(nodes) >= self.loads.junctions
        self.ends = np.array(
            [np.append(layout.start, self.outlets.node), np.append(layout.end, [nodes] * len(outlets))], dtype=np.int64
        )

        self.point: Indices
        self.pattern: Pattern
        self.adjacency: Adjacency
        if earlier and np.array_equal(earlier.ends, self.ends) and np.array_equal(earlier.fixed, self.fixed):
            self.point, self.pattern, self.adjacency = earlier.point, earlier.pattern, earlier.adjacency
        else:
            self.point, self.pattern = analyse(self.ends[0], self.ends[1], np.append(self.fixed, True))
            self.adjacency = Adjacency(layout.start, layout.end, nodes)
        start, end = self.point[self.ends].astype(np.uint32)
        self.incidence = Incidence(start, end, self.loads.junctions, np.zeros(nodes + 1), np.zeros(nodes + 1))
        self.state = new_state(start.size, nodes + 1)
        self.work = new_workspace(self.pattern, nodes + 1, self.branches.typical_flow)
        self._rivals: bool | None = None
        self.warm = False  # whether `state` holds an answer to start from

        self.levels = self.loads.first_level.copy()
        self.requested = np.zeros(self.loads.junctions)
        self.isolated = np.zeros(nodes, dtype=bool)
        self.tank_limited: dict[int, tuple[int, str]] = {}  # by link: the tank that limits it, and "full" or "empty"
        self.allowances: dict[int, float] = {}  # what such a link may pass nonetheless
        self.stalled: set[int] = set()  # pumps stopped since their flow has nowhere to go
        self.commanded: set[int] = set()
        self.power_pumps: list[int] = []  # those of constant power that may run,
        self.duty_pumps: list[int] = []  # and those that impose a flow
        self.lower, self.upper = self.branches.lower.copy(), self.branches.upper.copy()
        self._tank_states: tuple[bytes, bytes] = (b"", b"")
        self._shut_ways: list[tuple[int, bool]] = []  # each such link, and whether it is forward flow that is shut
        self.unreached: Indices = np.zeros(0, dtype=np.int64)
        self._dead = self.unreached  # the branches at nodes that are cut off
        self._dry_signs = b""
        self._zones = Zones(layout.start, layout.end, self.fixed, self._links_that_may_stop())
        self._as_written: dict[int, Values] = {}  # the records behind the branches of links that have since changed
        self._period: int | None = None
        self._limits_stale = self._demands_stale = True
        self.lent = self._numbers_lent = False  # whether a result shares `layout`
        self.laws = self._laws()

    def _links_that_may_stop(self) -> Flags:
        layout = self.layout
        gates = self.fixed[layout.start] | self.fixed[layout.end]
        gates[layout.spans["valves"].start :] = True
        return gates | (self.branches.lower[: self.link_count] >= 0)

    def _laws(self) -> Laws:
        layout, branches, option = self.layout, self.branches, self.layout.model.setting
        medium = layout.medium
        gas = (medium.ideal_speed_squared, medium.gas.z) if isinstance(medium, GasMedium) else (0.0, branches.pieces)
        return Laws(
            branches.conduits, FORMULAS[option("options", "headloss")], METHODS[option("options", "friction")],
            layout.spans["pipes"].stop, layout.spans["fittings"].stop, layout.medium.gravity, branches.devices,
            np.zeros(0, dtype=np.uint32), branches.pieces, self.tees, *gas,
        )  # fmt: skip

    def own_layout(self, numbers: bool = True) -> None:
        """Before a change: stop sharing the layout with any answer. A command changes records, and no numbers."""
        if self.lent:
            self.layout, self.lent, self._numbers_lent = (
                replace(self.layout, link_records=list(self.layout.link_records)),
                False,
                True,
            )
        if numbers and self._numbers_lent:
            self.layout, self._numbers_lent = self.layout.copy(), False

    def changed(self, records: dict[Key, Values]) -> "System":
        """Take in changed records of the model. Returns this system, or a new one if the change is structural."""
        before = self.layout.model
        model = before.with_records(records)
        if any(
            self._is_structural(table, before.tables[table][name], record) for (table, name), record in records.items()
        ):
            return System(model, self)
        self.own_layout()
        layout, links = self.layout, set()
        layout.model = model
        for (table, name), record in records.items():
            if table in LINK_TABLES:
                links.add(k := layout.link_index[name])
                layout.link_records[k] = record
                continue
            i = layout.node_index[name]
            layout.node_records[i] = record
            if record.get("elevation", 0.0) != layout.elevation[i]:
                layout.elevation[i] = record.get("elevation", 0.0)
                links.update(np.flatnonzero((layout.start == i) | (layout.end == i)).tolist())
            self.loads.write(layout, i)
            self.loads_changed()
        self.rewrite(links)
        return self

    def _is_structural(self, table: str, before: Values, after: Values) -> bool:
        if table not in NODE_TABLES + LINK_TABLES or any(before.get(key) != after.get(key) for key in STRUCTURAL):
            return True
        return table == "junctions" and self.outlets.node.size > 0 and before.get("elevation") != after.get("elevation")

    def loads_changed(self) -> None:
        self._period = None

    def limits_changed(self) -> None:
        self._limits_stale = True

    def rewrite(self, links: Iterable[int]) -> None:
        """Write these links afresh from their records."""
        rows, branches = list(links), self.branches
        if not rows:
            return
        # Only commands get here while an answer shares the bores. They change none, but writing blanks them for a time.
        shared = self.lent or self._numbers_lent
        write_links(self.layout.copy() if shared else self.layout, branches, rows)
        for k in rows:
            self._as_written.pop(k, None)
        if self.tees.size:
            self.tees = tees_of(self.layout)
        self.limits_changed()

    def command(self, k: int, record: Values) -> None:
        """Put a link in the state that a control or a pattern calls for, until `rewind`."""
        self._replace(k, record)
        self.commanded.add(k)

    def _replace(self, k: int, record: Values) -> None:
        """The branch waits for `refresh`, since a rewind and the same command again often leave it as it was."""
        self.own_layout(numbers=False)
        self._as_written.setdefault(k, self.layout.link_records[k])
        self.layout.link_records[k] = record

    def rewind(self) -> None:
        """Back to time zero, with every link as the model has it."""
        for k in self.commanded:
            self._replace(k, self.layout.model.tables[self.layout.link_table(k)][self.layout.links[k]])
        self.commanded = set()
        levels = self.loads.first_level.copy()
        self.set_time(0.0, levels, *self.loads.full_and_empty(levels))

    def set_time(self, time: float, levels: Floats, full: Flags, empty: Flags) -> None:
        loads, period = self.loads, self.loads.period(time)
        if period != self._period:
            self._period, self.pattern_factors = period, loads.factors(period)
            self.requested, self._demands_stale = loads.demands(self.pattern_factors), True
        self.levels = levels
        self.state.potential[loads.junctions : -1] = loads.heads(self.pattern_factors, levels)
        if (full.tobytes(), empty.tobytes()) != self._tank_states:
            self._tank_states, self.tank_limited = (full.tobytes(), empty.tobytes()), {}
            self._shut_ways = []
            for flags, word in ((full, "full"), (empty, "empty")):
                for i in np.flatnonzero(flags) + loads.tanks.start:
                    for k in self.adjacency.links_at(i):
                        self.tank_limited[k] = (int(i), word)
                        self._shut_ways.append((k, (self.layout.end[k] == i) == (word == "full")))
            self.limits_changed()

    def allow(self, allowances: dict[int, float]) -> None:
        if allowances != self.allowances:
            self.allowances = allowances
            self.limits_changed()

    def presses_on_tank_limit(self, k: int) -> bool:
        """Whether a link would pass more if its tank allowed it."""
        forward, state = (k, True) in self._shut_ways, self.state
        own = self.branches.upper[k] if forward else -self.branches.lower[k]
        if state.mode[k] < AT_LOWER or own <= abs(state.flow[k]):
            return False
        drive = state.potential[self.incidence.start[k]] - state.potential[self.incidence.end[k]] - state.loss[k]
        cut_off = self.isolated[self.ends[:, k]].any()
        return bool(cut_off or self.branches.lower[k] > 0 or (drive > 0 if forward else drive < 0))

    def refresh(self) -> None:
        """Bring the compiled arrays up to date with every change made so far."""
        if self._as_written:
            written, self._as_written = self._as_written, {}
            self.rewrite(k for k, record in written.items() if record != self.layout.link_records[k])
        if self._demands_stale and not self._limits_stale and self.unreached.size:
            self._limits_stale = np.sign(self.requested[self.unreached]).tobytes() != self._dry_signs
        if self._demands_stale and self.outlets.consumers:
            rows = slice(self.link_count, self.link_count + self.outlets.consumers)
            wanted = np.maximum(self.requested[self.outlets.node[: self.outlets.consumers]], 0.0)
            self.branches.upper[rows] = wanted
            self.branches.typical_flow[rows] = self.branches.devices["flow_scale"][rows] = np.where(
                wanted > 0, wanted, 1e-6
            )
            self._limits_stale = True
        if self._limits_stale:
            self._refresh_limits()
        if self._demands_stale:
            self.incidence.demand[self.point[: self.loads.junctions]] = self.fixed_demand()
        self._demands_stale = self._limits_stale = False

    def fixed_demand(self) -> Floats:
        """What each junction takes whatever its pressure."""
        demand = (
            np.where(self.isolated[: self.loads.junctions], 0.0, self.requested)
            if self.unreached.size
            else self.requested
        )
        if self.outlets.consumers:
            consumers, demand = self.outlets.node[: self.outlets.consumers], demand.copy()
            demand[consumers] = np.minimum(demand[consumers], 0.0)
        return demand

    def _refresh_limits(self) -> None:
        branches, links, state = self.branches, slice(self.link_count), self.state
        lower, upper = branches.lower.copy(), branches.upper.copy()
        for k, forward in self._shut_ways:
            allowed = self.allowances.get(k, 0.0)
            upper[k] = min(upper[k], allowed) if forward else upper[k]
            lower[k] = min(lower[k], upper[k]) if forward else max(lower[k], -allowed)
        for k in self.stalled:
            lower[k] = upper[k] = 0.0

        stops = (lower[links] >= 0) | (upper[links] <= 0)
        if (stops > self._zones.may_stop).any():
            self._zones = Zones(self.layout.start, self.layout.end, self.fixed, stops | self._zones.may_stop)
        self.unreached = self._zones.unreached(lower, upper)
        self._dry_signs = np.sign(self.requested[self.unreached]).tobytes()
        if self.unreached.size or self.isolated.any():
            wanted, outlets = self.requested, self.outlets.node[upper[self.link_count :] > 0]
            demands = self.unreached[wanted[self.unreached] > 0]
            isolated = self._zones.cut_off(lower, upper, np.flatnonzero(wanted < 0), demands, outlets)
            if not np.array_equal(isolated, self.isolated):
                self.isolated, self._dead = isolated, np.flatnonzero(np.append(isolated, False)[self.ends].any(axis=0))
                self.incidence.anchor[self.point[:-1]] = isolated
                self._demands_stale = True
            lower[self._dead] = upper[self._dead] = 0.0

        reopened = np.flatnonzero((self.lower == self.upper) & (lower != upper))
        state.mode[reopened] = branches.first_mode[reopened]
        pumps = reopened[reopened >= self.layout.spans["pumps"].start]
        state.flow[pumps] = branches.typical_flow[pumps]
        is_special = branches.has_device | (lower > -math.inf) | (upper < math.inf)
        special = np.flatnonzero(is_special)
        plain = self.laws.special[~is_special[self.laws.special]]
        state.mode[plain], state.by_start[plain], state.by_end[plain] = OPEN, 1.0, 1.0
        branches.devices["lower"][special], branches.devices["upper"][special] = lower[special], upper[special]
        self.lower, self.upper, self._rivals = lower, upper, None
        self.laws = self.laws._replace(special=special.astype(np.uint32), tees=self.tees, pieces=branches.pieces)
        pumps = np.arange(self.layout.spans["pumps"].start, self.layout.spans["pumps"].stop)
        self.power_pumps = pumps[(branches.devices["law"][pumps] == CONSTANT_POWER) & (upper[pumps] > 0)].tolist()
        self.duty_pumps = pumps[lower[pumps] != 0].tolist()

    @property
    def may_have_rivals(self) -> bool:
        """Whether there may be more than one answer."""
        if self._rivals is None:
            valves, lossless = self.layout.spans["valves"], np.zeros(self.lower.size, dtype=bool)
            lossless[valves] = (self.branches.conduits.forward[valves] == 0) & (self.lower < self.upper)[valves]
            lossless[valves] &= self.branches.devices["law"][valves] == CONDUIT
            self._rivals = may_have_rivals(self.laws, self.incidence, lossless)
        return self._rivals

    def start_cold(self) -> None:
        self.state.mode[:] = self.branches.first_mode
        fixed_heads = self.state.potential[self.loads.junctions : -1]
        self.state.potential[: self.loads.junctions] = fixed_heads.max() if fixed_heads.size else 0.0

    def saved_start(self) -> Start | None:
        """The present answer, for later solves to start from."""
        state = self.state
        return (
            Start(self.point, state.flow.copy(), state.potential.copy(), state.mode.copy(), state.curvature.copy())
            if self.warm
            else None
        )

    def start_from(self, start: Start | None) -> None:
        """The next solve starts there, or cold if that was a network of another shape."""
        state, self.warm = self.state, start is not None and start.point is self.point
        if start and self.warm:
            state.flow[:], state.mode[:], state.curvature[:] = start.flow, start.mode, start.curvature
            state.potential[: self.loads.junctions] = start.head[: self.loads.junctions]
