"""Parts of a network whose heads nothing fixes, because every branch around them is at a limit.

Such a part sinks if it lacks flow and rises if it has too much, until the first branch changes mode. A part in
balance sinks too: a dead end takes the head at which the device that feeds it would just begin to pass flow.
"""

import math
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Floats, Indices, inner
from netsolve.solver.arrays import HOLDS_TO, Laws, Record, State, Wiring
from netsolve.solver.modes import flow_in_mode, next_mode

FARTHEST = 40.0  # a part is moved by up to sinh of this


class Floating(NamedTuple):
    """Arrays by point. The last three are read at a part's root."""

    root: Indices
    lift: Floats
    unbalanced: Floats
    distance: Floats
    blocker: Indices  # the branch that stops the part's move, or −1


def new_floating(points: int) -> Floating:
    return Floating(np.full(points, -1), np.zeros(points), np.zeros(points), np.zeros(points), np.full(points, -1))


@inner
def _first_change(
    device: Record, mode: int, flow: float, loss: float, start: float, end: float, start_rate: float, end_rate: float
) -> tuple[float, int]:
    """How far the ends must move at these rates for the mode to change, and the new mode. Infinite if never."""
    low, high, changed = -FARTHEST, FARTHEST, mode
    for trial in range(64):
        middle = high if trial == 0 else low if trial == 1 else 0.5 * (low + high)
        move = math.sinh(middle)
        slack = 1e-13 * (abs(start) + abs(end) + abs(move))
        moved = next_mode(device, mode, flow, start + move * start_rate, end + move * end_rate, loss, math.inf, slack)
        if trial == 0:
            if moved == mode:
                return math.inf, mode
            changed = moved
        elif moved == changed:
            if trial == 1:
                return math.inf, mode
            high = middle
        else:
            low = middle
    return math.sinh(high), changed


@inner
def move_floating_parts(laws: Laws, wiring: Wiring, state: State, parts: Floating, flow_slack: float) -> int:
    """Move each floating part to its first change of mode, and make that change. Returns how many were made."""
    for k in range(wiring.free):
        parts.blocker[k] = -1
    changes = 0
    for second_try in range(2):  # a part in balance that nothing stops from sinking rises instead
        for k in range(wiring.free):
            parts.distance[k] = math.inf
        for committing in range(2):
            for i in range(2 * laws.special.size):
                k = laws.special[i // 2]
                a, b = wiring.start[k], wiring.end[k]
                root = parts.root[b if i % 2 else a]
                if root < 0 or parts.blocker[root] >= 0 or (second_try and abs(parts.unbalanced[root]) > flow_slack):
                    continue
                sign = 1.0 if second_try or parts.unbalanced[root] > flow_slack else -1.0
                distance, mode = _first_change(
                    laws.devices[k], int(state.mode[k]), state.flow[k], state.loss[k], state.head[a], state.head[b],
                    sign * parts.lift[a] * (parts.root[a] == root), sign * parts.lift[b] * (parts.root[b] == root),
                )  # fmt: skip
                if second_try and laws.devices[k].holds == HOLDS_TO and parts.root[a] == root and state.flow[k] < 1e-12:
                    parts.distance[root] = -math.inf  # with no source behind it, it would shut and open by turns
                elif not committing:
                    parts.distance[root] = min(parts.distance[root], distance)
                elif distance == parts.distance[root] < math.inf:
                    parts.blocker[root] = k
                    state.mode[k], state.flow[k] = mode, flow_in_mode(laws.devices[k], mode, state.flow[k])
                    changes += 1
        for k in range(wiring.free):
            root = parts.root[k]
            if root >= 0 and parts.blocker[root] >= 0 and parts.distance[root] < math.inf:
                sign = 1.0 if second_try or parts.unbalanced[root] > flow_slack else -1.0
                state.head[k] += sign * parts.distance[root] * parts.lift[k]
    return changes
