"""Fluids, sizes, fittings, tees, control valves and equipment."""

import math
import random

import fluids
import numpy as np
import pytest
from by_hand import ATMOSPHERE, WATER, WEIGHT, G, area, darcy, dynamic_head, pipe_loss, solve_for
from fluids.control_valve import size_control_valve_l
from fluids.fittings import Darby3K, ft_Crane
from pytest import approx
from scipy.interpolate import PchipInterpolator
from small import CURVE, NETWORKS, PIPE, network, through, warned

import netsolve
from netsolve import InputError
from netsolve.physics import curves, tees
from netsolve.physics.fittings import CATALOGUE
from netsolve.physics.friction import METHODS
from netsolve.solver.hydraulics.laws import EVERY, STEEP, evaluate
from netsolve.solver.system.system import System

OIL = {"density": 900.0, "viscosity": 0.3}


@pytest.mark.parametrize(
    "fluid, density, viscosity, vapour_pressure",
    [
        ({"name": "water", "temperature": "60 degC"}, 983.20, 0.4660e-3, 19946),
        ({"name": "water", "temperature": "150 degC", "pressure": "5 barg"}, 917.1, 0.1826e-3, 476160),
        ({"name": "Toluene", "temperature": "25 degC"}, 862.2, 0.553e-3, 3800),
    ],
)
def test_pure_liquids_against_handbook_figures(fluid, density, viscosity, vapour_pressure):
    net = netsolve.Network(fluid=fluid)
    assert net.get("fluid.density") == approx(density, rel=3e-4)
    assert (net.get("fluid.viscosity"), net.get("fluid.vapour_pressure")) == approx(
        (viscosity, vapour_pressure), rel=5e-3
    )


@pytest.mark.parametrize(
    "fluid, density, viscosity",
    [
        ({"name": "ethylene glycol", "concentration": "40 %"}, 1051.4, 2.83e-3),
        ({"name": "40% Ethylene-Glycol"}, 1051.4, 2.83e-3),
        ({"name": "glycerol", "concentration": 0.5}, 1126.3, 6.0e-3),
        ({"name": "seawater"}, 1024.8, 1.08e-3),
    ],
)
def test_solutions_against_handbook_figures_at_20_degrees(fluid, density, viscosity):
    net = netsolve.Network(fluid=fluid | {"temperature": "20 degC"})
    assert (net.get("fluid.density"), net.get("fluid.viscosity")) == (
        approx(density, rel=1e-3),
        approx(viscosity, rel=0.02),
    )


@pytest.mark.parametrize(
    "name, temperature, words",
    [
        ("water", "120 degC", "not liquid.*boils below 1.98"),
        ("water", "-5 degC", "not liquid.*freezes"),
        ("propane", "20 degC", "not liquid"),
        ("nitrogen", "20 degC", "not liquid"),
        ("20 % propylene glycol", "-20 degC", "not liquid.*freezes"),
        ("glycerol", "20 degC", "concentration"),
        ("95 % glycerol", "20 degC", "no data"),
        ("ethnol", "20 degC", "Did you mean '[Ee]thanol'"),
    ],
)
def test_a_fluid_that_does_not_exist_says_why(name, temperature, words):
    with pytest.raises(InputError, match=words):
        netsolve.Network(fluid={"name": name, "temperature": temperature})


@pytest.mark.parametrize(
    "size, inches",
    [
        ("DN80 sch 40", 3.068),
        ("NPS 3 Schedule 40", 3.068),
        ('3" STD', 3.068),
        ("dn 50 sch10s", 2.157),
        ("1½ in XS", 1.5),
        ("3/4 in sch 80", 0.742),
        ("4 in PVC sch 80", 3.826),
    ],
)
def test_standard_bores(size, inches):
    """The metric tables round the outside to 0.1 mm and the wall to 0.01 mm."""
    assert through("pipe", 1e-3, length=1.0, size=size, roughness=0).pipes["diameter"]["X"] == approx(
        inches * 0.0254, abs=6e-5
    )


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"size": "DN85 sch 40"}, "DN80, DN90"),
        ({"size": "DN80"}, "schedule"),
        ({"size": "DN80 sch 45"}, "not a pipe schedule"),
        ({"material": "stainles steel"}, "'stainless steel'"),
        ({"fittings": {"elbow90": 1}}, "'elbow_90'"),
        ({"section": {"shape": "annulus", "inner_diameter": 0.2, "outer_diameter": 0.1}}, "must be less"),
    ],
)
def test_a_wrong_name_suggests_the_nearest(keys, words):
    ((key, value),) = keys.items()
    with pytest.raises(InputError, match=words):
        network({"R": 1.0}, ("pipe", "L", "R", "J")).set(f"pipes.L.{key}", value)


