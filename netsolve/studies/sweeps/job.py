"""What a worker does with its share of the cases."""

import threading
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsolve.compiled import Floats
from netsolve.errors import InputError, NetsolveError, SolveError
from netsolve.model import paths
from netsolve.model.model import Model
from netsolve.results.frames import Frames
from netsolve.results.outputs import Output
from netsolve.results.warnings import notices_of
from netsolve.solver.shortcuts import Place, Shortcut
from netsolve.studies.steady import Steady
from netsolve.studies.sweeps.cases import Cases


class Outcome(NamedTuple):
    figures: list[Any]  # an array for each output; none if the case failed
    warnings: str = ""
    error: str = ""


class Worker:
    """A prepared solver. Every case starts from the answer of the unchanged network, whichever case came before."""

    def __init__(self, job: "Job", steady: Steady) -> None:
        self.job, self.steady = job, steady
        self.shortcut = Shortcut(steady.system, job.places[: job.quick])
        try:
            steady.solve(keep=False)
        except SolveError:  # the cases may be there to mend just that
            steady.system.warm = False
        self.start = steady.system.saved_start()

    def solve(self, cells: Any, numbers: Floats, plain: bool) -> Outcome:
        job, steady = self.job, self.steady
        if (first := job.quick * plain) < len(job.places):
            changes = dict(zip(job.places[first:], cells[first:], strict=True))
            if blank := [place for place, cell in changes.items() if pd.isna(cell) is True]:
                raise InputError(f"{paths.path_of(*blank[0])} has no value in this case. Give it one.")
            steady.change(paths.changed_records(job.model, changes))
        if first:
            self.shortcut.write(steady.system, numbers)
        steady.system.start_from(self.start)
        frames = Frames(steady.solve(keep=False))
        notices = notices_of(frames) if job.with_warnings else ()
        words = dict.fromkeys(f"{each.code} ({each.element})" for each in notices if each.code != "ignored-input")
        return Outcome([output.read(frames) for output in job.outputs], "; ".join(words))


class Job:
    """All that the cases share. It travels to each process once, and each thread there prepares one solver."""

    def __init__(
        self, steady: Steady, places: list[Place], quick: int, outputs: list[Output], with_warnings: bool
    ) -> None:
        self.model: Model = steady.model.copy()
        self.method, self.places, self.quick = steady.method, places, quick
        self.outputs, self.with_warnings = outputs, with_warnings
        self._spare, self._own = [steady], threading.local()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _spare=[], _own=threading.local())

    def _worker(self) -> Worker:
        if not hasattr(self._own, "worker"):
            try:
                steady = self._spare.pop()
            except IndexError:
                steady = Steady(self.model, self.method)
            self._own.worker = Worker(self, steady)
        return self._own.worker

    def run(self, cases: Cases) -> list[Outcome]:
        outcomes = []
        with np.errstate(all="ignore"):  # an absurd case is reported by the check on its answer
            for cells, numbers, plain in zip(cases.cells, cases.numbers, cases.plain.tolist(), strict=True):
                try:
                    outcomes.append(self._worker().solve(cells, numbers, plain))
                except NetsolveError as error:
                    outcomes.append(Outcome([], error=str(error)))
        return outcomes
