"""The heat that passes a pipe's wall: its keys, and its resistances in series."""

from __future__ import annotations

import math
from collections.abc import Sequence, Set
from typing import TYPE_CHECKING, Any

import numpy as np

from netsolve.compiled import Floats, Indices
from netsolve.elements.branches import Branches
from netsolve.elements.layout import Layout
from netsolve.physics import materials
from netsolve.physics.size_tables import wall_material
from netsolve.schema.fields import Ratio
from netsolve.schema.quantities import Quantity, bore
from netsolve.schema.records import Record, key

if TYPE_CHECKING:
    from netsolve.model.model import Model

LAYERS = ("insulation", "buried", "bare")
WAYS_OUT = ("u_value", *LAYERS)
SURROUNDINGS = ("ambient", "outside_coefficient", "wind", "emissivity")  # a pipe's own, or else those in [options]
HEAT_KEYS = frozenset((*WAYS_OUT, *SURROUNDINGS, "tracing", "wall_conductivity"))


def ambient(default: float | None = None) -> Quantity:
    return Quantity("Of the air or the soil around a pipe.", default, measure="temperature", above=0)


def outside_coefficient() -> Quantity:
    return Quantity("To the air, with radiation; without it, worked out.", measure="heat_transfer", above=0)


def wind(default: float | None = None) -> Quantity:
    return Quantity("Across a pipe in the air.", default, measure="velocity", least=0)


def emissivity(default: float | None = None) -> Ratio:
    return Ratio("Of a pipe's outer surface; about 0.1 for bright cladding.", default, least=0, most=1)


class Insulation(Record):
    """Or: a layer around the pipe."""

    thickness: float = key(bore("Of the layer.", required=True))
    conductivity: float = key(Quantity("At its mean temperature.", measure="conductivity", above=0, required=True))


class Buried(Record):
    """Or: in soil, with any insulation."""

    depth: float = key(Quantity("From the surface to the pipe's axis.", measure="length", above=0, required=True))
    conductivity: float = key(Quantity("Of the soil.", measure="conductivity", above=0, required=True))


def surroundings(pipe: Record, model: Model, name: str) -> Any:
    return pipe.given.get(name, getattr(model.options, name))


def diameters(pipe: Any) -> tuple[float, float, float]:
    """Of its bore, its wall and any insulation. Another shape counts as the circle with its perimeter."""
    section, size = pipe.cross_section(), pipe.standard_size
    inside = 4 * section.area / (math.pi * section.diameter)
    outside = size.outside if size else pipe.outside_diameter or inside
    return inside, outside, outside + 2 * (pipe.insulation.thickness if pipe.insulation else 0.0)


def _wall_conductivity(pipe: Any) -> float:
    family = wall_material(size.schedule) if (size := pipe.standard_size) else ""
    return pipe.wall_conductivity or materials.conductivity_of(pipe.material or "", family)


def write_layers(pipe: Any, layout: Layout, branches: Branches, k: int) -> None:
    """For a pipe that is bare, insulated or buried."""
    inside, outside, clad = diameters(pipe)
    resistance = math.log(outside / inside) / _wall_conductivity(pipe)
    if pipe.insulation:
        resistance += math.log(clad / outside) / pipe.insulation.conductivity
    if pipe.buried:
        resistance += math.acosh(2 * pipe.buried.depth / clad) / pipe.buried.conductivity
    elif coefficient := surroundings(pipe, layout.model, "outside_coefficient"):
        resistance += 2 / (coefficient * clad)
    else:
        air = {name: surroundings(pipe, layout.model, name) for name in ("wind", "emissivity")}
        branches.set_exchange(k, outer_area=math.pi * clad * pipe.length, outer_diameter=clad, **air)
    per_length = {"resistance": resistance / (2 * math.pi * pipe.length), "inner_area": math.pi * inside * pipe.length}
    branches.set_exchange(k, passes_heat=True, **per_length)


def write_exchanges(pipes: Sequence[Any], used: Set[str], layout: Layout, branches: Branches, at: Indices) -> None:
    """For pipes whose bores are written. `used` has the keys that any of them gives."""

    def column(name: str, unset: float) -> Floats:
        return np.array([vars(pipe).get(name, unset) for pipe in pipes]) if name in used else np.full(at.size, unset)

    length, bores = column("length", 0.0), layout.bores
    conductance = column("u_value", 0.0) * 4 * bores.area[at] / bores.diameter[at] * length
    resistance = np.divide(1.0, conductance, out=np.zeros(at.size), where=conductance > 0)
    branches.set_exchange(at, source=column("tracing", 0.0) * length, passes_heat=conductance > 0)
    branches.set_exchange(at, ambient=column("ambient", layout.model.options.ambient), resistance=resistance)
    for k, pipe in () if used.isdisjoint(LAYERS) else zip(at.tolist(), pipes, strict=True):
        if pipe.bare or pipe.insulation or pipe.buried:
            write_layers(pipe, layout, branches, k)
