"""Pins what users may rely on. Add to public_interface.txt; to remove from it breaks a promise."""

import argparse
import inspect
from importlib import import_module

import emulator
import node_agent
from emulator.analysis import explanation
from emulator.analysis.run_log import RunLog
from emulator.analysis.views import FILE_VIEWS, LOG_VIEWS
from emulator.cli.main import COMMANDS, Parser
from emulator.comparison.result import Comparison
from emulator.explaining.api import Explanation
from emulator.faults.builtin import FAULTS
from emulator.faults.signals import Signals
from emulator.hunting.finding import Finding
from emulator.runs.replay import Replay
from emulator.scenario.examples import EXAMPLES
from node_agent.layers.reliable import reliable
from node_agent.layers.upkeep.settings import Settings
from node_agent.protocols.catalog import PROTOCOLS, builtin_protocol
from node_agent.timers import Timer
from tests.paths import ROOT
from topologies.checks.witness import ClaimResult
from topologies.limits import Limits
from topologies.specs import option_parameters
from topologies.world.adversaries import ADVERSARIES
from topologies.world.energy import Radio
from topologies.world.generators import GENERATORS
from topologies.world.movement.models import MOBILITY

RETURNED = (Comparison, Finding, Replay, RunLog, Explanation, Timer, ClaimResult, Signals)


def python_names():
    exported = {
        f"{package.__name__}.{name}": getattr(package, name)
        for package in (emulator, node_agent)
        for name in package.__all__
    }
    returned = {f"returned {each.__name__}": each for each in RETURNED}
    returned["returned by RunLog.why"] = explanation.Explanation
    for name, value in (exported | returned).items():
        if inspect.isclass(value):
            members = {
                *vars(value),
                *getattr(value, "__dataclass_fields__", ()),
                *inspect.get_annotations(value),
            }
            yield f"{name}: {' '.join(sorted(each for each in members if not each.startswith('_')))}".strip()
        else:
            parameters = inspect.signature(value).parameters.values()
            shown = [
                f"*{each.name}" if each.kind is each.KEYWORD_ONLY else each.name
                for each in parameters
                if each.name[0] != "_"
            ]
            yield f"{name}({', '.join(shown)})"


def flags(parser, name):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for question, inner in action.choices.items():
                yield from flags(inner, f"{name} {question}")
    yield f"{name}: {' '.join(sorted(flag for action in parser._actions for flag in action.option_strings))}"


def command_line():
    for name in COMMANDS:
        parser = Parser()
        import_module(f"emulator.cli.{name}").configure(parser)
        yield from flags(parser, f"greyzone {name}")


def built_ins():
    protocols = {name: builtin_protocol(name) for name in PROTOCOLS}
    for kind, table in (
        ("protocol", protocols),
        ("adversary", ADVERSARIES),
        ("fault", FAULTS),
        ("generator", GENERATORS),
        ("mobility", MOBILITY),
        (
            "options of",
            {"--synchronizer": reliable, "--upkeep": Settings, "--energy-model": Radio, "--limit": Limits},
        ),
    ):
        for name, target in table.items():
            options = option_parameters(target, skip=0 if inspect.isclass(target) else 1).values()
            shown = [
                each.name if each.default is each.empty else f"{each.name}={each.default!r}"
                for each in options
            ]
            yield f"{kind} {name}: {' '.join(shown)}".strip()
    yield f"examples: {' '.join(sorted(EXAMPLES))}"
    yield f"views: {' '.join(sorted({*FILE_VIEWS, *LOG_VIEWS}))}"


def test_the_public_interface_is_the_pinned_one():
    pinned = (ROOT / "tests" / "public_interface.txt").read_text(encoding="utf-8").splitlines()
    assert [*python_names(), *command_line(), *built_ins()] == pinned
