"""What a result depends on most."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from netsolve.errors import InputError, suggestion
from netsolve.model.display import Display, UnitChoice, as_written
from netsolve.model.model import Model
from netsolve.report.axes import BLUE, ORANGE, axes_or_new, finish, literal
from netsolve.report.formatting import typeset
from netsolve.schema.numerals import rounded
from netsolve.studies.design.figures import text_of
from netsolve.studies.design.sensitivities import effects_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _shown(table: pd.DataFrame, units: UnitChoice) -> Display:
    model: Model = table.attrs["outputs"].model
    return as_written(model).changed(units) if isinstance(units, Mapping) else Display(model).changed(units)


def plot_sensitivities(
    table: pd.DataFrame, output: str | None = None, most: int = 12, units: UnitChoice = "file", ax: "Axes | None" = None
) -> "Axes":
    """A bar for each of the inputs that move one result most, when each rises by 1 %.

    `table` is from `sensitivities`, and `output` one of its rows, by default the first. `most` limits the bars. `units`
    is as for `Result.to_units`. It draws on `ax`, or on new axes, and returns them.
    """
    if not (isinstance(table, pd.DataFrame) and "input_measures" in table.attrs and table.size):
        raise InputError("plot_sensitivities needs the table that sensitivities returns.")
    output = str(table.index[0]) if output is None else output
    if output not in table.index:
        raise InputError(f"'{output}' is not a row of the table. {suggestion(output, table.index[:5000])}")
    shown, measure = _shown(table, units), table.attrs["output_measures"][output]
    effects = effects_of(table, output, shown)[: max(most, 1)][::-1]
    if effects["effect"].isna().all():
        raise InputError(f"{output} has no value in this answer, so nothing moves it. Choose another output.")
    ax = axes_or_new(ax)
    labels = [literal(path) + f", +{typeset(rise)}" * (rise != "1 %") for path, rise in effects["rise"].items()]
    bars = ax.barh(range(len(effects)), effects["effect"], color=np.where(effects["effect"] < 0, ORANGE, BLUE))
    ax.set_yticks(range(len(effects)), labels)
    ax.bar_label(bars, [rounded(each, 3) for each in effects["effect"]], padding=3, fontsize="small")
    ax.axvline(0, color="black", linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.2, y=0.02)
    now, unit = typeset(text_of(shown, measure, table.attrs["outputs"][output])), effects.attrs["units"]["effect"]
    finish(ax, f"{output} = {now}", "Change for a rise of 1 %" + f" [{typeset(unit)}]" * bool(unit), "", legend=False)
    ax.set_axisbelow(True)
    ax.grid(False, axis="y")
    return ax
