"""greyzone replay"""

from argparse import ArgumentParser, Namespace

from emulator.cli import options
from emulator.cli.console import progress_bar, say, warn
from emulator.cli.run import show_result


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("run", help="a run folder")
    parser.add_argument("--protocol", metavar="P", help="use this protocol in place of the stored one")
    options.add_output_options(parser, "keep the new run in this folder")
    options.add_consent_options(parser)
    options.add_cluster_options(parser)
    parser.epilog = "It exits 0 only when the outcome is the same and every claim holds."


def main(arguments: Namespace) -> int:
    from emulator.runs.replay import replay

    with progress_bar("reading the run", quiet_stdout=arguments.json) as progress:
        again = replay(
            arguments.run,
            out=arguments.out,
            force=arguments.force,
            report=arguments.report and arguments.out is not None,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            allow_code=arguments.allow_code,
            _progress=progress,
            **options.scenario_options(arguments),
        )
    show_result(again.result, arguments.json)
    if again.same and not arguments.json:
        log = ", and the same log byte for byte" if again.same_log else ""
        say(f"{'replay':<10} reproduced: the same outcome as {arguments.run}{log}")
    for difference in again.differences:
        (warn if arguments.json else say)(f"{'differs':<10} {difference}")
    return 0 if again.same and again.result.verdict == "pass" else 1
