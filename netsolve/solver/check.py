"""The test that every answer passes before anyone sees it: continuity, each law and each state rule."""

import math

from netsolve.compiled import kernel
from netsolve.solver.arrays import Laws, State, Wiring
from netsolve.solver.modes import violation
from netsolve.solver.reductions import largest_size

FLOW_TOLERANCE = 1e-8  # m³/s
HEAD_TOLERANCE = 1e-5  # m


@kernel
def residuals(laws: Laws, wiring: Wiring, state: State) -> tuple[float, float]:
    """Fill `surplus` and `error`, and return the largest of each. The laws must be freshly evaluated."""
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
    for k in range(flow.size):
        error[k] += 1e-15 * abs(state.loss[k]) * (flow[k] != 0.0)  # a loss too vast to check has not passed
    worst_flow, worst_head = largest_size(surplus[: wiring.free]), largest_size(error)
    return (worst_flow if worst_flow == worst_flow else math.inf), (
        worst_head if worst_head == worst_head else math.inf
    )
