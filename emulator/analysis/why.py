"""Explains what became of one link."""

from collections.abc import Iterator
from itertools import groupby, takewhile
from typing import Any

from emulator.analysis.explanation import Explanation, Line, brief, listed, shortened
from emulator.analysis.link_facts import link_facts
from emulator.analysis.opened_run import OpenedRun
from emulator.analysis.sentences import PAST_TENSE, fate, link_change, on_the_air, sentence
from topologies.wording import counted
from topologies.world.costs import Cost
from topologies.world.deployment import Name

Facts = dict[str, Any]

_MOST_MISHAPS, _MOST_HOPS, _MOST_DECISIONS, _MOST_SUSPECTS = 8, 20, 12, 3


def why(run: OpenedRun, first: Name, second: Name) -> Explanation:
    facts = link_facts(run, first, second)
    facts["kept_by"] = _keepers(facts)
    facts["settled"] = _settling_decision(facts)
    lines = [
        ("link", _link(run, facts)),
        *_cost(facts, run.stored.cost),
        *_movement(run, facts),
        *_topology(run, facts),
        *_cause(facts),
        *_path(facts, run.stored.cost),
        *_decisions(run, facts),
        *_ends(facts),
        *_messages(run, facts),
        *_elsewhere(facts),
    ]
    return Explanation(facts, lines)


def _directions(facts: Facts) -> list[tuple[Name, Name]]:
    return [(facts["u"], facts["v"]), (facts["v"], facts["u"])]


def _returned(facts: Facts) -> dict[Name, Any]:
    return {each["node"]: each["result"] for each in facts["results"]}


def _keepers(facts: Facts) -> list[Name] | None:
    if facts["edge"] is None:
        return None
    kept = {end: result for end, result in _returned(facts).items() if isinstance(result, list)}
    return [end for end, other in _directions(facts) if other in kept.get(end, ())]


def _settling_decision(facts: Facts) -> Facts | None:
    """For an edge, the last keep. Else the first drop that its node never took back."""
    if facts["edge"] is None:
        return None
    standing = []
    for end in _returned(facts):
        restarts = [
            each["round"] for each in facts["incidents"] if (each["node"], each["event"]) == (end, "restart")
        ]
        own = [
            each
            for each in facts["decisions"]
            if each["node"] == end and each["round"] >= max(restarts, default=0)
        ]
        if facts["edge"]:
            standing += [each for each in own[-1:] if each["action"] == "keep"]
        elif end not in facts["kept_by"]:
            standing += list(takewhile(lambda each: each["action"] == "drop", reversed(own)))[-1:]
    return (max if facts["edge"] else min)(standing, key=lambda each: each["round"], default=None)


def _link(run: OpenedRun, facts: Facts) -> str:
    apart = f"{facts['u']} and {facts['v']} are {facts['distance']:.6g} apart"
    if "changes" in facts:
        apart += " in the last round" if run.summary else " at the start"
        if facts["link"] is False and (absent := _absent(facts)):
            return f"none: the trace does not have {' or '.join(map(str, absent))} in the last round"
    if run.certain == 0 and facts["link"] is not None:
        listed = "given: it is one of the given links" if facts["link"] else "none: the given links lack it"
        return f"{listed}, and with alpha 0 distance decides nothing"
    if facts["zone"] == "out of range":
        return f"none: {apart}, beyond the range of {run.range:g}"
    if facts["zone"] == "certain":
        return f"certain: {apart}, and every pair within {run.certain:g} has a link"
    zone = f"{apart}, in the grey zone from {run.certain:g} to {run.range:g}"
    adversary = run.stored.scenario.get("adversary")
    if facts["link"] is None:
        return f"unknown: {zone}, and the run was cut off before it listed its links"
    if adversary is None:
        return (
            f"grey: {zone}, and it is a given link"
            if facts["link"]
            else f"none: {zone}, and the given links lack it"
        )
    if not facts["link"]:
        return f"none: {zone}, and the adversary {adversary} removed it"
    shifting = run.summary is not None and run.summary.get("stable_links") != run.summary.get("links")
    when = " in some rounds or all" if shifting else ""
    return f"grey: {zone}, and the adversary {adversary} allowed it{when}"


