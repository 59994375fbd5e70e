"""Liquids that are not Newtonian, against Rabinowitsch's integral and published figures."""

from math import log10, pi

import numpy as np
import pytest
from by_hand import G, solve_for
from fluids.friction import Colebrook
from pytest import approx
from scipy.integrate import quad
from small import network, through, warned

import netsolve

DENSITY = 1200.0
PASTE = {"density": DENSITY, "yield_stress": 17.0, "consistency": 0.83, "flow_index": 0.5}
LIQUIDS = {
    "thinning": ({"consistency": 5.0, "flow_index": 0.3}, (0.0, 5.0, 0.3)),
    "thickening": ({"consistency": 0.2, "flow_index": 1.5}, (0.0, 0.2, 1.5)),
    "bingham": ({"yield_stress": "31.3 lbf/100ft2", "plastic_viscosity": "150 cP"}, (31.3 * 0.4788026, 0.15, 1.0)),
    "paste": (PASTE, (17.0, 0.83, 0.5)),
}


def laminar_flow(drop, length, bore, yield_stress=17.0, consistency=0.83, index=0.5):
    wall = drop * bore / (4 * length)
    if wall <= yield_stress * (1 + 1e-9):
        return 0.0
    integral = quad(lambda t: t * t * ((t - yield_stress) / consistency) ** (1 / index), yield_stress, wall)[0]
    return pi * (bore / 2 / wall) ** 3 * integral


def between(drop, *links, fluid=PASTE, **options):
    return network({"up": drop / (DENSITY * G), "down": 0.0}, *links, fluid=fluid, **options)


def line(name, start, end, length, bore, **keys):
    return "pipe", name, start, end, {"length": length, "diameter": bore, **keys}


@pytest.mark.parametrize("method", ["newton", "hardy-cross"])
@pytest.mark.parametrize("name", LIQUIDS)
def test_laminar_flow_is_exact_either_way(name, method):
    keys, law = LIQUIDS[name]
    links = line("wide", "up", "down", 60.0, 0.06), line("narrow", "down", "up", 60.0, 0.02)
    result = netsolve.solve(between(8e4, *links, fluid={"density": DENSITY} | keys), method)
    expected = [laminar_flow(8e4, 60, 0.06, *law), -laminar_flow(8e4, 60, 0.02, *law)]
    assert list(result.links["flow"]) == approx(expected, rel=1e-6, abs=0)
    assert list(result.pipes["wall_shear"]) == approx([8e4 * 0.06 / 240, 8e4 * 0.02 / 240])


@pytest.mark.parametrize("over", [1.0001, 1.01, 1.3])
def test_a_branch_that_has_only_just_yielded(over):
    drop = over * 4 * 17 * 50 / 0.05
    links = line("main", "up", "down", 10.0, 0.05), line("just", "up", "down", 50.0, 0.05)
    flow = netsolve.solve(between(drop, *links)).links["flow"]["just"]
    assert flow > 0 and flow == approx(laminar_flow(drop, 50, 0.05), rel=1e-3, abs=2e-10)


def test_a_still_run_says_what_would_start_it_and_a_dead_end_does_not():
    links = (
        line("a", "up", "mid", 50.0, 0.05),
        line("b", "down", "mid", 25.0, 0.025),
        line("stub", "mid", "end", 5.0, 0.02),
    )
    result = netsolve.solve(between(1e5, *links))
    assert list(result.links["flow"]) == [0, 0, 0] and set(result.links["status"]) == {"open"}
    (message,) = warned(result, "no-flow").values()
    assert "start at 1.36 bar" in message and "has 1 bar" in message  # 4·17·(50/0.05 + 25/0.025)


@pytest.mark.parametrize("method", ["newton", "hardy-cross"])
def test_what_lies_behind_an_unyielded_pipe_has_a_real_pressure(method):
    nodes = {"R": {"kind": "reservoir", "pressure": 2e4}, "nozzle": {"emitter": {"flow": 1e-3, "pressure": 1e5}}}
    links = line("M", "R", "nozzle", 100.0, 0.05), line("stub", "R", "end", 100.0, 0.05)
    result = netsolve.solve(network(nodes, *links, fluid=PASTE), method)
    assert list(result.nodes["pressure"][["nozzle", "end"]]) == approx([0, 2e4], abs=1e-3)
    assert list(result.warnings["element"]) == ["M"]


