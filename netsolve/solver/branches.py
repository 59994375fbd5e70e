"""The coefficients of every branch, as the writers of each kind of element fill them in."""

import math
from typing import Any

import numpy as np

from netsolve.compiled import Floats
from netsolve.physics.conduits import Conduits
from netsolve.solver.arrays import DEVICE, OPEN

USUAL_VELOCITY = 0.3  # m/s; only the first iteration depends on it
USUAL_FLOW = 0.01  # m³/s, where there is no bore to go by


class Branches:
    def __init__(self, count: int) -> None:
        self.conduits = Conduits(*np.zeros((len(Conduits._fields), count)))
        self.devices = np.zeros(count, dtype=DEVICE)
        self.has_device = np.zeros(count, dtype=bool)
        self.lower, self.upper = np.full(count, -math.inf), np.full(count, math.inf)
        self.typical_flow = np.full(count, USUAL_FLOW)
        self.first_mode = np.zeros(count, dtype=np.int8)
        self.pieces = np.zeros((1, 5))
        self._stored: dict[bytes, tuple[int, int]] = {}

    def clear(self, rows: Any) -> None:
        """Make these branches plain, lossless and open in both directions."""
        for column in self.conduits:
            column[rows] = 0.0
        self.devices[rows], self.has_device[rows], self.first_mode[rows] = 0, False, OPEN
        self.lower[rows], self.upper[rows], self.typical_flow[rows] = -math.inf, math.inf, USUAL_FLOW

    def set_device(self, k: Any, pieces: Floats | None = None, **fields: Any) -> None:
        if pieces is not None:
            key = pieces.tobytes()
            if key not in self._stored:
                self._stored[key] = len(self.pieces), len(self.pieces) + len(pieces)
                self.pieces = np.vstack([self.pieces, pieces])
            fields["first_piece"], fields["last_piece"] = self._stored[key]
        for name, value in fields.items():
            self.devices[name][k] = value
        self.has_device[k] = True

    def set_square_law(self, k: int, loss_at_unit_flow: float) -> None:
        self.conduits.forward[k] = self.conduits.reverse[k] = loss_at_unit_flow

    def shut(self, k: int) -> None:
        self.lower[k] = self.upper[k] = 0.0