def _absent(facts: Facts) -> list[Name]:
    """The ends that are not there in the last round."""
    turns = {each["node"]: each["event"] for each in facts["incidents"] if each["event"] in ("leave", "join")}
    return [end for end in (facts["u"], facts["v"]) if turns.get(end) == "leave"]


def _movement(run: OpenedRun, facts: Facts) -> Iterator[Line]:
    if "changes" not in facts:
        return
    first, last = facts["first_distance"], facts["distance"]
    if first is not None and first != last and not _absent(facts):
        way = "apart" if last > first else "together"
        yield "movement", f"the ends moved {way}: from {first:.6g} at the start to {last:.6g}"
    if not run.holds("decisions"):
        yield "movement", run.needs("decisions", "showing when the link came and went")
    if facts["change_count"] > _MOST_MISHAPS:
        earlier = counted(facts["change_count"] - _MOST_MISHAPS, "earlier change")
        yield "movement", f"{earlier}, which the view link_changes has"
    for each in facts["changes"][-_MOST_MISHAPS:]:
        apart = "" if each["distance"] is None else f" (distance {each['distance']:.6g})"
        yield "movement", f"round {each['round']}: it {link_change(each['action'], each['reason'])}{apart}"


def _topology(run: OpenedRun, facts: Facts) -> Iterator[Line]:
    if facts["edge"] is None:
        yield "topology", f"none: {run.why_no_topology()}"
        for end, result in _returned(facts).items():
            yield "results", f"{end} returned {brief(result)}"
    elif facts["edge"]:
        yield "topology", "an edge: both ends keep it"
    elif facts["kept_by"]:
        keeper = facts["kept_by"][0]
        yield "topology", f"not an edge: {keeper} keeps it, but {dict(_directions(facts))[keeper]} does not"
    else:
        yield "topology", "not an edge: neither end keeps it"


def _cause(facts: Facts) -> Iterator[Line]:
    if settled := facts["settled"]:
        deed = f"{settled['node']} {PAST_TENSE[settled['action']]} it"
        yield "settled", f"{_when(settled)}, where {deed}: {settled['reason']}"
    if facts["edge"] is not False or not facts["link"]:
        return
    for end, other in _directions(facts):
        # Where both ends dropped the link for a reason of their own, a lost message is no suspect.
        has_reason = not facts["kept_by"] and any(each["node"] == end for each in facts["decisions"])
        if end not in _returned(facts):
            yield "cause", f"{end} was down at the end, and only surviving nodes have edges"
        elif not has_reason and (missed := _missed(facts, end)):
            yield "suspect", f"{end} missed from {other}: {listed(missed[:_MOST_SUSPECTS], len(missed))}"


def _missed(facts: Facts, end: Name) -> list[str]:
    return [
        f"{each['kind']} of round {each['sent_round']} ({each['reason']})"
        for each in facts["mishaps"]
        if (each["receiver"], each["action"]) == (end, "drop") and each["reason"] != "finished"
    ]


def _when(decision: Facts) -> str:
    return f"in round {decision['round']}" + (f", step {decision['step']}" if decision["step"] else "")


def _cost(facts: Facts, cost: Cost) -> Iterator[Line]:
    if cost.name == "etx" and facts["link"]:
        yield "cost", cost.amount(facts["cost"], 6)


