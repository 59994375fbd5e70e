import pint
import pytest
from pytest import approx
from small import network

import netsolve
from netsolve.schema import units
from netsolve.schema.numerals import Mistake, split_number

PINT = pint.UnitRegistry()
IN_PINT = {
    "gpm": "gal/min", "gph": "gal/hour", "cfs": "ft**3/s", "cfm": "ft**3/min", "MGD": "megagallon/day",
    "IMGD": "megaimperial_gallon/day", "igpm": "imperial_gallon/min", "AFD": "43560 ft**3/day", "MLD": "ML/day",
    "mH2O": "meter_H2O", "mmH2O": "millimeter_H2O", "inH2O": "inch_H2O", "ftH2O": "foot_H2O", "mile": "mile",
    "gpm/psi^0.5": "gal/min/psi**0.5", "bar/100 m": "bar/hectometer", "kPa/100 m": "kPa/hectometer",
    "psi/100 ft": "psi/hectofoot", "m/100 m": "m/hectometer", "ft/100 ft": "ft/hectofoot",
    "lbmol/h": "453.59237 mol/hour",
}  # fmt: skip
TABLED = [(kind, name) for kind in units.FACTORS if kind not in units.REFERENCE_STATES for name in units.FACTORS[kind]]


@pytest.mark.parametrize("kind, name", TABLED)
def test_each_tabled_unit_agrees_with_pint(kind, name):
    spelled = IN_PINT.get(name, units.pint_spelling(name))
    quantity = PINT.Quantity(7, spelled) if kind == "temperature" or "degF" in spelled else 7 * PINT(spelled)
    assert units.unit_named(name).to_si(7) == approx(
        quantity.to(units.pint_spelling(units.si_unit(kind))).magnitude, rel=1e-12
    )


@pytest.mark.parametrize(
    "path, text, si",
    [
        ("junctions.J.demand", "36 m³/h", 0.01),
        ("junctions.J.demand", "36 M3/HR", 0.01),
        ("junctions.J.demand", "10 l/s", 0.01),
        ("junctions.J.demand", "36 t/h", 0.01),
        ("junctions.J.demand", "600 dm3/min", 0.01),
        ("junctions.J.demand", "10 mL/s", 1e-5),
        ("junctions.J.elevation", "−2,5\u00a0m", -2.5),
        ("junctions.J.elevation", "1 250 mm", 1.25),
        ("junctions.J.elevation", "2 yd", 1.8288),
        ("pipes.L.diameter", '1-1/2"', 0.0381),
        ("pipes.L.diameter", "2½ in", 0.0635),
        ("pipes.L.diameter", 4 * PINT.inch, 0.1016),
        ("pipes.L.roughness", "45 µm", 4.5e-5),
        ("pipes.L.length_allowance", "15%", 0.15),
        ("reservoirs.R.pressure", "2 bar", 2e5),
        ("reservoirs.R.pressure", "2 bar(g)", 2e5),
        ("reservoirs.R.pressure", "2 bara", 98675),
        ("reservoirs.R.pressure", "200 kPa abs", 98675),
        ("reservoirs.R.pressure", "760 torr abs", 0),
        ("reservoirs.R.pressure", PINT.Quantity(2, "bar"), 2e5),
        ("junctions.J.min_pressure", "10 m", 98066.5),
        ("fluid.viscosity", "2 mPa·s", 2e-3),
        ("fluid.viscosity", "2 cSt", 2e-3),
        ("fluid.temperature", "140 °F", 333.15),
        ("fluid.temperature", PINT.Quantity(60, "degC"), 333.15),
        ("time.duration", "1:30", 5400),
    ],
)
def test_spellings(path, text, si):
    net = network({"R": 10.0}, ("pipe", "L", "R", "J"))
    net.set(path, text)
    assert net.get(path) == approx(si, rel=1e-12, abs=1e-9)


@pytest.mark.parametrize(
    "path, text, words",
    [
        ("pipes.L.length", "1,250 m", "ambiguous"),
        ("pipes.L.length", "3 kg", "not a known unit"),
        ("pipes.L.length", "3 psi", "unit of pressure"),
        ("pipes.L.length", "inf m", "number"),
        ("pipes.L.length", "2 m**9**9**9", "not a known unit"),
        ("pipes.L.length", True, "number"),
        ("pipes.L.length_allowance", 15, "fraction"),
        ("junctions.J.demand", "5 Nm3/h", "for a gas"),
        ("reservoirs.R.pressure", "5 mPa", "not a known unit"),
        ("reservoirs.R.pressure", "-1 bara", "negative"),
        ("fluid.vapour_pressure", "0.1 barg", "absolute"),
    ],
)
def test_doubtful_values_are_refused(path, text, words):
    with pytest.raises(netsolve.InputError, match=words):
        network({"R": 10.0}, ("pipe", "L", "R", "J")).set(path, text)


@pytest.mark.parametrize(
    "text, decimal, number",
    [("1,250.5", "", 1250.5), ("1.250,5", "", 1250.5), ("0,125", "", 0.125), ("1,250", ",", 1.25), ("1'250", "", 1250)],
)
def test_marks_in_numbers(text, decimal, number):
    assert split_number(text, decimal) == (number, "")


def test_a_point_among_decimal_commas_is_not_guessed():
    with pytest.raises(Mistake, match="ambiguous"):
        split_number("1.250", ",")


def test_a_mass_flow_and_a_head_keep_their_meaning_when_the_fluid_changes():
    net = network({"R": 10.0, "J": {"demand": "2 kg/s", "min_pressure": "10 m"}}, ("pipe", "L", "R", "J"))
    net.set("fluid.density", 800)
    assert (net.get("junctions.J.demand"), net.get("junctions.J.min_pressure")) == approx((0.0025, 8000 * 9.80665))
