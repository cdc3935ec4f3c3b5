"""Limits a fault to some rounds, nodes, links or single copies."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from emulator.faults.columns import Flight
from emulator.faults.fault import Fault
from topologies.errors import InputError
from topologies.ordered import among
from topologies.world.deployment import Deployment, Ints, Mask

_SPAN = re.compile(r"(\d+)(-(\d*))?")
_TIMED = re.compile(r"(.*)@([0-9]{1,19}(?:-[0-9]{1,19})?)((?:/[0-9]{1,19}){0,2})", re.DOTALL)
_LONGEST_SPAN = 100_000


class Address(NamedTuple):
    """Copies on one direction of a link, between rows. A part that is None sets no limit."""

    sender: int
    receiver: int
    round: int | None = None
    seq: int | None = None
    twin: int | None = None
    """Where a fault has duplicated the copy: which of them, from 0."""


class Scope:
    """Each part is empty where it sets no limit."""

    def __init__(self, fault: Fault, deployment: Deployment) -> None:
        self.rounds = spans(fault.rounds)
        self.nodes = node_ids(fault.nodes, deployment)
        self.links = {each for text in _items(fault.links) for each in _addresses(text, deployment)}
        self._size = n = len(deployment)
        if self.nodes:
            self._covers_row = rows_among(self.nodes, deployment)
        keys: dict[tuple[int | None, bool], set[int]] = {}
        for each in self.links:
            keys.setdefault((each.round, each.seq is None), set()).add(each.sender * n + each.receiver)
        self._link_keys = {group: np.array(sorted(links)) for group, links in keys.items()}
        """By round, and by whether all of the link's copies are meant."""
        self._link_rounds = {round for round, _ in keys} or {None}

    def covers_round(self, round: int) -> bool:
        if round not in self._link_rounds and None not in self._link_rounds:
            return False
        return not self.rounds or any(first <= round <= last for first, last in self.rounds)

    def covers_node(self, node: int) -> bool:
        return not self.nodes or node in self.nodes

    def covered(self, flight: Flight) -> Ints | None:
        """The copies on its nodes and links; None for all."""
        if not (self.nodes or self.links):
            return None
        sender, receiver = flight.bundle.sender[flight.message], flight.receiver
        covered = self._on_links(flight, sender * self._size + receiver) if self.links else True
        if self.nodes:
            covered &= self._covers_row[sender] | self._covers_row[receiver]
        return np.flatnonzero(covered)

    def _on_links(self, flight: Flight, links: Ints) -> Mask:
        round, covered = flight.bundle.round, np.zeros(len(links), dtype=bool)
        for group in ((None, True), (round, True)):
            if group in self._link_keys:
                covered |= among(links, self._link_keys[group])
        if (round, False) in self._link_keys:
            near = among(links, self._link_keys[round, False]).nonzero()[0]
            for index, address in zip(near.tolist(), addresses_of(flight, near), strict=True):
                covered[index] |= address in self.links or address._replace(twin=None) in self.links
        return covered


def addresses_of(flight: Flight, index: Ints) -> list[Address]:
    """The full address of some copies. With a copy, `index` must hold its twins."""
    bundle, message = flight.bundle, flight.message[index]
    columns = bundle.sender[message], flight.receiver[index], bundle.seq()[message]
    twins: Counter[tuple[int, int, int]] = Counter()
    addresses = []
    for sender, receiver, seq in zip(*(column.tolist() for column in columns), strict=True):
        addresses.append(Address(sender, receiver, bundle.round, seq, twins[sender, receiver, seq]))
        twins[sender, receiver, seq] += 1
    return addresses


def escaped(label: str) -> str:
    """A node's id as an option can hold it: a comma, say, is written %2C."""
    return re.sub(r"[%,+@\s]|-(?=to-)", lambda sign: quote(sign[0]).replace("-", "%2D"), label)


def rows_among(nodes: Iterable[int], deployment: Deployment) -> Mask:
    marked = np.zeros(len(deployment), dtype=bool)
    marked[[deployment.row_of_id[node] for node in nodes]] = True
    return marked


def spans(text: object) -> list[tuple[int, float]]:
    """The first and last round of each stretch."""
    return list(map(_span, _items(text)))


def node_id(label: object, deployment: Deployment) -> int:
    row = _row(str(label), deployment)
    return int(deployment.ids[deployment.find(str(label)) if row is None else row])


def node_ids(labels: object, deployment: Deployment) -> frozenset[int]:
    return frozenset(node_id(label, deployment) for label in _items(labels))


def _items(text: object) -> list[str]:
    return [item.strip() for item in str(text).split("+") if item.strip()]


def _span(text: str) -> tuple[int, float]:
    match = _SPAN.fullmatch(text)
    if match:
        first = int(match[1])
        last = first if not match[2] else int(match[3]) if match[3] else math.inf
        if first <= last:
            return first, last
    raise InputError(f"rounds must read like 3, 2-5, 4- or 1+3, not {text!r}")


def _row(label: str, deployment: Deployment) -> int | None:
    rows = deployment.row_of_label
    return rows[label] if label in rows else rows.get(unquote(label))


def _ends(text: str, divider: str, deployment: Deployment) -> tuple[int, int] | None:
    # Ids may hold dashes themselves, so try each place of the divider.
    for place in re.finditer(f"(?={divider})", text):
        u, v = _row(text[: place.start()], deployment), _row(text[place.start() + len(divider) :], deployment)
        if u is not None and v is not None:
            return u, v
    return None


def _directions(text: str, deployment: Deployment) -> list[tuple[int, int]]:
    if ends := _ends(text, "-", deployment):
        return [ends, ends[::-1]]
    return list(filter(None, [_ends(text, "-to-", deployment)]))


def _addresses(text: str, deployment: Deployment) -> list[Address]:
    if ways := _directions(text, deployment):
        return [Address(*way) for way in ways]
    if (timed := _TIMED.fullmatch(text)) and (ways := _directions(timed[1], deployment)):
        (first, last), which = _span(timed[2]), list(map(int, timed[3].split("/")[1:]))
        if last - first >= _LONGEST_SPAN:
            raise InputError(f"{text!r} spans more than {_LONGEST_SPAN:,} rounds; give them with rounds=")
        return [Address(*way, round, *which) for way in ways for round in range(first, int(last) + 1)]
    raise InputError(
        "links must name two nodes of the deployment, as in 1-2, 1-2+3-4, 1-to-2 (one way) or 1-to-2@5 "
        f"(in round 5), not {text!r}"
    )
