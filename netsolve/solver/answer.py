"""A solved state, detached from the system so that later solves leave it alone."""

from typing import Any, NamedTuple

from netsolve.compiled import Flags, Floats, Indices
from netsolve.solver.arrays import Records
from netsolve.solver.hydraulics.balance import Convergence
from netsolve.solver.layout import Layout
from netsolve.solver.outlets import Outlets
from netsolve.solver.system.system import System


class Answer(NamedTuple):
    layout: Layout
    convergence: Convergence
    flow: Floats  # by branch, like the next three
    mode: Any
    lower: Floats
    upper: Floats
    potential_by_point: Floats
    point: Indices
    isolated: Flags
    requested: Floats
    outlets: Outlets
    tees: Records
    tank_limited: dict[int, tuple[int, str]]
    stalled: frozenset[int]


def answer_of(system: System, convergence: Convergence, keep: bool = True) -> Answer:
    """Without `keep` nothing is copied, and the answer is good only until the system next changes."""
    state = system.state
    flow, mode, head = state.flow, state.judged_mode, state.potential
    if keep:
        flow, mode, head = flow.copy(), mode.copy(), head.copy()
    system.lent |= keep
    return Answer(
        system.layout, convergence, flow, mode, system.lower, system.upper, head, system.point, system.isolated,
        system.requested, system.outlets, system.tees, system.tank_limited, frozenset(system.stalled),
    )  # fmt: skip
