"""The barrier coordinator: the definition of a synchronous round."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from emulator import interrupts
from emulator.engine.ether import Ether
from emulator.engine.record import Record
from emulator.engine.reports import Activity, Airtime, Ending, Transit
from node_agent.timers import NEVER
from topologies.world.deployment import Floats, Pairs

Progress = Callable[[str, Callable[[], float] | None], None]
"""Told each stage as it begins, with a gauge of the share done where there is one. It may raise to stop."""


class Shards(Protocol):
    """All the nodes of a run, wherever they live. Each call is one barrier."""

    async def play(
        self, round: int, links: Pairs | None, positions: Floats | None
    ) -> list[tuple[Transit, Activity]]: ...
    async def end(self, round: int, links: Pairs | None, stalled: bool) -> list[Ending]: ...
    def share_arrived(self) -> float: ...


class Span(NamedTuple):
    """How long a run goes on."""

    last: int
    """No round after this one is played."""
    must_return: bool
    """A node that has not returned by the end has failed. So the run ends once none of them can."""
    is_endless: bool
    """It goes on to the last round, even with no node left."""


class Observer(Protocol):
    def look(self, round: int) -> int | None:
        """Sees the record after a round. Returns the next round that it must see even if nothing happens in
        it, or None to end the run."""


class Course(NamedTuple):
    """All that a run needs besides its nodes."""

    ether: Ether
    record: Record
    span: Span
    observer: Observer | None
    progress: Progress


async def coordinate(shards: Shards, course: Course) -> None:
    """Plays the rounds in which something can happen, and skips the others."""
    ether, record, span, observer, progress = course
    round = due = 0
    # What has changed since the shards last played.
    links: Pairs | None = None
    positions: Floats | None = None

    def share_played() -> float:
        return round / max(1, span.last)

    # Where nodes must return, the last round is only a limit, and the gauge is that of the round at hand.
    length, gauge = ("", shards.share_arrived) if span.must_return else (f" of {span.last}", share_played)
    while True:
        progress(f"round {round}{length}", gauge)
        interrupts.raise_if_arrived()
        transits: Sequence[Transit] = ()
        activities: Sequence[Activity] = ()
        if (moved := ether.move(round)) is not None:
            positions = moved
            record.add_change(round)
        if round == due:
            transits, activities = zip(*await shards.play(round, links, positions), strict=True)
            due, links, positions = min([activity.due for activity in activities]), None, None
        record.add_round(round, transits, activities)
        sends = [] if record.failures and record.stalled else [activity.sends for activity in activities]
        if (changed := ether.links_for(round, sends)) is not None:
            links = changed
            record.add_change(round, ether.changes)
        if record.failures:
            break
        wanted = NEVER if observer is None else observer.look(round)
        record.is_stuck = due == NEVER and span.must_return
        if (
            wanted is None
            or round == span.last
            or record.is_stuck
            or not (record.unfinished or span.is_endless)
        ):
            break
        round = min(due, wanted, ether.next_change(round), span.last)
    record.add_endings(await shards.end(round, links, record.stalled))


class LocalShard(Protocol):
    async def play(self, round: int, airtime: Airtime) -> tuple[Transit, Activity]: ...
    def end(self, round: int, airtime: Airtime) -> Ending: ...
    def share_arrived(self) -> float: ...


class OneShard:
    """A run in this process."""

    def __init__(self, shard: LocalShard) -> None:
        self._shard = shard
        self.share_arrived = shard.share_arrived

    async def play(
        self, round: int, links: Pairs | None, positions: Floats | None
    ) -> list[tuple[Transit, Activity]]:
        return [await self._shard.play(round, Airtime((), links, positions))]

    async def end(self, round: int, links: Pairs | None, stalled: bool) -> list[Ending]:
        return [self._shard.end(round, Airtime((), links, stalled=stalled))]
