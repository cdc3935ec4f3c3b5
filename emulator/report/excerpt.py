"""The part of a log that goes into the page. Lines are copied, not parsed: the browser does that."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import orjson

from emulator.folder.payloads import Payloads
from emulator.folder.stored import StoredRun
from emulator.log.plain import json_bytes
from emulator.report.scene import nearest
from topologies.errors import InputError
from topologies.world.deployment import Floats, Name

_MB = 1_000_000
# Each group has its own room in bytes, so that a flood of one kind crowds out no other.
ROOM = {
    "round totals": 10 * _MB,
    "lists of senders": 6 * _MB,
    "crashes and node totals": 6 * _MB,
    "decisions": 32 * _MB,
    "shown states": 12 * _MB,
    "changes of links": 10 * _MB,
    "drops and faults": 10 * _MB,
    "single messages": 12 * _MB,
    "node.log events": 4 * _MB,
    "results": 6 * _MB,
}
_GROUPS = {
    **dict.fromkeys((b"round", b"traffic", b"losses"), "round totals"),
    **dict.fromkeys((b"crash", b"restart", b"finish", b"error", b"totals"), "crashes and node totals"),
    **dict.fromkeys((b"late", b"boot", b"pause", b"resume", b"leave", b"join"), "crashes and node totals"),
    b"state": "shown states",
    b"link": "changes of links",
    **dict.fromkeys((b"decision", b"misplaced"), "decisions"),
    **dict.fromkeys((b"drop", b"fault"), "drops and faults"),
    **dict.fromkeys((b"send", b"deliver", b"timer"), "single messages"),
}
_TEXT = rb'[^"\\]*(?:\\.[^"\\]*)*'
_ID = rb'-?\d+|"%b"' % _TEXT
_EVENT = re.compile(rb'\{"event":"(%b)",(?:"round":(\d+)(?:,"node":(%b)(,"level":)?)?)?' % (_TEXT, _ID))
_RESULT = re.compile(rb'\{"node":(%b),"result":' % _ID)
_LONGEST_RESULT = 2_000
# About how many bytes of log a send or a delivery takes, and a byte of payload.
_BYTES_A_LINE, _BYTES_A_BYTE = 125, 3
_FEWEST_WITH_MESSAGES = 30


@dataclass
class Excerpt:
    lines: list[bytes] = field(default_factory=list)
    stops: dict[str, int] = field(default_factory=dict)
    """For each group that ran out of room, the round in which it did."""
    unreadable: int = 0
    room: dict[str, int] = field(default_factory=lambda: dict(ROOM))

    def add(self, group: str, round: bytes, line: bytes) -> bool:
        """Whether the line had room."""
        self.room[group] -= len(line)
        if self.room[group] < 0:
            self.stops.setdefault(group, int(round))
            return False
        self.lines.append(line)
        return True

    def omissions(self) -> Iterator[str]:
        for group, round in self.stops.items():
            yield f"The page holds {group} only until partway through round {round:,}."
        if self.unreadable:
            yield f"The log is cut off or damaged. Lines that could not be read: {self.unreadable:,}."


def rows_with_messages(run: StoredRun, xy: Floats, marked: list[int]) -> list[int]:
    """As many nodes around the marked ones as have room for their messages of the whole run."""
    summary, most = run.summary, len(xy)
    if summary is not None and run.scenario["log"] == "messages":
        size = (
            _BYTES_A_LINE * (summary["messages"] + summary["deliveries"]) + _BYTES_A_BYTE * summary["bytes"]
        )
        most = max(_FEWEST_WITH_MESSAGES, ROOM["single messages"] * summary["nodes"] // max(1, size))
    rows: list[int] = nearest(xy, marked[:_FEWEST_WITH_MESSAGES], most).tolist()
    return rows


def read_excerpt(
    path: Path, names: list[Name], heard: list[Name] | None = None, payloads: Payloads | None = None
) -> Excerpt:
    """The events of the whole run, and of the nodes with these ids, while there is room.

    `heard` has the ids whose single messages are wanted, where those are fewer.
    """
    excerpt, shown, written = Excerpt(), set(names), set(map(json_bytes, names))
    wanted = dict.fromkeys(ROOM, written)
    if heard is not None:
        wanted["single messages"] = set(map(json_bytes, heard))
    if payloads and not payloads.are_wrapped:
        payloads = None
    full: tuple[bytes, ...] = ()
    unwanted = b"\n\n"
    for line in _lines(path):
        if line.startswith(unwanted) or (line.startswith(full) and b',"level":' not in line):
            continue
        match = _EVENT.match(line)
        if match is None or not line.endswith(b"}\n"):
            excerpt.unreadable += 1
            continue
        event, round, node, by_user = match.groups()
        group = "node.log events" if by_user else _GROUPS.get(event)
        if group is None or round is None:
            continue
        if node is not None and node not in wanted[group]:
            # A node's deliveries of one round stand together, so the rest need no closer look.
            unwanted = match[0] + b',"peer":'
            continue
        if event == b"traffic" and not by_user:
            line = _without_senders(line, round, shown, excerpt)
        elif payloads and event == b"send" and not by_user:
            line = _unwrapped(line, payloads)
        if not excerpt.add(group, round, line) and not by_user:
            full += (b'{"event":"%b",' % event,)
    return excerpt


def _unwrapped(line: bytes, payloads: Payloads) -> bytes:
    try:
        send = orjson.loads(line)
        send["payload"] = payloads.said(send["payload"])
    except (orjson.JSONDecodeError, KeyError):
        return line
    return orjson.dumps(send) + b"\n"  # A copy, without orjson's buffer.


def _without_senders(line: bytes, round: bytes, shown: set[Name], excerpt: Excerpt) -> bytes:
    """The senders become an event of their own, as they take far more room than the rest of the line."""
    head, found, tail = line.partition(b',"senders":')
    if found and "lists of senders" not in excerpt.stops:
        try:
            senders = [sender for sender in orjson.loads(tail[:-2]) if sender in shown]
        except (orjson.JSONDecodeError, TypeError):
            excerpt.unreadable += 1
            return head + b"}\n"
        opening = head.replace(b"traffic", b"senders", 1)
        excerpt.add("lists of senders", round, b"%b%b%b}\n" % (opening, found, orjson.dumps(senders)))
    return head + b"}\n" if found else line


def read_results(path: Path, names: list[Name]) -> tuple[list[str | None], list[str]]:
    """What each of these nodes returned, as JSON text; and what is left out."""
    place = {json_bytes(name): index for index, name in enumerate(names)}
    results: list[str | None] = [None] * len(names)
    room = ROOM["results"]
    for line in _lines(path):
        if (match := _RESULT.match(line)) and match[1] in place:
            value = line[match.end() : -2]
            text = value[:_LONGEST_RESULT].decode(errors="ignore")
            if len(value) > _LONGEST_RESULT:
                text += "…"
            if (room := room - len(text)) < 0:
                kept = len(names) - results.count(None)
                return results, [f"The page holds the results of only the first {kept:,} nodes."]
            results[place[match[1]]] = text
    return results, []


def _lines(path: Path) -> Iterable[bytes]:
    try:
        with path.open("rb", buffering=_MB) as file:
            yield from file
    except FileNotFoundError:
        return
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
