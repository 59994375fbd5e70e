"""Temperatures through a network, against hand calculations and other libraries."""

from math import acosh, exp, log, pi

import ht
import numpy as np
import pytest
from by_hand import ATMOSPHERE, G, pipe_loss, solve_for
from CoolProp.CoolProp import PropsSI
from pytest import approx
from scipy.integrate import solve_ivp
from small import PIPE, network, warned
from warm import CP, LIGHT, NAMED, OIL, PLAIN, WIDE, ZERO, exchanger, light_density, oil_density, oil_viscosity, source

import netsolve


def line(flow, temperature, fluid=PLAIN, ends=("R", "J"), **keys):
    nodes = {"R": source(temperature, 0.0, pressure=60e5), "J": {"demand": f"{flow} kg/s"}}
    return network(nodes, ("pipe", "L", *ends, keys), fluid=fluid)


@pytest.mark.parametrize("flow", [2.0, 0.05, 1e-4])
@pytest.mark.parametrize("ends", ["RJ", "JR"])
def test_a_traced_line_approaches_its_resting_temperature(flow, ends):
    result = netsolve.solve(line(flow, 360.0, ends=ends, diameter=0.3, u_value=2.0, tracing="30 W/m", ambient=280.0))
    resting, decay = 280 + 30 / (2 * pi * 0.3), exp(-2 * pi * 0.3 * 400 / (flow * CP))
    outlet, link = resting + (360 - resting) * decay, result.links.loc["L"]
    assert result.nodes["temperature"]["J"] == approx(outlet, abs=1e-5)
    assert [link["temperature_from"], link["temperature_to"]] == approx([360, outlet][:: 1 if ends == "RJ" else -1])
    assert link["heat"] == approx(flow * CP * (outlet - 360), rel=1e-5)
    assert result.graph.edges["R", "J", "L"]["temperature_to"] == approx(outlet)


def oil_line(flow, inlet, length, climb=0.0, k=0.0):
    """The outlet's temperature, and the drop in pressure."""

    def slopes(_, state):
        density = oil_density(state[0])
        friction = density * G * pipe_loss(flow / density, 1.0, 0.1, 0.0, nu=oil_viscosity(state[0]) / density)
        friction += k / length * (flow / (pi * 0.0025)) ** 2 / (2 * density)
        heat = 10 * pi * 0.1 * (283 - state[0]) + flow / density * friction
        return [heat / (flow * 1900), friction + density * G * climb / length]

    return solve_ivp(slopes, (0, length), [inlet, 0.0], rtol=1e-9, atol=1e-9).y[:, -1]


@pytest.mark.parametrize("method", ["newton", "hardy-cross"])
def test_oil_thickens_along_a_rising_pipe(method):
    net = line(3, 353.0, OIL, length=2000.0, roughness=0.0, u_value=10.0, ambient=283.0, k=20.0)
    net.set("junctions.J.elevation", 40.0)
    result, (outlet, drop) = netsolve.solve(net, method), oil_line(3, 353, 2000, 40, 20)
    pipe = result.pipes.loc["L"]
    assert oil_viscosity(outlet) > 10 * oil_viscosity(353)
    assert pipe["temperature_to"] == approx(outlet, abs=5e-3) and pipe["pressure_drop"] == approx(drop, rel=5e-4)
    assert pipe["flow"] == approx(3 / oil_density(353))
    assert pipe["friction_loss"] + pipe["minor_loss"] == approx(pipe["head_loss"])


def test_an_oil_line_between_two_pressures_finds_its_warm_flow():
    drop = oil_line(6, 353, 1000)[1]
    nodes = {"R": source(353.0, 0.0, pressure=drop), "out": 0.0}
    keys = {"length": 1000.0, "roughness": 0.0, "u_value": 10.0, "ambient": 283.0}
    result = netsolve.solve(network(nodes, ("pipe", "L", "R", "out", keys), fluid=OIL))
    assert result.links["mass_flow"]["L"] == approx(6, rel=1e-3)
    assert result.nodes["temperature"]["out"] == approx(oil_line(6, 353, 1000)[0], abs=0.02)


