"""Counts what nodes send."""

from collections.abc import Iterable, Iterator
from operator import mul

from emulator.engine.reports import Spending, Traffic
from emulator.faults.sends import Sends
from emulator.log.journal import Journal
from emulator.log.plain import json_text
from node_agent.wire import Outgoing, logged_payload, messages_of
from topologies.world.deployment import Deployment, Ints

Label = tuple[str, str]
"""A step and a kind."""


class Ledger:
    def __init__(self, deployment: Deployment, range: float, journal: Journal) -> None:
        self._range = range
        self._deployment = deployment
        self._journal = journal
        self._messages = [0] * len(deployment)
        self._bytes = [0] * len(deployment)

    def count_sends(self, sends: Sends) -> dict[Label, Traffic]:
        if not sends.rows:
            return {}
        sizes, repeats = list(map(len, sends.data)), sends.repeats() or [1] * len(sends.rows)
        by_node = self._journal.has_decisions
        if self._journal.has_messages:
            for row, frames in sends.by_row().items():
                self._record_sends(row, frames)
        return {
            label: Traffic(sum(messages), sum(map(mul, messages, size)), max(size), rows if by_node else [])
            for label, (rows, size, messages) in _by_label(sends, [sends.rows, sizes, repeats])
        }

    def add_to_totals(self, sends: Sends) -> None:
        if self._journal.has_decisions:
            for row, data, also in zip(sends.rows, sends.data, sends.also, strict=True):
                messages = 1 + len(also) if also else 1
                self._messages[row] += messages
                self._bytes[row] += messages * len(data)

    def record_totals(self, rows: Iterable[int], deliveries: Ints, spending: Spending | None) -> None:
        """`spending` has the same rows."""
        if self._journal.has_decisions:
            joules = spending.joules.sum(axis=1).tolist() if spending else None
            for place, row in enumerate(rows):
                sent = {"messages": self._messages[row], "bytes": self._bytes[row]}
                spent = {"energy": joules[place]} if joules else {}
                self._journal.record(row, "totals", **sent, deliveries=deliveries.item(row), **spent)

    def _record_sends(self, row: int, frames: list[Outgoing]) -> None:
        for seq, frame in enumerate(messages_of(frames)):
            addressed = {} if frame.to is None else {"peer": self._deployment.name_of(frame.to)}
            reach = {} if frame.reach is None else {"reach": min(frame.reach, self._range)}
            payload = json_text(logged_payload(frame))
            labels = {"step": frame.step, "kind": frame.kind}
            self._journal.record(
                row, "send", **addressed, seq=seq, **labels, bytes=len(frame.data), payload=payload, **reach
            )


def _by_label(sends: Sends, columns: list[list[int]]) -> Iterator[tuple[Label, list[list[int]]]]:
    """The columns, split by their frames' labels. In most rounds all frames have the same."""
    steps, kinds = sends.step, sends.kind
    if steps.count(steps[0]) == kinds.count(kinds[0]) == len(steps):
        yield (steps[0], kinds[0]), columns
        return
    places: dict[Label, list[int]] = {}
    for place, label in enumerate(zip(steps, kinds, strict=True)):
        places.setdefault(label, []).append(place)
    for label, own in places.items():
        yield label, [list(map(column.__getitem__, own)) for column in columns]
