"""Warnings on valves, and on equipment with a curve."""

from collections.abc import Iterator

import numpy as np

from netsolve.model import ratings
from netsolve.model.display import Display, rounded
from netsolve.physics.friction import METHODS
from netsolve.physics.valves import TURBULENT_FROM, TYPICAL_FL, reynolds
from netsolve.results.frames import Frames
from netsolve.results.warnings.notice import Notice, weighty, worst_of
from netsolve.solver.check import FLOW_TOLERANCE, HEAD_TOLERANCE


def _missed_setting(frames: Frames, shown: Display, n: int) -> str:
    valves, medium = frames.valves, frames.layout.medium
    valve, kind, status, flow = valves.records[n], valves.type[n], valves.status[n], valves.flow[n]
    if kind == "fcv":
        setting = medium.flow(valve["setting"])
        if flow < setting - FLOW_TOLERANCE:
            return (
                f"Wide open, it passes {shown.text('flow', flow)}, which is {shown.text('flow', setting - flow)} short"
                " of its setting."
            )
    elif kind == "pbv":
        if (excess := abs(valves.pressure_loss[n]) - medium.pressure(valve["setting"])) > 1 and flow:
            return f"Wide open, it loses {shown.text('pressure', excess)} more than its setting."
    else:
        node = valves.to_node[n] if kind == "prv" else valves.from_node[n]
        miss = frames.nodes.pressure[node] - medium.pressure(valve["setting"])
        # A shut valve whose pressure is kept by other means is doing its job.
        if abs(miss) > 1 and (status == "open" or miss < 0):
            state = "Wide open" if status == "open" else "Shut"
            side = "above" if miss > 0 else "below"
            alone = (
                " It cannot close, being the only supply of a demand." if kind == "psv" and miss < 0 and flow else ""
            )
            return (
                f"{state}, it leaves '{frames.nodes.names[node]}' {shown.text('pressure', abs(miss))} {side} its"
                f" setting.{alone}"
            )
    return ""


def valve_states(frames: Frames, shown: Display) -> Iterator[Notice]:
    valves, medium = frames.valves, frames.layout.medium
    for n, valve in enumerate(valves.records):
        if valves.type[n] in ratings.REGULATORS and ratings.in_service(valve) and valves.status[n] != "active":
            connected = not np.isnan(valves.head_loss[n])
            if connected and (text := _missed_setting(frames, shown, n)):
                yield Notice(valves.names[n], "setting-missed", text)
        if valves.type[n] == "pbv" and valves.flow[n] < -FLOW_TOLERANCE and valves.head_loss[n] > HEAD_TOLERANCE:
            yield Notice(
                valves.names[n],
                "adds-head",
                "Its flow is reversed, so the drop that EPANET's breaker forces adds"
                f" {shown.text('head', valves.head_loss[n])} of head, as no real valve can. With options.conventions ="
                ' "netsolve" it only ever loses head.',
            )
    for n in np.flatnonzero(valves.choked).tolist():
        unknown = (
            " The fluid has no vapour_pressure, so zero is assumed."
            if np.isnan(medium.vapour_pressure) and not frames.gas
            else ""
        )
        yield Notice(
            valves.names[n],
            "choked",
            f"It is choked at {shown.text('flow', abs(valves.flow[n]))}: a lower outlet pressure would pass no"
            f" more.{unknown}",
        )
    if frames.gas:
        return
    unrated = np.array(
        ["fl" not in valve and bool(valve.keys() & {"kv", "cv"}) for valve in valves.records], dtype=bool
    )
    beyond = (np.abs(valves.pressure_loss) - valves.choking_drop(TYPICAL_FL)) * unrated * (valves.flow != 0)
    yield from worst_of(
        "out-of-range", valves.names, beyond, lambda n: "At this drop a valve would choke and pass less. Give its fl."
    )


def loss_curves(frames: Frames, shown: Display) -> Iterator[Notice]:
    layout = frames.layout
    for k in (*layout.rows("valves"), *layout.rows("equipment")):
        flows, flow = layout.link_records[k].get("curve", {}).get("flow", ()), abs(frames.answer.flow[k])
        if len(flows) > 1 and flow > (last := layout.medium.flow(flows[-1])) * (1 + 1e-9):
            yield Notice(
                layout.links[k],
                "off-curve",
                f"It passes {shown.text('flow', flow)}, beyond its curve's last point at {shown.text('flow', last)}.",
            )


def viscous_valves(frames: Frames, shown: Display) -> Iterator[Notice]:
    valves, layout, medium = frames.valves, frames.layout, frames.layout.medium
    if not (valves.records and medium.thicker_than_water):
        return
    flow, excess = np.abs(valves.flow), weighty(valves.pressure_loss, frames) * (valves.flow != 0)
    rated = np.array([bool(valve.keys() & {"kv", "cv"}) for valve in valves.records])
    regulating = np.array([status == "active" for status in valves.status])
    fl = np.array([valve.get("fl", TYPICAL_FL) for valve in valves.records])
    with np.errstate(divide="ignore"):
        by_kv = reynolds(flow, valves.kv, fl, medium.kinematic_viscosity)
    yield from worst_of(
        "out-of-range",
        valves.names,
        excess * (rated | regulating) * (by_kv < TURBULENT_FROM),
        lambda n: (
            f"Its valve Reynolds number is about {rounded(by_kv[n], 2)}, and Kv holds from {TURBULENT_FROM:.0f}, so it"
            " needs a larger Kv than shown for this flow. Get the maker's factor FR, and multiply its Kv by that."
        ),
    )
    in_bore = flow * layout.bores.diameter[valves.rows] / (layout.bores.area[valves.rows] * medium.kinematic_viscosity)
    by_k = np.isfinite(valves.rated_kv) & ~rated & ~regulating
    yield from worst_of(
        "out-of-range",
        valves.names,
        excess * by_k * (in_bore <= METHODS[layout.model.setting("options", "friction")].laminar_to),
        lambda n: f"At Re = {in_bore[n]:.0f} it loses more than a turbulent K gives. Check that its k is for this Re.",
        3,
    )
