"""Parts of a network whose heads nothing fixes, because every branch around them is at a limit.

Such a part sinks if it lacks flow and rises if it has too much, until the first branch changes mode. A part in balance
has many valid heads, and takes the first of these that exists:

1. The lowest: a dead end has the head at which the device that feeds it would just begin to pass flow.
2. The highest at which the flow through it still passes: a flow controller that just meets a demand is wide open.
3. That of its lowest outlet, or else of its highest inlet, as if the shut valve there leaked.

A liquid that has not yielded is no device for the first rule, since it would hold a dead end far below its feed.
"""

import math
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Floats, Indices, inlined, inner
from netsolve.elements.arrays import CHOKED, EQUALISING, STUCK, Row
from netsolve.solver.arrays import Incidence, Laws, State
from netsolve.solver.hydraulics.states import flow_in_mode, next_mode

DRIFT, RISE, DRAIN, FILL, UNMOVED = range(5)  # ways to move a part, in order of preference
FARTHEST = 40.0  # a part is moved by up to sinh of this
HALVINGS = 62
LONGEST_RING = 20
ROUNDING = 1e-13  # of a head
OUT_OF_REACH = 1e6  # m; how far a part that nothing stops is taken to have gone


class Floating(NamedTuple):
    """Arrays by point. Those from `unbalanced` on are read at a part's root."""

    root: Indices  # or −1 where the head is fixed
    lift: Floats  # the point's rise when its root rises by one
    unbalanced: Floats  # the flow that the part has too much of
    way: Indices
    rise: Floats  # of the root, to where the part is stopped
    blocker: Indices  # the branch that stops it there,
    mode: Indices  # by taking this mode


class Move(NamedTuple):
    """A branch's ends: their heads, and their rise when a part's root rises by one."""

    start: float
    end: float
    start_rate: float
    end_rate: float


def new_floating(points: int) -> Floating:
    root, way, blocker, mode = np.full((4, points), -1)
    lift, unbalanced, rise = np.zeros((3, points))
    return Floating(root, lift, unbalanced, way, rise, blocker, mode)


@inner
def _mode_after(device: Row, mode: int, flow: float, loss: float, move: Move, rise: float) -> int:
    both_move = move.start_rate != 0.0 and move.end_rate != 0.0  # then their difference loses digits
    slack = ROUNDING * (abs(move.start) + abs(move.end) + abs(rise) * both_move)
    start, end = move.start + rise * move.start_rate, move.end + rise * move.end_rate
    return next_mode(device, mode, flow, start, end, loss, math.inf, slack)


@inlined
def _changes_like(mode: int, moved: int, farthest: int) -> bool:
    """A stuck branch gives way on either side, and only the side that it is heading for counts."""
    return moved != mode and (mode != STUCK or (moved <= CHOKED) == (farthest <= CHOKED))


@inner
def _first_change(device: Row, mode: int, flow: float, loss: float, move: Move, sign: float) -> tuple[float, int]:
    """The rise at which a branch changes mode as its part moves up (`sign` 1) or down, and the new mode. NaN if none.

    If the mode is wrong already, that place lies behind.
    """
    farthest = _mode_after(device, mode, flow, loss, move, sign * math.sinh(FARTHEST))
    if farthest == mode:
        return math.nan, mode
    low, high, changed = 0.0, FARTHEST, farthest
    if _changes_like(mode, _mode_after(device, mode, flow, loss, move, 0.0), farthest):
        low = -FARTHEST
        if _changes_like(mode, _mode_after(device, mode, flow, loss, move, sign * math.sinh(low)), farthest):
            return math.nan, mode
    for _ in range(HALVINGS):
        middle = 0.5 * (low + high)
        moved = _mode_after(device, mode, flow, loss, move, sign * math.sinh(middle))
        if _changes_like(mode, moved, farthest):
            high, changed = middle, moved
        else:
            low = middle
    return sign * math.sinh(high), changed


@inlined
def _stop_in_balance(
    device: Row, mode: int, flow: float, loss: float, move: Move, flow_slack: float
) -> tuple[int, float, int]:
    """Where a branch on the edge of a part in balance would stop it, if not as it sinks: way, rise and new mode."""
    if abs(flow) > flow_slack:
        rise, changed = _first_change(device, mode, flow, loss, move, 1.0)
        return RISE, rise, changed
    is_outlet = device.upper > 0.0 if move.start_rate != 0.0 else device.lower < 0.0
    rise = (move.start - move.end - loss) / (move.end_rate - move.start_rate)
    return DRAIN if is_outlet else FILL, rise, EQUALISING


