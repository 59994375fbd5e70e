"""The openings and bores that give each branch its design flow.

Each valve or orifice is first replaced by a flow controller that is as large as it can be made. One solve then gives
the drop that each must take, and the least head of a pump that is not chosen yet.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsolve.compiled import Floats
from netsolve.elements.fitting import Fitting
from netsolve.elements.kind import CLOSED, OPEN
from netsolve.elements.pump import Pump
from netsolve.elements.registry import LINKS
from netsolve.elements.valves import Valve
from netsolve.elements.valves.types import FCV, THROTTLE
from netsolve.errors import InputError, SolveError, listing, name_suggestion
from netsolve.model.changes import changed_records, one_case
from netsolve.model.display import as_written
from netsolve.model.model import Changes, Model
from netsolve.network import Network, model_of
from netsolve.physics import fittings, valves
from netsolve.results.frames import Frames
from netsolve.schema.quantities import number_of, rate
from netsolve.solver.hydraulics.needs import name_of
from netsolve.studies.arguments import argument
from netsolve.studies.design.design import Design, Rows, solved_afresh, with_changes
from netsolve.studies.design.fitting import Fit
from netsolve.studies.design.seeking import case_for, is_met, out_of_reach, require_met_afresh
from netsolve.studies.design.variables import variables_of
from netsolve.studies.steady import Steady

NARROWEST, WIDEST = 0.01, 0.95  # an orifice's bore, over its pipe's
LEAST_OPENING = 1e-6
NEARLY_SHUT = 0.1  # below this opening, a valve cannot be set reliably
SHORT = 1e-7  # of a design flow
WIDE_OPEN = 1 - 1e-7
NOTABLE_SURPLUS = 0.05  # of the hardest branch's pump's head
MEASURES = {"design_flow": "flow", "pressure_loss": "pressure", "surplus": "pressure", "bore": "diameter"}


class Branch(NamedTuple):
    name: str
    link: Valve | Fitting
    flow: float  # signed as it is drawn

    @property
    def key(self) -> str:
        return "opening" if isinstance(self.link, Valve) else "bore"

    @property
    def path(self) -> str:
        return f"{self.link.plural}.{self.name}.{self.key}"

    @property
    def bounds(self) -> tuple[float, float]:
        if isinstance(self.link, Valve):
            return LEAST_OPENING, 1.0
        return NARROWEST * self.link.narrow_end, WIDEST * self.link.narrow_end

    def k_at(self, model: Model, bore: float) -> float:
        """An orifice's, at the design flow."""
        assert isinstance(self.link, Fitting)
        diameter, fluid = self.link.narrow_end, model.medium.everywhere(1)
        reynolds = 4 * abs(self.flow) * fluid.mass_per_flow[0] / (math.pi * diameter * fluid.viscosity[0])
        return fittings.orifice_at(diameter, bore, reynolds)[0]

    def stand_in(self, model: Model) -> Valve:
        link = self.link
        start, end = (link.start, link.end) if self.flow > 0 else (link.end, link.start)
        controller = {"from": start, "to": end, "type": FCV.name, "setting": abs(self.flow)}
        if isinstance(link, Fitting):
            return Valve.of(controller | {"diameter": link.narrow_end, "k": self.k_at(model, self.bounds[1])})
        own_k = {} if link.setting is None else {"k": number_of(link.setting)}
        return replace(link, opening=1.0, status=OPEN).overlaid(controller | own_k)


def _branch(model: Model, name: str, raw: Any) -> Branch:
    if not (table := model.table_of(name, LINKS)):
        hint = name_suggestion(name, model.names((Valve.plural, Fitting.plural)), "Check the name.")
        raise InputError(f"There is no valve or orifice '{name}'. {hint}")
    link, label = model.link(name), model.located(table, name)
    if not ((isinstance(link, Valve) and link.acts is THROTTLE) or (isinstance(link, Fitting) and link.bore)):
        kind = f"of type '{link.type}'" if isinstance(link, Valve | Fitting) else "not a valve"
        raise InputError(f"{label} is {kind}, and has no opening or bore to set. Name a throttle valve or an orifice.")
    if isinstance(link, Valve) and not replace(link, status=OPEN).rated_resistance():
        raise InputError(f"{label} has no size, so no opening follows from its drop. Add its kv or cv when wide open.")
    if link.status != OPEN:
        raise InputError(f"{label} has the status '{link.status}', so it throttles nothing. Open it, or leave it out.")
    if not (flow := argument(model, f"The design flow of '{name}'", raw, rate())):
        raise InputError(f"The design flow of '{name}' is zero. Give it the status '{CLOSED}', and leave it out.")
    return Branch(name, link, flow)


