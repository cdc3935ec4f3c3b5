"""Shortest paths in a topology."""

import math

import numpy as np

from topologies.checks import kernels
from topologies.checks.contraction import contract
from topologies.checks.graph import Graph, components, keys_of
from topologies.ordered import among
from topologies.world.deployment import Deployment, Floats, Ints, Pairs

# The nodes that a first search may touch for each of its targets.
_FIRST_EFFORT = 12


def shortest_path(
    deployment: Deployment, edges: Pairs, source_row: int, target_row: int
) -> tuple[list[int], float] | None:
    """The rows along a cheapest path, and its cost. None when there is no path."""
    graph = Graph.of(len(deployment), edges, deployment.costs(edges))
    previous, length = kernels.run(kernels.route, *graph, int(source_row), int(target_row))
    if length == math.inf:
        return None
    path = [int(target_row)]
    while path[-1] != source_row:
        path.append(int(previous[path[-1]]))
    return path[::-1], length


def detour_ratios(deployment: Deployment, links: Pairs, edges: Pairs, exponent: float = 1.0) -> Floats:
    """Per link, the cheapest path over `edges` divided by its own cost. Each hop is raised to `exponent`.

    A link that is an edge has 1, and one whose ends are cut apart has inf. A link of no cost has 1 when its
    path has none either, else inf.
    """
    n = len(deployment)
    component = components(n, edges)
    joined = component[links[:, 0]] == component[links[:, 1]]
    ratios = np.where(joined, 1.0, np.inf)
    dropped = np.flatnonzero(joined & ~among(keys_of(n, links), keys_of(n, edges)))
    if len(dropped) == 0:
        return ratios
    pairs = links[dropped]
    direct, costs = deployment.costs(pairs), deployment.costs(edges)
    if exponent != 1:
        unit = max(direct.max(), costs.max()) or 1.0  # Keeps high powers finite.
        direct, costs = (direct / unit) ** exponent, (costs / unit) ** exponent
    place = np.argsort(deployment.spatial_order())
    order = np.argsort(place[pairs[:, 0]], kind="stable")
    around = np.empty(len(pairs))
    around[order] = _distances(n, place[edges], costs, place[pairs[order]])
    with np.errstate(all="ignore"):
        ratios[dropped] = np.where(around == direct, 1.0, around / direct)
    return ratios


def _distances(n: int, edges: Pairs, costs: Floats, pairs: Pairs) -> Floats:
    """Short searches settle nearly all pairs. The rest are searched with trees and chains contracted."""
    result = _searched(n, edges, costs, pairs[:, 0].copy(), pairs[:, 1].copy(), _FIRST_EFFORT)
    far = np.flatnonzero(np.isnan(result))
    if len(far):
        edges, costs, (asker, sources, targets, walked), best = contract(n, edges, costs, pairs[far])
        np.minimum.at(best, asker, walked + _searched(n, edges, costs, sources, targets, n))
        result[far] = best
    return result


def _searched(n: int, edges: Pairs, costs: Floats, sources: Ints, targets: Ints, effort: int) -> Floats:
    return kernels.run(kernels.pair_distances, *Graph.of(n, edges, costs), sources, targets, effort)
