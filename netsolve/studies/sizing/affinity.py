"""The speed or the trim at which a pump's curve passes through a duty point."""

import math

from netsolve.elements.pump import Pump
from netsolve.elements.pump.curves import PumpCurves
from netsolve.studies.sizing.duty import PumpInPlace


def adjusted(place: PumpInPlace, pump: Pump, key: str, flow: float, head: float) -> PumpCurves | None:
    """The pump's curves with its "speed" or "trim" set to meet the duty; None if no value from 1 % to 100-fold does."""
    from scipy.optimize import brentq

    def at(log_value: float) -> PumpCurves:
        return PumpCurves(pump.overlaid({key: math.exp(log_value)}), place.liquid, place.model.habits)

    def excess(log_value: float) -> float:
        return at(log_value).head(flow) - head

    reach = math.log(100)
    return at(brentq(excess, -reach, reach, xtol=1e-13)) if head > 0 and excess(-reach) < 0 < excess(reach) else None
