"""Patterns, controls and rules switching the links of a system."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netsolve.errors import listing
from netsolve.schema.fields import Values
from netsolve.schema.units import DAY
from netsolve.solver.controls.conditions import BoundRule, Moment, RuleIndex, switched_off
from netsolve.solver.hydraulics.balance import Convergence
from netsolve.solver.system.system import System

Orders = dict[int, tuple[Values, BoundRule]]  # by link: its new record, and why


class Switch(NamedTuple):
    link: int
    before: Values
    after: Values
    cause: BoundRule | str


def duty_of(record: Values) -> tuple[object, ...]:
    """What of a link's record a command can change, such that equal duties behave alike."""
    if switched_off(record):
        return ("closed",)
    if record.get("status") == "wide-open":
        return ("wide-open",)
    return "open", record.get("speed", 1.0), record.get("setting"), record.get("opening")


class Controller:
    def __init__(self, system: System) -> None:
        self.system, model = system, system.layout.model
        self.like_epanet, self.start_clock = model.like_epanet, model.setting("time", "start_clock")
        controls, rules = (
            [BoundRule(system, f"{kind} '{name}'", rule) for name, rule in table.items() if rule.enabled]
            for kind, table in (("control", model.controls), ("rule", model.rules))
        )
        self.rules = sorted(rules, key=lambda bound: -bound.rule.priority)
        self._index = RuleIndex(self.rules, self.start_clock)
        self.order = {id(control): n for n, control in enumerate(controls)}
        self.timed: dict[tuple[str, float], list[BoundRule]] = defaultdict(list)
        self.on_level: list[BoundRule] = []
        self.on_pressure: list[BoundRule] = []
        for control in controls:
            test = control.clauses[0][0]
            if test.quantity in ("time", "clock"):
                self.timed[test.quantity, test.value % DAY if test.quantity == "clock" else test.value].append(control)
            elif test.quantity == "level":
                self.on_level.append(control)
            else:
                test.slack = (
                    1.5e-4 * (system.layout.medium.weight if test.quantity == "pressure" else 1) * self.like_epanet
                )
                self.on_pressure.append(control)
        tests = [control.clauses[0][0] for control in self.on_level]
        self.level_tank = np.array([test.tank for test in tests], dtype=np.int64)
        self.level_value = np.array([test.value for test in tests])
        self.level_sign = np.array([1.0 if test.relation[0] == ">" else -1.0 for test in tests])
        tested = [test for rule in rules for clause in rule.clauses for test in clause if not self.like_epanet]
        self._rule_times = {(test.quantity, test.value) for test in tested if test.quantity in ("time", "clock")}
        self._rule_times |= {("clock", 0.0) for test in tested if test.quantity == "clock"}
        self._rules_need_answer = any(test.quantity not in ("time", "clock", "level") for test in tested)
        self.times, self.clock_times = (
            sorted({when for kind, when in (*self.timed, *self._rule_times) if kind == quantity})
            for quantity in ("time", "clock")
        )
        self.patterned = [k for k in system.layout.rows("pumps") if "pattern" in system.layout.link_records[k]]
        self._settled: dict[tuple[int, int], Values] = {}  # by command and link: a record that it would not change
        self.patterned_period: int | None = None
        self.log: list[Switch] = []
        self.hunting: list[Switch] = []  # switches that undid each other in the last solve

    def _outcome(self, k: int, command: Values, from_rule: bool) -> Values | None:
        """The link's record after a command, or None if nothing would change."""
        layout = self.system.layout
        record = layout.link_records[k]
        if self._settled.get((id(command), k)) is record:
            return None
        new = record | {"status": "open"} | command  # a speed or a setting puts a link into service
        opens = command.get("status", "closed") != "closed" and "speed" not in command
        if opens and from_rule and self.like_epanet and not switched_off(record):
            new = record
        elif opens and k >= layout.spans["pumps"].start and (self.like_epanet or new.get("speed") == 0):
            rated = 1.0 if self.like_epanet else layout.model.tables["pumps"][layout.links[k]].get("speed")
            new["speed"] = rated or 1.0
        if duty_of(new) == duty_of(record):
            self._settled[id(command), k] = record
            return None
        return new

    def would_change(self, control: BoundRule) -> bool:
        return any(self._outcome(k, command, False) for k, command in control.then.items())

    def _switch(self, k: int, record: Values, cause: BoundRule | str) -> None:
        self.log.append(Switch(k, self.system.layout.link_records[k], record, cause))
        self.system.command(k, record)

    def _due(self, commands: dict[int, tuple[Values, BoundRule]], from_rule: bool = False) -> Orders:
        outcomes = {k: (self._outcome(k, command, from_rule), cause) for k, (command, cause) in commands.items()}
        return {k: (record, cause) for k, (record, cause) in outcomes.items() if record}

    def obey(self, orders: Orders) -> bool:
        for k, (record, cause) in orders.items():
            self._switch(k, record, cause)
        return bool(orders)

    def acts_at(self, quantity: str, when: float) -> bool:
        """Whether a step must end at this time or clock time."""
        return (quantity, when) in self._rule_times or any(map(self.would_change, self.timed.get((quantity, when), ())))

    def before_solving(self, moment: Moment) -> None:
        """Speed patterns, then the controls on time and level in the file's order, so that the last one wins."""
        system, period = self.system, self.system.loads.period(moment.time)
        # EPANET imposes a speed pattern at every step. Here a control's word stands until the pattern next moves on.
        if self.like_epanet or period != self.patterned_period or moment.time == 0:
            self.patterned_period = period
            for k in self.patterned:
                record = system.layout.link_records[k]
                new = record | {"speed": float(system.pattern_factors[system.loads.pattern_index[record["pattern"]]])}
                if self.like_epanet:
                    new["status"] = "open"
                if duty_of(new) != duty_of(record) or new["speed"] != record.get("speed", 1.0):
                    self._switch(k, new, f"pattern '{record['pattern']}'")
        due = []
        if self.on_level:
            # EPANET lands on a level only to the second, and allows for that.
            slack = np.abs(moment.rise[self.level_tank]) if self.like_epanet and moment.rise is not None else 0.0
            reached = self.level_sign * (moment.levels[self.level_tank] - self.level_value) >= -slack - 1e-9
            due = [self.on_level[n] for n in reached.nonzero()[0].tolist()]
        if self.timed:
            clock = round((moment.time + self.start_clock) % DAY, 6)
            due += self.timed.get(("time", moment.time), []) + self.timed.get(("clock", clock), [])
            due.sort(key=lambda control: self.order[id(control)])
        if due:
            self.obey(self._due({k: (command, control) for control in due for k, command in control.then.items()}))

    def due_by_pressure(self, moment: Moment) -> Orders:
        due = [control for control in self.on_pressure if control.holds(self.system, moment)]
        return self._due({k: (command, control) for control in due for k, command in control.then.items()})

    def due_by_rule(self, moment: Moment) -> Orders:
        """Each link takes the command of the highest priority, and of equals the earliest."""
        commands: dict[int, tuple[Values, BoundRule]] = {}
        for rule in self._index.possible(moment):
            for k, command in (rule.then if rule.holds(self.system, moment) else rule.otherwise).items():
                commands.setdefault(k, (command, rule))
        return self._due(commands, from_rule=True)

    def solve(self, moment: Moment, balance: Callable[[Convergence], None], method: str = "newton") -> Convergence:
        """Solve, and again for as long as the answer trips a control on pressure or (outside .inp files) a rule.

        If they undo each other, it stops with their switches in `hunting`.
        """
        system, done = self.system, Convergence(method)
        with_rules = bool(self.rules) and not self.like_epanet
        first, seen = len(self.log), set()
        self.hunting = []
        if with_rules and not self._rules_need_answer:  # then a state that they would end at once need not solve
            self.obey(self.due_by_rule(moment))
        while True:
            balance(done)
            if self.hunting or not (self.on_pressure or with_rules):
                return done
            if not (self.obey(self.due_by_pressure(moment)) or (with_rules and self.obey(self.due_by_rule(moment)))):
                return done
            duties = frozenset(
                (switch.link, duty_of(system.layout.link_records[switch.link])) for switch in self.log[first:]
            )
            if duties in seen:
                self.hunting = self.log[first:]
            seen.add(duties)

    def hunting_text(self) -> str:
        causes = dict.fromkeys(switch.cause.label for switch in self.hunting if isinstance(switch.cause, BoundRule))
        links = dict.fromkeys(self.system.layout.link_label(switch.link) for switch in self.hunting)
        return (
            f"No steady state exists: {listing(causes)} would switch {listing(links)} to and fro without end. "
            "Move the thresholds further apart."
        )
