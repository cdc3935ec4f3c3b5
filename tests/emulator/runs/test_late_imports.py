"""A file that is imported inside a function serves from every entry point, as one at the top does."""

import csv
import shutil
import subprocess
import sys

import pytest

import emulator
from emulator.cluster.parcels import pack
from emulator.scenario.program import load_protocol
from tests.runs import command, contents

FILES = {
    "mine.py": """
from dataclasses import dataclass
from early import one
from node_agent import claims

@dataclass
class Own:
    total: int

def all_heard(run):
    from words import Word
    return all(result == (Own(6), [Word(3)]) for result in run.results.values()) or len(run.results) < 2

@claims(all_heard)
async def talk(node):
    from early import two
    from tools.sums import total
    import words
    node.broadcast(words.Word(one() + two()))
    heard = [word for _, word in await node.next_round()]
    return total(), heard

async def breaks(node):
    import broken

def everything(zone):
    from early import one
    import words
    return []

if __name__ == "__main__":
    import script_only
""",
    "early.py": "def one():\n    return 1\ndef two():\n    return 2\n",
    "words.py": "import dataclasses\n@dataclasses.dataclass\nclass Word:\n    size: int\n",
    "tools/sums.py": "from . import six\nfrom mine import Own\ndef total():\n    return Own(six.SIX)\n",
    "tools/six.py": "SIX = 6\n",
    "broken.py": "def (",
}


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name, text in {**FILES, "script_only.py": ""}.items():
        (tmp_path / "home" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "home" / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "home"


def test_the_folder_holds_the_files_and_replays_without_them(home, capsys):
    words = ["run", "line:n=2", "--protocol", "home/mine.py:talk", "--no-report"]
    assert command(capsys, *words, "--out", "here")[0] == 0
    assert command(capsys, *words, "--out", "there", "--workers", 2)[0] == 0
    assert contents(home.parent / "here") == contents(home.parent / "there")
    assert contents(home.parent / "here/code").keys() == FILES.keys()
    assert not {"words", "tools", "mine"} & sys.modules.keys() and not list(home.rglob("*.pyc"))
    shutil.rmtree(home)
    assert command(capsys, "replay", "here", "--allow-code")[0] == 0


def test_a_function_from_python_is_stored_with_the_same_files(home):
    script = "import emulator, mine; emulator.run('line:n=2', mine.talk, out='../a', report=False)"
    subprocess.run([sys.executable, "-c", script], cwd=home, check=True)
    assert contents(home.parent / "a/code").keys() == FILES.keys()
    again = emulator.replay("a", allow_code=True)
    assert again.same_log and again.result.verdict == "pass"


def test_a_worker_needs_none_of_the_files(home):
    code = load_protocol("home/mine.py:talk")
    parcel = pack(emulator.Scenario("line:n=2", code), [code])
    shutil.rmtree(home)
    script = (
        "import sys, emulator; from emulator.cluster.parcels import unpack; "
        "scenario = unpack(sys.stdin.buffer.read()); print(emulator.run(scenario).verdict)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], input=parcel).strip() == b"pass"


def test_a_hunt_and_a_sweep_find_them(home, capsys):
    found = emulator.hunt("home/mine.py:talk", "line:n=2", alpha=1, faults=["loss"], trials=30)
    assert found.claim == "all_heard" and len(found.strikes) == 1
    (home / "grid.toml").write_text('deployment = "line:n=2"\nprotocol = "mine.py:talk"\nseed = [1, 2]\n')
    assert command(capsys, "sweep", home / "grid.toml", "--allow-code", "--out", "grid")[0] == 0
    (table,) = (home.parent / "grid").glob("*.csv")
    assert [row["verdict"] for row in csv.DictReader(table.read_text().splitlines())] == ["pass", "pass"]


def test_an_adversary_finds_them_before_the_run(home):
    assert (
        emulator.run("line:n=2,spacing=0.9", "gossip", alpha=0.5, adversary="home/mine.py:everything").links
        == []
    )


def test_a_mistake_in_such_a_file_shows_where_it_is_imported(home):
    (error, _) = emulator.run("line:n=2", "home/mine.py:breaks").errors
    assert error["error"].startswith("SyntaxError") and "import broken" in error["traceback"][-1]


def test_an_edit_counts_in_the_next_run(home):
    assert emulator.run("line:n=2", "home/mine.py:talk").verdict == "pass"
    (home / "tools/six.py").write_text("SIX = 7\n")
    assert emulator.run("line:n=2", "home/mine.py:talk").verdict == "fail"
