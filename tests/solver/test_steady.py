"""Both methods on pipes, pumps and fixed heads."""

import random

import numpy as np
import pytest
from by_hand import WATER, WEIGHT, G, area, dynamic_head, pipe_flow, pipe_loss, solve_for
from manufactured import PASSIVE, manufactured
from pytest import approx
from small import CURVE, PIPE, network, through

import netsolve


def rebuilt(net, rng, flip=False, shuffle=False, in_us_units=False):
    """The same network described another way, and the sign that each link's flow has taken."""
    other, signs = netsolve.Network(fluid=WATER), {}
    nodes, links = list(net.graph.nodes(data=True)), list(net.graph.edges(keys=True, data=True))
    if shuffle:
        rng.shuffle(nodes)
        rng.shuffle(links)
    scales = {
        "length": (0.3048, "ft"),
        "level": (0.3048, "ft"),
        "diameter": (0.0254, "in"),
        "demand": (0.3048**3, "cfs"),
    }

    def keys_of(element):
        keys = {key: value for key, value in element.items() if key not in ("kind", "from", "to")}
        return keys | {
            key: f"{keys[key] / size!r} {unit}" for key, (size, unit) in scales.items() if key in keys and in_us_units
        }

    for name, node in nodes:
        getattr(other, f"add_{node['kind']}")(name, **keys_of(node))
    for start, end, name, link in links:
        signs[name] = (
            -1 if flip and link["kind"] == "pipe" and not link.get("check_valve") and rng.random() < 0.5 else 1
        )
        getattr(other, f"add_{link['kind']}")(name, *(start, end)[:: signs[name]], **keys_of(link))
    return other, signs


def assert_matches(result, heads, flows):
    assert result.nodes["head"].to_dict() == approx(heads, abs=1e-5)
    assert result.links["flow"].to_dict() == approx(flows, abs=1e-8)


@pytest.mark.parametrize("seed", range(60))
def test_a_manufactured_answer_is_found(seed, method):
    net, heads, flows = manufactured(seed, PASSIVE)
    assert_matches(netsolve.solve(net, method), heads, flows)


@pytest.mark.parametrize("seed", range(100, 125))
@pytest.mark.parametrize("change", ["flip", "shuffle", "in_us_units"])
def test_the_description_does_not_change_the_answer(seed, change):
    net, heads, flows = manufactured(seed, PASSIVE)
    other, signs = rebuilt(net, random.Random(seed), **{change: True})
    assert_matches(netsolve.solve(other), heads, {name: signs[name] * flow for name, flow in flows.items()})


@pytest.mark.parametrize("side", [3, 40])
def test_a_grid_with_heavy_fill_has_its_manufactured_heads(side):
    rng = random.Random(side)
    heads = {f"{i},{j}": 90 - 0.5 * (i + j) + rng.uniform(0, 0.3) for i in range(side) for j in range(side)}
    pairs = [(f"{i},{j}", f"{i + a},{j + b}") for i in range(side) for j in range(side) for a, b in ((0, 1), (1, 0))]
    demands, links = dict.fromkeys(heads, 0.0), []
    for start, end in (pair for pair in pairs if pair[1] in heads):
        flow = area(0.1) * (2 * G * (heads[start] - heads[end]) / 80) ** 0.5
        demands[start], demands[end] = demands[start] - flow, demands[end] + flow
        links.append(("pipe", f"{start}>{end}", start, end, {"roughness": None, "friction_factor": 0.02}))
    nodes = {name: {"demand": demand} for name, demand in demands.items()} | {"0,0": heads["0,0"]}
    assert netsolve.solve(network(nodes, *links)).nodes["head"].to_dict() == approx(heads, abs=1e-6)


def test_a_stub_beside_a_main_a_capillary_and_a_dead_end(method):
    main, stub = (
        {"length": 5000.0, "diameter": 0.5, "roughness": 1e-3},
        {"length": 1.0, "diameter": 0.5, "roughness": 1e-3},
    )
    capillary = {"length": 300.0, "diameter": 0.002}
    links = [("pipe", "stub", "top", "J", stub), ("pipe", "main", "J", "low", main), ("pipe", "end", "J", "dead")]
    result = netsolve.solve(
        network({"top": 25.0, "low": 0.0}, *links, ("pipe", "fine", "top", "low", capillary)), method
    )
    assert result.links["flow"]["main"] == approx(pipe_flow(25, length=5001, diameter=0.5, roughness=1e-3), rel=1e-8)
    assert result.links["flow"]["fine"] == approx(np.pi * 0.002**4 * G * 25 / (128e-6 * 300), rel=1e-8)
    assert result.links["flow"]["end"] == approx(0, abs=1e-15)


