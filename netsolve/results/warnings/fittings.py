"""Warnings on fittings that are links of their own."""

import math
from collections.abc import Iterator

import numpy as np

from netsolve.model import geometry
from netsolve.model.display import Display
from netsolve.physics import fittings, sections
from netsolve.physics.friction import METHODS
from netsolve.results.frames import Frames
from netsolve.results.gas import GasNodes
from netsolve.results.warnings.notice import Notice, weighty, worst_of
from netsolve.solver.check import FLOW_TOLERANCE

GAS_ORIFICE_DROP = 0.05  # of the inlet pressure; here the flow is 2 to 3 % below ISO 5167's


def _reynolds(frames: Frames, k: int) -> float:
    bores, medium = frames.layout.bores, frames.layout.medium
    return float(abs(frames.answer.flow[k]) * bores.diameter[k] / (bores.area[k] * medium.kinematic_viscosity))


def _ends(frames: Frames, k: int) -> list[int]:
    """A link's inlet node and its outlet node."""
    ends = [int(frames.layout.start[k]), int(frames.layout.end[k])]
    return ends if frames.answer.flow[k] >= 0 else ends[::-1]


def _orifice(frames: Frames, shown: Display, k: int) -> Iterator[str]:
    layout, medium, inlet = frames.layout, frames.layout.medium, _ends(frames, k)[0]
    fitting, reynolds, loss = layout.link_records[k], _reynolds(frames, k), abs(frames.links.pressure_loss[k])
    ratio, (least, most) = fitting["bore"] / fitting["diameter"], fittings.ORIFICE_BORE_RATIOS
    if reynolds < fittings.ORIFICE_LEAST_REYNOLDS or not least <= ratio <= most:
        yield (
            f"It has Re = {reynolds:.0f} and a bore ratio of {ratio:.2f}; ISO 5167 holds from "
            f"Re = {fittings.ORIFICE_LEAST_REYNOLDS:.0f} and for ratios of {least} to {most}."
        )
    if frames.gas:
        if (share := loss / (frames.nodes.pressure[inlet] + medium.atmosphere)) > GAS_ORIFICE_DROP:
            yield (
                f"It loses {share:.0%} of its inlet pressure. Beyond {GAS_ORIFICE_DROP:.0%} the isothermal law"
                " understates an orifice's flow, by up to a quarter when choked. Size it by ISO 5167, or enter it as a"
                " valve with its kv and xt."
            )
        return
    # The loss is that of the jet slowing to the pipe's velocity (Borda–Carnot), which gives the jet's own.
    jet = abs(frames.answer.flow[k]) / layout.bores.area[k] + math.sqrt(2 * loss / medium.density)
    total = medium.gauge(layout.elevation[inlet], frames.nodes.head[inlet]) + medium.atmosphere
    if (short := np.nan_to_num(medium.vapour_pressure) - (total - medium.density * jet**2 / 2)) > 0:
        yield (
            f"Its jet would be {shown.text('pressure', short)} below the vapour pressure, so it cavitates and may pass"
            " less than shown. Raise the pressure after it, or share the drop among several plates."
        )


def _bend(frames: Frames, shown: Display, k: int) -> Iterator[str]:
    fitting = frames.layout.link_records[k]
    if (ratio := fitting["radius"] / fitting["diameter"]) < fittings.TIGHTEST_BEND * (1 - 1e-9):
        yield (
            f"It has r/D = {ratio:.3g}, and the formula holds from {fittings.TIGHTEST_BEND:g}; a tighter bend can lose"
            " three to four times as much. Use elbow_90, or put the maker's K in a pipe's k."
        )


def _reducer(frames: Frames, shown: Display, k: int) -> Iterator[str]:
    """A liquid's node pressures are total ones, so only a gas misses the change of velocity head."""
    nodes, layout = frames.nodes, frames.layout
    if not isinstance(nodes, GasNodes):
        return
    small, large = sorted(sections.circle(layout.link_records[k][key]).area for key in ("diameter_in", "diameter_out"))
    outlet, losses = _ends(frames, k)[1], np.abs(frames.links.pressure_loss)
    change = frames.answer.flow[k] ** 2 / (2 * nodes.density[outlet]) * (small**-2 - large**-2)
    # It must also count for something beside the lines' losses, or beside the pressure itself.
    noticeable = min(0.05 * np.nansum(losses[: layout.spans["fittings"].stop]), 0.005 * nodes.absolute_pressure[outlet])
    if change > max(losses[k] / 2, noticeable, 1.0):
        yield (
            f"Its change of velocity head, {shown.text('pressure', change)}, is left out beside its loss of"
            f" {shown.text('pressure', losses[k])}. Allow for that much less static pressure after a contraction, or"
            " more after an enlargement, or use a larger bore."
        )


BY_TYPE = {"orifice": _orifice, "bend": _bend, "reducer": _reducer}


def fitting_ranges(frames: Frames, shown: Display) -> Iterator[Notice]:
    layout = frames.layout
    for k in layout.rows("fittings"):
        check = BY_TYPE.get(layout.link_records[k]["type"])
        if check and abs(frames.answer.flow[k]) > FLOW_TOLERANCE and (text := " ".join(check(frames, shown, k))):
            yield Notice(layout.links[k], "out-of-range", text)


def laminar_fittings(frames: Frames, shown: Display) -> Iterator[Notice]:
    layout, rows = frames.layout, frames.layout.rows("fittings")
    if not rows:
        return
    laminar_to, excess = METHODS[layout.model.setting("options", "friction")].laminar_to, np.zeros(len(layout.links))
    losses = weighty(frames.links.pressure_loss, frames)
    for k in rows:
        kind = layout.link_records[k]["type"]
        constant = kind == "bend" or not (layout.bores.viscous[k] or layout.bores.diameters[k])
        if constant and kind not in ("orifice", "entrance", "exit") and 0 < _reynolds(frames, k) <= laminar_to:
            excess[k] = losses[k]

    def text(k: int) -> str:
        listed = fittings.CATALOGUE.get(layout.link_records[k]["type"])
        remedy = 'Use fitting_method = "3k".' if listed and listed.darby else "Add a K for this Re to a pipe's k."
        return f"At Re = {_reynolds(frames, k):.0f} it loses more than its turbulent K. {remedy}"

    yield from worst_of("out-of-range", layout.links, excess, text, 3)


def boundaries(frames: Frames, shown: Display) -> Iterator[Notice]:
    layout = frames.layout
    first = layout.spans["boundaries"].start
    for k in np.flatnonzero(np.maximum(layout.start, layout.end) >= first).tolist():
        if not frames.gas and not geometry.end_areas(layout.link_table(k), layout.link_records[k]):
            yield Notice(
                layout.links[k],
                "out-of-range",
                "It meets a boundary but has no bore, so the velocity head there is left out.",
            )
