"""Writes the events of a round's copies in bulk: drop, fault and deliver."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import orjson

from emulator.faults.columns import Bundle, Flight, Objects, has_key, objects
from emulator.faults.signals import signals_at
from emulator.log.journal import Entries
from emulator.log.plain import plain
from topologies.world.deployment import Deployment, Ints

_MOST_SENDERS = 32
_AFTER_LAUNCH = 2**32 - 1


@lru_cache(maxsize=1024)
def ending(**fields: Any) -> bytes:
    """The keys of a line after those that its message gives."""
    given = {key: plain(value) for key, value in fields.items() if value is not None}
    return b"," + orjson.dumps(given)[1:] + b"\n" if given else b"}\n"


def endings(codes: Ints, make: Callable[[int], bytes]) -> Objects:
    """`make(code)` for each copy, from few calls."""
    if codes.min() >= 0 and codes.max() < 64:
        return objects([make(code) for code in range(codes.max() + 1)])[codes]
    distinct, index = np.unique(codes, return_inverse=True)
    return objects(list(map(make, distinct.tolist())))[index]


class CopyLog:
    """A line is four pieces of bytes, so a column of lines costs no Python step for each.

    A node's lines come in the order in which they would if each copy went through all faults before the next
    one did, and then came the node's inbox.
    """

    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self._orders: list[Ints] = []
        self._pieces: list[Objects] = []
        self.round = 0

    @cached_property
    def _names(self) -> Objects:
        return objects(list(map(orjson.dumps, self._deployment.names)))

    def add_launched(
        self, event: str, bundle: Bundle, message: Ints, rows: Ints, ends: Objects | bytes
    ) -> None:
        self._add(event, rows << 32 | message, self._names[rows], self.labels(bundle)[message], ends)

    def add_collided(self, flight: Flight, rule: str) -> None:
        """Each with the senders whose signal was at its receiver, which may be one of them."""
        signals, names = signals_at(flight), self._deployment.names
        rows, place = np.unique(flight.receiver, return_inverse=True)
        heard = np.split(signals.sender, signals.receiver.searchsorted(rows[1:]))
        ends = []
        for row, sends, senders in zip(
            rows.tolist(), has_key(flight.bundle.sender, rows), heard, strict=True
        ):
            on_air = sorted([row, *senders.tolist()]) if sends else senders.tolist()
            listed = [names[sender] for sender in on_air[:_MOST_SENDERS]]
            ends.append(
                b","
                + orjson.dumps({"reason": plain(rule), "nodes": len(on_air), "senders": listed})[1:]
                + b"\n"
            )
        self.add_launched("drop", flight.bundle, flight.message, flight.receiver, objects(ends)[place])

    def add_strays(self, bundle: Bundle, message: Ints, ids: Sequence[int], ends: bytes) -> None:
        """Their receivers may not exist, so they are filed under their senders."""
        names = objects(list(map(orjson.dumps, self._deployment.names_of(ids))))
        self._add("drop", bundle.sender[message] << 32 | message, names, self.labels(bundle)[message], ends)

    def add_arrived(self, event: str, labels: Objects, rows: Ints, ends: Objects | bytes) -> None:
        self._add(event, rows << 32 | _AFTER_LAUNCH, self._names[rows], labels, ends)

    def labels(self, bundle: Bundle) -> Objects:
        """For each message, the keys that name it."""
        if bundle.labels is None:
            pattern = b',"peer":%%b,"sent_round":%d,"seq":%%d%%b' % bundle.round
            kinds = objects(list(map(_kind, bundle.sends.step, bundle.sends.kind)))
            columns = self._names[bundle.sender], bundle.seq(), bundle.each_message(kinds)
            rows = zip(*(column.tolist() for column in columns), strict=True)
            bundle.labels = objects(list(map(pattern.__mod__, rows)))
        return bundle.labels

    def drain(self) -> Entries:
        if not self._orders:
            return []
        keys = np.concatenate(self._orders)
        order = keys.argsort(kind="stable")
        pieces = np.concatenate(self._pieces).take(order, axis=0).ravel().tolist()
        self._orders, self._pieces = [], []
        rows = keys[order] >> 32
        firsts = np.flatnonzero(np.diff(rows, prepend=-1))
        bounds = pairwise([*(4 * firsts).tolist(), len(pieces)])
        return [
            (row, b"".join(pieces[start:stop]))
            for row, (start, stop) in zip(rows[firsts].tolist(), bounds, strict=True)
        ]

    def _add(self, event: str, order: Ints, names: Objects, labels: Objects, ends: Objects | bytes) -> None:
        if len(order):
            pieces = np.empty((len(order), 4), dtype=object)
            pieces[:, 0] = objects([b'{"event":"%b","round":%d,"node":' % (event.encode(), self.round)])
            pieces[:, 1], pieces[:, 2] = names, labels
            pieces[:, 3] = objects([ends]) if isinstance(ends, bytes) else ends
            self._orders.append(order)
            self._pieces.append(pieces)


@lru_cache(maxsize=1024)
def _kind(step: str, kind: str) -> bytes:
    return ending(step=step, kind=kind).removesuffix(b"}\n")
