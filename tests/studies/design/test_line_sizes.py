import itertools
import math
import random

import numpy as np
import pytest
from by_hand import WEIGHT, area, pipe_loss
from pytest import approx
from small import CURVE, NETWORKS, network

import netsolve
from netsolve import InputError, SolveError, size_lines

COSTS = {0.04: 10.0, 0.05: 14.0, 0.065: 21.0, 0.08: 30.0, 0.1: 44.0}
STEEL = {"diameter": None, "size": "DN25 sch 40"}
PARENTS = (None, 0, 0, 2, 2)


def tree(seed, scenarios, regulator):
    """A network, and its least cost by trying every set of sizes in a hand calculation."""
    rng, count = random.Random(seed), len(PARENTS)
    lengths, least = ([rng.uniform(*span) for _ in PARENTS] for span in ((30, 250), (15, 32)))
    cases = [[rng.uniform(1e-3, 3e-3) for _ in PARENTS]]
    cases += [[each * (3 if n == peak else 1) for n, each in enumerate(cases[0])] for peak in (1, 4)[:scenarios]]
    nodes = {"R": 50.0} | {f"J{n}": {"demand": cases[0][n], "min_pressure": least[n] * WEIGHT} for n in range(count)}
    starts = ["R" if parent is None else f"J{parent}" for parent in PARENTS]
    links = [("valve", "V", "J0", "low", {"type": "prv", "setting": 36 * WEIGHT})] * regulator
    starts[2] = "low" if regulator else starts[2]
    links += [("pipe", f"L{n}", starts[n], f"J{n}", {"length": lengths[n]}) for n in range(count)]
    net = network(nodes, *links, max_velocity=2.8)
    for peak, demands in zip((1, 4), cases[1:], strict=False):
        net.add_scenario(f"peak-{peak}", {f"junctions.J{peak}.demand": demands[peak]})

    def carried(demands, n):
        return demands[n] + sum(carried(demands, m) for m in range(count) if PARENTS[m] == n)

    def loss(flow, n, bore):
        return pipe_loss(flow, lengths[n], bore, 5e-5) if flow / area(bore) <= 2.8 else math.inf

    losses = [[{bore: loss(carried(demands, n), n, bore) for bore in COSTS} for n in range(count)] for demands in cases]

    def holds(bores, lost):
        heads = []
        for n, parent in enumerate(PARENTS):
            before = 50.0 if parent is None else heads[parent]
            heads.append((min(before, 36) if regulator and n == 2 else before) - lost[n][bores[n]])
        return all(np.greater_equal(heads, least))

    good = (bores for bores in itertools.product(COSTS, repeat=count) if all(holds(bores, each) for each in losses))
    return net, min(np.dot(lengths, [COSTS[bore] for bore in bores]) for bores in good)


@pytest.mark.parametrize(
    ("seed", "scenarios", "regulator"), [(0, 0, False), (1, 0, True), (2, 2, False), (3, 2, True), (4, 2, False)]
)
def test_a_tree_gets_the_cheapest_of_all_sizes(seed, scenarios, regulator):
    net, cheapest = tree(seed, scenarios, regulator)
    design = size_lines(net, costs=COSTS)
    assert design.cost == approx(cheapest) and not any("cheaper" in note for note in design.notes)
    assert net.get("pipes.L0.diameter") == 0.1


def test_the_governing_limit_is_the_one_that_a_size_less_would_break():
    net, _ = tree(2, 2, False)
    design, codes = size_lines(net, costs=COSTS), {"min_pressure": "low-pressure", "max_velocity": "velocity"}
    governed = design.table[design.table["limit"] != "smallest size"]
    assert len(governed) >= 3
    for name, row in governed.iterrows():
        smaller = design.network.copy()
        smaller.set(f"pipes.{name}.diameter", max(bore for bore in COSTS if bore < row["diameter"]))
        found = netsolve.solve(smaller, scenario=None if row["scenario"] == "as written" else row["scenario"]).warnings
        assert [row["at"], codes[row["limit"]]] in found[["element", "code"]].to_numpy().tolist()


