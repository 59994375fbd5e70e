"""What an answer says of each valve."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.elements.arrays import CHOKED, CHOKED_BACKWARD
from netsolve.elements.columns import Links
from netsolve.elements.gas_columns import GasLinks
from netsolve.elements.kind import ACTIVE, CLOSED
from netsolve.physics import valves

if TYPE_CHECKING:
    from netsolve.elements.valves import Valve


class Valves(Links):
    records: list[Valve]
    MEASURES: ClassVar = Links.MEASURES | {"type": "", "kv": "", "cv": "", "opening": "", "choked": ""}
    PRINTED = "type flow pressure_loss kv opening status"
    REPORTED = "type from to flow pressure_loss kv cv opening choked status"

    @cached_property
    def type(self) -> list[str]:
        return [valve.type for valve in self.records]

    @cached_property
    def rated_kv(self) -> Floats:
        """At full opening; NaN for a valve without loss."""
        return valves.kv_from(np.array([valve.rated_resistance() or math.nan for valve in self.records]))

    def choking_drop(self, fl: Floats | float) -> Floats:
        inlet = np.where(self.flow >= 0, self.from_node, self.to_node)
        critical = self.medium.liquid.critical_pressure
        flashing = np.array([valves.flashing_pressure(each, critical) for each in self.fluid.vapour_pressure])
        return np.square(fl) * (self.nodes.pressure[inlet] + self.medium.atmosphere - flashing)

    @cached_property
    def _most_drop(self) -> Floats:
        return self.choking_drop(np.array([valve.fl or math.nan for valve in self.records]))

    @cached_property
    def choked(self) -> Flags:
        by_mode = np.isin(self.answer.mode[self.rows], (CHOKED, CHOKED_BACKWARD))
        return (by_mode | (np.abs(self.pressure_loss) > self._most_drop)) & (self.flow != 0)

    @cached_property
    def _regulating(self) -> Flags:
        pairs = zip(self.status, self.records, strict=True)
        return np.array([status == ACTIVE or bool(valve.curve) for status, valve in pairs], dtype=bool)

    def needed_kv(self) -> Floats:
        drop = np.fmin(np.abs(self.pressure_loss), self._most_drop)
        with np.errstate(divide="ignore", invalid="ignore"):
            return valves.kv_from(drop / (self.fluid.mass_per_flow * self.flow**2))

    @cached_property
    def kv(self) -> Floats:
        """What the duty needs of a regulating valve, and what any other has at its opening."""
        at_opening = self.rated_kv * [valve.capacity() for valve in self.records]
        closed = np.array([status == CLOSED for status in self.status], dtype=bool)
        with np.errstate(invalid="ignore"):
            needed = np.where(self.flow == 0, 0.0, self.needed_kv())
        return np.select([closed, self._regulating], [0.0, np.where(np.isfinite(needed), needed, np.nan)], at_opening)

    @cached_property
    def cv(self) -> Floats:
        return self.kv * valves.CV_PER_KV

    @cached_property
    def opening(self) -> Floats:
        return np.array([self._opening_of(n) for n in range(len(self.records))])

    def _opening_of(self, n: int) -> float:
        valve, share = self.records[n], self.kv[n] / self.rated_kv[n]
        if self._regulating[n]:
            return math.nan if math.isnan(share) else valves.opening_for(min(share, 1.0), *valve.trim)
        if self.status[n] == CLOSED:
            return 0.0
        return valve.opening if valve.in_service else 1.0


class GasValves(GasLinks, Valves):
    PRINTED = Valves.PRINTED

    @cached_property
    def _drop_ratios(self) -> tuple[Floats, Floats]:
        """Δp/p₁, and the value at which it chokes."""
        limits = [valve.choking_ratio(self.medium) for valve in self.records]
        return np.abs(self.pressure_loss) / np.maximum(*self.ends), np.array(limits)

    @cached_property
    def choked(self) -> Flags:
        return (self._drop_ratios[0] >= self._drop_ratios[1]) & (self.flow != 0)

    def needed_kv(self) -> Floats:
        inlet, x = np.maximum(*self.ends), np.minimum(*self._drop_ratios)
        expansion = 1 - x / (3 * self._drop_ratios[1])
        with np.errstate(divide="ignore", invalid="ignore"):
            return valves.kv_from(x * (expansion * inlet / self.flow) ** 2 / self.medium.speed_squared(inlet))
