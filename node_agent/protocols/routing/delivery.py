"""Judges a finished routing run. The emulator calls this with the whole network; no node does."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from statistics import fmean
from typing import Any, NamedTuple, Protocol

from topologies.geometry.paths import distances_within
from topologies.geometry.plane import Point, distance


class Outcome(Protocol):
    """What these checks need of the emulator's `Outcome`."""

    @property
    def results(self) -> Mapping[int, Any]: ...
    @property
    def positions(self) -> Mapping[int, Point]: ...
    @property
    def links(self) -> Sequence[tuple[int, int]]: ...
    def name(self, node: int) -> int | str: ...


class _Trip(NamedTuple):
    source: int
    destination: int
    shortest: float
    hops: int | None = None
    """None if the packet did not arrive."""
    length: float = inf


def delivery(outcome: Outcome) -> str | None:
    """each destination has a packet from every other node of its component"""
    trips = list(_trips(outcome))
    lost = [trip for trip in trips if trip.hops is None]
    if not lost:
        return None
    source, destination = map(outcome.name, lost[0][:2])
    was_sent = lost[0].destination in outcome.results[lost[0].source]["sent"]
    cause = "was sent, but did not arrive" if was_sent else "was never sent: the source lacked the address"
    return f"{len(lost):,} of {len(trips):,} packets are missing; that from {source} to {destination} {cause}"


def routes(outcome: Outcome) -> dict[str, float | None]:
    trips = list(_trips(outcome))
    hops = [trip.hops for trip in trips if trip.hops is not None]
    stretches = [trip.length / trip.shortest for trip in trips if trip.hops is not None and trip.shortest]
    return {
        "packets": len(trips),
        "delivery_rate": len(hops) / len(trips) if trips else None,
        "mean_hops": fmean(hops) if hops else None,
        "mean_route_stretch": fmean(stretches) if stretches else None,
        "max_route_stretch": max(stretches, default=None),
    }


def _trips(outcome: Outcome) -> Iterator[_Trip]:
    """One for each destination and each other survivor that links join it to."""
    positions = outcome.positions
    graph: dict[int, list[tuple[int, float]]] = {node: [] for node in positions}
    for u, v in outcome.links:
        length = distance(positions[u], positions[v])
        graph[u].append((v, length))
        graph[v].append((u, length))
    for destination, result in sorted(outcome.results.items()):
        if result["received"] is not None:
            arrived = {source: route for source, *route in result["received"]}
            for source, shortest in sorted(distances_within(graph.get, destination, inf).items()):
                if source != destination:
                    yield _Trip(source, destination, shortest, *arrived.get(source, ()))
