"""Movement as waypoints, between which each node goes straight and at a steady speed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

TOOK_MOMENT = "Took the positions at time"
"""Begins the note on the moment at which a trace was read."""


@dataclass(frozen=True, eq=False)
class Trace:
    """The waypoints of all nodes, sorted by node and then by time. Two at one time make a jump."""

    starts: Ints
    """Row r of the deployment has the waypoints from `starts[r]` to `starts[r + 1]`: at least one."""
    times: Floats
    """In seconds."""
    xy: Floats
    stays: Mask | None = None
    """Per waypoint, whether the node is still there after it; before its first it is not.

    None where every node is always there.
    """

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def span(self) -> tuple[float, float]:
        """The times of the first and the last waypoint."""
        return float(self._moments[0]), float(self._moments[-1])

    def positions(self, time: float) -> Floats:
        """Shape (n, 2). A node waits at its first waypoint, and stops at its last."""
        return self.between(self.xy, time)

    def present(self, time: float) -> Mask:
        last = self._last_reached(time)
        if self.stays is None:
            return np.ones(len(self), dtype=bool)
        there: Mask = (last >= self.starts[:-1]) & (self.stays[last] | (self.times[last] == time))
        return there

    def between(self, points: Floats, time: float, period: float | None = None) -> Floats:
        """Interpolate one point for each waypoint. Angles go the short way round their `period`."""
        last = self._last_reached(time)
        here, goal = np.maximum(last, self.starts[:-1]), np.minimum(last + 1, self.starts[1:] - 1)
        moving = np.flatnonzero(goal > here)
        found, here, goal = points[here], here[moving], goal[moving]
        way = points[goal] - points[here]
        if period is not None:
            way -= period * np.round(way / period)
        with np.errstate(all="ignore"):
            step = way / (self.times[goal] - self.times[here])[:, None] * (time - self.times[here])[:, None]
        found[moving] += np.where(np.isfinite(step), step, 0)  # A leg may be too brief to have a speed.
        return found

    def busiest(self) -> tuple[float, int]:
        """The first time at which the most nodes are there, and their number."""
        if self.stays is None:
            return self.span[0], len(self)
        arrives = np.roll(~self.stays, 1)
        arrives[self.starts[:-1]] = True
        comings, goings = np.sort(self.times[arrives]), np.sort(self.times[~self.stays])
        counts = np.arange(1, len(comings) + 1) - np.searchsorted(goings, comings)
        return float(comings[counts.argmax()]), int(counts.max())

    def take(self, rows: Ints) -> "Trace":
        """The trace of these rows, in this order."""
        counts = np.diff(self.starts)[rows]
        starts = np.concatenate([[0], np.cumsum(counts)])
        kept = np.arange(starts[-1]) + np.repeat(self.starts[rows] - starts[:-1], counts)
        return Trace(
            starts, self.times[kept], self.xy[kept], None if self.stays is None else self.stays[kept]
        )

    def _last_reached(self, time: float) -> Ints:
        """Per node, its last waypoint up to `time`; one below its first where it has reached none."""
        passed = np.searchsorted(self._moments, time, side="right")
        return np.searchsorted(self._keys, np.arange(len(self)) * len(self._moments) + passed) - 1

    @cached_property
    def _moments(self) -> Floats:
        return np.unique(self.times)

    @cached_property
    def _keys(self) -> Ints:
        """Node and time in one rising number, so that one search serves all nodes."""
        nodes = np.repeat(np.arange(len(self)), np.diff(self.starts))
        return nodes * len(self._moments) + np.searchsorted(self._moments, self.times)
