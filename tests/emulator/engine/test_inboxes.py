"""Inboxes in a network that is large enough for the medium's batches, its radix sort and its memory."""

import random
from dataclasses import dataclass

import numpy as np
import pytest

import emulator
from emulator.faults.columns import stable_order

ROUNDS = 6


@dataclass
class Note:
    round: int


@pytest.mark.parametrize("bound", [1, 255, 2**16 - 1, 2**16, 2**20, 2**40])
@pytest.mark.parametrize("size", [0, 7, 3000])
def test_the_stable_order_is_that_of_python(bound, size):
    values = np.random.default_rng(size).choice(np.linspace(0, bound, 40).astype(np.int64), size)
    assert stable_order(values, bound).tolist() == sorted(range(size), key=values.tolist().__getitem__)


def said(node, round, payloads):
    """The same nodes speak in two rounds in a row, and then others."""
    count = random.Random(f"{node} {round // 2}").randrange(3)
    return [payloads[(node + round + seq) % len(payloads)](round) for seq in range(count)]


@pytest.mark.parametrize("delay", [0, 1])
@pytest.mark.parametrize(
    "payloads", [[int], [int, lambda round: ("t", round)], [int, Note, lambda round: {"r": [round]}]]
)
def test_each_inbox_is_what_the_neighbours_said(payloads, delay):
    async def speak(node):
        inboxes = []
        for round in range(ROUNDS):
            for payload in said(node.id, round, payloads):
                node.broadcast(payload)
            inboxes.append(await node.next_round())
        return inboxes

    result = emulator.run(
        "uniform:n=350,degree=6", speak, faults=[f"delay:min={delay},max={delay},rounds=1+3"]
    )
    graph = result.to_networkx()
    for node, inboxes in result.results.items():
        expected = [[] for _ in range(ROUNDS)]
        for sender in sorted(graph[node]):
            for round in range(ROUNDS):
                arrival = round + delay if round in (1, 3) else round
                expected[arrival] += [(sender, payload) for payload in said(sender, round, payloads)]
        assert inboxes == expected