def outer_loss(diameter, surface, ambient, wind, emissivity):
    """W/m, with CoolProp's air."""
    film = (surface + ambient) / 2
    density, viscosity, conductivity, prandtl = (
        PropsSI(code, "T", film, "P", ATMOSPHERE, "Air") for code in ("D", "V", "L", "Prandtl")
    )
    grashof = G * (surface - ambient) / film * diameter**3 * (density / viscosity) ** 2
    still = ht.Nu_horizontal_cylinder_Churchill_Chu(prandtl, grashof)
    windy = ht.Nu_cylinder_Churchill_Bernstein(wind * diameter * density / viscosity, prandtl) if wind else 0
    convection = (still**4 + windy**4) ** 0.25 * conductivity * pi * (surface - ambient)
    return convection + pi * diameter * ht.q_rad(emissivity, surface, ambient)


@pytest.mark.parametrize(("wind", "emissivity"), [(0.0, 0.8), (0.0, 0.1), (5.0, 0.8)])
@pytest.mark.parametrize("thickness", [0.0, 0.03])
def test_a_pipe_in_the_air(wind, emissivity, thickness):
    cover = {"insulation": {"thickness": thickness, "conductivity": 0.05}} if thickness else {"bare": True}
    keys = {"diameter": None, "outside_diameter": 0.11, "wall": 0.005, "length": 1.0, "ambient": 280.0} | cover
    heat = netsolve.solve(line(20, 370.0, wind=wind, emissivity=emissivity, **keys)).links["heat"]["L"]
    reynolds, clad = 80 / (pi * 0.1 * 1e-3), 0.11 + 2 * thickness
    inside = 1 / (ht.turbulent_Dittus_Boelter(reynolds, 1e-3 * CP / 0.6) * 0.6 * pi)
    inside += log(1.1) / (2 * pi * 50) + log(clad / 0.11) / (2 * pi * 0.05)
    surface = solve_for(lambda t: (370 - t) / inside - outer_loss(clad, t, 280, wind, emissivity), 280.01, 370)
    assert -heat == approx((370 - surface) / inside, rel=0.015)


def test_a_buried_plastic_pipe_with_insulation_and_a_laminar_film():
    cover = {"insulation": {"thickness": 0.02, "conductivity": 0.04}, "buried": {"depth": 0.8, "conductivity": 1.5}}
    keys = {"diameter": None, "size": "PE 110 SDR 11", "length": 100.0, "ambient": 280.0} | cover
    pipe = netsolve.solve(line(0.05, 330.0, **keys)).pipes.loc["L"]
    layers = log(0.11 / pipe["diameter"]) / 0.4 + log(0.15 / 0.11) / 0.04 + acosh(1.6 / 0.15) / 1.5
    resistance = 1 / (3.66 * 0.6 * pi) + layers / (2 * pi)
    assert pipe["temperature_to"] == approx(280 + 50 * exp(-100 / (resistance * 0.05 * CP)), abs=1e-3)


@pytest.mark.parametrize(("name", "code"), [("water", "Water"), ("toluene", "Toluene"), ("T66", "INCOMP::T66")])
def test_named_liquids_mix_by_enthalpy(name, code):
    nodes = {
        "hot": {"demand": "-2 kg/s", "temperature": 400.0}, "cold": {"demand": "-3 kg/s", "temperature": 290.0},
        "out": {"kind": "reservoir", "pressure": "10 bara"},
    }  # fmt: skip
    links = [("pipe", start, start, end, WIDE) for start, end in [("hot", "mix"), ("cold", "mix"), ("mix", "out")]]
    result = netsolve.solve(network(nodes, *links, fluid={"name": name, "temperature": 300.5, "pressure": "10 bara"}))
    enthalpy = sum(share * PropsSI("H", "T", t, "P", 10e5, code) for share, t in [(0.4, 400), (0.6, 290)])
    assert result.nodes["temperature"]["out"] == approx(PropsSI("T", "H", enthalpy, "P", 10e5, code), abs=0.03)
    assert result.links["flow"]["hot"] == approx(2 / PropsSI("D", "T", 400, "P", 10e5, code), rel=1e-5)


