"""Wall friction of a liquid that follows τ = τ₀ + K·γ̇ⁿ: power-law, Bingham or Herschel–Bulkley.

`shear` is the nominal rate 8V/D. The laminar wall stress over it is the viscosity in the generalised Reynolds number
(Metzner and Reed, 1955), and the slope of that stress, on logarithmic scales, is the local index n′.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from netsolve.compiled import Floats, inlined, inner
from netsolve.physics.conduits import Conduits
from netsolve.physics.friction import LN10, ROUND_PIPE, TURBULENT_FROM, Method, bridged

USUAL_SHEAR = 100.0  # 1/s; at which the one viscosity is taken that pumps and valves are given
CREEP = 1e-5  # 1/s; below it the stress is taken as a straight line, since its slope at rest is zero or infinite
LEAST_INDEX = 0.2  # where Dodge and Metzner's chart ends
COLEBROOK = 1.255  # in place of their 10^0.1 = 1.259, so that n′ = 1 gives Colebrook's law exactly
NUDGE = 1e-6  # of a flow, for the slope of a turbulent loss
MOST_STEPS = 60
SOLVED = 1e-9  # a Newton step in a logarithm; the error left is its square


class Rheology(NamedTuple):
    yield_stress: float
    consistency: float
    flow_index: float
    softened: float = 0.0  # if above zero, the yield stress is part of the loss, and fades out below this shear

    @property
    def usual_viscosity(self) -> float:
        return (self.yield_stress + self.consistency * USUAL_SHEAR**self.flow_index) / USUAL_SHEAR

    def over(self, viscosity: float) -> "Rheology":
        """With its stresses divided by the viscosity for which a conduit's coefficients are written."""
        return Rheology(self.yield_stress / viscosity, self.consistency / viscosity, self.flow_index)

    def viscosity_at(self, shear: float) -> float:
        """That of the Newtonian liquid which would have the same laminar loss."""
        shear = max(CREEP, shear)
        return (self.yield_stress + laminar_stress(self, shear)[0]) / shear


NEWTONIAN = Rheology(0.0, 1.0, 1.0)


def shear_per_flow(diameter: Any, area: Any, laminar: Any) -> Any:
    """8V/D for a unit of flow. Another shape has Kozicki's first factor, from its f·Re, and is exact only for n = 1."""
    return laminar / (8 * diameter * area)


@inner
def laminar_stress(liquid: Rheology, shear: float) -> tuple[float, float]:
    """The wall stress beyond the yield stress, and its slope. It inverts the exact flow in a round pipe."""
    n, rate = liquid.flow_index, max(shear, CREEP)
    wanted, log_k = math.log(rate / (4.0 * n)), math.log(liquid.consistency)
    log_excess, steepness = log_k + n * (wanted + math.log(3.0 * n + 1.0)), 1.0 / n
    if liquid.yield_stress > 0.0:
        nearly_a_plug = (n * (wanted + math.log((n + 1.0) * liquid.yield_stress)) + log_k) / (n + 1.0)
        log_excess = max(log_excess, nearly_a_plug)
        for _ in range(MOST_STEPS):
            sheared = 1.0 / (1.0 + liquid.yield_stress * math.exp(-log_excess))  # share of the radius
            plug = 1.0 - sheared
            bracket = sheared**2 / (3.0 * n + 1.0) + 2.0 * plug * sheared / (2.0 * n + 1.0) + plug**2 / (n + 1.0)
            steepness = 1.0 / (n * bracket) - 3.0 * sheared
            step = (wanted - (log_excess - log_k) / n - math.log(sheared * bracket)) / steepness
            log_excess += step
            if not abs(step) > SOLVED:
                break
    secant = math.exp(log_excess) / rate
    return secant * shear, secant if shear < CREEP else secant / steepness


@inner
def dodge_metzner(reynolds: float, index: float, rough: float) -> tuple[float, float]:
    """Darcy's f and d(ln f)/d(ln Re), from Dodge and Metzner (1959) with Reed and Pilehvari's (1993) rough term.

    For Fanning's f: 1/√f = −4·log₁₀(rough + 1.255^(n′^−1.2) / (Re·f^(1 − n′/2))^(n′^−0.75)).
    """
    power = index**-0.75
    log_term, rise = index**-1.2 * math.log(COLEBROOK) - power * math.log(reynolds), (2.0 - index) * power
    inverse_root, pull = 15.0, 0.0
    for _ in range(MOST_STEPS):
        term = math.exp(log_term + rise * math.log(inverse_root))
        pull = 4.0 / LN10 * term / (rough + term)
        step = (inverse_root + 4.0 / LN10 * math.log(rough + term)) / (inverse_root + pull * rise)
        inverse_root *= math.exp(-step)
        if not abs(step) > SOLVED:
            break
    return 4.0 / inverse_root**2, -2.0 * pull * power / (inverse_root + pull * rise)


