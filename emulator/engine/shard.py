"""A part of the network, which plays one round at a time. A run in one process is a single shard."""

from emulator.engine.crew import Crew
from emulator.engine.downtime import Downtime, Turn
from emulator.engine.gates import Closure
from emulator.engine.ledger import Ledger
from emulator.engine.medium import Medium
from emulator.engine.meter import Meter
from emulator.engine.reports import (
    STARTS,
    STOPS,
    Activity,
    Airtime,
    Counts,
    Ending,
    Failure,
    Transit,
    count,
)
from emulator.faults.plan import ABSENT, Absence
from emulator.faults.sends import NO_SENDS, Sends, joined
from node_agent.timers import NEVER
from topologies.world.deployment import Ints


class Shard:
    def __init__(self, crew: Crew, rows: Ints) -> None:
        """Tasks are created in the order of `rows`; a spatial order keeps neighbours in the cache."""
        self.crew = crew
        self._stage = stage = crew.stage
        self._rows: list[int] = rows.tolist()
        setup = stage.setup
        self._meter = Meter(setup.radio, setup, rows, stage.gates) if setup.radio else None
        self._medium = Medium(stage, rows, self._meter)
        self._ledger = Ledger(setup.deployment, setup.params.range, stage.journal)
        self._downtime = Downtime(stage.setup.faults, self._rows)
        self._struck: Counts = {}
        self._transit = Transit()
        self._sends = NO_SENDS
        """Of the round that was last played."""

    async def play(self, round: int, airtime: Airtime) -> tuple[Transit, Activity]:
        """Carry the frames of the round before, then run the nodes that have something to do."""
        self._stage.journal.round = round
        self._charge_senders()
        if self._meter:
            self._meter.listen_until(round)
            for row, rule in self._meter.take_empty().items():
                self._downtime.empty_battery(row, round, rule)
        turn = self._downtime.turn(round)
        if turn:
            self._close_gates(turn)
        mail, self._transit = self._medium.carry(round - 1, self._on_air(airtime))
        self._read_meter(self._transit)
        if airtime.positions is not None:
            self._stage.xy = airtime.positions
        disturbed = await self._apply(turn, round) if turn else -1
        if round == 0:
            for row in self._rows:
                if row not in self._downtime.down:
                    self._start(row, 0, seed_round=0)
        self._stage.begin_turns()
        nodes = await self.crew.play(round, mail)
        if stalls := [failure for failure in self._stage.failures if failure.stalled]:
            return self.stalled(min(stalls))
        return self._transit, self._activity(round, nodes, disturbed)

    def stalled(self, failure: Failure) -> tuple[Transit, Activity]:
        """Which other nodes got their turn is up to trio, so nothing of this round's turns is kept."""
        self._stage.journal.drain()
        return self._transit, Activity(failures=[failure])

    def end(self, round: int, airtime: Airtime) -> Ending:
        stage = self._stage
        stage.journal.round = round
        living = {row: actor.fields for row, actor in self.crew.actors.items()}
        if airtime.stalled:
            living |= stage.undo_turns()
            self._sends, airtime = NO_SENDS, airtime._replace(foreign=())
        self._charge_senders()
        in_flight, transit = self._medium.strand(round, self._on_air(airtime))
        spending = None
        if self._meter:
            self._meter.listen_until(round)
            spending = self._meter.spending()
        self._read_meter(transit)
        self._ledger.record_totals(self._rows, self._medium.deliveries, spending)
        for rule in self._downtime.lengthening(round):
            count(self._struck, rule, 1)
        down, entries = sorted(self._downtime.down), stage.journal.drain()
        return Ending(
            transit, in_flight, stage.results, living, down, self._struck, stage.remarks, entries, spending
        )

    def share_arrived(self) -> float:
        return self.crew.share_arrived()

    def _charge_senders(self) -> None:
        """For the last round, now that no shard has stalled in it."""
        if self._sends.rows:
            self._ledger.add_to_totals(self._sends)
            if self._meter:
                self._meter.charge_senders(self._sends)

    def _read_meter(self, transit: Transit) -> None:
        if self._meter and self._stage.setup.log:
            transit.nanojoules = self._meter.nanojoules()

    def _on_air(self, airtime: Airtime) -> Sends:
        if airtime.links is not None:
            self._medium.connect(airtime.links)
        sends, self._sends = self._sends, NO_SENDS
        return joined([sends, *airtime.foreign]) if airtime.foreign else sends

    def _close_gates(self, turn: Turn) -> None:
        """A node that starts stays closed for now, so the copies that arrive as it does are lost."""
        gates = self._stage.gates
        for row, outage in turn.stopped.items():
            gates.close(row, Closure("crashed" if outage.is_crash else outage.rule, outage.rule))
        for row, pause in turn.paused.items():
            gates.hold(row, pause.back, pause.rule)

    async def _apply(self, turn: Turn, round: int) -> int:
        """Returns the last round that the turn disturbs."""
        stage, disturbed = self._stage, round if turn.stopped or turn.started else -1
        for row, outage in turn.stopped.items():
            stage.results.pop(row, None)
            stage.note(row, STOPS)
            count(self._struck, outage.rule, 1)
            self._record(row, _events_of(outage)[0], reason=outage.rule)
        if turn.stopped:
            stage.hearing.forget(turn.stopped)
        await self.crew.stop(turn.stopped)
        for row, outage in turn.started.items():
            self._record(row, _events_of(outage)[1])
            stage.gates.open(row)
            self._start(row, round, seed_round=round if outage.is_crash or outage.first else 0)
        for row, pause in turn.paused.items():
            self._record(row, "pause", reason=pause.rule)
        for row in (turn.paused.keys() | turn.started.keys()) & self._downtime.paused.keys():
            # A node that is down or has returned loses nothing by a pause.
            if row in self.crew.actors or (round == 0 and row not in self._downtime.down):
                self._pause(row, self._downtime.paused[row])
                disturbed = max(disturbed, self._downtime.paused_through(row, round))
        for row in turn.resumed:
            self._record(row, "resume")
        return disturbed

    def _start(self, row: int, round: int, seed_round: int) -> None:
        stage = self._stage
        if stage.journal.has_decisions and row in stage.setup.faults.believed:
            x, y = stage.believed_position(row)
            stage.journal.record(row, "misplaced", x=x, y=y)
        if pause := self._downtime.paused.get(row):
            # A first turn has no inbox, so its mail waits for the second.
            round = pause.back
            stage.gates.hold(row, min(NEVER, round + 1), pause.rule)
        stage.note(row, STARTS)
        self.crew.enlist(row, round, seed_round)

    def _pause(self, row: int, pause: Absence) -> None:
        count(self._struck, pause.rule, 1)
        if actor := self.crew.actors.get(row):
            self.crew.agenda.file(actor, max(actor.due, pause.back))

    def _record(self, row: int, event: str, **fields: str) -> None:
        if self._stage.setup.log:
            self._stage.journal.record(row, event, **fields)

    def _activity(self, round: int, nodes: int, disturbed: int) -> Activity:
        stage = self._stage
        self._sends = sends = stage.take_sends()
        due = round + 1
        if not sends.rows:
            due = min(self.crew.agenda.next_round(), self._medium.next_delivery(), self._downtime.next_turn())
            if self._meter:
                due = min(due, self._meter.next_empty())
        unfinished = len(self.crew.actors) + self._downtime.returning
        traffic = self._ledger.count_sends(sends)
        changes, stage.changes = stage.changes, []
        if changes:
            stage.results.clear()  # They are among the changes, and a generator can travel only once.
        entries = stage.journal.drain()
        return Activity(nodes, unfinished, due, disturbed, sends, traffic, changes, stage.failures, entries)


def _events_of(outage: Absence) -> tuple[str, str]:
    """What the log calls its beginning and its end."""
    if outage.rule == ABSENT:
        return "leave", "join"
    return ("crash", "restart") if outage.is_crash else ("late", "boot")
