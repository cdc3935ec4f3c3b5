"""Runs many scenarios of one protocol, each as if it were the first, and says what broke."""

import io
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

from emulator.engine.ether import Ether
from emulator.runs.runner import execute
from emulator.scenario.network import Network
from emulator.scenario.plan import prepare
from emulator.scenario.program import Program
from emulator.scenario.saved_globals import SavedGlobals
from emulator.scenario.scenario import Scenario
from emulator.trials.tape import Tape
from emulator.verdict.finishing import DEADLOCK
from emulator.verdict.judge import had_nothing_to_judge
from emulator.verdict.result import Result

ROUND_LIMIT = "round limit"


class Breach(NamedTuple):
    """What must stay the same while a case shrinks."""

    claim: str
    verdict: str
    cause: str
    """For a run that did not finish: the type of the error, "stalled", "deadlock" or "round limit"."""


class Trial(NamedTuple):
    result: Result
    tape: Tape


def stalled(result: Result) -> bool:
    return any(error["stalled"] for error in result.errors)


def breaches(result: Result) -> list[Breach]:
    """Failed claims, then those whose own check broke. A claim that had nothing to judge is neither."""
    finishes = result.claims[0]
    if finishes.verdict == "fail":
        error = DEADLOCK if finishes.detail.startswith(DEADLOCK) else ROUND_LIMIT
        if result.errors:
            error = result.errors[0]["error"].partition(":")[0]
        return [Breach(finishes.name, "fail", "stalled" if stalled(result) else error)]
    return [
        Breach(claim.name, verdict, "")
        for verdict in ("fail", "unknown")
        for claim in result.claims
        if claim.verdict == verdict and not had_nothing_to_judge(claim)
    ]


def fault_texts(result: Result) -> tuple[str, ...]:
    return tuple(fault["fault"] for fault in result.summary["faults"])


def reusable_network(trial: Trial) -> Network | None:
    """Links that change have a state, and serve one run only."""
    network = trial.tape.plan.network
    return network if type(network.ether) is Ether else None


class Runner:
    def __init__(self, program: Program) -> None:
        # A file named as `file.py:name` is loaded afresh by every run; a function that was passed in is not.
        self._globals = SavedGlobals([program.code.target, *program.declaration.checks])

    def watch(self, scenario: Scenario, network: Network | None = None) -> Trial:
        self._globals.restore()
        # Thousands of runs would bury the answer under the protocol's own prints.
        with redirect_stdout(io.StringIO()):
            tape = Tape(prepare(scenario, network))
            result = execute(tape.plan, keep_history=True)
        tape.emptied = result._emptied
        return Trial(result, tape)

    def run(
        self, scenario: Scenario, out: Path | None = None, force: bool = False, report: bool = False
    ) -> Result:
        self._globals.restore()
        with redirect_stdout(io.StringIO()):
            return execute(prepare(scenario), out, force=force, report=report)
