"""Directions from a point: equal half-open cones, and the exact order of neighbours around it."""

from collections.abc import Iterable, Mapping
from functools import cmp_to_key
from itertools import pairwise
from math import atan2, floor, inf, nextafter, tau

from topologies.geometry.plane import Point
from topologies.geometry.predicates import orientation, sextant

BLUR = 1e-12
"""Bearings closer than this may be in the wrong order."""


def bearing(apex: Point, point: Point) -> float:
    """The angle from east, counterclockwise, from 0 to 2 pi."""
    dy = point[1] - apex[1] + 0.0  # Adding 0.0 turns -0.0 into 0.0.
    angle = atan2(dy, point[0] - apex[0] + 0.0)
    return angle + tau if dy < 0 else angle


def cone_of(apex: Point, point: Point, count: int) -> int:
    """Which of `count` equal cones holds the point. Cone 0 starts due east; each holds its first ray only.

    Exact on the axes and the diagonals. Six cones are exact on every border, since two neighbours in one
    are in range of each other only if they are less than 60 degrees apart. The apex itself is in cone 0.
    """
    place = bearing(apex, point) / tau * count
    cone = int(place)
    if BLUR * count < place - cone < 1 - BLUR * count:
        return cone
    if count == 6:
        return sextant(apex, east_of(apex), point)
    octant, on_first_ray = _octant(point[0] - apex[0], point[1] - apex[1])
    first, last = octant * count // 8, ((octant + 1) * count - 1) // 8
    return first if on_first_ray else min(max(cone, first), last)


def cones_of(apex: Point, positions: Mapping[int, Point], among: Iterable[int], count: int) -> dict[int, int]:
    """The `cone_of` each. It asks only about those near a border."""
    (x, y), low, high = apex, BLUR * count, 1 - BLUR * count
    cones = {}
    for peer in among:
        point = positions[peer]
        place = atan2(point[1] - y, point[0] - x + 0.0) / tau % 1.0 * count
        cones[peer] = floor(place) if low < place % 1.0 < high else cone_of(apex, point, count)
    return cones


def east_of(apex: Point) -> Point:
    """A point on the ray of bearing 0."""
    return nextafter(apex[0], inf), apex[1]


def _octant(dx: float, dy: float) -> tuple[int, bool]:
    for quarter in range(4):
        if dx > 0 and dy >= 0:
            return 2 * quarter + (dy >= dx), dy in (0, dx)
        dx, dy = dy, -dx
    return 0, True


def counterclockwise(apex: Point, positions: Mapping[int, Point]) -> list[int]:
    """The ids in exact order around the apex, from due east. Those in one direction go by id."""
    around = sorted([(bearing(apex, point), peer) for peer, point in positions.items()])
    if all(later[0] - earlier[0] > BLUR for earlier, later in pairwise(around)):
        return [peer for _, peer in around]

    def is_below(point: Point) -> bool:
        return (point[1], point[0]) < (apex[1], apex[0])

    def compare(u: int, v: int) -> int:
        a, b = positions[u], positions[v]
        return is_below(a) - is_below(b) or -orientation(apex, a, b) or u - v

    return sorted([peer for _, peer in around], key=cmp_to_key(compare))
