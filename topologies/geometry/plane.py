"""Points, distance, and the one rule for being in range."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import sqrt

Point = tuple[float, float]

TOLERANCE = 1 + 1e-9
"""A pair is within a radius when its distance is at most `radius * TOLERANCE`: grids lose links without."""

# A rounded distance is off by less than this share, plus what underflow takes from its squares.
_ROUNDING = 2e-15
_UNDERFLOW = 1e-160


def distance(a: Point, b: Point) -> float:
    # Not hypot: this form gives the same bits in Python, numpy and numba, on every platform.
    dx, dy = a[0] - b[0], a[1] - b[1]
    return sqrt(dx * dx + dy * dy)


def distances_from(origin: Point, positions: Mapping[int, Point], among: Iterable[int]) -> dict[int, float]:
    """The `distance` to each, without a call for each."""
    x, y = origin
    lengths = {}
    for peer in among:
        point = positions[peer]
        dx, dy = x - point[0], y - point[1]
        lengths[peer] = sqrt(dx * dx + dy * dy)
    return lengths


def within(a: Point, b: Point, radius: float) -> bool:
    """Whether the true distance, not the rounded one, is at most `radius * TOLERANCE`.

    So a pair that is closer together than a pair in range is in range too, as geometric arguments assume.
    """
    length, (inner, outer) = distance(a, b), rim(radius)
    if not inner < length < outer:
        return length <= inner
    dx, dy = Fraction(a[0]) - Fraction(b[0]), Fraction(a[1]) - Fraction(b[1])
    return dx * dx + dy * dy <= Fraction(radius * TOLERANCE) ** 2


def rim(radius: float) -> tuple[float, float]:
    """The two lengths between which a rounded distance cannot tell whether a pair is within the radius."""
    reach = radius * TOLERANCE
    return reach * (1 - _ROUNDING) - _UNDERFLOW, reach * (1 + _ROUNDING) + _UNDERFLOW
