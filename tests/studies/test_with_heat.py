"""Sizing, sweeps, design studies and runs over time, where the liquid is not at its stated temperature."""

from math import exp, log, pi

import numpy as np
import pandas as pd
import pytest
from by_hand import G
from CoolProp.CoolProp import PropsSI
from pytest import approx
from small import NETWORKS, network
from warm import CP, LIGHT, NAMED, OIL, PLAIN, exchanger, light_density, oil_density, oil_viscosity, source

import netsolve

pytestmark = pytest.mark.compiled_only
CURVE = {"flow": [0.0, 0.01, 0.02], "head": [50.0, 45.0, 25.0], "efficiency": [0.0, 0.7, 0.6]}


def transfer(fluid, temperature):
    nodes = {
        "T": {"kind": "tank", "elevation": 2.0, "level": 4.0, "temperature": temperature},
        "out": {"kind": "reservoir", "elevation": 15.0, "pressure": 1e5, "temperature": temperature},
    }
    links = (
        ("pipe", "suction", "T", "a", {"length": 10.0}), ("pump", "P", "a", "b", {"curve": CURVE}),
        ("valve", "V", "b", "c", {"kv": 100.0, "opening": 0.8}), ("pipe", "line", "c", "out"),
    )  # fmt: skip
    return network(nodes, *links, fluid=fluid)


def hot_and_stated():
    """The same water at 90 °C: from a warm tank, and as the stated fluid with no heat keys."""
    return transfer(NAMED, 363.15), transfer(NAMED | {"temperature": 363.15}, None)


@pytest.mark.parametrize("flow", [None, 0.008, "8 kg/s"])
def test_a_pump_is_sized_in_the_liquid_that_reaches_it(flow):
    hot, stated = (netsolve.size_pump(net, flow=flow, flow_margin=0.1) for net in hot_and_stated())
    numbers = [key for key, value in stated.items() if isinstance(value, float) and not np.isnan(value)]
    numbers.remove("valves_share")
    assert dict(hot[numbers]) == approx(dict(stated[numbers]), rel=2e-3, abs=2e-3)


@pytest.mark.parametrize("name", ["P", "V"])
def test_a_datasheet_has_the_local_properties(name):
    sheet = netsolve.datasheet(hot_and_stated()[0], name)["as written"]
    assert sheet["temperature"] == approx(363.15, abs=0.1)
    for key, code in (("density", "D"), ("viscosity", "V"), ("vapour_pressure", "P")):
        assert sheet[key] == approx(PropsSI(code, "T", 363.15, "Q", 0, "Water"), rel=3e-3)


@pytest.mark.parametrize("asked", [{"flow": "8 kg/s"}, {"flow": "8 kg/s", "velocity": 2.0}, {"pressure_drop": 5e4}])
def test_a_pipe_is_sized_in_the_liquid_that_reaches_it(asked):
    hot, stated = (netsolve.size_pipe(net, "line", **asked) for net in hot_and_stated())
    assert [hot["diameter"], hot["flow"]] == approx([stated["diameter"], stated["flow"]], rel=5e-4)


def test_a_mass_flow_that_is_asked_for_is_a_mass():
    hot = hot_and_stated()[0]
    assert netsolve.balance(hot, {"V": "8 kg/s"}).result.links["mass_flow"]["V"] == approx(8)
    found = netsolve.goal_seek(hot, {"pumps.P.speed": (0.5, 1.2)}, {"links.V.flow": "8 kg/s"})
    assert found.result.links["mass_flow"]["V"] == approx(8)


def test_goal_seek_finds_the_ua_for_a_temperature():
    nodes = {"R": source(290.0), "J": {"demand": 2e-3}}
    net = network(nodes, exchanger("E", "R", "J", ua=1e3, utility_temperature=390.0), fluid=PLAIN)
    found = netsolve.goal_seek(net, {"equipment.E.ua": (100, 1e5)}, {"nodes.J.temperature": "340 K"})
    assert found.network.get("equipment.E.ua") == approx(2 * CP * log(2), rel=1e-5)


@pytest.mark.parametrize("uncertainty", ["0.5 K", "0.5 degC", "0.9 degF"])
def test_the_uncertainty_of_a_temperature_is_a_difference(uncertainty):
    nodes = {"R": source(290.0), "J": {"demand": 2e-3}}
    net = network(nodes, exchanger("E", "R", "J", ua=1e3, utility_temperature=390.0), fluid=PLAIN)
    readings = {None: {"nodes.J.temperature": ("340 K", uncertainty)}}
    errors = netsolve.calibrate(net, {"equipment.E.ua": (100, 1e5)}, readings).errors
    assert errors["equipment.E.ua"] == approx(0.5 * 2 * CP / 50, rel=1e-3)


