"""What the columns of a table of nodes mean, where it has no header."""

import numpy as np

from topologies.errors import InputError
from topologies.files.tables.ids import flaw_in, is_fraction, whole_number
from topologies.files.tables.numbers import coordinates, is_blank, is_gap, is_number, plain
from topologies.files.tables.table import NoPositions, Table
from topologies.files.tables.times import is_date, seconds

_SAMPLE = 1000
_TRACES = {"id time x y": (0, 1), "time id x y": (1, 0)}
_SMOOTHER = 3


def guess_movement(table: Table, decimal: str | None) -> tuple[dict[str, int], list[str]]:
    """The roles in rows of `id time x y` or `time id x y`, if that is what they are, and a note."""
    filled = [column for column in range(len(table.header)) if any(table.column(column)[:_SAMPLE])]
    if filled not in ([0, 1, 2, 3], [0, 1, 2, 3, 4]) or not all(
        is_number(table.column(at)[0]) for at in (2, 3)
    ):
        return {}, []
    firsts = table.texts(0)
    if len(set(firsts)) == table.size and not any(is_fraction(text) or is_date(text) for text in firsts):
        return {}, _doubt_about_x(table) if len(filled) == 4 else []
    readings = [name for name, columns in _TRACES.items() if _may_move(table, *columns)]
    if not readings:
        return {}, []
    notes = []
    if len(readings) > 1:
        # Nodes move little from one time to the next; under the wrong reading they leap from one to another.
        strides = {name: _stride(table, *_TRACES[name], decimal) for name in readings}
        readings.sort(key=strides.__getitem__)
        if not _SMOOTHER * strides[readings[0]] < strides[readings[1]]:
            raise InputError(f"the table has no header, and may hold {_either(*readings)}")
        notes.append(
            f"Read the rows as `{readings[0]}`, in which the nodes move more smoothly; "
            f"if they are `{readings[1]}`, give {_option(readings[1])}."
        )
    return dict(zip([*readings[0].split(), "z"], filled, strict=False)), notes


def _may_move(table: Table, ids: int, time: int) -> bool:
    labels, times = table.texts(ids), table.texts(time)
    nodes, moments = set(labels), set(times)
    if any(is_fraction(label) or is_date(label) for label in nodes):
        return False
    if not all(is_number(moment) or is_date(moment) for moment in moments):
        return False
    if 10 * len(set(zip(labels, times, strict=True))) < 9 * table.size:
        return False
    if len(nodes) == table.size:
        return time == 0 and len(moments) == 1 < table.size
    # One repeated id in `id x y z` is a slip, unless the other column starts as times do.
    return 2 * len(nodes) <= table.size or all(whole_number(moment) == 0 for moment in times[:2])


def _doubt_about_x(table: Table) -> list[str]:
    """Where the first of four columns could be ids: a second that repeats may be times or ids, and not x."""
    values = set(table.texts(1))
    if 2 * len(values) > table.size or _is_flat(table, 3) or any(whole_number(x) is None for x in values):
        return []
    if set(map(whole_number, values)) == {0}:
        raise InputError(f"the table has no header, and may hold {_either('id time x y', 'id x y z')}")
    return [f"If the rows are `time id x y`, give {_option('time id x y')}."]


def _stride(table: Table, ids: int, time: int, decimal: str | None) -> float:
    """The mean distance between a node's waypoints."""
    nodes = np.unique(table.texts(ids), return_inverse=True)[1]
    order = np.lexsort((seconds(table, time, range(table.size), decimal)[0], nodes))
    with np.errstate(all="ignore"):
        strides = np.hypot(*np.diff(coordinates(table, {"x": 2, "y": 3}, decimal)[order], axis=0).T)
        strides = strides[(np.diff(nodes[order]) == 0) & np.isfinite(strides)]
        return float(strides.mean()) if len(strides) else np.nan


def _either(*readings: str) -> str:
    return " or ".join(f"`{reading}` (give {_option(reading)})" for reading in readings)


def _option(reading: str) -> str:
    return "--columns " + ",".join(f"{role}={column}" for column, role in enumerate(reading.split(), 1))


