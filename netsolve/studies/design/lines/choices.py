"""The sizes that each line may take, and what they cost."""

import math
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsolve.elements.pipe import Pipe
from netsolve.errors import InputError, listing
from netsolve.model.display import as_written
from netsolve.model.model import Model
from netsolve.physics import sizes
from netsolve.physics.size_tables import PipeSize, mass_per_metre, wall_material
from netsolve.schema.fields import Number, Values, shown
from netsolve.schema.quantities import bore
from netsolve.studies.arguments import argument, chosen
from netsolve.studies.design.inputs import ANY, names_like

EXAMPLE = '{"DN50 sch 40": 38, "DN80 sch 40": 55} or {"100 mm": 28, "150 mm": 41}'
SAME_BORE = 1e-6


class Choice(NamedTuple):
    bore: float
    price: float  # of a metre
    size: str = ""  # as it is to be written; empty for a plain bore
    material: str = ""  # of that size, if its schedule tells


def _is_round(pipe: Pipe) -> bool:
    return pipe.section is None


def pipes_named(model: Model, pipes: str | Iterable[str] | None, has_costs: bool) -> tuple[list[str], list[str]]:
    """The pipes to size; and if none were named, those that cannot be."""
    records, names = model.of(Pipe), list[str]()
    for name in [ANY] if pipes is None else [pipes] if isinstance(pipes, str) else map(str, pipes):
        like = names_like(name, records) if ANY in name and name not in records else []
        names += like or [chosen(model, Pipe.plural, name)]
    able = {name: None for name in names if _is_round(records[name]) and (has_costs or _schedule_of(records[name]))}
    unable = [name for name in names if name not in able]
    if unable and (pipes is not None or not able):
        label = model.located(Pipe.plural, unable[0])
        if not _is_round(records[unable[0]]):
            raise InputError(f"{label} is not round, so it has no size to find. Give it a diameter, or leave it out.")
        raise InputError(
            f'{label} has no schedule to choose a size from. Give it a size, such as "DN50 sch 40", or list the sizes'
            " that may be used in costs."
        )
    if not able:
        raise InputError("pipes is empty. Name at least one, or leave it out to size them all.")
    return list(able), unable


def _schedule_of(pipe: Pipe) -> str:
    return size.schedule if (size := pipe.standard_size) else ""


def _of_size(size: PipeSize, price: float, like: str) -> Choice:
    return Choice(size.inside, price, sizes.spelled_like(size, like), wall_material(size.schedule))


def _priced(model: Model, key: Any, price: float, schedule: str) -> Choice:
    """A nominal size with no schedule takes the pipe's own. Without one, inches are a bore."""
    if not isinstance(key, str):
        return Choice(argument(model, "In costs, the bore", key, bore("")), price)
    is_nominal = bool(sizes.NOMINAL.fullmatch(key.strip().upper()))
    try:
        if not sizes.lacks_schedule(key):
            size = sizes.size_named(key)
            return Choice(size.inside, price, key, size.schedule and wall_material(size.schedule))
        if schedule and is_nominal:
            return _of_size(sizes.size_named(key, schedule), price, key)
        why = sizes.HOW_TO_WRITE
    except ValueError as error:
        why = str(error)
    try:
        return Choice(argument(model, "In costs, the bore", key, bore("")), price)
    except InputError:
        if not (is_nominal or any(map(str.isalpha, key.strip()[:1]))) and len(key.split()) < 3:
            raise
        raise InputError(f"In costs, {shown(key)} is neither a size nor a bore. {why}") from None


def _price_list(model: Model, costs: Any, schedule: str) -> list[Choice]:
    """Of a list with several materials, a pipe takes its own."""
    if not (isinstance(costs, Mapping | pd.Series) and len(costs)):
        raise InputError(f"costs must map sizes or bores to the cost of a metre, as in {EXAMPLE}.")
    listed = []
    for key, price in costs.items():
        checked = argument(model, f"The cost of {key}", math.nan if price is None else price, Number(least=0))
        listed.append((_priced(model, key, checked, schedule), key))
    if schedule and any(choice.material == wall_material(schedule) for choice, _ in listed):
        listed = [each for each in listed if each[0].material in ("", wall_material(schedule))]
    listed.sort(key=lambda each: each[0])
    for (one, key), (other, twin) in pairwise(listed):
        if other.bore - one.bore < SAME_BORE * one.bore:
            raise InputError(f"In costs, {shown(key)} and {shown(twin)} have the same bore. Keep one.")
    return [choice for choice, _ in listed]


class Choices:
    """Arrays by pipe and choice, smallest bore first. A pipe with fewer choices than others repeats its largest."""

    def __init__(
        self, model: Model, names: list[str], costs: Mapping[Any, Any] | None, kept: Collection[str] = ()
    ) -> None:
        """A pipe that is `kept` has one choice: the first that is as large as it is now."""

        @cache
        def listed(schedule: str, like: str) -> list[Choice]:
            if costs is not None:
                return _price_list(model, costs, schedule)
            return sorted(_of_size(size, mass_per_metre(size), like) for size in sizes.sizes_in(schedule))

        self.names, self.pipes = names, [model.of(Pipe)[name] for name in names]
        self.lists = [
            self._fitting(model, name, listed(_schedule_of(pipe), pipe.size or ""))
            for name, pipe in zip(names, self.pipes, strict=True)
        ]
        self.present = np.array([pipe.cross_section().diameter for pipe in self.pipes])
        for n in np.flatnonzero(np.isin(names, list(kept))).tolist():
            enough = [choice for choice in self.lists[n] if choice.bore >= self.present[n] * (1 - SAME_BORE)]
            self.lists[n] = enough[:1] or self.lists[n][-1:]
        self.largest = np.array([len(each) - 1 for each in self.lists])
        padded = [each + each[-1:] * (self.largest.max() + 1 - len(each)) for each in self.lists]
        self.bores = np.array([[choice.bore for choice in each] for each in padded])
        self.lengths = np.array([pipe.length for pipe in self.pipes])
        self.costs = np.array([[choice.price for choice in each] for each in padded]) * self.lengths[:, None]
        self.exists = np.arange(self.bores.shape[1]) <= self.largest[:, None]

    @staticmethod
    def _fitting(model: Model, name: str, listed: list[Choice]) -> list[Choice]:
        roughness = model.of(Pipe)[name].wall_roughness() * (model.options.headloss == "darcy-weisbach")
        if fitting := [choice for choice in listed if choice.bore > roughness]:
            return fitting
        bores = listing(as_written(model).text("diameter", choice.bore) for choice in listed)
        raise InputError(f"The bores in costs ({bores}) are less than the roughness of '{name}'. Check their unit.")

    def at(self, table: Any, chosen: Any) -> Any:
        """Each pipe's entry in a table by pipe and choice."""
        return table[np.arange(len(chosen)), chosen]

    def cost_of(self, chosen: Any) -> float:
        return float(self.at(self.costs, chosen).sum())

    def nearest(self, bores: Any) -> Any:
        return np.abs(np.log(self.bores / bores[:, None])).argmin(axis=1)

    def keys(self, n: int, choice: int) -> Values:
        """What gives pipe `n` that choice."""
        inside, _, size, _ = self.lists[n][choice]
        return {"size": size} if size else {"diameter": inside}
