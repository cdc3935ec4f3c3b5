import asyncio
import sys
import time

import numpy as np
import pytest
import trio

import emulator
from node_agent import topology
from tests.runs import PAIR, ROW


def only_error(protocol, **options):
    result = emulator.run(ROW, protocol, range=1, **options)
    assert result.verdict == "fail"
    return result.errors[0]


def test_an_exception_is_reported_with_node_round_and_the_users_lines():
    def divide(by):
        return 1 / by

    async def fragile(node):
        await node.next_round()
        await node.next_round()
        divide(node.id % 2 and node.id - 3)

    result = emulator.run(ROW, fragile, range=1)
    assert [(error["node"], error["round"]) for error in result.errors] == [(2, 2), (3, 2)]
    error = result.errors[0]
    assert error["error"] == "ZeroDivisionError: division by zero"
    assert [line.split(" in ")[1] for line in error["traceback"]] == [
        "fragile: divide(node.id % 2 and node.id - 3)",
        "divide: return 1 / by",
    ]
    assert all(line.startswith("test_failures.py:") for line in error["traceback"])
    assert "node 2 raised in round 2, and so did 1 more" in repr(result)


@pytest.mark.parametrize("payload", [{1, 2}, np.int64(7), 2**64, object(), {(1, 2): 3}, "\ud800"])
def test_what_msgpack_cannot_carry_raises_at_the_sender(payload):
    async def sender(node):
        await node.next_round()
        if node.id == 3:
            node.broadcast(payload)

    error = only_error(sender)
    assert (error["node"], error["round"]) == (3, 1)
    assert "msgpack cannot carry" in error["error"]
    assert "0x" not in error["error"]
    assert error["traceback"][-1].endswith("node.broadcast(payload)")


def test_a_message_past_the_limit_is_refused():
    async def talkative(node):
        node.broadcast(bytes(100))
        await node.next_round()

    assert "--limit message_bytes" in only_error(talkative, limits={"message_bytes": 50})["error"]


async def iterates_without_await(node):
    waiting = node.next_round()
    waiting.close()
    list(waiting)


async def forgets_await(node):
    node.next_round().close()


async def asks_for_neighbours(node):
    return node.neighbours


async def uses_asyncio(node):
    await asyncio.sleep(1)


async def exits(node):
    sys.exit(0)


async def swaps_arguments(node):
    node.send("hello", 1)


async def raises_no_exception(node):
    raise asyncio.CancelledError


async def cancels_the_wait(node):
    with trio.move_on_after(0):
        await node.next_round()
    await node.next_round()


async def imports_late(node):
    import no_such_neighbour  # noqa: F401


@topology()
async def returns_nothing(node):
    pass


@pytest.mark.parametrize(
    ("protocol", "advice"),
    [
        (iterates_without_await, "is an `await` missing"),
        (forgets_await, "called without await"),
        (asks_for_neighbours, "not told its neighbours"),
        (uses_asyncio, "trio, not asyncio"),
        (exits, "SystemExit"),
        (raises_no_exception, "CancelledError"),
        (cancels_the_wait, "count rounds for a time-out"),
        (imports_late, "an import statement names it"),
        (swaps_arguments, "integer id first"),
        (returns_nothing, "returns the ids of the neighbours it keeps, not None"),
    ],
)
def test_misuse_is_explained(protocol, advice):
    assert advice in only_error(protocol)["error"]


async def spin():
    while True:
        pass


async def busy_wait():
    while True:
        await trio.sleep(0)


@pytest.mark.parametrize("stall", [spin, trio.sleep_forever, busy_wait])
def test_a_stall_names_the_lowest_node_and_the_round(stall):
    async def stalling(node):
        await node.next_round()
        if node.id >= 2:
            await stall()
        await node.next_round()

    error = only_error(stalling, node_timeout=0.2)
    assert (error["node"], error["round"]) == (2, 1)
    assert "never reached the barrier" in error["error"]
    assert error["traceback"][0].endswith("await stall()")


def test_a_slow_network_is_no_stall_while_nodes_keep_arriving():
    async def slow(node):
        time.sleep(0.02)

    assert emulator.run("grid:n=49", slow, node_timeout=0.5).verdict == "pass"


def test_a_protocol_that_swallows_exceptions_still_crashes():
    async def stubborn(node):
        for _ in range(5):
            try:
                await node.next_round()
            except Exception:
                return "survived"
            finally:
                node.broadcast("still here")
        return None

    result = emulator.run(PAIR, stubborn, range=1, faults=["crash:node=1,round=1"])
    assert result.results == {2: None}
    assert result.summary["deliveries"] == 0


def test_a_node_with_a_task_of_its_own_crashes_and_raises_like_any_other():
    async def child(node):
        await node.next_round()
        raise KeyError(node.id)

    async def parent(node):
        async with trio.open_nursery() as nursery:
            nursery.start_soon(child, node)

    error = only_error(parent, faults=["crash:node=1,round=1"])
    assert (error["node"], error["error"]) == (2, "KeyError: 2")
    assert error["traceback"][-1].endswith("raise KeyError(node.id)")
