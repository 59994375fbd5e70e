"""Warnings on valves."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from netsolve.elements.arrays import FLOW_TOLERANCE, HEAD_TOLERANCE
from netsolve.elements.kind import ACTIVE
from netsolve.elements.notices import Check, Notice, Subject, weighty, worst_of
from netsolve.elements.valves.types import PBV
from netsolve.physics.valves import TURBULENT_FROM, TYPICAL_FL, reynolds
from netsolve.schema.numerals import rounded

if TYPE_CHECKING:
    from netsolve.model.display import Display
    from netsolve.results.frames import Frames


def _settings(frames: Frames, shown: Display) -> Iterator[Notice]:
    valves = frames.valves
    for n, valve in enumerate(valves.records):
        idle = valve.acts.regulates and valve.in_service and valves.status[n] != ACTIVE
        if idle and not np.isnan(valves.head_loss[n]):
            setting = valve.setting_in(frames.layout.medium_in(valves.rows.start + n))
            if text := valve.acts.missed(valves, shown, n, setting):
                yield Notice(valves.names[n], "setting-missed", text)
        if valve.acts is PBV and valves.flow[n] < -FLOW_TOLERANCE and valves.head_loss[n] > HEAD_TOLERANCE:
            yield Notice(
                valves.names[n],
                "adds-head",
                "Its flow is reversed, so the drop that EPANET's breaker forces adds"
                f" {shown.text('head', valves.head_loss[n])} of head, as no real valve can. With options.conventions ="
                ' "netsolve" it only ever loses head.',
            )


def _choking(frames: Frames, shown: Display) -> Iterator[Notice]:
    valves = frames.valves
    for n in np.flatnonzero(valves.choked).tolist():
        text = f"It is choked at {shown.text('flow', abs(valves.flow[n]))}: a lower outlet pressure would pass no more."
        if np.isnan(valves.fluid.vapour_pressure[n]) and not frames.gas:
            text += " The fluid has no vapour_pressure, so zero is assumed."
        yield Notice(valves.names[n], "choked", text)
    if not frames.gas:
        unrated = np.array([valve.is_rated and not valve.fl for valve in valves.records], dtype=bool)
        beyond = (np.abs(valves.pressure_loss) - valves.choking_drop(TYPICAL_FL)) * unrated * (valves.flow != 0)
        text = "At this drop a valve would choke and pass less. Give its fl."
        yield from worst_of("out-of-range", valves.names, beyond, lambda n: text)


def _beyond_curves(frames: Frames, shown: Display) -> Iterator[Notice]:
    for k, valve in enumerate(frames.valves.records, frames.valves.rows.start):
        if valve.curve:
            yield from valve.curve.notices(frames, shown, k)


def _viscous_flow(frames: Frames, shown: Display) -> Iterator[Notice]:
    valves, layout, medium = frames.valves, frames.layout, frames.layout.medium
    if not (valves.records and medium.thicker_than_water):
        return
    flow, excess = np.abs(valves.flow), weighty(valves.pressure_loss, frames) * (valves.flow != 0)
    rated = np.array([valve.is_rated for valve in valves.records])
    regulating = np.array([status == ACTIVE for status in valves.status])
    fl = np.array([valve.fl or TYPICAL_FL for valve in valves.records])
    kinematic = valves.fluid.viscosity / valves.fluid.mass_per_flow
    with np.errstate(divide="ignore"):
        by_kv = reynolds(flow, valves.kv, fl, kinematic)
    yield from worst_of(
        "out-of-range",
        valves.names,
        excess * (rated | regulating) * (by_kv < TURBULENT_FROM),
        lambda n: (
            f"Its valve Reynolds number is about {rounded(by_kv[n], 2)}, and Kv holds from {TURBULENT_FROM:.0f}, so it"
            " needs a larger Kv than shown for this flow. Get the maker's factor FR, and multiply its Kv by that."
        ),
    )
    in_bore = flow * layout.bores.diameter[valves.rows] / (layout.bores.area[valves.rows] * kinematic)
    by_k = np.isfinite(valves.rated_kv) & ~rated & ~regulating
    yield from worst_of(
        "out-of-range",
        valves.names,
        excess * by_k * (in_bore <= layout.model.options.friction_law.laminar_to),
        lambda n: f"At Re = {in_bore[n]:.0f} it loses more than a turbulent K gives. Check that its k is for this Re.",
        3,
    )


CHECKS = (
    Check(Subject.CONTROL, _settings),
    Check(Subject.CONTROL, _choking),
    Check(Subject.RANGES, _viscous_flow),
    Check(Subject.RANGES, _beyond_curves),
)
