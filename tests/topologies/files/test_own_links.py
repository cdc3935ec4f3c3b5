"""Sources that hold links of their own, with positions or without."""

import json
import random
import re
import shutil
import subprocess
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

from tests.paths import CASES, real_file
from tests.topologies.files.samples import K7, UNPLACED, cooja, mote, said, write
from topologies.errors import InputError
from topologies.files.network import read_network
from topologies.files.options import ReadOptions
from topologies.limits import DEFAULT_LIMITS

FILES = CASES / "files"


def read(nodes, links=None, threshold=None, **options):
    return read_network(nodes, links, threshold, ReadOptions(**options), DEFAULT_LIMITS)


def named(nodes, links):
    return ["-".join(nodes.labels[end] for end in pair) for pair in links.pairs.tolist()]


def chances(nodes, links):
    return {f"{nodes.labels[u]}>{nodes.labels[v]}": p for (u, v), p in links.delivery.items()}


@pytest.mark.parametrize(
    ("name", "expected", "note"),
    [
        ("graph_medium.csc", ["1-3"], "Kept 1 link"),
        ("lossy_medium.csc", [], "Kept 0 links"),
        ("mesh.json", ["a-b"], "1 one-way link, such as 'b' to 'c'"),
        ("undirected.graphml", ["a-b", "a-c"], "Kept 2 links"),
        ("directed.graphml", ["a-b"], "1 one-way link, such as 'a' to 'c'"),
    ],
)
def test_own_links_are_offered_until_they_are_used(name, expected, note):
    nodes, links = read(FILES / name)
    assert links is None
    assert "give the same file to --links" in said(nodes)
    nodes, links = read(FILES / name, FILES / name)
    assert named(nodes, links) == expected
    assert note in said(links)
    assert "--links" not in said(nodes)


def test_direction_can_be_ignored():
    path = FILES / "directed.graphml"
    assert named(*read(path, path, columns="p=none")) == ["a-b", "a-c"]


def test_cooja_loses_more_with_distance(tmp_path):
    motes = "".join(mote(f"<x>{x}</x><y>0</y>").format(id=id) for id, x in enumerate([0, 25, 75]))
    ratios = "<success_ratio_tx>0.5</success_ratio_tx><success_ratio_rx>0.2</success_ratio_rx></radiomedium>"
    path = write(tmp_path, cooja(motes).replace("</radiomedium>", ratios))
    assert chances(*read(path, path, 0)) == pytest.approx({"0>1": 0.4, "1>0": 0.4, "1>2": 0.1, "2>1": 0.1})
    assert "--links" not in said(read(write(tmp_path, cooja(motes)))[0])


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("attribute", ["p", "weight"])
@pytest.mark.parametrize("has_positions", [True, False])
def test_a_graph_gives_what_its_files_give(tmp_path, kind, attribute, has_positions):
    dice, graph = random.Random(1), kind()
    graph.add_nodes_from((node, {"x": node, "y": 0.5} if has_positions else {}) for node in range(9))
    graph.add_edges_from((*dice.sample(range(8), 2), {attribute: dice.random()}) for _ in range(40))
    good = nx.DiGraph((u, v) for u, v, p in graph.to_directed().edges(data="p", default=1) if p >= 0.5)
    expected = sorted(f"{u}-{v}" for u, v in good.edges if u < v and good.has_edge(v, u))
    threshold = 0.5 if attribute == "p" else None
    nodes, links = read(graph, graph, threshold)
    assert (len(nodes), nodes.placed, named(nodes, links)) == (9, has_positions, expected)
    for text in ("\n".join(nx.generate_graphml(graph)), json.dumps(nx.node_link_data(graph))):
        path = write(tmp_path, text)
        again, stored = read(path, path, threshold)
        assert (named(again, stored), stored.delivery) == (expected, links.delivery)
        assert (again.xy == nodes.xy).all()


