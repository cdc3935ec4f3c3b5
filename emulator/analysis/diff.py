"""How two runs differ."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from emulator.analysis.explanation import Explanation, Line, brief, listed, shortened
from emulator.analysis.opened_run import OpenedRun
from emulator.analysis.parting import first_parting
from emulator.analysis.said import add_what_was_said
from emulator.analysis.sentences import event_name, sentence
from emulator.log.plain import plain
from emulator.log.schema import LEVELS
from topologies.wording import counted

_MOST_NAMED, _MOST_LISTED = 10, 1000
_FIGURES = ("verdict", "rounds", "messages", "deliveries", "bytes", "stretch", "max_degree", "planar")
# Ids are compared as text, since one run's may be integers and the other's not.
_PAIR = "least(u::TEXT, v::TEXT), greatest(u::TEXT, v::TEXT)"
_COMPARED = {
    "nodes": ("id::TEXT", "[x, y]"),
    "links": (f"({_PAIR})", "true"),
    "results": ("node::TEXT", "coalesce(result::TEXT, 'null')"),
}


def diff(here: OpenedRun, path: Path) -> Explanation:
    there = OpenedRun(path, here.database, here.warn, schema="other")
    level = min(here.level, there.level, key=LEVELS.index)
    shared = set(here.views) & set(there.views)
    scenarios = [{**run.stored.scenario, "stored": None} for run in (here, there)]
    facts: dict[str, Any] = {
        "runs": [plain(str(here.path)), plain(str(there.path))],
        "scenario": _changes(*scenarios),
        "summary": _changes(
            *({key: (run.summary or {}).get(key) for key in _FIGURES} for run in (here, there))
        ),
        "level": level,
        "parting": first_parting(here, there, level),
        **{view: _count_changes(here, view) if view in shared else None for view in _COMPARED},
        "other_results": _other_results(here) if "results" in shared else None,
        "edges": [_only_in(here, there), _only_in(there, here)] if "edges" in shared else None,
    }
    lines = [
        ("runs", f"A is {here.path}, B is {there.path}"),
        *_settings(facts),
        *_parting(facts, here, there),
    ]
    return Explanation(facts, [*lines, *_outcomes(facts, here, there)])


def _changes(ours: dict[str, Any], theirs: dict[str, Any]) -> dict[str, list[Any]]:
    return {
        key: [ours.get(key), theirs.get(key)] for key in ours | theirs if ours.get(key) != theirs.get(key)
    }


def _count_changes(run: OpenedRun, view: str) -> dict[str, int]:
    key, value = _COMPARED[view]
    return run.database.records(
        f"""SELECT count(*) FILTER (b.value IS NULL) AS only_a, count(*) FILTER (a.value IS NULL) AS only_b,
            count(*) FILTER (a.value != b.value) AS changed
        FROM (SELECT {key} AS key, {value} AS value FROM main.{view}) a
        FULL JOIN (SELECT {key} AS key, {value} AS value FROM other.{view}) b USING (key)"""
    )[0]


def _other_results(run: OpenedRun) -> list[dict[str, Any]]:
    """The first nodes whose results differ, each result as JSON text; None where a run has none."""
    key, value = _COMPARED["results"]
    return run.database.records(
        f"""SELECT key AS node, a.value AS a, b.value AS b
        FROM (SELECT {key} AS key, {value} AS value FROM main.results) a
        FULL JOIN (SELECT {key} AS key, {value} AS value FROM other.results) b USING (key)
        WHERE a.value IS DISTINCT FROM b.value ORDER BY try_cast(key AS BIGINT), key LIMIT {_MOST_LISTED}"""
    )


def _only_in(run: OpenedRun, other: OpenedRun) -> list[Any]:
    query = f"""SELECT u, v FROM (SELECT u, v, ({_PAIR}) AS key FROM {run.schema}.edges)
        ANTI JOIN (SELECT ({_PAIR}) AS key FROM {other.schema}.edges) USING (key) ORDER BY ALL"""
    return list(run.database.table(query).rows)


def _settings(facts: dict[str, Any]) -> Iterator[Line]:
    yield from _changed_keys("scenario", facts["scenario"]) or [("scenario", "the same")]
    for view in ("nodes", "links"):
        if facts[view] is not None:
            yield view, _tally(facts[view], "moved")


def _changed_keys(topic: str, changes: dict[str, list[Any]]) -> list[Line]:
    return [
        (topic, f"{key}: {brief(ours)} in A, {brief(theirs)} in B") for key, (ours, theirs) in changes.items()
    ]


def _tally(counts: dict[str, int], changed: str) -> str:
    words = {"only_a": "only in A", "only_b": "only in B", "changed": changed}
    return ", ".join(f"{count:,} {words[key]}" for key, count in counts.items() if count) or "the same"


def _parting(facts: dict[str, Any], here: OpenedRun, there: OpenedRun) -> Iterator[Line]:
    scope = f", as far as level {facts['level']} shows" if here.level != there.level else ""
    if facts["parting"] is None:
        yield "events", f"the same{scope}"
        return
    round = min(side["event"].get("round", 0) for side in facts["parting"] if side)
    yield "events", f"they part in round {round}{scope}"
    for name, run, side in zip("AB", (here, there), facts["parting"], strict=True):
        if side is None:
            yield "events", f"{name} ends before that"
        else:
            event = dict(side["event"])
            add_what_was_said(run, [event])
            where = "".join(
                f", {key} {event[key]}" for key in ("round", "node", "step") if event.get(key, "") != ""
            )
            yield (
                "events",
                f"{name}, line {side['line']}{where}: {event_name(event)}: {shortened(sentence(event))}",
            )
    ours, theirs = (side["event"].get("senders") if side else None for side in facts["parting"])
    if ours and theirs and (odd := sorted(set(map(str, ours)) ^ set(map(str, theirs)))):
        yield "events", f"sending in only one of them: {listed(odd[:_MOST_NAMED], len(odd))}"


def _named_results(results: list[dict[str, Any]], total: int) -> Iterator[Line]:
    for each in results:
        ours, theirs = (shortened(each[side] or "no result") for side in "ab")
        yield "results", f"node {each['node']}: {ours} in A, {theirs} in B"
    if total > len(results):
        yield "results", f"and {total - len(results):,} more"


def _outcomes(facts: dict[str, Any], here: OpenedRun, there: OpenedRun) -> Iterator[Line]:
    if here.summary is None or there.summary is None:
        yield "outcome", f"not compared: {'A' if here.summary is None else 'B'} was cut off"
        return
    yield from _changed_keys("outcome", facts["summary"])
    if facts["results"] is not None:
        yield "results", _tally(facts["results"], "differ")
        yield from _named_results(facts["other_results"][:_MOST_NAMED], sum(facts["results"].values()))
    if facts["edges"] is None:
        yield from (
            ("edges", f"only {name} built a topology")
            for name, run in zip("AB", (here, there), strict=True)
            if "edges" in run.views
        )
        return
    if not any(facts["edges"]):
        yield "edges", "the same"
        return
    for name, edges in zip("AB", facts["edges"], strict=True):
        named = listed([f"({u}, {v})" for u, v in edges[:_MOST_NAMED]], len(edges))
        yield "edges", f"{counted(len(edges), 'edge')} only in {name}" + (f": {named}" if edges else "")
    if max(map(len, facts["edges"])) > _MOST_NAMED:
        yield "edges", "--json lists them all"
    lacking, edge = (there, facts["edges"][0][0]) if facts["edges"][0] else (here, facts["edges"][1][0])
    yield "next", lacking.command("why", *edge)
