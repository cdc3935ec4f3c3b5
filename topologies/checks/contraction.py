"""Shrinks a graph's trees and chains, so that a long detour costs few steps to measure.

Each pass removes a set of nodes with one or two neighbours, no two of them adjacent, and bridges the gaps. A
question about a removed node becomes a question about each of its neighbours. Those are adjacent from then
on, so one pair never grows into more than four open questions. A tree is gone after O(log n) passes.
"""

from typing import NamedTuple

import numpy as np

from topologies.checks.graph import Graph, degrees, keys_of
from topologies.ordered import run_starts
from topologies.world.deployment import Floats, Ints, Mask, Pairs


class Questions(NamedTuple):
    """Pair `asker` has a path of `walked` plus the distance from `source` to `target`."""

    asker: Ints
    source: Ints
    target: Ints
    walked: Floats

    def pick(self, which: Ints | Mask) -> "Questions":
        return Questions(self.asker[which], self.source[which], self.target[which], self.walked[which])


def contract(n: int, edges: Pairs, costs: Floats, pairs: Pairs) -> tuple[Pairs, Floats, Questions, Floats]:
    """The edges and costs that remain, the open questions by source, and each pair's best path so far."""
    questions = Questions(np.arange(len(pairs)), pairs[:, 0], pairs[:, 1], np.zeros(len(pairs)))
    best = np.full(len(pairs), np.inf)
    # The order of removal changes the speed, and the answers only by rounding.
    shuffle = np.random.RandomState(0)
    while len(questions.asker):
        removed = _removable(n, edges, shuffle.permutation(n))
        if 50 * np.count_nonzero(removed) <= np.count_nonzero(degrees(n, edges)):
            break
        touching = removed[edges[:, 0]] | removed[edges[:, 1]]
        around = Graph.of(n, edges[touching], costs[touching])
        for _ in ("source", "target"):
            questions = _step_off(questions, removed, around)
            arrived = questions.source == questions.target
            np.minimum.at(best, questions.asker[arrived], questions.walked[arrived])
            questions = questions.pick(~arrived & (questions.walked < best[questions.asker]))
        questions = _distinct(n, questions)
        edges, costs = _bridged(n, edges[~touching], costs[~touching], removed, around)
    return edges, costs, questions.pick(np.argsort(questions.source, kind="stable")), best


def _removable(n: int, edges: Pairs, priority: Ints) -> Mask:
    degree = degrees(n, edges)
    removed: Mask = (degree == 1) | (degree == 2)
    u, v = edges[removed[edges[:, 0]] & removed[edges[:, 1]]].T
    removed[np.where(priority[u] < priority[v], u, v)] = False
    return removed


def _step_off(questions: Questions, removed: Mask, around: Graph) -> Questions:
    """Move each removed source to its neighbours, and swap the ends so that the targets come next."""
    ways = np.where(removed, around.stop - around.start, 1)[questions.source]
    origin = np.repeat(np.arange(len(ways)), ways)
    asker, source, target, walked = questions.pick(origin)
    moving = np.flatnonzero(removed[source])
    slot = around.start[source[moving]] + ~run_starts(origin)[moving]
    source[moving] = around.head[slot]
    walked[moving] += around.cost[slot]
    return Questions(asker, target, source, walked)


def _distinct(n: int, questions: Questions) -> Questions:
    keys = questions.source * n + questions.target
    order = np.lexsort((keys, questions.asker))
    first = np.flatnonzero(run_starts(keys[order]) | run_starts(questions.asker[order]))
    return questions.pick(order[first])._replace(walked=np.minimum.reduceat(questions.walked[order], first))


def _bridged(n: int, edges: Pairs, costs: Floats, removed: Mask, around: Graph) -> tuple[Pairs, Floats]:
    """Add an edge across each removed node of two neighbours. Of parallel edges, keep the cheapest."""
    slot = around.start[removed & (around.stop - around.start == 2)]
    edges = np.vstack([edges, np.sort(np.column_stack([around.head[slot], around.head[slot + 1]]))])
    costs = np.concatenate([costs, around.cost[slot] + around.cost[slot + 1]])
    keys = keys_of(n, edges)
    order = np.argsort(keys, kind="stable")
    first = np.flatnonzero(run_starts(keys[order]))
    return edges[order[first]], np.minimum.reduceat(costs[order], first)
