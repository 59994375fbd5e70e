"""The bore at which a line costs least to own."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from netsolve.errors import InputError, SolveError
from netsolve.fluids.medium import LiquidMedium
from netsolve.network import Network, model_of
from netsolve.physics.friction import METHODS, friction_factor
from netsolve.physics.rheology import darcy_factor
from netsolve.schema.fields import Number, Ratio
from netsolve.schema.quantities import Quantity
from netsolve.studies.arguments import FLOW, argument, series_of

MEASURES = {"diameter": "diameter", "velocity": "velocity"}
POSITIVE = Number(above=0)


def _friction(liquid: LiquidMedium, method: str, velocity: Any, diameter: Any, roughness: float) -> tuple[Any, Any]:
    """The Reynolds number and Darcy's factor."""
    shear = 8 * velocity / diameter
    reynolds = liquid.density * velocity * diameter / np.vectorize(liquid.viscosity_at)(shear)
    if not liquid.rheology:
        return reynolds, friction_factor(reynolds, roughness / diameter, method)
    factor = np.vectorize(partial(darcy_factor, liquid.rheology, METHODS[method]))
    return reynolds, factor(shear, reynolds, roughness / diameter)[()]


def economic_diameter(
    *,
    flow: Any,
    fluid: Mapping[str, Any] | None = None,
    roughness: Any,
    pipe_cost: float,
    cost_exponent: float = 1.37,
    price_per_kwh: float,
    hours_per_year: float,
    efficiency: Any,
    friction: str = "colebrook",
) -> pd.Series:
    """The bore D that minimises pipe_cost·Dⁿ plus the cost of pumping, both for a year and a metre of pipe.

    The line carries `flow` of a liquid `fluid`, given as for `Network` and by default water. `roughness` is the wall's,
    and `friction` names a method of `friction_factor`. Quantities are SI numbers, or text with a unit.

    `pipe_cost` is a year's cost of a metre of 1 m bore, and `cost_exponent` is n. The pump runs for `hours_per_year` at
    `efficiency` (0.7 or "70 %"), on energy at `price_per_kwh` in the same currency.

    Returns `diameter` and `velocity` in SI, `reynolds`, `capital_cost`, `operating_cost` and `total_cost`, for
    `plot_cost` to draw. Raises SolveError if the least cost is not at a bore between 0.1 mm and 50 m.
    """
    from scipy.optimize import minimize_scalar

    model = model_of(Network(fluid, {"friction": friction}))
    if model.is_gas:
        raise InputError(
            "economic_diameter is for a liquid. For a gas at a small drop, give its density and viscosity in the line."
        )
    medium, rate = model.medium.liquid, argument(model, "flow", flow, FLOW)
    wall = argument(model, "roughness", roughness, Quantity(measure="roughness", least=0, most=0.1))
    capital, exponent = (
        argument(model, "pipe_cost", pipe_cost, POSITIVE),
        argument(model, "cost_exponent", cost_exponent, Number(above=0, most=10)),
    )
    per_watt = argument(model, "price_per_kwh", price_per_kwh, POSITIVE) / 1e3
    per_watt *= argument(model, "hours_per_year", hours_per_year, Number(above=0, most=8784))
    per_watt /= argument(model, "efficiency", efficiency, Ratio(above=0, most=1))

    def figures(diameter: Any) -> dict[str, Any]:
        velocity = rate / (math.pi / 4 * diameter**2)
        reynolds, f = _friction(medium, model.options.friction, velocity, diameter, wall)
        owning, running = (
            capital * diameter**exponent,
            per_watt * rate * f * medium.density * velocity**2 / (2 * diameter),
        )
        return {
            "diameter": diameter, "velocity": velocity, "reynolds": reynolds, "capital_cost": owning,
            "operating_cost": running, "total_cost": owning + running,
        }  # fmt: skip

    # The transition can give the cost two valleys, so the whole range is scanned first.
    bores = np.geomspace(max(wall, 1e-4), 50, 2000)
    lowest = int(figures(bores)["total_cost"].argmin())
    if lowest in (0, bores.size - 1):
        raise SolveError(
            f"The cost still falls at a bore of {bores[lowest]:g} m, so no real pipe is the cheapest. Check pipe_cost"
            " and price_per_kwh."
        )
    best = minimize_scalar(
        lambda bore: figures(bore)["total_cost"],
        bounds=bores[[lowest - 1, lowest + 1]],
        method="bounded",
        options={"xatol": 1e-12},
    )
    found = series_of(figures(float(best.x)), MEASURES, model)
    found.attrs["curve"] = {
        name: values.tolist() for name, values in figures(best.x * np.geomspace(0.5, 2.5, 80)).items()
    }
    return found
