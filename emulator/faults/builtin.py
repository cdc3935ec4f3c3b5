"""The built-in faults."""

import math
from collections.abc import Sequence

import numpy as np

from emulator.faults.burst import Chains
from emulator.faults.copies import Copies
from emulator.faults.fault import Fault, World
from emulator.faults.measured import Measured
from emulator.faults.radio import Battery, Collisions
from emulator.faults.scope import node_id, node_ids, spans
from topologies.geometry.plane import Point
from topologies.ordered import among
from topologies.world.deployment import Floats, Ints

_LONGEST_WAIT = 10**15


def _require_probabilities(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value <= 1:
            raise ValueError(f"{name} is a probability and must lie in [0, 1], not {value}")


def _links_of(copies: Copies, ids: Ints) -> Ints:
    """Each copy's directed link, as one number."""
    return ids.searchsorted(copies.sender) * len(ids) + ids.searchsorted(copies.receiver)


class Loss(Fault):
    """Drop each copy with probability p, or as often as the measured links say."""

    p: float = 0.1
    measured: bool = False

    def prepare(self, world: World) -> None:
        _require_probabilities(p=self.p)
        if self.measured and world.delivery is None:
            raise ValueError("measured=true needs --links with rows of sender, receiver and probability")
        self._ids = world.deployment.ids
        if self.measured:
            self._measured = Measured(world)

    def on_round(self, copies: Copies) -> None:
        copies.drop(self.chances(copies.key) < (self._measured_loss(copies) if self.measured else self.p))

    def _measured_loss(self, copies: Copies) -> Floats:
        return 1 - self._measured.delivery(_links_of(copies, self._ids), copies.round)


class Burst(Fault):
    """Gilbert-Elliott loss: each direction of a link turns bad with probability p a round, then recovers."""

    p: float = 0.1
    recover: float = 0.3
    bad_loss: float = 1.0
    good_loss: float = 0.0

    def prepare(self, world: World) -> None:
        _require_probabilities(
            p=self.p, recover=self.recover, bad_loss=self.bad_loss, good_loss=self.good_loss
        )
        self._ids = world.deployment.ids
        self._chains = Chains(self.p, self.recover, self._draw)

    def on_round(self, copies: Copies) -> None:
        bad = self._chains.are_bad(_links_of(copies, self._ids), copies.round)
        copies.drop(self.chances(copies.key) < np.where(bad, self.bad_loss, self.good_loss))

    def _draw(self, links: Ints, rounds: Ints) -> Floats:
        sender, receiver = np.divmod(links, len(self._ids))
        return self.chances(self._ids[sender], self._ids[receiver], rounds)


class Duplicate(Fault):
    """Deliver a copy twice, with probability p."""

    p: float = 0.1

    def prepare(self, world: World) -> None:
        _require_probabilities(p=self.p)

    def on_round(self, copies: Copies) -> None:
        copies.duplicate(self.chances(copies.key) < self.p)


class Delay(Fault):
    """With probability p, hold a copy back for min to max rounds."""

    max: int = 3
    min: int = 0
    p: float = 1.0

    def prepare(self, world: World) -> None:
        _require_probabilities(p=self.p)
        if not 0 <= self.min <= self.max:
            raise ValueError(f"it needs 0 <= min <= max, not min={self.min} and max={self.max}")

    def on_round(self, copies: Copies) -> None:
        if self.p:
            draws = np.minimum(self.chances(copies.key), self.p)
            least, choices = min(self.min, _LONGEST_WAIT), min(self.max - self.min + 1, _LONGEST_WAIT)
            copies.delay(np.where(draws < self.p, least + (draws / self.p * choices).astype(np.int64), 0))


class Reorder(Fault):
    """With probability p, move a copy to a random place in its inbox."""

    p: float = 1.0
    place: float | None = None

    def prepare(self, world: World) -> None:
        _require_probabilities(p=self.p)
        if not 0 <= (self.place or 0) <= 1:
            raise ValueError(f"place runs from 0, first in the inbox, to 1, last; not {self.place}")

    def on_round(self, copies: Copies) -> None:
        if self.p:
            draws = self.chances(copies.key)
            places = np.minimum(draws, self.p) / self.p if self.place is None else self.place
            copies.reorder(draws < self.p, places)


class Cut(Fault):
    """Drop everything from sender to receiver. The other direction still works."""

    sender: str
    receiver: str

    def prepare(self, world: World) -> None:
        self._link = node_id(self.sender, world.deployment), node_id(self.receiver, world.deployment)

    def on_round(self, copies: Copies) -> None:
        copies.drop((copies.sender == self._link[0]) & (copies.receiver == self._link[1]))


class Partition(Fault):
    """Until round heal, part the nodes of side from the rest. By default, side is the western half."""

    side: str = ""
    heal: int | None = None

    def prepare(self, world: World) -> None:
        deployment = world.deployment
        western = np.lexsort(deployment.xy.T[::-1])[: len(deployment) // 2]
        self._side = np.array(sorted(node_ids(self.side, deployment) or deployment.ids[western].tolist()))

    def on_round(self, copies: Copies) -> None:
        if self.heal is None or copies.round < self.heal:
            copies.drop(among(copies.sender, self._side) != among(copies.receiver, self._side))


class Crash(Fault):
    """Stop a node (or each, with probability p) before a round. At round restart it begins afresh."""

    node: str = ""
    round: int = 0
    restart: int | str | None = None
    p: float = 1.0
    partial: bool = False

    def prepare(self, world: World) -> None:
        _require_probabilities(p=self.p)
        if self.round < 0:
            raise ValueError(f"round must be 0 or more, not {self.round}")
        if self.restart not in (None, "never") and not isinstance(self.restart, int):
            raise ValueError(f"restart must be a whole number or never, not {self.restart!r}")
        self._back = self.restart if isinstance(self.restart, int) else None
        if self._back is not None and self._back <= self.round:
            raise ValueError(f"restart is the round in which it comes back, and must be above {self.round}")
        if self.partial and self.round == 0:
            raise ValueError(
                "partial=true cuts short what the node sends in the round before its crash, so round must "
                "be 1 or more"
            )
        if self.rounds or (self.links and not self.partial):
            raise ValueError("crash acts on nodes, so rounds= and links= do not apply to it")
        self._named = node_ids(self.node, world.deployment)
        self._victims: list[int] = []

    def outage(self, node: int) -> tuple[int, int | None] | None:
        if (self._named and node not in self._named) or self.chance(node) >= self.p:
            return None
        self._victims.append(node)
        return self.round, self._back

    def on_round(self, copies: Copies) -> None:
        if copies.round == self.round - 1:
            share = 1 if self.links else 0.5  # With links=, it is said which copies do not get out.
            copies.drop(np.isin(copies.sender, self._victims) & (self.chances(copies.key) < share))

    def _uses(self, hook: str) -> bool:
        return self.partial if hook == "on_round" else super()._uses(hook)


class Pause(Fault):
    """A node (or each, with probability p) takes no turn in some rounds. Its messages and timers wait."""

    node: str = ""
    p: float = 1.0

    def prepare(self, world: World) -> None:
        _require_probabilities(p=self.p)
        if not spans(self.rounds):
            raise ValueError("say when, as in pause:node=1,rounds=3-7")
        self._named = node_ids(self.node, world.deployment)

    def pauses(self, node: int) -> Sequence[tuple[int, int | None]]:
        if (self._named and node not in self._named) or self.chance(node) >= self.p:
            return ()
        return [(first, None if last == math.inf else int(last) + 1) for first, last in spans(self.rounds)]


class Late(Fault):
    """Each node starts in a random round from min to max."""

    max: int = 10
    min: int = 0

    def prepare(self, world: World) -> None:
        if not 0 <= self.min <= self.max <= _LONGEST_WAIT:
            raise ValueError(f"it needs 0 <= min <= max <= 1e15, not min={self.min} and max={self.max}")

    def boot_round(self, node: int) -> int:
        return self.min + int(self.chance(node) * (self.max - self.min + 1))


class PositionError(Fault):
    """Tell each node a position up to error away from its own. By default, a tenth of the range."""

    error: float | None = None

    def prepare(self, world: World) -> None:
        self._radius = world.range / 10 if self.error is None else self.error
        if not 0 <= self._radius <= 1e100:
            raise ValueError(f"error is a distance, 0 or more, not {self._radius}")

    def believed_position(self, node: int, position: Point) -> Point:
        offset = self._radius * math.sqrt(self.chance(node, 0))
        angle = math.tau * self.chance(node, 1)
        return position[0] + offset * math.cos(angle), position[1] + offset * math.sin(angle)


FAULTS: dict[str, type[Fault]] = {
    "loss": Loss,
    "burst": Burst,
    "duplicate": Duplicate,
    "delay": Delay,
    "reorder": Reorder,
    "cut": Cut,
    "partition": Partition,
    "crash": Crash,
    "pause": Pause,
    "late": Late,
    "position": PositionError,
    "collisions": Collisions,
    "battery": Battery,
}
