"""The inputs at which results take the values that are wanted."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netsolve.compiled import Floats
from netsolve.elements.kind import ACTIVE, CLOSED, OPEN
from netsolve.errors import InputError, SolveError, listing
from netsolve.model.changes import one_case
from netsolve.model.display import as_written
from netsolve.model.model import Model
from netsolve.network import Network, model_of
from netsolve.results.frames import Frames
from netsolve.results.result import Result
from netsolve.studies.design.design import Design, Rows, scenario_notes, solved_afresh, with_changes
from netsolve.studies.design.figures import Figure, Reader, figures_at, text_of
from netsolve.studies.design.fitting import FLAT, MET, Case, Fit, Trial, found_rows
from netsolve.studies.design.inputs import size_of
from netsolve.studies.design.states import branch_label
from netsolve.studies.design.variables import variables_of
from netsolve.studies.steady import Steady

NEAR = 1e-3  # of a position
HELD = {CLOSED: "is shut", ACTIVE: "is regulating", OPEN: "is at a limit"}


def _targets(steady: Steady, targets: Any) -> tuple[list[Figure], Floats]:
    if not (isinstance(targets, Mapping) and targets):
        raise InputError('targets must map at least one output to its value, as in {"links.RO.flow": "10 m3/h"}.')
    figures, wanted = list[Figure](), list[float]()
    for path, raw in targets.items():
        found = figures_at(steady.system.layout, path)
        if raw is None:
            raise InputError(f"{path} has no target. Give it a value.")
        meant, value = found[0].with_value(steady, path, raw)
        figures += [each._replace(column=meant.column, measure=meant.measure) for each in found]
        wanted += [value] * len(found)
    return figures, np.array(wanted)


def case_for(model: Model, targets: Any) -> Case:
    steady = Steady(model)
    figures, wanted = _targets(steady, targets)
    scales = [float(size_of(figure.measure, value)) for figure, value in zip(figures, wanted, strict=True)]
    return Case(model, steady, Reader(figures), wanted, np.array(scales))


def is_met(trial: Trial) -> bool:
    return bool(np.abs(trial.misses).max() <= MET)


def _obstacles(fit: Fit, best: Trial) -> Iterator[tuple[str, list[str]]]:
    """Why it comes no nearer, each reason with the elements at fault."""
    [case], layout = fit.cases, fit.cases[0].steady.system.layout
    pressed = (best.position == 0) | (best.position == 1)
    if stopped := [fit.variables[n] for n in np.flatnonzero(pressed & (np.abs(best.misses @ best.slopes) > FLAT**2))]:
        names = [each.inputs[0].place[1] for each in stopped]
        yield (
            f"It is stopped by the bound{'s' * (len(stopped) > 1)} on {listing(each.path for each in stopped)}.",
            names,
        )
    linearised, _ = case.linearised(fit.variables, fit.values_at(best.position))
    status = Frames(linearised.answer).links.status
    for n in np.flatnonzero(best.stuck).tolist()[:3]:
        holders = linearised.held_by(n)
        states = [f"{branch_label(case.steady.system, k)} {HELD[status[k]]}" for k in holders]
        cause = f": {listing(states, 3)}" if holders else ". Vary something that it depends on"
        spans = listing(each.span(as_written(case.model)) for each in fit.variables)
        yield (
            f"Nothing that was tried with {spans} brings {case.reader.figures[n].label} nearer{cause}.",
            [layout.links[k] for k in holders],
        )
    if stopped or best.stuck.any():
        return
    if beyond := [error for at, error in fit.failures if np.abs(at - best.position).max() < NEAR]:
        yield f"Just beyond there is no answer: {beyond[-1]}", getattr(beyond[-1], "elements", [])
    elif changes := linearised.changes_of_state():
        yield f"There {changes[0]}, and the target lies past that change.", []
    elif case.wanted.size > 1:
        yield "The targets cannot all hold at once. Leave one out, or vary something more.", []
    else:
        yield "It turns back there, so the target is beyond its range.", []


def out_of_reach(fit: Fit, best: Trial) -> SolveError:
    [case], shown = fit.cases, as_written(fit.cases[0].model)
    nearest = np.where(np.abs(best.figures) < MET * case.scales, 0.0, best.figures)
    missed = [
        f"{figure.label} is {text_of(shown, figure.measure, found, 5)}, not {text_of(shown, figure.measure, wanted, 5)}"
        for figure, found, wanted, miss in zip(case.reader.figures, nearest, case.wanted, best.misses, strict=True)
        if abs(miss) > MET
    ]
    reasons, elements = zip(*_obstacles(fit, best), strict=True)
    return SolveError(
        f"The target{'s are' if case.wanted.size > 1 else ' is'} out of reach. At the nearest,"
        f" {listing(missed, by='; ')}. That is with {fit.text_at(best.position)}. {' '.join(reasons)}",
        dict.fromkeys(name for names in elements for name in names),
    )


def require_met_afresh(case: Case, result: Result) -> Floats:
    """The figures of the answer that the user will get."""
    reached = case.reader.read(result._frames)
    if not (np.abs(reached - case.wanted) <= 10 * MET * case.scales).all():
        raise SolveError(
            "The targets were met in the search, and not by a fresh solve with the same values, so the network has more"
            " than one answer there. Look for a not-unique warning, or a pump on the rising part of its curve."
        )
    return reached


def _notes(fit: Fit, best: Trial) -> Iterator[str]:
    _, strengths, directions = np.linalg.svd(best.slopes)
    free = directions[np.count_nonzero(strengths > FLAT) :]
    if loose := [
        each.path for each, share in zip(fit.variables, np.abs(free).sum(axis=0), strict=True) if share > NEAR
    ]:
        yield f"The targets do not decide {listing(loose)}: other values meet them too. Add a target, or vary less."


def goal_seek(
    network: Network,
    vary: Mapping[str, tuple[Any, Any]],
    targets: Mapping[str, Any],
    scenario: str | None = None,
    *,
    progress: bool | None = None,
) -> Design:
    """The values of some inputs of `network` at which its results meet their targets.

    `vary` maps paths to their bounds, such as {"fittings.RO.bore": ("5 mm", "35 mm")}. A * in a name gives one value to
    every element that fits. `targets` maps outputs to values, such as {"links.RO.flow": "10 m3/h"}. Numbers are SI.
    `scenario` names the case in which they are to be met. `progress` turns the bar of a long search on or off.

    Of several answers it finds one near the present values. Raises SolveError, which says how near it came, if none.
    """
    model = model_of(network)
    case = case_for(one_case(model, scenario), targets)
    fit = Fit(variables_of(case.model, vary), [case])
    best = fit.search(is_met, "Seeking", progress)
    if not is_met(best):
        raise out_of_reach(fit, best)
    changed, result = solved_afresh(with_changes(model, scenario, fit.changes_at(best.position)), scenario)
    figures, reached = case.reader.figures, require_met_afresh(case, result)
    labels = pd.Index([each.label for each in figures], name="output")
    table = Rows(
        labels, {"target": case.wanted, "reached": reached}, [each.measure for each in figures], ("target", "reached")
    )
    return Design(
        changed,
        result,
        found_rows(fit, best),
        table,
        [*_notes(fit, best), *scenario_notes(model, model_of(changed), scenario)],
    )
