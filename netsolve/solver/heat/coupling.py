"""Flows and temperatures in turn, until neither changes the other. docs/method.md describes it."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.elements.arrays import FLOW_TOLERANCE, HEAD_TOLERANCE
from netsolve.elements.equipment import Equipment
from netsolve.elements.temperatures import Temperatures
from netsolve.errors import NetsolveError
from netsolve.solver.heat import failures
from netsolve.solver.heat.steadying import Columns, Mixer
from netsolve.solver.heat.transport import Flows, Transport
from netsolve.solver.system.system import System

MOST_ROUNDS = 300
FLOW_SHARE = 1e-8  # of the largest flow, by which the last round may change any, beyond the tolerance
ROUNDING = 1e-12  # kg/s
HEAD_GOAL = 0.1 * HEAD_TOLERANCE
TEMPERATURE_TOLERANCE = 1e-5  # K, to which every node keeps its balance of energy,
TRICKLE_KELVINS = 1.0  # beyond the heat that the tolerance on flow carries at this difference
PUSH = 0.05  # m, across an idle heater


def flows_of(system: System, flow: Floats, potential: Floats) -> Flows:
    """From flows by branch and potentials by point, with the fluid that is in force."""
    layout, incidence, links = system.layout, system.incidence, slice(len(system.layout.links))
    lost = potential[incidence.start[links]] - potential[incidence.end[links]] - layout.in_links.buoyancy
    return Flows(flow * incidence.mass * layout.medium.liquid.density, lost * layout.medium.liquid.weight)


class Coupling:
    """One solve of a system with heat. `solve_flows` balances it with the fluid as it stands."""

    def __init__(self, system: System, solve_flows: Callable[[], None]) -> None:
        assert system.heat
        self.system, self._solve_flows = system, solve_flows
        self.heat: Transport = system.heat
        self.links = slice(len(system.layout.links))
        self._heat_capacity = self.heat.liquid.least_heat_capacity

    def solve(self) -> tuple[float, float]:
        """Returns the largest error of energy, in W, and the head by which damping may have eased a law."""
        try:
            return self._from_each_start()
        except NetsolveError:
            self.system.forget_answer()
            raise

    def _from_each_start(self) -> tuple[float, float]:
        """From the last answer, then from cold, and at last with idle heaters left idle, as after a pump trips."""
        system = self.system
        if system.warm:
            with suppress(failures.NoTemperatures):
                return self._iterate(self._stirred(self._start()))
            system.forget_answer()
        unstirred = self._start()
        try:
            return self._iterate(self._stirred(unstirred))
        except failures.NoTemperatures:
            if not (self._idle_heaters(unstirred).any() and self._may_stay_idle()):
                raise
        system.forget_answer()
        return self._iterate(self._start())

    def _may_stay_idle(self) -> bool:
        """A loop that can rise, in a network that can lose no heat at all, has no steady state."""
        layout = self.system.layout
        cools = any(item.ua or item.outlet_temperature for item in layout.records(Equipment))
        is_level = not np.ptp(layout.elevation[: layout.free]) if layout.free else True
        return bool(cools or is_level or self.system.branches.exchanges["passes_heat"].any())

    def _solved(self) -> Flows:
        self._solve_flows()
        return flows_of(self.system, self.system.state.flow, self.system.state.potential)

    def _start(self) -> Flows:
        system, last = self.system, self.system.temperatures
        if not system.warm:
            last = system.temperatures = None
        system.take_fluid(*((last.node_fluid, last.link_fluid) if last else self.heat.first_fluid()))
        return self._solved()

    def _stirred(self, flows: Flows) -> Flows:
        """Liquid at one temperature has no cause to move, so natural circulation needs a push, one way or the other."""
        system, idle = self.system, self._idle_heaters(flows)
        if not idle.any():
            return flows
        push = np.zeros(idle.size)
        push[idle] = PUSH * (1 + np.arange(1, idle.sum() + 1) ** -0.5)  # unequal, so that no two cancel
        system.laws.buoyancy[:] -= push
        flows = self._solved()
        if (unmoved := self._idle_heaters(flows)).any():
            system.laws.buoyancy[:] += 2 * push * unmoved
            flows = self._solved()
        return flows

    def _idle_heaters(self, flows: Flows) -> Flags:
        system, layout = self.system, self.system.layout
        heats = system.branches.exchanges["source"][self.links] != 0
        heats[layout.spans[Equipment]] = system.branches.has_heat_keys[layout.spans[Equipment]]
        is_still = np.abs(flows.mass[self.links]) <= layout.medium.liquid.density * FLOW_TOLERANCE
        return heats & is_still & (system.operation.lower < system.operation.upper)[self.links]

    def _temperatures(self, flows: Flows) -> Temperatures:
        system = self.system
        streams = self.heat.streams(flows, system.operation.fixed_demand())
        enthalpy = self.heat.solve(streams, system.temperatures and system.temperatures.enthalpy)
        return self.heat.temperatures(streams, enthalpy, system.operation.levels)

    def _iterate(self, flows: Flows) -> tuple[float, float]:
        system, layout = self.system, self.system.layout
        liquid, mixer, columns = layout.medium.liquid, Mixer(), Columns(len(layout.links))
        climb = np.abs(layout.climb())
        for _ in range(MOST_ROUNDS):
            system.temperatures = found = self._temperatures(flows)
            densities = np.append(found.node_fluid.mass_per_flow, found.link_fluid.mass_per_flow)
            if columns.learn(found.mass_flow, found.link_fluid.buoyancy, climb * np.ptp(densities) / liquid.density):
                mixer.forget()
            buoyancy, deadband = columns.law(found.mass_flow, found.link_fluid.buoyancy)
            system.take_fluid(found.node_fluid, found.link_fluid)
            damping = system.steady_columns(buoyancy, deadband, columns.damping, flows.mass[self.links])
            solved = self._solved()
            moved = solved.mass - flows.mass
            eased = float(np.abs(damping * moved[self.links]).max(initial=0.0))
            flows_agree = self._flows_agree(flows, solved)
            if flows_agree and eased <= HEAD_GOAL and self._losses_agree(flows, solved):
                failures.refuse_impossible(layout, found)
                if (residual := self._checked(solved, found)) is not None:
                    system.remove_damping(buoyancy, damping)
                    layered = np.flatnonzero((deadband > 0) & (found.mass_flow == 0))
                    system.temperatures = found._replace(layered=tuple(layered.tolist()))
                    return residual, eased
            if flows_agree:  # what is left of their change is rounding, and no guide to a mixture
                mixer.forget()
            mixed = mixer.next(np.append(*solved), moved)
            flows = Flows(mixed[: moved.size], mixed[moved.size :])
        raise failures.unconverged(layout, moved[self.links], MOST_ROUNDS)

    def _flows_agree(self, assumed: Flows, solved: Flows) -> bool:
        density, largest = self.system.layout.medium.liquid.density, np.abs(solved.mass).max(initial=0.0)
        goal = min(density * FLOW_TOLERANCE, 100 * FLOW_SHARE * largest) + FLOW_SHARE * largest + ROUNDING
        return bool(np.abs(solved.mass - assumed.mass).max(initial=0.0) <= goal)

    def _losses_agree(self, assumed: Flows, solved: Flows) -> bool:
        """As far as the heat of friction goes."""
        change = np.abs(solved.lost - assumed.lost)[solved.mass[self.links] != 0].max(initial=0.0)
        return bool(
            change <= 0.1 * TEMPERATURE_TOLERANCE * self.system.layout.medium.liquid.density * self._heat_capacity
        )

    def _checked(self, flows: Flows, found: Temperatures) -> float | None:
        """The largest error of these temperatures in the balance of energy at these flows; None if it is too large."""
        system, layout = self.system, self.system.layout
        streams = self.heat.streams(flows, system.operation.fixed_demand())
        errors = np.abs(streams.misses(found.enthalpy.copy())) * streams.arriving
        trickle = layout.medium.liquid.density * FLOW_TOLERANCE * TRICKLE_KELVINS
        allowed = (TEMPERATURE_TOLERANCE * streams.arriving + trickle) * self._heat_capacity
        if not (errors <= allowed).all():
            return None
        failures.require_source_temperatures(streams)
        return float(errors.max(initial=0.0))
