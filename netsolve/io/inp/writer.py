"""Writing an .inp file."""

from typing import NamedTuple

from netsolve.elements.inp import Draft, number, one_line, one_word
from netsolve.elements.junction import Junction
from netsolve.elements.kind import Link, Node
from netsolve.elements.pump import Pump
from netsolve.elements.registry import KINDS
from netsolve.errors import InputError
from netsolve.io.inp import limits, write_kept, write_logic
from netsolve.io.inp.options import LEAST_PRESSURE_RANGE
from netsolve.io.inp.sections import HYDRAULIC, OTHER
from netsolve.model.display import as_written
from netsolve.model.model import Model
from netsolve.schema import epanet_units as scales
from netsolve.schema.conventions import EPANET
from netsolve.schema.numerals import clock_text

TIMES = {
    "duration": "Duration", "step": "Hydraulic Timestep", "pattern_step": "Pattern Timestep",
    "pattern_start": "Pattern Start",
    "report_step": "Report Timestep", "report_start": "Report Start", "rule_step": "Rule Timestep",
    "start_clock": "Start ClockTime",
}  # fmt: skip
FACTORS_IN_A_ROW, LONGEST_TAG = 8, 255
NO_DEMAND = 1e-30  # for a multiplier of zero, which EPANET refuses


class Written(NamedTuple):
    text: str
    notes: list[str]  # what had to be changed
    is_exact: bool  # none of that bears on a flow


def _has_power_pump(model: Model) -> bool:
    return any(pump.hydraulic_power for pump in model.of(Pump).values())


def _scales(model: Model) -> scales.Scales:
    shown = as_written(model).unit("flow").name
    flow_units = model.epanet.flow_units or next((code for code, name in scales.FLOWS.items() if name == shown), "")
    flow_units = flow_units if flow_units in scales.FLOWS else "LPS"
    pressure_units = model.epanet.pressure_units or ""
    if _has_power_pump(model) and flow_units not in scales.US_FLOWS:  # EPANET's versions disagree on a power in kW
        flow_units, pressure_units = "GPM", "PSI"
    if pressure_units not in scales.PRESSURES:
        pressure_units = "PSI" if flow_units in scales.US_FLOWS else "METERS"
    gravity = float(f"{model.medium.liquid.weight / (scales.DENSITY * scales.GRAVITY):.13g}")
    return scales.Scales(flow_units, pressure_units, gravity, model.options.headloss)


def _pressure_driven(draft: Draft) -> dict[str, str]:
    if not (given := draft.model.options.pressure_driven):
        return {}
    unit = draft.scales.pressure
    least, enough = (number(draft.medium.pressure(each), unit) for each in (given.minimum, given.required))
    words = {"Demand Model": "PDA", "Pressure Exponent": number(given.exponent), "Minimum Pressure": least}
    span = float(enough) - float(least)
    if float(least) < 0 or span < LEAST_PRESSURE_RANGE * (1 - 1e-9):
        step = f"{LEAST_PRESSURE_RANGE:g} {scales.PRESSURES[draft.scales.pressure_units]}"
        why = f"In pressure_driven, EPANET needs a minimum of zero or more, and required at least {step} above it."
        draft.refuse("options", "", f"{why} Raise them.")
    # The least range is the default. Written out, it could fall short by rounding.
    return words | ({"Required Pressure": enough} if span >= LEAST_PRESSURE_RANGE else {})


def _options(draft: Draft) -> None:
    model, units, medium = draft.model, draft.scales, draft.medium
    options = model.options
    relative = float(f"{medium.viscosity / medium.density / scales.VISCOSITY:.13g}")
    words = {
        "Units": units.flow_units,
        "Headloss": next(code for code, name in scales.HEADLOSSES.items() if name == units.headloss),
        "Pressure": units.pressure_units, "Specific Gravity": number(units.specific_gravity),
        "Viscosity": number(relative) if relative > 1e-3 else number(relative * scales.VISCOSITY, units.length**2),
        "Demand Multiplier": number(options.demand_multiplier or NO_DEMAND),
    }  # fmt: skip
    if not options.demand_multiplier:
        draft.remark(f"A demand_multiplier of zero becomes {NO_DEMAND:g}")
    if _has_power_pump(model) and model.epanet.flow_units not in scales.US_FLOWS:
        draft.remark("The file is in US units, since EPANET 2.3.5 takes a pump's power in kW as a third more")
    if "1" in model.patterns:  # or it would apply to every demand that names none
        words["Pattern"] = next(
            name for n in range(len(model.patterns) + 1) if (name := f"none{n or ''}") not in model.patterns
        )
    emitters = [node.emitter for node in model.of(Junction).values() if node.emitter]
    if len(kinds := {(each.exponent, each.backflow) for each in emitters}) > 1:
        draft.refuse(
            Junction.plural, "", "EPANET gives all emitters one exponent and one rule on backflow. Make them alike."
        )
    for exponent, backflow in kinds:
        words |= {"Emitter Exponent": number(exponent)} | ({} if backflow else {"Backflow Allowed": "NO"})
    words |= _pressure_driven(draft)
    for title, value in words.items():
        draft.row("OPTIONS", title, value)
    draft.leave_out(
        "", options, "friction headloss gravity fitting_method demand_multiplier pressure_driven conventions"
    )
    own_friction = units.headloss == "darcy-weisbach" and options.friction != "epanet"
    if model.habits != EPANET or own_friction or medium.gravity != scales.GRAVITY:
        draft.approximate(
            "EPANET has its own friction law, gravity and time steps, and knows only the fluid's density and viscosity"
        )


