"""A first guess of which branches yield. In a large mesh, trying their states one against another takes too long."""

import numpy as np

from netsolve.compiled import Floats
from netsolve.elements.arrays import AT_LOWER, BACKWARD, OPEN, STUCK
from netsolve.solver.hydraulics.newton import CONVERGED, newton
from netsolve.solver.system.system import System

SOFTENINGS = (10.0, 0.1, 1e-3, 1e-5)  # 1/s
MOST_ITERATIONS = 100


def start_softened(system: System) -> list[Floats]:
    """Solve with a yield stress that lets the liquid creep, less and less. Returns the history of each solve.

    If that succeeds, the system is left warm, with the branches that only crept at rest.
    """
    laws, incidence, state, histories = system.laws, system.incidence, system.state, list[Floats]()
    sheared = laws.devices["shear_per_flow"] > 0
    devices = laws.devices.copy()
    devices["deadband"][sheared] = 0.0
    system.start_cold()
    for shear in SOFTENINGS:
        softened = laws._replace(devices=devices, rheology=laws.rheology._replace(softened=shear))
        history = np.empty((MOST_ITERATIONS, 2))
        outcome, count, *_ = newton(softened, incidence, state, system.work, history, not histories, False)
        histories.append(history[:count])
        if outcome != CONVERGED:
            return histories
    drive = state.potential[incidence.start] - state.potential[incidence.end] - laws.devices["offset"]
    drive[: laws.buoyancy.size] -= laws.buoyancy
    modes = np.select([np.abs(drive) <= laws.devices["deadband"], drive < 0], [STUCK, BACKWARD], OPEN)
    free = sheared & (state.mode < AT_LOWER)
    state.mode[free] = modes[free]
    system.keep_answer()
    return histories
