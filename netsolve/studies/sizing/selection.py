"""Choosing a pump from a catalogue."""

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from netsolve.elements.pump import Pump
from netsolve.elements.pump.curves import PumpCurves
from netsolve.errors import InputError, SolveError
from netsolve.io.catalogue import read_catalogue
from netsolve.model.changes import in_scenario
from netsolve.model.consistency import curve_mistakes
from netsolve.model.display import Display
from netsolve.model.model import Model
from netsolve.network import Network, model_of
from netsolve.physics.pumps import VISCOSITY_PARAMETER_LIMIT
from netsolve.results.result import frame_of
from netsolve.schema.numerals import Mistake
from netsolve.solver.hydraulics.least_head import UNDECIDED
from netsolve.studies.arguments import AS_WRITTEN, FLOW, amount
from netsolve.studies.sizing.affinity import adjusted
from netsolve.studies.sizing.duty import Duty, PumpInPlace
from netsolve.studies.sizing.margins import rated_duty
from netsolve.studies.sizing.pump_sizing import Pumps, Request, margins_of, pump_in_place, pumps_named
from netsolve.studies.sizing.standstill import Priming, priming

MEASURES = {
    "suitable": "", "flow": "flow", "head": "head", "scenario": "", "rated_flow": "flow", "rated_head": "head",
    "trim": "", "efficiency": "", "shaft_power": "power", "npshr": "head", "npsh_margin": "head", "bep_fraction": "",
    "reason": "", "shutoff_head": "head", "end_of_curve_power": "power",
}  # fmt: skip
VISCOUS_FROM = 10e-6  # m²/s; a catalogue's curves are for water


class Case(NamedTuple):
    """A scenario, and the rated duty in it."""

    name: str
    place: PumpInPlace
    duty: Duty
    priming: Priming


class Fit(NamedTuple):
    """A catalogue's pump in one case."""

    case: Case
    full: PumpCurves
    trimmed: PumpCurves | None
    doubt: str

    @property
    def trim(self) -> float:
        if self.trimmed:
            return float(self.trimmed.pump.trim)
        return math.inf if self.case.duty.head > 0 else 0.0

    @property
    def npshr(self) -> float:
        return (self.trimmed or self.full).npshr(self.case.duty.flow)


def _fit(case: Case, pump: Pump) -> Fit:
    place, medium, doubt = case.place, case.place.liquid, ""
    viscous = medium.kinematic_viscosity > VISCOUS_FROM or PumpCurves(pump, medium).needs_derating
    if viscous or place.record.viscosity_correction:
        try:
            derated = pump.overlaid({"viscosity_correction": True})
            derated.check()
            pump = derated
        except Mistake:
            doubt = "its curve cannot be derated for this viscosity without its rpm and efficiencies"
    trimmed = adjusted(place, pump, "trim", case.duty.flow, case.duty.head)
    if trimmed and trimmed.viscous and trimmed.viscous.parameter >= VISCOSITY_PARAMETER_LIMIT:
        doubt = "the liquid is too viscous for it"
    return Fit(case, PumpCurves(pump, medium), trimmed, doubt)


def _percent_beside(share: float, limit: float) -> str:
    """With as many decimals as tell it from the limit."""
    places = next((n for n in range(4) if f"{share:.{n}%}" != f"{limit:.{n}%}"), 4)
    return f"{share:.{places}%}"


def _npsh(fits: list[Fit], reasons: list[str]) -> dict[str, float]:
    """In the case that leaves the least to spare."""
    known = [fit for fit in fits if not math.isnan(fit.case.duty.npsha)] or fits
    worst = min(known, key=lambda fit: fit.case.duty.npsha - (fit.npshr if fit.npshr >= 0 else 0.0))
    (name, place, duty, _), npshr = worst.case, worst.npshr
    if duty.npsha < 0 or duty.npsha - npshr < place.model.options.min_npsh_margin:
        where = f" in '{name}'" if len(fits) > 1 else ""
        required = f" for {place.shown.text('head', npshr, 3)} required" if npshr >= 0 else ""
        reasons.append(f"too little NPSH{where}: {place.shown.text('head', duty.npsha, 3)} available{required}")
    return {"npshr": npshr, "npsh_margin": duty.npsha - npshr}


