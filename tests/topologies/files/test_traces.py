"""Files whose nodes move."""

import random

import numpy as np
import pandas as pd
import pytest

from tests.paths import CASES, real_file
from tests.topologies.files.samples import distance, places, read, said, write
from topologies.errors import InputError
from topologies.files.objects import deployment_from
from topologies.files.options import ReadOptions
from topologies.files.positions import read_positions
from topologies.limits import Limits

# Node 7 is always there, 8 leaves at 10 s and 9 comes at 10 s.
ROWS = [
    (0, 7, 0, 0),
    (0, 8, 100, 5),
    (10, 7, 1, 2),
    (10, 8, 101, 5),
    (10, 9, 200, 0),
    (20, 7, 3, 2),
    (20, 9, 201, 4),
]
AT_15 = {"7": (2, 2), "9": (200.5, 2)}


def each(template):
    return "".join(template.format(t=t, id=id, x=x, y=y) + "\n" for t, id, x, y in ROWS)


def case(name, **options):
    return read_positions(CASES / "files" / name, ReadOptions(**options))


def fcd(*steps, comment=""):
    body = "".join(f'<timestep time="{time}">{movers}</timestep>' for time, movers in enumerate(steps))
    return f"<!-- {comment} --><fcd-export>{body}</fcd-export>"


TABLE = "time,id,x,y\n" + each("{t},{id},{x},{y}")


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        "Y;X;Node;Time (s)\n" + each("{y};{x};{id};{t},0"),
        "id,frame_id,pedestrian,x,y\n" + each("{id}{t},{t},{id},{x},{y}"),
        "timestep_time;vehicle_id;vehicle_x;vehicle_y\n" + each("{t};{id};{x};{y}"),
        "who,time_ms,x,y\n" + each("{id},{t}000,{x},{y}"),
        "id,time_millis,x,y\n" + each("{id},{t}000,{x},{y}"),
        "iteration,agent,x,y\n" + each("{t},{id},{x},{y}"),
        "recorded_at,device,x,y\n" + each("2024-03-01T08:00:{t:02}Z,{id},{x},{y}"),
        "timestamp,device,x,y\n" + each("2024-03-01T08:00:{t:02}Z,{id},{x},{y}"),
        "date,time,mmsi,x,y\n" + each("01/03/2024,8:00:{t:02} PM,{id},{x},{y}"),
        "datetime;id;x;y\n" + each("1 Mar 2024 08:00:{t:02};{id};{x};{y}"),
        "datetime,id,x,y\n" + "".join(f"{45352 + t / 86400:.10f},{id},{x},{y}\n" for t, id, x, y in ROWS),
        each("{t}.0 {id}.0 {x} {y}"),
        each("{id},2024-03-01 08:00:{t:02},{x},{y}").replace("\n", ",0\n"),
        each('{{"t": {t}, "node": {id}, "pos": [{x}, {y}]}}'),
    ],
)
def test_a_table_with_times_and_repeating_ids_is_a_trace(tmp_path, content):
    assert places(read(tmp_path, content)) == {"7": (0, 0), "8": (100, 5)}
    assert places(read(tmp_path, content, time=15)) == AT_15


@pytest.mark.parametrize("index", [[], ["time"], ["time", "id"], ["id", "time"]])
@pytest.mark.parametrize("as_durations", [False, True])
def test_a_data_frame_is_a_trace_as_its_file_is(index, as_durations):
    frame = pd.DataFrame(ROWS, columns=["time", "id", "x", "y"])
    if as_durations:
        frame["time"] = pd.to_timedelta(frame["time"], unit="s")
    if index:
        frame = frame.set_index(index)
    assert places(deployment_from(frame, Limits(nodes=3), ReadOptions(time=15))) == AT_15


@pytest.mark.parametrize(
    "content",
    [
        "id,timestamp,x,y\n0,5,0,0\n1,6,1,1\n",
        "OBJECTID,date,name,x,y\n0,2024-01-01,pole,0,0\n1,2024-01-02,pole,1,1\n",
        "time,x,y\n0,0,0\n1,1,1\n",
        "0 5 0 1\n1 5 1 2\n",
    ],
)
def test_times_alone_make_no_trace(tmp_path, content):
    deployment = read(tmp_path, content)
    assert (deployment.labels, deployment.trace) == (("0", "1"), None)


