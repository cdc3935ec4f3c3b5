"""Which nodes take no mail, and why."""

from typing import NamedTuple

import numpy as np

NO_LINK, OUT_OF_REACH = "no-link", "out-of-reach"


class Closure(NamedTuple):
    reason: str
    """As the log gives it."""
    rule: str | None = None
    """The fault to blame."""


FINISHED, ASLEEP = Closure("finished"), Closure("asleep")


class Gates:
    def __init__(self, nodes: int) -> None:
        self.closures: list[Closure] = [Closure("open")]
        self.closed = np.zeros(nodes, dtype=np.int16)
        """By row: a place in `closures`, or 0. What comes for a closed node is dropped."""
        self.waits_until = np.zeros(nodes, dtype=np.int64)
        """By row: the first round for which a paused node gets its mail."""
        self.paused_by = np.zeros(nodes, dtype=np.int16)
        self.last_wait = 0
        self.have_closed = False
        """Whether any gate ever has."""
        self._codes: dict[Closure, int] = {}

    def close(self, row: int, closure: Closure) -> None:
        self.closed[row] = self._code(closure)
        self.have_closed = True

    def open(self, row: int) -> None:
        self.closed[row] = 0

    def hold(self, row: int, until: int, rule: str) -> None:
        self.waits_until[row], self.paused_by[row] = until, self._code(Closure(rule, rule))
        self.last_wait = max(self.last_wait, until)

    def _code(self, closure: Closure) -> int:
        code = self._codes.setdefault(closure, len(self.closures))
        if code == len(self.closures):
            self.closures.append(closure)
        return code
