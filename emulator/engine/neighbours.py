"""Who hears whom: turns a round's frames into one copy for each receiver."""

from bisect import bisect_left
from functools import cached_property

import numpy as np

from emulator.faults.columns import Bundle, Flight
from topologies.world.deployment import Ints, Mask, Pairs
from topologies.world.links import sorted_keys


class Neighbours:
    """The links of one round, as far as they concern one shard."""

    def __init__(self, ids: Ints, is_local: Mask, links: Pairs) -> None:
        self._ids, self._is_local, self._links = ids, is_local, links
        self._is_whole = bool(is_local.all())
        self._ids_are_rows = ids.item(0) == 0 and ids.item(-1) == len(ids) - 1
        keys = self._directed()
        if not self._is_whole:
            keys = keys[is_local[keys % len(ids)]]
        senders, self.listeners = np.divmod(keys, len(ids))
        self._degrees = np.bincount(senders, minlength=len(ids))
        self._stops = self._degrees.cumsum()
        self._last: tuple[bytes, tuple[Ints, Ints, Ints]] | None = None

    @cached_property
    def keys(self) -> Ints:
        nodes = len(self._ids)
        return (np.arange(nodes) * nodes).repeat(self._degrees) + self.listeners

    def spread(self, bundle: Bundle) -> tuple[Flight, Ints | None, Ints | None]:
        """The copies for this shard's nodes; the messages that they sent over no link, and to whom."""
        addressees = bundle.sends.to
        broadcasts = addressees.count(None)
        if broadcasts == len(addressees):
            return Flight(bundle, *self._fan_out_again(bundle.sender)), None, None
        ids: list[int] = []
        for first, also in zip(addressees, bundle.sends.also, strict=True):
            ids.append(first or 0)
            ids += also or ()
        if len(ids) == 1 and (flight := self._lone_unicast(bundle, bundle.sends.rows[0], ids[0])):
            return flight, None, None
        to, unicasts = bundle.numbered(np.array(ids, dtype=np.int64)), np.arange(len(ids))
        senders = bundle.sender
        if broadcasts:
            is_unicast = bundle.each_message(np.array([each is not None for each in addressees]))
            to, unicasts, senders = to[is_unicast], unicasts[is_unicast], senders[is_unicast]
        receiver, linked, arc = self._find(senders, to)
        all_linked = np.count_nonzero(linked) == len(linked)
        if all_linked and self._is_whole and not broadcasts:
            return Flight(bundle, unicasts, receiver, arc), None, None
        arrives = linked & self._is_local[receiver]
        message, receiver, arc = unicasts[arrives], receiver[arrives], arc[arrives]
        if broadcasts:
            to_all = (~is_unicast).nonzero()[0]
            copied, _, arcs = self.fan_out(bundle.sender[to_all])
            message = np.concatenate([message, to_all[copied]])
            order = message.argsort(kind="stable")
            message, arc = message[order], np.concatenate([arc, arcs])[order]
            receiver = self.listeners[arc]
        if all_linked:
            return Flight(bundle, message, receiver, arc), None, None
        stray = ~linked & self._is_local[senders]
        return Flight(bundle, message, receiver, arc), unicasts[stray], to[stray]

    def retire(self) -> None:
        """The links have changed. These are still needed for `node.cost`, but carry nothing more."""
        self._last = None

    def fan_out(self, senders: Ints) -> tuple[Ints, Ints, Ints]:
        """For each copy, its sender's place in `senders`, its receiver and its arc."""
        degrees = self._degrees[senders]
        copied = np.arange(len(senders)).repeat(degrees)
        shift = self._stops[senders] - degrees.cumsum()
        arc = shift[copied] + np.arange(len(copied))
        return copied, self.listeners[arc], arc

    def _fan_out_again(self, senders: Ints) -> tuple[Ints, Ints, Ints]:
        """Beacons and floods have the same senders round after round."""
        as_bytes = senders.tobytes()
        if self._last is None or self._last[0] != as_bytes:
            self._last = as_bytes, self.fan_out(senders)
        return self._last[1]

    def _lone_unicast(self, bundle: Bundle, sender: int, to: int) -> Flight | None:
        """Its copy, if that arrives in this shard. For a token, arrays cost more than they save."""
        stop = self._stops.item(sender)
        arc = bisect_left(self.listeners, to, stop - self._degrees.item(sender), stop, key=self._ids.item)
        if arc == stop or self._ids.item(self.listeners.item(arc)) != to:
            return None
        return Flight(bundle, np.zeros(1, dtype=np.int64), self.listeners[arc : arc + 1], np.array([arc]))

    def _find(self, senders: Ints, to: Ints) -> tuple[Ints, Mask, Ints]:
        """The rows of the ids `to`; whether each has a link to its sender; the arc, if it is local."""
        ids = self._ids
        rows = np.minimum(np.maximum(to, 0) if self._ids_are_rows else ids.searchsorted(to), len(ids) - 1)
        wanted, known = senders * len(ids) + rows, self._all_keys
        at = known.searchsorted(wanted)
        linked = (ids[rows] == to) & (known[at] == wanted)
        return rows, linked, at if self._is_whole else self.keys.searchsorted(wanted)

    @cached_property
    def _all_keys(self) -> Ints:
        """Also of the arcs that leave the shard. A last one beyond them all ends each search."""
        return np.append(self.keys if self._is_whole else self._directed(), len(self._ids) ** 2)

    def _directed(self) -> Ints:
        """Each direction of each link as one number, sorted by sender and then by receiver."""
        u, v = self._links.T
        return sorted_keys(np.concatenate([u * len(self._ids) + v, v * len(self._ids) + u]), len(self._ids))
