import csv
import json
import math
import os
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import emulator
from emulator import InputError
from emulator.folder.stored import StoredRun
from tests.paths import CASES
from tests.runs import ROW, command, contents, events_of, start

PROTOCOL = """
from helper import WORDS

async def tags(node):
    node.broadcast(sorted(WORDS))
    node.log.info("knows", words=WORDS, counts=dict.fromkeys(WORDS, 1))
    return {(sender, *words) for sender, words in await node.next_round()}
"""


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def user_protocol(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "helper.py").write_text("WORDS = {'alpha', 'beta', 'gamma', 'delta'}")
    (tmp_path / "mine" / "tags.py").write_text(PROTOCOL)
    return f"{tmp_path / 'mine' / 'tags.py'}:tags"


def test_the_folder_holds_the_run(tmp_path):
    places = {10: (0.0, 0.0), 2: (1e-9, 0.0), 7: (1 / 3, 0.1)}
    result = emulator.run(places, "los", range=1, seed=5, out=tmp_path)
    names = {
        "scenario.toml",
        "nodes.csv",
        "links.csv",
        "edges.csv",
        "results.jsonl",
        "summary.json",
        "events.jsonl",
    }
    assert set(contents(tmp_path)) == {*names, "report.html"}
    assert {
        int(row["id"]): (float(row["x"]), float(row["y"])) for row in rows_of(tmp_path / "nodes.csv")
    } == places
    for name, pairs in (("links.csv", result.links), ("edges.csv", result.edges)):
        rows = rows_of(tmp_path / name)
        assert [(int(row["u"]), int(row["v"])) for row in rows] == pairs == sorted(pairs)
        lengths = [math.dist(places[u], places[v]) for u, v in pairs]
        assert [float(row["length"]) for row in rows] == pytest.approx(lengths, rel=1e-12)
    assert json.loads((tmp_path / "summary.json").read_text()) == result.summary
    lines = map(json.loads, (tmp_path / "results.jsonl").read_text().splitlines())
    assert {line["node"]: line["result"] for line in lines} == result.results
    first, *_, last = events_of(tmp_path)
    assert (first["seed"], last["event"]) == (5, "end")


def test_shuffled_rows_give_the_same_bytes(tmp_path):
    rows = [f"n{number},{number * 7 % 11 / 5},{number * 3 % 13 / 5}" for number in range(40)]
    for name in "ab":
        random.Random(name).shuffle(rows)
        (tmp_path / f"{name}.csv").write_text("\n".join(["id,x,y", *rows]))
        emulator.run(
            tmp_path / f"{name}.csv", "los", range=1, alpha=0.5, faults=["loss"], out=tmp_path / name
        )
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_hash_seeds_change_no_byte(tmp_path, user_protocol):
    words = ["run", "uniform:n=20", "--protocol", user_protocol, "--log", "messages", "--fault", "delay"]
    for seed in "12":
        with start(*words, "--out", tmp_path / seed, env={**os.environ, "PYTHONHASHSEED": seed}) as run:
            assert (run.communicate()[1], run.returncode) == ("", 0)
    assert contents(tmp_path / "1") == contents(tmp_path / "2")
    assert not any(str(tmp_path).encode() in content for content in contents(tmp_path / "1").values())


@pytest.mark.parametrize(
    "options",
    [
        {"deployment": "uniform:n=20", "alpha": 0.5, "faults": ["loss:p=0.2", "crash:node=3,round=2"]},
        {"deployment": "grid:n=16", "alpha": 0.5, "adversary": "jammer"},
        {"deployment": CASES / "grey_triple.csv", "links": CASES / "grey_triple_links.csv"},
        {
            "deployment": ROW,
            "links": [(1, 2, 0.9), (2, 1, 0.5), (2, 3, 0.05)],
            "faults": ["loss:measured=true"],
        },
        {"deployment": ROW, "links": [], "range": 1},
        {"deployment": {"=1+1": (0, 0), "007": (1, 0), 'a,"b"': (0, 1), "#x": (1, 1), "'=y": (2, 2)}},
    ],
)
def test_a_folder_alone_gives_the_same_run_again(options, tmp_path):
    emulator.run(protocol="los", out=tmp_path / "first", **options)
    moved = (tmp_path / "first").rename(tmp_path / "moved")
    again = emulator.replay(moved, out=tmp_path / "again")
    assert again.same
    assert again.same_log
    assert contents(moved) == contents(tmp_path / "again")


