"""A fitting as a link of its own: one from the catalogue, a reducer, an orifice or a bend."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from netsolve.elements.arrays import FLOW_TOLERANCE, K_BY_REYNOLDS
from netsolve.elements.branches import Branches
from netsolve.elements.conduit import head_per_k, write_conduits
from netsolve.elements.gas_columns import GasNodes
from netsolve.elements.inp import NO_LENGTH, Draft
from netsolve.elements.kind import PLAIN, Link
from netsolve.elements.layout import Layout
from netsolve.elements.notices import NOTICEABLE_PRESSURE, Check, Notice, Subject, weighty, worst_of
from netsolve.elements.sized_fittings import constant_k_notices
from netsolve.physics import curves, fittings, sections
from netsolve.physics.conduits import DARCY_WEISBACH
from netsolve.schema import quantities
from netsolve.schema.fields import Choice
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import Quantity
from netsolve.schema.records import key

if TYPE_CHECKING:
    from netsolve.model.display import Display
    from netsolve.model.model import Model
    from netsolve.results.frames import Frames

REDUCER, ORIFICE, BEND = "reducer", "orifice", "bend"
DIMENSIONS = {REDUCER: ("diameter_in", "diameter_out"), ORIFICE: ("diameter", "bore"), BEND: ("diameter", "radius")}
OPTIONAL = {REDUCER: ("angle",), ORIFICE: ()}
GAS_ORIFICE_DROP = 0.05  # of the inlet pressure; here the flow is 2 to 3 % below ISO 5167's
INP_REYNOLDS = 1e5  # at which an orifice's K is written


def _ends(frames: Frames, k: int) -> list[int]:
    """A link's inlet node and its outlet node."""
    ends = [int(frames.layout.start[k]), int(frames.layout.end[k])]
    return ends if frames.answer.flow[k] >= 0 else ends[::-1]


def _orifice_doubts(fitting: Fitting, frames: Frames, shown: Display, k: int) -> Iterator[str]:
    layout, inlet = frames.layout, _ends(frames, k)[0]
    reynolds, loss = frames.links.reynolds[k], abs(frames.links.pressure_loss[k])
    ratio, (least, most) = (fitting.bore or 0.0) / fitting.narrow_end, fittings.ORIFICE_BORE_RATIOS
    if reynolds < fittings.ORIFICE_LEAST_REYNOLDS or not least <= ratio <= most:
        yield (
            f"It has Re = {reynolds:.0f} and a bore ratio of {ratio:.2f}; ISO 5167 holds from "
            f"Re = {fittings.ORIFICE_LEAST_REYNOLDS:.0f} and for ratios of {least} to {most}."
        )
    if frames.gas:
        if (share := loss / (frames.nodes.pressure[inlet] + layout.medium.atmosphere)) > GAS_ORIFICE_DROP:
            yield (
                f"It loses {share:.0%} of its inlet pressure. Beyond {GAS_ORIFICE_DROP:.0%} the isothermal law"
                " understates an orifice's flow, by up to a quarter when choked. Size it by ISO 5167, or enter it as a"
                " valve with its kv and xt."
            )
        return
    # The loss is that of the jet slowing to the pipe's velocity (Borda–Carnot), which gives the jet's own.
    liquid = layout.liquid_in(k)
    jet = abs(frames.answer.flow[k]) / layout.bores.area[k] + math.sqrt(2 * loss / liquid.density)
    total = layout.medium.gauge(layout.elevation[inlet], frames.nodes.head[inlet]) + liquid.atmosphere
    if (short := np.nan_to_num(liquid.vapour_pressure) - (total - liquid.density * jet**2 / 2)) > 0:
        yield (
            f"Its jet would be {shown.text('pressure', short)} below the vapour pressure, so it cavitates and may pass"
            " less than shown. Raise the pressure after it, or share the drop among several plates."
        )


def _bend_doubts(fitting: Fitting, frames: Frames, shown: Display, k: int) -> Iterator[str]:
    if (ratio := (fitting.radius or 0.0) / fitting.narrow_end) < fittings.TIGHTEST_BEND * (1 - 1e-9):
        yield (
            f"It has r/D = {ratio:.3g}, and the formula holds from {fittings.TIGHTEST_BEND:g}; a tighter bend can lose"
            " three to four times as much. Use elbow_90, or put the maker's K in a pipe's k."
        )


