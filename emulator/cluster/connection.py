"""Starts a local Dask cluster on loopback, or joins an existing one."""

import importlib.metadata
import logging
import signal
import sys
import tempfile
import warnings
from asyncio import CancelledError
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from multiprocessing import resource_tracker
from typing import Any

from emulator import interrupts
from topologies.errors import InputError

_LOOPBACK = "127.0.0.1"
_SECONDS_TO_CONNECT = 10
_SECONDS_TO_START = 120
_MOST_WORKERS = 256
_LOGGERS = ("distributed", "tornado", "asyncio")
_LOCAL_SETTINGS = {
    # The profiler and the tick monitor would take turns from the node tasks, and then complain of them.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.gil.enabled": False,
    # Dask would have glibc hand back each round's memory, only to ask for it again in the next.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


def has_dask() -> bool:
    return find_spec("distributed") is not None


@contextmanager
def connect(workers: int | None, scheduler: str | None) -> Iterator[tuple[Any, list[str]]]:
    """A Dask client, and the addresses of the workers to use."""
    if workers is not None and not 1 <= workers <= _MOST_WORKERS:
        raise InputError(f"--workers must be from 1 to {_MOST_WORKERS}, not {workers}")
    if not has_dask():
        raise InputError(
            "--workers and --scheduler need Dask. Install greyzone with its cluster extra: "
            "in a checkout, pip install '.[cluster]'; or just pip install 'dask[distributed]'"
        )
    with ExitStack() as stack:
        stack.enter_context(_dask_silenced())
        if scheduler is not None:
            client = _join(scheduler, stack)
        else:
            with _ctrl_c_deferred():
                client = _start(workers or 1, stack)
        yield client, sorted(client.nthreads())[:workers]


def _start(workers: int, stack: ExitStack) -> Any:
    import dask
    from distributed import Client, LocalCluster

    # Clusters that share Dask's own scratch folder wait for each other's lock on it, and warn of the wait.
    scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="greyzone-", ignore_cleanup_errors=True))
    stack.enter_context(dask.config.set({**_LOCAL_SETTINGS, "temporary-directory": scratch}))
    stack.enter_context(_main_hidden())
    cluster = LocalCluster(  # type: ignore[no-untyped-call]
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=None,
        death_timeout=_SECONDS_TO_START,
        host=_LOOPBACK,
        dashboard_address=f"{_LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL + 1,
        preload=["emulator.cluster.local_worker"],
    )
    stack.callback(_close, cluster)
    client = Client(cluster, direct_to_workers=True)  # type: ignore[no-untyped-call]
    stack.callback(_close, client)
    return client


def _join(address: str, stack: ExitStack) -> Any:
    from distributed import Client

    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    stack.callback(_close, client)
    try:
        client.wait_for_workers(1, timeout=_SECONDS_TO_CONNECT)
    except TimeoutError:
        raise InputError(
            f"the scheduler at {address} has no workers; start one: dask worker {address}"
        ) from None
    _require_same_release(client)
    return client


def _close(part: Any) -> None:
    """Closing what has lost its peer can fail, and must not hide the run's own outcome."""
    with suppress(Exception, CancelledError):
        part.close()


def _require_same_release(client: Any) -> None:
    ours = importlib.metadata.version("greyzone")
    for worker, theirs in client.run(importlib.metadata.version, "greyzone", on_error="return").items():
        if theirs != ours:
            found = f"has greyzone {theirs}" if isinstance(theirs, str) else "does not have greyzone"
            raise InputError(f"the worker {worker} {found}; install greyzone {ours} there")


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """We report a lost worker in one message; Dask and its event loop would add pages of tracebacks."""
    import_module("distributed")  # On import it gives handlers to its logger, and to some below it.
    names = [name for name in list(logging.root.manager.loggerDict) if name.partition(".")[0] in _LOGGERS]
    loggers = map(logging.getLogger, names)
    found = {logger: (logger.handlers, logger.propagate) for logger in loggers}
    for logger in found:
        logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "coroutine .* was never awaited")
            warnings.filterwarnings("ignore", "Creating scratch directories")
            yield
    finally:
        for logger, settings in found.items():
            logger.handlers, logger.propagate = settings


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Dask cannot close a half-started cluster. The workers inherit the mask, so none dies while it loads."""
    with interrupts.deferred():
        if not (interrupts.in_main_thread() and hasattr(signal, "pthread_sigmask")):
            yield
            return
        resource_tracker.ensure_running()  # If it started later, it would lift the mask.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Stops spawned workers from running the user's script again; its functions travel by value anyway."""
    main = sys.modules["__main__"]
    spec = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec
