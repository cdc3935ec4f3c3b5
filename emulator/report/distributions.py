"""The page's histograms. They cover the whole network, however little of it is drawn."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from emulator.report.scene import Tables, rows_named
from topologies.checks.graph import degrees, keys_of
from topologies.ordered import among
from topologies.world.deployment import Floats

_MOST_BARS, _STRETCH_BARS = 60, 25
# A summary holds the claimed bound only in the detail of its claim, as in "1.47 <= 1.5".
_BOUND = re.compile(r"\S+ (?:<=|>) ([0-9.]+(?:e[+-]?\d+)?)")


def link_stretch(tables: Tables, summary: Mapping[str, Any] | None) -> Floats | None:
    """Per link: inf when its ends are cut apart, nan when one of them crashed."""
    deployment, links, edges, known = tables
    if edges is None or summary is None:
        return None
    # The checks leave out links that came and went.
    if known is not None and len(known) == len(links):
        return known
    from topologies.checks.paths import detour_ratios

    surviving = ~np.isin(links, rows_named(summary["crashed"], deployment)).any(axis=1)
    stretch = np.full(len(links), np.nan)
    stretch[surviving] = detour_ratios(deployment, links[surviving], edges)
    return stretch


def degree_histogram(tables: Tables, summary: Mapping[str, Any] | None) -> dict[str, Any]:
    degree = degrees(len(tables.deployment), tables.links if tables.edges is None else tables.edges)
    if tables.edges is not None and summary is not None:
        degree = np.delete(degree, rows_named(summary["crashed"], tables.deployment))
    most, mean = int(degree.max(initial=0)), float(degree.sum()) / max(1, len(degree))
    width = math.ceil((most + 1) / _MOST_BARS)
    counts = np.bincount(degree // width, minlength=1).tolist()
    return {"width": width, "counts": counts, "mean": mean, "most": most}


def stretch_histogram(tables: Tables, stretch: Floats, summary: Mapping[str, Any]) -> dict[str, Any]:
    """Of the links that are not edges: an edge has stretch 1, and would dwarf the rest."""
    assert tables.edges is not None
    n = len(tables.deployment)
    stretch = stretch[~among(keys_of(n, tables.links), keys_of(n, tables.edges))]
    finite = np.maximum(stretch[np.isfinite(stretch)], 1)
    worst = float(finite.max(initial=1))
    details = [_BOUND.fullmatch(claim["detail"]) for claim in summary["claims"] if claim["name"] == "stretch"]
    bound = next((float(match[1]) for match in details if match), None)
    top = max(worst, 1.01)
    return {
        "width": (top - 1) / _STRETCH_BARS,
        "counts": np.histogram(finite, _STRETCH_BARS, (1, top))[0].tolist(),
        "worst": worst,
        "bound": bound,
        "cut": int(np.isinf(stretch).sum()),
        "changing": summary["stable_links"] != summary["links"],
    }
