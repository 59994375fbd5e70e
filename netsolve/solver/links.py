"""Each kind of link as a branch. A new kind needs a writer here."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from netsolve.fluids.medium import GasMedium
from netsolve.model import geometry, ratings
from netsolve.model.pump_curves import PumpCurves
from netsolve.physics import curves, sections, valves
from netsolve.schema.fields import Values
from netsolve.solver import arrays
from netsolve.solver.branches import USUAL_FLOW, USUAL_VELOCITY, Branches
from netsolve.solver.gas_links import make_compressible, write_compressor
from netsolve.solver.layout import Layout
from netsolve.solver.lines import head_per_k, write_fitting, write_pipes

USUAL_LIFT = 50.0  # m, from which a constant-power pump starts


def write_pump(layout: Layout, branches: Branches, k: int) -> None:
    pump, medium = layout.link_records[k], layout.medium
    running = PumpCurves(pump, medium)
    scale = running.scale
    branches.lower[k] = 0.0
    if scale == 0:
        branches.shut(k)
    elif "flow" in pump:
        branches.lower[k] = branches.upper[k] = medium.flow(pump["flow"]) * scale
        branches.typical_flow[k] = branches.upper[k] or USUAL_FLOW
    elif "head" in pump:
        branches.set_device(
            k, law=arrays.POWER_LAW, offset=-medium.head(pump["head"]) * scale**2, flow_scale=1, exponent=2, level=True
        )
    elif "hydraulic_power" in pump:
        head_times_flow = pump["hydraulic_power"] * scale**3 / medium.weight
        branches.set_device(k, law=arrays.CONSTANT_POWER, head_scale=head_times_flow)
        branches.typical_flow[k] = head_times_flow / USUAL_LIFT
    elif running.power_fit:
        shutoff, drop, flow, exponent = running.power_fit
        scaled: Values = {"offset": -shutoff * scale**2, "head_scale": drop * scale**2, "flow_scale": flow * scale}
        branches.set_device(k, law=arrays.POWER_LAW, exponent=exponent, **scaled)
        branches.typical_flow[k] = flow * scale
    else:
        branches.set_device(k, running.pieces, law=arrays.PUMP_CURVE, head_scale=scale**2, flow_scale=scale)
        humped, level = curves.rises_and_levels(running.pieces)
        branches.set_device(k, humped=humped, level=level)
        lowest, highest = running.flow_range
        branches.typical_flow[k] = lowest + 0.6 * (highest - lowest)


def _write_loss_curve(layout: Layout, branches: Branches, k: int, curve: Values) -> None:
    pieces = ratings.loss_pieces(curve, layout.medium)
    branches.set_device(k, pieces, law=arrays.LOSS_CURVE, deadband=max(curves.value_at(pieces, 0.0)[0], 0.0))
    branches.typical_flow[k] = layout.medium.flow(curve["flow"][-1]) / 2


def write_valve(layout: Layout, branches: Branches, k: int) -> None:
    valve, medium, bores = layout.link_records[k], layout.medium, layout.bores
    kind, capacity = valve.get("type", "throttle"), ratings.capacity(valve)
    bores.area[k] = bores.diameter[k] = math.nan
    if "diameter" in valve:
        bores.area[k], bores.diameter[k], _ = sections.circle(valve["diameter"])
        branches.typical_flow[k] = USUAL_VELOCITY * bores.area[k]
        branches.conduits.reynolds_per_flow[k] = medium.density * bores.diameter[k] / (medium.viscosity * bores.area[k])
    if kind == "gpv":
        return _write_loss_curve(layout, branches, k, valve["curve"])
    if capacity == 0:
        return branches.shut(k)
    resistance = 2 * head_per_k(layout, 1.0) * ratings.rated_resistance(valve) / capacity**2
    branches.set_square_law(k, resistance)
    if resistance and "diameter" not in valve:
        branches.typical_flow[k] = resistance**-0.5
    if "fl" in valve and resistance:
        flash = (
            valves.flashing_pressure(medium.vapour_pressure, medium.critical_pressure) - medium.atmosphere
        ) / medium.weight
        heights = layout.elevation[[layout.start[k], layout.end[k]]]
        branches.set_device(k, recovery=valve["fl"] ** 2, flash_from=heights[0] + flash, flash_to=heights[1] + flash)
    if kind == "check":
        branches.lower[k] = 0.0
    elif kind in ratings.REGULATORS and ratings.in_service(valve):
        _write_regulation(layout, branches, k, kind, valve["setting"])


def _write_regulation(layout: Layout, branches: Branches, k: int, kind: str, setting: float) -> None:
    medium = layout.medium
    if kind == "fcv":
        branches.upper[k] = medium.flow(setting)
    elif kind == "pbv" and layout.model.like_epanet:
        branches.set_device(k, law=arrays.FORCED_DROP, offset=medium.pressure(setting) / medium.weight)
    elif kind == "pbv":
        branches.set_device(k, law=arrays.BREAKER, deadband=medium.pressure(setting) / medium.weight)
    else:
        holds, node = (arrays.HOLDS_TO, layout.end[k]) if kind == "prv" else (arrays.HOLDS_FROM, layout.start[k])
        branches.set_device(k, holds=holds, target=medium.potential(layout.elevation[node], setting))
        branches.lower[k] = 0.0
        # Against a fixed head there is nothing to hold: the valve is wide open or shut.
        if kind == "prv" and node < layout.spans["junctions"].stop:
            branches.first_mode[k] = arrays.HOLDING


def write_equipment(layout: Layout, branches: Branches, k: int) -> None:
    item, medium = layout.link_records[k], layout.medium
    if "curve" in item:
        return _write_loss_curve(layout, branches, k, item["curve"])
    branches.typical_flow[k] = rated = medium.flow(item["rated_flow"])
    drop = medium.pressure(item["pressure_drop"])
    if isinstance(medium, GasMedium):  # at unit density, the drop would be greater by the mean density
        inlet = medium.pressure(item["rated_pressure"]) + medium.atmosphere
        drop *= (inlet - drop / 2) / medium.speed_squared(inlet - drop / 2)
    branches.set_square_law(k, drop / (medium.weight * rated**2))


WRITERS: dict[str, Callable[[Layout, Branches, int], None]] = {
    "fittings": write_fitting,
    "valves": write_valve,
    "equipment": write_equipment,
    "compressors": write_compressor,
    "pumps": write_pump,
}


def write_links(layout: Layout, branches: Branches, rows: Iterable[int] | None = None) -> None:
    """Write these links from their records, or all of them into fresh `branches`."""
    by_table: dict[str, list[int] | range] = {table: layout.rows(table) for table in ("pipes", *WRITERS)}
    if rows is not None:
        chosen = defaultdict(list)
        for k in rows:
            chosen[layout.link_table(k)].append(k)
            branches.clear(k)
        by_table = dict(chosen)
    for table, links in by_table.items():
        if table == "pipes":
            write_pipes(layout, branches, links)
        for k in links if table != "pipes" else ():
            WRITERS[table](layout, branches, k)
            if layout.link_records[k].get("status") == "closed":
                branches.shut(k)
        if layout.model.is_gas:
            make_compressible(layout, branches, table, links)
    if layout.rows("boundaries") and not layout.model.is_gas:
        first = layout.spans["boundaries"].start
        for k in np.flatnonzero((layout.start >= first) | (layout.end >= first)).tolist():
            _write_velocity_head(layout, branches, k, first)


def _write_velocity_head(layout: Layout, branches: Branches, k: int, first_boundary: int) -> None:
    """A boundary's pressure is static, so its link carries the velocity head: out at the end, in at the start."""
    table, medium = layout.link_table(k), layout.medium
    if areas := geometry.end_areas(table, layout.link_records[k]):
        at_start, at_end = layout.start[k] >= first_boundary, layout.end[k] >= first_boundary
        branches.set_device(k, kinetic=(at_end / areas[1] ** 2 - at_start / areas[0] ** 2) / (2 * medium.gravity))
        if areas[0] != areas[1]:  # a reducer, whose regime at the boundary is that of its bore there
            area = areas[1] if at_end else areas[0]
            branches.conduits.reynolds_per_flow[k] = medium.density / medium.viscosity * math.sqrt(4 / (math.pi * area))


def tees_of(layout: Layout) -> arrays.Records:
    marked = [i for i in layout.rows("junctions") if "tee" in layout.node_records[i]]
    tees = np.zeros(len(marked), dtype=arrays.TEE)
    for tee, i in zip(tees, marked, strict=True):
        branch = layout.link_index[layout.node_records[i]["tee"]["branch"]]
        tee["leg"] = legs = sorted(
            np.flatnonzero((layout.start == i) | (layout.end == i)), key=lambda k: bool(k == branch)
        )
        for n, k in enumerate(legs):
            enters = bool(layout.end[k] == i)
            areas = geometry.end_areas(layout.link_table(k), layout.link_records[k])
            assert areas, "layout_problems refuses a leg without a bore"
            tee["inward"][n], tee["area"][n] = 1 if enters else -1, areas[enters]
    return tees
