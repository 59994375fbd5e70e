"""Isothermal gas flow.

A gas network is solved for mass flows and for the potential P = p²/SCALE, with p absolute, in which a pipe's law is
nearly linear. Each law here returns its imbalance F, then −dF/d(flow), dF/dP(start) and −dF/dP(end).
"""

import numpy as np

from netsolve.compiled import inlined

GAS_CONSTANT = 8.314462618
SCALE = 2e9  # Pa²: near atmospheric pressure, a unit of potential is then about a metre of water
LEAST_RESPONSE = 1e-4  # a choked link ignores its back pressure; a trace of response keeps an iteration solvable


@inlined
def mean_pressure(start: float, end: float) -> float:
    """Along a pipe, in Pa, from the potentials at its ends."""
    a, b = np.sqrt(max(start, 1e-300) * SCALE), np.sqrt(max(end, 1e-300) * SCALE)
    return 2 / 3 * (a + b - a * b / (a + b))


@inlined
def line(
    flow: float, friction: float, friction_slope: float, start: float, end: float, sonic: float, rise: float
) -> tuple[float, float, float, float]:
    """A pipe or a fitting: (1 − S/P)·dP/dx = −(friction + rise·P), integrated exactly over x from 0 to 1.

    `friction` is G²c²(fL/D + ΣK) as a potential, signed like the flow; `rise` is 2gΔz/c². S = sonic·flow² is the
    potential at which the gas moves at c, below which the outlet cannot fall. On the level this is
    p₁² − p₂² = G²c²(fL/D + ΣK + 2 ln(p₁/p₂)).
    """
    sign = 1.0 if flow >= 0.0 else -1.0
    inlet, outlet = (start, end) if flow >= 0.0 else (end, start)
    friction, rise, least = sign * friction, sign * rise, sonic * flow**2
    choked_outlet = max(outlet, least, 1e-300)
    expansion = np.log(max(inlet, least, 1e-300) / choked_outlet)
    lost, climbed = friction + least * expansion, rise
    if abs(least * rise) < 0.9 * friction:
        share = lost / (friction + least * rise)
        lost, climbed = friction * share, rise * share
    thinning = -np.expm1(-climbed) / climbed if climbed != 0.0 else 1.0
    imbalance = inlet * np.exp(-climbed) - choked_outlet - lost * thinning
    slope = (friction_slope + 2.0 * sonic * abs(flow) * max(expansion, 1.0 if inlet < least else 0.0)) * thinning
    by_inlet = max(np.exp(-climbed) - (least / inlet if inlet > least else 0.0), LEAST_RESPONSE)
    by_outlet = max(1.0 - least / choked_outlet, LEAST_RESPONSE)
    return (imbalance, slope, by_inlet, by_outlet) if flow >= 0.0 else (-imbalance, slope, by_outlet, by_inlet)


@inlined
def valve(
    friction: float, friction_slope: float, start: float, end: float, choking_ratio: float, rise: float
) -> tuple[float, float, float, float]:
    """IEC 60534-2-1: x·Y²·p₁² = k·ṁ²c², where x = Δp/p₁ is at most Fγ·xT and Y = 1 − x/(3·Fγ·xT)."""
    thinning = np.exp(-rise)
    high, low = max(start * thinning, end, 1e-300), max(min(start * thinning, end), 1e-300)
    ratio = np.sqrt(low / high)
    x = min(1.0 - ratio, choking_ratio)
    y = 1.0 - x / (3.0 * choking_ratio)
    response = y * (1.0 - x / choking_ratio)
    by_high, by_low = 2.0 * x * y * y + response * ratio, max(response / max(ratio, 0.01), LEAST_RESPONSE)
    if start * thinning >= end:
        return 2.0 * x * y * y * high - friction, friction_slope, by_high * thinning, by_low
    return -2.0 * x * y * y * high - friction, friction_slope, by_low * thinning, by_high


@inlined
def compressor(start: float, end: float, squared_ratio: float, outlet: float) -> tuple[float, float, float, float]:
    """It multiplies the absolute pressure, and delivers at no less than the potential `outlet`."""
    if squared_ratio * start >= outlet:
        return squared_ratio * start - end, 0.0, squared_ratio, 1.0
    return outlet - end, 0.0, 0.0, 1.0
