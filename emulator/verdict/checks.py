"""Calls a user's check, and turns whatever it answers into a verdict."""

import inspect
from collections.abc import Callable, Iterable
from operator import index
from typing import Any

import numpy as np

from emulator.log.plain import stable_text
from emulator.scenario.user_code import equals_only_itself
from emulator.tracebacks import describe, places_of
from emulator.verdict.outcome import Outcome
from node_agent.declarations import plain_name
from node_agent.declared import unbound
from topologies.checks.witness import ClaimResult, Witness

NOTHING_TO_JUDGE = "nothing to judge"
NO_SURVIVORS = f"{NOTHING_TO_JUDGE}: every node is down"


def ask(check: Callable[[Outcome], Any], outcome: Outcome) -> ClaimResult:
    name = plain_name(check)
    statement = (check.__doc__ or "").strip().partition("\n")[0] if inspect.isfunction(check) else ""
    try:
        answer = check(outcome)
    except AssertionError as error:
        answer = stable_text(str, error) or "".join(map(str, places_of(error)[-1:]))
    except (Exception, SystemExit) as error:
        return broken(check, error)
    if answer is None or (isinstance(answer, (bool, np.bool_)) and answer):
        return ClaimResult(name, "pass", statement)
    if isinstance(answer, (bool, np.bool_)):
        answer = f"{name} returned False"
    if not isinstance(answer, (str, Witness)):
        message = f"it must return True, False, None, a string or a Witness, not {type(answer).__name__}"
        return ClaimResult(name, "unknown", "the check gave no verdict", Witness(message))
    return ClaimResult(name, "fail", statement, _tidy(Witness(answer) if isinstance(answer, str) else answer))


def _tidy(witness: Witness) -> Witness:
    """Lists of plain ids, whatever collections the user gave. A slip here must not cost the run."""
    message = stable_text(str, witness.message)
    try:
        nodes, path = list(map(index, witness.nodes)), list(map(index, witness.path))
        return Witness(message, nodes, [(index(u), index(v)) for u, v in witness.edges], path)
    except Exception:
        advice = "a Witness takes lists: of node.id values for nodes and path, and of pairs for edges"
        return Witness(f"{message} (not drawn: {advice})")


def broken(check: Callable[..., Any], error: BaseException) -> ClaimResult:
    return ClaimResult(plain_name(check), "unknown", "the check itself raised", Witness(describe(error)))


def constants_of(checks: Iterable[Callable[..., Any]]) -> set[int]:
    """The ids of the checks' globals that equal only themselves, such as `LEADER = Role()`."""
    return {
        id(value)
        for check in checks
        for value in getattr(unbound(check), "__globals__", {}).values()
        if equals_only_itself(value)
    }
