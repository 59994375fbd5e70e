"""Changing a network: by `update`, `remove` and --set, in a Solver and in a run."""

import copy
import json
import math
import pickle
import threading

import networkx as nx
import numpy as np
import openpyxl
import pytest
from by_hand import WATER, area, pipe_loss
from pytest import approx
from small import CURVE, PIPE, network

import netsolve
from netsolve import InputError, Network, Simulation, Solver
from netsolve.model.model import Model

ATMOSPHERE = 101325.0
HOLDERS = pytest.mark.parametrize("holder", [Network.copy, Solver, lambda net: Simulation(net, "1 h")])


def reduced(**valve):
    return network({"R": 80.0, "B": {"demand": 0.002}}, ("pipe", "L", "R", "A"), ("valve", "V", "A", "B", valve))


def solved(holder):
    if isinstance(holder, Network):
        return netsolve.solve(holder)
    return holder.solve() if isinstance(holder, Solver) else holder.result


def teed():
    return network(
        {"R": 30.0, "J": {"tee": {"branch": "V"}}, "A": {"demand": 0.002}, "out": {"kind": "boundary", "pressure": 0}},
        ("pipe", "in", "R", "J"),
        ("pipe", "on", "J", "out"),
        ("valve", "V", "J", "A", {"kv": 20, "diameter": 0.05}),
        ("pipe", "spare", "R", "A"),
    )


def test_a_control_tells_absolute_from_gauge():
    net = reduced(type="prv", setting="3 barg")
    net.add_control("lower", "time = 60 s", {"valves.V.setting": "3 bara"})
    run = netsolve.simulate(net, "2 min")
    assert run.nodes["pressure"]["B"].iloc[[0, -1]].tolist() == approx([3e5, 3e5 - ATMOSPHERE])
    assert list(run.events["event"]) == ["setting 1.987 barg"]


@HOLDERS
def test_a_mass_flow_is_not_a_volume_with_the_same_number(holder):
    net = network({"R": 80.0, "J": {"demands": [{"demand": "0.002 m3/s"}]}}, ("pipe", "L", "R", "J"))
    solved(net := holder(net))
    net.set("junctions.J.demands", [{"demand": "0.002 kg/s"}])
    assert solved(net).links["flow"]["L"] == approx(2e-6)


def test_a_curve_that_mixes_units_is_judged_in_its_fluid():
    rising = {"flow": [0, "10 kg/s", "0.012 m3/s"], "head": ["4 bar", "30 m", "1 bar"]}
    net = network({"R": 0.0, "J": {"demand": 0.01}}, ("pump", "P", "R", "J", {"curve": rising}))
    assert netsolve.solve(net).pumps["head"]["P"] == approx(30)
    with pytest.raises(InputError, match=r"pump 'P'.*flow must rise"):
        net.set("fluid.density", 800)  # 10 kg/s would be 0.0125 m³/s
    with pytest.raises(InputError, match="head must fall"):
        net.set("pumps.P.curve", {"flow": [0, 0.01], "head": ["1 bar", "30 m"]})


def test_a_catalogue_that_mixes_units_is_judged_too(saved):
    net = network({"R": 0.0, "S": 20.0}, ("pump", "P", "R", "S", {"flow": 0.01}))
    listed = saved('[pumps.X]\ncurve = { flow = ["1 L/s", "9 L/s"], head = ["1 bar", "30 m"] }', "pumps.toml")
    with pytest.raises(InputError, match=r"pump 'X'.*head must fall"):
        netsolve.select_pump(net, "P", listed)


def test_limits_hold_in_any_unit():
    net = teed()
    net.set("junctions.J.demand", "0 kg/s")
    with pytest.raises(InputError, match="above the atmosphere"):
        net.set("junctions.A.emitter", {"flow": 0.001, "pressure": "0.5 bara"})


@HOLDERS
def test_an_update_is_all_or_nothing(holder):
    net = holder(reduced(type="prv", setting="3 barg", kv=10.0))
    with pytest.raises(InputError, match="diameter"):
        net.update({"pipes.L.length": 50.0, "pipes.L.diameter": -1.0})
    with pytest.raises(InputError, match="twice"):
        net.update({"pipes.L.length": 50.0, "links.L.length": 60.0})
    assert net.get("pipes.L.length") == 400
    net.update({"valves.V.type": "psv", "valves.V.setting": "1 barg"})
    net.update({"valves.V.type": "throttle", "valves.V.setting": None})
    assert solved(net).links["pressure_loss"]["V"] == approx(0.72**2 / 0.9991 * 1e5, rel=1e-4)