@pytest.mark.parametrize(("side", "share"), [(5, 0.2), pytest.param(30, 0.01, marks=pytest.mark.compiled_only)])
def test_a_mesh_settles_which_of_its_branches_yield(side, share):
    rng = np.random.default_rng(3)
    nodes = {f"{i},{j}": {"demand": 4e-4 * (rng.random() < share)} for i in range(side) for j in range(side)}
    ends = [(f"{i},{j}", f"{i + a},{j + b}") for i in range(side) for j in range(side) for a, b in ((0, 1), (1, 0))]
    links = [line(f"{a}-{b}", a, b, rng.uniform(10, 50), rng.choice([0.05, 0.1])) for a, b in ends if b in nodes]
    pipes = netsolve.solve(network({"R": 90.0} | nodes, line("feed", "R", "0,0", 5.0, 0.2), *links, fluid=PASTE)).pipes
    expected = [laminar_flow(abs(each.pressure_loss), each.length, each.diameter) for each in pipes.itertuples()]
    assert list(pipes["flow"].abs()) == approx(expected, rel=1e-5, abs=1e-9)
    assert 5 < (pipes["flow"] == 0).sum() < len(pipes) - 5


def at_velocity(velocity, bore, roughness=0.0, options=None, keys=None, **fluid):
    pipe = {"length": 1.0, "diameter": bore, "roughness": roughness} | (keys or {})
    return through("pipe", velocity * pi / 4 * bore**2, fluid={"density": 1000.0} | fluid, options=options, **pipe)


@pytest.mark.parametrize("index", [0.4, 0.7])
def test_turbulent_friction_is_dodge_and_metzners(index):
    pipe = at_velocity(4.0, 0.15, consistency=0.1, flow_index=index).pipes.loc["X"]
    reynolds = 1000 * 4 ** (2 - index) * 0.15**index / (0.1 * 8 ** (index - 1) * (0.75 + 0.25 / index) ** index)
    fanning = solve_for(
        lambda f: 4 / index**0.75 * log10(reynolds * f ** (1 - index / 2)) - 0.4 / index**1.2 - f**-0.5, 1e-4, 0.1
    )
    assert pipe["reynolds"] == approx(reynolds)
    assert pipe["friction_factor"] == approx(4 * fanning, rel=2e-3)  # 1.255 stands for their 1.259


@pytest.mark.parametrize(
    "fluid", [{"consistency": 1e-3, "flow_index": 1}, {"yield_stress": 0, "plastic_viscosity": 1e-3}]
)
def test_the_newtonian_limit_keeps_the_roughness(fluid):
    assert at_velocity(2.0, 0.1, 2e-4, **fluid).pipes["friction_factor"]["X"] == approx(Colebrook(2e5, 2e-3), rel=1e-8)


@pytest.mark.compiled_only
@pytest.mark.parametrize(
    "fluid", [{"consistency": 0.3, "flow_index": 0.5}, {"yield_stress": 5, "plastic_viscosity": 0.02}]
)
def test_the_loss_rises_without_a_jump_into_turbulence(fluid):
    velocities = np.geomspace(0.3, 6, 120)
    pipes = [at_velocity(each, 0.1, **fluid).pipes.loc["X"] for each in velocities]
    exponents = np.diff(np.log([pipe["head_loss"] for pipe in pipes])) / np.diff(np.log(velocities))
    assert {pipe["regime"] for pipe in pipes} == {"laminar", "transitional", "turbulent"}
    assert exponents.min() > 0 and exponents.max() < 3.5


