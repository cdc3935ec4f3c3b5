import json
import math
from itertools import combinations

import numpy as np
import pytest

import emulator
from emulator.folder.stored import StoredRun
from node_agent import always, endless, eventually, stack
from node_agent.node import nested
from tests.runs import PAIR, command, contents, copies_add_up, events_of

NODES = "uniform:n=25,degree=8"
PASSING = "time,id,x,y\n0,a,0,0\n8,a,0,0\n2,b,0.5,0\n3,b,0.5,0\n5,b,2.5,0\n"
NS2 = """$node_(0) set X_ 0
$node_(0) set Y_ 0
$node_(1) set X_ 30
$node_(1) set Y_ 40
$ns_ at 1.0 "$node_(0) setdest 100 0 7"
$ns_ at 2.5 "$node_(1) setdest 30 0 9"
$ns_ at 4.0 "$node_(0) setdest 0 80 11"
"""


async def diary(node, rounds=12):
    """For each round, its position and whom it heard from that round."""
    days = []
    for _ in range(rounds):
        position = node.position
        node.broadcast(0)
        days.append((position, [sender for sender, _ in await node.next_round()]))
    return days


def links_heard(result, round):
    return {(u, v) for v, days in result.results.items() for u in days[round][1]}


def leave(node, after=3):
    x, y = node.position
    if node.id == 2:
        yield from [(x, y)] * after
        yield x + 1, y


@pytest.mark.parametrize("mobility", ["waypoint:speed=0.2,share=0.5", "group:speed=0.3,size=5,pause=1"])
@pytest.mark.parametrize(
    "adversary", ["all", "none", "random", "random:each_round=true", "walls:count=5", "detours", "jammer"]
)
def test_every_round_is_a_quasi_unit_disk_graph_that_the_folder_gives_back(tmp_path, mobility, adversary):
    options = {"alpha": 0.6, "adversary": adversary, "mobility": mobility}
    result = emulator.run(NODES, diary, out=tmp_path, report=False, **options)
    stored = StoredRun(tmp_path)
    for round in range(12):
        xy = [days[round][0] for days in result.results.values()]
        near = {pair for pair in combinations(range(25), 2) if math.dist(xy[pair[0]], xy[pair[1]]) <= 0.6}
        far = {pair for pair in combinations(range(25), 2) if math.dist(xy[pair[0]], xy[pair[1]]) <= 1}
        links = set(map(tuple, stored.links_in(round).tolist()))
        assert links_heard(result, round) == links | {(v, u) for u, v in links}
        assert near <= links <= far
        assert links == {"all": far, "none": near}.get(adversary, links)
        assert np.array_equal(stored.positions_in(round), xy)
    assert result.summary["mobility"]["links_down"] > 0
    assert np.array_equal(list(result.positions.values()), stored.positions_in(12))
    assert np.array_equal(stored.deployment.xy, stored.positions_in(12))
    assert result.links == list(map(tuple, stored.links.tolist()))


def by_turns(zone):
    return np.array([zone.random.random() < 0.5 for _ in zone.pairs], dtype=bool)


@pytest.mark.parametrize(("adversary", "share"), [("random", 1), ("detours", 0.3), (by_turns, 0.3)])
def test_a_grey_pair_does_not_flicker_because_others_move(adversary, share):
    result = emulator.run(
        NODES, diary, alpha=0.3, adversary=adversary, mobility=f"waypoint:speed=0.2,share={share}"
    )
    days, seen = result.results, set()
    for u, v in combinations(days, 2):
        grey = [round for round in range(12) if 0.3 < math.dist(days[u][round][0], days[v][round][0]) <= 1]
        if share == 1 or all(days[end][0][0] == days[end][-1][0] for end in (u, v)):
            states = {u in days[v][round][1] for round in grey}
            assert len(states) <= 1
            seen |= states
    assert seen == {True, False}


