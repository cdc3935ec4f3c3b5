"""The node tasks of one shard: starts them, wakes those that have something to do, and stops them."""

from collections.abc import Hashable, Iterable
from types import FrameType

import trio

from emulator import interrupts
from emulator.engine import hints
from emulator.engine.actor import Actor
from emulator.engine.arrivals import AT_ONCE, Mail
from emulator.engine.barrier import Agenda
from emulator.engine.reports import Failure, Setup
from emulator.engine.stage import Stage
from emulator.engine.unwinding import force_out, frames_below
from emulator.tracebacks import Place

_MOST_SPINS = 5


class Crew:
    def __init__(self, setup: Setup, nursery: trio.Nursery) -> None:
        self.stage = Stage(setup, self._hold_everyone)
        self.actors: dict[int, Actor] = {}
        """By row: the nodes that are up and have not returned."""
        self.agenda: Agenda[Actor] = Agenda(wakes_all=setup.first_release)
        self._nursery = nursery
        self._is_playing = False
        self._is_held = False
        self._woken = self._arrived_before = self._spins = 0

    def enlist(self, row: int, first_turn: int, seed_round: int) -> None:
        self.actors[row] = actor = Actor(self.stage, self.agenda, row, seed_round)
        if self._is_held:
            actor.hold()
        self.agenda.file(actor, first_turn)

    async def play(self, round: int, mail: Mail) -> int:
        """Gives a turn to each node that has mail or is due, and returns their number."""
        actors, (rows, batches) = self.actors, mail
        self._is_playing, self._arrived_before = True, self.stage.barrier.arrivals
        due, woken = self.agenda.take(round), 0
        self._woken = max(len(due), len(rows))
        for inboxes in batches:
            for actor, inbox in zip(map(actors.get, rows[woken : woken + AT_ONCE]), inboxes, strict=True):
                if actor:
                    actor.wake(inbox)
            woken = min(woken + AT_ONCE, len(rows))
            if woken < len(rows):
                await trio.lowlevel.cancel_shielded_checkpoint()
        for actor in due:
            if actor.due == round:
                if actor.task is None:
                    actor.begin_turn()
                    self._nursery.start_soon(actor.live, round, actors, name="node")
                actor.wake([])
                woken += 1
                if not woken % AT_ONCE:
                    await trio.lowlevel.cancel_shielded_checkpoint()
        await self._wait()
        return woken

    async def stop(self, rows: Iterable[int]) -> None:
        """Crash these nodes."""
        self._is_playing = True
        for row in rows:
            if actor := self.actors.get(row):
                actor.save_disk()
                self._halt(actor)
        await self._wait()

    async def disband(self) -> bool:
        """Returns whether every task has ended."""
        self.stage.is_over = self._is_playing = True
        self._is_held = False
        for actor in list(self.actors.values()):
            self._halt(actor)
        self._nursery.cancel_scope.cancel()
        await self.stage.barrier.wait()
        await trio.lowlevel.cancel_shielded_checkpoint()
        return not self._nursery.child_tasks

    def _halt(self, actor: Actor) -> None:
        actor.halt()
        if actor.task is None and not actor.is_running:
            del self.actors[actor.row]
        actor.wake([])

    async def _wait(self) -> None:
        stage = self.stage
        await stage.barrier.wait()
        if self._is_held:
            # Lower ids now run one by one, so that the lowest stall is named whatever trio's order was.
            for row, actor in sorted(self.actors.items()):
                self._raise_interrupt()
                if row >= min(failure.row for failure in stage.failures if failure.stalled):
                    break
                if actor.release():
                    actor.wake([])
                    await stage.barrier.wait()
        self._is_playing = False
        self._raise_interrupt()

    def _raise_interrupt(self) -> None:
        interrupts.raise_if_arrived()
        if self.stage.interrupt is not None:
            raise self.stage.interrupt

    def _hold_everyone(self) -> None:
        """After a stall or an interrupt, no node begins a turn: it might spin too."""
        if not self._is_held:
            self._is_held = True
            for actor in self.actors.values():
                actor.hold()
        if self.stage.interrupt is not None:
            self._write_off()

    def _write_off(self) -> None:
        for actor in self.actors.values():
            actor.is_running = False
        self.stage.barrier.arrivals = self.stage.barrier.turns
        self.stage.barrier.open()

    def share_arrived(self) -> float:
        return min(1, (self.stage.barrier.arrivals - self._arrived_before) / max(1, self._woken))

    # What the watchdog calls.

    def progress(self) -> Hashable:
        barrier = self.stage.barrier
        return (barrier.arrivals, barrier.turns) if self._is_playing else None

    def on_interrupt(self) -> None:
        if not self.stage.is_over:
            self.stage.interrupt = KeyboardInterrupt()
            self._hold_everyone()

    def on_idle(self) -> None:
        """Nodes await something other than the barrier."""
        if running := [row for row, actor in self.actors.items() if actor.is_running]:
            self.actors[min(running)].stall(hints.AWAITS_ELSEWHERE)
        self._write_off()

    def on_spin(self, places: tuple[Place, ...]) -> None:
        """Runs in the task that was stopped, which may be one that a node started."""
        by_task = {actor.task: actor for actor in self.actors.values() if actor.task}
        task: trio.lowlevel.Task | None = trio.lowlevel.current_task()
        while task is not None and task not in by_task:
            task = task.parent_nursery.parent_task if task.parent_nursery else None
        if task is not None:
            by_task[task].stall(hints.spins(self.stage.setup.node_timeout), places)
        self._spins += 1
        if self._spins == _MOST_SPINS:
            # A hold works only between turns. Nodes in the middle of one must not each take their time.
            for actor in self.actors.values():
                if actor.is_running and actor.task:
                    actor.halt()
                    force_out(frames_below(actor.task))

    def blocked(self, frames: Iterable[FrameType], places: tuple[Place, ...]) -> Failure:
        """The report on a node in a call that nothing can end. It is made in another thread."""
        rows = [frame.f_locals["row"] for frame in frames if frame.f_code is Actor.live.__code__]
        rows = rows or [row for row, actor in self.actors.items() if actor.is_running] or [0]
        seconds = self.stage.setup.node_timeout
        return Failure(min(rows), self.stage.journal.round, hints.spins(seconds), places, stalled=True)
