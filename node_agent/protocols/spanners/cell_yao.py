"""Step 2 of PLOS: OrderedYao, once for each cell, on the Delaunay edges that touch the cell."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from node_agent import Node
from node_agent.protocols.neighbourhood import Lengths, Positions, hear, lengths_to, peers_in, tell
from node_agent.protocols.spanners.cells import Cliques
from topologies.geometry.ordered_yao import Ring, processing_order

_Turn = tuple[frozenset[int], frozenset[int]]
"""A node's neighbours in one cell's graph: those processed before it, and those after."""


async def bound_degree(
    node: Node, peers: Positions, cliques: Cliques, delaunay: Positions, published: bool
) -> Lengths:
    """This node's edges in the union of the cells' results. Four rounds."""
    node.step = "ordered-yao"
    later = await _order_cells(node, cliques, delaunay)
    turns = await _share_orders(node, cliques, delaunay, later)
    ring = Ring(node.position, delaunay)
    chains = {tuple(chain) for turn in turns for chain in _chains(ring, turn, published)}
    picks = {ring.nearest(chain) for chain in chains}
    kept = await _announce(node, delaunay, picks, {pair for chain in chains for pair in pairwise(chain)})
    edges = lengths_to(node, peers, sorted(kept & peers.keys()))
    node.log_kept(edges, "the shortest edge of a cone, or in the chain across a neighbour's cone")
    node.log_dropped(
        [peer for peer in delaunay if peer not in edges],
        "the cone's shortest edge, and the chain across the cone, replace it",
    )
    return edges


async def _order_cells(node: Node, cliques: Cliques, delaunay: Positions) -> dict[int, tuple[int, ...]]:
    """By colour, the Delaunay neighbours that come after this node in the order that the leader finds."""
    tell(node, "ring", tuple(delaunay))
    rings = await hear(node, "ring") | {node.id: tuple(delaunay)}
    led = tuple(
        (colour, tuple(processing_order(_graph_touching(members, rings))))
        for colour, (members, leader) in cliques.items()
        if leader == node.id
    )
    tell(node, "orders", led)
    orders = await hear(node, "orders", {clique.leader for clique in cliques.values()}) | {node.id: led}
    later = {}
    for colour, clique in cliques.items():
        order = dict(orders.get(clique.leader, ())).get(colour, ())
        after = order[order.index(node.id) :] if node.id in order else delaunay
        later[colour] = tuple(sorted(delaunay.keys() & after))
    return later


def _graph_touching(members: Iterable[int], rings: Mapping[int, tuple[int, ...]]) -> dict[int, set[int]]:
    graph: dict[int, set[int]] = {}
    for member in members:
        for peer in rings.get(member, ()):
            graph.setdefault(member, set()).add(peer)
            graph.setdefault(peer, set()).add(member)
    return graph


async def _share_orders(
    node: Node, cliques: Cliques, delaunay: Positions, later: Mapping[int, tuple[int, ...]]
) -> set[_Turn]:
    """Nodes outside a cell may not hear its leader, so they learn their place from the members they touch."""
    me = node.id
    own = {(cliques[colour].leader, colour): after for colour, after in later.items()}
    tell(node, "later", tuple(own.items()))
    outside: dict[tuple[int, int], tuple[list[int], list[int]]] = {}
    for peer, cells in (await hear(node, "later", delaunay)).items():
        for cell, after in cells:
            if cell not in own:
                outside.setdefault(cell, ([], []))[me not in after].append(peer)
    everyone = frozenset(delaunay)
    turns = {(everyone.difference(after), frozenset(after)) for after in own.values() if after}
    return turns | {(frozenset(before), frozenset(after)) for before, after in outside.values() if after}


def _chains(ring: Ring, turn: _Turn, published: bool) -> Iterator[list[int]]:
    """For each cone, the neighbours to join in a chain.

    A node outside the cell has neighbours that the cell's graph lacks. A chain that skipped one, as in the
    paper, would cross the edge to it.
    """
    processed, pending = turn
    if len(pending) == 1:
        yield list(pending)
        return
    for cone in ring.cones(processed):
        places = [at for at, peer in enumerate(cone) if peer in pending]
        if places:
            yield [cone[at] for at in places] if published else cone[places[0] : places[-1] + 1]


async def _announce(
    node: Node, delaunay: Positions, picks: set[int], pairs: set[tuple[int, int]]
) -> set[int]:
    """Tell the ends of each chosen edge, and return this node's peers in all that were chosen."""
    me = node.id
    tell(node, "chosen", tuple(sorted(pairs | {(me, peer) for peer in picks})))
    return picks | peers_in(me, (await hear(node, "chosen", delaunay)).values())
