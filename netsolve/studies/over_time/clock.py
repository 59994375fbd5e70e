"""When a run reports, and the other times at which a step must end."""

import math
from bisect import bisect_right
from typing import Any

from netsolve.errors import InputError
from netsolve.model.model import Model
from netsolve.schema.quantities import period
from netsolve.schema.units import DAY, HOUR
from netsolve.solver.controls.controller import Controller
from netsolve.studies.arguments import argument

ROUND_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
FEWEST_REPORTS = 20


def seconds(model: Model, name: str, raw: Any) -> float:
    """A time that is the argument `name`."""
    return float(argument(model, name, raw, period("", least=0)))


def _next_multiple(time: float, step: float, origin: float = 0.0) -> float:
    return origin + (math.floor((time - origin) / step + 1e-9) + 1) * step


class Clock:
    def __init__(self, model: Model, duration: Any) -> None:
        time, self._hourly = model.time, model.habits.steps_by_the_hour
        if duration is None and time.duration is None and not self._hourly:
            raise InputError('A run needs a duration. Give one, or add duration = "8 h" to [time].')
        self.duration = (time.duration or 0.0) if duration is None else seconds(model, "duration", duration)
        self.report_start = time.report_start if time.report_start <= self.duration else 0.0
        self.pattern_step, self.pattern_start, self.start_clock = (
            time.pattern_step,
            time.pattern_start,
            time.start_clock,
        )
        self.has_patterns = bool(model.patterns) or self._hourly
        self.step = time.step
        self.report_step = time.report_step or (HOUR if self._hourly else self.step or self._round_step())
        if self._hourly:
            self.step = min(self.step or HOUR, self.pattern_step, self.report_step)
            self.rule_step = min(time.rule_step or max(self.step // 10, 1.0), self.step)
        self.report_origin = 0.0 if self._hourly else self.report_start

    def _round_step(self) -> float:
        span = self.duration - self.report_start
        return max(
            (step for step in ROUND_STEPS if span % step == 0 and span >= FEWEST_REPORTS * step),
            default=span / FEWEST_REPORTS or 1.0,
        )

    @property
    def reports(self) -> int:
        return int((self.duration - self.report_start) / self.report_step) + 2

    def reports_at(self, time: float) -> bool:
        if time == self.duration and not self._hourly:
            return True
        count = (time - self.report_origin) / self.report_step
        return time >= self.report_start and time == self.report_origin + round(count) * self.report_step

    def next_rule_test(self, time: float) -> float:
        return _next_multiple(time, self.rule_step)

    def next_stop(self, time: float, controller: Controller) -> float:
        """The next report, change of pattern, timed control or rule, or the end."""
        stop = min(self.duration, max(_next_multiple(time, self.report_step, self.report_origin), self.report_origin))
        if self.has_patterns:
            stop = min(stop, _next_multiple(time, self.pattern_step, -self.pattern_start))
        for when in controller.times[bisect_right(controller.times, time) :] if controller.times else ():
            if when >= stop or controller.acts_at("time", when):
                stop = min(stop, when)
                break
        for when in controller.clock_times:
            due = _next_multiple(time, DAY, when - self.start_clock)
            if due < stop and controller.acts_at("clock", when):
                stop = due
        return self.duration if self.duration - stop < 1e-9 * self.report_step else stop
