"""How declarations are attached to a protocol, and summed for the emulator to read."""

import inspect
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import WRAPPER_ASSIGNMENTS, partial
from itertools import count
from types import FunctionType
from typing import Any, TypeVar, cast

from node_agent.node import Params

ProtocolFunction = Callable[..., Awaitable[Any]]
"""`async def protocol(node, option=default, ...)`."""
Bound = float | Callable[..., float | None] | None
"""A number, or a function of the run's `Params` and of any of the protocol's options that it names."""
_F = TypeVar("_F", bound=ProtocolFunction)

# Each declaration is an attribute with a number of its own, so that `functools.wraps` overwrites none.
_PREFIX = "greyzone_declaration_"
_numbers = count()


@dataclass(frozen=True)
class TopologyClaims:
    stretch: Bound = None
    max_degree: Bound = None
    weight_ratio: Bound = None
    planar: bool = False
    connected: bool = True

    def stated(self) -> dict[str, Any]:
        """The fields that differ from their defaults, for `declare`."""
        return {
            each.name: value for each in fields(self) if (value := getattr(self, each.name)) != each.default
        }


@dataclass(frozen=True)
class Declaration:
    topology: TopologyClaims | None = None
    claims: tuple[Callable[[Any], Any], ...] = ()
    measures: tuple[Callable[[Any], Mapping[str, Any]], ...] = ()
    always: tuple[Callable[[Any], Any], ...] = ()
    eventually: tuple[tuple[Callable[[Any], Any], int], ...] = ()
    """Each check, with the calm rounds that it is given."""
    endless: int | None = None
    """How many rounds a run lasts, if the protocol need not return."""
    round_limit: Callable[..., int] | None = None
    """For a protocol that may need more rounds than the default: from the number of nodes and its options."""
    unit_disk: str = ""
    """Why the protocol needs alpha = 1, if it does."""
    validate: Callable[..., object] | None = None
    unchecked: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """Each inner protocol whose results are replaced, with the names of what it declares of them."""
    clique: bool = False
    connected: bool = False
    crashes: tuple[int | Callable[..., int], ...] = ()
    """Bounds on how many nodes crash."""
    positions: bool = False

    @property
    def model(self) -> dict[str, Any]:
        """What it assumes of the network and the faults, for a layer to `declare` in its turn."""
        names = ("unit_disk", "clique", "connected", "crashes", "positions")
        return {name: getattr(self, name) for name in names}

    @property
    def over_time(self) -> tuple[Callable[[Any], Any], ...]:
        return (*self.always, *(check for check, _within in self.eventually))

    @property
    def checks(self) -> tuple[Callable[[Any], Any], ...]:
        """Every function of the user's that looks at a run."""
        return (*self.claims, *self.measures, *self.over_time)


def declaration_of(protocol: ProtocolFunction) -> Declaration:
    """The sum of all that was declared, the latest first. Raises TypeError if two declarations conflict."""
    parts = [part for _number, part in sorted(_parts_of(protocol).items(), reverse=True)]

    def each(key: str) -> list[Any]:
        return [part[key] for part in parts if part.get(key) is not None]

    return Declaration(
        _joint_topology(each("topology")),
        sum(each("claims"), ()),
        sum(each("measures"), ()),
        sum(each("always"), ()),
        sum(each("eventually"), ()),
        _joint_length(each("endless")),
        next(iter(each("round_limit")), None),
        "; ".join(dict.fromkeys(reason.rstrip(".") for reason in each("unit_disk") if reason)),
        _joint_validator(each("validate")),
        sum(each("unchecked"), ()),
        any(each("clique")),
        any(each("connected")),
        sum(each("crashes"), ()),
        any(each("positions")),
    )


def declare(protocol: _F, **part: Any) -> _F:
    """A protocol that also declares `part`, whose keys are fields of `Declaration`. The original is kept.

    `topology` is a dict of those fields of `TopologyClaims` that were given.
    """
    return attach(cast(_F, _twin(protocol)), part)


def attach(protocol: _F, part: Mapping[str, Any]) -> _F:
    setattr(protocol, f"{_PREFIX}{next(_numbers)}", part)
    declaration_of(protocol)  # A conflict is refused at the line that causes it.
    return protocol


def left_unchecked(
    inner: ProtocolFunction, checks: Iterable[object], also: Iterable[str] = ()
) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """The field `unchecked` for a layer that replaces the results of `inner`, which `checks` are about."""
    names = (*also, *map(plain_name, checks))
    own = ((plain_name(inner), names),) if names else ()
    return declaration_of(inner).unchecked + own


def unbound(function: Any) -> Any:
    return unbound(function.func) if isinstance(function, partial) else function


def name_of(function: object) -> str:
    function = unbound(function)
    return str(getattr(function, "__name__", type(function).__name__))


def plain_name(function: object) -> str:
    return name_of(function).strip("<>_")


def _twin(protocol: Any) -> Any:
    if isinstance(protocol, type):
        return protocol  # Its instances are the protocols.
    twin: Any
    if isinstance(protocol, FunctionType):
        twin = FunctionType(
            protocol.__code__, protocol.__globals__, None, protocol.__defaults__, protocol.__closure__
        )
        for name in (*WRAPPER_ASSIGNMENTS, "__kwdefaults__"):
            setattr(twin, name, getattr(protocol, name))
    else:
        twin = partial(protocol)
    if isinstance(protocol, (FunctionType, partial)):
        vars(twin).update(vars(protocol))
    return twin


def _parts_of(protocol: Any) -> dict[int, Mapping[str, Any]]:
    parts = {
        int(name.removeprefix(_PREFIX)): getattr(protocol, name)
        for name in dir(protocol)
        if name.startswith(_PREFIX)
    }
    if isinstance(protocol, partial):
        parts |= _parts_of(protocol.func)
    elif inspect.ismethod(protocol):
        parts |= _parts_of(protocol.__func__)
    elif callable(protocol) and inspect.isfunction(call := type(protocol).__call__):
        parts |= _parts_of(call)
    if hasattr(protocol, "__wrapped__"):
        parts |= _parts_of(protocol.__wrapped__)
    return parts


def _joint_topology(parts: list[Mapping[str, Any]]) -> TopologyClaims | None:
    joint: dict[str, Any] = {}
    for part in parts:
        for name, value in part.items():
            if joint.setdefault(name, value) is not value and joint[name] != value:
                first, second = ("a function" if callable(each) else each for each in (joint[name], value))
                raise TypeError(f"@topology declares {name} twice, as {first} and as {second}; keep one")
    return TopologyClaims(**joint) if parts else None


def _joint_length(lengths: list[int]) -> int | None:
    if len(set(lengths)) > 1:
        raise TypeError(
            f"@endless is declared twice, with {min(lengths)} and with {max(lengths)} rounds; keep one"
        )
    return lengths[0] if lengths else None


def _joint_validator(validators: list[Callable[..., object]]) -> Callable[..., object] | None:
    def validate(params: Params, /, **options: Any) -> None:
        for each in validators:
            evaluate(each, params, options)

    return validate if validators else None


def evaluate(rule: Any, params: Params | int, options: Mapping[str, Any]) -> Any:
    """The value of a bound or validator, given the protocol's options with their defaults filled in."""
    if not callable(rule):
        return rule
    parameters = list(inspect.signature(rule).parameters.values())[1:]
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return rule(params, **options)
    return rule(params, **{each.name: options[each.name] for each in parameters if each.name in options})