def test_fittings_take_the_generalised_reynolds_number():
    keys, power_law = {"fittings": {"elbow_90": 1}}, {"consistency": 3.0, "flow_index": 0.5}
    pipe = at_velocity(1.0, 0.05, options={"fitting_method": "3k"}, keys=keys, **power_law).pipes.loc["X"]
    viscosity = 3 * 1.25**0.5 * (8 / 0.05) ** -0.5
    like = at_velocity(1.0, 0.05, options={"fitting_method": "3k"}, keys=keys, viscosity=viscosity).pipes.loc["X"]
    columns = ["reynolds", "minor_loss", "head_loss"]
    assert list(pipe[columns]) == approx(list(like[columns]))


def test_the_profile_has_a_plug_and_the_right_mean():
    result = netsolve.solve(between(1e5, line("L", "up", "down", 50.0, 0.05)))
    profile = result.profile("L", 2001)
    assert np.ptp(profile["velocity"][profile["shear"] < 17]) == 0
    rings = 2 * pi * (profile["radius"] * profile["velocity"]).sum() * 0.025 / 2000
    assert rings == approx(laminar_flow(1e5, 50, 0.05), rel=1e-4)


def test_what_is_not_corrected_is_warned_of():
    duct = {"diameter": None, "section": {"shape": "rectangle", "width": 0.2, "height": 0.1}, "length": 50.0}
    links = (
        ("pump", "P", "up", "a", {"curve": {"flow": [0.03], "head": [30.0]}}),
        ("valve", "V", "a", "b", {"kv": 200.0}),
        ("pipe", "duct", "b", "c", duct),
        line("fast", "c", "down", 20.0, 0.07),
    )
    doubts = warned(netsolve.solve(between(0.0, *links)), "out-of-range")
    assert "not Newtonian" in doubts["P"] and "not Newtonian" in doubts["V"]
    assert "not round" in doubts["duct"] and "25 %" in doubts["fast"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"consistency": 1.0}, "needs flow_index"),
        ({"yield_stress": 5.0}, "needs plastic_viscosity"),
        ({"plastic_viscosity": 0.1}, "needs yield_stress"),
        ({"viscosity": 0.1, "yield_stress": 5.0}, "alternatives"),
    ],
)
def test_an_incomplete_rheology_names_the_key(keys, words):
    with pytest.raises(netsolve.InputError, match=words):
        netsolve.Network(fluid={"density": DENSITY} | keys)


def test_what_knows_only_newtonian_liquids_refuses(tmp_path):
    with pytest.raises(netsolve.InputError, match="darcy-weisbach"):
        netsolve.Network(fluid=PASTE, options={"headloss": "hazen-williams"})
    water = network({"R": 1.0}, ("pipe", "L", "R", "J", {"roughness": 120}), headloss="hazen-williams")
    with pytest.raises(netsolve.InputError, match="darcy-weisbach"):
        water.update({"fluid.consistency": 1.0, "fluid.flow_index": 0.5})
    with pytest.raises(netsolve.InputError, match="only Newtonian"):
        netsolve.write(between(1e5, line("L", "up", "down", 50.0, 0.05)), tmp_path / "paste.inp")


def test_studies_know_the_rheology():
    net = between(1e5, line("L", "down", "up", 50.0, 0.05))
    slopes = netsolve.sensitivities(net, "links.L.flow", ["pipes.L.diameter", "fluid.yield_stress"]).iloc[0]
    by_bore = (laminar_flow(1e5, 50, 0.05 + 1e-6) - laminar_flow(1e5, 50, 0.05 - 1e-6)) / 2e-6
    by_yield = (laminar_flow(1e5, 50, 0.05, 17.001) - laminar_flow(1e5, 50, 0.05, 16.999)) / 0.002
    assert list(slopes) == approx([-by_bore, -by_yield], rel=1e-5)
    assert netsolve.size_pipe(net, flow=laminar_flow(1e5, 50, 0.06))["diameter"] == approx(0.06)
    costs = {"roughness": 0, "pipe_cost": 300, "price_per_kwh": 0.1, "hours_per_year": 8000, "efficiency": 1.0}
    best = netsolve.economic_diameter(flow=0.002, fluid=PASTE, **costs)
    assert laminar_flow(best["operating_cost"] / (0.8 * 0.002), 1, best["diameter"]) == approx(0.002)
