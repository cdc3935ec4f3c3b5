"""One run over several workers: the same coordinator, with shards that live elsewhere."""

import asyncio
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from emulator.cluster.connection import connect
from emulator.cluster.host import Assignment, Order, ShardHost
from emulator.cluster.parcels import pack, unpack
from emulator.cluster.partition import borders, partition
from emulator.engine.coordinator import Course, coordinate
from emulator.engine.emulate import Engine
from emulator.engine.ether import Ether
from emulator.engine.hosting import run_trio
from emulator.engine.reports import Activity, Ending, Setup, Transit
from emulator.scenario.user_code import Code
from topologies.errors import InputError
from topologies.world.deployment import Floats, Pairs

_SECONDS_BETWEEN_CHECKS = 1.0


@contextmanager
def cluster_engine(codes: Sequence[Code], workers: int | None, scheduler: str | None) -> Iterator[Engine]:
    with connect(workers, scheduler) as (client, addresses):
        yield partial(_emulate, client, addresses, codes)


def _emulate(client: Any, addresses: list[str], codes: Sequence[Code], setup: Setup, course: Course) -> None:
    course.progress("starting the shards", None)
    shards = RemoteShards(client, addresses[: len(setup.deployment)], codes, setup, course.ether)
    run_trio(partial(coordinate, shards, course))


class RemoteShards:
    def __init__(
        self, client: Any, addresses: list[str], codes: Sequence[Code], setup: Setup, ether: Ether
    ) -> None:
        self._client = client
        self._addresses = addresses
        self._ether = ether
        self._owner = partition(setup.deployment.xy, ether.possible, len(addresses))
        self._parcels: list[list[bytes]] = [[] for _ in addresses]
        self._calls = self._answered = 0
        with self._noticing_losses():
            futures = [client.submit(ShardHost, actor=True, pure=False, workers=[each]) for each in addresses]
            self._hosts = [self._wait(future) for future in futures]
        order = setup.deployment.spatial_order()
        assignments = [
            Assignment(setup, order[self._owner[order] == shard], ether.hears_traffic)
            for shard in range(len(addresses))
        ]
        self._call([pack(assignment, codes) for assignment in assignments])

    async def play(
        self, round: int, links: Pairs | None, positions: Floats | None
    ) -> list[tuple[Transit, Activity]]:
        answers = self._call(self._orders(round, False, links, positions))
        self._parcels = [
            [outgoing[shard] for _, _, outgoing in answers if shard in outgoing]
            for shard in range(len(answers))
        ]
        return [(transit, activity) for transit, activity, _ in answers]

    async def end(self, round: int, links: Pairs | None, stalled: bool) -> list[Ending]:
        return self._call(self._orders(round, True, links, None, stalled))

    def share_arrived(self) -> float:
        return self._answered / len(self._addresses)

    def _orders(
        self, round: int, is_end: bool, links: Pairs | None, positions: Floats | None, stalled: bool = False
    ) -> list[bytes]:
        possible, owner, orders = self._ether.possible, self._owner, []
        for shard, parcels in enumerate(self._parcels):
            own = None if links is None else links[(owner[links] == shard).any(axis=1)]
            crossings = borders(owner, possible, shard) if round == 0 or positions is not None else None
            orders.append(pack(Order(round, is_end, parcels, own, positions, crossings, stalled)))
        return orders

    def _call(self, orders: list[bytes]) -> list[Any]:
        answers = []
        self._answered = 0
        with self._noticing_losses():
            for future in [
                host.call(self._calls, order) for host, order in zip(self._hosts, orders, strict=True)
            ]:
                answer = unpack(self._wait(future))
                if isinstance(answer, InputError):
                    raise answer
                answers.append(answer)
                self._answered += 1
        self._calls += 1
        return answers

    def _wait(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=_SECONDS_BETWEEN_CHECKS)
            except TimeoutError:
                if future.done():
                    return future.result()
                if (
                    self._client.status != "running"
                    or not set(self._addresses) <= self._client.nthreads().keys()
                ):
                    raise ConnectionError("it left the cluster") from None

    @contextmanager
    def _noticing_losses(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (Exception, asyncio.CancelledError) as error:
            raise InputError(
                f"a worker or the scheduler was lost ({error or type(error).__name__}). The nodes' state "
                "went with it, so this run is unfinished; if the worker ran out of memory, use more workers"
            ) from None
