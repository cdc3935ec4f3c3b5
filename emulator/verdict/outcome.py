"""A run as a user's claim sees it: at its end, or after one of its rounds."""

from collections.abc import Callable, Collection, Container
from copy import deepcopy
from functools import cached_property
from typing import TYPE_CHECKING, Any

from emulator.engine.chronicle import Chronicle
from emulator.engine.reports import Fields
from emulator.scenario.plan import Plan
from emulator.snapshot import Snapshot
from node_agent.node import Params
from node_agent.snapshots import NotDataError, snapshot
from topologies.geometry.plane import Point, distance
from topologies.world.deployment import Name, Pairs

if TYPE_CHECKING:
    import networkx


def result_shown(fields: Fields) -> Any:
    """The result of a node that has not returned."""
    return fields["result"] if "result" in fields else dict(fields)


def _copy_of(fields: Fields) -> Fields:
    try:
        copy: Fields = snapshot(fields)
    except NotDataError:  # Upkeep shows what the protocol returned, which may be any object.
        return deepcopy(fields)
    return copy


class Moment:
    """What the checks of one round have in common. None of them sees it, so none can change it."""

    def __init__(
        self,
        plan: Plan,
        chronicle: Chronicle,
        round: int,
        links: Pairs,
        constants: Container[int],
        edges: Callable[[dict[int, Any]], Pairs | None],
    ) -> None:
        """`edges` makes the topology from the results."""
        self.plan, self.chronicle, self.round, self.links = plan, chronicle, round, links
        self.deployment = plan.network.latest
        self._constants = constants
        self._edges = edges

    @cached_property
    def ids(self) -> list[int]:
        """By row."""
        return list(self.deployment.row_of_id)

    @cached_property
    def results(self) -> Snapshot[int]:
        returned, states = self.chronicle.returned, self.chronicle.states
        return Snapshot(
            {
                self.ids[row]: returned[row] if row in returned else result_shown(states[row])
                for row in sorted(states)
            },
            self._constants,
        )

    @cached_property
    def options(self) -> Snapshot[str]:
        return Snapshot(self.plan.program.options, self._constants)

    def keep_results_whole(self) -> None:
        """After the checks: a generator that they read is put back as it was."""
        if "results" in vars(self) and self.results.drew_on_original:
            copies, returned = self.results.copy(), self.chronicle.returned
            returned.update({row: copies[self.ids[row]] for row in returned})

    @cached_property
    def survivors(self) -> Collection[int]:
        return set(map(self.ids.__getitem__, self.chronicle.states))

    @cached_property
    def edges(self) -> Pairs | None:
        return self._edges(dict(self.results.original))


class Outcome:
    """Nodes appear by `node.id`. Those that are down appear only in `crashed`, `history` and `inputs`.

    Each check gets an Outcome of its own, and may change it. A member is made when it is first read.
    """

    params: Params

    def __init__(self, moment: Moment) -> None:
        self.params = moment.plan.network.params
        self._moment = moment

    @cached_property
    def rounds(self) -> int:
        """The number of the round that is judged."""
        return self._moment.round

    @cached_property
    def results(self) -> dict[int, Any]:
        """What each survivor returned; else the field `result` that it shows, or else all its fields."""
        self._moment.chronicle.results_were_read = True
        return self._moment.results.copy()

    @cached_property
    def states(self) -> dict[int, dict[str, Any]]:
        """The fields that each node shows."""
        ids, states = self._moment.ids, self._moment.chronicle.states
        copy = self._copier()
        return {ids[row]: copy(states[row]) for row in sorted(states)}

    @cached_property
    def history(self) -> list[tuple[int, int, dict[str, Any]]]:
        """(round, id, all its fields) for every change so far."""
        ids, copy = self._moment.ids, self._copier()
        return [(round, ids[row], copy(fields)) for round, row, fields in self._moment.chronicle.history]

    @cached_property
    def inputs(self) -> dict[int, dict[str, Any]]:
        """What each node's `node.input` holds."""
        given = self._moment.plan.inputs
        return {node: snapshot(given.get(row, {})) for row, node in enumerate(self._moment.ids)}

    @cached_property
    def options(self) -> dict[str, Any]:
        """The protocol's options, given or not."""
        return self._moment.options.copy()

    @cached_property
    def crashed(self) -> set[int]:
        return self._moment.deployment.row_of_id.keys() - self._moment.survivors

    @cached_property
    def positions(self) -> dict[int, Point]:
        """The true positions, whatever the nodes believed."""
        return self._true_positions()

    @cached_property
    def links(self) -> list[tuple[int, int]]:
        """Those of the round. At the end of a run without movement, those that existed in every round."""
        return self._among_survivors(self._moment.links)

    @cached_property
    def edges(self) -> list[tuple[int, int]]:
        """The topology; empty for other protocols."""
        edges = self._moment.edges
        return [] if edges is None else self._among_survivors(edges)

    @cached_property
    def graph(self) -> "networkx.Graph":
        """The survivors and `links`, with `pos` on nodes and `length` and `cost` on links."""
        import networkx

        graph, positions = networkx.Graph(), self._true_positions()
        graph.add_nodes_from((node, {"pos": position}) for node, position in positions.items())
        cost, rows = self._moment.deployment.cost, self._moment.deployment.row_of_id
        for u, v in self._among_survivors(self._moment.links):
            length = distance(positions[u], positions[v])
            graph.add_edge(u, v, length=length, cost=cost(rows[u], rows[v], length))
        return graph

    def name(self, node: int) -> Name:
        """The file's own id of a node, for messages."""
        return self._moment.deployment.name_of(node)

    def _copier(self) -> Callable[[Fields], Fields]:
        self._moment.chronicle.was_read = True
        return dict.copy if self._moment.chronicle.is_flat else _copy_of

    def _true_positions(self) -> dict[int, Point]:
        rows = zip(self._moment.ids, self._moment.deployment.xy.tolist(), strict=True)
        return {node: (x, y) for node, (x, y) in rows if node in self._moment.survivors}

    def _among_survivors(self, pairs: Pairs) -> list[tuple[int, int]]:
        alive = self._moment.survivors
        return [(u, v) for u, v in self._moment.deployment.ids[pairs].tolist() if u in alive and v in alive]
