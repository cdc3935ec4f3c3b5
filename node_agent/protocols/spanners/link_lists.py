"""A node's links with their costs, packed for a message, and the greedy spanner of such lists."""

from collections.abc import Mapping

import numpy as np

from topologies.geometry.detours import Edges
from topologies.geometry.edge_list import Integers
from topologies.geometry.greedy import greedy_at

_ARC = np.dtype([("peer", "<i8"), ("cost", "<f8")])
_SCRAMBLE = np.int64(0x9E3779B97F4A7C15 - 2**64)
_UNSCRAMBLE = np.int64(pow(int(_SCRAMBLE), -1, 2**64) - 2**64)


def packed(links: Mapping[int, float]) -> bytes:
    return np.fromiter(links.items(), _ARC, len(links)).tobytes()


def unpacked(data: bytes) -> dict[int, float]:
    return dict(np.frombuffer(data, _ARC).tolist())


def edges_in(lists: Mapping[int, bytes]) -> Edges:
    """From each owner's list: the owners, their peers and the costs."""
    arcs = np.frombuffer(b"".join(lists.values()), _ARC)
    owners = np.array(list(lists), np.int64).repeat([len(data) // _ARC.itemsize for data in lists.values()])
    return owners, arcs["peer"], arcs["cost"]


def scrambled(ids: Integers) -> Integers:
    """Edges of equal cost are taken in this order of their ends.

    In plain id order, each node of a long regular ladder would count rungs from the edge of its own view,
    and all would reach the same verdict on their own.
    """
    return ids * _SCRAMBLE


def greedy_peers(me: int, lists: Mapping[int, bytes], factor: float) -> set[int]:
    """The neighbours of `me` in the greedy spanner of all the listed edges."""
    owners, peers, costs = edges_in(lists)
    ends = scrambled(np.concatenate((owners, peers, [me])))
    kept = greedy_at(ends.item(-1), ends[:-1], costs, factor) * _UNSCRAMBLE
    return set(kept.ravel().tolist()) - {me}
