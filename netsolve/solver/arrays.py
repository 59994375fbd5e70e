"""The arrays that compiled code works on.

A branch is a link, or an outlet from a junction to the datum (an emitter, a leak, a pressure-driven demand). Points
are the nodes in the order of elimination, then those of fixed head, then the datum.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netsolve.compiled import Floats, Indices
from netsolve.physics.conduits import Conduits
from netsolve.physics.friction import Method

Records = NDArray[np.void]
Record = Any

# Laws beyond a conduit's own.
CONDUIT, POWER_LAW, PUMP_CURVE, CONSTANT_POWER, LOSS_CURVE, BREAKER, FORCED_DROP, K_BY_REYNOLDS, COMPRESSOR = range(9)
# How a gas turns that loss, which is at unit density, into pressures.
INCOMPRESSIBLE, GAS_LINE, GAS_VALVE = range(3)
# What a regulating branch holds at its target.
NOTHING, HOLDS_TO, HOLDS_FROM = range(3)
# Modes: which equation is in force on a branch. From AT_LOWER on, the flow is fixed and the heads are free.
# EQUALISING is a shut branch that gives its head to a part that has no other.
OPEN, HOLDING, CHOKED, BACKWARD, CHOKED_BACKWARD, EQUALISING, AT_LOWER, AT_UPPER, STUCK = range(9)

DEVICE = np.dtype(
    [
        ("law", "i2"),
        ("gas_law", "i1"),
        ("holds", "i1"),
        ("forced_open", "?"),  # a sustaining valve that the check has found unable to hold its setting
        ("humped", "?"),  # its head rises with its flow somewhere,
        ("level", "?"),  # or stays the same over a range of flows
        ("first_piece", "i4"),  # its curve is Laws.pieces[first_piece:last_piece]
        ("last_piece", "i4"),
        ("offset", "f8"),  # loss at zero flow
        ("head_scale", "f8"),
        ("flow_scale", "f8"),
        ("exponent", "f8"),
        ("kinetic", "f8"),  # velocity head at a boundary, per unit of κq²
        ("lower", "f8"),  # limits of the flow
        ("upper", "f8"),
        ("target", "f8"),  # head that it holds
        ("deadband", "f8"),  # head that it takes before anything flows, in either direction
        ("recovery", "f8"),  # FL² of a valve that can choke, else 0
        ("flash_from", "f8"),  # head at which the liquid flashes in the valve, from either side
        ("flash_to", "f8"),
        ("rise", "f8"),  # 2gΔz·M/RT, for a gas
        ("area", "f8"),  # in which a gas chokes
        ("choking_ratio", "f8"),  # Δp/p₁ at which it chokes in a valve
    ],
    align=True,
)
# The legs are the two of the run, then the branch. `inward` is 1 where positive flow enters the tee, else −1.
TEE = np.dtype([("leg", "i8", 3), ("inward", "f8", 3), ("area", "f8", 3)], align=True)


class Laws(NamedTuple):
    """Everything that decides each branch's loss."""

    conduits: Conduits
    formula: int
    method: Method
    pipes: int  # branches before this one follow `formula`,
    fittings: int  # those before this one Darcy-Weisbach, and the rest have no wall
    gravity: float
    devices: Records  # a DEVICE for every branch
    special: Indices  # the branches for which that record matters
    pieces: Floats
    tees: Records
    ideal_speed_squared: float  # RT/M of a gas; 0 for a liquid
    z: Floats  # a gas's compressibility, as a curve by pressure


class Incidence(NamedTuple):
    """Which points each branch joins, and what is drawn from each point."""

    start: Indices
    end: Indices
    free: int  # the number of points whose head is unknown
    demand: Floats
    anchor: Floats  # 1 at a point that is cut off, whose head is left where it is


class State(NamedTuple):
    """An answer in the making."""

    flow: Floats
    potential: Floats  # by point: a liquid's head, or a gas's squared pressure
    mode: NDArray[np.int8]
    judged_mode: NDArray[np.int8]  # as the check finds it from the flows and heads, whatever led to them
    loss: Floats
    slope: Floats
    error: Floats  # head by which each branch's equation is missed
    by_start: Floats  # the error's derivative by the head at the start,
    by_end: Floats  # and minus that by the head at the end
    curvature: Floats  # a typical half second derivative of the loss
    conductance: Floats  # of the linearised branch
    change: Floats  # of the flow, in the last step
    scratch: Floats  # for any one function's own use
    surplus: Floats  # net inflow at each point


def new_state(branches: int, points: int) -> State:
    arrays: dict[str, Any] = {name: np.zeros(branches) for name in State._fields}
    arrays |= {name: np.zeros(points) for name in ("potential", "surplus")}
    arrays |= {name: np.zeros(branches, dtype=np.int8) for name in ("mode", "judged_mode")}
    arrays |= {name: np.ones(branches) for name in ("by_start", "by_end")}
    return State(**arrays)
