"""The hunt as a whole: its bounds, its output and what it refuses."""

import json
import os
import signal

import pytest

import emulator
from emulator import InputError
from emulator.hunting.search import hunt
from tests.emulator.hunting.protocols import roll_call
from tests.paths import ROOT
from tests.runs import command, contents, events_of, start

TREE = f"{ROOT / 'examples' / 'bfs_tree.py'}:bfs_tree"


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
