"""Volume (m³) against level (m) in a tank, exact by geometry. A value beyond empty or full counts as that limit."""

import math

NEWTON_STEPS = 8
SMALL_ANGLE = 1e-3  # rad; below this θ³/6 is close enough, and θ − sin θ loses its digits


def horizontal_volume(level: float, diameter: float, length: float) -> float:
    """A cylinder on its side, with flat ends: L·D²·(θ − sin θ)/8, with the wetted angle θ = 4·asin √(level/D)."""
    angle = 4 * math.asin(math.sqrt(min(max(level / diameter, 0.0), 1.0)))
    return length * diameter**2 * (angle - math.sin(angle)) / 8


def horizontal_level(volume: float, diameter: float, length: float) -> float:
    """The inverse of `horizontal_volume`, by Newton's method from θ − sin θ ≈ θ³/6."""
    wanted = min(max(8 * volume / (length * diameter**2), 0.0), 2 * math.pi)
    lesser = min(wanted, 2 * math.pi - wanted)  # the upper half mirrors the lower
    angle = (6 * lesser) ** (1 / 3)
    for _ in range(NEWTON_STEPS if angle > SMALL_ANGLE else 0):
        angle -= (angle - math.sin(angle) - lesser) / (1 - math.cos(angle))
    depth = diameter * math.sin(angle / 4) ** 2
    return depth if wanted <= math.pi else diameter - depth
