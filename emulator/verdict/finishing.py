"""The claim that every protocol makes: no node raises or stalls, and each returns if it is meant to."""

from emulator.engine.record import Record
from emulator.scenario.plan import Plan
from emulator.verdict.checks import NO_SURVIVORS
from node_agent.layers.stacking import HOLD
from node_agent.timers import NEVER
from topologies.checks.witness import ClaimResult, Witness
from topologies.wording import counted

DEADLOCK = "deadlock"
_MOST_NAMED = 5
_LIVING_ON = "If it is meant to live on, declare @endless(rounds=N) or give --rounds"
# These layers send in every round, so the network never falls silent.
_HIDDEN_DEADLOCK = (
    ".\nA deadlock {} also ends like this. Does a receive() wait for a message that never comes?"
)


def is_complete(plan: Plan, record: Record) -> bool:
    """Whether the run went as far as it was meant to."""
    return record.rounds == plan.rounds or not (record.unfinished or plan.span.is_endless)


def finishes(plan: Plan, record: Record, cut_short: str | None) -> ClaimResult:
    if record.failures:
        return _failed_node(plan, record)
    if not is_complete(plan, record):
        return ClaimResult("finishes", "unknown", cut_short) if cut_short else _unfinished(plan, record)
    if not (record.results or record.living):
        return ClaimResult("finishes", "unknown", NO_SURVIVORS)
    returned = f"{len(record.results):,} of {len(plan.network.deployment):,} nodes returned"
    movement = plan.network.movement
    if movement is not None:
        present = movement.gaps.present(len(plan.network.deployment), record.rounds)
        if not present.all():
            returned += f"; the trace does not have {(~present).sum():,} in the last round"
    if record.living:
        returned = f"no node raised or stalled in {counted(record.rounds, 'round')}"
    return ClaimResult("finishes", "pass", returned)


def _failed_node(plan: Plan, record: Record) -> ClaimResult:
    deployment, first = plan.network.deployment, record.failures[0]
    verb = "stalled" if first.stalled else "raised"
    detail = f"node {deployment.labels[first.row]} {verb} in round {first.round}"
    if len(record.failures) > 1:
        detail += f", and so did {len(record.failures) - 1:,} more"
    message = "\n".join([*map(str, first.places), first.error])
    return ClaimResult("finishes", "fail", detail, Witness(message, [deployment.ids.item(first.row)]))


def _is_paused_for_good(plan: Plan, row: int) -> bool:
    return any(pause.back == NEVER for pause in plan.faults.pauses.get(row, ()))


def _unfinished(plan: Plan, record: Record) -> ClaimResult:
    deployment, rows = plan.network.deployment, sorted(record.living)[:_MOST_NAMED]
    among = f" (such as {', '.join(deployment.labels[row] for row in rows)})" if rows else ""
    message = f"{counted(record.unfinished, 'node')} had not returned{among}"
    paused = [row for row in sorted(record.living) if _is_paused_for_good(plan, row)]
    if record.is_stuck and paused:
        detail = f"{DEADLOCK} in round {record.rounds:,}"
        message += f", and node {deployment.labels[paused[0]]} is paused for good. Give the pause an end"
    elif record.is_stuck:
        detail = f"{DEADLOCK} in round {record.rounds:,}"
        message += (
            ", and no message or timer is left that could end a receive().\n"
            f"Was a message lost, or never sent? Give receive() a timeout. {_LIVING_ON}"
        )
    else:
        detail = f"the round limit of {plan.max_rounds:,} was reached"
        message += "; for more, raise --max-rounds"
        if plan.scenario.reliable:
            message += _HIDDEN_DEADLOCK.format("under --reliable")
        elif HOLD in record.kinds:
            message += _HIDDEN_DEADLOCK.format("in the lower protocol of a stack")
    return ClaimResult("finishes", "fail", detail, Witness(message, deployment.ids[rows].tolist()))
