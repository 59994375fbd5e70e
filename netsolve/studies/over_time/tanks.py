"""The tanks of a run: their shapes, and what they hold."""

import math

import numpy as np

from netsolve.compiled import Floats
from netsolve.errors import InputError
from netsolve.model.fields import Values
from netsolve.physics.vessels import horizontal_level, horizontal_volume
from netsolve.solver.system import System

REOPENING_SHARE, LEAST_REOPENING = 0.01, 0.01  # of a tank's height, and in m


class Tanks:
    """Arrays by tank."""

    def __init__(self, system: System) -> None:
        layout, loads = system.layout, system.loads
        self.rows, self.records = loads.tanks, layout.node_records[loads.tanks]
        self.names = layout.nodes[self.rows]
        if shapeless := [
            name
            for name, tank in zip(self.names, self.records, strict=True)
            if not tank.keys() & {"diameter", "volume_curve"}
        ]:
            remedy = (
                "A run over time needs its diameter or its volume_curve. For a level that stays put, use a reservoir."
            )
            raise InputError(*(layout.model.problem("tanks", name, "", remedy) for name in shapeless))
        self.shaped = [n for n, tank in enumerate(self.records) if "volume_curve" in tank or "length" in tank]
        self.area = np.array([math.pi / 4 * tank.get("diameter", 1.0) ** 2 for tank in self.records])
        self.min_level, self.max_level, self.overflows = (
            loads.min_level.copy(),
            loads.max_level.copy(),
            loads.overflows.copy(),
        )
        self.any_overflows = bool(self.overflows.any())
        self.offset = np.array([tank.get("min_volume", math.nan) for tank in self.records]) - self.area * self.min_level
        self.offset = np.nan_to_num(self.offset, nan=0.0)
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
        tank: Values = self.records[n]
        if curve := tank.get("volume_curve"):
            return float(np.interp(level, curve["level"], curve["volume"]))
        if "length" in tank:
            return horizontal_volume(level, tank["diameter"], tank["length"])
        return float(self.offset[n] + self.area[n] * level)

    def volumes(self, levels: Floats) -> Floats:
        return np.array([self.volume_at(n, level) for n, level in enumerate(levels)])

    def levels(self, volumes: Floats) -> Floats:
        levels = (volumes - self.offset) / self.area
        for n in self.shaped:
            tank = self.records[n]
            if curve := tank.get("volume_curve"):
                levels[n] = np.interp(volumes[n], curve["volume"], curve["level"])
            else:
                levels[n] = horizontal_level(volumes[n], tank["diameter"], tank["length"])
        return levels
