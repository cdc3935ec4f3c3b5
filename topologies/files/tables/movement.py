"""From a table of waypoints to a trace, and to the nodes at one moment of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from topologies.errors import InputError
from topologies.files.options import ReadOptions
from topologies.files.tables.ids import id_texts
from topologies.files.tables.table import Table
from topologies.files.tables.times import seconds
from topologies.wording import counted
from topologies.world.deployment import Deployment, Floats, Ints, Mask
from topologies.world.trace import TOOK_MOMENT, Trace

_COOJA_HEADERS = (["", "", "", ""], ["node", "time(s)", "x", "y"])


@dataclass(frozen=True)
class Waypoints:
    labels: list[str]
    order: Ints
    """Which of the given rows each waypoint is."""
    trace: Trace
    """In the file's own coordinates."""
    notes: list[str]


def waypoints_of(
    table: Table, ids: int, time: int, rows: Sequence[int], points: Floats, options: ReadOptions
) -> Waypoints:
    texts = id_texts(table, ids, rows)
    if "" in texts:
        raise InputError(f"{table.place(rows[texts.index('')])}: the id is missing")
    number = {label: node for node, label in enumerate(dict.fromkeys(texts))}
    nodes = np.fromiter(map(number.__getitem__, texts), np.int64, len(texts))
    times, notes = seconds(table, time, rows, options.decimal)
    if table.ordered:
        order = np.lexsort((times, nodes))
    else:
        order = np.lexsort((*points.T, times, nodes))
        order, merged = _without_repeats(table, rows, order, np.column_stack([nodes, times]), points)
        notes += merged
    nodes, times = nodes[order], times[order]
    starts = np.searchsorted(nodes, np.arange(len(number) + 1))
    is_cooja = (ids, time) == (0, 1) and list(table.header) in _COOJA_HEADERS
    stays = None if table.lasting or is_cooja else _stays(starts, times, table.steps)
    return Waypoints(list(number), order, Trace(starts, times, points[order], stays), notes)


def _without_repeats(
    table: Table, rows: Sequence[int], order: Ints, visits: Floats, points: Floats
) -> tuple[Ints, list[str]]:
    """One row for each node and time. `order` sorts by position too, so the file's order does not decide."""
    again = np.append(False, (visits[order[1:]] == visits[order[:-1]]).all(axis=1))
    if not again.any():
        return order, []
    elsewhere = np.flatnonzero(again & (points[order] != points[np.roll(order, 1)]).any(axis=1))
    if 10 * len(elsewhere) > len(order):
        first, second = (table.place(rows[index]) for index in sorted(order[elsewhere[0] - 1 :][:2]))
        raise InputError(
            f"{second}: the node is somewhere else at the same time on {first}; if the file holds "
            "several runs or sites, pick one with --where COLUMN=VALUE"
        )
    rule = "; where they disagree, the least x counts" if len(elsewhere) else ""
    return order[~again], [f"Left out {counted(again.sum(), 'row')} with a repeated id and time{rule}."]


def _stays(starts: Ints, times: Floats, steps: Sequence[float] | None) -> Mask:
    """A node leaves after its last row, unless the trace ends there, and where a listed step lacks it."""
    stays = np.ones(len(times), dtype=bool)
    if steps is not None:
        stays[:-1] = np.diff(np.searchsorted(np.unique(steps), times)) == 1
    lasts = starts[1:] - 1
    stays[lasts] = times[lasts] == (times.max() if steps is None else max(steps))
    return stays


def moment_of(trace: Trace, table: Table, wish: float | None) -> tuple[float, str]:
    """The time at which to take the positions, and a note."""
    start, end = trace.span
    if wish is not None and not 0 <= wish < math.inf:
        raise InputError(f"--time must be 0 or more seconds, not {wish}")
    time = (0.0 if table.ordered else start) if wish is None else float(wish)
    note = f"{TOOK_MOMENT} {_exact(time)}"
    if wish is None and end > time:
        note += f"; choose another, up to {_exact(round(end, 3))}, with --time"
    elif wish is not None and time > end:
        note += f", after the file's last event at {_exact(round(end, 3))}"
    return time, f"{note}."


def _exact(time: float) -> str:
    return repr(time).removesuffix(".0")


def those_present(everyone: Deployment) -> Deployment:
    """Without the nodes that the trace does not have at the deployment's time."""
    trace, time = everyone.trace, everyone.time
    if trace is None or time is None or (present := trace.present(time)).all():
        return everyone
    (start, end), (busiest, most) = trace.span, trace.busiest()
    advice = f"the most at once are {most:,}, with --time {_exact(busiest)}"
    if not present.any():
        raise InputError(
            f"the trace has no node at time {_exact(time)}: it runs from {_exact(start)} to {_exact(end)}, "
            f"and {advice}"
        )
    absent = [everyone.labels[row] for row in np.flatnonzero(~present).tolist()]
    there = replace(everyone.take(np.flatnonzero(present)), left_out=everyone.left_out.union(absent))
    return there.noting(
        f"Left out {len(absent):,} of {len(everyone):,} nodes, which are not there then; {advice}."
    )
