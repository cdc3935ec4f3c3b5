"""Carries frames over links: spread, disturb, hold, turn away, deliver."""

import heapq
from collections.abc import Iterator
from functools import partial

import numpy as np

from emulator.engine.arrivals import Arrivals, Mail
from emulator.engine.copy_log import CopyLog, Pieces, ending, endings
from emulator.engine.gates import NO_LINK, OUT_OF_REACH
from emulator.engine.meter import Meter
from emulator.engine.neighbours import Neighbours
from emulator.engine.reports import Transit, count
from emulator.engine.sorting import Sorter
from emulator.engine.stage import Stage
from emulator.faults.air import Air
from emulator.faults.columns import Bundle, Flight, stable_order
from emulator.faults.effects import Effect, survivors
from emulator.faults.sends import Sends
from emulator.log.schema import includes
from node_agent.timers import NEVER
from topologies.world.deployment import Ints, Pairs

_ACTIONS = ("reorder", "delay", "duplicate")


class Medium:
    """The air around one shard's nodes. A copy is judged, counted and logged where its receiver lives."""

    def __init__(self, stage: Stage, rows: Ints, meter: Meter | None) -> None:
        setup = stage.setup
        self._stage = stage
        self._meter = meter
        self._ids = setup.deployment.ids
        self._first_release = setup.first_release
        self._rules = setup.faults.message_rules
        self._gates = stage.gates
        self._sorter = Sorter(rows, len(self._ids))
        self._is_local = np.zeros(len(self._ids), dtype=bool)
        self._is_local[rows] = True
        self._log = CopyLog(setup.deployment) if includes(setup.log, "decisions") else None
        self._logs_deliveries = includes(setup.log, "messages")
        self._neighbours: Neighbours
        self._air: Air | None = None
        self._held: dict[int, list[Flight]] = {}
        """By the round at whose end they arrive."""
        self._arrival_rounds: list[int] = []
        self._transit = Transit()
        self.deliveries = np.zeros(len(self._ids) if self._log else 0, dtype=np.int64)
        """By row, where the log has totals."""

    def connect(self, links: Pairs) -> None:
        if self._air is not None:
            self._neighbours.retire()
        self._neighbours = Neighbours(self._ids, self._is_local, links)
        self._air = None

    def next_delivery(self) -> int:
        """The next round for which a held copy arrives."""
        return min(NEVER, self._arrival_rounds[0] + 1) if self._arrival_rounds else NEVER

    def carry(self, round: int, sends: Sends) -> tuple[Mail, Transit]:
        """The mail for the next round, from the frames of `round` and the held ones now due."""
        flights = self._arriving(round, sends, is_last=False)
        mail = self._deliver(flights) if flights else ([], ())
        return mail, self._close_books()

    def strand(self, round: int, sends: Sends) -> tuple[int, Transit]:
        """End the run: count the copies that are still bound for a node that could have received them."""
        flights = self._arriving(round, sends, is_last=True)
        flights += [flight for held in self._held.values() for flight in held]
        return sum(map(len, flights)), self._close_books()

    def _arriving(self, round: int, sends: Sends, is_last: bool) -> list[Flight]:
        self._transit = Transit()
        if self._log:
            self._log.round = round
        flights = []
        if self._arrival_rounds and self._arrival_rounds[0] == round:
            flights = self._held.pop(heapq.heappop(self._arrival_rounds))
        if sends.rows:
            flights.append(self._hold_delayed(self._disturb(self._spread(round, sends))))
        admitted, refused = self._admit(round, flights)
        if refused:
            self._turn_away(refused, as_inboxes=not is_last)
        return admitted

    def _spread(self, round: int, sends: Sends) -> Flight:
        stage = self._stage
        if self._air is None or self._air.xy is not stage.xy:
            self._air = Air(round, stage.xy, stage.setup.params.range, self._neighbours)
        bundle = Bundle(round, self._air, sends)
        flight, strays, addressees = self._neighbours.spread(bundle)
        if sends.reach.count(None) < len(sends.reach):
            flight = self._within_reach(flight)
        self._transit.sent += len(flight)
        if strays is not None and addressees is not None:
            self._transit.sent += len(strays)
            count(self._transit.dropped, NO_LINK, len(strays))
            if self._log:
                self._log.add_strays(flight.bundle, strays, addressees.tolist(), ending(reason=NO_LINK))
        return flight

    def _within_reach(self, flight: Flight) -> Flight:
        """A broadcast has no copy for a neighbour beyond its reach. A message addressed to one is dropped."""
        bundle = flight.bundle
        carries = bundle.air.carries(bundle.reaches()[flight.message], flight.lengths())
        is_addressed = bundle.each_message(np.array([to is not None for to in bundle.sends.to]))
        lost = flight.take((~carries & is_addressed[flight.message]).nonzero()[0])
        self._transit.sent += len(lost)
        count(self._transit.dropped, OUT_OF_REACH, len(lost))
        if self._log:
            self._log.add_launched("drop", bundle, lost.message, lost.receiver, ending(reason=OUT_OF_REACH))
        return flight.take(carries.nonzero()[0])

    def _disturb(self, flight: Flight) -> Flight:
        transit = self._transit
        for rule in self._rules:
            if effect := rule.judge(flight, self._ids):
                transit.disturbed = flight.bundle.round
                count(transit.touched, rule.name, int(np.count_nonzero(effect.touched)))
                if effect.lost is not None:
                    count(transit.dropped, rule.name, int(np.count_nonzero(effect.lost)))
                if effect.twins is not None:
                    transit.duplicated += int(effect.twins.sum())
                if self._log:
                    _log_effect(self._log, flight, effect, rule.name)
                flight = survivors(flight, effect, self._ids)
        if self._first_release:
            flight.shuffled = None
        return flight

    def _hold_delayed(self, flight: Flight) -> Flight:
        """Returns the others."""
        delay, flight.delay, flight.key = flight.delay, None, None
        if delay is None:
            return flight
        prompt = flight.take((delay == 0).nonzero()[0])
        for rounds, index in _groups(delay):
            self._hold(flight.bundle.round + rounds, flight.take(index))
            self._transit.disturbed = flight.bundle.round + rounds
        return prompt

    def _hold(self, round: int, flight: Flight) -> None:
        if round not in self._held:
            self._held[round] = []
            heapq.heappush(self._arrival_rounds, round)
        self._held[round].append(flight)

    def _admit(self, round: int, flights: list[Flight]) -> tuple[list[Flight], list[Flight]]:
        """The copies for nodes that listen, and for those that do not. A paused node's are held."""
        gates, admitted, refused = self._gates, [], []
        for flight in flights:
            if gates.have_closed and np.count_nonzero(closed := gates.closed[flight.receiver]):
                refused.append(flight.take(closed.nonzero()[0]))
                flight = flight.take((closed == 0).nonzero()[0])
            if gates.last_wait > round + 1:
                flight = self._hold_for_paused(round, flight)
            if len(flight):
                admitted.append(flight)
        return admitted, refused

    def _hold_for_paused(self, round: int, flight: Flight) -> Flight:
        gates = self._gates
        waits = np.maximum(gates.waits_until[flight.receiver] - (round + 1), 0)
        for rounds, index in _groups(waits):
            waiting = flight.take(index)
            self._hold(round + rounds, waiting)
            for code, part in _groups(gates.paused_by[waiting.receiver].astype(np.int64)):
                rule = gates.closures[code].reason
                count(self._transit.touched, rule, len(part))
                if self._log:
                    end = ending(reason=rule, action="delay", delay=rounds if rounds < NEVER // 2 else None)
                    labels = Pieces(self._log.labels(flight.bundle), waiting.message[part])
                    self._log.add_arrived("fault", labels, waiting.receiver[part], end)
        return flight.take((waits == 0).nonzero()[0])

    def _deliver(self, flights: list[Flight]) -> Mail:
        arrivals = Arrivals(flights, self._sorter, self._ids)
        self._transit.delivered = len(arrivals)
        for flight in flights:
            self._stage.hearing.note(flight)
            if self._meter:
                self._meter.charge_receivers(flight)
        if self._log:
            receivers = arrivals.receivers()
            np.add.at(self.deliveries, receivers, 1)
            if self._logs_deliveries:
                labels = Pieces(*arrivals.of_messages(self._log.labels))
                self._log.add_arrived("deliver", labels, receivers, ending())
        return arrivals.mail()

    def _turn_away(self, flights: list[Flight], as_inboxes: bool) -> None:
        gates = self._gates
        for flight in flights:
            for code, copies in enumerate(np.bincount(gates.closed[flight.receiver]).tolist()):
                reason, rule = gates.closures[code]
                count(self._transit.dropped, reason, copies)
                if rule is not None:
                    count(self._transit.touched, rule, copies)
        if self._log:
            if as_inboxes:
                arrivals = Arrivals(flights, self._sorter, self._ids)
                rows, labels = arrivals.receivers(), Pieces(*arrivals.of_messages(self._log.labels))
            else:
                rows = np.concatenate([flight.receiver for flight in flights])
                table = np.concatenate([self._log.labels(each.bundle)[each.message] for each in flights])
                labels = Pieces(table, np.arange(len(rows)))
            ends = endings(
                gates.closed[rows].astype(np.int64), lambda code: ending(reason=gates.closures[code][0])
            )
            self._log.add_arrived("drop", labels, rows, ends)

    def _close_books(self) -> Transit:
        if self._log:
            self._transit.entries = self._log.drain()
        return self._transit


def _groups(values: Ints) -> Iterator[tuple[int, Ints]]:
    """Each value above 0, lowest first, with the places where it stands."""
    index = values.nonzero()[0]
    if not len(index):
        return
    values = values[index]
    order = stable_order(values, int(values.max()))
    values, index = values[order], index[order]
    starts = [0, *((values[1:] != values[:-1]).nonzero()[0] + 1).tolist()]
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        yield values.item(start), index[start:stop]


def _log_effect(log: CopyLog, flight: Flight, effect: Effect, rule: str) -> None:
    survives = effect.touched
    if effect.lost is not None:
        lost, survives = effect.lost.nonzero()[0], effect.touched & ~effect.lost
        if effect.collided is not None and effect.collided.any():
            log.add_collided(flight.take(effect.collided.nonzero()[0]), rule)
            lost = lost[~effect.collided[lost]]
        log.add_launched(
            "drop", flight.bundle, flight.message[lost], flight.receiver[lost], ending(reason=rule)
        )
    if len(index := survives.nonzero()[0]):
        delay = np.zeros(len(index), dtype=np.int64) if effect.delay is None else effect.delay[index]
        action = delay > 0 if effect.twins is None else np.where(effect.twins[index] > 0, 2, delay > 0)
        ends = endings(delay * len(_ACTIONS) + action, partial(_fault_ending, rule))
        log.add_launched("fault", flight.bundle, flight.message[index], flight.receiver[index], ends)


def _fault_ending(rule: str, code: int) -> bytes:
    delay, action = divmod(code, len(_ACTIONS))
    return ending(reason=rule, action=_ACTIONS[action], delay=delay)
