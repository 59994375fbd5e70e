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
OPEN, HOLDING, CHOKED, BACKWARD, CHOKED_BACKWARD, AT_LOWER, AT_UPPER, STUCK = range(8)

DEVICE = np.dtype(
    [
        ("law", "i2"),
        ("gas_law", "i1"),
        ("holds", "i1"),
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


class Wiring(NamedTuple):
    """Which points each branch joins, and what is drawn from each point."""

    start: Indices
    end: Indices
    free: int  # the number of points whose head is unknown
    demand: Floats
    anchor: Floats  # 1 at a point that is cut off, whose head is left where it is


class State(NamedTuple):
    """An answer in the making."""

    flow: Floats
    head: Floats
    mode: NDArray[np.int8]
    loss: Floats
    slope: Floats
    error: Floats  # head by which each branch's equation is missed
    by_start: Floats  # the error's derivative by the head at the start,
    by_end: Floats  # and minus that by the head at the end
    curvature: Floats  # a typical half second derivative of the loss
    work: Floats
    surplus: Floats  # net inflow at each point


def new_state(branches: int, points: int) -> State:
    flow, loss, slope, error, curvature, work = (np.zeros(branches) for _ in range(6))
    mode = np.zeros(branches, dtype=np.int8)
    by_start, by_end = np.ones(branches), np.ones(branches)
    return State(flow, np.zeros(points), mode, loss, slope, error, by_start, by_end, curvature, work, np.zeros(points))
