"""One point's part of a Delaunay triangulation, exact, with the tie rule of `in_circle`."""

import struct
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from topologies.geometry.compiled import Kernel
from topologies.geometry.plane import Point
from topologies.geometry.predicates import in_circle, orientation
from topologies.geometry.segments import nearest

SITE = np.dtype([("id", "<i8"), ("x", "<f8"), ("y", "<f8")])
"""A point with its id. An array of them travels as its bytes."""
Sites = NDArray[np.void]
Site = tuple[int, float, float]
_pack_site = struct.Struct("<qdd").pack


class Star(NamedTuple):
    """The Delaunay edges and triangles at one point."""

    neighbours: list[int]
    """Counterclockwise."""
    triangles: list[tuple[int, int]]
    """The other two corners of each, counterclockwise."""


def sites_of(positions: Mapping[int, Point]) -> Sites:
    packed = [_pack_site(peer, x, y) for peer, (x, y) in positions.items()]
    return np.frombuffer(bytearray().join(packed), SITE)


def delaunay_star(centre_id: int, centre: Point, others: Mapping[int, Point]) -> Star:
    """The centre's star in the triangulation of itself and the others. No two may be at one spot."""
    if not others:
        return Star([], [])
    ids = list(others)
    start = ids.index(nearest(centre, others, ids))
    rows, turns = _wrap((centre_id, float(centre[0]), float(centre[1])), sites_of(others), start)
    ring = [ids[row] for row in rows.tolist()]
    following = ring[1:] + ring[:1]
    return Star(ring, [(a, b) for a, b, turn in zip(ring, following, turns.tolist(), strict=True) if turn])


def circle_is_empty(corners: Sequence[Site], sites: Sites) -> bool:
    """Whether no site is inside the circle through three counterclockwise corners."""
    a, b, c = [(peer, float(x), float(y)) for peer, x, y in corners]
    return _is_empty(a, b, c, sites)


@Kernel
def _wrap(centre: Site, sites: Sites, start: int) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The star's rows counterclockwise, and whether each makes a triangle with the next.

    It turns left from the nearest site, one triangle at a time. If it meets the hull, it turns right too.
    """
    count = len(sites)
    rows = np.empty(2 * count + 1, np.int64)
    turns = np.empty(2 * count + 1, np.bool_)
    low = high = count
    rows[low] = start
    for side in (1, -1):
        row = _next_corner(centre, sites, start, side)
        while row >= 0 and row != start and high - low + 1 < count:
            if side > 0:
                turns[high] = True
                high += 1
                rows[high] = row
            else:
                low -= 1
                rows[low], turns[low] = row, True
            row = _next_corner(centre, sites, row, side)
        turns[high] = row == start
        if row == start:
            break
    if low == high:  # All on one line: the only other neighbour is the nearest in the opposite direction.
        rows[high + 1], turns[high + 1] = _opposite(centre, sites, start), False
        high += rows[high + 1] >= 0
    return rows[low : high + 1], turns[low : high + 1]


def _next_corner(centre: Site, sites: Sites, row: int, side: int) -> int:
    """The third corner of the Delaunay triangle on that side of the edge to `row`, or -1."""
    origin, end = (centre[1], centre[2]), (sites[row]["x"], sites[row]["y"])
    guess = _widest_angle(origin, end, sites, side)
    best, corner = -1, origin
    for visit in range(len(sites)):
        # With a good guess first, points on a larger circle need no exact test against each other.
        other = (guess + visit) % len(sites)
        point = (sites[other]["x"], sites[other]["y"])
        if other == row or orientation(origin, end, point) != side:
            continue
        if best >= 0:
            left, right = (row, best) if side > 0 else (best, row)
            b, c = (end, corner) if side > 0 else (corner, end)
            ids = (centre[0], sites[left]["id"], sites[right]["id"], sites[other]["id"])
            if not in_circle(origin, b, c, point, ids):
                continue
        best, corner = other, point
    return best


def _widest_angle(a: Point, b: Point, sites: Sites, side: int) -> int:
    """The row that sees ab under the widest angle from that side, as far as floats can tell."""
    best, lowest = 0, np.inf
    for row in range(len(sites)):
        x, y = sites[row]["x"], sites[row]["y"]
        ax, ay, bx, by = a[0] - x, a[1] - y, b[0] - x, b[1] - y
        sine, cosine = side * (ax * by - ay * bx), ax * bx + ay * by
        if sine > 0 and cosine < lowest * sine:
            best, lowest = row, cosine / sine
    return best


def _opposite(centre: Site, sites: Sites, start: int) -> int:
    """Of sites on one line through the centre, the nearest on the other side from `start`, or -1."""
    upright = sites[start]["x"] == centre[1]
    origin = centre[2] if upright else centre[1]
    ahead = 1.0 if (sites[start]["y"] if upright else sites[start]["x"]) > origin else -1.0
    best, highest = -1, -np.inf
    for row in range(len(sites)):
        place = ahead * (sites[row]["y"] if upright else sites[row]["x"])
        if highest < place < ahead * origin:
            best, highest = row, place
    return best


@Kernel
def _is_empty(a: Site, b: Site, c: Site, sites: Sites) -> bool:
    for row in range(len(sites)):
        peer, point = sites[row]["id"], (sites[row]["x"], sites[row]["y"])
        if peer == a[0] or peer == b[0] or peer == c[0]:
            continue
        if in_circle((a[1], a[2]), (b[1], b[2]), (c[1], c[2]), point, (a[0], b[0], c[0], peer)):
            return False
    return True
