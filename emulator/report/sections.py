"""The parts of the page that are plain HTML, and so can be read without scripts. All text is escaped here."""

from collections.abc import Container, Iterable, Iterator, Mapping
from html import escape
from typing import Any

from emulator.folder.stored import StoredRun
from emulator.text.printable import printable
from emulator.verdict.summary_text import in_cost, summary_text

_LONGEST_TEXT = 5_000


def sections(run: StoredRun, nodes: int, marked: Container[int], omissions: Iterable[str]) -> dict[str, str]:
    """By their names in page.html. `marked` holds the places of the claims whose witness can be shown."""
    summary, scenario = run.summary, run.scenario
    notes = list(map(str, scenario.get("stored", {}).get("notes", [])))
    claims = enumerate(summary["claims"] if summary else [])
    return {
        "protocol": _text((summary or scenario)["protocol"]),
        "verdict": _text(summary["verdict"] if summary else "interrupted"),
        "setting": "".join(f"<li>{_text(part)}</li>" for part in _setting(scenario)),
        "figures": "".join(
            f"<div><dt>{label}</dt><dd>{_text(value)}</dd></div>" for label, value in _figures(summary, nodes)
        ),
        "warnings": "".join(
            f"<li>Warning: {_text(each)}</li>" for each in (summary or {}).get("warnings", [])
        ),
        "omissions": "".join(f"<li>{_text(omission)}</li>" for omission in omissions),
        "claims": "".join(_claim(claim, place, place in marked) for place, claim in claims),
        "errors": "".join(map(_error, summary["errors"] if summary else [])),
        "summary": _text(summary_text(summary, notes) if summary else "\n".join(notes)),
    }


def _setting(scenario: Mapping[str, Any]) -> Iterator[str]:
    yield from (f"{key} {scenario[key]:g}" for key in ("range", "alpha", "epsilon"))
    if scenario["alpha"] < 1 and "adversary" in scenario:
        yield f"adversary {scenario['adversary']}"
    if "mobility" in scenario:
        yield f"mobility {scenario['mobility']}"
    yield from (f"fault {fault}" for fault in scenario["faults"])
    if scenario["reliable"]:
        yield "over the synchronizer"
    if scenario.get("upkeep"):
        yield "under upkeep"
    yield f"seed {scenario['seed']}"


def _figures(summary: Mapping[str, Any] | None, nodes: int) -> Iterator[tuple[str, str]]:
    yield "nodes", f"{nodes:,}"
    if summary is None:
        return
    yield from ((key, f"{summary[key]:,}") for key in ("links", "rounds", "messages"))
    if summary["copies"]["dropped"]:
        yield "drops", f"{summary['copies']['dropped']:,}"
    if "energy" in summary:
        yield "energy", f"{summary['energy']['total']:.3g} J"
    if "edges" in summary:
        yield "edges", f"{summary['edges']:,}"
        yield f"stretch{in_cost(summary)}", "∞" if summary["stretch"] is None else f"{summary['stretch']:.4g}"
        yield "max degree", f"{summary['max_degree']:,}"
        if summary["weight_ratio"] is not None:
            yield f"weight / MST{in_cost(summary)}", f"{summary['weight_ratio']:.2f}"


def _claim(claim: Mapping[str, Any], place: int, marked: bool) -> str:
    verdict = _text(claim["verdict"])
    button = f'<button data-claim="{place}" aria-pressed="false">Show witness</button>' if marked else ""
    witness = f"<p>{_text(claim['witness']['message'])}</p>{button}" if claim["witness"] else ""
    return (
        f'<li><span class="badge" data-verdict="{verdict}">{verdict}</span>'
        f"<div><b>{_text(claim['name'])}</b> <span>{_text(claim['detail'])}</span>{witness}</div></li>"
    )


def _error(error: Mapping[str, Any]) -> str:
    node, traceback = _text(error["node"]), _text("\n".join([*error["traceback"], error["error"]]))
    return (
        f"<details><summary>Node {node}, round {error['round']:d}: {_text(error['error'])}</summary>"
        f"<pre>{traceback}</pre></details>"
    )


def _text(value: object) -> str:
    text = str(value)
    if len(text) > _LONGEST_TEXT:
        text = f"{text[: _LONGEST_TEXT // 2]} … {text[-_LONGEST_TEXT // 2 :]}"
    return escape(printable(text))
