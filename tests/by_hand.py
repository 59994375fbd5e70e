"""Hand calculations for the tests to compare with. Nothing here comes from netsolve."""

import math

from fluids.friction import Colebrook
from scipy.optimize import brentq

G = 9.80665
ATMOSPHERE = 101325.0
WATER = {"density": 1000.0, "viscosity": 1e-3, "vapour_pressure": 2339.0}
WEIGHT = 1000 * G


def solve_for(function, low, high):
    return brentq(function, low, high, xtol=1e-16, rtol=1e-14)


def area(bore):
    return math.pi / 4 * bore**2


def dynamic_head(flow, bore):
    """V²/2g, signed like the flow."""
    return flow * abs(flow) / (2 * G * area(bore) ** 2)


def darcy(reynolds, relative_roughness):
    if reynolds <= 2100:
        return 64 / reynolds
    assert reynolds >= 4000, "there is no outside figure for the transition"
    return Colebrook(reynolds, relative_roughness, tol=1e-15)


def pipe_loss(flow, length, diameter, roughness=0.0, k=0.0, nu=1e-6):
    if flow == 0:
        return 0.0
    f = darcy(abs(flow) * diameter / (area(diameter) * nu), roughness / diameter)
    return (f * length / diameter + k) * dynamic_head(flow, diameter)


def pipe_flow(head, **pipe):
    """The turbulent flow of water that loses this head."""
    return solve_for(
        lambda flow: pipe_loss(flow, **pipe) - head, 4001e-6 * area(pipe["diameter"]) / pipe["diameter"], 100
    )
