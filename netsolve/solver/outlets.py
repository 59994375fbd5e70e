"""Outflows that depend on pressure, as branches from a junction to the datum."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Indices
from netsolve.solver.arrays import AT_UPPER, POWER_LAW
from netsolve.solver.branches import Branches
from netsolve.solver.layout import Layout

CONSUMER, EMITTER, LEAK = range(3)
CRACK_DISCHARGE = 0.6
USUAL_PRESSURE_HEAD = 30.0  # m, from which an emitter or a leak starts


class Outlet(NamedTuple):
    """It passes flow·((pressure head − threshold)/head)^exponent."""

    node: int
    kind: int
    flow: float
    head: float
    exponent: float
    threshold: float = 0.0
    backflow: bool = False


class Outlets(NamedTuple):
    """Their branches follow the links', consumers first."""

    node: Indices
    kind: Indices
    consumers: int


def find_outlets(layout: Layout) -> list[Outlet]:
    medium, everywhere = layout.medium, layout.model.setting("options", "pressure_driven")
    consumers, others = [], []
    for i, junction in enumerate(layout.node_records[layout.spans["junctions"]]):
        if limits := junction.get("pressure_driven", everywhere):
            least, enough = (medium.pressure(limits.get(key, 0.0)) / medium.weight for key in ("minimum", "required"))
            consumers.append(Outlet(i, CONSUMER, 1.0, enough - least, limits.get("exponent", 0.5), least))
        if emitter := junction.get("emitter"):
            flow = emitter["k_factor"] if "k_factor" in emitter else medium.flow(emitter["flow"])
            head = medium.pressure(emitter.get("pressure", 1.0)) / medium.weight
            others.append(
                Outlet(i, EMITTER, flow, head, emitter.get("exponent", 0.5), 0.0, emitter.get("backflow", False))
            )
    return consumers + others + _leaks(layout)


def _leaks(layout: Layout) -> list[Outlet]:
    """A pipe's cracks are shared by those of its ends that are junctions."""
    areas: dict[tuple[int, float], float] = defaultdict(float)
    for k, pipe in enumerate(layout.link_records[layout.spans["pipes"]]):
        if "leakage" in pipe:
            ends = [int(i) for i in (layout.start[k], layout.end[k]) if i < layout.spans["junctions"].stop]
            for i in ends:
                areas[i, 0.5] += pipe["leakage"].get("area", 0.0) / len(ends)
                areas[i, 1.5] += pipe["leakage"].get("expansion", 0.0) / len(ends)
    per_area = CRACK_DISCHARGE * math.sqrt(2 * layout.medium.gravity)
    return [Outlet(i, LEAK, per_area * area, 1.0, exponent) for (i, exponent), area in areas.items() if area]


def write_outlets(layout: Layout, branches: Branches, outlets: list[Outlet]) -> Outlets:
    """A consumer's flow and upper limit are left to whoever knows its demand."""
    node, kind, flow, head, exponent, threshold, backflow = np.array(outlets, dtype=float).reshape(-1, 7).T
    rows, nodes = slice(len(layout.links), None), node.astype(np.int64)
    offset = layout.elevation[nodes] + threshold
    branches.set_device(rows, law=POWER_LAW, offset=offset, head_scale=head, flow_scale=flow, exponent=1 / exponent)
    branches.lower[rows] = np.where(backflow, -math.inf, 0.0)
    branches.typical_flow[rows] = flow * (USUAL_PRESSURE_HEAD / head) ** exponent
    branches.first_mode[rows][kind == CONSUMER] = AT_UPPER
    return Outlets(nodes, kind.astype(np.int8), int((kind == CONSUMER).sum()))
