"""The choice of sizes as a linear program, about the answers of one trial.

Each pipe has a share in each of its choices, and the shares sum to one. At the trial's flows every choice's loss is
known exactly, so the program is exact where the sizes do not move the flows. Each case adds its `Part`.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Floats, Indices
from netsolve.solver.derivatives.equations import sparse
from netsolve.studies.design.lines.choices import Choices
from netsolve.studies.design.lines.highs import Rows, Variables, minimised
from netsolve.studies.design.lines.part import SHORTFALL_PRICE, Part, Points
from netsolve.studies.design.lines.response import Response
from netsolve.studies.design.lines.trials import BETWEEN, Case, Sizes, Trial

USUAL_COST = 1e3  # what the cost of the trial's sizes is scaled to
BORE_EXPONENT = 5.0  # of the loss
WHOLE = 1 - 1e-6  # a share
TRACE = 1e-30  # of flow, by which a still pipe's shares are weighed


class Proposal(NamedTuple):
    sizes: Sizes
    cost: float
    shortfall: float  # that it expects
    is_proven: bool  # no cheaper sizes keep the program's limits

    @property
    def merit(self) -> float:
        return self.cost * (1 + self.shortfall * SHORTFALL_PRICE / USUAL_COST)


def _sizes_of(choices: Choices, points: Points, shares: Floats) -> Sizes:
    """A pipe that is shared takes the one bore that loses as much, at its mean flow, as its shares do."""
    by_choice = np.zeros(choices.bores.shape)
    np.add.at(by_choice, (points.pipe, points.choice), shares)
    chosen = np.where(by_choice.max(axis=1) > WHOLE, by_choice.argmax(axis=1), BETWEEN)
    flow = np.where(points.flow == 0, TRACE, points.flow)
    losses = flow * np.abs(flow) * choices.bores[points.pipe, points.choice] ** -BORE_EXPONENT
    loss = np.bincount(points.pipe, shares * losses, chosen.size)
    mean_flow = np.bincount(points.pipe, shares * flow, chosen.size)
    with np.errstate(all="ignore"):
        between = np.where(loss * mean_flow > 0, (mean_flow * np.abs(mean_flow) / loss) ** (1 / BORE_EXPONENT), 0.0)
    between = np.clip(between, choices.bores[:, 0], choices.bores[:, -1])
    return Sizes(np.where(chosen == BETWEEN, between, choices.at(choices.bores, chosen)), chosen)


class Program:
    """The cases must have been solved last with the sizes of `trial`, also when it is asked for a proposal."""

    def __init__(self, cases: list[Case], trial: Trial, allowed: Flags, reach: float, whole: bool) -> None:
        """Of the `allowed` choices it keeps those that suit every case, and each pipe's largest.

        With `whole`, each pipe takes just one.
        """
        self.choices, self.sizes, self.whole = cases[0].choices, trial.sizes, whole
        responses = map(Response, cases, trial.frames, trial.margins)
        self.parts = [Part(response, allowed, reach, has_levels=not whole) for response in responses]
        is_largest = allowed & (allowed.cumsum(axis=1) == allowed.sum(axis=1, keepdims=True))
        self.allowed = (allowed & np.all([part.suitable() for part in self.parts], axis=0)) | is_largest
        self._numbers = self.allowed.cumsum().reshape(allowed.shape) - 1  # of the allowed choices
        self._points = [part.points(self.allowed) for part in self.parts]

    def _sums(self, shares: list[Variables]) -> Iterator[Rows]:
        """The first case's shares make a whole pipe, and every other case's add up to the same choices."""
        first, count = self._points[0], int(self.allowed.sum())
        by_pipe = sparse((len(self.allowed), first.pipe.size), (first.pipe, np.arange(first.pipe.size), 1.0))
        yield Rows({shares[0]: by_pipe}, 1.0, 1.0)
        by_choice = [
            sparse((count, each.pipe.size), (self._numbers[each.pipe, each.choice], np.arange(each.pipe.size), 1.0))
            for each in self._points
        ]
        for own, summed in zip(shares[1:], by_choice[1:], strict=True):
            yield Rows({shares[0]: by_choice[0], own: -summed}, 0.0, 0.0)

    def _other_than(self, chosen: Indices, shares: Variables) -> Rows:
        taken = self.choices.at(self._numbers, chosen)[self.choices.at(self.allowed, chosen)]
        return Rows({shares: sparse((1, shares.size), (np.zeros_like(taken), taken, 1.0))}, 0.0, chosen.size - 1)

    def proposal(self, shunned: Sequence[Indices] = ()) -> Proposal | None:
        """The cheapest sizes, but for the `shunned` sets of whole ones."""
        choices, first = self.choices, self._points[0]
        costs = choices.costs[first.pipe, first.choice]
        scale = USUAL_COST / (choices.cost_of(choices.nearest(self.sizes.bores)) or 1.0)
        shares = [Variables(costs * scale, 0.0, 1.0, self.whole)]
        shares += [Variables(np.zeros(each.pipe.size), 0.0, 1.0) for each in self._points[1:]]
        rows = [*self._sums(shares), *(self._other_than(chosen, shares[0]) for chosen in shunned)]
        for part, points, own in zip(self.parts, self._points, shares, strict=True):
            rows += part.rows(points, own)
        if not (found := minimised(rows)):
            return None
        values = [found.values[own].round() if self.whole else found.values[own] for own in shares]
        sizes = [_sizes_of(choices, *each) for each in zip(self._points, values, strict=True)]
        busiest = np.argmax([np.abs(part.flow) for part in self.parts], axis=0)
        bores = np.array([each.bores for each in sizes])[busiest, np.arange(busiest.size)]
        paid_for_shortfall = max(found.objective - costs @ found.values[shares[0]] * scale, 0.0)
        return Proposal(
            Sizes(bores, sizes[0].chosen), costs @ values[0], paid_for_shortfall / SHORTFALL_PRICE, found.is_proven
        )
