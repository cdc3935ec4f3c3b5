import json
import tomllib
from dataclasses import replace

import pytest

import emulator
from emulator import InputError, hunt
from emulator.hunting.explorer import Explorer
from emulator.hunting.ground import Ground
from emulator.hunting.players import Player, play_here
from emulator.scenario.plan import load_fault
from emulator.trials.strikes import written
from node_agent import always, assumes, claims, endless, eventually
from tests.paths import CASES
from tests.runs import command, contents

BUGS = CASES / "bugs"
HUNTS = tomllib.loads((BUGS / "hunts.toml").read_text(encoding="utf-8"))
QUICK = ["arq2", "floodset", "commit_timeout", "lease_clock", "route_loop", "stale_twin"]


def options_of(name, variant="bad"):
    given = {key: value for key, value in HUNTS[name].items() if key != "held_out"}
    return {**given, "protocol": f"{BUGS / name}.py:{variant}"}


@pytest.mark.parametrize("name", QUICK)
def test_a_planted_bug_falls_and_no_strike_can_go(name):
    found = hunt(**options_of(name), trials=400)
    assert found.minimal and found.repeats and emulator.run(found.scenario).verdict == "fail"
    assert emulator.run(found.scenario, options_of(name, "good")["protocol"]).verdict == "pass"
    player = Player(Ground(found.scenario))
    tape = player.runner.watch(found.scenario).tape
    strikes = [hit.strike for place in range(len(found.scenario.faults)) for hit in tape.hits(place)]
    assert len(strikes) >= len(found.strikes) > 0
    for gone in strikes:
        faults = [fault for _, fault in written([each for each in strikes if each != gone], {})]
        assert emulator.run(replace(found.scenario, faults=faults)).verdict != "fail"


def test_a_strike_that_only_put_off_the_others_goes():
    assert [len(hunt(**options_of("arq2"), seed=seed).strikes) for seed in range(3)] == [2, 2, 2]


def test_a_crash_in_one_silent_round_of_many_is_found():
    @endless(rounds=90)
    async def journal(node):
        assert not node.disk.get("torn")
        await node.sleep(71)
        node.disk["torn"] = True
        await node.sleep(1)
        node.disk["torn"] = False

    found = hunt(journal, "line:n=1", faults=["crash"], trials=500)
    assert found.scenario.faults == ["crash:node=0,round=72,restart=73"]


def test_pauses_that_follow_each_other_become_one():
    @endless(rounds=30)
    async def lease(node):
        while True:
            renewed = node.round
            await node.next_round()
            assert node.round - renewed < 12

    found = hunt(lease, "line:n=1", faults=["pause:rounds=2-5+6-9+10-13+20-22"], trials=30)
    assert found.scenario.faults == ["pause:node=0,rounds=2-13"] and len(found.strikes) == 1


@pytest.mark.parametrize("name", HUNTS)
def test_a_right_protocol_raises_no_alarm(name):
    found = hunt(**options_of(name, "good"), trials=15)
    assert not found, found


def test_a_failure_that_needed_a_fault_does_not_slip_into_one_that_needs_none():
    for seed in range(3):
        found = hunt(
            f"{CASES / 'traps.py'}:alarm", "line:n=2", alpha=1, faults=["loss"], trials=20, seed=seed
        )
        assert found.result.summary["nodes"] == 2 and found.scenario.faults == ["loss:p=1,links=0-1,rounds=0"]
        assert repr(found).startswith("varied     where and when the faults strike")


@claims(lambda run: all(heard == len(run.results) + len(run.crashed) - 1 for heard in run.results.values()))
async def hears_all(node):
    node.broadcast(None)
    return len(await node.next_round())


@claims(lambda run: len(set(run.results.values())) <= 1)
async def floods(node):
    best = node.id
    node.broadcast(best)
    while inbox := await node.receive(timeout=130):
        if (heard := max(value for _, value in inbox)) > best:
            node.broadcast(best := heard)
    return best


