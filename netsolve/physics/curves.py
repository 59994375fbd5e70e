"""Curves through points, as cubic pieces that Python and compiled code read alike.

A curve is an array with a row for each piece: the x at which it starts, then its four coefficients in x less that
start. The first piece also serves below its start, and the last one without end.
"""

from collections.abc import Sequence

import numpy as np

from netsolve.compiled import Floats, inlined


def _pieces(x: Floats, y: Floats, leaving: Floats, arriving: Floats) -> Floats:
    """Hermite cubics from each piece's slope at its two ends, continued straight at both ends of the curve."""
    width, chord = np.diff(x), np.diff(y) / np.diff(x)
    square, cube = (3 * chord - 2 * leaving - arriving) / width, (leaving + arriving - 2 * chord) / width**2
    body = np.column_stack([x[:-1], y[:-1], leaving, square, cube])
    return np.vstack([[x[0], y[0], leaving[0], 0, 0], body, [x[-1], y[-1], arriving[-1], 0, 0]])


def straight(xs: Sequence[float] | Floats, ys: Sequence[float] | Floats) -> Floats:
    """Straight lines between the points, the end ones extended."""
    x, y = np.asarray(xs, dtype=float), np.asarray(ys, dtype=float)
    if x.size == 1:
        return np.array([[x[0], y[0], 0, 0, 0]])
    chord = np.diff(y) / np.diff(x)
    return _pieces(x, y, chord, chord)


def smooth(xs: Sequence[float] | Floats, ys: Sequence[float] | Floats) -> Floats:
    """A smooth curve through the points that never overshoots them, continued along its end slopes.

    It is SciPy's PCHIP, whose import would add a quarter to the time that a small network takes from the command line.
    """
    x, y = np.asarray(xs, dtype=float), np.asarray(ys, dtype=float)
    if x.size < 3:
        return straight(x, y)
    width, chord = np.diff(x), np.diff(y) / np.diff(x)
    before, after = 2 * width[1:] + width[:-1], width[1:] + 2 * width[:-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        harmonic = (before + after) / (before / chord[:-1] + after / chord[1:])
    inside = np.where(chord[:-1] * chord[1:] > 0, harmonic, 0.0)
    slopes = np.concatenate([[_end_slope(width, chord)], inside, [_end_slope(width[::-1], chord[::-1])]])
    return _pieces(x, y, slopes[:-1], slopes[1:])


def _end_slope(width: Floats, chord: Floats) -> float:
    slope = ((2 * width[0] + width[1]) * chord[0] - width[0] * chord[1]) / (width[0] + width[1])
    if slope * chord[0] <= 0:
        return 0.0
    return float(3 * chord[0] if abs(slope) > 3 * abs(chord[0]) else slope)


def parabola(top: float, fall: float, end: float) -> Floats:
    """y = top − fall·x² from 0 to `end`, and straight on from there."""
    return np.array([[0, top, 0, 0, 0], [0, top, 0, -fall, 0], [end, top - fall * end**2, -2 * fall * end, 0, 0]])


def rises_and_levels(pieces: Floats) -> tuple[bool, bool]:
    """Whether a curve rises from any of its points to the next, and whether it stays level."""
    steps = np.diff(pieces[1:, 1])
    return bool((steps > 0).any()), bool((steps == 0).any())


@inlined
def value_at(pieces: Floats, x: float) -> tuple[float, float]:
    """The curve's value and slope."""
    i, beyond = 0, pieces.shape[0]
    while beyond - i > 1:
        middle = (i + beyond) // 2
        i, beyond = (i, middle) if x < pieces[middle, 0] else (middle, beyond)
    t = x - pieces[i, 0]
    linear, square, cube = pieces[i, 2], pieces[i, 3], pieces[i, 4]
    return pieces[i, 1] + t * (linear + t * (square + t * cube)), linear + t * (2.0 * square + 3.0 * t * cube)
