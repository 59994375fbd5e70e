"""Newton-Raphson on flows and heads together, with the heads' corrections from one sparse solve per iteration."""

import math

from netsolve.compiled import Floats, inner, kernel
from netsolve.solver.arrays import (
    COMPRESSOR,
    CONSTANT_POWER,
    HOLDING,
    OPEN,
    PUMP_CURVE,
    Laws,
    State,
    Wiring,
)
from netsolve.solver.check import FLOW_TOLERANCE, HEAD_TOLERANCE, residuals
from netsolve.solver.elimination import eliminate, floating_parts, substitute_back
from netsolve.solver.floating import Floating, move_floating_parts
from netsolve.solver.laws import EVERY, evaluate
from netsolve.solver.modes import equation
from netsolve.solver.ordering import Factors, Pattern
from netsolve.solver.reductions import largest_size, total_size
from netsolve.solver.review import find_errors, fit_modes_to_limits, review_modes, settle, stop_runaway

CONVERGED, UNBALANCED, EXHAUSTED = range(3)
MOST_ITERATIONS = 1000
EAGER_ITERATIONS = 15  # modes change at every one of these; later, only once the present modes are solved
PATIENCE = 25  # iterations granted to a set of modes that may have no solution


@inner
def _start_cold(laws: Laws, wiring: Wiring, state: State, typical_flow: Floats) -> None:
    """Linearise each branch about a typical flow; a passive one through zero, so that still water starts still."""
    for k in range(state.flow.size):
        state.flow[k] = typical_flow[k]
    evaluate(laws, wiring, state, EVERY)
    for k in range(state.flow.size):
        state.curvature[k] = abs(state.slope[k]) / (2.0 * typical_flow[k])
        state.work[k] = 0.0
    for k in laws.special:
        driven = (PUMP_CURVE, CONSTANT_POWER, COMPRESSOR)
        state.work[k] = laws.devices[k].offset != 0.0 or int(laws.devices[k].law) in driven
    for k in range(state.flow.size):
        if state.work[k] == 0.0:
            state.flow[k], state.loss[k], state.slope[k] = 0.0, 0.0, 0.5 * abs(state.slope[k])


@inner
def _assemble(
    laws: Laws, wiring: Wiring, state: State, pattern: Pattern, factors: Factors, typical_flow: Floats, floor: float,
    cautious: bool, cold: bool,
) -> None:  # fmt: skip
    """Linearise every branch, leaving its conductance in `state.work`."""
    conductance, slope, error = state.work, state.slope, state.error
    # Near zero flow the tangent is flat and would send the flow far off; the chord to where the error leads is not.
    caution = 0.0 if cold else 0.25
    for k in range(slope.size):
        curvature = caution * state.curvature[k] if abs(state.flow[k]) < typical_flow[k] else 0.0
        conductance[k] = 1.0 / max(slope[k], math.sqrt(curvature * abs(error[k])), floor)
    for k in laws.special:
        device, mode = laws.devices[k], int(state.mode[k])
        if mode == HOLDING:
            conductance[k] = 1.0 / floor
            state.by_start[k] = state.by_end[k] = 1.0
        elif device.law == CONSTANT_POWER and not cold and state.flow[k] > 0.0:
            # Its tangent would only double a small flow; this is the chord to the flow that suits the present lift.
            tangent, lift = 1.0 / slope[k], -(error[k] + state.loss[k])
            conductance[k] = min(max(state.flow[k] / max(lift, 1e-9), 0.03 * tangent), 30.0 * tangent)
        elif slope[k] < -floor and not cautious:  # a boundary's velocity head can outweigh its pipe's loss
            conductance[k] = 1.0 / slope[k] if device.kinetic != 0.0 else conductance[k]
        if mode != OPEN:
            _, by_start, by_end = equation(device, mode, 0.0, 0.0, 0.0)
            state.by_start[k] *= by_start
            state.by_end[k] *= by_end

    weights, rhs, grounds = factors.weights, factors.step, 2 * pattern.rows.size
    for i in range(grounds):
        weights[i] = 0.0
    ground = weights[grounds:]
    for i in range(wiring.free):
        ground[i], rhs[i] = wiring.anchor[i], -wiring.demand[i]
    for k in range(slope.size):
        carried = state.flow[k] + conductance[k] * error[k]
        rhs[wiring.start[k]] -= carried
        rhs[wiring.end[k]] += carried
        weights[pattern.from_start[k]] += conductance[k] * state.by_start[k]
        weights[pattern.from_end[k]] += conductance[k] * state.by_end[k]
    for i in range(wiring.free, rhs.size):
        rhs[i] = 0.0


