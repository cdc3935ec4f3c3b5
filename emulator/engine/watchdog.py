"""Notices a node that keeps everyone waiting at the barrier."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from types import FrameType

import trio

from emulator import interrupts
from emulator.engine.crew import Crew
from emulator.engine.heartbeat import heartbeat
from emulator.engine.reports import Failure
from emulator.engine.unwinding import frames_of_task, places_in, throw

_TICK_SECONDS = 0.1
_SHORT_LEASH_TICKS = 10
_TICKS_TO_ANSWER = 3
_TICKS_TO_GIVE_UP = 3 * _TICKS_TO_ANSWER
_MOST_TICKS_PREPARING = 1800
_PREPARING = ("numba", "importlib")
_DEBUGGERS = ("bdb", "pdb", "code", "pudb", "ipdb", "IPython", "debugpy", "pydevd", "_pydevd_bundle")


class Watchdog:
    """It runs in a thread, since a node that spins blocks trio itself.

    It counts ticks and reads no clock, so a suspended process or a long garbage collection is no stall. When
    the time is up it asks trio, then throws an exception, then throws by force, and then calls `on_blocked`.
    """

    def __init__(self, crew: Crew, on_blocked: Callable[[Failure], None] | None) -> None:
        self._crew = crew
        self._on_blocked = on_blocked
        self._patience = max(1, round(crew.stage.setup.node_timeout / _TICK_SECONDS))
        self._token = trio.lowlevel.current_trio_token()
        self._watched = threading.get_ident()
        self._in_main = interrupts.in_main_thread()
        self._can_wake = self._has_thrown = False
        self._ticking = threading.Lock()
        self._seen: Hashable = None
        self._ticks = self._ticks_preparing = 0

    @contextmanager
    def watching(self) -> Iterator[None]:
        tracer = sys.gettrace()
        running = threading.Lock()
        running.acquire()
        # A call such as time.sleep sees an exception only if a signal handler runs. And one such as a regular
        # expression's keeps the thread from running at all, except in a handler. So that signal also comes
        # by itself, whenever the process has computed for a tick.
        with heartbeat(_TICK_SECONDS) as self._can_wake:
            try:
                # A Thread is waited for as it starts and ends, which is a tenth of a small run.
                _thread.start_new_thread(self._watch, (running,))
                yield
            finally:
                running.release()
                with self._ticking:  # A tick that is under way may still throw.
                    if self._has_thrown:
                        sys.settrace(tracer)

    def _watch(self, running: "threading.Lock") -> None:
        while not running.acquire(timeout=_TICK_SECONDS):
            with self._ticking:
                if running.locked():
                    self._tick()

    def _tick(self) -> None:
        if self._in_main and interrupts.arrived():
            self._in_trio(self._crew.on_interrupt)
            if self._patience > 1:
                self._patience, self._ticks = 1, 0
        progress = self._crew.progress()
        if progress is None or progress != self._seen:
            self._seen, self._ticks, self._ticks_preparing = progress, 0, 0
            if self._has_thrown or self._crew.stage.is_over:
                # Others may spin too; they need not each take the full time.
                self._patience = min(self._patience, _SHORT_LEASH_TICKS)
            return
        frames = frames_of_task(sys._current_frames().get(self._watched))
        if _runs_in(frames, _PREPARING) and self._ticks_preparing < _MOST_TICKS_PREPARING:
            self._ticks_preparing += 1
        elif not _runs_in(frames, _DEBUGGERS):
            self._ticks += 1
            self._act(self._ticks - self._patience, progress, frames)

    def _act(self, overdue: int, progress: Hashable, frames: list[FrameType]) -> None:
        if overdue >= 0:
            self._in_trio(partial(self._answer, progress))
        if overdue > 0 and overdue % _TICKS_TO_ANSWER == 0:
            places, self._has_thrown = places_in(frames), True
            throw(self._watched, partial(self._crew.on_spin, places), by_force=overdue > _TICKS_TO_ANSWER)
            if self._can_wake:
                signal.pthread_kill(self._watched, signal.SIGVTALRM)
            if overdue == _TICKS_TO_GIVE_UP and self._on_blocked:
                self._on_blocked(self._crew.blocked(frames, places))

    def _in_trio(self, call: Callable[[], None]) -> None:
        with suppress(trio.RunFinishedError):
            self._token.run_sync_soon(call)

    def _answer(self, progress: Hashable) -> None:
        if self._crew.progress() == progress:
            self._crew.on_idle()


def _runs_in(frames: list[FrameType], packages: tuple[str, ...]) -> bool:
    return any(frame.f_globals.get("__name__", "").partition(".")[0] in packages for frame in frames)
