"""Step 3 of PLOS: colour by colour, each cell drops those of its edges that have a short path."""

from collections.abc import Collection

from node_agent import Node
from node_agent.protocols.neighbourhood import Lengths, hear, peers_in, tell
from node_agent.protocols.spanners.cells import COLOURS, Cliques
from topologies.geometry.paths import spanned_edges

_View = dict[int, tuple[tuple[int, float, int], ...]]
"""Each node's edges, as (peer, length, one bit for each phase that queries the edge)."""


async def filter_cells(
    node: Node, cliques: Cliques, edges: Lengths, factor: float, published: bool
) -> tuple[Lengths, Lengths]:
    """Returns the edges kept within cells, and the edges that are in no cell. Eight rounds."""
    node.step = "cell-filter"
    own = tuple([(peer, length, _phases(cliques, peer, published)) for peer, length in edges.items()])
    leads = node.id in [clique.leader for clique in cliques.values()]
    view: _View = {}
    changed = True
    for colour in COLOURS:
        if changed and edges:
            node.broadcast(("edges", own))
        view |= await hear(node, "edges", None if leads else ())
        clique = cliques.get(colour)
        spanned: tuple[tuple[int, int], ...] = ()
        if clique and clique.leader == node.id:
            spanned = _spanned(view | {node.id: own}, clique.members, 1 << colour, factor, published)
            tell(node, "spanned", spanned)
        heard = await hear(node, "spanned", (clique.leader,) if clique else ())
        dropped = peers_in(node.id, [spanned, *heard.values()]) if spanned or heard else set()
        changed = bool(dropped)
        if changed:
            node.log_dropped(
                (peer for peer, _, _ in own if peer in dropped), "a cell's leader found a short path for it"
            )
            own = tuple(edge for edge in own if edge[0] not in dropped)
    inner = {peer: length for peer, length, phases in own if phases}
    node.log_kept(inner, "the leader of its cell found no short path for it")
    return inner, {peer: length for peer, length, phases in own if not phases}


def _phases(cliques: Cliques, peer: int, published: bool) -> int:
    """An edge once kept stays, so only the first cell to hold it queries it. In the paper, all do."""
    bits = 0
    for colour, (members, _) in cliques.items():
        if peer in members:
            bits |= 1 << colour
    return bits if published else bits & -bits


def _spanned(
    view: _View, members: Collection[int], phase: int, factor: float, published: bool
) -> tuple[tuple[int, int], ...]:
    """The cell's edges that greedy drops, on paths through the nodes in view.

    No path may use an edge that another cell is deciding in this phase: each could lean on the other's.
    """
    undecided = [
        (length, u, v) for u in members for v, length, phases in view.get(u, ()) if phases & phase and u < v
    ]

    def usable(u: int) -> list[tuple[int, float]]:
        is_free = published and u not in members
        return [(v, length) for v, length, phases in view.get(u, ()) if is_free or not phases & phase]

    return spanned_edges(usable, undecided, factor)
