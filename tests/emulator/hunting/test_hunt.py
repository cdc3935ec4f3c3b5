import json
import os
import re
import signal
import time
from itertools import count
from random import Random

import numpy as np
import pytest

import emulator
from emulator import Fault, InputError
from emulator.faults.builtin import FAULTS, Loss
from emulator.hunting.ground import Ground
from emulator.hunting.placements import draw_points
from emulator.hunting.search import hunt
from emulator.scenario.plan import prepare
from node_agent import assumes, claims
from tests.paths import CASES, ROOT
from tests.runs import command, contents, events_of, start
from topologies.specs import Spec

TREE = f"{ROOT / 'examples' / 'bfs_tree.py'}:bfs_tree"


def all_heard(outcome):
    """Each node heard each neighbour once."""
    neighbours = {node: [] for node in outcome.results}
    for u, v in outcome.links:
        neighbours[u].append(v)
        neighbours[v].append(u)
    return outcome.results == {node: sorted(peers) for node, peers in neighbours.items()}


@claims(all_heard)
async def roll_call(node):
    await node.next_round()
    await node.next_round()
    node.broadcast(None)
    return [sender for sender, _ in await node.next_round()]


def links_reach_the_range(outcome):
    points = outcome.positions
    in_range = sum(
        np.hypot(*np.subtract(points[u], points[v])) < 0.999 for u in points for v in points if u < v
    )
    return len(outcome.links) >= in_range


@claims(links_reach_the_range)
async def trusts_the_disk(node):
    return None


def faults_of(finding):
    return [fault["fault"] for fault in finding.result.summary["faults"]]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("seed", range(3))
def test_it_breaks_los_as_published_with_few_nodes(seed):
    finding = hunt("los-published", alpha=0.5, seed=seed, trials=300)
    assert finding.result.summary["nodes"] <= 4
    assert emulator.run(finding.scenario).verdict == "fail"
    assert emulator.run(finding.scenario, "los").verdict == "pass"


def test_finding_nothing_writes_nothing_and_says_how_much_it_tried(capsys, tmp_path):
    status, text, _ = command(capsys, "hunt", "--protocol", TREE, "--trials", 25, "--out", "case")
    assert status == 0
    assert "found nothing in 25 trials" in text and "depths_are_distances" in text
    assert not list(tmp_path.iterdir())


def test_the_budget_ends_the_search():
    finding = hunt(roll_call, budget=1e-9)
    assert not finding and finding.trials == 1


def test_the_printed_command_replays_the_finding(capsys, tmp_path):
    status, text, _ = command(capsys, "hunt", "--protocol", TREE, "--fault", "loss", "--no-report")
    assert status == 1
    words = text.splitlines()[-1].split()[2:]
    assert words == ["replay", "runs/hunt-1", "--allow-code"]
    status, text, _ = command(capsys, *words)
    assert status == 1 and "the same log byte for byte" in text
    assert events_of(tmp_path / "runs/hunt-1", "send")


def test_json_is_all_that_it_prints(capsys, tmp_path):
    (tmp_path / "noisy.py").write_text("async def noisy(node):\n    print('hi')\n    return 1 / node.id\n")
    status, text, _ = command(capsys, "hunt", "--protocol", "noisy.py:noisy", "--json", "--no-report")
    answer = json.loads(text)
    assert (status, answer["found"], answer["claim"]) == (1, True, "finishes")
    assert answer["summary"]["nodes"] == 1 and answer["summary"]["errors"][0]["node"] == 0


def test_one_seed_gives_the_same_bytes_whatever_the_bound_and_the_hash_seed(tmp_path):
    words = ["--protocol", TREE, "--fault", "partition", "--fault", "burst", "--seed", "3", "--no-report"]
    for name, bound in (("1", "--budget"), ("2", "--trials")):
        env = {**os.environ, "PYTHONHASHSEED": name}
        with start("hunt", *words, bound, 500, "--out", name, env=env) as process:
            assert "broke the claim" in process.communicate()[0]
    assert contents(tmp_path / "1") == contents(tmp_path / "2") != {}


