"""The interface between a protocol and the network."""

from collections.abc import Awaitable, Callable, Coroutine, Iterable, Mapping
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Any, Protocol

from node_agent.arguments import as_node_id, as_reach, as_rounds, why_not_shown
from node_agent.snapshots import NotDataError, snapshot
from node_agent.timers import NEVER, Timer, Timers
from node_agent.wire import FROZEN, STEP, Outgoing, outgoing
from topologies.geometry.plane import Point

if TYPE_CHECKING:
    from structlog.typing import FilteringBoundLogger

Inbox = list[tuple[int, Any]]
"""(sender, payload) pairs: by sender, then in the order sent, unless a fault interferes."""
Exchange = Callable[[list[Outgoing], int, bool], Awaitable[tuple[int, Inbox]]]
"""Ends a round. It takes the frames sent in it, the round to wait for, and whether the radio stays on.

It returns the node's new round and what arrived for it. That may be any earlier round, and is the first one
with mail if the radio is on. It is a later round only after a pause.
"""


@dataclass(frozen=True, slots=True)
class Params:
    """The run's parameters, the same at every node."""

    range: float = 1.0
    alpha: float = 1.0
    epsilon: float = 0.5


class Halt(BaseException):
    """Unwinds a node that crashed, or whose run is over. `except Exception` does not catch it."""


class Host(Protocol):
    """What the machine under a node provides."""

    interrupted: bool
    """The node must call `obey` before it takes another turn."""

    async def obey(self) -> None: ...
    def show(self, fields: dict[str, Any]) -> None: ...
    def show_only(self, fields: dict[str, Any]) -> None:
        """For a layer: show these fields and no others. They are not copied, nor compared with the last."""

    def first_random(self) -> Random:
        """For a layer: a new generator, as `random` is at the start of a run without faults."""

    def remark(self, topic: str, peers: Iterable[int]) -> None:
        """For a layer: leave a fact from which the emulator can tell whether its promise held."""

    def cost(self, peer: int) -> float: ...
    def distance(self, peer: int) -> float:
        """For a layer: how far away the peer was when it was last heard."""

    @property
    def position(self) -> Point: ...
    @property
    def input(self) -> Mapping[str, Any]: ...
    @property
    def disk(self) -> dict[Any, Any]: ...
    @property
    def random(self) -> Random: ...
    @property
    def log(self) -> "FilteringBoundLogger": ...
    def record_decision(self, step: str, action: str, peers: Iterable[int], reason: str) -> None: ...
    def record_timer(self, payload: Any) -> None: ...


