"""Warnings on where a pump runs."""

from collections.abc import Iterator

import numpy as np

from netsolve.model.display import Display, rounded
from netsolve.model.pump_curves import PumpCurves
from netsolve.physics.pumps import VISCOSITY_PARAMETER_LIMIT
from netsolve.results.frames import Frames
from netsolve.results.warnings.notice import Notice
from netsolve.solver.check import HEAD_TOLERANCE
from netsolve.solver.layout import Layout


def pump_duties(frames: Frames, shown: Display) -> Iterator[Notice]:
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
            if answer.upper[k] > 0 and curves.hump_at(head):
                text = "Its curve is humped, and gives this head further out. Once running, it might go on delivering."
                yield Notice(name, "unstable", text)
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
        if curves.hump_at(head):
            yield Notice(
                name,
                "unstable",
                "Its curve is humped, and gives this head at another flow too. Above its shut-off head it may surge,"
                " or fail to start. Choose a curve that falls steadily, or run it further out.",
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
        # EPANET has no NPSH, and its models join pumps straight to reservoirs as a matter of course.
        npsh_matters = not frames.layout.model.like_epanet or pumps.npshr[n] >= 0
        if doubts := pump_doubts(frames.layout, k, curves, shown, npsh_matters):
            yield Notice(name, "out-of-range", " ".join(doubts))


def pump_doubts(layout: Layout, k: int, curves: PumpCurves, shown: Display, npsh_matters: bool = True) -> list[str]:
    """Why the figures of the pump in link `k` may be wrong, wherever on these curves it runs."""
    medium, doubts = layout.medium, []
    if curves.needs_derating:
        doubts.append(
            f"Its curve is for water and is used uncorrected at {rounded(medium.kinematic_viscosity * 1e6, 3)} cSt, so"
            " it will give less head and take more power than shown. Give it rpm and viscosity_correction = true."
        )
    if curves.viscous and curves.viscous.parameter >= VISCOSITY_PARAMETER_LIMIT:
        doubts.append(
            f"Its viscosity correction has B = {curves.viscous.parameter:.0f}, and holds only below"
            f" {VISCOSITY_PARAMETER_LIMIT:.0f}."
        )
    source, outlet = int(layout.start[k]), int(layout.end[k])
    from_vessel = source in layout.rows("reservoirs") or source in layout.rows("tanks")
    # A pump has no elevation of its own, but a junction at its discharge suggests one.
    lift = layout.elevation[outlet] - layout.elevation[source] if outlet in layout.rows("junctions") else 0.0
    if npsh_matters and from_vessel and lift > HEAD_TOLERANCE and not np.isnan(medium.vapour_pressure):
        doubts.append(
            f"Its NPSH available is taken at the elevation of '{layout.nodes[source]}'. If the pump stands at"
            f" '{layout.nodes[outlet]}', it has {shown.text('head', lift)} less. Add a suction pipe and a junction at"
            " the height of its inlet."
        )
    return doubts
