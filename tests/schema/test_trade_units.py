"""Spellings of the trades, against their definitions, and the doubts on those with two meanings."""

import pickle

import pandas as pd
import pint
import pytest
from pytest import approx
from small import network, warned

import netsolve
from netsolve import InputError
from netsolve.model.display import as_written
from netsolve.network import model_of
from netsolve.schema.units import unit_named

GAL, LB, FT3, HOUR, DAY, ATM = 3.785411784e-3, 0.45359237, 0.028316846592, 3600, 86400, 101325
BBL, TORR, IN_HG = 42 * GAL, 133.3224, 3386.389
WATER = {"density": 1000.0, "viscosity": 1e-3}
NITROGEN = {"phase": "gas", "molar_mass": "28 g/mol", "viscosity": 1.8e-5, "temperature": "20 degC"}
FILE = """
[units]
{units}
[reservoirs]
R = {{ elevation = "50 m", pressure = {pressure} }}
[junctions]
J = {{ demand = {demand} }}
[pipes]
L = {{ from = "R", to = "J", length = "10 m", diameter = "100 mm", roughness = "0.05 mm" }}
"""


def line(demand=0.01, fluid=WATER, pressure="2 barg"):
    nodes = {"R": {"kind": "reservoir", "pressure": pressure}, "J": {"demand": demand}}
    return network(nodes, ("pipe", "L", "R", "J", {"length": 10.0}), fluid=fluid)


def doubts(net, **how):
    return warned(netsolve.solve(net, **how), "doubtful-input")


def written(folder, units="", pressure=0, demand='"1 L/s"', more=""):
    (folder / "net.toml").write_text(FILE.format(units=units, pressure=pressure, demand=demand) + more)
    return folder / "net.toml"


@pytest.mark.parametrize(
    "spellings, size",
    [
        ("barrels/day|barrels per day|BOPD|bpsd|b/d|STB/d|bbls/day", BBL / DAY),
        ("Mbbl/d|MBPD|kbpd|kb/d|KBD|MBOPD", 1e3 * BBL / DAY),
        ("mt/h|MT/hr|te/h|tonnes/hr|metric tons/h|Mg/h|am3/h|cu.m/hr|m³·h⁻¹|KL/hr", 1 / HOUR),
        ("Mlb/h|MLB/HR|klb/h|kpph|Mlbs/hr", LB / HOUR),
        ("#/hr|pph|LBS/HR", LB / 1e3 / HOUR),
        ("short ton/h|stph", 2 * LB / HOUR),
        ("gpd|gallons/day", GAL / DAY),
        ("acfm|cu ft/min", FT3 / 60),
        ("ml/min|mL/min|cc/min", 1e-6 / 60),
        ("ML/d|Ml/d|mld", 1e3 / DAY),
        ("Imp gpm|imperial gallons/min", 4.54609e-3 / 60),
    ],
)
def test_flows_with_one_meaning(spellings, size):
    for spelling in spellings.split("|"):
        net = line(f"0.25 {spelling}")
        assert net.get("junctions.J.demand") == approx(size / 4) and not doubts(net), spelling


@pytest.mark.parametrize(
    "spelling, size",
    [
        ("ton/h", 2 * LB / HOUR), ("ml/d", 1e3 / DAY), ("mgal/d", 1e6 * GAL / DAY), ("gr/s", 1e-6),
        ("Mt/h", 1 / HOUR), ("mbpd", 1e3 * BBL / DAY), ("kt/a", 1e3 / 8766 / HOUR),
    ],
)  # fmt: skip
def test_flows_with_two_meanings(spelling, size):
    net = line(f"0.5 {spelling}")
    assert net.get("junctions.J.demand") == approx(size / 2) and f"'{spelling}'" in doubts(net)["J"]


@pytest.mark.parametrize("spelling", ["Mm3/d", "km3/d", "pm3/h", "Pgal/d", "cbbl/d", "kton/h", "mtpa"])
def test_a_prefix_is_not_guessed(spelling):
    with pytest.raises(InputError, match=r"not a known unit\. Use one"):
        line(f"1 {spelling}")


@pytest.mark.parametrize(
    "text, gauge, doubted",
    [
        ("50 torr", 50 * TORR - ATM, False), ("50 TORR", 50 * TORR - ATM, False), ("-50 torr", -50 * TORR, False),
        ("50 torr g", 50 * TORR, False), ("500 mmHgA", 500 * TORR - ATM, False), ("10 inHg vac", -10 * IN_HG, False),
        ("-10 inHg", -10 * IN_HG, False), ("2 ata", 2 * 98066.5 - ATM, False), ("2 atü", 2 * 98066.5, False),
        ("2 kg/cm²g", 2 * 98066.5, False), ("4 in. w.g.", 4 * 249.089, False), ("0 atm", 0, False),
        ("1 atm", ATM, True), ("500 mmHg", 500 * TORR, True), ("10 in Hg", 10 * IN_HG, True),
    ],
)  # fmt: skip
def test_the_datum_of_a_pressure(text, gauge, doubted):
    net = line(0.001, pressure=text)
    assert net.get("reservoirs.R.pressure") == approx(gauge, abs=0.1) and bool(doubts(net)) == doubted


