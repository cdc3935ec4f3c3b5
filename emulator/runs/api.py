"""Runs from Python, in one call."""

import os
import threading
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import trio

from emulator.engine.coordinator import Progress
from emulator.engine.hosting import inside_trio
from emulator.folder.scenario_file import SCENARIO, load_scenario
from emulator.folder.writer import require_free
from emulator.runs.runner import execute, silently
from emulator.scenario.inputs import given_inputs
from emulator.scenario.plan import prepare
from emulator.scenario.program import load_protocol
from emulator.scenario.scenario import Scenario, require_known
from emulator.verdict.result import Result
from node_agent.declarations import ProtocolFunction
from node_agent.declared import name_of
from topologies.errors import InputError
from topologies.specs import Spec, option_parameters

PathLike = str | os.PathLike[str]


def run(
    deployment: Any = None,
    protocol: str | ProtocolFunction | None = None,
    *,
    out: PathLike | None = None,
    force: bool = False,
    report: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    allow_code: bool = False,
    _progress: Progress = silently,
    **options: Any,
) -> Result:
    """Run a protocol and check its claims.

    `deployment` may also be a `Scenario` or a scenario file; `options` are the fields of `Scenario`, and take
    the place of its own. Without `out`, nothing is written and no log is kept. Bad input raises `InputError`;
    a failed claim or a node's exception is in the result.
    """
    scenario = scenario_from(deployment, {**options, "protocol": protocol}, allow_code)
    folder = None if out is None else Path(out)
    if folder is not None:
        require_free(folder, force)
    return execute(
        prepare(scenario),
        folder,
        force=force,
        report=report,
        workers=workers,
        scheduler=scheduler,
        progress=_progress,
    )


async def run_async(
    deployment: Any = None, protocol: str | ProtocolFunction | None = None, **options: Any
) -> Result:
    """`run` for trio and asyncio programs. It works in a thread; cancelling stops it after the round."""
    import asyncio

    cancelled = threading.Event()

    def stop_if_cancelled(_stage: str, _gauge: object) -> None:
        if cancelled.is_set():
            raise asyncio.CancelledError

    work = partial(run, deployment, protocol, _progress=stop_if_cancelled, **options)
    try:
        if inside_trio():
            return await trio.to_thread.run_sync(work, abandon_on_cancel=True)
        return await asyncio.to_thread(work)
    finally:
        cancelled.set()


def _refuse_protocol_options(options: Mapping[str, Any]) -> None:
    strangers = [name for name in options if name not in Scenario.__dataclass_fields__]
    if not strangers or options.get("protocol") is None:
        return
    protocol = options["protocol"]
    code = load_protocol(protocol)
    for name in filter(option_parameters(code.target, skip=1).__contains__, strangers):
        value = options[name]
        if isinstance(protocol, str):
            spec = Spec.parse(protocol)
            advice = repr(str(Spec(spec.name, {**spec.options, name: str(value)})))
        else:
            advice = f"functools.partial({name_of(protocol)}, {name}={value!r})"
        raise InputError(
            f"{name} is an option of the protocol, not of the run; give the protocol as {advice}"
        )


def scenario_from(source: Any, options: Mapping[str, Any], allow_code: bool = False) -> Scenario:
    """The scenario that a deployment, a `Scenario`, a scenario file or a run folder stands for."""
    _refuse_protocol_options(options)
    require_known(options)
    given = {name: value for name, value in options.items() if value is not None}
    if isinstance(source, Scenario):
        if "inputs" in given:
            given["inputs"] = given_inputs(source.inputs, given["inputs"])
        return replace(source, **given)
    if isinstance(source, (str, os.PathLike)):
        path = Path(source)
        if os.path.isfile(path / SCENARIO):  # noqa: PTH113
            return load_scenario(path / SCENARIO, given, allow_code)
        if path.suffix.lower() == ".toml":
            return load_scenario(path, given, allow_code)
    return Scenario(source, **given)
