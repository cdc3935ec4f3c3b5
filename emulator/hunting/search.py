"""The hunt: trials until one breaks a claim, then the shrinking, then the run folder."""

import os
import time
from contextlib import ExitStack
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from emulator.engine.coordinator import Progress
from emulator.folder.writer import require_free
from emulator.hunting.case import Case
from emulator.hunting.culprit import Culprit
from emulator.hunting.effort import Effort
from emulator.hunting.explorer import Explorer
from emulator.hunting.finding import Finding, proof_of, variations
from emulator.hunting.ground import Ground
from emulator.hunting.players import Player, play_here, play_on_workers
from emulator.hunting.rewording import reworded
from emulator.hunting.schedules import Schedules
from emulator.hunting.shrink import shrink
from emulator.runs.api import PathLike, scenario_from
from emulator.runs.runner import silently
from emulator.scenario.scenario import Scenario
from emulator.trials.runner import Trial, fault_texts
from emulator.trials.wording import told
from node_agent.declarations import ProtocolFunction
from topologies.errors import InputError
from topologies.wording import counted

# Each stall costs this long, and shrinking meets several.
_NODE_TIMEOUT = 2.0
_MOST_REFUSED_AT_FIRST = 200
_IDLE = "The fault {} had nothing to hit, so the proof says nothing about it."


def hunt(
    protocol: str | ProtocolFunction | None,
    deployment: Any = None,
    *,
    budget: float | None = None,
    trials: int | None = None,
    out: PathLike | None = None,
    force: bool = False,
    report: bool = True,
    allow_code: bool = False,
    exhaustive: int | None = None,
    workers: int | None = None,
    _progress: Progress = silently,
    **options: Any,
) -> Finding:
    """Search for a small scenario in which a claim fails, a node raises or stalls, or the run never ends.

    It stops after `budget` seconds or `trials` trials; with neither, after 30 seconds. `options` are those of
    `run`: what is given stays fixed, and the rest is searched. Only a finding is written to `out`. With
    `exhaustive=K`, it tries every choice of grey links and every schedule of up to K faults.
    """
    effort = Effort(budget, trials)
    _require_whole("exhaustive", exhaustive, 0)
    _require_whole("workers", workers, 1)
    folder = None if out is None else Path(out)
    if folder is not None:
        _require_writable(folder, force)
    given = scenario_from(deployment, {"log": "messages", **options, "protocol": protocol}, allow_code)
    if "node_timeout" not in options and given.node_timeout == Scenario.node_timeout:
        given = replace(given, node_timeout=_NODE_TIMEOUT)
    ground = Ground(given)
    player = Player(ground)
    source = Explorer(ground) if exhaustive is None else Schedules(player, int(exhaustive))
    broken = _search(player, source, effort, workers, _progress)
    alphas = ground.alphas if exhaustive is None else [max(ground.alphas)]
    tried = effort.coverage(ground, alphas, source.behaviours)
    finding = Finding(effort.trials, effort.seconds, tried, warnings=effort.warnings)
    if isinstance(source, Schedules):
        complete = source.completed == exhaustive
        finding = replace(
            finding, complete=complete, completed=source.completed, proof=proof_of(source, bool(broken))
        )
        if complete:
            idle = (_IDLE.format(fault.given) for fault in source.idle)
            finding = replace(finding, warnings=(*finding.warnings, *idle))
    if broken is None:
        return finding
    case, trial = broken
    culprit = Culprit(player, case, trial)
    _progress(f"broke {culprit.breach.claim}; shrinking", None)
    is_minimal = shrink(culprit)
    size = counted(len(case.nodes), "node")
    note = f"Found in trial {effort.trials:,} of a hunt with seed {given.seed}, on {size}."
    scenario, trial = reworded(culprit, player.runner)
    scenario = replace(
        scenario, deployment=scenario.deployment.noting(note), _guilty=fault_texts(trial.result)
    )
    final = player.runner.run(scenario, folder, force=force, report=report)
    repeats = final.summary == trial.result.summary
    if not repeats:
        final, final.folder = trial.result, folder
    return replace(
        finding,
        claim=culprit.breach.claim,
        scenario=scenario,
        result=final,
        repeats=repeats,
        warnings=tuple(final.warnings),
        varied=variations(ground, replace(culprit.case, seed=scenario.seed)),
        strikes=tuple(told(trial.tape)),
        minimal=is_minimal,
    )


def _search(
    player: Player, source: Explorer | Schedules, effort: Effort, workers: int | None, progress: Progress
) -> tuple[Case, Trial] | None:
    with ExitStack() as stack:
        played = play_here(player, source)
        if workers is not None:
            from emulator.cluster.connection import connect

            progress("starting the workers", None)
            client, addresses = stack.enter_context(connect(workers, None))
            played = play_on_workers(player, source, client, addresses)
            effort.started = time.perf_counter()
        for case, outcome in played:
            effort.count(case, outcome)
            if outcome.is_broken:
                return case, player.broken_run(case)
            progress(effort.status(source.behaviours), effort.spent)
            if effort.spent() >= 1 if effort.trials else effort.refused >= _MOST_REFUSED_AT_FIRST:
                break
    if not effort.trials:
        raise InputError(effort.refusal)
    return None


def _require_whole(name: str, value: Any, least: int) -> None:
    if value is not None and (
        isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least
    ):
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")


def _require_writable(out: Path, force: bool) -> None:
    """Now, and not when ten minutes have gone into a finding."""
    require_free(out, force)
    home = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not (home.is_dir() and os.access(home, os.W_OK | os.X_OK)):
        raise InputError(f"cannot write to {out}: {home} is not a folder that you may write in")
