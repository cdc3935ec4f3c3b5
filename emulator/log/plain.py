"""Any Python value as strict JSON that is the same on every run."""

import dataclasses
import enum
import math
import sys
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence, Set
from decimal import Decimal
from typing import Any

import numpy as np
import orjson

from emulator.log.steady import steady
from node_agent.shapes import Sealed
from node_agent.wire import unsealed

# orjson writes 255 levels.
_DEEPEST = 200
_LONGEST_RANGE = 1_000_000
_OURS = ("emulator", "node_agent", "topologies", "trio", "structlog")


def plain(value: Any, parents: tuple[int, ...] = (), opened: set[int] | None = None) -> Any:
    """Sets become sorted lists, bytes hex, and NaN, infinities and huge integers text. It never raises."""
    if type(value) is int and -(2**63) <= value < 2**64:  # The commonest by far.
        return value
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int):
        # Unlike int, Decimal prints any number of digits.
        return int(value) if -(2**63) <= value < 2**64 else str(Decimal(value))
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode()
    if isinstance(value, (bytes, bytearray)):
        return f"0x{value.hex()}"
    if len(parents) >= _DEEPEST or id(value) in parents:
        return "..."
    try:
        return _plain_container(value, (*parents, id(value)), opened)
    except Exception:  # From the user's own methods.
        return plain(stable_text(repr, value))


def _plain_container(value: Any, parents: tuple[int, ...], opened: set[int] | None) -> Any:
    is_short_range = isinstance(value, range) and len(value) <= _LONGEST_RANGE
    if is_short_range or isinstance(value, (list, tuple, deque, type({}.values()))):
        return [plain(item, parents, opened) for item in value]
    if isinstance(value, Sealed):
        return plain(unsealed(value), parents, opened)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif id(value) not in (opened or ()) and (attributes := _attributes(value)):
        # Inside an object, each other is opened once: those that point at each other would never end.
        opened = set() if opened is None else opened
        opened.add(id(value))
        value = attributes
    if isinstance(value, Mapping):
        items = [
            (plain(key, parents, {id(key)}), plain(item, parents, opened)) for key, item in value.items()
        ]
        return _keyed(items)
    if isinstance(value, Set):
        return sorted((plain(item, parents, opened and set(opened)) for item in value), key=_order)
    return plain(stable_text(repr, value))


def _attributes(value: Any) -> dict[str, Any]:
    """Those of a user's object whose repr would show only its class."""
    kind: Any = type(value)
    package = kind.__module__.partition(".")[0]
    if kind.__repr__ is not object.__repr__ or package in _OURS or package in sys.stdlib_module_names:
        return {}
    if isinstance(value, (Mapping, Set)):
        return {}
    state: Any = object.__getstate__(value)
    own, slots = state if isinstance(state, tuple) else (state, None)
    return {**(own or {}), **(slots or {})}


def _keyed(items: list[tuple[Any, Any]]) -> dict[str, Any]:
    # Sorted, as a dict filled from a set of strings has another order in every process.
    items.sort(key=lambda item: _order(item[0]))
    keyed = {_key_text(key): item for key, item in items}
    if len(keyed) == len(items):
        return keyed
    # Some keys are written alike, such as 1 and "1".
    items.sort(key=lambda item: (_order(item[0]), _order(item[1])))
    keys = distinct([_key_text(key) for key, _ in items])
    return {key: item for key, (_, item) in zip(keys, items, strict=True)}


def _key_text(key: Any) -> str:
    return key if isinstance(key, str) else orjson.dumps(key).decode()


def _order(value: Any) -> tuple[bool, Any]:
    is_number = isinstance(value, (int, float))
    return (not is_number, value if is_number else orjson.dumps(value))


def distinct(names: Sequence[str]) -> list[str]:
    """The names, where a second "x" has become "x#2", so that neither hides the other."""
    taken, counts, result = set(names), Counter[str](), []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name}#{counts[name]}" in taken:
            counts[name] += 1
        result.append(name if counts[name] == 1 else f"{name}#{counts[name]}")
    return result


def json_text(value: Any) -> str:
    return orjson.dumps(plain(value)).decode()


def json_bytes(value: Any) -> bytes:
    """For a value that is plain already, and is kept: what orjson returns holds on to a buffer of 4 KB."""
    return bytes(memoryview(orjson.dumps(value)))


def stable_text(show: Callable[[Any], str], value: Any) -> str:
    """`str` or `repr` of a user's object, the same on every run, and even if that raises."""
    try:
        return steady(show(value))
    except Exception:
        return f"<{type(value).__name__}>"
