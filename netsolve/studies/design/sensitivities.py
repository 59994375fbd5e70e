"""The derivatives of results by inputs."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from netsolve.errors import InputError
from netsolve.model.changes import one_case
from netsolve.model.display import Display, as_written
from netsolve.model.model import Model
from netsolve.network import Network, model_of
from netsolve.results.frames import Frames
from netsolve.results.warnings.rivals import shared_drops, shared_flows
from netsolve.schema.numerals import rounded
from netsolve.studies.design.figures import Reader, each_path, figures_at
from netsolve.studies.design.inputs import FROM_A_DATUM, Input, can_move, inputs_at, is_group, measure_of, size_of
from netsolve.studies.design.linearised import Linearised
from netsolve.studies.steady import Steady

MOST_ENTRIES = 10**8
RISE = 0.01


class Shared(dict[str, Any]):
    """pandas copies `attrs` for every row or column that is read, which for thousands of inputs would be slow."""

    model: Model  # for the units of a plot; as no item, it leaves `attrs` fit for JSON

    def __deepcopy__(self, memo: object) -> "Shared":
        return self


def _labelled_inputs(model: Model, paths: list[str]) -> dict[str, Input]:
    found: dict[str, Input] = {}
    for path in paths:
        if not (movable := [each for each in inputs_at(model, path) if can_move(model, each)]):
            raise InputError(f"{path}: It has no value in this network, so nothing follows from it. Give it one.")
        found |= {each.path: each for each in movable} if is_group(model, path) else {path: movable[0]}
    return found


def derivatives_of(model: Model, outputs: str | Iterable[str], inputs: str | Iterable[str]) -> pd.DataFrame:
    """As `sensitivities`, which says nothing but in `attrs["notes"]`."""
    labelled, steady = _labelled_inputs(model, each_path(inputs, "inputs")), Steady(model)
    layout = steady.system.layout
    figures = {each.label: each for path in each_path(outputs, "outputs") for each in figures_at(layout, path)}
    if len(figures) * len(labelled) > MOST_ENTRIES:
        raise InputError(f"{len(figures)} outputs by {len(labelled)} inputs are too many. Ask for fewer at a time.")
    linearised = Linearised(steady, steady.solve(), Reader(list(figures.values())), list(labelled.values()))
    table = pd.DataFrame(linearised.derivatives, pd.Index(figures, name="output"), pd.Index(labelled, name="input"))
    frames, shown = Frames(linearised.answer), as_written(model)
    notes = [each.message for check in (shared_flows, shared_drops) for each in check(frames, shown)]
    notes = [f"The answer is not the only one, so some derivatives mean nothing. {text}" for text in notes]
    notes += [
        f"The answer sits on a change of state: {change}. These derivatives hold on one side of it only."
        for change in linearised.changes_of_state()
    ]
    table.attrs = {
        "notes": notes,
        "outputs": Shared(zip(figures, linearised.figures.tolist(), strict=True)),
        "inputs": Shared({label: each.value for label, each in labelled.items()}),
        "output_measures": Shared({label: each.measure for label, each in figures.items()}),
        "input_measures": Shared({label: measure_of(model, each.field) for label, each in labelled.items()}),
    }
    table.attrs["outputs"].model = model
    return table


def _difference_unit(shown: Display, measure: str) -> tuple[str, float]:
    unit = shown.unit("pressure" if measure == "gauge" else measure) if measure else None
    return (unit.name, unit.factor) if unit else ("", 1.0)


def effects_of(table: pd.DataFrame, output: str, shown: Display) -> pd.DataFrame:
    """By input, strongest first: what a small rise of it does to one output, in the units of `shown`.

    The rise is 1 %, or for a value that is zero or that counts from a datum, 1 % of a usual size.
    """
    unit, factor = _difference_unit(shown, table.attrs["output_measures"][output])
    values = np.array([table.attrs["inputs"][path] for path in table.columns])
    measures = np.array([table.attrs["input_measures"][path] for path in table.columns])
    effects = pd.DataFrame(
        {"value": values, "unit": "", "derivative": 0.0, "rise": "1 %", "effect": 0.0}, table.columns
    )
    for measure in np.unique(measures).tolist():
        alike, (name, scale) = measures == measure, _difference_unit(shown, measure)
        rises = RISE * size_of(measure, np.zeros(alike.sum()) if measure in FROM_A_DATUM else values[alike])
        slopes = table.loc[output].to_numpy()[alike] / factor
        effects.loc[alike, ["derivative", "effect"]] = np.column_stack([slopes * scale, slopes * rises])
        is_usual = alike & ((values == 0) | (measure in FROM_A_DATUM))
        effects.loc[is_usual, "rise"] = f"{rounded(RISE * size_of(measure, 0.0) / scale, 3)} {name}".strip()
        if measure:
            effects.loc[alike, "value"], effects.loc[alike, "unit"] = (
                shown.convert(measure, values[alike]),
                shown.unit(measure).name,
            )
    effects = effects.iloc[np.argsort(-effects["effect"].abs().to_numpy(), kind="stable")]
    effects.attrs = {"units": {"effect": unit}}
    return effects


def sensitivities(
    network: Network, outputs: str | Iterable[str], inputs: str | Iterable[str], scenario: str | None = None
) -> pd.DataFrame:
    """How the steady answer of `network` follows its inputs: a row for each output, a column for each input, in SI.

    `outputs` name results, such as "pumps.P1.head", and `inputs` are paths, such as "pipes.L1.diameter". A * in a name
    stands for anything, and gives a row or a column for each element. `scenario` names one of the network's scenarios.

    Every valve and pump is held in its state. Where that is about to change, there is a Python warning, which is also
    in `attrs["notes"]`. `attrs["outputs"]` and `attrs["inputs"]` have the values at which the derivatives were taken.
    """
    table = derivatives_of(one_case(model_of(network), scenario), outputs, inputs)
    for note in table.attrs["notes"]:
        warnings.warn(note, stacklevel=2)
    return table
