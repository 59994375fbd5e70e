"""Head against flow: what a network asks, and what pumps give together."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netsolve.elements.pump import Pump
from netsolve.elements.pump.curves import PumpCurves
from netsolve.errors import InputError, SolveError
from netsolve.model.changes import in_scenario
from netsolve.model.display import Display
from netsolve.model.model import Model
from netsolve.network import Network, model_of
from netsolve.results.result import frame_of
from netsolve.schema.compound import Series
from netsolve.schema.fields import Choice
from netsolve.schema.quantities import Quantity
from netsolve.studies.arguments import argument, chosen
from netsolve.studies.sizing.duty import Duty, PumpInPlace

ARRANGEMENT = Choice(words=("parallel", "series"))
MEASURES = {"flow": "flow", "head": "head", "npsha": "head"}
POINTS = 31
TRICKLE = 1e-10  # m³/s: enough to open check valves and reach the sprinklers, as the first flow would


def _names(model: Model, pumps: str | Sequence[str] | None) -> list[str]:
    names = [
        chosen(model, Pump.plural, name) for name in ([pumps] if pumps is None or isinstance(pumps, str) else pumps)
    ]
    if not names or len(set(names)) < len(names):
        raise InputError("List at least one pump, and each only once.")
    return names


def system_points(place: PumpInPlace, flows: Iterable[float], duty: Duty | None) -> dict[str, list[float]]:
    """Head and NPSH available at each flow; NaN where the network cannot take that flow."""
    points: dict[str, list[float]] = {name: [] for name in MEASURES}
    failure = None
    for flow in flows:
        try:
            found = place.beside(duty, max(flow, TRICKLE)) if duty else place.at_flow(max(flow, TRICKLE))
            row = flow, found.head, found.npsha
        except SolveError as error:
            row, failure = (flow, math.nan, math.nan), error
        for name, value in zip(points, row, strict=True):
            points[name].append(value)
    if failure and np.isnan(points["head"]).all():
        raise failure
    return points


def usual_flows(place: PumpInPlace, duty: Duty | None) -> list[float]:
    curves = PumpCurves(place.running(), place.liquid)
    most = max(
        curves.flow_range[1] if curves.curve else 0.0, (1.2 if curves.curve else 1.5) * duty.flow if duty else 0.0
    )
    if not most:
        raise InputError(f"Pump '{place.name}' has no flow to scale the curve by. Give flows.")
    return list(np.linspace(0, most, POINTS))


def duty_for_curve(place: PumpInPlace, flow: float | None = None) -> Duty | None:
    """The duty that a system curve passes through. It has a `need` only if the consumers alone fix the flow."""
    try:
        duty = place.duty(flow)
    except SolveError:
        return None
    try:
        place.at_flow(0.99 * duty.flow)
    except SolveError:
        return duty if duty.need else place.duty(duty.flow)
    return Duty(duty.frames, duty.flow, duty.head, duty.npsha)


def system_curve(
    network: Network,
    pump: str | Sequence[str] | None = None,
    flows: Iterable[Any] | None = None,
    *,
    arrangement: str = "parallel",
    scenario: str | None = None,
) -> pd.DataFrame:
    """The `head` that `network` asks of a pump, and the `npsha` that it offers, at each `flow`, in SI.

    `pump` is its name, needed only if there are several; other pumps run as they are. Several names are taken as one
    pump: if `arrangement` is "parallel" they share the flow equally, and if "series" their heads add. `scenario` names
    one of the network's scenarios to use.

    `flows` are SI numbers, or text with a unit; by default 31 that run from zero over the pump's curve and past its
    duty. Where fixed demands set the flow, they are all scaled together. A flow that the network cannot take has NaN;
    but it raises SolveError if all are such, or if several pumps are named.
    """
    model = in_scenario(model_of(network), scenario)
    first, *partners = _names(model, pump)
    sharing = partners if argument(model, "arrangement", arrangement, ARRANGEMENT) == "parallel" else []
    given = argument(model, "flows", flows, Series(item=Quantity(measure="flow", least=0)))
    place = PumpInPlace(model, first, partners=tuple(partners))
    duty = duty_for_curve(place)
    totals = (
        [(1 + len(sharing)) * flow for flow in usual_flows(place, duty)]
        if given is None
        else [model.medium.flow(flow) for flow in given]
    )
    if not partners:
        return frame_of(system_points(place, totals, duty), MEASURES, Display(model))
    points: dict[str, list[float]] = {"flow": totals, "head": [], "npsha": []}
    rows = [place.layout.link_index[name] - place.layout.spans[Pump].start for name in (first, *sharing)]
    for total in totals:
        each = max(total / len(rows), TRICKLE)
        for name in partners:
            place.put(name, Pump(flow=each) if sharing else Pump(head=0.0))
        pumps = place.at_flow(each).frames.pumps
        points["head"].append(float(pumps.head[rows].mean()))
        points["npsha"].append(float(pumps.npsha[rows].min()))
    return frame_of(points, MEASURES, Display(model))


def _flow_at(curves: PumpCurves, head: float) -> float:
    """On the falling side of the curve; nothing above its highest point."""
    from scipy.optimize import brentq

    flows = np.linspace(0, curves.flow_range[1], 200)
    heads = np.array([curves.head(flow) for flow in flows])
    if head >= heads.max():
        return 0.0
    return float(
        flows[-1]
        if head <= heads[-1]
        else brentq(lambda q: curves.head(q) - head, flows[heads.argmax()], flows[-1], xtol=1e-15)
    )


def combined_curve(
    network: Network, pumps: Sequence[str], arrangement: str = "parallel", *, scenario: str | None = None
) -> pd.DataFrame:
    """`flow` and `head` in SI of pumps together, each at its own speed and trim, as far as all their curves reach.

    `pumps` names pumps of `network`, which must have curves. `arrangement` is "parallel", where flows add, or "series",
    where heads do. `scenario` names one of the network's scenarios to take them from.
    """
    model = in_scenario(model_of(network), scenario)
    each = []
    for name in _names(model, pumps):
        pump = model.of(Pump)[name]
        if not pump.curve:
            raise InputError(f"{model.located(Pump.plural, name)} has no curve to combine. Give it one.")
        each.append(PumpCurves(replace(pump, speed=pump.speed or 1.0), model.medium.liquid))
    if argument(model, "arrangement", arrangement, ARRANGEMENT) == "series":
        flows = list(np.linspace(0, min(curves.flow_range[1] for curves in each), 2 * POINTS))
        heads = [sum(curves.head(flow) for curves in each) for flow in flows]
    else:
        top, bottom = (
            max(curves.head(0.0) for curves in each),
            max(curves.head(curves.flow_range[1]) for curves in each),
        )
        heads = list(top - (top - bottom) * np.linspace(0, 1, 2 * POINTS) ** 2)  # closer where the curves are flat
        flows = [sum(_flow_at(curves, head) for curves in each) for head in heads]
    return frame_of({"flow": flows, "head": heads}, MEASURES, Display(model))
