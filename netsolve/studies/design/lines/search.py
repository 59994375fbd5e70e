"""The search for the cheapest sizes. Its work is counted and never timed, so the same input gives the same design."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from netsolve.compiled import Flags, Indices
from netsolve.errors import SolveError
from netsolve.studies.design.lines.exchange import SAME_COST, Exchange
from netsolve.studies.design.lines.limits import KEPT, ROUNDING
from netsolve.studies.design.lines.loops import free_loops, on_shortest_ways
from netsolve.studies.design.lines.program import Program, Proposal
from netsolve.studies.design.lines.response import Response
from netsolve.studies.design.lines.trees import cheapest_tree
from netsolve.studies.design.lines.trials import Case, Sizes, Trial

ANY_CHOICE = 10**6
# Each step of a descent: the reach of the flows, and how many choices each pipe may move by.
DESCENT = ((0.3, ANY_CHOICE), (0.5, 2), *[(0.5, 1)] * 5, *[(0.25, 1)] * 2, (0.1, 1), (0.03, 1))
WHOLE_STEPS, WHOLE_REACH, WHOLE_MOVE = 8, 0.5, 2  # the like, for programs in whole sizes
SCATTER = 0.4  # of the logarithm of the lengths from which a further start's tree is found
STARTS_PER_LOOP, MOST_STARTS, FINALISTS = 6, 24, 3
# These keep a large network to about a minute. Its links are counted once for each case.
DESCENT_WORK = 2500  # starts × links
EXCHANGE_WORK = 20_000_000  # solves × links × pipes
LEAST_SOLVES, MOST_SOLVES = 12, 200


class Search:
    def __init__(self, cases: list[Case], update: Callable[[float], None]) -> None:
        """`update` takes the share of the work that is done."""
        self.cases, self.choices, self._update = cases, cases[0].choices, update
        self.rng = np.random.default_rng(0)
        self._exchange = Exchange(cases, self.rng)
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

    def _as_written(self) -> Trial | None:
        """With the choices nearest to the present sizes, so that no search ends with worse than those."""
        with suppress(SolveError):
            trial = Trial.of(self.cases, Sizes.of(self.choices, self.choices.nearest(self.choices.present)))
            self.consider(trial)
            return trial
        return None

    def _whole(self, program: Program, is_fixed: bool, failed: list[Indices]) -> Proposal | None:
        """In a tree, no sizes cost less than the dearest case's own. So those are tried first."""
        by_case = [cheapest_tree(part, program.allowed) for part in program.parts] if is_fixed else [None]
        if len(found := [each for each in by_case if each is not None]) == len(by_case):
            dearest = max(found, key=self.choices.cost_of)
            if not any(np.array_equal(dearest, each) for each in failed):
                return Proposal(Sizes.of(self.choices, dearest), self.choices.cost_of(dearest), 0.0, is_proven=True)
        return program.proposal(failed)

    def _solved_at_or_above(self, sizes: Sizes, solving: Sizes) -> Trial:
        """If `sizes` have no answer, the nearest that have, on the way up to some that are `solving`."""
        highest = np.maximum(sizes.chosen, solving.chosen)
        for steps in range(int((highest - sizes.chosen).max()) + 1):
            with suppress(SolveError):
                return Trial.of(self.cases, Sizes.of(self.choices, np.minimum(sizes.chosen + steps, highest)))
        return Trial.of(self.cases, solving)

    def _by_whole_sizes(self, trial: Trial, is_fixed: bool) -> None:
        """Each program is about the sizes that the one before chose, until one finds nothing cheaper than the best."""
        is_linear = is_fixed and not any(case.generous.gas or case.generous.answer.tees.size for case in self.cases)
        program, failed = Program(self.cases, trial, self.choices.exists, WHOLE_REACH, whole=True), list[Indices]()
        for _ in range(WHOLE_STEPS):
            if not (found := self._whole(program, is_fixed, failed)):
                return
            if not self.best.shortfall and found.merit >= self._rank(self.best)[1] * (1 - SAME_COST):
                self.is_proven = is_fixed and found.is_proven
                return
            trial = self._solved_at_or_above(found.sizes, trial.sizes)
            self.consider(trial)
            has_answer = np.array_equal(trial.sizes.chosen, found.sizes.chosen)
            if is_linear and has_answer and bool(trial.shortfall) == (found.shortfall > ROUNDING):
                self.is_proven = found.is_proven
                return
            if trial.shortfall or not has_answer:
                failed.append(found.sizes.chosen)
            if is_linear:  # the first program holds for any sizes
                Trial.of(self.cases, program.sizes)
            else:
                allowed = self._near(trial.sizes, ANY_CHOICE if is_fixed else WHOLE_MOVE)
                program = Program(self.cases, trial, allowed, WHOLE_REACH, whole=True)

    def _tree(self, scatter: float) -> Sizes:
        """Large along the shortest ways from the sources, and small elsewhere: cheap networks are nearly trees."""
        lengths = self.choices.lengths * np.exp(scatter * self.rng.standard_normal(self.choices.lengths.size))
        on_tree = np.any([on_shortest_ways(case, lengths) for case in self.cases], axis=0)
        return Sizes.of(self.choices, np.where(on_tree, self.choices.largest, 0))

    def _descended(self, sizes: Sizes) -> Proposal | None:
        """With bores between the real ones."""
        found, solving = None, self.choices.bores[:, -1]
        for reach, steps in DESCENT:
            self._count()
            try:
                program = Program(self.cases, Trial.of(self.cases, sizes), self._near(sizes, steps), reach, whole=False)
                solving, found = sizes.bores, program.proposal() or found
                sizes = found.sizes if found else sizes
            except SolveError:
                sizes = Sizes.between(np.sqrt(sizes.bores * np.maximum(sizes.bores, solving)))
        return found

    def _from_several_trees(self, starts: int, solves: int) -> None:
        self._planned = starts * len(DESCENT) + min(FINALISTS, starts) * solves
        descents = [self._descended(self._tree(SCATTER if n else 0.0)) for n in range(starts)]
        ranked = sorted(filter(None, descents), key=lambda each: each.merit)
        rounded = [tuple(self.choices.nearest(each.sizes.bores)) for each in ranked]
        for chosen in list(dict.fromkeys(rounded))[:FINALISTS]:
            self._exchange.improve(np.array(chosen), solves, self.consider)
        if self._as_written() is self.best or self.best.shortfall:
            self._exchange.improve(self.best.sizes.chosen, solves, self.consider)

    def run(self) -> Trial:
        """The cheapest trial that keeps every limit, or else the one that comes nearest."""
        links = sum(len(case.generous.layout.links) for case in self.cases)
        solves = min(max(EXCHANGE_WORK // (links * len(self.choices.names)), LEAST_SOLVES), MOST_SOLVES)
        # Flows that are to be kept are nearest to those of the sizes as written.
        keeps_flows = any(limit.name == KEPT for case in self.cases for limit in case.limits.each)
        loops = max(map(free_loops, self.cases))
        trial = (keeps_flows and not loops and self._as_written()) or Trial.of(self.cases, self.best.sizes)
        is_fixed = not any(each.moving_flows.any() for each in map(Response, self.cases, trial.frames, trial.margins))
        if loops and not is_fixed:
            self._from_several_trees(max(min(STARTS_PER_LOOP * loops, MOST_STARTS, DESCENT_WORK // links), 1), solves)
            return self.best
        self._by_whole_sizes(trial, is_fixed)
        if not self.is_proven:
            solves = solves if self.best.shortfall else LEAST_SOLVES
            self._planned += solves
            self._exchange.improve(self.best.sizes.chosen, solves, self.consider)
        return self.best
