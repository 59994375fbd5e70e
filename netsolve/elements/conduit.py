"""From the bores of links with a wall to the coefficients of their law."""

from typing import Any

import numpy as np

from netsolve.elements.branches import USUAL_VELOCITY, Branches
from netsolve.elements.layout import Bores, Layout
from netsolve.fluids.medium import Contents
from netsolve.physics import rheology
from netsolve.physics.conduits import wall_coefficient


def head_per_k(layout: Layout, area: Any) -> Any:
    """The loss at unit flow for K = 1."""
    return layout.habits.minor_loss_factor / (2 * layout.medium.gravity * area**2)


def write_conduits(layout: Layout, bores: Bores, fluid: Contents, branches: Branches, at: Any, formula: int) -> None:
    """`at` picks the same links from `bores`, `fluid` and `branches`."""
    conduits, gravity = branches.conduits, layout.medium.gravity
    diameter, area, roughness, fixed = bores.diameter[at], bores.area[at], bores.roughness[at], bores.fixed_friction[at]
    length = bores.length[at] + bores.diameters[at] * diameter
    kinematic = fluid.viscosity[at] / fluid.mass_per_flow[at]
    follows_flow, per_k = np.isnan(fixed), head_per_k(layout, area)
    wall = wall_coefficient(formula, length, diameter, area, np.where(follows_flow, roughness, 1.0), kinematic, gravity)
    fixed_loss = np.where(follows_flow, 0.0, fixed) * length / (diameter * 2 * gravity * area**2)
    reynolds_per_flow = diameter / (area * kinematic)
    conduits.wall[at] = wall * follows_flow * fluid.wall[at]
    conduits.reynolds_per_flow[at] = reynolds_per_flow
    conduits.relative_roughness[at] = roughness / diameter
    conduits.laminar[at] = bores.laminar[at]
    conduits.forward[at] = (bores.k_forward[at] * per_k + fixed_loss) * fluid.square[at]
    conduits.reverse[at] = (bores.k_reverse[at] * per_k + fixed_loss) * fluid.square[at]
    conduits.linear[at] = bores.viscous[at] * per_k / reynolds_per_flow * fluid.linear[at]
    branches.typical_flow[at] = USUAL_VELOCITY * area
    if liquid := layout.medium.rheology:
        per_flow = rheology.shear_per_flow(diameter, area, bores.laminar[at])
        to_start = rheology.yield_head(conduits, at, per_flow, liquid.over(layout.medium.viscosity))
        branches.set_device(at, shear_per_flow=per_flow, deadband=to_start)
