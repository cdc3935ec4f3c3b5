"""Whether a table with a header is a trace, and which columns make it one."""

from collections.abc import Sequence

import numpy as np

from topologies.errors import InputError
from topologies.files.tables.ids import id_texts, is_sure_mover, mover_column, possible_mover
from topologies.files.tables.table import Table
from topologies.files.tables.times import seconds, time_column
from topologies.world.deployment import Floats, Ints


def movement_roles(
    table: Table,
    known: dict[str, int | None],
    rows: Sequence[int],
    points: Floats,
    taken: set[int],
    decimal: str | None,
) -> tuple[tuple[int, int] | None, list[str]]:
    """The columns of the id and the time if the table is a trace, or else a note if it may be one."""
    time = known["time"] if "time" in known else time_column(table)
    if time is None or ("time" not in known and time in {*taken, known.get("id")}):
        return None, []
    ids = known["id"] if "id" in known else mover_column(table, rows, {*taken, time})
    if "time" in known:
        if ids is None:
            raise InputError("a trace needs the column that tells its nodes apart; give --columns id=NAME")
        return (ids, time), []
    if ids is None:
        mover = None if "id" in known else possible_mover(table, rows, {*taken, time}, time)
        return None, [] if mover is None else doubt_about_times(table, mover)
    labels, times = id_texts(table, ids, rows), table.column(time)
    if len({(label, times[row]) for label, row in zip(labels, rows, strict=True)}) == len(set(labels)):
        return None, []
    if "id" in known or is_sure_mover(table, ids, rows, {*taken, time}):
        return (ids, time), []
    # A list of poles has a date and a kind that repeats too, so the rows themselves must show movement.
    try:
        moments = seconds(table, time, rows, decimal)[0]
    except InputError:
        return None, doubt_about_times(table, ids)
    if _are_tracks(np.unique(labels, return_inverse=True)[1], moments, points):
        return (ids, time), []
    return None, doubt_about_times(table, ids)


def doubt_about_times(table: Table, ids: int | None = None) -> list[str]:
    if (time := time_column(table)) is None:
        return []
    option = f"--columns id={'NAME' if ids is None else ids + 1},time={time + 1}"
    return [f"Each row is a node; if {table.name(time)} makes this a trace, give {option}."]


def _are_tracks(nodes: Ints, times: Floats, points: Floats) -> bool:
    """Whether the nodes are listed together step after step, or each goes on from where it was."""
    moments, steps = np.unique(times, return_inverse=True)
    order = np.lexsort((*points.T, steps, nodes))
    nodes, steps, points = nodes[order], steps[order], points[order]
    goes_on = np.diff(nodes) == 0
    if 4 * len(moments) <= 3 * len(nodes) and (np.diff(steps)[goes_on] == 1).mean() >= 0.9:
        return True
    with np.errstate(all="ignore"):
        centres = np.column_stack([np.bincount(nodes, axis) / np.bincount(nodes) for axis in points.T])
        stride = np.hypot(*np.diff(points, axis=0)[goes_on].T).mean()
        # Between scattered places, a stride is longer than the way to their centre.
        return bool(2 * stride <= np.hypot(*(points - centres[nodes]).T).mean())
