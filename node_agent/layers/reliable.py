"""A synchronizer: runs a round-based protocol, unchanged, over links that lose, repeat and delay messages.

What the protocol sends in one of its rounds is a batch, numbered by that round. In every physical round a
node broadcasts one `_Beacon`, and the protocol moves on once each neighbour's batch is in.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from node_agent.node import Inbox, Node, host_of, last_frames, nested
from node_agent.shapes import Sealed
from node_agent.wire import Frame, Outgoing, decode, messages_of
from topologies.geometry.plane import TOLERANCE

DISCOVERED, GAVE_UP = "discovered", "gave up"
"""What the synchronizer remarks of its neighbours."""

_Program = Callable[[Node], Awaitable[Any]]
_Batch = tuple[tuple[Any, ...], ...]
"""Each frame's addressee, data and whether it is frozen, and its reach if it has one."""


def reliable(protocol: _Program, discovery: int = 40, timeout: int = 64) -> _Program:
    """Listen for neighbours for `discovery` rounds, and give up on one after `timeout` fruitless rounds."""
    if discovery < 1:
        raise ValueError(f"synchronizer: discovery must be at least 1 round, not {discovery}")
    if timeout < 4:
        raise ValueError(
            f"synchronizer: timeout must be at least 4 rounds, to ask and be answered, not {timeout}"
        )
    return partial(_run, protocol, discovery, timeout)


async def _run(protocol: _Program, discovery: int, timeout: int, node: Node) -> Any:
    synchronizer = _Synchronizer(node, discovery, timeout)
    result = await protocol(synchronizer.inner)
    await synchronizer.finish()
    return result


def _batched(frame: Frame) -> tuple[Any, ...]:
    entry = frame.to, Sealed(frame.data, frame.shape) if frame.shape else frame.data, frame.frozen
    return entry if frame.reach is None else (*entry, frame.reach)


class _Beacon(NamedTuple):
    kind: str
    """For the log: "data" when it carries batches, else "sync"."""
    stamp: int
    """The sender's physical round, by which an overtaken or repeated beacon is known."""
    round: int
    """The sender's protocol round. It acknowledges every earlier batch."""
    done: bool
    """The sender's protocol has returned, so the batch of `round` is its last."""
    missing: tuple[int, ...]
    """The neighbours whose batch of `round` the sender asks for."""
    batches: tuple[tuple[int, _Batch], ...]


@dataclass(slots=True)
class _Peer:
    """A neighbour, as of its newest beacon."""

    stamp: int = -1
    round: int = 0
    done: bool = False
    asks: bool = False
    deadline: int = 0
    """The last physical round in which it counts as alive."""
    lost: bool = False
    """Given up on, and not heard since."""
    excused: int = -1
    """The protocol round that went on without it."""
    batches: dict[int, _Batch] = field(default_factory=dict)

    def is_awaited(self, round: int) -> bool:
        has_left = self.done and self.round < round
        return not (round in self.batches or has_left or self.lost or self.excused == round)


