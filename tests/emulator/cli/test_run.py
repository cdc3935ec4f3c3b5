import contextlib
import json
import os
import pty
import subprocess
import sys

import pytest

import emulator
from emulator.cli.main import COMMANDS
from node_agent import claims
from node_agent.protocols.gossip import gossip
from tests.paths import CASES, real_file
from tests.runs import command, wait_until

GREY_TRIPLE = [
    CASES / "grey_triple.csv",
    "--links",
    CASES / "grey_triple_links.csv",
    "--range",
    1,
    "--alpha",
    0.5,
]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_bare_run_passes_and_takes_a_new_folder_each_time(capsys, tmp_path):
    for number in (1, 2):
        status, output, _ = command(capsys, "run")
        assert (status, "verdict    PASS" in output) == (0, True)
        assert (tmp_path / "runs" / f"los-lean-{number}" / "report.html").exists()


def test_the_intel_lab(capsys):
    status, output, _ = command(
        capsys,
        "run",
        real_file("intel_mote_locs.txt"),
        "--protocol",
        "los",
        "--range",
        10,
        "--alpha",
        0.6,
        "--json",
    )
    summary = json.loads(output)
    assert (status, summary["nodes"], summary["verdict"]) == (0, 54, "pass")
    assert summary["stretch"] <= 1.5


def test_the_intel_labs_measured_links(capsys):
    links = ["--links", real_file("intel_connectivity.txt"), "--threshold", 0.1]
    status, output, notes = command(capsys, "run", real_file("intel_mote_locs.txt"), *links, "--json")
    summary = json.loads(output)
    assert (status, summary["links"], summary["verdict"]) == (0, 401, "pass")
    assert (summary["range"], summary["alpha"]) == (
        pytest.approx(29.6, abs=0.1),
        pytest.approx(0.12, abs=0.01),
    )
    assert "Fitted range" in notes


def test_a_failed_claim_exits_1_with_a_witness_and_a_next_step_that_works(capsys):
    status, output, _ = command(capsys, "run", *GREY_TRIPLE, "--protocol", "los-published", "--out", "broken")
    assert (status, "FAIL     connected" in output) == (1, True)
    suggestion = next(line for line in output.splitlines() if line.startswith("next")).split()[2:]
    assert command(capsys, *suggestion)[0] == 0
    status, output, _ = command(capsys, "replay", "broken")
    assert (status, "reproduced" in output) == (1, True)


def test_json_is_all_that_is_printed_even_when_a_protocol_prints(capsys, tmp_path):
    (tmp_path / "noisy.py").write_text("async def shout(node):\n    print('hello')\n")
    status, output, _ = command(
        capsys, "run", "line:n=2", "--protocol", "noisy:shout", "--json", "--out", "run"
    )
    assert (status, output) == (0, (tmp_path / "run" / "summary.json").read_text())


def test_a_protocol_in_a_package(capsys, tmp_path):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / "__init__.py").write_text("ANSWER = 42")
    (tmp_path / "lab" / "ask.py").write_text(
        "from . import ANSWER\nasync def ask(node):\n    return ANSWER\n"
    )
    assert command(capsys, "run", "line:n=1", "--protocol", "lab.ask:ask", "--out", "run")[0] == 0
    assert json.loads((tmp_path / "run" / "results.jsonl").read_text())["result"] == 42


