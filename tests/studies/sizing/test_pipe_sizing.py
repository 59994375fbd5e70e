"""Bores for a flow, for limits and for least cost."""

import math

import matplotlib
import numpy as np
import pytest
from by_hand import WATER, WEIGHT, area, darcy, dynamic_head, pipe_loss, solve_for
from duties import branched, lift
from pytest import approx
from small import CURVE

import netsolve
from netsolve import InputError, SolveError, size_pipe

matplotlib.use("agg")


@pytest.mark.parametrize("seed", range(12))
def test_a_sized_bore_fed_back_carries_its_flow(seed):
    net = branched(seed, demands=False)
    flows = netsolve.solve(net).pipes["flow"].abs()
    name, wanted = flows.idxmax(), 0.7 * flows.max()
    found = size_pipe(net, name, flow=wanted, schedule=40)
    for key, value, flow in (("diameter", found["diameter"], wanted), ("size", found["size"], found["standard_flow"])):
        net.set(f"pipes.{name}.{key}", value)
        assert abs(netsolve.solve(net).links["flow"][name]) == approx(flow, rel=1e-7)
    assert found["standard_flow"] > wanted


def test_the_strictest_limit_decides_the_bore():
    by_loss = solve_for(lambda d: pipe_loss(0.01, 400, d, 5e-5, k=5) - 2, 0.05, 0.3)
    found = size_pipe(lift(), "line", velocity="process", head_loss="2 m", schedule="sch 40")
    assert (found["diameter"], found["size"]) == (approx(by_loss), "6 in sch 40")  # 5 in has 128.2 mm
    assert size_pipe(lift(), "line", pressure_drop=2 * WEIGHT)["diameter"] == approx(by_loss)
    assert area(size_pipe(lift(), "line", "72 m3/h", "pump suction")["diameter"]) == approx(0.02 / 0.75)


@pytest.mark.parametrize(
    "pump, arguments, error, words",
    [
        (None, {"flow": 0.02}, SolveError, "36 m3/h whatever its bore"),
        ({"curve": CURVE}, {"flow": 0.02}, SolveError, "rest of the network allows at most 4"),
        (None, {"flow": 5.0, "velocity": 1.0, "schedule": "80"}, SolveError, "No standard size.*2523 mm.*24 in sch 80"),
        (None, {"velocity": "proces"}, InputError, "'process'"),
        (None, {}, InputError, "Say what"),
    ],
)
def test_a_bore_that_cannot_be_found_says_why(pump, arguments, error, words):
    with pytest.raises(error, match=words):
        size_pipe(lift(pump), "line", **arguments)


COSTS = {"flow": 0.01, "pipe_cost": 250.0, "price_per_kwh": 0.15, "hours_per_year": 6000, "efficiency": 0.6}


def test_the_economic_bore_in_laminar_flow_has_a_closed_form():
    gamma = 0.9 * 0.01 * 128 * 2 * 0.01 / math.pi / 0.6
    best = netsolve.economic_diameter(fluid={"density": 900.0, "viscosity": 2.0}, roughness=0, **COSTS)
    assert best["diameter"] == approx((4 * gamma / (1.37 * 250)) ** (1 / 5.37), rel=1e-6)


def test_no_other_bore_is_cheaper_than_the_economic_one():
    def cost(d):
        return (
            250 * d**1.37
            + 0.9 * 0.01 * darcy(0.01 / area(d) * d * 1e6, 1e-4 / d) / d * WEIGHT * dynamic_head(0.01, d) / 0.6
        )

    best = netsolve.economic_diameter(fluid=WATER, roughness="0.1 mm", **COSTS)
    assert best["total_cost"] == approx(min(map(cost, np.linspace(0.05, 0.2, 3000))), rel=1e-6)
    assert netsolve.plot_cost(best).lines[-1].get_xdata()[0] == approx(1000 * best["diameter"])
