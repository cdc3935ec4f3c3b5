"""The copies that reach their receivers at the end of a round, sorted into inboxes."""

from collections.abc import Callable, Iterator
from operator import call
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.faults.columns import Bundle, Flight, Objects, objects, stable_order
from node_agent.node import Inbox
from node_agent.wire import copier, decode_frozen
from topologies.world.deployment import Floats, Ints

Mail = tuple[list[int], Iterator[Inbox]]
"""The rows that have mail, and their inboxes, which are made as they are taken."""


class Postcodes:
    """Nodes get their mail in the order of space, which keeps neighbours together in the cache."""

    def __init__(self, rows: Ints, nodes: int) -> None:
        self.count = len(rows)
        self.of_row = np.zeros(nodes, dtype=np.uint16 if len(rows) < 2**16 else np.uint32)
        self.of_row[rows] = np.arange(len(rows))


class Arrivals:
    """Copies by receiver, and then by sender, round and the order sent, unless a fault has placed them."""

    def __init__(self, flights: list[Flight], postcodes: Postcodes, ids: Ints) -> None:
        self._ids = ids
        self._flights = flights
        self._bundles = [flights[0].bundle]
        self._numbering: Ints | None = None
        if len(flights) == 1:
            message, self._receiver = flights[0].message, flights[0].receiver
            inbox = postcodes.of_row[self._receiver]
            order = stable_order(inbox, postcodes.count)
        else:
            message, self._receiver, messages = self._merge()
            inbox, order = postcodes.of_row[self._receiver], stable_order(message, messages)
            order = order[stable_order(inbox[order], postcodes.count)]
        self._inbox = inbox[order]
        if (place := self._column("place", 0.0)) is not None:
            shuffled = self._column("shuffled", False)
            order = order[_by_place(self._inbox, place[order], shuffled is not None and shuffled[order])]
        self._order = order
        self._message: Ints = message[order]

    def __len__(self) -> int:
        return len(self._order)

    def receivers(self) -> Ints:
        return self._receiver[self._order]

    def of_messages(self, column: Callable[[Bundle], NDArray[Any]]) -> NDArray[Any]:
        """For each copy, its message's value."""
        if self._numbering is None:
            return column(self._bundles[0]).take(self._message)
        return np.concatenate(list(map(column, self._bundles)))[self._numbering].take(self._message)

    def mail(self) -> Mail:
        is_last = np.empty(len(self._inbox), dtype=bool)
        is_last[-1] = True
        np.not_equal(self._inbox[1:], self._inbox[:-1], out=is_last[:-1])
        lasts = is_last.nonzero()[0]
        rows, stops = self._receiver[self._order[lasts]].tolist(), (lasts + 1).tolist()
        spans = map(slice, [0, *stops], stops)
        forgeries = self._column("forged", None)
        if forgeries is None and all(map(_is_shared, self._bundles)):
            return rows, map(self.of_messages(self._pairs).tolist().__getitem__, spans)
        senders = self.of_messages(lambda bundle: self._ids[bundle.sender].astype(object)).tolist()
        copiers = self.of_messages(_copiers).tolist()
        for index, forged in enumerate([] if forgeries is None else forgeries[self._order].tolist()):
            if forged is not None:
                frame = forged.frame
                senders[index], copiers[index] = forged.sender, copier(frame.data, frame.frozen, frame.shape)
        return rows, (list(zip(senders[span], map(call, copiers[span]), strict=False)) for span in spans)

    def _merge(self) -> tuple[Ints, Ints, int]:
        """Numbers the messages of several rounds by sender, round and the order sent."""
        by_round = {flight.bundle.round: flight.bundle for flight in self._flights}
        self._bundles = [by_round[round] for round in sorted(by_round)]
        firsts, total = {}, 0
        for bundle in self._bundles:
            firsts[bundle.round] = total
            total += len(bundle.sender)
        self._numbering = np.concatenate([bundle.sender for bundle in self._bundles]).argsort(kind="stable")
        number = np.empty(total, dtype=np.int64)
        number[self._numbering] = np.arange(total)
        message = np.concatenate(
            [number[firsts[each.bundle.round] :][each.message] for each in self._flights]
        )
        return message, np.concatenate([flight.receiver for flight in self._flights]), total

    def _column(self, name: str, blank: Any) -> NDArray[Any] | None:
        for flight in self._flights:
            if getattr(flight, name) is not None:
                columns = [(getattr(each, name), len(each)) for each in self._flights]
                return np.concatenate(
                    [np.full(size, blank) if each is None else each for each, size in columns]
                )
        return None

    def _pairs(self, bundle: Bundle) -> Objects:
        """For each message, the (sender, payload) that all its receivers share."""
        if bundle.pairs is None:
            sends = bundle.sends
            pairs = zip(self._ids[bundle.rows].tolist(), decode_frozen(sends.data, sends.shape), strict=True)
            bundle.pairs = bundle.each_message(np.fromiter(pairs, object, len(sends.rows)))
        return bundle.pairs


def _is_shared(bundle: Bundle) -> bool:
    return bundle.pairs is not None or all(bundle.sends.frozen)


def _copiers(bundle: Bundle) -> Objects:
    """For each message, a function that gives a receiver its payload."""
    if bundle.copiers is None:
        sends = bundle.sends
        bundle.copiers = bundle.each_message(
            objects(list(map(copier, sends.data, sends.frozen, sends.shape)))
        )
    return bundle.copiers


def _by_place(inbox: NDArray[Any], place: Floats, shuffled: Any) -> Ints:
    """In an inbox with shuffled copies, those left alone spread evenly, so that each gap is as likely."""
    if np.any(shuffled):
        still = np.flatnonzero((place == 0) & ~shuffled & np.isin(inbox, inbox[shuffled]))
        first, last = (inbox[still].searchsorted(inbox[still], side) for side in ("left", "right"))
        place[still] = (np.arange(len(still)) - first + 1) / (last - first + 1) - 0.5
    return np.lexsort((place, inbox))
