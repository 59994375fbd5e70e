"""Plots for sizing. Each draws on `ax`, or on new axes, and returns them."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netsolve.elements.pump.curves import PumpCurves
from netsolve.errors import InputError, SolveError
from netsolve.model.display import Display, UnitChoice, as_written
from netsolve.model.model import Model
from netsolve.network import Network, model_of
from netsolve.report.axes import BLUE, GREEN, GREY, ORANGE, RED, axes_or_new, finish
from netsolve.studies.arguments import FLOW, argument
from netsolve.studies.sizing.duty import Duty
from netsolve.studies.sizing.pump_sizing import pump_in_place
from netsolve.studies.sizing.system_curves import duty_for_curve, system_points, usual_flows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _PumpPlot:
    def __init__(
        self, network: Network, pump: str | None, units: UnitChoice, flow: Any = None, min_pressure: Any = None
    ) -> None:
        model = model_of(network)
        self.place, self.shown = pump_in_place(model, pump, min_pressure), as_written(model).changed(units)
        self.curves = PumpCurves(self.place.running(), self.place.liquid, model.habits)
        self.duty = duty_for_curve(self.place, argument(model, "flow", flow, FLOW))
        self.flow_label = f"Flow ({self.shown.unit('flow').name})"
        self.head_unit = self.shown.unit("head").name
        self.operating: Duty | None = None
        if self.place.record.flow is None:
            with suppress(SolveError):  # the curves are worth seeing all the more if they never meet
                self.operating = self.place.run(self.place.running())

    def system(self) -> dict[str, Any]:
        points = system_points(self.place, usual_flows(self.place, self.duty), self.duty)
        return {
            name: self.shown.convert("flow" if name == "flow" else "head", np.array(values))
            for name, values in points.items()
        }

    def along_curve(self, ax: "Axes", value_at: Any, measure: str, **style: Any) -> None:
        flows = np.linspace(*self.curves.flow_range, 120)
        values = np.array([value_at(flow) for flow in flows])
        ax.plot(self.shown.convert("flow", flows), self.shown.convert(measure, values) if measure else values, **style)

    def mark(self, ax: "Axes", flow: float, value: float, label: str, **style: Any) -> None:
        ax.plot(self.shown.convert("flow", flow), value, linestyle="", zorder=5, label=label, **style)


def plot_pump_curve(
    network: Network,
    pump: str | None = None,
    flow: Any = None,
    *,
    min_pressure: Any = None,
    units: UnitChoice = "file",
    ax: "Axes | None" = None,
) -> "Axes":
    """The system curve and the pump's, with the operating point and the duty.

    `network`, `pump`, `flow` and `min_pressure` are as for `size_pump`. `units` is as for `Result.to_units`. Draws on
    the Matplotlib axes `ax`, or on new ones, and returns them.
    """
    plot, ax = _PumpPlot(network, pump, units, flow, min_pressure), axes_or_new(ax)
    system, shown, duty, operating = plot.system(), plot.shown, plot.duty, plot.operating
    ax.plot(system["flow"], system["head"], color=ORANGE, label="System")
    if plot.curves.curve:
        plot.along_curve(ax, plot.curves.head, "head", color=BLUE, label="Pump")
    same = duty and operating and np.allclose([duty.flow, duty.head], [operating.flow, operating.head], rtol=1e-6)
    for point, label, style in (
        (operating, "Operating point", {"marker": "o", "color": BLUE}),
        (None if same else duty, "Duty", {"marker": "D", "color": RED}),
    ):
        if point and point.flow > 0:
            text = f"{label}: {shown.text('flow', point.flow)}, {shown.text('head', point.head)}"
            plot.mark(ax, point.flow, shown.convert("head", point.head), text, **style)
    ax.set_xlim(left=0)
    highest = shown.convert("head", 1.6 * plot.curves.head(0.0)) if plot.curves.curve else np.inf
    wanted = max(highest, shown.convert("head", 1.2 * duty.head) if duty else 0.0)
    ax.set_ylim(min(0.0, ax.dataLim.y0), min(ax.get_ylim()[1], wanted))
    return finish(ax, f"Pump {plot.place.name} and its system", plot.flow_label, f"Head ({plot.head_unit})")


def plot_efficiency(
    network: Network, pump: str | None = None, *, units: UnitChoice = "file", ax: "Axes | None" = None
) -> "Axes":
    """A pump's efficiency against flow, with its preferred range and its operating point.

    `pump` names a pump of `network`, unless there is only one. It must have a curve with efficiencies. `units` is as
    for `Result.to_units`. Draws on the Matplotlib axes `ax`, or on new ones, and returns them.
    """
    plot = _PumpPlot(network, pump, units)
    curves, options = plot.curves, plot.place.model.options
    if not curves.curve or np.isnan(curves.best_flow):
        raise InputError(f"Pump '{plot.place.name}' has no curve of efficiency. Add efficiency to its curve.")
    ax = axes_or_new(ax)
    plot.along_curve(ax, lambda flow: 100 * curves.efficiency(flow), "", color=GREEN, label="Efficiency")
    least, most = (
        plot.shown.convert("flow", curves.best_flow * share)
        for share in (options.min_bep_fraction, options.max_bep_fraction)
    )
    ax.axvspan(least, most, color=GREEN, alpha=0.08, label="Preferred range")
    if plot.operating:
        efficiency = 100 * curves.efficiency(plot.operating.flow)
        plot.mark(ax, plot.operating.flow, efficiency, f"Operating point: {efficiency:.1f} %", marker="o", color=BLUE)
    ax.set(xlim=(0, None), ylim=(0, 100))
    return finish(ax, f"Efficiency of pump {plot.place.name}", plot.flow_label, "Efficiency (%)")


def plot_npsh(
    network: Network, pump: str | None = None, *, units: UnitChoice = "file", ax: "Axes | None" = None
) -> "Axes":
    """NPSH available and required against flow.

    `pump` names a pump of `network`, unless there is only one. The fluid must have a vapour pressure. `units` is as for
    `Result.to_units`. Draws on the Matplotlib axes `ax`, or on new ones, and returns them.
    """
    plot = _PumpPlot(network, pump, units)
    if np.isnan(plot.place.liquid.vapour_pressure):
        raise InputError("NPSH is unknown. Give the fluid a vapour_pressure.")
    ax, system, curves, point = axes_or_new(ax), plot.system(), plot.curves, plot.operating or plot.duty
    ax.plot(system["flow"], system["npsha"], color=ORANGE, label="Available")
    if curves.curve and curves.curve.npshr:
        plot.along_curve(ax, curves.npshr, "head", color=BLUE, label="Required")
    elif curves.pump.npshr is not None:
        ax.axhline(plot.shown.convert("head", curves.npshr(0.0)), color=BLUE, label="Required")
    if point:
        label = f"At {plot.shown.text('flow', point.flow)}: {plot.shown.text('head', point.npsha)}"
        plot.mark(ax, point.flow, plot.shown.convert("head", point.npsha), label, marker="o", color=ORANGE)
    ax.set(xlim=(0, None), ylim=(min(0.0, 1.1 * ax.dataLim.y0), max(1.15 * ax.dataLim.y1, 1.0)))
    return finish(ax, f"NPSH at pump {plot.place.name}", plot.flow_label, f"NPSH ({plot.head_unit})")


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
