"""Packs objects for a worker that has greyzone, but none of the user's files."""

import inspect
import io
import marshal
import os
import pickle
import socket
import sys
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import islice
from types import CodeType, GeneratorType, ModuleType
from typing import Any

import cloudpickle

from emulator.cluster.guests import Address, address_at_home, addresses_in, at_home, lodge
from emulator.log.plain import stable_text
from emulator.scenario.user_code import Code, importable, is_users_file, users_modules
from emulator.snapshot import leads_into_engine
from node_agent.node import Node
from topologies.errors import InputError

_CACHED = type(lru_cache(len))
_MOST_YIELDED = 1_000_000
_NODE_FACTS = ("id", "position", "params", "range", "alpha", "epsilon", "round", "step")


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, addresses: Mapping[int, Address]) -> None:
        super().__init__(file)
        self._addresses = addresses
        self.met: list[tuple[Address, Any]] = []
        """The user's globals that have been packed."""

    def reducer_override(self, value: Any) -> Any:
        if id(value) in self._addresses:
            self.met.append((self._addresses[id(value)], value))
        # cloudpickle would blank the file name, which a node's traceback needs.
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        # A function under functools.cache pickles by name, and the worker has no file to find it in.
        if isinstance(value, _CACHED) and _is_users(inspect.unwrap(value)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


class _ResultPickler(_Pickler):
    """Lets a result arrive as it would be in one process, or else as a stand-in that is written alike."""

    def reducer_override(self, value: Any) -> Any:
        if address := address_at_home(value):
            return at_home, address
        if leads_into_engine(value):
            known = {name: getattr(value, name) for name in _NODE_FACTS} if isinstance(value, Node) else {}
            return LeftBehind, (stable_text(repr, value), known)
        if isinstance(value, BaseException) and type(value).__reduce__ is BaseException.__reduce__:
            return _exception, (type(value), value.args), vars(value)
        recipe = super().reducer_override(value)
        if recipe is not NotImplemented or isinstance(value, type) or inspect.isroutine(value):
            return recipe
        with suppress(Exception):
            if not isinstance(value, GeneratorType):
                reducer = self.dispatch_table.get(type(value))
                return reducer(value) if reducer else value.__reduce_ex__(self.proto)
            if len(items := list(islice(value, _MOST_YIELDED))) < _MOST_YIELDED:
                return _generator, (items, value.__qualname__)
        return LeftBehind, (stable_text(repr, value), {})


class LeftBehind:
    """Stands for a part of a result that cannot leave its worker, such as a lock or an open file."""

    def __init__(self, shown: str, attributes: Mapping[str, Any]) -> None:
        vars(self).update(attributes)
        self._shown = shown

    def __repr__(self) -> str:
        return self._shown

    def __getattr__(self, name: str) -> Any:
        shown = vars(self).get("_shown")
        raise AttributeError(f"{shown} cannot travel between workers, so its {name} is not to be had")


def _exception(kind: type[BaseException], arguments: tuple[Any, ...]) -> BaseException:
    """Without `__init__`, whose parameters need not be the exception's `args`."""
    return kind(*arguments) if kind.__module__ == "builtins" else kind.__new__(kind, *arguments)


def _generator(items: list[Any], name: str) -> Iterator[Any]:
    generator: Any = (item for item in items)
    generator.__qualname__ = name
    return generator  # type: ignore[no-any-return]


def _is_users(function: Any) -> bool:
    return inspect.isfunction(function) and is_users_file(function.__code__.co_filename)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def pack(content: Any, codes: Sequence[Code] = ()) -> bytes:
    """With `codes`, the content is on its way to a worker, and takes along what it uses of them."""
    parcel = io.BytesIO()
    with importable(codes), _by_value(codes) as modules:
        pickler = _Pickler(parcel, addresses_in(modules)) if codes else _ResultPickler(parcel, {})
        try:
            pickler.dump(content)
            late = [code.late for code in codes if code.late]
            if pickler.met or late:
                # A late import may ask a module for any name, and not only for those that are used so far.
                names = [name for each in late for name in each.paths if sys.modules.get(name) in modules]
                pickler.dump((_this_process(), late, {name: sys.modules[name] for name in names}))
                pickler.dump(list(pickler.met))
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"a protocol, fault or result cannot travel between workers: {error}") from None
    return parcel.getvalue()


@contextmanager
def _by_value(codes: Sequence[Code]) -> Iterator[set[ModuleType]]:
    """Yields the modules whose functions and classes are packed whole, and not by name."""
    modules = {module for code in codes for module in (*code.modules, *users_modules(code.target))}
    modules = {module for module in modules if sys.modules.get(module.__name__) is module}
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield modules | {sys.modules["__main__"]}
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _this_process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


def unpack(parcel: bytes) -> Any:
    """Only for parcels of this run's own cluster, which Dask trusts already. Never for a file.

    The user's globals that came along can be found by name for as long as the content is kept.
    """
    unpickler = pickle.Unpickler(io.BytesIO(parcel))
    try:
        content = unpickler.load()
    except ImportError as error:
        raise InputError(f"a worker lacks a library that the protocol uses: {error}") from None
    with suppress(EOFError):  # No global came along.
        (origin, late, modules), guests = unpickler.load(), unpickler.load()
        if origin != _this_process():
            weakref.finalize(content, lodge(guests, modules, late).close)
    return content