def _candidate(cases: list[Case], pump: Pump) -> dict[str, Any]:
    fits = [_fit(case, pump) for case in cases]
    # One impeller serves every case, so the case that needs the largest decides it.
    hardest = max(fits, key=lambda fit: fit.trim)
    (name, place, duty, _), trimmed, trim = hardest.case, hardest.trimmed, hardest.trim
    shown, options = place.shown, place.model.options
    reasons = list(dict.fromkeys(fit.doubt for fit in fits if fit.doubt))
    row: dict[str, Any] = dict.fromkeys(MEASURES, math.nan)
    row |= {"scenario": name, "rated_flow": duty.flow, "rated_head": duty.head, "trim": trim}
    try:
        untrimmed = place.run(hardest.full.pump)
        row |= {"flow": untrimmed.flow, "head": untrimmed.head}
    except SolveError as error:
        reasons.append(f"the network has no answer with it ({error})")
    smallest = pump.min_trim
    if (trimmed is None or trim > 1 + 1e-9) and duty.flow > hardest.full.flow_range[1]:
        reasons.append(f"too small: its curve ends at {shown.text('flow', hardest.full.flow_range[1])}")
    elif trimmed is None or trim > 1 + 1e-9:
        gives = max(hardest.full.head(duty.flow), 0.0)
        reasons.append(f"too small: it gives {shown.text('head', gives)} of the {shown.text('head', duty.head)} needed")
    elif trim < smallest:
        reasons.append(f"too large: it would need a trim to {_percent_beside(trim, smallest)}, below {smallest:.0%}")
    else:
        efficiency, share = trimmed.efficiency(duty.flow), duty.flow / trimmed.best_flow
        power = place.liquid.weight * duty.flow * duty.head / efficiency
        row |= {"efficiency": efficiency, "shaft_power": power, "bep_fraction": share}
        least, most = options.min_bep_fraction, options.max_bep_fraction
        if not trimmed.flow_range[0] <= duty.flow <= trimmed.flow_range[1]:
            reasons.append("the duty is off its curve")
        elif share < least or share > most:
            percent = _percent_beside(share, least if share < least else most)
            reasons.append(f"the duty is at {percent} of its best flow, outside {least:.0%} to {most:.0%}")
        elif beyond := [fit.case.name for fit in fits if fit.case.duty.flow > trimmed.flow_range[1]]:
            reasons.append(f"the duty in '{beyond[0]}' is off its curve")
        row |= {"shutoff_head": trimmed.head(0.0), "end_of_curve_power": trimmed.end_of_curve_power}
        row |= _npsh(fits, reasons)
        if trimmed.hump_at(duty.head):
            reasons.append("its curve is humped, and the duty is above its shut-off head")
    primed = max(case.priming for case in cases)
    shutoff = (trimmed if trimmed and smallest <= trim <= 1 else hardest.full).head(0.0)
    if shutoff < primed.head and primed.head > duty.head:
        reasons.append(
            f"its shut-off head of {shown.text('head', shutoff, 3)} cannot fill the line over '{primed.highest}', which"
            f" takes {shown.text('head', primed.head, 3)}"
        )
    return row | {"suitable": not reasons, "reason": "; ".join(reasons)}


def _require_sound_curves(model: Model, catalogue: object, candidates: dict[str, Pump]) -> None:
    if problems := [
        f"{catalogue}: {model.label(Pump.plural, name)}: {mistake}"
        for name, pump in candidates.items()
        for mistake in curve_mistakes(model.medium, pump)
    ]:
        raise InputError(*problems)


def select_pump(
    network: Network,
    pump: Pumps,
    catalogue: str | os.PathLike[str],
    flow: Any = None,
    *,
    min_pressure: Mapping[str, Any] | None = None,
    flow_margin: Any = 0.0,
    head_margin: Any = 0.0,
    scenario: str | None = None,
    also: Iterable[str] = (),
    encoding: str | None = None,
) -> pd.DataFrame:
    """The pumps of a catalogue in the place of `pump` in `network`, best first, with their figures in SI.

    `pump` may be None if there is only one, or a list of pumps in parallel, which all get the same.
    `catalogue` is the path of a .csv, .xlsx or .toml file, and `encoding` is as for
    `read`. `flow`, `min_pressure`, `flow_margin`, `head_margin` and `scenario` set the rated duty, as for `size_pump`.
    Raises SolveError if that duty needs no pump.

    `also` names further scenarios that the pump must serve. Each pump has the `trim` that meets the hardest of them,
    which the columns `scenario`, `rated_flow` and `rated_head` describe. Its figures are at that duty, except that NPSH
    is from the scenario with the least margin, and `flow` and `head` are where it would run with its full impeller.
    Those that are `suitable` come first, by efficiency and then by NPSH margin; the rest have a `reason`, and follow by
    how near their curve comes. `attrs["notice"]` says what had to be assumed in reading the catalogue.
    """
    base, cases = model_of(network), list[Case]()
    request = Request(pumps_named(base, pump), flow, min_pressure, margins_of(base, flow_margin, head_margin))
    candidates, notice = read_catalogue(Path(catalogue), encoding)
    for name in dict.fromkeys([scenario, *([also] if isinstance(also, str) else also)]):
        model = in_scenario(base, name)
        _require_sound_curves(model, catalogue, candidates)
        place = pump_in_place(model, request.in_service(base, model) or request.pumps, min_pressure)
        try:
            duty = place.duty(amount(model, "flow", flow, FLOW))
        except SolveError as error:
            if cases and str(error).startswith(UNDECIDED):
                continue
            raise
        if cases and not duty.delivered:  # shut in, a pump runs wherever its curve puts it
            continue
        rated = rated_duty(place, duty, request.margins.flow, request.margins.head)
        cases.append(Case(name or AS_WRITTEN, place, rated, priming(duty)))
    if (head := max(case.duty.head for case in cases)) <= 0:
        spare = place.shown.text("head", -head)
        raise SolveError(
            f"No pump is needed at '{place.name}': gravity and pressure drive this flow with {spare} of head to spare.",
            place.names,
        )
    rows = {name: _candidate(cases, entry) for name, entry in candidates.items()}

    def rank(name: str) -> tuple[float, ...]:
        row = rows[name]
        merits = (-1e9 if math.isnan(row[key]) else row[key] for key in ("efficiency", "npsh_margin"))
        return (
            (0, *(-round(merit, 3) for merit in merits), -row["trim"])
            if row["suitable"]
            else (1, abs(math.log(row["trim"])))
        )

    order = sorted(rows, key=rank)
    columns = {key: [rows[name][key] for name in order] for key in MEASURES}
    table = frame_of(columns, MEASURES, Display(base), pd.Index(order, name="name"))
    table.attrs["notice"] = notice
    return table
