"""Tanks that are well mixed, in a run with temperatures."""

import numpy as np

from netsolve.compiled import Floats
from netsolve.physics.properties import DENSITY, HEAT_CAPACITY, TEMPERATURE, enthalpy_at, properties_at
from netsolve.solver.system.system import System
from netsolve.studies.over_time.tanks import Tanks

HEEL = 1e-3  # m of liquid that even an empty tank mixes with
KELVINS_PER_METRE = 100.0  # an error of temperature that counts as much as one of level
NUDGE = 1.0  # J/kg


class Mixing:
    """Arrays by tank."""

    def __init__(self, system: System, tanks: Tanks) -> None:
        assert system.heat
        self._system, self._heat, self._tanks, self._table = system, system.heat, tanks, system.heat.liquid.table

    def stated(self) -> Floats:
        """The temperatures that the tanks are given."""
        self._heat.tank_enthalpy = None
        return properties_at(self._table, self._heat.stated_enthalpy()[self._tanks.rows])[TEMPERATURE]

    def hold(self, temperature: Floats) -> None:
        """The next solve takes the tanks at these."""
        self._heat.tank_enthalpy = enthalpy_at(self._table, temperature)

    def _arrivals(self) -> tuple[Floats, Floats, Floats]:
        """In the last solve: the mass flow into each, the enthalpy of that, and its own."""
        found, rows = self._system.temperatures, self._tanks.rows
        assert found
        return found.arriving[rows], np.nan_to_num(found.arriving_enthalpy[rows]), found.enthalpy[rows]

    def _mass(self, volume: Floats, density: Floats) -> Floats:
        return (np.maximum(volume, 0.0) + HEEL * self._tanks.area) * density

    def rates(self, volume: Floats) -> tuple[Floats, Floats]:
        """In the last solve: how fast the contents swell, in m³/s, and how fast they warm, in K/s."""
        arriving, mixture, own = self._arrivals()
        now, warmer = properties_at(self._table, own), properties_at(self._table, own + NUDGE)
        gain = arriving * (mixture - own) / self._mass(volume, now[DENSITY])
        return volume * gain * (now[DENSITY] / warmer[DENSITY] - 1) / NUDGE, gain / now[HEAT_CAPACITY]

    def after(self, volume: Floats, inflow: Floats, seconds: float) -> tuple[Floats, Floats]:
        """If the flows of the last solve hold for so long: how much the contents swell, and their temperature."""
        arriving, mixture, own = self._arrivals()
        density = properties_at(self._table, own)[DENSITY]
        mass = self._mass(volume, density)
        growth = np.maximum(inflow * density * seconds / mass, 1e-9 - 1)
        over_mass = np.divide(np.log1p(growth), growth, out=np.ones(mass.size), where=growth != 0) / mass  # its mean
        later = properties_at(self._table, mixture + (own - mixture) * np.exp(-arriving * seconds * over_mass))
        return (volume + inflow * seconds) * (density / later[DENSITY] - 1), later[TEMPERATURE]
