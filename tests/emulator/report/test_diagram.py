"""What the diagram holds, and its export."""

import shutil
from xml.etree import ElementTree

import networkx as nx
import pytest

import emulator
from emulator.cli.main import main
from emulator.folder.stored import StoredRun
from emulator.report import excerpt
from emulator.report.diagram import diagram_of
from node_agent import claims
from tests.emulator.report import protocols
from tests.emulator.report.browsing import events
from tests.emulator.report.protocols import MARKUP
from tests.paths import ROOT


def told(diagram):
    return [
        row.label or (row.first, [[line.text for line in cell] for cell in row.cells]) for row in diagram.rows
    ]


def test_a_finding_is_told_whole_and_its_idle_stretch_folds(finding):
    diagram = diagram_of(StoredRun(finding.folder))
    assert told(diagram) == [
        (0, [['paid=0 role="payer"', 'to 1: ["pay",5]'], ['paid=0 role="payee"']]),
        (1, [[], ["paid=1", 'to 0: "ok"', "to 0: lost"]]),
        "rounds 2 to 499999: idle",
        (500_000, [['timer "retry"', 'to 1: ["pay",5]'], []]),
        (500_001, [[], ["paid=2", 'to 0: "ok"']]),
    ]
    assert diagram.failure == (500_001, "paid_once fails in round 500001: paid twice", ["1"], "")
    assert [(copy.is_lost, copy.is_struck) for copy in diagram.bands.arrows].count((True, True)) == 1


def test_busy_rounds_far_from_a_fault_fold_and_every_message_is_counted(run):
    result = run(
        "line:n=2", protocol="gossip:rounds=200", faults=["crash:node=0,round=90,restart=91"], log="messages"
    )
    rows = diagram_of(StoredRun(result.folder)).rows
    shown = [row for row in rows if row.cells]
    assert {89, 90, 91, 92, result.summary["rounds"]} <= {row.first for row in shown} and len(shown) < 25
    folded = sum(int(row.label.split("folded: ")[1].split()[0]) for row in rows if row.label)
    drawn = sum(line.tone == "send" for row in shown for cell in row.cells for line in cell)
    assert folded + drawn == result.summary["messages"]
    asked = diagram_of(StoredRun(result.folder), first=10, last=60).rows
    assert [row.first for row in asked if row.cells] == list(range(10, 61))


def test_a_crash_among_many_losses_is_not_folded_away(run):
    faults = ["loss:p=0.5", "crash:node=0,round=40,restart=60"]
    result = run("line:n=2", protocol="gossip:rounds=200", faults=faults, log="messages")
    assert {40, 60} <= {row.first for row in diagram_of(StoredRun(result.folder)).rows if row.cells}


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("delay:min=2,max=2", "to 1: delayed, 2 rounds late"),
        ("duplicate:p=1", "to 1: duplicated"),
        ("collisions", "to 1: collides (0, 1 on the air)"),
        ("pause:node=0,rounds=1-2", "pauses"),
        ("late:min=1,max=1", "has not started"),
        ("battery:capacity=1e-9", "crashes (battery)"),
    ],
)
def test_each_fault_is_marked(run, fault, words):
    result = run("line:n=2", protocol="gossip:rounds=5", faults=[fault], log="messages")
    rows = diagram_of(StoredRun(result.folder)).rows
    assert ("fault", words, None) in [line for row in rows if row.cells for line in row.cells[0]]


@pytest.mark.parametrize(
    "fault", ["loss:p=0.5", "delay", "crash:p=0.5,round=2,restart=12", "late:min=9,max=12"]
)
def test_faults_that_struck_at_random_are_not_passed_off_as_guilty(run, tmp_path, fault):
    result = run("line:n=12,spacing=0.9", protocol=protocols.counting, faults=[fault], log="messages")
    assert "greyzone explain" in diagram_of(StoredRun(result.folder)).remarks[0]
    assert emulator.explain(result, out=tmp_path / "cause", report=False).faults
    assert diagram_of(StoredRun(tmp_path / "cause")).remarks == []


@claims(lambda run: all(run.results.values()) or len(run.results) < 2)
async def greets(node):
    node.broadcast(node.position)
    return bool(await node.next_round()) and node.position[1] == 0