def test_a_delayed_message_travels_over_the_links_of_its_own_round():
    result = emulator.run(PAIR, diary, range=1, mobility=leave, faults=["delay:min=5,max=5"])
    assert [round for round, (_, heard) in enumerate(result.results[1]) if heard] == [5, 6, 7, 8]


def test_an_ns2_trace_gives_the_positions_of_time(tmp_path):
    (file := tmp_path / "m.tcl").write_text(NS2)
    result = emulator.run(file, diary, range=50, mobility="trace", time=0.5, tick=0.75)
    for round in range(12):
        then = emulator.run(file, "gossip:rounds=0", range=50, time=0.5 + 0.75 * round).positions
        assert {node: days[round][0] for node, days in result.results.items()} == then


def test_nodes_come_and_go_with_the_trace_and_the_folder_stands_alone(tmp_path, capsys):
    (file := tmp_path / "t.csv").write_text(PASSING)
    out = tmp_path / "run"
    options = {"range": 1, "mobility": "trace", "tick": 0.5, "log": "messages"}
    result = emulator.run(file, "gossip:rounds=14", out=out, **options)
    turns = [(each["round"], each["event"]) for each in events_of(out) if each["event"] in ("leave", "join")]
    assert turns == [(0, "leave"), (4, "join"), (11, "leave")]
    changes = [(each["round"], each["action"], each["reason"]) for each in events_of(out, "link")]
    assert changes == [(4, "up", "absent"), (8, "down", "moved")]
    assert {each["round"] for each in events_of(out, "deliver")} == {4, 5, 6, 7}
    assert result.results == {"a": 1} and result.summary["crashed"] == ["b"] and copies_add_up(result.summary)
    file.unlink()
    again = emulator.replay(out, out=tmp_path / "again")
    assert again.same and contents(tmp_path / "again") == contents(out)
    assert (
        "round 8: it went down, as the ends moved apart (distance 1.5)"
        in command(capsys, "logs", out, "why", "a", "b")[1]
    )


def test_nodes_that_wait_to_join_are_no_pairs_in_range(tmp_path):
    rows = "".join(f"{10 * car},{car},0,0\n{10 * car + 15},{car},1,0\n" for car in range(30))
    (file := tmp_path / "t.csv").write_text(f"time,id,x,y\n{rows}")
    result = emulator.run(
        file, "gossip", range=2, alpha=0.1, adversary="all", mobility="trace", limits={"links": 1}
    )
    assert result.summary["mobility"]["links_up"] == 29


def test_the_round_limit_waits_for_the_last_node_of_a_trace(tmp_path):
    (file := tmp_path / "t.csv").write_text("time,id,x,y\n0,a,0,0\n9000,a,0,0\n5000,b,0,1\n9000,b,0,1\n")
    result = emulator.run(file, "gossip", range=1, mobility="trace")
    assert (result.verdict, result.summary["rounds"]) == ("pass", 5010)


def test_rounds_in_which_nobody_moves_are_skipped():
    stages = []

    @endless(rounds=10**12)
    async def idle(node):
        await node.receive()

    mobility = "waypoint:speed=5,pause=100000000000"
    result = emulator.run(NODES, idle, mobility=mobility, _progress=lambda stage, _: stages.append(stage))
    assert result.summary["mobility"]["last_move"] > 9 * 10**11 and len(stages) < 100


def test_a_move_is_a_disturbance_and_checks_see_the_round():
    seen = {}

    def look(run):
        seen[run.rounds] = run.positions[2], run.links

    def knows_its_place(run):
        return all(state["at"] == run.positions[id] for id, state in run.states.items())

    def protocol(within):
        @endless(rounds=20)
        @always(look)
        @eventually(knows_its_place, within=within)
        async def glance(node):
            while True:
                node.show(at=node.position)
                await node.receive(timeout=3)

        return glance

    assert emulator.run(PAIR, protocol(2), range=2, mobility=leave).verdict == "pass"
    assert (seen[3], seen[4]) == (((0.5, 0), [(1, 2)]), ((1.5, 0), [(1, 2)]))
    assert emulator.run(PAIR, protocol(1), range=2, mobility=leave).claims[-1].round == 5


