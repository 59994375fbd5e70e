"""Rules that tie an element to the rest of its network."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from netsolve.errors import listing, name_suggestion
from netsolve.fluids.medium import GasMedium, Medium
from netsolve.model import checks, geometry
from netsolve.model.derived import in_si
from netsolve.model.model import Model
from netsolve.model.phases import phase_mistakes
from netsolve.model.schema import LINK_TABLES, NODE_TABLES, TABLES
from netsolve.schema.fields import Values
from netsolve.schema.numerals import Mistake
from netsolve.schema.tables import Table

PRESSURES = ("pressure", "setting", "outlet_pressure", "rated_pressure")
TEE_LEGS = 3
CURVES = ("curve", "efficiency_curve")
JUDGED_BY_FLUID = frozenset((*PRESSURES, *CURVES, "pressure_driven", "emitter"))


def end_mistakes(model: Model, record: Values, unread: Collection[tuple[str, str]]) -> Iterator[Mistake]:
    for key in ("from", "to"):
        node = record[key]
        if not model.table_of(node, NODE_TABLES) and not any((other, node) in unread for other in NODE_TABLES):
            unread_nodes = (name for table, name in unread if table in NODE_TABLES)
            names = chain(*(model.tables[table] for table in NODE_TABLES), unread_nodes)
            hint = name_suggestion(node, names, "Add that node, or correct the name.")
            yield Mistake(f'{key} = "{node}". There is no such node. {hint}', key)
    if record["from"] == record["to"]:
        yield Mistake(f"It starts and ends at '{record['to']}'. Join two different nodes.", "to")


def record_mistakes(
    model: Model, table: str, record: Values, unread: Collection[tuple[str, str]] = ()
) -> Iterator[Mistake]:
    """What a record gets wrong about the others. `unread` are elements that exist but had mistakes of their own."""
    if table in LINK_TABLES:
        yield from end_mistakes(model, record, unread)
    for part in (record, *record.get("demands", ())):
        for key in ("pattern", "price_pattern"):
            if key in part and part[key] not in model.tables["patterns"] and ("patterns", part[key]) not in unread:
                hint = name_suggestion(part[key], model.tables["patterns"], "Add it, or correct the name.")
                yield Mistake(f'{key} = "{part[key]}". There is no such pattern. {hint}', key)
    if table == "pipes":
        yield from _wall_mistakes(model, record)
    if table == "pumps" and min(model.tables["patterns"].get(record.get("pattern", ""), {}).get("factors", [0])) < 0:
        yield Mistake("Its pattern has a negative speed. Use factors of zero or more.", "pattern")
    if table != "fluid":
        yield from phase_mistakes(model.is_gas, table, record)
        if not JUDGED_BY_FLUID.isdisjoint(record):
            yield from _fluid_mistakes(model, table, record)


def curve_mistakes(medium: Medium, table: str, record: Values) -> Iterator[Mistake]:
    """What is wrong with the curves that mix units, which their own tables could not judge."""
    for key in CURVES:
        kind = TABLES[table].fields.get(key)
        if key in record and checks.mixes_units(record[key]) and isinstance(kind, Table) and kind.check:
            try:
                kind.check(in_si(kind, record[key], medium))
            except Mistake as mistake:
                yield Mistake(f"in {key}, with its units converted for this fluid: {mistake}", key)


def _fluid_mistakes(model: Model, table: str, record: Values) -> Iterator[Mistake]:
    try:
        medium = model.medium
    except Mistake:  # reported with the fluid
        return
    yield from curve_mistakes(medium, table, record)
    if medium.pressure(record.get("emitter", {}).get("pressure", 1.0)) <= 0:
        yield Mistake("The emitter's pressure must be above the atmosphere's. Check whether it is gauge.", "emitter")
    limits = record.get("pressure_driven")
    if limits and medium.pressure(limits["required"]) <= medium.pressure(limits.get("minimum", 0.0)):
        yield Mistake("In pressure_driven, required must be above minimum.", "pressure_driven")
    for key in PRESSURES:
        if key not in record or (key == "setting" and (record.get("type") not in ("prv", "psv") or not model.is_gas)):
            continue
        absolute = medium.pressure(record[key]) + medium.atmosphere
        if absolute < 0 or (absolute == 0 and model.is_gas):
            yield Mistake(
                f"{key} is {absolute / 1e5:.4g} bara, and must be above absolute zero. Check whether it is gauge.", key
            )
        elif key == "rated_pressure" and record.get("pressure_drop", 0.0) >= absolute:
            yield Mistake("pressure_drop must be less than the absolute rated_pressure.", key)
        elif isinstance(medium, GasMedium) and absolute > medium.gas.highest_pressure:
            limit = f"{medium.gas.highest_pressure / 1e5:.4g} bara"
            yield Mistake(
                f"{medium.gas.name} is not a gas at this {key}: at its temperature the limit is {limit}. Check both.",
                key,
            )


def _wall_mistakes(model: Model, pipe: Values) -> Iterator[Mistake]:
    headloss = model.setting("options", "headloss")
    if headloss != "darcy-weisbach":
        if "material" in pipe:
            yield Mistake(f"A material gives no coefficient for {headloss}. Give roughness instead.", "material")
    elif not model.like_epanet:
        roughness, bore = geometry.roughness_of(pipe), geometry.section_of(pipe).diameter
        if roughness > bore:
            yield Mistake(
                f"roughness ({1e3 * roughness:g} mm) exceeds the bore ({1e3 * bore:g} mm). Check the units of both.",
                "roughness",
            )


def links_at(model: Model, nodes: Container[str]) -> dict[str, list[tuple[str, str, Values]]]:
    found = defaultdict(list)
    for link in model.records(LINK_TABLES):
        for end in (link[2]["from"], link[2]["to"]):
            if end in nodes:
                found[end].append(link)
    return found


class LayoutFault(NamedTuple):
    table: str
    node: str
    cause: str  # a word that stays the same while the fault does
    text: str


def has_layout_rules(model: Model, node: str) -> bool:
    """Whether it matters which links join this node."""
    return "tee" in model.tables["junctions"].get(node, ()) or (node in model.tables["boundaries"] and not model.is_gas)


def layout_faults(model: Model, nodes: Iterable[str]) -> Iterator[LayoutFault]:
    """What is wrong with the links at those of these nodes that are tees or boundaries."""
    ruled = dict.fromkeys(node for node in nodes if has_layout_rules(model, node))
    joined = links_at(model, ruled) if ruled else {}
    for name in ruled:
        legs = [link for _, link, _ in joined[name]]
        if name in model.tables["boundaries"]:
            if len(legs) > 1:
                text = f"A boundary is a point in one pipe, but it joins {listing(legs)}."
                yield LayoutFault("boundaries", name, "many", f"{text} Lead them to a junction, or use a reservoir.")
            continue
        branch = model.tables["junctions"][name]["tee"]["branch"]
        if len(legs) != TEE_LEGS:
            cause, remedy = ("few", "Add the rest") if len(legs) < TEE_LEGS else ("many", "Lead the rest elsewhere")
            text = f"A tee joins three links, not {len(legs)}. {remedy}, or take tee out."
        elif branch not in legs:
            cause, text = "branch", f"The branch '{branch}' is not joined here. Choose from {listing(legs)}."
        elif boreless := [link for table, link, record in joined[name] if not geometry.end_areas(table, record)]:
            cause, text = "bore", f"A tee's legs need a bore, and {listing(boreless)} has none. Put a pipe between."
        else:
            continue
        yield LayoutFault("junctions", name, cause, text)


def layout_problems(model: Model) -> Iterator[str]:
    """Mistakes that show only once the network is whole."""
    tees = [name for name, record in model.tables["junctions"].items() if "tee" in record]
    for fault in layout_faults(model, [*model.tables["boundaries"], *tees]):
        yield model.problem(fault.table, fault.node, "tee" if fault.table == "junctions" else "", fault.text)
