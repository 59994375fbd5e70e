"""The choice of sizes as a linear program, about the answers of one trial.

Each pipe has a share in each of its choices, and the shares sum to one. At the trial's flows every choice's loss is
known exactly, so the program is exact where the sizes do not move the flows. Where they do, the Jacobian says how.
Every limit may be broken, at a price far above any pipe's.

Round a loop, a tangent makes every change of flow look dear, and the search creeps. So there a pipe may instead have
shares in each choice at three flows, a *reach* apart, each with its true loss.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Floats, Indices
from netsolve.elements.arrays import AT_LOWER, HOLDS_TO, OPEN
from netsolve.solver.derivatives.equations import Equations, sparse
from netsolve.studies.design.lines.choices import Choices
from netsolve.studies.design.lines.highs import Rows, Variables, minimised
from netsolve.studies.design.lines.limits import DROP, FLOW, FLOW_EXPONENT, HEAD_PER_SHARE, ROUNDING
from netsolve.studies.design.lines.response import Response
from netsolve.studies.design.lines.trials import BETWEEN, Case, Sizes, Trial

WHOLE_COST = 1e3  # what a usual cost counts for,
SHORTFALL_PRICE = 1e4  # and a metre's shortfall
SLOW = 0.5  # m/s in a pipe's smallest choice: a reach is of its flow, or of this one
VAST_LOSS = 3e4  # m; a choice that would add more is no choice
BORE_EXPONENT = 5.0  # of the loss
WHOLE = 1 - 1e-6  # a share


class Points(NamedTuple):
    """The shares of one case: each is a pipe at a choice and a flow."""

    pipe: Indices
    choice: Indices
    flow: Floats
    extra_loss: Floats


class Part:
    """One case's part of the program. Its variables are its shares, the changes of its unknowns, and its shortfalls."""

    def __init__(self, response: Response, allowed: Flags, reach: float, has_levels: bool) -> None:
        self.response, self.case, self.allowed, self.reach = response, response.case, allowed, reach
        self.flow, self.wanted = response.flow[self.case.rows], np.flatnonzero(allowed.any(axis=0))
        self.extra_losses = response.extra_losses(self.wanted)
        self.capacities = self.case.capacities(response.frames, self.wanted)
        self.capacity = np.full(allowed.shape, np.inf)  # by pipe and choice, under all its limits
        sized = response.limited_pipes >= 0
        np.minimum.at(self.capacity, response.limited_pipes[sized], self.capacities[sized])
        density = np.nan_to_num(response.frames.links.mean_density[self.case.rows]) if response.frames.gas else 1.0
        slow = SLOW * np.pi / 4 * self.case.choices.bores[:, 0] ** 2 * density
        self.reaches = reach * np.maximum(np.abs(self.flow), slow)
        self.levelled = response.moving_flows & response.counts if has_levels else np.zeros(self.flow.size, bool)
        self.moving = response.moving_flows | (response.margins[self.case.limits.kinds == FLOW] < -ROUNDING).any()

    def suitable(self) -> Flags:
        """The choices that some flow within reach would suit."""
        least_flow = np.abs(self.flow) - np.minimum(self.reaches, self.reach * np.abs(self.flow)) * self.moving
        return (self.capacity >= least_flow[:, None]) & (np.abs(self.extra_losses) < VAST_LOSS)

    def points(self, allowed: Flags) -> Points:
        parts = []
        for side in (0, -1, 1) if self.levelled.any() else (0,):
            flow = self.flow + side * self.reaches
            extra = self.response.extra_losses(self.wanted, flow) if side else self.extra_losses
            pipe, choice = np.nonzero(allowed & self.levelled[:, None] if side else allowed)
            # A flow beyond a choice's capacity is brought back to it, if that is within reach.
            most = np.where(self.levelled[pipe], self.capacity[pipe, choice], np.inf)
            is_cut = (np.abs(flow[pipe]) > most) & (most >= (np.abs(self.flow) - self.reaches)[pipe])
            kept = np.divide(most, np.abs(flow[pipe]), out=np.ones(pipe.size), where=is_cut)
            present = self.response.state.loss[self.case.rows[pipe]]
            loss = (extra[pipe, choice] + present) * kept**FLOW_EXPONENT
            parts.append((pipe, choice, flow[pipe] * kept, np.where(is_cut, loss - present, extra[pipe, choice])))
        return Points(*map(np.concatenate, zip(*parts, strict=True)))

    def _laws(self, points: Points, changes: Variables, shares: Variables) -> Rows:
        """A regulator need only lose at least what it would wide open, and a pump that is not chosen has no law."""
        response, system, rows = self.response, self.response.system, self.case.rows
        equations, limits = Equations(system, response.frames.answer.convergence), self.case.limits
        controllers = limits.rows[limits.kinds == DROP]
        reducers = np.flatnonzero((system.laws.devices["holds"] == HOLDS_TO) & (equations.mode < AT_LOWER))
        throttles, size = np.append(controllers, reducers), equations.unknowns.size
        equations.mode[throttles] = OPEN
        jacobian, potential = equations.jacobian(system), response.state.potential
        lowest, highest = np.zeros((2, size))
        drives = potential[system.incidence.start] - potential[system.incidence.end] - response.state.loss
        lowest[throttles], highest[throttles] = -drives[throttles], np.inf
        unchosen = list(response.frames.answer.convergence.governing)
        lowest[unchosen], highest[unchosen] = -np.inf, np.inf

        changes.least[rows], changes.most[rows] = -self.reaches, self.reaches
        changes.most[controllers] = (response.frames.answer.upper - response.flow)[controllers]
        held = reducers[equations.ends[1, reducers] < equations.free]
        headroom = system.laws.devices["target"][held] - potential[system.incidence.end[held]]
        np.minimum.at(changes.most, equations.branches + equations.ends[1, held], headroom)

        along_tangent = jacobian.diagonal()[rows[points.pipe]] * (points.flow - self.flow[points.pipe])
        each = np.arange(points.pipe.size)
        losses = sparse((size, each.size), (rows[points.pipe], each, -points.extra_loss - along_tangent))
        return Rows({shares: losses, changes: jacobian}, lowest, highest)

    def _levels(self, points: Points, changes: Variables, shares: Variables) -> Rows:
        """Such a pipe's flow is the mean of its shares'."""
        pipes, each = np.flatnonzero(self.levelled), np.flatnonzero(self.levelled[points.pipe])
        moved = (points.flow - self.flow[points.pipe])[each] / self.reaches[points.pipe[each]]
        of_shares = sparse((pipes.size, points.pipe.size), (pipes.searchsorted(points.pipe[each]), each, moved))
        own = np.arange(pipes.size), self.case.rows[pipes], -1 / self.reaches[pipes]
        return Rows({shares: of_shares, changes: sparse((pipes.size, changes.size), own)}, 0.0, 0.0)

    def _limits(self, points: Points, changes: Variables, shares: Variables) -> Rows:
        """A limit on a sized pipe is its capacity, in shares, less its flow."""
        from scipy.sparse import diags_array, eye_array

        response, limits = self.response, self.case.limits
        margins, weights, needed = response.margins.copy(), np.ones(limits.kinds.size), np.ones(limits.kinds.size, bool)
        sized = np.flatnonzero(response.limited_pipes >= 0)
        pipes, rows = response.limited_pipes[sized], np.flatnonzero(limits.on_pipes)[sized]
        flow = np.abs(self.flow[pipes])
        needed[rows] = (flow > 0) & (response.usage[sized] > 0) & ~self.levelled[pipes]
        margins[rows], weights[rows] = -HEAD_PER_SHARE, 1 / np.where(needed[rows], response.usage[sized], 1.0)
        columns = np.full(self.allowed.shape, -1)
        columns[points.pipe[::-1], points.choice[::-1]] = np.arange(points.pipe.size)[::-1]
        n, choice = np.nonzero((columns[pipes] >= 0) & needed[rows, None])
        # Capacity to spare would let a sliver of a large size stand in for the whole pipe.
        capacity = np.minimum(self.capacities[sized[n], choice] / flow[n], 1 + 2 * self.reach)
        of_shares = sparse((margins.size, shares.size), (rows[n], columns[pipes[n], choice], HEAD_PER_SHARE * capacity))
        shortfalls = Variables(np.full(np.count_nonzero(needed), SHORTFALL_PRICE), 0.0, np.inf)
        of_changes = (diags_array(weights) @ response.by_unknowns).tocsr()
        parts = {shares: of_shares[needed], changes: of_changes[needed], shortfalls: eye_array(shortfalls.size)}
        return Rows(parts, -margins[needed], np.inf)

    def rows(self, points: Points, shares: Variables) -> list[Rows]:
        changes = Variables(np.zeros(self.response.equations.unknowns.size), -np.inf, np.inf)
        return [each(points, changes, shares) for each in (self._laws, self._levels, self._limits)]


