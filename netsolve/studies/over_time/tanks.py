"""The tanks of a run: their shapes, and what they hold."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from netsolve.compiled import Floats
from netsolve.elements.pipe import Pipe
from netsolve.elements.tank import Tank
from netsolve.errors import InputError
from netsolve.model.model import Changes, Model
from netsolve.schema.numerals import Mistake
from netsolve.solver.system.system import System

REOPENING_SHARE, LEAST_REOPENING = 0.01, 0.01  # of a tank's height, and in m
ROUNDING = 1e-9  # m³, or share of a volume, by which a full or an empty tank may seem to be beyond its limit


def require_shapes(model: Model, tanks: Mapping[str, Tank]) -> None:
    if shapeless := [name for name, tank in tanks.items() if not tank.has_shape]:
        remedy = "A run over time needs its diameter or its volume_curve. For a level that stays put, use a reservoir."
        raise InputError(*(model.problem(Tank.plural, name, "", remedy) for name in shapeless))


def present_levels(model: Model, changes: Changes, contents_of: Callable[[str], tuple[float, float]]) -> Changes:
    """For each changed tank whose level is not among the changes: the level at which it would hold what it does now."""
    levels: Changes = {}
    for name in dict.fromkeys(name for table, name, _ in changes if table == Tank.plural):
        raw = {key: value for (table, each, key), value in changes.items() if (table, each) == (Tank.plural, name)}
        if "level" in raw:
            continue
        level, volume = contents_of(name)
        with suppress(Mistake):  # the change itself will be refused for it
            tank = Tank.of(Tank.table.values_after(model.of(Tank)[name].given, raw, model.notation()))
            if tank.has_shape:
                level = _level_holding(model.label(Tank.plural, name), tank, volume)
        levels[Tank.plural, name, "level"] = level
    return levels


def _level_holding(label: str, tank: Tank, volume: float) -> float:
    level = min(max(tank.level_at(volume), tank.min_level), math.inf if tank.max_level is None else tank.max_level)
    room = tank.volume_at(level)
    if not math.isclose(room, volume, rel_tol=ROUNDING, abs_tol=ROUNDING):
        limit, remedy = ("most", "fallen") if room < volume else ("least", "risen")
        raise InputError(
            f"{label}: It holds {volume:.6g} m³ now, and after this change would hold at {limit} {room:.6g} m³, at a"
            f" level of {level:.6g} m. Set its level in the same update, or wait until it has {remedy}."
        )
    return level


class Tanks:
    """Arrays by tank."""

    def __init__(self, system: System) -> None:
        layout, loads = system.layout, system.loads
        self.rows, self.records = loads.tanks, layout.records(Tank)
        self.names = layout.nodes[self.rows]
        require_shapes(layout.model, layout.model.of(Tank))
        self.shaped = [n for n, tank in enumerate(self.records) if not tank.is_upright_cylinder]
        self.area, self.offset = np.array([tank.area_and_offset for tank in self.records]).reshape(-1, 2).T.copy()
        self.min_level, self.max_level, self.overflows = (
            loads.min_level.copy(),
            loads.max_level.copy(),
            loads.overflows.copy(),
        )
        self.any_overflows = bool(self.overflows.any())
        self.least, self.most = self.volumes(self.min_level), self.volumes(self.max_level)
        height = np.where(np.isfinite(self.max_level), self.max_level, loads.first_level) - self.min_level
        self.reopening = np.minimum(
            np.maximum(REOPENING_SHARE * height, LEAST_REOPENING), np.maximum(height, LEAST_REOPENING) / 2
        )
        for n in self.shaped:  # a mean, by which errors of volume are judged as levels
            self.area[n] = max((self.most[n] - self.least[n]) / max(height[n], 1e-9), 1e-9)
        self.outlet_levels: list[tuple[int, float]] = []  # each tank with a raised outlet, and the level of that
        self.outlet_reopening = np.zeros(system.outfalls.links.size)
        for at, k in enumerate(system.outfalls.links):
            if layout.end[k] in layout.rows(Tank):
                n = int(layout.end[k]) - self.rows.start
                self.outlet_levels.append(
                    (n, (layout.record(Pipe, k).outlet_elevation or 0.0) - self.records[n].elevation)
                )
                self.outlet_reopening[at] = self.reopening[n]
        self.links = np.flatnonzero(
            np.isin(layout.start, range(self.rows.start, self.rows.stop))
            | np.isin(layout.end, range(self.rows.start, self.rows.stop))
        )
        nodes = np.arange(self.rows.start, self.rows.stop)[:, None]
        self.inward = (layout.end[self.links] == nodes).astype(float) - (layout.start[self.links] == nodes)

    def inflows(self, system: System) -> Floats:
        """As volumes of what each holds."""
        layout, flow = system.layout, system.state.flow.take(self.links)
        if layout.uniform:
            return self.inward.dot(flow)
        return (
            self.inward.dot(flow * layout.in_links.mass_per_flow[self.links]) / layout.at_nodes.mass_per_flow[self.rows]
        )

    def volume_at(self, n: int, level: float) -> float:
        return self.records[n].volume_at(level)

    def volumes(self, levels: Floats) -> Floats:
        return np.array([self.volume_at(n, level) for n, level in enumerate(levels)])

    def levels(self, volumes: Floats) -> Floats:
        levels = (volumes - self.offset) / self.area
        for n in self.shaped:
            levels[n] = self.records[n].level_at(volumes[n])
        return levels