@pytest.mark.parametrize("deployment", [None, "wheel:n=4,radius=0.4"])
@pytest.mark.parametrize(("protocol", "assumed"), [(hears_all, "clique"), (floods, "connected")])
def test_it_keeps_to_the_links_that_a_protocol_assumes(protocol, assumed, deployment):
    declared = assumes(**{assumed: True})(protocol)
    found = hunt(declared, deployment, trials=40)
    assert not found and found.trials == 40
    assert hunt(declared, deployment, trials=40, anyway=True)


def test_a_deployment_that_can_never_fit_is_refused():
    with pytest.raises(InputError, match="assumes a clique"):
        hunt(assumes(clique=True)(hears_all), "line:n=3", trials=5)
    with pytest.raises(InputError, match="assumes a clique"):
        hunt(assumes(clique=True)(hears_all), "line:n=2", alpha=0.5, adversary="none", trials=5)


def test_it_keeps_to_a_bound_on_crashes():
    @claims(lambda run: len(run.crashed) < 2)
    async def idle(node):
        await node.sleep(3)

    assert hunt(idle, "line:n=3", faults=["crash"], trials=60)
    bounded = assumes(crashes=1)(idle)
    assert (
        "outside the protocol's assumptions" in hunt(bounded, "line:n=3", faults=["crash"], trials=60).tried
    )
    assert hunt(bounded, "line:n=3", faults=["crash:restart=never"], exhaustive=2).complete


def test_a_long_thin_network_and_an_awkward_id_are_tried():
    @claims(lambda run: len(set(run.results.values())) <= 1)
    @assumes(connected=True)
    async def short_of_breath(node):
        best = node.id
        for _ in range(12):
            node.broadcast(best)
            best = max([best, *(value for _, value in await node.next_round())])
        return best

    async def one_byte(node):
        assert node.id < 2**16

    assert hunt(short_of_breath, trials=200).result.summary["nodes"] == 14
    assert hunt(one_byte, trials=200)


@pytest.mark.parametrize("seed", range(3))
def test_a_link_that_must_be_dead_is_one_link_and_one_line(seed):
    @claims(lambda run: all(run.results[u] == run.results[v] for u, v in run.links))
    async def insists(node):
        best = node.id
        for _ in range(10):
            node.broadcast(best)
            best = max([best, *(value for _, value in await node.next_round())])
        return best

    found = hunt(insists, faults=["loss"], seed=seed, trials=100)
    assert found.scenario.faults == ["loss:p=1,links=2-to-1@0-9"] and len(found.strikes) == 1


async def ping(node):
    if node.input.get("role") == "client":
        node.broadcast("ping")
    else:
        await node.receive()


def test_a_deadlock_is_found_with_the_users_inputs_on_links_without_positions(tmp_path):
    (tmp_path / "mesh.csv").write_text("source,target\nhub,a\nhub,b\n")
    found = hunt(ping, tmp_path / "mesh.csv", inputs={"hub": {"role": "client"}}, faults=["loss"], trials=30)
    assert "deadlock" in repr(found) and len(found.strikes) == 1 and found.result.summary["nodes"] == 2


@endless(rounds=40)
@eventually(lambda run: all(set(run.states[u]["near"]) == set(run.graph[u]) for u in run.states), within=5)
async def never_forgets(node):
    near = set()
    while True:
        node.show(near=near)
        node.broadcast(None)
        near |= {sender for sender, _ in await node.next_round()}


def test_movement_is_searched_and_shrunk(tmp_path):
    found = hunt(never_forgets, mobility="waypoint", trials=100, out=tmp_path / "r", report=False)
    assert found.result.summary["nodes"] == 2 and "until=" in found.scenario.mobility
    assert "the movement (waypoint:" in found.varied
    assert emulator.run(found.scenario, mobility="none").verdict == "pass"
    assert emulator.replay(tmp_path / "r", protocol=never_forgets).same


def test_collisions_and_a_battery_stay_as_they_are():
    @endless(rounds=50)
    @always(lambda run: not run.crashed)
    async def shouts(node):
        while True:
            node.broadcast("x" * 100)
            await node.next_round()

    for protocol, fault in ((hears_all, "collisions"), (shouts, "battery:capacity=0.0005")):
        found = hunt(protocol, "line:n=3" if protocol is shouts else "line:n=2", faults=[fault], trials=5)
        assert found.scenario.faults == [fault] and f"(by {fault.partition(':')[0]})" in found.strikes[0]
        assert emulator.explain(found.result).faults[0].startswith(("loss:", "crash:"))