@inlined
def _over_laminar(method: Method, laminar: float, roughness: float, reynolds: float, index: float) -> float:
    """The factor by which turbulence multiplies the laminar stress."""
    factor, exponent = dodge_metzner(max(reynolds, TURBULENT_FROM), max(index, LEAST_INDEX), method.rough * roughness)
    return max(bridged(reynolds, laminar, method.laminar_to, factor, exponent)[0] / laminar, 1.0)


@inner
def _viscous_loss(
    conduits: Conduits, k: int, per_flow: float, liquid: Rheology, method: Method, flow: float
) -> tuple[float, float, float]:
    """As `sheared_loss`, for a flow forwards and without the square law. The slope is that of laminar flow."""
    shear, at_wall = flow * per_flow, conduits.wall[k] * conduits.laminar[k]
    excess, slope = laminar_stress(liquid, shear)
    stress, laminar = liquid.yield_stress + excess, at_wall + conduits.linear[k]
    loss, reynolds_per_flow = laminar * excess, conduits.reynolds_per_flow[k] * shear / stress if shear > 0.0 else 0.0
    if reynolds_per_flow * flow > method.laminar_to:
        reynolds, index = reynolds_per_flow * flow, slope * shear / stress
        multiple = _over_laminar(method, conduits.laminar[k], conduits.relative_roughness[k], reynolds, index)
        loss += at_wall * stress * (multiple - 1.0)
    if liquid.softened > 0.0:
        secant = liquid.yield_stress / (shear + liquid.softened)
        loss, slope = loss + laminar * secant * shear, slope + secant * liquid.softened / (shear + liquid.softened)
    return loss / per_flow, laminar * slope, reynolds_per_flow


@inner
def sheared_loss(
    conduits: Conduits, k: int, per_flow: float, liquid: Rheology, method: Method, flow: float
) -> tuple[float, float, float]:
    """A conduit's loss beyond `yield_head`, its slope, and its generalised Reynolds number over its flow.

    `per_flow` is its `shear_per_flow`, and `liquid` is `over` the viscosity of its coefficients.
    """
    size = abs(flow)
    loss, slope, reynolds_per_flow = _viscous_loss(conduits, k, per_flow, liquid, method, size)
    if reynolds_per_flow * size > method.laminar_to:
        slope = (_viscous_loss(conduits, k, per_flow, liquid, method, size * (1.0 + NUDGE))[0] - loss) / (NUDGE * size)
    square = (conduits.forward[k] if flow >= 0.0 else conduits.reverse[k]) * size
    return math.copysign(loss, flow) + square * flow, slope + 2.0 * square, reynolds_per_flow


def darcy_factor(liquid: Rheology, method: Method, shear: float, reynolds: float, roughness: float) -> float:
    """In a round pipe, at its generalised Reynolds number."""
    excess, slope = laminar_stress(liquid, shear)
    index = slope * shear / (liquid.yield_stress + excess)
    return ROUND_PIPE / reynolds * _over_laminar(method, ROUND_PIPE, roughness, reynolds, index)


def yield_head(conduits: Conduits, at: Any, per_flow: Floats, liquid: Rheology) -> Floats:
    """What it takes to start a flow: 4τ₀L/D, and the like for the laminar term of its fittings."""
    return (conduits.wall[at] * conduits.laminar[at] + conduits.linear[at]) * liquid.yield_stress / per_flow


def laminar_profile(liquid: Rheology, wall_stress: float, radius: Floats) -> Floats:
    """The velocity over its mean, at these shares of the radius."""
    plug, power = liquid.yield_stress / wall_stress if wall_stress else 0.0, 1 + 1 / liquid.flow_index
    if plug >= 1:
        return np.ones(radius.size)
    mean = 1 - 2 * (1 - plug) * ((1 - plug) / (power + 2) + plug / (power + 1))
    return (1 - (np.maximum(radius - plug, 0.0) / (1 - plug)) ** power) / mean
