"""Least squares within bounds, around ordinary solves: the search of `goal_seek`, `balance` and `calibrate`."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsolve.compiled import Flags, Floats
from netsolve.errors import InputError, NetsolveError, SolveError, listing
from netsolve.model.changes import changed_records
from netsolve.model.display import as_written
from netsolve.model.model import Changes, Model
from netsolve.progress import progress_bar
from netsolve.studies.design.design import Rows, is_overridden
from netsolve.studies.design.figures import Reader
from netsolve.studies.design.linearised import Linearised
from netsolve.studies.design.variables import Variable
from netsolve.studies.steady import Steady

# Of misses, each over its scale.
EXACT, MET = 1e-10, 1e-6
FLAT = 1e-7  # a figure that would move by less than this from bound to bound
MOST_STEPS = 60
MORE_STARTS = 3
SCATTERED, MOST_CORNERS = 8, 8  # the points among which they are chosen
MOST_TRIALS = (1 + MORE_STARTS) * MOST_STEPS + SCATTERED + MOST_CORNERS
AT_BOUND = 1e-6  # of a position


@dataclass
class Case:
    """One network, with what is wanted of it."""

    model: Model
    steady: Steady
    reader: Reader
    wanted: Floats
    scales: Floats  # what each figure's miss is divided by
    fixed: Changes = field(default_factory=dict)  # what its scenario gives, and no variable may change

    def linearised(self, variables: list[Variable], values: Floats) -> tuple[Linearised, Floats]:
        """Its answer with these values, and a matrix that sums its inputs by variable."""
        moved = [
            (n, each._replace(value=float(values[n])))
            for n, variable in enumerate(variables)
            for each in variable.inputs
            if not (self.fixed and is_overridden(self.fixed, *each.place))
        ]
        self.steady.change(changed_records(self.model, {each.place: each.value for _, each in moved}))
        found = Linearised(self.steady, self.steady.solve(), self.reader, [each for _, each in moved])
        return found, np.eye(len(variables))[[n for n, _ in moved]]


class Trial(NamedTuple):
    position: Floats
    figures: Floats
    misses: Floats
    slopes: Floats  # of the misses, by position

    @property
    def misfit(self) -> float:
        return float(self.misses @ self.misses)

    @property
    def stuck(self) -> Flags:
        """The figures that are missed, and that no variable moves."""
        return (np.abs(self.misses) > MET) & (np.abs(self.slopes).max(axis=1) < FLAT)


class _Exact(Exception):
    """Nothing is left to fit."""


class Fit:
    def __init__(self, variables: list[Variable], cases: list[Case]) -> None:
        self.variables, self.cases = variables, cases
        self.best: Trial | None = None
        self.failures: list[tuple[Floats, NetsolveError]] = []  # the positions with no answer
        self._last: Trial | None = None
        self._tried: Callable[[], None] = lambda: None

    def values_at(self, position: Floats) -> Floats:
        return np.array([each.value_at(at) for each, at in zip(self.variables, position.tolist(), strict=True)])

    def rates_at(self, position: Floats) -> Floats:
        return np.array([each.rate_at(at) for each, at in zip(self.variables, position.tolist(), strict=True)])

    def text_at(self, position: Floats) -> str:
        shown, pairs = as_written(self.cases[0].model), zip(self.variables, position.tolist(), strict=True)
        return listing((each.text_at(at, shown) for each, at in pairs), by="; ")

    def changes_at(self, position: Floats, only: Flags | None = None) -> Changes:
        chosen = range(position.size) if only is None else np.flatnonzero(only).tolist()
        values = self.values_at(position).tolist()
        return {each.place: values[n] for n in chosen for each in self.variables[n].inputs}

    def _case_at(self, case: Case, position: Floats) -> tuple[Floats, Floats, Floats]:
        linearised, sums = case.linearised(self.variables, self.values_at(position))
        rates = self.rates_at(position)
        slopes = (linearised.derivatives if sums.size else np.zeros((case.wanted.size, 0))) @ sums * rates
        return linearised.figures, (linearised.figures - case.wanted) / case.scales, slopes / case.scales[:, None]

    def trial(self, position: Floats) -> Trial | None:
        """None where a case has no answer, or a figure no value."""
        if self._last and np.array_equal(self._last.position, position):
            return self._last
        self._tried()
        try:
            parts = [self._case_at(case, position) for case in self.cases]
        except NetsolveError as error:
            self.failures.append((position, error))
            return None
        figures, misses, slopes = map(np.concatenate, zip(*parts, strict=True))
        if not np.isfinite(misses).all():
            self.failures.append((position, self._without_value(misses)))
            return None
        self._last = Trial(position, figures, misses, np.nan_to_num(slopes))
        if not self.best or self._last.misfit < self.best.misfit * (1 - MET):
            self.best = self._last
        return self._last

    def _without_value(self, misses: Floats) -> NetsolveError:
        labels = [figure.label for case in self.cases for figure in case.reader.figures]
        return NetsolveError(
            f"{labels[int(np.argmin(np.isfinite(misses)))]} has no value: its element is shut or cut off, or lacks a"
            " key that it needs, such as an efficiency."
        )

    def _descend(self, start: Trial) -> None:
        """A step onto a flat stretch counts as a failure, since no slope would lead off it again."""
        from scipy.optimize import least_squares

        reached, earlier = [start], self.best

        # SciPy takes its first radius from the size of the start, so positions are counted from 1.
        def misses(shifted: Floats) -> Floats:
            trial = self.trial(shifted - 1)
            if trial is None or (trial.stuck & ~start.stuck).any():
                return np.full(start.misses.size, np.nan)
            reached.append(trial)
            if np.abs(trial.misses).max() < EXACT:
                raise _Exact
            return trial.misses

        # A start that has no answer once it is moved off its bound is a ValueError.
        with suppress(_Exact, ValueError), np.errstate(all="ignore"):
            least_squares(
                misses, start.position + 1, lambda _: reached[-1].slopes, (1, 2),
                ftol=1e-12, xtol=1e-12, gtol=1e-14, max_nfev=MOST_STEPS,
            )  # fmt: skip
        end = min(reached, key=lambda trial: trial.misfit)
        if (nearly := (end.position < AT_BOUND) | (end.position > 1 - AT_BOUND)).any():
            on_bounds = self.trial(np.where(nearly, end.position.round(), end.position))
            end = on_bounds if on_bounds and on_bounds.misfit <= end.misfit * (1 + MET) + (MET / 10) ** 2 else end
        if not earlier or start is earlier or end.misfit < earlier.misfit * (1 - MET):
            self.best = end
        else:  # of equals, the one nearest the present values
            self.best = earlier

    def _scattered(self) -> Iterator[Floats]:
        size = len(self.variables)
        corners = product((0.0, 1.0), repeat=size) if 2**size <= MOST_CORNERS else ([0.0] * size, [1.0] * size)
        yield from map(np.array, corners)
        strata = np.tile((np.arange(SCATTERED) + 0.5) / SCATTERED, (size, 1))
        yield from np.random.default_rng(0).permuted(strata, axis=1).T

    def _search(self, is_good: Callable[[Trial], bool]) -> None:
        if start := self.trial(np.array([each.first_position for each in self.variables])):
            if np.abs(start.misses).max() >= EXACT:
                self._descend(start)
            if self.best and is_good(self.best):
                return
        others = [trial for position in self._scattered() if (trial := self.trial(position))]
        for start in sorted(others, key=lambda trial: (trial.stuck.sum(), trial.misfit))[:MORE_STARTS]:
            self._descend(start)
            if self.best and is_good(self.best):
                return

    def search(self, is_good: Callable[[Trial], bool], title: str, progress: bool | None) -> Trial:
        """From the present values; failing that, from the most promising of some points all over the bounds."""
        with progress_bar(title, MOST_TRIALS, progress) as update:
            trials = count(1)
            self._tried = lambda: update(next(trials))
            self._search(is_good)
        if self.best:
            return self.best
        position, error = self.failures[0]
        text = f"No values within the bounds gave an answer. With {self.text_at(position)}: {error}"
        raise InputError(text) if isinstance(error, InputError) else SolveError(text, getattr(error, "elements", ()))


def found_rows(fit: Fit, best: Trial, **more: Floats) -> Rows:
    """Each variable as it was and as it was found, with its bounds."""
    was, low, high = np.array([(each.present, each.low, each.high) for each in fit.variables]).T
    columns = {"was": was, "value": fit.values_at(best.position), **more, "low": low, "high": high}
    labels = pd.Index([each.path for each in fit.variables], name="path")
    return Rows(labels, columns, [each.measure for each in fit.variables], tuple(columns))
