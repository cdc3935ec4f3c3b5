"""The links of nodes that move, come and go."""

from collections.abc import Sequence

import numpy as np

from emulator.engine.ether import Ether, transmissions
from emulator.engine.reports import CAUSES, LinkChanges
from emulator.faults.sends import Sends
from node_agent.timers import NEVER
from topologies.limits import Limits
from topologies.ordered import among
from topologies.world.adversaries import LinkChooser
from topologies.world.deployment import Deployment, Floats, Ints, Pairs
from topologies.world.links import pairs_within
from topologies.world.movement.base import FOR_EVER, Movement


class MovingEther(Ether):
    """A moving run is judged on its last round, so `ever` and `always` give the links of `now`."""

    def __init__(
        self, movement: Movement, chooser: LinkChooser, deployment: Deployment, range: float, limits: Limits
    ) -> None:
        self.movement, self.deployment = movement, deployment
        """As of the round that was last asked for."""
        self.hears_traffic = chooser.adaptive
        self.has_moved = np.zeros(len(deployment), dtype=bool)
        self.last_move: int | None = None
        self.ups = self.downs = 0
        self._chooser, self._range, self._limits = chooser, range, limits
        self._present = movement.gaps.present(len(deployment), 0)
        super().__init__(chooser.candidates)
        self._links = self._before = self.possible[:0]
        self._next_move = movement.next_move(0)
        self._moved = self._turned = self._nobody = np.zeros(len(deployment), dtype=bool)
        """Who moved in this round, and who came or went."""
        self._change: tuple[Ints, Ints] | None = None

    def move(self, round: int) -> Floats | None:
        self._moved = self._turned = self._nobody
        self._before = self.possible
        if round < self._next_move:
            return None
        xy, present = self.movement.positions(round), self.movement.gaps.present(len(self.deployment), round)
        self._next_move = self.movement.next_move(round)
        moved, turned = (xy != self.deployment.xy).any(axis=1), present != self._present
        if not (moved.any() or turned.any()):
            return None
        self._moved, self._turned, self._present = moved, turned, present
        if moved.any():
            self.has_moved |= moved
            self.last_move = round
        self.deployment = self.deployment.moved_to(xy)
        # Those that are absent may wait by the thousand at one gate of a road network.
        rows = None if present.all() else present.nonzero()[0]
        self.possible = pairs_within(self.deployment, self._range, self._limits, rows)
        self._chooser.move(self.deployment, self.possible, moved | turned)
        return xy

    def links_for(self, round: int, sends: Sequence[Sends]) -> Pairs | None:
        self._change = None
        if round and self._moved is self._nobody and not self._chooser.each_round:
            return None
        traffic = transmissions(sends, self.deployment) if self.hears_traffic else ()
        chosen = self._chooser.choose(round, traffic)
        old, self._links = self._keys(self._links), self.possible.compress(chosen, axis=0)
        if round:
            new = self._keys(self._links)
            ups, downs = new[~among(new, old)], old[~among(old, new)]
            if not (len(ups) or len(downs)):
                return None
            self._change = ups, downs
            self.ups += len(ups)
            self.downs += len(downs)
        return self._links

    def changes(self) -> LinkChanges | None:
        if self._change is None:
            return None
        keys = np.concatenate(self._change)
        order = keys.argsort(kind="stable")
        keys = keys[order]
        pairs = np.column_stack(np.divmod(keys, len(self.deployment)))
        cause = np.zeros(len(keys), dtype=np.int64)
        if self._chooser.each_round:
            stays_in_range = among(keys, self._keys(self._before)) & among(keys, self._keys(self.possible))
            cause[stays_in_range] = CAUSES.index("adversary")
        cause[self._turned[pairs].any(axis=1)] = CAUSES.index("absent")
        return LinkChanges(pairs, order < len(self._change[0]), cause)

    def next_change(self, round: int) -> int:
        if self._chooser.each_round:
            return round + 1
        return NEVER if self._next_move >= FOR_EVER else self._next_move

    def now(self) -> Pairs:
        return self._links

    ever = always = now

    def _keys(self, pairs: Pairs) -> Ints:
        return pairs[:, 0] * len(self.deployment) + pairs[:, 1]