@pytest.mark.parametrize("seed", range(3))
def test_random_loss_shrinks_to_one_drop_between_two_nodes(seed):
    finding = hunt(roll_call, faults=["loss", "reorder:p=0"], seed=seed, trials=100)
    assert faults_of(finding) in (["loss:p=1,links=1-to-2@2"], ["loss:p=1,links=2-to-1@2"])
    assert finding.result.positions.keys() == {1, 2}
    assert len(set(finding.result.positions.values())) == 2
    assert all(value == round(value, 1) for point in finding.result.positions.values() for value in point)
    assert "links      1-2" in repr(finding) and "FAIL     all_heard" in repr(finding)


@pytest.mark.parametrize("kind", sorted(FAULTS.keys() - {"position", "battery"}))
def test_each_bare_kind_is_aimed_until_it_hurts(kind):
    finding = hunt(roll_call, faults=[kind], trials=300)
    assert finding.claim == "all_heard"
    assert finding.result.summary["nodes"] <= 3
    assert finding.result.summary["faults"][0]["name"] == kind


def test_position_error_is_searched_in_the_units_of_the_range():
    finding = hunt("los", faults=["position"], range=250, trials=100)
    assert 0.25 <= float(Spec.parse(faults_of(finding)[0]).options["error"]) <= 125


@pytest.mark.parametrize(
    ("fault", "kept"),
    [
        ("loss:p=0.3", "loss:p=0.3,links=1-2,rounds=2$"),
        (Loss(p=0.4), "p=0.4"),
        ("crash:node=70", "crash:node=70,round=3$"),
        ("delay:min=2,max=4", "delay:min=2,max=2,"),
        ("loss:links=4-9", "links=(4-to-9|9-to-4)@2$"),
        ("pause:rounds=1-5", "rounds=1-5"),
    ],
)
def test_given_options_stay(fault, kept):
    assert re.search(kept, faults_of(hunt(roll_call, faults=[fault], trials=200))[0])


@pytest.mark.parametrize(
    "fault", ["loss:rounds=0-1", "loss:p=0", Loss(rounds="3-"), "delay:max=0", "crash:round=1"]
)
def test_no_strike_falls_outside_the_given_options(fault):
    assert not hunt(roll_call, "line:n=3", faults=[fault], trials=60)


@pytest.mark.parametrize(
    ("fault", "shrunk"),
    [
        ("loss", "loss:p=1,links=0-1,rounds=0-1+3"),
        ("loss:links=0-to-1", "loss:p=1,links=0-to-1@0-1+0-to-1@3"),
    ],
)
def test_a_link_and_its_rounds_are_named_where_they_hold_no_other_copy(fault, shrunk):
    @claims(lambda run: len(run.results) < 2 or run.results[1] > 0)
    async def insists(node):
        heard = 0
        for round in range(4):
            if node.id == 0 and round != 2:
                node.broadcast(None)
            heard += len(await node.next_round())
        return heard

    finding = hunt(insists, "line:n=2", alpha=1, faults=[fault], trials=200)
    assert faults_of(finding) == [shrunk] and finding.result.summary["copies"]["dropped"] == 3


def test_a_fault_that_needs_every_node_names_none():
    @claims(lambda run: run.results == run.positions)
    async def reports(node):
        return node.position

    finding = hunt(reports, "line:n=1", faults=["position:error=0.5"], trials=5)
    assert faults_of(finding) == ["position:error=0.5"]


def test_a_given_chance_stays_and_still_hits_one_copy():
    finding = hunt(roll_call, faults=["loss:p=0.3"], trials=200)
    again = emulator.run(finding.scenario)
    assert finding.repeats and again.verdict == "fail" and again.summary["copies"]["dropped"] == 1


class Swallow(Fault):
    p: float = 0.0

    def on_message(self, message):
        return [] if self.chance(message.key) < self.p else [message]


def test_a_users_fault_is_searched_and_shrunk_too():
    (fault,) = hunt(roll_call, faults=[Swallow], trials=100).scenario.faults
    assert fault in (Swallow(p=1, links="1-to-2@2"), Swallow(p=1, links="2-to-1@2"))


def test_a_wording_that_a_fault_refuses_does_not_cost_the_finding():
    class Timeless(Swallow):
        def prepare(self, world):
            if self.rounds:
                raise ValueError("it takes no rounds")

    assert hunt(roll_call, "line:n=2", faults=[Timeless(p=1)], trials=1).claim == "all_heard"


