"""Runs one protocol on the result of another, although nodes finish the lower one in different rounds.

Every message is tagged with the upper round that it belongs to, or with -1 for the lower protocol. A node
that cannot send its next upper round yet broadcasts a hold, and the neighbours that need that round wait.
Silence means go on: waiting ends under any fault, and costs nothing once all nodes are in step.
"""

import inspect
from collections import defaultdict
from collections.abc import Awaitable, Callable
from itertools import chain
from operator import itemgetter
from typing import Any

from node_agent.declarations import (
    ProtocolFunction,
    declaration_of,
    declare,
    evaluate,
    left_unchecked,
    plain_name,
)
from node_agent.node import Inbox, Node, Params, last_frames, nested
from node_agent.protocols.catalog import PROTOCOLS, builtin_protocol
from node_agent.timers import NEVER
from node_agent.wire import Frame, Outgoing, tagged

LOWER = -1
HOLD, STEP = "hold", "stack"


def stack(lower: ProtocolFunction | str, upper: ProtocolFunction) -> ProtocolFunction:
    """The protocol that runs `lower`, a function or a built-in name, and then `upper(node, its result)`.

    To `upper`, all nodes start together in round 0, and no message of `lower` arrives. The result takes the
    options of both, makes the assumptions of both, and makes the claims of `upper`. Those of `lower` are
    about results that are gone by the end, so a run warns that they are not checked.
    """
    if isinstance(lower, str) and lower not in PROTOCOLS:
        raise ValueError(f"stack(): no built-in protocol is called {lower!r}; see `greyzone list protocols`")
    base = builtin_protocol(lower) if isinstance(lower, str) else lower
    own = list(inspect.signature(base).parameters.values())
    below, above = _options(base, skip=1), _options(upper, skip=2)
    for name in sorted(below.keys() & above.keys()):
        raise TypeError(f"stack(): both protocols have an option called {name}; rename one")

    async def protocol(node: Node, **options: Any) -> Any:
        given = {name: options.pop(name) for name in below if name in options}
        return await run_stacked(
            node,
            lambda inner: base(inner, **given),
            lambda inner, result: upper(inner, result, **options),
            second.endless is not None,
        )

    first, second = declaration_of(base), declaration_of(upper)
    if first.endless is not None:
        raise TypeError(f"stack(): {plain_name(base)} is @endless, so the upper protocol would never start")

    def validate(params: Params, **options: Any) -> None:
        evaluate(first.validate, params, {name: options[name] for name in below})
        evaluate(second.validate, params, {name: options[name] for name in above})

    names = [getattr(each, "__name__", "protocol") for each in (upper, base)]
    protocol.__name__ = protocol.__qualname__ = "_over_".join(names)
    protocol.__doc__ = upper.__doc__
    protocol.__signature__ = inspect.Signature([own[0], *below.values(), *above.values()])  # type: ignore[attr-defined]
    # The project's own tests hold what a built-in topology claims.
    is_own_topology = first.topology is not None and not base.__module__.startswith("node_agent.")
    unchecked = left_unchecked(base, first.claims + first.measures, ["topology"] if is_own_topology else [])
    stacked = declare(
        protocol,
        **vars(second) | {"topology": second.topology and second.topology.stated(), "validate": validate},
    )
    # What the lower protocol shows stays on view, so its claims over time can still be judged.
    return declare(
        stacked,
        **first.model,
        unchecked=unchecked,
        always=first.always,
        eventually=first.eventually,
    )


def _options(protocol: ProtocolFunction, skip: int) -> dict[str, inspect.Parameter]:
    parameters = list(inspect.signature(protocol).parameters.values())
    if len(parameters) < skip:
        raise TypeError("stack(lower, upper) needs `lower(node)` and `upper(node, result_of_lower)`")
    return {
        each.name: each.replace(kind=each.KEYWORD_ONLY)
        for each in parameters[skip:]
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
    }


async def run_stacked(
    node: Node,
    lower: Callable[[Node], Awaitable[Any]],
    upper: Callable[[Node, Any], Awaitable[Any]],
    lives_on: bool = False,
) -> Any:
    """One node's part in a stack. If `upper` lives on, a late node skips to its neighbours' round."""
    layer = _Layer(node, catches_up=lives_on and node.round > 0)
    below, above = nested(node, layer.lower_round), nested(node, layer.upper_round)
    result = await lower(below)
    layer.send(LOWER, last_frames(below))
    result = await upper(above, result)
    layer.send(layer.unsent, last_frames(above))
    return result


class _Layer:
    def __init__(self, node: Node, catches_up: bool) -> None:
        self._catches_up = catches_up
        self._node = node
        self._first = node.round
        self._mail: list[tuple[int, Inbox]] = []
        """What each round of the network brought under each tag."""
        self.unsent = 0
        """The first upper round that this node has not sent."""

    async def lower_round(self, frames: list[Outgoing], _until: int, _listening: bool) -> tuple[int, Inbox]:
        """One round, however long the protocol means to wait: the neighbours need a hold in each."""
        self.send(LOWER, frames)
        self._hold()
        await self._listen(1)
        return self._node.round - self._first, self._collect(LOWER)

    async def upper_round(self, frames: list[Outgoing], until: int, _listening: bool) -> tuple[int, Inbox]:
        self.send(self.unsent, frames)
        # Mail that came early ends the wait in its own round. Each round of silence is one upper round.
        until = min([until, *(tag + 1 for tag, _ in self._mail if tag >= self.unsent)])
        before = self._node.round
        slowest = await self._listen(until - self.unsent if until < NEVER else None)
        self.unsent += self._node.round - before
        while slowest < self.unsent:
            self._hold()
            slowest = await self._listen(1)
        self._collect(LOWER)
        if self._catches_up:
            self.unsent = max([self.unsent, *(tag + 1 for tag, _ in self._mail)])
        return self.unsent, self._collect(self.unsent - 1)

    def send(self, round: int, frames: list[Outgoing]) -> None:
        last_frames(self._node).extend(tagged(round, Frame(*frame)) for frame in frames)

    def _hold(self) -> None:
        self._node.step = STEP
        self._node.broadcast((HOLD, (self._node.round, self.unsent)))

    async def _listen(self, timeout: int | None) -> int:
        """End a round of the network. Returns the lowest upper round that a neighbour has yet to send."""
        slowest, mail = NEVER, defaultdict(list)
        for sender, (tag, body) in await self._node.receive(timeout):
            if tag != HOLD:
                mail[tag].append((sender, body))
            elif body[0] == self._node.round - 1:  # Delayed holds would keep setting each other off.
                slowest = min(slowest, body[1])
        self._mail += mail.items()
        return slowest

    def _collect(self, round: int) -> Inbox:
        """Take the mail of this round and earlier ones."""
        due = [batch for tag, batch in self._mail if tag <= round]
        self._mail = [(tag, batch) for tag, batch in self._mail if tag > round]
        return due[0] if len(due) == 1 else sorted(chain(*due), key=itemgetter(0))
