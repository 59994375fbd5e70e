"""Control valves: flow coefficients, characteristics and choking, after the usual published forms of IEC 60534-2-1.

Kv is in m³/h at a drop of 1 bar. The laws are for turbulent flow, and are not corrected for viscosity or for attached
reducers: below a valve Reynolds number of 10 000 a real valve passes less.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

CV_PER_KV = 1.156
KV_DENSITY = 999.1  # kg/m³, of the water that defines Kv
RANGEABILITY = 50.0
CHARACTERISTICS = ("linear", "equal-percentage", "quick-opening")
TYPICAL_FL = 0.9  # a globe valve's, which is as resistant to choking as ordinary valves get
TYPICAL_XT = 0.7  # a globe valve's too
TYPICAL_FD = 0.46  # its style modifier
TURBULENT_FROM = 1e4  # the valve Reynolds number below which Kv needs a correction

Characteristic = str | Mapping[str, Sequence[float]]


def resistance(kv: Any) -> Any:
    """Δp/(ρq²) in m⁻⁴, from Q[m³/h] = Kv·√(Δp[bar]·999.1/ρ), for a liquid that does not choke."""
    return 1e5 * (3600 / kv) ** 2 / KV_DENSITY


def kv_from(resistance_in_si: Any) -> Any:
    """The inverse of `resistance`."""
    return 3600 * np.sqrt(1e5 / (KV_DENSITY * resistance_in_si))


def reynolds(flow: Any, kv: Any, fl: Any, viscosity: Any) -> Any:
    """0.0707·Fd·Q[m³/h]/(ν·√(Kv·FL)), from `flow` in m³/s and ν in m²/s. The velocity of approach is left out."""
    return 0.0707 * TYPICAL_FD * 3600 * flow / (viscosity * np.sqrt(kv * fl))


def _points(table: Mapping[str, Sequence[float]]) -> tuple[list[float], list[float]]:
    """A characteristic's table, run on to shut and to wide open."""
    points = dict(zip(table["opening"], table["capacity"], strict=True))
    ordered = sorted(({0.0: 0.0, 1.0: 1.0} | points).items())
    return [opening for opening, _ in ordered], [capacity for _, capacity in ordered]


def capacity_at(opening: float, characteristic: Characteristic, rangeability: float = RANGEABILITY) -> float:
    """Kv as a fraction of its wide-open value, at an opening x from 0 to 1. At zero every valve is shut.

    It is x (linear), R^(x − 1) (equal-percentage) or √x (quick-opening), or straight between a table's points. The
    three shapes are conventional ideals, with no source; a maker's table is closer to a real valve.
    """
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
    """FF·p_v, with FF = 0.96 − 0.28·√(p_v/p_critical), in Pa absolute. A liquid chokes at Δp = FL²·(p₁ − FF·p_v).

    An unknown (NaN) vapour pressure counts as zero, and an unknown critical pressure makes FF 0.96.
    """
    if math.isnan(vapour_pressure):
        return 0.0
    nearness = 0.0 if math.isnan(critical_pressure) else math.sqrt(vapour_pressure / critical_pressure)
    return (0.96 - 0.28 * nearness) * vapour_pressure