def test_of_parallel_links_the_best_is_kept_in_any_order(tmp_path):
    rows = [
        ("a", "b", 0.9, 0.05),
        ("b", "a", 0.3, 0.4),
        ("a", "b", 0.05, 0.9),
        ("b", "c", 0.9, 0),
        ("b", "c", 0, 0.8),
    ]
    for order in (rows, rows[::-1]):
        nodes, links = read(pd.DataFrame(order, columns=["source", "target", "source_tq", "target_tq"]))
        assert chances(nodes, links) == {"a>b": 0.4, "b>a": 0.3, "b>c": 0.9, "c>b": 0}
        assert "the row whose worse direction is best" in said(links)


def test_links_to_nodes_that_were_left_out_are_counted(tmp_path):
    places = write(tmp_path, "id,x,y,site\na,0,0,n\nb,1,0,n\nc,,,n\nd,2,0,s\n")
    nodes, links = read(places, [("a", "b"), ("b", "c"), ("d", "a")], skip_incomplete=True, where="site=n")
    assert named(nodes, links) == ["a-b"]
    assert "Left out 2 links to nodes that were left out" in said(links)
    with pytest.raises(InputError, match="no node has the id 'e'"):
        read(places, [("a", "e")], skip_incomplete=True)


def test_nested_graphs_are_flattened_with_a_note(tmp_path):
    inner = '<node id="g"><graph edgedefault="undirected"><node id="b"/></graph></node>'
    edges = '<edge source="a" target="b"/><edge source="a" target="g"/>'
    nodes, links = read(write(tmp_path, f'<graphml><graph><node id="a"/>{inner}{edges}</graph></graphml>'))
    assert named(nodes, links) == ["a-b"]
    assert "1 nested graph" in said(nodes)
    assert "Left out 1 link" in said(links)


@pytest.mark.parametrize("name", UNPLACED)
def test_links_alone_make_a_network(tmp_path, name):
    nodes, links = read(write(tmp_path, UNPLACED[name]))
    assert (named(nodes, links), nodes.placed) == (["0-1", "1-2"], False)


def test_names_need_no_header_and_numbers_need_a_word(tmp_path):
    assert (
        named(*read(write(tmp_path, "a b\nb c\n")))
        == named(*read([("a", "b"), ("c", "b")]))
        == ["a-b", "b-c"]
    )
    assert named(*read(write(tmp_path, "node1,node2\nnode2,node3\n"))) == ["node1-node2", "node2-node3"]
    numbers = write(tmp_path, "0 1\n1 2\n")
    assert "if they are links, `u v`, give --columns u=1,v=2" in said(read(numbers)[0])
    assert named(*read(numbers, columns="u=1,v=2")) == ["0-1", "1-2"]
    assert named(*read(numbers.rename(tmp_path / "path.edges"))) == ["0-1", "1-2"]


def test_a_list_of_nodes_without_positions_takes_given_links(tmp_path):
    nodes, links = read(write(tmp_path, "id,role\na,sink\nb,\nc,\n"), [("a", "b")])
    assert (named(nodes, links), nodes.inputs) == (["a-b"], ({"role": "sink"}, {}, {}))


@pytest.mark.parametrize(
    "content", ["id,across,along\na,1,2\nb,3,4\n", "across,along\n1,2\n2,3\n", "a 1\nb 2\n"]
)
def test_positions_that_were_not_understood_are_no_graph(tmp_path, content):
    with pytest.raises(InputError, match=r"found no (x and y|positions)"):
        read(write(tmp_path, content))
    if "id" in content:
        with pytest.raises(InputError, match="found no x and y"):
            read(write(tmp_path, content), [("a", "b")])


@pytest.mark.parametrize(
    "graph",
    [nx.empty_graph(1), nx.empty_graph(4), nx.star_graph(400), nx.grid_2d_graph(20, 20), nx.petersen_graph()],
    ids=str,
)
def test_a_drawing_parts_the_nodes_and_ignores_their_order(graph):
    nodes, links = read(graph)
    assert len(np.unique(nodes.xy, axis=0)) == len(graph)
    assert (nodes.lengths(links.pairs) <= nodes.range).all()
    backwards = nx.Graph()
    backwards.add_nodes_from(list(graph)[::-1])
    backwards.add_edges_from(list(graph.edges)[::-1])
    assert (read(backwards)[0].xy == nodes.xy).all()


