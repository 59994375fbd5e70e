"""Equipment: anything with a known loss."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from netsolve.elements.branches import Branches
from netsolve.elements.curves import LossCurve
from netsolve.elements.inp import USUAL_BORE, Draft, number
from netsolve.elements.kind import Link, Symbol, pressure_mistakes
from netsolve.elements.layout import Layout
from netsolve.elements.notices import Check, Notice, Subject
from netsolve.fluids.fluid import GAS, LIQUID
from netsolve.fluids.medium import GasMedium, Medium
from netsolve.physics import sections
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import Amount, drop, gauge, rate
from netsolve.schema.records import key

if TYPE_CHECKING:
    from netsolve.model.display import Display
    from netsolve.model.model import Model
    from netsolve.results.frames import Frames


def _beyond_curves(frames: Frames, shown: Display) -> Iterator[Notice]:
    for k, item in frames.layout.each(Equipment):
        if item.curve:
            yield from item.curve.notices(frames, shown, k)


class Equipment(Link):
    """An exchanger, a filter, or anything else with a known loss."""

    noun, plural = "equipment", "equipment"
    symbol = Symbol(((-1, 0.6), (1, 0.6), (1, -0.6), (-1, -0.6), (-1, 0.6)))
    usual_keys = "from to pressure_drop rated_flow"
    checks = (Check(Subject.RANGES, _beyond_curves),)
    columns: ClassVar = {}
    head_part = "equipment_head"

    pressure_drop: Amount | None = key(drop("At `rated_flow`; it follows the square of the flow.", least=0))
    rated_flow: Amount | None = key(rate("The flow at which it loses `pressure_drop`.", above=0))
    rated_pressure: Amount | None = key(
        gauge("For a gas: the inlet pressure at which it does."), phase=GAS, by_fluid=True
    )
    curve: LossCurve | None = key(LossCurve.table, phase=LIQUID, by_fluid=True)
    alternatives = ((("pressure_drop", "rated_flow"), ("curve",)),)

    def check(self) -> None:
        if not self.curve:
            self.needs("Equipment without a curve", "pressure_drop", "rated_flow")

    def mistakes(self, model: Model) -> Iterator[Mistake]:
        if model.is_gas and self.rated_pressure is None and not self.curve:
            yield Mistake("A rated drop alone is only for a liquid. For a gas add rated_pressure, at the inlet.")

    def fluid_mistakes(self, medium: Medium) -> Iterator[Mistake]:
        wrong = list(pressure_mistakes(medium, "rated_pressure", self.rated_pressure))
        if self.rated_pressure is not None and not wrong and self._rated_drop(medium) >= self._rated_inlet(medium):
            wrong.append(Mistake("pressure_drop must be less than the absolute rated_pressure.", "rated_pressure"))
        yield from wrong

    def _rated_drop(self, medium: Medium) -> float:
        return medium.pressure(self.pressure_drop or 0.0)

    def _rated_inlet(self, medium: Medium) -> float:
        return medium.pressure(self.rated_pressure or 0.0) + medium.atmosphere

    def write_branch(self, layout: Layout, branches: Branches, k: int) -> None:
        """h = h_rated·(q/q_rated)². In a gas, ρ²·h is taken at the mean of the rated pressures."""
        medium = layout.medium_in(k)
        if self.curve:
            return self.curve.write_branch(medium.liquid, branches, k)
        branches.typical_flow[k] = rated = medium.flow(self.rated_flow or 0.0)
        rated_drop = self._rated_drop(medium)
        if isinstance(medium, GasMedium):
            mean = self._rated_inlet(medium) - rated_drop / 2
            loss = rated_drop * mean / (medium.speed_squared(mean) * medium.gravity)
        else:
            loss = rated_drop / medium.liquid.weight
        branches.set_square_law(k, loss / rated**2)

    def to_inp(self, draft: Draft, name: str) -> None:
        draft.approximate("Equipment becomes a valve with the same loss", name)
        if self.curve:
            return draft.valve_row(name, self, USUAL_BORE, "GPV", self.curve.to_inp(draft, name), 0)
        velocity = draft.medium.flow(self.rated_flow or 0.0) / sections.circle(USUAL_BORE).area
        k = number(2 * self._rated_drop(draft.medium) / (draft.medium.density * velocity**2))
        draft.valve_row(name, self, USUAL_BORE, "TCV", k, k)
