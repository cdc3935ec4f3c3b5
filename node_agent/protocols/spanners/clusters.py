"""The last step of LOS and PLOS: cover the nodes with clusters, and thin the edges that run between cells."""

from collections.abc import Mapping

from node_agent import Node
from node_agent.protocols.neighbourhood import Lengths, hear, shortest_first, tell
from node_agent.protocols.spanners.cells import COLOURS, Cliques
from topologies.geometry.paths import distances_within

_EdgeId = tuple[float, int, int]


async def connect_clusters(
    node: Node, cliques: Cliques, radius: float, inner: Lengths, candidates: Lengths, published: bool
) -> list[int]:
    """The candidates kept. Clusters are measured along the `inner` edges. Eleven rounds, ten as published."""
    node.step = "cluster-cover"
    short = tuple([(peer, length) for peer, length in inner.items() if length <= radius])
    centre = await _choose_centre(node, cliques, radius, short)
    node.step = "connect"
    if centre != node.id:
        node.broadcast(("member-of", centre))
    centres = await hear(node, "member-of", candidates)
    if published:
        kept = {peer for peer in candidates if centre == node.id and peer not in centres}
        reasons = "both ends are cluster centres", "an end is not a cluster centre"
    else:
        kept = await _one_edge_a_pair(node, centre, centres, candidates, alone=not short)
        reasons = "the shortest candidate between two clusters", "a shorter edge joins the same two clusters"
    node.log_kept(kept, reasons[0])
    node.log_dropped([peer for peer in candidates if peer not in kept], reasons[1])
    return list(kept)


async def _choose_centre(
    node: Node, cliques: Cliques, radius: float, short: tuple[tuple[int, float], ...]
) -> int:
    """Colour by colour, each cell makes centres of its uncovered nodes, highest id first."""
    tell(node, "short-edges", short)
    if not short:  # Nearly always: no other node is close enough to share a cluster.
        end = node.round + 1 + 2 * len(COLOURS)
        while node.round < end:
            await node.receive(timeout=end - node.round)
        return node.id
    nearby = await hear(node, "short-edges") | {node.id: short}
    ball = tuple(distances_within(nearby.get, node.id, radius))
    centre = None
    for colour in COLOURS:
        members = cliques[colour].members if centre is None and colour in cliques else {}
        if members:
            tell(node, "uncovered", ball)
        balls = await hear(node, "uncovered", members)
        if members and _is_centre(node.id, balls):
            centre = node.id
            tell(node, "centre", ball)
        offers = await hear(node, "centre")
        if centre is None:
            centre = max((peer for peer, covered in offers.items() if node.id in covered), default=None)
    return node.id if centre is None else centre


def _is_centre(me: int, balls: Mapping[int, tuple[int, ...]]) -> bool:
    covered: set[int] = set()
    for peer in sorted(balls, reverse=True):
        if peer > me and peer not in covered:
            covered.update(balls[peer])
    return me not in covered


async def _one_edge_a_pair(
    node: Node, centre: int, centres: Mapping[int, int], candidates: Lengths, alone: bool
) -> set[int]:
    """Each member bids its best edge to each other cluster. Both clusters see the same edges, so agree."""
    if alone and not centres:
        await node.next_round()
        return set(candidates)

    def edge_to(peer: int) -> _EdgeId:
        return candidates[peer], min(node.id, peer), max(node.id, peer)

    best: dict[int, int] = {}
    for peer in shortest_first(candidates):
        best.setdefault(centres.get(peer, peer), peer)
    if best and not alone:
        node.broadcast(("bids", (centre, tuple([(other, edge_to(peer)) for other, peer in best.items()]))))
    for cluster, bids in (await hear(node, "bids")).values():
        if cluster == centre:
            for other, edge in bids:
                if other in best and edge < edge_to(best[other]):
                    del best[other]
    return set(best.values())