def _reducer_doubts(fitting: Fitting, frames: Frames, shown: Display, k: int) -> Iterator[str]:
    """A liquid's node pressures are total ones, so only a gas misses the change of velocity head."""
    nodes = frames.nodes
    if not isinstance(nodes, GasNodes):
        return
    small, large = sorted(fitting.end_areas())
    outlet, losses = _ends(frames, k)[1], np.abs(frames.links.pressure_loss)
    change = frames.answer.flow[k] ** 2 / (2 * nodes.density[outlet]) * (small**-2 - large**-2)
    # It must also count for something beside the lines' losses, or beside the pressure itself.
    in_lines = np.nansum(losses[frames.layout.links_where(lambda kind: kind.is_line)])
    noticeable = min(0.05 * in_lines, 0.005 * nodes.absolute_pressure[outlet])
    if change > max(losses[k] / 2, noticeable, NOTICEABLE_PRESSURE):
        yield (
            f"Its change of velocity head, {shown.text('pressure', change)}, is left out beside its loss of"
            f" {shown.text('pressure', losses[k])}. Allow for that much less static pressure after a contraction, or"
            " more after an enlargement, or use a larger bore."
        )


DOUBTS = {ORIFICE: _orifice_doubts, BEND: _bend_doubts, REDUCER: _reducer_doubts}


def _ranges(frames: Frames, shown: Display) -> Iterator[Notice]:
    for k, fitting in frames.layout.each(Fitting):
        doubts = DOUBTS.get(fitting.type) if abs(frames.answer.flow[k]) > FLOW_TOLERANCE else None
        if doubts and (text := " ".join(doubts(fitting, frames, shown, k))):
            yield Notice(frames.layout.links[k], "out-of-range", text)


def _laminar_flow(frames: Frames, shown: Display) -> Iterator[Notice]:
    layout = frames.layout
    if not layout.rows(Fitting):
        return
    laminar_to, excess = layout.model.options.friction_law.laminar_to, np.zeros(len(layout.links))
    losses = weighty(frames.links.pressure_loss, frames)
    for k, fitting in layout.each(Fitting):
        constant = fitting.type == BEND or not (layout.bores.viscous[k] or layout.bores.diameters[k])
        if (
            constant
            and fitting.type not in (ORIFICE, "entrance", "exit")
            and 0 < frames.links.reynolds[k] <= laminar_to
        ):
            excess[k] = losses[k]

    def text(k: int) -> str:
        listed = fittings.CATALOGUE.get(layout.record(Fitting, k).type)
        remedy = 'Use fitting_method = "3k".' if listed and listed.darby else "Add a K for this Re to a pipe's k."
        return f"At Re = {frames.links.reynolds[k]:.0f} it loses more than its turbulent K. {remedy}"

    yield from worst_of("out-of-range", layout.links, excess, text, 3)


def _sizes(frames: Frames, shown: Display) -> Iterator[Notice]:
    listed = {k: {each.type: 1.0} for k, each in frames.layout.each(Fitting) if each.type in fittings.CATALOGUE}
    return constant_k_notices(frames, listed)