@pytest.mark.parametrize("name", ["unit", "name"])
def test_beside_an_id_for_each_row_a_mover_of_any_name_gets_a_note_that_works(tmp_path, name):
    content = f"id,time,{name},x,y\n" + each("{id}{t},{t},{id},{x},{y}")
    assert "if 'time' makes this a trace, give --columns id=3,time=2." in said(read(tmp_path, content))
    assert places(read(tmp_path, content, columns="id=3,time=2", time=15)) == AT_15


def test_a_kind_that_repeats_at_one_time_is_no_mover(tmp_path):
    rows = [f"{id},5,{id % 2},{id},0\n" for id in range(6)]
    assert "trace" not in said(read(tmp_path, "".join(["id,time,unit,x,y\n", *rows])))


def test_times_without_ids_get_a_note(tmp_path):
    assert "if 'time' makes this a trace, give --columns" in said(read(tmp_path, "time,x,y\n0,0,0\n0,1,1\n"))


def test_those_who_are_not_there_are_counted_or_kept(tmp_path):
    some = read(tmp_path, TABLE, time=15)
    assert "Left out 1 of 3 nodes, which are not there then; the most at once are 3, with --time 10" in said(
        some
    )
    assert (some.left_out, some.time, len(some.trace)) == ({"8"}, 15, 2)
    everyone = read_positions(write(tmp_path, TABLE), ReadOptions(time=15), whole=True)
    assert places(everyone) == AT_15 | {"8": (101, 5)}
    assert everyone.trace.present(15).tolist() == [True, False, True]
    assert list(places(read(tmp_path, TABLE, time=99))) == ["7", "9"]


def test_a_trace_agrees_with_interpolating_each_node_whatever_the_order_of_rows(tmp_path):
    dice = random.Random(0)
    tracks = {
        f"n{node}": [
            (t, dice.random(), dice.random()) for t in sorted(dice.sample(range(50), dice.randint(1, 9)))
        ]
        for node in range(40)
    }
    rows = [f"{node},{t},{x},{y}" for node, track in tracks.items() for t, x, y in track]
    path = write(tmp_path, "\n".join(["id,t,x,y", *dice.sample(rows, len(rows))]))
    everyone = read_positions(path, whole=True)
    waypoints = [np.array(tracks[label]).T for label in everyone.labels]
    crowds = []
    for time in np.arange(0, 49.5, 0.5):
        expected = [[np.interp(time, t, x), np.interp(time, t, y)] for t, x, y in waypoints]
        assert everyone.trace.positions(time) == pytest.approx(np.array(expected), abs=1e-12)
        assert everyone.trace.present(time).tolist() == [t[0] <= time <= t[-1] for t, _, _ in waypoints]
        crowds.append(everyone.trace.present(time).sum())
    assert everyone.trace.busiest() == (np.argmax(crowds) / 2, max(crowds))
    moment = read_positions(path, ReadOptions(time=20.5))
    assert (moment.xy == everyone.trace.positions(20.5)[everyone.trace.present(20.5)]).all()


def test_every_moment_has_one_projection_and_crosses_the_date_line(tmp_path):
    content = "t,id,lon,lat\n0,a,179.99,0\n0,b,179.99,0\n10,a,-179.99,0\n10,b,179.99,0\n"
    start, middle = read(tmp_path, content), read(tmp_path, content, time=5)
    assert distance(middle) == pytest.approx(1113.2, rel=1e-3)
    assert middle.lonlat[0] == pytest.approx([180, 0])
    assert (start.trace.positions(5) == middle.xy).all()


def test_nodes_of_the_one_and_of_cooja_never_leave(tmp_path):
    for content in ("0 20 0 300 0 9\n" + each("{t} {id} {x} {y}"), each("{id} {t}.0 {x} {y}")):
        assert places(read(tmp_path, content, time=15)) == AT_15 | {"8": (101, 5)}


