"""A protocol that any lost, late or doubled message breaks."""

from node_agent import claims


def all_heard(outcome):
    """Each node heard each neighbour once."""
    neighbours = {node: [] for node in outcome.results}
    for u, v in outcome.links:
        neighbours[u].append(v)
        neighbours[v].append(u)
    return outcome.results == {node: sorted(peers) for node, peers in neighbours.items()}


@claims(all_heard)
async def roll_call(node):
    await node.next_round()
    await node.next_round()
    node.broadcast(None)
    return [sender for sender, _ in await node.next_round()]