def test_a_difference_in_torr_has_no_datum_and_is_no_vacuum():
    net = line()
    net.add_equipment("F", "R", "J", pressure_drop="5 torr", rated_flow=0.01)
    assert net.get("equipment.F.pressure_drop") == approx(5 * TORR, rel=1e-6)
    with pytest.raises(InputError, match="cannot be a vacuum"):
        net.set("equipment.F.pressure_drop", "5 inHg vac")


@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
@pytest.mark.parametrize("unit, gauge", [("torr", 500 * TORR - ATM), ("mmHg", 500 * TORR)])
def test_a_file_in_torr_or_mmhg_is_written_as_it_was_read(tmp_path, unit, gauge, suffix):
    net = netsolve.read(written(tmp_path, f'pressure = "{unit}"\nflow = "ton/h"', 500, 2))
    net.add_junction("K", min_pressure="100 torr gauge")
    net.add_valve("V", "J", "K", kv=10)
    netsolve.write(net, tmp_path / f"copy{suffix}")
    again = netsolve.read(tmp_path / f"copy{suffix}")
    found = [again.get(path) for path in ("reservoirs.R.pressure", "junctions.K.min_pressure", "junctions.J.demand")]
    assert found == approx([gauge, 100 * TORR, 4000 * LB / 998.2 / HOUR], rel=1e-4)


def test_pint_quantities_keep_pints_meanings(tmp_path):
    net = line(pint.UnitRegistry().Quantity(100, "barrel/day"))
    netsolve.write(net, tmp_path / "net.toml")
    for each in (net, netsolve.read(tmp_path / "net.toml")):
        assert each.get("junctions.J.demand") == approx(3150 * GAL / DAY) and not doubts(each)


def test_a_doubt_stays_with_its_value():
    net = line()
    other = net.copy()
    other.set("junctions.J.demand", "36 ton/h")
    third = pickle.loads(pickle.dumps(other.copy()))
    assert (list(doubts(net)), list(doubts(other))) == ([], ["J"])
    other.set("junctions.J.elevation", 1.0)
    assert list(doubts(other)) == ["J"]
    other.update({"junctions.J.demand": "36 short ton/h"})
    assert (list(doubts(other)), list(doubts(third))) == ([], ["J"])


def test_doubts_in_scenarios_solvers_sweeps_and_runs():
    net = line()
    net.add_scenario("odd", {"reservoirs.R.pressure": "2 atm"})
    assert (list(doubts(net)), list(doubts(net, scenario="odd"))) == ([], ["R"])
    assert "R" in warned(netsolve.simulate(net, duration="1 h", scenario="odd"), "doubtful-input")
    solver = netsolve.Solver(net)
    for pressure, expected in (("2 atm g", []), ("2 atm", ["R"]), ("2 atm g", [])):
        solver.set("reservoirs.R.pressure", pressure)
        assert list(warned(solver.solve(), "doubtful-input")) == expected
    table = netsolve.sweep(net, pd.DataFrame({"junctions.J.demand": ["9 t/h", "9 mgal/yr", "8 m3/h"]}), ["warnings"])
    assert ["doubtful-input" in text for text in table["warnings"]] == [False, True, False]


def test_doubts_in_curves_and_controls_make_one_warning_for_a_spelling():
    net = line()
    net.add_equipment("F", "R", "J", curve={"flow": [0, "10 ton/h", "50 ton/h"], "head": [0, 1, 20]})
    net.add_rule("r", "links.L.flow > 900 ton/h", {"pipes.L.status": "open"})
    assert list(doubts(net)) == ["F"] and "flow of rule 'r'" in doubts(net)["F"]


def test_set_raises_and_settles_doubts(tmp_path, command):
    changes = ["--set", "reservoirs.R.pressure=1 barg", "--set", "junctions.J.demand=3 ton/h"]
    _, out, err = command("solve", written(tmp_path, pressure='"1 atm"'), *changes)
    assert "'ton/h'" in out + err and "'atm'" not in out + err


def test_a_us_table_says_psig_and_its_csv_psi(tmp_path, command):
    words = ("solve", written(tmp_path), "--units", "us")
    assert "psig" in command(*words).out.split() and "pressure [psi]" in command(*words, "--format", "csv").out


def test_people_read_psig_and_programs_still_psi():
    result = netsolve.solve(line()).to_units("us")
    assert result.nodes.attrs["units"]["pressure"] == "psi" and "pressure [psig]" in result._repr_html_()
    assert "pressure_drop [psi]" in result._repr_html_()


