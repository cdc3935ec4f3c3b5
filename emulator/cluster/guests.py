"""The user's classes, functions and constants on a worker, under the names that they have at home.

pickle finds a class by the name of its module, and a constant such as `NOBODY = object()` equals only itself.
"""

import inspect
import sys
import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from importlib import import_module
from types import ModuleType
from typing import Any

from emulator.scenario.late_imports import LateImports, serving
from emulator.scenario.user_code import equals_only_itself

Address = tuple[str, str]
"""A module, and a global name in it."""

_ABSENT = object()
_lodgers: dict[int, Address] = {}
# One run's guests may arrive before another's have left. So each place keeps all who hold it, the latest
# last, after what was there at first.
_holders: dict[tuple[int, Any], dict[object, Any]] = {}
_lock = threading.RLock()


def addresses_in(modules: Iterable[ModuleType]) -> dict[int, Address]:
    """By id, what these modules define that has an identity of its own."""
    by_name = {module.__name__: module for module in modules}
    return {
        id(value): (home, name)
        for home, module in sorted(by_name.items())
        for name, value in list(vars(module).items())
        if (
            value.__module__ == home
            if inspect.isfunction(value) or inspect.isclass(value)
            else type(value) is object or (type(value).__module__ in by_name and equals_only_itself(value))
        )
    }


def lodge(
    guests: Iterable[tuple[Address, Any]], modules: Mapping[str, ModuleType], late: Sequence[LateImports]
) -> ExitStack:
    """Puts each value at its address in this process. Closing the result takes them away again."""
    stay = ExitStack()
    stay.enter_context(serving(late))
    for name, module in modules.items():
        _put(stay, sys.modules, name, module)
    for (home, name), value in guests:
        parts = home.split(".")
        for length in range(1, len(parts) + 1):
            package = ".".join(parts[:length])
            if any(package in each.paths for each in late):
                import_module(package)  # An empty stand-in would hide it.
            module = sys.modules.get(package) or ModuleType(package)
            _put(stay, sys.modules, package, module)
        _put(stay, vars(module), name, value)
        _put(stay, _lodgers, id(value), (home, name))
    return stay


def address_at_home(value: Any) -> Address | None:
    return _lodgers.get(id(value))


def at_home(module: str, name: str) -> Any:
    return getattr(sys.modules[module], name)


def _put(stay: ExitStack, table: dict[Any, Any], key: Any, value: Any) -> None:
    place, ticket = (id(table), key), object()
    with _lock:
        holders = _holders.setdefault(place, {None: table.get(key, _ABSENT)})
        table[key] = holders[ticket] = value

    @stay.callback
    def take_away() -> None:
        with _lock:
            del holders[ticket]
            if (latest := next(reversed(holders.values()))) is _ABSENT:
                table.pop(key, None)
            else:
                table[key] = latest
            if len(holders) == 1:
                del _holders[place]
