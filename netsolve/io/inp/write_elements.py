"""Nodes and links as rows of an .inp file."""

from itertools import pairwise

import numpy as np

from netsolve.io.inp.draft import Draft, number
from netsolve.model import geometry, ratings
from netsolve.model.pump_curves import PumpCurves
from netsolve.physics import curves, fittings, sections, valves
from netsolve.physics.vessels import horizontal_volume
from netsolve.schema.fields import Values

POINTS = 41  # with which a smooth curve is drawn
USUAL_BORE, NO_LENGTH, NO_TOP = 0.1, 1e-3, 100.0  # m, where EPANET wants a figure that the network has not


def junction(draft: Draft, name: str, node: Values) -> None:
    scales, medium, quoted = draft.scales, draft.medium, draft.name("junctions", name)
    own = [number(medium.flow(node["demand"]), scales.flow), node.get("pattern", "")] if "demand" in node else []
    draft.row(
        "JUNCTIONS", quoted, number(node.get("elevation", 0.0), scales.length), *own, comment=node.get("notes", "")
    )
    for each in [node] * ("demand" in node and "demands" in node) + list(node.get("demands", ())):
        draft.row(
            "DEMANDS",
            quoted,
            number(medium.flow(each["demand"]), scales.flow),
            each.get("pattern", ""),
            comment=each.get("category", ""),
        )
    if emitter := node.get("emitter"):
        flow = emitter["k_factor"] if "k_factor" in emitter else medium.flow(emitter["flow"])
        ratio = float(f"{scales.emitter_pressure / medium.pressure(emitter.get('pressure', 1.0)):.13g}")
        draft.row("EMITTERS", quoted, number(flow * ratio ** emitter.get("exponent", 0.5), scales.flow))
    if "pressure_driven" in node:
        draft.refuse(
            "junctions", name, "EPANET has one pair of pressure limits for all junctions. Move them to [options]."
        )
    draft.leave_out(name, node, ("elevation", "demand", "pattern", "demands", "emitter"))


def storage(draft: Draft, table: str, name: str, node: Values) -> None:
    length, quoted, notes = draft.scales.length, draft.name(table, name), node.get("notes", "")
    floor = draft.medium.potential(node.get("elevation", 0.0), node.get("pressure", 0.0))
    if floor != node.get("elevation", 0.0):
        draft.approximate("A pressure is added to the elevation as head", name)
    if table == "boundaries":
        draft.approximate("A boundary becomes a reservoir, without its velocity head", name)
    if not node.keys() & {"diameter", "volume_curve"}:
        if table == "tanks":
            draft.approximate("A tank without a shape becomes a reservoir", name)
        return draft.row(
            "RESERVOIRS", quoted, number(floor + node.get("level", 0.0), length), node.get("pattern", ""), comment=notes
        )
    shape, curve = node.get("volume_curve"), "*"
    if "length" in node:
        levels = node["diameter"] * np.sin(np.linspace(0, np.pi / 2, POINTS)) ** 2
        shape = {
            "level": levels,
            "volume": [horizontal_volume(level, node["diameter"], node["length"]) for level in levels],
        }
        draft.approximate(f"A horizontal tank becomes a curve of {POINTS} points", name)
    if shape:
        curve = draft.curve(shape.get("name", name), shape["level"], shape["volume"], length, length**3)
    elif "max_level" not in node:
        draft.approximate(f"A tank without a max_level gets one {NO_TOP:g} m above its level", name)
    lowest, highest = (shape["level"][0], shape["level"][-1]) if shape else (0.0, node["level"] + NO_TOP)
    figures = (
        floor,
        node["level"],
        node.get("min_level", lowest),
        node.get("max_level", highest),
        node.get("diameter", length),
    )
    ending = [curve, "YES"] if node.get("overflow") else [curve] * (curve != "*")
    draft.row(
        "TANKS",
        quoted,
        *(number(each, length) for each in figures),
        number(node.get("min_volume", 0.0), length**3),
        *ending,
        comment=notes,
    )


