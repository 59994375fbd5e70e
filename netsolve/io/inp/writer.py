"""Writing an .inp file."""

from netsolve.errors import InputError
from netsolve.io.inp import scales, write_elements, write_logic
from netsolve.io.inp.draft import Draft, clock, number
from netsolve.io.inp.sections import HYDRAULIC, OTHER
from netsolve.model.model import Model
from netsolve.model.schema import LINK_TABLES, NODE_TABLES
from netsolve.schema.numerals import Mistake

TIMES = {
    "duration": "Duration", "step": "Hydraulic Timestep", "pattern_step": "Pattern Timestep",
    "pattern_start": "Pattern Start",
    "report_step": "Report Timestep", "report_start": "Report Start", "rule_step": "Rule Timestep",
    "start_clock": "Start ClockTime",
}  # fmt: skip
LINKS = {
    "pipes": write_elements.pipe, "fittings": write_elements.fitting, "pumps": write_elements.pump,
    "valves": write_elements.valve, "equipment": write_elements.equipment,
}  # fmt: skip
FACTORS_IN_A_ROW = 8


def _options(draft: Draft) -> None:
    model, units, medium = draft.model, draft.scales, draft.medium
    options = model.tables["options"][""]
    relative = float(f"{medium.viscosity / medium.density / scales.VISCOSITY:.13g}")
    words = {
        "Units": units.flow_units,
        "Headloss": next(code for code, name in scales.HEADLOSSES.items() if name == units.headloss),
        "Pressure": units.pressure_units, "Specific Gravity": number(units.specific_gravity),
        "Viscosity": number(relative) if relative > 1e-3 else number(relative * scales.VISCOSITY, units.length**2),
        "Demand Multiplier": number(options.get("demand_multiplier", 1.0)),
    }  # fmt: skip
    if "1" in model.tables["patterns"]:  # or it would apply to every demand that names none
        words["Pattern"] = next(
            name
            for n in range(len(model.tables["patterns"]) + 1)
            if (name := f"none{n or ''}") not in model.tables["patterns"]
        )
    emitters = [node["emitter"] for node in model.tables["junctions"].values() if "emitter" in node]
    if len(kinds := {(each.get("exponent", 0.5), each.get("backflow", False)) for each in emitters}) > 1:
        draft.refuse(
            "junctions", "", "EPANET gives all emitters one exponent and one rule on backflow. Make them alike."
        )
    for exponent, backflow in kinds:
        words |= {"Emitter Exponent": number(exponent)} | ({} if backflow else {"Backflow Allowed": "NO"})
    if limits := options.get("pressure_driven"):
        words |= {"Demand Model": "PDA", "Pressure Exponent": number(limits.get("exponent", 0.5))}
        words |= {
            f"{key.title()} Pressure": number(medium.pressure(limits.get(key, 0.0)), units.pressure)
            for key in ("minimum", "required")
        }
    for title, value in words.items():
        draft.row("OPTIONS", title, value)
    draft.leave_out(
        "",
        options,
        ("friction", "headloss", "gravity", "fitting_method", "demand_multiplier", "pressure_driven", "conventions"),
    )
    if (
        not model.like_epanet
        or (units.headloss, options.get("friction") != "epanet") == ("darcy-weisbach", True)
        or medium.gravity != scales.GRAVITY
    ):
        draft.approximate(
            "EPANET has its own friction law, gravity and time steps, and knows only the fluid's density and viscosity"
        )

    for key, seconds in model.tables["time"][""].items():
        draft.row("TIMES", TIMES[key], clock(seconds))
        if seconds % 1:
            draft.approximate("Times are rounded to the second")
    energy = model.tables["energy"][""]
    for key, title in (
        ("efficiency", "Global Efficiency"),
        ("price_per_kwh", "Global Price"),
        ("price_pattern", "Global Pattern"),
        ("demand_charge", "Demand Charge"),
    ):
        if key in energy:
            draft.row("ENERGY", title, number(energy[key], 0.01) if key == "efficiency" else energy[key])
    draft.leave_out("", energy, ("efficiency", "price_per_kwh", "price_pattern", "demand_charge"))


def _elements(draft: Draft) -> None:
    model = draft.model
    for table, name, node in model.records(NODE_TABLES):
        if table == "junctions":
            write_elements.junction(draft, name, node)
        else:
            write_elements.storage(draft, table, name, node)
        if "x" in node and "y" in node:
            draft.row("COORDINATES", draft.name(table, name), number(node["x"]), number(node["y"]))
    for table, name, link in model.records(tuple(LINKS)):
        LINKS[table](draft, name, link)
        for x, y in link.get("vertices", ()):
            draft.row("VERTICES", draft.name(table, name), number(x), number(y))
    for table, name, record in model.records(NODE_TABLES + LINK_TABLES):
        if record.get("tag"):
            draft.row(
                "TAGS",
                "NODE" if table in NODE_TABLES else "LINK",
                draft.name(table, name),
                "_".join(record["tag"].replace(";", ",").split()),
            )
    for name, pattern in model.tables["patterns"].items():
        for n in range(0, len(pattern["factors"]), FACTORS_IN_A_ROW):
            factors = map(number, pattern["factors"][n : n + FACTORS_IN_A_ROW])
            draft.row(
                "PATTERNS", draft.name("patterns", name), *factors, comment="" if n else pattern.get("notes", "")[:900]
            )


def inp_text(model: Model) -> tuple[str, list[str]]:
    """The file, and what had to be approximated. Raises InputError for what cannot be."""
    if model.is_gas:
        raise InputError(
            "A gas network cannot be written to .inp, since EPANET has only liquids. Write .toml or .xlsx."
        )
    draft = Draft(model)
    draft.sections["TITLE"] = [line.lstrip("[ ") for line in model.title.splitlines()]
    _options(draft)
    _elements(draft)
    for table, rules in (("controls", model.controls), ("rules", model.rules)):
        for name, rule in rules.items():
            try:
                write_logic.control(draft, rule) if table == "controls" else write_logic.rule(draft, name, rule)
            except Mistake as mistake:
                draft.refuse(table, name, str(mistake))
    for name in model.scenarios:
        draft.approximate("A scenario is left out", name)
    if draft.problems:
        raise InputError(*dict.fromkeys(draft.problems))
    kept, lines = dict(model.setting("epanet", "kept") or {}), []
    for section in (*HYDRAULIC, *OTHER):
        if rows := [*draft.sections[section], *kept.pop(section, ())]:
            lines += [f"[{section}]", *rows, ""]
    lines += ["[END]", *kept.pop("END", ())]
    for section, rows in kept.items():  # EPANET would refuse a section that it does not know
        lines += [f"[{section}]", *rows]
    return "\n".join(lines) + "\n", draft.approximations()
