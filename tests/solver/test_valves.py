"""State rules, outlets, and networks that have no answer."""

import numpy as np
import pytest
from by_hand import WEIGHT, G, dynamic_head, pipe_flow, pipe_loss, solve_for
from manufactured import manufactured
from pytest import approx
from small import CURVE, PIPE, network, warned

import netsolve
from netsolve import SolveError
from netsolve.physics.tee_legs import EVERY, STEEP
from netsolve.solver.check import residuals
from netsolve.solver.hydraulics.laws import evaluate
from netsolve.solver.system.system import System


def valve(name, start, end, kind, setting, **more):
    return "valve", name, start, end, {"type": kind, "setting": setting, **more}


def line(top, bottom, kind, setting, **more):
    links = ("pipe", "in", "top", "a"), valve("V", "a", "b", kind, setting, **more), ("pipe", "out", "b", "bottom")
    return netsolve.solve(network({"top": top, "bottom": bottom}, *links))


@pytest.mark.parametrize("seed", range(140))
def test_a_manufactured_answer_with_regulators_is_found(seed):
    net, heads, flows = manufactured(seed)
    result = netsolve.solve(net)
    assert result.nodes["head"].to_dict() == approx(heads, abs=1e-5)
    assert result.links["flow"].to_dict() == approx(flows, abs=1e-8)
    assert all(result.links["flow"][name] == 0 for name, flow in flows.items() if flow == 0)


@pytest.mark.parametrize(
    "top, bottom, kind, setting, status, loss_per_pipe",
    [
        (60.0, 10.0, "prv", "20 m", "active", 10),
        (60.0, 10.0, "prv", "50 m", "open", 25),
        (60.0, 30.0, "prv", "20 m", "closed", 0),
        (10.0, 15.0, "prv", "20 m", "closed", 0),
        (60.0, 10.0, "psv", "52 m", "active", 8),
        (60.0, 10.0, "psv", "20 m", "open", 25),
        (60.0, 10.0, "psv", "70 m", "closed", 0),
        (60.0, 10.0, "pbv", "20 m", "active", 15),
        (10.0, 60.0, "pbv", "20 m", "active", -15),
        (20.0, 10.0, "pbv", "20 m", "closed", 0),
        (60.0, 10.0, "fcv", 1.0, "open", 25),
        (10.0, 60.0, "fcv", 0.001, "open", -25),
    ],
)
def test_each_state_of_each_regulator(top, bottom, kind, setting, status, loss_per_pipe):
    found = line(top, bottom, kind, setting).links.loc["V"]
    flow = np.sign(loss_per_pipe) * pipe_flow(abs(loss_per_pipe), **PIPE) if loss_per_pipe else 0
    assert (found["status"], found["flow"]) == (status, approx(flow, rel=1e-7, abs=0))


def test_a_psv_ahead_of_a_prv():
    links = [("pipe", "1", "top", "a"), valve("S", "a", "b", "psv", "70 m"), ("pipe", "2", "b", "c")]
    links += [valve("R", "c", "d", "prv", "26 m"), ("pipe", "3", "d", "low")]
    result = netsolve.solve(network({"top": 80.0, "low": 20.0}, *links))
    assert list(result.valves["status"]) == ["open", "active"]
    assert result.links["flow"]["R"] == approx(pipe_flow(6, **PIPE))


@pytest.mark.parametrize("kind, setting", [("prv", "10 m"), ("prv", "60 m"), ("fcv", 0.01), ("psv", "10 m")])
def test_a_regulator_with_no_source_behind_it_passes_nothing(kind, setting):
    links = ("pipe", "dry", "end", "a"), valve("V", "a", "b", kind, setting), ("pipe", "feed", "R", "b")
    result = netsolve.solve(network({"R": 40.0, "b": {"demand": 0.01}}, *links))
    assert list(result.links["flow"][["V", "feed"]]) == approx([0, 0.01], abs=1e-12)
    assert list(result.nodes["head"][["end", "b"]]) == approx([40 - pipe_loss(0.01, **PIPE)] * 2)


