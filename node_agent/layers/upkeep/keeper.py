"""A node's life under upkeep: run the protocol again if need be, speak if need be, and listen."""

from collections.abc import Callable
from functools import partial
from random import Random
from typing import Any, NoReturn

from node_agent.layers.upkeep.messages import ALIVE, ASK, NOTHING, UPDATE, Move, Update, Wants
from node_agent.layers.upkeep.neighbours import Neighbours
from node_agent.layers.upkeep.rerun import Opening, Program, Rerun
from node_agent.layers.upkeep.settings import Settings
from node_agent.layers.upkeep.transcripts import Transcript
from node_agent.node import Inbox, Node, host_of
from node_agent.timers import NEVER

TROUBLE = "upkeep_trouble"
"""The field that a node shows while the protocol raises or does not return: its round, and what happened."""

Describe = Callable[[BaseException], str]
_as_update: Callable[[Any], Update] = partial(tuple.__new__, Update)


async def upkeep(protocol: Program, settings: Settings, describe: Describe, node: Node) -> NoReturn:
    keeper = _Keeper(node, protocol, settings, describe)
    while True:
        await keeper.mend()
        keeper.speak()
        keeper.hear(await node.receive(keeper.next_turn() - node.round))


class _Keeper:
    def __init__(self, node: Node, protocol: Program, settings: Settings, describe: Describe) -> None:
        node.step = "upkeep"
        self._node, self._host = node, host_of(node)
        self._protocol, self._settings, self._describe = protocol, settings, describe
        self._random = Random(node.random.getrandbits(64))
        self._neighbours = Neighbours(node, settings)
        self._transcript = Transcript()
        self._position = node.position
        """As announced."""
        self._next_move = self._next_reading = node.round + settings.beacon
        self._shown: dict[str, Any] = {}
        self._unlogged: Rerun | None = None
        self._opening: Opening | None = None
        self._next_beacon = node.round
        self._owed = NEVER
        """A neighbour lacks what changed after this version."""
        self._calm_version = NOTHING
        """As of the last beacon."""
        self._told_all = NOTHING
        """When the whole transcript last went out."""

    async def mend(self) -> None:
        node, neighbours, mail = self._node, self._neighbours, self._neighbours.mail
        self._survey()
        if not mail.has_changed:
            self._log_decisions()
        while mail.has_changed:  # Twice only if the mail changed behind a run that was live.
            mail.has_changed = False
            rerun = Rerun(node, self._position, mail, neighbours.gauge, self._settings.limit, self._opening)
            await rerun.run(self._protocol, self._play_live if self._transcript.version == NOTHING else None)
            self._opening = rerun.opening
            if not mail.has_changed:
                self._unlogged = rerun
                self._show(rerun)
                self._revise(rerun)

    async def _play_live(self, rerun: Rerun) -> None:
        self._revise(rerun)
        self.speak()
        self.hear(await self._node.next_round())

    def _revise(self, rerun: Rerun) -> None:
        now, transcript = self._node.round, self._transcript
        before = transcript.version
        transcript.revise(rerun.sent, now)
        if before == NOTHING:
            transcript.version = transcript.first_version = now
            self._owed = NOTHING
        elif transcript.version != before:
            # Under loss, an update repeats the last few, which spares a question and its answer.
            self._owed = min(self._owed, self._calm_version if self._neighbours.is_wary else before)

    def _survey(self) -> None:
        """Looks for the changes that no message tells of."""
        now, neighbours = self._node.round, self._neighbours
        if now >= neighbours.next_check:
            neighbours.give_up_the_silent()
        if now >= self._next_reading:
            neighbours.mail.has_changed |= neighbours.gauge.check_all()
            self._next_reading = now + self._settings.beacon
        if now >= self._next_move and self._has_moved():
            neighbours.mail.has_changed = True
            self._transcript.version, self._owed = now, NOTHING

    def _has_moved(self) -> bool:
        """A node that keeps moving announces a position only as often as it would send a beacon."""
        before, self._position = self._position, self._node.position
        if self._position == before:
            return False
        self._neighbours.move(before, self._position)
        self._next_move = self._node.round + self._settings.beacon
        return True

    def _show(self, rerun: Rerun) -> None:
        """Transcripts that do not fit may break the protocol for a while. Its last result stands."""
        if rerun.interrupted or rerun.error is not None:
            fields = self._shown | {TROUBLE: {"round": rerun.round, "text": self._trouble(rerun)}}
        else:
            fields = rerun.fields | {"result": rerun.result}
        if not _are_equal(fields, self._shown):
            self._shown = fields
            self._host.show_only(fields)

    def _trouble(self, rerun: Rerun) -> str:
        if rerun.is_stuck:
            return "waits for a message that no neighbour sends. Give receive() a timeout"
        if rerun.interrupted or rerun.error is None:
            limit = self._settings.limit
            return (
                f"has not returned after {limit:,} rounds. Upkeep keeps only a protocol that returns; if "
                f"this one needs longer, raise the limit, as in --upkeep limit={limit * 5}"
            )
        return f"raises {self._describe(rerun.error)}"

    def _log_decisions(self) -> None:
        """Only those of a rerun that has stood for a round."""
        if self._unlogged is not None:
            for decision in self._unlogged.decisions:
                self._host.record_decision(*decision)
            self._unlogged = None

    def _has_news(self) -> bool:
        return self._owed != NEVER or self._neighbours.must_ask or bool(self._neighbours.moves)

    def speak(self) -> None:
        node, neighbours, settings = self._node, self._neighbours, self._settings
        if node.round < self._next_beacon:
            if not self._has_news():
                return
            # The loss may come of collisions, and then answers that all go out at once are lost again.
            if neighbours.is_wary and self._random.random() * settings.beacon >= 2:
                return
        version, wants, moves = self._transcript.version, neighbours.ask(), tuple(neighbours.moves)
        if self._owed != NEVER:
            node.broadcast(tuple(self._update(wants, moves)))
        else:
            node.broadcast((ASK, version, wants, moves) if wants or moves else (ALIVE, version))
            self._calm_version = version
        neighbours.moves.clear()
        self._next_beacon = node.round + self._random.randint(settings.beacon, settings.period)

    def _update(self, wants: Wants, moves: tuple[Move, ...]) -> Update:
        transcript = self._transcript
        since = self._owed if self._owed >= transcript.first_version else NOTHING
        is_first, self._owed = self._told_all == NOTHING, NEVER
        if since == NOTHING:
            self._told_all = self._node.round
        rounds = transcript.changes(since)
        return Update(UPDATE, transcript.version, wants, moves, since, is_first, self._position, rounds)

    def next_turn(self) -> int:
        if self._has_news() or self._unlogged is not None:
            return self._node.round + 1
        return min(self._next_beacon, self._neighbours.next_check)

    def hear(self, inbox: Inbox) -> None:
        neighbours = self._neighbours
        for sender, payload in inbox:
            kind = payload[0]
            neighbours.hear(sender, payload[1], _as_update(payload) if kind == UPDATE else None)
            if kind != ALIVE and (payload[2] or payload[3]):
                self._heed(*payload[2:4])
        # A newcomer that spoke in the same round as this node has heard it too.
        if neighbours.has_newcomer and self._told_all < self._node.round - 1:
            self._owed = NOTHING
        neighbours.has_newcomer = False

    def _heed(self, wants: Wants, moves: tuple[Move, ...]) -> None:
        for id, held in wants:
            if id == self._node.id and held < self._transcript.version:
                self._owed = min(self._owed, held)
        for move in moves:
            self._neighbours.hear_of(move, self._position)


def _are_equal(new: dict[str, Any], old: dict[str, Any]) -> bool:
    try:
        return new == old and all(type(new[name]) is type(old[name]) for name in new)
    except Exception:  # Arrays do not say.
        return False
