import math

import numpy as np
import pytest
from by_hand import WEIGHT, pipe_loss
from pytest import approx
from small import CURVE, PIPE, network

import netsolve
from netsolve import InputError, SolveError, goal_seek
from netsolve.network import model_of
from netsolve.studies.design.fitting import Fit
from netsolve.studies.design.seeking import case_for
from netsolve.studies.design.variables import variables_of
from netsolve.studies.steady import Steady


def pumped(lift=20.0, **keys):
    return network({"R": 0.0, "T": lift}, ("pump", "P", "R", "J", {"curve": CURVE, **keys}), ("pipe", "L", "J", "T"))


def speed_for(flow, lift=20.0):
    """From 40·s² − 1e5·q² = lift + loss."""
    return math.sqrt((lift + pipe_loss(flow, **PIPE) + 1e5 * flow**2) / 40)


@pytest.mark.parametrize("start", [1.0, 0.3])
def test_a_speed_is_found_even_from_where_the_pump_delivers_nothing(start):
    net = pumped(speed=start)
    design = goal_seek(net, {"pumps.P.speed": (0.1, 1)}, {"pumps.P.flow": "1 L/s"})
    assert design.values["pumps.P.speed"] == approx(speed_for(0.001), rel=1e-7)
    assert design.network.get("pumps.P.speed") == design.values.iloc[0] and net.get("pumps.P.speed") == start
    assert design.to_units("metric").table.iloc[0].to_dict() == {
        "target": approx(3.6),
        "reached": approx(3.6),
        "unit": "m3/h",
    }
    assert not design.notes


def test_a_narrow_window_at_the_top_of_a_flat_range():
    design = goal_seek(pumped(39.5, speed=0.5), {"pumps.P.speed": (0.1, 1)}, {"pumps.P.flow": 0.001})
    assert design.values.iloc[0] == approx(speed_for(0.001, 39.5), rel=1e-7)


def two_valves():
    return network(
        {"A": 5e5 / WEIGHT, "B": 0.0}, ("valve", "V1", "A", "J", {"kv": 40}), ("valve", "V2", "J", "B", {"kv": 40})
    )


def test_two_targets_a_group_and_a_value_left_free():
    vary, density = {"valves.V1.opening": (0.01, 1), "valves.V2.opening": (0.01, 1)}, math.sqrt(1000 / 999.1)
    both = goal_seek(two_valves(), vary, {"links.V1.flow": "20 m3/h", "nodes.J.pressure": "1 barg"})
    assert list(both.values) == approx([0.25 * density, 0.5 * density], rel=1e-7)
    alike = goal_seek(two_valves(), {"valves.*.opening": (0, 1)}, {"links.V1.flow": "20 m3/h"})
    assert alike.network.get("valves.V2.opening") == approx(0.5 / math.sqrt(2.5) * density, rel=1e-7)
    assert (
        "do not decide valves.V1.opening, valves.V2.opening"
        in goal_seek(two_valves(), vary, {"links.V1.flow": 0.005}).notes[0]
    )


def test_a_key_with_no_value_yet_and_a_target_on_the_bound():
    net = network({"R": 0.0, "T": 20.0}, ("pump", "P", "R", "J"), ("pipe", "L", "J", "T"))
    needed = 20 + pipe_loss(0.01, **PIPE)
    for highest in (100, needed):
        assert goal_seek(net, {"pumps.P.head": (0, highest)}, {"links.L.flow": 0.01}).values.iloc[0] == approx(needed)


def test_what_a_scenario_gives_is_changed_there():
    net = pumped()
    net.add_scenario("slow", {"pumps.P.speed": 0.8})
    design = goal_seek(net, {"pumps.P.speed": (0.5, 1)}, {"pumps.P.flow": 0.004}, scenario="slow")
    assert design.network.get("pumps.P.speed") == 1
    assert netsolve.solve(design.network, scenario="slow").pumps.loc["P", "flow"] == approx(0.004)
    assert netsolve.Solver(net, scenario="slow").get("pumps.P.speed") == 0.8
    longer = goal_seek(net, {"pipes.L.length": (10, 1e4)}, {"pumps.P.flow": 0.004}, scenario="slow")
    assert longer.network.get("pipes.L.length") == longer.values.iloc[0]


