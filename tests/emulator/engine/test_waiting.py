"""receive, timers, sleep, the disk and --rounds."""

import threading
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

import emulator
from node_agent import endless, lean, measures, stack, topology
from tests.living import faults, restless, restless_above, restless_below
from tests.runs import PAIR, ROW, copies_add_up, events_of

NETWORK = "uniform:n=7,degree=3"
SEEDS = st.integers(0, 10**6)


def assert_alike(waiting, polling, **options):
    first, second = (emulator.run(NETWORK, protocol, **options) for protocol in (waiting, polling))
    assert first.verdict == second.verdict
    assert not first.errors
    assert first.results == second.results
    for key in ("rounds", "messages", "bytes", "measures"):
        assert first.summary.get(key) == second.summary.get(key)
    assert copies_add_up(first.summary)


@given(SEEDS, faults(max_size=4), st.sampled_from([None, 9]), st.booleans())
def test_waiting_equals_polling(seed, faults, rounds, links_change):
    links = {"alpha": 0.4, "adversary": "random:each_round=true"} if links_change else {}
    assert_alike(restless, partial(restless, polls=True), seed=seed, faults=faults, rounds=rounds, **links)


@given(SEEDS, faults(max_size=2))
def test_waiting_equals_polling_over_the_synchronizer(seed, faults):
    waiting, polling = (partial(restless, polls=polls, turns=4) for polls in (False, True))
    assert_alike(waiting, polling, seed=seed, faults=faults, reliable="discovery=4,timeout=8")


@given(SEEDS, faults(max_size=3))
def test_waiting_equals_polling_in_a_stack(seed, faults):
    both = stack(restless_below, restless_above)
    assert_alike(both, partial(both, polls=True, polls_below=True), seed=seed, faults=faults)


@given(SEEDS, faults(max_size=3))
def test_waiting_equals_polling_under_lean(seed, faults):
    @measures(lambda run: {"diaries": repr(run.states)})
    @topology()
    async def keeps_all(node, polls=False):
        await restless(node, polls=polls, turns=3)
        if node.round < 40:
            await node.sleep(40 - node.round)
        node.broadcast(0)
        return [sender for sender, _ in await node.next_round() if sender != node.id]

    pruned = lean(keeps_all)
    assert_alike(pruned, partial(pruned, polls=True), seed=seed, faults=faults)


@pytest.mark.parametrize("in_step", [False, True])
def test_a_timer_of_the_base_never_reaches_the_pruning(in_step):
    @topology()
    async def forgetful(node):
        for rounds in range(2, 20):
            node.timer(rounds, "left over")
        node.broadcast(0)
        return [sender for sender, _ in await node.next_round()]

    assert emulator.run(NETWORK, lean(forgetful, in_step=in_step)).verdict == "pass"


@pytest.mark.parametrize("seed", range(5))
def test_layers_hide_from_a_protocol_that_waits(seed):
    async def dawdles(node):
        await node.sleep(1 + node.id)

    alone = emulator.run(NETWORK, restless, seed=seed).results
    assert emulator.run(NETWORK, stack(dawdles, restless), seed=seed).results == alone
    rough = {"faults": ["loss:p=0.2", "delay:max=1", "pause:p=0.5,rounds=45-55"], "reliable": True}
    assert emulator.run(NETWORK, restless, seed=seed, **rough).results == alone


@pytest.mark.parametrize("wait", ["timer", "timeout", "sleep"])
def test_a_million_idle_rounds_cost_no_lines_and_no_turns(wait, tmp_path):
    async def patient(node, rounds):
        if wait == "timer":
            node.timer(rounds)
        await (node.sleep(rounds) if wait == "sleep" else node.receive(None if wait == "timer" else rounds))
        node.broadcast("awake")
        return node.round, len(await node.next_round())

    lines = []
    for rounds in (2, 10**6):
        out, stages = tmp_path / str(rounds), []
        options = {"faults": ["burst:p=0"], "max_rounds": 10**7, "log": "messages", "report": False}
        options["_progress"] = lambda stage, _gauge, stages=stages: stages.append(stage)
        result = emulator.run(PAIR, partial(patient, rounds=rounds), range=1, out=out, **options)
        assert result.results == {1: (rounds, 1), 2: (rounds, 1)}
        turns = [(event["round"], event["nodes"]) for event in events_of(out, "round")]
        assert turns == [(0, 2), (rounds, 2), (rounds + 1, 2)]
        assert sum(stage.startswith("round") for stage in stages) == 3
        lines.append(len(events_of(out)))
    assert lines[0] == lines[1]


def test_a_token_wakes_only_the_nodes_that_it_reaches(tmp_path):
    async def relay(node):
        if node.id:
            await node.receive()
        node.send(node.id + 1, "token")
        return node.round

    result = emulator.run("line:n=200", relay, out=tmp_path / "run", report=False)
    assert result.results == {id: id for id in range(200)}
    assert sum(event["nodes"] for event in events_of(tmp_path / "run", "round")) == 200 + 199


async def listens(node):
    if node.id == 1:
        node.broadcast("once")
    return await node.receive()


def test_a_receive_that_nothing_can_end_is_a_deadlock_at_once():
    finishes = emulator.run(ROW, listens, range=1).claims[0]
    assert (finishes.verdict, finishes.detail) == ("fail", "deadlock in round 1")
    assert finishes.witness.nodes == [1, 3]
    for advice in ("no message or timer is left", "timeout", "@endless", "--rounds"):
        assert advice in finishes.witness.message


