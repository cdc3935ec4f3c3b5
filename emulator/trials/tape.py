"""A run's copies, and what its faults did to them, kept in memory."""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from emulator.faults import builtin
from emulator.faults.columns import Bundle, Flight
from emulator.faults.effects import Effect
from emulator.faults.fault import Fault
from emulator.faults.plan import Rule
from emulator.faults.scope import Scope
from emulator.scenario.plan import Plan
from emulator.trials.strikes import (
    CRASH,
    DELAY,
    DUPLICATE,
    LATE,
    LOSS,
    OWN_COPY,
    OWN_NODE,
    PAUSE,
    REORDER,
    UNSENT,
    Strike,
)
from node_agent.layers.stacking import HOLD, STEP
from node_agent.timers import NEVER
from node_agent.wire import Frame
from topologies.world.deployment import Ints


class Copy(NamedTuple):
    """Its fields begin like those of a `Strike` after the stage."""

    round: int
    sender: str
    receiver: str
    which: tuple[int, ...]
    frame: Frame
    delay: int = 0
    seq: int = 0

    @property
    def arrival(self) -> int:
        """The round in whose inbox it is due."""
        return self.round + self.delay + 1


class Hit(NamedTuple):
    strike: Strike
    """Its stage is the place of its fault in this run."""
    frame: Frame | None = None


@dataclass(frozen=True)
class _Watched(Rule):
    effects: list[tuple[Flight, Effect]] | None = None

    def judge(self, flight: Flight, ids: Ints) -> Effect | None:
        effect = super().judge(flight, ids)
        if effect and self.effects is not None:
            self.effects.append((flight, effect))
        return effect


@dataclass(frozen=True)
class _Tap(Rule):
    """A last rule, which does nothing but see what got through the others."""

    flights: list[tuple[Flight, Ints | None]] | None = None

    def judge(self, flight: Flight, ids: Ints) -> None:
        if self.flights is not None:
            self.flights.append((flight, flight.delay))


