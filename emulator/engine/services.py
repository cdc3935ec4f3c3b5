"""What the machine under one node provides: its dice, log, inputs, disk, position and shown state."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from random import Random
from typing import Any

from structlog.typing import FilteringBoundLogger

from emulator.engine.reports import SHOWS, Fields
from emulator.engine.stage import Stage
from emulator.snapshot import Snapshot
from node_agent.inputs import Input
from node_agent.snapshots import is_same
from topologies.geometry.plane import Point

_NOTHING_SHOWN: Fields = {}


class Services:
    __slots__ = ("_disk", "_input", "_log", "_random", "_seed_round", "_stage", "fields", "halted", "row")

    def __init__(self, stage: Stage, row: int, seed_round: int) -> None:
        self.row = row
        self.fields = _NOTHING_SHOWN
        self.halted = False
        """The node has crashed, or its run is over."""
        self._stage = stage
        self._seed_round = seed_round
        self._random: Random | None = None
        self._log: FilteringBoundLogger | None = None
        self._input: Input | None = None
        self._disk: dict[Any, Any] | None = None

    def save_disk(self) -> None:
        """Before a crash, so that nothing written while the protocol unwinds is kept."""
        disks = self._stage.disks
        if self.row in disks:
            try:
                disks[self.row] = deepcopy(disks[self.row])
            except Exception:
                disks[self.row] = Snapshot(disks[self.row]).copy()

    def distance(self, peer: int) -> float:
        row = self._stage.setup.deployment.row_of_id.get(peer)
        length = None if row is None else self._stage.hearing.length(row, self.row)
        if length is None:
            raise ValueError(
                f"cost({peer}): this node has not heard from {peer}, and knows only the links on which a "
                "message has reached it"
            )
        return length

    def cost(self, peer: int) -> float:
        deployment, length = self._stage.setup.deployment, self.distance(peer)
        return deployment.cost(self.row, deployment.row_of_id[peer], length)

    @property
    def position(self) -> Point:
        return self._stage.believed_position(self.row)

    @property
    def random(self) -> Random:
        if self._random is None:
            id = self._stage.setup.deployment.ids.item(self.row)
            self._random = Random(self._stage.dice.bits(id, self._seed_round))
        return self._random

    @property
    def log(self) -> FilteringBoundLogger:
        if self._log is None:
            self._log = self._stage.journal.node_logger(self.row)
        return self._log

    @property
    def input(self) -> Mapping[str, Any]:
        if self._input is None:
            self._input = Input(deepcopy(dict(self._stage.setup.inputs.get(self.row, {}))))
        return self._input

    @property
    def disk(self) -> dict[Any, Any]:
        if self._disk is None:
            self._disk = {} if self.halted else self._stage.disks.setdefault(self.row, {})
        return self._disk

    def show(self, fields: Fields) -> None:
        before = self.fields
        for name, value in fields.items():
            if not self.halted and not (name in before and is_same(before[name], value)):
                self.show_only({**before, **fields})
                break

    def show_only(self, fields: Fields) -> None:
        stage = self._stage
        stage.showed.setdefault(self.row, self.fields)
        self.fields = fields
        stage.note(self.row, SHOWS, fields)
        if stage.journal.has_decisions:
            stage.journal.record_state(self.row, fields)

    def first_random(self) -> Random:
        return Random(self._stage.dice.bits(self._stage.setup.deployment.ids.item(self.row), 0))

    def remark(self, topic: str, peers: Iterable[int]) -> None:
        self._stage.remarks.setdefault((topic, self.row), set()).update(peers)

    def record_timer(self, payload: Any) -> None:
        if self._stage.journal.has_messages:
            self._stage.journal.record_timer(self.row, payload)

    def record_decision(self, step: str, action: str, peers: Iterable[int], reason: str) -> None:
        self._stage.journal.record_decision(self.row, step, action, peers, reason)
