"""The log of a run, in words."""

from typing import NamedTuple

from netsolve.elements.kind import OPEN, Link
from netsolve.elements.layout import Layout
from netsolve.model.derived import resolved
from netsolve.model.display import Display, as_written
from netsolve.model.logic import when_text
from netsolve.schema.quantities import Quantity
from netsolve.solver.controls.conditions import BoundRule
from netsolve.solver.controls.controller import Switch


class Event(NamedTuple):
    time: float
    element: str
    event: str
    cause: str


def _what_happened(layout: Layout, shown: Display, before: Link, after: Link) -> str:
    words = []
    if after.is_off:
        return "" if before.is_off else "stopped" if after.adds_head else "closed"
    if before.is_off or after.status != before.status:
        words.append("started" if after.adds_head else "opened" if after.status == OPEN else "opened wide")
    for key in after.switchable:
        if (value := getattr(after, key)) is not None and value != getattr(before, key):
            kind = after.table.field_for(key, after.given)
            if isinstance(kind, Quantity):
                measure = "gauge" if kind.datum else kind.measure
                words.append(f"{key} {shown.text(measure, resolved(kind, value, layout.medium))}")
            else:
                words.append(f"{key} {value:g}")
    return ", ".join(words)


def worded(layout: Layout, switches: list[tuple[float, Switch]], of_tanks: list[Event]) -> list[Event]:
    shown, events = as_written(layout.model), list(of_tanks)
    notation = layout.model.notation(shown.units)
    rules = {cause for _, (*_, cause) in switches if isinstance(cause, BoundRule)}
    causes = {rule: f"{rule.label}: {when_text(layout.model, rule.rule, notation, rounded=True)}" for rule in rules}
    for time, (k, before, after, cause) in switches:
        if what := _what_happened(layout, shown, before, after):
            events.append(Event(time, layout.links[k], what, cause if isinstance(cause, str) else causes[cause]))
    return sorted(events, key=lambda event: event.time)
