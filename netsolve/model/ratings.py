"""What a valve's and a curve's keys come to."""

import math

from netsolve.compiled import Floats
from netsolve.fluids.medium import Medium
from netsolve.physics import curves, sections, valves
from netsolve.schema.fields import Values

REGULATORS = ("prv", "psv", "fcv", "pbv")


def in_service(valve: Values) -> bool:
    """Whether its setting and opening count."""
    return valve.get("status", "open") == "open"


def rated_resistance(valve: Values) -> float:
    """Δp/(ρq²) at full opening; zero for a valve without loss."""
    throttled = valve.get("type", "throttle") == "throttle" and "setting" in valve and in_service(valve)
    if throttled or "k" in valve:
        k = valve["setting" if throttled else "k"]
        return float(k / (2 * sections.circle(valve["diameter"]).area ** 2)) if k else 0.0
    kv = valve.get("kv") or valve.get("cv", math.inf) / valves.CV_PER_KV
    return float(valves.resistance(kv))


def characteristic_of(valve: Values) -> tuple[valves.Characteristic, float]:
    return valve.get("characteristic", "linear"), valve.get("rangeability", valves.RANGEABILITY)


def capacity(valve: Values) -> float:
    """The share of its full Kv that its opening leaves."""
    return (
        valves.capacity_at(valve["opening"], *characteristic_of(valve))
        if "opening" in valve and in_service(valve)
        else 1.0
    )


def loss_points(curve: Values, medium: Medium) -> tuple[list[float], list[float]]:
    """Flows and heads."""
    flows = [medium.flow(flow) for flow in curve["flow"]]
    if "head" in curve:
        return flows, [medium.head(head) for head in curve["head"]]
    return flows, [medium.pressure(drop) / medium.weight for drop in curve["pressure_drop"]]


def loss_pieces(curve: Values, medium: Medium) -> Floats:
    """A smooth curve starts from no loss at rest unless it says otherwise, and one point stands for a square law."""
    flows, heads = loss_points(curve, medium)
    if len(flows) == 1 and curve.get("form") != "epanet":
        return curves.parabola(0.0, -heads[0] / flows[0] ** 2, 1e6 * flows[0])
    if flows[0] > 0 and (curve.get("form") != "epanet" or len(flows) == 1):
        flows, heads = [0.0, *flows], [0.0, *heads]
    if curve.get("form") == "epanet":
        return curves.straight(flows, heads)
    pieces = curves.smooth(flows, heads)
    pieces[-1, 2] = pieces[-1, 2] or (heads[-1] - heads[-2]) / (flows[-1] - flows[-2])
    return pieces


def choking_ratio(valve: Values, heat_capacity_ratio: float) -> float:
    """Fγ·xT: the Δp/p₁ at which a gas chokes in it."""
    return float(valve.get("xt", valves.TYPICAL_XT) * heat_capacity_ratio / 1.4)
