"""Curves as elements give them: points, and the loss curve that valves and equipment share."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from netsolve.compiled import Floats
from netsolve.elements import arrays
from netsolve.elements.branches import Branches
from netsolve.elements.inp import POINTS, Draft
from netsolve.elements.notices import Notice
from netsolve.fluids.medium import LiquidMedium
from netsolve.physics import curves
from netsolve.schema.compound import Series
from netsolve.schema.fields import Choice, Text
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import Amount, Relative, drop, lift, number_of, rate
from netsolve.schema.records import Record, key

if TYPE_CHECKING:
    from netsolve.model.display import Display
    from netsolve.results.frames import Frames

FLOWS = Series("Rising flows.", required=True, item=rate(least=0))
FORM = Choice("`epanet` joins the points as EPANET does.", "smooth", words=("smooth", "epanet"))


class Curve(Record):
    """Lists of the same length."""

    name: str | None = key(Text("Its name in an .inp file."), last=True)

    @property
    def mixes_units(self) -> bool:
        """Whether a list has, say, both kg/s and m³/s, so that its points cannot be compared without the fluid."""
        return any(
            len({each.kind if isinstance(each, Relative) else "" for each in values if number_of(each)}) > 1
            for values in self.given.values()
            if isinstance(values, tuple)
        )

    def check_points(self, along: str) -> None:
        """The order of a curve that mixes units is left until it is checked again in SI, against its network."""
        xs = [number_of(each) for each in self.given[along]]
        if not xs:
            raise Mistake(f"{along} is empty. List at least one point.")
        for name, ys in self.given.items():
            if isinstance(ys, tuple) and len(ys) != len(xs):
                raise Mistake(f"{name} has {len(ys)} values and {along} has {len(xs)}. Give one for each.")
        for position, (before, after) in enumerate(pairwise(() if self.mixes_units else xs), 2):
            if after <= before:
                raise Mistake(
                    f"{along} must rise from point to point, and does not at point {position}. Sort the points."
                )


class LossCurve(Curve):
    """Loss against flow, the same in both directions."""

    flow: tuple[Amount, ...] = key(FLOWS)
    head: tuple[Amount, ...] = key(Series("The loss at each flow.", item=lift(least=0)))
    pressure_drop: tuple[Amount, ...] = key(Series("The same, as pressures.", item=drop("", least=0)))
    form: str = key(FORM)
    alternatives = ((("head",), ("pressure_drop",)),)

    def check(self) -> None:
        self.needs_one_of("head", "pressure_drop")
        self.check_points("flow")
        if self.mixes_units:
            return
        if number_of(self.flow[-1]) == 0:
            raise Mistake("It needs a point at a flow above zero.")
        if self.form != "epanet" and self.falls:
            raise Mistake("The loss must not fall as the flow rises. Check the points.")

    @property
    def falls(self) -> bool:
        losses = map(number_of, self.head or self.pressure_drop)
        return not self.mixes_units and any(after < before for before, after in pairwise(losses))

    def points(self, liquid: LiquidMedium) -> tuple[list[float], list[float]]:
        """Flows and heads."""
        heads = [*map(liquid.head, self.head), *map(liquid.pressure_head, self.pressure_drop)]
        return [liquid.flow(flow) for flow in self.flow], heads

    def pieces(self, liquid: LiquidMedium) -> Floats:
        """A smooth curve starts from no loss at rest unless it says otherwise; one point stands for a square law."""
        flows, heads = self.points(liquid)
        if len(flows) == 1 and self.form != "epanet":
            return curves.parabola(0.0, -heads[0] / flows[0] ** 2, 1e6 * flows[0])
        if flows[0] > 0 and (self.form != "epanet" or len(flows) == 1):
            flows, heads = [0.0, *flows], [0.0, *heads]
        if self.form == "epanet":
            return curves.straight(flows, heads)
        pieces = curves.smooth(flows, heads)
        pieces[-1, 2] = pieces[-1, 2] or (heads[-1] - heads[-2]) / (flows[-1] - flows[-2])
        return pieces

    def write_branch(self, liquid: LiquidMedium, branches: Branches, k: int) -> None:
        pieces = self.pieces(liquid)
        at_rest = max(curves.value_at(pieces, 0.0)[0], 0.0)
        branches.set_device(k, pieces, law=arrays.LOSS_CURVE, head_scale=at_rest, deadband=at_rest)
        branches.typical_flow[k] = liquid.flow(self.flow[-1]) / 2

    def notices(self, frames: Frames, shown: Display, k: int) -> Iterator[Notice]:
        flow, last = abs(frames.answer.flow[k]), frames.layout.medium_in(k).flow(self.flow[-1])
        if len(self.flow) > 1 and flow > last * (1 + 1e-9):
            text = f"It passes {shown.text('flow', flow)}, beyond its curve's last point at {shown.text('flow', last)}."
            yield Notice(frames.layout.links[k], "off-curve", text)

    def to_inp(self, draft: Draft, owner: str) -> str:
        """Returns its name there."""
        flows, heads = self.points(draft.medium)
        if self.falls:
            why = "EPANET does not follow a loss that falls as the flow rises. Check the points of its curve."
            draft.refuse(draft.model.link(owner).plural, owner, why)
        if self.form != "epanet":
            pieces = self.pieces(draft.medium)
            flows = list(np.linspace(0, flows[-1] * (2 if len(flows) == 1 else 1), POINTS))
            heads = [curves.value_at(pieces, flow)[0] for flow in flows]
            draft.approximate(f"A smooth curve becomes {POINTS} points", owner)
        elif len(flows) == 1:  # EPANET needs two for a line
            flows, heads = [0.0, *flows], [0.0, *heads]
        return draft.curve(self.name or owner, flows, heads, draft.scales.flow, draft.scales.length)
