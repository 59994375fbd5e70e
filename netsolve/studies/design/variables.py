"""The inputs that a search may vary, each between its bounds."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from netsolve.errors import InputError
from netsolve.model import paths
from netsolve.model.changes import changed_records
from netsolve.model.display import Display, as_written
from netsolve.model.model import Model
from netsolve.studies.arguments import argument
from netsolve.studies.design.figures import text_of
from netsolve.studies.design.inputs import FROM_A_DATUM, Input, inputs_at, is_group, measure_of

WIDE = 4.0  # bounds further apart than this ratio are searched by the logarithm
EXAMPLE = '{"fittings.RO.bore": ("5 mm", "35 mm")}'


class Variable(NamedTuple):
    """Its *position* runs from 0 at its lower bound to 1 at its upper."""

    path: str
    inputs: list[Input]  # all with its one value
    low: float
    high: float
    measure: str

    @property
    def _is_logarithmic(self) -> bool:
        return 0 < WIDE * self.low < self.high and self.measure not in FROM_A_DATUM

    @property
    def present(self) -> float:
        """The mean of its inputs' values; NaN if they have none."""
        known = [each.value for each in self.inputs if not math.isnan(each.value)]
        return float(np.mean(known)) if len(set(known)) > 1 else known[0] if known else math.nan

    @property
    def first_position(self) -> float:
        if math.isnan(self.present):
            return 0.5
        value = min(max(self.present, self.low), self.high)
        if self._is_logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def value_at(self, position: float) -> float:
        if not 0 < position < 1:
            return self.high if position > 0 else self.low
        if self._is_logarithmic:
            return min(self.low * (self.high / self.low) ** position, self.high)
        return min(self.low + position * (self.high - self.low), self.high)

    def rate_at(self, position: float) -> float:
        """Of its value, by its position."""
        return (
            self.value_at(position) * math.log(self.high / self.low) if self._is_logarithmic else self.high - self.low
        )

    def span(self, shown: Display) -> str:
        return f"{self.path} from {text_of(shown, self.measure, self.low)} to {text_of(shown, self.measure, self.high)}"

    def text_at(self, position: float, shown: Display) -> str:
        bound = {0.0: ", its lower bound", 1.0: ", its upper bound"}.get(position, "")
        return f"{self.path} = {text_of(shown, self.measure, self.value_at(position))}{bound}"


def _variable(model: Model, path: str, bounds: Any) -> Variable:
    inputs = inputs_at(model, path)
    field, measure = inputs[0].field, measure_of(model, inputs[0].field)
    if any(each.field != field for each in inputs if each.field is not field):
        raise InputError(f"{path}: That key is a different quantity in some of these elements. Name them one by one.")
    if isinstance(bounds, str | Mapping) or not hasattr(bounds, "__len__") or len(bounds) != 2 or None in list(bounds):
        raise InputError(f"{path} needs two bounds, the lower and the upper, as in {EXAMPLE}.")
    low, high = (
        argument(model, f"{path}: the {side} bound", raw, field)
        for side, raw in zip(("lower", "upper"), bounds, strict=True)
    )
    if not low < high:
        lower, upper = (text_of(as_written(model), measure, bound) for bound in (low, high))
        remedy = "Swap them." if low > high else "Move them apart, or set that value and do not vary it."
        raise InputError(
            f"{path}: Its bounds are {'crossed' if low > high else 'equal'}: the lower is {lower}, and the upper"
            f" {upper}. {remedy}"
        )
    return Variable(path, inputs, low, high, measure)


def _require_valid_bounds(model: Model, variable: Variable) -> None:
    for side, bound in (("lower", variable.low), ("upper", variable.high)):
        try:
            changed_records(model, {each.place: bound for each in variable.inputs})
        except InputError as error:
            narrower = " Or name only the elements that it suits." * is_group(model, variable.path)
            raise InputError(f"{variable.path}, at its {side} bound: {error.problems[0]}{narrower}") from None


def variables_of(model: Model, vary: Any) -> list[Variable]:
    if not (isinstance(vary, Mapping) and vary):
        raise InputError(f"vary must map at least one path to its bounds, as in {EXAMPLE}.")
    variables = [_variable(model, path, bounds) for path, bounds in vary.items()]
    places = Counter(each.place for variable in variables for each in variable.inputs)
    if twice := [place for place, count in places.items() if count > 1]:
        raise InputError(f"{paths.path_of(*twice[0])} is varied twice, by two of the paths. Keep one.")
    keys = Counter(place[:2] for place in places)
    for variable in variables:
        if all(keys[each.place[:2]] == 1 for each in variable.inputs):  # else what is valid depends on the other key
            _require_valid_bounds(model, variable)
    return variables