def test_every_draw_is_a_valid_scenario():
    given = [
        *sorted(FAULTS.keys() - {"battery"}),
        "battery:capacity=1",
        "delay:min=4",
        "crash:restart=2",
        "crash:p=0.2",
        "cut:sender=5",
        "loss:links=8-90",
    ]
    ground = Ground(emulator.Scenario(None, roll_call, faults=given))
    cases = (ground.draw(Random(trial), trial, rounds=20) for trial in range(150))
    sizes = {len(prepare(ground.scenario(case)).network.deployment) for case in cases}
    assert min(sizes) == 3 and max(sizes) > 15


def test_placements_reach_the_awkward_distances():
    gaps = []
    for seed in range(300):
        points = np.array(draw_points(Random(seed), 5, 0.6))
        assert points.shape == (5,)
        gaps += abs(points[:, None] - points)[np.triu_indices(5, 1)].tolist()
    for threshold in (0, 0.6, 1):
        off = abs(np.array(gaps) - threshold)
        assert (off == 0).any() and ((off > 1e-9) & (off < 1e-4)).any()


def test_alpha_is_searched_unless_given_or_assumed():
    finding = hunt(trusts_the_disk, trials=100)
    assert finding.scenario.alpha < 1 and finding.result.summary["nodes"] == 2 and finding.result.links == []
    assert not hunt(trusts_the_disk, alpha=1, trials=40)
    assert not hunt(trusts_the_disk, adversary="all", trials=40)

    @claims(links_reach_the_range)
    @assumes(unit_disk="it says so")
    async def declared(node):
        return None

    assert not hunt(declared, trials=40)
    assert hunt(declared, trials=100, anyway=True)


