"""OrderedYao of Wang and Li, which bounds the degree of a planar graph: the order, and one node's turn."""

from collections.abc import Collection, Container, Mapping
from heapq import heapify, heappop, heappush
from itertools import accumulate
from math import ceil, pi, tau

from topologies.geometry.cones import BLUR, bearing, counterclockwise, east_of
from topologies.geometry.plane import Point, distance
from topologies.geometry.predicates import sextant

ORDERED_YAO_STRETCH = 1 + pi / 2
"""What it may add to the stretch of a Delaunay graph."""

_WIDEST_CONE = pi / 3


def processing_order(graph: Mapping[int, Collection[int]]) -> list[int]:
    """Remove the node of least degree, then least id, again and again: the last removed comes first.

    In a planar graph each node then follows at most five of its neighbours. Both ends list each edge.
    """
    degrees = {node: len(peers) for node, peers in graph.items()}
    queue = [(degree, node) for node, degree in degrees.items()]
    heapify(queue)
    removed = []
    while degrees:
        _, node = heappop(queue)
        if node in degrees:
            del degrees[node]
            removed.append(node)
            for peer in graph[node]:
                if peer in degrees:
                    degrees[peer] -= 1
                    heappush(queue, (degrees[peer], peer))
    return removed[::-1]


class Ring:
    """A node's neighbours in a planar graph, counterclockwise."""

    __slots__ = ("_bearings", "_centre", "_lengths", "_positions", "peers")

    def __init__(self, centre: Point, positions: Mapping[int, Point]) -> None:
        self._centre, self._positions = centre, positions
        self.peers = counterclockwise(centre, positions)
        # The running maximum keeps rounded bearings in the exact order.
        self._bearings = list(accumulate([bearing(centre, positions[peer]) for peer in self.peers], max))
        self._lengths = {peer: (distance(centre, point), peer) for peer, point in positions.items()}

    def nearest(self, peers: Collection[int]) -> int:
        return min(peers, key=self._lengths.__getitem__)

    def cones(self, processed: Container[int]) -> list[list[int]]:
        """The unprocessed neighbours, counterclockwise, in one list for each cone that holds any.

        Rays through the processed neighbours cut the plane into sectors, and each sector is cut into the
        fewest equal half-open cones of at most 60 degrees. Without such a ray, one sector starts due east.
        So two neighbours in one cone are closer to each other than the farther is to the centre.
        """
        count = len(self.peers)
        peers, bearings = self.peers * 2, self._bearings + [angle + tau for angle in self._bearings]
        rays = [at for at in range(count) if peers[at] in processed]
        if not rays:
            return self._cut(self.peers, self._bearings, east_of(self._centre), 0.0, tau)
        cones = []
        for start, stop in zip(rays, [*rays[1:], rays[0] + count], strict=True):
            if stop > start + 1:
                inside, ray = slice(start + 1, stop), self._positions[peers[start]]
                cones += self._cut(peers[inside], bearings[inside], ray, bearings[start], bearings[stop])
        return cones

    def _cut(
        self, peers: list[int], bearings: list[float], ray: Point, start: float, stop: float
    ) -> list[list[int]]:
        """The cones of the sector from bearing `start`, which is that of the point `ray`, to `stop`."""
        width = stop - start
        if len(peers) == 1 or width < _WIDEST_CONE - BLUR:
            return [peers]
        count = ceil(width / _WIDEST_CONE)
        places = [min(int((angle - start) / width * count), count - 1) for angle in bearings]
        cones = _grouped(peers, places)
        if width / count > _WIDEST_CONE - BLUR and any(map(self._is_too_wide, cones)):
            return _grouped(peers, [sextant(self._centre, ray, self._positions[peer]) for peer in peers])
        return cones

    def _is_too_wide(self, cone: list[int]) -> bool:
        """Rounded bearings can put neighbours from both borders of a full 60 degrees in one cone."""
        if len(cone) == 1:
            return False
        first, last = self._positions[cone[0]], self._positions[cone[-1]]
        angle = (bearing(self._centre, last) - bearing(self._centre, first)) % tau
        return angle > _WIDEST_CONE - BLUR and sextant(self._centre, first, last) > 0


def _grouped(peers: list[int], places: list[int]) -> list[list[int]]:
    cones: dict[int, list[int]] = {}
    for peer, place in zip(peers, places, strict=True):
        cones.setdefault(place, []).append(peer)
    return list(cones.values())
