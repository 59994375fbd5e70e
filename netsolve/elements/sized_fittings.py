"""The warning that a fitting's constant K, which is the default, does not suit its size."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from netsolve.elements.notices import Notice, worst_of
from netsolve.physics.fittings import total_resistance
from netsolve.physics.friction import TURBULENT_FROM

if TYPE_CHECKING:
    from netsolve.results.frames import Frames

LEAST_RATIO = 4 / 3  # of the two methods' K; closer than this, handbooks differ among themselves
OF_OWN_LOSS = 0.2  # by which they must differ in a link,
OF_LARGEST_LOSS = 0.1  # and in all such links together, beside the largest loss anywhere


def constant_k_notices(frames: Frames, fittings: Mapping[int, Mapping[str, float]]) -> Iterator[Notice]:
    """`fittings` has the counts in some links. Whoever has chosen a method, even this one, is not warned."""
    layout = frames.layout
    if not fittings or "fitting_method" in layout.model.options.given:
        return
    bores, losses = layout.bores, np.nan_to_num(np.abs(frames.links.pressure_loss))
    turbulent = frames.links.reynolds >= TURBULENT_FROM
    constant, by_size = np.zeros((2, losses.size))
    for k, counts in fittings.items():
        constant[k], by_size[k] = (total_resistance(counts, each, bores.diameter[k], None).k for each in ("k", "crane"))
    error = np.abs(constant - by_size) * frames.links.velocity_pressure * turbulent
    error *= (error > OF_OWN_LOSS * losses) & (
        np.maximum(constant, by_size) > LEAST_RATIO * np.minimum(constant, by_size)
    )
    if error.sum() <= OF_LARGEST_LOSS * losses[layout.links_where(lambda kind: not kind.adds_head)].max():
        return

    def text(k: int) -> str:
        return (
            f"Its fittings count as K = {constant[k]:.3g}, the same at every size, where Crane's method gives"
            f" {by_size[k]:.3g} at this bore. That is {error[k] / losses[k]:.0%} of its loss. Choose a fitting_method"
            ' in [options]: "crane" and "3k" follow the size.'
        )

    yield from worst_of("out-of-range", layout.links, error * (losses > 0), text, 1)