@pytest.mark.parametrize(
    "keys, density",
    [
        ({"density": "0.85 SG"}, 849.2), ({"density": "30 API"}, 875.3), ({"density": "30 °API"}, 875.3),
        ({"api_gravity": "30°API"}, 875.3), ({"specific_gravity": "0.85 s.g."}, 849.2), ({"density": "0 API"}, 1075.0),
    ],
)  # fmt: skip
def test_gravities_as_units(keys, density):
    assert line(fluid=keys | {"viscosity": "5 cs"}).get("fluid.density") == approx(density, abs=0.06)


def test_api_and_ssu_as_a_files_units(tmp_path):
    path = written(tmp_path, 'density = "API"\nviscosity = "SSU"', more="[fluid]\ndensity = 30\nviscosity = 1000")
    netsolve.write(netsolve.read(path), tmp_path / "copy.toml")
    net = netsolve.read(tmp_path / "copy.toml")
    assert (net.get("fluid.density"), net.get("fluid.viscosity")) == approx((875.3, 875.3 * 216e-6), rel=2e-3)


@pytest.mark.parametrize(
    "fluid, demand, mass",
    [
        (NITROGEN, "36 kmol/h", 0.28), (NITROGEN, "36 lbmol/h", 0.28 * LB),
        ({"name": "water", "temperature": "20 degC"}, "36 kgmole/hr", 0.18015),
        (WATER | {"molar_mass": "50 g/mol"}, "36 kmol/h", 0.5),
    ],
)  # fmt: skip
def test_flows_in_moles(fluid, demand, mass, tmp_path):
    netsolve.write(line(demand, fluid), tmp_path / "net.toml")
    result = netsolve.solve(netsolve.read(tmp_path / "net.toml"))
    assert result.links.loc["L", "mass_flow"] == approx(mass, rel=1e-4)
    shown = result.to_units("file").links.loc["L", "flow"]
    assert shown == approx(36 if fluid is NITROGEN else 3.6 * mass, rel=2e-3)


def test_moles_need_a_molar_mass():
    with pytest.raises(InputError, match=r"junction 'J'.*molar_mass"):
        line("36 kmol/h")
    with pytest.raises(InputError, match=r"junction 'J'.*molar_mass"):
        line().set("junctions.J.demand", "36 kmol/h")
    with pytest.raises(InputError, match=r"junction 'J'.*molar_mass"):
        line("36 kmol/h", WATER | {"molar_mass": 0.05}).set("fluid.molar_mass", None)


def test_a_doubtful_argument_is_a_python_warning():
    with pytest.warns(UserWarning, match="ton/h"):
        netsolve.size_pipe(line(), "L", flow="36 ton/h", velocity="2 m/s")
    with pytest.warns(UserWarning, match="junctions.J.demand is in 'ton/h'"):
        netsolve.sweep(line(), pd.DataFrame({"junctions.J.demand [ton/h]": [0, 9]}), ["links.flow"])


def test_a_viscosity_is_not_shown_in_the_kinematic_unit_of_the_file(toml):
    net = toml("""
        units = { viscosity = "cSt" }
        fluid = { density = "800 kg/m3", viscosity = 10 }
        reservoirs = { A = { elevation = "9 m" }, B = { elevation = "0 m" } }
        valves.V = { from = "A", to = "B", kv = 1 }
    """)
    assert as_written(model_of(net)).text("viscosity", net.get("fluid.viscosity")) == "8 cP"


@pytest.mark.parametrize(
    ("spellings", "kind", "size"),
    [
        ("W/mK, W/(m·K), W/m-K, W/m.°C, W m-1 K-1, w/m/k, W/m degC", "conductivity", 1.0),
        ("Btu/(h·ft·°F), BTU/hr-ft-F", "conductivity", 1.730735),
        ("Btu·in/(h·ft²·°F), Btu-in/hr-ft2-F", "conductivity", 0.1442279),
        ("W/m2K, W/(m²·K), W/m^2/K, W/m2°C, W/sq m K", "heat_transfer", 1.0),
        ("Btu/(h ft2 F), Btu/hr/sq ft/degF", "heat_transfer", 5.678263),
        ("kcal/m2h°C", "heat_transfer", 1.163),
        ("kJ/kgK, kJ/(kg °C), J/g/K", "heat_capacity", 1e3),
        ("Btu/lb°F, kcal/kg°C, Btu/lbm-R", "heat_capacity", 4186.8),
        ("kW/°C", "conductance", 1e3),
        ("W/ft", "heat_per_length", 3.28084),
        ("kcal/h, kcal/hr", "power", 1.163),
        ("TR", "power", 3516.853),
    ],
)
def test_units_of_heat(spellings, kind, size):
    """The sizes are those of NIST's Special Publication 811."""
    for spelling in spellings.split(", "):
        unit = unit_named(spelling)
        assert (unit.kind, unit.factor) == (kind, approx(size, rel=1e-6)), spelling
