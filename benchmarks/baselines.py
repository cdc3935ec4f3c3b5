"""What greyzone is compared with: `python benchmarks/baselines.py NAME NODES [OPTION ...]`.

Each gets the network of `uniform:n=NODES,degree=20`.
"""

import gc
import sys
from itertools import compress, pairwise
from operator import itemgetter
from random import Random

import msgpack
import numpy as np
from processes import serve

from topologies.dice import Dice
from topologies.specs import Spec
from topologies.world.generators import generate
from topologies.world.links import pairs_within

ROUNDS = 10
sender_of = itemgetter(0)


def network(nodes):
    deployment = generate(Spec.parse(f"uniform:n={nodes},degree=20"), 0)
    pairs_within(generate(Spec.parse("uniform:n=500"), 0), 1.0)  # SciPy loads before the clock starts.
    gc.set_threshold(2_000_000, 12, 1000)  # As greyzone does during a run.
    return deployment


def adjacency(deployment):
    """Each node's neighbours, and where they begin in a list of all the directed links."""
    links = pairs_within(deployment, 1.0)
    ends, others = np.concatenate([links, links[:, ::-1]]).T
    flat = others[ends.argsort(kind="stable")].tolist()
    starts = [0, *np.bincount(ends, minlength=len(deployment)).cumsum().tolist()]
    return [flat[start:stop] for start, stop in pairwise(starts)], starts


def simpy_gossip(nodes, loss="0", order="id"):
    """A process a node, woken once a round. A broadcast is packed and unpacked once, and loss is one mask.

    Processes that run in the order of their ids fill each inbox by sender, as greyzone does. In the order of
    "space" they are kinder to the cache, but the inboxes are in no order unless they are "sorted".
    """
    import simpy

    deployment, loss = network(nodes), float(loss)
    yield
    (neighbours, starts), environment = adjacency(deployment), simpy.Environment()
    inboxes = [[[] for _ in neighbours] for _ in range(2)]
    results, kept, dice = [0] * nodes, [], np.random.default_rng(0)
    pack, unpack, timeout = msgpack.Packer().pack, msgpack.unpackb, environment.timeout

    def weather():
        for _ in range(ROUNDS):
            kept[:] = (dice.random(starts[-1]) >= loss).tolist()
            yield timeout(1)

    def gossip(node):
        best, peers, mine = node, neighbours[node], slice(starts[node], starts[node + 1])
        for round in range(ROUNDS):
            boxes, message = inboxes[round % 2], (node, unpack(pack(best)))
            for receiver in compress(peers, kept[mine]) if loss else peers:
                boxes[receiver].append(message)
            yield timeout(1)
            inbox, boxes[node] = boxes[node], []
            if order == "sorted":
                inbox.sort(key=sender_of)
            for _sender, value in inbox:
                best = max(best, value)
        results[node] = best

    if loss:
        environment.process(weather())
    for node in range(nodes) if order == "id" else deployment.spatial_order().tolist():
        environment.process(gossip(node))
    environment.run()
    yield sum(results)


def bare_trio(runs):
    """The share of trio in `workloads.tiny`: three tasks, each woken ten times to do nothing."""
    import trio
    from trio.lowlevel import Abort, current_task, reschedule, wait_task_rescheduled

    async def node(parked):
        for _ in range(ROUNDS):
            parked.append(current_task())
            await wait_task_rescheduled(lambda _: Abort.FAILED)

    async def main():
        async with trio.open_nursery() as nursery:
            parked = []
            for _ in range(3):
                nursery.start_soon(node, parked)
            for _ in range(ROUNDS):
                while len(parked) < 3:
                    await trio.lowlevel.cancel_shielded_checkpoint()
                while parked:
                    reschedule(parked.pop())

    yield
    for _ in range(runs):
        trio.run(main)
    yield 0


