"""The solver balances mass, with the liquid's properties taken by node and by link."""

import numpy as np
from by_hand import ATMOSPHERE, WEIGHT, G, pipe_loss, solve_for
from pytest import approx
from small import PIPE, network

from netsolve import Result
from netsolve.fluids.medium import LocalFluid, Properties
from netsolve.solver.answer import answer_of
from netsolve.solver.hydraulics.balance import Convergence, balance
from netsolve.solver.system.system import System

COLD, HOT = (1000.0, 1e-3, 2339.0), (900.0, 2e-4, 8e4)  # density, viscosity and vapour pressure


def solved(net, hot):
    """With the hot liquid in these nodes and links, and the stated one elsewhere."""
    plain = System(net._model).layout
    places = (
        Properties(*np.array([HOT if name in hot else COLD for name in names]).T)
        for names in (plain.nodes, plain.links)
    )
    system, done = System(net._model, local=LocalFluid(*places)), Convergence("newton")
    system.rewind()
    balance(system, done)
    return Result(answer_of(system, done))


def test_a_liquid_that_expands_keeps_its_mass():
    net = network({"R": 60.0, "b": {"demand": 0.009}}, ("pipe", "cold", "R", "a"), ("pipe", "hot", "a", "b"))
    links = solved(net, {"hot"}).links
    assert list(links["flow"]) == approx([0.009, 0.01]) and list(links["mass_flow"]) == approx([9, 9])
    assert links["pressure_drop"]["hot"] == approx(900 * G * pipe_loss(0.01, **PIPE, nu=2e-4 / 900))


def test_a_light_riser_drives_a_loop():
    nodes = {"R": 30.0, "foot": {}, "top": {"elevation": 20.0}}
    links = ("pipe", "fill", "R", "foot"), ("pipe", "riser", "foot", "top"), ("pipe", "downcomer", "top", "foot")
    result = solved(network(nodes, *links), {"riser"})

    def excess(mass):
        lost = 900 * pipe_loss(mass / 900, **PIPE, nu=2e-4 / 900) + 1000 * pipe_loss(mass / 1000, **PIPE)
        return lost - (1000 - 900) * 20

    assert list(result.links["mass_flow"]) == approx([0, *[solve_for(excess, 1, 20)] * 2], abs=1e-6)


def test_a_pump_has_the_npsh_and_power_of_its_own_liquid():
    net = network({"R": 0.0, "a": {"elevation": -5.0}, "top": 18.0}, ("valve", "V", "R", "a"))
    net.add_junction("b", elevation=-5.0)
    net.add_pump("P", "a", "b", flow=0.01)
    net.add_valve("W", "b", "top")
    pump = solved(net, {"a", "P"}).pumps.loc["P"]
    assert pump["npsha"] == approx((ATMOSPHERE + 5 * WEIGHT - 8e4) / (900 * G))
    assert (pump["head"], pump["hydraulic_power"]) == approx((20, 18 * WEIGHT * 0.01))
