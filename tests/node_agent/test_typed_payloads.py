"""Dataclasses, named tuples and enums arrive as what they were."""

from dataclasses import dataclass, field
from enum import Enum, Flag, IntEnum, StrEnum
from functools import cached_property
from typing import NamedTuple

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emulator
from node_agent import stack
from tests.runs import PAIR, ROW, events_of


class Colour(Enum):
    RED = (255, 0, 0)
    BLUE = (0, 0, 255)


class Level(IntEnum):
    LOW = 1


class Kind(StrEnum):
    HELLO = "hello"


class Rights(Flag):
    READ = 1
    WRITE = 2


class Pair(NamedTuple):
    left: object
    right: object = None


@dataclass
class Box:
    content: object


@dataclass(frozen=True, slots=True)
class Seal:
    content: object


@dataclass
class Doubled:
    value: int
    made: list = field(default_factory=list, kw_only=True)

    def __post_init__(self):
        self.value *= 2


@dataclass(frozen=True)
class Empty:
    pass


LEAVES = st.sampled_from(
    [None, 1, 2.5, "a", b"b", *Colour, Level.LOW, Kind.HELLO, ~Rights(0), Empty(), Doubled(2)]
)
KEYS = st.sampled_from(["k", 3, Colour.RED, Kind.HELLO])
VALUES = st.recursive(
    LEAVES,
    lambda inner: st.one_of(
        *(st.builds(kind, inner) for kind in (Box, Seal)),
        st.builds(Pair, inner, inner),
        st.tuples(inner, inner),
        st.lists(inner, max_size=2),
        st.dictionaries(KEYS, inner, max_size=2),
    ),
    max_leaves=6,
)
LAYERS = ["plain", "reliable", "stack", "both"]


def run_in(layer, protocol, network=ROW, **options):
    async def nothing(node):
        return None

    async def upper(node, _lower):
        return await protocol(node)

    reliable = "discovery=2,timeout=8" if layer in ("reliable", "both") else False
    chosen = stack(nothing, upper) if layer in ("stack", "both") else protocol
    return emulator.run(network, chosen, range=1, reliable=reliable, **options)


def sender_of(payload):
    async def protocol(node):
        if node.id == 2:
            node.broadcast(payload)
        return [payload for _, payload in await node.next_round()]

    return protocol


def mutable_parts(value):
    if isinstance(value, (list, dict, Box, Doubled)):
        yield id(value)
    if isinstance(value, (Box, Seal, Doubled)):
        value = [value.made if isinstance(value, Doubled) else value.content]
    if isinstance(value, (list, tuple, dict)):
        for part in value.values() if isinstance(value, dict) else value:
            yield from mutable_parts(part)


@given(st.builds(Seal, VALUES) | st.builds(Box, VALUES) | VALUES.map(Pair), st.sampled_from(LAYERS))
def test_a_payload_arrives_as_it_was_and_nothing_mutable_is_shared(payload, layer):
    results = run_in(layer, sender_of(payload), faults=["duplicate:p=1"]).results
    copies = results[1] + results[3]
    assert len(copies) == (4 if layer in ("plain", "stack") else 2)
    assert {repr(copy) for copy in copies} == {repr(payload)}
    parts = [set(mutable_parts(each)) for each in (payload, *copies)]
    assert len(set().union(*parts)) == sum(map(len, parts))


@pytest.mark.parametrize(
    "payload", [Pair(1, "a"), Level.LOW, (Kind.HELLO, 1), [Pair(Pair(1.5), [2])], {Kind.HELLO: Level.LOW}]
)
def test_what_could_always_be_sent_keeps_its_size(payload):
    assert run_in("plain", sender_of(payload)).summary["bytes"] == len(msgpack.packb(payload))


@pytest.mark.parametrize("layer", LAYERS)
def test_keys_that_look_alike_on_the_wire_stay_apart(layer):
    payload = {Colour.RED: 1, "RED": 2, Seal(None): 3, (None,): 4}
    assert run_in(layer, sender_of(payload)).results[1] == [payload]


def test_a_dataclass_is_as_long_as_the_tuple_of_its_fields():
    assert run_in("plain", sender_of(Doubled(4))).summary["bytes"] == len(msgpack.packb((8, [])))


@pytest.mark.parametrize("layer", LAYERS)
def test_a_change_after_sending_does_not_travel(layer):
    async def protocol(node):
        box = Box([1])
        node.send(3 - node.id, box)
        box.content.append(2)
        node.send(3 - node.id, box)
        box.content = None
        return [payload for _, payload in await node.next_round()]

    assert run_in(layer, protocol, PAIR).results[1] == [Box([1]), Box([1, 2])]


def deepest_payload():
    payload = ()
    while True:
        try:
            msgpack.unpackb(msgpack.packb((payload,)))
        except ValueError:
            return payload
        payload = (payload,)


def test_a_payload_too_deep_for_a_stack_is_refused_at_the_sender():
    payload = deepest_payload()

    async def protocol(node):
        if node.id == 2:
            node.broadcast(payload)
        return len(await node.next_round())

    assert run_in("plain", protocol).results == {1: 1, 2: 0, 3: 1}
    [error] = run_in("stack", protocol).errors
    assert error["node"] == 2
    assert error["error"].startswith("PayloadError") and "nested too deeply" in error["error"]


class Level(IntEnum):
    HIGH = 1


def test_an_int_enum_does_not_change_how_the_rest_of_a_payload_arrives():
    (copy,) = run_in("plain", sender_of({"level": Level.HIGH, "path": (1, (2,))})).results[1]
    assert copy == {"level": 1, "path": [1, [2]]} and copy["level"] is Level.HIGH


@dataclass(frozen=True)
class Caching:
    @cached_property
    def seen(self):
        return []


def test_a_frozen_dataclass_that_caches_is_not_shared():
    results = run_in("plain", sender_of(Caching())).results
    assert results[1][0].seen is not results[3][0].seen


def test_a_buffer_that_changes_between_two_sends_is_packed_again():
    async def reuse(node):
        payload = Seal(bytearray(b"a"))
        for to in (1, 3) if node.id == 2 else ():
            node.send(to, payload)
            payload.content[:] = b"b"
        return [payload for _, payload in await node.next_round()]

    assert run_in("plain", reuse).results == {1: [Seal(b"a")], 2: [], 3: [Seal(b"b")]}


def test_a_class_of_each_nodes_own_is_refused():
    async def defines(node):
        @dataclass
        class Hello:
            id: int

        node.broadcast(Hello(node.id))

    assert "define it outside defines" in run_in("plain", defines).errors[0]["error"]


def test_a_named_tuple_as_a_key_can_be_logged(tmp_path):
    async def speak(node):
        node.broadcast({Pair(1, 2): 3})
        return await node.next_round()

    result = emulator.run(PAIR, speak, range=1, out=tmp_path / "run", log="messages", report=False)
    assert result.results[1] == [(2, {Pair(1, 2): 3})]
    assert len(events_of(tmp_path / "run", "send")) == 2
