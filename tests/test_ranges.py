"""Correlations at the edge of their range: the answer is corrected, or it carries a warning."""

import math

from pytest import approx
from small import network

import netsolve

OIL = {"density": 900.0, "viscosity": "120 cSt", "vapour_pressure": 1000.0}
ON_WATER = {"flow": [q / 3600 for q in (0, 66, 110, 132)], "head": [95, 87, 77, 70], "efficiency": [0, 0.6, 0.68, 0.66]}


def pumped(fluid, flow=0.025, outlet=0.0, **pump):
    nodes = {"A": 0.0, "B": {"demand": flow, "elevation": outlet}}
    return network(nodes, ("pump", "P", "A", "B", {"curve": ON_WATER} | pump), fluid=fluid)


def test_an_efficiency_curve_is_derated_with_the_head():
    b = 16.5 * 120**0.5 * 77**0.0625 / (110**0.375 * 2950**0.25)
    c_q, c_eta = 2.71 ** (-0.165 * math.log10(b) ** 3.15), b ** (-0.0547 * b**0.69)
    own = {"flow": [0, 100 / 3600, 140 / 3600], "efficiency": [0, 0.7, 0.6]}
    net = pumped(OIL, c_q * 100 / 3600, rpm=2950, viscosity_correction=True, efficiency_curve=own)
    pump = netsolve.solve(net).pumps.loc["P"]
    assert (pump["efficiency"], pump["bep_fraction"]) == approx((0.7 * c_eta, 1))
