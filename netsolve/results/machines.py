"""What an answer says of each pump and each valve."""

import math
from functools import cached_property
from typing import ClassVar

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.model import ratings
from netsolve.model.pump_curves import PumpCurves
from netsolve.physics import valves
from netsolve.results.columns import Links
from netsolve.solver.arrays import CHOKED, CHOKED_BACKWARD
from netsolve.solver.controls.conditions import switched_off


class Pumps(Links):
    TABLE = "pumps"
    MEASURES: ClassVar = Links.MEASURES | {
        "head": "head", "speed": "", "hydraulic_power": "power", "efficiency": "", "shaft_power": "power",
        "npsha": "head", "npshr": "head", "npsh_margin": "head", "bep_fraction": "",
    }  # fmt: skip

    @cached_property
    def curves(self) -> list[PumpCurves]:
        return [PumpCurves(pump, self.medium, self.layout.model.like_epanet) for pump in self.records]

    @cached_property
    def off(self) -> Flags:
        return np.array([switched_off(pump) for pump in self.records], dtype=bool)

    @cached_property
    def head(self) -> Floats:
        return np.where(self.off, 0.0, -self.head_loss)

    @cached_property
    def speed(self) -> Floats:
        return np.array([pump.get("speed", 1.0) for pump in self.records]) * ~self.off

    @cached_property
    def hydraulic_power(self) -> Floats:
        return np.where(self.flow > 0, self.medium.weight * self.head * self.flow, 0.0)

    @cached_property
    def efficiency(self) -> Floats:
        otherwise = self.layout.model.setting("energy", "efficiency")
        return np.array(
            [curves.efficiency(flow, otherwise) for curves, flow in zip(self.curves, self.flow, strict=True)]
        )

    @cached_property
    def shaft_power(self) -> Floats:
        """NaN where the efficiency is unknown, or where the liquid drives the pump."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.select([self.flow == 0, self.head < 0], [0.0, np.nan], self.hydraulic_power / self.efficiency)

    @cached_property
    def npsha(self) -> Floats:
        above_boiling = (self.medium.atmosphere - self.medium.vapour_pressure) / self.medium.weight
        return self.nodes.head[self.from_node] - self.layout.elevation[self.from_node] + above_boiling

    @cached_property
    def npshr(self) -> Floats:
        required = [curves.npshr(flow) for curves, flow in zip(self.curves, self.flow, strict=True)]
        return np.where(self.off, np.nan, required)

    @cached_property
    def npsh_margin(self) -> Floats:
        return self.npsha - self.npshr

    @cached_property
    def bep_fraction(self) -> Floats:
        return self.flow / np.array([curves.best_flow for curves in self.curves])


class Valves(Links):
    TABLE = "valves"
    MEASURES: ClassVar = Links.MEASURES | {"type": "", "kv": "", "cv": "", "opening": "", "choked": ""}

    @cached_property
    def type(self) -> list[str]:
        return [valve.get("type", "throttle") for valve in self.records]

    @cached_property
    def rated_kv(self) -> Floats:
        """At full opening; NaN for a valve without loss."""
        return valves.kv_from(np.array([ratings.rated_resistance(valve) or math.nan for valve in self.records]))

    def choking_drop(self, fl: Floats | float) -> Floats:
        inlet = np.where(self.flow >= 0, self.from_node, self.to_node)
        flashing = valves.flashing_pressure(self.medium.vapour_pressure, self.medium.critical_pressure)
        return np.square(fl) * (self.nodes.pressure[inlet] + self.medium.atmosphere - flashing)

    @cached_property
    def _most_drop(self) -> Floats:
        return self.choking_drop(np.array([valve.get("fl", math.nan) for valve in self.records]))

    @cached_property
    def choked(self) -> Flags:
        by_mode = np.isin(self.answer.mode[self.rows], (CHOKED, CHOKED_BACKWARD))
        return (by_mode | (np.abs(self.pressure_loss) > self._most_drop)) & (self.flow != 0)

    @cached_property
    def _regulating(self) -> Flags:
        return np.array(
            [status == "active" or kind == "gpv" for status, kind in zip(self.status, self.type, strict=True)],
            dtype=bool,
        )

    def needed_kv(self) -> Floats:
        drop = np.fmin(np.abs(self.pressure_loss), self._most_drop)
        with np.errstate(divide="ignore", invalid="ignore"):
            return valves.kv_from(drop / (self.medium.density * self.flow**2))

    @cached_property
    def kv(self) -> Floats:
        """What the duty needs of a regulating valve, and what any other has at its opening."""
        at_opening = self.rated_kv * [ratings.capacity(valve) for valve in self.records]
        closed = np.array([status == "closed" for status in self.status], dtype=bool)
        with np.errstate(invalid="ignore"):
            needed = np.where(self.flow == 0, 0.0, self.needed_kv())
        return np.select([closed, self._regulating], [0.0, np.where(np.isfinite(needed), needed, np.nan)], at_opening)

    @cached_property
    def cv(self) -> Floats:
        return self.kv * valves.CV_PER_KV

    @cached_property
    def opening(self) -> Floats:
        found = []
        for valve, share, status, regulating in zip(
            self.records, self.kv / self.rated_kv, self.status, self._regulating, strict=True
        ):
            if regulating:
                found.append(
                    valves.opening_for(min(share, 1.0), *ratings.characteristic_of(valve))
                    if share == share
                    else math.nan
                )
            else:
                found.append(
                    0.0 if status == "closed" else valve.get("opening", 1.0) if ratings.in_service(valve) else 1.0
                )
        return np.array(found)