def _start(draft: Draft, table: str, name: str, link: Values) -> list[str]:
    return [draft.name(table, name), *(f'"{link[end]}"' if " " in link[end] else link[end] for end in ("from", "to"))]


def _pipe_row(
    draft: Draft, table: str, name: str, link: Values, figures: tuple[float, float, float | None, float], one_way: bool
) -> None:
    """`figures` are length, bore, roughness (None for a smooth wall) and K."""
    scales, (length, bore, roughness, k) = draft.scales, figures
    smooth = {"darcy-weisbach": 1e-9, "hazen-williams": 150.0, "chezy-manning": 0.009}[scales.headloss]
    state = "Closed" if link.get("status") == "closed" else "CV" if one_way else "Open"
    if one_way and state == "Closed":
        draft.approximate("A closed pipe loses its check valve", name)
    sizes = number(length, scales.length), number(bore, scales.diameter), number(roughness or smooth, scales.roughness)
    draft.row("PIPES", *_start(draft, table, name, link), *sizes, number(k), state, comment=link.get("notes", ""))


def pipe(draft: Draft, name: str, link: Values) -> None:
    if "section" in link:
        return draft.refuse("pipes", name, "EPANET has only round pipes. Give it a diameter.")
    bore, method = geometry.section_of(link).diameter, draft.model.setting("options", "fitting_method")
    listed = fittings.total_resistance(link.get("fittings", {}), method, bore, geometry.nominal_inches(link))
    length, k = (
        link["length"] * (1 + link.get("length_allowance", 0.0)) + listed.diameters * bore,
        link.get("k", 0.0) + listed.k,
    )
    if "friction_factor" in link:
        length, k = NO_LENGTH, k + link["friction_factor"] * length / bore
        draft.approximate("A fixed friction factor becomes a loss coefficient, on a pipe of no length", name)
    if link.keys() & {"size", "material", "fittings", "length_allowance", "wall"}:
        draft.approximate("Sizes, materials and fittings become plain numbers", name)
    if listed.viscous:
        draft.approximate("The laminar term of the 3K method is left out", name)
    _pipe_row(
        draft, "pipes", name, link, (length, bore, geometry.roughness_of(link), k), geometry.stops_reverse_flow(link)
    )
    if leak := link.get("leakage"):
        per_unit = 1e-6 * length / (100 * draft.scales.length)
        draft.row(
            "LEAKAGE",
            draft.name("pipes", name),
            *(number(leak.get(key, 0.0), per_unit) for key in ("area", "expansion")),
        )
    for key in link.keys() & {"min_velocity", "max_velocity"}:
        draft.approximate(f"{key} is left out", name)


def _valve_row(draft: Draft, table: str, name: str, link: Values, bore: float, *words: object) -> None:
    draft.row(
        "VALVES",
        *_start(draft, table, name, link),
        number(bore, draft.scales.diameter),
        *words,
        comment=link.get("notes", ""),
    )
    if link.get("status", "open") != "open":
        draft.row("STATUS", draft.name(table, name), "Closed" if link["status"] == "closed" else "Open")


def _loss_curve(draft: Draft, name: str, curve: Values) -> str:
    flows, heads = ratings.loss_points(curve, draft.medium)
    if curve.get("form") != "epanet":
        pieces, flows = (
            ratings.loss_pieces(curve, draft.medium),
            list(np.linspace(0, flows[-1] * (2 if len(flows) == 1 else 1), POINTS)),
        )
        heads = [curves.value_at(pieces, flow)[0] for flow in flows]
        draft.approximate(f"A smooth curve becomes {POINTS} points", name)
    return draft.curve(curve.get("name", name), flows, heads, draft.scales.flow, draft.scales.length)


