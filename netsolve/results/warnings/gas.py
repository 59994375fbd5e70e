"""Warnings that only a gas network has."""

from collections.abc import Iterator

import numpy as np

from netsolve.model.display import Display
from netsolve.results.frames import Frames
from netsolve.results.gas import GasLinks
from netsolve.results.warnings.notice import Notice


def gas_limits(frames: Frames, shown: Display) -> Iterator[Notice]:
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
