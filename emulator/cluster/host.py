"""The Dask actor that keeps one shard alive on a worker."""

import pickle
import weakref
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emulator.cluster.parcels import pack, unpack
from emulator.engine.hosting import ShardThread
from emulator.engine.reports import Airtime, Setup
from emulator.faults.sends import NO_SENDS, Sends
from topologies.errors import InputError
from topologies.world.deployment import Floats, Ints, Pairs


@dataclass(frozen=True)
class Assignment:
    setup: Setup
    rows: Ints
    reports_all_sends: bool
    """Only an adaptive adversary needs the frames that stay inside the shard."""


class Order(NamedTuple):
    """One barrier's news for a shard. None stands for no change."""

    round: int
    is_end: bool
    parcels: list[bytes]
    links: Pairs | None
    positions: Floats | None
    borders: dict[int, list[int]] | None
    """A node stays on its shard wherever it goes, so these change as nodes move."""
    stalled: bool


class ShardHost:
    """trio runs in a thread of its own, since node tasks must outlive each call from Dask."""

    def __init__(self) -> None:
        self._calls = 0
        self._borders: dict[int, list[int]] = {}

    def call(self, number: int, order: bytes) -> bytes:
        """The first order is the assignment; each later one is a round, or the end."""
        if number != self._calls:
            # Dask may rebuild a dead worker's actor elsewhere, without the nodes.
            raise ConnectionError("the shard's nodes were lost")
        self._calls += 1
        try:
            return self._play(unpack(order)) if number else self._begin(unpack(order))
        except BaseException as error:
            return pack(error if isinstance(error, InputError) else InputError(f"a worker failed: {error!r}"))

    def _begin(self, assignment: Assignment) -> bytes:
        self._assignment = assignment
        self._shard = ShardThread(assignment.setup, assignment.rows)
        # Dask forgets the actor when the run ends or its client dies, and that ends the thread.
        weakref.finalize(self, self._shard.close, wait=False)
        return pack(None)

    def _play(self, order: Order) -> bytes:
        foreign = list(map(unpack, order.parcels))
        round, airtime = order.round, Airtime(foreign, order.links, order.positions, order.stalled)
        if order.borders is not None:
            self._borders = order.borders
        if order.is_end:
            ending = pack(self._shard.end(round, airtime))
            self._shard.close()
            del self._assignment  # The user's globals are found by name for as long as it is kept.
            return ending
        transit, activity = self._shard.play_now(round, airtime)
        outgoing = _crossing(activity.sends, self._borders)
        if not self._assignment.reports_all_sends:
            activity.sends = NO_SENDS
        return (pack if activity.changes else _pack_quickly)((transit, activity, outgoing))


def _crossing(sends: Sends, borders: dict[int, list[int]]) -> dict[int, bytes]:
    """A parcel for each neighbouring shard, which the coordinator forwards unopened."""
    senders = np.array(sends.rows, dtype=np.int64)
    parts = {other: np.isin(senders, rows).nonzero()[0].tolist() for other, rows in borders.items()}
    return {other: _pack_quickly(sends.take(places)) for other, places in parts.items() if places}


def _pack_quickly(content: Any) -> bytes:
    """Plain pickle does unless a payload holds a class that has no name to go by."""
    try:
        return pickle.dumps(content)
    except Exception:
        return pack(content)
