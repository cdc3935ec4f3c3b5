"""The questions that add things up: traffic, busiest and drops."""

from collections.abc import Sequence

from emulator.analysis.database import Table
from emulator.analysis.opened_run import OpenedRun
from topologies.errors import unknown_name

_TRAFFIC_GROUPS = ("round", "step", "kind")
_LOSS_GROUPS = ("reason", "round")
_DROP_GROUPS = (*_LOSS_GROUPS, "step", "kind", "sender", "receiver")

# A log that was cut off has no totals, as they come last.
_COUNTED_FROM_MESSAGES = """
    SELECT node, count(bytes) AS messages, coalesce(sum(bytes), 0) AS bytes,
        count(*) FILTER (event = 'deliver') AS deliveries
    FROM events WHERE event IN ('send', 'deliver') AND level IS NULL GROUP BY node"""
_COUNTED_FROM_SENDERS = """
    SELECT node, count(*) AS messages, NULL AS bytes, NULL AS deliveries
    FROM (SELECT unnest(senders) AS node FROM events) GROUP BY node"""


def traffic(run: OpenedRun, by: Sequence[str] = _TRAFFIC_GROUPS) -> Table:
    groups = _checked(by, _TRAFFIC_GROUPS)
    return run.database.table(
        f"SELECT {groups}, sum(messages) AS messages, sum(bytes) AS bytes FROM traffic "
        f"GROUP BY ALL ORDER BY min(round), {groups}"
    )


def busiest(run: OpenedRun, top: int = 10) -> Table:
    run.require("decisions", "busiest")
    source = "FROM totals"
    if run.is_cut and run.holds("messages"):
        source = _COUNTED_FROM_MESSAGES
    elif run.is_cut:
        run.warn("without the run's totals, a node's messages of one round, step and kind count as one")
        source = _COUNTED_FROM_SENDERS
    return run.database.table(
        f"FROM ({source}) ORDER BY messages DESC, bytes DESC, deliveries DESC, node LIMIT $top", top=top
    )


def drops(run: OpenedRun, by: Sequence[str] = ("reason",)) -> Table:
    groups = _checked(by, _DROP_GROUPS)
    if set(by) <= set(_LOSS_GROUPS) and not (run.is_cut and run.holds("decisions")):
        source = "losses"
    else:
        run.require("decisions", f"drops --by {','.join(by)}")
        source = "(SELECT *, 1 AS drops FROM drops)"
    by_round = "round" in by
    span = "" if by_round else ", min(round) AS first_round, max(round) AS last_round"
    return run.database.table(
        f"SELECT {groups}, sum(drops) AS drops{span} FROM {source} "
        f"GROUP BY ALL ORDER BY {'round, ' if by_round else ''} sum(drops) DESC, {groups}"
    )


def _checked(by: Sequence[str], known: Sequence[str]) -> str:
    """Column names cannot be bound as parameters, so only known ones get into a query."""
    for name in by:
        if name not in known:
            raise unknown_name("column for --by", name, known)
    return ", ".join(dict.fromkeys(by))