def _branches(model: Model, flows: Any) -> list[Branch]:
    if not (hasattr(flows, "items") and len(flows)):
        raise InputError('flows must map at least one valve or orifice to its design flow, as in {"BV1": "120 m3/h"}.')
    branches, problems = [], []
    for name, raw in flows.items():
        try:
            branches.append(_branch(model, str(name), raw))
        except InputError as error:
            problems += error.problems
    switched = {
        place[1] for _, rules in model.switches for rule in rules.values() for place in (*rule.then, *rule.otherwise)
    }
    problems += [
        f"A control or a rule moves '{each.name}', and would undo its setting. Take that out, or leave the valve out."
        for each in branches
        if each.name in switched
    ]
    if problems:
        raise InputError(*problems)
    return branches


def _with_controllers(model: Model, branches: list[Branch]) -> Model:
    controlled = model.copy()
    for each in branches:
        del controlled.tables[each.link.plural][each.name]
        controlled.tables[Valve.plural][each.name] = each.stand_in(model)
    return controlled


def _solved(steady: Steady, branches: list[Branch]) -> Frames:
    """Raises SolveError unless every branch gets its flow."""
    try:
        frames, shown = Frames(steady.solve()), as_written(steady.model)
    except SolveError as error:
        raise SolveError(
            f"With each branch held at its design flow there is no answer. {error}", error.elements
        ) from None
    passed = {each.name: frames.answer.flow[frames.layout.link_index[each.name]] for each in branches}
    short = sorted(
        (each for each in branches if passed[each.name] < abs(each.flow) * (1 - SHORT)),
        key=lambda each: passed[each.name] / abs(each.flow),
    )
    if not short:
        return frames
    misses = (
        f"'{each.name}' passes {shown.text('flow', passed[each.name])} of its {shown.text('flow', abs(each.flow))}"
        for each in short
    )
    remedy = "Raise the head, lower the design flows, or enlarge those branches. Flows in series must add up."
    if any(passed[each.name] < 0 for each in short):
        remedy += " Where a link is drawn against its flow, give the design flow a minus sign."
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


def _settings(model: Model, branches: list[Branch], guesses: list[float], progress: bool | None) -> tuple[Fit, Floats]:
    """The guesses, refined on the network as it really is."""
    places = [(each.link.plural, each.name, each.key) for each in branches]
    model = model.with_records(changed_records(model, dict(zip(places, guesses, strict=True))))
    case = case_for(model, {f"links.{each.name}.flow": each.flow for each in branches})
    fit = Fit(variables_of(model, {each.path: each.bounds for each in branches}), [case])
    if not is_met(best := fit.search(is_met, "Balancing", progress)):
        raise out_of_reach(fit, best)
    return fit, fit.values_at(best.position)


def _surpluses(steady: Steady, frames: Frames, branches: list[Branch]) -> Floats:
    """By branch, the drop that it takes beyond what it would wide open."""
    layout, rows = frames.layout, [frames.layout.link_index[each.name] for each in branches]
    if not frames.gas:
        return np.maximum(
            frames.links.pressure_loss[rows] - steady.system.state.loss[rows] * layout.medium.liquid.weight, 0.0
        )
    at = np.array(rows) - frames.valves.rows.start
    return frames.links.pressure_loss[rows] * np.maximum(
        1 - (frames.valves.kv[at] / frames.valves.rated_kv[at]) ** 2, 0.0
    )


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
            f"The hardest branch is '{branch.name}', and even it throttles away {spare}: the supply could be that much"
            " lower."
        )
    elif isinstance(branch.link, Valve):
        yield f"The hardest branch is '{branch.name}', whose valve is wide open."
    else:
        yield f"The hardest branch is '{branch.name}', which needs next to no restriction: leave its plate out."
    if others := [name for name in needs if name not in {each.name for each in branches}]:
        yield f"But what decides the pump's head is the pressure or the drop that {listing(others)} needs."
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
    branches = _branches(base, flows)
    steady = Steady(_with_controllers(base, branches))
    frames = _solved(steady, branches)
    needs = [name_of(steady.system, need) for need in frames.answer.convergence.governing.values()]
    if heads := _least_heads(frames):
        base = base.with_records(changed_records(base, heads))
        steady = Steady(_with_controllers(base, branches))
        frames = _solved(steady, branches)
    surpluses = _surpluses(steady, frames, branches)
    fit, settings = _settings(base, branches, [_first_guess(base, frames, each) for each in branches], progress)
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
    return Design(changed, result, values, table, list(_notes(base, branches, settings, surpluses, needs)))
