"""Dataclasses, named tuples and enums on the wire.

msgpack carries their values alone. Their classes are part of the program that all nodes run, so they travel
beside the bytes, as a `Shape`, and add nothing to a message's size.
"""

import dataclasses
import inspect
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from enum import Enum, Flag
from functools import cached_property, lru_cache, partial
from itertools import chain, repeat, starmap
from typing import Any, NamedTuple

import msgpack

SCALARS = frozenset({type(None), bool, int, float, str, bytes})


class Shape(NamedTuple):
    """How to rebuild a value from the tuples and dicts that msgpack gives back."""

    kind: type
    parts: tuple["Shape | None", ...] = ()
    """None for a part that needs no rebuilding. A dict has its keys and values in turn."""
    names: tuple[str, ...] = ()
    """A dataclass's attributes."""
    typed: bool = False
    """It holds a class of the user's."""
    frozen: bool = True
    """Nothing in it can be changed."""
    named: bool = False
    """It holds a dataclass or a plain enum, which the bare values do not describe."""


_DICT = Shape(dict, frozen=False)


class Sealed:
    """Another frame's bytes inside a payload, with the shape that belongs to them."""

    __slots__ = ("data", "shape")

    def __init__(self, data: bytes, shape: Shape | None) -> None:
        self.data = data
        self.shape = shape


Flat = tuple[Any, Shape | None]


def flatten(value: Any) -> Flat:
    """The value as msgpack can carry it, and its shape."""
    kind: Any = type(value)
    return (value, None) if kind in SCALARS else _flattener(kind)(value)


@lru_cache(maxsize=1024)
def _flattener(kind: Any) -> Callable[[Any], Flat]:
    if issubclass(kind, msgpack.ExtType):
        return partial(_as_it_is, None)
    if kind is Sealed:
        return _flatten_sealed
    if issubclass(kind, Enum):
        is_scalar = issubclass(kind, (int, float, str, bytes))
        if not is_scalar:
            _require_common(kind)
        shape, carried = Shape(kind, typed=True, named=not is_scalar), "value" if _by_value(kind) else "name"
        return lambda member: (getattr(member, carried), shape)
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return partial(_flatten_parts, Shape(kind, typed=True, frozen="__dict__" not in dir(kind)))
    if issubclass(kind, (tuple, list)):
        return partial(_flatten_parts, Shape(tuple) if issubclass(kind, tuple) else Shape(list, frozen=False))
    if issubclass(kind, dict):
        return _flatten_dict
    if hasattr(kind, "__dataclass_fields__"):
        return partial(_flatten_dataclass, _dataclass_shape(kind, _fields_of(kind)))
    return partial(
        _as_it_is, Shape(bytes, frozen=False) if issubclass(kind, (bytearray, memoryview)) else None
    )


def _as_it_is(shape: Shape | None, value: Any) -> Flat:
    return value, shape


def _flatten_sealed(sealed: Sealed) -> Flat:
    inner = sealed.shape
    return sealed.data, Shape(Sealed, (inner,), typed=True, named=bool(inner and inner.named))


def _flatten_dict(value: dict[Any, Any]) -> Flat:
    items, shape = _flatten_parts(_DICT, chain.from_iterable(value.items()))
    flat = dict(zip(items[::2], items[1::2], strict=True))
    # Keys of two classes may hold the same values, and then only a sequence keeps both.
    return flat if len(flat) == len(value) else items, shape


def _flatten_dataclass(shape: Shape, value: Any) -> Flat:
    """`shape` is that of an instance which has its fields and nothing else."""
    if tuple(getattr(value, "__dict__", ())) != shape.names:
        shape = _dataclass_shape(shape.kind, attributes_of(value))
    return _flatten_parts(shape, map(getattr, repeat(value), shape.names))


