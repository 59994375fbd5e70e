"""A pump's duty, its curves, and the plots and commands that show them."""

import json
import math

import matplotlib
import numpy as np
import pytest
from by_hand import ATMOSPHERE, WEIGHT, dynamic_head, pipe_loss
from duties import CATALOGUE, branched, lift, lift_head
from pytest import approx
from small import CURVE, NETWORKS, PIPE, network, warned

import netsolve
from netsolve import SolveError, size_pump
from netsolve.studies.sizing.head_split import PARTS

matplotlib.use("agg")

REAL = {
    "flow": [0, 0.005, 0.01, 0.015],
    "head": [60, 57, 50, 38],
    "efficiency": [0, 0.55, 0.7, 0.6],
    "npshr": [1, 1.5, 2.5, 5],
}


def test_the_datasheet_by_hand():
    net = lift()
    net.set("energy.price_per_kwh", 0.2)
    net.set("energy.hours_per_year", 4000)
    sheet = size_pump(net, flow_margin="10 %", head_margin=0.05)
    dynamic, shaft = dynamic_head(0.01, 0.1), WEIGHT * 0.01 * lift_head(0.01) / 0.7
    expected = {
        "head": lift_head(0.01), "elevation_head": 10, "pressure_head": 5e4 / WEIGHT, "equipment_head": 3e4 / WEIGHT,
        "pipe_friction_head": pipe_loss(0.01, 410, 0.1, 5e-5), "fittings_head": 5 * dynamic,
        "valves_head": 20 * dynamic,
        "npsha": (ATMOSPHERE - 2339) / WEIGHT - 2 - pipe_loss(0.01, 10, 0.1, 5e-5), "shaft_power": shaft,
        "rated_flow": 0.011, "rated_head": 1.05 * lift_head(0.011), "yearly_cost": shaft * 0.8, "motor_power": 5500,
    }  # fmt: skip
    assert sheet[list(expected)].to_dict() == approx(expected)
    assert (sheet["motor"], sheet["governed_by"], sheet["path"], sheet["notes"]) == (
        "5.5 kW",
        "T",
        "suction > P > E > V > line",
        "",
    )
    assert size_pump(net, motor="NEMA")["motor"] == "7.5 hp"  # for 5.1 hp


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("key", ["head", "speed", "trim"])
def test_a_sized_value_fed_back_gives_the_duty(seed, key):
    net = branched(seed, demands=False)
    sheet = size_pump(net, "P", flow=0.018)
    assert sheet[list(PARTS)].sum() == approx(sheet["head"], abs=1e-6)
    net.set(f"pumps.P.{key}", sheet[key])
    assert netsolve.solve(net).pumps["flow"]["P"] == approx(0.018, rel=1e-7)


@pytest.mark.parametrize("seed", range(30))
def test_the_least_head_just_satisfies_the_governing_consumer(seed):
    net = branched(seed, demands=True)
    sheet = size_pump(net)
    assert sheet[list(PARTS)].sum() == approx(sheet["head"], abs=1e-6)

    def unsatisfied(head):
        net.set("pumps.P.head", head)
        result = netsolve.solve(net)
        starved = [
            name
            for name, drop in result.valves["pressure_loss"].items()
            if drop < net.get(f"valves.{name}.min_drop") - 0.01
        ]
        return {*warned(result, "low-pressure"), *warned(result, "setting-missed"), *starved}

    assert unsatisfied(sheet["head"]) == set() and unsatisfied(sheet["head"] - 0.002) == {sheet["governed_by"]}


def test_a_duty_pump_into_fixed_demands_is_sized_for_them():
    net = network(
        {"R": 0.0, "J": {"demand": 0.01, "elevation": 7}},
        ("pump", "P", "R", "a", {"flow": 0.01}),
        ("pipe", "L", "a", "J"),
    )
    assert size_pump(net)["head"] == approx(7 + pipe_loss(0.01, **PIPE)) and "atmospheric" in size_pump(net)["notes"]
    assert size_pump(net, flow_margin=0.2)["rated_head"] == approx(7 + pipe_loss(0.012, **PIPE))
    assert list(netsolve.system_curve(net, flows=[0.005, 0.02])["head"]) == approx(
        [7 + pipe_loss(q, **PIPE) for q in (0.005, 0.02)]
    )
    with pytest.raises(SolveError, match="too much"):
        size_pump(net, flow=0.02)


def test_a_closed_loop_has_no_static_head():
    sheet = size_pump(netsolve.read(NETWORKS / "closed-loop.toml"), flow="10 m3/h")
    assert (sheet["static_head"], sheet["governed_by"]) == (0, "the closed loop")
    assert sheet[list(PARTS)].sum() == approx(sheet["head"])


def test_a_regulator_that_caps_the_pressure_is_reported():
    links = ("pump", "P", "R", "a", {"head": 10}), ("valve", "V", "a", "J", {"type": "prv", "setting": "20 m"})
    with pytest.raises(SolveError, match=r"satisfies J.*5 m short"):
        size_pump(network({"R": 0.0, "J": {"demand": 0.01}}, *links), min_pressure={"J": "25 m"})


def test_scenarios_say_which_governs():
    net = lift()
    net.set("tanks.T.max_level", 6)
    net.add_scenario("full", {"tanks.T.level": 6})
    net.add_scenario("hot", {"fluid.vapour_pressure": "50 kPa"})
    net.add_scenario("worn", {"pumps.P.efficiency": 0.4})
    net.add_scenario("off", {"pumps.P.status": "closed"})
    net.add_scenario("blocked", {"valves.V.status": "closed"})
    table = netsolve.size_pump_scenarios(net)
    assert table["governs"].to_dict() == {
        "as written": "",
        "full": "head",
        "hot": "NPSH",
        "worn": "power",
        "off": "",
        "blocked": "",
    }
    assert table["head"]["full"] == approx(lift_head(0.01) + 5) and "is full" in table["notes"]["full"]
    assert "valve 'V'" in table["error"]["blocked"] and math.isnan(table["head"]["off"])


