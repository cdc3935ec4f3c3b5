"""report.html: one file that needs no network. The scripts in assets/ draw what is packed into it here."""

import base64
import zlib
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import orjson

from emulator.folder.files import EVENTS, REPORT, RESULTS, write_whole
from emulator.folder.payloads import Payloads
from emulator.folder.stored import StoredRun
from emulator.report.distributions import degree_histogram, link_stretch, stretch_histogram
from emulator.report.excerpt import read_excerpt, read_results, rows_with_messages
from emulator.report.failure import failure_of, is_told_by_diagram
from emulator.report.geography import geography
from emulator.report.motion import motion
from emulator.report.palette import COLOURS, SERIES, TONES, VALUES
from emulator.report.scene import Scene, Tables, scene_of, trusting
from emulator.report.sections import sections
from emulator.report.story import INCIDENTS, OWN_CAUSES
from node_agent.node import Params
from node_agent.protocols.spanners.constants import plos_constants
from topologies.checks.graph import keys_of
from topologies.specs import Spec
from topologies.world.deployment import Floats

_SCRIPTS = (
    *("text", "unpack", "network", "history", "camera", "pen", "layers", "map", "gestures"),
    *("globe", "fields", "story", "causes", "bands", "lanes", "diagram"),
    *("inspector", "chart", "plots", "curves", "timeline", "main"),
)
# In the page's list of stretches, as JSON has no infinity.
_CUT_APART = -1.0
_LOOKS = {"palette": VALUES, "series": SERIES, "wording": {"incidents": INCIDENTS, "ownCauses": OWN_CAUSES}}


def write_report(folder: Path, *, tables: Tables | None = None) -> Path:
    """Write a run folder's page. `tables` only saves time: the bytes are the same without."""
    run = StoredRun(folder)
    with trusting(run):
        page = _page(run, tables or Tables.of(run))
    write_whole(run.path / REPORT, page.encode())
    return run.path / REPORT


def _page(run: StoredRun, tables: Tables) -> str:
    scene = scene_of(run, tables)
    names = [tables.deployment.names[row] for row in scene.rows.tolist()]
    marked = [node for mark in scene.marks.values() for node in mark.focus()]
    heard = rows_with_messages(run, tables.deployment.xy[scene.rows], marked)
    payloads = Payloads(run.path, run.scenario)
    excerpt = read_excerpt(run.path / EVENTS, names, [names[node] for node in heard], payloads)
    results, results_left_out = read_results(run.path / RESULTS, names)
    movement, rounds_left_out = motion(run, scene.rows)
    omissions = [*_gaps(run), *scene.omissions, *excerpt.omissions(), *results_left_out, *rounds_left_out]
    if len(heard) < len(names):
        around = "the witness" if marked else "the middle"
        omissions.append(f"Single messages are shown only for the {len(heard):,} nodes nearest to {around}.")
    failure = failure_of(run)
    facts = {
        **_LOOKS,
        **_network(run, tables, scene),
        "ids": list(map(str, names)),
        "numbers": None if isinstance(names[0], int) else tables.deployment.ids[scene.rows],
        "nodes": len(tables.deployment),
        "movement": movement,
        "results": results,
        "heard": heard if len(heard) < len(names) else None,
        "failure": failure and failure._asdict(),
        "upkeep": bool(run.scenario.get("upkeep")),
        "level": run.scenario["log"],
        "stops": excerpt.stops,
        "rounds": run.summary and run.summary["rounds"],
    }
    colours = "".join(f"--{name}:{colour};" for name, colour in COLOURS.items())
    colours += "".join(f"--tone-{name}:{colour};" for name, colour in TONES.items())
    return Template(_asset("page.html")).substitute(
        sections(run, len(tables.deployment), scene.marks, omissions),
        style=f":root{{{colours}}}\n{_asset('page.css')}\n{_asset('diagram.css')}",
        first="diagram" if is_told_by_diagram(run.summary) else "map",
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
        facts=_packed(orjson.dumps(facts, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS)),
        log=_packed(b"".join(excerpt.lines)),
    )


def _gaps(run: StoredRun) -> Iterator[str]:
    if run.summary is None:
        yield "The run was interrupted, so no claim was checked. The page shows the log as far as it goes."
    if not (run.path / EVENTS).exists():
        yield f"The run folder has no {EVENTS}, so the page has no events."


def _network(run: StoredRun, tables: Tables, scene: Scene) -> dict[str, Any]:
    stretch = link_stretch(tables, run.summary)
    xy, lonlat = tables.deployment.xy, tables.deployment.lonlat
    return {
        "range": run.scenario["range"],
        "certain": run.scenario["range"] * run.scenario["alpha"],
        "placed": run.placed,
        "geography": None if lonlat is None else geography(xy[scene.rows], lonlat[scene.rows]),
        "cells": _cells(run),
        "xy": xy[scene.rows].ravel(),
        "ends": scene.lines.ravel(),
        "kinds": scene.is_link + 2 * scene.is_grey + 4 * scene.is_edge,
        "cost": _cost_of_lines(tables, scene),
        "stretch": None if stretch is None else _stretch_of_lines(tables, scene, stretch),
        "marks": {place: {**mark._asdict(), "focus": mark.focus()} for place, mark in scene.marks.items()},
        "degrees": degree_histogram(tables, run.summary),
        "stretches": None if stretch is None else stretch_histogram(tables, stretch, run.summary or {}),
    }


def _cost_of_lines(tables: Tables, scene: Scene) -> dict[str, Any] | None:
    """None for lengths, which the page has already."""
    name = tables.deployment.cost.name
    if name == "length":
        return None
    return {"name": name, "ofLine": tables.deployment.costs(scene.rows[scene.lines])}


def _stretch_of_lines(tables: Tables, scene: Scene, stretch: Floats) -> Floats:
    n = len(tables.deployment)
    found = np.searchsorted(keys_of(n, tables.links), keys_of(n, scene.rows[scene.lines[scene.is_link]]))
    values = np.full(len(scene.lines), np.nan)
    values[scene.is_link] = stretch[found]
    return np.where(np.isinf(values), _CUT_APART, values.round(3))


def _cells(run: StoredRun) -> dict[str, float] | None:
    """The grid of LOS and PLOS. Other protocols get the default one, whatever their options are called."""
    scenario, spec = run.scenario, Spec.parse(run.scenario["protocol"])
    options = spec.options if spec.name.partition("-")[0] in ("los", "plos") else {}
    beta, delta = (float(options[key]) if key in options else None for key in ("beta", "delta"))
    try:
        # PLOS allows every grid that LOS does, and the grid does not depend on the stretch factor.
        grid = plos_constants(Params(alpha=scenario["alpha"]), beta, delta, r=None, factor=2)
    except ValueError:
        return None
    return {"side": grid.beta * scenario["range"], "stride": (grid.beta - 2 * grid.delta) * scenario["range"]}


def _packed(content: bytes) -> str:
    """Base64 has no character that HTML could take for markup."""
    return base64.b64encode(zlib.compress(content, level=1)).decode()


def _asset(name: str) -> str:
    return (files("emulator.report") / "assets" / name).read_text(encoding="utf-8")
