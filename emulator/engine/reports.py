"""What passes between the coordinator and a shard."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from emulator.faults.plan import FaultPlan
from emulator.faults.sends import NO_SENDS, Sends
from emulator.log.journal import Entries
from emulator.tracebacks import Place
from node_agent.node import Node, Params
from node_agent.timers import NEVER
from topologies.world.deployment import Deployment, Floats, Ints, Mask, Pairs
from topologies.world.energy import Radio

Fields = dict[str, Any]
"""What a node shows. It is replaced at each change, never altered."""
Counts = dict[str, int]


@dataclass(frozen=True)
class Setup:
    """What every shard of a run is given."""

    deployment: Deployment
    program: Callable[[Node], Awaitable[Any]]
    params: Params
    inputs: Mapping[int, Mapping[str, Any]]
    """By row, of the nodes that have any."""
    faults: FaultPlan
    seed: int
    log: str | None
    node_timeout: float
    message_bytes: int
    first_release: bool
    """Named tuples and enums arrive as bare values, a reordered copy goes first or last, and all poll."""
    reports_changes: bool
    """Whether anything will read the nodes' states during the run, or their history after it."""
    has_movement: bool = False
    radio: Radio | None = None
    """Where energy is counted."""


class Airtime(NamedTuple):
    """What a shard needs from outside to carry a round's frames."""

    foreign: Sequence[Sends]
    links: Pairs | None
    """Of the round before, in which the frames were sent. None when they are as before."""
    positions: Floats | None = None
    """Of the round to be played. None when they are as before."""
    stalled: bool = False
    """A node stalled in the round before, in whichever shard."""


CAUSES = ("moved", "adversary", "absent")


class LinkChanges(NamedTuple):
    """The links that came up or went down in one round, in the order of the pairs."""

    pairs: Pairs
    is_up: Mask
    cause: Ints
    """A place in CAUSES."""


class Spending(NamedTuple):
    """The energy of a shard's nodes."""

    rows: Ints
    joules: Floats
    """For each of `rows`: sending, receiving and listening."""
    emptied: dict[int, int]
    """By row: the round before which the battery ran out."""


@dataclass(frozen=True, order=True)
class Failure:
    """A node that raised or never reached the barrier."""

    row: int
    round: int
    error: str
    places: tuple[Place, ...]
    stalled: bool = False


@dataclass(slots=True)
class Traffic:
    """One round's messages of one step and kind."""

    messages: int
    bytes: int
    largest: int
    senders: list[int]


class Change(NamedTuple):
    """A node that starts, goes down, shows something new or returns."""

    row: int
    what: str
    value: Any = None


STARTS, STOPS, SHOWS, RETURNS = "starts", "stops", "shows", "returns"


@dataclass(slots=True)
class Activity:
    """What a shard's nodes did in one round."""

    nodes: int = 0
    """How many ran."""
    unfinished: int = 0
    """How many wait at the barrier, or for a restart."""
    due: int = NEVER
    """The next round in which anything can happen in this shard, or for what it sent."""
    disturbed: int = -1
    """The last round that a crash, start or pause of this round disturbs."""
    sends: Sends = NO_SENDS
    traffic: dict[tuple[str, str], Traffic] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    entries: Entries = field(default_factory=list)


@dataclass(slots=True)
class Transit:
    """What became of the copies at the end of one round."""

    sent: int = 0
    duplicated: int = 0
    delivered: int = 0
    disturbed: int = -1
    """The last round in which a copy that a fault touched is on its way."""
    dropped: Counts = field(default_factory=dict)
    touched: Counts = field(default_factory=dict)
    entries: Entries = field(default_factory=list)
    nanojoules: int | None = None
    """What the nodes have spent since the start, where energy is counted and logged."""

    def add(self, other: "Transit") -> None:
        self.sent += other.sent
        self.duplicated += other.duplicated
        self.delivered += other.delivered
        for reason, copies in other.dropped.items():
            count(self.dropped, reason, copies)
        for rule, copies in other.touched.items():
            count(self.touched, rule, copies)


def count(counts: Counts, name: str, more: int) -> None:
    if more:
        counts[name] = counts.get(name, 0) + more


@dataclass
class Ending:
    """A shard's last word."""

    transit: Transit
    in_flight: int
    results: dict[int, Any]
    """By row, of the nodes that returned and are not down, unless a `Change` has told of them."""
    living: dict[int, Fields]
    """What the other nodes that are up last showed."""
    down: list[int]
    struck: Counts
    """How often each fault stopped, paused or held up a node."""
    remarks: dict[tuple[str, int], set[int]]
    """What layers remarked, by topic and row."""
    entries: Entries
    spending: Spending | None = None