def with_lists(value: Any, shape: Shape | None) -> Shape | None:
    """The shape under which a flattened value's plain tuples arrive as lists, except in a named tuple."""
    if shape is None and type(value) is not tuple:
        return None
    if shape is None or shape.kind is tuple:
        shape = (shape or Shape(list))._replace(kind=list, frozen=False)
    if shape.kind not in (list, dict):
        return shape
    values = list(chain.from_iterable(value.items())) if isinstance(value, dict) else value
    parts = list(map(with_lists, values, shape.parts or [None] * len(values)))
    if shape.kind is dict:
        parts[::2] = shape.parts[::2] or [None] * (len(values) // 2)
    return shape._replace(parts=tuple(parts), frozen=False)


def attributes_of(value: Any) -> tuple[str, ...]:
    """A dataclass's fields, and whatever `__post_init__` added."""
    kind: Any = type(value)
    own = getattr(value, "__dict__", ())
    fields = _fields_of(kind)
    if tuple(own) == fields:
        return fields
    added = [name for name in own if name not in fields]
    return (
        *(name for name in fields if hasattr(value, name)),
        *(name for name in added if not isinstance(getattr(kind, name, None), cached_property)),
    )


@lru_cache(maxsize=1024)
def _fields_of(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(kind))


@lru_cache(maxsize=1024)
def _dataclass_shape(kind: Any, names: tuple[str, ...]) -> Shape:
    try:
        object.__new__(kind)
    except TypeError:
        raise TypeError("a dataclass that derives from a built-in type cannot be rebuilt") from None
    _require_common(kind)
    # Even a frozen instance keeps what a cached_property made, and so must not be shared.
    caches = any(isinstance(each, cached_property) for base in kind.__mro__ for each in vars(base).values())
    return Shape(
        kind, (), names, typed=True, frozen=kind.__dataclass_params__.frozen and not caches, named=True
    )


@lru_cache(maxsize=1024)
def _require_common(kind: type) -> None:
    """A class that a coroutine defines is another class at every node."""
    home, is_local, _ = kind.__qualname__.rpartition(".<locals>.")
    for frame, _line in traceback.walk_stack(sys._getframe()) if is_local else ():
        if frame.f_code.co_qualname == home and frame.f_code.co_flags & inspect.CO_COROUTINE:
            raise TypeError(
                f"each node has its own {kind.__name__}; define it outside {frame.f_code.co_name}"
            )


def _by_value(kind: type) -> bool:
    """A plain enum's values may be any objects, so its members travel by name."""
    return issubclass(kind, (int, float, str, bytes, Flag))


def _flatten_parts(outer: Shape, values: Iterable[Any]) -> tuple[tuple[Any, ...], Shape | None]:
    values = tuple(values)
    if SCALARS.issuperset(map(type, values)):
        return values, None if outer.kind is tuple else outer
    flat = list(map(flatten, values))
    return tuple(value for value, _ in flat), enclosing(outer, tuple(shape for _, shape in flat))


def enclosing(outer: Shape, parts: tuple[Shape | None, ...]) -> Shape | None:
    inner = list(filter(None, parts))
    if not inner:
        return None if outer.kind is tuple else outer
    typed = outer.typed or any(part.typed for part in inner)
    frozen = outer.frozen and all(part.frozen for part in inner)
    named = outer.named or any(part.named for part in inner)
    return Shape(outer.kind, parts, outer.names, typed, frozen, named)


def rebuild(value: Any, shape: Shape | None) -> Any:
    """The inverse of `flatten`. It leaves `value` as it is, and shares nothing mutable with it."""
    if shape is None:
        return value
    kind: Any = shape.kind
    if kind is bytes:
        return value
    if kind is Sealed:
        return Sealed(value, shape.parts[0])
    if issubclass(kind, Enum):
        return kind(value) if _by_value(kind) else kind[value]
    if kind is dict and not isinstance(value, tuple):
        value = list(chain.from_iterable(value.items()))
    parts = list(map(rebuild, value, shape.parts)) if shape.parts else list(value)
    if kind is dict:
        return dict(zip(parts[::2], parts[1::2], strict=True))
    if kind is list:
        return parts
    if issubclass(kind, tuple):
        return tuple.__new__(kind, parts)
    return instance_of(kind, zip(shape.names, parts, strict=True))


def instance_of(kind: type, attributes: Iterable[tuple[str, Any]]) -> Any:
    """As `copy` makes one: `__init__` has had its turn, at the sender."""
    instance: Any = object.__new__(kind)
    for name, value in attributes:
        object.__setattr__(instance, name, value)
    return instance


def rebuilt_copies(value: Any, shape: Shape) -> Iterator[Any]:
    """New copies without end. Those of a flat dataclass are the fastest."""
    if shape.names and not shape.parts and _only_stores(shape.kind, shape.names):
        return starmap(shape.kind, repeat(value))
    return map(rebuild, repeat(value), repeat(shape))


@lru_cache(maxsize=1024)
def _only_stores(kind: Any, names: tuple[str, ...]) -> bool:
    """Whether calling the class does nothing but set these attributes, in this order."""
    code = getattr(kind.__init__, "__code__", None)
    is_plain = (type(kind), kind.__new__, kind.__setattr__) == (type, object.__new__, object.__setattr__)
    return (
        is_plain
        and code is not None
        and code.co_varnames[1 : code.co_argcount] == names
        and code.co_filename == "<string>"
        and set(code.co_names) == set(names)
        and not any(hasattr(getattr(kind, name, None), "__set__") for name in names)
    )