def _path(facts: Facts, cost: Cost) -> Iterator[Line]:
    path, over = (
        facts["path"],
        {"edges": "the topology", "links": "the links", None: None}[facts["path_over"]],
    )
    if over is None or (path is not None and len(path) == 2):
        return
    if path is None:
        yield "path", f"none over {over}: the two are cut apart"
        return
    shown = path if len(path) <= _MOST_HOPS else [*path[: _MOST_HOPS // 2], "...", *path[-_MOST_HOPS // 2 :]]
    stretch = "unbounded" if facts["stretch"] is None else f"{facts['stretch']:.3f}"
    size = f"{counted(len(path) - 1, 'hop')} over {over}"
    if cost.name != "hops":
        size += f", {cost.amount(facts['path_length'], 6)}"
    if facts["cost"] is not None:
        size += f", stretch {stretch}"
    yield "path", f"{' -> '.join(map(str, shown))}: {size}"


def _decisions(run: OpenedRun, facts: Facts) -> Iterator[Line]:
    if not run.holds("decisions"):
        yield "note", run.needs("decisions", "showing decisions, drops and faults")
        return
    if not facts["decisions"]:
        if facts["edge"] is not None and facts["link"]:
            yield (
                "decisions",
                "neither end logged one; a protocol does so with node.log_kept and node.log_dropped",
            )
        return
    for end, other in _directions(facts):
        own = [each for each in facts["decisions"] if each["node"] == end]
        if not own:
            yield "decisions", f"{end} logged none about {other}"
        if len(own) > _MOST_DECISIONS:
            yield "decisions", f"{end} logged {len(own) - _MOST_DECISIONS:,} earlier ones, which --json shows"
        for each in own[-_MOST_DECISIONS:]:
            yield "decisions", f"{end} {PAST_TENSE.get(each['action'])} it {_when(each)}: {each['reason']}"


def _messages(run: OpenedRun, facts: Facts) -> Iterator[Line]:
    total = sum((way["dropped"] or 0) + (way["disturbed"] or 0) for way in facts["copies"])
    never_linked = facts["link"] is False and not facts.get("changes")
    if not run.holds("decisions") or (never_linked and not total):
        return
    if not total and not run.holds("messages"):
        yield "messages", "none between the two was dropped, delayed, duplicated or reordered"
        return
    for way in facts["copies"]:
        counts = [f"{way[key]:,} {key}" for key in ("delivered", "dropped") if way[key] is not None]
        if way["disturbed"]:
            counts.append(f"{way['disturbed']:,} delayed, duplicated or reordered")
        yield "messages", f"{way['sender']} to {way['receiver']}: {', '.join(counts)}"
    for each in facts["mishaps"][:_MOST_MISHAPS]:
        what = f"{each['kind']} from {each['sender']} to {each['receiver']}"
        payload = (
            "" if each["payload"] is None else f"; it held {shortened(run.payloads.said(each['payload']))}"
        )
        sent = _when({"round": each["sent_round"], "step": each["step"]})
        end = fate(each["action"], each["reason"], each["delay"]) + on_the_air(each["senders"], each["nodes"])
        yield "faults", f"{what} {sent}: {end}{payload}"
    if total > _MOST_MISHAPS:
        yield "faults", f"and {total - _MOST_MISHAPS:,} more; see: {run.command('node', facts['u'])}"
    if total and not run.holds("messages"):
        yield "note", run.needs("messages", "showing what each message held")


def _elsewhere(facts: Facts) -> Iterator[Line]:
    ways = groupby(facts["elsewhere"], lambda each: f"{each['direction']} {each['node']}")
    for way, groups in ways:
        yield "elsewhere", f"{way}: {'; '.join(map(_tally, groups))}"


def _tally(group: Facts) -> str:
    first, last = group["first_round"], group["last_round"]
    rounds = f"round {first}" if first == last else f"rounds {first}-{last}"
    return f"{group['count']:,} {fate(group['action'], group['reason'])} ({rounds})"


def _ends(facts: Facts) -> Iterator[Line]:
    for each in facts["incidents"]:
        yield "nodes", f"{each['node']}, round {each['round']}: {sentence(each)}"
    for each in facts["logged"][:_MOST_MISHAPS]:
        yield (
            "node.log",
            f"{each['node']}, round {each['round']}: {each['event']} {shortened(sentence(each))}",
        )
    if len(facts["logged"]) > _MOST_MISHAPS:
        yield "node.log", "and more, which --json shows"
