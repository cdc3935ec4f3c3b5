"""Which links exist in each round."""

from collections.abc import Sequence

import numpy as np

from emulator.engine.reports import LinkChanges
from emulator.faults.sends import Sends
from node_agent.timers import NEVER
from node_agent.wire import messages_of, payload_of
from topologies.world.adversaries import LinkChooser, Transmission
from topologies.world.deployment import Deployment, Floats, Pairs


class Ether:
    """Links that never change."""

    hears_traffic = False

    def __init__(self, links: Pairs) -> None:
        self.possible = links
        """The pairs that may be links, as of the last `move`."""

    def move(self, round: int) -> Floats | None:
        """Begins a round. Returns its positions if a node has moved, come or gone."""
        return None

    def links_for(self, round: int, sends: Sequence[Sends]) -> Pairs | None:
        """The links that carry this round's frames; None when they are those of the round before."""
        return self.possible if round == 0 else None

    def changes(self) -> LinkChanges | None:
        """What the last `links_for` changed, where the log tells of that."""
        return None

    def next_change(self, round: int) -> int:
        """The next round for which it must be asked, even if no node stirs."""
        return NEVER

    def now(self) -> Pairs:
        """The links of the round that was last asked for."""
        return self.possible

    def ever(self) -> Pairs:
        """The links that existed in some round."""
        return self.possible

    def always(self) -> Pairs:
        """The links that existed in every round."""
        return self.possible


class ShiftingEther(Ether):
    """Grey links that the adversary chooses afresh each round."""

    def __init__(self, chooser: LinkChooser, deployment: Deployment) -> None:
        super().__init__(chooser.candidates)
        self.hears_traffic = chooser.adaptive
        self._chooser = chooser
        self._deployment = deployment
        self._ever = np.zeros(len(self.possible), dtype=bool)
        self._always = ~self._ever
        self._now = self._ever.copy()

    def links_for(self, round: int, sends: Sequence[Sends]) -> Pairs | None:
        chosen = self._chooser.choose(
            round, transmissions(sends, self._deployment) if self.hears_traffic else ()
        )
        if round and np.array_equal(chosen, self._now):
            return None
        self._ever |= chosen
        self._always &= chosen
        self._now = chosen
        return self.now()

    def next_change(self, round: int) -> int:
        return round + 1

    def now(self) -> Pairs:
        return self.possible[self._now]

    def ever(self) -> Pairs:
        return self.possible[self._ever]

    def always(self) -> Pairs:
        return self.possible[self._always]


def transmissions(sends: Sequence[Sends], deployment: Deployment) -> list[Transmission]:
    by_row = {row: frames for part in sends for row, frames in part.by_row().items()}
    return [
        Transmission(deployment.ids.item(row), each.to, len(each.data), payload_of(each))
        for row in sorted(by_row)
        for each in messages_of(by_row[row])
    ]