class Proposal(NamedTuple):
    sizes: Sizes
    cost: float
    shortfall: float  # that it expects
    is_proven: bool  # no cheaper sizes keep the program's limits

    @property
    def merit(self) -> float:
        return self.cost * (1 + self.shortfall * SHORTFALL_PRICE / WHOLE_COST)


def _sizes_of(choices: Choices, points: Points, shares: Floats) -> Sizes:
    """A pipe that is shared takes the one bore that loses as much, at its mean flow, as its shares do."""
    count, flow = len(choices.names), np.where(points.flow == 0, 1e-30, points.flow)
    by_choice = np.zeros(choices.bores.shape)
    np.add.at(by_choice, (points.pipe, points.choice), shares)
    chosen = np.where(by_choice.max(axis=1) > WHOLE, by_choice.argmax(axis=1), BETWEEN)
    losses = flow * np.abs(flow) * choices.bores[points.pipe, points.choice] ** -BORE_EXPONENT
    loss, mean = (np.bincount(points.pipe, shares * each, count) for each in (losses, flow))
    with np.errstate(all="ignore"):
        between = np.where(loss * mean > 0, (mean * np.abs(mean) / loss) ** (1 / BORE_EXPONENT), 0.0)
    between = np.clip(between, choices.bores[:, 0], choices.bores[:, -1])
    return Sizes(np.where(chosen == BETWEEN, between, choices.at(choices.bores, chosen)), chosen)


