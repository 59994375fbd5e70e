"""What a checked answer leaves to worry about."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Floats
from netsolve.model import geometry, ratings
from netsolve.model.display import Display, as_written
from netsolve.physics import fittings
from netsolve.physics.friction import TURBULENT_FROM
from netsolve.physics.pumps import VISCOSITY_PARAMETER_LIMIT
from netsolve.physics.valves import TYPICAL_FL
from netsolve.results.frames import Frames
from netsolve.results.gas import GasLinks
from netsolve.solver.check import FLOW_TOLERANCE, HEAD_TOLERANCE

MOST_OF_A_KIND = 10
# Reynolds numbers and relative roughness up to which each law was fitted.
FITTED = {
    "colebrook": (1e8, 0.05), "churchill-1973": (1e8, 0.05), "swamee-jain": (1e8, 0.05), "haaland": (1e8, 0.05),
    "epanet": (1e8, 0.05), "blasius": (1e5, 0.0), "karman-nikuradse": (3.4e6, 0.0),
}  # fmt: skip


class Notice(NamedTuple):
    element: str
    code: str
    message: str


def _worst(
    code: str, names: list[str], excess: Floats, text: Callable[[int], str], most: int = MOST_OF_A_KIND
) -> Iterator[Notice]:
    """Notices where `excess` is positive, worst first. Beyond `most`, the last says how many more there are."""
    found = np.flatnonzero(excess > 0)
    worst = found[np.argsort(-excess[found], kind="stable")[:most]].tolist()
    for i in worst:
        more = f" {found.size - most} more are like it, but less so." if i == worst[-1] and found.size > most else ""
        yield Notice(names[i], code, text(i) + more)


def _supply(frames: Frames, shown: Display) -> Iterator[Notice]:
    nodes, answer, layout = frames.nodes, frames.answer, frames.layout
    for i in np.flatnonzero(answer.isolated).tolist():
        unmet = (
            f", and its demand of {shown.text('flow', nodes.unmet_demand[i])} is not met"
            if nodes.unmet_demand[i]
            else ""
        )
        yield Notice(nodes.names[i], "isolated", f"It is cut off from every source{unmet}. Open or add a link to it.")
    if answer.outlets.consumers:
        yield from _worst(
            "demand-unmet",
            nodes.names,
            nodes.unmet_demand * ~answer.isolated - FLOW_TOLERANCE,
            lambda i: (
                f"It gets {shown.text('flow', nodes.unmet_demand[i])} less than its demand, for want of pressure."
            ),
        )
    limited = {
        state
        for k, state in answer.tank_limited.items()
        if answer.flow[k] == 0 and layout.link_records[k].get("status") != "closed"
    }
    for i, word in sorted(limited):
        yield Notice(
            nodes.names[i], "tank-limit", f"It is {word}, so it can {'take' if word == 'full' else 'give'} nothing."
        )
    for i in layout.rows("tanks"):
        if (
            layout.node_records[i]["level"] == 0
            and nodes.demand[i] < -FLOW_TOLERANCE
            and "diameter" not in layout.node_records[i]
        ):
            yield Notice(
                nodes.names[i], "tank-limit", "It supplies flow at a level of zero. With min_level = 0 it would not."
            )


def _cavitation(frames: Frames, shown: Display) -> Iterator[Notice]:
    nodes, pipes, layout, medium = frames.nodes, frames.pipes, frames.layout, frames.layout.medium
    if frames.gas:
        return
    lowest = nodes.pressure.copy()
    np.fmin.at(lowest, pipes.from_node, pipes.static_pressure_from)
    np.fmin.at(lowest, pipes.to_node, pipes.static_pressure_to)
    # How deep a pipe lies below a reservoir's surface is not known.
    lowest[layout.spans["reservoirs"]] = nodes.pressure[layout.spans["reservoirs"]]
    absolute, boiling = lowest + medium.atmosphere, float(np.nan_to_num(medium.vapour_pressure))

    def cavitation(i: int) -> str:
        limit = (
            "absolute zero, which is impossible"
            if absolute[i] < 0
            else f"the vapour pressure ({shown.text('gauge', boiling - medium.atmosphere)})"
        )
        return (
            f"The static pressure would be {shown.text('gauge', lowest[i])}, below {limit}. The liquid boils here, and "
            "these flows will not be reached. Lower the point, or reduce the losses ahead of it."
        )

    yield from _worst("cavitation", nodes.names, boiling - absolute - 1e-3, cavitation)


def _pressures(frames: Frames, shown: Display) -> Iterator[Notice]:
    nodes, layout, medium = frames.nodes, frames.layout, frames.layout.medium
    boiling = np.nan_to_num(medium.vapour_pressure) - medium.atmosphere
    junctions = layout.spans["junctions"]
    drawn = (frames.answer.requested - nodes.unmet_demand[junctions] > 0) & (nodes.pressure[junctions] >= boiling)
    yield from _worst(
        "negative-pressure",
        nodes.names,
        -nodes.pressure[junctions] * drawn - 1.0,
        lambda i: f"Its demand is drawn at {shown.text('gauge', nodes.pressure[i])}, which is below atmospheric.",
    )
    least = np.array(
        [medium.pressure(node["min_pressure"]) if "min_pressure" in node else np.nan for node in layout.node_records]
    )
    yield from _worst(
        "low-pressure",
        nodes.names,
        least - nodes.pressure - 1.0,
        lambda i: (
            f"Its pressure is {shown.text('pressure', least[i] - nodes.pressure[i])} short of its min_pressure of"
            f" {shown.text('gauge', least[i])}."
        ),
    )


def _velocities(frames: Frames, shown: Display) -> Iterator[Notice]:
    pipes, speed, option = frames.pipes, np.abs(frames.pipes.velocity), frames.layout.model.setting
    general = {key: option("options", key) for key in ("min_velocity", "max_velocity")}
    least, most = (
        np.array([pipe.get(key, limit) for pipe in pipes.records], dtype=float) for key, limit in general.items()
    )

    def text(i: int) -> str:
        word, limit = ("above", most[i]) if speed[i] > most[i] else ("below", least[i])
        return (
            f"Its velocity of {shown.text('velocity', speed[i])} is {word} the limit of"
            f" {shown.text('velocity', limit)}."
        )

    yield from _worst("velocity", pipes.names, np.fmax(speed - most, least - speed) * (speed > 1e-9), text)


def _friction(frames: Frames, shown: Display) -> Iterator[Notice]:
    pipes, model = frames.pipes, frames.layout.model
    # A law's doubts matter only where the wall takes a noticeable share of the head.
    loss = np.abs(pipes.friction_loss) * np.isnan(pipes.bores.fixed_friction)
    weighty = loss - 0.002 * loss.max(initial=0.0)
    formula = model.setting("options", "headloss")
    if formula != "darcy-weisbach":
        yield from _worst(
            "out-of-range",
            pipes.names,
            weighty * (pipes.reynolds < TURBULENT_FROM) * (loss > 1e-3),
            lambda i: f"At Re = {pipes.reynolds[i]:.0f} it is not turbulent, as {formula} assumes. Use darcy-weisbach.",
            3,
        )
        return
    yield from _worst(
        "transition",
        pipes.names,
        weighty * (pipes.regime == "transitional"),
        lambda i: f"At Re = {pipes.reynolds[i]:.0f} it is between laminar and turbulent, so its friction is uncertain.",
        5,
    )
    method, relative = model.setting("options", "friction"), pipes.bores.roughness / pipes.diameter
    fastest, roughest = FITTED[method]
    rough = relative > roughest if roughest else relative * pipes.reynolds * np.sqrt(pipes.friction_factor / 8) > 5
    walls = f"a relative roughness of {roughest:g}" if roughest else "on smooth walls"
    yield from _worst(
        "out-of-range",
        pipes.names,
        weighty * ((pipes.reynolds > fastest) | rough) * (pipes.regime == "turbulent"),
        lambda i: (
            f"It has Re = {pipes.reynolds[i]:.3g} and a relative roughness of {relative[i]:.2g}; {method} holds up to"
            f" Re = {fastest:.2g} and {walls}."
        ),
        5,
    )
    if model.setting("options", "fitting_method") in ("k", "crane"):
        listed = np.array(
            [bool(pipe.get("fittings", {}).keys() - {"entrance", "exit"}) for pipe in pipes.records], dtype=bool
        )
        yield from _worst(
            "out-of-range",
            pipes.names,
            weighty * listed * (pipes.regime == "laminar"),
            lambda i: (
                f"At Re = {pipes.reynolds[i]:.0f} its fittings lose more than their turbulent K. Use fitting_method ="
                ' "3k".'
            ),
            3,
        )


def _fittings(frames: Frames, shown: Display) -> Iterator[Notice]:
    layout, medium = frames.layout, frames.layout.medium
    for k in layout.rows("fittings"):
        fitting, flow = layout.link_records[k], abs(frames.answer.flow[k])
        if fitting["type"] == "orifice" and flow > FLOW_TOLERANCE:
            reynolds = flow * medium.density * fitting["diameter"] / (layout.bores.area[k] * medium.viscosity)
            ratio, (least, most) = fitting["bore"] / fitting["diameter"], fittings.ORIFICE_BORE_RATIOS
            if reynolds < fittings.ORIFICE_LEAST_REYNOLDS or not least <= ratio <= most:
                yield Notice(
                    layout.links[k],
                    "out-of-range",
                    f"It has Re = {reynolds:.0f} and a bore ratio of {ratio:.2f}; ISO 5167 holds from "
                    f"Re = {fittings.ORIFICE_LEAST_REYNOLDS:.0f} and for ratios of {least} to {most}.",
                )
    first = layout.spans["boundaries"].start
    for k in np.flatnonzero(np.maximum(layout.start, layout.end) >= first).tolist():
        if not frames.gas and not geometry.end_areas(layout.link_table(k), layout.link_records[k]):
            yield Notice(
                layout.links[k],
                "out-of-range",
                "It meets a boundary but has no bore, so the velocity head there is left out.",
            )


def _pumps(frames: Frames, shown: Display) -> Iterator[Notice]:
    pumps, answer, option = frames.pumps, frames.answer, frames.layout.model.setting
    for n in np.flatnonzero(~pumps.off).tolist():
        name, flow, head, curves, k = (
            pumps.names[n],
            pumps.flow[n],
            pumps.head[n],
            pumps.curves[n],
            pumps.rows.start + n,
        )
        if flow == 0:
            if k in answer.stalled:
                dead_end = ", and at constant power no finite head exists" if "hydraulic_power" in curves.pump else ""
                why = f"its flow has no way through{dead_end}, so it is taken as stopped"
            elif k in answer.tank_limited and answer.upper[k] == 0:
                why = f"tank '{frames.layout.nodes[answer.tank_limited[k][0]]}' is {answer.tank_limited[k][1]}"
            elif np.isnan(head):
                why = "it is cut off from every source"
            elif curves.curve and head > curves.head(0.0) + HEAD_TOLERANCE:
                why = (
                    f"the lift of {shown.text('head', head)} is above its shut-off head of"
                    f" {shown.text('head', curves.head(0.0))}"
                )
            else:
                why = f"nothing takes flow at its head of {shown.text('head', head)}"
            yield Notice(name, "no-flow", f"It delivers nothing: {why}.")
            continue
        if curves.curve and not (span := curves.flow_range)[0] * (1 - 1e-9) <= flow <= span[1] * (1 + 1e-9):
            covered = " to ".join(shown.text("flow", each) for each in span)
            yield Notice(
                name,
                "off-curve",
                f"It runs at {shown.text('flow', flow)}, outside its curve ({covered}), which is extrapolated.",
            )
        elif head < -HEAD_TOLERANCE:
            yield Notice(
                name,
                "off-curve",
                f"No pump is needed: this flow passes with {shown.text('head', -head)} of head to spare.",
            )
        if curves.curve and head > curves.head(0.0) + HEAD_TOLERANCE:
            yield Notice(
                name,
                "unstable",
                "It runs above its shut-off head, on a humped curve, where it may surge or fail to start.",
            )
        if pumps.npsha[n] < 0 or pumps.npsh_margin[n] < option("options", "min_npsh_margin"):
            needs = (
                f"it requires {shown.text('head', pumps.npshr[n])}"
                if pumps.npshr[n] >= 0
                else "the liquid boils before it gets there"
            )
            yield Notice(
                name,
                "npsh",
                f"NPSH available is {shown.text('head', pumps.npsha[n])}, and {needs}. Lower the pump, or ease its"
                " suction line.",
            )
        elif pumps.npshr[n] >= 0 and np.isnan(pumps.npsha[n]):
            yield Notice(name, "npsh", "Its NPSH cannot be checked. Give the fluid a vapour_pressure.")
        least, most = option("options", "min_bep_fraction"), option("options", "max_bep_fraction")
        if pumps.bep_fraction[n] < least or pumps.bep_fraction[n] > most:
            yield Notice(
                name,
                "bep",
                f"It runs at {pumps.bep_fraction[n]:.0%} of its best-efficiency flow, outside {least:.0%} to"
                f" {most:.0%}.",
            )
        if curves.viscous and curves.viscous.parameter >= VISCOSITY_PARAMETER_LIMIT:
            yield Notice(
                name,
                "out-of-range",
                f"Its viscosity correction has B = {curves.viscous.parameter:.0f}, and holds only below"
                f" {VISCOSITY_PARAMETER_LIMIT:.0f}.",
            )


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


def _valves(frames: Frames, shown: Display) -> Iterator[Notice]:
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
    yield from _worst(
        "out-of-range", valves.names, beyond, lambda n: "At this drop a valve would choke and pass less. Give its fl."
    )


def _gas(frames: Frames, shown: Display) -> Iterator[Notice]:
    links, medium = frames.links, frames.layout.medium
    if not isinstance(links, GasLinks):
        return
    for k in np.flatnonzero(links.at_sonic_limit).tolist():
        outlet = shown.text("gauge", links.sonic_pressure[k] - medium.atmosphere)
        yield Notice(
            links.names[k],
            "choked",
            f"It is choked at {shown.text('flow', abs(links.flow[k]))}: its outlet stays at {outlet}, whatever lies"
            " beyond.",
        )
    for k in frames.layout.rows("compressors"):
        compressor = links.records[k]
        if links.flow[k] == 0 and compressor.get("status") != "closed":
            yield Notice(links.names[k], "no-flow", "It delivers nothing: nothing takes flow at its pressure.")
        elif links.flow[k] and "outlet_pressure" in compressor:
            excess = frames.nodes.pressure[links.from_node[k]] - medium.pressure(compressor["outlet_pressure"])
            if excess > 1:
                yield Notice(
                    links.names[k],
                    "setting-missed",
                    f"Its suction is already {shown.text('pressure', excess)} above its outlet_pressure.",
                )


def _curves(frames: Frames, shown: Display) -> Iterator[Notice]:
    layout = frames.layout
    for k in (*layout.rows("valves"), *layout.rows("equipment")):
        flows, flow = layout.link_records[k].get("curve", {}).get("flow", ()), abs(frames.answer.flow[k])
        if len(flows) > 1 and flow > (last := layout.medium.flow(flows[-1])) * (1 + 1e-9):
            yield Notice(
                layout.links[k],
                "off-curve",
                f"It passes {shown.text('flow', flow)}, beyond its curve's last point at {shown.text('flow', last)}.",
            )


def notices_of(frames: Frames, shown: Display | None = None) -> list[Notice]:
    """The gravest kinds first."""
    model = frames.layout.model
    shown = shown or as_written(model)
    with np.errstate(invalid="ignore"):
        found = [
            notice
            for check in (
                _supply,
                _cavitation,
                _gas,
                _pressures,
                _pumps,
                _valves,
                _curves,
                _fittings,
                _velocities,
                _friction,
            )
            for notice in check(frames, shown)
        ]
    return found + [Notice(where, "ignored-input", text) for where, text in model.notices]