class Tape:
    def __init__(self, plan: Plan) -> None:
        """Run `self.plan` to fill it."""
        deployment, faults = plan.network.deployment, copy(plan.faults)
        self.emptied: dict[int, int] = {}
        """By row: the round before which the battery ran out. Only the finished run tells."""
        self._labels = deployment.labels
        self._effects: dict[str, list[tuple[Flight, Effect]]] = {rule.name: [] for rule in faults.rules}
        self._flights: list[tuple[Flight, Ints | None]] = []
        self._messages: dict[int, list[tuple[str, int, Frame]]] = {}
        faults.message_rules = [
            *(_Watched(**vars(rule), effects=self._effects[rule.name]) for rule in faults.message_rules),
            _Tap("", Fault(), Scope(Fault(), deployment), self._flights),
        ]
        self.plan = replace(plan, faults=faults)

    @cached_property
    def copies(self) -> list[Copy]:
        """Those that no fault lost on the way, in the order sent. The receiver may yet be down."""
        return [each for flight, delay in self._flights for each in self._copies(flight, None, delay)]

    @cached_property
    def is_stacked(self) -> bool:
        """Whether the frames are a stack's, as its holds show."""
        rounds = [flight.bundle.sends for flight, _ in self._flights]
        return any((STEP, HOLD) in zip(sends.step, sends.kind, strict=True) for sends in rounds)

    def exact_copies(self) -> list[Copy]:
        """The same, each with its `seq` and twin."""
        return [each for flight, delay in self._flights for each in self._copies(flight, None, delay, True)]

    def copies_to(self, row: int) -> list[Copy]:
        return [
            each
            for flight, delay in self._flights
            for each in self._copies(flight, (flight.receiver == row).nonzero()[0], delay)
        ]

    def hits(self, place: int, as_builtin: bool = True) -> list[Hit]:
        """What one fault of the run did. Without `as_builtin`, each strike stays one of that fault."""
        rule = self.plan.faults.rules[place]
        hits = [Hit(strike) for strike in self._on_nodes(rule, place)]
        if not as_builtin:
            hits = [Hit(Strike(OWN_NODE, place, 0, hit.strike.node)) for hit in hits]
        for flight, effect in self._effects[rule.name]:
            links = flight.bundle.sender[flight.message] * len(self._labels) + flight.receiver
            near = np.isin(links, links[effect.touched]).nonzero()[0]
            for index, each in zip(near.tolist(), self._copies(flight, near, None), strict=True):
                if effect.touched[index]:
                    for kind, amount in _deeds(rule, effect, index) if as_builtin else [(OWN_COPY, None)]:
                        hits.append(Hit(Strike(kind, place, *each[:4], amount), each.frame))
        return hits

    def _on_nodes(self, rule: Rule, place: int) -> Iterator[Strike]:
        faults = self.plan.faults
        for absences, kind in ((faults.outages, LATE), (faults.pauses, PAUSE)):
            for row, own in absences.items():
                for first, back, name, is_crash in own:
                    if name == rule.name:
                        end = None if back == NEVER else back
                        yield Strike(CRASH if is_crash else kind, place, first, self._labels[row], amount=end)
        for row, round in self.emptied.items():
            if faults.batteries[row].rule == rule.name:
                yield Strike(CRASH, place, round, self._labels[row])
        if faults.misplaced[rule.name]:
            for row in faults.believed:
                if rule.scope.covers_node(self.plan.network.deployment.ids.item(row)):
                    yield Strike(OWN_NODE, place, 0, self._labels[row])

    def _copies(
        self, flight: Flight, index: Ints | None, delay: Ints | None, exact: bool = False
    ) -> list[Copy]:
        """With a copy, `index` must hold all others on its link."""
        part = slice(None) if index is None else index
        pairs = list(zip(flight.message[part].tolist(), flight.receiver[part].tolist(), strict=True))
        if not pairs:
            return []
        labels, round, messages = self._labels, flight.bundle.round, self._messages_of(flight.bundle)
        delays = [0] * len(pairs) if delay is None else delay[part].tolist()
        copies = []
        for (message, receiver), rounds in zip(pairs, delays, strict=True):
            sender, seq, frame = messages[message]
            copies.append(Copy(round, sender, labels[receiver], (), frame, rounds, seq))
        if flight.forged is not None:
            forged = zip(copies, flight.forged[part].tolist(), strict=True)
            copies = [each if other is None else each._replace(frame=other.frame) for each, other in forged]
        if exact or len({each[1:3] for each in copies}) < len(copies):
            return _told_apart(copies, exact)
        return copies

    def _messages_of(self, bundle: Bundle) -> list[tuple[str, int, Frame]]:
        """The sender, `seq` and frame of each."""
        if bundle.round not in self._messages:
            self._messages[bundle.round] = messages = []
            last, seq = -1, 0
            frames = bundle.frames()
            for row, frame in zip(bundle.sender.tolist(), frames.tolist(), strict=True):
                last, seq = row, seq + 1 if row == last else 0
                messages.append((self._labels[row], seq, frame))
        return self._messages[bundle.round]


def _told_apart(copies: list[Copy], exact: bool) -> list[Copy]:
    """Each gets as much of its `seq` and twin as tells it from the others on its link; if `exact`, both."""
    keys = [(each.sender, each.receiver, each.seq) for each in copies]
    on_link, twins, met = Counter([key[:2] for key in keys]), Counter(keys), Counter[Any]()
    told = []
    for each, key in zip(copies, keys, strict=True):
        parts = 2 if exact or twins[key] > 1 else int(on_link[key[:2]] > 1)
        told.append(each._replace(which=(key[2], met[key])[:parts]))
        met[key] += 1
    return told


def _deeds(rule: Rule, effect: Effect, index: int) -> list[tuple[str, float | None]]:
    """What a fault did to one copy, as kinds of strike with their amounts."""
    if effect.lost is not None and effect.lost[index]:
        return [(UNSENT if isinstance(rule.fault, builtin.Crash) else LOSS, None)]
    twins = 0 if effect.twins is None else effect.twins.item(index)
    delay = 0 if effect.delay is None else effect.delay.item(index)
    given, outcome = effect.rewritten.get(index, (None, ()))
    if twins > 1 or any(each != given.delayed(max(0, delay)) for each in outcome if given):
        return [(OWN_COPY, None)]
    deeds: list[tuple[str, float | None]] = []
    if effect.place is not None and not np.isnan(effect.place[index]):
        deeds.append((REORDER, effect.place.item(index) + 0.5))
    if delay:
        deeds.append((DELAY, delay))
    if twins:
        deeds.append((DUPLICATE, None))
    return deeds
