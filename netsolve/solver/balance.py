"""One steady state of a prepared system, by either method: a checked answer, or an error that says why not."""

from dataclasses import dataclass, field

import numpy as np

from netsolve.compiled import Floats
from netsolve.errors import InputError, SolveError, suggestion
from netsolve.model.medium import GasMedium
from netsolve.physics.devices import HIGHEST_PUMP_HEAD
from netsolve.solver import diagnosis, gas_limits
from netsolve.solver.arrays import AT_LOWER, HOLDS_FROM, HOLDS_TO, NOTHING
from netsolve.solver.check import FLOW_TOLERANCE
from netsolve.solver.hardy_cross import Round, hardy_cross
from netsolve.solver.newton import CONVERGED, EXHAUSTED, MOST_ITERATIONS, UNBALANCED, newton
from netsolve.solver.system import System

METHODS = ("newton", "hardy-cross")
WARM_ITERATIONS = 150  # then it starts again, cold


@dataclass
class Convergence:
    method: str
    history: list[Floats] = field(default_factory=list)  # rows of largest correction and largest error, by attempt
    rounds: list[Round] = field(default_factory=list)
    residuals: tuple[float, float] = (np.inf, np.inf)
    released: dict[int, int] = field(default_factory=dict)  # regulators that cannot hold their setting

    @property
    def iterations(self) -> int:
        return sum(map(len, self.history))


def method_named(text: str) -> str:
    method = str(text).strip().lower().replace("_", "-").replace(" ", "-").replace("-raphson", "")
    if method not in METHODS:
        raise InputError(f"'{text}' is not a method. {suggestion(text, METHODS)}")
    return method


def balance(system: System, done: Convergence, tolerant: bool = False) -> None:
    """Solve into `system.state`. If `tolerant`, a constant-power pump at a dead end stops instead of being an error."""
    if system.stalled:
        system.stalled = set()
        system.limits_changed()
    done.released, holds = {}, system.branches.devices["holds"]
    try:
        while True:
            system.refresh()
            if system.wiring.free == system.fixed.size and system.isolated.all():
                raise diagnosis.no_source(system)
            if _iterate(system, done) == UNBALANCED:
                _relax(system, done)
            elif not (system.power_pumps and _stop_dead_headed_pumps(system, tolerant)):
                break
        if isinstance(system.layout.medium, GasMedium):
            gas_limits.refuse_condensation(system, system.layout.medium)
        if system.duty_pumps:
            _refuse_undecided_heads(system)
    except SolveError:
        system.warm = False
        raise
    finally:
        for k, held in done.released.items():
            holds[k] = held


def _newton(system: System, done: Convergence, cautious: bool = False) -> int:
    cold, history = not system.warm, np.empty((MOST_ITERATIONS, 3))
    if cold:
        system.start_cold()
    outcome, count, *residuals = newton(
        system.laws, system.wiring, system.state, system.pattern, system.factors, system.parts,
        system.branches.typical_flow, system.step, history if cold else history[:WARM_ITERATIONS], cold, cautious,
    )  # fmt: skip
    done.history.append(history[:count, :2].copy())
    done.residuals, system.warm = (residuals[0], residuals[1]), outcome != EXHAUSTED
    if outcome == EXHAUSTED and not cautious:
        return _newton(system, done, cautious=cold)
    return outcome


def _iterate(system: System, done: Convergence) -> int:
    if done.method == "newton":
        if (outcome := _newton(system, done)) == EXHAUSTED:
            failure, medium = diagnosis.unconverged(system, "Newton", done.iterations), system.layout.medium
            if not isinstance(medium, GasMedium):
                raise failure
            share = gas_limits.carried_share(system, lambda: _newton(system, done) == CONVERGED)
            if share < 1:
                raise (share and gas_limits.overloaded(system, medium, share)) or failure
            return CONVERGED
        return outcome
    rounds, residuals = hardy_cross(system)
    done.rounds += rounds
    done.history += [each.history for each in rounds]
    if residuals:
        done.residuals, system.warm = residuals, True
        return CONVERGED
    # Newton tells a network that has no answer from one that is beyond Hardy Cross.
    failure, system.warm = diagnosis.unconverged(system, "Hardy Cross", done.iterations), False
    if _iterate(system, Convergence("newton")) == CONVERGED:
        raise failure
    return UNBALANCED


def _relax(system: System, done: Convergence) -> None:
    """Let go of what keeps each floating part from balancing, where the state rules allow it."""
    layout, holds, state = system.layout, system.branches.devices["holds"], system.state
    errors = []
    for inside, around, surplus in diagnosis.stuck_parts(system):
        still, enters = abs(surplus) <= FLOW_TOLERANCE, inside[system.ends[1, around]]
        # A sustaining valve that alone feeds a demand opens. So does a regulator with only a dead end on its far side.
        sustaining = (holds[around] == HOLDS_FROM) & enters & (surplus < 0 or still)
        dry = still and not state.flow[around[enters]].any()
        reducing = np.flatnonzero((holds == HOLDS_TO) & inside[system.ends[0]] & dry)
        regulators = np.append(around[sustaining & (system.lower[around] < system.upper[around])], reducing)
        duty_pumps = [k for k in around if k < system.link_count and "flow" in layout.link_records[k] and state.flow[k]]
        if regulators.size:
            for k in regulators.tolist():
                done.released[k], holds[k], state.mode[k] = holds[k], NOTHING, AT_LOWER
        elif duty_pumps and not still and any(k in system.tank_limited for k in around):
            system.stalled.update(k for k in duty_pumps if inside[system.ends[1, k]] == (surplus > 0))
            system.limits_changed()
            if not system.stalled.intersection(duty_pumps):
                errors.append(diagnosis.conflict(system, inside, around, surplus))
        else:
            errors.append(diagnosis.conflict(system, inside, around, surplus))
    if errors and len(errors) == (system.factors.inverse_pivot == 0).sum():
        raise SolveError("\n".join(map(str, errors[:5])), [name for error in errors for name in error.elements])


def _stop_dead_headed_pumps(system: System, tolerant: bool) -> bool:
    flow, head_times_flow = system.state.flow, system.branches.devices["head_scale"]
    if not (offenders := [k for k in system.power_pumps if flow[k] * HIGHEST_PUMP_HEAD < head_times_flow[k]]):
        return False
    # An .inp file often leaves such a pump on beside a working network, and EPANET then stops it.
    others_work = system.layout.model.like_epanet and np.abs(system.state.flow).max() > 1e3 * FLOW_TOLERANCE
    if not (tolerant or others_work or system.tank_limited):
        raise diagnosis.dead_headed(system, offenders)
    system.stalled.update(offenders)
    system.limits_changed()
    system.warm = False
    return True


def _refuse_undecided_heads(system: System) -> None:
    """A duty pump's head is arbitrary if its flow also happens to be just what a wide-open flow controller allows."""
    links, flow, upper = slice(system.link_count), system.state.flow, system.upper
    free = (system.state.mode < AT_LOWER) & ~((upper > 0) & (flow >= upper * (1 - 1e-9)))
    grounded = system.fixed.copy()
    grounded[system.outlets.node[free[system.link_count :]]] = True
    loose = ~system.reach.spread(grounded, free[links], free[links]) & ~system.isolated
    for k in system.duty_pumps:
        if loose[system.ends[:, k]].any():
            seeds = loose & np.isin(np.arange(loose.size), system.ends[:, k])
            inside = np.append(system.reach.spread(seeds, free[links], free[links]), False)
            raise diagnosis.conflict(
                system, inside, np.flatnonzero(inside[system.ends[0]] != inside[system.ends[1]]), 0.0
            )