def simpy_trickle(nodes):
    """A process a node, which sleeps until mail comes or one of its timeouts falls due."""
    import simpy
    from workloads import LONGEST, REDUNDANCY, SHORTEST, TRICKLE_ROUNDS

    deployment = network(nodes)
    yield
    (neighbours, _), environment, dice = adjacency(deployment), simpy.Environment(), Dice(0, "node")
    inboxes, bells, sent = [[] for _ in neighbours], [None] * nodes, 0
    pack, unpack, timeout = msgpack.Packer().pack, msgpack.unpackb, environment.timeout

    def deliver(event):
        receivers, message = event.value
        for receiver in receivers:
            if message:
                inboxes[receiver].append(message)
            if bell := bells[receiver]:
                bells[receiver] = None
                bell.succeed()

    def trickle(node):
        nonlocal sent
        version, interval, random, me = 1 + (node == 0), SHORTEST, Random(dice.bits(node, 0)), (node,)
        while True:
            turn = timeout(random.randrange(interval // 2, interval), (me, (node, "speak")))
            ending = timeout(interval, (me, None))
            turn.callbacks.append(deliver)
            ending.callbacks.append(deliver)
            end, following, agreeing = environment.now + interval, min(2 * interval, LONGEST), 0
            while environment.now < end:
                bells[node] = bell = environment.event()
                yield bell
                inbox, inboxes[node] = inboxes[node], []
                inbox.sort()
                for _sender, message in inbox:
                    if message == "speak":
                        if agreeing < REDUNDANCY:
                            sent += 1
                            timeout(1, (neighbours[node], (node, unpack(pack(version))))).callbacks.append(
                                deliver
                            )
                    elif message == version:
                        agreeing += 1
                    else:
                        version = max(version, message)
                        if interval > SHORTEST:
                            end, following = environment.now, SHORTEST
            for event in (turn, ending):
                if event.callbacks:
                    event.callbacks.clear()
            interval = following

    for node in deployment.spatial_order().tolist():
        environment.process(trickle(node))
    environment.run(TRICKLE_ROUNDS + 1)
    yield sent


def pydistsim(nodes):
    """Gossip as a PyDistSim node algorithm, with its logging off."""
    from pydistsim.algorithm import NodeAlgorithm, StatusValues
    from pydistsim.logging import disable_logger
    from pydistsim.message import Message
    from pydistsim.network import BidirectionalNetwork
    from pydistsim.simulation import Simulation

    class Gossip(NodeAlgorithm):
        class Status(StatusValues):
            TALKING = "TALKING"

        S_init = S_term = (Status.TALKING,)
        algorithm_restrictions = ()

        def initializer(self):
            for row, node in enumerate(nodes):
                node.status = self.Status.TALKING
                node.memory.update(best=row, round=0, heard={})
                node.push_to_inbox(Message(meta_header=NodeAlgorithm.INI, destination=node))

        def speak(self, node):
            if node.neighbors():
                frame = msgpack.packb((node.memory["round"], node.memory["best"]))
                self.send(node, data=frame, destination=list(node.neighbors()), header="best")

        @Status.TALKING
        def spontaneously(self, node, message):
            self.speak(node)

        @Status.TALKING
        def receiving(self, node, message):
            memory, (sent_in, value) = node.memory, msgpack.unpackb(message.data)
            memory["heard"].setdefault(sent_in, []).append(value)
            while len(memory["heard"].get(memory["round"], ())) == len(node.neighbors()):
                memory["best"] = max(memory["best"], *memory["heard"].pop(memory["round"]))
                memory["round"] += 1
                if memory["round"] < ROUNDS:
                    self.speak(node)

    disable_logger()
    links, graph = pairs_within(network(nodes), 1.0), BidirectionalNetwork()
    nodes = [graph.add_node() for _ in range(nodes)]
    graph.add_edges_from((nodes[u], nodes[v]) for u, v in links.tolist())
    simulation = Simulation(graph, (Gossip,), check_restrictions=False)
    yield
    simulation.run()
    yield sum(node.memory["best"] for node in nodes)


def networkx_greedy(nodes):
    """The centralized greedy 1.5-spanner, on networkx's Dijkstra."""
    import networkx as nx

    deployment = generate(Spec.parse(f"uniform:n={nodes},degree=20"), 0)
    links = pairs_within(deployment, 1.0)
    yield
    spanner = nx.empty_graph(len(deployment))
    for length, (u, v) in sorted(zip(deployment.lengths(links).tolist(), links.tolist(), strict=True)):
        try:
            nx.single_source_dijkstra(spanner, u, v, cutoff=1.5 * length)
        except nx.NetworkXNoPath:
            spanner.add_edge(u, v, weight=length)
    yield spanner.number_of_edges()


if __name__ == "__main__":
    serve(globals(), sys.argv[1:])
