"""Tables from lists and mappings, as JSON and Python hold them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from topologies.errors import InputError
from topologies.files.tables.columns import TIMES, key, named
from topologies.files.tables.table import Cell, Table
from topologies.wording import counted, quoted

_POINT_AXES = {
    **dict.fromkeys(
        ("pos", "position", "xy", "xyz", "coords", "coordinates", "location", "point"), ("x", "y", "z")
    ),
    **dict.fromkeys(("latlon", "latlng"), ("lat", "lon", "z")),
    **dict.fromkeys(("lonlat", "lnglat"), ("lon", "lat", "z")),
}
_POINT_TEXT = re.compile(r"[(\[]?\s*([^\s,]+),\s*([^\s,!)\]]+)\s*[)\]!]?")


def cell_of(value: object) -> Cell:
    if isinstance(value, float | np.floating | Fraction):
        return float(value)
    if isinstance(value, timedelta):
        return value.total_seconds()
    return "" if value is None else str(value)


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def from_records(records: Sequence[Mapping[Any, Any]], place: Callable[[int], str]) -> Table:
    """One column for each key that any record has."""
    flat = list(map(_flattened, records))
    header = list({name: None for record in flat for name in record})

    @cache
    def column(index: int) -> list[Cell]:
        return [cell_of(record.get(header[index])) for record in flat]

    def others(used: set[str]) -> list[dict[Any, Any]]:
        return [without(record, used) for record in records]

    return Table(header, len(flat), column, place, others=others)


def with_column(table: Table, name: str, cells: Sequence[Cell], role: str | None = None) -> Table:
    """The table with one more column, at its end."""
    last = len(table.header)
    return replace(
        table,
        header=[*table.header, name],
        column=lambda index: cells if index == last else table.column(index),
        roles={**table.roles, role: last} if role else table.roles,
    )


def from_list(items: Sequence[Any]) -> Table:
    """A list of records, or of rows without names."""

    def place(row: int) -> str:
        return f"item {row + 1}"

    if all(isinstance(item, Mapping) for item in items):
        return from_records(items, place)
    for row, item in enumerate(items):
        if not is_list(item):
            raise InputError(f"{place(row)} is {quoted(item)}; expected all lists of values, or all records")
        if len(item) != len(items[0]):
            raise InputError(
                f"{place(row)} has {counted(len(item), 'value')}, but the first has {len(items[0])}"
            )
    return Table(
        [""] * len(items[0]), len(items), lambda index: [cell_of(row[index]) for row in items], place
    )


def from_mapping(mapping: Mapping[Any, Any]) -> Table:
    """{id: (x, y)}, {id: record}, or whole columns by their names."""
    return _from_columns(mapping) if _holds_columns(mapping) else from_nodes(mapping)


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


def from_frame(frame: Any, unnamed: str) -> Table:
    """A pandas data frame. Its index is one more column. `unnamed` has names for numbered columns."""
    levels = list(map(str, frame.index.names))
    if len(levels) > 1 and any(named(levels, role) for role in TIMES):  # As in a trace by step and agent.
        frame = frame.reset_index(allow_duplicates=True)
    header = list(map(str, frame.columns))
    if header in (["0", "1"], ["0", "1", "2"]):
        header = list(unnamed[: len(header)])

    def column(index: int) -> list[Cell]:
        series = frame.iloc[:, index]
        return ["" if gap else cell_of(value) for value, gap in zip(series, series.isna(), strict=True)]

    def others(used: set[str]) -> list[dict[Any, Any]]:
        kept = {name: frame.iloc[:, index] for index, name in enumerate(header) if name not in used}
        return _by_row(
            {name: series.astype(object).where(series.notna(), None) for name, series in kept.items()}
        )

    table = Table(header, len(frame), cache(column), lambda row: f"row {frame.index[row]}", others=others)
    return with_column(table, str(frame.index.name or "index"), [_index_cell(each) for each in frame.index])


def _index_cell(value: object) -> Cell:
    return cell_of(value) if isinstance(value, timedelta) else str(value)


def is_graph(value: object) -> bool:
    return hasattr(value, "adj") and hasattr(value, "nodes") and not is_frame(value)


def from_edges(graph: Any) -> Table:
    """A networkx graph's edges, with their attributes."""
    edges = list(graph.edges(data=True))
    table = from_records([own for _, _, own in edges], lambda row: f"edge {quoted(edges[row][:2])}")
    for side, role in enumerate("uv"):
        table = with_column(table, f"edge {role}", [str(edge[side]) for edge in edges], role)
    return replace(table, of_graph=True, directed=[graph.is_directed()] * len(edges))


