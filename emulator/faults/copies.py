"""What a fault sees of a round's traffic, and what it decides."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emulator.faults.columns import Flight, Keys
from emulator.faults.signals import Signals, signals_at
from node_agent.wire import Frame, payload_of
from topologies.ordered import among
from topologies.world.deployment import Floats, Ints, Mask


class Message(NamedTuple):
    """One copy of a transmission, on its way over one link. `sender` and `receiver` are `node.id` values."""

    sender: int
    receiver: int
    round: int
    """The round in which it was sent."""
    seq: int
    """Its place among what the sender sent in that round."""
    key: int
    """Tells this copy from every other in the run: pass it to `Fault.chance`."""
    frame: Frame
    delay: int = 0
    place: float = 0.0
    """An inbox is sorted by this first."""

    @property
    def payload(self) -> Any:
        return payload_of(self.frame)

    @property
    def size(self) -> int:
        return len(self.frame.data)

    def delayed(self, rounds: int) -> "Message":
        if rounds < 0 or rounds != int(rounds):
            raise ValueError(f"a delay is a whole number of rounds, 0 or more, not {rounds!r}")
        return Message(*self[:6], self.delay + int(rounds), self.place)

    def placed(self, place: float) -> "Message":
        return Message(*self[:7], place)


class Copies:
    """All the copies of one round that a fault covers, as arrays with one entry a copy.

    They are in the order of sender, `seq` and receiver. What the fault decides takes effect when its hook
    returns, so the arrays stay as they are meanwhile.
    """

    round: int

    def __init__(self, flight: Flight, ids: Ints) -> None:
        self.round = flight.bundle.round
        self._flight = flight
        self._ids = ids
        self._lost: Mask | None = None
        self._collided: Mask | None = None
        self._twins: Ints | None = None
        self._delay: Ints | None = None
        self._place: Floats | None = None
        """NaN where the copy stays."""
        self._rewritten: dict[int, tuple[Message, Sequence[Message]]] = {}

    def __len__(self) -> int:
        return len(self._flight)

    @property
    def sender(self) -> Ints:
        """`node.id` values."""
        return self._ids[self._flight.bundle.sender][self._flight.message]

    @property
    def receiver(self) -> Ints:
        return self._ids[self._flight.receiver]

    @property
    def seq(self) -> Ints:
        """The message's place among what its sender sent in this round."""
        return self._flight.bundle.seq()[self._flight.message]

    @property
    def size(self) -> Ints:
        return self._flight.bundle.sizes()[self._flight.message]

    @property
    def distance(self) -> Floats:
        """From the sender to the receiver, in this round."""
        return self._flight.lengths()

    @property
    def reach(self) -> Floats:
        """What the sender gave as `reach`, or else the range."""
        return self._flight.bundle.reaches()[self._flight.message]

    @property
    def receiver_sends(self) -> Mask:
        """Whether the receiver itself sends anything in this round."""
        return among(self._flight.receiver, self._flight.bundle.sender)

    @property
    def signals(self) -> Signals:
        """What is on the air at the copies' receivers, whoever it is meant for and whatever became of it."""
        sender, receiver, distance, reach = self._signals
        return Signals(self._ids[sender], self._ids[receiver], distance.copy(), reach.copy())

    @property
    def signal(self) -> Ints:
        """The place in `signals` of the copy's own."""
        flight, signals, nodes = self._flight, self._signals, len(self._ids)
        own = flight.receiver * nodes + flight.bundle.sender[flight.message]
        return (signals.receiver * nodes + signals.sender).searchsorted(own)

    def sum_at_receiver(self, values: ArrayLike) -> Floats:
        """For each copy, the sum over the signals at its receiver. Give a value a signal, or one."""
        rows, column = self._signals.receiver, np.array(values)
        if column.dtype.kind not in "biuf" or column.shape not in ((), rows.shape):
            raise ValueError(
                f"sum_at_receiver() takes a number for each of the {len(rows)} signals, or one for all"
            )
        sums = np.bincount(rows, np.broadcast_to(column, rows.shape))
        return sums[self._flight.receiver].astype(np.float64, copy=False)

    @cached_property
    def _signals(self) -> Signals:
        return signals_at(self._flight)

    @property
    def key(self) -> Keys:
        """Tells each copy from every other in the run: pass it to `Fault.chances`."""
        return keys_of(self._flight, self._ids).copy()

    def drop(self, where: ArrayLike, collided: bool = False) -> None:
        """Lose the copies for which `where` is true. With `collided`, the log names who was on the air."""
        lost = self._column(where, "b", "drop() takes booleans")
        self._lost = lost if self._lost is None else self._lost | lost
        if collided:
            self._collided = lost if self._collided is None else self._collided | lost

    def duplicate(self, where: ArrayLike) -> None:
        """Add one more of each copy for which `where` is true."""
        twins = self._column(where, "b", "duplicate() takes booleans").astype(np.int64)
        self._twins = twins if self._twins is None else self._twins + twins

    def delay(self, rounds: ArrayLike) -> None:
        """Hold each copy back for its number of rounds. 0 leaves it alone."""
        delay = self._column(rounds, "iub", "delay() takes whole numbers of rounds").astype(np.int64)
        if delay.min() < 0:
            raise ValueError(f"a delay is 0 rounds or more, not {delay.min()}")
        self._delay = delay if self._delay is None else self._delay + delay

    def reorder(self, where: ArrayLike, places: ArrayLike) -> None:
        """Move the copies for which `where` is true. A place runs from 0, first in the inbox, to 1, last."""
        moved = self._column(where, "b", "reorder() takes booleans")
        place = self._column(places, "iuf", "reorder() takes numbers as places") - 0.5
        self._place = np.where(moved, place, np.nan if self._place is None else self._place)

    def _column(self, values: ArrayLike, kinds: str, wanted: str) -> NDArray[Any]:
        column = np.array(values)
        if column.dtype.kind not in kinds or column.shape not in ((), (len(self),)):
            raise ValueError(
                f"{wanted}, one for each of the {len(self)} copies or one for all, "
                f"not {column.dtype} values of shape {column.shape}"
            )
        return column if column.shape else np.full(len(self), column)

    def _judge_each(self, judge: Callable[[Message], Sequence[Message]]) -> None:
        lost = []
        for index, message in enumerate(self._messages()):
            outcome = judge(message)
            if not outcome:
                lost.append(index)
            elif len(outcome) > 1 or outcome[0] is not message:
                self._rewritten[index] = message, outcome
        if lost:
            self.drop(np.bincount(lost, minlength=len(self)) > 0)

    def _messages(self) -> Iterator[Message]:
        flight = self._flight
        frames, zeros = flight.bundle.frames().tolist(), np.zeros(len(self), dtype=np.int64)
        columns = (
            *(self.sender, self.receiver, zeros + self.round, self.seq, self.key, flight.message),
            zeros if flight.delay is None else flight.delay,
            zeros + 0.0 if flight.place is None else flight.place,
        )
        rows = [column.tolist() for column in columns]
        rows[5] = [frames[message] for message in rows[5]]
        for index, forged in enumerate([] if flight.forged is None else flight.forged.tolist()):
            if forged is not None:
                rows[0][index], rows[5][index] = forged.sender, forged.frame
        return map(Message._make, zip(*rows, strict=True))


def keys_of(flight: Flight, ids: Ints) -> Keys:
    if flight.key is None:
        flight.key = flight.bundle.keys(ids)[flight.message] ^ ids[flight.receiver].view(np.uint64)
    return flight.key
