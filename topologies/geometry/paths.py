"""Shortest paths in the small graphs that one node knows."""

from collections.abc import Callable, Iterable
from heapq import heappop, heappush
from math import inf

ArcsOf = Callable[[int], Iterable[tuple[int, float]] | None]
"""A graph: it gives a node's (neighbour, length) pairs, or None for a node that leads nowhere."""

SLACK = 1 + 1e-12
"""A path is within a factor up to this much, so that no tie hangs on the order in which lengths are added."""


def distances_within(arcs_of: ArcsOf, source: int, radius: float) -> dict[int, float]:
    """The length of the shortest path to every node that has one of at most `radius`."""
    found = {source: 0.0}
    queue = [(0.0, source)]
    while queue:
        so_far, node = heappop(queue)
        if so_far == found[node]:
            for peer, length in arcs_of(node) or ():
                total = so_far + length
                if total <= radius and total < found.get(peer, inf):
                    found[peer] = total
                    heappush(queue, (total, peer))
    return found


def spanned_edges(
    arcs_of: ArcsOf, edges: Iterable[tuple[float, int, int]], factor: float
) -> tuple[tuple[int, int], ...]:
    """Greedy on a few (length, u, v) edges: those with a short path, over the graph and the edges kept."""
    spanned = []
    added: dict[int, list[tuple[int, float]]] = {}

    def all_arcs(node: int) -> list[tuple[int, float]]:
        return [*(arcs_of(node) or ()), *added.get(node, ())]

    for length, u, v in sorted(edges):
        if v in distances_within(all_arcs, u, factor * SLACK * length):
            spanned.append((u, v))
        else:
            added.setdefault(u, []).append((v, length))
            added.setdefault(v, []).append((u, length))
    return tuple(spanned)
