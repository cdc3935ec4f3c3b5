"""What a hunt gives back."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any, Self

from emulator.hunting.case import Case
from emulator.hunting.display import finding_html
from emulator.hunting.ground import Ground
from emulator.hunting.schedules import Schedules
from emulator.scenario.scenario import Scenario
from emulator.text.phrases import clipped
from emulator.text.printable import printable
from emulator.verdict.result import Result
from topologies.wording import counted

_MOST_SHOWN = 20
_UNSTEADY = (
    "the same scenario did not end the same way twice, so its folder and a replay may show another outcome. "
    "Draw from node.random, and keep a node's state in its local variables"
)


@dataclass(frozen=True, repr=False)
class Finding(str):
    """True when the hunt broke something. Printing it shows the counterexample, or how much was tried.

    It is also that text, because pytest cuts short any other message in `assert not found, found`.
    """

    trials: int
    seconds: float
    tried: str
    """The sizes, alphas, faults and claims that the trials covered."""
    claim: str | None = None
    """The name of the claim that broke; "finishes" for an exception, a stall or the round limit."""
    scenario: Scenario | None = None
    """The shrunk case, for `emulator.run`."""
    result: Result | None = None
    """Its run."""
    repeats: bool = True
    """Whether running it once more ended in the same way."""
    warnings: tuple[str, ...] = ()
    """Those of the shrunk case; with nothing found, those that every trial gave."""
    varied: str = ""
    """How the shrunk case differs from what the hunt was given."""
    strikes: tuple[str, ...] = ()
    """Its faults, in words."""
    minimal: bool = True
    """False if the shrinking ran out of work."""
    complete: bool = False
    """Whether an exhaustive hunt tried every schedule, and none broke a claim."""
    completed: int | None = None
    """Up to how many faults it did so."""
    proof: str = ""
    """That, in words."""

    def __new__(cls, *values: Any, **named: Any) -> Self:
        draft = super().__new__(cls)
        cls.__init__(draft, *values, **named)
        return super().__new__(cls, repr(draft))

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(getattr(self, each.name) for each in fields(self))

    def __bool__(self) -> bool:
        return self.result is not None

    def __repr__(self) -> str:
        return self.outline() + (f"\n{self.result!r}" if self else "")

    def _repr_html_(self) -> str:
        return finding_html(self.outline(), self.result, self.scenario if self.repeats else None)

    def outline(self) -> str:
        """All that a run's own summary does not say."""
        effort = f"{counted(self.trials, 'trial')} and {self.seconds:.1f} s"
        proof = [("proof", self.proof)] if self.proof else []
        if self.result is None:
            rows = [("hunt", f"found nothing in {effort}"), *proof, ("tried", self.tried)]
            rows += [("warning", warning) for warning in self.warnings]
        else:
            rows = [("varied", self.varied), ("hunt", f"broke the claim {self.claim} after {effort}"), *proof]
            rows += [*_network(self.result), *(("strike", line) for line in self.strikes)]
        if not self.minimal:
            rows.append(
                ("warning", "the shrinking ran out of work, so more nodes or faults may be able to go")
            )
        if not self.repeats:
            rows.append(("warning", _UNSTEADY))
        return printable("\n".join(f"{label:<10} {text}" for label, text in rows))


def variations(ground: Ground, case: Case) -> str:
    given, network, parts = ground.given, ground.network, []
    if network is None:
        parts.append("the placement and the ids")
    elif len(case.nodes) < len(network.deployment):
        parts.append(f"the nodes ({len(case.nodes):,} of your {len(network.deployment):,} are enough)")
    if given.alpha is None and ground.table is None and case.alpha != 1:
        parts.append(f"alpha ({case.alpha:g}; fix it with --alpha)")
    if case.cut or case.adversary:
        parts.append(f"the grey links ({len(case.cut):,} left out)" if case.cut else "the grey links")
    if case.mobility != ground.mobility:
        parts.append(
            f"the movement ({case.mobility})" if case.mobility else "the movement (it fails with none)"
        )
    if case.strikes:
        parts.append("where and when the faults strike")
    elif ground.faults:
        parts.append("the faults (it fails with none)")
    if case.seed != given.seed:
        parts.append(f"the seed ({case.seed})")
    return ", ".join(parts) or "nothing: it fails as given"


def proof_of(schedules: Schedules, is_broken: bool) -> str:
    done, grey = schedules.completed, len(schedules.grey)
    if done is None:
        return "" if is_broken else "none: the budget ended before every choice of grey links had been tried"
    links = f", under any choice of its {counted(grey, 'grey link')}" if grey else ""
    covered = f"schedule of up to {counted(done, 'fault')}" if done else "run without faults"
    proof = f"no {covered} breaks it on this network and seed{links}"
    if done and schedules.bounds:
        proof += f", where {' and '.join(schedules.bounds)}"
    if done < schedules.most and not is_broken:
        proof += f"; the budget ended among the schedules of {counted(done + 1, 'fault')}"
    return proof


def _network(result: Result) -> Iterator[tuple[str, str]]:
    nodes, links = list(result.positions.items()), result.links
    is_finished = result.claims[0].verdict == "pass"
    for name, (x, y) in nodes[:_MOST_SHOWN]:
        fate = " crashed" if name in result.summary["crashed"] else ""
        if is_finished and not fate:
            value = clipped(" ".join(repr(result.results[name]).split()), 60)
            fate = f" {'keeps' if 'edges' in result.summary else 'returned'} {value}"
        yield "node", f"{name} at ({x:.12g}, {y:.12g}){fate}"
    if len(nodes) > _MOST_SHOWN:
        yield "", f"and {len(nodes) - _MOST_SHOWN:,} more"
    shown = [f"{u}-{v}" for u, v in links[:_MOST_SHOWN]]
    if len(links) > _MOST_SHOWN:
        shown.append("...")
    yield "links", " ".join(shown) or "none"
