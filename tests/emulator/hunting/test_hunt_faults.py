"""How a hunt aims, shrinks and words its faults."""

import re

import pytest

import emulator
from emulator import Fault
from emulator.faults.builtin import FAULTS, Loss
from emulator.hunting.search import hunt
from node_agent import claims
from tests.emulator.hunting.protocols import roll_call
from topologies.specs import Spec


def faults_of(finding):
    return [fault["fault"] for fault in finding.result.summary["faults"]]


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
