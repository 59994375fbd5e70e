"""What consumers ask of the pump that feeds them, and by how much an answer exceeds that."""

from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Floats, Indices
from netsolve.elements.branches import Branches
from netsolve.elements.junction import Junction
from netsolve.elements.valves import Valve
from netsolve.solver.arrays import State
from netsolve.solver.system.operation import Operation
from netsolve.solver.system.system import System

Limits = Branches | Operation  # on each flow: the links' own, or with those of full and empty tanks
MISSED_FLOW = 10.0  # m that a controller is taken to lack when it passes nothing


class Need(NamedTuple):
    """A node's least pressure, or a flow controller's least drop."""

    is_node: bool
    row: int
    pressure: float
    stated: bool = True  # or else it is only a demand that must not be drawn from a vacuum


def _reached(system: System, pump: int, limits: Limits, upstream: bool = False) -> Flags:
    """The junctions on one side of a pump, as far as a vessel or a pump that is not chosen yet."""
    layout, fixed, links = system.layout, system.topology.fixed, slice(system.topology.links)
    forward, backward = limits.upper[links] > 0, limits.lower[links] < 0
    forward[[pump, *system.unchosen_pumps]] = False
    if upstream:
        forward, backward = backward, forward
    seeds = np.arange(fixed.size) == (layout.start if upstream else layout.end)[pump]
    return (
        system.topology.adjacency.spread(seeds, forward & ~fixed[layout.start], backward & ~fixed[layout.end]) & ~fixed
    )


def _controllers(system: System, limits: Limits, among: Flags, ends: Indices) -> list[Need]:
    layout = system.layout
    return [
        Need(False, k, layout.medium.pressure(valve.min_drop))
        for k, valve in layout.each(Valve)
        if valve.controls_flow and 0 < system.branches.upper[k] == limits.upper[k] and among[ends[k]]
    ]


def stated_needs(system: System, pump: int, limits: Limits) -> list[Need]:
    """Each `min_pressure` and flow controller beyond a pump."""
    layout, fed = system.layout, _reached(system, pump, limits)
    pressures = [
        Need(True, i, layout.medium.pressure(node.min_pressure))
        for i, node in layout.each(Junction)
        if node.min_pressure is not None and fed[i]
    ]
    return pressures + _controllers(system, limits, fed, layout.start)


def needs_of(system: System, pump: int) -> list[Need]:
    """Those that are stated; or else the controllers in its suction line; or else the demands beyond it."""
    layout, now = system.layout, system.operation
    needs = stated_needs(system, pump, now)
    if needs := needs or _controllers(system, now, _reached(system, pump, now, upstream=True), layout.end):
        return needs
    fed = _reached(system, pump, now)[: layout.free]
    for i in np.flatnonzero((system.operation.requested > 0) & fed).tolist():
        limits = layout.record(Junction, i).pressure_driven or layout.model.options.pressure_driven
        needs.append(Need(True, i, layout.medium.pressure(limits.required) if limits else 0.0, bool(limits)))
    return needs


def as_it_stands(system: System, pump: int, need: Need) -> Need:
    """The same need, after a change of the network that may have moved its pressure."""
    return next((each for each in needs_of(system, pump) if each[:2] == need[:2]), need)


def excess_head(system: System, state: State, need: Need) -> float:
    """In m: a node's head above its least, or a controller's drop above its least and above its loss when wide open."""
    layout, incidence, row = system.layout, system.incidence, need.row
    least = need.pressure / layout.medium.liquid.weight
    if need.is_node:
        return float(state.potential[system.topology.point[row]] - layout.elevation[row] - least)
    device, inlet = system.branches.devices[row], state.potential[incidence.start[row]]
    excess = inlet - state.potential[incidence.end[row]] - max(least, state.loss[row])
    if device["recovery"]:
        excess = min(excess, device["recovery"] * (inlet - device["flash_from"]) - state.loss[row])
    return float(excess)


def spare_heads(system: System, needs: list[Need]) -> Floats:
    """In m, in the present answer. A controller that misses its flow counts as short too."""
    spare = []
    for need in needs:
        excess = excess_head(system, system.state, need)
        shortfall = 0.0 if need.is_node else 1 - system.state.flow[need.row] / system.branches.upper[need.row]
        spare.append(min(excess, 0.0) - MISSED_FLOW * shortfall if shortfall > 1e-12 else excess)
    return np.array(spare)


def name_of(system: System, need: Need) -> str:
    return (system.layout.nodes if need.is_node else system.layout.links)[need.row]