def guess_roles(table: Table) -> dict[str, int]:
    """Rows of `x y`, `id x y`, `x y z` or `id x y z`. A column of text is the id wherever it stands."""
    samples = {column: table.column(column)[:_SAMPLE] for column in range(len(table.header))}
    numeric, text = [], []
    for column, cells in samples.items():
        filled = [plain(str(cell)) for cell in cells if str(cell).strip()]
        numbers = sum(is_number(cell) or is_gap(cell) for cell in filled)
        # A few typing errors or blanks do not turn a column of numbers into names.
        if numbers and 2 * numbers >= sum(not is_blank(cell) for cell in filled):
            numeric.append(column)
        elif filled:
            text.append(column)
    if len(numeric) < 2:
        raise NoPositions(
            f"{table.place(0)}: found no positions; expected rows of `x y` or `id x y`, or a header"
        )
    if len(numeric) > 4:
        raise _unclear(numeric, f"holds {len(numeric)} columns of numbers")
    if text and text[0] < numeric[0]:
        if len(numeric) == 4 or (len(numeric) == 3 and _counts_rows(table, numeric[0])):
            raise _unclear(numeric, "has more than one column that could be the id")
        return dict(zip(("id", "x", "y", "z"), (text[0], *numeric), strict=False))
    if len(numeric) > 2 and _leads_with_ids(table, numeric):
        return dict(zip(("id", "x", "y", "z"), numeric, strict=False))
    if len(numeric) == 4 or (len(numeric) == 3 and _counts_rows(table, numeric[2])):
        raise _unclear(numeric, "does not start with ids")
    if len(numeric) == 2 and len(table.header) == 3 and not text and _counts_rows(table, numeric[0]):
        raise InputError(
            "the table may be `id x y` with an empty column; if it is `x y`, give --columns x=1,y=2"
        )
    roles = dict(zip(("x", "y", "z"), numeric, strict=False))
    return {**roles, "id": text[0]} if text else roles


def _leads_with_ids(table: Table, numeric: list[int]) -> bool:
    column = table.texts(numeric[0])
    rows = [row for row, text in enumerate(column) if text]
    texts = [column[row] for row in rows]
    if any(map(is_fraction, texts)):
        return False
    if flaw := flaw_in(table, texts, rows):
        other = _either("id time x y") if len(numeric) == 4 else "links (give --columns u=1,v=2)"
        raise InputError(
            f"{flaw}; if the first column is x and not the id, give --columns x=1,y=2. "
            f"The rows may also be {other}"
        )
    if len(numeric) == 4 and _counts_rows(table, numeric[0]) and _counts_rows(table, numeric[1]):
        raise _unclear(numeric, "starts with two columns that count the rows")
    if len(numeric) == 3 and table.size > 8 and _is_flat(table, numeric[2]) and _is_sparse(texts):
        raise _unclear(numeric, "may hold `id x y` or `x y z`")
    if len(numeric) == 3 and _counts_rows(table, numeric[2]) and _is_sparse(texts):
        raise _unclear(numeric, "may hold `id x y` or `x y id`")
    return True


def doubt_about_ids(table: Table, labels: list[str]) -> list[str]:
    """For ids that were guessed to be in the first column: scattered numbers may as well be x."""
    if any(whole_number(label) is None for label in labels[:_SAMPLE]) or not _is_sparse(labels):
        return []
    return [f"If {table.name(0)} is x and not the id, give --columns x=1,y=2."]


def doubt_about_links(table: Table) -> list[str]:
    """Two columns of whole numbers that leave none out are as likely ids as x and y."""
    if len(table.header) != 2 or any(table.header) or not all(map(str.isdecimal, table.texts(0)[:_SAMPLE])):
        return []
    values = list({*table.texts(0), *table.texts(1)})
    if len(values) == 2 * table.size or not all(map(str.isdecimal, values)) or _is_sparse(values):
        return []
    return ["Read the rows as `x y`; if they are links, `u v`, give --columns u=1,v=2."]


def _counts_rows(table: Table, column: int) -> bool:
    texts = table.texts(column)
    return table.size > 3 and any(texts == list(map(str, range(one, table.size + one))) for one in (0, 1))


def _is_flat(table: Table, column: int) -> bool:
    return len(set(table.column(column))) == 1


def _is_sparse(texts: list[str]) -> bool:
    values = [whole_number(text) or 0 for text in texts]
    return max(values) - min(values) > 2 * len(values)


def _unclear(numeric: list[int], cause: str) -> InputError:
    x, y = numeric[-2] + 1, numeric[-1] + 1
    return InputError(
        f"the table has no header and {cause}; name the columns by number, as in --columns id=1,x={x},y={y}"
    )
