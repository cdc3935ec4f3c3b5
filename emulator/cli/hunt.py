"""greyzone hunt"""

import json
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from emulator.cli import options
from emulator.cli.console import progress_bar, say, warn

if TYPE_CHECKING:
    from emulator.hunting.finding import Finding


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("deployment", nargs="?", help=f"{options.DEPLOYMENT_HELP} (default: search placements too)")
    add("--protocol", metavar="P", help=f"{options.PROTOCOL_HELP} (default los-lean)")
    add(
        "--budget",
        type=float,
        metavar="SECONDS",
        help="how long to search (default 30); the last trial and the shrinking come on top",
    )
    add("--trials", type=int, metavar="N", help="stop after N trials, however long they take")
    add(
        "--exhaustive",
        type=int,
        metavar="K",
        help="try every choice of grey links and every schedule of up to K faults, on the given deployment",
    )
    add(
        "--workers", type=int, metavar="N", help="spread the trials over N processes; the finding is the same"
    )
    options.add_output_options(parser, "the run folder for a finding (default runs/hunt-N)")
    options.add_scenario_options(parser, node_timeout=2)
    parser.epilog = (
        "What you give stays fixed, and the rest is searched: without --alpha it tries several, and a bare "
        "--fault loss lets it choose the options. It exits 1 on a finding. --json prints found, folder, "
        "the finding's summary, and those attributes of emulator.hunt's result that are plain data."
    )


def main(arguments: Namespace) -> int:
    from emulator.folder.writer import next_free_folder
    from emulator.hunting.search import hunt

    given = options.scenario_options(arguments)
    with progress_bar("preparing") as progress:
        finding = hunt(
            given.pop("protocol", None),
            arguments.deployment,
            budget=arguments.budget,
            trials=arguments.trials,
            exhaustive=arguments.exhaustive,
            workers=arguments.workers,
            out=arguments.out or next_free_folder("hunt"),
            force=arguments.force,
            report=arguments.report,
            allow_code=arguments.allow_code,
            _progress=progress,
            **given,
        )
    if arguments.json:
        print(json.dumps(_as_json(finding), indent=2))
        for warning in finding.warnings:
            warn(f"warning: {warning}")
    else:
        _show(finding)
    return 1 if finding else 0


def _as_json(finding: "Finding") -> dict[str, object]:
    result = finding.result
    return {
        "found": bool(finding),
        "trials": finding.trials,
        "seconds": round(finding.seconds, 1),
        "tried": finding.tried,
        "claim": finding.claim,
        "varied": finding.varied,
        "strikes": finding.strikes,
        "minimal": finding.minimal,
        "complete": finding.complete,
        "completed": finding.completed,
        "proof": finding.proof,
        "repeats": finding.repeats,
        "warnings": finding.warnings,
        "folder": result and str(result.folder),
        "summary": result and result.summary,
    }


def _show(finding: "Finding") -> None:
    from emulator.cli.run import command_on, show_result

    say(finding.outline())
    if finding.result is not None:
        show_result(finding.result, as_json=False)
        say(f"{'replay':<10} {command_on('replay', finding.result)}")
