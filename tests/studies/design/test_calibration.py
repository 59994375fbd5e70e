import math

import numpy as np
import pytest
from by_hand import WEIGHT, dynamic_head, pipe_loss
from pytest import approx
from small import CURVE, PIPE, network

import netsolve
from netsolve import InputError, calibrate

FLOWS = {None: 0.005, "peak": 0.01}
BY_K = {"pipes.a.k": (0, 200)}


def line():
    net = network(
        {"R": 50.0, "B": {"demand": 0.005}},
        ("pipe", "a", "R", "A"),
        ("pipe", "b", "A", "B"),
        ("pipe", "idle", "A", "C"),
    )
    net.add_scenario("peak", {"junctions.B.demand": 0.01})
    return net


def head_at_a(flow, k=0.0, roughness=5e-5):
    return 50 - pipe_loss(flow, **PIPE | {"roughness": roughness}, k=k)


@pytest.mark.parametrize("sigma", [0.02, None])
def test_a_linear_fit_has_the_textbook_value_and_error(sigma):
    """The loss is k·x, so k = Σxy/Σx², with the error σ/√Σx²."""
    x, noise = np.array([dynamic_head(flow, 0.1) for flow in FLOWS.values()]), np.array([0.02, -0.01])
    readings = {
        name: {"nodes.A.head": (head_at_a(flow, 30) + off, sigma)}
        for (name, flow), off in zip(FLOWS.items(), noise, strict=True)
    }
    design = calibrate(line(), BY_K, readings)
    shift = -(x @ noise) / (x @ x)
    residuals = noise + shift * x
    assert design.values.iloc[0] == approx(30 + shift, rel=1e-6)
    assert list(design.table["residual"]) == approx(residuals, abs=1e-7)
    assert design.errors.iloc[0] == approx((sigma or math.hypot(*residuals)) / math.sqrt(x @ x), rel=1e-5)
    assert any("scatter" in note for note in design.notes) == (sigma is None)


def test_what_the_gauges_cannot_see_or_tell_apart():
    readings = {
        name: {"nodes.B.head": (head_at_a(flow, 30) - pipe_loss(flow, **PIPE), 0.01)} for name, flow in FLOWS.items()
    }
    design = calibrate(line(), BY_K | {"pipes.b.k": (0, 200), "pipes.idle.roughness": (1e-4, 1e-3)}, readings)
    assert list(design.errors) == [math.inf] * 3
    assert design.values.iloc[0] + design.values.iloc[1] == approx(30, rel=1e-5)
    assert design.values.iloc[2] == design.network.get("pipes.idle.roughness") == 5e-5
    assert "No reading follows pipes.idle.roughness" in design.notes[0]
    assert "cannot decide pipes.a.k, pipes.b.k" in design.notes[1]


@pytest.mark.compiled_only
def test_a_bad_gauge_and_a_bound_are_noted():
    readings = {name: {"nodes.A.head": (head_at_a(flow, 30), 0.01)} for name, flow in FLOWS.items()}
    assert not calibrate(line(), BY_K, readings).notes
    assert "its upper bound" in calibrate(line(), {"pipes.a.k": (0, 10)}, readings).notes[0]
    readings["peak"]["nodes.R.head"] = (50.5, 0.01)
    assert "The worst is nodes.R.head (peak)" in calibrate(line(), BY_K, readings).notes[0]


def test_roughness_of_a_group_and_wear_of_a_pump():
    net = network(
        {"R": 0.0, "T": 2.0},
        ("pump", "P", "R", "A", {"curve": CURVE}),
        ("pipe", "a", "A", "B"),
        ("pipe", "b", "B", "T"),
    )
    head = 2 + 2 * pipe_loss(0.01, **PIPE | {"roughness": 8e-4})
    readings = {
        None: {
            "pumps.P.flow": ("36 m3/h", "1 %"),
            "nodes.A.pressure": (f"{head * WEIGHT + 101325} Pa abs", "0.01 bara"),
        }
    }
    design = calibrate(net, {"pipes.*.roughness": ("0.01 mm", "5 mm"), "pumps.P.trim": (0.3, 1)}, readings)
    assert list(design.values) == approx([8e-4, math.sqrt((head + 10) / 40)], rel=1e-6)
    assert list(design.table["uncertainty"]) == approx([1e-4, 1e3])
    assert "no reading to spare" in design.notes[-1]


def test_a_value_that_a_scenario_gives_stands_in_it():
    net = line()
    net.add_scenario("cleaned", {"pipes.a.k": 0})
    readings = {None: {"nodes.A.head": head_at_a(0.005, 30)}, "cleaned": {"nodes.A.head": head_at_a(0.005)}}
    design = calibrate(net, BY_K, readings)
    assert (
        design.values.iloc[0] == approx(30)
        and netsolve.Solver(design.network, scenario="cleaned").get("pipes.a.k") == 0
    )


TABLES = {
    "a row for each": (
        "scenario,output,value,unit,uncertainty\n,nodes.A.head,{0},m,0.01\npeak,nodes.A.head,{1},m,±1 cm\n"
    ),
    "a column for each": "Test,Date,nodes.A.head [m]\nAs written,1 May,{0}\npeak,2 May,{1}\nUncertainty,,0.01\n",
    "semicolons": "Log of May\n\nCase;nodes.A.head;nodes.B.head\n;[m];[m]\nbase;{2};-\npeak;{3};\n±;0,01;0,01\n",
}


@pytest.mark.parametrize("layout", TABLES)
def test_readings_from_a_table(saved, layout):
    heads = [f"{head_at_a(flow, 30):.7f}" for flow in FLOWS.values()]
    path = saved(TABLES[layout].format(*heads, *(each.replace(".", ",") for each in heads)), "log.csv")
    design = calibrate(line(), BY_K, path)
    assert design.values.iloc[0] == approx(30, rel=1e-5) and list(design.table["uncertainty"]) == approx([0.01, 0.01])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario,nodes.A.head [m],PI-101 [bar]\n,48,3\n", "cell C1: 'PI-101' is not a column"),
        ("scenario,nodes.A.head [m]\npeek,48\n", "cell B2: There is no scenario 'peek'. Did you mean 'peak'"),
        ("scenario,nodes.A.head\npeak,48\n", "cell B2.*needs a unit"),
        ("scenario,nodes.A.head [m]\npeak,high\n", "cell B2.*start with a number"),
        ("output,value,uncertainty\nnodes.A.head,48 m,0\n", "row 2: The uncertainty of nodes.A.head"),
        ("output,value\nnodes.head,48 m\n", "of one element"),
        ("scenario,value\npeak,48 m\n", "needs the columns output and value"),
        ("scenario,A [m],B [m]\nas written,48.5,47.5\n", "cell B1: 'A' is not a column"),
        ("scenario,nodes.A.head [m]\npeak,48\n,47\n", "row 3: Its scenario is blank"),
        ("output,value\n", "no readings"),
    ],
)
def test_a_wrong_table_names_the_cell(saved, text, message):
    with pytest.raises(InputError, match=message):
        calibrate(line(), BY_K, saved(text, "log.csv"))


def test_readings_need_their_scenario():
    with pytest.raises(InputError, match="must map scenarios"):
        calibrate(line(), BY_K, {"nodes.A.head": 48.0})
