"""Gives a shrunk case's faults the user's own options and plain limits, where the run stays the same."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from emulator.faults.scope import escaped
from emulator.hunting.culprit import Culprit
from emulator.hunting.named_faults import NamedFault
from emulator.scenario.scenario import Scenario
from emulator.trials.runner import Runner, Trial, stalled
from emulator.trials.strikes import CRASH, Strike
from topologies.errors import InputError

_SEEDS = 16


def reworded(culprit: Culprit, runner: Runner) -> tuple[Scenario, Trial]:
    scenario, trial, named = culprit.ground.scenario(culprit.case), culprit.trial, culprit.ground.named_faults
    # Each stall takes its time. And a user who names one direction of a link must not get both.
    if stalled(trial.result) or any("-to-" in each.given.options.get("links", "") for each in named):
        return scenario, trial
    course = _course(trial)
    for place, fault in enumerate(map(NamedFault, scenario.faults)):
        given = next((each.given.options for each in named if each.kind is fault.kind), {})
        strikes = [hit.strike for hit in trial.tape.hits(place)]
        for options, seed in _wordings(fault, given, strikes, scenario.seed):
            faults = list(scenario.faults)
            faults[place] = fault.with_only(options)
            attempt = replace(scenario, faults=faults, seed=seed)
            with suppress(InputError):
                if _course(other := runner.watch(attempt)) == course:
                    scenario, trial = attempt, other
                    break
    return scenario, trial


def _wordings(
    fault: NamedFault, given: Mapping[str, str], strikes: list[Strike], seed: int
) -> Iterator[tuple[Mapping[str, str], int]]:
    """Options and a seed, the most wanted first."""
    options = fault.given.options
    if "-to-" in options.get("links", "") and fault.strike != CRASH and strikes:
        pairs = sorted({tuple(sorted((each.node, each.receiver))) for each in strikes})
        links = "+".join(f"{escaped(u)}-{escaped(v)}" for u, v in pairs)
        plain = {**options, "links": links, "rounds": _spans({each.round for each in strikes})}
        if "p" in given and given["p"] != options.get("p") and len(strikes) == 1:
            # Under some seed, the user's own chance hits this copy and no other.
            yield from (({**plain, "p": given["p"]}, each) for each in dict.fromkeys([seed, *range(_SEEDS)]))
        yield plain, seed
    elif "nodes" in options and "nodes" not in given and not fault.strike:
        yield {key: value for key, value in options.items() if key != "nodes"}, seed


def _spans(rounds: set[int]) -> str:
    firsts = sorted(each for each in rounds if each - 1 not in rounds)
    lasts = sorted(each for each in rounds if each + 1 not in rounds)
    return "+".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


def _course(trial: Trial) -> tuple[Any, ...]:
    """What the faults hit, and what came of it."""
    summary = trial.result.summary
    hits = [[hit.strike for hit in trial.tape.hits(place)] for place in range(len(summary["faults"]))]
    return hits, trial.result.links, {key: summary[key] for key in summary.keys() - {"faults", "seed"}}
