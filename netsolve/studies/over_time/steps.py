"""Moving a process on in time. Either kind of step ends where a tank reaches a limit or a switch's level."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.errors import SolveError
from netsolve.solver.controls.controller import Orders
from netsolve.studies.over_time.clock import Clock
from netsolve.studies.over_time.energy import Meter
from netsolve.studies.over_time.integrator import Integrator
from netsolve.studies.over_time.process import Process

SWITCH_TOLERANCE = 1e-3  # s, to which a switch on a pressure or a flow is timed
PAST = 2e-9  # m beyond a level at which a step ends, so that "below" no longer holds once "above" does


class Marks:
    """The volumes at which something happens in each tank, on the way up and on the way down."""

    def __init__(self, process: Process) -> None:
        controller, tanks = process.controller, process.tanks
        self.controller, self.controls = controller, controller.on_level
        tests = [control.clauses[0][0] for control in controller.on_level]
        if not process.habits.rules_have_own_step:
            clauses = [clause for rule in controller.rules for clause in rule.clauses]
            tests += [test for clause in clauses for test in clause if test.quantity == "level"]
        marks = [(test.tank, test.value, 1 if test.relation[0] == ">" else -1) for test in tests]
        marks += [(tank, level, -way) for tank, level, way in marks[len(self.controls) :]]
        for n in range(len(tanks.names)) if not process.habits.closes_links_at_tank_limits else ():
            marks += [(n, tanks.max_level[n] - tanks.reopening[n], -1), (n, tanks.min_level[n] + tanks.reopening[n], 1)]
        for n, level in tanks.outlet_levels:
            marks += [(n, level, -1), (n, level, 1), (n, level + tanks.reopening[n], 1)]
        marks = [(n, tanks.volume_at(n, level + way * PAST), way) for n, level, way in marks]
        self.switches = len(marks)
        marks += [
            (n, limit[n], way) for limit, way in ((tanks.most, 1), (tanks.least, -1)) for n in range(len(tanks.names))
        ]
        self.tank = np.array([n for n, _, _ in marks], dtype=np.int64)
        self.volume, self.way = (np.array([mark[part] for mark in marks], dtype=float) for part in (1, 2))
        self.near = 1e-10 * tanks.area[self.tank]

    def ahead(self, volume: Floats) -> Floats:
        """How far each mark lies ahead, in its own direction."""
        return self.way * (self.volume - volume[self.tank])

    def matters(self, n: int, ignoring_switches: bool) -> bool:
        if n >= self.switches:
            return True
        return not ignoring_switches and (n >= len(self.controls) or self.controller.would_change(self.controls[n]))


class Stepper:
    def __init__(self, process: Process, clock: Clock, meter: Meter) -> None:
        self.process, self.clock, self.meter = process, clock, meter
        self.marks = Marks(process)
        self.dwell = 0.0  # above zero, switches are chattering, and are tested only this often
        self._integrator = Integrator(process.solve_at)

    def advance(self, until: float) -> None:
        process, clock = self.process, self.clock
        if self.marks.controller is not process.controller:
            self.marks = Marks(process)
        stop = min(until, clock.next_stop(process.time, process.controller))
        if step := min(clock.step or math.inf, self.dwell) if self.dwell else clock.step:
            self._straight(stop if stop - process.time < step * (1 + 1e-9) else process.time + step)
        elif process.volume.size:
            self._accurate(stop)
        else:
            self._straight(stop)

    def _straight(self, stop: float) -> None:
        """The present flows hold throughout the step."""
        process, marks = self.process, self.marks
        start, volume, inflow, reached = process.time, process.volume, process.inflow, -1
        gap, closing = marks.ahead(volume), marks.way * inflow[marks.tank]
        due = ((gap > marks.near) & (gap < closing * (stop - start))).nonzero()[0]
        if due.size:
            seconds = gap[due] / closing[due]
            # EPANET switches on the second, and its long steps can swell a fraction of one into centimetres.
            # It rounds at a tank's limits too, which would lose water.
            rounded = (due < marks.switches) & process.habits.switches_on_the_second
            seconds = np.where(rounded, np.floor(seconds + 0.5), seconds)
            for n in np.argsort(seconds):
                if seconds[n] > 0 and marks.matters(due[n], self.dwell > 0):
                    stop = min(max(start + seconds[n], math.nextafter(start, math.inf)), stop)
                    reached = -1 if rounded[n] else due[n]
                    break
        if process.habits.rules_have_own_step and process.controller.rules:
            early = self._first_rule_to_act(stop)
            process.volume = volume
            if early < stop:
                stop, reached = early, -1
        else:
            self.meter.read(process.system, stop - start)
        moved = process.contents_after(stop - start)
        if reached >= 0:
            moved[marks.tank[reached]] = marks.volume[reached]
        process.move_to(stop, moved)

    def _first_rule_to_act(self, stop: float) -> float:
        """EPANET tests its rules within a step, with only the clock and the levels moved on."""
        process = self.process
        start, volume, spill = process.time, process.volume, process.spill
        orders: Orders = {}
        while process.time < stop and not orders:
            process.since, time = process.time, min(self.clock.next_rule_test(process.time), stop)
            process.move_to(time, volume + process.inflow * (time - start))
            orders = process.controller.due_by_rule(process.moment())
        self.meter.read(process.system, process.time - start)
        process.controller.obey(orders)
        process.spill = spill
        return process.time

    def _accurate(self, stop: float) -> None:
        """A step as long as accuracy allows."""
        process, start = self.process, self.process.time
        self.meter.read(process.system, 0.0)
        spilling = process.full & process.tanks.overflows & (process.inflow > 0)
        rates = process.rates(process.volume)
        if not (taken := self._integrator.step(process.contents, rates, process.scales, stop - start)):
            raise SolveError("The levels change too abruptly to follow. Give [time] a step.", process.tanks.names)
        span, from_start = taken
        end = whole = stop if span == stop - start else start + span

        def path(time: float) -> Floats:
            return from_start(span if time == whole else time - start)

        end, reached = self._first_mark(path, start, end)
        watching = spilling.any() or process.controller.on_pressure or process.controller.rules
        earlier = start if watching and self._switches_by(path, end, spilling) else end
        while end - earlier > SWITCH_TOLERANCE:
            middle = (earlier + end) / 2
            if self._switches_by(path, middle, spilling):
                end, reached = middle, -1
            else:
                earlier = middle
        for share, weight in (
            ((0.5 - 0.15**0.5, 5 / 18), (0.5, 4 / 9), (0.5 + 0.15**0.5, 5 / 18)) if self.meter.names else ()
        ):
            process.solve_at(path(start + share * (end - start)))  # Gauss's three points
            self.meter.read(process.system, weight * (end - start))
        moved = path(end)
        process.solve_at(moved)
        if reached >= 0:
            moved[self.marks.tank[reached]] = self.marks.volume[reached]
        process.move_to(end, moved)

    def _first_mark(self, path: Callable[[float], Floats], start: float, end: float) -> tuple[float, int]:
        from scipy.optimize import brentq

        marks, times = self.marks, np.linspace(start, end, 9)
        before = marks.ahead(path(start))
        for early, late in pairwise(times):
            after = marks.ahead(path(late))
            crossed = [
                n for n in np.flatnonzero((before > marks.near) & (after <= 0)).tolist() if marks.matters(n, False)
            ]
            if crossed:
                return min(
                    (brentq(lambda time, n=n: marks.ahead(path(time))[n], early, late, xtol=1e-12), int(n))
                    for n in crossed
                )
            before = after
        return end, -1

    def _switches_by(self, path: Callable[[float], Floats], time: float, spilling: Flags) -> bool:
        """Whether by this time a rule or a control on pressure would act, or a tank would stop spilling."""
        process = self.process
        process.solve_at(path(time))
        # The clock is held back: what depends on it alone has a stop of its own.
        moment = process.moment_with(path(time), process.system.operation.levels)
        return bool(
            (process.inflow[spilling] < 0).any()
            or process.controller.due_by_pressure(moment)
            or process.controller.due_by_rule(moment)
        )