def test_sumo_has_a_node_only_in_the_steps_that_list_it(tmp_path):
    car, walker = '<vehicle id="0" x="8.5" y="47" type="bus"/>', '<person id="0" x="8.6" y="47"/>'
    content = fcd(car, car + walker, walker, car + walker)
    assert [len(read(tmp_path, content, time=time)) for time in (0, 1, 2, 3)] == [1, 2, 1, 2]
    assert read(tmp_path, content, time=2).labels == ("person 0",)
    assert read(tmp_path, content).inputs == ({"type": "bus"},)
    assert read(tmp_path, fcd(car, comment='<fcd-output.geo value="true"/>')).lonlat.tolist() == [[8.5, 47]]


def test_four_columns_without_a_header_name_both_readings(tmp_path):
    both = r"`id time x y` \(give --columns id=1,time=2,x=3,y=4\) or `id x y z` \(give --columns id=1,x=2"
    with pytest.raises(InputError, match=both):
        case("id_time_x_y.dat")
    assert places(case("id_time_x_y.dat", columns="id=1,time=2,x=3,y=4"))["0"] == (77.5, 56.75)
    assert places(case("id_time_x_y.dat", columns="id=1,x=2,y=3,z=4"))["0"] == (0, 77.5)
    assert "if they are `id time x y`, give --columns" in said(read(tmp_path, each("{t} {id} {x} {y}")))
    assert "If the rows are `time id x y`" in said(read(tmp_path, "0 1 5 6\n1 2 5 7\n2 1 5 8\n3 2 5 9\n"))


def test_the_small_samples():
    assert places(case("time_vehicle_x_y.csv", time=0.5)) == {"a": (0.5, 0), "b": (10.5, 0)}
    assert "Node 1 does nothing before 90 s" in said(case("late_start.tcl"))
    assert places(case("no_start.ns2", time=3))["1"] == pytest.approx((6, 8))
    assert "without a position at (0, 0)" in said(case("no_start.ns2"))
    assert places(case("disaster.movements", time=25)) == {"0": (20, 20), "1": (25, 23.5), "2": (21.5, 24.5)}


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (TABLE + "soon,7,1,1\n", {}, "line 9: 'soon' is not a time"),
        (TABLE.replace("time", "when"), {}, "if the nodes move, name the times with --columns time="),
        (TABLE + ",7,1,1\n", {}, "line 9: the time is missing"),
        (TABLE + "30,,1,1\n", {}, "line 9: the id is missing"),
        (TABLE + each("{t},{id},{y},{x}"), {}, "somewhere else at the same time.*--where"),
        (TABLE, {"columns": "time=none"}, "the id '7' is repeated"),
        ("t,id,x,y\n50,a,0,0\n60,a,1,1\n", {"time": 5}, "no node at time 5: it runs from 50 to 60"),
        ("t,id,x,y\n01/02/2024,a,0,0\n02/02/2024,a,1,1\n", {}, "line 2: .* the day or the month"),
        ("0 0 1 1\n0 1 2 2\n1 0 2 2\n1 1 3 3\n", {}, "`id time x y` .* or `time id x y`"),
    ],
)
def test_refusals_name_the_cause(tmp_path, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content, **options)


def test_a_repeated_row_is_counted(tmp_path):
    deployment = read(tmp_path, TABLE + "20,9,201,4\n", time=15)
    assert places(deployment) == AT_15
    assert "1 row with a repeated id and time" in said(deployment)


@pytest.mark.parametrize("content", [TABLE, each("{t} {id} {x} {y}"), "0.0" + " 1 1 5" * 6 + " 1 1\n"])
def test_rows_count_as_waypoints_and_not_as_nodes(tmp_path, content):
    assert read(tmp_path, content, Limits(nodes=3, waypoints=7)).trace is not None
    with pytest.raises(InputError, match="--limit waypoints=N"):
        read(tmp_path, content, Limits(waypoints=6))


