"""Head lost to wall friction and loss coefficients, for whole arrays of links at once."""

import math
from typing import Any, NamedTuple

import numpy as np

from netsolve.compiled import Floats, inlined, inner, kernel
from netsolve.physics.constants import FOOT
from netsolve.physics.elementary import exp, log
from netsolve.physics.friction import Method, bridged, turbulent_factors

DARCY_WEISBACH, HAZEN_WILLIAMS, CHEZY_MANNING = range(3)
FORMULAS = {"darcy-weisbach": DARCY_WEISBACH, "hazen-williams": HAZEN_WILLIAMS, "chezy-manning": CHEZY_MANNING}
HAZEN_WILLIAMS_EXPONENT = 1.852
LEAST_FLOW = 1e-100  # m³/s; keeps the logarithm finite at rest
EPANET_MINOR_LOSS = 0.02517 * 32.2 * math.pi**2 / 8  # EPANET's rounded constant over the exact one
FIRST: Any = np.int64(0)  # not a plain constant, for which Numba would compile another copy of the function called


class Conduits(NamedTuple):
    """Coefficients of h = wall friction + (forward or reverse)·q|q| + linear·q, one entry for each link."""

    wall: Floats  # times f·Re·q, or |q|^0.852·q, or |q|·q, by formula
    reynolds_per_flow: Floats
    relative_roughness: Floats
    laminar: Floats  # f·Re in laminar flow
    forward: Floats
    reverse: Floats
    linear: Floats


def wall_coefficient(
    formula: int, length: Floats, diameter: Floats, area: Floats, roughness: Floats, viscosity: float, gravity: float
) -> Floats:
    """`Conduits.wall`, for h in m at a flow Q in m³/s. Lengths are in m, D is hydraulic and `viscosity` is in m²/s.

    Darcy–Weisbach   h = f·(L/D)·V²/2g                         defines f, so it holds in any regime
    Hazen–Williams   h = 10.667·L·Q^1.852/(C^1.852·D^4.871)    C is `roughness`; Q is a round pipe's at this D and V
    Chezy–Manning    h = 0.9949·n²·L·V²/(D/4)^1.333            n is `roughness`

    The last two are fits for cold water in turbulent flow (Re from 4000, up to 2 cSt), and ignore viscosity. Their
    constants are EPANET's, converted from feet.
    """
    if formula == DARCY_WEISBACH:
        return length * viscosity / (2 * gravity * diameter**2 * area)
    as_round = np.pi * diameter**2 / (4 * area)
    if formula == HAZEN_WILLIAMS:
        constant = 4.727 * FOOT ** (4.871 - 3 * HAZEN_WILLIAMS_EXPONENT)
        return constant * length * (as_round / roughness) ** HAZEN_WILLIAMS_EXPONENT / diameter**4.871
    return length * (roughness / (1.49 * FOOT * area)) ** 2 * (diameter / (4 * FOOT)) ** -1.333


@inlined
def _with_fittings(
    flow: float, secant: float, tangent: float, forward: float, reverse: float, linear: float
) -> tuple[float, float]:
    square = (forward if flow >= 0.0 else reverse) * abs(flow)
    return (secant + square + linear) * flow, tangent + 2.0 * square + linear


@inner
def conduit_losses(
    conduits: Conduits, formula: int, method: Method, first: int, last: int, flows: Floats, losses: Floats,
    slopes: Floats, work: Floats,
) -> None:  # fmt: skip
    """Fill `losses` (m) and `slopes` (m per m³/s) for the links from `first` up to `last`."""
    flow, loss, slope, wall = flows[first:last], losses[first:last], slopes[first:last], conduits.wall[first:last]
    forward, reverse, linear = conduits.forward[first:last], conduits.reverse[first:last], conduits.linear[first:last]
    if formula == DARCY_WEISBACH:
        reynolds, per_flow = work[first:last], conduits.reynolds_per_flow[first:last]
        laminar = conduits.laminar[first:last]
        for i in range(flow.size):
            reynolds[i] = abs(flow[i]) * per_flow[i]
        turbulent_factors(method, reynolds, conduits.relative_roughness[first:last], loss, slope)
        for i in range(flow.size):
            secant, tangent = bridged(reynolds[i], laminar[i], method.laminar_to, loss[i], slope[i])
            loss[i], slope[i] = wall[i] * secant, wall[i] * tangent
    elif formula == HAZEN_WILLIAMS:
        for i in range(flow.size):
            secant = wall[i] * exp((HAZEN_WILLIAMS_EXPONENT - 1.0) * log(abs(flow[i]) + LEAST_FLOW))
            loss[i], slope[i] = secant, HAZEN_WILLIAMS_EXPONENT * secant
    else:
        for i in range(flow.size):
            secant = wall[i] * abs(flow[i])
            loss[i], slope[i] = secant, 2.0 * secant
    for i in range(flow.size):
        loss[i], slope[i] = _with_fittings(flow[i], loss[i], slope[i], forward[i], reverse[i], linear[i])


@kernel
def wall_losses(
    conduits: Conduits, formula: int, method: Method, flow: Floats, loss: Floats, slope: Floats, work: Floats
) -> None:
    """`conduit_losses` of every link, for results that take a loss apart."""
    conduit_losses(conduits, formula, method, FIRST, flow.size, flow, loss, slope, work)
