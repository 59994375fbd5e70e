"""The openings and bores that give each branch its design flow.

Each valve or orifice is first replaced by a flow controller that is as large as it can be made. One solve then gives
the drop that each must take, and the least head of a pump that is not chosen yet.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netsolve.compiled import Floats
from netsolve.elements.pump import Pump
from netsolve.elements.valves import Valve
from netsolve.errors import SolveError, listing
from netsolve.model.changes import changed_records, one_case
from netsolve.model.display import as_written
from netsolve.model.model import Changes, Model
from netsolve.network import Network, model_of
from netsolve.physics import valves
from netsolve.results.frames import Frames
from netsolve.schema.numerals import rounded
from netsolve.solver.hydraulics.needs import name_of
from netsolve.studies.design.branches import Branch, branches_of
from netsolve.studies.design.design import Design, Rows, scenario_notes, solved_afresh, with_changes
from netsolve.studies.design.fitting import Fit
from netsolve.studies.design.seeking import case_for, is_met, out_of_reach, require_met_afresh
from netsolve.studies.design.variables import variables_of
from netsolve.studies.steady import Steady

NEARLY_SHUT = 0.1  # below this opening, a valve cannot be set reliably
SHORT = 1e-7  # of a design flow
WIDE_OPEN = 1 - 1e-7
NO_SURPLUS = 0.01  # Pa
MEASURES = {"design_flow": "flow", "pressure_loss": "pressure", "surplus": "pressure", "bore": "diameter"}


def _with_controllers(model: Model, branches: list[Branch]) -> Model:
    controlled = model.copy()
    for each in branches:
        del controlled.tables[each.link.plural][each.name]
        controlled.tables[Valve.plural][each.name] = each.stand_in(model)
    return controlled


def _solved(steady: Steady, branches: list[Branch]) -> Frames:
    """Raises SolveError unless every branch gets its flow."""
    shown = as_written(steady.model)
    try:
        frames = Frames(steady.solve())
    except SolveError as error:
        flows = listing((f"'{each.name}' at {shown.text('flow', each.flow)}" for each in branches), 3)
        raise SolveError(f"With {flows} there is no answer. {error}", error.elements) from None
    passed = {each.name: each.passed_in(frames) for each in branches}
    short = sorted(
        (each for each in branches if passed[each.name] < abs(each.flow) * (1 - SHORT)),
        key=lambda each: passed[each.name] / abs(each.flow),
    )
    if not short:
        return frames
    misses = (
        f"'{each.name}' passes {shown.text('flow', passed[each.name] * np.sign(each.flow))} of its"
        f" {shown.text('flow', each.flow)}"
        for each in short
    )
    remedy = "Raise the head, lower the design flows, or enlarge those branches. Flows in series must add up."
    if any(passed[each.name] < 0 for each in short):
        remedy += " Check the sign too: only a link that is drawn against its flow takes a minus sign."
    raise SolveError(
        f"The design flows are out of reach. Wide open, with the others balanced, {listing(misses, by='; ')}. {remedy}",
        [each.name for each in short],
    )


def _least_heads(frames: Frames) -> Changes:
    """The `head` of each pump that is not chosen yet, and runs."""
    heads: Changes = {}
    for k in frames.answer.convergence.governing:
        pump, head = frames.layout.record(Pump, k), frames.pumps.head[k - frames.pumps.rows.start]
        heads[Pump.plural, frames.layout.links[k], "head"] = max(float(head), 0.0) / (pump.speed * pump.trim) ** 2
    return heads


def _first_guess(model: Model, frames: Frames, branch: Branch) -> float:
    """Exact, but for an orifice in a gas."""
    from scipy.optimize import brentq

    k, (least, most) = frames.layout.link_index[branch.name], branch.bounds
    if isinstance(branch.link, Valve):
        opening = float(frames.valves.opening[k - frames.valves.rows.start])
        return max(opening, least) if opening < WIDE_OPEN else most
    needed = frames.links.pressure_loss[k] / frames.links.velocity_pressure[k]
    if not branch.k_at(model, most) < needed * WIDE_OPEN < branch.k_at(model, least):
        return least if needed > branch.k_at(model, least) else most
    return float(brentq(lambda bore: math.log(branch.k_at(model, bore) / needed), least, most, xtol=1e-14))


def _require_enough_throttling(frames: Frames, branches: list[Branch], guesses: list[float]) -> None:
    shown, texts = as_written(frames.layout.model), {}
    for branch in (each for each, guess in zip(branches, guesses, strict=True) if guess <= each.bounds[0]):
        k = frames.layout.link_index[branch.name]
        duty = (
            f"{shown.text('flow', abs(branch.flow))} at a drop of"
            f" {shown.text('pressure', frames.links.pressure_loss[k])}"
        )
        kv = rounded(frames.valves.kv[k - frames.valves.rows.start], 3)
        texts[branch.name] = f"'{branch.name}' cannot be closed far enough to pass only {duty}, which needs Kv {kv}"
    if texts:
        remedy = "Fit a smaller valve, or a smaller line for an orifice, or lower the head."
        raise SolveError(f"{listing(texts.values(), by='; ')}. {remedy}", texts)


def _settings(model: Model, branches: list[Branch], guesses: list[float], progress: bool | None) -> tuple[Fit, Floats]:
    """The guesses, refined on the network as it really is."""
    places = [(each.link.plural, each.name, each.key) for each in branches]
    model = model.with_records(changed_records(model, dict(zip(places, guesses, strict=True))))
    case = case_for(model, {f"links.{each.name}.flow": each.given for each in branches})
    fit = Fit(variables_of(model, {each.path: each.bounds for each in branches}), [case])
    if not is_met(best := fit.search(is_met, "Balancing", progress)):
        raise out_of_reach(fit, best)
    return fit, fit.values_at(best.position)


def _surpluses(steady: Steady, frames: Frames, branches: list[Branch]) -> Floats:
    """By branch, the drop that it takes beyond what it would wide open."""
    layout, rows = frames.layout, [frames.layout.link_index[each.name] for each in branches]
    drops, at = frames.links.pressure_loss[rows], np.array(rows) - frames.valves.rows.start
    if frames.gas:
        wide_open = drops * (frames.valves.kv[at] / frames.valves.rated_kv[at]) ** 2
    else:
        wide_open = (steady.system.state.loss[rows] - layout.in_links.buoyancy[rows]) * layout.medium.liquid.weight
    return np.where(drops - wide_open > NO_SURPLUS, drops - wide_open, 0.0)


def _table(frames: Frames, branches: list[Branch], settings: Floats, surpluses: Floats) -> Rows:
    rows = np.array([frames.layout.link_index[each.name] for each in branches])
    is_valve, loss = (
        np.array([isinstance(each.link, Valve) for each in branches]),
        np.abs(frames.links.pressure_loss[rows]),
    )
    kv = valves.kv_from(loss * frames.links.mean_density[rows] / frames.links.mass_flow[rows] ** 2)
    kv[is_valve] = frames.valves.kv[rows[is_valve] - frames.valves.rows.start]
    columns = {
        "design_flow": np.array([each.flow for each in branches]),
        "pressure_loss": loss,
        "kv": kv,
        "cv": kv * valves.CV_PER_KV,
        "opening": np.where(is_valve, settings, np.nan),
        "bore": np.where(is_valve, np.nan, settings),
        "surplus": surpluses,
        "hardest": np.arange(rows.size) == surpluses.argmin(),
    }
    return Rows(pd.Index([each.name for each in branches], name="name"), columns, MEASURES)


def _notes(
    model: Model, branches: list[Branch], settings: Floats, surpluses: Floats, needs: list[str]
) -> Iterator[str]:
    hardest, shown = int(surpluses.argmin()), as_written(model)
    branch, is_wide_open = branches[hardest], settings[hardest] >= branches[hardest].bounds[1] * (1 - 1e-5)
    if not is_wide_open:
        spare = shown.text("pressure", surpluses[hardest])
        yield (
            f"The hardest branch is '{branch.name}', and even it throttles away {spare}. These branches could do with"
            " that much less."
        )
    elif isinstance(branch.link, Valve):
        yield f"The hardest branch is '{branch.name}', whose valve is wide open."
    else:
        yield f"The hardest branch is '{branch.name}', which needs next to no restriction: leave its plate out."
    if others := [name for name in needs if name not in {each.name for each in branches}]:
        yield f"What decides the pump's head is the pressure or the drop that {listing(others)} needs."
    pairs = zip(branches, settings, strict=True)
    if pinched := [each.name for each, value in pairs if isinstance(each.link, Valve) and value < NEARLY_SHUT]:
        yield f"{listing(pinched)}: under {NEARLY_SHUT:.0%} open, where a valve is hard to set. Choose a smaller one."


def balance(
    network: Network, flows: Mapping[str, Any], scenario: str | None = None, *, progress: bool | None = None
) -> Design:
    """The `opening` of each throttle valve, or the `bore` of each orifice, that gives the design flows in `network`.

    `flows` maps their names to those flows, in SI or as text with a unit. A pump that is not chosen yet gets the least
    `head` that will do, so that the hardest branch is wide open. `scenario` names the case to balance. `progress` turns
    the bar of a long search on or off.

    The design's `table` is for commissioning. Raises SolveError, naming the branches, if the flows are out of reach.
    """
    model = model_of(network)
    base = one_case(model, scenario)
    branches = branches_of(base, flows)
    steady = Steady(_with_controllers(base, branches))
    frames = _solved(steady, branches)
    needs = [name_of(steady.system, need) for need in frames.answer.convergence.governing.values()]
    if heads := _least_heads(frames):
        base = base.with_records(changed_records(base, heads))
        steady = Steady(_with_controllers(base, branches))
        frames = _solved(steady, branches)
    surpluses = _surpluses(steady, frames, branches)
    guesses = [_first_guess(base, frames, each) for each in branches]
    _require_enough_throttling(frames, branches, guesses)
    fit, settings = _settings(base, branches, guesses, progress)
    found = {variable.inputs[0].place: value for variable, value in zip(fit.variables, settings.tolist(), strict=True)}
    changed, result = solved_afresh(with_changes(model, scenario, found | heads), scenario)
    require_met_afresh(fit.cases[0], result)
    was = [each.link.given.get(each.key, 1.0) for each in branches] + [math.nan] * len(heads)
    values = Rows(
        pd.Index([".".join(place) for place in found | heads], name="path"),
        {"was": was, "value": list((found | heads).values())},
        [variable.measure for variable in fit.variables] + ["head"] * len(heads),
        ("was", "value"),
    )
    table = _table(result._frames, branches, settings, surpluses)
    return Design(
        changed,
        result,
        values,
        table,
        [*_notes(base, branches, settings, surpluses, needs), *scenario_notes(model, model_of(changed), scenario)],
    )