def test_of_two_valves_on_one_node_the_higher_setting_rules():
    valves = valve("low", "a", "b", "prv", "20 m"), valve("high", "a", "b", "prv", "25 m")
    result = netsolve.solve(network({"R": 60.0, "b": {"demand": 0.01}}, ("pipe", "L", "R", "a"), *valves))
    assert list(result.valves["flow"]) == [0, approx(0.01)] and result.nodes["head"]["b"] == approx(25)


def test_an_fcv_that_loses_too_much_wide_open_says_by_how_much_it_misses():
    result = line(15.0, 10.0, "fcv", 0.02, k=300.0, diameter=0.1)
    flow = solve_for(lambda q: 2 * pipe_loss(q, **PIPE) + 300 * dynamic_head(q, 0.1) - 5, 1e-3, 0.02)
    assert result.links["flow"]["V"] == approx(flow)
    assert f"{3600 * (0.02 - flow):.4g} m3/h short" in warned(result, "setting-missed")["V"]


def test_identical_pumps_in_parallel_share_equally(method):
    pumps = [("pump", f"P{n}", "low", "J", {"curve": CURVE}) for n in range(4)]
    result = netsolve.solve(network({"low": 0.0, "high": 10.0}, *pumps, ("pipe", "L", "J", "high")), method)
    each = solve_for(lambda q: 30 - 1e5 * q * q - pipe_loss(4 * q, **PIPE), 1e-3, 0.02)
    assert list(result.pumps["flow"]) == approx([each] * 4, rel=1e-7)


def test_pumps_and_check_valves_against_a_psv():
    links = [valve("S", "header", "b", "psv", "35 m"), ("pipe", "L", "b", "high")]
    for n, speed in enumerate((1.0, 0.95, 0.9)):
        links += [("pump", f"P{n}", "low", f"o{n}", {"curve": CURVE, "speed": speed})]
        links += [("valve", f"C{n}", f"o{n}", "header", {"type": "check"})]
    result = netsolve.solve(network({"low": 0.0, "high": 5.0}, *links))
    assert list(result.pumps["flow"]) == approx([(5 / 1e5) ** 0.5, (1.1 / 1e5) ** 0.5, 0], rel=1e-7, abs=0)
    assert result.nodes["head"]["o2"] == approx(32.4) and list(warned(result, "no-flow")) == ["P2"]


def test_a_constant_power_pump_at_a_dead_end_has_no_finite_head(method):
    with pytest.raises(SolveError, match=r"No finite head exists for pump 'P'"):
        netsolve.solve(
            network({"R": 0.0}, ("pump", "P", "R", "a", {"hydraulic_power": 5e3}), ("pipe", "L", "a", "b")), method
        )


def test_a_pump_past_its_curve_follows_the_end_slope():
    result = netsolve.solve(network({"high": 8.0, "low": 0.0}, ("pump", "P", "high", "low", {"curve": CURVE})))
    assert result.pumps["flow"]["P"] == approx(0.02 + 8 / 4000) and "P" in warned(result, "off-curve")


def test_a_humped_curve_is_met_on_its_falling_side():
    curve = {"flow": [0, 0.005, 0.01, 0.02], "head": [30, 33, 31, 15]}
    result = netsolve.solve(network({"low": 0.0, "high": 31.0}, ("pump", "P", "low", "high", {"curve": curve})))
    assert result.pumps["flow"]["P"] == approx(0.01) and "P" in warned(result, "unstable")


@pytest.mark.parametrize(
    "kind, keys, head",
    [
        ("valve", {"type": "check"}, 50),
        ("valve", {"type": "prv", "setting": "20 m"}, 20),
        ("pump", {"curve": CURVE}, 90),
    ],
)
def test_a_dead_end_takes_the_head_at_which_its_device_would_pass_flow(kind, keys, head):
    result = netsolve.solve(network({"R": 50.0}, (kind, "D", "R", "a", keys), ("pipe", "L", "a", "b")))
    assert result.nodes["head"]["b"] == approx(head) and not warned(result, "isolated")


