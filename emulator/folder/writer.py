"""Writes a run folder. summary.json comes last, so a folder without it is an interrupted run."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import BinaryIO

import numpy as np
import orjson

from emulator.engine.ether import ShiftingEther
from emulator.folder.files import EVENTS, INPUTS, REPORT, RESULTS, SUMMARY, write_whole, writing_to
from emulator.folder.inputs_file import inputs_json
from emulator.folder.movement_file import write_movement
from emulator.folder.scenario_file import CODE, SCENARIO, scenario_toml
from emulator.folder.tables import EDGES, GEO, HEADERS, LINKS, MEASURED, NODES, RATES, START, TableWriter
from emulator.log.plain import plain
from emulator.scenario.mobility import plays_trace
from emulator.scenario.plan import Plan
from emulator.verdict.result import Result
from topologies.errors import InputError
from topologies.world.deployment import Deployment, Pairs

_OWN_NAMES = (SUMMARY, REPORT, SCENARIO, RESULTS, INPUTS, *HEADERS, CODE, EVENTS)


class FolderWriter:
    def __init__(self, path: Path, events: BinaryIO) -> None:
        self.events = events
        self.path = path

    def write_inputs(self, plan: Plan) -> None:
        network, deployment = plan.network, plan.network.deployment
        (self.path / SCENARIO).write_bytes(scenario_toml(plan).encode())
        for name, source in _sources(plan).items():
            (self.path / CODE / name).parent.mkdir(parents=True, exist_ok=True)
            (self.path / CODE / name).write_bytes(source)
        if inputs := inputs_json(deployment, plan.scenario.inputs):
            (self.path / INPUTS).write_bytes(inputs)
        tables, rows = TableWriter(self.path, deployment), np.arange(len(deployment))
        self._write_places(deployment)
        if network.table is not None and network.table.delivery is not None:
            ends = sorted(network.table.delivery)
            chances = np.array([network.table.delivery[link] for link in ends])
            tables.write(MEASURED, list(np.array(ends, dtype=np.int64).reshape(-1, 2).T), [chances])
        if network.table is not None and (rates := network.table.rates) is not None:
            tables.write(RATES, list(rates.ends.T), [rates.times, rates.probabilities])
        if network.movement is not None:
            tables.write(START, [rows], list(deployment.xy.T))
            if plays_trace(plan.scenario):
                write_movement(tables, network.movement.waypoints())
        elif not isinstance(network.ether, ShiftingEther):
            self._write_pairs(LINKS, deployment, network.ether.ever())

    def write_outcome(self, plan: Plan, edges: Pairs | None, result: Result) -> None:
        network, deployment = plan.network, plan.network.final
        if network.movement is not None:
            self._write_places(deployment)
            if not plays_trace(plan.scenario):
                write_movement(TableWriter(self.path, deployment), network.movement.waypoints())
        if network.movement is not None or isinstance(network.ether, ShiftingEther):
            self._write_pairs(LINKS, deployment, network.ether.ever())
        if edges is not None:
            self._write_pairs(EDGES, deployment, edges)
        with (self.path / RESULTS).open("wb") as file:
            for node, value in result.results.items():
                file.write(
                    orjson.dumps({"node": node, "result": plain(value)}, option=orjson.OPT_APPEND_NEWLINE)
                )
        write_whole(self.path / SUMMARY, summary_json(result))

    def _write_places(self, deployment: Deployment) -> None:
        tables, rows = TableWriter(self.path, deployment), np.arange(len(deployment))
        tables.write(NODES, [rows], list(deployment.xy.T))
        if deployment.lonlat is None:
            (self.path / GEO).unlink(missing_ok=True)
        else:
            tables.write(GEO, [rows], list(deployment.lonlat.T))

    def _write_pairs(self, name: str, deployment: Deployment, pairs: Pairs) -> None:
        TableWriter(self.path, deployment).write(name, list(pairs.T), [deployment.lengths(pairs)])


def summary_json(result: Result) -> bytes:
    return orjson.dumps(result.summary, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


def _sources(plan: Plan) -> dict[str, bytes]:
    sources: dict[str, bytes] = {}
    for code in plan.codes:
        for name, source in code.sources.items():
            if sources.setdefault(name, source) != source:
                raise InputError(
                    f"two different files are called {name}; rename one, so that both can be stored"
                )
    return sources


def next_free_folder(stem: str) -> Path:
    """runs/STEM-1, or the first number not yet taken."""
    return next(path for number in count(1) if not (path := Path("runs", f"{stem}-{number}")).exists())


def require_free(out: Path, force: bool = False) -> bool:
    """Refuse a folder in which a run would overwrite something. Returns whether there is a run to replace."""
    with writing_to(out):
        if out.exists() and not out.is_dir():
            raise InputError(f"{out} is a file; --out needs a folder")
        taken = [name for name in _OWN_NAMES if (out / name).exists()]
        if taken and not _holds_run(out):
            raise InputError(
                f"{out} has its own {taken[0]}, which a run would overwrite; choose another --out"
            )
    if taken and not force:
        raise InputError(
            f"{out} already holds a run; choose another, or replace it with --force (force=True)"
        )
    return bool(taken)


def _holds_run(folder: Path) -> bool:
    if not (folder / EVENTS).is_file():
        return False
    with (folder / EVENTS).open("rb") as file:
        opening = b'{"event":"start","format":'
        return opening.startswith(file.read(len(opening)))


@contextmanager
def writing_folder(out: Path | None, force: bool) -> Iterator[FolderWriter | None]:
    if out is None:
        yield None
        return
    replacing = require_free(out, force)
    with writing_to(out):
        out.mkdir(parents=True, exist_ok=True)
        # The earlier run stays whole until the new one is.
        path = Path(tempfile.mkdtemp(prefix="unfinished-", dir=out)) if replacing else out
        try:
            with (path / EVENTS).open("xb", buffering=2**18) as events:
                yield FolderWriter(path, events)
            if replacing:
                _replace_run(out, path)
        finally:
            if replacing:
                shutil.rmtree(path, ignore_errors=True)


def _replace_run(old: Path, new: Path) -> None:
    """Swaps the files. An error or Ctrl-C on the way puts them all back."""
    aside = new / "replaced"
    aside.mkdir()
    moves = [(old / name, aside / name) for name in _OWN_NAMES if (old / name).exists()]
    moves += [(new / name, old / name) for name in reversed(_OWN_NAMES) if (new / name).exists()]
    try:
        for source, target in moves:
            source.rename(target)
    except BaseException:
        for source, target in reversed(moves):
            if target.exists() and not source.exists():
                target.rename(source)
        raise