class Fitting(Link):
    """A fitting as a link of its own."""

    noun, plural = "fitting", "fittings"
    symbol = PLAIN
    usual_keys = "from to type diameter"
    checks = (Check(Subject.RANGES, _ranges), Check(Subject.RANGES, _laminar_flow), Check(Subject.RANGES, _sizes))
    columns: ClassVar = {}
    head_part = "fittings_head"
    is_line = True

    type: str = key(Choice("What it is.", required=True, words=(*DIMENSIONS, *fittings.CATALOGUE)))
    diameter: float | None = key(quantities.bore("Inside, of the pipe; for all but a reducer."))
    diameter_in: float | None = key(quantities.bore("A reducer's, at `from`."))
    diameter_out: float | None = key(quantities.bore("A reducer's, at `to`."))
    angle: float | None = key(
        Quantity("A reducer's full cone angle; without it, sudden.", measure="angle", least=1e-3, most=math.pi)
    )
    bore: float | None = key(quantities.bore("An orifice's hole."))
    radius: float | None = key(Quantity("Of a 90° bend's centre line.", measure="length", above=0))
    roughness: float = key(Quantity("Of a bend's wall.", 4.5e-5, measure="roughness", least=0))

    def check(self) -> None:
        needed, optional = DIMENSIONS.get(self.type, ("diameter",)), OPTIONAL.get(self.type, ("roughness",))
        self.needs(f"A fitting of type '{self.type}'", *needed)
        every = {"angle", "roughness"}.union(*DIMENSIONS.values())
        self.refuses(f"a fitting of type '{self.type}'", *sorted(every - {*optional, *needed}))
        if self.bore:
            self.needs_smaller("bore", "diameter")
        if self.radius and self.radius < self.narrow_end / 2:
            raise Mistake("radius is that of the centre line, so it must be at least half of diameter.", "radius")
        if "roughness" in self.given:
            self.needs_smaller("roughness", "diameter")

    @property
    def end_bores(self) -> tuple[float, float]:
        return self.diameter or self.diameter_in or math.nan, self.diameter or self.diameter_out or math.nan

    @property
    def narrow_end(self) -> float:
        """The bore that its K refers to."""
        return min(self.end_bores)

    @property
    def stops_reverse_flow(self) -> bool:
        return self.type in fittings.CATALOGUE and fittings.CATALOGUE[self.type].stops_reverse_flow

    def end_areas(self) -> tuple[float, float]:
        return sections.circle(self.end_bores[0]).area, sections.circle(self.end_bores[1]).area

    def throat_area(self) -> float:
        return sections.circle(self.bore or self.narrow_end).area

    def resistance(self, method: str) -> tuple[fittings.Resistance, float]:
        """Forward, and its K in reverse. An orifice's follows the Reynolds number, and is not among them."""
        if self.type == REDUCER:
            both = fittings.reducer(self.narrow_end, max(self.end_bores), self.angle)
            forward, reverse = both if self.diameter_out == self.narrow_end else both[::-1]
            return fittings.Resistance(forward), reverse
        if self.bore:
            return fittings.Resistance(), 0.0
        if self.radius:
            found = fittings.bend(self.narrow_end, self.radius)
        else:
            found = fittings.resistance_of(self.type, method, self.narrow_end)
        return found, found.k

    @classmethod
    def wall_formula(cls, model: Model) -> int:
        return DARCY_WEISBACH

    def write_branch(self, layout: Layout, branches: Branches, k: int) -> None:
        bores = layout.bores
        resistance, bores.k_reverse[k] = self.resistance(layout.model.options.fitting_method)
        bores.k_forward[k], bores.viscous[k], bores.diameters[k] = resistance
        bores.area[k], bores.diameter[k], bores.laminar[k] = sections.circle(self.narrow_end)
        bores.length[k], bores.fixed_friction[k], bores.roughness[k] = 0.0, math.nan, self.roughness
        write_conduits(layout, bores, layout.in_links, branches, np.array([k]), DARCY_WEISBACH)
        if self.bore:
            by_reynolds = fittings.orifice(self.narrow_end, self.bore)
            branches.set_device(k, by_reynolds, law=K_BY_REYNOLDS, head_scale=head_per_k(layout, bores.area[k]))
        if self.stops_reverse_flow:
            branches.lower[k] = 0.0

    def to_inp(self, draft: Draft, name: str) -> None:
        bore, (resistance, _) = self.narrow_end, self.resistance(draft.model.options.fitting_method)
        k = curves.value_at(fittings.orifice(bore, self.bore), np.log(INP_REYNOLDS))[0] if self.bore else resistance.k
        draft.approximate("A fitting becomes a short pipe with its forward, turbulent loss coefficient", name)
        roughness = self.roughness if draft.scales.headloss == "darcy-weisbach" else None
        length = resistance.diameters * bore or NO_LENGTH
        draft.pipe_row(name, self, length, bore, roughness, k, self.stops_reverse_flow)

    def inp_command(self, draft: Draft, name: str, command: Mapping[str, Any]) -> str:
        if self.stops_reverse_flow:
            raise draft.unswitchable(name)
        return super().inp_command(draft, name, command)
