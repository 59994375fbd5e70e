"""The law contract: every branch gives its loss and the loss's slope at its flow."""

from typing import Any

import numpy as np

from netsolve.compiled import Floats, inner, kernel
from netsolve.physics import devices, gas
from netsolve.physics.conduits import CHEZY_MANNING, DARCY_WEISBACH, Conduits, conduit_losses
from netsolve.physics.curves import value_at
from netsolve.physics.friction import Method, kinetic_factor
from netsolve.physics.tees import leg_excess
from netsolve.solver.arrays import (
    BREAKER,
    COMPRESSOR,
    CONDUIT,
    CONSTANT_POWER,
    FORCED_DROP,
    GAS_VALVE,
    K_BY_REYNOLDS,
    LOSS_CURVE,
    POWER_LAW,
    PUMP_CURVE,
    Incidence,
    Laws,
    Record,
    State,
)

# Not plain ints, for each of which Numba would compile another copy of the function called.
EVERY: Any = np.int64(-1)
FIRST: Any = np.int64(0)
STEEP: Any = np.False_  # for `tangents`
TEE_NUDGE = 1e-6  # of a tee's largest flow, by which its slopes are found


@inner
def device_law(
    device: Record, all_pieces: Floats, flow: float, loss: float, slope: float, reynolds_per_flow: float,
    laminar_to: float,
) -> tuple[float, float]:  # fmt: skip
    """A special branch's loss and slope, given those that it has as a conduit."""
    pieces = all_pieces[device.first_piece : device.last_piece]
    more, steeper = 0.0, 0.0
    if device.law == POWER_LAW:
        more, steeper = devices.power_law(flow, device.offset, device.head_scale, device.flow_scale, device.exponent)
    elif device.law == PUMP_CURVE:
        more, steeper = devices.pump_curve(flow, pieces, device.head_scale, device.flow_scale)
    elif device.law == CONSTANT_POWER:
        more, steeper = devices.constant_power(flow, device.head_scale)
    elif device.law == LOSS_CURVE:
        more, steeper = devices.loss_curve(flow, pieces, device.deadband)
    elif device.law == K_BY_REYNOLDS:
        more, steeper = devices.k_by_reynolds(flow, pieces, reynolds_per_flow, device.head_scale)
    elif device.law == BREAKER:
        loss, slope = devices.breaker(loss, slope, device.deadband)
    elif device.law == FORCED_DROP and device.offset > 0.0 and loss <= device.offset:
        loss, slope = device.offset, 0.0  # EPANET's breaker: the same drop from start to end, whichever way the flow
    if device.kinetic != 0.0:
        kappa, rise = kinetic_factor(abs(flow) * reynolds_per_flow, laminar_to)
        more += device.kinetic * kappa * flow**2
        steeper += device.kinetic * (2.0 * kappa + rise) * flow
    return loss + more, slope + steeper


@inner
def gas_law(
    device: Record, z_curve: Floats, ideal: float, gravity: float, flow: float, loss: float, slope: float, start: float,
    end: float,
) -> tuple[float, float, float, float]:  # fmt: skip
    """A branch's imbalance and its derivatives in a gas, given its loss and slope at unit density."""
    if device.law == COMPRESSOR:
        return gas.compressor(start, end, device.head_scale, device.target)
    inlet = max(start, end)
    if device.gas_law == GAS_VALVE:
        z = value_at(z_curve, gas.mean_pressure(inlet, inlet))[0]
        per_loss = 2.0 * gravity * ideal * z / gas.SCALE
        return gas.valve(loss * per_loss, slope * per_loss, start, end, device.choking_ratio, device.rise / z)
    sonic, z = ideal / (device.area**2 * gas.SCALE), 1.0
    for _ in range(2):  # a choked outlet's pressure, and so the mean, depends a little on Z itself
        z = value_at(z_curve, gas.mean_pressure(inlet, max(min(start, end), sonic * z * flow**2)))[0]
    per_loss = 2.0 * gravity * ideal * z / gas.SCALE
    return gas.line(flow, loss * per_loss, slope * per_loss, start, end, sonic * z, device.rise / z)


