"""Chooses what an exported diagram shows of a run."""

import math
from typing import NamedTuple

import orjson

from emulator.folder.files import EVENTS, RESULTS
from emulator.folder.payloads import Payloads
from emulator.folder.stored import StoredRun
from emulator.report.bands import MOST_ROUNDS, Band, Bands
from emulator.report.causes import MOST_LANES, lanes_to, last_reached
from emulator.report.excerpt import read_excerpt, read_results, rows_with_messages
from emulator.report.failure import Failure, failure_of
from emulator.report.scene import MOST_NODES, nearest, rows_named, trusting
from emulator.report.story import Story
from topologies.errors import InputError

_MOST_ROUNDS_ASKED = 100


class Diagram(NamedTuple):
    title: str
    bands: Bands
    rows: list[Band]
    kinds: list[str]
    """Of all messages, in the order that gives them their colours."""
    failure: Failure | None
    """Where it lies within the rounds shown."""
    remarks: list[str]


def diagram_of(
    run: StoredRun, node: str | None = None, first: int | None = None, last: int | None = None
) -> Diagram:
    """All nodes of a small run, or else what led to `node`. Given `first`, only idle rounds fold."""
    labels = run.deployment.labels
    if node is not None:
        node = labels[run.deployment.find(node)]
    with trusting(run, "log, summary or scenario"):
        failure = failure_of(run)
        suspects = [node] if node is not None else failure.nodes if failure else []
        suspects = [each for each in suspects if each in run.deployment.row_of_label]
        story, end, remarks = _read(run, suspects)
        if (first or 0) > end:
            raise InputError(f"the run ends in round {end}, so there is no round {first} to draw")
        last = min(end, last if last is not None else failure.round if failure else end)
        last = end if last < (first or 0) else last
        title = str((run.summary or run.scenario)["protocol"])
        if node is None and len(labels) <= MOST_LANES:
            lanes = dict.fromkeys(labels, last)
        else:
            node = suspects[0] if suspects else last_reached(story) or labels[0]
            lanes = lanes_to(story, node, last)
            title += f": what led to node {node} in round {last}"
        bands = Bands(story, lanes, first or 0)
        rows = list(bands.rows(MOST_ROUNDS if first is None else _MOST_ROUNDS_ASKED))
    kinds = list(dict.fromkeys(message.kind for message in story.messages.values()))
    if failure and failure.doubt:
        remarks.insert(0, failure.doubt)
    is_shown = failure is not None and (first or 0) <= failure.round <= last
    return Diagram(title, bands, rows, kinds, failure if is_shown else None, remarks)


def _read(run: StoredRun, suspects: list[str]) -> tuple[Story, int, list[str]]:
    """The story around these nodes, the run's last round, and what is left out."""
    if not (run.path / EVENTS).is_file():
        raise InputError(f"{run.path} has no {EVENTS}, which a diagram is drawn from")
    deployment = run.deployment
    marked = rows_named(suspects, deployment)
    rows = nearest(deployment.xy, marked, MOST_NODES)
    names = [deployment.names[row] for row in rows.tolist()]
    heard = [
        names[place]
        for place in rows_with_messages(run, deployment.xy[rows], rows.searchsorted(marked).tolist())
    ]
    excerpt = read_excerpt(run.path / EVENTS, names, heard, Payloads(run.path, run.scenario))
    events = list(map(orjson.loads, excerpt.lines))
    results = dict(zip(map(str, names), read_results(run.path / RESULTS, names)[0], strict=True))
    end = run.summary["rounds"] if run.summary else max((event["round"] for event in events), default=0)
    remarks = []
    if run.scenario["log"] != "messages":
        remarks.append("The log has no single messages: run with --log messages to see arrows and payloads.")
    if (stop := min(excerpt.stops.values(), default=math.inf)) <= end:
        remarks.append(f"The log is large, and some events from round {stop} on are left out.")
    return Story(events, results), end, remarks
