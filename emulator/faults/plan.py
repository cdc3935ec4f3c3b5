"""A run's faults, made ready: which judge messages, who is down when, and who is misplaced."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import PurePath
from typing import Any, NamedTuple

from emulator.faults.columns import Flight
from emulator.faults.copies import Copies, Message
from emulator.faults.effects import Effect, effect_of
from emulator.faults.fault import Fault, World
from emulator.faults.scope import Scope
from emulator.tracebacks import describe
from node_agent.timers import NEVER
from topologies.dice import Dice
from topologies.errors import InputError
from topologies.geometry.plane import Point
from topologies.specs import Spec
from topologies.world.deployment import Ints
from topologies.world.movement.base import FOR_EVER, Gaps

ABSENT = "absent"
"""Stands for a fault's name where it is a trace that does not have the node."""
_ON_NODES = ("outage", "boot_round", "pauses", "believed_position", "battery_joules")
_ONLY_MESSAGES = frozenset({Message})


@dataclass(frozen=True)
class Rule:
    """One fault of a run."""

    name: str
    """Its reason in the log. A second fault of one kind is "loss#2"."""
    fault: Fault
    scope: Scope

    def judge(self, flight: Flight, ids: Ints) -> Effect | None:
        """What the fault does to a round's copies; None if nothing."""
        if not self.scope.covers_round(flight.bundle.round):
            return None
        covered = self.scope.covered(flight)
        copies = Copies(flight if covered is None else flight.take(covered), ids)
        if not len(copies):
            return None
        if self.fault._uses("on_round") and _ask(self, self.fault.on_round, copies) is not None:
            raise InputError(f"{self.name}.on_round must return nothing, and call copies.drop() or the like")
        if self.fault._uses("on_message"):
            copies._judge_each(self._judge_one)
        return effect_of(copies, covered, len(flight))

    def _judge_one(self, message: Message) -> Sequence[Message]:
        try:
            copies = self.fault.on_message(message)
        except Exception as error:
            raise InputError(f"the fault {self.name} raised {describe(error)}") from None
        if type(copies) not in (tuple, list) or not _ONLY_MESSAGES.issuperset(map(type, copies)):
            raise InputError(
                f"{self.name}.on_message must return a list of messages, such as [] or [message]"
            )
        return copies


class Absence(NamedTuple):
    """The rounds in which a node is down, paused or not yet started."""

    first: int
    back: int
    """The round in which it takes part again, or NEVER."""
    rule: str
    is_crash: bool = False


class Charge(NamedTuple):
    capacity: float
    rule: str


class FaultPlan:
    def __init__(self, faults: Sequence[tuple[Spec, type[Fault]]], world: World, seed: int) -> None:
        self.rules: list[Rule] = []
        self.outages: dict[int, list[Absence]] = {}
        """By row: crashes, and the time before a late start."""
        self.pauses: dict[int, list[Absence]] = {}
        self.believed: dict[int, Point] = {}
        """By row, for misplaced nodes only, at the start."""
        self.batteries: dict[int, Charge] = {}
        self.misplaced: Counter[str] = Counter()
        seen: Counter[str] = Counter()
        for spec, fault_class in faults:
            kind = PurePath(spec.name).name.rpartition(":")[2]
            seen[kind] += 1
            name = kind if seen[kind] == 1 else f"{kind}#{seen[kind]}"
            self._add(_rule(name, spec, fault_class, world, seed), world)
        self.message_rules = [rule for rule in self.rules if acts_on_copies(rule.fault)]
        self._misplacing = [rule for rule in self.rules if rule.fault._uses("believed_position")]

    def add_gaps(self, gaps: Gaps) -> None:
        for row, first, back in zip(*(column.tolist() for column in gaps), strict=True):
            self.outages.setdefault(row, []).append(
                Absence(first, back if back < FOR_EVER else NEVER, ABSENT)
            )

    def believed_at(self, node: int, position: Point) -> Point:
        """Where a node that has moved to `position` thinks that it is."""
        for rule in self._misplacing:
            if rule.scope.covers_node(node):
                position = _believed(rule, node, position)
        return position

    def _add(self, rule: Rule, world: World) -> None:
        self.rules.append(rule)
        fault = rule.fault
        if not any(map(fault._uses, _ON_NODES)):
            return
        if not acts_on_copies(fault) and (
            rule.scope.links or (rule.scope.rounds and not fault._uses("pauses"))
        ):
            options = "links= does" if fault._uses("pauses") else "rounds= and links= do"
            raise InputError(f"{rule.name} acts on nodes, so {options} not apply to it")
        for row, node in enumerate(world.deployment.ids.tolist()):
            if not rule.scope.covers_node(node):
                continue
            for outage in _outages(rule, node):
                self.outages.setdefault(row, []).append(outage)
            for pause in _pauses(rule, node):
                self.pauses.setdefault(row, []).append(pause)
            if fault._uses("battery_joules") and (charge := _charge(rule, node)):
                self.batteries[row] = min(charge, self.batteries.get(row, charge))
            if fault._uses("believed_position"):
                position = self.believed.get(row) or tuple(world.deployment.xy[row].tolist())
                if (believed := _believed(rule, node, position)) != position:
                    self.believed[row] = believed
                    self.misplaced[rule.name] += 1


