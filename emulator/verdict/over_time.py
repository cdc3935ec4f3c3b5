"""Judges `always` and `eventually` while the run goes on."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any

from emulator.engine.record import Record
from emulator.log.plain import json_text
from emulator.scenario.plan import Plan
from emulator.text.phrases import clipped
from emulator.verdict.checks import NO_SURVIVORS, NOTHING_TO_JUDGE, ask, constants_of
from emulator.verdict.finishing import finishes
from emulator.verdict.kept import edges_of
from emulator.verdict.outcome import Moment, Outcome
from node_agent.declarations import plain_name
from node_agent.timers import NEVER
from topologies.checks.witness import ClaimResult, Witness
from topologies.wording import counted
from topologies.world.deployment import Pairs

_MOST_STATES_SHOWN = 5
_LONGEST_STATE = 200


class _Check:
    """One check, asked again only if its answer could differ. That is what makes idle rounds free."""

    def __init__(self, check: Callable[[Outcome], Any]) -> None:
        self.name = plain_name(check)
        self.reads_clock = False
        self.worst: ClaimResult | None = None
        """The first failure, or else the first time that the check broke, or else a pass."""
        self._check = check
        self._last: tuple[object, ClaimResult] | None = None

    @property
    def has_failed(self) -> bool:
        return self.worst is not None and self.worst.verdict == "fail"

    def answer(self, moment: Moment, version: object) -> ClaimResult:
        if self._last is None or self.reads_clock or self._last[0] != version:
            outcome = Outcome(moment)
            self._last = version, ask(self._check, outcome)
            # A member is in `vars` once it has been read.
            self.reads_clock = "rounds" in vars(outcome)
        return self._last[1]

    def count(self, claim: ClaimResult) -> None:
        if self.worst is None or claim.verdict == "fail" or self.worst.verdict == "pass":
            self.worst = claim


class _Eventually(_Check):
    def __init__(self, check: Callable[[Outcome], Any], within: int) -> None:
        super().__init__(check)
        self.within = within
        self._pending: tuple[int, ClaimResult] | None = None

    def suggest(self, round: int, claim: ClaimResult) -> None:
        """It counts only if no fault touches this round's messages, which the next round will tell."""
        self._pending = round, claim

    def confirm(self, record: Record) -> None:
        if self._pending and not (self.within and self._pending[0] == record.traffic_disturbed):
            self.count(self._pending[1])
        self._pending = None


class Watch:
    """The engine's Observer."""

    def __init__(self, plan: Plan, record: Record) -> None:
        declared = plan.program.declaration
        self._plan, self._record = plan, record
        self._always = list(map(_Check, declared.always))
        self._eventually = [_Eventually(*each) for each in declared.eventually]
        self._constants = constants_of(declared.over_time)
        self.stopped_by: str | None = None
        """The name of the `always` whose failure ended the run."""

    def look(self, round: int) -> int | None:
        record, plan, wanted = self._record, self._plan, NEVER
        links = plan.network.ether.now()
        moment = Moment(plan, record.chronicle, round, links, self._constants, partial(edges_of, plan, links))
        version = record.chronicle.version, record.network_version
        has_nodes = bool(record.chronicle.states)
        for check in self._always if has_nodes else ():
            check.count(_dated(check.answer(moment, version), moment, f"in round {round:,}"))
            if check.has_failed:
                self.stopped_by = self.stopped_by or check.name
            elif check.reads_clock:
                wanted = round + 1
        for each in self._eventually:
            each.confirm(record)
            if each.has_failed or not has_nodes:
                continue
            if each.within and round < record.disturbed + each.within:
                wanted = min(wanted, record.disturbed + each.within)
                continue
            claim = each.answer(moment, version)
            each.suggest(round, _dated(claim, moment, self._since(round), shows_all=True))
            if each.reads_clock:
                wanted = round + 1
        moment.keep_results_whole()
        return None if self.stopped_by else wanted

    def finishes(self, cut_short: str | None) -> ClaimResult:
        return finishes(self._plan, self._record, cut_short)

    def final_links(self) -> tuple[Pairs, Pairs]:
        """The links that the claims at the end are about, and those that a topology may use."""
        return self._plan.network.ether.always(), self._plan.network.ether.ever()

    def review(self, claims: list[ClaimResult]) -> list[ClaimResult]:
        """The claims at the end, in the light of how the run went."""
        return claims

    def verdicts(self, cut_short: str | None) -> list[ClaimResult]:
        """`cut_short` says why the run did not go to its end, if it did not."""
        for each in self._eventually:
            each.confirm(self._record)
        return [self._verdict(check, cut_short) for check in (*self._always, *self._eventually)]

    def _verdict(self, check: _Check, cut_short: str | None) -> ClaimResult:
        worst, rounds = check.worst, self._record.rounds
        if worst is not None and worst.verdict != "pass":
            return worst
        if cut_short:
            return ClaimResult(check.name, "unknown", cut_short)
        if not isinstance(check, _Eventually):
            if worst is None:
                return ClaimResult(check.name, "unknown", NO_SURVIVORS)
            return replace(worst, detail=_joined("in every round", worst.detail))
        calm = counted(check.within, "calm round")
        if worst is None:
            why = f"{NOTHING_TO_JUDGE}: the run never had {calm} in a row"
            return ClaimResult(check.name, "unknown", why if self._record.chronicle.states else NO_SURVIVORS)
        when = f"whenever the run had had {calm}"
        if check.within and rounds < self._record.disturbed + check.within:
            when += ", but it ended too soon after its last disturbance to judge that one"
        return replace(worst, detail=_joined(when, worst.detail))

    def _since(self, round: int) -> str:
        last = self._record.disturbed
        cause = f"the disturbance of round {last:,}" if last else "the start"
        return f"in round {round:,}, {counted(round - last, 'round')} after {cause}"


def _dated(claim: ClaimResult, moment: Moment, when: str, shows_all: bool = False) -> ClaimResult:
    if claim.verdict == "pass" or claim.witness is None:
        return claim
    witness = claim.witness
    if claim.verdict == "fail" and not (witness.nodes or witness.edges or witness.path):
        witness = _with_states(witness, moment, shows_all)
    return replace(claim, detail=_joined(when, claim.detail), witness=witness, round=moment.round)


def _with_states(witness: Witness, moment: Moment, shows_all: bool) -> Witness:
    """A check that names no nodes is given those that have just changed: one of them broke it."""
    chronicle, labels = moment.chronicle, moment.deployment.labels
    changes = takewhile(lambda change: change[0] == moment.round, reversed(chronicle.history))
    changed = sorted({row for _, row, _ in changes if row in chronicle.states})
    rows = sorted(chronicle.states) if shows_all or not changed else changed
    verb = "shows" if rows is not changed else "now shows"
    lines = [
        f"node {labels[row]} {verb} {clipped(json_text(chronicle.states[row]), _LONGEST_STATE)}"
        for row in rows[:_MOST_STATES_SHOWN]
    ]
    if len(rows) > _MOST_STATES_SHOWN:
        lines.append(f"and {len(rows) - _MOST_STATES_SHOWN:,} more; the log's view `states` has them all")
    named = [moment.ids[row] for row in (changed or rows)[:_MOST_STATES_SHOWN]]
    return Witness("\n".join([witness.message, *lines]), named)


def _joined(when: str, statement: str) -> str:
    return f"{when}: {statement}" if statement else when
