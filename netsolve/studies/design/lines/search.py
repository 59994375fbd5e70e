"""The search for the cheapest sizes. Its work is counted and never timed, so the same input gives the same design."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from netsolve.compiled import Flags, Indices
from netsolve.errors import SolveError
from netsolve.solver.system.connectivity import components
from netsolve.studies.design.lines.exchange import Exchange
from netsolve.studies.design.lines.limits import FLOW, KEPT, ROUNDING
from netsolve.studies.design.lines.program import Part, Proposal, parts_about, proposal
from netsolve.studies.design.lines.response import Response
from netsolve.studies.design.lines.trees import cheapest_tree
from netsolve.studies.design.lines.trials import Case, Sizes, Trial

ANY_CHOICE = 10**6
# Each step of a descent: the reach of the flows, and how many choices each pipe may move by.
DESCENT = ((0.3, ANY_CHOICE), (0.5, 2), *[(0.5, 1)] * 5, *[(0.25, 1)] * 2, (0.1, 1), (0.03, 1))
WHOLE_STEPS, WHOLE_REACH = 8, 0.5
SAME_COST = 1e-7
SCATTER = 0.4  # of the logarithm of the lengths from which a further start's tree is found
STARTS_PER_LOOP, MOST_STARTS, FINALISTS = 6, 24, 3
# In links, summed over the cases: the size up to which a network gets every start, and every solve.
DESCENT_WORK, EXCHANGE_WORK = 2500, 2.0e7
LEAST_SOLVES, MOST_SOLVES = 12, 200


class Search:
    def __init__(self, cases: list[Case], update: Callable[[float], None]) -> None:
        """`update` takes the share of the work that is done."""
        self.cases, self.choices, self._update = cases, cases[0].choices, update
        self.rng = np.random.default_rng(0)
        self.best = Trial.of(cases, Sizes.of(self.choices, self.choices.largest))
        self.is_proven = False  # that nothing is cheaper
        self._done, self._planned = 0, WHOLE_STEPS

    def _rank(self, trial: Trial) -> tuple[float, float]:
        return trial.shortfall, self.choices.cost_of(trial.sizes.chosen)

    def _count(self) -> None:
        self._done += 1
        self._update(min(self._done / self._planned, 1.0))

    def consider(self, trial: Trial) -> None:
        self._count()
        self.best = min(self.best, trial, key=self._rank)

    def _near(self, sizes: Sizes, steps: int) -> Flags:
        away = np.arange(self.choices.bores.shape[1]) - self.choices.nearest(sizes.bores)[:, None]
        return self.choices.exists & (np.abs(away) <= steps)

    def _free_loops(self, case: Case) -> int:
        """Those round which the flow is free to go either way. All vessels count as one node."""
        answer, layout = case.generous.answer, case.generous.layout
        is_free = (answer.upper[: len(layout.links)] > 0) & (answer.flow[: len(layout.links)] != 0)
        held = case.limits.rows[case.limits.kinds == FLOW]
        is_free[held[held < is_free.size]] = False
        start, end = np.minimum(layout.start, layout.free), np.minimum(layout.end, layout.free)
        return int(is_free.sum()) - (layout.free + 1 - components(start, end, is_free, layout.free + 1)[0])

    def token_pipes(self) -> list[str]:
        """Those at their smallest size whose flow could go round by another way."""
        if not max(map(self._free_loops, self.cases)):
            return []
        trial = Trial.of(self.cases, self.best.sizes)
        moving = Response(self.cases[0], trial.frames[0], trial.margins[0]).moving_flows
        layout, rows = trial.frames[0].layout, self.cases[0].rows
        is_inner = layout.degree()[[layout.start[rows], layout.end[rows]]].min(axis=0) > 1
        is_least = (trial.sizes.chosen == 0) & (self.choices.largest > 0)
        return np.array(self.choices.names)[moving & is_inner & is_least].tolist()

    def _as_written(self) -> Trial | None:
        """With the choices nearest to the present sizes, so that no search ends with worse than those."""
        with suppress(SolveError):
            trial = Trial.of(self.cases, Sizes.of(self.choices, self.choices.nearest(self.choices.present)))
            self.consider(trial)
            return trial
        return None

    def _cost_near(self, sizes: Sizes) -> float:
        return self.choices.cost_of(self.choices.nearest(sizes.bores))

    def _whole(self, parts: list[Part], allowed: Flags, is_fixed: bool, failed: list[Indices]) -> Proposal | None:
        """In a tree, no sizes cost less than the dearest case's own. So those are tried first."""
        by_case = [cheapest_tree(part, allowed) for part in parts] if is_fixed else [None]
        if len(found := [each for each in by_case if each is not None]) == len(by_case):
            dearest = max(found, key=self.choices.cost_of)
            if not any(np.array_equal(dearest, each) for each in failed):
                return Proposal(Sizes.of(self.choices, dearest), self.choices.cost_of(dearest), 0.0, is_proven=True)
        return proposal(parts, allowed, self._cost_near(self.best.sizes), failed)

    def _by_whole_sizes(self) -> None:
        """Each program is about the sizes that the one before chose, until one finds nothing cheaper than the best."""
        keeps_flows = any(limit.name == KEPT for case in self.cases for limit in case.limits.each)
        trial = (keeps_flows and self._as_written()) or Trial.of(self.cases, self.best.sizes)
        failed = list[Indices]()
        is_fixed = not any(each.moving_flows.any() for each in map(Response, self.cases, trial.frames, trial.margins))
        is_linear = is_fixed and not any(case.generous.gas or case.generous.answer.tees.size for case in self.cases)
        about = trial.sizes
        parts = parts_about(self.cases, trial, self.choices.exists, WHOLE_REACH, has_levels=False)
        for _ in range(WHOLE_STEPS):
            if not (found := self._whole(*parts, is_fixed, failed)):
                return
            if not self.best.shortfall and found.merit >= self._rank(self.best)[1] * (1 - SAME_COST):
                self.is_proven = is_fixed and found.is_proven
                return
            try:
                trial = Trial.of(self.cases, found.sizes)
            except SolveError:
                trial = Trial.of(self.cases, self._halfway(found.sizes, trial.sizes))
            self.consider(trial)
            if is_linear and trial.sizes is found.sizes and bool(trial.shortfall) == (found.shortfall > ROUNDING):
                self.is_proven = found.is_proven
                return
            failed += [found.sizes.chosen] * bool(trial.shortfall or trial.sizes is not found.sizes)
            if is_linear:  # the first program holds for any sizes
                Trial.of(self.cases, about)
            else:
                allowed = self._near(trial.sizes, ANY_CHOICE if is_fixed else 2)
                parts = parts_about(self.cases, trial, allowed, WHOLE_REACH, has_levels=False)

    def _halfway(self, failing: Sizes, solving: Sizes) -> Sizes:
        """The nearest sizes with an answer, going up from those that have none."""
        for steps in range(1, self.choices.bores.shape[1]):
            sizes = Sizes.of(
                self.choices, np.minimum(failing.chosen + steps, np.maximum(failing.chosen, solving.chosen))
            )
            with suppress(SolveError):
                return Trial.of(self.cases, sizes).sizes
        return solving

    def _tree(self, scatter: float) -> Sizes:
        """Large along the shortest ways from the sources, and small elsewhere: cheap networks are nearly trees."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        on_tree = np.zeros(len(self.choices.names), dtype=bool)
        lengths = self.choices.lengths * np.exp(scatter * self.rng.standard_normal(on_tree.size))
        for case in self.cases:
            layout, answer = case.generous.layout, case.generous.answer
            weights = np.full(len(layout.links), lengths.min() * 1e-3)
            weights[case.rows] = lengths
            is_open = answer.flow[: weights.size] != 0
            ends = np.sort(np.minimum([layout.start, layout.end], layout.free), axis=0)
            order = np.flatnonzero(is_open)[np.argsort(weights[is_open], kind="stable")]
            shortest = order[np.unique(ends[:, order], axis=1, return_index=True)[1]]  # of links in parallel
            graph = csr_array((weights[shortest], tuple(ends[:, shortest].astype(np.int32))), (layout.free + 1,) * 2)
            before = dijkstra(graph, directed=False, indices=layout.free, return_predecessors=True)[1]
            used = shortest[
                (before[ends[0, shortest]] == ends[1, shortest]) | (before[ends[1, shortest]] == ends[0, shortest])
            ]
            on_tree |= np.isin(case.rows, used)
        return Sizes.of(self.choices, np.where(on_tree, self.choices.largest, 0))

    def _descended(self, sizes: Sizes) -> Proposal | None:
        """With bores between the real ones."""
        found, solving = None, self.choices.bores[:, -1]
        for reach, steps in DESCENT:
            self._count()
            try:
                trial = Trial.of(self.cases, sizes)
                parts = parts_about(self.cases, trial, self._near(sizes, steps), reach, has_levels=True)
                solving, found = sizes.bores, proposal(*parts, self._cost_near(sizes)) or found
                sizes = found.sizes if found else sizes
            except SolveError:
                sizes = Sizes.between(np.sqrt(sizes.bores * np.maximum(sizes.bores, solving)))
        return found

    def run(self) -> Trial:
        """The cheapest trial that keeps every limit, or else the one that comes nearest."""
        loops, pipes = max(map(self._free_loops, self.cases)), len(self.choices.names)
        links = sum(len(case.generous.layout.links) for case in self.cases)
        solves = int(max(min(MOST_SOLVES, EXCHANGE_WORK / (links * pipes)), LEAST_SOLVES))
        exchange = Exchange(self.cases, self.rng)
        if not loops:
            self._planned += LEAST_SOLVES
            self._by_whole_sizes()
            if not self.is_proven:
                exchange.improved(
                    self.best.sizes.chosen, solves if self.best.shortfall else LEAST_SOLVES, self.consider
                )
            return self.best
        starts = max(min(STARTS_PER_LOOP * loops, MOST_STARTS, DESCENT_WORK // links), 1)
        self._planned = starts * len(DESCENT) + min(FINALISTS, starts) * solves
        found = [each for n in range(starts) if (each := self._descended(self._tree(SCATTER * (n > 0))))]
        finalists = {
            self.choices.nearest(each.sizes.bores).tobytes(): each
            for each in sorted(found, key=lambda each: each.merit)
        }
        for each in list(finalists.values())[:FINALISTS]:
            exchange.improved(self.choices.nearest(each.sizes.bores), solves, self.consider)
        if self._as_written() is self.best or self.best.shortfall:
            exchange.improved(self.best.sizes.chosen, solves, self.consider)
        return self.best
