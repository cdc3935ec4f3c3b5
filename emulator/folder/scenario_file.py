"""scenario.toml."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from emulator.folder.files import INPUTS, SUMMARY
from emulator.folder.inputs_file import read_inputs, with_columns
from emulator.folder.movement_file import COMES_AND_GOES, read_movement
from emulator.folder.tables import (
    LINKS,
    MEASURED,
    MOVEMENT,
    NODES,
    RATES,
    START,
    read_nodes,
    read_rates,
    read_table,
)
from emulator.log.schema import FORMAT_VERSION
from emulator.scenario.folder_format import format_of
from emulator.scenario.inputs import Given, given_inputs
from emulator.scenario.mobility import plays_trace
from emulator.scenario.network import names_generator
from emulator.scenario.plan import Plan
from emulator.scenario.scenario import Scenario, require_known
from emulator.scenario.user_code import Code, names_code
from topologies.errors import InputError
from topologies.files.projection import with_degrees
from topologies.files.text import blaming, read_text
from topologies.limits import DEFAULT_LIMITS, Limits
from topologies.specs import Spec
from topologies.world.deployment import Deployment

SCENARIO, CODE = "scenario.toml", "code"

_TEXTS = ("deployment", "protocol", "adversary", "mobility", "links")


def scenario_toml(plan: Plan) -> str:
    """The scenario as it ran, naming only files of the run folder."""
    scenario, network, table = plan.scenario, plan.network, plan.network.table
    measured = table is not None and table.delivery is not None
    keys: dict[str, Any] = {
        "format": format_of(plan),
        "deployment": NODES if network.mobility is None else START,
        "protocol": _stored_name(plan.program.code),
        "range": network.params.range,
        "alpha": network.params.alpha,
        "epsilon": network.params.epsilon,
        "adversary": network.adversary and _stored_name(network.adversary),
        "links": table and (MEASURED if measured else LINKS),
        "threshold": table.threshold if table and measured else None,
        "cost": None if scenario.cost == "length" else scenario.cost,
        "mobility": network.mobility and _stored_name(network.mobility),
        "energy": scenario.energy or None,
        "faults": list(map(_stored_name, plan.fault_codes)),
        "reliable": scenario.reliable,
        "upkeep": scenario.upkeep or None,
        "anyway": scenario.anyway,
        "seed": scenario.seed,
        "log": scenario.log,
        "rounds": scenario.rounds,
        "max_rounds": plan.max_rounds,
        "node_timeout": scenario.node_timeout,
        "limits": dict(sorted(scenario.limits.items())) or None,
        "stored": {"notes": list(network.deployment.notes)},
    }
    if network.movement is not None and plays_trace(scenario):
        keys["stored"]["time"], keys["tick"] = network.movement.clock.start, scenario.tick
        if network.movement.waypoints().stays is not None:
            keys["stored"][COMES_AND_GOES] = True
    if network.movement is not None and network.deployment.projection is not None:
        keys["stored"]["projection"] = network.deployment.projection
    if table is not None and table.rates is not None:
        keys |= {"time": scenario.time, "tick": scenario.tick}
    if not network.deployment.placed:
        keys["stored"]["placed"] = False
    if scenario._first_release:
        keys["stored"]["first_release"] = True
    if scenario._guilty:
        keys["stored"]["guilty"] = list(scenario._guilty)
    return tomli_w.dumps({key: value for key, value in keys.items() if value is not None})


def _stored_name(code: Code) -> str:
    return f"{CODE}/{code.spec}" if code.sources else str(code.spec)


def read_toml(path: Path, limits: Limits = DEFAULT_LIMITS) -> dict[str, Any]:
    """The keys of a scenario or sweep file, once its format is known to be ours."""
    try:
        keys = tomllib.loads(read_text(path, limits))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"{path} is not valid TOML: {cause}") from None
    require_known_format(keys.pop("format", FORMAT_VERSION), path)
    return keys


def require_known_format(version: Any, path: Path) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: format must be a whole number from 1, not {version!r}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this greyzone reads up to {FORMAT_VERSION}; upgrade greyzone"
        )


def load_scenario(path: Path, overrides: Mapping[str, Any], allow_code: bool) -> Scenario:
    """The file's scenario, with `overrides` in place of its own values."""
    limits = Scenario(limits=overrides.get("limits", {})).checked_limits()
    keys = read_toml(path, limits)
    stored = keys.pop("stored", None)
    if "limits" in overrides and isinstance(keys.get("limits"), dict):
        overrides = {**overrides, "limits": {**keys["limits"], **overrides["limits"]}}
    columns: Given = {}
    if isinstance(stored, dict):
        if (path.parent / INPUTS).exists():
            given, columns = read_inputs(path.parent, limits)
            keys["inputs"] = given_inputs(given, keys.get("inputs", {}))
        if "rounds" in overrides:
            keys.pop("max_rounds", None)  # A folder states the limit even where it was the default.
    if "inputs" in overrides and "inputs" in keys:
        overrides = {**overrides, "inputs": given_inputs(keys["inputs"], overrides["inputs"])}
    keys = without_overridden(keys, overrides)
    with blaming(path):
        keys = anchored(keys, path.parent, allow_code)
        Scenario(**{"links": overrides.get("links"), **keys})  # Its threshold may be for the caller's links.
    if isinstance(stored, dict):
        for name in ("where", "channel"):
            if name in overrides and "links" not in overrides:
                raise InputError(
                    f"a run folder holds only the rows that ran; give --{name} with the original file"
                )
        threshold = Scenario(links=(), threshold=overrides.get("threshold", keys.get("threshold"))).threshold
        keys |= _stored_tables(keys, path.parent, stored, limits, threshold)
        if isinstance(keys.get("deployment"), Deployment):
            keys["deployment"] = with_columns(keys["deployment"], columns)
        # Another protocol or other faults make a new experiment, which gets today's rules.
        if not overrides.keys() & {"protocol", "faults"}:
            keys["_first_release"] = stored.get("first_release") is True or _is_of_first_release(path.parent)
            keys["_guilty"] = guilty_in(stored)
    return Scenario(**keys, **overrides)