@inlined
def _direction(way: int, unbalanced: float, flow_slack: float) -> float:
    return 1.0 if way in (RISE, DRAIN) or unbalanced > flow_slack else -1.0


@inner
def _offer_stop(
    laws: Laws, incidence: Incidence, state: State, parts: Floating, k: int, root: int, slack: float, last: bool
) -> None:
    """Note where branch `k` would stop a part, if that is sooner than any branch so far.

    An unyielded branch is asked once more at `last`, and then keeps the part from going so low that it would yield.
    """
    device, mode, a, b = laws.devices[k], int(state.mode[k]), incidence.start[k], incidence.end[k]
    in_balance = abs(parts.unbalanced[root]) <= slack
    unyielded = in_balance and mode == STUCK and device.shear_per_flow > 0.0
    if device.lower == device.upper or (in_balance and parts.root[a] == parts.root[b]) or (last and not unyielded):
        return
    start_rate = parts.lift[a] if parts.root[a] == root else 0.0
    end_rate = parts.lift[b] if parts.root[b] == root else 0.0
    move, way = Move(state.potential[a], state.potential[b], start_rate, end_rate), DRIFT
    sign = _direction(way, parts.unbalanced[root], slack)
    rise, changed = _first_change(device, mode, state.flow[k], state.loss[k], move, sign)
    if last:
        if rise > parts.rise[root]:
            parts.way[root], parts.rise[root], parts.blocker[root], parts.mode[root] = DRIFT, rise, k, changed
        return
    if in_balance and (math.isnan(rise) or unyielded):
        way, rise, changed = _stop_in_balance(device, mode, state.flow[k], state.loss[k], move, slack)
        sign = _direction(way, 0.0, slack)
    if math.isnan(rise) or way > parts.way[root]:
        return
    if way < parts.way[root] or sign * rise < sign * parts.rise[root]:
        parts.way[root], parts.rise[root] = way, rise
        parts.blocker[root], parts.mode[root] = k, changed


@inner
def _leans_on_itself(incidence: Incidence, parts: Floating, root: int) -> bool:
    """Whether a part would take its head from others that take theirs from it. One of such a ring must stay put."""
    leaning = root
    for _ in range(LONGEST_RING):
        if not has_moved(parts, leaning):
            return False
        k = parts.blocker[leaning]
        beyond = parts.root[incidence.start[k]] + parts.root[incidence.end[k]] - leaning
        if beyond in (leaning, root):
            return beyond != leaning
        leaning = beyond
    return False


@inner
def move_floating_parts(laws: Laws, incidence: Incidence, state: State, parts: Floating, flow_slack: float) -> int:
    """Move each floating part to its first change of mode, and make that change. Returns how many were made."""
    for i in range(incidence.free):
        parts.way[i] = UNMOVED
    for turn in range(2 if laws.rheology.yield_stress > 0.0 else 1):
        for k in laws.special:
            for point in (incidence.start[k], incidence.end[k]):
                if parts.root[point] >= 0:
                    _offer_stop(laws, incidence, state, parts, k, parts.root[point], flow_slack, turn > 0)
    for i in range(incidence.free):
        if parts.root[i] == i and _leans_on_itself(incidence, parts, i):
            parts.way[i] = UNMOVED
    changes = 0
    for i in range(incidence.free):
        root = parts.root[i]
        if has_moved(parts, root):
            state.potential[i] += parts.rise[root] * parts.lift[i]
            if i == root:
                k = parts.blocker[root]
                state.mode[k] = parts.mode[root]
                state.flow[k] = flow_in_mode(laws.devices[k], parts.mode[root], state.flow[k])
                changes += 1
    return changes


@inlined
def has_moved(parts: Floating, root: int) -> bool:
    return root >= 0 and parts.way[root] != UNMOVED


@inlined
def endless_rise(parts: Floating, root: int, flow_slack: float) -> float:
    """What to add to the heads of a part that was not stopped, in judging the branches on its edge."""
    if root < 0 or abs(parts.unbalanced[root]) <= flow_slack:
        return 0.0
    return math.copysign(OUT_OF_REACH, parts.unbalanced[root])
