"""However a network came to be as it is, a Solver, a sweep and a fresh solve agree in every column."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small import network

import netsolve

FRAMES = ("nodes", "links", "pipes", "pumps", "valves")
CURVE = {"flow": [0.0, 0.03, 0.06], "head": [60.0, 52.0, 25.0], "efficiency": [0.0, 0.75, 0.6]}


def one(path, *values):
    return [{path: value} for value in values]


def valve(kind, setting):
    return {"valves.V.type": kind, "valves.V.setting": setting}


# Each entry lists updates of the same paths, of which the first is the plant as it is built. Some must be refused.
CHOICES = [
    one("pipes.ring.from", "c", "d", "a"),
    one("pipes.ring.to", "e", "f", "nowhere"),
    one("pipes.ring.leakage", {"area": 1e-5}, {"area": 5e-5, "expansion": 1e-6}, None),
    one("pipes.ring.status", "open", "closed"),
    one("pipes.ring.diameter", 0.1, 0.06, -1.0),
    one("pipes.main.length", 400.0, 150.0),
    one("pipes.side.diameter", 0.1, "65 mm"),
    one("pipes.drain.diameter", 0.02, 0.03),
    one("junctions.b.tee", {"branch": "side"}, {"branch": "run"}, {"branch": "ring"}, None),
    one("junctions.c.emitter", {"k_factor": 2e-6}, {"flow": "2 kg/s", "pressure": "3 bara"}, None),
    one("junctions.c.elevation", 0.0, 6.0),
    one("junctions.d.pressure_driven", {"required": "8 bar"}, {"required": "8 bara"}, {"required": "20 m"}, None),
    one("junctions.d.demand", 0.003, "0.003 kg/s", 0.006),
    one("junctions.e.demands", [{"demand": 0.001}], [{"demand": 0.002, "pattern": "day"}], None),
    one("junctions.e.demand", 0.002, 0.004, "3 kg/s"),
    one("junctions.e.pattern", "day", "night"),
    one("patterns.day.factors", [1.2], [0.7, 1.0]),
    one("patterns.speed.factors", [1.0], [0.9], [-1.0]),
    one("tanks.T.level", 3.0, 4.5, 9.0),
    one("boundaries.out.pressure", "1.5 barg", "1.5 bara"),
    one("fittings.O.bore", 0.04, 0.03, 0.055),
    one("pumps.P.curve", CURVE, CURVE | {"head": ["6.5 bar", 55.0, 30.0]}),
    one("equipment.E.pressure_drop", "5 m", "5 Pa", "0.3 bar"),
    [
        valve("prv", "2 barg"),
        valve("prv", "2 bara"),
        valve("psv", "1 barg"),
        valve("throttle", 20),
        valve("fcv", "1 m"),
    ],
    one("fluid.viscosity", "0.001 Pa s", "0.001 m2/s"),
    one("fluid.density", 1000.0, 850.0),
    one("options.demand_multiplier", 1.0, 1.3),
    one("options.atmospheric_pressure", 101325.0, 90000.0),
]
STEPS = [(group, n) for group, updates in enumerate(CHOICES) for n in range(len(updates))]


def plant():
    net = network(
        {
            "R": 5.0,
            "T": {"kind": "tank", "elevation": 35.0, "level": 3.0, "max_level": 6.0, "diameter": 4.0},
            "out": {"kind": "boundary", "pressure": 0.0},
            "g": {"demand": 0.002},
        },
        ("pump", "P", "R", "a", {"curve": CURVE}),
        ("pipe", "main", "a", "b"),
        ("pipe", "run", "b", "c"),
        ("pipe", "side", "b", "d"),
        ("pipe", "ring", "c", "e"),
        ("pipe", "fill", "c", "T"),
        ("pipe", "drain", "f", "out"),
        ("fitting", "O", "d", "e", {"type": "orifice", "diameter": 0.08, "bore": 0.04}),
        ("equipment", "E", "e", "f", {"pressure_drop": 1e4, "rated_flow": 0.01}),
        ("valve", "V", "f", "g", {"diameter": 0.05, "k": 2.0}),
    )
    for name in ("day", "night", "speed"):
        net.add_pattern(name, [0.5])
    net.update(
        {path: value for updates in CHOICES for path, value in updates[0].items()} | {"pumps.P.pattern": "speed"}
    )
    return net


def figures(result):
    """Every cell of every frame, under its name in a sweep."""
    return {
        f"{frame}.{name}.{column}": value
        for frame in FRAMES
        for name, row in getattr(result, frame).to_dict("index").items()
        for column, value in row.items()
    }


def assert_same(found, expected):
    # The heads of an answer are right to micrometres, so a pressure may differ by hundredths of a pascal.
    for path, value in expected.items():
        slack = 0.05 if "pressure" in path else 1e-8 if path.endswith(("flow", "demand", "leakage")) else 1e-5
        near = pytest.approx(value, rel=1e-5, abs=slack, nan_ok=True) if isinstance(value, float) else value
        assert found[path] == near, path


def check(steps):
    net, solver = plant(), netsolve.Solver(plant())
    solver.solve()
    state = {path: value for group, _ in steps for path, value in CHOICES[group][0].items()}
    cases, expected, earlier = [], [], []
    for group, n in steps:
        update = CHOICES[group][n]
        cases.append(state | update)
        try:
            net.update(update)
        except netsolve.InputError:
            with pytest.raises(netsolve.InputError):
                solver.update(update)
            expected.append(None)
            continue
        solver.update(update)
        state |= update
        expected.append(figures(netsolve.solve(net)))
        earlier.append(solver.solve())

    # They are read only now, so a later change must have left each alone.
    for result, fresh in zip(earlier, filter(None, expected), strict=True):
        assert_same(figures(result), fresh)

    outputs = [f"{frame}.{column}" for frame in FRAMES for column in getattr(solver.solve(), frame)]
    table = netsolve.sweep(plant(), pd.DataFrame(cases), outputs)
    for case, row, fresh in zip(cases, table.to_dict("records"), expected, strict=True):
        refused = fresh is None or None in case.values()  # a blank cell is an error in a sweep
        assert bool(row["error"]) == refused, row["error"]
        if not refused:
            assert_same(row, fresh)


@pytest.mark.parametrize("group", range(len(CHOICES)), ids=lambda group: next(iter(CHOICES[group][0])))
def test_each_change_by_itself_and_back_again(group):
    check([(group, n) for n in (*range(1, len(CHOICES[group])), 0)])


def test_a_regulator_made_a_throttle_regulates_in_no_later_case():
    throttle = next((group, n) for group, n in STEPS if CHOICES[group][n] == valve("throttle", 20))
    check([throttle, throttle])


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(STEPS), min_size=2, max_size=8))
def test_any_sequence_of_changes(steps):
    check(steps)