class Node:
    """One radio. It knows its id, its position and the run's parameters, and learns the rest by listening."""

    __slots__ = (
        *("_exchange", "_host", "_outbox", "_position", "_repeatable", "_timers", "_waiting"),
        *("id", "params", "round", "step"),
    )

    def __init__(
        self, id: int, position: Point | None, params: Params, host: Host, exchange: Exchange, round: int = 0
    ) -> None:
        """Without a `position`, the node is wherever its host is."""
        self.id = id
        self._position = position
        self.params = params
        self.round = round
        self.step = ""
        """Set it to name the current step of the protocol: messages and decisions are logged under it."""
        self._host = host
        self._exchange = exchange
        self._outbox: list[Outgoing] = []
        self._repeatable: tuple[Any, Outgoing, list[int]] | None = None
        """The last payload sent to one node, if it cannot have changed since, with its frame and `also`."""
        self._timers: Timers | None = None
        self._waiting = False

    @property
    def position(self) -> Point:
        """Where the node is in this round. Once it is assigned, it stays what it was given."""
        position = self._position
        return self._host.position if position is None else position

    @position.setter
    def position(self, position: Point) -> None:
        self._position = position

    @property
    def range(self) -> float:
        return self.params.range

    @property
    def alpha(self) -> float:
        return self.params.alpha

    @property
    def epsilon(self) -> float:
        return self.params.epsilon

    @property
    def random(self) -> Random:
        """This node's own generator, fixed by the seed and its id."""
        return self._host.random

    @property
    def log(self) -> "FilteringBoundLogger":
        """A structlog logger whose events carry this node and the round."""
        return self._host.log

    @property
    def input(self) -> Mapping[str, Any]:
        """What the positions file's other columns and `--input` give this node. It is read-only."""
        return self._host.input

    @property
    def disk(self) -> dict[Any, Any]:
        """A dict that survives a restart."""
        return self._host.disk

    def cost(self, peer: int) -> float:
        """The cost of the link to a node that this one has heard from, as it was when that was last heard."""
        return self._host.cost(peer if type(peer) is int else as_node_id(peer, "cost(peer)"))

    def broadcast(self, payload: Any, reach: float | None = None) -> None:
        """Send to every node in earshot. With `reach`, only to those that near, for less energy."""
        self._outbox.append(
            outgoing(None, payload, self.step, None, None if reach is None else as_reach(reach))
        )

    def send(self, to: int, payload: Any, reach: float | None = None) -> None:
        """Send to one node. Without a link to it, the message is dropped."""
        if type(to) is not int or not -(2**63) < to < 2**63:
            to = as_node_id(to, "send(to, payload)")
        outbox = self._outbox
        if reach is not None:
            return outbox.append(outgoing(to, payload, self.step, None, as_reach(reach)))
        if outbox and self._repeatable:
            said, frame, also = self._repeatable
            if payload is said and frame is outbox[-1] and frame[STEP] is self.step:
                return also.append(to)
        also = []
        frame = outgoing(to, payload, self.step, also, None)
        self._repeatable = (payload, frame, also) if frame[FROZEN] else None
        return outbox.append(frame)

    def next_round(self) -> Coroutine[Any, Any, Inbox]:
        """End this round, and return the (sender, payload) pairs that arrive for the next."""
        if self._waiting:
            self._require_awaited()
        self._waiting = True
        return self._listen(self.round + 1)

    def receive(self, timeout: int | None = None) -> Coroutine[Any, Any, Inbox]:
        """End this round, and return the next inbox that is not empty, or [] after `timeout` rounds."""
        until = NEVER if timeout is None else self._round_after(timeout, "receive(timeout)")
        if self._waiting:
            self._require_awaited()
        self._waiting = True
        return self._listen(until)

    def sleep(self, rounds: int) -> Coroutine[Any, Any, None]:
        """End this round, and turn the radio off: what is sent to the node is lost, and its timers wait."""
        until = self._round_after(rounds, "sleep(rounds)")
        self._require_awaited()
        self._waiting = True
        return self._sleep(until)

    def timer(self, rounds: int, payload: Any = None) -> Timer:
        """Put `(node.id, payload)` in this node's own inbox, that many rounds from now."""
        if self._timers is None:
            self._timers = Timers()
        return self._timers.add(self._round_after(rounds, "timer(rounds, payload)"), payload)

    def show(self, /, **fields: Any) -> None:
        """Update the state that claims, the log and the page see. It takes a copy."""
        for name, value in fields.items():
            try:
                fields[name] = snapshot(value)
            except (NotDataError, RecursionError) as error:
                raise TypeError(why_not_shown(name, error)) from None
        self._host.show(fields)

    def log_kept(self, peers: Iterable[int], reason: str) -> None:
        """Log that the current step keeps the links to `peers`, for `greyzone logs RUN why`."""
        self._host.record_decision(self.step, "keep", peers, reason)

    def log_dropped(self, peers: Iterable[int], reason: str) -> None:
        """Log that the current step drops the links to `peers`."""
        self._host.record_decision(self.step, "drop", peers, reason)

    async def _listen(self, until: int) -> Inbox:
        timers, wake, alarm = self._timers, until, NEVER
        while True:
            frames = self._outbox
            self._outbox = []
            if timers is not None and (alarm := timers.next_round()) < until:
                wake = alarm if alarm > self.round else self.round + 1
            self.round, inbox = await self._exchange(frames, wake, True)
            if self._host.interrupted:
                await self._host.obey()
            if timers is not None and alarm <= self.round:
                timers.deliver(self.round, self.id, inbox, self._host.record_timer)
            if inbox or self.round >= until:
                self._waiting = False
                return inbox
            wake = until

    async def _sleep(self, until: int) -> None:
        while self.round < until:
            frames, self._outbox = self._outbox, []
            self.round, _unheard = await self._exchange(frames, until, False)
            if self._host.interrupted:
                await self._host.obey()
        self._waiting = False

    def _round_after(self, rounds: int, call: str) -> int:
        if type(rounds) is not int or rounds < 1:
            rounds = as_rounds(rounds, call)
        round = self.round + rounds
        return round if round < NEVER else NEVER

    def _require_awaited(self) -> None:
        if self._waiting and not self._host.interrupted:
            raise RuntimeError(
                "next_round(), receive() or sleep() was called without await, cancelled, or called by two "
                "tasks: write `await node.next_round()`, and count rounds for a time-out, as in "
                "`await node.receive(timeout=5)`"
            )


def nested(node: Node, exchange: Exchange) -> Node:
    """The same node, for a protocol that runs inside a layer: `exchange` carries its rounds.

    It moves with the node, unless the layer pins it by assigning its `position`.
    """
    return Node(node.id, node._position, node.params, node._host, exchange)


def host_of(node: Node) -> Host:
    return node._host


def clear_timers(node: Node) -> None:
    """For a protocol that follows another on the same node."""
    node._timers = None


def last_frames(node: Node) -> list[Outgoing]:
    """What a protocol sent after its last `next_round()`. Call it once the protocol has returned."""
    node._require_awaited()
    return node._outbox