@pytest.mark.parametrize(
    ("fault", "round"), [("delay:min=50,max=50", 51), ("crash:node=1,round=3,restart=70", 71)]
)
def test_a_deadlock_waits_for_what_is_still_to_come(fault, round):
    assert (
        emulator.run(ROW, listens, range=1, faults=[fault]).claims[0].detail == f"deadlock in round {round}"
    )


def test_a_cancelled_timer_does_not_put_off_a_deadlock():
    async def regrets(node):
        node.timer(500).cancel()
        await node.receive()

    assert emulator.run(PAIR, regrets).claims[0].detail == "deadlock in round 0"


def test_a_timer_stands_at_the_nodes_own_id_and_is_no_message():
    async def protocol(node):
        node.broadcast("hello")
        for name in ("first", "second"):
            node.timer(1, name)
        return await node.receive()

    result = emulator.run(ROW, protocol, range=1)
    assert result.results[2] == [(1, "hello"), (2, "first"), (2, "second"), (3, "hello")]
    assert (result.summary["messages"], result.summary["deliveries"]) == (3, 4)
    lossy = emulator.run(ROW, protocol, range=1, faults=["duplicate:p=1", "delay:min=1", "loss:p=1"])
    assert lossy.results[2] == [(2, "first"), (2, "second")]


def test_a_crash_clears_timers():
    async def protocol(node):
        if node.round == 0:
            node.timer(5, "old")
        return await node.receive(10), node.round

    results = emulator.run(PAIR, protocol, faults=["crash:node=1,round=2,restart=3"]).results
    assert results == {1: ([], 13), 2: ([(2, "old")], 5)}


def test_a_sleeper_loses_its_mail_and_keeps_its_timers():
    async def protocol(node):
        if node.id == 1:
            node.timer(2, "due")
            await node.sleep(4)
            return node.round, await node.receive()
        for _ in range(5):
            node.broadcast(node.round)
            await node.next_round()
        return None

    result = emulator.run(PAIR, protocol, range=1)
    assert result.results[1] == (4, [(1, "due"), (2, 4)])
    assert result.summary["drops"] == {"asleep": 4}


@pytest.mark.parametrize("options", [{}, {"reliable": "discovery=1,timeout=4"}])
def test_the_disk_outlives_a_crash_but_not_what_a_finally_writes(options):
    async def protocol(node):
        disk = node.disk
        starts = disk.setdefault("starts", [])
        starts.append(len(starts))
        try:
            await node.sleep(20)
            return dict(disk, starts=list(starts))
        finally:
            starts.append("too late")
            disk["saved"] = node.disk["also"] = True

    crashes = ["crash:node=1,round=2,restart=4", "crash:node=1,round=6,restart=7"]
    results = emulator.run(PAIR, protocol, faults=crashes, **options).results
    assert results == {1: {"starts": [0, 1, 2]}, 2: {"starts": [0]}}


def test_a_node_that_crashes_unwinds_unseen():
    async def protocol(node):
        try:
            await node.receive()
        finally:
            node.disk["first use"] = True
            node.show(stage="unwinding")
            node.broadcast("goodbye")

    async def looks(node):
        return dict(node.disk) if node.round else await protocol(node)

    result = emulator.run(PAIR, looks, range=1, rounds=9, faults=["crash:node=1,round=2,restart=3"])
    assert (result.results, result.summary["messages"]) == ({1: {}, 2: {}}, 0)


async def counts(node):
    while True:
        node.show(result=node.round)
        await node.next_round()


@pytest.mark.parametrize("rounds", [0, 1, 1500])
def test_with_rounds_nodes_take_turns_up_to_that_round(rounds):
    result = emulator.run(PAIR, counts, rounds=rounds)
    assert (result.verdict, result.summary["rounds"]) == ("pass", rounds)
    assert result.results == {1: rounds, 2: rounds}


def test_rounds_replaces_the_length_of_an_endless_protocol_and_max_rounds_still_fails():
    protocol = endless(rounds=7)(counts)
    assert emulator.run(PAIR, protocol).results[1] == 7
    assert emulator.run(PAIR, protocol, rounds=12).results[1] == 12
    assert "round limit" in emulator.run(PAIR, protocol, max_rounds=5).claims[0].detail
    assert emulator.run(PAIR, counts, max_rounds=5).verdict == "fail"


def test_with_rounds_there_is_no_deadlock_but_a_warning():
    result = emulator.run(ROW, listens, range=1, rounds=10**9)
    assert (result.verdict, result.summary["rounds"]) == ("pass", 10**9)
    assert "--rounds stopped 2 nodes" in result.warnings[0]


def test_rounds_does_not_stretch_a_run_whose_nodes_have_returned():
    assert emulator.run(PAIR, "gossip:rounds=3", rounds=50).summary["rounds"] == 3


def test_the_round_limit_says_where_a_layer_may_hide_a_deadlock():
    async def waits(node):
        await node.receive()

    async def polls(node):
        while True:
            await node.next_round()

    def message(protocol, **options):
        finishes = emulator.run("line:n=2", protocol, max_rounds=60, **options).claims[0]
        assert "round limit" in finishes.detail
        return finishes.witness.message

    assert "deadlock under --reliable" in message(waits, reliable=True)
    assert "deadlock in the lower protocol" in message(stack(waits, lambda node, _result: waits(node)))
    assert "deadlock" not in message(polls)


def test_a_finally_cannot_write_to_a_disk_that_holds_a_lock():
    async def protocol(node):
        store = node.disk.setdefault("store", {"lock": threading.Lock(), "notes": []})
        if node.round:
            return list(store["notes"])
        store["notes"].append("before")
        try:
            await node.receive()
        finally:
            store["notes"].append("while crashing")

    result = emulator.run("line:n=1", protocol, faults=["crash:node=0,round=1,restart=2"])
    assert result.results == {0: ["before"]}
