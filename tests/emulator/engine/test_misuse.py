"""A mistake gets a message that guesses its cause."""

import sys
from dataclasses import dataclass
from functools import partial

import pytest

import emulator
from emulator import InputError
from node_agent import always, endless, eventually
from tests.runs import PAIR


@dataclass
class Offer:
    term: int
    voters: set


@dataclass
class RefusalError(Exception):
    term: int


def assigns_input(node):
    node.input["role"] = "source"


def assigns_attribute(node):
    node.parent = 1


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda node: node.role, 'write node.input["role"]'),
        (lambda node: node.input.role, 'write node.input["role"]'),
        (lambda node: node.input["rôle"], "has only role"),
        (assigns_input, "node.input is read-only"),
        (assigns_attribute, "node.show()"),
        (
            lambda node: node.show(peers=(id for id in [1])),
            "peers, which holds a generator; wrap it in list()",
        ),
        (lambda node: node.show(best={"of": node}), "best, which holds a Node; show node.id"),
        (lambda node: node.show(lock=object()), "show() cannot store lock"),
        (lambda node: node.broadcast(Offer(1, {2})), "the field voters of Offer, which holds {2}"),
        (lambda node: node.send(2, [(Offer(1, {2}),)]), "the field voters of Offer"),
        (lambda node: node.broadcast(Offer), "msgpack cannot carry"),
        (lambda node: node.broadcast(RefusalError(1)), "msgpack cannot carry RefusalError"),
        (lambda node: node.show({"role": "leader"}), "name each field"),
        (lambda node: node.receive(0), "takes 1 round or more"),
        (lambda node: node.sleep(0.5), "the round is the unit of time"),
        (lambda node: node.timer("retry", 5), "timer(rounds, payload) takes a whole number"),
        (lambda node: node.timer(5, "retry"), "node.timer() waits for nothing"),
    ],
)
def test_a_mistake_on_a_node(mistake, advice):
    async def protocol(node):
        await mistake(node)

    result = emulator.run(PAIR, protocol, inputs={"all": {"role": "sink"}})
    assert advice in result.errors[0]["error"]
    assert result.errors[0]["traceback"][-1].startswith("test_misuse.py")


@pytest.mark.filterwarnings("ignore:coroutine .* was never awaited")
def test_a_wait_without_await():
    async def protocol(node):
        node.sleep(3)
        await node.receive(3)

    assert "without await" in emulator.run(PAIR, protocol).errors[0]["error"]


async def beacon(node, period=5):
    return period


@pytest.mark.parametrize(
    ("protocol", "options", "advice"),
    [
        (beacon, {"period": 3}, r"functools.partial\(beacon, period=3\)"),
        ("yao", {"k": 7}, "give the protocol as 'yao:k=7'"),
        ("raft", {"size": 3}, "give the protocol as 'raft:size=3'"),
    ],
)
def test_an_option_of_the_protocol_given_to_the_run(protocol, options, advice):
    with pytest.raises(InputError, match=advice):
        emulator.run(PAIR, protocol, **options)


def test_a_loop_without_end_that_is_not_declared():
    async def protocol(node, quitter=None):
        while node.id != quitter:
            node.show(round=node.round)
            await node.receive(400)

    assert "declare @endless" in emulator.run(PAIR, protocol).warnings[0]
    assert emulator.run(PAIR, partial(protocol, quitter=1)).warnings == []


def test_rounds_meant_for_the_protocol():
    assert "write gossip:rounds=2" in emulator.run(PAIR, "gossip", rounds=2).warnings[0]


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda: endless(beacon), r"write @endless\(rounds=N\)"),
        (lambda: endless(rounds=-1), "a whole number of rounds"),
        (lambda: endless(rounds=2)(endless(rounds=3)(beacon)), "declared twice"),
        (lambda: always(beacon), "a plain function of the run"),
        (lambda: eventually(len), "within=K"),
        (lambda: eventually(len, within=2.5), "a whole number of rounds"),
    ],
)
def test_a_mistake_in_a_declaration(mistake, advice):
    with pytest.raises(TypeError, match=advice):
        mistake()


def leaving_a_generator(farewell):
    async def inboxes(node):
        try:
            while True:
                yield await node.next_round()
        finally:
            await farewell(node)

    async def leave(node):
        async for _inbox in inboxes(node):
            break
        return [len(await node.next_round()) for _ in range(3)]

    return leave


def test_an_async_generator_that_is_left_is_closed_in_the_same_turn():
    async def farewell(node):
        node.broadcast("bye")

    hooks = sys.get_asyncgen_hooks()
    results = emulator.run("ring:n=200", leaving_a_generator(farewell)).results
    assert list(results.values()) == [[2, 0, 0]] * 200
    assert sys.get_asyncgen_hooks() == hooks


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_async_generator_that_waits_as_it_is_closed_fails_at_every_node():
    result = emulator.run("ring:n=200", leaving_a_generator(lambda node: node.next_round()))
    assert [error["round"] for error in result.errors] == [1] * len(result.errors)
    assert "next_round()" in result.errors[0]["error"]
