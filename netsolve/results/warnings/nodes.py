"""Warnings on supply and pressure."""

from collections.abc import Iterator

import numpy as np

from netsolve.model.display import Display
from netsolve.results.frames import Frames
from netsolve.results.warnings.notice import Notice, worst_of
from netsolve.solver.check import FLOW_TOLERANCE


def supply(frames: Frames, shown: Display) -> Iterator[Notice]:
    nodes, answer, layout = frames.nodes, frames.answer, frames.layout
    for i in np.flatnonzero(answer.isolated).tolist():
        unmet = (
            f", and its demand of {shown.text('flow', nodes.unmet_demand[i])} is not met"
            if nodes.unmet_demand[i]
            else ""
        )
        yield Notice(nodes.names[i], "isolated", f"It is cut off from every source{unmet}. Open or add a link to it.")
    if answer.outlets.consumers:
        yield from worst_of(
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


def cavitation(frames: Frames, shown: Display) -> Iterator[Notice]:
    nodes, pipes, layout, medium = frames.nodes, frames.pipes, frames.layout, frames.layout.medium
    if frames.gas:
        return
    lowest = nodes.pressure.copy()
    np.fmin.at(lowest, pipes.from_node, pipes.static_pressure_from)
    np.fmin.at(lowest, pipes.to_node, pipes.static_pressure_to)
    # How deep a pipe lies below a reservoir's surface is not known.
    lowest[layout.spans["reservoirs"]] = nodes.pressure[layout.spans["reservoirs"]]
    absolute, boiling = lowest + medium.atmosphere, float(np.nan_to_num(medium.vapour_pressure))

    def text(i: int) -> str:
        limit = (
            "absolute zero, which is impossible"
            if absolute[i] < 0
            else f"the vapour pressure ({shown.text('gauge', boiling - medium.atmosphere)})"
        )
        return (
            f"The static pressure would be {shown.text('gauge', lowest[i])}, below {limit}. The liquid boils here, and "
            "these flows will not be reached. Lower the point, or reduce the losses ahead of it."
        )

    yield from worst_of("cavitation", nodes.names, boiling - absolute - 1e-3, text)


def pressures(frames: Frames, shown: Display) -> Iterator[Notice]:
    nodes, layout, medium = frames.nodes, frames.layout, frames.layout.medium
    boiling = np.nan_to_num(medium.vapour_pressure) - medium.atmosphere
    junctions = layout.spans["junctions"]
    drawn = (frames.answer.requested - nodes.unmet_demand[junctions] > 0) & (nodes.pressure[junctions] >= boiling)
    yield from worst_of(
        "negative-pressure",
        nodes.names,
        -nodes.pressure[junctions] * drawn - 1.0,
        lambda i: f"Its demand is drawn at {shown.text('gauge', nodes.pressure[i])}, which is below atmospheric.",
    )
    least = np.array(
        [medium.pressure(node["min_pressure"]) if "min_pressure" in node else np.nan for node in layout.node_records]
    )
    yield from worst_of(
        "low-pressure",
        nodes.names,
        least - nodes.pressure - 1.0,
        lambda i: (
            f"Its pressure is {shown.text('pressure', least[i] - nodes.pressure[i])} short of its min_pressure of"
            f" {shown.text('gauge', least[i])}."
        ),
    )
