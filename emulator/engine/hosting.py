"""Runs a shard under trio, and ends it whatever its nodes do."""

import ctypes
import queue
import sys
import threading
import time
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from contextvars import copy_context
from typing import Any

import trio

from emulator import interrupts
from emulator.engine.collector import relaxed_collector
from emulator.engine.crew import Crew
from emulator.engine.reports import Activity, Airtime, Ending, Failure, Setup, Transit
from emulator.engine.shard import Shard
from emulator.engine.watchdog import Watchdog
from emulator.tracebacks import first_cause
from topologies.world.deployment import Ints

_SECONDS_TO_DISBAND = 5


def inside_trio() -> bool:
    try:
        trio.lowlevel.current_task()
    except RuntimeError:
        return False
    return True


class _Abandoned(Exception):
    """Ends trio's loop with tasks still in it."""


class _Clock(trio.abc.Clock):
    """trio waits for every task, and has no way to leave one behind. But it does stop if its clock fails."""

    abandoned = False

    def start_clock(self) -> None:
        pass

    def current_time(self) -> float:
        if self.abandoned and not inside_trio():
            raise _Abandoned
        return time.perf_counter()

    def deadline_to_sleep_time(self, deadline: float) -> float:
        return deadline - time.perf_counter()


def run_trio(main: Callable[[], Awaitable[None]], clock: trio.abc.Clock | None = None) -> None:
    """An interrupt never lands inside trio itself."""
    with interrupts.deferred(trio.lowlevel.currently_ki_protected):
        try:
            trio.run(main, clock=clock)
        except BaseExceptionGroup as group:
            raise first_cause(group) from None


def host(
    setup: Setup,
    rows: Ints,
    drive: Callable[[Shard], Awaitable[None]],
    on_blocked: Callable[[Failure], None] | None = None,
) -> None:
    clock = _Clock()
    errors: list[BaseException] = []

    async def main() -> None:
        # trio would close a dropped async generator later, in a task of its own and in no node's turn.
        sys.set_asyncgen_hooks(None, None)
        async with trio.open_nursery() as nursery:
            crew = Crew(setup, nursery)
            watched.enter_context(Watchdog(crew, on_blocked).watching())
            try:
                await drive(Shard(crew, rows))
            except BaseException as error:
                errors.append(error)
            if not await crew.disband():
                # Collecting such a task would run its code again, with nobody to stop it.
                ctypes.pythonapi.Py_IncRef(ctypes.py_object(trio.lowlevel.current_root_task()))
                clock.abandoned = True
                await trio.lowlevel.cancel_shielded_checkpoint()

    # The watchdog outlasts trio's loop, in whose last turn a node may still begin to spin.
    with interrupts.deferred(trio.lowlevel.currently_ki_protected), ExitStack() as watched:
        try:
            run_trio(main, clock)
        except trio.TrioInternalError:
            if not clock.abandoned:
                raise
    if errors:
        raise errors.pop()


class ShardThread:
    """A shard in a thread of its own, which can be left behind if a node blocks it.

    Only the main thread gets the signal that ends a blocking call, so every other one plays rounds this way.
    """

    def __init__(self, setup: Setup, rows: Ints) -> None:
        self._orders: queue.SimpleQueue[tuple[int, Airtime] | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._is_blocked = False
        self._thread = threading.Thread(
            target=copy_context().run, args=(self._host, setup, rows), daemon=True
        )
        self._thread.start()
        self._shard: Shard = self._answer()

    async def play(self, round: int, airtime: Airtime) -> tuple[Transit, Activity]:
        return self.play_now(round, airtime)

    def play_now(self, round: int, airtime: Airtime) -> tuple[Transit, Activity]:
        self._orders.put((round, airtime))
        answer: tuple[Transit, Activity] = self._answer()
        return answer

    def end(self, round: int, airtime: Airtime) -> Ending:
        return self._shard.end(round, airtime)

    def share_arrived(self) -> float:
        return self._shard.share_arrived()

    def close(self, wait: bool = True) -> None:
        self._orders.put(None)
        if wait and not self._is_blocked:
            self._thread.join(_SECONDS_TO_DISBAND)

    def _answer(self) -> Any:
        answer = self._answers.get()
        if isinstance(answer, BaseException):
            raise answer
        return answer

    def _host(self, setup: Setup, rows: Ints) -> None:
        try:
            with relaxed_collector():
                host(setup, rows, self._serve, self._give_up)
        except BaseException as error:
            self._answers.put(error)

    async def _serve(self, shard: Shard) -> None:
        self._answers.put(shard)
        # Blocking trio here is harmless: between rounds every node waits at the barrier.
        while (order := self._orders.get()) is not None:
            self._answers.put(await shard.play(*order))

    def _give_up(self, failure: Failure) -> None:
        self._is_blocked = True
        self._answers.put(self._shard.stalled(failure))
