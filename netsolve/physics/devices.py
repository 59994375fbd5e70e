"""Loss h (m; a gain is negative) and slope dh/dq of pumps, outlets and elements with a curve, at a flow q (m³/s).

These are general forms, not correlations: the range and the source of each are those of the figures given to it.
"""

import math

import numpy as np

from netsolve.compiled import Floats, inlined
from netsolve.physics.curves import value_at

# A constant-power pump's head is followed up to here, and along its tangent beyond, to keep an iteration finite.
HIGHEST_PUMP_HEAD = 1e5
STRAIGHT_BELOW = 1e-12  # of the rated flow; at rest, a power law's own slope is zero or infinite
LEAST_REYNOLDS = 1e-30  # keeps the logarithm finite at rest


@inlined
def power_law(flow: float, offset: float, head: float, rated_flow: float, exponent: float) -> tuple[float, float]:
    """h = offset + head·(q/rated_flow)^exponent, with the second term odd in q. `offset` and `head` are in m.

    It is EPANET's form for an emitter, a leak, a pressure-driven demand and a pump's fitted curve.
    """
    ratio = max(abs(flow) / rated_flow, STRAIGHT_BELOW)
    secant = head / rated_flow * (ratio if exponent == 2.0 else np.exp((exponent - 1.0) * np.log(ratio)))
    return offset + secant * flow, exponent * secant


@inlined
def pump_curve(flow: float, pieces: Floats, head_scale: float, flow_scale: float) -> tuple[float, float]:
    """h = −head_scale·curve(q/flow_scale): the affinity laws, when the scales are s² and s for s = speed·trim.

    They follow from similarity, so they are approximate for a deep trim or a very low speed. The curve is mirrored for
    reverse flow, which only an iteration visits.
    """
    gain, slope = value_at(pieces, abs(flow) / flow_scale)
    if flow < 0.0:
        shutoff = value_at(pieces, 0.0)[0]
        gain, slope = shutoff + abs(shutoff - gain), -abs(slope)
    return -head_scale * gain, -head_scale * slope / flow_scale


@inlined
def constant_power(flow: float, head_times_flow: float) -> tuple[float, float]:
    """h = −P/(ρg·q), by the definition of hydraulic power. `head_times_flow` is P/ρg, in m⁴/s."""
    followed = max(flow, head_times_flow / HIGHEST_PUMP_HEAD)
    slope = head_times_flow / followed**2
    return -head_times_flow / followed + slope * (flow - followed), slope


@inlined
def loss_curve(flow: float, pieces: Floats, deadband: float) -> tuple[float, float]:
    """h = curve(|q|) − deadband, signed like q. `deadband` (m) is the loss at rest; a curve below zero counts as 0."""
    loss, slope = value_at(pieces, abs(flow))
    if loss < 0.0:
        loss, slope = 0.0, 0.0
    return (loss - deadband) if flow >= 0.0 else (deadband - loss), slope


@inlined
def breaker(open_loss: float, open_slope: float, setting: float) -> tuple[float, float]:
    """What a pressure breaker loses beyond its `setting` (m): max(|open_loss| − setting, 0), signed like the flow."""
    if abs(open_loss) <= setting:
        return 0.0, 0.0
    return open_loss - math.copysign(setting, open_loss), open_slope


@inlined
def k_by_reynolds(flow: float, pieces: Floats, reynolds_per_flow: float, per_k: float) -> tuple[float, float]:
    """h = K·per_k·q|q|, with K a curve in ln Re. `per_k` is 1/(2gA²), in s²/m⁵, and `reynolds_per_flow` is in s/m³."""
    k, rise = value_at(pieces, np.log(abs(flow) * reynolds_per_flow + LEAST_REYNOLDS))
    return k * per_k * flow * abs(flow), (2.0 * k + rise) * per_k * abs(flow)
