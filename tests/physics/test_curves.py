"""Curves through points, and the slope of every law."""

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import PchipInterpolator
from small import CURVE, network

from netsolve.physics import curves
from netsolve.physics.friction import METHODS
from netsolve.physics.tee_legs import EVERY, STEEP
from netsolve.solver.hydraulics.laws import evaluate
from netsolve.solver.system.system import System


@pytest.mark.parametrize("seed", range(10))
def test_smooth_curves_are_scipys_pchip(seed):
    rng = np.random.default_rng(seed)
    x, y = np.cumsum(rng.uniform(0.1, 1, 6)), rng.normal(size=6).cumsum()
    at = np.linspace(x[0], x[-1], 50)
    assert [curves.value_at(curves.smooth(x, y), each)[0] for each in at] == approx(PchipInterpolator(x, y)(at))


@pytest.mark.parametrize(
    "options",
    [*({"friction": name} for name in METHODS), {"headloss": "hazen-williams"}, {"headloss": "chezy-manning"}],
)
@pytest.mark.parametrize("flow", [0, 1e-5, 1.9e-4, 2.8e-4, 4e-3, 0.017, -2.5e-4, -0.011])
def test_every_slope_is_the_derivative_of_its_loss(options, flow):
    wall = {"roughness": {"hazen-williams": 120, "chezy-manning": 0.01}.get(options.get("headloss"), 1e-4)}
    links = [
        ("pipe", "3k", "R", "J", wall | {"fittings": {"elbow_90": 3}, "k": 2}),
        ("pipe", "duct", "R", "J", wall | {"diameter": None, "section": {"shape": "slit", "gap": 0.01, "width": 0.2}}),
        ("pipe", "gauged", "B", "J", wall | {"length": 0.5}),
        ("fitting", "reducer", "R", "J", {"type": "reducer", "diameter_in": 0.1, "diameter_out": 0.05}),
        ("fitting", "bend", "R", "J", {"type": "bend", "diameter": 0.1, "radius": 0.3}),
        ("fitting", "orifice", "R", "J", {"type": "orifice", "diameter": 0.05, "bore": 0.03}),
        ("valve", "kv", "R", "J", {"kv": 30, "opening": 0.5}),
        ("valve", "pbv", "R", "J", {"type": "pbv", "setting": 1e4, "kv": 30}),
        ("equipment", "curve", "R", "J", {"curve": {"flow": [0.005, 0.015], "head": [1, 6]}}),
        ("pump", "curve pump", "R", "J", {"curve": {"flow": [0, 0.01, 0.015], "head": [30, 25, 10]}, "speed": 0.9}),
        ("pump", "epanet pump", "R", "J", {"curve": CURVE | {"form": "epanet"}}),
        ("pump", "power pump", "R", "J", {"hydraulic_power": 1e3}),
    ]
    nodes = {
        "R": 1.0,
        "B": {"kind": "boundary", "pressure": 0},
        "J": {"emitter": {"flow": 0.01, "pressure": 1e5, "exponent": 0.7}},
    }
    system = System(network(nodes, *links, fitting_method="3k", **options)._model)
    system.rewind()
    system.refresh()

    def laws_at(q):
        system.state.flow[:] = q
        evaluate(system.laws, system.incidence, system.state, EVERY, STEEP)
        return system.state.loss.copy(), system.state.slope.copy()

    loss, slope = laws_at(flow)
    assert np.isfinite([loss, slope]).all()
    if flow:
        step = 1e-5 * flow
        assert slope == approx((laws_at(flow + step)[0] - laws_at(flow - step)[0]) / (2 * step), rel=1e-5, abs=1e-4)
