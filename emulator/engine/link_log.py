"""Writes a round's `link` events in bulk."""

from functools import cached_property

import numpy as np

from emulator.engine.copy_log import ending, json_names
from emulator.engine.reports import CAUSES, LinkChanges
from emulator.faults.columns import Objects, objects
from topologies.world.deployment import Deployment

_ENDINGS = objects([ending(action=action, reason=cause) for cause in CAUSES for action in ("down", "up")])


class LinkLog:
    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment

    def lines(self, round: int, changes: LinkChanges) -> bytes:
        pieces = np.empty((len(changes.pairs), 5), dtype=object)
        pieces[:, 0:3:2] = objects([b'{"event":"link","round":%d,"node":' % round, b',"peer":'])
        pieces[:, 1:4:2] = self._names[changes.pairs]
        pieces[:, 4] = _ENDINGS[2 * changes.cause + changes.is_up]
        return b"".join(pieces.ravel().tolist())

    @cached_property
    def _names(self) -> Objects:
        return json_names(self._deployment.names)
