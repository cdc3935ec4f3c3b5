"""A scenario with every name resolved and every input checked. Nothing is written before it exists."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

from emulator.engine.coordinator import Span
from emulator.faults.builtin import FAULTS
from emulator.faults.fault import Fault, TimedWorld, World
from emulator.faults.plan import FaultPlan
from emulator.scenario.assumptions import require_audible_synchronizer, require_few_crashes, require_links
from emulator.scenario.inputs import inputs_by_row
from emulator.scenario.mobility import clock_of, plays_trace
from emulator.scenario.network import Network, build_network
from emulator.scenario.program import Program, build_program, load_protocol
from emulator.scenario.scenario import Scenario
from emulator.scenario.user_code import Code, importable, resolve
from node_agent.declarations import MOST_ROUNDS
from node_agent.timers import NEVER
from topologies.errors import InputError
from topologies.specs import Spec
from topologies.world.deployment import Deployment
from topologies.world.energy import Radio
from topologies.world.movement.base import FOR_EVER

_BOUNDS = ("stretch", "max_degree", "weight_ratio")
_FEWEST_ROUNDS, _ROUNDS_PER_NODE, _SYNCHRONIZER_FACTOR = 1000, 10, 20


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    network: Network
    program: Program
    fault_codes: tuple[Code, ...]
    faults: FaultPlan
    bounds: dict[str, float | None]
    """What a topology protocol claims, for these parameters."""
    inputs: Mapping[int, Mapping[str, Any]]
    """By row."""
    rounds: int | None
    """After which round the run ends, if its nodes need not return."""
    max_rounds: int
    radio: Radio | None = None
    """Where energy is counted."""

    @property
    def span(self) -> Span:
        last = min(self.max_rounds, NEVER - 1, NEVER if self.rounds is None else self.rounds)
        return Span(
            last, must_return=self.rounds is None, is_endless=self.program.declaration.endless is not None
        )

    @property
    def codes(self) -> list[Code]:
        others = filter(None, [self.network.adversary, self.network.mobility])
        return [self.program.code, *others, *self.fault_codes]


def prepare(scenario: Scenario, network: Network | None = None) -> Plan:
    """`network` is the scenario's own, where the caller has it already."""
    program = build_program(load_protocol(scenario.protocol), scenario)
    if scenario.upkeep:
        from emulator.scenario.upkeep import under_upkeep

        program = under_upkeep(program, "" if scenario.upkeep is True else scenario.upkeep)
    fault_codes = tuple(map(load_fault, scenario.faults))
    network = network or build_network(scenario)
    program.check_assumptions(network.params, scenario.anyway, network.deployment.placed)
    with importable(fault_codes):
        faults = FaultPlan(
            [(code.spec, code.target) for code in fault_codes], _world(scenario, network), scenario.seed
        )
    if network.movement is not None:
        faults.add_gaps(network.movement.gaps)
    if not scenario.anyway:
        require_links(program, network.deployment, network.ether.possible)
        require_few_crashes(program, len(network.deployment), faults)
        if scenario.reliable:
            require_audible_synchronizer(faults)
    radio = None
    if scenario.energy or faults.batteries:
        radio = Radio.parse(scenario.energy if isinstance(scenario.energy, str) else "", network.params.range)
    network = replace(
        network, notes=tuple(dict.fromkeys([*network.notes, *_notes(scenario, network, radio)]))
    )
    bounds = {name: program.bound(name, network.params) for name in _BOUNDS}
    rounds = program.declaration.endless if scenario.rounds is None else scenario.rounds
    max_rounds = _max_rounds(scenario, program, network, rounds)
    inputs = inputs_by_row(network.deployment, scenario.inputs)
    return Plan(scenario, network, program, fault_codes, faults, bounds, inputs, rounds, max_rounds, radio)


def _world(scenario: Scenario, network: Network) -> World:
    table = network.table
    world = World(network.deployment, network.params.range, table.delivery if table else None)
    if table is None or table.rates is None:
        return world
    timed = TimedWorld(*world)
    timed.rates, timed.clock = table.rates, clock_of(scenario, float(table.rates.times[0]))
    return timed


def _notes(scenario: Scenario, network: Network, radio: Radio | None) -> Iterator[str]:
    has_clock = plays_trace(scenario) or (network.table and network.table.rates)
    if scenario.tick is not None and not has_clock:
        yield "--tick was not used: it applies to --mobility trace, and to links measured over time."
    is_read_already = isinstance(scenario.deployment, Deployment)
    if is_read_already and not has_clock and scenario.time not in (None, network.deployment.time):
        yield "--time was not used: these positions were read earlier; give it with the original file."
    if network.movement is not None and plays_trace(scenario):
        start, tick = network.movement.clock
        yield f"Playing the trace from time {start:.15g}, with {tick:g} s a round; change that with --tick."
    if radio and not network.deployment.placed:
        yield "Without positions, every message is charged as if it were sent one unit far."
    elif radio and 0 < radio.amplifying(network.params.range) < radio.electronics / 100:
        yield (
            f"For energy, the range counts as {network.params.range * radio.unit:g} m, so distance costs "
            "next to nothing. To say how many metres a unit is, give --energy-model unit=100 or the like."
        )


def load_fault(given: Any) -> Code:
    if isinstance(given, Fault):
        # An object is only a way to write the options down, so a run never changes it.
        code = load_fault(type(given))
        return replace(code, spec=Spec(code.spec.name, dict(_options_of(given))))
    code = resolve("fault", given, FAULTS, FAULTS.__getitem__)
    if not (isinstance(code.target, type) and issubclass(code.target, Fault)):
        raise InputError(f"the fault {code.spec.name} must be a subclass of emulator.Fault")
    return code


def _options_of(fault: Fault) -> Iterator[tuple[str, str]]:
    for each in fields(fault):
        default = each.default_factory() if callable(each.default_factory) else each.default
        if not each.init or (value := getattr(fault, each.name)) == default:
            continue
        if not isinstance(value, (Real, str)) or "," in str(value):
            raise InputError(
                f"{type(fault).__name__}: {each.name} must be a number, a bool or text without a comma, so "
                f'that the run can be stored, not {value!r}; write a list as "1+2"'
            )
        yield each.name, str(value)


def _max_rounds(scenario: Scenario, program: Program, network: Network, rounds: int | None) -> int:
    if scenario.max_rounds is not None:
        return scenario.max_rounds
    nodes = len(network.deployment)
    declared = program.value_of(program.declaration.round_limit, nodes) or 0
    limit = max(_FEWEST_ROUNDS, _ROUNDS_PER_NODE * nodes + declared)
    if scenario.reliable:
        limit *= _SYNCHRONIZER_FACTOR
    if network.movement is not None:  # The last node to join a trace gets as long as the first.
        joins = network.movement.gaps.back
        limit += int(joins[joins < FOR_EVER].max(initial=0))
    return min(max(limit, rounds or 0), MOST_ROUNDS)