class _Synchronizer:
    def __init__(self, node: Node, discovery: int, timeout: int) -> None:
        self.inner = nested(node, self._exchange)
        self._node = node
        self._timeout = timeout
        self._discovery_ends = node.round + discovery
        self._peers: dict[int, _Peer] = {}
        # All are kept, so that a neighbour that restarts can live through its rounds again.
        self._sent: list[_Batch] = []
        self._done = False

    async def finish(self) -> None:
        """Stay on the air until no neighbour needs this node's batches."""
        self._done = True
        await self._publish(last_frames(self.inner))
        while self._is_discovering() or any(map(self._may_need_me, self._peers.values())):
            await self._tick()
        for id, peer in sorted(self._peers.items()):
            if not peer.lost and not self._has_acknowledged(peer):
                self._node.log.info("no last acknowledgement", neighbour=id)
        # Nobody acknowledges the last acknowledgement. Repeating it spares most neighbours their time-out.
        for _ in range(self._timeout // 8 if self._peers else 0):
            await self._tick()

    async def _exchange(self, frames: list[Outgoing], _until: int, _listening: bool) -> tuple[int, Inbox]:
        """One protocol round, however long the protocol means to wait: neighbours need a batch for each."""
        await self._publish(frames)
        while (missing := self._missing()) or self._is_discovering():
            await self._tick(missing)
        me, round = self._node.id, self.inner.round
        if round == 0:
            host_of(self._node).remark(DISCOVERED, self._peers)
        return round + 1, [
            (id, decode(data.data, frozen, data.shape) if isinstance(data, Sealed) else decode(data, frozen))
            for id, peer in sorted(self._peers.items())
            for to, data, frozen, *reach in peer.batches.pop(round, ())
            if (to is None or to == me) and (not reach or self._is_within(id, *reach))
        ]

    def _is_within(self, peer: int, reach: float) -> bool:
        """Beacons go out at full power, as every neighbour needs them. So the receiver applies the reach."""
        return reach >= self._node.range or host_of(self._node).distance(peer) <= reach * TOLERANCE

    async def _publish(self, frames: list[Outgoing]) -> None:
        """Send a new batch. It asks for nothing yet: on good links, the neighbours' are on their way."""
        self._node.step = self.inner.step
        self._sent.append(tuple(map(_batched, messages_of(frames))))
        await self._tick(unasked=(self.inner.round,))

    async def _tick(self, missing: tuple[int, ...] = (), unasked: tuple[int, ...] = ()) -> None:
        """One physical round."""
        node, round = self._node, self.inner.round
        asked = [peer.round for peer in self._peers.values() if peer.asks and node.round <= peer.deadline]
        batches: tuple[tuple[int, _Batch], ...] = ()
        if asked or unasked:
            batches = tuple(
                [(each, self._sent[each]) for each in sorted({*asked, *unasked}) if each <= round]
            )
        # The fields of a _Beacon, as a plain tuple, which is the fastest to pack.
        node.broadcast(("data" if batches else "sync", node.round, round, self._done, missing, batches))
        self._hear(await node.next_round())

    def _hear(self, beacons: list[tuple[int, _Beacon]]) -> None:
        peers, me, mine, am_done = self._peers, self._node.id, self.inner.round, self._done
        deadline = self._node.round + self._timeout
        for sender, (_kind, stamp, round, done, missing, batches) in beacons:
            try:
                peer = peers[sender]
            except KeyError:
                peer = peers[sender] = _Peer(deadline=deadline)
            if batches:
                for number, batch in batches:
                    if number >= mine:
                        peer.batches[number] = batch
            if stamp > peer.stamp:
                peer.stamp, peer.round = stamp, round
                peer.done, peer.asks = done, me in missing
            # A neighbour that lags may be waiting for a time-out of its own, so hearing it is enough. One
            # that has the batch and never delivers it cannot hear us, and must not keep us waiting.
            if mine in peer.batches or peer.round < mine or am_done or not peer.is_awaited(mine):
                peer.deadline, peer.lost = deadline, False

    def _missing(self) -> tuple[int, ...]:
        """The neighbours still to wait for, after giving up on those whose time is up."""
        round, missing = self.inner.round, []
        for id, peer in self._peers.items():
            if round in peer.batches or not peer.is_awaited(round):
                continue
            if self._node.round <= peer.deadline:
                missing.append(id)
            else:
                peer.lost, peer.excused = True, round
                host_of(self._node).remark(GAVE_UP, [id])
                self._node.log.warning("gave up on a neighbour", neighbour=id, protocol_round=round)
        return tuple(missing)

    def _is_discovering(self) -> bool:
        return self._node.round < self._discovery_ends

    def _has_acknowledged(self, peer: _Peer) -> bool:
        return peer.done or peer.round > self.inner.round

    def _may_need_me(self, peer: _Peer) -> bool:
        return not self._has_acknowledged(peer) and self._node.round <= peer.deadline