@pytest.mark.parametrize(
    "name, millimetres", [("Carbon Steel", 0.045), ("galvanised steel", 0.125), ("copper", 0.002), ("cast-iron", 0.4)]
)
def test_materials(name, millimetres):
    net = network({"R": 1.0}, ("pipe", "L", "R", "J", {"roughness": None, "material": name}))
    assert net.get("pipes.L.roughness") == approx(millimetres / 1000)


@pytest.mark.parametrize(
    "section, true_area, constant",
    [
        ({"shape": "rectangle", "width": 0.1, "height": 0.05}, 0.005, 62.19),
        ({"shape": "annulus", "inner_diameter": 0.05, "outer_diameter": 0.1}, 0.75 * area(0.1), 95.25),
        ({"shape": "ellipse", "width": 0.05, "height": 0.1}, area(0.1) / 2, 67.29),
        ({"shape": "triangle", "side": 0.1, "apex_angle": "60 deg"}, 3**0.5 / 400, 160 / 3),
        ({"shape": "slit", "gap": 0.01, "width": 0.5}, 0.005, 96),
    ],
)
def test_sections_have_their_true_area_and_laminar_constant(section, true_area, constant):
    pipe = through("pipe", 1e-3, fluid=OIL, length=1.0, section=section, roughness=0).pipes.loc["X"]
    assert (pipe["velocity"], pipe["friction_factor"] * pipe["reynolds"]) == approx(
        (1e-3 / true_area, constant), rel=1e-4
    )


@pytest.mark.parametrize(
    "name, k",
    [
        ("gate_valve", fluids.K_gate_valve_Crane(0.1, 0.1, 0)),
        ("globe_valve", fluids.K_globe_valve_Crane(0.1, 0.1)),
        ("angle_valve", fluids.K_angle_valve_Crane(0.1, 0.1, style=1)),
        ("ball_valve", fluids.K_ball_valve_Crane(0.1, 0.1, 0)),
        ("plug_valve", fluids.K_plug_valve_Crane(0.1, 0.1, 0)),
        ("butterfly_valve", fluids.K_butterfly_valve_Crane(0.1)),
        ("check_valve_swing", fluids.K_swing_check_valve_Crane(0.1)),
        ("check_valve_lift", fluids.K_lift_check_valve_Crane(0.1, 0.1, angled=False)),
        ("foot_valve", fluids.K_foot_valve_Crane(0.1)),
        ("elbow_90", 30 * ft_Crane(0.1)),
        ("water_meter", 7),
    ],
)
def test_crane_coefficients(method, name, k):
    result = through("fitting", 0.02, method, options={"fitting_method": "crane"}, type=name, diameter=0.1)
    assert result.links["head_loss"]["X"] == approx(k * dynamic_head(0.02, 0.1))


@pytest.mark.parametrize("name", [name for name, fitting in CATALOGUE.items() if fitting.darby])
def test_three_k_against_fluids(method, name):
    keys = {"length": 1.0, "size": "2 in sch 40", "roughness": 0, "fittings": {name: 2}}
    pipe = through("pipe", 2e-3, method, OIL, {"fitting_method": "3k"}, **keys).pipes.loc["X"]
    k = Darby3K(NPS=2, Re=pipe["reynolds"], name=CATALOGUE[name].darby)
    assert pipe["minor_loss"] == approx(2 * k * dynamic_head(2e-3, pipe["diameter"]))
    assert pipe["head_loss"] == approx(pipe["minor_loss"] + pipe["friction_loss"])


@pytest.mark.parametrize("how, elbows", [("k", 1.5), ("equivalent-length", 70 * darcy(0.4e6 / math.pi, 5e-4))])
def test_the_loss_breakdown_adds_up(how, elbows):
    keys = PIPE | {"fittings": {"elbow_90": 2, "exit": 1}, "k": 3.0, "length_allowance": 0.1}
    result = through("pipe", 0.01, options={"fitting_method": how}, **keys)
    wall, dynamic = pipe_loss(0.01, **PIPE), dynamic_head(0.01, 0.1)
    expected = {
        "pipe": wall,
        "length_allowance": wall / 10,
        "elbow_90": elbows * dynamic,
        "exit": dynamic,
        "k": 3 * dynamic,
    }
    assert result.losses.set_index("item")["head_loss"].to_dict() == approx(expected)
    assert result.links["head_loss"]["X"] == approx(sum(expected.values()))


def test_a_check_valve_among_the_fittings_stops_reverse_flow(method):
    net = network({"A": 0.0, "B": 9.0}, ("pipe", "L", "A", "B", {"fittings": {"check_valve_swing": 1}}))
    assert netsolve.solve(net, method).links["flow"]["L"] == 0