def test_a_deployment_keeps_its_positions_and_ids(tmp_path):
    places = {f"mast-{n}": (n % 5 * 7.31, n // 5 * 6.17) for n in range(20)} | {"a,b+c": (1.0, 1.0)}
    finding = hunt(roll_call, places, range=10, faults=["loss"], trials=50, out="case", report=False)
    assert len(finding.result.positions) == 2
    assert finding.result.positions.items() <= places.items()
    assert emulator.replay("case", protocol=roll_call).same


def test_it_finds_the_grey_links_that_break_a_deployment():
    finding = hunt("los-published", CASES / "grey_triple.csv", range=1, alpha=0.5, trials=100)
    assert finding.result.links == [(1, 2), (1, 3)]


@pytest.mark.parametrize("links", [[(0, 1), (1, 2)], [(0, 1, 0.5), (1, 0, 0.5), (1, 2, 1), (2, 1, 1)]])
def test_given_links_stay(links):
    finding = hunt(roll_call, [(0, 0), (1, 0), (0.5, 0.1)], links=links, faults=["duplicate"], trials=50)
    assert finding.result.links in ([(0, 1)], [(1, 2)])


def test_shrinking_keeps_the_same_error():
    async def fussy(node):
        node.broadcast(None)
        heard = len(await node.next_round())
        if heard >= 2:
            raise KeyError(heard)
        return 1 / heard

    finding = hunt(fussy, "line:n=6,spacing=0.1", trials=1)
    assert finding.result.summary["nodes"] == 3 and "KeyError" in finding.result.errors[0]["error"]


def test_the_round_limit_and_a_stall_are_findings():
    async def waits_for_company(node):
        node.broadcast(None)
        while not await node.next_round():
            pass

    async def spins(node):
        while node.id == 1:
            pass

    finding = hunt(waits_for_company, max_rounds=20, trials=100)
    assert "round limit" in repr(finding) and finding.result.summary["nodes"] == 1
    assert "stalled" in repr(hunt(spins, "line:n=2", node_timeout=0.1, trials=1))


def test_a_pause_that_does_not_repeat_is_no_stall():
    calls = count()

    async def slow_once(node):
        while next(calls) == 0:
            time.sleep(60)

    assert not hunt(slow_once, "line:n=1", node_timeout=0.1, trials=2)


def test_a_check_that_raises_is_not_nothing():
    @claims(lambda outcome: outcome.results["typo"])
    async def quiet(node):
        return None

    assert hunt(quiet, trials=5).result.verdict == "unknown"


VISITS = []
LEAKY = "VISITS = []\nasync def leaky(node):\n    VISITS.append(1)\n    assert len(VISITS) <= 3\n"


async def leaky(node):
    VISITS.append(1)
    assert len(VISITS) <= 3


@pytest.mark.parametrize("protocol", [leaky, "leaky.py:leaky", "leaky:leaky"])
def test_globals_do_not_leak_from_one_trial_to_the_next(protocol, tmp_path):
    VISITS.clear()
    (tmp_path / "leaky.py").write_text(LEAKY)
    assert not hunt(protocol, "line:n=3", trials=5)


ASLEEP = object()
TABLE = {"states": [ASLEEP], "log": []}
TALLY = 0


def tally():
    global TALLY
    TALLY += 1
    TABLE["log"].append(TALLY)


def test_globals_are_put_back_at_any_depth_and_keep_their_identity():
    async def careful(node):
        tally()
        assert TABLE == {"states": [ASLEEP], "log": [1]}

    assert not hunt(careful, "line:n=1", trials=3)


def test_a_finding_that_does_not_repeat_says_so():
    calls = count()

    async def once(node):
        assert next(calls)

    finding = hunt(once, trials=5)
    assert finding.result.verdict == "fail" and not finding.repeats and "node.random" in repr(finding)


def test_the_synchronizer_mends_what_loss_breaks():
    assert not hunt(roll_call, faults=["loss:p=0.3", "delay:max=2", "duplicate"], reliable=True, trials=15)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"protocol": "lso"}, "unknown protocol"),
        ({"faults": ["los"]}, "unknown fault"),
        ({"faults": ["loss:p=2"]}, "probability"),
        ({"faults": ["loss:q=1"]}, "unknown option"),
        ({"faults": ["delay:min=x"]}, "whole number"),
        ({"faults": ["crash:node=gate"]}, "no node has the id"),
        ({"adversary": "random:p=3"}, "between 0 and 1"),
        ({"protocol": "plos", "alpha": 0.5}, "--anyway"),
        ({"protocol": "los:beta=3"}, "beta"),
        ({"links": [(0, 1)]}, "deployment"),
        ({"deployment": "absent.csv"}, "absent.csv"),
        ({"budget": 0}, "budget"),
        ({"budget": float("nan")}, "budget"),
        ({"trials": 1.5}, "trials"),
        ({"workers": 0}, "workers"),
        ({"exhaustive": -1}, "exhaustive"),
        ({"exhaustive": 1}, "needs a deployment"),
        ({"exhaustive": 1, "deployment": "line:n=2", "faults": ["burst"]}, "cannot list all"),
        ({"exhaustive": 1, "deployment": "line:n=2", "mobility": "waypoint"}, "every movement"),
        ({"aplha": 1}, "did you mean 'alpha'"),
    ],
)
def test_bad_input_is_refused_in_the_first_trial(options, cause):
    with pytest.raises(InputError, match=cause):
        hunt(**{"protocol": "gossip", "trials": 1, **options})


def test_an_unusable_folder_is_refused_before_the_search(tmp_path):
    ran = []

    async def broken(node):
        ran.append(node.id)
        raise KeyError

    emulator.run("line:n=2", "gossip", out="taken", report=False)
    (tmp_path / "file").touch()
    before = contents(tmp_path)
    for out in ("taken", "file", "file/below"):
        with pytest.raises(InputError, match=out):
            hunt(broken, out=out)
    assert not ran and contents(tmp_path) == before
    assert hunt(broken, out="taken", force=True, report=False)
    assert contents(tmp_path) != before


def test_ctrl_c_ends_it_cleanly(capsys, tmp_path):
    source = f"import signal\nasync def stop(node):\n    signal.raise_signal({signal.SIGINT:d})\n"
    (tmp_path / "stop.py").write_text(source)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        status, _, text = command(capsys, "hunt", "--protocol", "stop.py:stop", "--out", "case")
    finally:
        signal.signal(signal.SIGINT, handler)
    assert status == 130 and "interrupted" in text and not (tmp_path / "case").exists()
