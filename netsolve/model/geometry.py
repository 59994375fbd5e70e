"""What a pipe's keys come to, whichever way its bore and its wall were given."""

import math
from typing import Any

from netsolve.physics import materials, sections, sizes
from netsolve.physics.fittings import CATALOGUE
from netsolve.schema.fields import Values


def section_of(pipe: Values) -> sections.Section:
    if "section" in pipe:
        dimensions = dict(pipe["section"])
        return sections.SHAPES[dimensions.pop("shape")](**dimensions)
    if "size" in pipe:
        return sections.circle(sizes.size_named(pipe["size"]).inside)
    return sections.circle(pipe["diameter"] if "diameter" in pipe else pipe["outside_diameter"] - 2 * pipe["wall"])


def nominal_inches(pipe: Values) -> float | None:
    return sizes.size_named(pipe["size"]).nominal if "size" in pipe else None


def roughness_of(pipe: Values) -> float:
    if "material" in pipe:
        return materials.roughness_of(materials.SPELLINGS[pipe["material"]])
    return float(pipe.get("roughness", 0.0))


def stops_reverse_flow(pipe: Values) -> bool:
    listed = pipe.get("fittings", {})
    return pipe.get("check_valve", False) or any(CATALOGUE[name].stops_reverse_flow and listed[name] for name in listed)


def end_areas(table: str, link: Values) -> tuple[float, float] | None:
    """The flow area at a link's `from` and `to`, if it has a bore."""
    if table == "pipes":
        area = section_of(link).area
        return area, area
    bores: list[Any] = [link.get("diameter", link.get(key)) for key in ("diameter_in", "diameter_out")]
    return None if None in bores else (sections.circle(bores[0]).area, sections.circle(bores[1]).area)


def throat_area(link: Values) -> float:
    """The narrowest area of a fitting, where a gas chokes first. Infinite for a link that states none."""
    bores = [link[key] for key in ("bore", "diameter", "diameter_in", "diameter_out") if key in link]
    return sections.circle(min(bores, default=math.inf)).area