def test_the_trials_are_the_same_however_many_are_under_way():
    def explorer():
        ground = Ground(emulator.Scenario(**options_of("commit_timeout", "good")))
        return Player(ground), Explorer(ground)

    one_by_one = [case for (case, _), _ in zip(play_here(*explorer()), range(60), strict=False)]
    (player, source), drawn, widest = explorer(), [], 0
    while len(drawn) < 60:
        batch = list(iter(source.draw, None))
        drawn, widest = drawn + batch, max(widest, len(batch))
        for case in batch:
            source.tell(case, player.play(case, source.wants_detail(case)))
    assert drawn[:60] == one_by_one and widest > 10


def test_workers_give_the_same_folder(capsys, tmp_path):
    pytest.importorskip("distributed")
    words = [
        "hunt",
        "line:n=4",
        "--protocol",
        f"{BUGS / 'route_loop'}.py:bad",
        "--fault",
        "loss",
        "--seed",
        2,
    ]
    words += ["--no-report", "--json", "--trials", 500]
    alone = json.loads(command(capsys, *words, "--out", tmp_path / "1")[1])
    shared = json.loads(command(capsys, *words, "--out", tmp_path / "2", "--workers", 2)[1])
    assert alone["trials"] == shared["trials"] > 5 and alone["tried"] == shared["tried"]
    assert contents(tmp_path / "1") == contents(tmp_path / "2") != {}


def test_a_long_hunt_tells_its_progress():
    stages = []
    hunt(**options_of("arq2", "good"), trials=20, _progress=lambda stage, _gauge: stages.append(stage))
    assert (
        stages[-1].startswith("20 trials, ") and "with new behaviour" in stages[-1] and "s left" in stages[-1]
    )


def test_a_fault_object_whose_class_travelled_by_value_can_be_loaded():
    cloudpickle = pytest.importorskip("cloudpickle")

    class Deaf(emulator.Fault):
        p: float = 0.5

    # Without its tracking id, the class is rebuilt as it is in another process.
    parcel = cloudpickle.dumps(Deaf(p=1))
    cloudpickle.cloudpickle._DYNAMIC_CLASS_TRACKER_BY_ID.clear()
    assert load_fault(cloudpickle.loads(parcel)).spec.options == {"p": "1"}


@claims(lambda run: all(run.results.values()))
async def one_hop(node):
    if node.input["role"] == "sink":
        node.broadcast("here")
    return bool(await node.next_round()) or node.input["role"] == "sink"


@pytest.mark.parametrize("roles", ["sensor sensor sensor sensor sink", "sensor sensor sensor sink sink"])
def test_shrinking_keeps_a_node_of_each_role(tmp_path, roles):
    rows = [f"{id},{0.9 * id},0,{role},{id * 7}" for id, role in enumerate(roles.split())]
    (tmp_path / "roles.csv").write_text("\n".join(["id,x,y,role,reading", *rows]))
    found = hunt(one_hop, tmp_path / "roles.csv", range=1, trials=1)
    assert sorted(roles.split()[id] for id in found.result.positions) == ["sensor", "sink"]


def test_columns_that_nothing_reads_keep_no_node(tmp_path):
    @claims(lambda run: False)
    async def idle(node):
        return node.id

    (tmp_path / "roles.csv").write_text("id,x,y,role\n0,0,0,sink\n1,1,0,sensor\n2,2,0,sensor")
    assert hunt(idle, tmp_path / "roles.csv", range=1, trials=1).result.summary["nodes"] == 1


def test_cuts_combine_although_the_fault_is_named_once():
    @claims(lambda run: len(run.results) < 3 or run.results[1] > 0)
    async def count_neighbours(node):
        node.broadcast("hello")
        return len(await node.next_round())

    scenario = emulator.hunt(count_neighbours, "line:n=3", alpha=1, faults=["cut"], trials=200).scenario
    assert emulator.run(scenario).verdict == "fail"
    assert [fault.partition(":")[0] for fault in scenario.faults] == ["cut", "cut"]
