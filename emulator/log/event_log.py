"""The run's events.jsonl."""

import heapq
from collections.abc import Iterable
from operator import itemgetter
from typing import Any, BinaryIO

from emulator.log.journal import Entries, json_logger


class EventLog:
    """Streams events to a file, or with None to nowhere."""

    def __init__(self, file: BinaryIO | None) -> None:
        self.is_kept = file is not None
        self._file = file
        self._logger = None if file is None else json_logger(file.write)

    def record(self, event: str, /, **fields: Any) -> None:
        if self._logger is not None:
            self._logger.info(event, **fields)

    def merge(self, journals: Iterable[Entries]) -> None:
        if self._file is not None:
            self._file.writelines(map(itemgetter(1), heapq.merge(*journals)))

    def flush(self) -> None:
        if self._file is not None:
            self._file.flush()