def one_line(demand="20 m3/h", **keys):
    return network(
        {"R": 80.0, "J": {"demand": demand}}, ("pipe", "L", "R", "J", STEEL | {"length": 50.0} | keys), max_velocity=2.0
    )


def test_its_own_schedule_priced_by_mass_in_every_scenario_or_in_one():
    """55 m³/h at 2 m/s needs 98.6 mm, and 20 m³/h 59.5 mm. DN100 sch 40 weighs 16.07 kg/m in ASME B36.10."""
    net = one_line(size="DN25", schedule="40")
    net.add_scenario("peak", {"junctions.J.demand": "55 m3/h"})
    net.add_scenario("usual", {})
    design = size_lines(net)
    assert design.network.get("pipes.L.size") == "DN100 sch 40" and design.cost == approx(50 * 16.07, rel=1e-3)
    assert design.values["pipes.L.diameter"] == approx(0.10226)
    assert list(design.table.loc["L", ["limit", "scenario"]]) == ["max_velocity", "peak"]
    usual = size_lines(net, scenario="usual")
    assert usual.network.get("pipes.L.size") == "DN65 sch 40" and "Only scenario 'usual'" in usual.notes[-1]


def test_a_gradient_and_a_list_of_stocked_sizes():
    gradient = pipe_loss(20 / 3600, 1.0, 0.07792, 5e-5) * WEIGHT
    stock = {"DN50": 1, '3"': 2, "DN100 sch 80": 3, "150 mm": 4}
    for factor, size in ((1.01, "3 in sch 40"), (0.99, "DN100 sch 80")):
        assert size_lines(one_line(max_gradient=factor * gradient), costs=stock).network.get("pipes.L.size") == size


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("size,cost [EUR/m]\nDN50,40\nDN80,60\n", 3000),
        ("Price list\nNPS;Price [$/ft];Notes\n2;12,50;\n3;$18,29;stock\n4;-;ask\n", 18.29 * 50 / 0.3048),
        ("bore [mm]\tcost per m\n50\t40\n80\t60\n", 3000),
    ],
)
def test_prices_from_a_table(saved, text, cost):
    assert size_lines(one_line(), costs=saved(text, "prices.csv")).cost == approx(cost)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size,cost\n50,40\n", "cell A2.*a DN, an NPS or a bore"),
        ("size,cost [EUR/kg]\nDN50,40\n", "'kg' is none"),
        ("size,cost\nDN50,40\nDN50,41\n", "cell A3.*twice"),
        ("size,weight\nDN50,40\n", "just one of costs"),
    ],
)
def test_a_wrong_price_list(saved, text, message):
    with pytest.raises(InputError, match=message):
        size_lines(one_line(), costs=saved(text, "prices.csv"))


def test_a_controller_keeps_its_flow_and_a_pump_its_npsh():
    """The pump lifts from 3 m below, and may lose 10.09 − 3 − 4.5 − 0.5 m in its suction line."""
    net = network(
        {"R": 0.0, "T": 10.0, "S": {"elevation": 3.0}},
        ("pipe", "suction", "R", "S", {"length": 100.0}),
        ("pump", "P", "S", "D", {"curve": CURVE, "npshr": 4.5}),
        ("pipe", "delivery", "D", "V", {"length": 100.0}),
        ("valve", "F", "V", "T", {"type": "fcv", "setting": 0.006, "min_drop": 5 * WEIGHT}),
    )
    lost = {bore: pipe_loss(0.006, 100.0, bore, 5e-5) for bore in COSTS}
    suction = min(bore for bore in COSTS if lost[bore] < 2.09)
    delivery = min(bore for bore in COSTS if lost[bore] < 36.4 - 10 - 5 - lost[suction])
    design = size_lines(net, costs=COSTS)
    assert list(design.values) == [suction, delivery] and list(design.table["limit"]) == ["NPSH", "setting"]


