"""JSON: lists of nodes or links, one record a line, and GeoJSON."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from topologies.errors import InputError
from topologies.files.source import Source
from topologies.files.tables.columns import fits
from topologies.files.tables.grid import Schema
from topologies.files.tables.inputs import Numeral
from topologies.files.tables.numbers import is_number, plain_floats
from topologies.files.tables.records import from_list, from_mapping, with_column
from topologies.files.tables.table import NoPositions, Table, offer_of
from topologies.wording import quoted, some

_PREAMBLE = re.compile(r"(?:\s|//[^\n]*+)*+")
_OPENING = re.compile(r'\{\s*(?:["\'}]|//|\w+\s*:)|\[\s*+(?:[\[\]{"]|//|[-\d.,\s]*\]\s*\Z)')
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_LISTS = {"nodes": ("nodes", "items", "motes", "positions"), "links": ("links", "edges")}
_ENDS = ("source", "target")
_CHUNK = 1 << 20
_ONE_RECORD_EACH = (
    'write one list with a record for each node and time: {"time": 0, "id": "a", "x": 1, "y": 2}'
)
_NESTED = f"this JSON nests its positions by time step or by node; {_ONE_RECORD_EACH}"
_CYTOSCAPE = (
    "this is Cytoscape JSON; make node-link JSON of it: "
    "jq '.elements | {nodes: [.nodes[] | .data + .position], links: [.edges[]?.data]}' FILE > graph.json"
)


def recognise(source: Source) -> bool:
    return bool(_OPENING.match(source.head, _skip(source.head, 0)))


def read(source: Source, schema: Schema) -> Table:
    document = parse(source, schema.limit)
    if isinstance(document, list):
        first = document[0] if document and isinstance(document[0], list) else None
        if first and all(isinstance(each, dict) and _is_position(each) for each in first):
            raise InputError(_NESTED)  # With two nodes a step, it would pass for an edge list.
        return from_list(document)
    if _is_cytoscape(document):
        raise InputError(_CYTOSCAPE)
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        table = from_list([document["columns"], *document["data"]])
        names = (str(table.column(column)[0]) for column in range(len(table.header)))
        return from_mapping({name: [row[at] for row in document["data"]] for at, name in enumerate(names)})
    lists = [name for name in document if name.lower() in _LISTS[schema.limit]] or [
        name for name, value in document.items() if isinstance(value, list) and value and _is_record(value[0])
    ]
    if len(lists) > 1:
        advice = (
            f", or if they are time steps or tracks, {_ONE_RECORD_EACH}" if schema.limit == "nodes" else ""
        )
        raise InputError(
            f"{some(list(map(quoted, lists)))} could each hold the {schema.limit}; keep one{advice}"
        )
    content = document[lists[0]] if lists else document
    if not isinstance(content, list | dict):
        raise InputError(f"{quoted(lists[0])} holds {quoted(content)}; expected a list of {schema.limit}")
    own = {kind: [document[name] for name in document if name.lower() in _LISTS[kind]] for kind in _LISTS}
    if not (own["nodes"] and own["links"] and isinstance(own["links"][0], list)):
        return from_list(content) if isinstance(content, list) else from_mapping(content)
    if schema.limit == "links":
        return _links_of_graph(from_list(_by_name(own["links"][0], own["nodes"][0])), document)
    if isinstance(content, list):
        table = from_list([{"id": node} if isinstance(node, str) else node for node in content])
    else:
        table = from_mapping(content)
    return replace(table, of_graph=True, offer=offer_of(len(own["links"][0])))


def _is_cytoscape(document: dict[str, Any]) -> bool:
    match document:
        case {"elements": {"nodes": [{"data": dict()}, *_]}}:
            return True
    return False


def refusal_of_nesting(source: Source) -> NoPositions | None:
    """For a file in which no positions were found, if they lie deeper."""
    if _lists_of_positions(parse(source, "nodes"), depth=4) < 2:
        return None
    return NoPositions(_NESTED)


def _lists_of_positions(value: Any, depth: int) -> int:
    """How many there are among the first few parts of `value`."""
    if not (depth and _is_record(value)):
        return 0
    parts = list(islice(value.values() if isinstance(value, dict) else value, 8))
    if parts and all(map(_is_position, parts)):
        return 1
    return sum(_lists_of_positions(part, depth - 1) for part in parts)


def _is_position(value: Any) -> bool:
    if isinstance(value, dict):
        return any(fits(from_list([value]).header, {}, axes) for axes in ("xy", ("lat", "lon")))
    return (
        isinstance(value, list)
        and 2 <= len(value) <= 4
        and all(isinstance(each, Numeral | float) for each in value)
    )


def _by_name(links: list[Any], nodes: Any) -> list[Any]:
    """D3 gives a link's ends as places in the list of nodes, where those have names and no numbers."""
    if not isinstance(nodes, list) or not all(isinstance(each, dict) for each in [*nodes, *links]):
        return links
    id_key = "id" if all("id" in node for node in nodes) else "name"
    names = {str(place): node.get(id_key) for place, node in enumerate(nodes)}
    ends = [link.get(end) for link in links for end in _ENDS]
    if not all(isinstance(name, str) and not is_number(name) for name in names.values()):
        return links
    if len(set(names.values())) < len(names) or not all(
        isinstance(end, Numeral) and end in names for end in ends
    ):
        return links
    return [link | {end: names[link[end]] for end in _ENDS} for link in links]


