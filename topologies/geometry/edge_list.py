"""Numbers and sorts the edges that one node hears of, in linear passes: every node does it for thousands."""

import numpy as np
from numpy.typing import NDArray

from topologies.geometry.compiled import Kernel

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]


@Kernel
def edge_list(ends: Integers, lengths: Floats, node: int) -> tuple[Integers, int, Integers, Integers, Floats]:
    """The sorted ids, the node's place among those, and the edges as sorted pairs of places, with lengths.

    `ends` has the first end of every edge, then the second. Of an edge given twice, the first counts. Edges
    longer than any at the node are left out.
    """
    size = len(lengths)
    ids, ranks = _ranked(ends)
    lower, higher, edges = ranks[:size], ranks[size:], np.empty(size, np.int64)
    place, longest = 0, -np.inf
    for edge in range(size):
        u, v = lower[edge], higher[edge]
        if ids[u] == node or ids[v] == node:
            place, longest = u if ids[u] == node else v, max(longest, lengths[edge])
        lower[edge], higher[edge], edges[edge] = min(u, v), max(u, v), edge
    low, high, length = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.float64)
    total, previous = 0, -1
    for edge in _sorted_by(lower, len(ids), _sorted_by(higher, len(ids), edges)):
        # Always written, and counted only where it fits: this compiles to a loop without branches.
        low[total], high[total], length[total] = lower[edge], higher[edge], lengths[edge]
        pair = lower[edge] * len(ids) + higher[edge]
        total += 1 if (pair != previous) & (lengths[edge] <= longest) else 0
        previous = pair
    return ids, place, low[:total], high[:total], length[:total]


def numbered(values: Integers) -> tuple[Integers, Integers]:
    """The distinct values in the order met, and each value's place among them."""
    table = np.empty(2 * len(values), np.int64)
    table[:] = -1
    met, numbers, count = np.empty(len(values), np.int64), np.empty(len(values), np.int64), 0
    for index, value in enumerate(values):
        if index and value == values[index - 1]:
            numbers[index] = numbers[index - 1]
            continue
        slot = value % len(table)
        while table[slot] >= 0 and met[table[slot]] != value:
            slot = (slot + 1) % len(table)
        if table[slot] < 0:
            table[slot], met[count] = count, value
            count += 1
        numbers[index] = table[slot]
    return met[:count], numbers


def _ranked(values: Integers) -> tuple[Integers, Integers]:
    """`np.unique(values, return_inverse=True)`, by a hash table: few of the values are distinct."""
    met, numbers = numbered(values)
    count = len(met)
    distinct, ranks = np.empty(count, np.int64), np.empty(count, np.int64)
    for number in range(count):
        rank = 0  # Counted, since numba takes seconds to compile a sort.
        for other in range(count):
            rank += 1 if met[other] < met[number] else 0
        ranks[number], distinct[rank] = rank, met[number]
    for index in range(len(values)):
        numbers[index] = ranks[numbers[index]]
    return distinct, numbers


def _sorted_by(keys: Integers, count: int, rows: Integers) -> Integers:
    """A stable counting sort of all rows, whose keys are below `count`."""
    free = np.empty(count + 1, np.int64)
    free[:] = 0
    for key in keys:
        free[key + 1] += 1
    for key in range(count):
        free[key + 1] += free[key]
    result = np.empty(len(rows), np.int64)
    for row in rows:
        key = keys[row]
        result[free[key]] = row
        free[key] += 1
    return result
