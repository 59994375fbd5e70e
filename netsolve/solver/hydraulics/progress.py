"""What Newton's iteration remembers from one step to the next, and the room that it works in."""

from typing import NamedTuple

import numpy as np

from netsolve.compiled import Floats, inlined, inner
from netsolve.elements.arrays import FLOW_TOLERANCE, Row, Rows
from netsolve.solver.hydraulics.floating import Floating, new_floating
from netsolve.solver.linear.ordering import Factors, Pattern, new_factors

PROGRESS = np.dtype(
    [
        ("iteration", "i8"),
        ("starting", "?"),  # the laws are still the straight lines of a cold start
        ("cautious", "?"),
        # The size of the flows, and what follows from it.
        ("flow_scale", "f8"),  # known before the first step
        ("fastest", "f8"),
        ("flow_goal", "f8"),  # a branch is solved when its error would move its flow by less
        ("flow_slack", "f8"),  # a flow is at a limit when it is nearer than this
        # The errors.
        ("missed", "i8"),  # branches that are not solved
        ("largest_error", "f8"),
        ("least_error", "f8"),  # the best `largest_error` with the present modes,
        ("stalls", "i8"),  # and the iterations since
        ("setbacks", "i8"),  # all such iterations
        # The last step.
        ("correction", "f8"),  # its largest change of flow
        ("descent", "f8"),
        ("flow_noise", "f8"),  # the rounding that it may have left in the flows
        ("floating", "i8"),  # parts whose heads it could not find
        ("continuous", "?"),  # continuity holds after it,
        ("searchable", "?"),  # and did before it, so it may be cut back
        ("unstable", "?"),  # pumps on the rise of their curves would run away from here
        ("untested", "?"),  # or might: it is too early to say
        ("diversions", "i8"),  # steps in a row that were given up for a change of mode
        ("collapses", "i8"),  # steps in a row in which a gas's pressure headed for zero
        # The search for modes.
        ("since_change", "i8"),
        ("reviews", "i8"),  # since the eager ones
        ("random", "i8"),
        # What is done to an answer before it is checked.
        ("nudges", "i8"),
        ("idle_stopped", "?"),
        ("polished", "?"),
    ],
    align=True,
)
RELATIVE_FLOW_GOAL = 1e-8  # of the fastest flow, for a network whose flows are all below the tolerance
FLOW_GOAL = 0.3 * FLOW_TOLERANCE
FLOW_SLACK = 1e-3 * FLOW_TOLERANCE
FLOW_ROUNDING = 1e-14  # of the flow scale
STILL = 1e-18  # m³/s
TEE_GOAL = 0.02  # tees converge only linearly, so their last step understates what is left
RANDOM_SEED = 12345


class Workspace(NamedTuple):
    pattern: Pattern
    factors: Factors
    parts: Floating
    typical_flow: Floats
    progress: Rows  # one PROGRESS


def new_workspace(pattern: Pattern, points: int, typical_flow: Floats) -> Workspace:
    return Workspace(pattern, new_factors(pattern, points), new_floating(points), typical_flow, np.zeros(1, PROGRESS))


@inlined
def note_change(progress: Row) -> None:
    """Modes or flows have been changed by other means than a step."""
    progress.continuous = progress.searchable = False
    progress.since_change = progress.stalls = progress.setbacks = 0
    progress.least_error = np.inf


@inner
def reset(progress: Row, flow_scale: float, cold: bool, cautious: bool) -> None:
    note_change(progress)
    progress.starting = cold
    progress.cautious = cautious
    progress.flow_scale = progress.fastest = flow_scale
    progress.correction = np.inf
    progress.descent = progress.flow_noise = 0.0
    progress.floating = progress.diversions = progress.collapses = progress.reviews = progress.nudges = 0
    progress.random = RANDOM_SEED
    progress.unstable = progress.untested = progress.idle_stopped = False
    progress.polished = not cold


@inlined
def set_goals(progress: Row, has_tees: bool) -> None:
    relative = RELATIVE_FLOW_GOAL * progress.fastest
    progress.flow_goal = min(FLOW_GOAL, relative + STILL) * (TEE_GOAL if has_tees else 1.0)
    progress.flow_slack = min(FLOW_SLACK, relative) + FLOW_ROUNDING * progress.flow_scale


@inlined
def next_random(progress: Row) -> int:
    """Above zero. It breaks a fixed cycle, and the same input still gives the same answer."""
    progress.random = (progress.random * 1103515245 + 12345) % 2**31
    return 1 + progress.random // 256
