"""What a protocol promises, and what it assumes. The emulator checks both; a node never reads them."""

import dis
import inspect
import sys
from collections.abc import Callable, Mapping
from dataclasses import fields
from numbers import Integral
from types import FrameType
from typing import Any, Never, TypeVar

from node_agent.declared import (
    Bound,
    Declaration,
    ProtocolFunction,
    TopologyClaims,
    attach,
    declaration_of,
    declare,
    evaluate,
    left_unchecked,
    plain_name,
)

__all__ = [
    "MOST_ROUNDS",
    "Bound",
    "Declaration",
    "ProtocolFunction",
    "TopologyClaims",
    "always",
    "assumes",
    "claims",
    "declaration_of",
    "declare",
    "endless",
    "evaluate",
    "eventually",
    "left_unchecked",
    "may_take",
    "measures",
    "plain_name",
    "topology",
]

_F = TypeVar("_F", bound=ProtocolFunction)

MOST_ROUNDS = 10**15


def _decorator(**part: Any) -> Callable[[_F], _F]:
    def decorate(protocol: _F) -> _F:
        if _result_is_dropped(sys._getframe(1)):
            # `claims(check)(protocol)` as a statement can only mean the protocol itself.
            return attach(protocol, part)
        return declare(protocol, **part)

    return decorate


def _result_is_dropped(caller: FrameType) -> bool:
    following = (dis.opname[code] for code in caller.f_code.co_code[caller.f_lasti + 2 :: 2])
    return next((name for name in following if name != "CACHE"), "") == "POP_TOP"


def topology(
    *_misplaced: Never,
    stretch: Bound = None,
    max_degree: Bound = None,
    weight_ratio: Bound = None,
    planar: bool | None = None,
    connected: bool | None = None,
) -> Callable[[_F], _F]:
    """Declare that a protocol returns the ids of the neighbours that it keeps, and what holds of those.

    Unless a declaration says otherwise, the topology must be connected, and need not be planar.
    """
    if _misplaced:
        raise TypeError("write @topology() with its parentheses, and name each claim: @topology(stretch=2)")
    given = (stretch, max_degree, weight_ratio, planar, connected)
    names = (each.name for each in fields(TopologyClaims))
    promised = {name: value for name, value in zip(names, given, strict=True) if value is not None}
    return _decorator(topology=promised)


def claims(*checks: Callable[[Any], Any]) -> Callable[[_F], _F]:
    """Declare claims of your own. Each is a function of the finished run's `Outcome`.

    It holds when it returns True or None. It fails when it returns False, a string or a `Witness`, or when
    an `assert` in it fails.
    """
    _require_plain_functions("claims", checks)
    return _decorator(claims=checks)


def measures(*gauges: Callable[[Any], Mapping[str, Any]]) -> Callable[[_F], _F]:
    """Add figures to the summary. Each function takes the run's `Outcome` and returns {name: number}."""
    _require_plain_functions("measures", gauges)
    return _decorator(measures=gauges)


def endless(*_misplaced: Never, rounds: int | None = None) -> Callable[[_F], _F]:
    """Declare that a protocol need not return. A run lasts `rounds` rounds, or `--rounds`."""
    if _misplaced or rounds is None:
        raise TypeError("write @endless(rounds=N), where N is how many rounds a run lasts")
    length = _whole_rounds("@endless(rounds=N)", rounds)
    return _decorator(endless=length)


def always(*checks: Callable[[Any], Any]) -> Callable[[_F], _F]:
    """Declare checks that hold after every round. The first failure ends the run."""
    _require_plain_functions("always", checks)
    return _decorator(always=checks)


def eventually(check: Callable[[Any], Any], within: int | None = None) -> Callable[[_F], _F]:
    """Declare a check that holds from `within` rounds after a disturbance until the next one."""
    _require_plain_functions("eventually", (check,))
    if within is None:
        raise TypeError("write @eventually(check, within=K): no run can wait for ever")
    deadline = _whole_rounds("@eventually(check, within=K)", within)
    return _decorator(eventually=((check, deadline),))


def may_take(rounds: Callable[..., int]) -> Callable[[_F], _F]:
    """Raise the default round limit. `rounds` gets the number of nodes, and any options that it names."""
    return _decorator(round_limit=rounds)


def _whole_rounds(usage: str, rounds: Any) -> int:
    if isinstance(rounds, bool) or not isinstance(rounds, Integral) or not 0 <= int(rounds) <= MOST_ROUNDS:
        raise TypeError(f"{usage} takes a whole number of rounds, from 0 to 1e15, not {rounds!r}")
    return int(rounds)


def _require_plain_functions(decorator: str, functions: tuple[object, ...]) -> None:
    if any(inspect.iscoroutinefunction(each) or not callable(each) for each in functions):
        raise TypeError(f"write @{decorator}(f), where f is a plain function of the run")


def assumes(
    *,
    unit_disk: str = "",
    validate: Callable[..., object] | None = None,
    clique: bool = False,
    connected: bool = False,
    crashes: int | Callable[..., int] | None = None,
    positions: bool = False,
) -> Callable[[_F], _F]:
    """Declare what is checked before a run, and what a hunt keeps to.

    `unit_disk` says why alpha must be 1. `validate` is called like a bound, and refuses with ValueError.
    `crashes` is how many nodes may crash: a number, or a function of the number of nodes.
    `positions` says that the protocol goes by positions, so that its stretch and weight are about lengths.
    """
    if not (crashes is None or callable(crashes) or (type(crashes) is int and crashes >= 0)):
        raise TypeError(
            f"crashes is a number of nodes, or a function such as lambda n: n // 2; not {crashes!r}"
        )
    bounds = () if crashes is None else (crashes,)
    return _decorator(
        unit_disk=unit_disk,
        validate=validate,
        clique=clique,
        connected=connected,
        crashes=bounds,
        positions=positions,
    )