@inner
def _flow_changes(wiring: Wiring, state: State, step: Floats, change: Floats) -> tuple[float, float, float]:
    """Fill `change` from the heads' step. Returns the largest change, the largest flow, and the descent promised."""
    descent = 0.0
    for k in range(change.size):
        drive = state.error[k] + state.by_start[k] * step[wiring.start[k]] - state.by_end[k] * step[wiring.end[k]]
        change[k] = state.work[k] * drive
        descent += change[k] * drive
    return largest_size(change), largest_size(state.flow), descent


@inner
def _keep_in_range(laws: Laws, state: State, change: Floats) -> bool:
    """Stop a constant-power pump's flow short of zero, where its head is infinite. True if nothing was touched."""
    untouched = True
    for k in laws.special:
        device = laws.devices[k]
        if device.law == CONSTANT_POWER and state.mode[k] == OPEN:
            least = 0.1 * (state.flow[k] - change[k])
            if state.flow[k] < least and least > 1e-6 * device.head_scale:
                state.flow[k], untouched = least, False
    return untouched


@inner
def _move_heads(laws: Laws, wiring: Wiring, head: Floats, step: Floats, share: float) -> bool:
    """True if a gas's pressure is collapsing, as it does where more is drawn than can be carried."""
    if not laws.ideal_speed_squared:
        for i in range(wiring.free):
            head[i] += share * step[i]
        return False
    highest, collapsing = 0.0, False
    for i in range(head.size):
        highest = max(highest, head[i])
    for i in range(wiring.free):
        wanted, least = head[i] + share * step[i], max(0.1 * head[i], 1e-18 * highest)
        head[i], collapsing = min(max(wanted, least), 100.0 * highest), collapsing or wanted < least
    return collapsing