def test_changes_are_judged_together():
    net = network({"R": 0.0, "J": {"demand": 0.01}}, ("pump", "P", "R", "J", {"curve": CURVE}))
    net.add_pattern("p", [1.0])
    net.set("pumps.P.pattern", "p")
    with pytest.raises(InputError, match="pump 'P': Its pattern has a negative speed"):
        net.set("patterns.p.factors", [-1.0])
    net.update({"patterns.p.factors": [-1.0], "pumps.P.pattern": None})
    net.update({"pumps.P.pattern": "p", "patterns.p.factors": [2.0]})
    assert netsolve.solve(net).pumps["head"]["P"] == approx(4 * 40 - 1e5 * 0.01**2)


@HOLDERS
@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("valves.V.diameter", None, "junction 'J': A tee's legs need a bore"),
        ("pipes.on.from", "A", "three links, not 2"),
        ("pipes.spare.to", "J", "three links, not 4"),
        ("pipes.spare.to", "out", "boundary 'out'"),
        ("junctions.J.tee", {"branch": "spare"}, "not joined here"),
    ],
)
def test_a_change_cannot_break_the_layout(holder, path, value, message):
    net = holder(teed())
    with pytest.raises(InputError, match=message):
        net.set(path, value)
    assert solved(net).links["flow"].tolist() == approx(netsolve.solve(teed()).links["flow"].tolist())


def test_a_network_that_is_still_being_built_can_be_changed():
    net = network({"R": 9.0, "J": {"tee": {"branch": "later"}}}, ("pipe", "in", "R", "J"), ("pipe", "on", "A", "B"))
    net.update({"pipes.on.from": "J", "pipes.in.length": 5.0})
    net.add_pipe("later", "J", "A", **PIPE)
    assert netsolve.solve(net).nodes["head"]["A"] == approx(9)


def test_new_surroundings_cannot_leave_an_element_wrong():
    net = network({"R": {"kind": "reservoir", "pressure": "-0.9 barg"}}, ("pipe", "L", "R", "J"), conventions="epanet")
    with pytest.raises(InputError, match=r"reservoir 'R'.*absolute zero"):
        net.set("options.atmospheric_pressure", "0.8 bar")
    net.set("pipes.L.roughness", 0.2)
    with pytest.raises(InputError, match=r"pipe 'L'.*exceeds the bore"):
        net.set("options.conventions", "netsolve")


@pytest.mark.parametrize(
    ("add", "named"),
    [
        (lambda net: net.add_control("c", "time = 1 h", {"valves.V.setting": "2 barg"}), "control 'c'"),
        (lambda net: net.add_rule("r", "valves.V.setting > 2 bar", {"pipes.L.status": "closed"}), "rule 'r'"),
        (lambda net: net.add_scenario("s", {"valves.V.setting": "2 barg"}), "scenario 's'"),
    ],
)
def test_a_valve_keeps_the_type_that_something_relies_on(add, named):
    add(net := reduced(type="prv", setting="3 barg"))
    for kind, setting in (("fcv", "1 L/s"), ("check", None)):
        with pytest.raises(InputError, match=named):
            net.update({"valves.V.type": kind, "valves.V.setting": setting})
    net.set("valves.V.type", "psv")  # its setting is a pressure too


@pytest.mark.parametrize(
    ("scenario", "change"),
    [
        ({"pipes.in.roughness": "20 mm"}, {"pipes.in.diameter": "15 mm"}),
        ({"options.atmospheric_pressure": "0.8 bar"}, {"reservoirs.R.pressure": "-0.9 barg"}),
        ({"reservoirs.R.pressure": "-0.9 barg"}, {"options.atmospheric_pressure": "0.8 bar"}),
        ({"pipes.spare.from": "K"}, {"pipes.on.to": "K", "pipes.spare.to": "K", "pipes.spare.from": "A"}),
        ({"junctions.J.tee": {"branch": "in"}}, {"junctions.J.tee": None, "pipes.on.from": "A"}),
    ],
)
def test_a_change_cannot_break_a_scenario_but_a_solver_has_none(scenario, change):
    net = teed()
    net.add_junction("K")
    net.add_scenario("s", scenario)
    with pytest.raises(InputError, match="scenario 's'"):
        net.update(change)
    Solver(net).update(change)
    net.remove("scenarios.s")
    net.update(change)


