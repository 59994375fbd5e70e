"""Every table and key of a network, declared once. Readers, writers, `set` and the reference page follow from here."""

import math
from dataclasses import dataclass
from typing import Any

from netsolve.errors import suggestion
from netsolve.model import checks
from netsolve.physics import fittings, friction, materials, sections, sizes, valves
from netsolve.physics.conduits import FORMULAS
from netsolve.schema.fields import Choice, Field, Flag, Notation, Number, Ratio, Text
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import Quantity
from netsolve.schema.tables import Depending, Either, Named, Series, Table

FORMAT = 1
NODE_TABLES = ("junctions", "reservoirs", "tanks", "boundaries")
LINK_TABLES = ("pipes", "fittings", "valves", "equipment", "compressors", "pumps")
FAMILIES = {"nodes": NODE_TABLES, "links": LINK_TABLES}
KINDS = {table: table.removesuffix("s") for table in NODE_TABLES + LINK_TABLES} | {"boundaries": "boundary"}


@dataclass
class Roughness(Quantity):
    """A height, except that the empirical formulas take a plain coefficient."""

    def read(self, raw: Any, notation: Notation) -> float:
        if notation.headloss == "darcy-weisbach":
            return super().read(raw, notation)
        number, unit = self.split(raw)
        name, least, most = ("C", 0.01, 1e6) if notation.headloss == "hazen-williams" else ("n", 1e-6, 1e3)
        if unit or not least <= number <= most:
            example = 130 if name == "C" else 0.011
            raise Mistake(f"With {notation.headloss} it is the plain coefficient {name}, such as {example}.")
        return number

    def written(self, value: Any, notation: Notation) -> Any:
        return super().written(value, notation) if notation.headloss == "darcy-weisbach" else value


def _material(text: str) -> str:
    if name := materials.material_named(text):
        return text if text in materials.SPELLINGS else name
    hint = suggestion(text, materials.SPELLINGS, "`netsolve list materials` shows them, or give roughness.")
    raise ValueError(f"It is not a known material. {hint}")


def _size(text: str) -> str:
    sizes.size_named(text)
    return text


def _bore(help: str, required: bool = False) -> Quantity:
    return Quantity(help, measure="diameter", above=0, required=required)


def _gauge(help: str, **more: Any) -> Quantity:
    return Quantity(help, measure="pressure", datum="gauge", **more)


def _drop(help: str, **more: Any) -> Quantity:
    return Quantity(help, measure="pressure", also=("length",), **more)


def _head(help: str = "", **more: Any) -> Quantity:
    return Quantity(help, measure="head", also=("pressure",), **more)


def _level(help: str = "", **more: Any) -> Quantity:
    return Quantity(help, measure="elevation", **more)


def _flow(help: str = "", **more: Any) -> Quantity:
    return Quantity(help, measure="flow", **more)


def _time(help: str, **more: Any) -> Quantity:
    return Quantity(help, measure="time", **more)


def _velocity_limits(whose: str) -> dict[str, Field]:
    return {
        "min_velocity": Quantity(f"Warn if {whose} flows more slowly.", measure="velocity", least=0),
        "max_velocity": Quantity(f"Warn if {whose} flows faster.", measure="velocity", above=0),
    }


NOTES: dict[str, Field] = {"notes": Text("Free text.")}
LABELS: dict[str, Field] = {"tag": Text("A category of your own."), **NOTES}
NODE: dict[str, Field] = {"x": Number("Position in the drawing."), "y": Number("Position in the drawing."), **LABELS}
ENDS: dict[str, Field] = {
    "from": Text("The node that positive flow leaves.", required=True),
    "to": Text("The node that positive flow enters.", required=True),
}
LINK: dict[str, Field] = {
    "status": Choice("A closed link carries nothing.", "open", words=("open", "closed")),
    "vertices": Series("Corners in the drawing, as [x, y].", item=Series(length=2)),
    **LABELS,
}
CURVE_NAME = Text("Its name in an .inp file.")
CURVE_FORM = Choice("`epanet` joins the points as EPANET does.", "smooth", words=("smooth", "epanet"))
CURVE_FLOWS = Series("Rising flows.", required=True, item=_flow(least=0))