@pytest.mark.parametrize(
    "height, minimum, required, share",
    [(0, 0, 20, 1), (30, 0, 40, 0.5), (45, 0, 20, 0), (30, 9.999999, 10.000001, 0.5**0.5), (30, 5, 5.000001, 1)],
)
def test_pressure_driven_demand(height, minimum, required, share):
    limits = {"minimum": f"{minimum} m", "required": f"{required} m"}
    nodes = {
        "R": 40 + pipe_loss(0.01 * share, **PIPE),
        "J": {"demand": 0.01, "elevation": height, "pressure_driven": limits},
    }
    result = netsolve.solve(network(nodes, ("pipe", "L", "R", "J")))
    assert list(result.nodes.loc["J", ["demand", "unmet_demand"]]) == approx(
        [0.01 * share, 0.01 * (1 - share)], abs=1e-8
    )
    assert ("J" in warned(result, "demand-unmet")) == (share < 1)


def test_a_consumer_that_takes_nothing():
    result = netsolve.solve(
        network({"R": 10.0, "J": {"demand": 0}}, ("pipe", "L", "R", "J"), pressure_driven={"required": 2e5})
    )
    assert (result.nodes["head"]["J"], result.links["flow"]["L"]) == approx((10, 0), abs=1e-12)


@pytest.mark.parametrize("height, backflow, sign", [(0, False, 1), (60, False, 0), (60, True, -1)])
def test_a_sprinkler(method, height, backflow, sign):
    sprinkler = {"elevation": height, "emitter": {"k_factor": "200 L/min/bar^0.5", "backflow": backflow}}
    result = netsolve.solve(network({"R": 30.0, "J": sprinkler}, ("pipe", "L", "R", "J")), method)
    flow = solve_for(lambda q: pipe_loss(q, **PIPE) + (q * 6e4 / 200) ** 2 * 1e5 / WEIGHT - 30, 1e-3, 0.1)
    assert result.nodes["emitter_flow"]["J"] == approx(sign * flow, rel=1e-7, abs=0)


def test_a_leak_opens_with_pressure(method):
    leaking = {"leakage": {"area": "200 mm2", "expansion": "3 mm2"}}
    result = netsolve.solve(network({"R": 40.0}, ("pipe", "L", "R", "J", leaking)), method)
    head = solve_for(lambda h: h + pipe_loss(0.6e-6 * (200 + 3 * h) * (2 * G * h) ** 0.5, **PIPE) - 40, 10, 40)
    assert result.nodes["head"]["J"] == approx(head)


@pytest.mark.parametrize(
    "level, other, overflow, flows",
    [(4, 30.0, False, 0), (4, 30.0, True, 1), (4, 0.0, False, 1), (1, 0.0, False, 0), (1, 30.0, False, 1)],
)
def test_a_full_tank_takes_nothing_and_an_empty_one_gives_nothing(method, level, other, overflow, flows):
    tank = {"kind": "tank", "elevation": 10, "level": level, "min_level": 1, "max_level": 4, "overflow": overflow}
    result = netsolve.solve(network({"T": tank, "R": other}, ("pipe", "L", "R", "T")), method)
    assert abs(result.links["flow"]["L"]) == approx(flows * pipe_flow(abs(other - 10 - level), **PIPE), rel=1e-7, abs=0)
    assert ("T" in warned(result, "tank-limit")) == (not flows)


def test_a_demand_behind_a_check_valve_the_wrong_way_round_is_cut_off(method):
    links = ("pipe", "L", "R", "a"), ("pipe", "wrong", "b", "a", {"check_valve": True}), ("pipe", "M", "b", "c")
    result = netsolve.solve(network({"R": 40.0, "a": {"demand": 0.01}, "c": {"demand": 0.002}}, *links), method)
    assert set(warned(result, "isolated")) == {"b", "c"} and np.isnan(result.nodes["head"]["c"])
    assert list(result.nodes.loc["c", ["demand", "unmet_demand"]]) == [0, 0.002]
    assert result.links["flow"]["L"] == approx(0.01)


