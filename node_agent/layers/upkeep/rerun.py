"""One run of the protocol on the mail that a node holds. It sends nothing itself."""

from bisect import bisect_left
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple

from node_agent.inputs import Input
from node_agent.layers.upkeep.gauge import Gauge
from node_agent.layers.upkeep.messages import payload_in
from node_agent.layers.upkeep.settings import LIVE_ROUNDS
from node_agent.layers.upkeep.transcripts import Mail
from node_agent.node import Halt, Inbox, Node, clear_timers, host_of, last_frames
from node_agent.timers import NEVER
from node_agent.wire import Outgoing
from topologies.geometry.plane import TOLERANCE, Point

if TYPE_CHECKING:
    from structlog.typing import FilteringBoundLogger

Program = Callable[[Node], Awaitable[Any]]
PlayLive = Callable[["Rerun"], Awaitable[None]]
"""Spends a round of the network on the round of the protocol that has just ended."""
Stage = Callable[[Node, dict[str, Any]], Awaitable[Any]]
"""It takes the node and the protocol's options."""
Decision = tuple[str, str, Iterable[int], str]


class Opening(NamedTuple):
    """A rerun as it stood when the protocol's first stage ended."""

    stage: Stage
    options: dict[str, Any]
    position: Point
    round: int
    step: str
    result: Any
    sent: dict[int, list[Outgoing]]
    fields: dict[str, Any]
    decisions: list[Decision]
    inboxes: list[Inbox]

    def is_of(self, stage: Stage, options: dict[str, Any]) -> bool:
        """Equal is not enough: the stage may fill a list that each rerun makes anew."""
        if stage is not self.stage or options.keys() != self.options.keys():
            return False
        return all(value is self.options[name] for name, value in options.items())


def first_stage(node: Node, stage: Stage, options: dict[str, Any]) -> Awaitable[Any]:
    """Runs the stage for a layer that begins with it, only reads its result, and leaves it no timers.

    Under upkeep, a node skips the stage if nothing that it read has changed since the node's last rerun.
    """
    host = host_of(node)
    return host.play_first(node, stage, options) if isinstance(host, Rerun) else stage(node, options)


class _Overdue(Halt):
    """Unwinds a protocol that has not returned in time."""


