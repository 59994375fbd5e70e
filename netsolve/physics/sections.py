"""Cross-sections: the true area (m²), the hydraulic diameter D (m), and Darcy's f·Re in developed laminar flow.

Lengths are in m. Each f·Re is an exact solution for a Newtonian fluid, unless it says otherwise. Turbulent flow takes
the round pipe's law at D, which is an approximation.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from netsolve.physics.friction import ROUND_PIPE

SLIT = 96.0  # f·Re between parallel plates
THIN_ANNULUS = 0.999  # the ratio of diameters above which it counts as a slit, as its formula would lose its digits


class Section(NamedTuple):
    area: float
    diameter: float  # hydraulic: four times the area over the wetted perimeter
    laminar: float  # Darcy's f·Re


def circle(diameter: float) -> Section:
    """f·Re = 64."""
    return Section(math.pi * diameter**2 / 4, diameter, ROUND_PIPE)


def rectangle(width: float, height: float) -> Section:
    """f·Re = 96/[(1 + r)²·(1 − (192r/π⁵)·Σ tanh(nπ/2r)/n⁵)] over odd n, with r the short side over the long."""
    r = min(width, height) / max(width, height)
    series = sum(math.tanh(n * math.pi / (2 * r)) / n**5 for n in range(1, 400, 2))
    laminar = 96 / ((1 + r) ** 2 * (1 - 192 * r / math.pi**5 * series))
    return Section(width * height, 2 * width * height / (width + height), laminar)


def annulus(inner_diameter: float, outer_diameter: float) -> Section:
    """Concentric: f·Re = 64(1 − α)²/[1 + α² + (1 − α²)/ln α], with α the inner diameter over the outer."""
    ratio = inner_diameter / outer_diameter
    laminar = (
        SLIT if ratio > THIN_ANNULUS else 64 * (1 - ratio) ** 2 / (1 + ratio**2 + (1 - ratio**2) / math.log(ratio))
    )
    return Section(math.pi * (outer_diameter**2 - inner_diameter**2) / 4, outer_diameter - inner_diameter, laminar)


def ellipse(width: float, height: float) -> Section:
    """f·Re = 8D²(a² + b²)/(ab)² for semi-axes a and b, with D from the true perimeter. The arguments are full axes."""
    from scipy.special import ellipe

    a, b = max(width, height) / 2, min(width, height) / 2
    diameter = math.pi * b / float(ellipe(1 - (b / a) ** 2))
    return Section(math.pi * a * b, diameter, 8 * diameter**2 * (a**2 + b**2) / (a * b) ** 2)


def triangle(side: float, apex_angle: float) -> Section:
    """Isosceles: f·Re = 19.2·[t(B + 2)/(t + √(1 + t²))]², with t = tan(apex/2), in radians, and B = √(1.5 + 2.5/t²).

    An approximation with no traced source, within about 1 % of finite elements from 10° to 120°. Its usual form,
    48(1−t²)(B+2)/((B−2)(t + √(1+t²))²), is 0/0 at 90°; here the common factor is cancelled by B² − 4 = 2.5(1−t²)/t².
    """
    t = math.tan(apex_angle / 2)
    b = math.sqrt(4 + 2.5 * (1 / t**2 - 1))
    area = side**2 * math.sin(apex_angle) / 2
    perimeter = 2 * side * (1 + math.sin(apex_angle / 2))
    return Section(area, 4 * area / perimeter, 19.2 * (t * (b + 2) / (t + math.hypot(1, t))) ** 2)


def slit(gap: float, width: float) -> Section:
    """Between parallel plates: f·Re = 96 and D = 2·gap. The edges are neglected, so `width` must be many gaps."""
    return Section(gap * width, 2 * gap, SLIT)


SHAPES: dict[str, Callable[..., Section]] = {
    shape.__name__: shape for shape in (rectangle, annulus, ellipse, triangle, slit)
}
