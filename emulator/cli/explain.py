"""greyzone explain"""

import json
from argparse import ArgumentParser, Namespace

from emulator.cli import options
from emulator.cli.console import progress_bar, say


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("run", help="a run folder")
    parser.add_argument("--protocol", metavar="P", help="use this protocol in place of the stored one")
    options.add_log_option(parser, "messages")
    options.add_output_options(parser, "keep the run with the guilty faults alone in this folder")
    options.add_consent_options(parser)
    parser.epilog = (
        "It exits 0 once it has answered, whatever the run's verdict was, and 2 for bad input or a "
        "failure that does not repeat. --json prints claim, faults, runs, story, folder and the last run's "
        "summary."
    )


def main(arguments: Namespace) -> int:
    from emulator.cli.run import show_folder
    from emulator.explaining.api import explain

    with progress_bar("reading the run", quiet_stdout=arguments.json) as progress:
        found = explain(
            arguments.run,
            out=arguments.out,
            force=arguments.force,
            report=arguments.report,
            allow_code=arguments.allow_code,
            _progress=progress,
            **options.scenario_options(arguments),
        )
    folder = found.result.folder
    if arguments.json:
        answer = {"claim": found.claim, "faults": found.faults, "runs": found.runs, "story": found.story}
        print(
            json.dumps(
                {**answer, "folder": folder and str(folder), "summary": found.result.summary}, indent=2
            )
        )
    else:
        say(found.story)
        if folder is not None:
            show_folder(folder)
    return 0
