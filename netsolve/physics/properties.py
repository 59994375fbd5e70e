"""A liquid's properties by its enthalpy, from a table with a row for each of many temperatures.

Between rows each column is a straight line in the temperature, so the enthalpy is a parabola. Beyond the ends, the
properties stay as they are.
"""

import math

import numpy as np

from netsolve.compiled import Floats, inlined, kernel

TEMPERATURE, ENTHALPY, HEAT_CAPACITY, DENSITY, LOG_VISCOSITY, CONDUCTIVITY, LOG_VAPOUR_PRESSURE = range(7)


@inlined
def locate(table: Floats, enthalpy: float) -> tuple[float, int, float]:
    """The temperature, the row below it, and its share of the way to the next row."""
    low, high = 0, table.shape[0] - 1
    if not table[low, ENTHALPY] < enthalpy < table[high, ENTHALPY]:
        end = high if enthalpy >= table[high, ENTHALPY] else low
        beyond = (enthalpy - table[end, ENTHALPY]) / table[end, HEAT_CAPACITY]
        return table[end, TEMPERATURE] + beyond, max(end - 1, 0), 1.0 if end else 0.0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table[middle, ENTHALPY] <= enthalpy else (low, middle)
    width, first = table[high, TEMPERATURE] - table[low, TEMPERATURE], table[low, HEAT_CAPACITY]
    gained, growth = enthalpy - table[low, ENTHALPY], (table[high, HEAT_CAPACITY] - first) / width
    rise = 2.0 * gained / (first + math.sqrt(first * first + 2.0 * growth * gained))
    return table[low, TEMPERATURE] + rise, low, rise / width


@inlined
def between(table: Floats, row: int, share: float, column: int) -> float:
    return table[row, column] + share * (table[row + 1, column] - table[row, column])


@kernel
def _fill_rows(table: Floats, enthalpy: Floats, rows: Floats) -> None:
    for i in range(enthalpy.size):
        temperature, row, share = locate(table, enthalpy[i])
        for column in range(table.shape[1]):
            rows[column, i] = between(table, row, share, column)
        rows[TEMPERATURE, i] = temperature


def properties_at(table: Floats, enthalpy: Floats) -> Floats:
    """By column of the table, and by enthalpy."""
    rows = np.empty((table.shape[1], enthalpy.size))
    _fill_rows(table, np.array(enthalpy), rows)
    return rows


def enthalpy_at(table: Floats, temperature: Floats) -> Floats:
    temperatures, capacities = table[:, TEMPERATURE], table[:, HEAT_CAPACITY]
    within = np.clip(temperature, temperatures[0], temperatures[-1])
    row, capacity = np.searchsorted(temperatures, within, "right") - 1, np.interp(within, temperatures, capacities)
    to_within = (capacities[row] + capacity) / 2 * (within - temperatures[row])
    return table[row, ENTHALPY] + to_within + capacity * (temperature - within)
