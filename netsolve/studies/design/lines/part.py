"""One case's part of the linear program: its laws, by the Jacobian, and its limits, which may be broken at a price.

Round a loop, a tangent makes every change of flow look dear, and the search creeps. So there a pipe is *levelled*: it
has shares in each choice at three flows, a *reach* apart, each with its true loss.
"""

from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Floats, Indices
from netsolve.elements.arrays import AT_LOWER, HOLDS_TO, OPEN
from netsolve.solver.derivatives.equations import Equations, sparse
from netsolve.studies.design.lines.highs import Rows, Variables
from netsolve.studies.design.lines.limits import DROP, FLOW, FLOW_EXPONENT, HEAD_PER_SHARE, ROUNDING
from netsolve.studies.design.lines.response import Response

SHORTFALL_PRICE = 1e4  # of a metre: ten times the cost of all the pipes
SLOW = 0.5  # m/s in a pipe's smallest choice: a reach is of its flow, or of this one
VAST_LOSS = 3e4  # m; a choice that would add more is no choice


class Points(NamedTuple):
    """The shares of one case: each is a pipe at a choice and a flow."""

    pipe: Indices
    choice: Indices
    flow: Floats
    extra_loss: Floats


class Part:
    """Its variables are its shares, the changes of its flows and potentials, and its shortfalls."""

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
        is_short_of_flow = (response.margins[self.case.limits.kinds == FLOW] < -ROUNDING).any()
        self.moving = response.moving_flows | is_short_of_flow

    def suitable(self) -> Flags:
        """The choices that some flow within reach would suit."""
        least_flow = np.abs(self.flow) - np.minimum(self.reaches, self.reach * np.abs(self.flow)) * self.moving
        return (self.capacity >= least_flow[:, None]) & (np.abs(self.extra_losses) < VAST_LOSS)

    def points(self, allowed: Flags) -> Points:
        """Those at the present flow come first."""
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

        # A levelled pipe's shares have their true losses, so its tangent is taken out again.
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
        # Each such row is over the present flow: capacity/flow − change/flow ≥ 1.
        margins[rows], weights[rows] = -HEAD_PER_SHARE, 1 / np.where(needed[rows], response.usage[sized], 1.0)
        columns = np.full(self.allowed.shape, -1)
        plain = np.flatnonzero(~self.levelled[points.pipe])
        columns[points.pipe[plain], points.choice[plain]] = plain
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
