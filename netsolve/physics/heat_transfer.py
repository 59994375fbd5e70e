"""The conductance of a pipe's wall, with the films on either side. The correlations are those of `ht`."""

import math
from typing import Any

import ht

from netsolve.compiled import inlined, inner
from netsolve.physics.constants import LAMINAR_NUSSELT, STANDARD_GRAVITY

STEFAN_BOLTZMANN = 5.670374e-8
LAMINAR_TO, TURBULENT_FROM = 2300.0, 1e4  # Gnielinski joins the two regimes by a straight line between these
# Air at sea level, as powers of the temperature over 300 K. They hold to 4 % from 200 to 600 K.
AIR_VISCOSITY, AIR_CONDUCTIVITY, AIR_PRANDTL = (1.58e-5, 1.77), (0.0263, 0.86), 0.71
MOST_STEPS = 100

gnielinski = inlined(ht.turbulent_Gnielinski)
churchill_chu = inlined(ht.Nu_horizontal_cylinder_Churchill_Chu)
churchill_bernstein = inlined(ht.Nu_cylinder_Churchill_Bernstein)


@inner
def inner_nusselt(reynolds: float, prandtl: float) -> float:
    if reynolds <= LAMINAR_TO:
        return LAMINAR_NUSSELT
    full = max(reynolds, TURBULENT_FROM)
    turbulent = max(gnielinski(full, prandtl, (0.79 * math.log(full) - 1.64) ** -2.0), LAMINAR_NUSSELT)
    share = min((reynolds - LAMINAR_TO) / (TURBULENT_FROM - LAMINAR_TO), 1.0)
    return LAMINAR_NUSSELT + share * (turbulent - LAMINAR_NUSSELT)


@inner
def _outer_film(exchange: Any, warmer: float) -> tuple[float, float]:
    """W/K from a level pipe that is this much `warmer` than the air; and, roughly, the slope of its loss."""
    ambient, diameter = exchange.ambient, exchange.outer_diameter
    surface = max(ambient + warmer, 1.0)
    film = 0.5 * (surface + ambient)
    viscosity = AIR_VISCOSITY[0] * (film / 300.0) ** AIR_VISCOSITY[1]
    still = churchill_chu(AIR_PRANDTL, STANDARD_GRAVITY * abs(warmer) / film * diameter**3 / viscosity**2)
    windy = churchill_bernstein(exchange.wind * diameter / viscosity, AIR_PRANDTL) if exchange.wind > 0.0 else 0.0
    per_nusselt = AIR_CONDUCTIVITY[0] * (film / 300.0) ** AIR_CONDUCTIVITY[1] / diameter
    convection, glow = (still**4 + windy**4) ** 0.25 * per_nusselt, exchange.emissivity * STEFAN_BOLTZMANN
    secant = convection + glow * (surface**2 + ambient**2) * (surface + ambient)
    tangent = convection * (1.0 + 0.25 * still**4 / (still**4 + windy**4)) + 4.0 * glow * surface**3
    return secant * exchange.outer_area, tangent * exchange.outer_area


@inlined
def heat_lost(exchange: Any, inner_coefficient: float, temperature: float) -> tuple[float, float]:
    """W through a link's whole wall, if all its liquid were at this temperature, and the slope of that."""
    resistance, excess = exchange.resistance, temperature - exchange.ambient
    if exchange.inner_area > 0.0:
        resistance += 1.0 / (inner_coefficient * exchange.inner_area)
    if exchange.outer_area == 0.0:
        return excess / resistance, 1.0 / resistance
    warmer, secant, tangent = excess / (1.0 + 10.0 * exchange.outer_area * resistance), 0.0, 0.0
    for _ in range(MOST_STEPS):
        secant, tangent = _outer_film(exchange, warmer)
        step = (excess - warmer * (1.0 + secant * resistance)) / (1.0 + tangent * resistance)
        warmer += step
        if not abs(step) > 1e-10 * abs(warmer):
            break
    return secant * warmer, tangent / (1.0 + tangent * resistance)


def counterflow(ua: float, first: float, second: float) -> float:
    """Watts for each kelvin between the inlets, from two rates of heat capacity.

    It is the effectiveness–NTU formula, in a form that keeps its digits where the rates are nearly equal.
    """
    least, most = min(first, second), max(first, second)
    unevenness = ua * (1 / least - 1 / most)
    mean_decay = -math.expm1(-unevenness) / unevenness if unevenness else 1.0
    return ua * mean_decay / (1 + ua / most * mean_decay)
