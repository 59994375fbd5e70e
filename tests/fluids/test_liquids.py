"""Named liquids and solutions, against handbooks."""

import pytest
from pytest import approx

import netsolve
from netsolve import InputError


@pytest.mark.parametrize(
    "fluid, density, viscosity, vapour_pressure",
    [
        ({"name": "water", "temperature": "60 degC"}, 983.20, 0.4660e-3, 19946),
        ({"name": "water", "temperature": "150 degC", "pressure": "5 barg"}, 917.1, 0.1826e-3, 476160),
        ({"name": "Toluene", "temperature": "25 degC"}, 862.2, 0.553e-3, 3800),
    ],
)
def test_pure_liquids_against_handbook_figures(fluid, density, viscosity, vapour_pressure):
    net = netsolve.Network(fluid=fluid)
    assert net.get("fluid.density") == approx(density, rel=3e-4)
    assert (net.get("fluid.viscosity"), net.get("fluid.vapour_pressure")) == approx(
        (viscosity, vapour_pressure), rel=5e-3
    )


@pytest.mark.parametrize(
    "fluid, density, viscosity",
    [
        ({"name": "ethylene glycol", "concentration": "40 %"}, 1051.4, 2.83e-3),
        ({"name": "40% Ethylene-Glycol"}, 1051.4, 2.83e-3),
        ({"name": "glycerol", "concentration": 0.5}, 1126.3, 6.0e-3),
        ({"name": "seawater"}, 1024.8, 1.08e-3),
    ],
)
def test_solutions_against_handbook_figures_at_20_degrees(fluid, density, viscosity):
    net = netsolve.Network(fluid=fluid | {"temperature": "20 degC"})
    assert (net.get("fluid.density"), net.get("fluid.viscosity")) == (
        approx(density, rel=1e-3),
        approx(viscosity, rel=0.02),
    )


@pytest.mark.parametrize(
    "name, temperature, words",
    [
        ("water", "120 degC", "not liquid.*boils below 1.98"),
        ("water", "-5 degC", "not liquid.*freezes"),
        ("propane", "20 degC", "not liquid"),
        ("nitrogen", "20 degC", "not liquid"),
        ("20 % propylene glycol", "-20 degC", "not liquid.*freezes"),
        ("glycerol", "20 degC", "concentration"),
        ("95 % glycerol", "20 degC", "no data"),
        ("ethnol", "20 degC", "Did you mean '[Ee]thanol'"),
    ],
)
def test_a_fluid_that_does_not_exist_says_why(name, temperature, words):
    with pytest.raises(InputError, match=words):
        netsolve.Network(fluid={"name": name, "temperature": temperature})
