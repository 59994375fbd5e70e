"""What an answer says of each pipe: its columns, its losses item by item, and the profile across it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.elements.arrays import STUCK
from netsolve.elements.branches import Branches
from netsolve.elements.columns import Links, velocity_head
from netsolve.elements.conduit import head_per_k, write_conduits
from netsolve.elements.layout import Bores
from netsolve.elements.reservoir import surface_pressure
from netsolve.errors import InputError
from netsolve.physics import fittings
from netsolve.physics.conduits import FORMULAS, wall_losses
from netsolve.physics.friction import TURBULENT_FROM
from netsolve.physics.rheology import NEWTONIAN, Rheology, laminar_profile, sheared_loss
from netsolve.physics.tee_legs import EVERY, STEEP, add_tee_losses

if TYPE_CHECKING:
    from netsolve.elements.pipe import Pipe
    from netsolve.model.display import Display

AT_REST = 1e-9  # m/s, or 3 cm a year: less is the rounding that a dead pipe is left with


class Pipes(Links):
    records: list[Pipe]
    MEASURES: ClassVar = Links.MEASURES | {
        "length": "length", "diameter": "diameter", "velocity": "velocity", "reynolds": "", "regime": "",
        "friction_factor": "", "friction_loss": "head", "minor_loss": "head", "wall_shear": "stress",
        "entrance_length": "length", "static_pressure_from": "gauge", "static_pressure_to": "gauge",
        "pressure_gradient": "gradient",
    }  # fmt: skip
    PRINTED = "from to flow velocity reynolds head_loss heat status"
    REPORTED = (
        "from to length diameter flow velocity reynolds friction_factor head_loss pressure_drop pressure_gradient"
        " temperature_from temperature_to heat status"
    )
    RANKED_BY: ClassVar = ("velocity", "fastest")

    def printed(self, shown: Display) -> list[str]:
        limited = any("max_gradient" in each.given for each in (self.layout.model.options, *self.records))
        *figures, status = super().printed(shown)
        return [*figures, *["pressure_gradient"] * limited, status]

    @cached_property
    def bores(self) -> Bores:
        return Bores(*(column[self.rows] for column in self.layout.bores))

    @cached_property
    def length(self) -> Floats:
        return np.array([pipe.length for pipe in self.records])

    @cached_property
    def diameter(self) -> Floats:
        return self.bores.diameter

    @cached_property
    def velocity(self) -> Floats:
        return self.flow / self.bores.area

    @cached_property
    def moving(self) -> Flags:
        return np.abs(self.velocity) > AT_REST

    @cached_property
    def regime(self) -> Any:
        laminar_to = self.layout.model.options.friction_law.laminar_to
        stage = (self.reynolds > laminar_to).astype(int) + (self.reynolds >= TURBULENT_FROM)
        return np.array(["laminar", "transitional", "turbulent"], dtype=object)[stage]

    @cached_property
    def mass_per_volume(self) -> Any:
        """The density along each pipe."""
        return self.fluid.mass_per_flow

    @cached_property
    def remainder(self) -> Floats:
        """Head that a gas spends on speeding up."""
        return np.zeros(self.flow.size)

    @cached_property
    def mean_velocity(self) -> Floats:
        return self.mass_flow / (self.mass_per_volume * self.bores.area)

    @cached_property
    def _head_per_loss(self) -> Floats:
        """Turns a loss as the solver counts it into head: 1 for a liquid."""
        return (self.fluid.mass_per_flow / self.mass_per_volume) ** 2

    @cached_property
    def _gradient(self) -> Floats:
        """Head lost to the wall for each metre, from the solver's own law on a pipe without fittings."""
        count, options = self.flow.size, self.layout.model.options
        none, formula = np.zeros(count), FORMULAS[options.headloss]
        bare = self.bores._replace(length=np.ones(count), k_forward=none, k_reverse=none, viscous=none, diameters=none)
        branches, (loss, slope, scratch) = Branches(count), np.zeros((3, count))
        write_conduits(self.layout, bare, self.fluid, branches, slice(None), formula)
        if self.medium.rheology:
            return self._sheared_gradient(branches, self.medium.rheology.over(self.medium.viscosity))
        wall_losses(branches.conduits, formula, options.friction_law, self.flow.copy(), loss, slope, scratch)
        return loss * self._head_per_loss

    def _sheared_gradient(self, bare: Branches, liquid: Rheology) -> Floats:
        """A wall that holds its liquid still takes whatever head there is."""
        method, per_flow = self.layout.model.options.friction_law, bare.devices["shear_per_flow"].tolist()
        flows = enumerate(self.flow.tolist())
        beyond = [sheared_loss(bare.conduits, n, per_flow[n], liquid, method, flow)[0] for n, flow in flows]
        held = np.nan_to_num(self.head_loss) / (self.bores.length + self.bores.diameters * self.diameter)
        at_rest = np.where(self.answer.mode[self.rows] == STUCK, held, 0.0)
        return np.where(self.flow == 0, at_rest, beyond + np.sign(self.flow) * bare.devices["deadband"])

    @cached_property
    def friction_factor(self) -> Floats:
        """For the empirical formulas, the Darcy factor that gives the same loss. NaN at rest."""
        with np.errstate(divide="ignore", invalid="ignore"):
            found = np.abs(self._gradient) * self.diameter * 2 * self.medium.gravity / self.mean_velocity**2
        return np.where(
            np.isnan(self.bores.fixed_friction), np.where(self.moving, found, np.nan), self.bores.fixed_friction
        )

    @cached_property
    def friction_loss(self) -> Floats:
        return self._gradient * self.bores.length

    def _loss_of(self, k: Any, viscous: Any, diameters: Any, at: Any = slice(None)) -> Any:
        flow, area, diameter = self.flow[at], self.bores.area[at], self.diameter[at]
        flow_per_reynolds = area * self.viscosity[at] / (self.fluid.mass_per_flow[at] * diameter)
        per_flow = k * self.fluid.square[at] * np.abs(flow) + viscous * self.fluid.linear[at] * flow_per_reynolds
        by_k = per_flow * flow * head_per_k(self.layout, area)
        return by_k * self._head_per_loss[at] + diameters * diameter * self._gradient[at]

    @cached_property
    def _tee_loss(self) -> Floats:
        loss = np.zeros(self.answer.flow.size)
        if self.answer.tees.size:
            add_tee_losses(self.answer.tees, self.medium.gravity, self.answer.flow, loss, loss.copy(), EVERY, STEEP)
        return loss[self.rows] * self._head_per_loss

    @cached_property
    def minor_loss(self) -> Floats:
        return self._loss_of(self.bores.k_forward, self.bores.viscous, self.bores.diameters) + self._tee_loss

    @cached_property
    def wall_shear(self) -> Floats:
        return self.pressure_gradient * self.diameter / 4

    @cached_property
    def pressure_gradient(self) -> Floats:
        return np.abs(self._gradient) * self.mass_per_volume * self.medium.gravity

    @cached_property
    def entrance_length(self) -> Floats:
        return self.diameter * np.where(self.regime == "laminar", 0.06 * self.reynolds, 4.4 * self.reynolds ** (1 / 6))

    def _static_pressure(self, nodes: Any) -> Floats:
        dynamic = self.relative_density * velocity_head(self.layout, self.velocity, self.reynolds)
        return self.medium.gauge(self.layout.elevation[nodes], self.nodes.head[nodes] - dynamic)

    @cached_property
    def static_pressure_from(self) -> Floats:
        return self._static_pressure(self.from_node)

    @cached_property
    def static_pressure_to(self) -> Floats:
        """At an outlet of its own height, the vessel's pressure there."""
        pressure = self._static_pressure(self.to_node)
        for n, clearance in self.clearances.items():
            submerged = max(-clearance, 0.0) * self.layout.liquid_at(self.to_node[n]).weight
            pressure[n] = surface_pressure(self.layout, self.to_node[n]) + submerged
        return pressure

    @cached_property
    def clearances(self) -> dict[int, float]:
        """By pipe with an `outlet_elevation`: how far that is above the liquid."""
        return {
            n: (pipe.outlet_elevation or 0.0) - self.nodes.surface(self.to_node[n])
            for n, pipe in enumerate(self.records)
            if "outlet_elevation" in vars(pipe)
        }

    @cached_property
    def fall(self) -> Floats:
        """With the drop from an outlet above the liquid."""
        fall = super().fall.copy()
        for n, clearance in self.clearances.items():
            fall[n] += max(clearance, 0.0) * (self.flow[n] > 0)
        return fall

    def losses(self) -> dict[str, Any]:
        """Columns with a row for each pipe's wall, and for each further item that it has."""
        method, rows = self.layout.model.options.fitting_method, []
        for n, (name, pipe) in enumerate(zip(self.names, self.records, strict=True)):
            rows.append((n, name, "pipe", 1.0, self._gradient[n] * pipe.length))
            if allowance := pipe.length_allowance:
                rows.append((n, name, "length_allowance", 1.0, self._gradient[n] * pipe.length * allowance))
            for item, count in pipe.fittings.items():
                each = fittings.resistance_of(item, method, self.diameter[n], pipe.nominal_inches)
                rows.append((n, name, item, count, count * self._loss_of(each.k, each.viscous, each.diameters, n)))
            if pipe.k:
                rows.append((n, name, "k", 1.0, self._loss_of(pipe.k, 0.0, 0.0, n)))
            if self._tee_loss[n]:
                rows.append((n, name, "tee junction", 1.0, self._tee_loss[n]))
            if self.fall[n]:
                rows.append((n, name, "free fall", 1.0, self.fall[n]))
            if self.remainder[n]:
                rows.append((n, name, "acceleration", 1.0, self.remainder[n]))
        at, names, items, counts, heads = (list(column) for column in zip(*rows, strict=True)) if rows else [[]] * 5
        loss, velocity = np.array(heads, dtype=float), self.mean_velocity[at]
        weight = self.mass_per_volume[at] * self.medium.gravity
        with np.errstate(divide="ignore", invalid="ignore"):
            k = np.where(self.moving[at], loss * 2 * self.medium.gravity / (velocity * np.abs(velocity)), np.nan)
        return {
            "pipe": names,
            "item": items,
            "count": counts,
            "k": k,
            "head_loss": loss,
            "pressure_loss": loss * weight,
        }

    def profile(self, n: int, points: int) -> dict[str, Any]:
        """From the axis to the wall: exact in laminar flow, and otherwise the power law with exponent √f."""
        if self.records[n].section:
            raise InputError(f"Pipe '{self.names[n]}' is not round, and profiles are known only for round pipes.")
        if points < 2:
            raise InputError("A profile needs at least 2 points.")
        share = np.linspace(0, 1, points)
        shape = laminar_profile(self.medium.rheology or NEWTONIAN, self.wall_shear[n], share)
        if self.regime[n] != "laminar":
            power = self.friction_factor[n] ** 0.5
            # In the transition the two shapes are mixed as κ is, which keeps the mean.
            laminar = velocity_head(self.layout, (2 * self.medium.gravity) ** 0.5, self.reynolds[[n]])[0] - 1
            shape = laminar * shape + (1 - laminar) * (1 + power) * (2 + power) / 2 * (1 - share) ** power
        return {
            "radius": share * self.diameter[n] / 2,
            "velocity": self.mean_velocity[n] * shape,
            "shear": self.wall_shear[n] * share,
        }
