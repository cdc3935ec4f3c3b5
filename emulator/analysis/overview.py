"""What a run came to, what its log holds, and what to ask next."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from emulator.analysis.explanation import Explanation, Line, listed
from emulator.analysis.opened_run import OpenedRun
from emulator.analysis.suggestions import is_worth_explaining, questions_on
from emulator.verdict.summary_text import energy_lines, fault_text, mobility_text
from topologies.wording import counted

_MOST_NAMED = 8


def overview(run: OpenedRun) -> Explanation:
    found = run.database.records(
        "SELECT event, level, count(*) AS count, max(round) AS last_round FROM events "
        "GROUP BY ALL ORDER BY count DESC, event, level"
    )
    summary = run.summary or {"verdict": "unknown", "claims": [], "errors": [], "faults": []}
    with run.reading_summary():
        facts = {
            "verdict": summary["verdict"],
            "interrupted": run.summary is None,
            "rounds": summary.get("rounds", max((each["last_round"] or 0 for each in found), default=0)),
            "claims": [claim for claim in summary["claims"] if claim["verdict"] != "pass"],
            "errors": summary["errors"],
            "faults": summary["faults"],
            "warnings": summary.get("warnings", []),
            "log": run.level,
            "events": found,
            "views": run.views,
        }
        facts["next"] = list(dict.fromkeys(_next_questions(run, facts)))
        lines = [*_outcome(run, facts), *_errors(facts["errors"]), *_content(facts)]
    return Explanation(facts, lines + [("next", command) for command in facts["next"]])


def _outcome(run: OpenedRun, facts: Mapping[str, Any]) -> Iterator[Line]:
    scenario = run.stored.scenario
    setting = f"{scenario.get('protocol')}, seed {scenario.get('seed')}"
    if run.summary is None:
        yield "verdict", f"UNKNOWN: the run was cut off; its log reaches round {facts['rounds']}"
        yield "run", setting
        yield from (("fault", str(fault)) for fault in scenario.get("faults", []))
        return
    sizes = [counted(run.summary[f"{noun}s"], noun) for noun in ("node", "link", "round", "message")]
    yield "verdict", str(facts["verdict"]).upper()
    yield "run", ", ".join([setting, *sizes])
    if "mobility" in run.summary:
        yield "mobility", mobility_text(run.summary["mobility"])
    if "energy" in run.summary:
        yield from (("energy", line) for line in energy_lines(run.summary["energy"]))
    for fault in facts["faults"]:
        yield "fault", fault_text(fault)
    yield from (("warning", str(warning)) for warning in facts["warnings"])
    for claim in facts["claims"]:
        topic = "failed" if claim["verdict"] == "fail" else "unknown"
        yield topic, f"{claim['name']}: {claim['detail']}".removesuffix(": ")
        if claim["witness"]:
            yield from ((topic, f"  {line}") for line in str(claim["witness"]["message"]).splitlines())


def _errors(errors: list[dict[str, Any]]) -> Iterator[Line]:
    # The first error stands in full as the witness of `finishes`.
    raisers = defaultdict(list)
    for error in errors[1:]:
        raisers[error["error"]].append(error["node"])
    for text, nodes in raisers.items():
        yield "errors", f"also at {listed(nodes[:_MOST_NAMED], len(nodes))}: {text}"


def _content(facts: Mapping[str, Any]) -> Iterator[Line]:
    found = facts["events"]
    own = [f"{each['event']} {each['count']:,}" for each in found if each["level"] is None]
    users = [f"{each['event']} [{each['level']}] {each['count']:,}" for each in found if each["level"]]
    yield "log", f"level {facts['log']}, {counted(sum(each['count'] for each in found), 'event')}"
    yield "log", listed(own)
    if users:
        yield "node.log", listed(users[:_MOST_NAMED], len(users))
    yield "views", listed(facts["views"])


def _next_questions(run: OpenedRun, facts: Mapping[str, Any]) -> Iterator[str]:
    yield from (run.command(*question) for question in questions_on(facts["claims"]))
    if is_worth_explaining(facts):
        yield run.running_command("explain")
    if any(each["event"] == "losses" and each["level"] is None for each in facts["events"]):
        yield run.command("drops")
    yield run.command("traffic")
    yield run.command("busiest") if run.holds("decisions") else run.rerun("decisions")
