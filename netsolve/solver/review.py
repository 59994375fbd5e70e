"""How far an answer in the making is from its equations, and which modes it contradicts. Both methods use it."""

import math

from netsolve.compiled import Floats, Indices, inlined, inner
from netsolve.solver.arrays import AT_LOWER, AT_UPPER, HOLDING, NOTHING, OPEN, STUCK, Laws, State, Wiring
from netsolve.solver.check import HEAD_TOLERANCE
from netsolve.solver.floating import Floating
from netsolve.solver.modes import equation, flow_in_mode, next_mode
from netsolve.solver.reductions import dot, largest_size

ROUNDING = 2e-15


@inner
def fit_modes_to_limits(laws: Laws, state: State) -> None:
    """The limits may have moved since the modes were chosen."""
    for k in laws.special:
        device, mode = laws.devices[k], int(state.mode[k])
        if device.lower == device.upper:
            mode = AT_LOWER
        elif (
            (mode == AT_LOWER and device.lower == -math.inf)
            or (mode == AT_UPPER and device.upper == math.inf)
            or (mode == HOLDING and device.holds == NOTHING)
            or (mode == STUCK and device.deadband == 0.0)
        ):
            mode = OPEN
        state.mode[k], state.flow[k] = mode, flow_in_mode(device, mode, state.flow[k])


@inner
def review_modes(
    laws: Laws, wiring: Wiring, state: State, parts: Floating, floats: bool, flow_slack: float, lot: int
) -> int:
    """Change the modes that the present answer contradicts: all of them, or if `lot` > 0 one chosen by it."""
    wanted = 0
    for committing in range(0 if lot else 1, 2):
        chosen, wanted = (lot % wanted if wanted else -1), 0
        for k in laws.special:
            a, b, mode = wiring.start[k], wiring.end[k], int(state.mode[k])
            if floats and (_has_moved(parts.root[a], parts.blocker) or _has_moved(parts.root[b], parts.blocker)):
                continue
            start, end = state.head[a], state.head[b]
            head_slack = 1e-9 + 1e-13 * (abs(start) + abs(end))
            new = next_mode(laws.devices[k], mode, state.flow[k], start, end, state.loss[k], flow_slack, head_slack)
            if new != mode:
                if committing and (lot == 0 or wanted == chosen):
                    state.mode[k], state.flow[k] = new, flow_in_mode(laws.devices[k], new, state.flow[k])
                wanted += 1
    return min(wanted, 1) if lot else wanted


@inlined
def _has_moved(root: int, blocker: Indices) -> bool:
    return root >= 0 and blocker[root] >= 0


@inner
def find_errors(laws: Laws, wiring: Wiring, state: State, flow_goal: float, change: Floats) -> tuple[int, float, float]:
    """Fill `error`. Returns how many branches miss their goal, the largest error, and the last step's overshoot."""
    head, error, allowed = state.head, state.error, state.work
    for k in range(error.size):
        start, end = head[wiring.start[k]], head[wiring.end[k]]
        error[k] = start - end - state.loss[k]
        allowed[k] = ROUNDING * (abs(start) + abs(end) + 10.0)
    for k in laws.special:
        if state.mode[k] != OPEN or laws.devices[k].deadband != 0.0:
            start, end = head[wiring.start[k]], head[wiring.end[k]]
            error[k] = equation(laws.devices[k], int(state.mode[k]), start, end, state.loss[k])[0]
    missed = 0
    for k in range(error.size):
        missed += not abs(error[k]) <= min(abs(state.slope[k]) * flow_goal, 0.02 * HEAD_TOLERANCE) + allowed[k]
    return missed, largest_size(error), -dot(error, change)


@inner
def settle(laws: Laws, state: State, flow_slack: float) -> bool:
    """Put flows that rounding left beside a limit exactly on it, and those that are only rounding at zero.

    False if no loss can have moved by more than 1e-11 m, so that the laws need no new evaluation.
    """
    for k in range(state.flow.size):
        if abs(state.flow[k]) < 1e-4 * flow_slack and abs(state.slope[k] * state.flow[k]) < 1e-11:
            state.flow[k] = 0.0
    moved = False
    for k in laws.special:
        device, before = laws.devices[k], state.flow[k]
        if state.flow[k] <= device.lower + flow_slack:
            state.flow[k] = device.lower
        elif state.flow[k] >= device.upper - flow_slack:
            state.flow[k] = device.upper
        elif device.deadband > 0.0 and abs(state.flow[k]) <= flow_slack:
            state.flow[k] = 0.0
        moved |= state.flow[k] != before or (before == 0.0 and device.deadband > 0.0)
    return moved


@inner
def stop_runaway(laws: Laws, wiring: Wiring, state: State, step: Floats, change: Floats, largest: float) -> bool:
    """Change a mode that a vast step would break, in place of taking it. False if it breaks none.

    Such a step means that these modes have no solution, as when two valves hold one node at different heads.
    """
    found = False
    for trial in range(14):
        share = (
            1.0 if trial == 0 else 10.0 ** (trial - 13)
        )  # first every flow past a limit, then the earliest of the rest
        for k in laws.special:
            if abs(change[k]) > 0.01 * largest:
                a, b, device, moved = wiring.start[k], wiring.end[k], laws.devices[k], share * change[k]
                start, end = state.head[a] + share * step[a], state.head[b] + share * step[b]
                loss = state.loss[k] + moved * (state.slope[k] + state.curvature[k] * abs(moved))
                mode = next_mode(device, int(state.mode[k]), state.flow[k] + moved, start, end, loss, 0.0, 1e-9)
                if mode != state.mode[k] and (trial > 0 or mode >= AT_LOWER):
                    state.mode[k], state.flow[k], found = mode, flow_in_mode(device, mode, state.flow[k]), True
        if found:
            break
    return found
