"""LOS: a (1 + epsilon)-spanner of bounded degree and weight, for any quasi unit disk graph."""

from collections.abc import Iterable
from math import tau

from node_agent import Node, assumes, topology
from node_agent.protocols.neighbourhood import Lengths, Positions, discover, hear, lengths_to, pickers
from node_agent.protocols.spanners.cells import Cliques, cliques_of
from node_agent.protocols.spanners.clusters import connect_clusters
from node_agent.protocols.spanners.constants import Constants, los_constants
from node_agent.protocols.spanners.lean import lean
from topologies.geometry.cones import cones_of
from topologies.geometry.greedy import greedy_of_clique

_Sectors = dict[int, int]
"""For each peer, a number that stands for its cone and ring."""
_Peers = tuple[int, ...]

_spanner = topology(stretch=lambda params: 1 + params.epsilon)
_within_conditions = assumes(validate=los_constants, positions=True)


@_spanner
@_within_conditions
async def los(
    node: Node,
    beta: float | None = None,
    delta: float | None = None,
    k: int | None = None,
    r: float | None = None,
) -> list[int]:
    """LOS: a (1 + epsilon)-spanner of bounded degree and weight, for any alpha."""
    return await _los(node, los_constants(node.params, beta, delta, k, r), published=False)


@_spanner
@_within_conditions
async def los_published(
    node: Node,
    beta: float | None = None,
    delta: float | None = None,
    k: int | None = None,
    r: float | None = None,
) -> list[int]:
    """LOS as printed in the paper, without the repairs: it can cut a node off."""
    return await _los(node, los_constants(node.params, beta, delta, k, r), published=True)


los_lean = lean(los, in_step=True)
los_lean.__doc__ = "LOS, then pruned: a (1 + epsilon)-spanner nearly as light as the centralized greedy one."


async def _los(node: Node, constants: Constants, published: bool) -> list[int]:
    neighbours = await discover(node)
    cliques = cliques_of(node, neighbours, constants)
    inner, outer = await _span_cells(node, neighbours, cliques)
    sectors = _sectors(node, neighbours, outer, constants.k, rings=node.alpha < 1 and not published)
    del neighbours  # All nodes hold their state at once, so each frees what it can.
    picked, picked_by = await _yao(node, outer, sectors)
    candidates = await _reverse_yao(node, outer, sectors, picked, picked_by)
    del outer, sectors, picked, picked_by
    connecting = await connect_clusters(node, cliques, constants.r * node.range, inner, candidates, published)
    return sorted([*inner, *connecting])


async def _span_cells(node: Node, neighbours: Positions, cliques: Cliques) -> tuple[Lengths, Lengths]:
    """Step 1. Returns this node's edges in its cells' greedy spanners, and its links that are in no cell."""
    node.step = "cell-spanners"
    edges: dict[int, set[int]] = {}
    for members, leader in cliques.values():
        if leader == node.id:
            for u, v in greedy_of_clique(members, 1 + node.epsilon):
                edges.setdefault(u, set()).add(v)
                edges.setdefault(v, set()).add(u)
    kept = edges.pop(node.id, set())
    for member, peers in edges.items():
        node.send(member, ("cell-edges", tuple(sorted(peers))))
    kept.update(*(await hear(node, "cell-edges")).values())
    mates = set().union(*[clique.members for clique in cliques.values()])
    inner = lengths_to(node, neighbours, sorted(kept & mates & neighbours.keys()))
    node.log_kept(inner, "in the greedy spanner of a cell that holds both ends")
    node.log_dropped(
        [peer for peer in neighbours if peer in mates and peer not in inner],
        "a cell that holds both ends has a path within 1 + epsilon",
    )
    return inner, lengths_to(node, neighbours, [peer for peer in neighbours if peer not in mates])


def _sectors(node: Node, neighbours: Positions, links: Lengths, k: int, rings: bool) -> _Sectors:
    """Rings are so narrow that two nodes of one sector are within alpha, and no adversary can part them."""
    cones = cones_of(node.position, neighbours, links, k)
    if not rings:
        return cones
    width = (node.alpha - tau / k) * node.range
    return {peer: cone + k * int(links[peer] // width) for peer, cone in cones.items()}


def _shortest_of_each_sector(peers: Iterable[int], lengths: Lengths, sectors: _Sectors) -> _Peers:
    shortest: dict[int, int] = {}
    for peer in peers:
        rival = shortest.setdefault(sectors[peer], peer)
        if rival != peer and (lengths[peer], peer) < (lengths[rival], rival):
            shortest[sectors[peer]] = peer
    return tuple(shortest.values())


async def _yao(node: Node, links: Lengths, sectors: _Sectors) -> tuple[_Peers, _Peers]:
    """Step 2. Returns the peers that this node picks, and those that pick it."""
    node.step = "yao"
    picked = _shortest_of_each_sector(links, links, sectors)
    picked_by = tuple(await pickers(node, "picks", picked, links))
    either = {*picked, *picked_by}
    node.log_kept(either, "the shortest link of its sector at one end")
    node.log_dropped(links.keys() - either, "each end has a shorter link in the same sector")
    return picked, picked_by


async def _reverse_yao(
    node: Node, links: Lengths, sectors: _Sectors, picked: _Peers, picked_by: _Peers
) -> Lengths:
    """Step 3. Returns the links whose pick was accepted, by either end."""
    node.step = "reverse-yao"
    accepted = _shortest_of_each_sector(picked_by, links, sectors)
    accepted_by = (await pickers(node, "accepts", accepted, links)).intersection(picked)
    candidates = {peer: links[peer] for peer in sorted({*accepted, *accepted_by})}
    node.log_kept(candidates, "the shortest pick that reaches one end from its sector")
    node.log_dropped(
        {*picked, *picked_by}.difference(candidates),
        "a shorter pick reaches the picked end from the same sector",
    )
    return candidates
