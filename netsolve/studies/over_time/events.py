"""The log of a run, in words."""

from typing import NamedTuple

from netsolve.model.derived import resolved
from netsolve.model.display import Display, as_written
from netsolve.model.logic import when_text
from netsolve.model.schema import TABLES
from netsolve.schema.fields import Values
from netsolve.schema.quantities import Quantity
from netsolve.solver.controls.conditions import BoundRule, switched_off
from netsolve.solver.controls.controller import Switch
from netsolve.solver.layout import Layout

COMMANDED_KEYS = ("status", "speed", "setting", "opening")


class Event(NamedTuple):
    time: float
    element: str
    event: str
    cause: str


def _what_happened(layout: Layout, shown: Display, table: str, before: Values, after: Values) -> str:
    machine, words = table in ("pumps", "compressors"), []
    if switched_off(after):
        return "" if switched_off(before) else "stopped" if machine else "closed"
    if switched_off(before) or after.get("status", "open") != before.get("status", "open"):
        words.append("started" if machine else "opened wide" if after.get("status") == "wide-open" else "opened")
    for key in COMMANDED_KEYS[1:]:
        if key in after and after[key] != before.get(key, 1.0 if key == "speed" else None):
            kind = TABLES[table].field_for(key, after)
            if isinstance(kind, Quantity):
                value = shown.text("gauge" if kind.datum else kind.measure, resolved(kind, after[key], layout.medium))
            else:
                value = f"{after[key]:g}"
            words.append(f"{key} {value}")
    return ", ".join(words)


def worded(layout: Layout, switches: list[tuple[float, Switch]], of_tanks: list[Event]) -> list[Event]:
    shown, events = as_written(layout.model), list(of_tanks)
    notation = layout.model.notation(shown.units)
    rules = {cause for _, (*_, cause) in switches if isinstance(cause, BoundRule)}
    causes = {rule: f"{rule.label}: {when_text(layout.model, rule.rule, notation, rounded=True)}" for rule in rules}
    for time, (k, before, after, cause) in switches:
        if what := _what_happened(layout, shown, layout.link_table(k), before, after):
            events.append(Event(time, layout.links[k], what, cause if isinstance(cause, str) else causes[cause]))
    return sorted(events, key=lambda event: event.time)