@pytest.mark.parametrize(
    ("fault", "worded"),
    [("loss", "loss:p=1,links="), ("loss:p=0.3", "loss:p=0.3,links="), ("position:error=0.5", "position:")],
)
def test_a_finding_is_never_doubted_however_it_is_worded(tmp_path, fault, worded):
    def remarks(name):
        return diagram_of(StoredRun(tmp_path / name)).remarks

    found = emulator.hunt(greets, "line:n=2", alpha=1, faults=[fault], trials=50, out=tmp_path / "found")
    assert found.scenario.faults[0].startswith(worded)
    assert emulator.replay(tmp_path / "found", out=tmp_path / "again", allow_code=True).same
    assert emulator.explain(tmp_path / "found", out=tmp_path / "cause", allow_code=True).faults
    assert remarks("found") == remarks("again") == remarks("cause") == []
    emulator.run(found.scenario, faults=["loss:p=0.99"], out=tmp_path / "other")
    assert "whether it mattered" in remarks("other")[0]


def test_a_broadcast_that_comes_after_a_return_is_shown(run):
    async def hasty(node):
        await node.sleep(1 + 2 * node.id)
        node.broadcast("news")
        await node.next_round()

    rows = told(diagram_of(StoredRun(run("line:n=2", protocol=hasty, log="messages").folder)))
    assert (3, [[], ['to all: "news"', "to 0: lost (it has returned)"]]) in rows


def test_without_a_witness_it_follows_the_fault_to_where_it_ends(miscounted):
    diagram = diagram_of(StoredRun(miscounted.folder), "2")
    assert list(diagram.bands.lanes) == list("8765432")
    assert "what led to node 0 in round 11" in diagram_of(StoredRun(miscounted.folder)).title


@pytest.mark.parametrize("seed", range(3))
def test_each_lane_ends_with_the_last_round_from_which_a_chain_leads_there(run, seed):
    result = run(
        "uniform:n=25,degree=5", protocol="gossip:rounds=8", faults=["delay:max=3"], log="messages", seed=seed
    )
    graph = nx.DiGraph([((node, round), (node, round + 1)) for node in range(25) for round in range(9)])
    for each in events(result, "deliver"):
        graph.add_edge((each["peer"], each["sent_round"]), (each["node"], each["round"] + 1))
    past = nx.ancestors(graph, (3, 6)) | {(3, 6)}
    lanes = diagram_of(StoredRun(result.folder), "3", last=6).bands.lanes
    assert len(lanes) > 1
    assert lanes == {lane: max(round for node, round in past if str(node) == lane) for lane in lanes}


def test_a_log_too_large_to_hold_is_read_around_the_chosen_node(run, monkeypatch):
    stored = StoredRun(run("line:n=200,spacing=0.9", protocol="gossip:rounds=4", log="messages").folder)
    whole = told(diagram_of(stored, "190"))
    monkeypatch.setitem(excerpt.ROOM, "single messages", 60_000)
    assert told(diagram_of(stored, "190")) == whole


@pytest.mark.parametrize(("suffix", "opening"), [(".svg", b"<?xml"), (".png", b"\x89PNG"), (".pdf", b"%PDF")])
def test_export_gives_the_same_bytes_twice(finding, tmp_path, suffix, opening):
    files = [tmp_path / f"{name}{suffix}" for name in "ab"]
    assert [main(["export", str(finding.folder), str(file), "--diagram"]) for file in files] == [0, 0]
    assert files[0].read_bytes() == files[1].read_bytes() and files[0].read_bytes().startswith(opening)


def test_exported_markup_stays_text(run, tmp_path):
    positions = {label: (0.1 * i, 0) for i, label in enumerate(MARKUP)}
    folder = run(positions, protocol=protocols.markup, range=1, log="messages").folder
    assert main(["export", str(folder), str(tmp_path / "a.svg"), "--node", MARKUP[3]]) == 0
    assert not [
        each for each in ElementTree.parse(tmp_path / "a.svg").iter() if each.tag.endswith(("script", "img"))
    ]
    assert "$x^$" in (tmp_path / "a.svg").read_text()


def test_folders_of_the_first_release_have_a_page_and_a_diagram(tmp_path):
    scenarios = sorted((ROOT / "tests" / "stored_runs" / "format-1").rglob("scenario.toml"))
    assert scenarios
    for scenario in scenarios:
        folder = shutil.copytree(scenario.parent, tmp_path / scenario.parent.name)
        assert main(["report", str(folder)]) == 0
        assert diagram_of(StoredRun(folder)).rows


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["a.graphml", "--diagram"], "a diagram is a picture"),
        (["a.svg", "--node", "9"], "9"),
        (["a.svg", "--round", "600000-"], "the run ends in round 500001"),
        (["a.svg", "--round", "5-2"], "rising range"),
    ],
)
def test_a_refused_diagram_leaves_no_file(finding, tmp_path, capsys, words, said):
    assert main(["export", str(finding.folder), str(tmp_path / words[0]), *words[1:]]) == 2
    assert said in capsys.readouterr().err and not list(tmp_path.iterdir())
