"""Adds up the shards' reports, and writes them to the log in one fixed order."""

from collections import Counter
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

from emulator.engine.chronicle import Chronicle
from emulator.engine.link_log import LinkLog
from emulator.engine.reports import Activity, Ending, Failure, Fields, LinkChanges, Spending, Traffic, Transit
from emulator.log.event_log import EventLog
from topologies.world.deployment import Deployment


class Record:
    """What happened in a run. Nodes appear by row."""

    def __init__(self, deployment: Deployment, log: EventLog, logs_links: bool = False) -> None:
        self.rounds = 0
        self.messages = 0
        self.bytes = 0
        self.kinds: dict[str, int] = {}
        """The messages of each kind, those of the latest round included."""
        self.largest_message = 0
        self.copies = Transit()
        self.in_flight = 0
        self.unfinished = 0
        self.is_stuck = False
        """Nothing is left that could wake a node."""
        self.disturbed = 0
        """The last round known to be disturbed, which may lie ahead. The start disturbs round 0."""
        self.traffic_disturbed = -1
        """The last round whose copies a fault touched. That is known only as the next round begins."""
        self.network_version = 0
        """Grows whenever positions or links change."""
        self.spending: list[Spending] = []
        self.emptied: dict[int, int] = {}
        """By row: the round before which the battery ran out."""
        self.chronicle = Chronicle()
        self.failures: list[Failure] = []
        self.results: dict[int, Any] = {}
        self.living: dict[int, Fields] = {}
        self.down: list[int] = []
        self.struck: Counter[str] = Counter()
        self.remarks: dict[tuple[str, int], set[int]] = {}
        self._deployment = deployment
        self._log = log
        self._link_log = LinkLog(deployment) if logs_links and log.is_kept else None
        self._nodes = self._messages = self._bytes = 0
        """Of the round whose line is not yet written."""

    @property
    def stalled(self) -> bool:
        return any(failure.stalled for failure in self.failures)

    def disturb(self, until: int) -> None:
        if until > self.disturbed:
            self.disturbed = until

    def add_change(self, round: int, links: Callable[[], LinkChanges | None] | None = None) -> None:
        """Nodes have moved, or `links` says which links have changed."""
        self.network_version += 1
        self.disturb(round)
        if self._link_log and links and (changes := links()):
            self._log.merge([[(0, self._link_log.lines(round, changes))]])

    def add_round(self, round: int, transits: Sequence[Transit], activities: Sequence[Activity]) -> None:
        """`transits` are those of the round before. Both are empty if the shards had nothing to do."""
        if round > self.rounds + 1:
            self._add_transit(self.rounds, ())
        if round:
            self._add_transit(round - 1, transits)
        self.rounds = round
        if activities:
            self._add_activity(activities)
        self._log.flush()

    def add_endings(self, endings: Sequence[Ending]) -> None:
        self._add_transit(self.rounds, [ending.transit for ending in endings], is_last=True)
        self._log.merge([ending.entries for ending in endings])
        for ending in endings:
            self.in_flight += ending.in_flight
            self.results.update(ending.results)
            self.living.update(ending.living)
            self.down += ending.down
            self.struck.update(ending.struck)
            self.remarks.update(ending.remarks)
            if ending.spending:
                self.spending.append(ending.spending)
                self.emptied.update(ending.spending.emptied)
        results = self.results | self.chronicle.returned
        self.results = {row: results[row] for row in sorted(results)}
        self.down.sort()

    def _add_activity(self, activities: Sequence[Activity]) -> None:
        self.failures = sorted([failure for activity in activities for failure in activity.failures])
        if self.failures and self.stalled:
            self.failures = [next(failure for failure in self.failures if failure.stalled)]
            activities = []
        self._log.merge([activity.entries for activity in activities])
        groups: dict[tuple[str, str], list[Traffic]] = {}
        self.unfinished, changes = 0, []
        for activity in activities:
            self.unfinished += activity.unfinished
            self._nodes += activity.nodes
            self.disturb(activity.disturbed)
            changes += activity.changes
            for label, traffic in activity.traffic.items():
                groups.setdefault(label, []).append(traffic)
        for label in sorted(groups):
            self._add_traffic(*label, groups[label])
        if changes:
            self.chronicle.add(self.rounds, sorted(changes, key=itemgetter(0)))

    def _add_traffic(self, step: str, kind: str, parts: list[Traffic]) -> None:
        messages = size = 0
        for part in parts:
            messages += part.messages
            size += part.bytes
            self.largest_message = max(self.largest_message, part.largest)
        self._messages += messages
        self._bytes += size
        self.kinds[kind] = self.kinds.get(kind, 0) + messages
        if self._log.is_kept:
            rows = sorted({row for part in parts for row in part.senders})
            senders = {"senders": list(map(self._deployment.names.__getitem__, rows))} if rows else {}
            self._log.record(
                "traffic", round=self.rounds, step=step, kind=kind, messages=messages, bytes=size, **senders
            )

    def _add_transit(self, round: int, transits: Sequence[Transit], is_last: bool = False) -> None:
        for transit in transits:
            self.copies.add(transit)
            if transit.disturbed >= 0:
                self.traffic_disturbed = round
                self.disturb(transit.disturbed)
        if self._log.is_kept:
            self._write_round(round, transits, is_last)
        self.messages += self._messages
        self.bytes += self._bytes
        self._nodes = self._messages = self._bytes = 0

    def _write_round(self, round: int, transits: Sequence[Transit], is_last: bool) -> None:
        self._log.merge([transit.entries for transit in transits])
        total = Transit()
        for transit in transits:
            total.add(transit)
        for reason, drops in sorted(total.dropped.items()):
            self._log.record("losses", round=round, reason=reason, drops=drops)
        if self._nodes or total.delivered or total.dropped or is_last:
            sent = {"nodes": self._nodes, "messages": self._messages, "bytes": self._bytes}
            drops = sum(total.dropped.values())
            spent = [transit.nanojoules for transit in transits if transit.nanojoules is not None]
            energy = {"energy": sum(spent) / 1e9} if spent else {}
            self._log.record("round", round=round, **sent, deliveries=total.delivered, drops=drops, **energy)
