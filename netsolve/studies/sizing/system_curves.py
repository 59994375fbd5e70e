"""Head against flow: what a network asks, and what pumps give together."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from netsolve.elements.pump import Pump
from netsolve.elements.pump.curves import PumpCurves
from netsolve.errors import InputError, SolveError
from netsolve.model.changes import in_scenario
from netsolve.model.display import Display
from netsolve.network import Network, model_of
from netsolve.results.result import frame_of
from netsolve.results.warnings import heat
from netsolve.schema.compound import Series
from netsolve.schema.fields import Choice
from netsolve.schema.quantities import Amount, Quantity
from netsolve.studies.arguments import argument
from netsolve.studies.sizing.duty import LEAST_SCALE, Duty, PumpInPlace
from netsolve.studies.sizing.head_split import split_head
from netsolve.studies.sizing.pump_sizing import pumps_named

ARRANGEMENT = Choice(words=("parallel", "series"))
MEASURES = {"flow": "flow", "head": "head", "npsha": "head", "valve_head": "head"}
POINTS, FEWER_POINTS = 31, 13
MOST_DOUBLINGS = 20
TRICKLE = 1e-10  # m³/s: enough to open check valves and reach the sprinklers, as the first flow would
Points = dict[str, list[float]]


def system_points(place: PumpInPlace, duty: Duty | None, flows: Iterable[float] | None, most: float) -> Points:
    """For each pump, at `flows` or else from nothing to `most`; NaN where the network cannot take that flow."""
    controlled = duty if duty and duty.delivered > 0 and duty.stream.is_controlled else None
    if controlled and flows is None and controlled.recirculated:  # the flows are then what the process leads to
        scales = np.linspace(0, (most - controlled.recirculated) / controlled.delivered, FEWER_POINTS)
        trials = [(math.nan, partial(_at_scale, place, controlled, scale)) for scale in scales]
    else:
        solve = partial(_controlled_at, place, controlled) if controlled else place.at_flow
        wanted = np.linspace(0, most, POINTS) if flows is None else flows
        trials = [(flow, partial(solve, max(flow, TRICKLE))) for flow in wanted]
    points: Points = {name: [] for name in MEASURES}
    failure = None
    for flow, trial in trials:
        try:
            found = trial()
            if boiling := next(heat.boiling(found.frames, place.shown), None):
                raise SolveError(f"{boiling.element}: {boiling.message}", [boiling.element])
            head = float(-found.frames.links.head_loss[found.pumps].mean())
            row = (
                found.flow if math.isnan(flow) else flow,
                head,
                found.npsha,
                control_drop(found)[1] if controlled else 0.0,
            )
        except SolveError as error:
            row, failure = (flow, math.nan, math.nan, math.nan), error
        for name, value in zip(points, row, strict=True):
            points[name].append(value)
    if failure and np.isnan(points["head"]).all():
        raise failure
    return points


def control_drop(duty: Duty) -> tuple[str, float]:
    """The flow controller on the path that governs, and the head that it takes; or no name and nothing."""
    layout = duty.frames.layout
    by_need = [duty.need.row] if duty.need and not duty.need.is_node else []
    for k in by_need or (layout.link_index[name] for name in split_head(duty)[1]):
        if layout.link_records[k].controls_flow:
            return layout.links[k], float(duty.frames.links.head_loss[k])
    return "", 0.0


def _at_scale(place: PumpInPlace, duty: Duty, scale: float) -> Duty:
    """With the process at a multiple of its flow, and the controller that governs wide open."""
    return place.least_head(place.process_at(max(scale, LEAST_SCALE), duty.stream, min_drop=0.0))


def _controlled_at(place: PumpInPlace, duty: Duty, flow: float) -> Duty:
    from scipy.optimize import brentq

    at = cache(partial(_at_scale, place, duty))
    scale = flow / duty.delivered
    if math.isclose(at(scale).flow, flow, rel_tol=1e-7, abs_tol=LEAST_SCALE * 2 * duty.flow):
        return at(scale)
    try:
        least = 0.0
        if at(least).flow >= flow:  # the bypass takes it all before the process opens
            return place.at_flow(flow, place.process_at(LEAST_SCALE, duty.stream))
    except SolveError:  # a set duty has no answer without a flow
        if not (least := next((share * scale for share in (0.9, 0.5, 0.1) if at(share * scale).flow <= flow), 0.0)):
            raise
    for _ in range(MOST_DOUBLINGS):
        if at(scale).flow >= flow:
            return at(brentq(lambda each: at(each).flow - flow, least, scale, xtol=1e-8))
        scale *= 2
    raise SolveError(f"The process cannot take {place.shown.text('flow', flow)} from pump '{place.name}'.", place.names)


def usual_extent(place: PumpInPlace, flow: float) -> float:
    """The flow up to which to draw a pump whose duty has this one."""
    curves = PumpCurves(place.running(), place.liquid)
    if most := max(curves.flow_range[1], 1.2 * flow) if curves.curve else 1.5 * flow:
        return most
    raise InputError(f"Pump '{place.name}' has no flow to scale the curve by. Give flows.")


def duty_for_curve(place: PumpInPlace, flow: Amount | None = None) -> Duty | None:
    """The duty that a system curve is drawn for, if there is one."""
    try:
        return place.duty(flow)
    except SolveError:
        return None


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

    `flows` are SI numbers, or text with a unit; by default they run from zero over the pump's curve and past its duty.
    Where demands and flow controllers set the flow, they are all scaled together, and the controller that governs is
    wide open; `valve_head` is the part of `head` that it still takes. A flow that the network cannot take, or at which
    a heater would boil it, has NaN; but it raises SolveError if all are such.
    """
    model = in_scenario(model_of(network), scenario)
    names = pumps_named(model, pump)
    count = len(names) if argument(model, "arrangement", arrangement, ARRANGEMENT) == "parallel" else 1
    given = argument(model, "flows", flows, Series(item=Quantity(measure="flow", least=0)))
    place = PumpInPlace(model, names[:count], in_series=names[count:])
    duty = duty_for_curve(place)
    each = None if given is None else [place.liquid.flow(flow) / count for flow in given]
    most = usual_extent(place, duty.flow if duty else 0.0) if given is None else math.nan
    points = system_points(place, duty, each, most)
    return frame_of(points | {"flow": count * np.array(points["flow"])}, MEASURES, Display(model))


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
    for name in pumps_named(model, pumps):
        pump = model.of(Pump)[name]
        if not pump.curve:
            raise InputError(f"{model.located(Pump.plural, name)} has no curve to combine. Give it one.")
        liquid = PumpInPlace(model, [name]).liquid if pump.viscosity_correction else model.medium.liquid
        each.append(PumpCurves(replace(pump, speed=pump.speed or 1.0), liquid))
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
