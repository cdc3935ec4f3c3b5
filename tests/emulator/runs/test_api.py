import asyncio
import gc
import logging
import math
import signal
import sys
import threading
from functools import partial

import numpy as np
import pytest
import structlog
import trio

import emulator
from emulator import InputError, Scenario, Witness
from node_agent import assumes, claims, measures, topology
from tests.runs import PAIR, ROW, contents, events_of

POINTS = np.random.default_rng(1).random((30, 2)) * 3


def host_settings():
    root = logging.getLogger()
    handlers = signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGURG)
    return (
        gc.get_threshold(),
        gc.isenabled(),
        structlog.is_configured(),
        root.level,
        root.handlers[:],
        handlers,
    )


def test_a_run_leaves_the_host_as_it_found_it(tmp_path):
    before, threads = host_settings(), threading.active_count()
    emulator.run(POINTS, "gossip", range=1, out=tmp_path)
    assert host_settings() == before
    assert threading.active_count() == threads


def test_the_hosts_structlog_configuration_does_not_reach_the_log(tmp_path):
    async def speak(node):
        node.log.bind(mood="fine").info(
            "hello", round="mine", nan=float("nan"), thing=object(), tags={"b", "a"}
        )

    structlog.configure(processors=[lambda *_: 1 / 0])
    try:
        emulator.run(PAIR, speak, range=1, out=tmp_path, report=False)
    finally:
        structlog.reset_defaults()
    data = {"mood": "fine", "round": "mine", "nan": "nan", "thing": "<object object>", "tags": ["a", "b"]}
    assert events_of(tmp_path, "hello")[0] == {
        "event": "hello",
        "round": 0,
        "node": 1,
        "level": "info",
        "data": data,
    }


@pytest.mark.parametrize(
    ("log", "shown"),
    [("rounds", ["warning"]), ("decisions", ["info", "warning"]), ("messages", ["debug", "info", "warning"])],
)
def test_the_log_level_filters_a_users_events(log, shown, tmp_path):
    async def speak(node):
        for level in ("debug", "info", "warning"):
            getattr(node.log, level)("said")

    emulator.run({1: (0, 0)}, speak, range=1, log=log, out=tmp_path, report=False)
    assert [event["level"] for event in events_of(tmp_path, "said")] == shown


def test_the_async_form_works_under_trio_and_asyncio_and_the_sync_form_in_a_notebooks_loop():
    expected = emulator.run(POINTS, "gossip", range=1).results

    async def awaited():
        return (await emulator.run_async(POINTS, "gossip", range=1)).results

    async def blocking():
        return emulator.run(POINTS, "gossip", range=1).results

    assert trio.run(awaited) == asyncio.run(awaited()) == asyncio.run(blocking()) == expected
    with pytest.raises(InputError, match="run_async"):
        trio.run(blocking)


def test_cancelling_the_async_form_stops_the_run():
    started, stopped = threading.Event(), threading.Event()

    async def endless(node):
        try:
            while True:
                started.set()
                await node.next_round()
        finally:
            stopped.set()

    async def cancel_once_started():
        async with trio.open_nursery() as nursery:
            nursery.start_soon(lambda: emulator.run_async(PAIR, endless, range=1, max_rounds=10**12))
            await trio.to_thread.run_sync(started.wait)
            nursery.cancel_scope.cancel()

    trio.run(cancel_once_started)
    assert stopped.wait(60)


def test_one_scenario_object_twice_with_messages_in_flight(tmp_path):
    scenario = Scenario(POINTS, "gossip", range=1, faults=["delay:max=5", "burst"], log="messages")
    assert emulator.run(scenario, out=tmp_path / "a").summary["copies"]["in_flight"] > 0
    emulator.run(scenario, out=tmp_path / "b")
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_two_protocols_under_one_seed_meet_the_same_network():
    first, second = (
        emulator.run("clusters:n=40", protocol, alpha=0.4, seed=3) for protocol in ("gossip", "los")
    )
    assert (first.positions, first.links) == (second.positions, second.links)


def judged(check, **options):
    @claims(check)
    async def identity(node):
        return node.id

    return emulator.run(ROW, identity, range=1, **options)


def asserts(outcome):
    assert outcome.results[2] == 0, "node 2 is wrong"


