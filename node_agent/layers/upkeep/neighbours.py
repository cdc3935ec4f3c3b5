"""Who is in earshot, and whose transcript a node is behind on."""

from dataclasses import dataclass
from math import dist

from node_agent.layers.upkeep.gauge import Gauge
from node_agent.layers.upkeep.messages import NOTHING, Move, Update, Wants
from node_agent.layers.upkeep.settings import Settings
from node_agent.layers.upkeep.transcripts import Mail
from node_agent.node import Node, host_of
from node_agent.timers import NEVER
from topologies.geometry.plane import TOLERANCE, Point

_ROUND_TRIP = 2
# A node stays wary for this many time-outs after the last sign of loss.
_MEMORY = 4


@dataclass(slots=True)
class _Peer:
    heard: int
    held: int = NOTHING
    """The version of its transcript that is in the mail."""
    newest: int = NOTHING
    asked: int = NEVER
    """When it was last asked for what is still missing."""
    position: Point | None = None


class Neighbours:
    def __init__(self, node: Node, settings: Settings) -> None:
        self.mail, self.gauge = Mail(node.id), Gauge(host_of(node))
        self.has_newcomer = self.must_ask = False
        self.moves: list[Move] = []
        """Those to pass on."""
        self.next_check = NEVER
        """Nobody's time is up before this round."""
        self._node, self._period = node, settings.period
        self._short, self._long = settings.short_patience, settings.long_patience
        self._peers: dict[int, _Peer] = {}
        self._wary_until = 0

    @property
    def is_wary(self) -> bool:
        """Whether messages have lately been lost or late, so that silence says little."""
        return self._node.round < self._wary_until

    def hear(self, sender: int, version: int, update: Update | None) -> None:
        now, peer = self._node.round, self._peers.get(sender)
        if peer is None:
            peer = self._peers[sender] = _Peer(now)
            self.has_newcomer = True
            self.next_check = min(self.next_check, now + self._short)
        elif self._period < now - peer.heard <= self._short:
            self._wary_until = now + _MEMORY * self._long
        peer.heard = now
        if version <= peer.held:
            return
        if version > peer.newest:
            peer.newest = version
        if update is not None and update.since <= peer.held:
            self._apply(sender, peer, update)
        elif peer.asked == NEVER:
            self.must_ask = True
        elif now - peer.asked >= _ROUND_TRIP:
            self.must_ask, self._wary_until = True, now + _MEMORY * self._long

    def _apply(self, sender: int, peer: _Peer, update: Update) -> None:
        if update.since == NOTHING and peer.held != NOTHING:
            self.mail.forget(sender, but=update.rounds)
        self.mail.take(sender, update.rounds, peer.held)
        if update.is_first:
            self.has_newcomer = True
        before, peer.position, peer.held, peer.asked = peer.position, update.position, update.version, NEVER
        if before is not None and before != update.position:
            self.mail.has_changed |= self.gauge.check(sender)
            if self._parted(before, update.position):
                self.moves.append((sender, update.version, update.position))

    def ask(self) -> Wants:
        behind = [(id, peer) for id, peer in self._peers.items() if peer.newest > peer.held]
        for _id, peer in behind:
            peer.asked = self._node.round
        self.must_ask = False
        return tuple(sorted((id, peer.held) for id, peer in behind))

    def give_up_the_silent(self) -> None:
        now, patience = self._node.round, self._long if self.is_wary else self._short
        for id in [id for id, peer in self._peers.items() if now - peer.heard >= patience]:
            self._give_up(id, "silent")
        due = [peer.heard + patience for peer in self._peers.values()]
        self.next_check = min(due, default=NEVER)

    # Positions only make it quicker to notice a lost link. If they mislead, the next beacon restores it.

    def move(self, before: Point, after: Point) -> None:
        for id in self._parted(before, after):
            self._give_up(id, "out of range")

    def hear_of(self, move: Move, here: Point) -> None:
        id, version, position = move
        peer = self._peers.get(id)
        if peer is not None and peer.newest < version and not self._in_range(here, position):
            self._give_up(id, "out of range")

    def _parted(self, before: Point, after: Point) -> list[int]:
        """The neighbours that a move leaves out of range."""
        return [
            id
            for id, peer in self._peers.items()
            if peer.position is not None
            and self._in_range(before, peer.position)
            and not self._in_range(after, peer.position)
        ]

    def _in_range(self, here: Point, there: Point) -> bool:
        return dist(here, there) <= self._node.range * TOLERANCE

    def _give_up(self, id: int, reason: str) -> None:
        del self._peers[id]
        self.mail.forget(id)
        self.gauge.forget(id)
        self._node.log.info("gave up on a neighbour", neighbour=id, reason=reason)