@pytest.mark.parametrize("wall", [{}, {"roughness": None, "friction_factor": 0.02}])
def test_a_loop_with_no_flow_has_none(method, wall):
    ring = [("pipe", name, *name, wall) for name in ("AB", "BC", "CA")]
    result = netsolve.solve(network({"R": 30.0, "A": {"demand": 0.01}}, ("pipe", "feed", "R", "A"), *ring), method)
    assert result.links["flow"].drop("feed").abs().max() < 1e-12
    assert np.isfinite(result.pipes[["friction_loss", "wall_shear", "entrance_length"]]).all().all()


def test_hazen_williams_and_manning_by_their_si_formulas():
    line = {"length": 1000.0, "diameter": 0.3}
    loss = through("pipe", 0.1, options={"headloss": "hazen-williams"}, roughness=120, **line).links["head_loss"]["X"]
    assert loss == approx(10.667 * 1000 * 0.1**1.852 / (120**1.852 * 0.3**4.871), rel=1e-4)
    loss = through("pipe", 0.1, options={"headloss": "chezy-manning"}, roughness=0.012, **line).links["head_loss"]["X"]
    assert loss == approx(1000 * (0.012 * 0.1 / area(0.3)) ** 2 / 0.075 ** (4 / 3), rel=1e-2)  # EPANET's 1.49 is 1.486


@pytest.mark.parametrize(
    "pump, gain",
    [
        ({"head": 25.0}, lambda q: 25),
        ({"head": "2 bar", "speed": 0.9}, lambda q: 0.81 * 2e5 / WEIGHT),
        ({"curve": CURVE}, lambda q: 40 - 1e5 * q * q),
        ({"curve": {"flow": [0.01, 0.02], "head": [38, 32]}}, lambda q: 40 - 2e4 * q * q),
        ({"curve": CURVE, "speed": 0.9, "trim": 0.95}, lambda q: 40 * 0.855**2 - 1e5 * q * q),
        ({"hydraulic_power": "2 kW"}, lambda q: 2000 / (WEIGHT * q)),
    ],
)
def test_a_pump_meets_its_system(method, pump, gain):
    net = network({"low": 0.0, "high": 12.0}, ("pump", "P", "low", "J", pump), ("pipe", "L", "J", "high"))
    flow = solve_for(lambda q: gain(q) - 12 - pipe_loss(q, **PIPE), 1e-3, 0.02)
    found = netsolve.solve(net, method).pumps.loc["P"]
    assert list(found[["flow", "head", "hydraulic_power"]]) == approx(
        [flow, gain(flow), WEIGHT * flow * gain(flow)], rel=1e-7
    )


@pytest.mark.parametrize("viscosity, kappa", [(1e-3, 1), (0.5, 2)])
def test_a_gauge_reads_static_pressure(method, viscosity, kappa):
    nodes = {"gauge": {"kind": "boundary", "pressure": 3e5, "elevation": 2.0}, "J": {"demand": 0.01}}
    result = netsolve.solve(network(nodes, ("pipe", "L", "gauge", "J"), fluid=WATER | {"viscosity": viscosity}), method)
    total = 2 + 3e5 / WEIGHT + kappa * dynamic_head(0.01, 0.1)
    assert result.nodes["head"].to_dict() == approx(
        {"gauge": total, "J": total - pipe_loss(0.01, **PIPE, nu=viscosity / 1000)}
    )
    assert (result.nodes["pressure"]["gauge"], result.pipes["static_pressure_from"]["L"]) == approx((3e5, 3e5))


@pytest.mark.parametrize("throat", [0.03, 0.08, 0.097])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_nozzle_flows_from_the_higher_static_pressure(method, throat, sign):
    nodes = {"wide": {"kind": "boundary", "pressure": 5e4}, "narrow": {"kind": "boundary", "pressure": 4e4}}
    short = {"length": 0.05, "roughness": None, "friction_factor": 0.01}
    links = (
        ("pipe", "A", *("wide", "J")[::sign], short),
        ("pipe", "B", *("J", "narrow")[::sign], short | {"diameter": throat}),
    )
    expected = (20 / ((1 + 5e-4 / throat) / area(throat) ** 2 - 0.995 / area(0.1) ** 2)) ** 0.5
    assert netsolve.solve(network(nodes, *links), method).links["flow"]["B"] == approx(sign * expected, rel=1e-7)


def test_a_boundary_is_in_one_pipe():
    net = network(
        {"B": {"kind": "boundary", "pressure": 0}, "R": 5.0}, ("pipe", "1", "R", "B"), ("pipe", "2", "R", "B")
    )
    with pytest.raises(netsolve.InputError, match=r"boundary 'B'.*joins 1, 2"):
        netsolve.solve(net)