def test_a_change_to_one_pipe_does_not_go_through_the_network(monkeypatch):
    net = teed()
    net.add_scenario("s", {"pipes.in.roughness": "1 mm", "fluid.density": 900})
    for walk in ("records", "names", "with_records", "copy"):
        monkeypatch.delattr(Model, walk)
    net.set("pipes.in.diameter", 0.08)
    assert net.get("pipes.in.diameter") == 0.08


def test_what_is_referred_to_is_removed_last():
    net = reduced(kv=10.0)
    net.add_pattern("p.1", [1.0])
    net.update({"junctions.B.demands": [{"demand": 0.001, "pattern": "p.1"}], "energy.price_pattern": "p.1"})
    net.add_scenario("s", {"pipes.L.to": "B", "valves.V.kv": 5})
    net.add_control("c", "junctions.B.pressure > 9 bar", {"valves.V.status": "closed"})
    graph = net.graph
    for path, referrers in {
        "nodes.B": "valve 'V', scenario 's', control 'c'",
        "valves.V": "scenario 's', control 'c'",
        "patterns.p.1": r"\[energy\], junction 'B'",
    }.items():
        with pytest.raises(InputError, match=referrers):
            net.remove(path)
    net.set("energy.price_pattern", None)
    for path in ("scenarios.s", "controls.c", "links.V", "junctions.B", "patterns.p.1"):
        net.remove(path)
    assert list(netsolve.solve(net).links.index) == ["L"] and not net.scenarios
    assert (set(graph), list(graph.edges), graph.graph["patterns"]) == ({"R", "A"}, [("R", "A", "L")], {})


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("pipes.in", "junction 'J'"),
        ("pipes.sprae", "Did you mean 'spare'"),
        ("pipes.in.k", "set it to None"),
        ("fluid", "not an element"),
        ("pipes", "not a whole path"),
        ("pips.in", "Did you mean 'pipes'"),
    ],
)
def test_what_cannot_be_removed(path, message):
    with pytest.raises(InputError, match=message):
        teed().remove(path)


def filling(**shape):
    """A tank of 1 m² that holds 1 m³, and gains 1 L/s."""
    tank = {"kind": "tank", "level": 1.0, "diameter": 2 / math.sqrt(math.pi), "max_level": 6.0} | shape
    simulation = Simulation(network({"T": tank, "J": {"demand": -0.001}}, ("pipe", "L", "J", "T")), "3000 s")
    simulation.step(2000)
    return simulation


@pytest.mark.parametrize(
    ("change", "level"),
    [
        ({"diameter": 4 / math.sqrt(math.pi)}, 0.75),
        ({"volume_curve": {"level": [0, 1, 6], "volume": [0, 1, 21]}}, 1.5),
        ({"orientation": "horizontal", "diameter": 2.0, "length": 6 / math.pi, "max_level": 2.0}, 1.0),
        ({"min_volume": 0.5}, 2.5),
        ({"elevation": 7.0}, 3.0),
        ({"min_level": 2.0}, 3.0),  # above the level that it started with
    ],
)
def test_a_tank_keeps_its_liquid_through_a_change(change, level):
    simulation = filling()
    simulation.update({f"tanks.T.{key}": value for key, value in change.items()})
    assert simulation.get("tanks.T.level") == approx(level)
    assert simulation.finish().tanks["volume"]["T"].iloc[-1] == approx(4.0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_level": 2.0}, "holds 3 m³ now.*at most 2 m³"),
        ({"min_level": 4.0}, "at least 4 m³"),
        ({"diameter": 0.5}, "at most"),
        ({"volume_curve": {"level": [0, 6], "volume": [0, 2]}}, "at most 2 m³"),
        ({"orientation": "horizontal", "length": 1.0, "max_level": None}, "at most 1 m³"),
        ({"diameter": None}, "needs its diameter"),
        ({"diameter": -1.0}, "more than zero"),
    ],
)
def test_a_refused_change_leaves_the_run_as_it_was(change, message):
    simulation = filling()
    with pytest.raises(InputError, match=message):
        simulation.update({f"tanks.T.{key}": value for key, value in change.items()} | {"junctions.J.demand": 0})
    assert simulation.finish().tanks["level"]["T"].iloc[-1] == approx(4.0)


def test_setting_the_level_sets_the_contents():
    simulation = filling()
    simulation.update({"tanks.T.max_level": 2.0, "tanks.T.level": 0.5, "tanks.T.diameter": 2.0})
    assert simulation.finish().tanks["volume"]["T"].iloc[-1] == approx(0.5 * area(2.0) + 1)


