"""A round's frames as columns, which can be counted and searched without a Python step for each frame."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from node_agent.shapes import Shape
from node_agent.wire import Frame, Outgoing

_WIDTH = len(Frame._fields)


class Sends:
    """A list for each field of `Frame`, and `rows` for the senders. A node's frames are in the order sent."""

    __slots__ = ("rows", *Frame._fields)

    def __init__(self, rows: list[int], fields: list[Any]) -> None:
        """`fields` has the fields of one frame after another."""
        self.rows = rows
        self.to: list[int | None] = fields[0::_WIDTH]
        self.data: list[bytes] = fields[1::_WIDTH]
        self.frozen: list[bool] = fields[2::_WIDTH]
        self.step: list[str] = fields[3::_WIDTH]
        self.kind: list[str] = fields[4::_WIDTH]
        self.shape: list[Shape | None] = fields[5::_WIDTH]
        self.also: list[list[int] | None] = fields[6::_WIDTH]
        self.reach: list[float | None] = fields[7::_WIDTH]

    def __len__(self) -> int:
        return len(self.rows)

    def frames(self) -> Iterator[Outgoing]:
        columns = self.to, self.data, self.frozen, self.step, self.kind, self.shape, self.also, self.reach
        return zip(*columns, strict=True)

    def by_row(self) -> dict[int, list[Outgoing]]:
        frames: dict[int, list[Outgoing]] = {}
        for row, frame in zip(self.rows, self.frames(), strict=True):
            frames.setdefault(row, []).append(frame)
        return frames

    def repeats(self) -> list[int] | None:
        """How many messages each frame stands for; None if all stand for one."""
        return [1 + len(also) if also else 1 for also in self.also] if any(self.also) else None

    def take(self, places: Sequence[int]) -> "Sends":
        taken = Sends([], [])
        for name in self.__slots__:
            setattr(taken, name, list(map(getattr(self, name).__getitem__, places)))
        return taken


def joined(parts: Iterable[Sends]) -> Sends:
    """The parts have no sender in common."""
    parts, whole = list(parts), Sends([], [])
    for name in Sends.__slots__:
        setattr(whole, name, list(chain.from_iterable(getattr(part, name) for part in parts)))
    return whole


NO_SENDS = Sends([], [])