PRESSURE_DRIVEN = Table(
    "Makes demand depend on pressure.",
    fields={
        "minimum": _gauge("Nothing is delivered below this.", default=0.0, also=("length",)),
        "required": _gauge("The whole demand is delivered above this.", required=True, also=("length",)),
        "exponent": Number("Of the pressure, between the two.", 0.5, least=0.05, most=10),
    },
)
LOSS_CURVE = Table(
    "Loss against flow, the same in both directions.",
    fields={
        "flow": CURVE_FLOWS,
        "head": Series("The loss at each flow.", item=_head(least=0)),
        "pressure_drop": Series("The same, as pressures.", item=_drop("", least=0)),
        "form": CURVE_FORM,
        "name": CURVE_NAME,
    },
    alternatives=((("head",), ("pressure_drop",)),),
    check=checks.loss_curve,
)
PUMP_CURVE = Table(
    "The datasheet's points, at rated speed and on water.",
    fields={
        "flow": CURVE_FLOWS,
        "head": Series("The head at each flow.", required=True, item=_head()),
        "efficiency": Series("The efficiency at each flow.", item=Ratio(least=0, most=1)),
        "npshr": Series("NPSH required at each flow.", item=Quantity(measure="head", least=0)),
        "form": CURVE_FORM,
        "name": CURVE_NAME,
    },
    check=checks.pump_curve,
)

