"""The trio task of one node, and its channel."""

from collections.abc import Generator
from types import coroutine
from typing import Any

import trio
from trio.lowlevel import Abort, Task, current_task, reschedule

from emulator.engine import hints
from emulator.engine.arrivals import Delivery
from emulator.engine.barrier import WAKE, Agenda, park, parking_ticket
from emulator.engine.gates import ASLEEP, FINISHED
from emulator.engine.reports import RETURNS, Failure
from emulator.engine.services import Services
from emulator.engine.stage import Stage
from emulator.engine.unwinding import Stalled, current_places
from emulator.tracebacks import Place, first_cause, own_places, places_of
from node_agent.node import Halt, Node, last_frames
from node_agent.timers import NEVER
from node_agent.wire import Outgoing

# How often a node may catch Halt and wait again. A bounded loop gets through, unless nobody would notice.
_HALTS_AT_A_CRASH, _HALTS_AT_THE_END = 20_000, 10


class Actor(Services):
    """Runs a node's protocol from one start to its return or crash.

    Its channel has room for one inbox, and only a waiting node is given one. So the channel is the parked
    task itself, which costs a fraction of a memory channel.
    """

    __slots__ = (
        *("_agenda", "_barrier", "_halts", "_has_stopped", "_inbox", "_parked", "_ticket"),
        *("due", "filed", "interrupted", "is_held", "is_running", "task"),
    )

    def __init__(self, stage: Stage, agenda: Agenda["Actor"], row: int, seed_round: int) -> None:
        super().__init__(stage, row, seed_round)
        self.due = self.filed = NEVER
        self._agenda = agenda
        self.task: Task | None = None
        """From its first turn until it has ended."""
        self.is_running = False
        """The barrier waits for it."""
        self.is_held = self.interrupted = False
        self._barrier = stage.barrier
        self._parked: Task | None = None
        self._inbox: Delivery = ()
        self._ticket = parking_ticket(self._cancel_wait)
        self._has_stopped = False
        self._halts = 0

    async def live(self, round: int, actors: dict[int, "Actor"]) -> None:
        setup, row = self._stage.setup, self.row
        self.task = current_task()
        position = None if setup.has_movement else self._stage.believed_position(row)
        node = Node(setup.deployment.ids.item(row), position, setup.params, self, self._exchange, round)
        try:
            if self.interrupted:
                await self.obey()
            result = await setup.program(node)
            if not self.halted:
                self._finish(last_frames(node), result)
        except BaseException as error:
            self._settle(error, node.round)
        self.task = self._ticket = None  # Without these cycles, its memory is freed at once.
        self.due = NEVER
        if actors.get(row) is self:
            del actors[row]
            self._stage.showed.setdefault(row, self.fields)
        self.arrive()

    # The barrier's side.

    def begin_turn(self) -> None:
        self.is_running = True
        self._barrier.turns += 1

    def wake(self, inbox: Delivery) -> None:
        self.due = NEVER
        task = self._parked
        if task is not None:  # A node that cancels its wait is running already.
            self._parked = None
            self._inbox = inbox
            self.is_running = True
            self._barrier.turns += 1
            reschedule(task, WAKE)

    def arrive(self) -> None:
        if self.is_running:
            self.is_running = False
            barrier = self._barrier
            barrier.arrivals += 1
            if barrier.arrivals == barrier.turns:
                barrier.open()

    def halt(self) -> None:
        """Its next wait raises Halt. A real crash runs no `finally`, so nothing that it does now counts."""
        self.halted = self.interrupted = True
        self.is_held = False

    def hold(self) -> None:
        """It stops before its next turn, even one that trio has already scheduled."""
        self.is_held = self.interrupted = True

    def release(self) -> bool:
        """Returns whether it had stopped before a turn, which it must now be woken for."""
        has_stopped, self._has_stopped, self.is_held = self._has_stopped, False, False
        self.interrupted = self.halted
        return has_stopped

    def stall(self, error: str, places: tuple[Place, ...] | None = None) -> None:
        if places is None:
            places = own_places(self.task.iter_await_frames()) if self.task else ()
        self._stage.failures.append(Failure(self.row, self._stage.journal.round, error, places, stalled=True))
        self._stage.on_stall()
        self.halt()

    # The node's side.

    @coroutine
    def _exchange(self, frames: list[Outgoing], until: int, listening: bool) -> Generator[Any, Any, Any]:
        stage, agenda = self._stage, self._agenda
        if self.halted:
            yield from self._refuse().__await__()
        if frames:
            stage.send(self.row, frames)
        if not listening:
            stage.gates.close(self.row, ASLEEP)
        if until == agenda.soon or agenda.wakes_all:
            self.due = agenda.soon
            agenda.due_soon.append(self)
        else:
            agenda.file(self, until)
        self._parked = current_task()
        self.arrive()
        if (signal := (yield self._ticket)) is not WAKE:
            signal.unwrap()
        if not (listening or self.halted):
            stage.gates.open(self.row)
        inbox = self._inbox
        self._inbox = ()
        return stage.journal.round, inbox if type(inbox) is list else list(inbox)

    def _cancel_wait(self, _raise_cancel: object) -> Abort:
        self._parked = None
        self.begin_turn()
        return Abort.SUCCEEDED

    async def obey(self) -> None:
        while self.is_held:
            self._has_stopped, self._parked = True, current_task()
            self.arrive()
            await park()
        if self.halted:
            raise Halt

    async def _refuse(self) -> Any:
        self._halts += 1
        if self._halts <= (_HALTS_AT_THE_END if self._stage.is_over else _HALTS_AT_A_CRASH):
            raise Halt
        if not (self._stage.is_over or self._stage.interrupt or self._has_failed()):
            self.stall(hints.SURVIVES_CRASH, current_places())
        self.arrive()
        await park()

    def _has_failed(self) -> bool:
        return any(failure.row == self.row for failure in self._stage.failures)

    def _finish(self, frames: list[Outgoing], result: Any) -> None:
        stage = self._stage
        if frames:
            stage.send(self.row, frames)
        stage.results[self.row] = result
        stage.gates.close(self.row, FINISHED)
        stage.note(self.row, RETURNS, result)
        if stage.journal.has_decisions:
            stage.journal.record(self.row, "finish")

    def _settle(self, error: BaseException, round: int) -> None:
        cause = first_cause(error)
        if isinstance(cause, KeyboardInterrupt):
            self._stage.interrupt = cause
            self._stage.on_stall()
        elif not self.halted and not isinstance(cause, (Stalled, trio.Cancelled)):
            text = hints.explain(cause, self.input)
            self._stage.failures.append(Failure(self.row, round, text, places_of(error)))
