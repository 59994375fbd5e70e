"""What a gas adds to each link's branch, and the compressor."""

import math
from collections.abc import Sequence

import numpy as np

from netsolve.fluids.medium import GasMedium
from netsolve.model import geometry, ratings
from netsolve.solver import arrays
from netsolve.solver.branches import Branches
from netsolve.solver.layout import Layout

USUAL_DENSITY = 30.0  # times the velocity that a liquid starts from, this gives a gas its first flux


def write_compressor(layout: Layout, branches: Branches, k: int) -> None:
    compressor = layout.link_records[k]
    outlet = layout.medium.potential(0.0, compressor["outlet_pressure"]) if "outlet_pressure" in compressor else 0.0
    branches.set_device(k, law=arrays.COMPRESSOR, head_scale=compressor.get("pressure_ratio", 1.0) ** 2, target=outlet)
    branches.lower[k] = 0.0


def make_compressible(layout: Layout, branches: Branches, table: str, links: Sequence[int]) -> None:
    """These links have their loss at unit density; this adds what the gas laws need to turn it into pressures."""
    medium, at = layout.medium, np.asarray(links, dtype=np.int64)
    assert isinstance(medium, GasMedium)
    if table == "compressors":
        return
    rise = (
        2
        * medium.gravity
        * (layout.elevation[layout.end[at]] - layout.elevation[layout.start[at]])
        / medium.ideal_speed_squared
    )
    if table == "valves":
        gamma = medium.gas.heat_capacity_ratio
        ratios = [
            ratings.choking_ratio(layout.link_records[k], gamma) if branches.conduits.forward[k] else math.inf
            for k in links
        ]
        branches.set_device(at, gas_law=arrays.GAS_VALVE, rise=rise, choking_ratio=ratios)
    else:
        areas = (
            layout.bores.area[at] if table == "pipes" else [geometry.throat_area(layout.link_records[k]) for k in links]
        )
        branches.set_device(at, gas_law=arrays.GAS_LINE, rise=rise, area=areas)
    branches.typical_flow[at] *= np.where(layout.bores.area[at] > 0, USUAL_DENSITY, 1.0)
