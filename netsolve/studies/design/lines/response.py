"""How the margins of one case would answer to other sizes, by the Jacobian of a trial."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsolve.compiled import Flags, Floats, Indices
from netsolve.elements.arrays import AT_LOWER
from netsolve.results.frames import Frames
from netsolve.solver.derivatives.equations import SOLVES_AT_ONCE, Equations, factorised, sparse
from netsolve.studies.design.lines.limits import DROP, FLOW, FLOW_EXPONENT, HEAD_PER_SHARE, PRESSURE
from netsolve.studies.design.lines.trials import Case

UNMOVED = 1e-7  # of the largest flow, when every loss changes by as much as itself
NEWTON_STEPS = 6
LEAST_LEFT = 0.02  # of a pipe's flow or its loss, after a change of size


class Response:
    """The case must have been solved last with the sizes of `frames`. Arrays by pipe cover all that are being sized."""

    def __init__(self, case: Case, frames: Frames, margins: Floats) -> None:
        self.case, self.frames, self.margins, self.flow = case, frames, margins, frames.answer.flow
        self.system, limits = case.steady.system, case.limits
        self.equations = Equations(self.system, frames.answer.convergence)
        self.counts = case.follows & (self.equations.mode[case.rows] < AT_LOWER)  # a shut pipe's size does nothing
        self.state = self.equations.evaluated(self.system, self.equations.unknowns)
        pipe_at = np.full(self.flow.size, -1)
        pipe_at[case.rows[case.follows]] = np.flatnonzero(case.follows)
        self.limited = limits.rows[limits.on_pipes]  # the branch of each limit on a pipe,
        self.limited_pipes = pipe_at[self.limited]  # and its pipe; −1 for one that is not being sized

    def extra_losses(self, choices: Indices, flow: Floats | None = None) -> Floats:
        """By pipe and choice, over the present loss, at the present flows or others. Only `choices` are filled."""
        unknowns = self.equations.unknowns.copy()
        if flow is not None:
            unknowns[self.case.rows] = flow
        table = np.zeros(self.case.choices.bores.shape)
        for choice in choices.tolist():
            laws = self.case.laws_with(choice)
            losses = self.equations.evaluated(self.system, unknowns, laws).loss
            to_yield = (laws.devices["deadband"] - self.system.laws.devices["deadband"]) * np.sign(self.flow)
            table[:, choice] = (losses + to_yield - self.state.loss)[self.case.rows]
        return np.nan_to_num(table) * self.counts[:, None]

    @cached_property
    def usage(self) -> Floats:
        return self.case.limits.usage(self.frames)

    @cached_property
    def by_unknowns(self) -> Any:
        """Each margin's derivatives, with the sizes as they are."""
        limits, layout, first_node = self.case.limits, self.frames.layout, self.flow.size
        nodes, flows, drops = (np.flatnonzero(limits.kinds == kind) for kind in (PRESSURE, FLOW, DROP))
        pipes, flow = np.flatnonzero(limits.on_pipes), self.flow[self.limited]
        by_flow = np.divide(-HEAD_PER_SHARE * self.usage, flow, out=np.zeros(flow.size), where=flow != 0)
        parts = [
            (flows, limits.rows[flows], HEAD_PER_SHARE / limits.values[flows]),
            (pipes, self.limited, by_flow),
            (nodes, first_node + limits.rows[nodes], 1.0),
            (drops, first_node + layout.start[limits.rows[drops]], 1.0),
            (drops, first_node + layout.end[limits.rows[drops]], -1.0),
        ]
        if self.frames.gas:  # its velocity goes as one over the root of its outlet's potential
            outlets = np.where(flow > 0, layout.end[self.limited], layout.start[self.limited])
            thinning = HEAD_PER_SHARE * self.usage / (2 * self.frames.nodes.potential[outlets])
            parts.append((pipes, first_node + outlets, np.nan_to_num(thinning)))
        return sparse((limits.kinds.size, self.equations.sites), *parts)[:, : self.equations.unknowns.size]

    @cached_property
    def _jacobian(self) -> Any:
        return self.equations.jacobian(self.system)

    @cached_property
    def _factors(self) -> Any:
        return factorised(self._jacobian)

    @cached_property
    def moving_flows(self) -> Flags:
        """By pipe, whether its flow follows the sizes."""
        rows, losses = self.case.rows, np.zeros(self.equations.unknowns.size)
        uneven = np.random.default_rng(0).uniform(0.5, 1.5, rows.size)
        scale = np.abs(self.flow).max()
        losses[rows] = uneven * self.counts * np.maximum(np.abs(self._jacobian.diagonal()[rows]) * scale, 1.0)
        return np.abs(self._factors.solve(losses)[rows]) > UNMOVED * scale

    def _by_losses(self) -> tuple[Any, Floats]:
        """For a metre more of loss in each pipe: the change of each margin, and the fall of its own flow."""
        rows, size = self.case.rows, self.equations.unknowns.size
        margins, own = np.empty((rows.size, self.margins.size), np.float32), np.empty(rows.size)
        for first in range(0, rows.size, SOLVES_AT_ONCE):
            some = rows[first : first + SOLVES_AT_ONCE]
            losses, each = np.zeros((size, some.size), order="F"), np.arange(some.size)
            losses[some, each] = 1.0
            changes = self._factors.solve(losses)
            margins[first + each], own[first + each] = (self.by_unknowns @ changes).T, -changes[some, each]
        return margins, own

    def effects(self, others: Indices) -> NDArray[np.float32]:
        """The change of each margin if one pipe alone took another choice: by row of `others`, pipe and limit.

        The rest of the network is taken as linear, but not that pipe, whose loss may change several times over.
        """
        choices, limits, wanted = self.case.choices, self.case.limits, np.unique(others)
        by_losses, own = self._by_losses()
        flow, slope = self.flow[self.case.rows], -self._jacobian.diagonal()[self.case.rows]
        loss, diverted = slope * flow / FLOW_EXPONENT, np.clip(own * slope, 0.0, 1.0)
        table, capacities = self.extra_losses(wanted), self.case.capacities(self.frames, wanted)
        sized = np.flatnonzero(self.limited_pipes >= 0)
        pipes, own_limits = self.limited_pipes[sized], np.flatnonzero(limits.on_pipes)[sized]
        found = np.empty((len(others), *by_losses.shape), np.float32)
        for effect, other in zip(found, others, strict=True):
            growth = np.divide(choices.at(table, other), loss, out=np.zeros(loss.size), where=loss != 0)
            added = _loss_added(np.maximum(1 + growth, LEAST_LEFT), diverted)
            np.multiply(by_losses, (added * loss)[:, None], out=effect, casting="unsafe")
            left = np.abs(flow * (1 - diverted * added / FLOW_EXPONENT))[pipes]
            effect[pipes, own_limits] = HEAD_PER_SHARE * (self.usage[sized] - left / capacities[sized, other[pipes]])
        found[:, :, limits.kept_by_pumps] = 0.0
        return found


def _loss_added(ratio: Floats, diverted: Floats) -> Floats:
    """The fixed loss, over a pipe's own, that does as much as multiplying its resistance by `ratio`.

    `diverted` is 0 for a pipe whose flow has no other way, and 1 for one between fixed heads.
    """
    added = np.zeros(ratio.size)
    for _ in range(NEWTON_STEPS):
        left = np.maximum(1 - diverted * added / FLOW_EXPONENT, LEAST_LEFT)
        error = ratio * left**FLOW_EXPONENT - 1 - (1 - diverted) * added
        added += error / (diverted * ratio * left ** (FLOW_EXPONENT - 1) + 1 - diverted)
    return added
