"""greyzone's side of the speed benchmarks: `python benchmarks/workloads.py NAME NODES [OPTION ...]`."""

import sys
from dataclasses import dataclass

from processes import serve

import emulator
from topologies.specs import Spec
from topologies.world.generators import generate

ROUNDS = 10
ROUGH = ["loss:p=0.1", "delay:max=3", "duplicate:p=0.1"]
SHORTEST, LONGEST, REDUNDANCY, TRICKLE_ROUNDS = 4, 256, 3, 10_000


async def unicast_gossip(node):
    """After one broadcast, it sends to each neighbour by name."""
    node.broadcast(node.id)
    neighbours = [sender for sender, _ in await node.next_round()]
    best = max([node.id, *neighbours])
    for _ in range(ROUNDS - 1):
        for neighbour in neighbours:
            node.send(neighbour, best)
        for _sender, value in await node.next_round():
            best = max(best, value)
    return best


async def dict_gossip(node):
    best = node.id
    for _ in range(ROUNDS):
        node.broadcast({"kind": "best", "id": best})
        for _sender, message in await node.next_round():
            best = max(best, message["id"])
    return best


@dataclass
class Best:
    id: int


async def dataclass_gossip(node):
    best = node.id
    for _ in range(ROUNDS):
        node.broadcast(Best(best))
        for _sender, message in await node.next_round():
            best = max(best, message.id)
    return best


async def pass_token(node):
    if node.id:
        await node.receive()
    node.send(node.id + 1, "token")
    return node.round


async def plain_trickle(node):
    """examples/trickle.py without its claims, which the baseline does not check either."""
    version, interval = 1 + (node.id == 0), SHORTEST
    while True:
        turn = node.timer(node.random.randrange(interval // 2, interval), "speak")
        end, following, agreeing = node.round + interval, min(2 * interval, LONGEST), 0
        while node.round < end:
            for _sender, message in await node.receive(timeout=end - node.round):
                if message == "speak":
                    if agreeing < REDUNDANCY:
                        node.broadcast(version)
                elif message == version:
                    agreeing += 1
                else:
                    version = max(version, message)
                    if interval > SHORTEST:
                        end, following = node.round, SHORTEST
        turn.cancel()
        interval = following


PROTOCOLS = {"unicast": unicast_gossip, "dict": dict_gossip, "dataclass": dataclass_gossip}
FAULTS = {"loss": ["loss:p=0.1"], "rough": ROUGH, "burst": ["burst"]}


def timed_run(network, protocol, **options):
    """It yields once when it is set up, and once with its answer. Finding the links is part of the work."""
    deployment = generate(Spec.parse(network), 0)
    emulator.run("uniform:n=500", "gossip:rounds=1", out="warm-up", report=False)
    yield
    yield emulator.run(deployment, protocol, **options)


def gossip(nodes, variant="clean", log=None):
    logged = {"log": log, "out": "run", "report": False} if log else {}
    protocol, faults = PROTOCOLS.get(variant, "gossip"), FAULTS.get(variant, [])
    run = timed_run(f"uniform:n={nodes},degree=20", protocol, faults=faults, **logged)
    yield next(run)
    yield sum(next(run).results.values())


def token(nodes):
    run = timed_run(f"line:n={nodes}", pass_token)
    yield next(run)
    yield max(next(run).results.values())


def trickle(nodes):
    run = timed_run(f"uniform:n={nodes},degree=20", plain_trickle, rounds=TRICKLE_ROUNDS)
    yield next(run)
    yield next(run).summary["messages"]


def reliable(nodes):
    emulator.run("uniform:n=1000,degree=20", "los-lean")  # numba loads before the clock starts.
    run = timed_run(f"uniform:n={nodes},degree=20", "los-lean", faults=["loss:p=0.3"], reliable=True)
    yield next(run)
    yield next(run).summary["bytes"]


def tiny(runs):
    """As the hunt makes thousands."""

    def run(seed):
        return emulator.run("line:n=3", "gossip", faults=["loss:p=0.3"], seed=seed).summary["deliveries"]

    run(0)
    yield
    yield sum(map(run, range(runs)))


if __name__ == "__main__":
    serve(globals(), sys.argv[1:])
