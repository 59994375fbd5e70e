"""Rules that tie the keys of one table together. Each raises Mistake."""

from inspect import signature
from itertools import pairwise

from netsolve.physics import pumps, sections
from netsolve.schema.fields import Values
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import Relative, number_of


def _one_of(values: Values, *keys: str) -> None:
    if not any(key in values for key in keys):
        raise Mistake(f"It needs one of {', '.join(keys[:-1])} or {keys[-1]}.")


def _needs(values: Values, who: str, *keys: str) -> None:
    if missing := [key for key in keys if key not in values]:
        raise Mistake(f"{who} needs {' and '.join(missing)}. Add {'it' if len(missing) == 1 else 'them'}.")


def _refuses(values: Values, who: str, *keys: str) -> None:
    for key in keys:
        if key in values:
            raise Mistake(f"{key} does not apply to {who}. Take it out.", key)


def _smaller(values: Values, small: str, large: str) -> None:
    if values[small] >= values[large]:
        raise Mistake(f"{small} ({values[small]:g} m) must be less than {large} ({values[large]:g} m).", small)


def mixes_units(curve: Values) -> bool:
    """Whether a list has, say, both kg/s and m³/s, so that its points cannot be compared without the fluid."""
    return any(
        len({each.kind if isinstance(each, Relative) else "" for each in values if number_of(each)}) > 1
        for values in curve.values()
        if isinstance(values, tuple)
    )


def _numbers(values: Values, key: str) -> list[float]:
    return [number_of(each) for each in values[key]]


def points(values: Values, along: str = "flow") -> None:
    """The order of a curve that mixes units is left until it is checked again in SI, against its network."""
    xs = _numbers(values, along)
    if not xs:
        raise Mistake(f"{along} is empty. List at least one point.")
    for key, ys in values.items():
        if isinstance(ys, tuple) and len(ys) != len(xs):
            raise Mistake(f"{key} has {len(ys)} values and {along} has {len(xs)}. Give one for each.")
    for position, (before, after) in enumerate(pairwise(() if mixes_units(values) else xs), 2):
        if after <= before:
            raise Mistake(f"{along} must rise from point to point, and does not at point {position}. Sort the points.")


def pump_curve(values: Values) -> None:
    points(values)
    if mixes_units(values):
        return
    flows, heads = _numbers(values, "flow"), _numbers(values, "head")
    if heads[0] <= 0 or (len(flows) == 1 and flows[0] == 0):
        raise Mistake("The first point needs a head above zero, and a single point a flow above zero.")
    if values.get("form") == "epanet":
        if any(after >= before for before, after in pairwise(heads)):
            raise Mistake("The heads must fall from point to point. Check the curve.")
        fit = pumps.epanet_power_curve(flows, heads)
        if fit and not 0 < fit[3] <= 20:
            raise Mistake("No power law passes through these three points. Check them, or add a fourth.")
    elif len(heads) > 1 and (heads[-1] >= heads[0] or heads[-1] > heads[-2]):
        raise Mistake("The head must fall towards the last point. Check that flows and heads are in the same order.")
    if "efficiency" in values and max(values["efficiency"]) == 0:
        raise Mistake("Every efficiency is zero. Give the real ones, or leave the list out.")


def loss_curve(values: Values) -> None:
    _one_of(values, "head", "pressure_drop")
    points(values)
    if mixes_units(values):
        return
    if number_of(values["flow"][-1]) == 0:
        raise Mistake("It needs a point at a flow above zero.")
    losses = _numbers(values, "head" if "head" in values else "pressure_drop")
    if values.get("form") != "epanet" and any(after < before for before, after in pairwise(losses)):
        raise Mistake("The loss must not fall as the flow rises. Check the points.")


def volume_curve(values: Values) -> None:
    points(values, "level")
    points(values, "volume")
    if len(values["level"]) < 2:
        raise Mistake("It needs at least two points.")


def characteristic(values: Values) -> None:
    points(values, "opening")
    if any(after < before for before, after in pairwise(values["capacity"])):
        raise Mistake("The capacity must not fall as the valve opens. Check the points.")


def emitter(values: Values) -> None:
    if "k_factor" not in values:
        _needs(values, "Without a k_factor it", "flow", "pressure")


def junction(values: Values) -> None:
    if "tee" in values and (number_of(values.get("demand", 0.0)) or "demands" in values or "emitter" in values):
        raise Mistake("A tee cannot also have a demand or an emitter. Put those on a junction of their own.", "tee")


def reservoir(values: Values) -> None:
    if "pressure" not in values:
        _needs(values, "A reservoir", "elevation")


