"""Borrows one of the process's interval timers, if nobody else uses it."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from emulator.interrupts import in_main_thread

_SIGNALS = {"REAL": "SIGALRM", "VIRTUAL": "SIGVTALRM"}


@contextmanager
def alarm(
    clock: Literal["REAL", "VIRTUAL"], on_ring: Callable[[], None], seconds: float, repeats: bool
) -> Iterator[bool]:
    """Yields whether it could be set. The virtual clock runs only while the process computes."""
    number, timer = getattr(signal, _SIGNALS[clock], None), getattr(signal, f"ITIMER_{clock}", 0)
    if number is None or not in_main_thread() or not _is_free(number, timer):
        yield False
        return

    def ring(*_: object) -> None:
        on_ring()

    signal.signal(number, ring)
    try:
        signal.setitimer(timer, seconds, seconds if repeats else 0)
        yield True
    finally:
        signal.setitimer(timer, 0)
        last = signal.signal(number, signal.SIG_IGN)  # Discards one that is on its way.
        signal.signal(number, signal.SIG_DFL if last is ring else last)  # A protocol may have set its own.


def _is_free(number: int, timer: int) -> bool:
    is_blocked = number in signal.pthread_sigmask(signal.SIG_BLOCK, ())
    return signal.getsignal(number) is signal.SIG_DFL and not any(signal.getitimer(timer)) and not is_blocked