def test_a_pump_and_a_valve_turn_their_losses_to_heat():
    links = ("pump", "P", "R", "a", {"flow": 0.01, "efficiency": 0.4}), ("valve", "V", "a", "out", {"kv": 10.0})
    result = netsolve.solve(network({"R": 0.0, "out": 0.0}, *links, fluid=PLAIN))
    rise, head = result.nodes["temperature"] - PLAIN["temperature"], result.pumps["head"]["P"]
    assert [rise["a"], rise["out"]] == approx([G * head * 1.5 / CP, G * head * 2.5 / CP])
    assert list(result.links["heat"]) == [0, 0]


@pytest.mark.parametrize("second", [1.2, 2.0, 0.3])
def test_two_sides_of_an_exchanger(second):
    nodes = {"R": source(290.0), "S": source(360.0), "J": {"demand": 1.2e-3}, "K": {"demand": second * 1e-3}}
    links = exchanger("tubes", "R", "J", ua=3272.0, other_side="shell"), exchanger("shell", "K", "S")
    duty = ht.effectiveness_NTU_method(second, 1.2, CP, CP, "counterflow", Thi=360.0, Tci=290.0, UA=3272.0)["Q"]
    assert list(netsolve.solve(network(nodes, *links, fluid=PLAIN)).links["heat"]) == approx([duty, -duty])


def test_a_recuperator_feeds_its_own_inlet():
    links = (
        exchanger("cold", "R", "a", ua=2 * CP, other_side="hot"),
        exchanger("heater", "a", "b", duty=10 * CP),
        exchanger("hot", "b", "J"),
    )
    nodes = netsolve.solve(network({"R": source(300.0), "J": {"demand": 1e-3}}, *links, fluid=PLAIN)).nodes
    assert list(nodes["temperature"][["a", "b", "J"]]) == approx([320, 330, 310])  # an effectiveness of 2/3


def circuit(*links, fluid=PLAIN, height=0.0):
    """From a up to b and down again, with a vessel that only fixes the pressure."""
    nodes = {"vessel": height + 20, "c": {"elevation": height}, "d": {"elevation": height}}
    return network(nodes, ("pipe", "stub", "vessel", "d"), *links, fluid=fluid)


def pumped(cooler, heater=20e3, legs=1):
    names = ["b", *(f"b{n}" for n in range(1, legs)), "c"]
    pipes = [("pipe", f"L{n}", names[n], names[n + 1], WIDE) for n in range(legs)]
    ends = exchanger("heater", "a", "b", duty=heater), exchanger("cooler", "c", "d", **cooler)
    return circuit(("pump", "P", "d", "a", {"flow": 0.002}), *ends, *pipes)


@pytest.mark.parametrize("legs", [1, pytest.param(250, marks=pytest.mark.compiled_only)])
def test_a_closed_loop_warms_until_its_cooler_keeps_up(legs):
    result = netsolve.solve(pumped({"ua": 500.0, "utility_temperature": 290.0}, legs=legs))
    assert result.nodes["temperature"]["b"] == approx(290 + 20e3 / (2 * CP * (1 - exp(-500 / (2 * CP)))), abs=1e-4)
    assert result.residuals["heat"] < 1e-3


@pytest.mark.parametrize(
    ("cooler", "words", "named"),
    [({}, "gains 20 kW", ["heater"]), ({"duty": -30e3}, "loses 10 kW", ["cooler"]), ({"duty": -20e3}, "cancel", None)],
)
def test_a_closed_loop_with_only_duties_has_no_steady_state(cooler, words, named):
    with pytest.raises(netsolve.SolveError, match=words) as raised:
        netsolve.solve(pumped(cooler))
    assert sorted(raised.value.elements) == (named or ["cooler", "heater"])


def test_a_thermosiphon_without_a_cooler_has_no_steady_state():
    links = exchanger("heater", "a", "b", duty=1e3), *(("pipe", ends, *ends) for ends in ("bc", "cd", "da"))
    with pytest.raises(netsolve.SolveError, match="heater"):
        netsolve.solve(circuit(*links, fluid=LIGHT, height=8.0))


@pytest.mark.parametrize("height", [0.0, 10.0])
def test_after_a_trip_parallel_loads_are_stagnant(height):
    rated = {"pressure_drop": 1e5, "rated_flow": 0.01}
    links = (
        ("pump", "P", "a", "b", {"head": 20.0}),
        ("equipment", "chiller", "b", "c", rated | {"outlet_temperature": 280}),
        ("equipment", "A", "c", "d", rated | {"duty": 14e4}), ("equipment", "B", "c", "d", rated | {"duty": 5e4}),
        ("pipe", "back", "d", "a"),
    )  # fmt: skip
    solver = netsolve.Solver(circuit(*links, fluid=NAMED, height=height))
    assert solver.solve().warnings.empty
    solver.set("pumps.P.status", "closed")
    for warm in (True, False):
        assert {"A", "B"} <= warned(solver.solve(warm), "stagnant").keys()