@pytest.mark.parametrize(
    "flow, k", [(0.01, 2.6 * math.sin(math.radians(10)) * 0.75**2), (-0.01, 0.8 * math.sin(math.radians(10)) * 0.75)]
)
def test_a_cone_is_a_diffuser_one_way_and_a_nozzle_the_other(method, flow, k):
    result = through("fitting", flow, method, type="reducer", diameter_in=0.05, diameter_out=0.1, angle="20 deg")
    assert result.links["head_loss"]["X"] == approx(k * dynamic_head(flow, 0.05))


@pytest.mark.parametrize("flow", [1e-3, 7e-3, -0.03])
def test_an_orifice_against_fluids(method, flow):
    taps = fluids.differential_pressure_meter_solver(
        D=0.1,
        D2=0.06,
        P1=1e7,
        m=1000 * abs(flow),
        rho=1000,
        mu=1e-3,
        k=1e12,
        meter_type="ISO 5167 orifice",
        taps="corner",
    )
    c = fluids.C_Reader_Harris_Gallagher(0.1, 0.06, 1000, 1e-3, 1000 * abs(flow), "corner")
    result = through("fitting", flow, method, type="orifice", diameter=0.1, bore=0.06)
    assert result.links["pressure_loss"]["X"] == approx(
        math.copysign(fluids.dP_orifice(0.1, 0.06, 1e7, taps, c), flow), rel=1e-4
    )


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


@pytest.mark.parametrize("flow, drop", [(0.01, 2e4), (0.02, 5e4), (-0.02, -5e4)])
def test_equipment_passes_through_its_points(method, flow, drop):
    curve = {"flow": [0.01, 0.02, 0.03], "pressure_drop": [2e4, 5e4, 9e4]}
    assert through("equipment", flow, method, curve=curve).links["pressure_loss"]["X"] == approx(drop)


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


def test_the_laminar_profile_is_a_parabola_and_every_profile_carries_the_flow():
    result = through("pipe", 1e-3, fluid=OIL, **PIPE)
    profile, mean = result.profile("X", 3), 1e-3 / area(0.1)
    assert list(profile["velocity"]) == approx([2 * mean, 1.5 * mean, 0])
    assert list(profile["shear"]) == approx([0, 4 * 0.3 * mean / 0.1, 8 * 0.3 * mean / 0.1])
    assert result.pipes["entrance_length"]["X"] == approx(0.06 * 900 * mean * 0.1 / 0.3 * 0.1)
    for flow in (2.4e-4, 0.02):
        profile = through("pipe", flow, **PIPE).profile("X", 20_001)
        assert np.trapezoid(2 * np.pi * profile["radius"] * profile["velocity"], profile["radius"]) == approx(
            flow, rel=1e-4
        )


@pytest.mark.parametrize(
    "flow, options, keys, code, words",
    [
        (2.4e-4, {}, {}, "transition", "Re = 3056"),
        (0.02, {"max_velocity": "2 m/s"}, {}, "velocity", "2.546 m/s is above the limit of 2 m/s"),
        (0.005, {"min_velocity": 0.1}, {"min_velocity": 1.0}, "velocity", "below"),
        (0.02, {"friction": "blasius"}, {}, "out-of-range", "blasius holds up to"),
        (0.005, {}, {"roughness": 0.01}, "out-of-range", "relative roughness of 0.1"),
        (1e-4, {}, {"fittings": {"tee": 1}}, "out-of-range", "3k"),
    ],
)
def test_warnings_on_a_pipe(flow, options, keys, code, words):
    assert words in warned(through("pipe", flow, options=options, **PIPE | keys), code)["X"]


def test_warnings_of_one_kind_stay_few():
    result = netsolve.solve(
        network({"A": 9.0, "B": 0.0}, *(("pipe", f"L{n}", "A", "B") for n in range(60)), max_velocity=1.0)
    )
    assert len(result.warnings) == 10 and "50 more" in result.warnings["message"].iloc[-1]


def test_the_static_pressure_in_a_fast_line_is_what_cavitates():
    fast = {"length": 0.1, "diameter": 0.02, "roughness": None, "friction_factor": 0.0}
    flow = area(0.02) * solve_for(lambda v: v * v / 2000 * 1e6 - (ATMOSPHERE + WEIGHT - 1000), 1, 50)
    result = netsolve.solve(network({"R": 1.0, "J": {"demand": flow}}, ("pipe", "L", "R", "J", fast), fluid=WATER))
    assert result.nodes["pressure"]["J"] > 0 and "vapour pressure" in warned(result, "cavitation")["J"]


@pytest.mark.parametrize("name", ["transfer", "cooling-water", "tank-farm", "fire-ring"])
def test_both_methods_agree_on_the_passive_examples(name):
    newton, loops = (netsolve.solve(netsolve.read(NETWORKS / f"{name}.toml"), m) for m in ("newton", "hardy-cross"))
    assert loops.links["flow"].to_dict() == approx(newton.links["flow"].to_dict(), abs=1e-8)
