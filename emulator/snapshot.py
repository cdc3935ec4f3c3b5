"""Private copies of a user's values, whatever they hold."""

import inspect
import io
import pickle
from collections.abc import Container, Generator, Iterator, Mapping
from contextlib import suppress
from copy import copy, deepcopy
from enum import Enum
from functools import cached_property
from itertools import tee
from types import FunctionType, GeneratorType, MappingProxyType, ModuleType
from typing import Any, Generic, TypeVar

from node_agent.node import Node

_K = TypeVar("_K")

# Read-only themselves and refused by pickle, but what they show can be changed.
_VIEWS: dict[type, Any] = {
    type({}.values()): lambda view: (dict.values, (dict(enumerate(view)),)),
    type({}.items()): lambda view: (dict.items, (dict(view),)),
    MappingProxyType: lambda view: (MappingProxyType, (dict(view),)),
}


def leads_into_engine(value: object) -> bool:
    """Whether to copy it would be to copy the running emulator, as for a result that holds its node."""
    return isinstance(value, Node) or f"{type(value).__module__}.".startswith(("trio.", "emulator.log."))


class Snapshot(Generic[_K]):
    """Hands out deep copies of a dict. Making one costs nothing until the first copy is asked for.

    Unlike `deepcopy`, it shares only the very part that cannot be copied, such as a lock, and not all that
    is around it. Objects whose id is in `constants` are shared too, so that `is` and `==` still find them.
    """

    def __init__(self, values: Mapping[_K, Any], constants: Container[int] = ()) -> None:
        self.original = values
        self._constants = constants
        self._shared: list[Any] = []
        self._streams: dict[int, Iterator[Any]] = {}
        """For each generator, by id, an iterator that stays at its start."""

    @property
    def drew_on_original(self) -> bool:
        """Whether a generator in `original` may be used up, so that only a copy has all its items."""
        return bool(self._streams)

    def copy(self) -> dict[_K, Any]:
        # Pickling runs the user's own methods, which may raise anything.
        with suppress(Exception):
            return self._load(self._whole)  # type: ignore[no-any-return]
        return {key: self._copy_one(value) for key, value in self.original.items()}

    @cached_property
    def _whole(self) -> bytes:
        return self._dump(dict(self.original))

    def _copy_one(self, value: Any) -> Any:
        with suppress(Exception):
            return self._load(self._dump(value))
        with suppress(Exception):
            return deepcopy(value)
        with suppress(Exception):
            return copy(value)
        return value

    def _dump(self, value: Any) -> bytes:
        file = io.BytesIO()
        _Pickler(file, self).dump(value)
        return file.getvalue()

    def _load(self, data: bytes) -> Any:
        return _Unpickler(io.BytesIO(data), self).load()

    def _reduce(self, value: Any) -> Any:
        if type(value) in _VIEWS:
            return _VIEWS[type(value)](value)
        is_code = isinstance(value, (type, FunctionType, ModuleType, Enum)) or inspect.ismethoddescriptor(
            value
        )
        if not (is_code or type(value) is object or id(value) in self._constants or leads_into_engine(value)):
            with suppress(Exception):
                if not isinstance(recipe := value.__reduce_ex__(pickle.DEFAULT_PROTOCOL), str):
                    return recipe
        self._shared.append(value)
        return _by_number, (len(self._shared) - 1,)

    def _fetch(self, number: int) -> Any:
        value = self._shared[number]
        if not isinstance(value, GeneratorType):
            return value
        if id(value) not in self._streams:
            self._streams[id(value)] = tee(value, 1)[0]
        again: Any = _items(copy(self._streams[id(value)]))
        again.__qualname__ = value.__qualname__
        return again


def _items(stream: Iterator[Any]) -> Generator[Any, None, None]:
    yield from stream


def _by_number(_number: int) -> None:
    """Only its name is used: it marks a shared object in a pickle."""


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, snapshot: Snapshot[Any]) -> None:
        super().__init__(file)
        self._snapshot = snapshot

    def reducer_override(self, value: Any) -> Any:
        return NotImplemented if value is _by_number else self._snapshot._reduce(value)


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, snapshot: Snapshot[Any]) -> None:
        super().__init__(file)
        self._snapshot = snapshot

    def find_class(self, module: str, name: str) -> Any:
        return self._snapshot._fetch if module == __name__ else super().find_class(module, name)
