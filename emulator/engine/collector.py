"""Keeps the garbage collector and the allocator from undoing a run's work again and again."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_RELAXED = (2_000_000, 12, 1000)
_LARGE_BLOCK = 30 * 2**20

_lock = threading.Lock()
_found: list[tuple[int, int, int]] = []
"""The host's thresholds, once for each run under way: runs may overlap in threads."""


@contextmanager
def relaxed_collector() -> Iterator[None]:
    _keep_freed_memory()
    with _lock:
        _found.append(_found[0] if _found else gc.get_threshold())
        gc.set_threshold(*_RELAXED)
    try:
        yield
    finally:
        with _lock:
            thresholds = _found.pop()
            if not _found:
                gc.set_threshold(*thresholds)


@cache
def _keep_freed_memory() -> None:
    """glibc hands each round's arrays back to the system, unless it has once freed a larger block."""
    bytes(_LARGE_BLOCK)
