"""`size_lines`."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netsolve.compiled import Flags
from netsolve.elements.arrays import AT_LOWER, FLOW_TOLERANCE
from netsolve.elements.pipe import Pipe
from netsolve.errors import InputError, SolveError, listing
from netsolve.io.tabular.prices import read_prices
from netsolve.model.changes import in_scenario, one_case
from netsolve.model.model import Changes, Model
from netsolve.network import Network, model_of, network_of
from netsolve.progress import progress_bar
from netsolve.results.frames import Frames
from netsolve.results.result import Result
from netsolve.schema.fields import Ratio
from netsolve.solver.system.connectivity import components
from netsolve.studies.arguments import AS_WRITTEN, argument
from netsolve.studies.design.design import Design, Rows, scenario_notes, with_changes
from netsolve.studies.design.lines import remarks
from netsolve.studies.design.lines.choices import Choices, pipes_named
from netsolve.studies.design.lines.governing import Reason, governing
from netsolve.studies.design.lines.limits import SETTING
from netsolve.studies.design.lines.loops import token_pipes
from netsolve.studies.design.lines.search import Search
from netsolve.studies.design.lines.trials import Case, Trial
from netsolve.studies.steady import Steady

IDLE = "idle"
KEPT_FLOW = 0.95
MEASURES = {
    "diameter_was": "diameter", "diameter": "diameter", "length": "length", "velocity": "velocity",
    "pressure_gradient": "gradient",
}  # fmt: skip


def _cases(model: Model, scenario: str | None, choices: Choices, kept_share: float) -> list[Case]:
    cases: list[Case] = []
    for name in (None, *model.scenarios) if scenario is None else (scenario,):
        try:
            cases.append(Case(model, name, choices, cases[0] if cases else None, kept_share))
        except SolveError as error:
            where = "" if name is None else f" in scenario '{name}'"
            raise SolveError(f"With the largest sizes there is no answer{where}. {error}", error.elements) from None
    if not any(limit.stated or limit.name == SETTING for case in cases for limit in case.limits.each):
        raise InputError(
            "There is nothing to size the lines for. Give max_velocity or max_gradient in [options] or on the pipes, or"
            " a min_pressure to the junctions."
        )
    return cases


def _require_limits_behind_free_pumps(cases: list[Case], still: Flags) -> None:
    """A line whose pump makes up any loss would shrink until the pump gave thousands of metres."""
    for case in cases:
        system, flow = case.steady.system, case.generous.answer.flow
        unlimited = ~np.isin(case.rows, case.limits.rows[case.limits.on_pipes]) & ~still[case.rows]
        pumps = [system.layout.links[k] for k in (*system.unchosen_pumps, *system.duty_pumps) if flow[k]]
        if pumps and unlimited.any():
            raise InputError(
                f"Pump '{pumps[0]}' gives whatever head is needed, so no pressure limits"
                f" {listing(np.array(case.choices.names)[unlimited])}. Give those a max_velocity or a max_gradient, as"
                " in [options], or give the pump its head or its curve."
            )


def _still(cases: list[Case]) -> Flags:
    """By link, whether it carries nothing in any case, with the largest sizes or with those as written."""
    answers = [answer for case in cases for answer in (case.generous.answer, case.written) if answer]
    return np.all([np.abs(each.flow[: len(each.layout.links)]) <= FLOW_TOLERANCE / 100 for each in answers], axis=0)


def _on_standby(cases: list[Case], still: Flags) -> Flags:
    """By pipe, whether it is still because something in its way is shut, or it leads to a vessel that is at rest."""
    answer, layout = cases[0].generous.answer, cases[0].generous.layout
    ends, nodes = np.array([layout.start, layout.end]), len(layout.nodes)
    is_live = (np.arange(nodes) >= layout.free) | np.isin(np.arange(nodes), ends[:, ~still])
    group = components(layout.start, layout.end, still & ~is_live[ends].any(axis=0), nodes)[1]
    is_device = np.array([not link.is_line for link in layout.link_records])
    is_shut = still & ((answer.mode[: still.size] >= AT_LOWER) | is_device | (ends >= layout.free).any(axis=0))
    beside = ends[:, is_shut][~is_live[ends[:, is_shut]]]
    return (is_shut | (still & np.isin(group[ends], group[beside]).any(axis=0)))[cases[0].rows]


def _changes(choices: Choices, trial: Trial) -> Changes:
    changes: Changes = {}
    for n, (name, pipe) in enumerate(zip(choices.names, choices.pipes, strict=True)):
        keys, now = choices.keys(n, trial.sizes.chosen[n]), pipe.standard_size
        if "size" in keys and now and now.inside == trial.sizes.bores[n]:
            continue  # it keeps its spelling
        keys |= {"schedule": None} if pipe.schedule else {}
        changes |= {(Pipe.plural, name, key): value for key, value in keys.items()}
    return changes


def _confirmed(model: Model, cases: list[Case], best: Trial) -> Trial:
    """Each case solved afresh, from the network that the user will get."""
    frames, margins = [], []
    for case in cases:
        steady = Steady(in_scenario(model, case.scenario))
        frames.append(Frames(steady.solve()))
        margins.append(case.limits.margins(frames[-1], steady.system.state.loss))
    return Trial(best.sizes, frames, margins)


def _table(model: Model, choices: Choices, trial: Trial, reasons: list[Reason], by_mass: bool) -> Rows:
    at = [trial.frames[0].layout.link_index[name] - trial.frames[0].pipes.rows.start for name in choices.names]
    sizes = {
        "size_was": [pipe.size or "" for pipe in choices.pipes],
        "size": [model.of(Pipe)[name].size or "" for name in choices.names],
    }
    before = choices.nearest(choices.present)
    columns = {
        **sizes,
        "diameter_was": choices.present,
        "diameter": trial.sizes.bores,
        "length": choices.lengths,
        "cost_was": np.where(
            np.isclose(choices.at(choices.bores, before), choices.present), choices.at(choices.costs, before), np.nan
        ),
        "cost": choices.at(choices.costs, trial.sizes.chosen),
        "velocity": np.max([np.abs(each.pipes.velocity[at]) for each in trial.frames], axis=0),
        "pressure_gradient": np.max([each.pipes.pressure_gradient[at] for each in trial.frames], axis=0),
        "limit": [reason.limit for reason in reasons],
        "at": [reason.at for reason in reasons],
        "scenario": [(reason.case.scenario or AS_WRITTEN) if reason.case else "" for reason in reasons],
    }
    return Rows(
        pd.Index(choices.names, name="name"),
        columns,
        MEASURES,
        units=dict.fromkeys(("cost_was", "cost"), "kg") if by_mass else {},
    )


def _notes(search: Search, unable: list[str], standby: list[str], dead: list[str]) -> Iterator[str]:
    if not search.is_proven:
        yield "These are the cheapest sizes that were found. The flows follow the sizes, so cheaper ones may exist."
    if token := token_pipes(search.cases, search.best):
        yield (
            f"{listing(token)}: the smallest size, which keeps a loop in name only. The cheapest network is nearly a"
            " tree. If the loop is there for when a line is out, add that scenario."
        )
    if unable:
        yield f"{listing(unable)}: not sized, for want of a round bore or of a schedule to choose from."
    if standby:
        yield (
            f"{listing(standby)}: idle in every case, and so left as large as now. To size such a line, add a scenario"
            " in which it flows."
        )
    if dead:
        yield (
            f"{listing(dead)}: no flow in any case, and so the cheapest size. Give such a line a demand, or leave it"
            " out."
        )


def size_lines(
    network: Network,
    pipes: str | Iterable[str] | None = None,
    costs: Mapping[Any, float] | str | os.PathLike[str] | None = None,
    scenario: str | None = None,
    *,
    keep_flows: float | str = KEPT_FLOW,
    progress: bool | None = None,
) -> Design:
    """The cheapest sizes that keep every `max_velocity`, `max_gradient` and `min_pressure` of `network`.

    They hold as written and in every scenario, or only in `scenario`. `pipes` names those to size, where * stands for
    anything; by default all. `costs` maps sizes or bores to the cost of a metre, or is the path of such a table.
    Without it, each pipe stays in its schedule, and costs the mass of its wall in kg.

    Flow controllers keep their settings, and pumps their NPSH. Where only friction sets a flow, as in an exchanger, it
    stays above the share `keep_flows` of what it is now. `progress` turns the bar of a long search on or off.

    The design's `values` are bores, and its `table` has each line's size and the limit that governs it. Raises
    SolveError if no sizes are found.
    """
    model, remarks_on_costs = model_of(network), list[str]()
    if isinstance(costs, str | os.PathLike):
        costs, remarks_on_costs = read_prices(Path(costs), model)
    base, share = one_case(model, scenario), argument(model, "keep_flows", keep_flows or 0.0, Ratio(least=0, most=10))
    names, unable = pipes_named(base, pipes, costs is not None)
    choices = Choices(base, names, costs)
    cases = _cases(model, scenario, choices, share)
    still = _still(cases)
    _require_limits_behind_free_pumps(cases, still)
    is_standby = _on_standby(cases, still)
    standby, dead = (np.array(names)[flags].tolist() for flags in (is_standby, still[cases[0].rows] & ~is_standby))
    if standby:
        choices = Choices(base, names, costs, kept=standby)
        cases = _cases(model, scenario, choices, share)
    with progress_bar("Sizing lines", 1.0, progress) as update:
        search = Search(cases, update)
        if search.run().shortfall:
            raise remarks.no_sizes(cases, search.best)
        reasons = [Reason(IDLE) if idle else each for each, idle in zip(governing(search), is_standby, strict=True)]
    sized = with_changes(model, scenario, _changes(choices, search.best))
    if (trial := _confirmed(sized, cases, search.best)).shortfall:
        raise remarks.no_sizes(cases, trial)
    labels = pd.Index([f"{Pipe.plural}.{name}.diameter" for name in names], name="path")
    values = Rows(
        labels, {"was": choices.present, "value": trial.sizes.bores}, ["diameter"] * len(names), ("was", "value")
    )
    return Design(
        network_of(sized),
        Result(trial.frames[0].answer),
        values,
        _table(one_case(sized, scenario), choices, trial, reasons, costs is None),
        [
            *remarks_on_costs,
            *_notes(search, unable, standby, dead),
            *remarks.consequences(cases, trial),
            *scenario_notes(model, sized, scenario),
        ],
        choices.cost_of(trial.sizes.chosen),
    )
