"""Sizing a pump, in one case or in all."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from netsolve.elements.junction import Junction
from netsolve.elements.kind import CLOSED
from netsolve.elements.pump import Pump
from netsolve.errors import InputError, SolveError
from netsolve.model.changes import in_scenario
from netsolve.model.display import Display
from netsolve.model.model import Model
from netsolve.network import Network, model_of
from netsolve.physics.standards import API_610, MOTORS
from netsolve.results.result import frame_of
from netsolve.schema.fields import Choice, Ratio, plain_key
from netsolve.schema.quantities import HELD_PRESSURE
from netsolve.solver.hydraulics.least_head import UNDECIDED
from netsolve.studies.arguments import AS_WRITTEN, FLOW, amount, argument, chosen, series_of
from netsolve.studies.sizing.duty import PumpInPlace
from netsolve.studies.sizing.pump_notes import on_standbys
from netsolve.studies.sizing.pump_sheet import MEASURES, TEXTS, Case, Margins, on_typical_curve, sized

MARGIN = Ratio(least=0, most=1)
Pumps = str | Sequence[str] | None


def pumps_named(model: Model, pumps: Pumps) -> list[str]:
    listed = pumps if isinstance(pumps, Sequence | pd.Index) and not isinstance(pumps, str) else [pumps]
    if pumps is None and len(running := [name for name, pump in model.of(Pump).items() if not pump.is_off]) == 1:
        return running
    names = [chosen(model, Pump.plural, name) for name in listed]
    if not names or len(set(names)) < len(names):
        raise InputError("List at least one pump, and each only once.")
    return names


def pump_in_place(model: Model, pumps: Pumps, min_pressure: Mapping[str, Any] | None = None) -> PumpInPlace:
    if not isinstance(min_pressure or {}, Mapping):
        raise InputError('min_pressure maps junctions to pressures, such as {"tap": "2 bar"}.')
    asked = {
        chosen(model, Junction.plural, node): argument(model, f"min_pressure at '{node}'", pressure, HELD_PRESSURE)
        for node, pressure in (min_pressure or {}).items()
    }
    place = PumpInPlace(model, pumps_named(model, pumps), asked)
    place.require_parallel()
    if not place.record.is_chosen and place.record.is_off and place.twins:  # a standby runs in place of one of them
        relieved = model.of(Pump)[place.twins[-1]].overlaid({"status": CLOSED})
        return PumpInPlace(model.with_records({(Pump.plural, place.twins[-1]): relieved}), place.names, asked)
    return place


def margins_of(model: Model, flow: Any, head: Any, motor: Any = 0.0, motors: str = "iec") -> Margins:
    """None is no margin."""
    by_rule = isinstance(motor, str) and motor.strip()[:1].isalpha()
    if by_rule and plain_key(motor).replace("_", "") != API_610.replace("-", ""):
        raise InputError(f'motor_margin = "{motor}". It must be a share such as "15 %", or "{API_610}".')
    return Margins(
        argument(model, "flow_margin", flow, MARGIN) or 0.0,
        argument(model, "head_margin", head, MARGIN) or 0.0,
        API_610 if by_rule else argument(model, "motor_margin", motor, MARGIN) or 0.0,
        argument(model, "motor", motors, Choice(words=MOTORS)) or "iec",
    )


class Request(NamedTuple):
    """What to size, in any scenario. `flow` and `min_pressure` are as the user gave them."""

    pumps: list[str]
    flow: Any
    min_pressure: Mapping[str, Any] | None
    margins: Margins

    def in_service(self, base: Model, model: Model) -> list[str]:
        """The pumps that are on. If all are standbys as written, they are sized as if they ran."""
        running = [name for name in self.pumps if not model.of(Pump)[name].is_off]
        return running or [name for name in self.pumps if all(base.of(Pump)[each].is_off for each in self.pumps)]

    def case_in(self, model: Model, running: list[str]) -> Case:
        place = pump_in_place(model, running, self.min_pressure)
        case = sized(place, amount(model, "flow", self.flow, FLOW), self.margins)
        notes = [*on_standbys(model, self.pumps, case.duty), *case.sheet["notes"].splitlines()]
        return case._replace(sheet=case.sheet | {"notes": "\n".join(notes)})

    def _case_or_failure(self, base: Model, model: Model) -> Case | SolveError | None:
        try:
            return self.case_in(model, running) if (running := self.in_service(base, model)) else None
        except SolveError as error:
            return error

    def every_case(self, base: Model) -> Iterator[tuple[str, Case | None, dict[str, Any]]]:
        """As written and in each scenario: its name, its case if it has one, and its sheet with any `error`."""
        models = {scenario: in_scenario(base, scenario) for scenario in (None, *base.scenarios)}
        found = {scenario: self._case_or_failure(base, model) for scenario, model in models.items()}
        serving = [case.rated for case in found.values() if isinstance(case, Case) and case.duty.delivered > 0]
        for scenario, case in found.items():
            if serving and _is_shut_in(case):
                with suppress(SolveError):
                    place = pump_in_place(models[scenario], self.in_service(base, models[scenario]))
                    case = on_typical_curve(place, serving, self.margins) or case
            sheet: dict[str, Any] = dict.fromkeys(MEASURES, math.nan) | dict.fromkeys((*TEXTS, "error"), "")
            if isinstance(case, SolveError):
                sheet["error"], case = str(case), None
            else:
                sheet |= case.sheet if case else {"notes": "The pump is out of service."}
            yield AS_WRITTEN if scenario is None else scenario, case, sheet


def _is_shut_in(case: Case | SolveError | None) -> bool:
    """Whether the least head means nothing there, since no consumer is open."""
    if isinstance(case, Case):
        return bool(case.duty.need) and not case.duty.delivered
    return isinstance(case, SolveError) and str(case).startswith(UNDECIDED)


def size_pump(
    network: Network,
    pump: Pumps = None,
    flow: Any = None,
    *,
    min_pressure: Mapping[str, Any] | None = None,
    flow_margin: Any = 0.0,
    head_margin: Any = 0.0,
    motor: str = "iec",
    motor_margin: Any = 0.0,
    scenario: str | None = None,
) -> pd.Series:
    """The duty of a pump in `network`, in SI: its head and the head's parts, NPSH, power and motor.

    `pump` is its name, needed only if there are several. A list names pumps that run in parallel and share the flow
    equally, but for any standby among them; flows and powers are then for each one. `scenario`
    names one of the network's scenarios to size for.

    The duty is `flow`. Without it, it is the least head that keeps `min_pressure`, such as {"tap": "2 bar"}, gauge and
    by junction; or else the pump's own duty flow; or the least head for the file's `min_pressure` and flow controllers;
    or its operating point. Quantities are SI numbers, or text with a unit.

    `flow_margin` raises what the process takes, and `head_margin` the head needed then, by a share such as 0.1 or
    "10 %". They give the `rated_*` figures. A motor is chosen for those among the ratings that `motor` names, "iec" or
    "nema", with the allowance `motor_margin`: a share, or "api-610".

    Read `notes`: it says what cannot be met. Raises SolveError if the network has no answer at the duty.
    """
    base = model_of(network)
    model = in_scenario(base, scenario)
    margins = margins_of(model, flow_margin, head_margin, motor_margin, motor)
    request = Request(pumps_named(model, pump), flow, min_pressure, margins)
    case = request.case_in(model, request.in_service(base, model) or request.pumps)
    return series_of(case.sheet, MEASURES, model, case.place.name)


def size_pump_scenarios(
    network: Network,
    pump: Pumps = None,
    flow: Any = None,
    *,
    min_pressure: Mapping[str, Any] | None = None,
    flow_margin: Any = 0.0,
    head_margin: Any = 0.0,
    motor: str = "iec",
    motor_margin: Any = 0.0,
) -> pd.DataFrame:
    """`size_pump` for `network` as written and in each of its scenarios, a row each.

    `pump`, `flow`, `min_pressure`, `flow_margin`, `head_margin`, `motor` and `motor_margin` are as for `size_pump`, and
    hold in every row. `governs` marks the rows with the greatest head, the greatest power and the least NPSH. `error`
    is filled where a scenario has no answer.
    """
    base = model_of(network)
    margins = margins_of(base, flow_margin, head_margin, motor_margin, motor)
    request = Request(pumps_named(base, pump), flow, min_pressure, margins)
    rows = {name: sheet for name, _, sheet in request.every_case(base)}
    columns = {key: [row[key] for row in rows.values()] for key in (*MEASURES, "error")}
    table = frame_of(columns, MEASURES, Display(base), pd.Index(list(rows), name="scenario"))
    power = table["rated_shaft_power"] if table["rated_shaft_power"].notna().any() else table["hydraulic_power"]
    margin, serves = table["rated_npsha"] - table["npshr"].fillna(0.0), table["delivered_flow"] > 0
    head = table["rated_head"][serves] if serves.any() else table["rated_head"]
    worst = {
        what: values.idxmax()
        for what, values in {"head": head, "power": power, "NPSH": -margin}.items()
        if values.notna().any()
    }
    table.insert(0, "governs", [", ".join(what for what in worst if worst[what] == row) for row in rows])
    return table
