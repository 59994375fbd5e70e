import math

import pytest
from by_hand import WEIGHT, pipe_loss
from fluids.flow_meter import C_Reader_Harris_Gallagher, discharge_coefficient_to_K
from pytest import approx
from small import network

import netsolve
from netsolve import InputError, SolveError, balance

FLOWS, LENGTHS = {"V0": 20 / 3600, "V1": 10 / 3600, "V2": 15 / 3600}, (30.0, 400.0, 100.0)
LINE = {"diameter": 0.05, "roughness": 5e-5}
LOSSES = [pipe_loss(flow, length, **LINE) for flow, length in zip(FLOWS.values(), LENGTHS, strict=True)]
WIDE_OPEN = (10 / 40) ** 2 * 1e5 / 0.9991 / WEIGHT  # the head that V1 loses


def circuit(last=("valve", {"kv": 40.0}), **pump):
    links = [("pump", "P", "R", "header", pump)]
    for n, length in enumerate(LENGTHS):
        kind, keys = last if n == 2 else ("valve", {"kv": 40.0, "characteristic": "equal-percentage"})
        links += [("pipe", f"L{n}", "header", f"J{n}", LINE | {"length": length}), (kind, f"V{n}", f"J{n}", "R", keys)]
    return network({"R": 0.0}, *links)


def kv_for(flow, head):
    return 3600 * flow / math.sqrt(head * WEIGHT * 0.9991 / 1e5)


def test_the_commissioning_table_by_hand():
    design = balance(circuit(head=25.0), FLOWS)
    kv = [kv_for(flow, 25 - loss) for flow, loss in zip(FLOWS.values(), LOSSES, strict=True)]
    table = design.table
    assert list(table["kv"]) == approx(kv, rel=1e-6)
    assert list(table["opening"]) == approx(
        [1 + math.log(kv[0] / 40, 50), 1 + math.log(kv[1] / 40, 50), kv[2] / 40], rel=1e-6
    )
    assert list(table["pressure_loss"]) == approx([(25 - loss) * WEIGHT for loss in LOSSES], rel=1e-6)
    assert list(table["hardest"]) == [False, True, False]
    assert table.loc["V1", "surplus"] == approx((25 - LOSSES[1] - WIDE_OPEN) * WEIGHT, rel=1e-6)
    assert netsolve.solve(design.network).links.loc[list(FLOWS), "flow"].to_dict() == approx(FLOWS, rel=1e-6)


@pytest.mark.parametrize("speed", [1.0, 0.9])
def test_a_pump_that_is_not_chosen_gets_the_least_head(speed):
    net = circuit(speed=speed)
    design = balance(net, FLOWS)
    assert design.values["valves.V1.opening"] == 1 and "'V1', whose valve is wide open" in design.notes[0]
    assert design.result.pumps.loc["P", "head"] == approx(LOSSES[1] + WIDE_OPEN, rel=1e-6)
    assert design.values["pumps.P.head"] * speed**2 == approx(LOSSES[1] + WIDE_OPEN, rel=1e-6)
    assert net.get("pumps.P.head") is None


def test_a_pressure_elsewhere_may_decide_the_head():
    net = circuit()
    net.set("junctions.header.min_pressure", "30 m")
    design = balance(net, FLOWS)
    assert design.values["pumps.P.head"] == approx(30) and "header" in design.notes[1]


def test_an_orifice_gets_the_bore_of_iso_5167():
    design = balance(circuit(("fitting", {"type": "orifice", "diameter": 0.05, "bore": 0.04}), head=25.0), FLOWS)
    bore, flow = design.values["fittings.V2.bore"], FLOWS["V2"]
    k = discharge_coefficient_to_K(0.05, bore, C_Reader_Harris_Gallagher(0.05, bore, 1000, 1e-3, 1000 * flow, "corner"))
    assert pipe_loss(flow, 100.0, **LINE, k=k) == approx(25, rel=1e-4)
    assert design.table.loc["V2", "kv"] == approx(kv_for(flow, 25 - LOSSES[2]), rel=1e-6)


def test_a_gas_and_a_link_drawn_backwards():
    air = {"phase": "gas", "molar_mass": 0.029, "viscosity": 1.8e-5, "temperature": 293.0}
    net = network(
        {"A": {"kind": "reservoir", "pressure": "3 barg"}, "B": {"kind": "reservoir", "pressure": "2.8 barg"}},
        ("pipe", "L", "A", "J"),
        ("valve", "V", "B", "J", {"kv": 40}),
        ("fitting", "O", "J", "B", {"type": "orifice", "diameter": 0.05, "bore": 0.01}),
        fluid=air,
    )
    flows = {"V": -0.05, "O": 0.08}
    assert netsolve.solve(balance(net, flows).network).links.loc[list(flows), "flow"].to_dict() == approx(
        flows, rel=1e-6
    )
    with pytest.raises(SolveError, match="minus sign"):
        balance(net, {"V": 0.05})


def test_a_valve_that_is_far_too_large_is_named():
    """An equal-percentage valve goes down to a fiftieth of its Kv, which is 0.8."""
    with pytest.raises(SolveError, match=r"^'V0' cannot be closed far enough .* needs Kv 0\.639\. Fit a smaller"):
        balance(circuit(head=25.0), FLOWS | {"V0": "1 m3/h"})


def test_a_branch_that_cannot_get_its_flow_is_named():
    with pytest.raises(SolveError, match=r"'V1' passes [\d.]+ m3/h of its 10 m3/h") as caught:
        balance(circuit(head=LOSSES[1]), FLOWS)
    assert caught.value.elements == ["V1"]


@pytest.mark.parametrize(
    ("flows", "last", "message"),
    [
        ({"V9": 0.01}, {"kv": 40}, "no valve or orifice 'V9'"),
        ({"L0": 0.01}, {"kv": 40}, "not a valve"),
        ({"V2": 0.01}, {"type": "check"}, "of type 'check'"),
        ({"V2": 0.01}, {}, "Add its kv"),
        ({"V2": 0.01}, {"kv": 40, "status": "closed"}, "status 'closed'"),
        ({"V2": 0}, {"kv": 40}, "is zero"),
        ({}, {"kv": 40}, "flows must map"),
    ],
)
def test_what_cannot_be_balanced_is_refused(flows, last, message):
    with pytest.raises(InputError, match=message):
        balance(circuit(("valve", last), head=25.0), flows)