def test_hardy_cross_shows_working_that_a_hand_calculation_repeats():
    lengths = {"AB": 300, "BC": 500, "CD": 200, "DA": 400, "BD": 900}
    links = [("pipe", n, *n, {"length": x, "roughness": None, "friction_factor": 0.02}) for n, x in lengths.items()]
    net = network({"A": 50.0, "B": {"demand": 0.01}, "C": {"demand": 0.02}, "D": {"demand": 0.004}}, *links)
    result = netsolve.solve(net, "hardy-cross")
    r = {name: 0.2 * length * dynamic_head(1, 0.1) for name, length in lengths.items()}
    flows = result.loops.groupby("link")["starting_flow"].first().to_dict()
    assert flows["AB"] - flows["DA"] == approx(0.034)
    for row in result.iteration_table.head(6).itertuples():
        loop = result.loops[result.loops["loop"] == row.loop].set_index("link")["direction"]
        imbalance = sum(sign * r[name] * flows[name] * abs(flows[name]) for name, sign in loop.items())
        slope = sum(2 * r[name] * abs(flows[name]) for name in loop.index)
        assert (row.imbalance, row.slope, row.correction) == approx((imbalance, slope, -imbalance / slope))
        flows |= {name: flows[name] + sign * row.correction for name, sign in loop.items()}
    assert result.iteration_table["iteration"].max() == result.iterations == len(result.history)


def test_hardy_cross_names_what_it_cannot_do():
    net = network({"R": 50.0, "J": {"demand": 0.01}}, ("valve", "PCV-7", "R", "J", {"type": "prv", "setting": 1e5}))
    with pytest.raises(netsolve.InputError, match=r"valve 'PCV-7'.*newton"):
        netsolve.solve(net, "hardy-cross")


def test_no_source_is_an_error_that_names_the_demand(method):
    with pytest.raises(netsolve.SolveError, match=r"no source.*36 m3/h at tap"):
        netsolve.solve(network({"tap": {"demand": 0.01}}, ("pipe", "L", "J", "tap")), method)


def test_a_flow_that_nothing_limits_is_an_error(method):
    with pytest.raises(netsolve.SolveError, match=r"Nothing limits the flow through pump 'P'"):
        netsolve.solve(network({"A": 0.0, "B": 5.0}, ("pump", "P", "A", "B", {"head": 20.0})), method)


def test_running_out_of_iterations_names_the_imbalance(monkeypatch):
    monkeypatch.setattr("netsolve.solver.hydraulics.balance.MOST_ITERATIONS", 2)
    with pytest.raises(netsolve.SolveError, match=r"did not converge.*of head at pipe 'L'"):
        netsolve.solve(network({"A": 0.0, "B": 50.0}, ("pipe", "L", "A", "J"), ("pipe", "M", "J", "B", {"length": 1})))


@pytest.mark.parametrize("seed", range(12))
def test_a_prepared_solver_equals_a_fresh_solve_after_any_change(seed):
    net, rng = manufactured(seed, PASSIVE)[0], random.Random(seed)
    solver = netsolve.Solver(net)
    first = solver.solve()
    untouched = netsolve.solve(net)
    pipes, junctions = untouched.pipes.index, untouched.nodes.index[untouched.nodes["kind"] == "junction"]
    for path, value in [
        (f"pipes.{rng.choice(pipes)}.diameter", 0.15),
        (f"junctions.{rng.choice(junctions)}.elevation", 3.0),
        (f"junctions.{rng.choice(junctions)}.emitter", {"k_factor": "50 L/min/bar^0.5"}),
        ("fluid.viscosity", 3e-3),
        ("tanks.N0.level", 70.0),
        (f"pipes.{rng.choice(pipes)}.fittings", {"globe_valve": 2}),
    ]:
        solver.set(path, value)
        net.set(path, value)
        fresh = netsolve.solve(net)
        assert_matches(
            solver.solve(warm=rng.random() < 0.7), fresh.nodes["head"].to_dict(), fresh.links["flow"].to_dict()
        )
    assert first.pipes.equals(untouched.pipes) and first.nodes.equals(untouched.nodes)


def test_results_convert_and_say_their_units():
    result = through("pipe", 0.01, **PIPE)
    us, mixed = result.to_units("us"), result.to_units({"flow": "L/s", "pressure": "bara"})
    assert (us.pipes["flow"]["X"], us.pipes["diameter"]["X"], us.nodes["head"]["A"]) == approx(
        (158.503, 3.937, 656.168), rel=1e-5
    )
    assert (mixed.links["flow"]["X"], mixed.nodes["pressure"]["A"]) == approx((10, 1.01325))
    assert mixed.links["pressure_loss"]["X"] == approx(pipe_loss(0.01, **PIPE) * WEIGHT / 1e5)
    assert (mixed.links.attrs["units"]["pressure_loss"], result.links.attrs["units"]["flow"]) == ("bar", "m3/s")
    with pytest.raises(netsolve.InputError, match="unit of length"):
        result.to_units({"flow": "ft"})
