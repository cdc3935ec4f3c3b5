"""`explain`, and what it gives back."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from emulator.engine.coordinator import Progress
from emulator.explaining.causes import Causes
from emulator.explaining.story import Story
from emulator.folder.stored import StoredRun
from emulator.folder.writer import require_free
from emulator.runs.api import PathLike, scenario_from
from emulator.runs.replay import require_apart
from emulator.runs.runner import silently
from emulator.scenario.program import build_program, load_protocol
from emulator.scenario.scenario import Scenario
from emulator.text.printable import printable
from emulator.trials.runner import Runner, Trial, breaches, fault_texts, reusable_network
from emulator.trials.strikes import WHOLE
from emulator.trials.wording import told
from emulator.verdict.result import Result
from topologies.errors import InputError
from topologies.wording import counted

_Rows = list[tuple[str, str]]


@dataclass(frozen=True, repr=False)
class Explanation:
    """Printing it tells the story."""

    claim: str | None
    """The name of the claim that broke; None if none did."""
    faults: tuple[str, ...]
    """Faults that break it, of which no strike can go. Empty if it breaks without any."""
    scenario: Scenario
    """The same network with those faults alone, for `emulator.run`."""
    result: Result
    """Its run."""
    runs: int
    """How many it took to find out."""
    story: str

    def __repr__(self) -> str:
        return self.story


def explain(
    run: PathLike | Scenario | Result,
    *,
    out: PathLike | None = None,
    force: bool = False,
    report: bool = True,
    allow_code: bool = False,
    _progress: Progress = silently,
    **options: Any,
) -> Explanation:
    """Find the few faults that broke a run's claim, and tell what they did.

    `run` is a run folder, a scenario or a result, and `options` are those of `emulator.run`. `out` gets the
    same network with those faults alone.
    """
    folder = None if out is None else Path(out)
    given, stored = _source(run, folder, options, allow_code)
    if folder is not None:
        require_free(folder, force)
    runner = Runner(build_program(load_protocol(given.protocol), given))
    _progress("running it again", None)
    failed = runner.watch(given)
    if not breaches(failed.result):
        if stored == "fail" and not options:
            raise InputError(
                "the run failed, but does not fail when run again, so it cannot be explained. Does the "
                "protocol use the real clock, or random in place of node.random?"
            )
        story = _text([("explain", "no claim fails in this run, so there is nothing to explain")])
        return Explanation(None, (), given, failed.result, 1, story)
    breach = breaches(failed.result)[0]
    scenario = replace(given, faults=())
    clean = runner.watch(scenario, reusable_network(failed)) if given.faults else failed
    runs = 2 if given.faults else 1
    if breach in breaches(clean.result):
        final = clean
        suspects = "the network and its movement" if given.mobility else "the protocol and the network"
        rows = [("explain", f"{breach.claim} fails with no faults at all: look at {suspects}")]
    else:
        causes = Causes(given, runner, failed, breach, _progress)
        causes.narrow()
        scenario, final, runs = causes.scenario, causes.trial, runs + causes.runs
        rows = _rows(causes, failed, clean, breach.claim)
    story = _text(rows + _verdict(final.result, breach.claim))
    result, faults = final.result, fault_texts(final.result)
    scenario = replace(scenario, _guilty=faults)
    if folder is not None:
        _progress("writing the run folder", None)
        scenario = replace(scenario, log=options.get("log", "messages"))
        result = runner.run(scenario, folder, force=force, report=report)
    return Explanation(breach.claim, faults, scenario, result, runs, story)


def _source(
    run: Any, out: Path | None, options: dict[str, Any], allow_code: bool
) -> tuple[Scenario, str | None]:
    """The scenario, and its verdict where that is known."""
    if isinstance(run, Result):
        return scenario_from(run._scenario, options), run.verdict
    if isinstance(run, Scenario) or (Path(run).suffix.lower() == ".toml" and Path(run).is_file()):
        return scenario_from(run, options, allow_code), None
    stored = StoredRun(Path(run))
    if out is not None:
        require_apart(stored.path, out, "An explanation")
    return scenario_from(stored.path, options, allow_code), (stored.summary or {}).get("verdict")


def _rows(causes: Causes, failed: Trial, clean: Trial, claim: str) -> _Rows:
    originals, rules = failed.tape.plan.faults.rules, causes.trial.tape.plan.faults.rules
    struck = sum(len(failed.tape.hits(place)) for place in range(len(originals)))
    origins = {
        place: originals[stage].name
        for place, stage in enumerate(causes.stages)
        if type(originals[stage].fault) is not type(rules[place].fault)
    }
    needed = len(causes.strikes)
    headline = f"{counted(needed, 'fault')} of the {struck:,} that struck {'is' if needed == 1 else 'are'}"
    headline += f" enough to break {claim}"
    if needed == struck:
        headline = f"every fault that struck is needed to break {claim}"
    if whole := [originals[strike.stage].name for strike in causes.strikes if strike.kind == WHOLE]:
        headline = f"{claim} breaks under the faults below; {' and '.join(whole)} could not be taken apart"
    story = Story(causes.trial, clean, claim)
    rows = [("explain", headline), *(("fault", line) for line in told(causes.trial.tape, origins))]
    if difference := story.first_difference():
        rows.append(("differs", difference))
    return rows + [("then", line) for line in story.chain()]


def _verdict(result: Result, name: str) -> _Rows:
    claim = next(claim for claim in result.claims if claim.name == name)
    witness = str(claim.witness.message).splitlines() if claim.witness else []
    return [
        ("fails", f"{name}: {claim.detail}" if claim.detail else name),
        *(("fails", line) for line in witness),
    ]


def _text(rows: _Rows) -> str:
    """A label stands only at the first of its lines."""
    earlier = ["", *(label for label, _ in rows)]
    lines = (
        f"{'' if label == last else label:<10} {text}"
        for (label, text), last in zip(rows, earlier, strict=False)
    )
    return printable("\n".join(lines))