def test_a_system_curve_leaves_out_the_flows_that_a_duty_would_boil():
    links = (
        ("pump", "P", "R", "a", {"curve": CURVE}),
        ("valve", "V", "a", "b", {"type": "fcv", "setting": "10 kg/s", "kv": 60}),
        exchanger("E", "b", "c", duty=4e5), ("pipe", "L", "c", "out"),
    )  # fmt: skip
    net = network({"R": source(330.0, 0.0), "out": 5.0}, *links, fluid=NAMED)
    heads = netsolve.system_curve(net, flows=[0.0, 5e-4, 0.005, 0.01])["head"]
    assert list(heads.isna()) == [True, True, False, False] and 5 < heads[2] < heads[3]
    assert netsolve.plot_pump_curve(net).lines


def recuperated_oil():
    nodes = {"R": source(330.0, 60.0), "out": 10.0, "c": {"elevation": 8.0, "demand": 5e-4}, "dead": {"elevation": 3.0}}
    side = {"pressure_drop": 3e4, "rated_flow": 5e-3}
    links = (
        ("pump", "P", "R", "a", {"curve": CURVE}),
        ("equipment", "cold", "a", "b", side | {"ua": 4e3, "other_side": "hot"}),
        ("equipment", "heater", "b", "c", side | {"duty": 2e5}), ("pipe", "L", "c", "d", {"bare": True}),
        ("pipe", "M", "d", "c", {"diameter": 0.08, "u_value": 3.0}), ("pipe", "stub", "d", "dead"),
        ("equipment", "hot", "d", "out", side),
    )  # fmt: skip
    return network(nodes, *links, fluid=OIL, ambient=280.0)


def test_derivatives_agree_with_solving_again():
    net = recuperated_oil()
    outputs = ["links.M.flow", "nodes.dead.temperature", "nodes.out.temperature", "links.L.heat", "nodes.d.pressure"]
    inputs = [
        "equipment.heater.duty", "equipment.cold.ua", "pipes.L.diameter", "pipes.M.u_value", "pumps.P.speed",
        "reservoirs.R.temperature", "junctions.c.elevation", "junctions.c.demand", "options.ambient",
        "fluid.heat_capacity",
    ]  # fmt: skip

    def figures(path, value):
        solver = netsolve.Solver(net)
        solver.set(path, value)
        result, parts = solver.solve(), [output.split(".") for output in outputs]
        return np.array([getattr(result, frame)[column][name] for frame, name, column in parts])

    slopes = netsolve.sensitivities(net, outputs, inputs)
    for path in inputs:
        value = net.get(path)
        by_difference = (figures(path, 1.001 * value) - figures(path, 0.999 * value)) / (0.002 * value)
        assert list(slopes[path]) == approx(list(by_difference), rel=1e-3), path


def test_a_long_sweep_follows_the_temperature():
    nodes = {"R": source(290.0), "J": {"demand": 1e-3}}
    net = network(nodes, exchanger("E", "R", "J", duty=4e4), fluid=PLAIN)
    demands = np.linspace(1e-3, 2e-3, 120)
    table = netsolve.sweep(net, pd.DataFrame({"junctions.J.demand": demands}), ["nodes.J.temperature"])
    assert list(table["nodes.J.temperature"]) == approx(list(290 + 4e4 / (1000 * demands * CP)))


def test_lines_are_sized_for_the_warm_oil():
    nodes = {"R": source(370.0, 0.0, pressure=2e5), "J": {"demand": "2 kg/s", "min_pressure": 1.5e5}}
    net = network(nodes, ("pipe", "L", "R", "J", {"diameter": None, "size": "DN200 sch 40"}), fluid=OIL)
    least = (128 * oil_viscosity(370) * 400 * 2 / oil_density(370) / (pi * 5e4)) ** 0.25  # 64 mm; 127 at 320 K
    assert 0.0627 < least < netsolve.size_lines(net).result.pipes["diameter"]["L"] < 0.08


def tank(level, temperature, **keys):
    return {"kind": "tank", "diameter": 2.0, "level": level, "temperature": temperature, **keys}


@pytest.mark.parametrize("step", [None, 600.0])
def test_a_tank_that_is_flushed_approaches_its_feed(step):
    nodes = {"T": tank(2.0, 350.0), "in": {"demand": -2e-3, "temperature": 290.0}, "out": {"demand": 2e-3}}
    net = network(nodes, exchanger("feed", "in", "T"), exchanger("draw", "T", "out"), fluid=PLAIN)
    net.update({"time.report_step": 1800.0, "time.step": step})
    run = netsolve.simulate(net, 7200)
    expected = [290 + 60 * exp(-2e-3 * time / (2.001 * pi)) for time in run.tanks["level"].index]
    assert list(run.tanks["temperature"]["T"]) == approx(expected, abs=2e-3)
    assert list(run.nodes["temperature"]["out"]) == approx(expected, abs=2e-3)


def test_a_batch_that_is_heated_through_an_exchanger_swells():
    links = ("pump", "P", "T", "a", {"flow": "3 kg/s"}), exchanger("E", "a", "T", duty=2e5)
    net = network({"T": tank(2.0, 290.0)}, *links, fluid=LIGHT)
    run, mass = netsolve.simulate(net, 7200), 2 * pi * light_density(290)
    final = 290 + 2e5 * 7200 / (mass * CP)
    assert run.tanks["temperature"]["T"].iloc[-1] == approx(final, abs=0.04)
    assert run.tanks["volume"]["T"].iloc[-1] == approx(mass / light_density(final), rel=3e-5)