def tank(values: Values) -> None:
    level, lowest, highest = values["level"], values.get("min_level", 0.0), values.get("max_level", float("inf"))
    if values.get("orientation") == "horizontal":
        _needs(values, "A horizontal tank", "diameter", "length")
        top = values["diameter"]
    else:
        _refuses(values, 'a tank without orientation = "horizontal"', "length")
        top = values["volume_curve"]["level"][-1] if "volume_curve" in values else float("inf")
    for key in ("level", "max_level"):
        if values.get(key, 0.0) > top * (1 + 1e-12):
            raise Mistake(f"{key} ({values[key]:g} m) is above the top of the tank ({top:g} m). Lower it.", key)
    if "volume_curve" in values and level < values["volume_curve"]["level"][0]:
        raise Mistake("level is below the volume curve's first point. Extend the curve.", "level")
    if not lowest <= level <= highest:
        limit = f"below min_level ({lowest:g} m)" if level < lowest else f"above max_level ({highest:g} m)"
        raise Mistake(f"level ({level:g} m) is {limit}. Change one of them.", "level")


def section(values: Values) -> None:
    shape = values["shape"]
    dimensions = list(signature(sections.SHAPES[shape]).parameters)
    _needs(values, f"The shape '{shape}'", *dimensions)
    _refuses(values, f"the shape '{shape}'", *(values.keys() - {"shape", *dimensions}))
    if shape == "annulus":
        _smaller(values, "inner_diameter", "outer_diameter")
    if shape == "slit":
        _smaller(values, "gap", "width")


def pipe(values: Values) -> None:
    if "wall" in values or "outside_diameter" in values:
        _needs(values, "A pipe given by its outside", "outside_diameter", "wall")
        if 2 * values["wall"] >= values["outside_diameter"]:
            raise Mistake("wall leaves no bore. It must be less than half of outside_diameter.", "wall")
    _one_of(values, "diameter", "size", "outside_diameter", "section")
    _one_of(values, "roughness", "material", "friction_factor")


def pump(values: Values) -> None:
    _one_of(values, "flow", "head", "hydraulic_power", "curve")
    if values.get("viscosity_correction"):
        _needs(values, "viscosity_correction", "curve", "rpm")
        curve = values["curve"]
        if (
            "efficiency" not in curve
            or curve.get("form") == "epanet"
            or curve["efficiency"][0] > max(curve["efficiency"][1:], default=1)
        ):
            raise Mistake(
                "viscosity_correction needs a smooth curve with efficiencies, to find the best point.", "curve"
            )


def valve(values: Values) -> None:
    kind = values.get("type", "throttle")
    if kind in ("prv", "psv", "fcv", "pbv"):
        _needs(values, f"A valve of type '{kind}'", "setting")
    if kind == "gpv":
        _needs(values, "A valve of type 'gpv'", "curve")
        _refuses(values, "a valve whose loss is a curve", "kv", "cv", "opening", "fl")
    else:
        _refuses(values, f"a valve of type '{kind}' (only to a gpv)", "curve")
    if kind != "fcv":
        _refuses(values, f"a valve of type '{kind}' (only to an fcv)", "min_drop")
    if values.get("k") or (kind == "throttle" and values.get("setting")):
        _needs(values, "A valve with a loss coefficient", "diameter")
    if 0 < values.get("opening", 1) < 1 and not values.keys() & {"k", "kv", "cv"}:
        raise Mistake("opening throttles nothing unless the wide-open loss is known. Add kv, cv or k.", "opening")


def fitting(values: Values) -> None:
    kind = values["type"]
    own = {"reducer": ("diameter_in", "diameter_out"), "orifice": ("diameter", "bore"), "bend": ("diameter", "radius")}
    needed = own.get(kind, ("diameter",))
    optional = {"angle"} if kind == "reducer" else set() if kind == "orifice" else {"roughness"}
    _needs(values, f"A fitting of type '{kind}'", *needed)
    every = {"angle", "roughness"}.union(*own.values())
    _refuses(values, f"a fitting of type '{kind}'", *sorted(every - optional - set(needed)))
    if kind == "orifice":
        _smaller(values, "bore", "diameter")
    if kind == "bend" and values["radius"] < values["diameter"] / 2:
        raise Mistake("radius is that of the centre line, so it must be at least half of diameter.", "radius")
    if "roughness" in values:
        _smaller(values, "roughness", "diameter")


def equipment(values: Values) -> None:
    if "curve" not in values:
        _needs(values, "Equipment without a curve", "pressure_drop", "rated_flow")


def compressor(values: Values) -> None:
    _one_of(values, "pressure_ratio", "outlet_pressure")


def pattern(values: Values) -> None:
    if not values["factors"]:
        raise Mistake("factors is empty. List at least one.", "factors")


def fluid(values: Values) -> None:
    if values.get("phase") == "gas":
        _refuses(values, "a gas", "density", "vapour_pressure", "critical_pressure", "concentration")
        _needs(values, "A gas", "temperature", *(() if "name" in values else ("molar_mass", "viscosity")))
        return
    _refuses(values, 'a fluid without phase = "gas"', "molar_mass", "z", "heat_capacity_ratio")
    if "name" in values:
        _needs(values, "A named fluid", "temperature")
    else:
        _needs(values, "A fluid without a name", "density", "viscosity")
        _refuses(values, "a fluid without a name", "concentration")
