"""A liquid's properties by temperature, as a network file lists them."""

from itertools import pairwise

import numpy as np

from netsolve.compiled import Floats
from netsolve.fluids.trade_scales import Density, Viscosity
from netsolve.schema.compound import Series
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import Amount, Quantity, Relative, number_of
from netsolve.schema.records import Record, key

COLUMNS = ("density", "viscosity", "heat_capacity", "conductivity", "vapour_pressure")


class PropertyTable(Record):
    """Properties that follow the temperature, as lists of the same length."""

    temperature: tuple[float, ...] = key(
        Series("Rising temperatures.", required=True, item=Quantity(measure="temperature", above=0))
    )
    density: tuple[float, ...] = key(Series("At each.", item=Density(measure="density", above=0)))
    viscosity: tuple[Amount, ...] = key(Series("At each.", item=Viscosity(measure="viscosity", above=0)))
    heat_capacity: tuple[float, ...] = key(Series("At each.", item=Quantity(measure="heat_capacity", above=0)))
    conductivity: tuple[float, ...] = key(Series("At each.", item=Quantity(measure="conductivity", above=0)))
    vapour_pressure: tuple[float, ...] = key(
        Series("At each.", item=Quantity(measure="pressure", datum="absolute", above=0))
    )

    def check(self) -> None:
        self.needs_one_of(*COLUMNS)
        if (count := len(self.temperature)) < 2:
            raise Mistake("temperature needs at least two values. Give a constant outside the table.")
        for name, values in self.given.items():
            if len(values) != count:
                raise Mistake(f"{name} has {len(values)} values and temperature has {count}. Give one for each.")
        for position, (before, after) in enumerate(pairwise(self.temperature), 2):
            if after <= before:
                raise Mistake(f"temperature must rise from row to row, and does not at row {position}. Sort the rows.")

    def at(self, temperature: Floats, density: Floats) -> dict[str, Floats]:
        """The properties that it lists. `density` is the liquid's at those temperatures, unless it lists that too.

        The logarithm of viscosity is straight in T, and that of vapour pressure in 1/T.
        """
        rows, found = np.array(self.temperature), {}
        for name in self.given.keys() & {"density", "heat_capacity", "conductivity"}:
            found[name] = np.interp(temperature, rows, self.given[name])
        if self.viscosity:
            kinematic = np.array([isinstance(each, Relative) for each in self.viscosity])
            at_rows = self.density or np.interp(rows, temperature, density)
            dynamic = np.where(kinematic, at_rows, 1.0) * [number_of(each) for each in self.viscosity]
            found["viscosity"] = np.exp(np.interp(temperature, rows, np.log(dynamic)))
        if self.vapour_pressure:
            found["vapour_pressure"] = np.exp(np.interp(-1 / temperature, -1 / rows, np.log(self.vapour_pressure)))
        return found
