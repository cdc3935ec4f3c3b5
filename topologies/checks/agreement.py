"""From what each node says it keeps to the edges of a topology."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain

import numpy as np

from topologies.checks.graph import keys_of, pairs_of
from topologies.ordered import among, run_starts
from topologies.world.deployment import Deployment, Ints, Mask, Pairs


@dataclass(frozen=True)
class Keeps:
    alive: Mask
    edges: Pairs
    """Kept by both ends."""
    one_sided: Ints
    """Shape (m, 2): the row that keeps, and the row that does not keep it back."""
    strays: list[tuple[int, int]]
    """A node's id, and an id that it keeps without a link: its own, a stranger's, or nobody's."""


def tally(deployment: Deployment, kept: Mapping[int, Iterable[int]], usable: Pairs) -> Keeps:
    n, ids = len(deployment), deployment.ids
    survivors = np.array([deployment.row_of_id[node] for node in kept], dtype=np.int64)
    alive = np.zeros(n, dtype=bool)
    alive[survivors] = True
    lists = [others if isinstance(others, list | tuple) else list(others) for others in kept.values()]
    keepers = np.repeat(survivors, [len(others) for others in lists])
    named = list(chain.from_iterable(lists))
    rows = _rows_of(deployment, named)
    strays = {(int(ids[keepers[index]]), named[index]) for index in np.flatnonzero(rows < 0).tolist()}

    counted = (rows >= 0) & alive[rows]
    u, v = keepers[counted], rows[counted]
    # The lowest bit tells which end keeps the pair, so that its two keeps sort side by side.
    votes = np.sort(2 * (np.minimum(u, v) * n + np.maximum(u, v)) + (u > v))
    votes = votes[run_starts(votes)]
    keys = votes >> 1
    second = ~run_starts(keys)
    alone = ~second
    alone[:-1] &= ~second[1:]
    strays.update(map(tuple, ids[_directed(n, votes[~among(keys, keys_of(n, usable))])].tolist()))
    one_sided = _directed(n, votes[alone])
    one_sided = one_sided[one_sided[:, 0] != one_sided[:, 1]]
    return Keeps(alive, pairs_of(n, keys[second]), one_sided, sorted(strays))


def _rows_of(deployment: Deployment, nodes: list[int]) -> Ints:
    """The row of each id, or -1."""
    ids = np.array(nodes)
    if ids.dtype.kind != "i":  # Empty, or past 64 bits.
        return np.array([deployment.row_of_id.get(node, -1) for node in nodes], dtype=np.int64)
    rows = np.searchsorted(deployment.ids, ids)
    return np.where(deployment.ids.take(rows, mode="clip") == ids, rows, -1)


def _directed(n: int, votes: Ints) -> Ints:
    pairs = pairs_of(n, votes >> 1)
    return np.where((votes & 1)[:, None], pairs[:, ::-1], pairs)
