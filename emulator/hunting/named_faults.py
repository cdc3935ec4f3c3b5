"""A fault that the user named, and the options that a broad trial draws where the user left them open."""

from collections.abc import Mapping, Sequence
from random import Random
from typing import Any

from emulator.faults import builtin, radio
from emulator.faults.fault import Fault
from emulator.faults.scope import escaped
from emulator.hunting.case import NODE_OPTIONS, Options
from emulator.scenario.plan import load_fault
from emulator.trials import strikes
from topologies.specs import Spec, option_parameters

_CHANCES = (0.02, 0.1, 0.2, 0.3, 0.5, 0.5, 0.8, 1)
_HORIZONS = (2, 4, 8, 16, 32)
_STRIKES: dict[type[Fault], str] = {
    builtin.Loss: strikes.LOSS,
    builtin.Duplicate: strikes.DUPLICATE,
    builtin.Delay: strikes.DELAY,
    builtin.Reorder: strikes.REORDER,
    builtin.Crash: strikes.CRASH,
    builtin.Pause: strikes.PAUSE,
    builtin.Late: strikes.LATE,
}


class NamedFault:
    def __init__(self, fault: Any) -> None:
        code = load_fault(fault)
        self.kind: type[Fault] = code.target
        self._is_text = isinstance(fault, str)
        self.given = Spec.parse(fault) if self._is_text else code.spec
        """The user's words. Its options never change."""
        self.options = self.given.bind(self.kind) if self.kind in _STRIKES else {}
        self.strike = None if self.options.get("measured") else _STRIKES.get(self.kind)
        """The kind of single strike that it consists of, if any one of those is within its power."""
        self._parameters = option_parameters(self.kind)

    @property
    def is_physics(self) -> bool:
        """Whether it is a law of the user's world, which holds in every trial and is never taken apart."""
        return self.kind in (radio.Collisions, radio.Battery)

    @property
    def strikes_one_place(self) -> bool:
        """Whether it acts where the hunt puts it, and nowhere else."""
        places = {builtin.Cut: ("sender", "receiver"), builtin.Partition: ("side",)}
        return any(map(self.is_open, places.get(self.kind, ())))

    def option(self, name: str) -> Any:
        return self.options.get(name, self._parameters[name].default)

    def is_open(self, option: str) -> bool:
        return option not in self.given.options and option in self._parameters

    def named_nodes(self) -> set[str]:
        """The whole-number ids in the user's options, which every placement must have."""
        texts = [self.given.options.get(option, "") for option in (*NODE_OPTIONS, "links")]
        items = [item.partition("@")[0] for item in "+".join(texts).split("+")]
        return {str(int(word)) for word in "-".join(items).split("-") if word.strip().isdecimal()}

    def having(self, chosen: Options) -> str | Fault:
        order = sorted(chosen, key=lambda option: (option == "rounds", option == "links"))
        texts = {option: _text(option, chosen[option]) for option in order}
        return self.with_only({**self.given.options, **texts})

    def with_only(self, options: Mapping[str, str]) -> str | Fault:
        spec = Spec(self.given.name, options)
        return str(spec) if self._is_text else self.kind(**spec.bind(self.kind))

    def drawn(self, random: Random, links: Sequence[tuple[str, str]], reach: float, rounds: int) -> Options:
        """`links` are the pairs to aim at, at least one, and `rounds` is about how long a run lasts."""
        if self.is_physics:
            return {}
        horizon = max(2, rounds)
        options = self._options(random, links, reach, horizon)
        if not self.given.options and random.random() < 0.4:
            options |= self._scope(random, links, horizon)
        return {key: value for key, value in options.items() if self.is_open(key)}

    def _options(
        self, random: Random, links: Sequence[tuple[str, str]], reach: float, horizon: int
    ) -> dict[str, Any]:
        p, round = random.choice(_CHANCES), _round(random, horizon)
        u, v = random.sample(random.choice(links), 2)
        match self.kind:
            case builtin.Burst:
                return {"p": p / 2, "recover": random.choice(_CHANCES)}
            case builtin.Delay:
                longest = {"max": self.option("min") + random.choice([1, 1, 2, 3, 8, 1 + round])}
                return longest if self.given.options else {**longest, "p": random.choice([1, p])}
            case builtin.Cut:
                return {"sender": (u,), "receiver": (v,)}
            case builtin.Partition:
                side = dict.fromkeys(map(random.choice, random.choices(links, k=random.randint(1, 4))))
                return {"side": tuple(side), **random.choice([{}, {"heal": round + 1}])}
            case builtin.Crash:
                return self._crash(random, round, random.choice([(u,), (u,), (u, v)]), horizon)
            case builtin.Pause:
                rounds = {"rounds": range(round, round + 1 + _round(random, horizon))}
                return {"node": (u,), **rounds} if self.is_open("p") and self.is_open("nodes") else rounds
            case builtin.Late:
                return {"max": self.option("min") + 1 + round}
            case builtin.PositionError:
                return {"error": float(f"{reach * random.choice([0.001, 0.01, 0.1, 0.5]):.2g}")}
        default = getattr(self.kind, "p", None)
        is_chance = type(default) is float and 0 <= default <= 1
        return {"p": p} if is_chance and "measured" not in self.given.options else {}

    def _crash(self, random: Random, round: int, victims: tuple[str, ...], horizon: int) -> dict[str, Any]:
        if isinstance(restart := self.option("restart"), int):
            round %= max(1, restart)
        options: dict[str, Any] = {"round": max(round, int(self.option("partial")))}
        if self.is_open("p") and self.is_open("nodes"):
            options["node"] = victims
        if self.chooses_restart and random.random() < 0.4:
            options["restart"] = round + 1 + _round(random, horizon)
        if options["round"] and self.is_open("round") and random.random() < 0.3:
            options["partial"] = True
        return options

    @property
    def chooses_restart(self) -> bool:
        """To those who say which node crashes or when, no restart means none."""
        return not self.given.options

    def _scope(self, random: Random, links: Sequence[tuple[str, str]], horizon: int) -> dict[str, Any]:
        """A fault that strikes briefly or in one place lets the rest of the protocol run into the damage."""
        hooks = (getattr(self.kind, hook) is not getattr(Fault, hook) for hook in ("on_message", "on_round"))
        if not any(hooks) or self.kind is builtin.Crash:
            return {}
        first = _round(random, horizon)
        rounds = {"rounds": range(first, first + random.choice([1, 2, 4, 16, 1 + _round(random, horizon)]))}
        is_placed = self.kind in (builtin.Cut, builtin.Partition)
        place = {} if is_placed else {"links": (random.choice(links),)}
        return random.choice([rounds, place, {**rounds, **place}])


def _round(random: Random, horizon: int) -> int:
    return random.randrange(random.choice([horizon, min(horizon, random.choice(_HORIZONS))]))


def _text(option: str, value: Any) -> str:
    if option == "links":
        return "+".join(f"{escaped(u)}-{escaped(v)}" for u, v in value)
    if option == "rounds":
        return f"{value[0]}-{value[-1]}"
    return "+".join(map(escaped, value)) if option in NODE_OPTIONS else str(value)
