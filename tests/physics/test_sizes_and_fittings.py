"""Standard bores, materials, sections and loss coefficients."""

import fluids
import pytest
from by_hand import area, dynamic_head
from fluids.fittings import Darby3K, ft_Crane
from pytest import approx
from small import network, through

from netsolve import InputError
from netsolve.physics.fittings import CATALOGUE

OIL = {"density": 900.0, "viscosity": 0.3}


@pytest.mark.parametrize(
    "size, inches",
    [
        ("DN80 sch 40", 3.068),
        ("NPS 3 Schedule 40", 3.068),
        ('3" STD', 3.068),
        ("dn 50 sch10s", 2.157),
        ("1½ in XS", 1.5),
        ("3/4 in sch 80", 0.742),
        ("4 in PVC sch 80", 3.826),
    ],
)
def test_standard_bores(size, inches):
    """The metric tables round the outside to 0.1 mm and the wall to 0.01 mm."""
    assert through("pipe", 1e-3, length=1.0, size=size, roughness=0).pipes["diameter"]["X"] == approx(
        inches * 0.0254, abs=6e-5
    )


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"size": "DN85 sch 40"}, "DN80, DN90"),
        ({"size": "DN80"}, "schedule"),
        ({"size": "DN80 sch 45"}, "not a pipe schedule"),
        ({"material": "stainles steel"}, "'stainless steel'"),
        ({"fittings": {"elbow90": 1}}, "'elbow_90'"),
        ({"section": {"shape": "annulus", "inner_diameter": 0.2, "outer_diameter": 0.1}}, "must be less"),
    ],
)
def test_a_wrong_name_suggests_the_nearest(keys, words):
    ((key, value),) = keys.items()
    with pytest.raises(InputError, match=words):
        network({"R": 1.0}, ("pipe", "L", "R", "J")).set(f"pipes.L.{key}", value)


@pytest.mark.parametrize(
    "name, millimetres", [("Carbon Steel", 0.045), ("galvanised steel", 0.125), ("copper", 0.002), ("cast-iron", 0.4)]
)
def test_materials(name, millimetres):
    net = network({"R": 1.0}, ("pipe", "L", "R", "J", {"roughness": None, "material": name}))
    assert net.get("pipes.L.roughness") == approx(millimetres / 1000)


@pytest.mark.parametrize(
    "section, true_area, constant",
    [
        ({"shape": "rectangle", "width": 0.1, "height": 0.05}, 0.005, 62.19),
        ({"shape": "annulus", "inner_diameter": 0.05, "outer_diameter": 0.1}, 0.75 * area(0.1), 95.25),
        ({"shape": "ellipse", "width": 0.05, "height": 0.1}, area(0.1) / 2, 67.29),
        ({"shape": "triangle", "side": 0.1, "apex_angle": "60 deg"}, 3**0.5 / 400, 160 / 3),
        ({"shape": "slit", "gap": 0.01, "width": 0.5}, 0.005, 96),
    ],
)
def test_sections_have_their_true_area_and_laminar_constant(section, true_area, constant):
    pipe = through("pipe", 1e-3, fluid=OIL, length=1.0, section=section, roughness=0).pipes.loc["X"]
    assert (pipe["velocity"], pipe["friction_factor"] * pipe["reynolds"]) == approx(
        (1e-3 / true_area, constant), rel=1e-4
    )


@pytest.mark.parametrize(
    "name, k",
    [
        ("gate_valve", fluids.K_gate_valve_Crane(0.1, 0.1, 0)),
        ("globe_valve", fluids.K_globe_valve_Crane(0.1, 0.1)),
        ("angle_valve", fluids.K_angle_valve_Crane(0.1, 0.1, style=1)),
        ("ball_valve", fluids.K_ball_valve_Crane(0.1, 0.1, 0)),
        ("plug_valve", fluids.K_plug_valve_Crane(0.1, 0.1, 0)),
        ("butterfly_valve", fluids.K_butterfly_valve_Crane(0.1)),
        ("check_valve_swing", fluids.K_swing_check_valve_Crane(0.1)),
        ("check_valve_lift", fluids.K_lift_check_valve_Crane(0.1, 0.1, angled=False)),
        ("foot_valve", fluids.K_foot_valve_Crane(0.1)),
        ("elbow_90", 30 * ft_Crane(0.1)),
        ("water_meter", 7),
    ],
)
def test_crane_coefficients(method, name, k):
    result = through("fitting", 0.02, method, options={"fitting_method": "crane"}, type=name, diameter=0.1)
    assert result.links["head_loss"]["X"] == approx(k * dynamic_head(0.02, 0.1))


@pytest.mark.parametrize("name", [name for name, fitting in CATALOGUE.items() if fitting.darby])
def test_three_k_against_fluids(method, name):
    keys = {"length": 1.0, "size": "2 in sch 40", "roughness": 0, "fittings": {name: 2}}
    pipe = through("pipe", 2e-3, method, OIL, {"fitting_method": "3k"}, **keys).pipes.loc["X"]
    k = Darby3K(NPS=2, Re=pipe["reynolds"], name=CATALOGUE[name].darby)
    assert pipe["minor_loss"] == approx(2 * k * dynamic_head(2e-3, pipe["diameter"]))
    assert pipe["head_loss"] == approx(pipe["minor_loss"] + pipe["friction_loss"])