def _links_of_graph(table: Table, document: dict[str, Any]) -> Table:
    """networkx says whether its links are directed, and NetJSON's are not."""
    is_netjson = document.get("type") == "NetworkGraph"
    directed = document.get("directed", False if is_netjson else None)
    table = replace(
        table, of_graph=True, directed=[directed] * table.size if isinstance(directed, bool) else None
    )
    if not (is_netjson and "etx" in str(document.get("metric")).lower() and "cost" in table.header):
        return table
    column = table.header.index("cost")
    costs = plain_floats(table.column(column))
    if costs is None or not (costs >= 1).all():
        return table
    note = "Took 1 / sqrt(cost) as the delivery probability each way, since the costs are ETX."
    table = replace(table, roles={"cost": column}, notes=[note])
    return with_column(table, "p", (costs**-0.5).tolist(), "p")


def parse(source: Source, limit: str) -> Any:
    """The document, or the list of them. Whole numbers stay text, so that no id is rounded."""
    text = source.text
    position = _skip(text, 0)
    _measure(text[position:], source, limit)
    decoder = json.JSONDecoder(
        parse_int=Numeral, parse_constant=Numeral, object_pairs_hook=_object, strict=False
    )
    documents = []
    try:
        while position < len(text):
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
            position = _skip(text, position)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        if text[: error.pos].rstrip().endswith(",") and text[error.pos : error.pos + 1] in ("]", "}"):
            cause = "a comma stands after the last item"
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {cause}") from None
    except RecursionError:
        raise InputError("the JSON is nested more deeply than Python can read") from None
    return documents[0] if len(documents) == 1 else documents


def _is_record(value: object) -> bool:
    return isinstance(value, dict | list)


def _skip(text: str, position: int) -> int:
    match = _PREAMBLE.match(text, position)
    return match.end() if match else position


def _object(pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {quoted(name)} is repeated in one JSON object")
    return record


def _measure(text: str, source: Source, limit: str) -> None:
    """Check the depth, and the length of a list at the top, from the brackets alone."""
    brackets = _STRING.sub("", text).encode().translate(None, _NOT_BRACKETS)
    depth = items = 0
    for start in range(0, len(brackets), _CHUNK):
        opens = np.isin(np.frombuffer(brackets[start : start + _CHUNK], np.uint8), list(b"[{"))
        depths = depth + np.cumsum(np.where(opens, 1, -1))
        source.limits.require("nesting", depths.max(), f"the JSON is nested {depths.max():,} deep")
        depth = depths[-1]
        items += int((opens & (depths == 2)).sum()) if text.startswith("[") else 0
        source.limits.require(limit, items, f"the list has at least {items:,} items")