@pytest.mark.parametrize(
    "net, flow, words",
    [
        (lift(sump=40.0), 0.01, f"No pump is needed.* {40 - lift_head(0.01):.4g} m of head to spare"),
        (lift(sump=-9.0), 0.01, r"NPSH available is -1.\d+ m, below zero"),
        (lift({"curve": CURVE}), 0.013, "above its max_speed of 100%(.|\n)*full impeller gives 23.1 m"),
        (lift({"curve": REAL}), 0.004, "below its min_trim of 80%"),
        (lift({"curve": REAL, "min_speed": 0.7}), 0.004, "below its min_speed of 70%"),
        (lift({"flow": 0.01}), 0.01, "Give the pump an efficiency"),
        (lift(), 0.1, "the largest is 1000 kW"),
    ],
)
def test_a_duty_that_cannot_be_met_is_said_in_words(net, flow, words):
    import re

    assert re.search(words, size_pump(net, flow=flow)["notes"])


def test_affinity_laws_move_efficiency_and_npsh():
    net = network({"R": 0.0, "J": {"demand": 0.008}}, ("pump", "P", "R", "J", {"curve": REAL, "speed": 0.8}))
    pump = netsolve.solve(net).pumps.loc["P"]
    assert list(pump[["head", "efficiency", "npshr", "bep_fraction"]]) == approx([32, 0.7, 1.6, 1])
    net.set("junctions.J.demand", 0.004)
    assert "50% of its best" in warned(netsolve.solve(net), "bep")["P"]
    net.set("options.min_bep_fraction", "45 %")
    net.set("options.min_npsh_margin", 9.5)
    assert list(netsolve.solve(net).warnings["code"]) == ["npsh"]


def test_viscosity_correction_by_hand():
    b = 16.5 * 200**0.5 * 50**0.0625 / (36**0.375 * 2900**0.25)
    c_q, c_eta = 2.71 ** (-0.165 * math.log10(b) ** 3.15), b ** (-0.0547 * b**0.69)
    pump = ("pump", "P", "R", "J", {"curve": REAL, "rpm": 2900, "viscosity_correction": True})
    found = netsolve.solve(
        network({"R": 0.0, "J": {"demand": 0.005 * c_q}}, pump, fluid={"density": 900.0, "viscosity": "200 cSt"})
    ).pumps
    assert list(found.loc["P", ["head", "efficiency"]]) == approx([57 * (1 - (1 - c_q) * 0.5**0.75), 0.55 * c_eta])


def test_the_system_curve_starts_at_the_static_head_even_behind_a_check_valve():
    net = lift()
    net.set("pipes.line.check_valve", True)
    curve = netsolve.system_curve(net, "P")
    assert (curve["flow"].iloc[-1], curve["head"].iloc[0]) == approx((0.015, lift_head(0)))
    assert list(curve["head"][2:]) == approx([lift_head(flow) for flow in curve["flow"][2:]])


@pytest.mark.parametrize(
    "arrangement, second, head",
    [("parallel", ("low", "b"), lambda q: 40 - 2.5e4 * q * q), ("series", ("a", "b"), lambda q: 80 - 2e5 * q * q)],
)
def test_combined_and_system_curves_cross_at_the_solved_point(arrangement, second, head):
    first = ("low", "a" if arrangement == "series" else "b")
    pumps = ("pump", "A", *first, {"curve": CURVE}), ("pump", "B", *second, {"curve": CURVE})
    net = network({"low": 0.0, "high": 10.0}, *pumps, ("pipe", "L", "b", "high"))
    combined = netsolve.combined_curve(net, ["A", "B"], arrangement)
    assert list(combined["head"]) == approx([head(flow) for flow in combined["flow"]], abs=1e-9)
    flow = netsolve.solve(net).links["flow"]["L"]
    assert netsolve.system_curve(net, ["A", "B"], [flow], arrangement=arrangement)["head"][0] == approx(head(flow))


def test_plots_draw_on_the_given_axes_through_the_solved_point():
    from matplotlib.figure import Figure

    net = lift({"curve": REAL})
    pump = netsolve.solve(net).pumps.loc["P"]
    for plot, value in (
        (netsolve.plot_pump_curve, pump["head"]),
        (netsolve.plot_efficiency, 100 * pump["efficiency"]),
        (netsolve.plot_npsh, pump["npsha"]),
    ):
        ax = Figure().add_subplot()
        assert plot(net, ax=ax) is ax
        assert list(ax.lines[-1].get_xydata()[0]) == approx([3600 * pump["flow"], value])
        assert np.interp(3600 * pump["flow"], *ax.lines[0].get_data()) == approx(value, rel=1e-3)


def test_the_commands(command, tmp_path):
    file = NETWORKS / "transfer.toml"
    status, out, _ = command("size-pump", file, "--plot", tmp_path / "p.png", "--catalogue", CATALOGUE)
    assert status == 0 and max(map(len, out.splitlines())) <= 80 and "head, power" in out and "Rejected" in out
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    data = json.loads(command("size-pump", file, "P1", "--flow", "5 L/s", "--format", "json").out)
    assert data["scenarios"]["sump-low"]["head"] == approx(data["head"] + 1.5) and data["flow"] == 0.005
    assert "DN80 sch 40" in command("size-pipe", file, "riser", "--velocity", "process").out
    assert "Name one of PA, PB, PC" in command("size-pump", NETWORKS / "cooling-water.toml").err