def acts_on_copies(fault: Fault) -> bool:
    return fault._uses("on_message") or fault._uses("on_round")


def _rule(name: str, spec: Spec, fault_class: type[Fault], world: World, seed: int) -> Rule:
    fault = fault_class(**spec.bind(fault_class))
    # Keyed by name, not by options or place, so that changing one fault moves no other's draws.
    fault._roll_with(Dice(seed, f"fault {name}"))
    try:
        fault.prepare(world)
        return Rule(name, fault, Scope(fault, world.deployment))
    except ValueError as error:
        raise InputError(f"fault {spec}: {error}") from None
    except Exception as error:
        raise InputError(f"the fault {name} raised {describe(error)}") from None


def _outages(rule: Rule, node: int) -> Iterator[Absence]:
    boot = _ask(rule, rule.fault.boot_round, node) if rule.fault._uses("boot_round") else 0
    if not (isinstance(boot, Integral) and int(boot) >= 0):
        raise InputError(f"{rule.name}.boot_round must return a round, 0 or more, not {boot!r}")
    if boot:
        yield Absence(0, min(int(boot), NEVER), rule.name)
    answer = _ask(rule, rule.fault.outage, node)
    if answer is not None:
        wanted = "outage must return None, (crash round, None) or (crash round, a later round)"
        yield Absence(*_rounds(rule, answer, wanted), rule.name, is_crash=True)


def _pauses(rule: Rule, node: int) -> list[Absence]:
    answer = _ask(rule, rule.fault.pauses, node) if rule.fault._uses("pauses") else ()
    wanted = "pauses must return a list of (first round, None) or (first round, a later round)"
    if not isinstance(answer, (list, tuple)):
        raise InputError(f"{rule.name}.{wanted}, not {answer!r}")
    return [Absence(*_rounds(rule, each, wanted), rule.name) for each in answer]


def _rounds(rule: Rule, answer: Any, wanted: str) -> tuple[int, int]:
    match answer:
        case (Integral() as first, None) if int(first) >= 0:
            return int(first), NEVER
        case (Integral() as first, Integral() as back) if 0 <= int(first) < int(back):
            return int(first), min(int(back), NEVER)
    raise InputError(f"{rule.name}.{wanted}, not {answer!r}")


def _charge(rule: Rule, node: int) -> Charge | None:
    answer = _ask(rule, rule.fault.battery_joules, node)
    if answer is None:
        return None
    if not (isinstance(answer, Real) and 0 < float(answer) < math.inf):
        raise InputError(f"{rule.name}.battery_joules must return joules above 0, or None, not {answer!r}")
    return Charge(float(answer), rule.name)


def _believed(rule: Rule, node: int, position: Point) -> Point:
    answer = _ask(rule, rule.fault.believed_position, node, position)
    with suppress(TypeError, ValueError):
        x, y = map(float, answer)
        if math.isfinite(x + y):
            return x, y
    raise InputError(f"{rule.name}.believed_position must return finite (x, y), not {answer!r}")


def _ask(rule: Rule, hook: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return hook(*arguments)
    except Exception as error:
        raise InputError(f"the fault {rule.name} raised {describe(error)}") from None