def test_latitude_and_longitude_survive_a_replay(tmp_path):
    (tmp_path / "poles.csv").write_text("id,lat,lon\na,52.5,13.4\nb,52.5003,13.4\n")
    emulator.run(tmp_path / "poles.csv", "gossip", range=50, out=tmp_path / "first")
    emulator.replay(tmp_path / "first", out=tmp_path / "again")
    assert StoredRun(tmp_path / "again").deployment.lonlat.tolist() == [[13.4, 52.5], [13.4, 52.5003]]


def test_a_formula_stays_text_in_every_csv(tmp_path):
    places = {"=1+1": (0, 0), "@SUM(A1)": (0.5, 0)}
    emulator.run(
        places, "los", links=[("=1+1", "@SUM(A1)", 1), ("@SUM(A1)", "=1+1", 1)], out=tmp_path, report=False
    )
    cells = [cell for path in tmp_path.glob("*.csv") for row in rows_of(path) for cell in row.values()]
    assert cells.count("'=1+1") == 5
    assert not any(cell.startswith(("=", "@")) for cell in cells)


def test_stored_code_runs_only_with_consent(tmp_path, user_protocol, capsys):
    emulator.run(ROW, user_protocol, range=1, out=tmp_path / "run")
    (tmp_path / "mine").rename(tmp_path / "gone")
    with (tmp_path / "run" / "code" / "helper.py").open("a") as helper:
        helper.write(f"\nopen({str(tmp_path / 'imported')!r}, 'w').close()")
    for words in (["replay", tmp_path / "run"], ["run", tmp_path / "run" / "scenario.toml"]):
        status, _, message = command(capsys, *words)
        assert (status, "--allow-code" in message) == (2, True)
    assert command(capsys, "report", tmp_path / "run")[0] == command(capsys, "logs", tmp_path / "run")[0] == 0
    assert not (tmp_path / "imported").exists()
    status, output, _ = command(capsys, "replay", tmp_path / "run", "--allow-code")
    assert (status, "reproduced" in output) == (0, True)
    assert (tmp_path / "imported").exists()


@pytest.mark.parametrize(
    "line", ['protocol = "this:s"', 'adversary = "this:s"', 'faults = ["loss", "this:s:p=1"]']
)
def test_every_way_to_name_code_needs_consent(line, tmp_path):
    (tmp_path / "s.toml").write_text(line)
    with pytest.raises(InputError, match=r"names code \(this:s\)"):
        emulator.run(tmp_path / "s.toml")


def test_a_path_that_begins_like_a_function_without_a_file_needs_consent(tmp_path):
    (tmp_path / "s.toml").write_text('protocol = "<python>:/mine.py:tags"')
    with pytest.raises(InputError, match="names code"):
        emulator.run(tmp_path / "s.toml")


def test_a_scenario_file_and_the_options_complete_each_other(tmp_path):
    (tmp_path / "s.toml").write_text('deployment = "line:n=2"\nthreshold = 0.5\nlimits.message_bytes = 1')
    result = emulator.run(tmp_path / "s.toml", links=[(0, 1, 0.6), (1, 0, 0.6)], limits={"nodes": 9})
    assert result.links == [(0, 1)]
    assert "past the limit of 1;" in result.errors[0]["error"]


def test_a_scenario_file_finds_the_module_beside_it(tmp_path):
    (tmp_path / "beside.py").write_text("async def own(node):\n    return 7\n")
    (tmp_path / "s.toml").write_text('deployment = "line:n=1"\nprotocol = "beside:own"')
    assert emulator.run(tmp_path / "s.toml", allow_code=True).results == {0: 7}


