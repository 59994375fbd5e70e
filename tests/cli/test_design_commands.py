import io
import json

import pandas as pd
import pytest
from pytest import approx
from small import NETWORKS

import netsolve
from netsolve.cli.main import main

COOLING = NETWORKS / "cooling-water.toml"
SEEK = ("seek", COOLING, "--target", "links.E1.flow=100")
BALANCE = ("balance", COOLING, "--flow", "BV1=140", "--flow", "BV2=25 L/s")


@pytest.mark.parametrize("bounds", ["50..100%", "0.5 .. 1", "50 %...100 %", "0.5 to 1"])
@pytest.mark.parametrize("ending", ["toml", "xlsx"])
def test_seek_saves_a_network_that_meets_the_target_and_keeps_its_scenarios(command, tmp_path, bounds, ending):
    saved = tmp_path / f"set.{ending}"
    assert command(*SEEK, "--vary", f"pumps.P*.speed={bounds}", "-o", saved).status == 0
    net = netsolve.read(saved)
    assert netsolve.solve(net).links.loc["E1", "flow"] == approx(100 / 3600) and len(net.scenarios) == 2


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ((*SEEK, "--vary", "pumps.PA.speed"), 2, "needs a name and a value"),
        ((*SEEK, "--vary", "pumps.PA.speed=0.5-1"), 2, "two bounds with .."),
        ((*SEEK, "--vary", "pipes.main.diameter=100..300"), 2, "needs a unit"),
        ((*SEEK, "--vary", "pumps.PA.speed=0.5..1", "-o", "out.pdf"), 2, "A network is written as"),
        ((*SEEK, "--vary", "pumps.PC.speed=0.5..1"), 1, "pump 'PC' is shut"),
        ((*BALANCE, "--flow", "BV1=3"), 2, "given twice"),
        ((*BALANCE, "--table", "out.toml"), 2, ".xlsx or .csv"),
    ],
)
def test_mistakes(command, words, status, message):
    outcome = command(*words)
    assert outcome.status == status and message in outcome.err and not outcome.out


def test_the_commissioning_table_in_each_form(command, tmp_path):
    printed = command(*BALANCE, "--units", "us", "--table", tmp_path / "table.xlsx").out
    assert "616.4" in printed and "Cv" in printed and "Kv" not in printed  # 140 m³/h in gpm
    assert pd.read_excel(tmp_path / "table.xlsx", index_col=0).loc["BV1", "design_flow [gpm]"] == approx(
        616.4, rel=1e-4
    )
    as_csv = pd.read_csv(io.StringIO(command(*BALANCE, "--format", "csv").out), index_col=0)
    as_json = json.loads(command(*BALANCE, "--format", "json").out)
    assert as_csv.loc["BV2", "design_flow [m3/s]"] == as_json["table"][1]["design_flow"] == 0.025
    assert as_json["values"]["valves.BV2.opening"]["value"] == approx(as_csv.loc["BV2", "opening"])


def test_size_lines_prints_nothing_but_json(capfd, saved):
    with pytest.raises(SystemExit):
        main(
            [
                "size-lines",
                str(COOLING),
                "--pipe",
                "riser",
                "--keep-flows",
                "0",
                "--scenario",
                "fouled-condenser",
                "--format",
                "json",
                "--costs",
                str(saved("DN,cost\n150,1\n200,2\n250,3", "c.csv")),
            ]
        )
    assert json.loads(capfd.readouterr().out)["cost"] == 2 * 95


def test_a_table_is_never_saved_over_an_input(command, saved):
    log = saved("output,value\nlinks.E1.flow,150\n", "log.csv")
    outcome = command("calibrate", COOLING, log, "--vary", "equipment.E1.pressure_drop=0.1..3", "--table", log)
    assert outcome.status == 2 and log.read_text().startswith("output,value")


def test_sensitivities_in_the_files_units(command, tmp_path):
    words = (
        "sensitivities",
        COOLING,
        "--of",
        "nodes.sprays.pressure",
        "--to",
        "boundaries.sprays.pressure",
        "--to",
        "pumps.PA.speed",
    )
    assert command(*words, "-o", tmp_path / "all.csv", "--plot", tmp_path / "most.svg").status == 0
    first = pd.read_csv(tmp_path / "all.csv").iloc[0]
    assert list(first[["input", "derivative", "rise", "effect", "effect_unit"]]) == [
        "boundaries.sprays.pressure",
        approx(1),
        "0.01 bar",
        approx(0.01),
        "bar",
    ]
    assert "boundaries.sprays.pressure" in (tmp_path / "most.svg").read_text()
    assert json.loads(command(*words, "--format", "json").out)["rows"][0]["effect"] == approx(1e3)
