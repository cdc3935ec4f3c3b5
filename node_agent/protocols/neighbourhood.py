"""First steps that topology protocols share: find neighbours, exchange picks, chain a spot.

Messages are `(kind, body)` tuples. A node with nothing to say in a round stays silent.
"""

from bisect import bisect
from collections.abc import Container, Iterable, Mapping
from typing import Any

from node_agent import Node
from topologies.geometry.plane import Point, distances_from

Positions = dict[int, Point]
Lengths = dict[int, float]


def tell(node: Node, kind: str, body: tuple[Any, ...] | bytes) -> None:
    """Broadcast the body, unless it is empty."""
    if body:
        node.broadcast((kind, body))


async def hear(node: Node, kind: str, senders: Container[int] | None = None) -> dict[int, Any]:
    """End the round, and return the body of each sender's message of this kind.

    Faults bring messages of other steps, and from strangers: name the `senders` that you can deal with.
    """
    inbox = await node.next_round()
    heard: dict[int, Any] = {}
    if senders == ():
        return heard
    for sender, message in inbox:
        if (senders is None or sender in senders) and type(message) is tuple:
            match message:
                case (said, body) if said == kind:
                    heard[sender] = body
    return heard


async def discover(node: Node, kind: str = "hello") -> Positions:
    """Every neighbour's position. One round."""
    node.step = kind
    node.broadcast((kind, node.position))
    return await hear(node, kind)


async def pickers(node: Node, kind: str, picks: Iterable[int], peers: Container[int]) -> set[int]:
    """Announce this node's picks, and return the peers that picked it. One round."""
    tell(node, kind, tuple(sorted(picks)))
    me, heard = node.id, await hear(node, kind, peers)
    return {peer for peer, named in heard.items() if named and named[bisect(named, me) - 1] == me}


def lengths_to(node: Node, neighbours: Mapping[int, Point], peers: Iterable[int]) -> Lengths:
    return distances_from(node.position, neighbours, peers)


def shortest_first(lengths: Lengths) -> list[int]:
    """The peers by length, and then by id."""
    return sorted(sorted(lengths), key=lengths.__getitem__)


def peers_in(me: int, lists: Iterable[Iterable[tuple[int, int]]]) -> set[int]:
    """The other end of each edge at `me`, in any of the lists."""
    return {u if v == me else v for edges in lists for u, v in edges if u == me or v == me}


def chain_spot(node: Node, neighbours: Positions) -> tuple[list[int], Positions]:
    """Nodes at one spot form a chain by id, and the lowest id stands for the spot. No messages.

    Returns this node's peers in its chain, and the neighbours to build a planar structure with: those that
    stand for other spots, or none if another node stands for this one.
    """
    position = node.position
    if len({position, *neighbours.values()}) > len(neighbours):
        return [], neighbours
    node.step = "spots"
    standing = {neighbours[peer]: peer for peer in sorted(neighbours, reverse=True)}
    here = sorted(peer for peer, point in neighbours.items() if point == position)
    below, above = [peer for peer in here if peer < node.id], [peer for peer in here if peer > node.id]
    chain = below[-1:] + above[:1]
    standing.pop(position, None)
    peers = (
        {} if below else {peer: point for peer, point in neighbours.items() if standing.get(point) == peer}
    )
    node.log_kept(chain, "nodes at one spot are chained by id")
    node.log_dropped(
        (peer for peer in neighbours if peer not in peers and peer not in chain),
        "one end shares its spot with a lower id, which stands for the spot",
    )
    return chain, peers