def from_nodes(mapping: Mapping[Any, Any]) -> Table:
    """{id: (x, y)} or {id: record}."""
    ids = list(map(str, mapping))
    records = [value if isinstance(value, Mapping) else {"pos": value} for value in mapping.values()]
    for node, value in zip(ids, mapping.values(), strict=True):
        if not (value is None or isinstance(value, Mapping) or (is_list(value) and len(value) in (2, 3))):
            raise InputError(f"{quoted(node)} holds {quoted(value)}; expected a position such as [1.5, 2]")
    return with_column(from_records(records, lambda row: f"node {quoted(ids[row])}"), "id", ids, "id")


def _holds_columns(mapping: Mapping[Any, Any]) -> bool:
    if len(mapping) > 1000:
        return False
    names = list(map(str, mapping))
    if not any(
        named(names, first) and named(names, second) for first, second in (("x", "y"), ("lat", "lon"))
    ):
        return False
    values = list(mapping.values())
    if all(isinstance(value, Mapping) for value in values):
        return not any(named(list(_flattened(values[0])), role) for role in ("x", "lat"))
    if all(isinstance(value, tuple) and len(value) in (2, 3) for value in values):
        return False
    if not all(is_list(value) and len(value) == len(values[0]) for value in values):
        return False
    if len(values[0]) in (2, 3) and not any(key(name) == "id" for name in names):
        if not all(any(named([name], role) for role in ("x", "y", "z", "lat", "lon")) for name in names):
            return False
        raise InputError(f"{' and '.join(names)} may be columns or the ids of nodes; give a list of records")
    return True


def _from_columns(columns: Mapping[Any, Any]) -> Table:
    values = list(columns.values())
    if isinstance(values[0], Mapping):  # As pandas writes JSON: each column maps the index to a value.
        index = list({row: None for column in values for row in column})
        table = _from_columns({name: [column.get(row) for row in index] for name, column in columns.items()})
        return with_column(table, "index", list(map(str, index)))
    return Table(
        list(map(str, columns)),
        len(values[0]),
        lambda index: list(map(cell_of, values[index])),
        lambda row: f"item {row + 1}",
        others=lambda used: _by_row(
            {name: cells for name, cells in columns.items() if str(name) not in used}
        ),
    )


def _by_row(columns: Mapping[Any, Any]) -> list[dict[Any, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def without(record: Mapping[Any, Any], used: set[str]) -> dict[Any, Any]:
    """The record without what `_flattened` puts in the columns called `used`."""
    rest = {}
    for name, value in record.items():
        if str(name) in used:
            continue
        if isinstance(value, Mapping):
            inner = {part: item for part, item in value.items() if f"{name}.{part}" not in used}
            if inner or not value:
                rest[name] = inner
        elif str(name).lower() not in _POINT_AXES or used.isdisjoint(_flattened({name: value})):
            rest[name] = value
    return rest


def _flattened(record: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Spread {"position": {"x": 1}} and {"pos": [1, 2]} over columns."""
    flat = {}
    for name, value in record.items():
        name = f"{prefix}{name}"
        axes = _POINT_AXES.get(name.lower())
        if axes and isinstance(value, str) and (match := _POINT_TEXT.fullmatch(value.strip().strip('"'))):
            value = match.groups()
        if isinstance(value, str | float):
            flat[name] = value
        elif isinstance(value, Mapping):
            flat.update({} if prefix else _flattened(value, f"{name}."))
        elif axes and is_list(value) and len(value) in (2, 3):
            flat.update({f"pos.{axis}": part for axis, part in zip(axes, value, strict=False)})
        else:
            flat[name] = value
    return flat
