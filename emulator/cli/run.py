"""greyzone run"""

import re
import shlex
import time
from argparse import ArgumentParser, Namespace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from emulator.analysis.suggestions import is_worth_explaining, logs_command, questions_on
from emulator.cli import options
from emulator.cli.console import progress_bar, say, warn

if TYPE_CHECKING:
    from emulator.verdict.result import Result


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("deployment", nargs="?", help=f"{options.DEPLOYMENT_HELP} (default: a small one)")
    parser.add_argument("--protocol", metavar="P", help=f"{options.PROTOCOL_HELP} (default los-lean)")
    options.add_log_option(parser)
    options.add_output_options(parser, "the run folder (default runs/PROTOCOL-N)")
    options.add_scenario_options(parser)
    options.add_cluster_options(parser)


def main(arguments: Namespace) -> int:
    started = time.perf_counter()
    from emulator.folder.writer import next_free_folder, require_free
    from emulator.runs.api import scenario_from
    from emulator.runs.runner import execute
    from emulator.scenario.plan import prepare

    if arguments.out is not None:
        require_free(arguments.out, arguments.force)
    with progress_bar("building the network", quiet_stdout=arguments.json) as progress:
        plan = prepare(
            scenario_from(arguments.deployment, options.scenario_options(arguments), arguments.allow_code)
        )
        stem = re.sub(r"[^\w-]", "_", plan.program.code.spec.name.rpartition(":")[2])
        result = execute(
            plan,
            arguments.out or next_free_folder(stem),
            force=arguments.force,
            report=arguments.report,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            progress=progress,
        )
    show_result(result, arguments.json)
    if not arguments.json:
        say(f"{'took':<10} {time.perf_counter() - started:.1f} s")
    return 0 if result.verdict == "pass" else 1


def show_result(result: "Result", as_json: bool) -> None:
    from emulator.folder.writer import summary_json

    if as_json:
        print(summary_json(result).decode(), end="")
        for note in result.notes:
            warn(f"note: {note}")
        for warning in result.warnings:
            warn(f"warning: {warning}")
        return
    say(repr(result))
    if result.folder is not None:
        show_folder(result.folder)
        for question in islice(questions_on(result.summary["claims"]), 1):
            say(f"{'next':<10} {logs_command(result.folder, *question)}")
        if is_worth_explaining(result.summary):
            say(f"{'next':<10} {command_on('explain', result)}")


def show_folder(folder: Path) -> None:
    from emulator.folder.files import REPORT

    page = folder / REPORT
    say(f"{'folder':<10} {folder} (open {page})" if page.exists() else f"{'folder':<10} {folder}")


def command_on(name: str, result: "Result") -> str:
    """The command that runs a result's folder again."""
    from emulator.folder.stored import StoredRun
    from emulator.scenario.user_code import consent_flags

    keys = StoredRun(Path(result.folder or "")).scenario
    texts = [text for value in keys.values() for text in (value if isinstance(value, list) else [value])]
    consent = consent_flags(text for text in texts if isinstance(text, str))
    return shlex.join(["greyzone", name, str(result.folder), *consent])
