"""Choosing a pump from a catalogue."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from netsolve.errors import SolveError
from netsolve.io.catalogue import read_catalogue
from netsolve.model import checks, paths
from netsolve.model.display import Display
from netsolve.model.fields import Values
from netsolve.model.numerals import Mistake
from netsolve.model.pump_curves import PumpCurves
from netsolve.model.schema import PUMP
from netsolve.network import Network, model_of
from netsolve.physics.pumps import VISCOSITY_PARAMETER_LIMIT
from netsolve.results.result import frame_of
from netsolve.studies.affinity import adjusted
from netsolve.studies.arguments import FLOW, argument
from netsolve.studies.duty import Duty, PumpInPlace
from netsolve.studies.pump_sizing import pump_in_place

MEASURES = {
    "suitable": "", "flow": "flow", "head": "head", "trim": "", "efficiency": "", "shaft_power": "power",
    "npshr": "head",
    "npsh_margin": "head", "bep_fraction": "", "reason": "",
}  # fmt: skip
VISCOUS_FROM = 10e-6  # m²/s; a catalogue's curves are for water


def _candidate(place: PumpInPlace, duty: Duty, pump: Values) -> dict[str, Any]:
    medium, shown, option, reasons = place.layout.medium, place.shown, place.model.setting, []
    if place.record.get("viscosity_correction") or medium.viscosity / medium.density > VISCOUS_FROM:
        try:
            checks.pump(pump | {"viscosity_correction": True})
            pump = pump | {"viscosity_correction": True}
        except Mistake:
            reasons.append("its curve cannot be derated for this viscosity without its rpm and efficiencies")
    row: dict[str, Any] = dict.fromkeys(MEASURES, math.nan)
    try:
        untrimmed = place.run(**pump)
        row |= {"flow": untrimmed.flow, "head": untrimmed.head}
    except SolveError as error:
        reasons.append(f"the network has no answer with it ({error})")
    trimmed, smallest = (
        adjusted(place.model, pump, "trim", duty.flow, duty.head),
        pump.get("min_trim", PUMP.fields["min_trim"].default),
    )
    row["trim"] = trim = trimmed.pump["trim"] if trimmed else math.inf
    if trimmed is None or trim > 1 + 1e-9:
        gives = max(PumpCurves(pump, medium).head(duty.flow), 0.0)
        reasons.append(
            f"too small: it gives {shown.text('head', gives, 3)} of the {shown.text('head', duty.head, 3)} needed"
        )
    elif trim < smallest:
        reasons.append(f"too large: it would need a trim to {trim:.0%}, below {smallest:.0%}")
    else:
        efficiency, npshr = trimmed.efficiency(duty.flow), trimmed.npshr(duty.flow)
        row |= {
            "efficiency": efficiency, "shaft_power": medium.weight * duty.flow * duty.head / efficiency, "npshr": npshr,
            "npsh_margin": duty.npsha - npshr, "bep_fraction": duty.flow / trimmed.best_flow,
        }  # fmt: skip
        least, most = option("options", "min_bep_fraction"), option("options", "max_bep_fraction")
        if not trimmed.flow_range[0] <= duty.flow <= trimmed.flow_range[1]:
            reasons.append("the duty is off its curve")
        elif row["bep_fraction"] < least or row["bep_fraction"] > most:
            reasons.append(
                f"the duty is at {row['bep_fraction']:.0%} of its best flow, outside {least:.0%} to {most:.0%}"
            )
        if duty.npsha < 0 or row["npsh_margin"] < option("options", "min_npsh_margin"):
            reasons.append(
                f"too little NPSH: {shown.text('head', duty.npsha, 3)} available for {shown.text('head', npshr, 3)}"
                " required"
            )
        if trimmed.viscous and trimmed.viscous.parameter >= VISCOSITY_PARAMETER_LIMIT:
            reasons.append("the liquid is too viscous for it")
    return row | {"suitable": not reasons, "reason": "; ".join(reasons)}


def select_pump(
    network: Network,
    pump: str | None,
    catalogue: str | os.PathLike[str],
    flow: Any = None,
    *,
    min_pressure: Mapping[str, Any] | None = None,
    scenario: str | None = None,
) -> pd.DataFrame:
    """The pumps of a catalogue (.csv or .toml) in the place of `pump`, best first, for the duty of `size_pump`.

    `flow` and `head` are where each would run with its full impeller. The other figures are at the duty, with the
    `trim` that meets it. Those that are `suitable` come first, by efficiency and then by NPSH margin; the rest have a
    `reason`, and follow by how near their curve comes.
    """
    model = paths.in_scenario(model_of(network), scenario)
    candidates, place = read_catalogue(Path(catalogue)), pump_in_place(model, pump, min_pressure)
    duty = place.duty(argument(model, "flow", flow, FLOW))
    if duty.head <= 0:
        spare = place.shown.text("head", -duty.head)
        raise SolveError(
            f"No pump is needed at '{place.name}': gravity and pressure drive this flow with {spare} of head to spare.",
            [place.name],
        )
    rows = {name: _candidate(place, duty, entry) for name, entry in candidates.items()}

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
    return frame_of(columns, MEASURES, Display(model), pd.Index(order, name="name"))
