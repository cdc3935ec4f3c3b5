"""greyzone sweep"""

import os
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from emulator.cli import options
from emulator.cli.console import progress_bar, say
from topologies.wording import counted

if TYPE_CHECKING:
    from emulator.sweeping.folder import SweepFolder
    from emulator.sweeping.grid import Point
    from emulator.sweeping.runs import Figures

_PROBLEMS_SHOWN = 5


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a scenario file in which every list is an axis of the grid")
    parser.add_argument("--out", type=Path, metavar="DIR", help="the sweep's folder (default runs/FILE)")
    parser.add_argument(
        "--allow-code", action="store_true", help="import the Python code that the file names"
    )
    options.add_cluster_options(parser)
    parser.epilog = "By default it uses one worker a core. The same command resumes an interrupted sweep."


def main(arguments: Namespace) -> int:
    from emulator.folder.files import write_whole
    from emulator.sweeping.folder import PLOTS, SweepFolder
    from emulator.sweeping.grid import read_grid
    from emulator.sweeping.plots import plot

    points = read_grid(arguments.file, arguments.allow_code)
    folder = SweepFolder(arguments.out or Path("runs", arguments.file.stem))
    waiting = [point for point in points if point.key not in folder.finished]
    done = len(points) - len(waiting)
    earlier = f", of which {done:,} were finished before" if done else ""
    say(f"{'sweep':<10} {counted(len(points), 'run')}{earlier}")
    with progress_bar("starting") as progress, closing(_results(waiting, arguments)) as results:
        for point, figures in results:
            folder.add(point, figures)
            done += 1
            progress(f"{done:,} of {len(points):,} runs", lambda: done / len(points))  # noqa: B023
    folder.write_table(points)
    write_whole(folder.path / PLOTS, plot([(point.settings, folder.finished[point.key]) for point in points]))
    return _conclude(points, folder)


def _results(
    points: Sequence["Point"], arguments: Namespace
) -> Generator[tuple["Point", "Figures"], None, None]:
    from emulator.cluster.connection import has_dask
    from emulator.sweeping.runs import run_here, run_on_cluster

    if not points:
        return
    if arguments.workers is not None or arguments.scheduler is not None:
        yield from run_on_cluster(points, arguments.workers, arguments.scheduler)
    elif has_dask():
        yield from run_on_cluster(points, min(os.cpu_count() or 1, len(points)), None)
    else:
        say(f"{'note':<10} Runs go one at a time. To use every core, install the cluster extra.")
        yield from run_here(points)


def _conclude(points: Sequence["Point"], folder: "SweepFolder") -> int:
    from emulator.sweeping.folder import PLOTS, TABLE

    verdicts = Counter(folder.finished[point.key]["verdict"] for point in points)
    say(f"{'verdicts':<10} " + ", ".join(f"{count:,} {verdict}" for verdict, count in verdicts.most_common()))
    failed = [point for point in points if folder.finished[point.key]["verdict"] != "pass"]
    for point in failed[:_PROBLEMS_SHOWN]:
        figures = folder.finished[point.key]
        settings = " ".join(f"{name}={value}" for name, value in point.settings.items() if value != "")
        say(f"  {figures['verdict'].upper():<8} {settings}\n{'':<13}{figures['problem']}")
    texts = (folder.finished[point.key].get("warnings", "") for point in points)
    warnings = Counter(warning for text in texts for warning in text.splitlines())
    for warning, runs in warnings.most_common(_PROBLEMS_SHOWN):
        say(f"{'warning':<10} In {counted(runs, 'run')}: {warning}")
    if len(warnings) > _PROBLEMS_SHOWN:
        say(f"{'warning':<10} The table has {len(warnings) - _PROBLEMS_SHOWN:,} more.")
    say(f"{'table':<10} {folder.path / TABLE}\n{'plots':<10} {folder.path / PLOTS}")
    return 1 if failed else 0
