"""The tanks of a run: their shapes, and what they hold."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from netsolve.compiled import Floats
from netsolve.errors import InputError
from netsolve.model.model import Changes, Model
from netsolve.model.schema import TANK
from netsolve.physics.vessels import horizontal_level, horizontal_volume
from netsolve.schema.fields import Values
from netsolve.schema.numerals import Mistake
from netsolve.solver.system.system import System

REOPENING_SHARE, LEAST_REOPENING = 0.01, 0.01  # of a tank's height, and in m
ROUNDING = 1e-9  # m³, or share of a volume, by which a full or an empty tank may seem to be beyond its limit
TANK_KEYS = replace(TANK, check=None)  # reads a tank whose level is yet to be found


def require_shapes(model: Model, tanks: Mapping[str, Values]) -> None:
    if shapeless := [name for name, tank in tanks.items() if not tank.keys() & {"diameter", "volume_curve"}]:
        remedy = "A run over time needs its diameter or its volume_curve. For a level that stays put, use a reservoir."
        raise InputError(*(model.problem("tanks", name, "", remedy) for name in shapeless))


def _upright(tank: Values) -> tuple[float, float]:
    """The area of an upright cylinder, and its volume at level zero."""
    area = math.pi / 4 * tank.get("diameter", 1.0) ** 2
    return area, tank["min_volume"] - area * tank.get("min_level", 0.0) if "min_volume" in tank else 0.0


def volume_in(tank: Values, level: float) -> float:
    if curve := tank.get("volume_curve"):
        return float(np.interp(level, curve["level"], curve["volume"]))
    if "length" in tank:
        return horizontal_volume(level, tank["diameter"], tank["length"])
    area, offset = _upright(tank)
    return float(offset + area * level)


def level_in(tank: Values, volume: float) -> float:
    if curve := tank.get("volume_curve"):
        return float(np.interp(volume, curve["volume"], curve["level"]))
    if "length" in tank:
        return horizontal_level(volume, tank["diameter"], tank["length"])
    area, offset = _upright(tank)
    return (volume - offset) / area


def present_levels(model: Model, changes: Changes, contents_of: Callable[[str], tuple[float, float]]) -> Changes:
    """For each changed tank whose level is not among the changes: the level at which it would hold what it does now."""
    levels: Changes = {}
    for name in dict.fromkeys(name for table, name, _ in changes if table == "tanks"):
        raw = {key: value for (table, each, key), value in changes.items() if (table, each) == ("tanks", name)}
        if "level" in raw:
            continue
        level, volume = contents_of(name)
        with suppress(Mistake):  # the change itself will be refused for it
            tank = TANK_KEYS.updated(model.tables["tanks"][name], raw, model.notation())
            if tank.keys() & {"diameter", "volume_curve"}:
                level = _level_holding(model.label("tanks", name), tank, volume)
        levels["tanks", name, "level"] = level
    return levels


def _level_holding(label: str, tank: Values, volume: float) -> float:
    level = min(max(level_in(tank, volume), tank.get("min_level", 0.0)), tank.get("max_level", math.inf))
    room = volume_in(tank, level)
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
        self.rows, self.records = loads.tanks, layout.node_records[loads.tanks]
        self.names = layout.nodes[self.rows]
        require_shapes(layout.model, layout.model.tables["tanks"])
        self.shaped = [n for n, tank in enumerate(self.records) if "volume_curve" in tank or "length" in tank]
        self.area, self.offset = np.array([_upright(tank) for tank in self.records]).reshape(-1, 2).T.copy()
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
        self.links = np.flatnonzero(
            np.isin(layout.start, range(self.rows.start, self.rows.stop))
            | np.isin(layout.end, range(self.rows.start, self.rows.stop))
        )
        nodes = np.arange(self.rows.start, self.rows.stop)[:, None]
        self.inward = (layout.end[self.links] == nodes).astype(float) - (layout.start[self.links] == nodes)

    def inflows(self, flow: Floats) -> Floats:
        return self.inward.dot(flow.take(self.links))

    def volume_at(self, n: int, level: float) -> float:
        return volume_in(self.records[n], level)

    def volumes(self, levels: Floats) -> Floats:
        return np.array([self.volume_at(n, level) for n, level in enumerate(levels)])

    def levels(self, volumes: Floats) -> Floats:
        levels = (volumes - self.offset) / self.area
        for n in self.shaped:
            levels[n] = level_in(self.records[n], volumes[n])
        return levels
