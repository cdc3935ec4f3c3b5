"""The two-state Markov chain of each directed link, for `burst`."""

from collections.abc import Callable

import numpy as np

from topologies.ordered import among
from topologies.world.deployment import Floats, Ints, Mask

_MOST_DRAWS_AT_ONCE = 4096


class Chains:
    """Each round, a link draws a number. A good one turns bad below `p`, and a bad one good below `recover`.

    So a draw below both always flips the link, and one between them settles its state whatever that was.
    Looking back to the last such draw gives the state in a few steps, however long the link was silent.
    """

    def __init__(self, p: float, recover: float, draw: Callable[[Ints, Ints], Floats]) -> None:
        """`draw` takes links, each as one number, and rounds."""
        self._p, self._recover, self._draw = p, recover, draw
        self._links = np.empty(0, dtype=np.int64)
        self._since = np.empty(0, dtype=np.int64)
        self._bad = np.empty(0, dtype=bool)

    def are_bad(self, links: Ints, round: int) -> Mask:
        self._meet(links[~among(links, self._links)])
        known = self._links.searchsorted(links)
        bad = self._after(links, self._since[known], self._bad[known], round)
        self._since[known], self._bad[known] = round, bad
        return bad

    def _meet(self, links: Ints) -> None:
        if len(links):
            links = np.unique(links)
            # A link starts in the chain's steady state.
            bad = self._draw(links, np.zeros(1, dtype=np.int64)) * (self._p + self._recover) < self._p
            at = self._links.searchsorted(links)
            self._links, self._since = np.insert(self._links, at, links), np.insert(self._since, at, 0)
            self._bad = np.insert(self._bad, at, bad)

    def _after(self, links: Ints, since: Ints, bad: Mask, round: int) -> Mask:
        low, high = sorted((self._p, self._recover))
        flipped, open_, steps = np.zeros(len(links), dtype=bool), (since < round).nonzero()[0], 1
        while len(open_):
            rounds = np.arange(round, max(0, round - steps), -1)[:, None]
            draws = np.where(rounds > since[open_], self._draw(links[open_], rounds), 1.0)
            settled = np.logical_or.accumulate((low <= draws) & (draws < high))
            flipped[open_] ^= np.logical_xor.reduce((draws < low) & ~settled)
            bad[open_[settled[-1]]] = self._p > self._recover
            round -= len(rounds)
            open_ = open_[~settled[-1] & (since[open_] < round)]
            steps = min(2 * steps, 1 + _MOST_DRAWS_AT_ONCE // (len(open_) + 1))
        return bad ^ flipped
