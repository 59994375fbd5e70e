"""Flow coefficients, openings and choking in a liquid."""

import pytest
from by_hand import ATMOSPHERE, WEIGHT, G, pipe_loss
from fluids.control_valve import size_control_valve_l
from pytest import approx
from small import PIPE, network, through, warned

import netsolve


@pytest.mark.parametrize(
    "characteristic, capacity",
    [
        ("linear", 0.4),
        ("equal-percentage", 50**-0.6),
        ("quick-opening", 0.4**0.5),
        ({"opening": [0.2, 0.6], "capacity": [0.1, 0.3]}, 0.2),
    ],
)
def test_a_control_valve_and_the_opening_that_a_regulator_needs(method, characteristic, capacity):
    rated = {"cv": 115.6, "characteristic": characteristic}
    drop = 1e5 * (18 / (100 * capacity)) ** 2 * 1000 / 999.1
    assert through("valve", "18 m3/h", method, opening=0.4, **rated).valves["pressure_loss"]["X"] == approx(drop)
    regulator = through("valve", "18 m3/h", type="prv", setting=200 * WEIGHT - drop, **rated).valves.loc["X"]
    assert list(regulator[["kv", "cv", "opening"]]) == approx([100 * capacity, 115.6 * capacity, 0.4])


@pytest.mark.parametrize("outlet, choked", [(6e5, False), (1.2e5, True)])
@pytest.mark.parametrize("ends", ["AB", "BA"])
def test_liquid_choking_against_fluids(method, outlet, choked, ends):
    fluid = {"density": 960.0, "viscosity": 3e-4, "vapour_pressure": 8e4, "critical_pressure": 2.2e7}
    kv = size_control_valve_l(rho=960, Psat=8e4, Pc=2.2e7, mu=3e-4, P1=9e5, P2=outlet, Q=0.02, FL=0.7)
    feed = 9e5 - ATMOSPHERE + 960 * G * pipe_loss(0.02, **PIPE, nu=3e-4 / 960)
    nodes = {"R": {"kind": "reservoir", "pressure": feed}, "B": {"kind": "reservoir", "pressure": outlet - ATMOSPHERE}}
    result = netsolve.solve(
        network(nodes, ("pipe", "L", "R", "A"), ("valve", "V", *ends, {"kv": kv, "fl": 0.7}), fluid=fluid), method
    )
    assert (result.links["flow"]["L"], result.valves["choked"]["V"]) == (approx(0.02, rel=1e-4), choked)
    assert ("V" in warned(result, "choked")) == choked


def test_a_demand_above_a_choked_valves_capacity_has_no_answer():
    with pytest.raises(netsolve.SolveError, match="valve 'X' is choked at"):
        through("valve", "60 m3/h", kv=20, fl=0.6)


def test_a_valve_that_would_choke_asks_for_its_fl():
    assert "Give its fl" in warned(through("valve", "85 m3/h", kv=20), "out-of-range")["X"]
