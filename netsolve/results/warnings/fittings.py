"""Warnings on fittings that are links of their own."""

from collections.abc import Iterator

import numpy as np

from netsolve.model import geometry
from netsolve.model.display import Display
from netsolve.physics import fittings
from netsolve.results.frames import Frames
from netsolve.results.warnings.notice import Notice
from netsolve.solver.check import FLOW_TOLERANCE


def fitting_ranges(frames: Frames, shown: Display) -> Iterator[Notice]:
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
