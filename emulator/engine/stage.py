"""What the actors of one shard have in common. No node can read it."""

from collections.abc import Callable
from typing import Any, NoReturn

from emulator.engine.barrier import Barrier
from emulator.engine.gates import Gates
from emulator.engine.hearing import Hearing
from emulator.engine.reports import Change, Failure, Fields, Setup
from emulator.faults.sends import NO_SENDS, Sends
from emulator.log.journal import Journal
from node_agent.wire import DATA, Frame, Outgoing, PayloadError
from topologies.dice import Dice
from topologies.geometry.plane import Point


class Stage:
    def __init__(self, setup: Setup, on_stall: Callable[[], None]) -> None:
        nodes = len(setup.deployment)
        self.setup = setup
        self._most_bytes = setup.message_bytes
        self.journal = Journal(setup.log, setup.deployment)
        self.barrier = Barrier()
        self.gates = Gates(nodes)
        self.hearing = Hearing(nodes)
        self.xy = setup.deployment.xy
        """The true positions in the current round."""
        self.dice = Dice(setup.seed, "node")
        self.on_stall = on_stall
        self.is_over = False
        self.interrupt: KeyboardInterrupt | None = None
        """One that reached a node's code."""
        # Of the current round.
        self.senders: list[int] = []
        self.sent: list[Any] = []
        """The fields of one frame after another, so that the frames themselves are freed at once."""
        self.changes: list[Change] = []
        self.failures: list[Failure] = []
        self.showed: dict[int, Fields] = {}
        """By row: what a node showed before its turn, if it has since shown more or ended."""
        self._results_before, self._closed_before = 0, self.gates.closed
        # By row.
        self.results: dict[int, Any] = {}
        self.disks: dict[int, dict[Any, Any]] = {}
        self.remarks: dict[tuple[str, int], set[int]] = {}

    def begin_turns(self) -> None:
        self.showed.clear()
        self._results_before, self._closed_before = len(self.results), self.gates.closed.copy()

    def undo_turns(self) -> dict[int, Fields]:
        """Returns what those nodes showed that the turns have changed or ended."""
        while len(self.results) > self._results_before:
            self.results.popitem()
        self.gates.closed, self.remarks = self._closed_before, {}
        return self.showed

    def send(self, row: int, frames: list[Outgoing]) -> None:
        for frame in frames:
            if len(frame[DATA]) > self._most_bytes:
                self._refuse(row, len(frame[DATA]))
            self.senders.append(row)
            self.sent += frame

    def _refuse(self, row: int, size: int) -> NoReturn:
        """None of the node's frames goes out."""
        while self.senders and self.senders[-1] == row:
            del self.senders[-1], self.sent[-len(Frame._fields) :]
        raise PayloadError(
            f"a message of {size:,} bytes is past the limit of {self._most_bytes:,}; "
            "raise it with --limit message_bytes=N"
        )

    def take_sends(self) -> Sends:
        if not self.senders:
            return NO_SENDS
        sends, self.senders, self.sent = Sends(self.senders, self.sent), [], []
        if self.setup.first_release:
            sends.shape = [shape if shape and shape.named else None for shape in sends.shape]
        if not self.setup.deployment.placed:  # Or the drawing would decide who hears.
            sends.reach = [None] * len(sends)
        return sends

    def believed_position(self, row: int) -> Point:
        setup, true = self.setup, (self.xy.item(row, 0), self.xy.item(row, 1))
        if setup.has_movement:
            return setup.faults.believed_at(setup.deployment.ids.item(row), true)
        return setup.faults.believed.get(row, true)

    def note(self, row: int, what: str, value: Any = None) -> None:
        if self.setup.reports_changes:
            self.changes.append(Change(row, what, value))
