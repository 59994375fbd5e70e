"""The limit that keeps each line from being a size smaller."""

from typing import NamedTuple

import numpy as np

from netsolve.compiled import Floats
from netsolve.errors import SolveError
from netsolve.studies.design.lines.exchange import effects_of
from netsolve.studies.design.lines.limits import ROUNDING, Limit
from netsolve.studies.design.lines.search import Search
from netsolve.studies.design.lines.trials import Case, Sizes, Trial

SMALLEST, NO_SAVING, NO_ANSWER = "smallest size", "no saving", "no answer"
MOST_TRIED = 1000  # pipes; in a larger network, the Jacobian's word is taken


class Reason(NamedTuple):
    limit: str
    at: str = ""
    case: Case | None = None


def _broken(limits: list[tuple[Case, Limit]], margins: Floats, pipe: str) -> Reason | None:
    """Of several, the pipe's own; then one that the file states; then the worst."""
    broken = np.flatnonzero(margins < -ROUNDING).tolist()
    if not broken:
        return None

    def rank(n: int) -> tuple[bool, bool, float]:
        limit = limits[n][1]
        return not (limit.is_on_pipe and limit.element == pipe), not limit.stated, margins[n]

    case, limit = limits[min(broken, key=rank)]
    return Reason(limit.name, limit.element, case)


def _reasons(search: Search) -> list[Reason] | None:
    """None if a smaller size turned out to do, and so there is a new best."""
    cases, choices, best = search.cases, search.choices, search.best
    limits, chosen = [(case, limit) for case in cases for limit in case.limits.each], best.sizes.chosen
    smaller, foreseen = np.maximum(chosen - 1, 0), None
    if search.is_proven or chosen.size > MOST_TRIED:
        trial = Trial.of(cases, best.sizes)
        foreseen = effects_of(cases, trial, smaller[None])[0] + np.concatenate(trial.margins)
    reasons = []
    for n, name in enumerate(choices.names):
        if choices.costs[n, smaller[n]] >= choices.costs[n, chosen[n]]:
            reasons.append(Reason(NO_SAVING if chosen[n] else SMALLEST))
        elif foreseen is not None and (reason := _broken(limits, foreseen[n], name)):
            reasons.append(reason)
        else:
            try:
                trial = Trial.of(cases, Sizes.of(choices, search.best.sizes.chosen - (np.arange(chosen.size) == n)))
            except SolveError:
                reasons.append(Reason(NO_ANSWER))
                continue
            search.consider(trial)
            reasons.append(_broken(limits, np.concatenate(trial.margins), name) or Reason(""))
    return reasons if search.best is best else None


def governing(search: Search) -> list[Reason]:
    """By pipe, for the search's best sizes. Any line that can go down a size first does."""
    while (reasons := _reasons(search)) is None:
        search.is_proven = False
    return reasons
