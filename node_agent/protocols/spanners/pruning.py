"""The pruning stage: nine rounds that bring any topology close to the centralized greedy spanner.

The first three guess. The others make the factor hold, whatever the guess was.
"""

from collections.abc import Iterable, Mapping
from math import ceil, inf, tau

from node_agent import Node
from node_agent.protocols.neighbourhood import (
    Lengths,
    Positions,
    discover,
    hear,
    lengths_to,
    peers_in,
    pickers,
    shortest_first,
    tell,
)
from node_agent.protocols.spanners.link_lists import greedy_peers, packed
from topologies.geometry.cones import cones_of
from topologies.geometry.paths import SLACK, distances_within, spanned_edges

# The side of a patch, in units of alpha. It is small, so that its leader hears what its members do.
_PATCH = 0.25
_View = dict[int, tuple[tuple[int, float], ...]]
"""The kept edges of a node and of its neighbours, as (peer, length)."""


async def prune(node: Node, peers: Iterable[int], factor: float) -> list[int]:
    """Those of the edges to `peers` that are needed for each to have a path within `factor`."""
    neighbours = await discover(node, "prune-hello")
    edges = _measure(node, neighbours, set(peers))
    survivors = await _run_greedy(node, edges, _offer(node, neighbours, edges, factor), factor)
    kept = await _agree(node, survivors)
    view = await _share(node, {}, edges, kept)
    dropped = {peer: length for peer, length in edges.items() if peer not in kept}
    stranded = await _meet_halfway(node, neighbours, view, dropped, factor)
    mended = await _mend(node, neighbours, view, stranded, factor)
    view = await _share(node, view, edges, kept | mended if mended else ())
    dropped = {peer: length for peer, length in stranded.items() if peer not in mended}
    stranded, _ = _search(node, view, dropped, factor)
    return sorted(kept | mended | await _put_back(node, stranded))


def _measure(node: Node, neighbours: Positions, peers: set[int]) -> Lengths:
    node.log_dropped(sorted(peers.difference(neighbours)), "the other end was not heard")
    return lengths_to(node, neighbours, sorted([peer for peer in neighbours if peer in peers]))


def _offer(node: Node, neighbours: Positions, edges: Lengths, factor: float) -> Lengths:
    """All edges; or, of very many, the shortest in each of cones so narrow that greedy seldom wants another.

    That bounds the message, and spares every neighbour a search of most of a dense graph.
    """
    narrow = (1 - 1 / factor) / 2
    if len(edges) * narrow <= tau:
        return edges
    longest_first = [peer for peer in reversed(shortest_first(edges)) if edges[peer]]
    cones = cones_of(node.position, neighbours, longest_first, ceil(tau / narrow))
    shortest = {cone: peer for peer, cone in cones.items()}
    at_the_spot = [peer for peer, length in edges.items() if not length]
    return {peer: edges[peer] for peer in (*shortest.values(), *at_the_spot)}


async def _run_greedy(node: Node, edges: Lengths, offer: Lengths, factor: float) -> set[int]:
    """A guess at the greedy spanner: this node's edges in that of all the edges it hears of."""
    node.step = "prune-greedy"
    own = packed(offer)
    tell(node, "prune-edges", own)
    heard = await hear(node, "prune-edges") | {node.id: own}
    if len(edges) <= 1:
        return set(edges)
    return edges.keys() & greedy_peers(node.id, heard, factor)


async def _agree(node: Node, survivors: set[int]) -> set[int]:
    kept = await pickers(node, "prune-survivors", survivors, survivors)
    node.log_kept(kept, "in the greedy spanner of what each end heard")
    return kept


async def _share(node: Node, view: _View, edges: Lengths, kept: Iterable[int]) -> _View:
    """Tell the kept edges, and return the view with all that neighbours told."""
    node.step = "prune-check"
    own = tuple((peer, edges[peer]) for peer in sorted(kept))
    tell(node, "prune-kept", own)
    return view | await hear(node, "prune-kept") | ({node.id: own} if own else {})