def test_a_function_without_a_file_must_be_passed_again(tmp_path):
    async def local(node):
        return node.id

    emulator.run(ROW, local, range=1, out=tmp_path, report=False)
    with pytest.raises(InputError, match="pass it in again"):
        emulator.replay(tmp_path)
    assert emulator.replay(tmp_path, protocol=local).same


def test_replay_says_what_differs(tmp_path, capsys):
    emulator.run("uniform:n=20", "los", out=tmp_path, report=False)
    status, output, _ = command(capsys, "replay", tmp_path, "--protocol", "los-lean")
    assert status == 1
    assert all(text in output for text in ("edges.csv differs", "results.jsonl differs", "rounds was"))


def test_a_run_never_overwrites_unasked(tmp_path):
    emulator.run(ROW, "los", range=1, out=tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="already holds a run"):
        emulator.run(ROW, "gossip", range=1, out=tmp_path)
    assert contents(tmp_path) == before
    emulator.run(ROW, "gossip", range=1, out=tmp_path, force=True, report=False)
    assert before.keys() - contents(tmp_path).keys() == {"edges.csv", "report.html"}
    assert StoredRun(tmp_path).summary["protocol"] == "gossip"
    assert not any(path.is_dir() for path in tmp_path.iterdir())


@pytest.mark.parametrize("name", ["nodes.csv", "events.jsonl", "scenario.toml"])
def test_force_does_not_overwrite_files_that_are_not_a_run(name, tmp_path):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"its own {name}"):
        emulator.run(ROW, "gossip", range=1, out=tmp_path, force=True)
    assert contents(tmp_path) == {name: b"mine"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_scenario_file_finds_its_files_and_yields_to_options(encoding, tmp_path):
    (tmp_path / "points.txt").write_text("1 0 0\n2 3 0\n3 6 0\n")
    text = (
        '# café\r\ndeployment = "points.txt"\r\nprotocol = "gossip"\r\nrange = 4\r\nfaults = ["loss:p=1"]\r\n'
    )
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    assert emulator.run(tmp_path / "s.toml").summary["drops"] == {"loss": 40}
    assert len(emulator.run(tmp_path / "s.toml", range=6).links) == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 3", "upgrade greyzone"),
        ("alpah = 1", "did you mean 'alpha'"),
        ('synchronizer = "timeout=9"', 'reliable = "timeout='),
        ("antenna = 1", "'antenna'. Choose from"),
        ("seed = 1\nalpha = ", "not valid TOML"),
        ('alpha = "high"', "alpha must be a number"),
        ("faults = [1]", "a fault must be text"),
        ("seed = " + "[" * 5000, "nested too deeply|not valid TOML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_scenario_file_names_its_cause(text, cause, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        emulator.run(tmp_path / "s.toml")


TOML_VALUES = [
    "0",
    "-1",
    "1",
    "0.5",
    "nan",
    "inf",
    "1e308",
    "9" * 30,
    "true",
    '""',
    '"x"',
    '":"',
    '"a=b"',
    '"\\u0000"',
]
TOML_VALUES += [
    '"."',
    '"rounds"',
    "[]",
    '[""]',
    "[[1]]",
    "{}",
    "{a = 1}",
    "{notes = 1}",
    "1979-05-27",
    '"nodes.csv"',
]
TOML_KEYS = [*emulator.Scenario.__dataclass_fields__, "format", "stored"]


@given(st.data())
def test_any_scenario_file_runs_or_is_refused(tmp_path_factory, data):
    path = tmp_path_factory.mktemp("fuzz") / "s.toml"
    for _ in range(15):
        drawn = data.draw(
            st.dictionaries(st.sampled_from(TOML_KEYS), st.sampled_from(TOML_VALUES), max_size=2)
        )
        keys = {"deployment": '"line:n=3"', "protocol": '"gossip:rounds=1"', **drawn}
        path.write_text("\n".join(f"{key} = {value}" for key, value in keys.items()))
        try:
            assert emulator.run(path).summary["nodes"] > 0
        except InputError as error:
            assert str(error)