@pytest.mark.compiled_only
def test_what_is_out_of_reach_says_how_near_and_what_stopped_it():
    with pytest.raises(
        SolveError, match=r"is [\d.]+ m3/h, not 360 m3/h.*upper bound.*bound on pumps.P.speed"
    ) as caught:
        goal_seek(pumped(), {"pumps.P.speed": (0.1, 1)}, {"pumps.P.flow": 0.1})
    assert caught.value.elements == ["P"]
    with pytest.raises(SolveError, match=r"is 0 m3/h.*from 0.1 to 0.5.*pump 'P' is shut"):
        goal_seek(pumped(), {"pumps.P.speed": (0.1, 0.5)}, {"pumps.P.flow": 0.001})
    held = network(
        {"A": 30.0, "B": 0.0}, ("valve", "F", "A", "J", {"type": "fcv", "setting": 0.002}), ("pipe", "L", "J", "B")
    )
    with pytest.raises(SolveError, match="valve 'F' is regulating") as caught:
        goal_seek(held, {"pipes.L.diameter": (0.08, 0.3)}, {"links.L.flow": 0.003})
    assert caught.value.elements == ["F"]
    with pytest.raises(SolveError, match="cannot all hold"):
        goal_seek(pumped(), {"pumps.P.speed": (0.75, 1)}, {"pumps.P.flow": 0.006, "links.L.flow": 0.008})
    with pytest.raises(SolveError, match=r"pumps\.P\.shaft_power has no value"):
        goal_seek(pumped(), {"pumps.P.speed": (0.9, 1)}, {"pumps.P.shaft_power": 1e3})


@pytest.mark.parametrize(
    ("vary", "targets", "message"),
    [
        ({"pumps.P.speed": (1, 0.5)}, {"pumps.P.flow": 0.01}, "pumps.P.speed: Its bounds are crossed"),
        ({"pumps.P.speed": (1, 1)}, {"pumps.P.flow": 0.01}, "are equal"),
        ({"pumps.P.speed": 0.5}, {"pumps.P.flow": 0.01}, "needs two bounds"),
        ({"pumps.P.sped": (0.5, 1)}, {"pumps.P.flow": 0.01}, "Did you mean 'speed'"),
        ({"pipes.L.diameter": ("0 mm", "1 m")}, {"pumps.P.flow": 0.01}, "the lower bound.*more than zero"),
        ({"pipes.L.roughness": (0, 1)}, {"pumps.P.flow": 0.01}, "at its upper bound.*exceeds the bore"),
        ({"pipes.L.size": (1, 2)}, {"pumps.P.flow": 0.01}, "size_lines"),
        ({"pipes.L.k": (0, 1), "pipes.*.k": (0, 1)}, {"pumps.P.flow": 0.01}, "varied twice"),
        ({"pumps.P.speed": (0.5, 1)}, {"pumps.P.flow": "3 bar"}, "unit of pressure"),
        ({"pumps.P.speed": (0.5, 1)}, {}, "targets must map"),
    ],
)
def test_wrong_arguments_are_named(vary, targets, message):
    with pytest.raises(InputError, match=message):
        goal_seek(pumped(), vary, targets)


def test_taking_derivatives_leaves_no_input_nudged_for_the_next_trial():
    net = network({"R": 50.0, "J": {"demand": 0.01}}, ("pipe", "a", "R", "M"), ("pipe", "b", "M", "J"))
    case = case_for(model_of(net), {"nodes.J.head": 30.0})
    fit = Fit(variables_of(case.model, {f"pipes.{name}.length": (200, 400) for name in "ab"}), [case])
    fit.trial(np.array([1.0, 1.0]))
    assert fit.trial(np.array([1.0, 0.0])).figures[0] == approx(50 - 1.5 * pipe_loss(0.01, **PIPE), abs=1e-8)


def test_an_interrupt_passes_through_and_changes_nothing(monkeypatch):
    net, solves, solve = pumped(), iter(range(2)), Steady.solve

    def interrupted(*arguments, **keys):
        if next(solves, None) is None:
            raise KeyboardInterrupt
        return solve(*arguments, **keys)

    monkeypatch.setattr(Steady, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        goal_seek(net, {"pumps.P.speed": (0.1, 1)}, {"pumps.P.flow": 0.001}, progress=True)
    assert net.get("pumps.P.speed") == 1