@kernel
def newton(
    laws: Laws, wiring: Wiring, state: State, pattern: Pattern, factors: Factors, parts: Floating,
    typical_flow: Floats, change: Floats, history: Floats, cold: bool, cautious: bool,
) -> tuple[int, int, float, float]:  # fmt: skip
    """Iterate to a checked answer. Returns the outcome, the iterations, and the residuals of flow and head.

    `history` gets a row for each iteration: the largest correction of flow, the largest error of head, and the
    number of changes of mode. `cautious` is for a second attempt: short steps and one change of mode at a time.
    """
    flow, head = state.flow, state.head
    if cold:
        _start_cold(laws, wiring, state, typical_flow)
    fit_modes_to_limits(laws, state)
    for k in range(flow.size):
        change[k] = 0.0
    scale = max(largest_size(typical_flow), largest_size(flow)) + total_size(wiring.demand)
    floating, fastest, correction, descent, balanced, on_line = 0, scale, math.inf, 0.0, False, False
    starting, diverted, collapsed, polished = cold, 0, 0, not cold
    since_change, rounds, lot, best, stalled = 0, 0, 12345, math.inf, 0

    for iteration in range(history.shape[0]):
        flow_goal = min(0.3 * FLOW_TOLERANCE, 1e-8 * fastest + 1e-18) * (0.02 if laws.tees.size else 1.0)
        flow_slack = min(1e-3 * FLOW_TOLERANCE, 1e-8 * fastest) + 1e-14 * scale
        missed, largest = 0, 0.0
        for backtrack in range(6):
            if not starting:
                evaluate(laws, wiring, state, EVERY)
            missed, largest, overshoot = find_errors(laws, wiring, state, flow_goal, change)
            # Along a step that keeps continuity the network's content is convex, and `overshoot` is its slope.
            if not (on_line and missed and overshoot > 0.9 * descent > 0.0) or backtrack == 5:
                break
            kept = max(descent / (descent + overshoot), 0.2)
            for k in range(flow.size):
                flow[k] -= (1.0 - kept) * change[k]
                change[k] *= kept
            descent *= kept

        if balanced and correction <= 0.01 * flow_goal and largest <= 0.02 * HEAD_TOLERANCE:
            missed = 0  # what is left is rounding, handed on from larger heads elsewhere
        changes = 0
        if floating and not diverted:
            changes += move_floating_parts(laws, wiring, state, parts, flow_slack)
        eager = iteration <= EAGER_ITERATIONS and not cautious
        if (
            iteration > 0
            and not diverted
            and (eager or not missed or since_change >= PATIENCE or collapsed > 4 or largest < 1e-7)
        ):
            rounds += not eager
            lot = (lot * 1103515245 + 12345) % 2147483648
            one_at_a_time = (cautious or rounds > 4) and rounds % 8 != 0
            changes += review_modes(
                laws, wiring, state, parts, floating > 0, flow_slack, (1 + lot // 256) * one_at_a_time
            )
        if changes:
            since_change, balanced, best, stalled = 0, False, math.inf, 0
            largest = find_errors(laws, wiring, state, flow_goal, change)[1]
        elif not missed and balanced:
            if floating:
                return UNBALANCED, iteration, math.inf, largest
            if settle(laws, state, flow_slack):
                evaluate(laws, wiring, state, EVERY)
            flow_residual, head_residual = residuals(laws, wiring, state)
            # A long last step of the heads leaves its rounding in the flows, and one more step takes that out.
            polishing = not polished and flow_residual > 1e-11 * fastest
            polished = True
            if flow_residual <= 0.1 * FLOW_TOLERANCE and head_residual <= HEAD_TOLERANCE and not polishing:
                return CONVERGED, iteration, flow_residual, head_residual
            if since_change > 4 * PATIENCE:
                break
            largest = find_errors(laws, wiring, state, flow_goal, change)[1]
        if not largest < math.inf:
            return EXHAUSTED, iteration, math.inf, math.inf
        since_change += 1
        best, stalled = (largest, 0) if largest < best else (best, stalled + 1)

        # The floor under every slope shrinks with the error. It alters the path, and never the answer.
        floor = min(max(1e-4 * largest, 1e-10), 1e-3) if iteration and not starting else 1e-3
        _assemble(
            laws, wiring, state, pattern, factors, typical_flow, floor, cautious or starting or iteration < 2, starting
        )
        floating = eliminate(pattern, factors)
        substitute_back(pattern, factors, parts.unbalanced)
        if floating:
            floating_parts(pattern, factors, parts.root, parts.lift)
        correction, fastest, descent = _flow_changes(wiring, state, factors.step, change)

        history[iteration, 0], history[iteration, 1], history[iteration, 2] = correction, largest, changes
        share = min(1.0, 10.0 * max(scale, fastest) / correction) if correction > 0.0 else 1.0
        runaway = share < 0.05 and diverted < 8 and stop_runaway(laws, wiring, state, factors.step, change, correction)
        diverted = diverted + 1 if runaway else 0
        if diverted:
            balanced = on_line = False
            since_change = 0
            continue
        if stalled > 5 and iteration % 4:
            share *= 0.4
        for k in range(flow.size):
            change[k] *= share
            flow[k] += change[k]
        collapsing = _move_heads(laws, wiring, head, factors.step, share)
        collapsed = collapsed + 1 if collapsing and not changes else 0
        if collapsed > PATIENCE:
            return EXHAUSTED, iteration + 1, math.inf, math.inf
        descent *= share
        fastest = max(fastest, share * correction) if iteration == 0 else fastest
        in_range = _keep_in_range(laws, state, change)
        on_line = balanced and in_range and not floating and not laws.ideal_speed_squared
        balanced = in_range and (balanced or share == 1.0)
        starting = False
    return EXHAUSTED, history.shape[0], math.inf, math.inf
