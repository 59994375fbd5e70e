import json
import math
import random

import matplotlib
import numpy as np
import pytest
from by_hand import ATMOSPHERE, WATER, WEIGHT, area, darcy, dynamic_head, pipe_loss, solve_for
from pytest import approx
from small import CURVE, NETWORKS, PIPE, network, warned

import netsolve
from netsolve import InputError, SolveError, size_pipe, size_pump
from netsolve.studies.sizing.head_split import PARTS

matplotlib.use("agg")
CATALOGUE = NETWORKS / "pump-catalogue.csv"
REAL = {
    "flow": [0, 0.005, 0.01, 0.015],
    "head": [60, 57, 50, 38],
    "efficiency": [0, 0.55, 0.7, 0.6],
    "npshr": [1, 1.5, 2.5, 5],
}


def lift(pump=None, sump=0.0, **options):
    nodes = {"sump": sump, "in": {"elevation": 2.0}, "T": {"kind": "tank", "elevation": 9, "level": 1, "pressure": 5e4}}
    links = [
        ("pipe", "suction", "sump", "in", {"length": 10}),
        ("pump", "P", "in", "out", pump or {"flow": 0.01, "efficiency": 0.7}),
    ]
    links += [
        ("equipment", "E", "out", "a", {"pressure_drop": 3e4, "rated_flow": 0.01}),
        ("valve", "V", "a", "b", {"k": 20, "diameter": 0.1}),
    ]
    return network(nodes, *links, ("pipe", "line", "b", "T", {"k": 5}), **options)


def lift_head(q):
    return 10 + (5e4 + 3e8 * q * q) / WEIGHT + pipe_loss(q, 410, 0.1, 5e-5, k=25)


def branched(seed, demands):
    """A pump feeds a tree with a loop or two, whose ends are consumers, flow controllers or tanks."""
    rng = random.Random(seed)
    count = rng.randint(3, 9)
    nodes = {"sump": 0.0} | {f"J{n}": {"elevation": rng.uniform(0, 10)} for n in range(count)}
    links = [("pump", "P", "sump", "J0", {"curve": {"flow": [0.02], "head": [70]}})]
    pairs = [(rng.randrange(n), n) for n in range(1, count)] + [rng.sample(range(count), 2)]
    links += [
        ("pipe", f"L{n}", f"J{a}", f"J{b}", {"length": rng.uniform(20, 200), "k": 2}) for n, (a, b) in enumerate(pairs)
    ]
    for n in rng.sample(range(1, count), 2):
        if demands and rng.random() < 0.6:
            nodes[f"J{n}"] |= {"demand": rng.uniform(0.004, 0.01), "min_pressure": rng.uniform(1e5, 3e5)}
            continue
        nodes[f"T{n}"] = rng.uniform(10, 14) if not demands else rng.uniform(10, 35)
        control = {"type": "fcv", "setting": rng.uniform(0.004, 0.01), "min_drop": rng.choice([0, 7e4]), "kv": 90}
        links.append(("valve", f"V{n}", f"J{n}", f"T{n}", control if demands else {"kv": 40}))
    return network(nodes, *links)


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


def test_a_catalogue_is_ranked_for_the_rated_duty_and_the_worst_npsh(command, saved, tmp_path):
    net = lift()
    net.add_scenario("full", {"tanks.T.level": 4.0})
    net.add_scenario("low", {"reservoirs.sump.elevation": -2.0})
    netsolve.write(net, file := tmp_path / "lift.toml")
    rows = ["good,10,60,3", "thirsty,10,60,7", f"weak,10,{lift_head(0.01) + 1},3"]
    pumps = saved("\n".join(["name,flow [L/s],head [m],npshr [m]", *rows]), "pumps.csv")
    words = ("size-pump", file, "--flow-margin", "10%", "--head-margin", "5%", "--catalogue", pumps)
    found = json.loads(command(*words, "--format", "json").out)["candidates"]
    head = 1.05 * (lift_head(0.011) + 3)
    npsha = (101325 - 2339) / WEIGHT - 4 - pipe_loss(0.011, 10, 0.1, 5e-5)
    # One point stands for the parabola 80·trim² − 20·(q/10 L/s)².
    assert found["good"]["trim"] == approx(((head + 20 * 1.1**2) / 80) ** 0.5)
    assert (found["good"]["scenario"], found["good"]["npsh_margin"]) == ("full", approx(npsha - 3))
    assert "too little NPSH in 'low'" in found["thirsty"]["reason"] and "too small" in found["weak"]["reason"]
    assert f"at {head:.4g} m (full). NPSH is checked in every" in " ".join(command(*words).out.split())
    assert "(low). No other scenario" in " ".join(command(*words, "--scenario", "low").out.split())