def is_positional(valve: Values) -> bool:
    """Whether it is what EPANET calls a PCV."""
    return valve.get("type", "throttle") == "throttle" and "opening" in valve and "setting" not in valve


def setting_text(draft: Draft, valve: Values, key: str, value: float) -> str:
    kind = valve.get("type", "throttle")
    if key == "opening":
        return number(value, 0.01)
    if key == "speed" or kind == "throttle":
        return number(value)
    return (
        number(draft.medium.flow(value), draft.scales.flow)
        if kind == "fcv"
        else number(draft.medium.pressure(value), draft.scales.pressure)
    )


def valve(draft: Draft, name: str, link: Values) -> None:
    kind, bore, k = link.get("type", "throttle"), link.get("diameter", USUAL_BORE), link.get("k", 0.0)
    if link.keys() & {"kv", "cv"}:
        k = 2 * sections.circle(bore).area ** 2 * ratings.rated_resistance(link | {"status": "wide-open"})
        draft.approximate("Kv or Cv becomes a loss coefficient", name)
    draft.leave_out(
        name,
        link,
        ("type", "setting", "diameter", "k", "kv", "cv", "opening", "characteristic", "rangeability", "curve"),
    )
    if is_positional(link):
        shape, rangeability = ratings.characteristic_of(link)
        if isinstance(shape, str) and shape != "linear":
            openings = sorted({*np.linspace(0.025, 1, POINTS - 1).round(3), link["opening"] or 1.0})
            shape = {
                "opening": openings,
                "capacity": [valves.capacity_at(each, shape, rangeability) for each in openings],
            }
            draft.approximate("A valve's characteristic becomes a table", name)
        curve = (
            ""
            if isinstance(shape, str)
            else draft.curve(str(shape.get("name", name)), shape["opening"], shape["capacity"], 0.01, 0.01)
        )
        return _valve_row(draft, "valves", name, link, bore, "PCV", number(link["opening"], 0.01), number(k), curve)
    if link.get("opening", 1.0) < 1:
        return draft.refuse(
            "valves", name, "EPANET cannot give an opening to a valve that has a setting or checks flow. Take it out."
        )
    if kind == "check":
        draft.approximate("A check valve becomes a pipe of no length", name)
        return _pipe_row(draft, "valves", name, link, (NO_LENGTH, bore, None, k), True)
    if kind in ("prv", "psv", "fcv") and not all(
        link[end] in draft.model.tables["junctions"] for end in ("from", "to")
    ):
        return draft.refuse(
            "valves",
            name,
            "EPANET lets a regulator join only junctions. Put a pipe between it and the tank or reservoir.",
        )
    if kind == "pbv" and not draft.model.like_epanet:
        draft.approximate("EPANET's breaker forces its drop even against the flow", name)
    setting = (
        _loss_curve(draft, name, link["curve"])
        if kind == "gpv"
        else setting_text(draft, link, "setting", ({"setting": k} | link)["setting"])
    )
    _valve_row(draft, "valves", name, link, bore, "TCV" if kind == "throttle" else kind.upper(), setting, number(k))


def fitting(draft: Draft, name: str, link: Values) -> None:
    kind, method = link["type"], draft.model.setting("options", "fitting_method")
    bore, resistance = link.get("diameter") or min(link["diameter_in"], link["diameter_out"]), fittings.Resistance()
    if kind == "reducer":
        both = fittings.reducer(bore, max(link["diameter_in"], link["diameter_out"]), link.get("angle"))
        resistance = fittings.Resistance(both[link["diameter_out"] != bore])
    elif kind == "orifice":
        resistance = fittings.Resistance(curves.value_at(fittings.orifice(bore, link["bore"]), np.log(1e5))[0])
    else:
        resistance = (
            fittings.bend(bore, link["radius"]) if kind == "bend" else fittings.resistance_of(kind, method, bore)
        )
    draft.approximate("A fitting becomes a short pipe with its forward, turbulent loss coefficient", name)
    roughness = link.get("roughness", 4.5e-5) if draft.scales.headloss == "darcy-weisbach" else None
    one_way = kind in fittings.CATALOGUE and fittings.CATALOGUE[kind].stops_reverse_flow
    _pipe_row(
        draft,
        "fittings",
        name,
        link,
        (resistance.diameters * bore or NO_LENGTH, bore, roughness, resistance.k),
        one_way,
    )


