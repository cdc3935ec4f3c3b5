"""Checks a finished run's claims."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from emulator.engine.record import Record
from emulator.log.plain import distinct, plain
from emulator.scenario.plan import Plan
from emulator.verdict.checks import NO_SURVIVORS, NOTHING_TO_JUDGE, ask, broken, constants_of
from emulator.verdict.finishing import is_complete
from emulator.verdict.kept import as_ids
from emulator.verdict.outcome import Moment, Outcome, result_shown
from emulator.verdict.over_time import Watch
from node_agent.declarations import plain_name
from topologies.checks.witness import ClaimResult, Verdict, worst
from topologies.world.deployment import Floats, Pairs

_ABOUT_LINKS = ("connected", "stretch", "weight_ratio")
_NO_RESULTS = f"{NOTHING_TO_JUDGE}: no node has returned, or shows anything"
_NO_LINKS = f"{NOTHING_TO_JUDGE}: no link between surviving nodes lasted the whole run"


@dataclass
class Judgement:
    claims: list[ClaimResult]
    edges: Pairs | None = None
    link_stretch: Floats | None = None
    """For each link that was judged."""
    topology: dict[str, Any] = field(default_factory=dict)
    measures: dict[str, Any] = field(default_factory=dict)
    """The protocol's own figures."""

    @property
    def verdict(self) -> Verdict:
        return worst({claim.verdict for claim in self.claims})


def judge(plan: Plan, record: Record, watch: Watch) -> Judgement:
    """Also completes `record.results` with what the nodes that have not returned show."""
    declaration = plan.program.declaration
    cut_short = None
    if watch.stopped_by and not is_complete(plan, record):
        cut_short = f"the run ended in round {record.rounds:,}, when {watch.stopped_by} failed"
    judgement = Judgement([watch.finishes(cut_short)])
    if judgement.verdict == "fail":
        cut_short = "the run did not finish"
    shown = {row: result_shown(fields) for row, fields in record.living.items() if fields or not cut_short}
    if shown:
        record.results = dict(sorted((record.results | shown).items()))
    if cut_short:
        unjudged = ["topology"] if declaration.topology is not None else []
        unjudged += map(plain_name, declaration.claims)
        judgement.claims += [ClaimResult(name, "unknown", cut_short) for name in unjudged]
    else:
        links, usable = watch.final_links()
        _judge_topology(plan, record, judgement, links, usable)
        _judge_own(plan, record, judgement, links)
    judgement.claims = watch.review(judgement.claims) + watch.verdicts(cut_short)
    names = distinct([claim.name for claim in judgement.claims])
    judgement.claims = [
        claim if claim.name == name else replace(claim, name=name)
        for claim, name in zip(judgement.claims, names, strict=True)
    ]
    return judgement


def had_nothing_to_judge(claim: ClaimResult) -> bool:
    """Whether a claim is unknown through no fault of its check. A check that broke leaves a witness."""
    return claim.verdict == "unknown" and claim.witness is None


def _judge_topology(plan: Plan, record: Record, judgement: Judgement, links: Pairs, usable: Pairs) -> None:
    promised = plan.program.declaration.topology
    if promised is None:
        return
    from topologies.checks.topology import check_topology

    deployment = plan.network.deployment
    for row, fields in sorted(record.living.items()):
        kept = as_ids(fields.get("result"))
        if kept is None:
            why = (
                f"{NOTHING_TO_JUDGE}: node {deployment.labels[row]} neither returned ids nor shows a `result`"
            )
            judgement.claims.append(ClaimResult("topology", "unknown", why))
            return
        record.results[row] = kept
    results = {deployment.ids.item(row): result for row, result in record.results.items()}
    report = check_topology(
        plan.network.latest,
        links,
        results,
        usable=usable,
        planar=promised.planar,
        connected=promised.connected,
        **plan.bounds,
    )
    judgement.edges, judgement.link_stretch = report.edges, report.link_stretch
    judgement.topology = report.measures
    # A network that never had a link is judged as it is: its empty topology is the right one.
    lost_every_link = len(usable) > 0 and bool(np.isnan(report.link_stretch).all())
    for claim in report.claims:
        is_about_nothing = lost_every_link and (claim.name in _ABOUT_LINKS or len(report.edges) == 0)
        if not results:
            judgement.claims.append(ClaimResult(claim.name, "unknown", NO_SURVIVORS))
        elif is_about_nothing and claim.verdict == "pass":
            judgement.claims.append(ClaimResult(claim.name, "unknown", _NO_LINKS))
        else:
            judgement.claims.append(claim)


def _judge_own(plan: Plan, record: Record, judgement: Judgement, links: Pairs) -> None:
    declaration = plan.program.declaration
    if not (declaration.claims or declaration.measures):
        return
    constants = constants_of([*declaration.claims, *declaration.measures])
    has_results = len(record.results) > len(record.living) or any(record.living.values())
    record.chronicle.returned = dict(record.results)
    moment = Moment(plan, record.chronicle, record.rounds, links, constants, lambda _results: judgement.edges)
    for check in declaration.claims:
        claim = ClaimResult(plain_name(check), "unknown", NO_SURVIVORS)
        if record.results:
            claim = ask(check, outcome := Outcome(moment))
            if claim.verdict == "pass" and "results" in vars(outcome) and not has_results:
                claim = ClaimResult(claim.name, "unknown", _NO_RESULTS)
        judgement.claims.append(claim)
    figures: list[tuple[str, Any]] = []
    for gauge in declaration.measures:
        try:
            figures += plain(dict(gauge(Outcome(moment)))).items()
        except (Exception, SystemExit) as error:
            claim = ClaimResult(plain_name(gauge), "unknown", NO_SURVIVORS)
            judgement.claims.append(broken(gauge, error) if record.results else claim)
    names = distinct([name for name, _ in figures])
    judgement.measures = {name: value for name, (_, value) in zip(names, figures, strict=True)}
    moment.keep_results_whole()
    record.results = record.chronicle.returned