def test_an_empty_tank_takes_the_temperature_of_what_fills_it_and_no_mass_is_lost():
    nodes = {"hot": tank(5.0, 380.0, elevation=3.0), "empty": tank(0.0, 290.0)}
    run = netsolve.simulate(network(nodes, ("pipe", "L", "hot", "empty"), fluid=LIGHT), 3 * 3600)
    mass = (run.tanks["volume"] * light_density(run.tanks["temperature"])).sum(axis=1)
    assert list(mass) == approx([5 * pi * 950] * len(mass), rel=1e-4)
    assert run.tanks["temperature"]["empty"].iloc[-1] == approx(380, abs=0.05)
    assert list(run.tanks["level"].iloc[-1]) == approx([1, 4], abs=2e-3)


def test_a_tank_keeps_its_temperature_through_other_changes():
    nodes = {"T": tank(2.0, 350.0), "in": {"demand": -2e-3, "temperature": 290.0}}
    simulation = netsolve.Simulation(network(nodes, exchanger("feed", "in", "T"), fluid=PLAIN), 3600)
    simulation.step(1000 * pi)  # it has doubled
    simulation.set("options.gravity", 9.8)
    assert simulation.get("tanks.T.temperature") == approx(320, abs=0.02)
    simulation.set("tanks.T.temperature", 300.0)
    assert simulation.result.nodes["temperature"]["T"] == approx(300)


def test_a_run_meters_the_power_of_the_warm_liquid():
    nodes = {"R": source(380.0, 0.0), "J": {"elevation": 5.0, "demand": "2 kg/s"}}
    net = network(nodes, ("pump", "P", "R", "J", {"head": 30.0, "efficiency": 0.5}), fluid=LIGHT)
    assert netsolve.simulate(net, 100).energy["energy"]["P"] == approx(2 * G * 30 / 0.5 * 100, rel=1e-4)


def test_the_plot_of_a_path_follows_the_curve_inside_a_pipe():
    nodes = {"R": source(360.0), "J": {"demand": 1e-4}}
    net = network(nodes, ("pipe", "L", "J", "R", {"u_value": 8.0, "ambient": 280.0}), fluid=PLAIN)
    result = netsolve.solve(net)
    distance, temperature = netsolve.plot_temperatures(result, units="si").lines[0].get_data()
    assert len(set(distance)) > 10
    assert list(temperature) == approx(list(280 + 80 * np.exp(-0.8 * pi * np.array(distance) / (0.1 * CP))), abs=1e-3)
    assert netsolve.plot_network(result, "temperature", units="us").figure.axes[1].get_ylabel() == "Temperature (degF)"
    with pytest.raises(netsolve.InputError, match="one temperature"):
        netsolve.plot_temperatures(netsolve.solve(hot_and_stated()[1]))


@pytest.mark.parametrize("name", ["copy.toml", "copy.xlsx", "folder"])
@pytest.mark.parametrize("example", ["heated-oil", "cooling-water"])
def test_heat_keys_survive_saving(tmp_path, example, name):
    net = netsolve.read(NETWORKS / f"{example}.toml")
    netsolve.write(net, tmp_path / name)
    pd.testing.assert_frame_equal(netsolve.solve(netsolve.read(tmp_path / name)).links, netsolve.solve(net).links)


def test_an_epanet_file_says_what_heat_it_leaves_out(tmp_path):
    net = network({"R": source(350.0), "J": {"demand": 1e-3}}, ("pipe", "L", "R", "J", {"u_value": 1.0}), fluid=PLAIN)
    said = " ".join(netsolve.write(net, tmp_path / "cold.inp"))
    assert "temperature is left out: R" in said and "u_value is left out: L" in said


def test_a_line_lists_columns_on_insulation_stay_its_own_unless_they_are_enough(tmp_path):
    (tmp_path / "reservoirs.csv").write_text("name,elevation [m]\nR,30\n")
    (tmp_path / "junctions.csv").write_text("name,demand [kg/s],Design temperature\nJ,1,120\n")
    header = "name,from,to,length [m],diameter [mm],roughness [mm],Insulation thickness [mm],Tracing"
    (tmp_path / "pipes.csv").write_text(f"{header}\nL,R,J,100,50,0.05,40,ET\n")
    plain = netsolve.solve(netsolve.read(tmp_path))
    assert plain.warnings.empty and plain.pipes["Tracing"]["L"] == "ET" and "heat" not in plain.pipes
    more = "Insulation conductivity [W/mK],Ambient [°C]"
    (tmp_path / "pipes.csv").write_text(f"{header},{more}\nL,R,J,100,50,0.05,40,ET,0.04,0\n", "utf-8")
    assert netsolve.solve(netsolve.read(tmp_path)).pipes["heat"]["L"] == approx(-100 * 20 / (3.80 + 0.33), rel=0.03)