def test_a_new_speed_pattern_acts_at_once():
    net = network({"R": 0.0, "J": {"demand": 0.01}}, ("pump", "P", "R", "J", {"curve": CURVE}))
    net.add_pattern("p", [0.9])
    net.set("pumps.P.pattern", "p")
    simulation = Simulation(net, "1 h")
    simulation.step(600)
    simulation.set("patterns.p.factors", [0.8])
    assert simulation.get("pumps.P.speed") == 0.8
    simulation.set("pumps.P.pattern", None)
    assert simulation.get("pumps.P.speed") == 1


def in_two_threads(work):
    found = []
    threads = [threading.Thread(target=lambda: found.append(work())) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(found) == 2
    return found


@pytest.mark.compiled_only
def test_threads_share_a_solver():
    nodes = {"0": 500.0, "3000": {"demand": 0.001}}
    solver = Solver(network(nodes, *(("pipe", f"L{n}", str(n), str(n + 1)) for n in range(3000))))
    heads = in_two_threads(lambda: [solver.solve(warm=False).nodes["head"]["3000"] for _ in range(40)])
    assert np.ravel(heads) == approx(500 - 3000 * pipe_loss(0.001, **PIPE))


def test_threads_share_a_run():
    simulation = filling()
    for run in in_two_threads(simulation.finish):
        assert run.tanks["level"]["T"].tolist() == approx(1 + run.tanks["level"].index.to_numpy() / 1000)


def test_a_switch_writes_nothing_that_an_earlier_result_may_be_reading():
    net = reduced(kv=10.0, diameter=0.05)
    net.add_control("c", "time = 60 s", {"valves.V.opening": 0.5})
    simulation = Simulation(net, "2 min")
    for column in simulation.result._answer.layout.bores:
        column.flags.writeable = False
    assert simulation.finish().valves["kv"]["V"].iloc[-1] == approx(5)


def test_a_solver_can_be_copied():
    solver = Solver(reduced(kv=10.0))
    for other in (copy.deepcopy(solver), pickle.loads(pickle.dumps(solver))):
        other.set("junctions.B.demand", 0.001)
        assert (other.solve().links["flow"]["V"], solver.solve().links["flow"]["V"]) == approx((0.001, 0.002))


def test_curves_that_are_no_longer_used_are_freed():
    net = network(
        {"R": 0.0, "B": {"demand": 0.01}},
        ("pump", "P", "R", "A", {"curve": CURVE}),
        ("fitting", "O", "A", "B", {"type": "orifice", "diameter": 0.1, "bore": 0.05}),
    )
    solver = Solver(net)
    at_first = len(solver._steady.system.branches.pieces)
    for bore in np.linspace(0.04, 0.07, 50):
        solver.set("fittings.O.bore", bore)
        assert solver.solve().pumps["head"]["P"] == approx(30)
    assert len(solver._steady.system.branches.pieces) <= 2 * at_first


def test_the_graph_has_si_numbers_and_leads_back_to_what_was_given():
    net = reduced(type="prv", setting="3 bara", kv=10.0)
    graph = net.graph
    graph.nodes["B"]["colour"] = "blue"
    net.update({"pipes.L.size": "2 in sch 80", "junctions.B.demand": "2 kg/s", "fluid.viscosity": "2 cSt"})
    net.set("fluid.density", 800)
    assert graph.edges["R", "A", "L"]["diameter"] == approx(1.939 * 0.0254, rel=1e-3)
    assert (graph.edges["A", "B", "V"]["setting"], graph.nodes["B"]["demand"]) == approx((3e5 - ATMOSPHERE, 0.0025))
    assert (graph.graph["fluid"]["viscosity"], graph.nodes["B"]["colour"]) == (approx(0.0016), "blue")

    edited = copy.deepcopy(nx.MultiDiGraph(graph))
    edited.edges["R", "A", "L"]["size"] = "3 in sch 40"
    again = Network.from_graph(edited, fluid=WATER)
    assert (again.get("junctions.B.demand"), again.get("pipes.L.size")) == (approx(0.002), "3 in sch 40")

    through_json = nx.node_link_graph(json.loads(json.dumps(nx.node_link_data(graph, edges="edges"))), edges="edges")
    again = Network.from_graph(through_json)
    assert (again.get("pipes.L.size"), again.get("valves.V.kv")) == ("2 in sch 80", 10)


@pytest.mark.parametrize("fluid", [WATER, {"phase": "gas", "molar_mass": 0.029, "viscosity": 2e-5, "temperature": 290}])
def test_the_solved_graph_is_the_same_whichever_way_links_are_drawn(fluid):
    nodes = {"R": {"kind": "reservoir", "pressure": "3 barg"}, "B": {"demand": "0.3 kg/s"}}
    graphs = [
        netsolve.solve(
            network(nodes, ("pipe", "L", *pipe, {"k": 3.0}), ("valve", "V", *valve, {"kv": 40}), fluid=fluid)
        ).graph
        for pipe, valve in (("RA", "AB"), ("AR", "BA"))
    ]
    for graph in graphs:
        assert list(graph.edges) == [("A", "B", "V"), ("R", "A", "L")]
        assert graph.edges["R", "A", "L"]["mass_flow"] == approx(0.3) and graph.nodes["R"]["pressure"] == approx(3e5)
    for edge in graphs[0].edges:
        assert graphs[1].edges[edge] == approx(graphs[0].edges[edge], nan_ok=True)


LIFT = """
    [reservoirs.R]
    elevation = "0 m"
    [reservoirs.S]
    elevation = "20 m"
    [junctions.J]
    [pumps.P]
    from = "R"
    to = "J"
    flow = "10 L/s"
    [pipes.L]
    from = "J"
    to = "S"
    length = "400 m"
    diameter = "100 mm"
    roughness = "0.05 mm"
    [fluid]
    density = "1000 kg/m3"
    viscosity = "1 cP"
    [scenarios.high]
    "reservoirs.S.elevation" = "30 m"
    "pipes.L.size" = "DN50 sch 40"
"""


def test_set_comes_after_every_scenario(saved, command, tmp_path):
    words, loss = ("--set", "pipes.L.diameter=80 mm"), pipe_loss(0.01, 400, 0.08, 5e-5)
    heads = json.loads(command("size-pump", saved(LIFT), *words, "--format", "json").out)["scenarios"]
    assert (heads["as written"]["head"], heads["high"]["head"]) == approx((20 + loss, 30 + loss))
    assert command("convert", saved(LIFT), tmp_path / "new.toml", *words).status == 0
    assert netsolve.solve(netsolve.read(tmp_path / "new.toml"), scenario="high").pumps["head"]["P"] == approx(30 + loss)


def test_a_scenario_stands_in_the_way_only_of_a_command_that_needs_it(saved, command):
    file = saved(LIFT), "--set", "pipes.L.roughness=60 mm"
    assert command("solve", *file).status == 0
    refused = command("check", *file)
    assert refused.status == 2 and "scenario 'high'" in " ".join(refused.err.split())


@pytest.mark.parametrize("bad", ["-400", "long"])
@pytest.mark.parametrize("name", ["plant.toml", "plant.inp", "plant.xlsx", "tables"])
def test_set_mends_a_bad_value_in_any_format(command, tmp_path, name, bad):
    net, path = network({"R": 80.0, "J": {"demand": 0.01}}, ("pipe", "L", "R", "J")), tmp_path / name
    netsolve.write(net, path)
    if name.endswith(".xlsx"):
        book = openpyxl.load_workbook(path)
        next(cell for cell in book["pipes"][2] if cell.value == 400).value = bad
        book.save(path)
    else:
        file = path / "pipes.csv" if path.is_dir() else path
        file.write_text(file.read_text().replace("400", f'"{bad} m"' if name.endswith(".toml") else bad))
    assert command("solve", path).status == 2
    assert command("solve", path, "--set", "pipes.L.k=1").status == 2
    mended = command("solve", path, "--set", "links.L.length=50 m", "--format", "json", "--table", "pipes")
    assert json.loads(mended.out)["rows"]["L"]["length"] == 50


def test_set_mends_a_reference_the_fluid_and_a_scenario_at_once(saved, command):
    file = saved(LIFT.replace('to = "S"', 'to = "X"').replace('"1 cP"', '"-1 cP"').replace('"30 m"', '"30 kg"'))
    mends = ("pipes.L.to=S", "fluid.viscosity=1 cP", "reservoirs.S.elevation=25 m", "pipes.L.diameter=0.1 m")
    words = [word for mend in mends for word in ("--set", mend)]
    done = command("solve", file, "--scenario", "high", *words, "--format", "json", "--table", "pumps")
    assert json.loads(done.out)["rows"]["P"]["head"] == approx(25 + pipe_loss(0.01, **PIPE))