@pytest.mark.parametrize(
    ("name", "nodes", "waypoints", "span", "most"),
    [
        ("inet.movements", 100, 1400, (0, 900), 100),
        ("sumo_fcd.xml", 23, None, (0, 443), 7),
        ("pons.one", 17, 5000, (0, 997), 17),
        ("eth_pedestrians.txt", 360, 5492, (780, 12380), 27),
    ],
)
def test_real_traces(name, nodes, waypoints, span, most):
    trace = read_positions(real_file(name), whole=True).trace
    assert (len(trace), trace.span, trace.busiest()[1]) == (nodes, span, most)
    assert waypoints in (None, len(trace.times))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("owner,date,x,y", "{kind},2020-01-{day:02},{x},{y}"),
        ("type,x,y,T", "{kind},{x},{y},{day}.5"),
        ("x,y,zone_id,date", "{kind}00{x},{y},{kind},2020-01-{day:02}"),
        ("id,device,timestamp,x,y", "{row},{kind},{row}00,{x},{y}"),
        ("name,date,x,y", "{kind},spring {day},{x},{y}"),
    ],
)
@pytest.mark.parametrize("size", [4, 200])
def test_a_list_with_dates_and_kinds_is_no_trace(tmp_path, header, row, size):
    dice = random.Random(0)
    rows = [
        row.format(row=at, kind=at % 2 + 1, day=at % 27 + 1, x=dice.randint(10, 99), y=dice.random())
        for at in range(size)
    ]
    deployment = read(tmp_path, "\n".join([header, *rows]))
    assert (len(deployment), deployment.trace) == (size, None)
    assert "makes this a trace, give --columns id=" in said(deployment)


def test_tracks_under_any_name_are_a_trace_though_no_two_share_a_time(tmp_path):
    rows = [f"{3 * step + k},{name},{step},{k}" for step in range(20) for k, name in enumerate("abc")]
    assert places(read(tmp_path, "\n".join(["time,callsign,x,y", *rows]), time=3))["a"] == (1, 0)


@pytest.mark.parametrize(
    ("name", "first", "last", "lasting"),
    [
        ("timeMs", 0, 2000, 2),
        ("TIMESTAMPMS", 0, 2000, 2),
        ("time (milliseconds)", 0, 2000, 2),
        ("time [msec]", 0, 2000, 2),
        ("time (µs)", 0, 2_000_000, 2),
        ("time (hr)", 0, 2, 7200),
        ("day", 1, 3, 172_800),
        ("ts", 0, 2, 2),
        ("frame_id", 0, 2, 2),
        ("timestamp", 1_700_000_000, 1_700_000_002, 2),
        ("timestamp", 1_700_000_000_000, 1_700_000_002_000, 2),
        ("timestamp", 1_700_000_000 * 10**9, 1_700_000_002 * 10**9, 2),
        ("time (s)", 1_700_000_000_000, 1_700_000_002_000, 2000),
        ("timestamp", 20240131235959, 20240201000001, 2),
        ("date", 20240131, 20240201, 86_400),
        ("time", 20240131, 20240201, 70),
    ],
)
def test_times_become_seconds_however_their_unit_is_written(tmp_path, name, first, last, lasting):
    start, end = read(tmp_path, f"id,{name},x,y\na,{first},0,0\na,{last},1,1\n").trace.span
    assert end - start == pytest.approx(lasting)


@pytest.mark.parametrize(
    ("header", "first", "last", "doubt"),
    [
        ("timestamp", "45366.3333", "45366.3345", "If 'timestamp' holds a spreadsheet's days"),
        ("time", "23:59:50", "00:00:10", "if the trace passes midnight"),
        ("day,time", "1,80000", "2,5", "The times leave out 'day'"),
    ],
)
def test_times_that_may_mean_something_else_get_a_note(tmp_path, header, first, last, doubt):
    assert doubt in said(read(tmp_path, f"{header},id,x,y\n{first},a,0,0\n{last},a,1,1\n"))
    assert doubt not in said(read(tmp_path, TABLE))


def test_sumo_may_write_its_times_for_humans(tmp_path):
    step = '<timestep time="{}"><vehicle id="a" x="0" y="0"/></timestep>'
    steps = "".join(map(step.format, ["00:00:01", "01:02:03.50", "1:00:00:00"]))
    assert read(tmp_path, f"<fcd-export>{steps}</fcd-export>").trace.times.tolist() == [1, 3723.5, 86400]
