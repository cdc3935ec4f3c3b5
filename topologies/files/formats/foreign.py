"""Formats that are not read, each with a way to convert it."""

import re

from topologies.errors import InputError
from topologies.files.formats import markup
from topologies.files.source import Source


def _through_networkx(name: str, call: str) -> str:
    return (
        f"{name}; in Python, graph = {call} can be the deployment, "
        "and json.dump(networkx.node_link_data(graph), file) saves it for the command line"
    )


_BY_ROOT = {
    "kml": "KML; convert it with GDAL: ogrmerge.py -single -f GeoJSON -o nodes.geojson FILE",
    "gpx": "GPX; convert it with GDAL: ogr2ogr -f GeoJSON nodes.geojson FILE waypoints",
    "gexf": _through_networkx("GEXF", "networkx.read_gexf(FILE)"),
}
_BY_START = {
    r"%%MatrixMarket matrix coordinate": _through_networkx(
        "a Matrix Market graph", "networkx.Graph(scipy.io.mmread(FILE))"
    ),
    r"(?:(?:Creator|Version)[^\n]*+\s*+){0,2}graph\s*+\[\s": _through_networkx(
        "GML", 'networkx.read_gml(FILE, label="id")'
    ),
    r"(?is)\*(?:network|vertices)\s.*\n\*(?:edges|arcs)": _through_networkx(
        "a Pajek network", "networkx.read_pajek(FILE)"
    ),
    r'(?is)(?:\s|(?://|#)[^\n]*+|/\*.*?\*/)*+(?:strict\s++)?(?:di)?graph\s*+(?:\w++|"[^"]*+")?\s*+\{': (
        _through_networkx("a Graphviz DOT graph, which pydot reads", "networkx.nx_pydot.read_dot(FILE)")
    ),
}
_DIMACS = re.compile(
    r"\s*+(?:c\b[^\n]*+\s*+)*+p[ \t]++(?:(?P<places>aux sp co)|edges?|col|sp|max|min)[ \t]++\d"
)


def is_text_graph(source: Source) -> bool:
    return _text_graph(source) is not None


def refusal(source: Source) -> InputError:
    """For such a graph, or for XML that no reader knows."""
    root = markup.root_name(source)
    if conversion := _text_graph(source) or _BY_ROOT.get(root or ""):
        return InputError(f"this is {conversion}")
    return InputError(
        f"this is XML or HTML{f' (<{root}>)' if root else ''}, but not GraphML, Cooja's or SUMO's; "
        "save the positions as CSV or GeoJSON"
    )


def _text_graph(source: Source) -> str | None:
    if not source.options.columns and (dimacs := _DIMACS.match(source.head)):
        if dimacs["places"]:
            return "a DIMACS file of coordinates; read it with --columns id=2,x=3,y=4"
        return "a DIMACS graph; make an edge list of it: awk '/^[ae] / {print $2, $3}' FILE > graph.edges"
    return next((text for start, text in _BY_START.items() if re.match(start, source.head)), None)
