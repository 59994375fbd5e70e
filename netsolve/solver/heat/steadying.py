"""What keeps the iteration between flows and temperatures from swinging, where buoyancy drives the flow."""

import numpy as np

from netsolve.compiled import Flags, Floats

DEPTH = 6  # earlier rounds that are mixed
SLOW = 0.2  # a round that leaves more of the error than this is helped
FLIPS = 4  # changes of direction, after which a link may be layered
FADING = 0.7  # of a damping that is no longer called for, in each round


class Mixer:
    """Anderson's acceleration of x = G(x). Mixtures of flows that keep continuity keep it too."""

    def __init__(self) -> None:
        self._outputs: list[Floats] = []
        self._errors: list[Floats] = []

    def forget(self) -> None:
        self._outputs, self._errors = [], []

    def next(self, output: Floats, error: Floats) -> Floats:
        """`error` is G(x) − x, scaled."""
        size, before = np.linalg.norm(error), np.linalg.norm(self._errors[-1]) if self._errors else np.inf
        if size > before and len(self._errors) > 2:
            self.forget()
        self._outputs, self._errors = [*self._outputs[-DEPTH:], output], [*self._errors[-DEPTH:], error]
        if size < SLOW * before or len(self._errors) < 2:
            return output
        weights = np.linalg.lstsq(np.diff(self._errors, axis=0).T, error, rcond=1e-8)[0]
        return output - weights @ np.diff(self._outputs, axis=0)


class Columns:
    """Learns how the weight of each link's liquid answers to its flow. Arrays by link, in mass flows and heads.

    Where it opposes a change, `damping` is that slope, and the next solve takes it into account. Where it opposes
    either direction, as when warm liquid lies above cold, there is a range of heads in which nothing flows.
    """

    def __init__(self, count: int) -> None:
        self.damping, self._flips = np.zeros(count), np.zeros(count, dtype=int)
        self._sides = np.zeros((2, count))  # the buoyancy last seen with a flow backwards, and forwards
        self._last: tuple[Floats, Floats] | None = None

    def learn(self, mass_flow: Floats, buoyancy: Floats, widest: Floats) -> None:
        """`widest` is the most that the network's temperatures could change each buoyancy."""
        flow_before, before = self._last or (mass_flow, buoyancy)
        self._last, moved = (mass_flow, buoyancy), mass_flow - flow_before
        slope = np.divide(buoyancy - before, moved, out=np.zeros(moved.size), where=moved != 0)
        reach = np.maximum(np.abs(mass_flow), np.abs(flow_before))
        steepest = np.divide(widest, reach, out=np.zeros(moved.size), where=reach > 0)
        self.damping = np.minimum(np.maximum(slope, FADING * self.damping), steepest)
        turn = np.sign(np.sign(mass_flow) - np.sign(flow_before))
        was_free = ~self.flipping
        self._flips += turn != 0
        for side, way in zip(self._sides, (-1, 1), strict=True):
            np.copyto(side, before, where=was_free & (turn == -way))
            np.copyto(side, buoyancy, where=(np.sign(mass_flow) == way) | (was_free & (turn == way)))

    @property
    def flipping(self) -> Flags:
        return self._flips >= FLIPS

    def law(self, mass_flow: Floats, buoyancy: Floats) -> tuple[Floats, Floats]:
        """The buoyancy for the next solve, and the head to either side of it that moves nothing."""
        deadband = np.maximum(self._sides[1] - self._sides[0], 0.0) / 2 * self.flipping
        is_centred = (deadband > 0) | (self.flipping & (mass_flow == 0))
        return np.where(is_centred, self._sides.mean(axis=0), buoyancy), deadband
