"""From a protocol's name and options to the coroutine that every node runs."""

import inspect
import math
import operator
import reprlib
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from emulator.scenario.examples import EXAMPLES, example_protocol
from emulator.scenario.scenario import Scenario
from emulator.scenario.user_code import Code, importable, resolve
from emulator.tracebacks import describe
from node_agent.declarations import Declaration, declaration_of, evaluate
from node_agent.layers.upkeep.settings import Settings
from node_agent.node import Node, Params
from node_agent.protocols.catalog import PROTOCOLS, builtin_protocol
from topologies.errors import InputError
from topologies.specs import Spec, option_parameters, signature_of

NodeProgram = Callable[[Node], Awaitable[Any]]


@dataclass(frozen=True)
class Program:
    code: Code
    declaration: Declaration
    options: Mapping[str, Any]
    """Every option of the protocol, given or not."""
    on_node: NodeProgram
    upkeep: Settings | None = None

    def bound(self, name: str, params: Params) -> float | None:
        """What a topology protocol claims for `stretch`, `max_degree` or `weight_ratio`."""
        value: float | None = self.value_of(getattr(self.declaration.topology, name, None), params)
        if value is not None and (not isinstance(value, Real) or math.isnan(value)):
            raise InputError(f"{self.code.spec}: the bound {name} must be a number, not {value!r}")
        return value

    def value_of(self, rule: Any, params: Params | int) -> Any:
        try:
            with importable([self.code]):
                return evaluate(rule, params, self.options)
        except ValueError as error:
            raise InputError(f"{self.code.spec}: {error}") from None
        except Exception as error:
            raise InputError(f"a declaration of {self.code.spec} raised {describe(error)}") from None

    def needs_certain_links(self, params: Params) -> bool:
        """Whether it is alpha 0 alone that the protocol cannot run with."""
        return params.alpha == 0 and not self._accepts(params) and self._accepts(replace(params, alpha=1.0))

    def needs_geometry(self, params: Params, placed: bool) -> bool:
        """Whether the protocol would run, but assumes or claims what these links cannot give."""
        claims = self.declaration.topology
        if not placed and (self.declaration.positions or (claims is not None and claims.planar)):
            return True
        return bool(self.declaration.unit_disk) and params.alpha < 1

    def needs_lengths(self, cost: str) -> bool:
        """Whether it claims a stretch or a weight of lengths, where links cost something else."""
        declared, claims = self.declaration, self.declaration.topology
        if cost == "length" or claims is None or not (declared.positions or declared.unit_disk):
            return False
        return claims.stretch is not None or claims.weight_ratio is not None

    def _accepts(self, params: Params) -> bool:
        try:
            self.value_of(self.declaration.validate, params)
        except InputError:
            return False
        return True

    def check_assumptions(self, params: Params, anyway: bool, placed: bool = True) -> None:
        cannot_run, is_topology = self.needs_certain_links(params), self.declaration.topology is not None
        if cannot_run or (params.alpha == 0 and self.needs_geometry(params, placed) and not anyway):
            lack = (
                "a quasi unit disk graph, and these links are none"
                if placed
                else "positions, and there are none"
            )
            raise InputError(
                f"{self.code.spec.name} needs {lack} (alpha is 0). Choose a protocol that does not, such as "
                f"--protocol {'local-greedy' if is_topology else 'gossip'} or your own"
                + ("" if cannot_run else ", or add --anyway to run it and see what breaks")
            )
        if self.declaration.unit_disk and params.alpha < 1 and not anyway:
            raise InputError(
                f"{self.code.spec.name} needs alpha = 1, and alpha is {params.alpha:g}: "
                f"{self.declaration.unit_disk.rstrip('.')}. Add --anyway to run it and see what breaks"
                + (", or choose --protocol local-greedy, a spanner for any links" if is_topology else "")
            )
        self.value_of(self.declaration.validate, params)


def load_protocol(protocol: Any) -> Code:
    code = resolve("protocol", _with_example_file(protocol), (*PROTOCOLS, *EXAMPLES), builtin_protocol)
    function = code.target
    if inspect.isfunction(function) and not inspect.iscoroutinefunction(inspect.unwrap(function)):
        raise InputError(f"the protocol {code.spec.name} must be an `async def` that takes a node")
    if not signature_of(function).parameters:
        raise InputError(f"the protocol {code.spec.name} must take the node as its first parameter")
    try:
        declaration_of(function)
    except TypeError as error:
        raise InputError(f"{code.spec.name}: {error}") from None
    return code


def _with_example_file(protocol: Any) -> Any:
    if not isinstance(protocol, str) or (spec := Spec.parse(protocol)).name not in EXAMPLES:
        return protocol
    if Path(f"{spec.name}.py").is_file():
        raise InputError(
            f"{spec.name} is an example, and also a file here; for the file, write {spec.name}.py:{spec.name}"
        )
    return str(Spec(example_protocol(spec.name), spec.options))


def build_program(code: Code, scenario: Scenario) -> Program:
    declaration = declaration_of(code.target)
    given = code.spec.bind(code.target, skip=1)
    defaults = {name: each.default for name, each in option_parameters(code.target, skip=1).items()}
    on_node: NodeProgram = partial(code.target, **given) if given else code.target
    if declaration.topology is not None:
        on_node = partial(_kept_neighbours, on_node)
    if scenario.reliable:
        on_node = _over_synchronizer(on_node, "" if scenario.reliable is True else scenario.reliable)
    return Program(code, declaration, defaults | given, on_node)


def _over_synchronizer(protocol: NodeProgram, options: str) -> NodeProgram:
    from node_agent.layers.reliable import reliable

    spec = Spec.parse(f"synchronizer:{options}")
    if spec.name != "synchronizer":
        raise InputError(f"the synchronizer's options read key=value, not {options!r}")
    try:
        return reliable(protocol, **spec.bind(reliable, skip=1))
    except ValueError as error:
        raise InputError(str(error)) from None


async def _kept_neighbours(protocol: NodeProgram, node: Node) -> list[int]:
    kept = await protocol(node)
    try:
        return sorted(set(map(operator.index, kept)))
    except TypeError:
        shown = reprlib.repr(kept)
        raise TypeError(
            f"a topology protocol returns the ids of the neighbours it keeps, not {shown}"
        ) from None
