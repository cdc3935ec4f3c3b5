"""Single strikes, and how a list of them is written as ordinary faults. Nodes go by their labels."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from emulator.faults.fault import Fault
from emulator.faults.scope import escaped
from topologies.specs import Spec

LOSS, DUPLICATE, DELAY, REORDER = "loss", "duplicate", "delay", "reorder"
CRASH, PAUSE, LATE = "crash", "pause", "late"
UNSENT = "unsent"
"""A copy that does not get out, because its sender crashes."""
OWN_COPY, OWN_NODE = "own copy", "own node"
"""What no built-in fault can say: the original fault, limited to this copy or node."""
WHOLE = "whole"
"""The original fault as it is."""

# Of one original fault. A copy's twins are numbered as each rule finds them, so losses come last.
_ORDER = (WHOLE, OWN_NODE, OWN_COPY, REORDER, DELAY, DUPLICATE, LOSS, UNSENT, CRASH, PAUSE, LATE)

Sources = Mapping[int, Any]
"""The original faults by stage, as a `Scenario` takes them."""


class Strike(NamedTuple):
    kind: str
    stage: int
    """Faults act in order. This is the place of the fault that it came from."""
    round: int = 0
    node: str = ""
    """The victim, or the sender of the copy."""
    receiver: str = ""
    which: tuple[int, ...] = ()
    """The copy's `seq` and twin, as far as they are needed to tell it from others on its link."""
    amount: float | None = None
    """The rounds of a delay, the place in an inbox, or the round in which a node is back, if ever."""

    def renamed(self, names: Mapping[str, str]) -> "Strike | None":
        """None if it concerns a node that has no new name."""
        if any(label and label not in names for label in (self.node, self.receiver)):
            return None
        return self._replace(node=names.get(self.node, ""), receiver=names.get(self.receiver, ""))


def in_time_order(strikes: Iterable[Strike]) -> tuple[Strike, ...]:
    def when(strike: Strike) -> tuple[Any, ...]:
        return (
            strike.round,
            bool(strike.receiver),
            strike.stage,
            *strike[3:6],
            strike.kind,
            strike.amount or 0,
        )

    return tuple(sorted(set(strikes), key=when))


def written(strikes: Sequence[Strike], sources: Sources) -> list[tuple[int, Any]]:
    """Faults that hit exactly these copies and nodes, each with its stage."""
    groups: dict[tuple[Any, ...], list[Strike]] = {}
    for strike in in_time_order(strikes):
        victim = (strike.round, strike.node) if strike.kind in (CRASH, PAUSE, LATE) else ()
        if strike.kind != UNSENT:
            key = strike.stage, _ORDER.index(strike.kind), victim, strike.amount or 0
            groups.setdefault(key, []).append(strike)
    unsent = in_time_order(strike for strike in strikes if strike.kind == UNSENT)
    return [(key[0], _fault(groups[key], unsent, sources)) for key in sorted(groups)]


def _fault(alike: list[Strike], unsent: Sequence[Strike], sources: Sources) -> Any:
    first = alike[0]
    kind, node, amount = first.kind, escaped(first.node), first.amount
    if kind == WHOLE:
        return sources[first.stage]
    if kind == OWN_NODE:
        return _limited(sources[first.stage], nodes="+".join(escaped(each.node) for each in alike))
    if kind == OWN_COPY:
        return _limited(sources[first.stage], links=_links(alike))
    if kind == CRASH:
        text = f"crash:node={node},round={first.round}{'' if amount is None else f',restart={amount}'}"
        last = [each for each in unsent if (each.node, each.round) == (first.node, first.round - 1)]
        return f"{text},partial=true,links={_links(last)}" if last else text
    if kind == PAUSE:
        return f"pause:node={node},rounds={first.round}-{'' if amount is None else amount - 1}"
    if kind == LATE:
        return f"late:nodes={node},min={amount},max={amount}"
    options = {DELAY: f"min={amount},max={amount}", REORDER: f"place={amount}"}.get(kind, "p=1")
    return f"{kind}:{options},links={_links(alike)}"


def stretches(strikes: Iterable[Strike]) -> list[list[Strike]]:
    """Those that differ only in their rounds, which follow each other, are put together."""
    found: list[list[Strike]] = []
    awaited: dict[Strike, list[Strike]] = {}
    for strike in in_time_order(strikes):
        stretch = awaited.pop(strike, [])
        if not stretch:
            found.append(stretch)
        stretch.append(strike)
        if strike.receiver:
            awaited[strike._replace(round=strike.round + 1)] = stretch
    return found


def _links(strikes: Iterable[Strike]) -> str:
    addresses = []
    for first, *others in stretches(strikes):
        rounds = f"{first.round}-{others[-1].round}" if others else first.round
        when = "/".join(map(str, (rounds, *first.which)))
        addresses.append(f"{escaped(first.node)}-to-{escaped(first.receiver)}@{when}")
    return "+".join(addresses)


def _limited(fault: Any, **scope: Any) -> Any:
    if isinstance(fault, str):
        spec = Spec.parse(fault)
        return str(Spec(spec.name, {**spec.options, **scope}))
    return replace(fault, **scope) if isinstance(fault, Fault) else fault(**scope)