def parts_about(
    cases: list[Case], trial: Trial, allowed: Flags, reach: float, has_levels: bool
) -> tuple[list[Part], Flags]:
    """With those of the `allowed` choices that suit them all, and each pipe's largest."""
    parts = [
        Part(response, allowed, reach, has_levels) for response in map(Response, cases, trial.frames, trial.margins)
    ]
    is_largest = allowed & (allowed.cumsum(axis=1) == allowed.sum(axis=1, keepdims=True))
    return parts, allowed & np.all([part.suitable() for part in parts], axis=0) | is_largest


def proposal(
    parts: list[Part], allowed: Flags, usual_cost: float, shunned: Sequence[Indices] | None = None
) -> Proposal | None:
    """The cheapest sizes among the `allowed` choices. With `shunned`, they are whole, and none of those sets."""
    choices, whole = parts[0].case.choices, shunned is not None
    numbers, count = allowed.cumsum().reshape(allowed.shape) - 1, int(allowed.sum())
    scale = WHOLE_COST / (usual_cost or 1.0)

    # The first case's shares bear the cost, and every other case's must add up to the same choices.
    points = [part.points(allowed) for part in parts]
    costs = choices.costs[points[0].pipe, points[0].choice]
    shares = [Variables(costs * scale, 0.0, 1.0, whole), *(Variables(0.0 * each.flow, 0.0, 1.0) for each in points[1:])]
    sums = [sparse((count, each.flow.size), (numbers[each[:2]], np.arange(each.flow.size), 1.0)) for each in points]
    rows = [
        Rows({shares[0]: sparse((len(allowed), costs.size), (points[0].pipe, np.arange(costs.size), 1.0))}, 1.0, 1.0)
    ]
    rows += [
        Rows({shares[0]: sums[0], other: -summed}, 0.0, 0.0) for other, summed in zip(shares[1:], sums[1:], strict=True)
    ]
    for chosen in shunned or ():
        if choices.at(allowed, chosen).all():
            rows.append(
                Rows(
                    {shares[0]: sparse((1, count), (0 * chosen, choices.at(numbers, chosen), 1.0))},
                    0.0,
                    chosen.size - 1,
                )
            )
    for part, own_points, own_shares in zip(parts, points, shares, strict=True):
        rows += part.rows(own_points, own_shares)
    if not (found := minimised(rows)):
        return None
    sizes = [
        _sizes_of(choices, each, found.values[own].round() if whole else found.values[own])
        for each, own in zip(points, shares, strict=True)
    ]
    busiest = np.argmax([np.abs(part.flow) for part in parts], axis=0)
    cost = float(costs @ found.values[shares[0]])
    return Proposal(
        Sizes(np.array([each.bores for each in sizes])[busiest, np.arange(busiest.size)], sizes[0].chosen),
        cost,
        max(found.objective - cost * scale, 0.0) / SHORTFALL_PRICE,
        found.is_proven,
    )
