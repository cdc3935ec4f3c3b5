"""A rerun may skip the base of `lean`, and nothing may show that it did."""

from collections import Counter
from functools import partial

import pytest

import emulator
from node_agent import lean, topology
from node_agent.layers.upkeep.rerun import Rerun

NETWORK = "uniform:n=20,degree=7"
UNREST = {
    "faults": ["loss:p=0.1", "crash:node=3,round=14,restart=17"],
    "mobility": "waypoint:speed=0.1,share=0.15,until=22",
}
DEEDS = {
    "nothing": lambda node, peers: None,
    "shows": lambda node, peers: node.show(degree=len(peers)),
    "logs": lambda node, peers: node.log.info("built"),
    "draws": lambda node, peers: node.random.random(),
    "stores": lambda node, peers: node.disk.update(degree=len(peers)),
    "measures": lambda node, peers: node.show(costs=[node.cost(peer) for peer in peers]),
    "speaks last": lambda node, peers: node.broadcast("done"),
    "pins": lambda node, peers: setattr(node, "position", (node.position[0] + 0.01, node.position[1])),
}


def pruned(deed, runs):
    @topology()
    async def base(node):
        runs[node.id] += 1
        node.broadcast("hello")
        peers = [sender for sender, _ in await node.next_round()]
        node.broadcast(len(peers))
        node.show(around=[degree for _, degree in await node.next_round()])
        node.log_kept(peers, "heard")
        DEEDS[deed](node, peers)
        return peers

    inner = lean(base, in_step=True)

    @topology(connected=False)
    async def protocol(node):
        kept = await inner(node)
        node.show(draw=node.random.random(), disk=node.disk, cheapest=min(map(node.cost, kept), default=0))
        return kept

    return protocol


def log_of(protocol, folder):
    emulator.run(
        NETWORK, protocol, upkeep=True, rounds=30, log="messages", out=folder, report=False, **UNREST
    )
    return (folder / "events.jsonl").read_bytes()


@pytest.mark.parametrize("deed", DEEDS)
def test_the_log_is_that_of_reruns_that_skip_nothing(deed, tmp_path, monkeypatch):
    skipping, whole = Counter(), Counter()
    log = log_of(pruned(deed, skipping), tmp_path / "skipping")
    monkeypatch.setattr(Rerun, "play_first", lambda self, node, stage, options: stage(node, options))
    assert log == log_of(pruned(deed, whole), tmp_path / "whole")
    assert (skipping.total() < whole.total()) == (deed in ("nothing", "shows"))


def test_from_cold_each_node_runs_a_short_base_once():
    runs = Counter()
    emulator.run(NETWORK, pruned("nothing", runs), upkeep=True, rounds=12)
    assert list(runs.values()) == [1] * 20


@topology()
async def greets(node, heard=None):
    node.broadcast("hello")
    heard += [sender for sender, _ in await node.next_round()]
    return heard.copy()


greets_lean = lean(greets, in_step=True)
WAYS_TO_HAND_OVER = {
    "option": lambda node, heard: greets_lean(node, heard=heard),
    "base": lambda node, heard: lean(partial(greets, heard=heard), in_step=True)(node),
}


@pytest.mark.parametrize("way", WAYS_TO_HAND_OVER)
def test_a_base_that_fills_its_callers_list_is_not_skipped(way):
    @topology()
    async def protocol(node):
        heard = []
        kept = await WAYS_TO_HAND_OVER[way](node, heard)
        return kept if heard else []

    kept_up = emulator.run(NETWORK, protocol, upkeep=True, rounds=120, faults=UNREST["faults"][1:])
    assert kept_up.edges == emulator.run(NETWORK, protocol).edges != []
