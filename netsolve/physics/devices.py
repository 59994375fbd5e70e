"""Loss and slope of pumps, outlets and elements with a curve. Flow is in m³/s and loss in m; a gain is negative."""

import math

import numpy as np

from netsolve.compiled import Floats, inlined
from netsolve.physics.curves import value_at

# A constant-power pump's head is followed up to here, and along its tangent beyond, to keep an iteration finite.
HIGHEST_PUMP_HEAD = 1e5


@inlined
def power_law(flow: float, offset: float, head: float, rated_flow: float, exponent: float) -> tuple[float, float]:
    """h = offset + head·(q/rated_flow)^exponent, odd in q: an emitter, a leak, a consumer, or an EPANET pump."""
    ratio = max(abs(flow) / rated_flow, 1e-12)  # straight below this, since a small exponent has no slope at rest
    secant = head / rated_flow * (ratio if exponent == 2.0 else np.exp((exponent - 1.0) * np.log(ratio)))
    return offset + secant * flow, exponent * secant


@inlined
def pump_curve(flow: float, pieces: Floats, head_scale: float, flow_scale: float) -> tuple[float, float]:
    """A head curve scaled by the affinity laws. It is mirrored for reverse flow, which only an iteration visits."""
    gain, slope = value_at(pieces, abs(flow) / flow_scale)
    if flow < 0.0:
        shutoff = value_at(pieces, 0.0)[0]
        gain, slope = shutoff + abs(shutoff - gain), -abs(slope)
    return -head_scale * gain, -head_scale * slope / flow_scale


@inlined
def constant_power(flow: float, head_times_flow: float) -> tuple[float, float]:
    """h = −P/(ρg·q)."""
    followed = max(flow, head_times_flow / HIGHEST_PUMP_HEAD)
    slope = head_times_flow / followed**2
    return -head_times_flow / followed + slope * (flow - followed), slope


@inlined
def loss_curve(flow: float, pieces: Floats, deadband: float) -> tuple[float, float]:
    """Loss read at |q| and signed like q, less the loss that the curve has at rest. It never adds head."""
    loss, slope = value_at(pieces, abs(flow))
    if loss < 0.0:
        loss, slope = 0.0, 0.0
    return (loss - deadband) if flow >= 0.0 else (deadband - loss), slope


@inlined
def breaker(open_loss: float, open_slope: float, setting: float) -> tuple[float, float]:
    """What a pressure breaker loses beyond its setting: nothing, until wide open it loses more."""
    if abs(open_loss) <= setting:
        return 0.0, 0.0
    return open_loss - math.copysign(setting, open_loss), open_slope


@inlined
def k_by_reynolds(flow: float, pieces: Floats, reynolds_per_flow: float, per_k: float) -> tuple[float, float]:
    """h = K·per_k·q|q|, with K a curve in ln Re."""
    k, rise = value_at(pieces, np.log(abs(flow) * reynolds_per_flow + 1e-30))
    return k * per_k * flow * abs(flow), (2.0 * k + rise) * per_k * abs(flow)
