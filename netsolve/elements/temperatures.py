"""What the energy balance finds: the temperatures of an answer, and the fluid that follows from them."""

from typing import NamedTuple

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.fluids.medium import Contents, Properties
from netsolve.fluids.thermal import Tabulated


class Temperatures(NamedTuple):
    liquid: Tabulated
    # By node.
    enthalpy: Floats  # of what leaves it
    arriving: Floats  # kg/s,
    arriving_enthalpy: Floats  # and its mean; NaN where nothing arrives
    at_nodes: Floats  # K
    stagnant: Flags  # nothing flows through it, and nothing else decides its temperature
    node_fluid: Properties
    # By link.
    mass_flow: Floats  # zero where it is only rounding
    resting: Flags  # still, and at the temperature that its surroundings give it
    at_start: Floats  # K
    at_end: Floats
    heat: Floats  # W
    link_fluid: Contents
    layered: tuple[int, ...] = ()  # those that warm liquid above cold holds still

    @property
    def entering(self) -> Floats:
        return np.where(self.mass_flow < 0, self.at_end, self.at_start)

    @property
    def leaving(self) -> Floats:
        return np.where(self.mass_flow < 0, self.at_start, self.at_end)
