"""Messages and their copies as columns of arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.faults.air import Air
from emulator.faults.sends import Sends
from node_agent.wire import messages_of
from topologies.dice import mix, mix_arrays
from topologies.world.deployment import Floats, Ints, Mask, distances

Keys = NDArray[np.uint64]
Objects = NDArray[np.object_]

_FEW = 200


def objects(values: Sequence[Any]) -> Objects:
    """Unlike `np.array`, it leaves tuples whole."""
    return np.fromiter(values, dtype=object, count=len(values))


def stable_order(values: NDArray[Any], bound: int) -> Ints:
    """A stable argsort of whole numbers from 0 to `bound`. numpy sorts those of 16 bits in linear time."""
    if len(values) < _FEW:
        return values.argsort(kind="stable")
    order = values.astype(np.uint16, copy=False).argsort(kind="stable")
    for shift in range(16, bound.bit_length(), 16):
        order = order[(values[order] >> shift).astype(np.uint16).argsort(kind="stable")]
    return order


def reaches_of(sends: Sends, range: float) -> Floats:
    """No frame carries beyond the range."""
    return np.minimum([range if reach is None else reach for reach in sends.reach], range)


class Bundle:
    """One round's messages, numbered by sender and then in the order sent."""

    __slots__ = (
        "_order",
        "_repeats",
        "air",
        "labels",
        "pairs",
        "round",
        "rows",
        "sender",
        "sends",
        "supplies",
    )

    def __init__(self, round: int, air: Air, sends: Sends) -> None:
        self.round = round
        self.air = air
        self.sends = sends
        """In the order in which they were made, which is that of memory, and so the fastest to go through."""
        self.rows: Ints = np.fromiter(sends.rows, np.int64, len(sends.rows))
        """The sender of each frame."""
        self._repeats = sends.repeats()
        senders = self.rows if self._repeats is None else self.rows.repeat(self._repeats)
        self._order = stable_order(senders, len(air.xy)) if len(sends.rows) > 1 else None
        self.sender: Ints = self.numbered(senders)
        # Filled in by those who need them, since a delayed copy comes back for its message.
        self.pairs: Objects | None = None
        self.supplies: Objects | None = None
        self.labels: Objects | None = None

    def numbered(self, as_made: NDArray[Any]) -> NDArray[Any]:
        """A value for each message, from the order of `sends` to that of their numbers."""
        return as_made if self._order is None else as_made[self._order]

    def each_message(self, by_frame: NDArray[Any]) -> NDArray[Any]:
        return self.numbered(by_frame if self._repeats is None else by_frame.repeat(self._repeats))

    def frames(self) -> Objects:
        """A frame of its own for each message."""
        return self.numbered(objects(list(messages_of(self.sends.frames()))))

    def sizes(self) -> Ints:
        return self.each_message(np.fromiter(map(len, self.sends.data), np.int64, len(self.rows)))

    def reaches(self) -> Floats:
        return self.each_message(reaches_of(self.sends, self.air.range))

    def seq(self) -> Ints:
        return np.arange(len(self.sender)) - self.sender.searchsorted(self.sender)

    def keys(self, ids: Ints) -> Keys:
        return mix_arrays(mix(0, self.round), ids[self.sender], self.seq())


class Flight:
    """Copies of one bundle's messages, in the order of those. A column is None until a fault needs it."""

    __slots__ = ("arc", "bundle", "delay", "forged", "key", "message", "place", "receiver", "shuffled")

    def __init__(self, bundle: Bundle, message: Ints, receiver: Ints, arc: Ints) -> None:
        self.bundle = bundle
        self.message = message
        self.receiver = receiver
        """Rows."""
        self.arc = arc
        """Among those of the bundle's air."""
        self.key: Keys | None = None
        self.delay: Ints | None = None
        self.place: Floats | None = None
        self.shuffled: Mask | None = None
        """Its place is one among the other copies, and not before or after them all."""
        self.forged: Objects | None = None
        """The `Message` that a fault put in its stead, if that has another sender or frame."""

    def __len__(self) -> int:
        return len(self.message)

    def lengths(self) -> Floats:
        return distances(self.bundle.air.xy, self.bundle.sender[self.message], self.receiver)

    def take(self, index: Ints) -> "Flight":
        taken = Flight(self.bundle, self.message[index], self.receiver[index], self.arc[index])
        for name in ("key", "delay", "place", "shuffled", "forged"):
            if (column := getattr(self, name)) is not None:
                setattr(taken, name, column[index])
        return taken
