"""The other columns of a node's row become its input."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from topologies.files.objects import deployment_from
from topologies.files.positions import read_positions

INPUTS = ({"role": "007", "rate": 2.5, "on": True}, {"role": "sink", "hops": 3})
RECORDS = [{"id": 9, "x": 1.5, "y": 0, **INPUTS[1]}, {"id": 2, "x": 0, "y": 0, **INPUTS[0]}]


def inputs_in(tmp_path, text):
    (tmp_path / "nodes").write_text(text)
    return read_positions(tmp_path / "nodes").inputs


def same(found, expected):
    """Unlike ==, this tells 3 from 3.0."""
    return json.dumps(found, sort_keys=True) == json.dumps(expected, sort_keys=True)


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y, Role ,rate\n9,1.5,0,sink,3\n2,0,0,,2.5\n5,1,1,007,\n",
        "id;x;y;Role;rate\n9;1,5;0;sink;3\n2;0;0;;2,5\n5;1;1;007;\n",
        "id;x;y;Role;rate\n9;2;0;sink;3\n2;0;0;;2,5\n5;1;1;007;\n",
    ],
)
def test_cells_are_numbers_or_text_and_follow_their_rows(tmp_path, text):
    assert same(inputs_in(tmp_path, text), [{"rate": 2.5}, {"Role": "007"}, {"Role": "sink", "rate": 3}])


@pytest.mark.parametrize(
    "text", ["id,x,y\n1,0,0\n", "id,x,y,role\n1,0,0,\n", "1 0 0 5\n2 1 1 5\n", '{"a": [0, 1]}']
)
def test_without_other_columns_there_are_no_inputs(tmp_path, text):
    assert inputs_in(tmp_path, text) is None


def test_what_no_number_can_hold_stays_text(tmp_path):
    cells = {"a": "1" * 30, "b": "1e999", "c": "1,2", "d": "10.0.0.1"}
    text = "x,y,a,b,c,d\n0.5,0," + ",".join(f'"{cell}"' for cell in cells.values())
    assert inputs_in(tmp_path, text) == (cells,)


def test_json_values_stay_as_they_are(tmp_path):
    rest = {"code": "12", "peers": [1, "2", None], "radio": {"power": -3}}
    record = {"id": 1, "position": {"x": 0, "y": 1}, "gone": None, **rest}
    assert same(inputs_in(tmp_path, json.dumps([record])), [rest])
    assert same(inputs_in(tmp_path, json.dumps(RECORDS)), INPUTS)


def test_geojson_gives_its_properties(tmp_path):
    point = {"type": "Point", "coordinates": [8, 50]}
    features = [
        {"type": "Feature", "id": id, "geometry": point, "properties": own} for id, own in enumerate(INPUTS)
    ]
    assert same(inputs_in(tmp_path, json.dumps({"type": "FeatureCollection", "features": features})), INPUTS)


def test_a_graph_and_its_graphml_give_the_same(tmp_path):
    graph = nx.Graph()
    graph.add_node(9, x=1.5, y=0.0, **INPUTS[1])
    graph.add_node(2, x=0.0, y=0.0, **INPUTS[0])
    assert same(inputs_in(tmp_path, "\n".join(nx.generate_graphml(graph))), INPUTS)
    graph.nodes[9].update(hops=np.int64(3), handle=object())
    assert same(deployment_from(graph).inputs, INPUTS)


def test_a_data_frame_gives_its_columns_but_not_its_gaps():
    assert same(deployment_from(pd.DataFrame(RECORDS).astype({"hops": "Int64"})).inputs, INPUTS)


def test_graphml_values_under_one_name_keep_each_its_type(tmp_path):
    values = ["007", 3, True, 2.5]
    graph = nx.Graph()
    graph.add_nodes_from((id, {"x": id, "y": 0, "parent": value}) for id, value in enumerate(values))
    nx.write_graphml(graph, tmp_path / "nodes")
    assert same(read_positions(tmp_path / "nodes").inputs, [{"parent": value} for value in values])
