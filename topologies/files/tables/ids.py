"""The ids of a table's nodes."""

import re
from collections.abc import Sequence

from topologies.errors import InputError
from topologies.files.tables.columns import key
from topologies.files.tables.numbers import is_number
from topologies.files.tables.table import Table
from topologies.wording import quoted

# The most trusted first. A flaw in a column of the first kind is an error, never a reason to look on.
_ID_NAMES = [
    re.compile(pattern)
    for pattern in (
        "id",
        "(?:node|mote|sensor)(?:id|no|nr|num|number)?|idnode",
        "objectid|featureid|fid|identifier|no|nr|num|number",
        "mac|macaddress|eui|eui64|deveui|uid|uuid",
        "(?:network)?address|(?:node|host|site|station)?name|label|station|site|device|key",
        r"\w*(?<!ss)(?<!gr)(?<!val)id",
    )
]
_CERTAIN = 2
_MOVER = re.compile(
    r"id|(?:id)?(?:node|mote|sensor|vehicle|veh|car|taxi|bus|ship|person|pedestrian|ped|agent|user|device|host"
    r"|robot|drone|uav|animal|tag|track|trajectory|particle)(?:id|no|nr|num|number|name)?|mac|mmsi|icao24"
    r"|individuallocalidentifier"
)
_INDEX = re.compile(r"|index|unnamed0")
_WHOLE = re.compile(r"[+-]?(?:\d{1,15}(?:\.0+|,00?)?|\d(?:\.\d+[eE]\+?|[eE]\+)(?:0?\d|1[0-4]))")
_MOST_CANDIDATES = 20
_ADVICE = (
    "name another column with --columns id=NAME, or number the rows with --columns id=none; "
    "if the nodes move, name the times with --columns time=NAME"
)


def id_column(table: Table, rows: Sequence[int], taken: set[int]) -> tuple[int | None, list[str]]:
    """The column of a table with a header that best serves as the id, and a note on any passed over."""
    keys = {column: key(name) for column, name in enumerate(table.header) if column not in taken}
    ranked = [
        (rank, column)
        for rank, pattern in enumerate(_ID_NAMES)
        for column, name in keys.items()
        if pattern.fullmatch(name)
    ]
    if ranked and (ranked[0][0] < _CERTAIN or len(keys) == 1):
        return ranked[0][1], []
    index = [column for column, name in keys.items() if _INDEX.fullmatch(name)]
    others = [column for column in keys if column not in index]
    # A column of an unknown name counts where it leads the table, or is the only one left.
    unknown = [column for column in others[:1] if column <= 1 and set(range(column)) <= set(index)]
    unknown += [column for column in others if len(others) == 1 and not is_number(table.column(column)[0])]
    unknown = [column for column in unknown if not any(map(is_fraction, table.texts(column)))]
    notes: list[str] = []
    for column in [*(column for _, column in ranked), *unknown, *index][:_MOST_CANDIDATES]:
        flaw = flaw_in(table, id_texts(table, column, rows), rows)
        if flaw is None:
            return column, notes
        if column in others and not notes:
            notes.append(f"{table.name(column)} cannot be the id ({flaw}).")
    return None, notes


def mover_column(table: Table, rows: Sequence[int], taken: set[int]) -> int | None:
    """The column that tells a trace's nodes apart, if the table has one in which ids repeat."""
    keys = {column: key(name) for column, name in enumerate(table.header) if column not in taken}
    sure = [column for column, name in keys.items() if _MOVER.fullmatch(name)]
    likely = [column for names in _ID_NAMES for column, name in keys.items() if names.fullmatch(name)]
    others = [column for column, name in keys.items() if not _INDEX.fullmatch(name)]
    if not sure and not likely:
        likely = [column for column in others if column <= 1 or len(others) == 1]
    # Beside an id for each row, a name that repeats is a kind or a place unless it names what moves.
    for column in (sure or likely)[:_MOST_CANDIDATES]:
        ids = [text for text in id_texts(table, column, rows) if text]
        count = len(set(ids))
        if count == len(rows) and (not sure or keys[column] != "id"):
            return None
        if sure and count < len(ids):
            return column
        if ids and 2 * count <= len(ids) and not any(map(is_fraction, set(ids))):
            return column
    return None


def possible_mover(table: Table, rows: Sequence[int], taken: set[int], time: int) -> int | None:
    """A column of any name whose values come again, but never at one time."""
    times = id_texts(table, time, rows)
    for column in [each for each in range(len(table.header)) if each not in taken][:_MOST_CANDIDATES]:
        ids = id_texts(table, column, rows)
        names = set(ids)
        is_repeated = 1 < len(names) <= len(rows) / 2 and not any(map(is_fraction, names))
        if is_repeated and len(set(zip(ids, times, strict=True))) == len(rows):
            return column
    return None


def is_sure_mover(table: Table, column: int, rows: Sequence[int], taken: set[int]) -> bool:
    """Whether the column is named for what moves, and no other gives each row an id."""
    rivals = [
        other
        for other, name in enumerate(map(key, table.header))
        if other not in taken and any(names.fullmatch(name) for names in _ID_NAMES)
    ]
    return bool(_MOVER.fullmatch(key(table.header[column]))) and all(
        flaw_in(table, id_texts(table, other, rows), rows) for other in rivals[:_MOST_CANDIDATES]
    )


def labels_in(table: Table, column: int, rows: Sequence[int]) -> list[str]:
    labels = id_texts(table, column, rows)
    if flaw := flaw_in(table, labels, rows):
        raise InputError(flaw if column in table.roles.values() else f"{flaw}; correct it, {_ADVICE}")
    return labels


def whole_number(text: str) -> int | None:
    """7 for 7, 007, 7.0 and 7.000e+00."""
    if not _WHOLE.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return int(value) if value.is_integer() else None


def is_fraction(text: str) -> bool:
    return is_number(text) and not text.isdigit() and whole_number(text) is None


def id_texts(table: Table, column: int, rows: Sequence[int]) -> list[str]:
    texts = table.texts(column)
    if len(rows) < len(texts):
        texts = [texts[row] for row in rows]
    # numpy and pandas write whole ids as fractions.
    joined = "".join(texts)
    if any(mark in joined for mark in ".,+") and all(whole_number(text) is not None for text in set(texts)):
        whole = {
            text: text if text.lstrip("+-").isdigit() else str(whole_number(text)) for text in set(texts)
        }
        return [whole[text] for text in texts] if len(set(whole.values())) == len(whole) else texts
    return texts


def flaw_in(table: Table, labels: Sequence[str], rows: Sequence[int]) -> str | None:
    """Where the first missing or repeated id stands, if there is one."""
    distinct = set(labels)
    if len(distinct) == len(labels) and "" not in distinct:
        return None
    first: dict[str, int] = {}
    for label, row in zip(labels, rows, strict=True):
        if not label:
            return f"{table.place(row)}: the id is missing"
        if first.setdefault(label, row) != row:
            break
    return f"{table.place(row)}: the id {quoted(label)} is repeated from {table.place(first[label])}"