class Rerun:
    """The protocol's Host. To the protocol, it is a node at the start of a fresh run."""

    def __init__(
        self, node: Node, position: Point, mail: Mail, gauge: Gauge, limit: int, opening: Opening | None
    ) -> None:
        self.position = position
        self.opening = opening
        """That of an earlier rerun, until this one has its own."""
        self.sent: dict[int, list[Outgoing]] = {}
        self.fields: dict[str, Any] = {}
        self.decisions: list[Decision] = []
        self.disk: dict[Any, Any] = {}
        self.round = 0
        self.result: Any = None
        self.error: BaseException | None = None
        self.interrupted = False
        """The protocol did not return."""
        self.is_stuck = False
        """It did not, because it waits for a message that is not in the mail."""
        self._play_live: PlayLive | None = None
        self._escaping: BaseException | None = None
        """What stopped the node itself in a live round. It is none of the protocol's business."""
        self._node, self._host, self._limit = node, host_of(node), limit
        self._mail, self._gauge = mail, gauge
        self._heard: set[int] = set()
        self._inboxes: list[Inbox] = []
        """Those whose senders are not yet in `_heard`, which only a protocol that asks for costs needs."""
        self._rounds_with_mail = sorted(mail.rounds)
        self._unstarted: Node | None = None
        """The protocol's node, until it begins a first stage."""
        self._is_skippable = True
        """So far the protocol has read only its position and mail, and left only what an Opening holds."""

    async def run(self, protocol: Program, play_live: PlayLive | None = None) -> None:
        self._play_live, self._mail.read = play_live, 0
        inner = self._unstarted = Node(self._node.id, self.position, self._node.params, self, self._exchange)
        try:
            try:
                result = await protocol(inner)
                self.result = list(result) if isinstance(result, Iterator) else result
                self._send(last_frames(inner))
            except* _Overdue:
                pass
        except (Exception, SystemExit) as error:
            self.error = error
        if self._escaping is not None:
            raise self._escaping
        if self.interrupted:
            self._mail.read = self._limit

    async def play_first(self, node: Node, stage: Stage, options: dict[str, Any]) -> Any:
        is_first, self._unstarted = node is self._unstarted and node.round == 0, None
        if not is_first or last_frames(node):
            return await stage(node, options)
        opening, mail = self.opening, self._mail
        if opening and opening.is_of(stage, options) and self._would_read_the_same(opening):
            return self._skip(node, opening)
        result = await stage(node, options)
        is_settled = not (self.interrupted or mail.has_changed or isinstance(result, Iterator))
        has_leftovers = self.disk or last_frames(node) or node.position != self.position
        if is_settled and self._is_skippable and not has_leftovers:
            state = self.sent.copy(), self.fields.copy(), self.decisions.copy(), self._inboxes.copy()
            self.opening = Opening(stage, options, self.position, self.round, node.step, result, *state)
            mail.first_change = NEVER
        return result

    def _would_read_the_same(self, opening: Opening) -> bool:
        return opening.position == self.position and opening.round <= self._mail.first_change

    def _skip(self, node: Node, opening: Opening) -> Any:
        clear_timers(node)
        node.step = opening.step
        node.round = self.round = self._mail.read = opening.round
        self.sent, self.fields = opening.sent.copy(), opening.fields.copy()
        self.decisions, self._inboxes = opening.decisions.copy(), opening.inboxes.copy()
        return opening.result

    def _send(self, frames: list[Outgoing]) -> None:
        if frames and not self.interrupted:
            self.sent[self.round] = frames

    async def _exchange(self, frames: list[Outgoing], until: int, listening: bool) -> tuple[int, Inbox]:
        if frames:
            self._send(frames)
        if self._play_live is not None:
            await self._wait_for_mail(self._play_live, until)
        if listening and until > self.round + 1:
            later = bisect_left(self._rounds_with_mail, self.round)
            if later < len(self._rounds_with_mail):
                until = min(until, self._rounds_with_mail[later] + 1)
        if until > self._limit and not self.interrupted:
            self.interrupted, self.is_stuck = True, until == NEVER
        if self.interrupted:
            raise _Overdue
        self.round = self._mail.read = until
        if not listening or until - 1 not in self._mail.rounds:
            return until, []
        inbox = self._mail.inboxes.get(until - 1) or self._open(until - 1)
        self._inboxes.append(inbox)
        return until, inbox.copy()

    async def _wait_for_mail(self, play_live: PlayLive, until: int) -> None:
        if self.round >= LIVE_ROUNDS or until > self.round + 1 or self._mail.has_changed or self.interrupted:
            self._play_live = None
            return
        try:
            await play_live(self)
        except (Exception, Halt) as error:
            self._escaping, self.interrupted = error, True
        self._rounds_with_mail = sorted(self._mail.rounds)

    def _open(self, round: int) -> Inbox:
        senders, inbox, is_reusable = self._mail.rounds[round], [], True
        for sender in sorted(senders):
            for message in senders[sender]:
                reach = message[1]
                if reach is None and len(message) == 3:
                    inbox.append((sender, message[2]))
                    continue
                is_reusable = False
                if reach is None or self._is_within(sender, reach):
                    inbox.append((sender, payload_in(message)))
        if is_reusable:
            self._mail.inboxes[round] = inbox
        return inbox

    def _is_within(self, sender: int, reach: float) -> bool:
        """Updates go out at full power, as every neighbour needs them. So the receiver applies the reach."""
        self._is_skippable = False
        return reach >= self._node.range or self._gauge.distance(sender) <= reach * TOLERANCE

    def distance(self, peer: int) -> float:
        return self._gauge.distance(self._known(peer))

    def cost(self, peer: int) -> float:
        return self._gauge.cost(self._known(peer))

    def _known(self, peer: int) -> int:
        self._is_skippable = False
        while self._inboxes:
            self._heard.update(sender for sender, _ in self._inboxes.pop())
        if peer not in self._heard:
            raise ValueError(f"cost({peer}): this node has not heard from {peer}")
        return peer

    async def obey(self) -> None:
        raise _Overdue

    def show(self, fields: dict[str, Any]) -> None:
        self.fields.update(fields)

    def show_only(self, fields: dict[str, Any]) -> None:
        self.fields = dict(fields)

    def first_random(self) -> Random:
        self._is_skippable = False
        return self._host.first_random()

    def remark(self, topic: str, peers: Iterable[int]) -> None:
        self._is_skippable = False
        self._host.remark(topic, peers)

    def record_timer(self, payload: Any) -> None:
        """A rerun takes no time, so its timers have no place in the log."""

    def record_decision(self, step: str, action: str, peers: Iterable[int], reason: str) -> None:
        try:
            self.decisions.append((step, action, list(peers), reason))
        except Exception:
            self.decisions.append((step, action, peers, reason))  # The log will say what is wrong.

    @cached_property
    def random(self) -> Random:
        return self.first_random()

    @cached_property
    def input(self) -> Mapping[str, Any]:
        self._is_skippable = False
        return Input(deepcopy(dict(self._host.input)))

    @property
    def log(self) -> "FilteringBoundLogger":
        self._is_skippable = False
        return self._host.log