def test_a_duty_that_no_trickle_can_give():
    nodes = {"R": source(300.0), "J": {"demand": 1e-6}}
    with pytest.raises(netsolve.SolveError, match=r"equipment 'E'.*absolute zero"):
        netsolve.solve(network(nodes, exchanger("E", "R", "J", duty=-5e3), fluid=PLAIN))


@pytest.mark.parametrize("duty", [200.0, 20e3])
@pytest.mark.parametrize("heater", ["ab", "ba"])
def test_a_thermosiphon_starts_from_rest_however_its_heater_is_drawn(duty, heater):
    leg = {"length": 10.0, "diameter": 0.04, "roughness": None, "friction_factor": 0.03}
    links = (
        exchanger("heater", *heater, duty=duty), ("pipe", "riser", "b", "c", leg | {"check_valve": True}),
        exchanger("cooler", "c", "d", outlet_temperature=300.0), ("pipe", "down", "d", "a", leg),
    )  # fmt: skip

    def surplus(flow):
        cold, hot = light_density(300), light_density(300 + duty / (flow * CP))
        return (cold - hot) * G * 8 - 7.5 * (flow / (pi * 4e-4)) ** 2 / 2 * (1 / cold + 1 / hot)

    flow = netsolve.solve(circuit(*links, fluid=LIGHT, height=8.0)).links["mass_flow"]["riser"]
    assert flow == approx(solve_for(surplus, 0.01, 5), rel=1e-3)


def test_warm_liquid_above_cold_stands_still():
    """Either way, the column that would fill the pipe outweighs the drive."""
    nodes = {"top": source(380.0, 10.0), "bottom": source(280.0, 0.0, pressure=975 * G * 10)}
    result = netsolve.solve(network(nodes, ("pipe", "L", "top", "bottom"), fluid=LIGHT))
    assert result.links["flow"]["L"] == 0 and "above cold" in warned(result, "stagnant")["L"]


def test_a_tank_weighs_what_it_holds_and_a_saturated_drum_has_its_own_pressure():
    nodes = {"T": {"kind": "tank", "level": 10.0, "temperature": 400.0, "pressure": "saturated"}, "J": {"demand": 1e-3}}
    result = netsolve.solve(network(nodes, ("pump", "P", "T", "J", {"head": 50.0}), fluid=NAMED))
    boiling, density = (PropsSI(code, "T", 400, "Q", 0, "Water") for code in "PD")
    assert result.nodes["pressure"]["J"] + ATMOSPHERE == approx(boiling + density * G * 60, rel=1e-4)
    assert result.pumps["npsha"]["P"] == approx(10) and result.warnings.empty


@pytest.mark.parametrize("outlet", [2.0, 9.0])
def test_a_warm_line_into_a_cold_tank_at_a_height_of_its_own(outlet):
    nodes = {"R": source(380.0, 20.0), "T": {"kind": "tank", "level": 5.0, "temperature": 300.0}}
    result = netsolve.solve(network(nodes, ("pipe", "L", "R", "T", {"outlet_elevation": outlet}), fluid=LIGHT))
    beyond = light_density(300) * G * max(5 - outlet, 0)
    head = 20 - outlet - beyond / (light_density(380) * G)
    flow = solve_for(lambda q: pipe_loss(q, **PIPE, nu=1e-3 / 950) - head, 1e-3, 1)
    assert result.links["flow"]["L"] == approx(flow, rel=1e-4)
    assert result.pipes["static_pressure_to"]["L"] == approx(beyond, abs=1e-6)


def test_a_check_valve_cracks_at_its_pressure_in_a_light_liquid():
    nodes = {"R": source(400.0, 0.0, pressure=3e5), "J": {"demand": 1e-3}}
    valve = ("valve", "V", "R", "J", {"type": "check", "cracking_pressure": 5e4})
    assert netsolve.solve(network(nodes, valve, fluid=LIGHT)).links["pressure_drop"]["V"] == approx(5e4)


