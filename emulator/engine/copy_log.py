"""Writes the events of a round's copies in bulk: drop, fault and deliver."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from emulator.faults.columns import Bundle, Flight, Objects, objects, stable_order
from emulator.faults.signals import signals_at
from emulator.log.journal import Entries
from emulator.log.plain import json_bytes, plain
from topologies.ordered import among
from topologies.world.deployment import Deployment, Ints, Name

_MOST_SENDERS = 32
_AFTER_LAUNCH = -1


@lru_cache(maxsize=1024)
def ending(**fields: Any) -> bytes:
    """The keys of a line after those that its message gives."""
    given = {key: plain(value) for key, value in fields.items() if value is not None}
    return b"," + orjson.dumps(given)[1:] + b"\n" if given else b"}\n"


def json_names(names: Iterable[Name]) -> Objects:
    return objects(list(map(json_bytes, names)))


class Pieces(NamedTuple):
    """One part of many lines: each has `table[at]`."""

    table: Objects
    at: Ints | int = 0


def endings(codes: Ints, make: Callable[[int], bytes]) -> Pieces:
    """`make(code)` for each copy, from few calls."""
    if codes.min() >= 0 and codes.max() < 64:
        return Pieces(objects([make(code) for code in range(codes.max() + 1)]), codes)
    distinct, index = np.unique(codes, return_inverse=True)
    return Pieces(objects(list(map(make, distinct.tolist()))), index)


class CopyLog:
    """A line is four pieces of bytes, so a column of lines costs no Python step for each.

    A node's lines come in the order in which they would if each copy went through all faults before the next
    one did, and then came the node's inbox.
    """

    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self._lines: list[NDArray[np.int32]] = []
        """For each line: where its four pieces are in the tables, whose line it is, and its message."""
        self._tables: list[Objects] = []
        self.round = 0

    @cached_property
    def _names(self) -> Objects:
        return json_names(self._deployment.names)

    def add_launched(
        self, event: str, bundle: Bundle, message: Ints, rows: Ints, ends: Pieces | bytes
    ) -> None:
        self._add(event, rows, message, Pieces(self._names, rows), Pieces(self.labels(bundle), message), ends)

    def add_collided(self, flight: Flight, rule: str) -> None:
        """Each with the senders whose signal was at its receiver, which may be one of them."""
        signals, names = signals_at(flight), self._deployment.names
        rows, place = np.unique(flight.receiver, return_inverse=True)
        heard = np.split(signals.sender, signals.receiver.searchsorted(rows[1:]))
        ends = []
        for row, sends, senders in zip(rows.tolist(), among(rows, flight.bundle.sender), heard, strict=True):
            on_air = sorted([row, *senders.tolist()]) if sends else senders.tolist()
            listed = [names[sender] for sender in on_air[:_MOST_SENDERS]]
            ends.append(
                b","
                + orjson.dumps({"reason": plain(rule), "nodes": len(on_air), "senders": listed})[1:]
                + b"\n"
            )
        self.add_launched(
            "drop", flight.bundle, flight.message, flight.receiver, Pieces(objects(ends), place)
        )

    def add_strays(self, bundle: Bundle, message: Ints, ids: Sequence[int], ends: bytes) -> None:
        """Their receivers may not exist, so they are filed under their senders."""
        names = Pieces(json_names(self._deployment.names_of(ids)), np.arange(len(ids)))
        self._add("drop", bundle.sender[message], message, names, Pieces(self.labels(bundle), message), ends)

    def add_arrived(self, event: str, labels: Pieces, rows: Ints, ends: Pieces | bytes) -> None:
        self._add(event, rows, _AFTER_LAUNCH, Pieces(self._names, rows), labels, ends)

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
        if not self._lines:
            return []
        lines, table = np.concatenate(self._lines, axis=1), np.concatenate(self._tables)
        self._lines, self._tables = [], []
        rows, message = lines[4:]
        after_all = int(message.max()) + 1
        order = stable_order(np.where(message == _AFTER_LAUNCH, after_all, message), after_all)
        order = order[stable_order(rows[order], len(self._names))]
        places, rows = lines[:4].T[order].ravel(), rows[order]
        firsts = np.flatnonzero(np.diff(rows, prepend=-1))
        bounds = pairwise([*(4 * firsts).tolist(), len(places)])
        return [
            (row, b"".join(table.take(places[start:stop]).tolist()))
            for row, (start, stop) in zip(rows[firsts].tolist(), bounds, strict=True)
        ]

    def _add(
        self, event: str, rows: Ints, message: Ints | int, names: Pieces, labels: Pieces, ends: Pieces | bytes
    ) -> None:
        if not len(rows):
            return
        head = b'{"event":"%b","round":%d,"node":' % (event.encode(), self.round)
        lines, first = np.empty((6, len(rows)), dtype=np.int32), sum(map(len, self._tables))
        for column, pieces in enumerate((head, names, labels, ends)):
            table, at = Pieces(objects([pieces])) if isinstance(pieces, bytes) else pieces
            if len(table) > len(rows):  # A quiet round must not pay for all the nodes' names.
                table, at = table[at], np.arange(len(rows))
            lines[column] = at + first
            self._tables.append(table)
            first += len(table)
        lines[4], lines[5] = rows, message
        self._lines.append(lines)


@lru_cache(maxsize=1024)
def _kind(step: str, kind: str) -> bytes:
    return ending(step=step, kind=kind).removesuffix(b"}\n")
