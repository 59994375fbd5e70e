"""A liquid at every temperature: tabulated once, from its name, its table and its constants."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Floats
from netsolve.fluids import liquids
from netsolve.fluids.fluid import Fluid
from netsolve.fluids.medium import LiquidMedium, stated_pressure
from netsolve.fluids.table import COLUMNS
from netsolve.physics import properties

USUAL_TEMPERATURE = 293.15  # of the one row of a liquid that states none
GRID = np.arange(1500) + 0.4  # K; off the round figures, since slopes change at a row
LOGARITHMIC = ("viscosity", "vapour_pressure")
EXTRAPOLATED = 30.0  # K beyond the data; from there on the properties stay as they are
LONGEST_STEP, SHORTEST_STEP = 2.0, 0.25  # K, along a link,
VISCOSITY_STEP = 0.06  # in which the viscosity changes by at most this share
WATERY_DENSITIES = (950.0, 1005.0)  # kg/m³


class Tabulated(NamedTuple):
    table: Floats  # as `physics.properties` reads it
    lowest: float  # the temperatures between which it rests on data
    highest: float
    freezing_point: float  # NaN if it is not known
    step: float  # K

    @property
    def least_heat_capacity(self) -> float:
        return float(self.table[:, properties.HEAT_CAPACITY].min())


def _row_of(name: str, temperature: float, pressure: float, concentration: float | None) -> list[float]:
    liquid = liquids.kept_liquid(name, temperature, pressure, concentration)
    known = liquid._asdict() | liquid.thermal()._asdict()
    return [temperature, *(known[column] for column in COLUMNS), known["freezing_point"]]


@lru_cache(maxsize=32)
def _named(name: str, below: int, pressure: float, concentration: float | None) -> Floats:
    """Rows of `_row_of`, from `GRID[below]` down and from the next one up, for as far as it is liquid."""
    rows = []
    for temperatures in (GRID[below::-1], GRID[below + 1 :]):
        for temperature in temperatures.tolist():
            try:
                row = _row_of(name, temperature, pressure, concentration)
            except ValueError:
                break
            rows.append(row)
    return np.array(sorted(rows)).reshape(-1, len(COLUMNS) + 2)


def _rows_by_name(fluid: Fluid, medium: LiquidMedium) -> Floats | None:
    """Those that have all that it has at the stated temperature. They are scaled to be exact there."""
    if not (fluid.name and fluid.temperature):
        return None
    state = stated_pressure(fluid, medium.atmosphere), fluid.concentration
    stated = np.array(_row_of(fluid.name, fluid.temperature, *state))
    rows = _named(fluid.name, int(np.searchsorted(GRID, fluid.temperature)) - 1, *state)
    rows = rows[(rows[:, :-2][:, np.isfinite(stated[:-2])] > 0).all(axis=1)]
    if not (len(rows) and rows[0, 0] <= fluid.temperature <= rows[-1, 0]):  # it is at the very end of its range
        return np.array(sorted([*rows.tolist(), stated.tolist()]))
    for n, column in enumerate(COLUMNS, 1):
        to, back = (np.log, np.exp) if column in LOGARITHMIC else (np.positive, np.positive)
        rows[:, n] *= np.nan_to_num(stated[n] / back(np.interp(fluid.temperature, rows[:, 0], to(rows[:, n]))), nan=1)
    return rows


def _temperatures(fluid: Fluid, named: Floats | None) -> tuple[Floats, float, float]:
    """Those of the rows, and the range of the data."""
    stated, listed = fluid.temperature or USUAL_TEMPERATURE, fluid.tabled.temperature if fluid.tabled else ()
    ranges = [each for each in (listed, () if named is None else named[:, 0]) if len(each)]
    if not ranges:
        return np.array([stated, stated + 1]), -math.inf, math.inf
    lowest, highest = max(each[0] for each in ranges), min(each[-1] for each in ranges)
    every = np.concatenate([GRID, *ranges])
    within = np.sort(every[(every >= lowest) & (every <= highest)])
    within = within[np.diff(within, prepend=0.0) > 1e-6]
    return within if within.size > 1 else np.array([stated, stated + 1]), lowest, highest


def _extended(table: Floats) -> Floats:
    """With a row beyond each end, to which the properties that bear on the flow run on."""
    ends = table[[0, -1]]
    slopes = (ends - table[[1, -2]]) / np.abs(ends[:, :1] - table[[1, -2], :1])
    for column in (properties.TEMPERATURE, properties.LOG_VISCOSITY, properties.LOG_VAPOUR_PRESSURE):
        ends[:, column] += EXTRAPOLATED * slopes[:, column]
    density = ends[:, properties.DENSITY]
    density += np.maximum(EXTRAPOLATED * slopes[:, properties.DENSITY], -density / 2)
    return np.vstack([ends[0], table, ends[1]])


def tabulated(fluid: Fluid, medium: LiquidMedium) -> Tabulated:
    """A property that is not known is NaN throughout. The enthalpy is zero at the first row."""
    named = _rows_by_name(fluid, medium)
    temperature, lowest, highest = _temperatures(fluid, named)
    is_constant = {*fluid.given, *["density"] * bool(fluid.stated_density), *["viscosity"] * bool(medium.rheology)}
    found = {}
    for n, column in enumerate(COLUMNS, 1):
        if named is None or column in is_constant:
            found[column] = np.full(temperature.size, getattr(medium, column, fluid.given.get(column, math.nan)))
        else:
            found[column] = np.interp(temperature, named[:, 0], named[:, n])
    if fluid.tabled:
        found |= fluid.tabled.at(temperature, found["density"])
    log_viscosity, log_vapour = np.log(found["viscosity"]), np.log(np.maximum(found["vapour_pressure"], 1e-30))
    columns = [temperature, 0 * temperature, found["heat_capacity"], found["density"], log_viscosity]
    table = _extended(np.column_stack([*columns, found["conductivity"], log_vapour]))
    capacity, widths = table[:, properties.HEAT_CAPACITY], np.diff(table[:, properties.TEMPERATURE])
    table[1:, properties.ENTHALPY] = np.cumsum((capacity[:-1] + capacity[1:]) / 2 * widths)
    steepest = np.abs(np.diff(log_viscosity) / np.diff(temperature)).max()
    step = max(VISCOSITY_STEP / max(steepest, VISCOSITY_STEP / LONGEST_STEP), SHORTEST_STEP)
    freezing = _freezing_point(fluid, medium) if named is None else fluid.freezing_point or named[0, -1]
    return Tabulated(table, lowest, highest, freezing, float(step))


def _freezing_point(fluid: Fluid, medium: LiquidMedium) -> float:
    """Of a liquid without a name. One that is like water is taken for it."""
    is_watery = WATERY_DENSITIES[0] <= medium.density <= WATERY_DENSITIES[1] and not medium.thicker_than_water
    return fluid.freezing_point or (273.15 if is_watery else math.nan)
