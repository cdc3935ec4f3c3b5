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
        is_known = among(links, self._links)
        if not is_known.all():
            self._meet(np.unique(links[~is_known]))
        known = self._links.searchsorted(links)
        bad = self._after(links, self._since[known], self._bad[known], round)
        self._since[known], self._bad[known] = round, bad
        return bad

    def _meet(self, links: Ints) -> None:
        # A link starts in the chain's steady state.
        bad = self._draw(links, np.zeros(1, dtype=np.int64)) * (self._p + self._recover) < self._p
        merged = np.concatenate([self._links, links])
        order = merged.argsort(kind="stable")
        self._links, self._bad = merged[order], np.concatenate([self._bad, bad])[order]
        self._since = np.concatenate([self._since, np.zeros_like(links)])[order]

    def _after(self, links: Ints, since: Ints, bad: Mask, round: int) -> Mask:
        if (since == round - 1).all():  # No link was silent, so there is nothing to look back on.
            draws = self._draw(links, np.array([round]))
            return np.where(bad, draws >= self._recover, draws < self._p)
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
