"""The test that every answer passes before anyone sees it: continuity, each law and each state rule."""

import math

from netsolve.compiled import kernel
from netsolve.solver.arrays import Laws, State, Wiring
from netsolve.solver.modes import violation

FLOW_TOLERANCE = 1e-8  # m³/s
HEAD_TOLERANCE = 1e-5  # m


@kernel
def residuals(laws: Laws, wiring: Wiring, state: State) -> tuple[float, int, float, int]:
    """The largest error of flow and its point, and of head and its branch. The laws must be freshly evaluated."""
    flow, head, surplus, error = state.flow, state.head, state.surplus, state.error
    for i in range(surplus.size):
        surplus[i] = -wiring.demand[i]
    for k in range(flow.size):
        surplus[wiring.start[k]] -= flow[k]
        surplus[wiring.end[k]] += flow[k]
        error[k] = abs(head[wiring.start[k]] - head[wiring.end[k]] - state.loss[k])
    for k in laws.special:
        device = laws.devices[k]
        if not device.lower <= flow[k] <= device.upper:
            error[k] = math.inf
        elif error[k] == error[k]:
            error[k] = violation(device, flow[k], head[wiring.start[k]], head[wiring.end[k]], state.loss[k])
    worst_flow, point, worst_head, branch = 0.0, 0, 0.0, 0
    for i in range(wiring.free):
        if not abs(surplus[i]) <= worst_flow:
            worst_flow, point = (abs(surplus[i]) if surplus[i] == surplus[i] else math.inf), i
    for k in range(flow.size):
        error[k] += 1e-15 * abs(state.loss[k]) * (flow[k] != 0.0)  # a loss too vast to check has not passed
        if not error[k] <= worst_head:
            worst_head, branch = (error[k] if error[k] == error[k] else math.inf), k
    return worst_flow, point, worst_head, branch
