"""Counts the nodes that are taking their turn, and knows when each of the others wants its next."""

import heapq
from collections.abc import Callable, Generator
from types import coroutine
from typing import Any, Generic, Protocol, TypeVar

from outcome import Value
from trio.lowlevel import Abort, Task, current_task, reschedule, wait_task_rescheduled

from node_agent.timers import NEVER

WAKE = Value(None)
"""What a parked task is sent when its time has come. Anything else is trio's, and must be unwrapped."""


def _ticket_class() -> Any:
    wait = wait_task_rescheduled(lambda _raise_cancel: Abort.FAILED)
    ticket = wait.send(None)
    wait.close()
    return type(ticket)


parking_ticket: Callable[[Callable[[Any], Abort]], object] = _ticket_class()
"""What `wait_task_rescheduled(on_cancel)` yields to trio. Yielding one again saves most of a wait's cost."""
_UNCANCELLABLE = parking_ticket(lambda _raise_cancel: Abort.FAILED)


@coroutine
def park() -> Generator[object, Any, None]:
    """Until the task is rescheduled, and not before: cancelling does nothing."""
    yield _UNCANCELLABLE


class Barrier:
    __slots__ = ("_waiter", "arrivals", "turns")

    def __init__(self) -> None:
        self.turns = self.arrivals = 0
        """How many turns have begun, and how many have ended, since the run began."""
        self._waiter: Task | None = None

    def open(self) -> None:
        waiter, self._waiter = self._waiter, None
        if waiter is not None:
            reschedule(waiter, WAKE)

    async def wait(self) -> None:
        while self.arrivals < self.turns:
            self._waiter = current_task()
            await park()


class Sleeper(Protocol):
    due: int
    """The round in which it is to be woken, unless mail comes first. An entry that disagrees is stale."""
    filed: int
    """The round of its last entry."""


Waiting = TypeVar("Waiting", bound=Sleeper)


class Agenda(Generic[Waiting]):
    """The waiting nodes, by the round in which they want their next turn."""

    __slots__ = ("_entries", "_rounds", "due_soon", "soon", "wakes_all")

    def __init__(self, wakes_all: bool) -> None:
        self.wakes_all = wakes_all
        """In every round, as the first release did, whose logs count the nodes that were woken."""
        self.soon = 0
        """The round after the one that was last taken."""
        self.due_soon: list[Waiting] = []
        """Most waits end then. They need no `file`: it is enough to set `due` and to be added here."""
        self._entries: dict[int, list[Waiting]] = {}
        self._rounds: list[int] = []

    def file(self, sleeper: Waiting, round: int) -> None:
        sleeper.due = round
        if sleeper.filed != round and round < NEVER:
            sleeper.filed = round
            if entries := self._entries.get(round):
                entries.append(sleeper)
            else:
                self._entries[round] = [sleeper]
                heapq.heappush(self._rounds, round)

    def take(self, round: int) -> list[Waiting]:
        """All that were ever filed for this round; `due` tells which still are."""
        taken, self.due_soon, self.soon = self.due_soon, [], round + 1
        if self._rounds and self._rounds[0] == round:
            taken += self._entries.pop(heapq.heappop(self._rounds))
        return taken

    def next_round(self) -> int:
        for sleeper in self.due_soon:
            if sleeper.due == self.soon:
                return self.soon
        while self._rounds:
            round = self._rounds[0]
            entries = self._entries[round]
            while entries and entries[-1].due != round:
                sleeper = entries.pop()
                if sleeper.filed == round:
                    sleeper.filed = NEVER
            if entries:
                return round
            del self._entries[heapq.heappop(self._rounds)]
        return NEVER
