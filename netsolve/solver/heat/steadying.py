"""What keeps the iteration between flows and temperatures from swinging, where buoyancy drives the flow."""

import numpy as np

from netsolve.compiled import Flags, Floats

DEPTH = 6  # rounds that are mixed
SLOW = 0.5  # a round that leaves more of the error than this is helped
PATIENT_FROM = 100  # rounds; until then any setback starts the mixing afresh, and after it only one that doubles
FLIPS = 2  # changes of direction, after which a flow is swinging,
CALM = 6  # until it has kept one for so many rounds
TRICKLE, DRIP = 1e-3, 1e-6  # of the largest flow, and in kg/s: a flow that swings by less is held still
FADING = 0.7  # of a damping that is no longer called for, in each round
STIFFENING, STIFFEST = 0.1, 10.0  # damping grows by this share with each round, so that no cycle lasts


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros(above.size), where=below != 0)


class Mixer:
    """Anderson's acceleration of x = G(x). Mixtures of flows that keep continuity keep it too."""

    def __init__(self) -> None:
        self._outputs: list[Floats] = []
        self._errors: list[Floats] = []
        self._rounds = 0

    def forget(self) -> None:
        self._outputs, self._errors = [], []

    def next(self, output: Floats, error: Floats) -> Floats:
        """`error` is G(x) − x."""
        size, before = np.linalg.norm(error), np.linalg.norm(self._errors[-1]) if self._errors else np.inf
        self._rounds += 1
        if size > (1 if self._rounds < PATIENT_FROM else 2) * before and len(self._errors) > 2:
            self.forget()
        self._outputs, self._errors = [*self._outputs[-DEPTH:], output], [*self._errors[-DEPTH:], error]
        if size < SLOW * before or len(self._errors) < DEPTH:
            return output
        weights = np.linalg.lstsq(np.diff(self._errors, axis=0).T, error, rcond=1e-8)[0]
        return output - weights @ np.diff(self._outputs, axis=0)


class Columns:
    """Learns how the weight of each link's liquid answers to its flow. Arrays by link, in mass flows and heads.

    Where it opposes a change, `damping` is that slope, and the next solve takes it into account. Where it opposes
    either direction, as when warm liquid lies above cold, there is a range of heads in which nothing flows.
    """

    def __init__(self, count: int) -> None:
        self.damping, self._flips, self._calm = np.zeros((3, count))
        self.flipping: Flags = np.zeros(count, dtype=bool)  # even at a trickle
        self._sides, self._flows = np.zeros((2, 2, count))  # last seen backwards and forwards: buoyancy, and flow
        self._last: tuple[Floats, Floats] | None = None
        self._largest, self._stiffness = 0.0, 1.0

    def learn(self, mass_flow: Floats, buoyancy: Floats, widest: Floats) -> bool:
        """`widest` is the most that the network's temperatures could change each buoyancy. True if a flow swings."""
        flow_before, before = self._last or (mass_flow, buoyancy)
        self._last, self._stiffness = (mass_flow, buoyancy), min(self._stiffness + STIFFENING, STIFFEST)
        self._note_turns(mass_flow, buoyancy, flow_before, before)
        largest, span = np.abs(mass_flow).max(initial=0.0), self._flows[1] - self._flows[0]
        self._largest = max(self._largest, largest)
        self.flipping |= (self._flips >= FLIPS) & (span <= TRICKLE * max(largest, TRICKLE * self._largest) + DRIP)
        swinging = (self._flips >= FLIPS) & (self._calm < CALM) & ~self.flipping
        across = self._stiffness * _ratio(self._sides[1] - self._sides[0], span) * swinging
        # The buoyancy also moves with other flows, and then its slope by its own may be anything.
        steepest = self._stiffness * _ratio(widest, np.maximum(np.abs(mass_flow), np.abs(flow_before)))
        slope = np.minimum(_ratio(buoyancy - before, mass_flow - flow_before), steepest)
        self.damping = np.maximum.reduce([slope, across, FADING * self.damping * ~self.flipping])
        return bool((across > 0).any())

    def _note_turns(self, mass_flow: Floats, buoyancy: Floats, flow_before: Floats, before: Floats) -> None:
        """Rest stands in for a direction that a link does not take."""
        turn = np.sign(np.sign(mass_flow) - np.sign(flow_before)) * ~self.flipping
        self._flips, self._calm = self._flips + (turn != 0), (self._calm + 1) * (turn == 0)
        for side, flows, way in zip(self._sides, self._flows, (-1, 1), strict=True):
            left, reached = turn == -way, (turn == way) | (np.sign(mass_flow) == way)
            side[left], flows[left] = before[left], flow_before[left]
            side[reached], flows[reached] = buoyancy[reached], mass_flow[reached]

    def law(self, mass_flow: Floats, buoyancy: Floats) -> tuple[Floats, Floats]:
        """The buoyancy for the next solve, and the head to either side of it that moves nothing."""
        deadband = np.maximum(self._sides[1] - self._sides[0], 0.0) / 2 * self.flipping
        is_centred = (deadband > 0) | (self.flipping & (mass_flow == 0))
        return np.where(is_centred, self._sides.mean(axis=0), buoyancy), deadband