async def _meet_halfway(
    node: Node, neighbours: Positions, view: _View, dropped: Lengths, factor: float
) -> Lengths:
    """The dropped edges for which this node finds no path, even with the help of the other end.

    A path may leave this node's view at a node that it does not hear. So each end tells how far those are.
    """
    stranded, paths = _search(node, view, dropped, factor)
    if stranded:
        unheard = paths.keys() - neighbours.keys() - {node.id}
        tell(node, "prune-horizon", tuple((far, paths[far]) for far in sorted(unheard)))
    joined = {
        peer: min((paths.get(far, inf) + rest for far, rest in horizon), default=inf)
        for peer, horizon in (await hear(node, "prune-horizon", stranded)).items()
    }
    left = _without_path(stranded, joined, factor)
    _log_spanned(node, stranded, left)
    return left


def _search(node: Node, view: _View, dropped: Lengths, factor: float) -> tuple[Lengths, Lengths]:
    """The dropped edges that have no path along kept edges; if any, also the distances along those."""
    if not dropped:
        return {}, {}
    radius = factor * SLACK * max(dropped.values())
    stranded, paths = _without_path(dropped, distances_within(view.get, node.id, radius), factor), {}
    if stranded:  # Seldom: a path may also lead through a node that is not heard.
        paths = distances_within(_graph_of(view).get, node.id, radius)
        stranded = _without_path(stranded, paths, factor)
    _log_spanned(node, dropped, stranded)
    return stranded, paths


def _without_path(dropped: Lengths, paths: Lengths, factor: float) -> Lengths:
    slack = factor * SLACK
    return {peer: length for peer, length in dropped.items() if paths.get(peer, inf) > slack * length}


def _log_spanned(node: Node, dropped: Lengths, stranded: Lengths) -> None:
    node.log_dropped(dropped.keys() - stranded.keys(), "kept edges give a path within the pruning factor")


def _graph_of(view: _View) -> dict[int, list[tuple[int, float]]]:
    graph = {owner: list(arcs) for owner, arcs in view.items()}
    for owner, arcs in view.items():
        for peer, length in arcs:
            if peer not in view:
                graph.setdefault(peer, []).append((owner, length))
    return graph


async def _mend(node: Node, neighbours: Positions, view: _View, stranded: Lengths, factor: float) -> set[int]:
    """Where guesses disagree, a whole bundle of parallel edges is stranded. Leaders pick the few that do."""
    node.step = "prune-mend"
    me = node.id
    tell(node, "prune-doubts", tuple(stranded.items()))
    heard = {peer: dict(arcs) for peer, arcs in (await hear(node, "prune-doubts", neighbours)).items()}
    picks: tuple[tuple[int, int], ...] = ()
    if heard and (led := _led_edges(node, neighbours, heard | {me: stranded})):
        spanned = spanned_edges(_graph_of(view).get, led, factor)
        picks = tuple(sorted({(u, v) for _, u, v in led}.difference(spanned)))
    tell(node, "prune-picks", picks)
    mended = stranded.keys() & peers_in(me, [picks, *(await hear(node, "prune-picks")).values()])
    node.log_kept(mended, "put back by a leader nearby, for all the edges that had no path")
    return mended


def _led_edges(
    node: Node, neighbours: Positions, stranded: Mapping[int, Lengths]
) -> list[tuple[float, int, int]]:
    """The lowest id in a square patch decides the edges whose lower id is there, if it hears both ends."""
    side = _PATCH * node.alpha * node.range
    patch = (node.position[0] // side, node.position[1] // side)

    def in_patch(peers: Iterable[int]) -> list[int]:
        points = {peer: neighbours[peer] for peer in peers if peer != node.id}
        return [peer for peer, (x, y) in points.items() if (x // side, y // side) == patch]

    members = in_patch(stranded)
    if not (members or stranded[node.id]) or min(in_patch(neighbours), default=node.id) < node.id:
        return []
    return [
        (length, u, v)
        for u in (node.id, *members)
        for v, length in stranded.get(u, {}).items()
        if u < v and u in stranded.get(v, ())
    ]


async def _put_back(node: Node, stranded: Lengths) -> set[int]:
    restored = await pickers(node, "prune-stranded", stranded, stranded)
    node.log_kept(restored, "put back: neither end found a path within the pruning factor")
    node.log_dropped(stranded.keys() - restored, "the other end found a path within the pruning factor")
    return restored
