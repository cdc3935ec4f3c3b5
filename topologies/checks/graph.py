"""Edge lists as graphs: keys, adjacency and components."""

from typing import NamedTuple

import numpy as np

from topologies.checks import kernels
from topologies.world.deployment import Floats, Ints, Pairs


class Graph(NamedTuple):
    """Node u's arcs are the slots `start[u]` to `stop[u]` of `head` and `cost`."""

    start: Ints
    stop: Ints
    head: Ints
    cost: Floats

    @classmethod
    def of(cls, n: int, edges: Pairs, costs: Floats) -> "Graph":
        start, stop, ends = slots(n, edges)
        return cls(start, stop, edges.ravel()[ends ^ 1], costs[ends >> 1])


def slots(n: int, edges: Pairs) -> tuple[Ints, Ints, Ints]:
    """Where each node's slots start and stop, and per slot its place in `edges.ravel()`."""
    degree = degrees(n, edges)
    stop = degree.cumsum()
    return stop - degree, stop, np.argsort(edges.ravel(), kind="stable")


def degrees(n: int, edges: Pairs) -> Ints:
    return np.bincount(edges.ravel(), minlength=n)


def keys_of(n: int, pairs: Pairs) -> Ints:
    """One number a pair, in the pairs' own order."""
    return pairs[:, 0] * n + pairs[:, 1]


def pairs_of(n: int, keys: Ints) -> Pairs:
    return np.column_stack(np.divmod(keys, n))


def components(n: int, edges: Pairs) -> Ints:
    """Per node, the lowest node of its component."""
    return kernels.run(kernels.join, n, edges[:, 0].copy(), edges[:, 1].copy())[1]
