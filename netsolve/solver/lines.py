"""Pipes and fittings as branches."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from netsolve.model import geometry
from netsolve.model.schema import FITTING
from netsolve.physics import fittings, sections
from netsolve.physics.conduits import DARCY_WEISBACH, EPANET_MINOR_LOSS, FORMULAS, wall_coefficient
from netsolve.physics.friction import ROUND_PIPE
from netsolve.solver.arrays import K_BY_REYNOLDS
from netsolve.solver.branches import USUAL_VELOCITY, Branches
from netsolve.solver.layout import Bores, Layout

PLAIN_PIPE = frozenset(("from", "to", "length", "diameter", "roughness", "k", "notes", "tag", "vertices", "leakage"))


def head_per_k(layout: Layout, area: Any) -> Any:
    """The loss at unit flow for K = 1."""
    return (EPANET_MINOR_LOSS if layout.model.like_epanet else 1.0) / (2 * layout.medium.gravity * area**2)


def write_pipes(layout: Layout, branches: Branches, rows: Sequence[int]) -> None:
    bores, records = layout.bores, [layout.link_records[k] for k in rows]
    at = np.asarray(rows, dtype=np.int64)
    bores.diameter[at] = [pipe.get("diameter", 0.0) for pipe in records]
    bores.length[at] = [pipe["length"] for pipe in records]
    bores.roughness[at] = [pipe.get("roughness", 0.0) for pipe in records]
    bores.k_forward[at] = [pipe.get("k", 0.0) for pipe in records]
    bores.area[at], bores.laminar[at] = math.pi / 4 * bores.diameter[at] ** 2, ROUND_PIPE
    bores.fixed_friction[at], bores.viscous[at], bores.diameters[at] = math.nan, 0.0, 0.0
    method = layout.model.setting("options", "fitting_method")
    for k, pipe in zip(rows, records, strict=True):
        if PLAIN_PIPE.issuperset(pipe):
            continue
        bores.area[k], bores.diameter[k], bores.laminar[k] = geometry.section_of(pipe)
        bores.length[k] *= 1 + pipe.get("length_allowance", 0.0)
        bores.roughness[k], bores.fixed_friction[k] = geometry.roughness_of(pipe), pipe.get("friction_factor", math.nan)
        listed = fittings.total_resistance(
            pipe.get("fittings", {}), method, bores.diameter[k], geometry.nominal_inches(pipe)
        )
        bores.k_forward[k] += listed.k
        bores.viscous[k], bores.diameters[k] = listed.viscous, listed.diameters
        if geometry.stops_reverse_flow(pipe):
            branches.lower[k] = 0.0
        if pipe.get("status") == "closed":
            branches.shut(k)
    bores.k_reverse[at] = bores.k_forward[at]
    derive(layout, bores, branches, at, FORMULAS[layout.model.setting("options", "headloss")])


def write_fitting(layout: Layout, branches: Branches, k: int) -> None:
    bores, fitting = layout.bores, layout.link_records[k]
    kind, resistance = fitting["type"], fittings.Resistance()
    if kind == "reducer":
        bore, large = sorted((fitting["diameter_in"], fitting["diameter_out"]))
        contracting, enlarging = fittings.reducer(bore, large, fitting.get("angle"))
        forward, reverse = (contracting, enlarging) if fitting["diameter_out"] == bore else (enlarging, contracting)
    else:
        bore = fitting["diameter"]
        if kind == "bend":
            resistance = fittings.bend(bore, fitting["radius"])
        elif kind == "orifice":
            per_k = head_per_k(layout, sections.circle(bore).area)
            branches.set_device(k, fittings.orifice(bore, fitting["bore"]), law=K_BY_REYNOLDS, head_scale=per_k)
        else:
            resistance = fittings.resistance_of(kind, layout.model.setting("options", "fitting_method"), bore)
            branches.lower[k] = 0.0 if fittings.CATALOGUE[kind].stops_reverse_flow else -math.inf
        forward = reverse = resistance.k
    bores.area[k], bores.diameter[k], bores.laminar[k] = sections.circle(bore)
    bores.length[k], bores.fixed_friction[k] = 0.0, math.nan
    bores.roughness[k] = fitting.get("roughness", FITTING.fields["roughness"].default)
    bores.k_forward[k], bores.k_reverse[k] = forward, reverse
    bores.viscous[k], bores.diameters[k] = resistance.viscous, resistance.diameters
    derive(layout, bores, branches, np.array([k]), DARCY_WEISBACH)


def derive(layout: Layout, bores: Bores, branches: Branches, at: Any, formula: int) -> None:
    """Turn the bores of these links into the coefficients of their law."""
    conduits, medium = branches.conduits, layout.medium
    diameter, area, roughness, fixed = bores.diameter[at], bores.area[at], bores.roughness[at], bores.fixed_friction[at]
    length, kinematic = bores.length[at] + bores.diameters[at] * diameter, medium.viscosity / medium.density
    follows_flow, per_k = np.isnan(fixed), head_per_k(layout, area)
    wall = wall_coefficient(
        formula, length, diameter, area, np.where(follows_flow, roughness, 1.0), kinematic, medium.gravity
    )
    fixed_loss = np.where(follows_flow, 0.0, fixed) * length / (diameter * 2 * medium.gravity * area**2)
    per_flow = diameter / (area * kinematic)
    conduits.wall[at] = wall * follows_flow
    conduits.reynolds_per_flow[at], conduits.relative_roughness[at] = per_flow, roughness / diameter
    conduits.laminar[at] = bores.laminar[at]
    conduits.forward[at] = bores.k_forward[at] * per_k + fixed_loss
    conduits.reverse[at] = bores.k_reverse[at] * per_k + fixed_loss
    conduits.linear[at] = bores.viscous[at] * per_k / per_flow
    branches.typical_flow[at] = USUAL_VELOCITY * area
