"""A log as the diagram tells it: lines of text by node and round, and the copies that went between nodes.

assets/story.js does the same on the page, with the tables below. A test holds the two together.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from emulator.folder.payloads import with_kind
from emulator.log.plain import json_text
from emulator.text.phrases import assignments
from topologies.wording import counted

Event = dict[str, Any]

# Per event: its tone, its words, and what the node is from then on.
INCIDENTS = {
    "crash": ("fault", "crashes", "down"),
    "restart": ("fault", "restarts", "up"),
    "late": ("fault", "has not started", "down"),
    "boot": ("fault", "starts", "up"),
    "pause": ("fault", "pauses", "paused"),
    "resume": ("fault", "goes on", "resumed"),
    "leave": ("state", "leaves", "down"),
    "join": ("state", "joins", "up"),
    "finish": ("result", "returns", "done"),
}
# The drops that no fault made.
OWN_CAUSES = {
    "no-link": "no link",
    "finished": "it has returned",
    "crashed": "it is down",
    "asleep": "it is asleep",
    "absent": "it is not there",
    "out-of-reach": "out of reach",
}
MOST_NAMED = 6


class Line(NamedTuple):
    tone: str
    """One of palette.TONES; or "send", or "unsaid" for a send of which only the kind is known."""
    text: str
    kind: str | None = None


@dataclass
class Message:
    sender: str
    round: int
    kind: str
    text: str
    to: list[str]
    fates: list[tuple[str, str, str]] = field(default_factory=list)
    """The tone, what befell a copy, and its receiver."""


class Copy(NamedTuple):
    message: Message
    receiver: str
    arrival: int
    """The round in which the receiver reads it, or would have."""
    is_lost: bool
    is_struck: bool
    """A fault touched it."""


class Story:
    def __init__(self, events: Iterable[Event], results: Mapping[str, str | None]) -> None:
        self.notes: defaultdict[str, list[tuple[int, Line]]] = defaultdict(list)
        self.turns: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
        """By node: the rounds in which it went down, came up, paused or returned."""
        self.messages: dict[tuple[Any, ...], Message] = {}
        self.copies: list[Copy] = []
        self._struck: set[tuple[Any, ...]] = set()
        self._shown: dict[str, Event] = {}
        self._returns: dict[str, int] = {}
        for event in events:
            self._add(event)
        for node, place in self._returns.items():
            if results.get(node) not in (None, "null"):
                self.notes[node][place] = (
                    self.notes[node][place][0],
                    Line("result", f"returns {results[node]}"),
                )

    def _add(self, event: Event) -> None:
        name, node, round = event["event"], str(event.get("node")), event["round"]
        if "level" in event:
            self.notes[node].append((round, Line("state", f"{name} {assignments(event['data'])}".rstrip())))
        elif name in INCIDENTS:
            self._add_incident(name, node, event)
        elif name in ("deliver", "drop", "fault"):
            self._add_copy(name, node, event)
        elif name == "send":
            text, to = with_kind(event["kind"], event["payload"]), str(event.get("peer", "all"))
            self.messages[round, node, event["seq"]] = Message(node, round, event["kind"], text, [to])
        elif name == "senders":
            for sender in event["senders"]:
                self.notes[str(sender)].append(
                    (round, Line("unsaid", f"sends {event['kind']}", event["kind"]))
                )
        elif line := self._note(name, node, event):
            self.notes[node].append((round, line))

    def _note(self, name: str, node: str, event: Event) -> Line | None:
        match name:
            case "state":
                before, self._shown[node] = self._shown.get(node, {}), event["data"]
                changed = {
                    key: value
                    for key, value in event["data"].items()
                    if key not in before or json_text(before[key]) != json_text(value)
                }
                return Line("state", assignments(changed))
            case "timer":
                text = with_kind(event["kind"], event["payload"])
                return Line("note", "timer" if text == "null" else f"timer {text}")
            case "decision":
                return Line("note", f"{event['action']}s {named(event['peers'])}")
            case "misplaced":
                return Line("fault", "is told a wrong position")
            case "error":
                return Line("fault", "fails: " + event["detail"].rpartition("\n")[2])
        return None

    def _add_incident(self, name: str, node: str, event: Event) -> None:
        tone, words, status = INCIDENTS[name]
        if name == "finish":
            self._returns[node] = len(self.notes[node])
        elif status == "up":
            self._returns.pop(node, None)
            self._shown.pop(node, None)
        reason = _fault_name(event.get("reason", name))
        cause = "" if reason in (name, "absent") else f" ({reason})"
        self.notes[node].append((event["round"], Line(tone, words + cause)))
        self.turns[node].append((event["round"], status))

    def _add_copy(self, name: str, receiver: str, event: Event) -> None:
        key = event["sent_round"], str(event["peer"]), event["seq"]
        if key not in self.messages:
            self.messages[key] = Message(key[1], key[0], event["kind"], event["kind"], [])
        message = self.messages[key]
        if name != "deliver":
            tone, words = _fate(event)
            message.fates.append((tone, words, receiver))
            if tone == "fault":
                self._struck.add((*key, receiver))
        if name != "fault":
            is_struck = (*key, receiver) in self._struck
            self.copies.append(Copy(message, receiver, event["round"] + 1, name == "drop", is_struck))


def _fate(event: Event) -> tuple[str, str]:
    reason, action = _fault_name(event["reason"]), event.get("action")
    if action is None and reason in OWN_CAUSES:
        return "faint", f"lost ({OWN_CAUSES[reason]})"
    if action is None and "senders" in event:
        return "fault", f"collides ({named(event['senders'])} on the air)"
    if action is None:
        return "fault", "lost" if reason == "loss" else f"lost ({reason})"
    words = f"{action.removesuffix('e')}ed"
    if event.get("delay"):
        words += f", {counted(event['delay'], 'round')} late"
    return "fault", words if reason == action else f"{words} ({reason})"


def _fault_name(reason: str) -> str:
    """Without the number that tells two of a kind apart."""
    return re.sub(r"#\d+$", "", reason)


def named(nodes: list[Any]) -> str:
    text = ", ".join(map(str, nodes[:MOST_NAMED]))
    return text if len(nodes) <= MOST_NAMED else f"{text} and {len(nodes) - MOST_NAMED:,} more"
