"""One event in words."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from emulator.analysis.explanation import listed
from emulator.text.phrases import assignments
from topologies.wording import counted

Event = dict[str, Any]

LOGGED = "log:"
"""Stands before the name of an event of `node.log`."""
PAST_TENSE = {
    "keep": "kept",
    "drop": "dropped",
    "delay": "delayed",
    "duplicate": "duplicated",
    "reorder": "reordered",
}
_OWN_CAUSES = {
    "no-link": "there was no link",
    "finished": "the receiver had returned",
    "crashed": "the receiver was down",
    "asleep": "the receiver was asleep",
    "absent": "the receiver was not there",
    "out-of-reach": "the receiver was beyond its reach",
}
_LINK_CHANGES = {
    ("up", "moved"): "came up, as the ends moved together",
    ("down", "moved"): "went down, as the ends moved apart",
    ("up", "absent"): "came up, as an end joined",
    ("down", "absent"): "went down, as an end left",
}
_SHOWN_APART = ("event", "round", "node", "step")
_MOST_SENDERS = 5
_BEFORE_PAYLOAD = {"deliver": ": ", "drop": "; it held ", "fault": "; it held "}


def event_name(event: Event) -> str:
    """A node may give its own event any name, even one of ours."""
    return f"{LOGGED if 'level' in event else ''}{event['event']}"


def sentence(event: Event) -> str:
    """All of an event but its name, round, node and step."""
    if "level" in event:
        return f"[{event['level']}] {assignments(event.get('data', {}))}".rstrip()
    if (name := event.get("event")) in _WORDINGS:
        text = _WORDINGS[name](defaultdict(str, event))
        if name in _BEFORE_PAYLOAD and "payload" in event:
            text += _BEFORE_PAYLOAD[name] + event["payload"]
        return text
    return assignments({key: value for key, value in event.items() if key not in _SHOWN_APART})


def fate(action: str, reason: str, delay: int | None = None) -> str:
    """What happened to a copy, such as "dropped by loss"."""
    done = PAST_TENSE.get(action, action) + (
        f" {counted(delay, 'round')}" if delay and action == "delay" else ""
    )
    if reason in _OWN_CAUSES:
        return f"{done}, as {_OWN_CAUSES[reason]}"
    return done if reason == action else f"{done} by {reason}"


def link_change(action: str, reason: str) -> str:
    done = "came up" if action == "up" else "went down"
    return _LINK_CHANGES.get((action, reason), f"{done}, as the {reason} chose")


def on_the_air(senders: list[Any] | None, count: int | None) -> str:
    """The end of a sentence on a copy that collided."""
    if not senders:
        return ""
    return f", with {listed(senders[:_MOST_SENDERS], count or len(senders))} on the air"


def _drop(event: Event) -> str:
    return f"{_copy(event)}: {fate('drop', event['reason'])}{on_the_air(event['senders'], event['nodes'])}"


def _copy(event: Event) -> str:
    late = f", sent in round {event['sent_round']}" if event["sent_round"] != event["round"] else ""
    return f"{event['kind']} #{event['seq']} from {event['peer']} to {event['node']}{late}"


def _send(event: Event) -> str:
    size = counted(event["bytes"] or 0, "byte")
    if "reach" in event:
        size += f", reach {event['reach']:.6g}"
    return f"{event['kind']} #{event['seq']} to {event.get('peer', 'all')}, {size}: {event['payload']}"


def _traffic(event: Event) -> str:
    if "node" in event:
        return f"sent {event['kind']}"
    senders = event["senders"]
    who = f", from {listed(senders[:_MOST_SENDERS], len(senders))}" if senders else ""
    sizes = counted(event["messages"] or 0, "message"), counted(event["bytes"] or 0, "byte")
    return f"{event['kind']}: {listed(sizes)}{who}"


_WORDINGS: dict[str, Callable[[Event], str]] = {
    "send": _send,
    "deliver": _copy,
    "drop": _drop,
    "link": lambda event: f"{event['node']}-{event['peer']} {link_change(event['action'], event['reason'])}",
    "leave": lambda _event: "is not in the trace from now on",
    "join": lambda _event: "entered the trace, and began afresh",
    "fault": lambda event: f"{_copy(event)}: {fate(event['action'], event['reason'], event['delay'])}",
    "traffic": _traffic,
    "decision": lambda event: f"{event['action']} {listed(event['peers'])}: {event['reason']}",
    "crash": lambda event: f"stopped by the fault {event['reason']}",
    "restart": lambda _event: "began afresh",
    "late": lambda event: f"held up by the fault {event['reason']}",
    "boot": lambda _event: "started",
    "pause": lambda event: f"paused by the fault {event['reason']}",
    "resume": lambda _event: "went on",
    "state": lambda event: assignments(event["data"] or {}),
    "misplaced": lambda event: f"was told that it is at ({event['x']}, {event['y']})",
    "timer": lambda event: f"went off: {event['payload']}",
    "finish": lambda event: f"returned {event['result']}".rstrip(),
    "error": lambda event: str(event["detail"]),
}