FILES = {
    "empty.csv": "",
    "nan.csv": "id,x,y\n1,0,0\n2,nan,0\n",
    "twice.csv": "id,x,y\n1,0,0\n1,1,0\n",
    "ok.csv": "id,x,y\n1,0,0\n2,5,0\n",
    "far.csv": "u,v\n1,2\n",
    "mine.py": "def plain(node): pass\nasync def flood(node): pass\n",
    "typo.py": "async def flood(node)\n",
}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("run missing.csv", "missing.csv"),
        ("run empty.csv", "empty"),
        ("run nan.csv", "line 3"),
        ("run twice.csv", "line 3"),
        ("run ok.csv --links far.csv --range 1", "range"),
        ("run ok.csv --links far.csv --adversary all", "nothing for --adversary"),
        ("run --alpha 0", "alpha must be a number in (0, 1]"),
        ("run --alpha 1.5", "alpha must be"),
        ("run --alpha nan", "alpha must be"),
        ("run --alpha high", "--alpha"),
        ("run --epsilon 0", "epsilon must be a positive"),
        ("run --range -1", "range must be a positive"),
        ("run --protocol loss", "did you mean 'los'"),
        ("run --protocol plos --alpha 0.5", "--anyway"),
        ("run --protocol los:beta=5", "beta"),
        ("run mine.py", "give it as --protocol"),
        ("hunt mine.py:flood", "give it as --protocol"),
        ("run --protocol mine", "mine.py:name"),
        ("run --protocol mine.py", "mine.py:name"),
        ("run --protocol mine.py:flod", "did you mean 'flood'"),
        ("run --protocol mine.py:plain", "async def"),
        ("run --protocol typo.py:flood", "line 1"),
        ("run --protocol nowhere.py:flood", "does not exist"),
        ("run --protocol nowhere:flood", "No module named 'nowhere'"),
        ("run --adversary randon", "did you mean 'random'"),
        ("run unifrom:n=5", "did you mean 'uniform'"),
        ("run uniform:n=200000,degree=199999", "--limit links="),
        ("run --limit nodes=10", "--limit nodes="),
        ("run --limit node=10", "did you mean 'nodes'"),
        ("run --log message", "did you mean 'messages'"),
        ("run --protocl los", "did you mean --protocol"),
        ("run --synchronizer fast", "key=value"),
        ("run --workers 0", "--workers"),
        ("run --out ok.csv", "is a file"),
        ("run --out ok.csv/run", "cannot write"),
        ("rn", "did you mean 'run'"),
        ("replay .", "not a run folder"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(words, cause, capsys, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    status, output, message = command(capsys, *words.split())
    assert (status, output) == (2, "")
    assert cause in message
    assert message.count("\n") == 1
    assert {path.name for path in tmp_path.iterdir()} == FILES.keys()


def test_list_names_everything(capsys):
    status, output, _ = command(capsys, "list")
    assert status == 0
    assert all(
        name in output for name in ("plos-lean", "yao-sink", "jammer", "burst:p=0.1", "ladder", "GeoJSON")
    )


def test_help_loads_no_heavy_library():
    script = f"""
import contextlib, sys
from emulator.cli.main import main
for words in [[], *([name] for name in {list(COMMANDS)})]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
print(sorted({{"numpy", "trio", "duckdb", "matplotlib", "distributed"}} & set(sys.modules)))
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert output.count("usage:") == len(COMMANDS) + 1
    assert output.endswith("[]\n")


def test_a_long_run_shows_a_progress_bar_on_a_terminal():
    screen, terminal = pty.openpty()
    words = [
        sys.executable,
        "-m",
        "emulator",
        "run",
        "--protocol",
        "gossip:rounds=999999",
        "--max-rounds",
        "999999",
    ]
    shown = bytearray()
    with subprocess.Popen(
        [*words, "--log", "rounds"], stderr=terminal, env={**os.environ, "TERM": "xterm"}
    ) as run:
        os.set_blocking(screen, False)

        def shows_round():
            with contextlib.suppress(BlockingIOError):
                shown.extend(os.read(screen, 4096))
            return b"round " in shown

        try:
            wait_until(shows_round)
        finally:
            run.kill()
    assert b"0:00:" in shown


def test_text_cannot_turn_the_terminals_direction_round():
    assert "a\\u202eb" in repr(emulator.run("line:n=1", claims(lambda run: "a\u202eb")(gossip)))


@pytest.mark.parametrize(("fault", "is_offered"), [("loss:p=0", False), ("loss:p=0.5", True)])
def test_explain_is_offered_only_where_a_fault_struck(tmp_path, capsys, fault, is_offered):
    status, output, _ = command(
        capsys, "run", "line:n=4", "--max-rounds", 2, "--fault", fault, "--no-report", "--out", tmp_path / "a"
    )
    assert (status, "greyzone explain" in output) == (1, is_offered)
    assert ("greyzone explain" in command(capsys, "logs", tmp_path / "a")[1]) == is_offered


@pytest.mark.parametrize(
    ("words", "errors"),
    [
        ("run --protocol gossip --no-report", subprocess.STDOUT),
        ("run --protocol gossip --no-report --json", subprocess.STDOUT),
        ("compare --protocol gabriel", subprocess.STDOUT),
        ("run --protocol gossip --no-report", subprocess.DEVNULL),
    ],
)
def test_a_range_chosen_for_outliers_is_said_once(tmp_path, words, errors):
    (tmp_path / "far.csv").write_text("x,y\n" + "".join(f"{x},0\n" for x in (*range(19), 500)))
    name, *rest = words.split()
    arguments = [sys.executable, "-m", "emulator", name, "far.csv", *rest]
    output = subprocess.check_output(arguments, stderr=errors, cwd=tmp_path, text=True)
    assert output.count("--range 1 joins") == 1
