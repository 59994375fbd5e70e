"""Whether the conditions of controls and rules hold in a system's present state."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from netsolve.compiled import Floats
from netsolve.model import ratings
from netsolve.model.derived import resolved
from netsolve.model.logic import observable
from netsolve.model.model import Condition, Rule
from netsolve.model.schema import LINK_TABLES
from netsolve.schema.fields import Values
from netsolve.schema.quantities import Quantity
from netsolve.schema.units import DAY
from netsolve.solver.arrays import AT_LOWER, AT_UPPER, HOLDING, STUCK
from netsolve.solver.system.system import System

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "!=": operator.ne,
}  # fmt: skip


@dataclass
class Moment:
    """What conditions see beyond the last answer. A run over time moves it on between solves."""

    time: float
    levels: Floats
    since: float = -1e-6  # the time of the test before, so that `time =` holds once
    rise: Floats | None = None  # m/s at which each tank's level moves
    seconds_to_fill: Callable[[int, bool], float] | None = None  # by tank, filling or else draining


def switched_off(record: Values) -> bool:
    return record.get("status") == "closed" or record.get("speed") == 0


def status_of(table: str, record: Values, mode: int, flow: float, shut: bool) -> str:
    """A link's status in an answer. `shut` says that its limits allow no flow."""
    if shut or (flow == 0 and mode in (AT_LOWER, AT_UPPER, STUCK)):
        return "closed"
    if table != "valves" or not ratings.in_service(record):
        return "open"
    kind = record.get("type")
    if flow == 0 and kind in ("check", "prv", "psv"):
        return "active" if mode == HOLDING else "closed"
    return "active" if mode == HOLDING or (mode == AT_UPPER and kind == "fcv") or kind == "pbv" else "open"


class Test:
    """A condition, tied to a system's arrays."""

    def __init__(self, system: System, condition: Condition) -> None:
        layout, model = system.layout, system.layout.model
        self.table, self.quantity, self.relation = condition.table, condition.quantity, condition.relation
        kind = observable(model, condition.table, condition.name)[self.quantity]
        self.value = resolved(kind, condition.value, layout.medium) if isinstance(kind, Quantity) else condition.value
        self.index = (layout.link_index if self.table in LINK_TABLES else layout.node_index).get(condition.name, -1)
        # Every comparison holds at its threshold: to rounding, or as in EPANET to a thousandth of the file's unit.
        unit = model.units.get(kind.measure) if isinstance(kind, Quantity) and kind.kind != "time" else None
        self.slack = 1e-3 * (unit.factor if unit else 1.0) if model.like_epanet else 1e-9
        if self.table == "tanks" and self.quantity in ("head", "pressure"):
            per_metre = layout.medium.weight if self.quantity == "pressure" else 1.0
            head = self.value / per_metre + (layout.elevation[self.index] if self.quantity == "pressure" else 0.0)
            self.quantity, self.value, self.slack = (
                "level",
                head - system.loads.base[self.index],
                self.slack / per_metre,
            )
        self.tank = self.index - system.loads.tanks.start
        if model.like_epanet and self.relation in ("<=", ">=") and self.quantity != "status":
            # There <= and >= need the threshold passed, which is kept unless a tank's limit makes that impossible.
            loads = system.loads
            if (
                self.quantity != "level"
                or loads.min_level[self.tank] + self.slack < self.value < loads.max_level[self.tank] - self.slack
            ):
                self.slack = -self.slack
        self.like_epanet = model.like_epanet
        self.start_clock = model.setting("time", "start_clock")

    def observed(self, system: System, moment: Moment) -> Any:
        layout, state, at = system.layout, system.state, self.index
        if self.quantity == "level":
            return moment.levels[self.tank]
        if not self.table:
            return float(np.maximum(system.requested, 0).sum())
        if self.quantity in ("fill_time", "drain_time"):
            return (
                moment.seconds_to_fill(self.tank, self.quantity == "fill_time") if moment.seconds_to_fill else math.nan
            )
        if self.quantity == "demand":
            flow = state.flow[: system.link_count]
            return flow[layout.end == at].sum() - flow[layout.start == at].sum()
        if self.quantity in ("head", "pressure"):
            head = -math.inf if system.isolated[at] else state.potential[system.point[at]]
            return head if self.quantity == "head" else layout.medium.gauge(layout.elevation[at], head)
        record = layout.link_records[at]
        if self.quantity == "flow":
            return abs(state.flow[at])
        if self.quantity == "status":
            return status_of(
                self.table,
                record,
                state.judged_mode[at],
                state.flow[at],
                system.branches.upper[at] == 0 == system.branches.lower[at],
            )
        if self.quantity == "setting":
            convert = {"fcv": layout.medium.flow, "throttle": float}.get(
                record.get("type", "throttle"), layout.medium.pressure
            )
            return convert(record.get("setting", math.nan)) if ratings.in_service(record) else math.nan
        return record.get(self.quantity, 1.0) * (record.get("status") != "closed")

    def holds(self, system: System, moment: Moment) -> bool:
        if self.quantity in ("time", "clock"):
            return self._time_holds(moment)
        seen = self.observed(system, moment)
        if self.quantity == "status":
            return bool(RELATIONS[self.relation](seen, self.value))
        if self.relation in ("=", "!="):
            return bool(
                abs(seen - self.value) <= self.slack if self.relation == "=" else abs(seen - self.value) > self.slack
            )
        return bool(seen <= self.value + self.slack if self.relation[0] == "<" else seen >= self.value - self.slack)

    def _time_holds(self, moment: Moment) -> bool:
        now = moment.time if self.quantity == "time" else (moment.time + self.start_clock) % DAY
        if self.relation not in ("=", "!="):
            # A step holds from its start, so at the very time, `>` has begun to hold and `<=` has ceased to.
            return bool(RELATIONS[self.relation](now if self.like_epanet else now + 1e-7, self.value))
        ago = now - self.value if self.quantity == "time" else (now - self.value) % DAY
        return bool(0 <= ago < moment.time - moment.since) == (self.relation == "=")


