"""What goes on a pump's datasheet."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from netsolve.elements.junction import Junction
from netsolve.elements.pump import Pump
from netsolve.elements.pump.curves import PumpCurves
from netsolve.elements.pump.warnings import pump_doubts
from netsolve.errors import InputError, SolveError
from netsolve.model.changes import in_scenario
from netsolve.model.display import Display
from netsolve.model.model import Model
from netsolve.network import Network, model_of
from netsolve.physics.standards import MOTORS, next_motor
from netsolve.results.frames import Frames
from netsolve.results.result import frame_of
from netsolve.results.warnings import notices_of
from netsolve.schema.fields import Choice, Ratio
from netsolve.schema.quantities import HELD_PRESSURE
from netsolve.studies.arguments import FLOW, argument, chosen, series_of
from netsolve.studies.sizing.affinity import adjusted
from netsolve.studies.sizing.duty import Duty, PumpInPlace
from netsolve.studies.sizing.head_split import PARTS, split_head

AS_WRITTEN = "as written"
MEASURES = {
    "flow": "flow", "head": "head", "static_head": "head", "friction_head": "head", **dict.fromkeys(PARTS, "head"),
    "pressure_rise": "pressure", "suction_pressure": "gauge", "discharge_pressure": "gauge", "hydraulic_power": "power",
    "efficiency": "", "shaft_power": "power", "npsha": "head", "npshr": "head", "npsh_margin": "head", "speed": "",
    "trim": "", "bep_fraction": "", "rated_flow": "flow", "rated_head": "head", "rated_npsha": "head",
    "rated_shaft_power": "power", "motor": "", "motor_power": "power", "yearly_kwh": "", "yearly_cost": "",
    "governed_by": "", "path": "", "notes": "",
}  # fmt: skip
MARGIN = Ratio(least=0, most=1)


def pump_in_place(model: Model, pump: str | None, min_pressure: Mapping[str, Any] | None) -> PumpInPlace:
    if not isinstance(min_pressure or {}, Mapping):
        raise InputError('min_pressure maps junctions to pressures, such as {"tap": "2 bar"}.')
    asked = {
        chosen(model, Junction.plural, node): argument(model, f"min_pressure at '{node}'", pressure, HELD_PRESSURE)
        for node, pressure in (min_pressure or {}).items()
    }
    return PumpInPlace(model, chosen(model, Pump.plural, pump), asked)


def margins(model: Model, flow_margin: Any, head_margin: Any) -> tuple[float, float]:
    return argument(model, "flow_margin", flow_margin, MARGIN), argument(model, "head_margin", head_margin, MARGIN)


def rated_duty(place: PumpInPlace, duty: Duty, more_flow: float, more_head: float) -> Duty:
    """What the network needs at the raised flow, plus the margin on head."""
    flow = duty.flow * (1 + more_flow)
    raised = place.beside(duty, flow) if more_flow else duty
    return Duty(raised.frames, flow, raised.head + abs(raised.head) * more_head, raised.npsha)


def _as_it_would_run(place: PumpInPlace, duty: Duty) -> PumpCurves:
    """A pump with a curve is taken at the speed that meets the duty."""
    pump = place.running()
    matched = adjusted(place.model, pump, "speed", duty.flow, duty.head) if pump.curve else None
    return matched or PumpCurves(pump, place.liquid, place.model.habits)


def _curve_figures(place: PumpInPlace, duty: Duty, notes: list[str]) -> dict[str, float]:
    pump, shown = place.running(), place.shown
    by_speed, by_trim = (adjusted(place.model, pump, key, duty.flow, duty.head) for key in ("speed", "trim"))
    if not by_speed or not by_trim:
        notes += ["No speed or trim brings its curve to this duty."] if duty.head > 0 else []
        return {}
    speed, trim = by_speed.speed, by_trim.pump.trim
    slowest, fastest, smallest = pump.min_speed, pump.max_speed, pump.min_trim
    if not slowest - 1e-6 <= speed <= fastest + 1e-6:
        limit = f"above its max_speed of {fastest:.0%}" if speed > fastest else f"below its min_speed of {slowest:.0%}"
        notes.append(f"The duty needs {speed:.1%} of rated speed, which is {limit}.")
    if trim > 1 + 1e-6:
        full = PumpCurves(replace(pump, trim=1.0), place.liquid).head(duty.flow)
        notes.append(
            f"No trim meets the duty: it needs {trim:.1%}, and the full impeller gives"
            f" {shown.text('head', max(full, 0))} at this flow."
        )
    elif trim < smallest - 1e-6:
        notes.append(f"The duty needs a trim to {trim:.1%}, which is below its min_trim of {smallest:.0%}.")
    lowest, highest = by_speed.flow_range
    if not lowest * (1 - 1e-6) <= duty.flow <= highest * (1 + 1e-6):
        notes.append(
            f"At that speed the duty lies off its curve, which covers {shown.text('flow', lowest)} to"
            f" {shown.text('flow', highest)}."
        )
    if speed < 0.99 * pump.speed:
        with suppress(SolveError):
            left = place.run(pump)
            power = _power(place, left.flow, left.head, PumpCurves(pump, place.liquid))[2]
            takes = f", and takes {shown.text('power', power)}" if power > 0 else ""
            notes.append(
                f"Left at its present speed and trim it runs at {shown.text('flow', left.flow)} and"
                f" {shown.text('head', left.head)}{takes}."
            )
    return {"speed": speed, "trim": trim}


def _power(place: PumpInPlace, flow: float, head: float, curves: PumpCurves) -> tuple[float, float, float]:
    hydraulic = place.liquid.weight * flow * head
    efficiency = curves.efficiency(flow, place.model.energy.efficiency)
    return hydraulic, efficiency, hydraulic / efficiency if head > 0 and efficiency > 0 else math.nan


def _verdicts(place: PumpInPlace, sheet: Mapping[str, Any], standard: str) -> list[str]:
    shown, options, notes = place.shown, place.model.options, []
    if sheet["head"] <= 0:
        notes.append(
            f"No pump is needed: gravity and pressure drive this flow with {shown.text('head', -sheet['head'])} of head"
            " to spare."
        )
    npsha = min(sheet["npsha"], sheet["rated_npsha"])
    if npsha < 0:
        notes.append(
            f"No pump can do this duty: NPSH available is {shown.text('head', npsha)}, below zero, so the liquid boils"
            " at the suction. Lower the pump, or ease its suction line."
        )
    elif sheet["npsh_margin"] < (least := options.min_npsh_margin):
        notes.append(
            f"The NPSH margin is {shown.text('head', sheet['npsh_margin'])}, less than {shown.text('head', least)}."
        )
    elif math.isnan(npsha):
        notes.append("NPSH is unknown. Give the fluid a vapour_pressure.")
    least, most = options.min_bep_fraction, options.max_bep_fraction
    if sheet["bep_fraction"] < least or sheet["bep_fraction"] > most:
        notes.append(
            f"The duty is at {sheet['bep_fraction']:.0%} of the best-efficiency flow, outside {least:.0%} to"
            f" {most:.0%}."
        )
    if sheet["head"] > 0 and math.isnan(sheet["shaft_power"]):
        notes.append("Shaft power and motor are unknown. Give the pump an efficiency.")
    elif sheet["head"] > 0 and not sheet["motor"]:
        ratings, unit, _ = MOTORS[standard]
        notes.append(f"No standard motor is large enough: the largest is {ratings[-1]} {unit}.")
    return notes


def datasheet(
    place: PumpInPlace, flow: Any = None, flow_margin: Any = 0, head_margin: Any = 0, motor: str = "iec"
) -> dict[str, Any]:
    model = place.model
    more_flow, more_head = margins(model, flow_margin, head_margin)
    standard = argument(model, "motor", motor, Choice(words=MOTORS))
    duty = place.duty(argument(model, "flow", flow, FLOW))
    sheet = _figures(place, duty, more_flow, more_head, standard)
    others = [f"{each.element}: {each.message}" for each in notices_of(duty.frames) if each.element != place.name]
    more = [f"{len(others) - 5} more warnings."] if len(others) > 5 else []
    return sheet | {"notes": "\n".join([*sheet["notes"].splitlines(), *others[:5], *more])}


def datasheet_at(place: PumpInPlace, frames: Frames) -> dict[str, Any]:
    """Of a pump where it runs in an answer."""
    standard = "nema" if place.shown.unit("power").name == "hp" else "iec"
    return _figures(place, place.duty_in(frames), 0.0, 0.0, standard) | {"speed": math.nan, "trim": math.nan}


def _figures(place: PumpInPlace, duty: Duty, more_flow: float, more_head: float, standard: str) -> dict[str, Any]:
    model, layout = place.model, place.layout
    parts, path, governor = split_head(duty, place.row)
    notes, curves, pressure = duty.notes, _as_it_would_run(place, duty), duty.frames.nodes.pressure
    rated = rated_duty(place, duty, more_flow, more_head)
    hydraulic, efficiency, shaft = _power(place, duty.flow, duty.head, curves)
    rated_shaft = _power(place, rated.flow, rated.head, _as_it_would_run(place, rated))[2]
    kilowatt_hours = shaft / 1e3 * model.energy.hours_per_year
    static = parts["elevation_head"] + parts["pressure_head"]
    sheet: dict[str, Any] = dict.fromkeys(MEASURES, math.nan) | parts | {
        "flow": duty.flow, "head": duty.head, "static_head": static,
        "friction_head": duty.head - static - parts["other_pumps_head"],
        "pressure_rise": place.liquid.weight * duty.head,
        "suction_pressure": float(pressure[layout.start[place.row]]),
        "discharge_pressure": float(pressure[layout.end[place.row]]),
        "hydraulic_power": hydraulic, "efficiency": efficiency, "shaft_power": shaft, "npsha": duty.npsha,
        "npshr": curves.npshr(duty.flow), "npsh_margin": duty.npsha - curves.npshr(duty.flow),
        "bep_fraction": duty.flow / curves.best_flow, "rated_flow": rated.flow, "rated_head": rated.head,
        "rated_npsha": rated.npsha, "rated_shaft_power": rated_shaft, "yearly_kwh": kilowatt_hours,
        "yearly_cost": place.record.price(model) * kilowatt_hours, "governed_by": governor,
        "path": " > ".join(path),
    }  # fmt: skip
    sheet["motor"], sheet["motor_power"] = next_motor(max(rated_shaft, shaft), standard) or ("", math.nan)
    if place.record.curve:
        sheet |= _curve_figures(place, duty, notes)
    for node, least in place.asked.items():
        if (short := least - pressure[layout.node_index[node]]) > 1:
            notes.append(f"At this flow '{node}' is {place.shown.text('pressure', short)} short of its min_pressure.")
    notes += pump_doubts(layout, place.row, curves, place.shown)
    return sheet | {"notes": "\n".join([*_verdicts(place, sheet, standard), *notes])}


def size_pump(
    network: Network,
    pump: str | None = None,
    flow: Any = None,
    *,
    min_pressure: Mapping[str, Any] | None = None,
    flow_margin: Any = 0.0,
    head_margin: Any = 0.0,
    motor: str = "iec",
    scenario: str | None = None,
) -> pd.Series:
    """The datasheet of a pump in `network`, in SI: its head and the head's parts, NPSH, power and motor.

    `pump` is its name, needed only if there are several. `scenario` names one of the network's scenarios to size for.

    The duty is `flow`. Without it, it is the least head that keeps `min_pressure`, such as {"tap": "2 bar"}, gauge and
    by junction; or else the pump's own duty flow; or the least head for the file's `min_pressure` and flow controllers;
    or its operating point. Quantities are SI numbers, or text with a unit.

    `flow_margin` raises the flow, and `head_margin` the head needed at that flow, by a share such as 0.1 or "10 %".
    They give the `rated_*` figures, from which a motor is chosen among the ratings that `motor` names: "iec" or "nema".

    Read `notes`: it says what cannot be met. Raises SolveError if the network has no answer at the duty.
    """
    model = in_scenario(model_of(network), scenario)
    place = pump_in_place(model, pump, min_pressure)
    return series_of(datasheet(place, flow, flow_margin, head_margin, motor), MEASURES, model, place.name)


def size_pump_scenarios(
    network: Network,
    pump: str | None = None,
    flow: Any = None,
    *,
    min_pressure: Mapping[str, Any] | None = None,
    flow_margin: Any = 0.0,
    head_margin: Any = 0.0,
    motor: str = "iec",
) -> pd.DataFrame:
    """`size_pump` for `network` as written and in each of its scenarios, a row each.

    `pump`, `flow`, `min_pressure`, `flow_margin`, `head_margin` and `motor` are as for `size_pump`, and hold in every
    row. `governs` marks the rows with the greatest head, the greatest power and the least NPSH. `error` is filled where
    a scenario has no answer.
    """
    base = model_of(network)
    name, rows = chosen(base, Pump.plural, pump), {}
    for scenario in (None, *base.scenarios):
        model, row = (
            in_scenario(base, scenario),
            dict[str, Any](error="", notes="", motor="", governed_by="", path=""),
        )
        if model.of(Pump)[name].is_off and not base.of(Pump)[name].is_off:
            row["notes"] = "The pump is out of service."
        else:
            try:
                row |= datasheet(pump_in_place(model, name, min_pressure), flow, flow_margin, head_margin, motor)
            except SolveError as error:
                row["error"] = str(error)
        rows[AS_WRITTEN if scenario is None else scenario] = row
    columns = {key: [row.get(key, math.nan) for row in rows.values()] for key in (*MEASURES, "error")}
    table = frame_of(columns, MEASURES, Display(base), pd.Index(list(rows), name="scenario"))
    power = table["rated_shaft_power"] if table["rated_shaft_power"].notna().any() else table["hydraulic_power"]
    margin = table["rated_npsha"] - table["npshr"].fillna(0.0)
    worst = {
        what: values.idxmax()
        for what, values in {"head": table["rated_head"], "power": power, "NPSH": -margin}.items()
        if values.notna().any()
    }
    table.insert(0, "governs", [", ".join(what for what in worst if worst[what] == row) for row in rows])
    return table
