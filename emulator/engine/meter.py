"""Counts the energy that a shard's nodes spend, and knows when their batteries run out."""

import numpy as np

from emulator.engine.gates import Gates
from emulator.engine.reports import Setup, Spending
from emulator.faults.columns import Flight, reaches_of
from emulator.faults.sends import Sends
from node_agent.timers import NEVER
from topologies.world.deployment import Floats, Ints
from topologies.world.energy import Radio

# Ten rounds at 0.1 J must empty a battery of 1 J, however the sums were rounded.
_NEARLY_ALL = 1 - 1e-12
_EXACT_IN_A_FLOAT = 2**53


class Meter:
    """A radio listens while its gate is open. Gates change only in rounds that are played, so the rounds
    between those are charged in one step."""

    def __init__(self, radio: Radio, setup: Setup, rows: Ints, gates: Gates) -> None:
        nodes = len(setup.deployment)
        self._radio, self._range, self._rows, self._gates = radio, setup.params.range, rows, gates
        self._round = 0
        # By row.
        self._sending, self._bits_received = np.zeros(nodes), np.zeros(nodes)
        self._rounds_listened = np.zeros(nodes, dtype=np.int64)
        self._batteries = setup.faults.batteries
        self._running = np.array(sorted(self._batteries.keys() & rows.tolist()), dtype=np.int64)
        """The rows whose battery is not yet empty."""
        self._capacity = np.array([self._batteries[row].capacity for row in self._running.tolist()])
        self._emptied: dict[int, int] = {}

    def listen_until(self, round: int) -> None:
        self._rounds_listened += (self._gates.closed == 0) * (round - self._round)
        self._round = round

    def charge_senders(self, sends: Sends) -> None:
        size, messages = np.array(list(map(len, sends.data))), np.array(sends.repeats() or 1)
        joules = self._radio.sending(size, reaches_of(sends, self._range)) * messages
        np.add.at(self._sending, sends.rows, joules)

    def charge_receivers(self, flight: Flight) -> None:
        np.add.at(
            self._bits_received, flight.receiver, self._radio.bits(flight.bundle.sizes())[flight.message]
        )

    def take_empty(self) -> dict[int, str]:
        """The rows whose battery has now run out, each with its fault's name."""
        if not len(self._running) or not (is_empty := self._rounds_left() <= 0).any():
            return {}
        rows = self._running[is_empty].tolist()
        self._emptied.update(dict.fromkeys(rows, self._round))
        self._running, self._capacity = self._running[~is_empty], self._capacity[~is_empty]
        return {row: self._batteries[row].rule for row in rows}

    def next_empty(self) -> int:
        """The round before which the next battery runs out, if nothing else happens."""
        if not len(self._running):
            return NEVER
        left = self._rounds_left()
        soonest = left[(left <= 0) | (self._gates.closed[self._running] == 0)].min(initial=np.inf)
        return min(NEVER, self._round + int(np.clip(soonest, 1, NEVER)))

    def spending(self) -> Spending:
        rows, radio = self._rows, self._radio
        receiving = self._bits_received[rows] * radio.electronics
        joules = np.column_stack([self._sending[rows], receiving, self._rounds_listened[rows] * radio.listen])
        return Spending(rows, joules, self._emptied)

    def nanojoules(self) -> int:
        """All that was spent so far. Whole numbers add up to the same however the nodes are split."""
        each = np.rint(self.spending().joules.sum(axis=1) * 1e9)
        return int(each.sum()) if each.sum() < _EXACT_IN_A_FLOAT else sum(map(int, each[np.isfinite(each)]))

    def _rounds_left(self) -> Floats:
        """For each running battery, how many more rounds of listening empty it."""
        rows, radio = self._running, self._radio
        left = (
            self._capacity * _NEARLY_ALL - self._sending[rows] - self._bits_received[rows] * radio.electronics
        )
        if not radio.listen:
            return np.where(left > 0, np.inf, 0.0)
        rounds: Floats = np.ceil(left / radio.listen) - self._rounds_listened[rows]
        return rounds
