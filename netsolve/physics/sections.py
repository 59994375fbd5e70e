"""Cross-sections: the true area, the hydraulic diameter, and f·Re in laminar flow."""

import math
from collections.abc import Callable
from typing import NamedTuple

from netsolve.physics.friction import ROUND_PIPE


class Section(NamedTuple):
    area: float
    diameter: float  # hydraulic: four times the area over the wetted perimeter
    laminar: float  # Darcy's f·Re


def circle(diameter: float) -> Section:
    return Section(math.pi * diameter**2 / 4, diameter, ROUND_PIPE)


def rectangle(width: float, height: float) -> Section:
    """The exact series, with r the short side over the long."""
    r = min(width, height) / max(width, height)
    series = sum(math.tanh(n * math.pi / (2 * r)) / n**5 for n in range(1, 400, 2))
    laminar = 96 / ((1 + r) ** 2 * (1 - 192 * r / math.pi**5 * series))
    return Section(width * height, 2 * width * height / (width + height), laminar)


def annulus(inner_diameter: float, outer_diameter: float) -> Section:
    """Concentric, and exact. A thin one is a slit, where the formula would lose its digits."""
    ratio = inner_diameter / outer_diameter
    laminar = 96.0 if ratio > 0.999 else 64 * (1 - ratio) ** 2 / (1 + ratio**2 + (1 - ratio**2) / math.log(ratio))
    return Section(math.pi * (outer_diameter**2 - inner_diameter**2) / 4, outer_diameter - inner_diameter, laminar)


def ellipse(width: float, height: float) -> Section:
    """From Δp/L = 4μV(a² + b²)/(a²b²), with the true perimeter. The arguments are full axes."""
    from scipy.special import ellipe

    a, b = max(width, height) / 2, min(width, height) / 2
    diameter = math.pi * b / float(ellipe(1 - (b / a) ** 2))
    return Section(math.pi * a * b, diameter, 8 * diameter**2 * (a**2 + b**2) / (a * b) ** 2)


def triangle(side: float, apex_angle: float) -> Section:
    """Isosceles, within 1 % of finite elements from 10° to 120°.

    The usual form is 48(1−t²)(B+2)/((B−2)(t + √(1+t²))²), which is 0/0 at 90°. Since B² − 4 = 2.5(1−t²)/t², the
    common factor cancels.
    """
    t = math.tan(apex_angle / 2)
    b = math.sqrt(4 + 2.5 * (1 / t**2 - 1))
    area = side**2 * math.sin(apex_angle) / 2
    perimeter = 2 * side * (1 + math.sin(apex_angle / 2))
    return Section(area, 4 * area / perimeter, 19.2 * (t * (b + 2) / (t + math.hypot(1, t))) ** 2)


def slit(gap: float, width: float) -> Section:
    """Between parallel plates, whose edges are neglected."""
    return Section(gap * width, 2 * gap, 96.0)


SHAPES: dict[str, Callable[..., Section]] = {
    shape.__name__: shape for shape in (rectangle, annulus, ellipse, triangle, slit)
}