@pytest.mark.parametrize("setting, words", [(0.006, "14.4 m3/h too much"), (0.01, "over-specified")])
def test_a_duty_pump_in_series_with_a_flow_controller(setting, words):
    links = (
        ("pump", "P1", "low", "a", {"flow": 0.01}),
        ("pipe", "L", "a", "b"),
        valve("FC", "b", "high", "fcv", setting),
    )
    with pytest.raises(SolveError, match=words) as caught:
        netsolve.solve(network({"low": 0.0, "high": 10.0}, *links))
    assert set(caught.value.elements) == {"P1", "FC"}


def test_a_duty_pump_into_fixed_demands_has_no_decided_head(method):
    with pytest.raises(SolveError, match=r"over-specified.*pump 'P'.*demand at J"):
        netsolve.solve(network({"R": 0.0, "J": {"demand": 0.01}}, ("pump", "P", "R", "J", {"flow": 0.01})), method)


def test_a_demand_above_its_only_supply():
    with pytest.raises(
        SolveError, match=r"21.6 m3/h too little: valve 'FC' is limited to 14.4 m3/h; the demand at J is 36"
    ):
        netsolve.solve(network({"R": 50.0, "J": {"demand": 0.01}}, valve("FC", "R", "J", "fcv", 0.004)))


def test_a_psv_released_in_one_solve_regulates_in_the_next():
    links = (
        ("pipe", "L", "R", "a"),
        valve("S", "a", "b", "psv", "48 m"),
        ("pipe", "other", "R", "b", {"status": "closed"}),
    )
    solver = netsolve.Solver(network({"R": 50.0, "b": {"demand": 0.01}}, *links))
    assert "only supply" in warned(solver.solve(), "setting-missed")["S"]
    solver.set("pipes.other.status", "open")
    solver.set("junctions.b.demand", 0.02)
    assert solver.solve().links["flow"]["S"] == approx(pipe_flow(2, **PIPE))


def test_an_impossible_pressure_is_flagged():
    result = netsolve.solve(network({"R": 5.0, "J": {"demand": 0.03}}, ("pipe", "L", "R", "J")))
    assert "below absolute zero" in warned(result, "cavitation")["J"]


def test_controls_that_undo_each_other_end_in_an_error():
    net = network({"R": 30.0, "J": {"demand": 0.015}}, ("pipe", "L", "R", "J"), ("pipe", "relief", "R", "J"))
    net.add_control("shut", "junctions.J.head > 22 m", {"pipes.relief.status": "closed"})
    net.add_control("open", "junctions.J.head < 20 m", {"pipes.relief.status": "open"})
    with pytest.raises(SolveError, match=r"control 'shut', control 'open'.*pipe 'relief'"):
        netsolve.solve(net)


@pytest.mark.parametrize(
    "spoil, flow_error, head_error", [("nothing", 0, 0), ("flow", 1e-4, 0), ("head", 0, 0.5), ("state", 0, 5)]
)
def test_the_final_check_catches_a_wrong_answer(spoil, flow_error, head_error):
    system = System(network({"R": 50.0, "J": {"demand": 0.01}}, valve("V", "R", "J", "prv", "45 m"))._model)
    system.rewind()
    system.refresh()
    system.state.flow[0] = 0.01 + flow_error
    system.state.potential[0] = {"head": 44.5, "state": 50.0}.get(spoil, 45.0)  # 50 m fits the law of an open valve
    evaluate(system.laws, system.incidence, system.state, EVERY, STEEP)
    assert residuals(system.laws, system.incidence, system.state) == approx((flow_error, head_error), abs=1e-12)