def test_an_emitter_draws_at_the_nodes_temperature():
    nodes = {"R": source(350.0, 0.0, pressure=1e5), "J": {"emitter": {"flow": 1e-3, "pressure": 1e5}}}
    result = netsolve.solve(network(nodes, exchanger("E", "R", "J", duty=-10 * CP), fluid=PLAIN))
    assert result.nodes["temperature"]["J"] == approx(340)


def test_dead_legs():
    links = (
        ("pipe", "main", "R", "J"), ("pipe", "lagged", "J", "warm"),
        ("pipe", "traced", "J", "kept", {"u_value": 2.0, "tracing": 10.0, "ambient": 260.0}),
        ("pipe", "bare", "J", "frozen", {"bare": True, "ambient": 260.0}), exchanger("idle", "J", "end", duty=1e3),
    )  # fmt: skip
    result = netsolve.solve(network({"R": source(350.0), "J": {"demand": 1e-4}}, *links, fluid=NAMED))
    expected = [350, 260 + 10 / (0.2 * pi), 260]
    assert list(result.nodes["temperature"][["warm", "kept", "frozen"]]) == approx(expected, abs=1e-3)
    assert warned(result, "stagnant").keys() == {"warm", "end", "idle"}
    assert warned(result, "freezing").keys() == {"bare"} and not warned(result, "out-of-range")


def test_boiling_in_a_heater_is_seen_although_its_bypass_cools_the_outlet():
    bypass = ("valve", "V", "R", "J", {"kv": 100.0})
    heater = ("equipment", "E", "R", "J", {"pressure_drop": 1e4, "rated_flow": 1e-3, "outlet_temperature": ZERO + 150})
    result = netsolve.solve(network({"R": 10.0, "J": {"demand": 0.01}}, bypass, heater, fluid=NAMED))
    assert warned(result, "cavitation").keys() == {"E"}


def test_leaving_a_table_is_warned_of_where_it_happens():
    links = exchanger("E", "R", "a", outlet_temperature=400.0), ("pipe", "L", "a", "J", WIDE)
    result = netsolve.solve(network({"R": 10.0, "J": {"demand": 1e-3}}, *links, fluid=OIL))
    assert warned(result, "out-of-range").keys() == {"E"}
    assert result.links["mass_flow"]["L"] / result.links["flow"]["L"] == approx(oil_density(400))


def test_other_doubts():
    nodes, fluid = {"R": source(350.0), "J": {"demand": 1e-4}}, OIL | {"vapour_pressure": 100.0}
    links = ("pump", "P", "R", "a", {"head": 10.0}), ("pipe", "L", "a", "b", {"ambient": 280.0})
    result = netsolve.solve(network(nodes, *links, ("pipe", "M", "b", "J", {"bare": True, "length": 50}), fluid=fluid))
    assert "constant" in warned(result, "npsh")["P"] and "no heat passes" in warned(result, "ignored-input")["L"]
    assert "laminar" in warned(result, "out-of-range")["M"]


@pytest.mark.parametrize(
    ("lacking", "keys", "words"),
    [
        ("heat_capacity", {"u_value": 1.0}, "heat_capacity"),
        ("conductivity", {"bare": True}, "pipe 'L' needs its conductivity"),
        ("temperature", {"u_value": 1.0}, "reservoir 'R'.*no temperature"),
    ],
)
def test_missing_data_is_named(lacking, keys, words):
    fluid = {key: value for key, value in PLAIN.items() if key != lacking}
    with pytest.raises(netsolve.InputError, match=words):
        netsolve.solve(network({"R": 10.0, "J": {"demand": 1e-3}}, ("pipe", "L", "R", "J", keys), fluid=fluid))


@pytest.mark.parametrize(
    ("other", "keys", "words"),
    [("shel", {}, "Did you mean 'shell'"), ("tubes", {}, "itself"), ("shell", {"duty": 1.0}, "one side only")],
)
def test_sides_that_do_not_match(other, keys, words):
    links = exchanger("tubes", "R", "J", ua=1.0, other_side=other), exchanger("shell", "R", "J", **keys)
    with pytest.raises(netsolve.InputError, match=words):
        netsolve.solve(network({"R": 10.0}, *links, fluid=PLAIN))


