"""The copies that reach their receivers at the end of a round, sorted into inboxes."""

from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.engine.sorting import Sorter
from emulator.faults.columns import Bundle, Flight, Objects, stable_order
from node_agent.wire import copy_supplies, decode_frozen, payload_of
from topologies.world.deployment import Ints

Delivery = Iterable[tuple[int, Any]]
"""An inbox, or an iterator that makes its payloads. Those are cheapest to make in the node's own turn."""
Mail = tuple[list[int], Iterable[Iterable[Delivery]]]
"""The rows that have mail, and their inboxes in batches, which are made as they are taken."""
AT_ONCE = 200
"""The inboxes in a batch: few enough that each is still in the cache when its node reads it."""


class Arrivals:
    """Copies by receiver, and then by sender, round and the order sent."""

    def __init__(self, flights: list[Flight], sorter: Sorter, ids: Ints) -> None:
        self._ids = ids
        self._flights = flights
        self._bundles = [flights[0].bundle]
        self._numbering: Ints | None = None
        self._by_message: Ints | None = None
        message, self._receiver = flights[0].message, flights[0].receiver
        if len(flights) > 1:
            message, self._receiver = self._merge()
        place = self._column("place", 0.0)
        shuffled = None if place is None else self._column("shuffled", False)
        self._sorting = sorter.sort(message, self._receiver, place, shuffled)

    def __len__(self) -> int:
        return len(self._receiver)

    def receivers(self) -> Ints:
        return self._receiver[self._sorting.order]

    def of_messages(self, column: Callable[[Bundle], Objects]) -> tuple[Objects, Ints]:
        """A value for each message, and each copy's place among those."""
        return self._by_number(column), self._sorting.message

    def mail(self) -> Mail:
        message, forgeries = self._sorting.message, self._column("forged", None)
        if forgeries is None and all(map(_is_shared, self._bundles)):
            return self._sorting.rows, self._batches(self._by_number(self._pairs), message)
        senders = self._by_number(lambda bundle: self._ids[bundle.sender].astype(object))
        supplies = self._by_number(_supplies)
        if forgeries is not None:
            senders, supplies, message = senders[message], supplies[message], np.arange(len(message))
            for index, forged in enumerate(forgeries[self._sorting.order].tolist()):
                if forged is not None:
                    senders[index], supplies[index] = forged.sender, map(payload_of, [forged.frame])
        batches = map(_drawing, self._batches(senders, message), self._batches(supplies, message))
        return self._sorting.rows, batches

    def _batches(self, values: Objects, message: Ints) -> Iterator[Iterable[list[Any]]]:
        """For each inbox, the values of its messages."""
        stops, first = self._sorting.stops, 0
        if len(stops) == 1:
            yield [values.take(message).tolist()]
            return
        for start in range(0, len(stops), AT_ONCE):
            ends = (stops[start : start + AT_ONCE] - first).tolist()
            batch = values.take(message[first : first + ends[-1]]).tolist()
            yield map(batch.__getitem__, map(slice, [0, *ends], ends))
            first += ends[-1]

    def _by_number(self, column: Callable[[Bundle], Objects]) -> Objects:
        if self._numbering is None:
            return column(self._bundles[0])
        return np.concatenate(list(map(column, self._bundles)))[self._numbering]

    def _merge(self) -> tuple[Ints, Ints]:
        """Numbers the messages of several rounds by sender, round and the order sent, and sorts by that."""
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
        self._by_message = order = stable_order(message, total)
        return message[order], np.concatenate([flight.receiver for flight in self._flights])[order]

    def _column(self, name: str, blank: Any) -> NDArray[Any] | None:
        for flight in self._flights:
            if getattr(flight, name) is not None:
                columns = [(getattr(each, name), len(each)) for each in self._flights]
                whole = np.concatenate(
                    [np.full(size, blank) if each is None else each for each, size in columns]
                )
                return whole if self._by_message is None else whole[self._by_message]
        return None

    def _pairs(self, bundle: Bundle) -> Objects:
        """For each message, the (sender, payload) that all its receivers share."""
        if bundle.pairs is None:
            sends = bundle.sends
            pairs = zip(self._ids[bundle.rows].tolist(), decode_frozen(sends.data, sends.shape), strict=True)
            bundle.pairs = bundle.each_message(np.fromiter(pairs, object, len(sends.rows)))
        return bundle.pairs


def _drawing(senders: Iterable[list[int]], supplies: Iterable[list[Iterator[Any]]]) -> Iterator[Delivery]:
    """A batch of inboxes that draw each payload from its supply as they are read."""
    return map(zip, senders, map(map, repeat(next), supplies))


def _is_shared(bundle: Bundle) -> bool:
    return bundle.pairs is not None or all(bundle.sends.frozen)


def _supplies(bundle: Bundle) -> Objects:
    """For each message, an iterator that gives each receiver its payload."""
    if bundle.supplies is None:
        sends = bundle.sends
        supplies = copy_supplies(sends.data, sends.frozen, sends.shape)
        bundle.supplies = bundle.each_message(np.fromiter(supplies, object, len(sends.rows)))
    return bundle.supplies
