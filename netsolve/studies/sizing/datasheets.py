"""A pump, a control valve or an orifice in every case, side by side."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from netsolve.elements.fitting import ORIFICE, Fitting
from netsolve.elements.pump import Pump
from netsolve.elements.valves import Valve
from netsolve.errors import InputError, SolveError, listing, name_suggestion
from netsolve.model.changes import in_scenario
from netsolve.model.display import Display
from netsolve.model.model import Model
from netsolve.network import Network, model_of
from netsolve.results.frames import Frames
from netsolve.studies.arguments import AS_WRITTEN
from netsolve.studies.sizing import pump_sheet, restrictions
from netsolve.studies.sizing.pump_sheet import Case, Margins
from netsolve.studies.sizing.pump_sizing import Pumps, Request, margins_of, pumps_named
from netsolve.studies.sizing.rated import first_greatest, governing_cases, rated_sheet
from netsolve.studies.steady import Steady

RATED = "rated"
FLUID = {"density": "density", "viscosity": "viscosity", "temperature": "temperature", "vapour_pressure": "pressure"}


@dataclass
class Datasheet:
    model: Model
    noun: str
    names: list[str]
    measures: dict[str, str]
    columns: dict[str, dict[str, Any]] = field(default_factory=dict)  # figures in SI, by case
    answers: dict[str, Frames] = field(default_factory=dict)  # of the cases that have one
    governs: dict[str, str] = field(default_factory=dict)  # a case, by figure
    cases: dict[str, Case] = field(default_factory=dict)  # of a pump
    margins: Margins = field(default_factory=Margins)

    @property
    def errors(self) -> dict[str, str]:
        return {name: figures["error"] for name, figures in self.columns.items() if figures["error"]}

    def frame(self) -> pd.DataFrame:
        rows = [*self.measures, "error"]
        data = {name: [figures.get(row, math.nan) for row in rows] for name, figures in self.columns.items()}
        frame = pd.DataFrame(data, index=pd.Index(rows, name="quantity"), dtype=object)
        frame.attrs["units"] = {
            row: Display(self.model).unit(measure).name for row, measure in self.measures.items() if measure
        }
        frame.attrs["governs"] = dict(self.governs)
        return frame


def _fluid(frames: Frames, inlet: int) -> dict[str, float]:
    layout = frames.layout
    return {
        "density": float(frames.nodes.density[inlet]),
        "viscosity": float(layout.at_nodes.viscosity[inlet]),
        "temperature": float(frames.nodes.temperature[inlet]),
        "vapour_pressure": float(layout.at_nodes.vapour_pressure[inlet]),
    }


def _column_name(scenario: str) -> str:
    return f"{scenario} (scenario)" if scenario in (AS_WRITTEN, RATED) else scenario


def _require_an_answer(sheet: Datasheet) -> None:
    if not sheet.answers:
        raise SolveError(next(iter(sheet.errors.values()), "It is out of service in every case."), sheet.names)


def _of_pumps(model: Model, request: Request, first: str) -> Datasheet:
    measures = (
        pump_sheet.MEASURES | {"margin_head": "head", "greatest_suction_pressure": "gauge", "running": ""} | FLUID
    )
    sheet = Datasheet(model, Pump.noun, request.pumps, measures, margins=request.margins)
    for n, (scenario, case, figures) in enumerate(request.every_case(model)):
        name = _column_name(scenario) if n else first
        sheet.columns[name] = figures
        if case:
            sheet.cases[name], sheet.answers[name] = case, case.duty.frames
            figures["running"] = case.place.name
            figures |= _fluid(case.duty.frames, int(case.place.layout.start[case.duty.hardest]))
    _require_an_answer(sheet)
    sheet.governs = governing_cases(sheet.cases)
    properties = {key: max(sheet.columns[name][key] for name in sheet.cases) for key in FLUID}
    properties["density"] = sheet.columns[sheet.governs["density"]]["density"]
    sheet.columns[RATED] = rated_sheet(sheet.cases, request.margins) | properties | {"error": ""}
    return sheet


def _of_restriction(model: Model, name: str, is_valve: bool, first: str) -> Datasheet:
    measures, figures_of = (
        (restrictions.VALVE, restrictions.valve_figures)
        if is_valve
        else (restrictions.ORIFICE, restrictions.orifice_figures)
    )
    sheet = Datasheet(model, Valve.noun if is_valve else ORIFICE, [name], measures | FLUID)
    for scenario in (None, *model.scenarios):
        column = first if scenario is None else _column_name(scenario)
        try:
            sheet.answers[column] = frames = Frames(Steady(in_scenario(model, scenario)).solve())
        except SolveError as error:
            sheet.columns[column] = {"notes": "", "error": str(error)}
            continue
        k = frames.layout.link_index[name]
        inlet = restrictions.inlet_and_outlet(frames, k)[0]
        sheet.columns[column] = figures_of(frames, k) | _fluid(frames, inlet) | {"error": ""}
    _require_an_answer(sheet)
    flowing = {case: sheet.columns[case] for case in sheet.answers if sheet.columns[case]["flow"]}
    greatest = ("kv", "cv", "pressure_loss") if is_valve else ("flow", "pressure_loss")
    for key, sign in (dict.fromkeys(greatest, 1) | {"cavitation_index": -1}).items():
        if known := {case: sign * abs(each[key]) for case, each in flowing.items() if not math.isnan(each[key])}:
            sheet.governs[key] = first_greatest(known)
    return sheet


def datasheet_of(model: Model, name: Pumps, asked: Mapping[str, Any], first: str | None = None) -> Datasheet:
    """`asked` has the further arguments of `datasheet`. `first` names the model's own case, if that is a scenario."""
    first = _column_name(first) if first else AS_WRITTEN
    margins = margins_of(model, *(asked[key] for key in ("flow_margin", "head_margin", "motor_margin", "motor")))
    if not isinstance(name, str | int) or str(name) in model.of(Pump):
        return _of_pumps(model, Request(pumps_named(model, name), asked["flow"], asked["min_pressure"], margins), first)
    name = str(name)
    orifices = [each for each, fitting in model.of(Fitting).items() if fitting.type == ORIFICE]
    if name not in (*model.of(Valve), *orifices):
        able = [*model.of(Pump), *model.of(Valve), *orifices]
        hint = name_suggestion(name, able, f"Choose from {listing(able, 12)}." if able else "The network has none.")
        raise InputError(f"'{name}' is not a pump, a valve or an orifice, which are what have datasheets. {hint}")
    if margins[:3] != Margins()[:3] or asked["flow"] is not None or asked["min_pressure"]:
        raise InputError(
            f"A flow, a min_pressure and margins are for a pump, and '{name}' is not one. Put the case that you want"
            " in a scenario."
        )
    return _of_restriction(model, name, name in model.of(Valve), first)


def datasheet(
    network: Network,
    name: Pumps,
    flow_margin: Any = 0,
    head_margin: Any = 0,
    *,
    flow: Any = None,
    min_pressure: Mapping[str, Any] | None = None,
    motor: str = "iec",
    motor_margin: Any = 0,
) -> pd.DataFrame:
    """The pump, valve or orifice `name` of `network`: a row for each quantity in SI, and a column for each case.

    The cases are `as written`, each scenario and, for a pump, `rated`. That has the greatest flow and head of any case
    with their margins, and the least NPSH; for a pump with a curve, the flow and head of the case that is hardest for
    it. `attrs["governs"]` names those cases. The row `error` is filled where a case has no answer.

    `flow_margin`, `head_margin`, `flow`, `min_pressure`, `motor` and `motor_margin` are as for `size_pump`, and `name`
    may list pumps in parallel. `write_datasheet` saves it as a document.
    """
    asked = {"flow_margin": flow_margin, "head_margin": head_margin, "flow": flow, "min_pressure": min_pressure}
    return datasheet_of(model_of(network), name, asked | {"motor": motor, "motor_margin": motor_margin}).frame()