def test_a_side_that_is_named_cannot_be_removed():
    links = exchanger("tubes", "R", "J", ua=1.0, other_side="shell"), exchanger("shell", "R", "J")
    with pytest.raises(netsolve.InputError, match="still needed by equipment 'tubes'"):
        network({"R": 10.0}, *links, fluid=PLAIN).remove("equipment.shell")


def test_keys_that_may_not_be_meant():
    links = ("pump", "P", "R", "a", {"flow": 1e-3}), exchanger("E", "a", "R", duty=-2e4)
    result = netsolve.solve(network({"R": 10.0, "a": {"temperature": 300.0}}, *links, fluid=PLAIN, ambient=30.0))
    doubts = warned(result, "doubtful-input")
    assert "30 °C may be meant" in doubts["[options]"] and "adds 20 kW" in doubts["R"]
    assert warned(result, "ignored-input").keys() == {"a"}


def test_heat_comes_and_goes_with_its_keys():
    solver = netsolve.Solver(network({"R": 50.0, "J": {"demand": 0.01}}, ("pipe", "L", "R", "J"), fluid=NAMED))
    before = solver.solve()
    solver.set("reservoirs.R.temperature", "80 degC")
    warm = solver.solve()
    solver.set("reservoirs.R.temperature", None)
    assert "temperature" not in before.nodes and "heat" not in before.links and "heat" not in before.residuals
    assert warm.links["flow"]["L"] == approx(0.01 * 998.21 / 971.79, rel=1e-4)
    assert solver.solve().nodes.equals(before.nodes)


@pytest.mark.compiled_only
@pytest.mark.parametrize("seed", range(25))
def test_any_network_keeps_its_mass_and_its_energy(seed):
    """What enters, with the heat and the shaft power, leaves as warmth, height and pressure."""
    rng = np.random.default_rng(seed)
    nodes = {f"R{n}": source(rng.uniform(290, 370), rng.uniform(30, 50)) for n in range(2)}
    nodes |= {f"J{n}": {"elevation": rng.uniform(0, 20), "demand": rng.uniform(0, 3e-3)} for n in range(7)}
    names, links = list(nodes), []
    pairs = [(rng.integers(n), n) for n in range(2, 9)] + [rng.choice(9, 2, replace=False) for _ in range(4)]
    for n, (a, b) in enumerate(pairs):
        heater = {"pressure_drop": 2e4, "rated_flow": 5e-3, "ua": 3e3, "utility_temperature": rng.uniform(285, 390)}
        pump = {"curve": {"flow": [0.01], "head": [30.0]}, "efficiency": 0.6}
        kinds = [("pipe", {}), ("pipe", {"u_value": 5.0}), ("equipment", heater), ("pump", pump)]
        kind, keys = kinds[rng.choice(4, p=[0.3, 0.4, 0.2, 0.1])]
        links.append((kind, f"L{n}", names[a], names[b], keys))
    result = netsolve.solve(network(nodes, *links, fluid=LIGHT))
    links, nodes = result.links, result.nodes
    forward, flow = links["flow"] >= 0, links["mass_flow"].abs()
    inlet, outlet = links["from"].where(forward, links["to"]), links["to"].where(forward, links["from"])
    entering, leaving = np.where(forward, *[links[["temperature_from", "temperature_to"][::n]].T for n in (1, -1)])
    assert list(flow) == approx(list(links["flow"].abs() * light_density(entering)))
    for name in names[2:]:
        arriving = (outlet == name).to_numpy()
        assert flow[arriving].sum() == approx(flow[inlet == name].sum() + 1000 * nodes["demand"][name], abs=1e-5)
        assert np.average(leaving[arriving], weights=flow[arriving]) == approx(nodes["temperature"][name], abs=1e-4)
    fall = (nodes["elevation"][inlet].to_numpy() - nodes["elevation"][outlet].to_numpy()) * G * flow
    work = links["pressure_drop"] * links["mass_flow"] / light_density((entering + leaving) / 2)
    shaft = result.pumps["shaft_power"].reindex(links.index).fillna(0.0)
    turned = flow * CP * (leaving - entering) - links["heat"]
    assert list(turned) == approx(list(fall + work + shaft), abs=0.005 * (fall.abs() + work.abs()).max())
