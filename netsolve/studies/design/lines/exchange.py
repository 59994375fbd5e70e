"""A tabu search among real sizes, one step up or down at a time.

It walks on the effects that the Jacobian predicts, to and fro across the edge of the limits, and stops now and then for
a full solve. On looped networks of a few hundred pipes, an integer program takes as long for one step as this for all.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from netsolve.compiled import Indices
from netsolve.errors import SolveError
from netsolve.studies.design.lines.response import Response
from netsolve.studies.design.lines.trials import Case, Sizes, Trial

STEPS_BETWEEN_SOLVES = 20
TENURE = (2, 9)  # steps for which a pipe that has moved stays put
FIRST_PRICE = 0.1  # of a metre's shortfall, over the cost of a mean pipe
PRICE_STEP = 1.25  # by which that price rises while there is a shortfall, and else falls,
RAISES = (-30, 60)  # between so many steps
MOVES_FORESEEN = 3  # a limit that so many of the worst moves would not reach is passed over
JOLTED, JOLTS = 3, (-2, -1, 1, 2)  # pipes, and the steps that each may take
HOPELESS = 1e3  # m, of one move's effect
SAME_COST = 1e-7


def effects_of(cases: list[Case], trial: Trial, others: Indices) -> NDArray[np.float32]:
    """As `Response.effects`, with the limits of all cases in a row."""
    return np.concatenate(
        [Response(*each).effects(others) for each in zip(cases, trial.frames, trial.margins, strict=True)], axis=2
    )


class Exchange:
    def __init__(self, cases: list[Case], rng: np.random.Generator) -> None:
        self.cases, self.choices, self.rng = cases, cases[0].choices, rng
        self._free_from, self._step = np.zeros(len(self.choices.names), dtype=np.int64), 0
        self._first_price, self._raises = 0.0, 0

    def _walk(self, trial: Trial, record: float) -> Indices:
        """To sizes that promise to beat the `record` cost, or for some steps. No pipe moves by more than one."""
        choices, base = self.choices, trial.sizes.chosen
        others = np.clip(base + np.array([[-1], [1]]), 0, choices.largest)
        effects, margins = effects_of(self.cases, trial, others), np.concatenate(trial.margins)
        added = np.array([choices.at(choices.costs, other) for other in others]) - choices.at(choices.costs, base)
        side, pipe = np.nonzero((others != base) & (effects.min(axis=2, initial=0.0) > -HOPELESS))
        effects, dearer = effects[side, pipe], added[side, pipe]
        near = margins + MOVES_FORESEEN * effects.min(axis=0, initial=0.0) < 0
        effects, margins = np.ascontiguousarray(effects[:, near]), margins[near].astype(np.float32)
        made, chosen, cost = np.zeros(pipe.size, dtype=bool), base.copy(), choices.cost_of(base)
        for _ in range(min(STEPS_BETWEEN_SOLVES, base.size // 3 + 1)):
            shortfalls = -np.minimum(effects + margins, 0).sum(axis=1)
            promising = (shortfalls == 0) & (cost + dearer < record * (1 - SAME_COST))
            is_open = made | (chosen == base)[pipe]
            is_free = is_open & ((self._free_from[pipe] <= self._step) | promising)
            if not (candidates := np.flatnonzero(is_free if is_free.any() else is_open)).size:
                break
            scores = np.where(
                promising, dearer - cost, dearer + self._first_price * PRICE_STEP**self._raises * shortfalls
            )
            move = candidates[scores[candidates].argmin()]
            margins += effects[move]
            cost += dearer[move]
            chosen[pipe[move]] = base[pipe[move]] if made[move] else others[side[move], pipe[move]]
            made[move], effects[move], dearer[move] = ~made[move], -effects[move], -dearer[move]  # it may be undone
            self._step += 1
            self._free_from[pipe[move]] = self._step + self.rng.integers(*TENURE) % max(base.size // 2, 2)
            self._raises = min(max(self._raises + (1 if shortfalls[move] else -1), RAISES[0]), RAISES[1])
            if promising[move]:
                break
        return chosen

    def _jolted(self, chosen: Indices) -> Indices:
        """Out of a round that it has been in before."""
        jolted = chosen.copy()
        jolted[self.rng.integers(chosen.size, size=JOLTED)] += self.rng.choice(JOLTS, JOLTED)
        return np.clip(jolted, 0, self.choices.largest)

    def improve(self, chosen: Indices, solves: int, tried: Callable[[Trial], None]) -> None:
        """Search from these choices. `tried` is shown every trial."""
        choices, record, last = self.choices, np.inf, self.choices.largest
        self._first_price = FIRST_PRICE * (choices.cost_of(chosen) or 1.0) / chosen.size
        self._raises = self._free_from[:] = 0
        seen = set[bytes]()
        for _ in range(solves):
            if chosen.tobytes() in seen:
                chosen = self._jolted(chosen)
            seen.add(chosen.tobytes())
            try:
                trial = Trial.of(self.cases, Sizes.of(choices, chosen))
                tried(trial)
                record = record if trial.shortfall else min(record, choices.cost_of(chosen))
                last, chosen = chosen, self._walk(trial, record)
            except SolveError:  # as where a gas cannot carry its demand
                chosen = np.minimum(np.maximum(chosen, last) if (chosen < last).any() else chosen + 1, choices.largest)