@pytest.mark.parametrize(
    ("check", "verdict", "message"),
    [
        (lambda outcome: outcome.results == {1: 1, 2: 2, 3: 3}, "pass", None),
        (lambda outcome: np.all([True]), "pass", None),
        (lambda outcome: None, "pass", None),
        (lambda outcome: False, "fail", "returned False"),
        (lambda outcome: "too few", "fail", "too few"),
        (lambda outcome: Witness("this link", edges=[(1, 2)]), "fail", "this link"),
        (lambda outcome: Witness("no pairs", edges=[1, 2]), "fail", "no pairs (not drawn"),
        (lambda outcome: Witness("no list", nodes=3), "fail", "no list (not drawn"),
        (lambda outcome: sys.exit(0), "unknown", "SystemExit"),
        (asserts, "fail", "node 2 is wrong"),
        (lambda outcome: outcome.results[9], "unknown", "KeyError: 9"),
        (lambda outcome: 0, "unknown", "not int"),
    ],
)
def test_a_users_claim(check, verdict, message):
    result = judged(check)
    assert result.verdict == result.claims[-1].verdict == verdict
    assert (
        result.claims[-1].witness is None if message is None else message in result.claims[-1].witness.message
    )


def test_a_claim_sees_the_surviving_network():
    seen = []
    judged(seen.append, faults=["crash:node=3"])
    (outcome,) = seen
    assert (outcome.crashed, outcome.links, outcome.positions) == ({3}, [(1, 2)], {1: (0, 0), 2: (0.9, 0)})
    assert list(outcome.graph.edges(data="length")) == [(1, 2, 0.9)]


def test_claims_are_unknown_when_the_run_does_not_finish():
    result = emulator.run(ROW, "los", range=1, max_rounds=1)
    assert [claim.verdict for claim in result.claims] == ["fail", "unknown"]
    assert result.edges == []


@measures(lambda outcome: {"kept": len(outcome.edges)})
@assumes(unit_disk="it trusts every link")
@topology(max_degree=lambda params, most: most)
async def keep_all(node, most=2):
    node.broadcast(0)
    return {sender for sender, _ in await node.next_round()}


def test_declarations_are_checked():
    assert emulator.run(ROW, keep_all, range=1).summary["measures"] == {"kept": 2}
    assert emulator.run(ROW, f"{__file__}:keep_all:most=1", range=1).verdict == "fail"
    with pytest.raises(InputError, match=r"needs alpha = 1.*it trusts every link.*--anyway"):
        emulator.run(ROW, keep_all, range=1, alpha=0.5)
    assert emulator.run(ROW, keep_all, range=1, alpha=0.5, anyway=True).verdict == "pass"


def test_a_mistyped_option_gets_the_nearest_name():
    with pytest.raises(InputError, match="did you mean 'epsilon'"):
        emulator.run(ROW, epsilom=0.1)


def test_a_partial_keeps_the_claims_and_gives_its_options_to_the_bounds():
    @topology(max_degree=lambda params, most: most)
    async def everyone(node, most=2):
        node.broadcast(None)
        return [sender for sender, _ in await node.next_round()]

    results = [emulator.run(ROW, partial(everyone, most=most), range=1) for most in (1, 2)]
    assert [result.verdict for result in results] == ["fail", "pass"]
    assert results[0].summary["protocol"] == "<python>:everyone"


@pytest.mark.parametrize("bound", ["2", math.nan])
def test_a_bound_is_a_number(bound):
    @topology(stretch=bound)
    async def nobody(node):
        return []

    with pytest.raises(InputError, match="stretch must be a number"):
        emulator.run(ROW, nobody, range=1)


def test_any_result_and_any_form_of_exc_info_reach_the_folder(tmp_path):
    class Unprintable:
        def __repr__(self):
            raise ValueError

    async def odd(node):
        node.log.error("gave up", exc_info=KeyError(5))
        return 10**5000, Unprintable()

    emulator.run("line:n=1", odd, out=tmp_path, report=False)
    assert f'["1{"0" * 5000}","<Unprintable>"]' in (tmp_path / "results.jsonl").read_text()
    assert events_of(tmp_path, "gave up")[0]["data"] == {"exception": "KeyError: 5"}


@pytest.mark.parametrize("decorator", [topology, claims, measures])
def test_a_decorator_without_parentheses_is_explained(decorator):
    with pytest.raises(TypeError, match="write @"):
        decorator(keep_all)


def test_arguments_in_the_wrong_place_are_explained():
    with pytest.raises(InputError, match="protocol="):
        emulator.run(keep_all)
    with pytest.raises(InputError, match="out="):
        emulator.open_log(emulator.run(ROW, "gossip").folder)


def test_a_partial_of_an_object_is_named_after_its_class():
    class Idle:
        async def __call__(self, node, rounds):
            await node.sleep(rounds)

    assert emulator.run("line:n=2", partial(Idle(), rounds=1)).summary["protocol"] == "<python>:Idle"