def guilty_in(stored: Any) -> tuple[str, ...]:
    guilty = stored.get("guilty") if isinstance(stored, dict) else None
    return tuple(map(str, guilty)) if isinstance(guilty, list) else ()


def _is_of_first_release(folder: Path) -> bool:
    """Every later summary has warnings."""
    summary = folder / SUMMARY
    return summary.is_file() and b'"warnings"' not in summary.read_bytes()


def without_overridden(keys: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    displaced = {*overrides}
    displaced |= (
        {"adversary"}
        if "links" in overrides
        else {"links", "threshold"}
        if "adversary" in overrides
        else set()
    )
    return {key: value for key, value in keys.items() if key not in displaced}


def anchored(keys: Mapping[str, Any], folder: Path, allow_code: bool) -> dict[str, Any]:
    """A file's keys, with its paths made to start at `folder`. Code that it names needs consent."""
    require_known(keys)
    keys = dict(keys)
    faults = keys.get("faults", [])
    faults = [faults] if isinstance(faults, str) else faults
    if not isinstance(faults, list):
        raise InputError(f'faults must be a list such as ["loss:p=0.3"], not {faults!r}')
    for key, value in [
        *((key, keys.get(key, "")) for key in _TEXTS),
        *(("a fault", fault) for fault in faults),
    ]:
        if not isinstance(value, str) or "\0" in value:
            raise InputError(f"{key} must be text, not {value!r}")
    names = [keys.get("protocol", ""), keys.get("adversary", ""), keys.get("mobility", ""), *faults]
    code = [Spec.parse(text).name for text in names if names_code(text)]
    if code and not allow_code:
        raise InputError(f"it names code ({', '.join(code)}). Read it, and if you trust it, add --allow-code")
    for key in keys.keys() & {"protocol", "adversary", "mobility"}:
        keys[key] = _anchored_code(keys[key], folder)
    if "faults" in keys:
        keys["faults"] = [_anchored_code(fault, folder) for fault in faults]
    if "deployment" in keys and not names_generator(keys["deployment"], folder):
        keys["deployment"] = folder / keys["deployment"]
    if "links" in keys:
        keys["links"] = folder / keys["links"]
    return keys


def _anchored_code(text: str, folder: Path) -> str:
    spec = Spec.parse(text)
    source, _, name = spec.name.rpartition(":")
    if names_code(text) and os.path.isfile(folder / f"{source}.py"):  # noqa: PTH113
        source += ".py"
    return str(Spec(f"{folder / source}:{name}", spec.options)) if source.endswith(".py") else text


def _stored_tables(
    keys: Mapping[str, Any], folder: Path, stored: Mapping[str, Any], limits: Limits, threshold: float | None
) -> dict[str, Any]:
    tables: dict[str, Any] = {}
    if keys.get("deployment") in (folder / NODES, folder / START):
        notes = stored.get("notes")
        tables["deployment"] = read_nodes(
            folder, list(map(str, notes)) if isinstance(notes, list) else (), limits, keys["deployment"].name
        )
        if keys["deployment"].name == START and (folder / MOVEMENT).exists():
            trace, time = read_movement(folder, tables["deployment"], stored, limits)
            tables["deployment"] = replace(tables["deployment"], trace=trace, time=time)
        if isinstance(projection := stored.get("projection"), str):
            tables["deployment"] = with_degrees(replace(tables["deployment"], projection=projection))
        if stored.get("placed") is False:
            tables["deployment"] = replace(tables["deployment"], placed=False)
    if keys.get("links") == folder / LINKS:
        tables["links"] = [row[:2] for row in read_table(folder / LINKS, limits)]
    elif keys.get("links") == folder / MEASURED:
        tables["links"] = list(read_table(folder / MEASURED, limits))
        if (folder / RATES).exists() and "deployment" in tables:
            from topologies.files.links import links_from

            table = links_from(tables["links"], tables["deployment"], threshold)
            tables["links"] = replace(table, rates=read_rates(folder, tables["deployment"], limits))
    return tables