def test_a_topology_is_judged_on_the_last_round():
    def jump(node):
        return [(9, 9)] if node.id == 2 else None

    result = emulator.run(PAIR, "rng", range=1, mobility=jump)
    assert [claim.name for claim in result.claims if claim.verdict == "fail"] == ["subgraph"]
    assert result.links == [] and result.positions[2] == (9, 9)


async def nothing(node):
    return None


def test_the_position_follows_inside_layers_and_under_the_fault():
    async def upper(node, _below):
        return await diary(node)

    options = {"range": 2, "mobility": leave}
    assert emulator.run(PAIR, stack(nothing, upper), **options).results[2][4][0] == (1.5, 0)
    assert emulator.run(PAIR, diary, reliable=True, **options).results[2][-1][0] == (1.5, 0)
    days = emulator.run(PAIR, diary, faults=["position:error=0.1"], **options).results[2]
    assert 0 < math.dist(days[0][0], (0.5, 0)) <= 0.1
    assert np.subtract(days[4][0], days[0][0]) == pytest.approx([1, 0])


def test_an_assigned_position_stays_and_a_layer_can_pin_it():
    async def layer(node):
        inner = nested(node, None)
        inner.position = node.position
        await node.receive(timeout=9)
        moved, node.position = node.position, (7, 7)
        await node.next_round()
        return inner.position, moved, node.position, nested(node, None).position

    assert emulator.run(PAIR, layer, range=1, mobility=leave).results[2] == (
        (0.5, 0),
        (1.5, 0),
        (7, 7),
        (7, 7),
    )


def test_a_users_function_is_stored_needs_consent_and_is_not_run_to_read_the_folder(tmp_path, capsys):
    (file := tmp_path / "walk.py").write_text(
        "def walk(node, step=0.1):\n    while True:\n        x, y = node.position\n"
        "        yield (x + step, y) if node.random.random() < 0.5 else (x, y)\n"
    )
    out = tmp_path / "run"
    result = emulator.run(NODES, diary, mobility=f"{file}:walk:step=0.3", out=out)
    file.unlink()
    assert [days[7][0] for days in result.results.values()] == list(
        map(tuple, StoredRun(out).positions_in(7))
    )
    with pytest.raises(emulator.InputError, match=r"walk\.py:walk"):
        emulator.run(out, "gossip")
    again = emulator.replay(out, allow_code=True)
    assert again.same and again.same_log
    assert command(capsys, "export", out, tmp_path / "g.graphml")[0] == 0
    assert repr(result.positions[0][0]) in (tmp_path / "g.graphml").read_text()
    assert (
        emulator.run(out, "gossip", mobility="none", allow_code=True).positions[0] == result.results[0][0][0]
    )


def test_compare_and_sweep(tmp_path, capsys):
    rows = emulator.compare(NODES, ["rng", "yao"], mobility="waypoint:speed=0.3").rows
    alone = emulator.run(NODES, "rng", mobility="waypoint:speed=0.3").summary
    assert (rows[0]["edges"], rows[0]["weight_ratio"]) == (alone["edges"], alone["weight_ratio"])
    (file := tmp_path / "t.csv").write_text(PASSING)
    (sweep := tmp_path / "s.toml").write_text(
        f'deployment = "{file.name}"\nprotocol = "gossip:rounds=3"\nrange = 1\n'
        'mobility = ["", "trace"]\nenergy = true'
    )
    assert command(capsys, "sweep", sweep, "--out", tmp_path / "out")[0] == 0
    lines = next((tmp_path / "out").glob("*.jsonl")).read_text().splitlines()
    figures = [json.loads(line)["figures"] for line in lines]
    assert sorted(each["nodes"] for each in figures) == [1, 2] and figures[0]["joules"] > 0