def equipment(draft: Draft, name: str, link: Values) -> None:
    draft.approximate("Equipment becomes a valve with the same loss", name)
    if "curve" in link:
        return _valve_row(draft, "equipment", name, link, USUAL_BORE, "GPV", _loss_curve(draft, name, link["curve"]), 0)
    velocity = draft.medium.flow(link["rated_flow"]) / sections.circle(USUAL_BORE).area
    k = 2 * draft.medium.pressure(link["pressure_drop"]) / (draft.medium.density * velocity**2)
    _valve_row(draft, "equipment", name, link, USUAL_BORE, "TCV", number(k), number(k))


def pump(draft: Draft, name: str, link: Values) -> None:
    scales, quoted = draft.scales, draft.name("pumps", name)
    rated = PumpCurves(link | {"speed": 1.0}, draft.medium)
    if "curve" in link:
        flows, heads = rated.flows, rated.heads
        if link["curve"].get("form") != "epanet" or rated.scale != 1:
            flows = list(np.linspace(0, rated.flow_range[1], POINTS))
            heads = [rated.head(flow) for flow in flows]
            draft.approximate(f"A smooth curve becomes {POINTS} points", name)
        if any(after >= before for before, after in pairwise(heads)):
            return draft.refuse(
                "pumps", name, "EPANET needs a head that falls all along the curve. Leave out its flat or rising part."
            )
        words = ["HEAD", draft.curve(link["curve"].get("name", name), flows, heads, scales.flow, scales.length)]
    elif "hydraulic_power" in link:
        words = ["POWER", number(link["hydraulic_power"] * rated.scale**3, scales.power)]
        if not scales.us:
            draft.approximate(
                "EPANET 2.3.5, unlike 2.2, takes an SI pump's power as a third more than is written", name
            )
    else:
        return draft.refuse(
            "pumps",
            name,
            "EPANET has no pump of fixed flow or head. Give it a curve, such as the one point from size-pump.",
        )
    words += ["SPEED", number(link["speed"])] if "speed" in link else []
    words += ["PATTERN", link["pattern"]] if "pattern" in link else []
    draft.row("PUMPS", *_start(draft, "pumps", name, link), *words, comment=link.get("notes", ""))
    if link.get("status") == "closed":
        draft.row("STATUS", quoted, "Closed")
    points = link.get("efficiency_curve")
    if not points and ("efficiency" in link or rated.efficiencies):
        flows = list(np.linspace(0, rated.flow_range[1], POINTS)) if rated.efficiencies else [0.0, 1.0]
        points = {"flow": flows, "efficiency": np.nan_to_num([rated.efficiency(flow) for flow in flows])}
    if points:
        curve = draft.curve(
            points.get("name", f"{name[:20]}_efficiency"),
            map(draft.medium.flow, points["flow"]),
            points["efficiency"],
            scales.flow,
            0.01,
        )
        draft.row("ENERGY", "PUMP", quoted, "EFFIC", curve)
    for key, word in (("price_per_kwh", "PRICE"), ("price_pattern", "PATTERN")):
        if key in link:
            draft.row("ENERGY", "PUMP", quoted, word, link[key])
    written = (
        "curve hydraulic_power speed trim pattern efficiency efficiency_curve price_per_kwh price_pattern"
        " viscosity_correction"
    )
    draft.leave_out(name, link | ({"npshr": 0} if "npshr" in rated.curve else {}), written.split())
