"""The losses where three pipes meet."""

import random

import fluids
import numpy as np
import pytest
from by_hand import dynamic_head
from pytest import approx
from small import network

import netsolve
from netsolve.physics import tees


@pytest.mark.parametrize("share", [0.1, 0.3, 0.6, 0.9])
@pytest.mark.parametrize("branch_bore", [0.05, 0.075, 0.1])
@pytest.mark.parametrize("sign", [1, -1])
def test_tee_losses_against_fluids(method, share, branch_bore, sign):
    run, branch = 0.02 * (1 - share), 0.02 * share
    nodes = {"R": 50.0, "T": {"tee": {"branch": "side"}}, "a": {"demand": sign * run}, "b": {"demand": sign * branch}}
    links = (
        ("pipe", "main", "R", "T"),
        ("pipe", "run", "T", "a"),
        ("pipe", "side", "b", "T", {"diameter": branch_bore, "length": 5}),
    )
    pipes = netsolve.solve(network(nodes, *links), method).pipes
    laws = (
        (fluids.K_run_diverging_Crane, fluids.K_branch_diverging_Crane)
        if sign > 0
        else (fluids.K_run_converging_Crane, fluids.K_branch_converging_Crane)
    )
    k_run, k_branch = (law(0.1, branch_bore, run, branch) for law in laws)
    expected = np.array([0, k_run, -k_branch]) * sign * dynamic_head(0.02, 0.1)
    assert list(pipes["head_loss"] - pipes["friction_loss"]) == approx(expected, abs=1e-8)
    assert list(pipes["minor_loss"]) == approx(expected, abs=1e-12)


@pytest.mark.parametrize("areas", [(1.0, 1.0, 1.0), (1.0, 0.6, 0.3), (0.5, 0.5, 1.0)])
def test_tee_losses_have_no_jump_as_the_flows_turn_full_circle(areas):
    angles = np.linspace(0, 2 * np.pi, 40_001)
    found = np.array(
        [tees.leg_excess(a, b, -a - b, *areas) for a, b in zip(np.cos(angles), np.sin(angles), strict=True)]
    )
    assert np.abs(np.diff(found, axis=0)).max() < 0.01 * np.abs(found).max()


@pytest.mark.parametrize("seed", range(30))
def test_a_manifold_that_is_nearly_all_tee_loss_converges(seed, method):
    rng = random.Random(seed)
    count, short = rng.randint(2, 8), {"length": rng.choice([0.3, 2.0])}
    nodes, links = {"in": 6.0, "out": 0.0}, []
    for n in range(count):
        nodes |= {f"{side}{n}": {"tee": {"branch": f"rung{n}"}} if n < count - 1 else {} for side in "ab"}
        links += [
            ("pipe", f"a{n}", f"a{n - 1}" if n else "in", f"a{n}", short),
            ("pipe", f"b{n}", f"b{n}", f"b{n - 1}" if n else "out", short),
        ]
        links += [("pipe", f"rung{n}", f"a{n}", f"b{n}", short | {"diameter": rng.choice([0.03, 0.06, 0.1])})]
    pipes = netsolve.solve(network(nodes, *links), method).pipes
    assert list(pipes["head_loss"]) == approx(list(pipes["friction_loss"] + pipes["minor_loss"]), abs=1e-5)
    assert pipes["flow"].filter(like="rung").sum() == approx(pipes["flow"]["a0"])
