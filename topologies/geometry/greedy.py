"""The greedy spanner: take the edges by (length, lower id, higher id), keep each that has no short path."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from topologies.geometry.compiled import Kernel
from topologies.geometry.edge_list import Floats, Integers, edge_list
from topologies.geometry.paths import SLACK
from topologies.geometry.plane import Point, distance

_Rows = NDArray[np.uint32]

# Below this, a sort by comparisons is the quicker.
_FEW_LENGTHS = 200
_EVERY_NODE = -1


def greedy_at(node: int, ends: Integers, lengths: Floats, factor: float) -> Integers:
    """The edges kept at one node, as rows of two ids, the lower first.

    `ends` has the first end of every edge, then the second. An edge may be given twice, in either direction.
    """
    ids, place, low, high, lengths = edge_list(ends, lengths + 0.0, node)  # A copy, without -0.0.
    kept = _greedy(len(ids), low, high, lengths, _order(low, high, lengths), factor * SLACK, place)
    return ids.take(kept)


def greedy_of_clique(positions: Mapping[int, Point], factor: float) -> list[tuple[int, int]]:
    """The edges kept of the complete graph on these points, lower id first."""
    ids = sorted(positions)
    if len(ids) <= 2:
        return [(ids[0], ids[1])] if len(ids) == 2 else []
    low, high, lengths = _all_pairs(np.array([positions[node] for node in ids], dtype=np.float64))
    kept = _greedy(len(ids), low, high, lengths, _order(low, high, lengths), factor * SLACK, _EVERY_NODE)
    return [(ids[a], ids[b]) for a, b in kept.tolist()]


def _order(low: Integers, high: Integers, lengths: Floats) -> Integers:
    """The order in which greedy takes edges that come sorted by their ends."""
    if len(lengths) < _FEW_LENGTHS:
        order = lengths.argsort(kind="stable")
    else:
        # Lengths are in the order of their bits, and numpy sorts 16 bits at a time without comparing.
        order = np.lexsort(lengths.astype("<f8", copy=False).view("<u2").reshape(-1, 4).T)
    if len(order) and lengths[order[0]] == 0:
        # Among edges of no length, those between close ids go first: a spot becomes a chain, not a star.
        spots = np.flatnonzero(lengths == 0)
        order[: len(spots)] = spots[(high[spots] - low[spots]).argsort(kind="stable")]
    return order


@Kernel
def _all_pairs(points: Floats) -> tuple[Integers, Integers, Floats]:
    count = len(points) * (len(points) - 1) // 2
    low, high, lengths = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.float64)
    edge = 0
    for a in range(len(points)):
        for b in range(a + 1, len(points)):
            low[edge], high[edge] = a, b
            lengths[edge] = distance((points[a, 0], points[a, 1]), (points[b, 0], points[b, 1]))
            edge += 1
    return low, high, lengths


@Kernel
def _greedy(
    count: int, low: Integers, high: Integers, lengths: Floats, order: Integers, factor: float, at: int
) -> Integers:
    """The ends of the edges kept at a node, or at every node.

    It holds all shortest distances so far, so an edge that is dropped costs one look. It stops when each
    edge that was asked about has a short path: distances only fall.
    """
    row_of, first, last = _rows_by_component(count, low, high, order)
    known = np.full((count, count), np.inf)
    for row in range(count):
        known[row, row] = 0.0
    # Unsigned, so that compiled code need not test each index for counting from the end.
    near_a, near_b = np.empty(count, np.uint32), np.empty(count, np.uint32)
    kept, total, end = np.empty((len(order), 2), np.int64), 0, len(order)
    for edge in order:
        a, b, length = row_of[low[edge]], row_of[high[edge]], lengths[edge]
        if _is_short(known[a, b], length, factor):
            continue
        _shorten(known, a, b, length, row_of[first[edge]], row_of[last[edge]] + 1, near_a, near_b)
        if _touches(low[edge], high[edge], at):
            kept[total, 0], kept[total, 1] = low[edge], high[edge]
            total += 1
        while end > 0:
            u, v, longest = low[order[end - 1]], high[order[end - 1]], lengths[order[end - 1]]
            if _touches(u, v, at) and not _is_short(known[row_of[u], row_of[v]], longest, factor):
                break
            end -= 1
        if end == 0:
            break
    return kept[:total]


def _is_short(path: float, length: float, factor: float) -> bool:
    return path <= factor * length and path < np.inf


def _touches(u: int, v: int, at: int) -> bool:
    return u == at or v == at or at == _EVERY_NODE


def _rows_by_component(
    count: int, low: Integers, high: Integers, order: Integers
) -> tuple[Integers, Integers, Integers]:
    """A row for each node, such that a component of the edges so far is always one run of rows.

    Also, for each edge, the first and the last node of its component at its turn. A component is a chain of
    nodes, and two are joined by hanging the shorter on the longer.
    """
    head, tail = np.empty(count, np.int64), np.empty(count, np.int64)
    following, size = np.empty(count, np.int64), np.empty(count, np.int64)
    for node in range(count):
        head[node], tail[node], following[node], size[node] = node, node, -1, 1
    first, last = np.empty(len(order), np.int64), np.empty(len(order), np.int64)
    for edge in order:
        a, b = head[low[edge]], head[high[edge]]
        if a != b:
            if size[a] < size[b]:
                a, b = b, a
            following[tail[a]], tail[a], size[a] = b, tail[b], size[a] + size[b]
            while b >= 0:
                head[b], b = a, following[b]
        first[edge], last[edge] = a, tail[a]
    row_of, row = np.empty(count, np.int64), 0
    for start in range(count):
        node = start if head[start] == start else -1
        while node >= 0:
            row_of[node], row, node = row, row + 1, following[node]
    return row_of, first, last


def _shorten(
    known: Floats, a: int, b: int, length: float, start: int, stop: int, near_a: _Rows, near_b: _Rows
) -> None:
    """Add the edge ab, whose component has the rows from `start` to `stop`.

    It helps only from a node that it brings nearer b to one that it brings nearer a.
    """
    to_a, to_b = known[a], known[b]
    on_a = on_b = 0
    for row in range(np.uint32(start), np.uint32(stop)):
        # Always written, and counted only where it fits: this compiles to a loop without branches.
        near_a[on_a] = near_b[on_b] = row
        from_a, from_b = to_a[row], to_b[row]
        on_a += 1 if from_a + length < from_b else 0
        on_b += 1 if from_b + length < from_a else 0
    # The inner loop should be the long one.
    if on_a < on_b:
        _relax(known, near_a[:on_a], to_a, length, to_b, near_b[:on_b])
    else:
        _relax(known, near_b[:on_b], to_b, length, to_a, near_a[:on_a])


def _relax(known: Floats, starts: _Rows, before: Floats, length: float, after: Floats, ends: _Rows) -> None:
    for start in starts:
        row, so_far = known[start], before[start] + length
        for end in ends:
            row[end] = known[end, start] = min(row[end], so_far + after[end])