def test_k7_keeps_its_rates_over_time_for_the_chosen_channel(tmp_path):
    nodes, links = read(write(tmp_path, K7))
    assert chances(nodes, links) == {"0>1": 0.5, "1>0": 0.5, "1>2": 0.75, "2>1": 0.25}
    assert "pick one with --channel" in said(links)
    nodes, links = read(write(tmp_path, K7), channel=12)
    assert (len(nodes), named(nodes, links)) == (3, ["1-2"])
    rates = links.rates
    assert rates.times.tolist() == [0, 30, 30, 60]
    assert rates.ends.tolist() == [[2, 1], [0, 1], [1, 2], [2, 1]]
    assert rates.probabilities.tolist() == [0, 0.25, 0.75, 0.5]


def test_rows_of_links_can_be_picked(tmp_path):
    path = write(tmp_path, "u,v,type\na,b,wifi\nb,c,vpn\n")
    assert read(path, where="type=wifi")[0].labels == ("a", "b")
    nodes, links = read(FILES / "same_spot.csv", path, where="link.type=vpn")
    assert (len(nodes), named(nodes, links)) == (3, ["b-c"])


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (K7, {"channel": 13}, "no row has '13' in 'channel'; there are .*'11'"),
        ("u,v\na,b\n", {"channel": 11}, "--channel needs a column called channel"),
        ("x,y\n1,2\n", {"channel": 11}, "--channel applies to measured links"),
        ("x,y\n1,2\n", {"columns": "x=none"}, "a network needs links"),
        ("u,v\n", {}, "no nodes"),
        ("id,u,v\na,0.5,1\n", {}, "give --columns x=2,y=3 if they are positions"),
        ('<?xml version="1.0"?><kml/>', {}, "this is KML; .* ogrmerge"),
        ('<gpx version="1.1"></gpx>', {}, "this is GPX; .* ogr2ogr"),
        (b"\0\0\x27\x0a" + bytes(96), {}, "a shapefile; .* ogr2ogr"),
    ],
)
def test_refusals_name_the_cause(tmp_path, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path, content), **options)


@pytest.mark.parametrize(("member", "cause"), [("poles.shp", "holds a shapefile"), ("doc.kml", "KMZ")])
def test_archives_of_other_formats_are_named(tmp_path, member, cause):
    with zipfile.ZipFile(tmp_path / "map.zip", "w") as archive:
        archive.writestr(member, "")
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "map.zip")


@pytest.mark.parametrize(
    ("name", "size", "count"),
    [("grenoble.k7.gz", 44, 152), ("leipzig_meshviewer.json", 209, 232), ("netjson_demo.json", 55, 25)],
)
def test_real_networks(name, size, count):
    nodes, links = read(real_file(name), real_file(name), skip_incomplete=True)
    assert (len(nodes), len(links.pairs)) == (size, count)


def write_matrix(graph, path):
    with path.open("wb") as file:
        scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph))


@pytest.mark.parametrize("save", [nx.write_gml, nx.write_gexf, nx.write_pajek, write_matrix])
def test_other_graph_formats_are_refused_with_a_conversion_that_works(tmp_path, save):
    path = tmp_path / "graph"
    save(nx.path_graph(4), path)
    with pytest.raises(InputError) as refusal:
        read(path)
    call = re.search("graph = (.*) can be", str(refusal.value))[1]
    graph = eval(call, {"networkx": nx, "scipy": scipy, "FILE": str(path)})
    for source in (graph, write(tmp_path, json.dumps(nx.node_link_data(graph)))):
        assert named(*read(source, source)) == ["0-1", "1-2", "2-3"]


def test_a_column_of_probabilities_wins_over_a_pair_of_qualities(tmp_path):
    nodes, links = read(write(tmp_path, "u,v,pdr,lq,nlq\na,b,0.9,0,0\nb,a,0.8,0,0\n"))
    assert (named(nodes, links), sorted(links.delivery.values())) == (["a-b"], [0.8, 0.9])


