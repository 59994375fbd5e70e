"""Plots for sizing. Each draws on `ax`, or on new axes, and returns them."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netsolve.errors import InputError
from netsolve.model.display import Display, UnitChoice, as_written
from netsolve.model.model import Model
from netsolve.network import Network, model_of
from netsolve.report.axes import BLUE, GREY, ORANGE, RED, axes_or_new, finish
from netsolve.report.pump_chart import PumpChart
from netsolve.studies.arguments import FLOW, amount
from netsolve.studies.sizing.margins import rated_duty
from netsolve.studies.sizing.pump_sizing import Pumps, margins_of, pump_in_place
from netsolve.studies.sizing.system_curves import duty_for_curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _chart(
    network: Network, pump: Pumps, units: UnitChoice, flow: Any = None, min_pressure: Any = None, *margins: Any
) -> PumpChart:
    model = model_of(network)
    place, rated = pump_in_place(model, pump, min_pressure), None
    duty = duty_for_curve(place, amount(model, "flow", flow, FLOW))
    if duty and margins:
        raised = rated_duty(place, duty, *margins_of(model, *margins)[:2])
        rated = raised.flow, raised.head
    return PumpChart(place, duty, as_written(model).changed(units), rated)


def plot_pump_curve(
    network: Network,
    pump: Pumps = None,
    flow: Any = None,
    *,
    min_pressure: Any = None,
    flow_margin: Any = 0.0,
    head_margin: Any = 0.0,
    units: UnitChoice = "file",
    ax: "Axes | None" = None,
) -> "Axes":
    """The system curve and the pump's, with the operating point, the duty and the rated point.

    The system curve leaves out the flow controller that governs, whose drop is the gap between the two curves.
    `network`, `pump`, `flow`, `min_pressure`, `flow_margin` and `head_margin` are as for `size_pump`. `units` is as for
    `Result.to_units`. Draws on the Matplotlib axes `ax`, or on new ones, and returns them.
    """
    return _chart(network, pump, units, flow, min_pressure, flow_margin, head_margin).draw_heads(axes_or_new(ax))


def plot_efficiency(
    network: Network, pump: str | None = None, *, units: UnitChoice = "file", ax: "Axes | None" = None
) -> "Axes":
    """A pump's efficiency against flow, with its preferred range and its operating point.

    `pump` names a pump of `network`, unless there is only one. It must have a curve with efficiencies. `units` is as
    for `Result.to_units`. Draws on the Matplotlib axes `ax`, or on new ones, and returns them.
    """
    chart = _chart(network, pump, units)
    if not chart.curves.curve or np.isnan(chart.curves.best_flow):
        raise InputError(f"Pump '{chart.place.name}' has no curve of efficiency. Add efficiency to its curve.")
    return chart.draw_efficiency(axes_or_new(ax))


def plot_npsh(
    network: Network, pump: str | None = None, *, units: UnitChoice = "file", ax: "Axes | None" = None
) -> "Axes":
    """NPSH available and required against flow.

    `pump` names a pump of `network`, unless there is only one. The fluid must have a vapour pressure. `units` is as for
    `Result.to_units`. Draws on the Matplotlib axes `ax`, or on new ones, and returns them.
    """
    chart = _chart(network, pump, units)
    if np.isnan(chart.place.liquid.vapour_pressure):
        raise InputError("NPSH is unknown. Give the fluid a vapour_pressure.")
    return chart.draw_npsh(axes_or_new(ax))


def plot_cost(best: pd.Series, *, units: UnitChoice = "metric", ax: "Axes | None" = None) -> "Axes":
    """Yearly cost against bore, around `best`, the Series that `economic_diameter` returned.

    `units` is as for `Result.to_units`. Draws on the Matplotlib axes `ax`, or on new ones, and returns them.
    """
    if "curve" not in getattr(best, "attrs", {}):
        raise InputError("plot_cost takes the Series that economic_diameter returns.")
    ax, shown, curve = axes_or_new(ax), Display(Model()).changed(units), best.attrs["curve"]
    bores = shown.convert("diameter", np.array(curve["diameter"]))
    for name, label, colour in (("capital", "Pipe", GREY), ("operating", "Pumping", ORANGE), ("total", "Total", BLUE)):
        ax.plot(bores, curve[f"{name}_cost"], color=colour, label=label)
    least = f"Least at {shown.text('diameter', best['diameter'], 3)}"
    ax.plot(shown.convert("diameter", best["diameter"]), best["total_cost"], "o", color=RED, label=least)
    ax.set_ylim(0, 3 * best["total_cost"])
    return finish(ax, "Economic diameter", f"Bore ({shown.unit('diameter').name})", "Cost of a metre for a year")
