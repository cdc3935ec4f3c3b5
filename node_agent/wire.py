"""Payloads as msgpack frames."""

import dataclasses
import marshal
import reprlib
import sys
import threading
from collections.abc import Iterable, Iterator
from enum import Enum
from functools import partial
from itertools import compress, repeat
from operator import not_
from types import MappingProxyType
from typing import Any, Final, NamedTuple

import msgpack

from node_agent.shapes import (
    SCALARS,
    Sealed,
    Shape,
    attributes_of,
    enclosing,
    flatten,
    rebuild,
    rebuilt_copies,
    with_lists,
)


class PayloadError(TypeError):
    """A payload that msgpack cannot carry."""


class Frame(NamedTuple):
    """One payload on the air."""

    to: int | None
    """None for a broadcast."""
    data: bytes
    frozen: bool
    """Nothing in the payload can be changed, so one decoded value can serve every receiver."""
    step: str
    kind: str
    shape: Shape | None = None
    also: list[int] | None = None
    """Whom the node sent the same payload next. Each is a message of its own, but is not encoded again."""
    reach: float | None = None
    """How far it carries, where that is not the whole range."""


Outgoing = tuple[int | None, bytes, bool, str, str, Shape | None, list[int] | None, float | None]
"""A frame's fields, as a node hands them over. A plain tuple is much cheaper to make and to take apart."""
# The places of some of its fields.
DATA: Final = 1
FROZEN: Final = 2
STEP: Final = 3


class _PerThread(threading.local):
    # A Packer is worth reusing, but holds a buffer that threads must not share.
    def __init__(self) -> None:
        self.pack = msgpack.Packer().pack


_packer = _PerThread()
_unpack_with_lists = partial(msgpack.unpackb, strict_map_key=False)
_SCALAR_KINDS = {kind: kind.__name__ for kind in SCALARS}
_CONTAINERS = frozenset([*range(0x80, 0xA0), *range(0xDC, 0xE0)])
"""The first bytes of msgpack's arrays and maps."""
# A hashable kind of dict counts as frozen, and must not become a dict that all receivers share.
_AS_FROZEN: dict[str, Any] = {"use_list": False, "strict_map_key": False, "object_hook": MappingProxyType}
_BUILT_IN_CONTAINERS = frozenset({tuple, list, dict})
_KIND_LENGTH = slice(40)
# msgpack packs one level more than it unpacks, and each level takes a byte.
_BYTES_TO_BE_TOO_DEEP = 500
_REFUSALS = (TypeError, ValueError, OverflowError, RecursionError, BufferError)
_CARRIED = (
    "Send None, bool, 64-bit int, float, str, bytes, enums, and tuples, lists, dicts or dataclasses of "
    "those; a dict's keys cannot be tuples"
)


def encode(to: int | None, payload: Any, step: str) -> Frame:
    return Frame(*outgoing(to, payload, step, None, None))


def outgoing(
    to: int | None, payload: Any, step: str, also: list[int] | None, reach: float | None
) -> Outgoing:
    try:
        if kind := _SCALAR_KINDS.get(type(payload)):
            return to, _packer.pack(payload), True, str(step), kind, None, also, reach
        data, frozen, shape = _pack(payload)
    except _REFUSALS as error:
        raise PayloadError(f"msgpack cannot carry {_culprit(payload, error)}. {_CARRIED}") from None
    return to, data, frozen, str(step), kind_of(payload), shape, also, reach


def _pack(payload: Any) -> tuple[bytes, bool, Shape | None]:
    kind = type(payload)
    if kind is dict and SCALARS.issuperset(map(type, (*payload, *payload.values()))):
        return _packer.pack(payload), False, None
    if kind not in _BUILT_IN_CONTAINERS or not _is_built_in(payload):
        flat, shape = flatten(payload)
        if shape is not None and shape.typed:
            if not (shape.named or shape.frozen or _is_hashable(payload)):
                # An enum or a named tuple in a payload does not change how its other parts arrive.
                return _packer.pack(flat), False, with_lists(flat, shape)
            return _packer.pack(flat), shape.frozen, shape
    data = _packer.pack(payload)
    frozen = kind is not list and kind is not dict and _is_hashable(payload)
    if not frozen:
        decode(data, frozen)  # A tuple as a dict key packs, and would fail only at the receiver.
    elif len(data) > _BYTES_TO_BE_TOO_DEEP:
        _require_readable(data)
    return data, frozen, None


def _is_built_in(value: Any) -> bool:
    """Whether it is made of built-in types alone. marshal refuses all others, and is the fastest to ask."""
    try:
        marshal.dumps(value)
    except ValueError:
        return False
    return True


def _is_hashable(value: Any) -> bool:
    try:
        hash(value)
    except (TypeError, ValueError):
        return False
    return True


def _require_readable(data: bytes) -> None:
    unpacker = msgpack.Unpacker(read_size=len(data), max_buffer_size=len(data))
    unpacker.feed(data)
    unpacker.skip()