@pytest.mark.parametrize(
    ("key", "names", "link"), [("name", "cab", "a-c"), ("id", "cab", "a-c"), ("id", [2, 0, 1], "0-1")]
)
def test_ends_are_places_in_the_list_where_no_node_has_a_number(tmp_path, key, names, link):
    graph = {"nodes": [{key: name} for name in names], "links": [{"source": 0, "target": 1}]}
    assert named(*read(write(tmp_path, json.dumps(graph)))) == [link]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ('// by hand\nstrict graph G {\n a [pos="0,0"];\n a -- b;\n}\n', "DOT graph.*read_dot"),
        ('/* a\nb */ digraph "my net"\n{ 1 -> 2 }\n', "DOT graph"),
        ("c a graph\nc\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS graph.*graph.edges"),
        ("p sp 3 2\na 1 2 5\na 2 3 7\n", "DIMACS graph"),
    ],
)
def test_dot_and_dimacs_are_named(tmp_path, content, advice):
    with pytest.raises(InputError, match=advice):
        read(write(tmp_path, content))


@pytest.mark.parametrize("placed", [False, True])
def test_cytoscape_json_is_refused_with_a_conversion_that_works(tmp_path, placed):
    document = nx.cytoscape_data(nx.path_graph(3))
    for x, node in enumerate(document["elements"]["nodes"] if placed else []):
        node["position"] = {"x": x, "y": 0}
    path = write(tmp_path, json.dumps(document))
    with pytest.raises(InputError, match="Cytoscape JSON") as refusal:
        read(path)
    if not shutil.which("jq"):
        pytest.skip("there is no jq on PATH")
    program = re.search("jq '(.*)' FILE", str(refusal.value))[1]
    converted = write(tmp_path, subprocess.check_output(["jq", program, path], text=True))
    nodes, links = read(converted, converted)
    assert (named(nodes, links), nodes.placed) == (["0-1", "1-2"], placed)


def test_dimacs_coordinates_are_no_trace_of_one_node(tmp_path):
    path = write(tmp_path, "c roads\np aux sp co 3\nv 1 -70 41\nv 2 -75 42\nv 3 -73 48\n")
    with pytest.raises(InputError, match="DIMACS file of coordinates") as refusal:
        read(path)
    nodes, _ = read(path, columns=str(refusal.value).split()[-1])
    assert nodes.xy.tolist() == [[-70, 41], [-75, 42], [-73, 48]]


def test_positions_may_keep_their_quotes_as_pydot_leaves_them():
    graph = nx.Graph()
    graph.add_nodes_from([("a", {"pos": '"0,0"'}), ("b", {"pos": '"1.5,2!"'})])
    assert read(graph)[0].xy.tolist() == [[0, 0], [1.5, 2]]


RECORDS, BY_ID = [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 1, "y": 0}], {"a": [0, 0], "b": [1.5, 0]}


@pytest.mark.parametrize(
    "document",
    [
        [{"time": time, "nodes": RECORDS} for time in range(3)],
        {"steps": [{"t": time, "positions": BY_ID} for time in range(3)]},
        dict.fromkeys(range(3), RECORDS),
        dict.fromkeys(range(3), BY_ID),
        [RECORDS] * 3,
        [{"id": id, "path": [[0, 1, 2], [1, 2, 2]]} for id in "ab"],
    ],
)
def test_json_nested_by_time_step_is_refused_with_a_record_that_works(tmp_path, document):
    with pytest.raises(InputError, match="time step") as refusal:
        read(write(tmp_path, json.dumps(document)))
    record = json.loads(re.search(r"\{.*\}", str(refusal.value))[0])
    assert read(write(tmp_path, json.dumps([record, {**record, "time": 5}])))[0].trace.span == (0, 5)


def test_a_graphml_edge_that_holds_a_graph_is_still_a_link(tmp_path):
    body = '<node id="a"/><node id="b"/><edge source="a" target="b"><graph edgedefault="undirected"/></edge>'
    path = write(tmp_path, f'<graphml><graph edgedefault="undirected">{body}</graph></graphml>')
    assert named(*read(path)) == ["a-b"]
