"""Sorts copies into inboxes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.faults.columns import stable_order
from topologies.world.deployment import Floats, Ints, Mask

_FIRST, _ONE, _LAST = np.array([0]), np.array([1]), np.array([True])


class Sorting(NamedTuple):
    order: Ints
    """Of the copies, one inbox after another."""
    message: Ints
    """In that order."""
    rows: list[int]
    """Whose the inboxes are."""
    stops: Ints
    """Where each of them ends."""


class Sorter:
    """Nodes get their mail in the order of space, which keeps neighbours together in the cache."""

    def __init__(self, rows: Ints, nodes: int) -> None:
        self._inboxes = len(rows)
        self._inbox_of = np.zeros(nodes, dtype=np.uint16 if len(rows) < 2**16 else np.uint32)
        self._inbox_of[rows] = np.arange(len(rows))
        self._last: tuple[Ints, Sorting] | None = None

    def sort(self, message: Ints, receiver: Ints, place: Floats | None, shuffled: Mask | None) -> Sorting:
        """Each inbox keeps the order that its copies have, unless a fault has placed them."""
        if place is None and self._last and self._last[0] is receiver:
            return self._last[1]  # The same nodes have broadcast again, and no copy was disturbed.
        if len(receiver) == 1:
            return Sorting(_FIRST, message, receiver.tolist(), _ONE)
        self._last = None
        inbox = self._inbox_of.take(receiver)
        order = stable_order(inbox, self._inboxes)
        inbox = inbox.take(order)
        if place is not None:
            order = order[_by_place(inbox, place[order], shuffled is not None and shuffled[order])]
        lasts = np.concatenate([inbox[1:] != inbox[:-1], _LAST]).nonzero()[0]
        sorting = Sorting(order, message.take(order), receiver[order[lasts]].tolist(), lasts + 1)
        if place is None:
            self._last = receiver, sorting
        return sorting


def _by_place(inbox: NDArray[Any], place: Floats, shuffled: Any) -> Ints:
    """In an inbox with shuffled copies, those left alone spread evenly, so that each gap is as likely."""
    if np.any(shuffled):
        still = np.flatnonzero((place == 0) & ~shuffled & np.isin(inbox, inbox[shuffled]))
        first, last = (inbox[still].searchsorted(inbox[still], side) for side in ("left", "right"))
        place[still] = (np.arange(len(still)) - first + 1) / (last - first + 1) - 0.5
    return np.lexsort((place, inbox))