def _culprit(payload: Any, error: Exception) -> str:
    """Names the field of a dataclass, since that is what the user must change."""
    if isinstance(error, (RecursionError, msgpack.StackError)):
        return f"{reprlib.repr(payload)} (it is nested too deeply)"
    for owner, name in _fields_in(payload, depth=5):
        try:
            _pack(getattr(owner, name))
        except _REFUSALS:
            field = f"the field {name} of {type(owner).__name__}"
            return f"{field}, which holds {reprlib.repr(getattr(owner, name))} ({error})"
    return f"{reprlib.repr(payload)} ({error})"


def _fields_in(value: Any, depth: int) -> Iterator[tuple[Any, str]]:
    """The innermost come first."""
    names = attributes_of(value) if dataclasses.is_dataclass(type(value)) else getattr(value, "_fields", ())
    parts: Iterable[Any] = [getattr(value, name) for name in names]
    if isinstance(value, (tuple, list, dict)):
        parts = value.values() if isinstance(value, dict) else value
    for part in parts if depth else ():
        yield from _fields_in(part, depth - 1)
    yield from ((value, name) for name in names)


def tagged(tag: int, frame: Frame) -> Frame:
    """The frame of `(tag, payload)`, which keeps its step and kind and is not encoded twice."""
    data = b"\x92" + msgpack.packb(tag) + frame.data
    if len(data) > _BYTES_TO_BE_TOO_DEEP:
        try:
            _require_readable(data)
        except msgpack.StackError:
            raise PayloadError(
                "msgpack cannot carry this payload: it is nested too deeply, and a stack adds one level"
            ) from None
    return frame._replace(data=data, shape=enclosing(Shape(tuple), (None, frame.shape)))


def messages_of(frames: Iterable[Outgoing]) -> Iterator[Frame]:
    """One frame for each call of `send` or `broadcast`."""
    for first, data, frozen, step, kind, shape, also, reach in frames:
        for to in (first, *also) if also else (first,):
            yield Frame(to, data, frozen, step, kind, shape, None, reach)


def decode(data: bytes, frozen: bool, shape: Shape | None = None) -> Any:
    if shape is not None:
        return rebuild(decode(data, True), shape)
    if data[0] not in _CONTAINERS:
        return msgpack.unpackb(data)
    if frozen:
        return msgpack.unpackb(data, **_AS_FROZEN)
    return _unpack_with_lists(data)


def decode_frozen(data: list[bytes], shapes: list[Shape | None]) -> Iterable[Any]:
    """`decode` for many frozen payloads."""
    values = _unpacked(data, **_AS_FROZEN)
    return map(rebuild, values, shapes) if any(shapes) else values


def _unpacked(data: Iterable[bytes], **options: Any) -> Iterator[Any]:
    """One pass over many frames costs much less than a call for each."""
    joined = b"".join(data)
    unpacker: msgpack.Unpacker = msgpack.Unpacker(
        read_size=len(joined), max_buffer_size=len(joined), **options
    )
    unpacker.feed(joined)
    return unpacker  # type: ignore[no-any-return]


def payload_of(frame: Frame) -> Any:
    return decode(frame.data, frame.frozen, frame.shape)


def logged_payload(frame: Frame) -> Any:
    """The values that travelled, with names only where they would mean nothing without."""
    # As tuples, since a named tuple may have been a dict's key.
    return decode(frame.data, True, frame.shape if frame.shape and frame.shape.named else None)


def unsealed(sealed: Sealed) -> Any:
    """For the log: another frame's bytes, or its kind and payload where the bytes lack their names."""
    if sealed.shape is None or not sealed.shape.named:
        return sealed.data
    payload = decode(sealed.data, True, sealed.shape)
    return {"kind": kind_of(payload), "payload": payload}


def copy_supplies(
    data: list[bytes], frozen: list[bool], shapes: list[Shape | None]
) -> Iterator[Iterator[Any]]:
    """For each frame, an endless supply of payloads, each of which a receiver may keep."""
    has_tuples = [is_frozen or shape is not None for is_frozen, shape in zip(frozen, shapes, strict=True)]
    with_tuples = _unpacked(compress(data, has_tuples), **_AS_FROZEN)
    others = _unpacked(compress(data, map(not_, has_tuples)), strict_map_key=False)
    for packed, is_frozen, shape in zip(data, frozen, shapes, strict=True):
        if is_frozen:
            yield repeat(rebuild(next(with_tuples), shape))
        elif shape is not None:
            yield rebuilt_copies(next(with_tuples), shape)
        elif _is_flat(value := next(others)):
            yield map(type(value).copy, repeat(value))
        else:
            yield map(_unpack_with_lists, repeat(packed))


def _is_flat(value: Any) -> bool:
    if type(value) is dict:
        return SCALARS.issuperset(map(type, value.values()))
    return type(value) is list and SCALARS.issuperset(map(type, value))


def kind_of(payload: Any) -> str:
    """A leading string or enum, or a dict's "kind" or "type", names a message in the log; else its type."""
    tag = None
    if isinstance(payload, (tuple, list)):
        tag = payload[0] if payload else None
    elif isinstance(payload, dict):
        tag = payload.get("kind", payload.get("type"))
    if isinstance(tag, str):
        return str.__getitem__(tag, _KIND_LENGTH)
    if tag is not None and isinstance(tag, Enum) and tag.name:
        return tag.name[_KIND_LENGTH]
    return sys.intern(type(payload).__name__)
