"""The k-localized Delaunay graph of Li, Calinescu and Wan, as protocol steps. It is planar from k = 2.

It holds the Gabriel links, and the triangles of links whose circle holds no node within k hops of a corner.
`peers` must be one node a spot, as `chain_spot` returns them.
"""

from itertools import chain

import numpy as np

from node_agent import Node
from node_agent.protocols.neighbourhood import Positions, hear, tell
from topologies.geometry.delaunay import SITE, Sites, Star, circle_is_empty, delaunay_star, sites_of
from topologies.geometry.plane import Point, distance, within
from topologies.geometry.predicates import in_gabriel_disk

DELAUNAY_STRETCH = 2.42
"""The stretch of any graph that contains the unit Delaunay graph."""

Triangle = tuple[int, int]
"""The two corners other than the node itself, counterclockwise."""


async def localized_delaunay(node: Node, peers: Positions, hops: int = 2) -> Positions:
    """This node's neighbours in the graph. It takes `hops` rounds after discovery."""
    node.step = "delaunay"
    gabriel, triangles = propose(node, peers)
    triangles = await _with_empty_circles(node, peers, triangles, hops)
    gabriel, triangles = await agree(node, peers, gabriel, triangles)
    kept = {peer: peers[peer] for peer in sorted({*gabriel, *chain(*triangles)})}
    node.log_kept(kept, "a Gabriel link, or a side of a triangle with an empty circle")
    node.log_dropped(
        [peer for peer in peers if peer not in kept],
        "not a Gabriel link, nor a side of a triangle with an empty circle",
    )
    return kept


def propose(node: Node, peers: Positions) -> tuple[list[int], list[Triangle]]:
    """The Gabriel links and the triangles of links, as far as this node's own neighbours tell."""
    star, reach = delaunay_star(node.id, node.position, peers), node.range
    triangles = [(a, b) for a, b in star.triangles if within(peers[a], peers[b], reach)]
    return _gabriel(node.position, peers, star, triangles), triangles


async def agree(
    node: Node, peers: Positions, gabriel: list[int], triangles: list[Triangle]
) -> tuple[list[int], list[Triangle]]:
    """The links that both ends propose, and the triangles that all three corners do. One round."""
    if peers:
        tell(node, "triangles", (tuple(gabriel), tuple(triangles)))
    heard = await hear(node, "triangles", peers)
    me, silence = node.id, ((), ())
    return (
        [peer for peer in gabriel if me in heard.get(peer, silence)[0]],
        [
            (a, b)
            for a, b in triangles
            if (b, me) in heard.get(a, silence)[1] and (me, a) in heard.get(b, silence)[1]
        ],
    )


def _gabriel(centre: Point, peers: Positions, star: Star, triangles: list[Triangle]) -> list[int]:
    """If any node is in a star edge's disk, then the third corner of a triangle on that edge is.

    Such a corner is in range of both ends, so the triangles of links are enough.
    """
    blocked = {a for a, b in triangles if in_gabriel_disk(centre, peers[a], peers[b])}
    blocked.update([b for a, b in triangles if in_gabriel_disk(centre, peers[b], peers[a])])
    return [peer for peer in star.neighbours if peer not in blocked]


async def _with_empty_circles(
    node: Node, peers: Positions, triangles: list[Triangle], hops: int
) -> list[Triangle]:
    heard = [sites_of(peers).tobytes()]
    for hop in range(1, hops):
        tell(node, "neighbours", heard[0] if hop == 1 else _merged(heard).tobytes())
        heard += (await hear(node, "neighbours", peers)).values()
    position, sure = node.position, node.alpha * node.range
    doubtful = [(a, b) for a, b in triangles if not _circle_fits(position, peers[a], peers[b], sure)]
    if hops == 1 or not doubtful:
        return triangles
    sites, me = _merged(heard), (node.id, *position)
    refuted = {
        (a, b) for a, b in doubtful if not circle_is_empty((me, (a, *peers[a]), (b, *peers[b])), sites)
    }
    return [triangle for triangle in triangles if triangle not in refuted]


def _merged(lists: list[bytes]) -> Sites:
    sites = np.frombuffer(b"".join(lists), SITE)
    return sites[np.unique(sites["id"], return_index=True)[1]]


def _circle_fits(a: Point, b: Point, c: Point, reach: float) -> bool:
    """Whether the circle through the points is surely within reach of a, so that a heard all nodes in it."""
    left, right = (b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0])
    twice_area = abs(left - right) - 1e-12 * (abs(left) + abs(right))
    return twice_area > 1e-200 and distance(a, b) * distance(a, c) / twice_area * distance(b, c) < reach
