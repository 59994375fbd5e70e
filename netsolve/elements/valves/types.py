"""The types of valve: what each one's setting is, and what it does with it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from netsolve.elements import arrays
from netsolve.elements.branches import Branches
from netsolve.elements.kind import ACTIVE, CLOSED, OPEN
from netsolve.elements.layout import Layout
from netsolve.elements.notices import NOTICEABLE_PRESSURE
from netsolve.fluids.medium import Medium
from netsolve.schema.epanet_units import Scales
from netsolve.schema.fields import Field, Number
from netsolve.schema.quantities import HELD_PRESSURE, Amount, drop, number_of, rate

if TYPE_CHECKING:
    from netsolve.elements.valves import Valve
    from netsolve.elements.valves.columns import Valves
    from netsolve.model.display import Display


def _fully_open(valve: Valve) -> str:
    return "Wide open" if valve.opening == 1 else f"Held to its opening of {100 * valve.opening:.3g} %"


class ValveType:
    name: str
    inp_code = ""
    setting: Field | None = None
    regulates = False  # it needs its setting, and moves to keep it
    one_way = False
    suits_gas = True
    needs_junctions = False  # in EPANET, at both ends

    def setting_in(self, medium: Medium, setting: Amount) -> float:
        """In SI."""
        return number_of(setting)

    def inp_scale(self, scales: Scales) -> float:
        return 1.0

    def write(self, layout: Layout, branches: Branches, k: int, setting: float) -> None:
        """Add what it does in service to its wide-open law."""

    def status(self, valve: Valve, layout: Layout, k: int, mode: int, flow: float) -> str:
        """In an answer in which it is in service and not at a limit of zero."""
        return CLOSED if flow == 0 and self.one_way else OPEN

    def missed(self, valves: Valves, shown: Display, n: int, setting: float) -> str:
        """How valve `n`, which is not active, misses its setting; empty if it does not."""
        return ""


class Throttle(ValveType):
    name, inp_code = "throttle", "TCV"
    setting = Number(least=0)


class CheckValve(ValveType):
    name = "check"
    one_way = True


class PressureRegulator(ValveType):
    holds: int
    setting = HELD_PRESSURE
    regulates = one_way = needs_junctions = True

    def setting_in(self, medium: Medium, setting: Amount) -> float:
        return medium.pressure(setting)

    def inp_scale(self, scales: Scales) -> float:
        return scales.pressure

    def held_node(self, layout: Layout, k: int) -> int:
        return int((layout.end if self.holds == arrays.HOLDS_TO else layout.start)[k])

    def write(self, layout: Layout, branches: Branches, k: int, setting: float) -> None:
        node = self.held_node(layout, k)
        branches.set_device(k, holds=self.holds, target=layout.medium.potential(layout.elevation[node], setting))
        # Against a fixed head there is nothing to hold: the valve is wide open or shut.
        if self.holds == arrays.HOLDS_TO and node < layout.free:
            branches.first_mode[k] = arrays.HOLDING

    def status(self, valve: Valve, layout: Layout, k: int, mode: int, flow: float) -> str:
        return ACTIVE if mode == arrays.HOLDING else OPEN

    def missed(self, valves: Valves, shown: Display, n: int, setting: float) -> str:
        node, is_open = self.held_node(valves.layout, valves.rows.start + n), valves.status[n] == OPEN
        miss = valves.nodes.pressure[node] - setting
        # A shut valve whose pressure is kept by other means is doing its job.
        if abs(miss) <= NOTICEABLE_PRESSURE or not (is_open or miss < 0):
            return ""
        amount = f"{shown.text('pressure', abs(miss))} {'above' if miss > 0 else 'below'}"
        position = _fully_open(valves.records[n]) if is_open else "Shut"
        text = f"{position}, it leaves '{valves.nodes.names[node]}' {amount} its setting."
        forced = self.holds == arrays.HOLDS_FROM and miss < 0 and valves.flow[n]
        return f"{text} It cannot close, being the only supply of a demand." if forced else text


class Reducing(PressureRegulator):
    name, inp_code = "prv", "PRV"
    holds = arrays.HOLDS_TO


class Sustaining(PressureRegulator):
    name, inp_code = "psv", "PSV"
    holds = arrays.HOLDS_FROM


class FlowController(ValveType):
    name, inp_code = "fcv", "FCV"
    setting = rate(least=0)
    regulates = needs_junctions = True

    def setting_in(self, medium: Medium, setting: Amount) -> float:
        return medium.flow(setting)

    def inp_scale(self, scales: Scales) -> float:
        return scales.flow

    def write(self, layout: Layout, branches: Branches, k: int, setting: float) -> None:
        branches.upper[k] = setting

    def status(self, valve: Valve, layout: Layout, k: int, mode: int, flow: float) -> str:
        return ACTIVE if mode == arrays.AT_UPPER else OPEN

    def missed(self, valves: Valves, shown: Display, n: int, setting: float) -> str:
        flow = valves.flow[n]
        if flow >= setting - arrays.FLOW_TOLERANCE:
            return ""
        short = shown.text("flow", setting - flow)
        passes = f"it passes {shown.text('flow', flow)}, which is {short} short of its setting"
        return f"{_fully_open(valves.records[n])}, {passes}."


class Breaker(ValveType):
    name, inp_code = "pbv", "PBV"
    setting = drop("", least=0)
    regulates = True
    suits_gas = False

    def setting_in(self, medium: Medium, setting: Amount) -> float:
        return medium.pressure(setting)

    def inp_scale(self, scales: Scales) -> float:
        return scales.pressure

    def write(self, layout: Layout, branches: Branches, k: int, setting: float) -> None:
        head = setting / layout.liquid_in(k).weight
        if layout.habits.breaker_forces_drop:
            branches.set_device(k, law=arrays.FORCED_DROP, offset=head, level=True)
        else:
            branches.set_device(k, law=arrays.BREAKER, deadband=head, level=True)

    def status(self, valve: Valve, layout: Layout, k: int, mode: int, flow: float) -> str:
        liquid = layout.liquid_in(k)
        open_loss = valve.rated_resistance() * flow**2 * liquid.density
        if layout.habits.breaker_forces_drop:
            open_loss = math.copysign(open_loss, flow)
        return OPEN if open_loss >= valve.setting_in(liquid) else ACTIVE

    def missed(self, valves: Valves, shown: Display, n: int, setting: float) -> str:
        excess = abs(valves.pressure_loss[n]) - setting
        if excess > NOTICEABLE_PRESSURE and valves.flow[n]:
            return f"Wide open, it loses {shown.text('pressure', excess)} more than its setting."
        return ""


class GeneralPurpose(ValveType):
    """Its loss is a curve."""

    name, inp_code = "gpv", "GPV"
    suits_gas = False


THROTTLE, CHECK, PRV, PSV = Throttle(), CheckValve(), Reducing(), Sustaining()
FCV, PBV, GPV = FlowController(), Breaker(), GeneralPurpose()
TYPES = {each.name: each for each in (THROTTLE, CHECK, PRV, PSV, FCV, PBV, GPV)}
