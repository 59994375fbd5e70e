"""Tank volumes over one step, by Hairer and Wanner's L-stable SDIRK method of order 4.

Two tanks joined by a wide pipe exchange flow as the root of a tiny difference in level. That is stiff, and has no
derivative at rest. SciPy's implicit methods stall there; secants on the scale of the last correction do not.
"""

from collections.abc import Callable

import numpy as np

from netsolve.compiled import Floats

DIAGONAL = 1 / 4
STAGES = (
    (),
    (1 / 2,),
    (17 / 50, -1 / 25),
    (371 / 1360, -137 / 2720, 15 / 544),
    (25 / 24, -49 / 48, 125 / 16, -85 / 12),
)
ERROR_WEIGHTS = np.array([*STAGES[-1], DIAGONAL]) - (59 / 48, -17 / 96, 225 / 32, -85 / 12, 0)
TOLERANCE = 2e-6  # m of level in one step; over a run, levels then stay well within a millimetre
SHORTEST = 1e-9  # s

Path = Callable[[float], Floats]  # volumes by the seconds since the step began


class Integrator:
    def __init__(self, inflows: Callable[[Floats], Floats]) -> None:
        self.inflows, self.span = inflows, 0.0
        self.area = self.response = np.zeros(0)

    def step(self, volume: Floats, inflow: Floats, area: Floats, longest: float) -> tuple[float, Path] | None:
        """A step of at most `longest` seconds: its length and its path. None if no step is short enough."""
        self.area = area
        self._measure_response(volume, inflow, 1e-7)
        self.span = self.span or float((0.02 * area / np.maximum(np.abs(inflow), 1e-12)).min())
        while self.span > SHORTEST:
            span = min(self.span, longest)
            end, rates, error = self._attempt(volume, inflow, span)
            factor = min(max(0.9 * (TOLERANCE / max(error, 1e-30)) ** 0.25, 0.1), 5.0)
            if error <= TOLERANCE:
                self.span = max(span * factor, self.span * (span < self.span))
                return span, _cubic(volume, inflow, end, rates, span)
            self.span = span * factor
        return None

    def _attempt(self, volume: Floats, inflow: Floats, span: float) -> tuple[Floats, Floats, float]:
        rates: list[Floats] = []
        stage = volume
        for weights in STAGES:
            known = volume + span * (np.array(weights) @ np.reshape(rates, (-1, volume.size)))
            guess = stage + self._damped(span, known + DIAGONAL * span * (rates[-1] if rates else inflow) - stage)
            if (found := self._solve_stage(known, guess, span)) is None:
                return volume, inflow, np.inf
            stage = found
            rates.append((stage - known) / (DIAGONAL * span))
        return stage, rates[-1], self._size(self._damped(span, span * ERROR_WEIGHTS @ rates))

    def _solve_stage(self, known: Floats, volume: Floats, span: float) -> Floats | None:
        """volume = known + DIAGONAL·span·inflows(volume), by Newton's method with halving."""
        inflow = self.inflows(volume)
        for _ in range(40):
            miss = known + DIAGONAL * span * inflow - volume
            change = self._damped(span, miss)
            if self._size(miss) < 0.01 * TOLERANCE or self._size(change) < 1e-13:
                return volume + change
            for _ in range(4):
                inflow = self.inflows(trial := volume + change)
                left = self._size(known + DIAGONAL * span * inflow - trial)
                if left < 0.9 * self._size(miss):
                    break
                change = change / 2
            volume = trial
            if left > 0.2 * self._size(miss):
                self._measure_response(volume, inflow, min(max(0.1 * self._size(change), 1e-13), 1e-7))
        return None

    def _measure_response(self, volume: Floats, inflow: Floats, rise: float) -> None:
        nudges = np.diag(rise * self.area)
        self.response = np.column_stack([(self.inflows(volume + nudge) - inflow) / nudge.max() for nudge in nudges])

    def _damped(self, span: float, change: Floats) -> Floats:
        """A change of volume, less what the tanks' response to it takes back within a stage."""
        return np.asarray(
            np.linalg.lstsq(np.eye(change.size) - DIAGONAL * span * self.response, change, rcond=0)[0], float
        )

    def _size(self, volumes: Floats) -> float:
        return float(np.abs(volumes / self.area).max())


def _cubic(start: Floats, start_rate: Floats, end: Floats, end_rate: Floats, span: float) -> Path:
    def at(seconds: float) -> Floats:
        t = seconds / span
        bulge = (1 - t) * (span * start_rate - (end - start)) - t * (span * end_rate - (end - start))
        return end.copy() if t >= 1 else start + t * (end - start) + t * (1 - t) * bulge

    return at
