"""Strikes and payloads in words."""

from collections.abc import Mapping
from pathlib import Path

from emulator.faults.radio import Battery, Collisions
from emulator.folder.payloads import Payloads, with_kind
from emulator.log.plain import json_text
from emulator.text.phrases import clipped
from emulator.trials import strikes
from emulator.trials.tape import Hit, Tape
from node_agent.wire import Frame, logged_payload
from topologies.wording import counted

_LONGEST = 70
_MOST_TOLD, _MOST_IN_A_ROW = 12, 3
_AT_THE_ENDS: dict[float | None, str] = {0: "comes first in its inbox", 1: "comes last in its inbox"}


def short(value: object) -> str:
    return clipped(json_text(value), _LONGEST)


def said(frame: Frame, tape: Tape) -> str:
    """The protocol's own message, out of the layer that carried it."""
    scenario = tape.plan.scenario
    payloads = Payloads(Path(), {"reliable": scenario.reliable, "upkeep": scenario.upkeep}, tape.is_stacked)
    text = clipped(payloads.said(json_text(logged_payload(frame))), _LONGEST)
    if payloads.are_wrapped:
        return f"<{text}>"
    # A bare number would be taken for a node.
    return with_kind(frame.kind, text) if text.startswith(("[", "{", '"')) else f"the message {text}"


def told(tape: Tape, origins: Mapping[int, str] | None = None) -> list[str]:
    """A sentence for each strike of a run. `origins` names the fault that a place stands for."""
    rules = tape.plan.faults.rules
    hits = {hit.strike: hit for place in range(len(rules)) for hit in tape.hits(place)}
    # A few in a row are told one by one, each with its payload.
    groups = [
        group
        for stretch in strikes.stretches(hits)
        for group in ([stretch] if len(stretch) > _MOST_IN_A_ROW else [[each] for each in stretch])
    ]
    groups.sort(key=lambda group: (group[0].round, bool(group[0].receiver)))
    lines = []
    for first, *others in groups[:_MOST_TOLD]:
        rule = rules[first.stage]
        sentence = _sentence(hits[first], rule.name, tape)
        if others:
            sentence += f", and so is what follows it in each round up to {others[-1].round}"
        origin = rule.name if isinstance(rule.fault, (Battery, Collisions)) else None
        origin = (origins or {}).get(first.stage, origin)
        lines.append(f"{sentence} (by {origin})" if origin else sentence)
    if len(groups) > _MOST_TOLD:
        lines.append(f"and {sum(map(len, groups[_MOST_TOLD:])):,} more")
    return lines


def _sentence(hit: Hit, fault: str, tape: Tape) -> str:
    strike, amount = hit.strike, hit.strike.amount
    if hit.frame is not None:
        fate = {
            strikes.LOSS: "is lost",
            strikes.UNSENT: "does not get out before the crash",
            strikes.DUPLICATE: "is duplicated",
            strikes.DELAY: f"is held back for {counted(int(amount or 0), 'round')}",
            strikes.REORDER: _AT_THE_ENDS.get(amount, "is moved in its inbox"),
        }.get(strike.kind, f"is changed by {fault}")
        twin = "a duplicate of " if strike.which[1:] > (0,) else ""
        message = twin + said(hit.frame, tape)
        return f"round {strike.round}: {message} from {strike.node} to {strike.receiver} {fate}"
    deed = {
        strikes.CRASH: "crashes for good" if amount is None else f"crashes, and restarts in round {amount}",
        strikes.PAUSE: "pauses for good" if amount is None else f"pauses, and goes on in round {amount}",
        strikes.LATE: f"does not start until round {amount}",
    }.get(strike.kind, f"is misled about its position by {fault}")
    return f"round {strike.round}: node {strike.node} {deed}"