def test_a_trim_just_below_its_limit_shows_a_decimal(saved):
    head = lift_head(0.01) / (4 / 3 * 0.798**2 - 1 / 3)
    table = netsolve.select_pump(lift(), "P", saved(f"name,flow [L/s],head [m]\nbig,10,{head}", "pumps.csv"))
    assert "a trim to 79.8%, below 80%" in table["reason"]["big"]


def test_selection_ranks_and_gives_reasons():
    net = netsolve.read(NETWORKS / "transfer.toml")
    table = netsolve.select_pump(net, "P1", CATALOGUE)
    assert list(table.index[table["suitable"]]) == ["Demo 40-200", "Demo 50-200 L"] == list(table.index[:2])
    reasons = {
        "Demo 32-200": "too small",
        "Demo 40-250": "too large",
        "Demo 50-200": "best flow",
        "Demo 40-200 HS": "NPSH",
    }
    assert all(words in table["reason"][name] for name, words in reasons.items())
    net.set(
        "pumps.P1.curve", {"flow": [q / 3600 for q in (0, 9.6, 16.8, 24, 31.2)], "head": [62, 60.9, 58.3, 53, 43.5]}
    )
    assert netsolve.solve(net).pumps["flow"]["P1"] == approx(table["flow"]["Demo 40-200"])
    net.set("pumps.P1.trim", table["trim"]["Demo 40-200"])
    assert netsolve.solve(net).pumps["flow"]["P1"] == approx(20 / 3600)


@pytest.mark.parametrize(
    "name, text, encoding",
    [
        (
            "c.toml",
            (
                'units = { flow = "L/s", head = "m" }\n[pumps.7]\ncurve = { flow = [0, 10, 15.5], head = [36, 30, 20],'
                " efficiency = [0, 0.7, 0.6] }"
            ),
            "utf-8",
        ),
        (
            "c.csv",
            "Our pumps\n\nModel; Q (l/s) ;HEAD [m];Efficiency %;Remarks\n7;0;36;0;new\n;10;30;70\n\n;15,5;20;60\n",
            "utf-16",
        ),
        (
            "c.csv",
            "name\tflow\thead\tefficiency\n\t(m³/h)\t(m)\t(-)\n7\t0\t36\t0\n7\t36\t30\t70%\n7\t55.8\t20\t0.6\n",
            "cp1252",
        ),
    ],
)
def test_catalogues_as_people_save_them(saved, name, text, encoding):
    row = netsolve.select_pump(lift(), "P", saved(text, name, encoding)).loc["7"]
    net = lift({"curve": {"flow": [0, 0.01, 0.0155], "head": [36, 30, 20]}})
    assert row["suitable"] and row["flow"] == approx(netsolve.solve(net).pumps["flow"]["P"])


@pytest.mark.parametrize(
    "text, words",
    [
        ('name,flow [gpm],head [ft]\nA,"1,250",90', "cell B2.*ambiguous"),
        ("name,flow,head [ft]\nA,12,90", "cell B2.*needs a unit"),
        ("name,flow [gpm],head [ft]\nA,12,5,90", "cell D2.*beyond the header"),
        ("name,flow [gpm],head [ft],efficency [%]\nA,12,90,60", "cell D1.*'efficiency'"),
        ("name,flow [gpm],head [ft]\nA,12,90\nA,20,", "row 2: pump 'A'.*Give one for each"),
    ],
)
def test_a_mistake_in_a_catalogue_names_its_cell(saved, text, words):
    with pytest.raises(InputError, match=words):
        netsolve.select_pump(lift(), "P", saved(text, "c.csv"))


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
