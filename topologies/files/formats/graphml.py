"""GraphML, as networkx, Gephi, yEd, OSMnx and the Topology Zoo write it."""

from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from topologies.files.formats import markup
from topologies.files.source import Source
from topologies.files.tables.columns import named
from topologies.files.tables.grid import Schema
from topologies.files.tables.inputs import value_of
from topologies.files.tables.records import from_records, with_column, without
from topologies.files.tables.table import Cell, Table, offer_of
from topologies.wording import counted

_IN_DEGREES = {"x": "lon", "y": "lat"}
_BYTES_A_VALUE = 32


def recognise(source: Source) -> bool:
    return markup.root_name(source) == "graphml"


def read(source: Source, schema: Schema) -> Table:
    tag = "node" if schema.limit == "nodes" else "edge"
    root = markup.parse(source, schema.limit, tag)
    keys = [key for key in root.iter("key") if key.get("for", "all") in (tag, "all")]
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    defaults = {names[key.get("id")]: text for key in keys if (text := key.findtext("default"))}
    # A node that holds a graph is a group of nodes.
    elements = [element for element in root.iter(tag) if tag == "edge" or element.find("graph") is None]
    records = [_record(element, names) for element in elements]
    table = _with_defaults(
        from_records(records, lambda row: f"line {markup.line_of(elements[row])}"), defaults
    )
    types = {key.get("id"): key.get("attr.type", "string") for key in keys}
    # Every node gets every default, which a small file can make a great many values.
    shared = defaults if _BYTES_A_VALUE * len(defaults) * len(records) <= source.limits.file_bytes else {}
    if defaults and not shared:
        source.notes.append("The keys' default values are too many to give to every node as inputs.")

    def others(used: set[str]) -> list[dict[str, Any]]:
        used = used | {axis for axis, angle in _IN_DEGREES.items() if angle in used}
        usual, inputs = {names[key]: kind for key, kind in types.items()}, []
        for element, record in zip(elements, records, strict=True):
            # Where the values under one name differ in type, networkx writes a key for each type.
            own = {names[key]: types[key] for data in element if (key := data.get("key")) in types}
            rest = without(shared | record, used)
            inputs.append(
                {name: _typed(cell, own.get(name) or usual.get(name)) for name, cell in rest.items()}
            )
        return inputs

    table = replace(table, others=others)
    if tag == "node" and _is_in_degrees(root) and not named(table.header, "lat"):
        table = replace(table, header=[_IN_DEGREES.get(name, name) for name in table.header])
    attributes = {"id": "id"} if tag == "node" else {"u": "source", "v": "target"}
    for role, name in attributes.items():
        table = with_column(table, f"{tag} {name}", [element.get(name, "") for element in elements], role)
    table = replace(table, of_graph=True)
    return _as_nodes(table, root) if tag == "node" else replace(table, directed=_directions(root, elements))


def _as_nodes(table: Table, root: Element) -> Table:
    groups = [node.get("id", "") for node in root.iter("node") if node.find("graph") is not None]
    notes = []
    if groups:
        notes.append(
            f"Took the members of {counted(len(groups), 'nested graph')} as nodes, "
            "and left out the nodes that hold them."
        )
    if (graphs := len(root.findall("graph"))) > 1:
        notes.append(f"Merged the file's {graphs:,} graphs into one.")
    if hyperedges := len(root.findall(".//hyperedge")):
        notes.append(f"Left out {counted(hyperedges, 'hyperedge')}.")
    return replace(
        table, notes=notes, left_out=frozenset(groups), offer=offer_of(len(root.findall(".//edge")))
    )


def _directions(root: Element, edges: list[Element]) -> list[bool]:
    usual = {edge: graph.get("edgedefault") == "directed" for graph in root.iter("graph") for edge in graph}
    stated = {"true": True, "1": True, "false": False, "0": False}
    return [stated.get(edge.get("directed", ""), usual.get(edge, False)) for edge in edges]


def _is_in_degrees(root: Element) -> bool:
    """OSMnx calls longitude and latitude x and y, and says so in the graph's `crs`."""
    keys = {key.get("id") for key in root.iter("key") if key.get("attr.name") == "crs"}
    systems = (data.text or "" for data in root.iterfind("graph/data") if data.get("key") in keys)
    return any(system.lower().endswith("epsg:4326") for system in systems)


def _record(element: Element, names: dict[str | None, str]) -> dict[str, Cell]:
    record: dict[str, Cell] = {}
    for data in element.findall("data"):
        if (box := data.find("*/Geometry")) is not None:
            record = _centre_of(box) | record
        elif len(data) == 0:
            record[names.get(data.get("key"), data.get("key", ""))] = data.text or ""
    return record


def _typed(cell: Any, kind: str | None) -> Any:
    if kind == "boolean":
        return str(cell).strip().lower() in ("true", "1")
    return cell if kind == "string" else value_of(cell)


def _centre_of(box: Element) -> dict[str, Cell]:
    """yEd gives the corner of a node's box."""
    try:
        sides = {"x": "width", "y": "height"}
        return {axis: float(box.attrib[axis]) + float(box.get(side, 0)) / 2 for axis, side in sides.items()}
    except (KeyError, ValueError):
        return {}


def _with_defaults(table: Table, defaults: dict[str, str]) -> Table:
    header = [*table.header, *(name for name in defaults if name not in table.header)]

    def column(index: int) -> list[Cell]:
        cells = table.column(index) if index < len(table.header) else [""] * table.size
        return [defaults.get(header[index], "") if cell == "" else cell for cell in cells]

    return replace(table, header=header, column=column)