class BoundRule:
    def __init__(self, system: System, label: str, rule: Rule) -> None:
        self.label, self.rule = label, rule
        self.clauses = [[Test(system, condition) for condition in clause] for clause in rule.when]
        self.then: dict[int, Values] = {}
        self.otherwise: dict[int, Values] = {}
        for commands, changes in ((self.then, rule.then), (self.otherwise, rule.otherwise)):
            for (_, name, key), value in changes.items():
                commands.setdefault(system.layout.link_index[name], {})[key] = value

    def holds(self, system: System, moment: Moment) -> bool:
        return all(any(test.holds(system, moment) for test in clause) for clause in self.clauses)


class RuleIndex:
    """Passes over the rules that the clock or a level plainly rules out. A file may have hundreds."""

    def __init__(self, rules: list[BoundRule], start_clock: float) -> None:
        self.rules, self.start_clock = rules, start_clock
        bounds = [
            (n, clause[0])
            for n, rule in enumerate(rules)
            for clause in rule.clauses
            if len(clause) == 1 and not rule.otherwise
            if clause[0].quantity in ("time", "clock", "level") and clause[0].relation[0] in "<>"
        ]
        self.rule = np.array([n for n, _ in bounds], dtype=np.int64)
        self.watched = np.array(
            [{"time": 0, "clock": 1}.get(t.quantity, 2 + t.tank) for _, t in bounds], dtype=np.int64
        )
        self.sign = np.array([1.0 if test.relation[0] == ">" else -1.0 for _, test in bounds])
        self.least = self.sign * [test.value for _, test in bounds] - [abs(test.slack) + 1e-6 for _, test in bounds]

    def possible(self, moment: Moment) -> list[BoundRule]:
        if len(self.rules) < 4:
            return self.rules
        seen = np.concatenate([(moment.time, (moment.time + self.start_clock) % DAY), moment.levels])
        passes = np.ones(len(self.rules), dtype=bool)
        passes[self.rule[self.sign * seen[self.watched] < self.least]] = False
        return [self.rules[n] for n in passes.nonzero()[0].tolist()]