JUNCTION = Table(
    "A point where links meet.",
    fields={
        "elevation": _level("Height above the datum.", default=0.0),
        "demand": _flow("Drawn off here; negative is a supply.", default=0.0),
        "pattern": Text("The pattern that multiplies `demand`."),
        "demands": Series(
            "Further demands, each with its own pattern.",
            item=Table(
                fields={
                    "demand": _flow("Drawn off here.", required=True),
                    "pattern": Text("The pattern that multiplies it."),
                    "category": Text("Free text."),
                }
            ),
        ),
        "pressure_driven": PRESSURE_DRIVEN,
        "emitter": Table(
            "A sprinkler or nozzle that discharges to the air.",
            fields={
                "k_factor": Quantity('Such as "80 L/min/bar^0.5".', measure="k_factor", above=0),
                "flow": _flow("Or: the flow at `pressure`.", above=0),
                "pressure": _gauge("The pressure at which it gives `flow`.", above=0, also=("length",)),
                "exponent": Number("Flow rises as pressure to this power.", 0.5, least=0.05, most=10),
                "backflow": Flag("Whether suction draws liquid in.", False),
            },
            alternatives=((("k_factor",), ("flow", "pressure", "exponent")),),
            check=checks.emitter,
        ),
        "tee": Table(
            "Makes a junction of three links a square tee.",
            fields={"branch": Text("The link on the side leg.", required=True)},
        ),
        "min_pressure": _gauge("Pumps are sized to keep it, and less gets a warning.", also=("length",)),
        **NODE,
    },
    check=checks.junction,
)
RESERVOIR = Table(
    "Fluid at rest, whose level does not change.",
    fields={
        "elevation": _level("Height of the surface.", default=0.0),
        "pressure": _gauge("On the surface.", default=0.0),
        "pattern": Text("The pattern that multiplies its head."),
        **NODE,
    },
    check=checks.reservoir,
)
TANK = Table(
    "A vessel whose level changes in a run over time.",
    fields={
        "elevation": _level("Height of the floor.", default=0.0),
        "level": _level("Depth of liquid above the floor.", required=True, least=0),
        "pressure": _gauge("On the surface.", default=0.0),
        "diameter": _bore("Of a cylinder."),
        "orientation": Choice("Of that cylinder.", "upright", words=("upright", "horizontal")),
        "length": Quantity("Of a horizontal cylinder.", measure="length", above=0),
        "volume_curve": Table(
            "Any other shape, with straight lines between the points.",
            fields={
                "level": Series("Rising levels.", required=True, item=_level(least=0)),
                "volume": Series("The volume at each.", required=True, item=Quantity(measure="volume", least=0)),
                "name": CURVE_NAME,
            },
            check=checks.volume_curve,
        ),
        "min_level": _level("At this level it gives nothing.", default=0.0, least=0),
        "max_level": _level("At this level it takes nothing.", least=0),
        "overflow": Flag("Whether a full tank spills instead.", False),
        "min_volume": Quantity("Held at `min_level`; it changes no flow.", measure="volume", least=0),
        **NODE,
    },
    alternatives=((("diameter", "orientation", "length"), ("volume_curve",)),),
    check=checks.tank,
)
BOUNDARY = Table(
    "A point in one pipe where the static pressure is known.",
    fields={
        "pressure": _gauge("What a gauge there reads; 0 for a free outlet.", required=True),
        "elevation": _level("Height above the datum.", default=0.0),
        **NODE,
    },
)
PIPE = Table(
    "A line with its fittings.",
    fields={
        **ENDS,
        "length": Quantity("Along the pipe.", measure="length", above=0, required=True),
        "diameter": _bore("Inside."),
        "size": Text('Or: a standard size, such as "DN80 sch 40".', known=_size),
        "outside_diameter": _bore("Or: with `wall`."),
        "wall": _bore("Its thickness."),
        "section": Table(
            "Or: a shape that is not round.",
            fields={
                "shape": Choice("Each has its own two dimensions.", required=True, words=sections.SHAPES),
                "width": _bore("Of a rectangle, an ellipse or a slit."),
                "height": _bore("Of a rectangle or an ellipse."),
                "inner_diameter": _bore("Of an annulus."),
                "outer_diameter": _bore("Of an annulus."),
                "side": _bore("Of a triangle: its two equal sides."),
                "apex_angle": Quantity("Between those sides.", measure="angle", least=1e-3, most=math.radians(179)),
                "gap": _bore("Of a slit."),
            },
            check=checks.section,
        ),
        "roughness": Roughness("Of the wall; C or n with those formulas.", measure="roughness", least=0),
        "material": Text("Or: a material, for its roughness.", known=_material),
        "friction_factor": Number("Or: a fixed Darcy factor.", least=0, most=1e4),
        "fittings": Named(
            "How many of each, such as { elbow_90 = 4 }.", name=Choice(words=fittings.CATALOGUE), item=Number(least=0)
        ),
        "k": Number("A further loss coefficient.", 0.0, least=0),
        "length_allowance": Ratio("Added to the length.", 0.0, least=0, most=5),
        "check_valve": Flag("Stops reverse flow, with no loss of its own.", False),
        "leakage": Table(
            "Cracks along the whole pipe, which leak at its end junctions.",
            fields={
                "area": Quantity("At zero pressure.", 0.0, measure="area", least=0),
                "expansion": Quantity("Area added by each metre of head.", 0.0, measure="area", least=0),
            },
        ),
        **_velocity_limits("this pipe"),
        **LINK,
    },
    alternatives=(
        (("diameter",), ("size",), ("outside_diameter", "wall"), ("section",)),
        (("roughness",), ("material",), ("friction_factor",)),
    ),
    check=checks.pipe,
)
PUMP = Table(
    "A pump, which never runs backwards.",
    fields={
        **ENDS,
        "flow": _flow("A duty flow; the head is solved for.", least=0),
        "head": _head("Or: a fixed head.", least=0),
        "hydraulic_power": Quantity("Or: a fixed power.", measure="power", above=0),
        "curve": PUMP_CURVE,
        "efficiency": Ratio("Where no curve gives it.", above=0, most=1),
        "efficiency_curve": Table(
            "Efficiency at flows of its own, with straight lines between.",
            fields={
                "flow": CURVE_FLOWS,
                "efficiency": Series("At each flow.", required=True, item=Ratio(least=0, most=1)),
                "name": CURVE_NAME,
            },
            check=checks.points,
        ),
        "npshr": Quantity("NPSH required, where no curve gives it.", measure="head", least=0),
        "speed": Ratio("Relative to the rated speed.", 1.0, least=0, most=10),
        "trim": Ratio("Impeller diameter, relative to the curve's.", 1.0, above=0, most=2),
        "min_speed": Ratio("The slowest that sizing may ask for.", 0.3, least=0, most=10),
        "max_speed": Ratio("The fastest that sizing may ask for.", 1.0, above=0, most=10),
        "min_trim": Ratio("The smallest impeller that sizing may ask for.", 0.8, above=0, most=1),
        "rpm": Number("The rated speed.", above=0),
        "viscosity_correction": Flag("Derate the curve by ANSI/HI 9.6.7.", False),
        "pattern": Text("The pattern that sets its speed."),
        "price_per_kwh": Number("Overrides that in [energy].", least=0),
        "price_pattern": Text("Overrides that in [energy]."),
        **LINK,
    },
    alternatives=((("flow",), ("head",), ("hydraulic_power",), ("curve",)),),
    check=checks.pump,
)
HELD_PRESSURE = _gauge("", also=("length",))
VALVE = Table(
    "A hand valve, a control valve or a regulator.",
    fields={
        **ENDS,
        "type": Choice("What it does.", "throttle", words=("throttle", "check", "prv", "psv", "fcv", "pbv", "gpv")),
        "setting": Depending(
            "A pressure (prv, psv), a flow (fcv), a drop (pbv), or a throttle's K in place of `k`.",
            kinds={
                "prv": HELD_PRESSURE,
                "psv": HELD_PRESSURE,
                "fcv": _flow(least=0),
                "pbv": _drop("", least=0),
                "throttle": Number(least=0),
            },
        ),
        "diameter": _bore("The bore that `k` refers to."),
        "k": Number("Loss coefficient when wide open.", least=0),
        "kv": Number("Or: Kv when wide open.", above=0),
        "cv": Number("Or: Cv when wide open.", above=0),
        "opening": Ratio("Its travel.", 1.0, least=0, most=1),
        "characteristic": Either(
            "How Kv follows the opening.",
            "linear",
            word=Choice(words=valves.CHARACTERISTICS),
            table=Table(
                fields={
                    "opening": Series("Rising openings.", required=True, item=Ratio(least=0, most=1)),
                    "capacity": Series("Share of the full Kv at each.", required=True, item=Ratio(least=0, most=1)),
                    "name": CURVE_NAME,
                },
                check=checks.characteristic,
            ),
        ),
        "rangeability": Number("Of an equal-percentage valve.", valves.RANGEABILITY, above=1),
        "fl": Ratio("Pressure recovery factor; with it a liquid can choke.", above=0, most=1),
        "xt": Ratio("For a gas: the Δp/p₁ at which it chokes on air.", valves.TYPICAL_XT, above=0, most=1),
        "min_drop": _drop("Pumps are sized to leave an fcv at least this.", default=0.0, least=0),
        "curve": LOSS_CURVE,
        **LINK,
        "status": Choice("`wide-open` suspends its setting.", "open", words=("open", "closed", "wide-open")),
    },
    alternatives=((("k",), ("kv",), ("cv",)),),
    check=checks.valve,
)
FITTING = Table(
    "A fitting as a link of its own.",
    fields={
        **ENDS,
        "type": Choice("What it is.", required=True, words=("reducer", "orifice", "bend", *fittings.CATALOGUE)),
        "diameter": _bore("Inside, of the pipe; for all but a reducer."),
        "diameter_in": _bore("A reducer's, at `from`."),
        "diameter_out": _bore("A reducer's, at `to`."),
        "angle": Quantity(
            "A reducer's full cone angle; without it, sudden.", measure="angle", least=1e-3, most=math.pi
        ),
        "bore": _bore("An orifice's hole."),
        "radius": Quantity("Of a 90° bend's centre line.", measure="length", above=0),
        "roughness": Quantity("Of a bend's wall.", 4.5e-5, measure="roughness", least=0),
        **LINK,
    },
    check=checks.fitting,
)
EQUIPMENT = Table(
    "An exchanger, a filter, or anything else with a known loss.",
    fields={
        **ENDS,
        "pressure_drop": _drop("At `rated_flow`; it follows the square of the flow.", least=0),
        "rated_flow": _flow("The flow at which it loses `pressure_drop`.", above=0),
        "rated_pressure": _gauge("For a gas: the inlet pressure at which it does."),
        "curve": LOSS_CURVE,
        **LINK,
    },
    alternatives=((("pressure_drop", "rated_flow"), ("curve",)),),
    check=checks.equipment,
)
COMPRESSOR = Table(
    "It raises the pressure of a gas, and never runs backwards.",
    fields={
        **ENDS,
        "pressure_ratio": Number("Of the absolute pressures.", least=1, most=1e4),
        "outlet_pressure": _gauge("Or: the pressure that it delivers."),
        "efficiency": Ratio("Isentropic, for the shaft power.", above=0, most=1),
        **LINK,
    },
    alternatives=((("pressure_ratio",), ("outlet_pressure",)),),
    check=checks.compressor,
)
PATTERN = Table(
    "Factors that repeat, one for each `pattern_step` of [time].",
    fields={"factors": Series("One or more.", required=True), **NOTES},
    check=checks.pattern,
)
FLUID = Table(
    "What flows. Without this table, water at 20 °C.",
    fields={
        "name": Text("See `netsolve list fluids`."),
        "phase": Choice("A gas is isothermal.", "liquid", words=("liquid", "gas")),
        "temperature": Quantity("Of a named fluid or a gas.", measure="temperature", above=0),
        "pressure": _gauge("At which a named fluid's properties are taken.", default=0.0),
        "concentration": Ratio("Share by mass, of a solution in water.", least=0, most=1),
        "density": Quantity("Overrides a named fluid's, like the rest.", measure="density", above=0),
        "viscosity": Quantity("Dynamic or kinematic, by its unit.", measure="viscosity", above=0),
        "vapour_pressure": Quantity("For NPSH and cavitation.", measure="pressure", datum="absolute", least=0),
        "critical_pressure": Quantity("For choking in valves.", measure="pressure", datum="absolute", above=0),
        "molar_mass": Quantity("Of a gas.", measure="molar_mass", least=1e-3, most=1),
        "z": Number("A gas's compressibility; by default 1, or a named gas's own.", above=0, most=10),
        "heat_capacity_ratio": Number(
            "Of a gas, for valves and compressors; 1.4, or a named gas's own.", above=1, most=2
        ),
    },
    check=checks.fluid,
)
OPTIONS = Table(
    "Choices of method, and limits to warn about.",
    fields={
        "friction": Choice("The turbulent friction law.", "colebrook", words=friction.METHODS),
        "headloss": Choice("The formula for pipes.", "darcy-weisbach", words=FORMULAS),
        "fitting_method": Choice("How catalogue fittings are counted.", "k", words=fittings.METHODS),
        "gravity": Quantity("Of the place.", 9.80665, measure="acceleration", above=0),
        "atmospheric_pressure": Quantity("Zero gauge.", 101325.0, measure="pressure", datum="absolute", above=0),
        "demand_multiplier": Number("Scales every demand.", 1.0, least=0),
        "pressure_driven": PRESSURE_DRIVEN,
        **_velocity_limits("any pipe"),
        "min_bep_fraction": Ratio("Warn of a pump below this share of its best flow.", 0.7, least=0, most=1),
        "max_bep_fraction": Ratio("Warn of a pump above this share of its best flow.", 1.2, least=1, most=10),
        "min_npsh_margin": Quantity("Warn of a pump with less NPSH to spare.", 0.5, measure="head", least=0),
        "conventions": Choice(
            "`epanet` follows EPANET where the two differ.", "netsolve", words=("netsolve", "epanet")
        ),
    },
)
TIME = Table(
    "The clock, for patterns, controls and a run over time.",
    fields={
        "duration": _time("Of a run.", least=0),
        "step": _time("The longest step; without it, steps are chosen for accuracy.", least=1e-3),
        "report_step": _time("Between the rows of results.", least=1e-3),
        "report_start": _time("The first time reported.", default=0.0, least=0),
        "pattern_step": _time("How long each factor of a pattern holds.", default=3600.0, least=1e-3),
        "pattern_start": _time("How far into the patterns the run starts.", default=0.0, least=0),
        "rule_step": _time("Between tests of the rules, under EPANET's conventions.", least=1e-3),
        "start_clock": _time('The time of day at the start, such as "06:30".', default=0.0, least=0, most=86400),
    },
)
ENERGY = Table(
    "What pumping costs.",
    fields={
        "efficiency": Ratio("Of pumps that state none.", above=0, most=1),
        "price_per_kwh": Number("In any currency.", least=0),
        "price_pattern": Text("The pattern that multiplies the price."),
        "hours_per_year": Number("That a pump runs, for its yearly cost.", 8760.0, least=0, most=8784),
        "demand_charge": Number("For each kW of peak power in a run.", least=0),
    },
)
EPANET = Table(
    "What an .inp file held beyond hydraulics, kept for writing back.",
    fields={
        "flow_units": Text("Its UNITS option."),
        "pressure_units": Text("Its PRESSURE option."),
        "kept": Named("Lines by section, as they stood.", item=Series(item=Text())),
    },
)

ELEMENTS = {
    "junctions": JUNCTION, "reservoirs": RESERVOIR, "tanks": TANK, "boundaries": BOUNDARY, "pipes": PIPE,
    "fittings": FITTING, "valves": VALVE, "equipment": EQUIPMENT, "compressors": COMPRESSOR, "pumps": PUMP,
    "patterns": PATTERN,
}  # fmt: skip
SETTINGS = {"fluid": FLUID, "options": OPTIONS, "time": TIME, "energy": ENERGY, "epanet": EPANET}
TABLES = SETTINGS | ELEMENTS