def _time_and_energy(draft: Draft) -> None:
    model = draft.model
    for key, seconds in model.time.given.items():
        draft.row("TIMES", TIMES[key], clock_text(seconds))
        if seconds % 1:
            draft.approximate("Times are rounded to the second")
        if key.endswith("step") and seconds < 1:
            draft.refuse("time", "", f"EPANET counts whole seconds. Make {key} at least 1 s.")
    energy = dict(model.energy.given)
    if "price_pattern" in energy:
        energy["price_pattern"] = draft.pattern(energy["price_pattern"])
    for key, title in (
        ("efficiency", "Global Efficiency"),
        ("price_per_kwh", "Global Price"),
        ("price_pattern", "Global Pattern"),
        ("demand_charge", "Demand Charge"),
    ):
        if key in energy:
            draft.row("ENERGY", title, number(energy[key], 0.01) if key == "efficiency" else energy[key])
    draft.leave_out("", model.energy, "efficiency price_per_kwh price_pattern demand_charge")


def _elements(draft: Draft) -> None:
    model = draft.model
    for kind in KINDS.values():
        for name, element in model.of(kind).items():
            element.to_inp(draft, name)
            quoted = draft.name(kind.plural, name)
            if isinstance(element, Node) and element.fixes_head and element.temperature:
                draft.approximate("temperature is left out", name)
            if isinstance(element, Node) and element.x is not None and element.y is not None:
                draft.row("COORDINATES", quoted, number(element.x), number(element.y))
            for x, y in element.vertices if isinstance(element, Link) else ():
                draft.row("VERTICES", quoted, number(x), number(y))
            if element.tag:
                family = "NODE" if isinstance(element, Node) else "LINK"
                draft.row("TAGS", family, quoted, one_word(element.tag.replace(";", ","), LONGEST_TAG))
    for name, pattern in model.patterns.items():
        for n in range(0, len(pattern.factors), FACTORS_IN_A_ROW):
            factors = map(number, pattern.factors[n : n + FACTORS_IN_A_ROW])
            draft.row("PATTERNS", draft.name("patterns", name), *factors, comment="" if n else pattern.notes)


def inp_text(model: Model) -> Written:
    """Raises InputError for what EPANET cannot hold."""
    if model.is_gas:
        raise InputError(
            "A gas network cannot be written to .inp, since EPANET has only liquids. Write .toml or .xlsx."
        )
    if not model.fluid.is_newtonian:
        raise InputError("EPANET has only Newtonian liquids. Write .toml or .xlsx, or give the fluid a viscosity.")
    draft = Draft(model, _scales(model))
    draft.sections["TITLE"] = [draft.fitted(one_line(line).lstrip('[" ')) for line in model.title.splitlines()]
    _options(draft)
    _time_and_energy(draft)
    _elements(draft)
    write_logic.write_all(draft)
    limits.check(draft)
    if model.project.given:
        draft.remark("[project] is left out")
    for name in model.scenarios:
        draft.remark("A scenario is left out", name)
    if draft.problems:
        raise InputError(*dict.fromkeys(draft.problems))
    kept, lines = write_kept.acceptable(draft), []
    for section in (*HYDRAULIC, *OTHER):
        if rows := [*draft.sections[section], *kept.pop(section, ())]:
            lines += [f"[{section}]", *rows, ""]
    lines += ["[END]", *kept.pop("END", ())]
    for section, unknown in kept.items():  # EPANET would refuse a section that it does not know
        lines += [f"[{section}]", *unknown]
    return Written("\n".join(lines) + "\n", draft.approximations(), draft.is_exact)