def test_movement_that_moves_nothing_is_warned_of():
    assert "moved no node" in emulator.run(NODES, "gossip", mobility="waypoint:speed=0").warnings[0]
    assert emulator.run(NODES, "gossip", mobility="waypoint").warnings == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--mobility trace", "has no movement to play"),
        ("--mobility waypoint:speed=-1", "speed must be 0 or more"),
        ("--mobility waypoint:share=2", "must lie in [0, 1]"),
        ("--mobility waypoint:pause=1.5", "pause must be a whole number"),
        ("--mobility waypoint:sped=1", "did you mean 'speed'"),
        ("--mobility group:size=0", "size must be 1 or more"),
        ("--mobility wayponit", "did you mean 'waypoint'"),
        ("--mobility waypoint --links x.csv", "cannot follow --mobility"),
        ("--mobility trace --tick 0", "tick must be a positive number"),
        ("--mobility bad.py:point", "must yield a finite (x, y) for each round, not 0.0 (node 0, round 1)"),
        ("--mobility bad.py:lost", "not (nan, 0) (node 0, round 3)"),
        ("--mobility bad.py:raises", "ZeroDivisionError"),
        ("--mobility bad.py:waits", "must be a plain function"),
    ],
)
def test_bad_input(tmp_path, monkeypatch, capsys, options, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.py").write_text(
        "def point(node): return node.position\n"
        "def lost(node): return [(0, 0), (0, 0), (float('nan'), 0)]\n"
        "def raises(node): yield 1 / 0\n"
        "async def waits(node): ...\n"
    )
    status, _, errors = command(capsys, "run", "line:n=2", "--protocol", "gossip", *options.split())
    assert status == 2 and cause in errors


K7 = """{"node_count": 2, "channels": [11]}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2020-01-01 00:00:00,1,2,11,-70,1.0,100
2020-01-01 00:00:00,2,1,11,-70,1.0,100
2020-01-01 00:01:00,1,2,11,-70,0.0,100
2020-01-01 00:02:00,1,2,11,-70,1.0,100
"""


@pytest.mark.parametrize(("time", "silent"), [(None, [3, 4, 5]), (50, [1, 2, 3])])
def test_measured_loss_follows_a_k7_trace(tmp_path, time, silent):
    (file := tmp_path / "t.k7").write_text(K7)
    result = emulator.run(
        file, diary, faults=["loss:measured=true"], tick=20, time=time, out=tmp_path / "run"
    )
    assert [round for round, (_, heard) in enumerate(result.results[2]) if not heard] == silent
    assert all(heard for _, heard in result.results[1])
    assert not any("not used" in note for note in result.notes)
    file.unlink()
    again = emulator.replay(tmp_path / "run", allow_code=True)
    assert again.same and again.same_log


def test_the_verdict_says_why_nodes_of_a_trace_have_no_result(tmp_path):
    (tmp_path / "trace.csv").write_text(PASSING)
    result = emulator.run(tmp_path / "trace.csv", diary, range=1, mobility="trace")
    assert result.claims[0].detail == "1 of 2 nodes returned; the trace does not have 1 in the last round"


def test_a_stored_trace_tells_the_moment_that_it_is_run_from(tmp_path):
    (tmp_path / "trace.ns2").write_text(NS2)
    options = {"range": 60, "report": False}
    emulator.run(tmp_path / "trace.ns2", "gossip", mobility="trace", out=tmp_path / "moving", **options)
    assert "at time 0" in " ".join(emulator.run(tmp_path / "moving").notes)
    later = " ".join(emulator.run(tmp_path / "moving", time=3).notes)
    assert "from time 3" in later and "at time 0" not in later and "not used" not in later

    emulator.run(tmp_path / "trace.ns2", "gossip", out=tmp_path / "still", **options)
    assert "--time was not used" in " ".join(emulator.run(tmp_path / "still", time=3).notes)