def test_a_flow_that_only_friction_sets_is_not_starved():
    net = network({"A": 5.0, "B": 0.0}, ("pipe", "L", "A", "B", {"diameter": 0.08}), max_velocity=3.0)
    assert list(size_lines(net, costs=COSTS).table.loc["L", ["diameter", "limit"]]) == [0.08, "flow"]
    starved = size_lines(net, costs=COSTS, keep_flows=0)
    assert starved.values.iloc[0] == 0.04 and any("change the flow" in note for note in starved.notes)


def test_a_pressure_elsewhere_does_not_let_a_transfer_be_starved():
    nodes = {"R": 0.0, "T": 10.0, "hose": {"demand": 1e-4, "min_pressure": 1e5}}
    net = network(
        nodes, ("pump", "P", "R", "D", {"curve": CURVE}), ("pipe", "fill", "D", "T"), ("pipe", "L", "D", "hose")
    )
    assert list(size_lines(net, costs=COSTS).values) == [0.1, 0.04]


def test_two_sources_are_not_made_to_fill_each_other():
    nodes = {"high": 60.0, "low": 50.0, "J": {"demand": 1e-3, "min_pressure": 2e5}}
    net = network(nodes, ("pipe", "a", "high", "J"), ("pipe", "b", "low", "J"))
    assert list(size_lines(net, costs=COSTS).values) == [0.04, 0.04]


def test_one_line_is_sized_although_another_is_too_small():
    net = one_line()
    net.add_junction("K", demand="10 m3/h")
    net.add_pipe("M", "R", "K", length=5.0, size="DN25 sch 40", roughness=5e-5)
    design = size_lines(net, "L")
    assert design.network.get("pipes.L.size") == "DN65 sch 40" and design.notes[0].startswith("M: not being sized")


def test_a_price_list_has_schedules_materials_and_the_networks_length(saved):
    text = """
        options = { max_velocity = "2 m/s" }
        reservoirs.R = { elevation = "200 ft" }
        junctions = { J = { demand = "20 m3/h" }, K = { demand = "5 m3/h" } }
        pipes.L = { from = "R", to = "J", length = "100 ft", size = "1 in sch 40", material = "carbon steel" }
        pipes.M = { from = "J", to = "K", length = "10 ft", size = "1 in type L", material = "copper" }
    """
    prices = saved("NPS,Sch,Cost\n2,80,12\n3,80,19\n2,type L,60\n", "prices.csv")
    design = size_lines(netsolve.read(saved(text)), costs=prices)
    assert list(design.table["size"]) == ["NPS 3 sch 80", "NPS 2 type L"] and design.cost == approx(1900 + 600)
    assert "for one ft" in design.notes[0]


def test_a_standby_keeps_its_lines_and_a_dead_leg_does_not():
    net = one_line()
    for name in ("before", "after", "end"):
        net.add_junction(name)
    keys = {"length": 5.0, "size": "DN80 sch 40", "roughness": 5e-5}
    net.add_pipe("inlet", "J", "before", **keys)
    net.add_pump("spare", "before", "after", head=10.0, status="closed")
    net.add_pipe("outlet", "after", "J", **keys)
    net.add_pipe("stub", "J", "end", **keys)
    design = size_lines(net)
    assert list(design.table["size"]) == ["DN65 sch 40", "DN80 sch 40", "DN80 sch 40", "DN6 sch 40"]
    assert design.notes[0].startswith("inlet, outlet: idle") and design.notes[1].startswith("stub: no flow")


