"""The count and the verdict, against plain enumeration of every fault that could be written."""

import json
from itertools import combinations, permutations, product

import pytest

import emulator
from emulator import hunt
from node_agent import claims
from tests.paths import CASES
from tests.runs import command

TRIANGLE = {0: (0, 0), 1: (0.4, 0), 2: (0.4, 0.8)}
"""With alpha 0.5, node 2 has two grey links."""


class Notes:
    """An object, because a hunt puts global sets back before each trial."""

    def __init__(self):
        self.seen = set()


NOTES = Notes()


@claims(lambda run: NOTES.seen.add(repr(run.results)))
async def echo(node):
    """What is sent later depends on what arrived."""
    heard = []
    if node.id < 2:
        node.broadcast("call")
    while node.round < 3:
        inbox = await node.next_round()
        heard.append((node.round, inbox))
        if node.round < 3 and node.id == 2 and inbox:
            node.send(inbox[0][0], "answer")
    return heard


def outcomes(work):
    NOTES.seen = set()
    answer = work()
    return answer, NOTES.seen


def copy_faults(kind):
    links = permutations(TRIANGLE, 2)
    return [f"{kind},links={u}-to-{v}@{round}" for u, v in links for round in ((1, 2) if u == 2 else (0,))]


def test_the_count_is_that_of_the_loss_schedules_in_which_every_fault_hits():
    def plainly():
        count = 0
        for grey in ([], [(0, 2)], [(1, 2)], [(0, 2), (1, 2)]):
            for faults in (each for k in range(3) for each in combinations(copy_faults("loss:p=1"), k)):
                result = emulator.run(TRIANGLE, echo, range=1, links=[(0, 1), *grey], faults=faults)
                count += all(fault["messages"] for fault in result.summary["faults"])
        return count

    found, seen = outcomes(lambda: hunt(echo, TRIANGLE, range=1, alpha=0.5, faults=["loss"], exhaustive=2))
    assert (found.trials, seen) == outcomes(plainly)
    assert found.complete and not found and "no schedule of up to 2 faults breaks it" in repr(found)


def test_mixed_faults_reach_every_outcome_that_plain_enumeration_does():
    crashes = [f"crash:node=2,round={round}" for round in range(4)]
    crashes += [f"crash:node=2,round={round},partial=true,links=2-to-{v}" for round in (2, 3) for v in (0, 1)]
    singles = [*copy_faults("duplicate:p=1"), *copy_faults("delay:min=1,max=1"), *crashes]

    def plainly():
        for faults in (each for k in range(3) for each in combinations(singles, k)):
            emulator.run(TRIANGLE, echo, range=1, faults=faults)

    named = ["duplicate", "delay:max=1", "crash:node=2"]
    found, seen = outcomes(lambda: hunt(echo, TRIANGLE, range=1, faults=named, exhaustive=2))
    # It also holds back one twin alone, which the list above does not.
    assert found.complete and seen > outcomes(plainly)[1]


def test_reordering_reaches_every_order_of_an_inbox():
    @claims(lambda run: NOTES.seen.add(run.results[1]))
    async def three(node):
        for word in "abc" if node.id == 0 else "":
            node.broadcast(word)
        return "".join(word for _, word in await node.next_round())

    for most, orders in ((1, 5), (2, 6)):
        assert (
            len(outcomes(lambda k=most: hunt(three, "line:n=2", faults=["reorder"], exhaustive=k))[1])
            == orders
        )


def test_every_restart_pause_and_late_start_is_counted():
    async def waits(node):
        await node.receive(timeout=2)

    stretches = sum(first < back for first, back in product(range(3), range(4)))
    for fault, count in (("crash", stretches + 3), ("pause", stretches), ("late:max=4", 4)):
        assert hunt(waits, "line:n=1", faults=[fault], exhaustive=1).trials == 1 + count


def test_the_fewest_faults_come_first(capsys, tmp_path):
    words = [
        "hunt",
        "line:n=2",
        "--protocol",
        f"{CASES / 'bugs' / 'arq2.py'}:bad",
        "--fault",
        "loss",
        "--json",
    ]
    status, text, _ = command(capsys, *words, "--exhaustive", 1)
    assert status == 0 and json.loads(text)["complete"] and json.loads(text)["trials"] == 5
    assert json.loads(text)["proof"].startswith("no schedule of up to 1 fault")
    status, text, _ = command(capsys, *words, "--exhaustive", 3, "--out", tmp_path / "r", "--no-report")
    answer = json.loads(text)
    assert (status, answer["complete"], answer["completed"], len(answer["strikes"])) == (1, False, 1, 2)


@pytest.mark.parametrize(("trials", "completed"), [(1, 0), (4, 0), (5, 1), (6, 1)])
def test_a_budget_that_ends_first_never_claims_more(trials, completed):
    found = hunt(
        f"{CASES / 'bugs' / 'arq2.py'}:good", "line:n=2", faults=["loss"], exhaustive=3, trials=trials
    )
    assert (found.complete, found.completed) == (False, completed)
    covered = ["no run without faults", "no schedule of up to 1 fault"][completed]
    assert found.proof.startswith(covered)
    assert f"the budget ended among the schedules of {completed + 1} fault" in found.proof


def test_nothing_is_claimed_before_every_choice_of_links_is_tried():
    found = hunt(echo, TRIANGLE, range=1, alpha=0.5, exhaustive=0, trials=3)
    assert found.completed is None and "no schedule" not in repr(found)


@pytest.mark.parametrize("case", ["grey_triple", "cluster_centres", "crossing"])
@pytest.mark.parametrize("protocol", ["los", "los-lean"])
def test_the_repaired_spanners_hold_for_every_adversary(protocol, case):
    assert hunt(protocol, CASES / f"{case}.csv", range=1, alpha=0.5, exhaustive=0, trials=300).complete


def test_los_as_published_does_not():
    assert hunt("los-published", CASES / "grey_triple.csv", range=1, alpha=0.5, exhaustive=0)


@claims(lambda run: "both" not in run.results.values())
async def failover(node):
    """Without faults it ends in round 1. Node 1 takes over after 8 silent rounds."""
    if node.id == 0:
        node.broadcast("mine")
        return "one"
    return "both" if not await node.receive(8) and await node.receive(8) else "one"


@pytest.mark.parametrize("fault", ["crash", "pause"])
def test_a_node_may_come_back_in_the_rounds_that_its_absence_adds(fault):
    found = hunt(failover, "line:n=2", faults=[fault], exhaustive=1)
    assert found and found.strikes[0].endswith("in round 8")


def test_a_proof_names_the_longest_fault_that_was_tried():
    found = hunt(failover, "line:n=2", faults=["delay"], exhaustive=1)
    assert found.complete and "where a delay lasts at most 3 rounds" in found.proof
    assert hunt(failover, "line:n=2", faults=["delay:max=8"], exhaustive=1)


def test_a_proof_about_a_fault_that_hits_nothing_comes_with_a_warning():
    found = hunt(failover, "line:n=2", faults=["duplicate", "loss:rounds=99"], exhaustive=1)
    assert found.complete and len(found.warnings) == 1
    assert "loss:rounds=99 had nothing to hit" in found.warnings[0]
