"""What an answer says of each pump."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.elements.columns import Links
from netsolve.elements.pump.curves import PumpCurves
from netsolve.elements.pump.suction import acceleration_head_of

if TYPE_CHECKING:
    from netsolve.elements.pump import Pump
    from netsolve.model.display import Display


class Pumps(Links):
    records: list[Pump]
    MEASURES: ClassVar = Links.MEASURES | {
        "head": "head", "speed": "", "hydraulic_power": "power", "efficiency": "", "shaft_power": "power",
        "npsha": "head", "npshr": "head", "npsh_margin": "head", "bep_fraction": "",
        "acceleration_head": "head",
    }  # fmt: skip
    PRINTED = "flow head hydraulic_power efficiency shaft_power npsha npshr status"
    REPORTED = (
        "flow head speed hydraulic_power efficiency shaft_power acceleration_head npsha npshr bep_fraction status"
    )
    RANKED_BY: ClassVar = ("hydraulic_power", "most powerful")

    @cached_property
    def curves(self) -> list[PumpCurves]:
        return [
            PumpCurves(pump, self.layout.liquid_in(k), self.layout.habits)
            for k, pump in enumerate(self.records, self.rows.start)
        ]

    @cached_property
    def off(self) -> Flags:
        return np.array([pump.is_off for pump in self.records], dtype=bool)

    @cached_property
    def head(self) -> Floats:
        return np.where(self.off, 0.0, -self.head_loss)

    @cached_property
    def speed(self) -> Floats:
        return np.array([pump.speed for pump in self.records]) * ~self.off

    @cached_property
    def hydraulic_power(self) -> Floats:
        return np.where(self.flow > 0, self.medium.gravity * self.head * self.mass_flow, 0.0)

    @cached_property
    def efficiency(self) -> Floats:
        otherwise = self.layout.model.energy.efficiency
        return np.array(
            [curves.efficiency(flow, otherwise) for curves, flow in zip(self.curves, self.flow, strict=True)]
        )

    @cached_property
    def shaft_power(self) -> Floats:
        """NaN where the efficiency is unknown, or where the liquid drives the pump."""
        turning = ~self.off & (self.answer.upper[self.rows] > 0)
        at_rest = np.nan_to_num([curves.shutoff_power for curves in self.curves]) * turning
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.select([self.flow == 0, self.head < 0], [at_rest, np.nan], self.hydraulic_power / self.efficiency)

    @cached_property
    def acceleration_head(self) -> Floats:
        return np.array([acceleration_head_of(self, n) for n in range(len(self.records))])

    def printed(self, shown: Display) -> list[str]:
        pulsing = any(pump.cylinders for pump in self.records)
        return self.PRINTED.replace("npsha", "acceleration_head npsha" if pulsing else "npsha").split()

    def reported(self) -> list[str]:
        return [name for name in super().reported() if name != "acceleration_head" or self.acceleration_head.any()]

    @cached_property
    def npsha(self) -> Floats:
        suction, there = self.from_node, self.layout.at_nodes
        total = self.medium.gauge(self.layout.elevation[suction], self.nodes.head[suction]) + self.medium.atmosphere
        steady = (total - there.vapour_pressure[suction]) / (there.mass_per_flow[suction] * self.medium.gravity)
        return steady - self.acceleration_head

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
