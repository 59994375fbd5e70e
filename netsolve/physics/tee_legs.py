"""The losses of tees, added to those of their legs."""

from typing import Any

import numpy as np

from netsolve.compiled import Floats, inner, kernel
from netsolve.physics.tees import leg_excess

# Not plain constants, for each of which Numba would compile another copy of the function called.
EVERY: Any = np.int64(-1)  # for `only`
STEEP: Any = np.False_  # for `tangents`
TEE_NUDGE = 1e-6  # of a tee's largest flow, by which its slopes are found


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
    tees: Any, gravity: float, flow: Floats, loss: Floats, slope: Floats, only: int, tangents: bool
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