@inner
def _tee_slopes(
    first: float, second: float, branch: float, area: Floats, excess: tuple[float, float, float]
) -> tuple[float, float, float]:
    """Slopes for a tee's legs, from the inflows along them, that give every loop through it its true slope.

    Each leg's loss follows the other legs' flows too. But the three flows sum to zero, so two derivatives say all.
    """
    nudge = TEE_NUDGE * max(abs(first), abs(second), abs(branch))
    if nudge == 0.0:
        return 0.0, 0.0, 0.0
    by_first = leg_excess(first + nudge, second, branch - nudge, area[0], area[1], area[2])
    by_second = leg_excess(first, second + nudge, branch - nudge, area[0], area[1], area[2])
    first_path, second_path = excess[0] - excess[2], excess[1] - excess[2]
    shared = 0.5 * (by_first[1] - by_first[2] - second_path + by_second[0] - by_second[2] - first_path)
    own_first = by_first[0] - by_first[2] - first_path - shared
    own_second = by_second[1] - by_second[2] - second_path - shared
    return own_first / nudge, own_second / nudge, shared / nudge


@kernel
def add_tee_losses(
    tees: Record, gravity: float, flow: Floats, loss: Floats, slope: Floats, only: int, tangents: bool
) -> None:
    """Add each tee's losses to its legs, or only to the branch `only` if that is not negative.

    Without `tangents`, every slope is at least as steep as any derivative. That converges slowly, but surely.
    """
    for t in range(tees.size):
        leg, inward, area = tees[t].leg, tees[t].inward, tees[t].area
        if only >= 0 and only != leg[0] and only != leg[1] and only != leg[2]:
            continue
        first, second, branch = inward[0] * flow[leg[0]], inward[1] * flow[leg[1]], inward[2] * flow[leg[2]]
        excess = leg_excess(first, second, branch, area[0], area[1], area[2])
        slopes = _tee_slopes(first, second, branch, area, excess)
        fastest = max(abs(first) / area[0], abs(second) / area[1], abs(branch) / area[2])
        for i in range(3):
            if only < 0 or only == leg[i]:
                loss[leg[i]] += inward[i] * excess[i] / (2.0 * gravity)
                slope[leg[i]] += (slopes[i] if tangents else max(slopes[i], 2.0 * fastest / area[i])) / (2.0 * gravity)


@kernel
def wall_losses(
    conduits: Conduits, formula: int, method: Method, flow: Floats, loss: Floats, slope: Floats, work: Floats
) -> None:
    """The conduits' part of `evaluate`, for results that take a loss apart."""
    conduit_losses(conduits, formula, method, FIRST, flow.size, flow, loss, slope, work)


@kernel
def evaluate(laws: Laws, incidence: Incidence, state: State, only: int, tangents: bool) -> None:
    """Fill in the loss and slope of every branch, or of the branch `only` if that is not negative."""
    first, last = (0, state.flow.size) if only < 0 else (only, only + 1)
    for group in range(3):
        formula = (laws.formula, DARCY_WEISBACH, CHEZY_MANNING)[group]
        low = max(first, (0, laws.pipes, laws.fittings)[group])
        high = min(last, (laws.pipes, laws.fittings, last)[group])
        if low < high:
            conduit_losses(
                laws.conduits, formula, laws.method, low, high, state.flow, state.loss, state.slope, state.scratch
            )
    for i in range(laws.special.size if only < 0 else 1):
        k = int(laws.special[i]) if only < 0 else only
        state.by_start[k] = state.by_end[k] = 1.0
        if laws.devices[k].law != CONDUIT or laws.devices[k].kinetic != 0.0:
            state.loss[k], state.slope[k] = device_law(
                laws.devices[k], laws.pieces, state.flow[k], state.loss[k], state.slope[k],
                laws.conduits.reynolds_per_flow[k], laws.method.laminar_to,
            )  # fmt: skip
    if laws.tees.size:
        add_tee_losses(laws.tees, laws.gravity, state.flow, state.loss, state.slope, only, tangents)
    if laws.ideal_speed_squared:
        for i in range(laws.special.size if only < 0 else 1):
            k = int(laws.special[i]) if only < 0 else only
            start, end = state.potential[incidence.start[k]], state.potential[incidence.end[k]]
            imbalance, state.slope[k], state.by_start[k], state.by_end[k] = gas_law(
                laws.devices[k], laws.z, laws.ideal_speed_squared, laws.gravity, state.flow[k], state.loss[k],
                state.slope[k], start, end,
            )  # fmt: skip
            state.loss[k] = start - end - imbalance