def test_a_gas_line_by_its_outlet_pressure():
    air = {"phase": "gas", "molar_mass": 0.029, "viscosity": 1.8e-5, "temperature": 293.0}
    nodes = {"R": {"kind": "reservoir", "pressure": "8 bara"}, "J": {"demand": 0.5, "min_pressure": "6 bara"}}
    net = network(nodes, ("pipe", "L", "R", "J", {"roughness": None, "friction_factor": 0.02}), fluid=air)

    def suffices(bore):
        return (0.5 / area(bore)) ** 2 * 8.314462 * 293 / 0.029 * (8 / bore + 2 * math.log(8 / 6)) < 8e5**2 - 6e5**2

    assert size_lines(net, costs=COSTS).values.iloc[0] == min(filter(suffices, COSTS)) == 0.065


@pytest.mark.compiled_only
def test_the_two_loop_problem_of_alperovits_and_shamir():
    """Its proven optimum is 419 000."""
    junctions = zip("234567", (150, 160, 155, 150, 165, 160), (100, 100, 120, 270, 330, 200), strict=True)
    nodes = {name: {"elevation": z, "demand": q / 3600, "min_pressure": "30 m"} for name, z, q in junctions}
    keys = {"length": 1000.0, "diameter": 0.6, "roughness": 130}
    pipes = [("pipe", ends, *ends, keys) for ends in ("12", "23", "24", "45", "46", "67", "35", "57")]
    net = network({"1": 210.0} | nodes, *pipes, headloss="hazen-williams")
    inches, prices = (
        (1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24),
        (2, 5, 8, 11, 16, 23, 32, 50, 60, 90, 130, 170, 300, 550),
    )
    design = size_lines(net, costs={f"{size} in": price for size, price in zip(inches, prices, strict=True)})
    assert design.cost == approx(419_000) and list(design.values / 0.0254) == approx([18, 10, 16, 4, 16, 10, 10, 1])
    assert "cheaper ones may exist" in design.notes[0] and design.notes[1].startswith("57: the smallest size")


@pytest.mark.compiled_only
def test_a_circuit_with_tees_keeps_its_duties_and_is_sized_alike_twice():
    net = netsolve.read(NETWORKS / "cooling-water.toml")
    net.remove("scenarios.fouled-condenser")
    first, second = (size_lines(net, ["to-E*", "*-delivery", "riser"]) for _ in range(2))
    assert first.values.equals(second.values) and first.cost < first.table["cost_was"].sum()
    for scenario in (None, *net.scenarios):
        before, after = (netsolve.solve(each, scenario=scenario) for each in (net, first.network))
        assert (after.links["flow"] / before.links["flow"])[["E1", "E2", "E3"]].min() >= 0.95
        assert after.pipes["velocity"].max() <= 3


def test_no_size_will_do():
    with pytest.raises(SolveError, match=r"pipe 'L' has 3.537 m/s with a bore of 100 mm.*max_velocity is 2") as caught:
        size_lines(one_line("100 m3/h"), costs=COSTS)
    assert caught.value.elements == ["L"]
    net = one_line()
    net.add_scenario("high", {"junctions.J.min_pressure": "9 barg"})
    with pytest.raises(SolveError, match=r"junction 'J' has 7.8.*min_pressure needs 9 bar.* in scenario 'high'"):
        size_lines(net)


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({"options.max_velocity": None}, {}, "nothing to size the lines for"),
        ({"pipes.L.diameter": 0.1}, {}, "no schedule to choose"),
        ({}, {"pipes": ["M"]}, "no pipe 'M'"),
        ({}, {"costs": {}}, "costs must map"),
        ({}, {"costs": {"DN51": 3}}, "nearest are DN"),
        ({}, {"costs": {0.05: -3}}, "must not be negative"),
        ({}, {"costs": {0.05: 3, "50 mm": 4}}, "same bore"),
    ],
)
def test_wrong_arguments_are_named(change, arguments, message):
    net = one_line()
    net.update(change)
    with pytest.raises(InputError, match=message):
        size_lines(net, **arguments)


def test_lines_whose_pump_makes_up_any_loss_need_a_limit_of_their_own():
    with pytest.raises(InputError, match="'P-101' gives whatever head is needed"):
        size_lines(netsolve.read(NETWORKS / "column-feed.toml"))
