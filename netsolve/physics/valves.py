"""Control valves: flow coefficients, characteristics and choking, after IEC 60534-2-1."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

CV_PER_KV = 1.156
RANGEABILITY = 50.0
CHARACTERISTICS = ("linear", "equal-percentage", "quick-opening")
TYPICAL_FL = 0.9  # a globe valve's, which is as resistant to choking as ordinary valves get
TYPICAL_XT = 0.7  # a globe valve's too
TYPICAL_FD = 0.46  # its style modifier
TURBULENT_FROM = 1e4  # the valve Reynolds number below which Kv needs a correction

Characteristic = str | Mapping[str, Sequence[float]]


def resistance(kv: Any) -> Any:
    """Δp/(ρq²) in SI, from Q[m³/h] = Kv·√(Δp[bar]·999.1/ρ)."""
    return 1e5 * (3600 / kv) ** 2 / 999.1


def kv_from(resistance_in_si: Any) -> Any:
    return 3600 * np.sqrt(1e5 / (999.1 * resistance_in_si))


def reynolds(flow: Any, kv: Any, fl: Any, viscosity: Any) -> Any:
    """The valve Reynolds number, without its term for the velocity of approach. SI, with kinematic viscosity."""
    return 0.0707 * TYPICAL_FD * 3600 * flow / (viscosity * np.sqrt(kv * fl))


def _points(table: Mapping[str, Sequence[float]]) -> tuple[list[float], list[float]]:
    """A characteristic's table, run on to shut and to wide open."""
    points = dict(zip(table["opening"], table["capacity"], strict=True))
    ordered = sorted(({0.0: 0.0, 1.0: 1.0} | points).items())
    return [opening for opening, _ in ordered], [capacity for _, capacity in ordered]


def capacity_at(opening: float, characteristic: Characteristic, rangeability: float = RANGEABILITY) -> float:
    """Kv as a fraction of its wide-open value. A valve at zero opening is shut, whatever its characteristic."""
    if opening <= 0:
        return 0.0
    if not isinstance(characteristic, str):
        return float(np.interp(opening, *_points(characteristic)))
    if characteristic == "equal-percentage":
        return float(rangeability ** (opening - 1))
    return math.sqrt(opening) if characteristic == "quick-opening" else opening


def opening_for(capacity: float, characteristic: Characteristic, rangeability: float = RANGEABILITY) -> float:
    """The inverse of `capacity_at`: zero for a duty below what the valve can regulate."""
    if capacity <= 0:
        return 0.0
    if not isinstance(characteristic, str):
        openings, capacities = _points(characteristic)
        return float(np.interp(capacity, capacities, openings))
    if characteristic == "equal-percentage":
        return max(1 + math.log(capacity) / math.log(rangeability), 0.0)
    return capacity**2 if characteristic == "quick-opening" else capacity


def flashing_pressure(vapour_pressure: float, critical_pressure: float) -> float:
    """FF·p_v, absolute: a valve chokes at Δp = FL²·(p₁ − this). Unknown (NaN) properties count as a cold liquid's."""
    if math.isnan(vapour_pressure):
        return 0.0
    nearness = 0.0 if math.isnan(critical_pressure) else math.sqrt(vapour_pressure / critical_pressure)
    return (0.96 - 0.28 * nearness) * vapour_pressure
