"""What a node sends in one run of the protocol, and what its neighbours send to it."""

from collections.abc import Mapping, Sequence

from node_agent.layers.upkeep.messages import NOTHING, Message, Rounds, message_of
from node_agent.node import Inbox
from node_agent.timers import NEVER
from node_agent.wire import Outgoing, messages_of


class Transcript:
    """A node's own."""

    def __init__(self) -> None:
        self.version = self.first_version = NOTHING
        self._rounds: dict[int, tuple[int, list[Outgoing]]] = {}
        """With the version in which each last changed. One that has fallen silent stays, without frames."""

    def revise(self, sent: Mapping[int, list[Outgoing]], now: int) -> None:
        for round in sent.keys() | self._rounds.keys():
            frames = sent.get(round, [])
            if round not in self._rounds or frames != self._rounds[round][1]:
                self._rounds[round] = now, frames
                self.version = now

    def changes(self, since: int) -> Rounds:
        return tuple(
            (round, version, tuple(map(message_of, messages_of(frames))))
            for round, (version, frames) in sorted(self._rounds.items())
            if version > since and (frames or since != NOTHING)
        )


class Mail:
    """The part of the neighbours' transcripts that is addressed to a node."""

    def __init__(self, me: int) -> None:
        self.rounds: dict[int, dict[int, Sequence[Message]]] = {}
        """By round of the protocol, and then by sender. No entry is empty."""
        self.inboxes: dict[int, Inbox] = {}
        """Of those rounds, the ones that have been read, and whose inbox is the same for every rerun."""
        self.read = 0
        """The latest rerun has got this far, so a change from this round on leaves it right."""
        self.has_changed = True
        self.first_change = NEVER
        """The earliest round that has changed since a rerun last reset this."""
        self._me = me

    def take(self, sender: int, rounds: Rounds, held: int) -> None:
        """File those rounds that are newer than the version held."""
        filed, inboxes, earliest = self.rounds, self.inboxes, NEVER
        for round, version, messages in rounds:
            if version <= held:
                continue
            mine: Sequence[Message] = messages
            if len(messages) != 1 or messages[0][0] is not None:
                mine = [message for message in messages if message[0] is None or message[0] == self._me]
                if not mine:
                    self._remove(sender, round)
                    continue
            if round in filed:
                filed[round][sender] = mine
            else:
                filed[round] = {sender: mine}
            if round in inboxes:
                del inboxes[round]
            if round < earliest:
                earliest = round
        self._note_change(earliest)

    def forget(self, sender: int, but: Rounds = ()) -> None:
        for round in self.rounds.keys() - {round for round, _, _ in but}:
            self._remove(sender, round)

    def _remove(self, sender: int, round: int) -> None:
        senders = self.rounds.get(round)
        if senders and sender in senders:
            self._note_change(round)
            self.inboxes.pop(round, None)
            del senders[sender]
            if not senders:
                del self.rounds[round]

    def _note_change(self, round: int) -> None:
        if round < self.read:
            self.has_changed = True
        if round < self.first_change:
            self.first_change = round
