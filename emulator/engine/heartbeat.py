"""Borrows the process's virtual timer, if nobody else uses it. That timer runs only while it computes."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from emulator.interrupts import in_main_thread


@contextmanager
def heartbeat(seconds: float) -> Iterator[bool]:
    """Runs a handler of SIGVTALRM that does nothing, this often. Yields whether it could be set."""
    if not (hasattr(signal, "SIGVTALRM") and in_main_thread() and _is_free()):
        yield False
        return
    signal.signal(signal.SIGVTALRM, _beat)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds, seconds)
        yield True
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        last = signal.signal(signal.SIGVTALRM, signal.SIG_IGN)  # Discards one that is on its way.
        signal.signal(signal.SIGVTALRM, signal.SIG_DFL if last is _beat else last)  # A protocol's own stays.


def _beat(*_: object) -> None:
    pass


def _is_free() -> bool:
    has_handler = signal.getsignal(signal.SIGVTALRM) is not signal.SIG_DFL
    return not (has_handler or any(signal.getitimer(signal.ITIMER_VIRTUAL)))
