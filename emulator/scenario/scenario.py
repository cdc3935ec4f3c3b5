"""Everything that decides what a run does."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from emulator.log.schema import LEVELS
from emulator.scenario.inputs import given_inputs
from node_agent.declarations import MOST_ROUNDS, ProtocolFunction
from node_agent.protocols.catalog import DEFAULT_PROTOCOL
from topologies.errors import InputError, unknown_name
from topologies.files.options import ReadOptions
from topologies.limits import DEFAULT_LIMITS, Limits

_LARGEST = 1e100
_ALPHAS = "a number in (0, 1], or 0 with given links"
_NUMBERS: dict[str, tuple[type, Callable[[Any], bool], str]] = {
    "range": (float, lambda value: 1 / _LARGEST <= value <= _LARGEST, "a positive number, 1e-100 to 1e100"),
    "alpha": (float, lambda value: 0 <= value <= 1, _ALPHAS),
    "channel": (int, lambda value: 0 <= value < 2**63, "a whole number, 0 or more"),
    "epsilon": (float, lambda value: 0 < value <= _LARGEST, "a positive number up to 1e100"),
    "threshold": (float, lambda value: 0 <= value <= 1, "a probability in [0, 1]"),
    "time": (float, lambda value: 0 <= value < math.inf, "a number of seconds, 0 or more"),
    "tick": (float, lambda value: 1e-9 <= value <= 1e15, "a positive number of seconds, 1e-9 to 1e15"),
    "node_timeout": (float, lambda value: 0 < value <= _LARGEST, "a positive number of seconds"),
    "seed": (int, lambda value: abs(value) < 2**63, "a whole number of at most 63 bits"),
    "rounds": (int, lambda value: 0 <= value <= MOST_ROUNDS, "a whole number from 0 to 1e15"),
    "max_rounds": (int, lambda value: 0 <= value < 2**63, "a whole number, 0 or more"),
}
_KINDS: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(("columns", "crs", "encoding", "decimal", "sheet", "where"), (str | None, "text")),
    **dict.fromkeys(("anyway", "skip_incomplete"), (bool, "true or false")),
    "reliable": (bool | str, "true, false or the synchronizer's options"),
    "energy": (bool | str, "true, false or the energy model's options"),
    "upkeep": (bool | str, "true, false or upkeep's options"),
    "faults": (Sequence, 'a list such as ["loss:p=0.3"]'),
    "limits": (Mapping, "a table of names and numbers"),
    "log": (str, "text"),
    "cost": (str, "text"),
}


@dataclass(frozen=True, eq=False)
class Scenario(ReadOptions):
    """The fields are the options of `greyzone run`, and the keys of scenario.toml."""

    deployment: Any = None
    """A path, a generator such as "uniform:n=100", an (n, 2) array, {id: (x, y)} or a networkx graph."""
    protocol: str | ProtocolFunction = DEFAULT_PROTOCOL
    _: KW_ONLY
    range: float | None = None
    alpha: float | None = None
    """By default 1, or fitted to `links`."""
    epsilon: float = 0.5
    adversary: str | Callable[..., Any] | None = None
    """By default "random:p=0.5"."""
    links: Any = None
    """A path, or rows of (u, v) or (sender, receiver, probability)."""
    threshold: float | None = None
    cost: str = "length"
    """What `node.cost` gives, and what stretch and weight are measured in: "length", "etx" or "hops"."""
    mobility: str | Callable[..., Any] | None = None
    """Such as "waypoint:speed=0.1" or "trace", or a function that yields a node's positions."""
    tick: float | None = None
    """The seconds of a trace that pass in a round. By default 1."""
    energy: bool | str = False
    """True, or the energy model's options as "k=v,..."."""
    faults: Sequence[Any] = ()
    """Texts such as "loss:p=0.3", or `Fault` objects."""
    reliable: bool | str = False
    """True, or the synchronizer's options as "k=v,..."."""
    upkeep: bool | str = False
    """True, or upkeep's options as "k=v,..."."""
    anyway: bool = False
    seed: int = 0
    log: str = "decisions"
    inputs: Any = field(default_factory=dict)
    """{7: {"role": "sink"}}, where "all" stands for every node; or texts such as "7:role=sink"."""
    rounds: int | None = None
    """Ends the run after this round, whether or not the nodes have returned."""
    max_rounds: int | None = None
    node_timeout: float = 20.0
    limits: Mapping[str, int] = field(default_factory=dict)
    _first_release: bool = field(default=False, repr=False)
    """It comes from a folder of the first release, whose outcome rests on rules that have changed."""
    _guilty: tuple[str, ...] = field(default=(), repr=False)
    """The faults that a hunt or explain left, as the summary names them. Their wording cannot tell that."""

    def __post_init__(self) -> None:
        for name, (kind, is_valid, wanted) in _NUMBERS.items():
            value = getattr(self, name)
            if value is None and self.__dataclass_fields__[name].default is None:
                continue
            is_number = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
            if not (is_number and is_valid(value)):
                raise InputError(f"{name} must be {wanted}, not {value!r}")
            object.__setattr__(self, name, kind(value))
        object.__setattr__(self, "inputs", given_inputs(self.inputs))
        if isinstance(self.faults, str):
            object.__setattr__(self, "faults", (self.faults,))
        for name, (kind, wanted) in _KINDS.items():
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"{name} must be {wanted}, not {getattr(self, name)!r}")
        if isinstance(self.mobility, str) and self.mobility == "none":
            object.__setattr__(self, "mobility", None)
        if self.upkeep and self.reliable:
            raise InputError(
                "--upkeep makes up for lost, late and repeated messages itself, so it does not go with "
                "--reliable; keep one (in a scenario file, set the other to false)"
            )
        if self.cost != "length":
            from topologies.world.costs import COSTS  # It loads numpy, which --help does without.

            if self.cost not in COSTS:
                raise unknown_name("cost", self.cost, COSTS)
        if self.cost == "etx" and self.mobility is not None:
            raise InputError(
                "--cost etx takes measured links, which cannot follow --mobility; leave one of the two out"
            )
        if self.log not in LEVELS:
            raise unknown_name("log level", self.log, LEVELS)
        if self.links is not None and self.adversary is not None:
            raise InputError(
                "--links gives the links themselves, so there is nothing for --adversary to choose"
            )
        if self.links is not None and self.mobility is not None:
            raise InputError(
                "--links fixes the links, so they cannot follow --mobility; leave it out, and give --range"
            )
        if self.links is None and self.alpha == 0:
            raise InputError(f"alpha must be {_ALPHAS}, not 0")
        if self.links is None and self.deployment is None and self.threshold is not None:
            raise InputError("--threshold applies to measured links; give them with --links")
        self.checked_limits()

    def checked_limits(self) -> Limits:
        if not self.limits:
            return DEFAULT_LIMITS
        known = [limit.name for limit in fields(Limits)]
        for name, value in self.limits.items():
            if name not in known:
                raise unknown_name("limit", name, known)
            if type(value) is not int or not 0 < value < 2**63:
                raise InputError(f"the limit {name} must be a positive whole number, not {value!r}")
        return Limits(**self.limits)


def require_known(keys: Mapping[str, Any]) -> None:
    known = [each.name for each in fields(Scenario) if not each.name.startswith("_")]
    for key in keys:
        if key == "synchronizer":  # A flag, but no field.
            raise InputError('give the synchronizer\'s options as reliable, as in reliable = "timeout=100"')
        if key not in known:
            raise unknown_name("scenario option", key, known)
