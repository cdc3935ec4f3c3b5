"""Where and when a run failed, as the diagram marks it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from emulator.folder.scenario_file import guilty_in
from emulator.folder.stored import StoredRun
from emulator.report.causes import MOST_LANES
from topologies.specs import Spec
from topologies.wording import counted

_LONGEST_TEXT = 600


class Failure(NamedTuple):
    round: int
    text: str
    nodes: list[str]
    doubt: str
    """That the faults which are marked may be innocent; empty where each is known to be guilty or aimed."""


def failure_of(run: StoredRun) -> Failure | None:
    """Of the first claim that failed."""
    summary = run.summary
    claim = next((each for each in (summary or {}).get("claims", ()) if each["verdict"] == "fail"), None)
    if summary is None or claim is None:
        return None
    witness = claim["witness"] or {"message": claim["detail"], "nodes": [], "edges": [], "path": []}
    nodes = [*witness["nodes"], *(end for edge in witness["edges"][:1] for end in edge), *witness["path"]]
    round = claim.get("round", summary["rounds"])
    when = f"in round {round}" if "round" in claim or summary["errors"] else "at the end"
    lines = str(witness["message"]).split("\n")
    # Of a traceback, the last line says the most.
    message = (lines[-1] if summary["errors"] else lines[0])[:_LONGEST_TEXT]
    text = f"{claim['name']} fails {when}: {message}".removesuffix(": ")
    doubt = _doubt(summary["faults"], guilty_in(run.scenario.get("stored")))
    return Failure(round, text, list(dict.fromkeys(map(str, nodes[:MOST_LANES]))), doubt)


def _doubt(faults: list[dict[str, Any]], guilty: tuple[str, ...]) -> str:
    active = [fault["fault"] for fault in faults if fault["messages"] or fault["nodes"]]
    if all(fault in guilty or _is_aimed(fault) for fault in active):
        return ""
    struck = counted(sum(fault["messages"] + fault["nodes"] for fault in faults), "time")
    return (
        f"Faults struck {struck}, whether it mattered or not. "
        "greyzone explain finds those that the failure needs, and its --out keeps them alone."
    )


def _is_aimed(fault: str) -> bool:
    """At one node, at single copies, or at named links in named rounds."""
    spec = Spec.parse(fault)
    if spec.name == "late":
        return "nodes" in spec.options
    links = str(spec.options.get("links", ""))
    is_certain = spec.options.get("p", "1") == "1"
    return "node" in spec.options or "@" in links or bool(links and "rounds" in spec.options and is_certain)


def is_told_by_diagram(summary: Mapping[str, Any] | None) -> bool:
    """Whether it is a small finding. A topology that is wrong without any fault is told by the map."""
    if summary is None or summary["verdict"] != "fail" or summary["nodes"] > MOST_LANES:
        return False
    return "edges" not in summary or any(fault["messages"] or fault["nodes"] for fault in summary["faults"])
