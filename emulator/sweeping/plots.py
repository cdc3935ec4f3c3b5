"""Means over seeds, with 95% confidence intervals."""

import io
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from emulator.sweeping.runs import Figures
from topologies.wording import counted

Run = tuple[dict[str, Any], Figures]
"""A run's settings and figures."""

_PASSED = "share of runs that pass"
_NOT_PLOTTED = ("nodes", "links", "deliveries", "largest_message", "mean_degree", "planar")
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^vPX*"
_COLUMNS = 3


def mean_interval(values: Sequence[float]) -> tuple[float, float, float]:
    """The mean, and the ends of Student's interval."""
    mean = float(np.mean(values))
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values) if len(values) > 1 else 0.0
    return mean, mean - half, mean + half


def share_interval(values: Sequence[float]) -> tuple[float, float, float]:
    """The share of ones, and the ends of Wilson's interval, which is still wide at 0 of 5."""
    interval = stats.binomtest(int(sum(values)), len(values)).proportion_ci(method="wilson")
    return float(np.mean(values)), interval.low, interval.high


def plot(runs: Sequence[Run]) -> bytes:
    """A panel a figure. One varied setting runs along x, and the others tell the series apart."""
    axes = {name: list(dict.fromkeys(settings[name] for settings, _ in runs)) for name in runs[0][0]}
    varied = [name for name, values in axes.items() if len(values) > 1 and name != "seed"]
    along = max(
        varied, key=lambda name: (_are_numbers(axes[name]), name != "protocol", len(axes[name])), default=""
    )
    series: defaultdict[str, list[Run]] = defaultdict(list)
    for settings, figures in runs:
        label = ", ".join(_label(name, settings[name]) for name in varied if name != along)
        series[label].append((settings, {_PASSED: int(figures["verdict"] == "pass"), **figures}))
    numeric = (
        name for group in series.values() for _, row in group for name in row if _are_numbers([row[name]])
    )
    panels = [name for name in dict.fromkeys(numeric) if name not in _NOT_PLOTTED]
    rows = math.ceil(len(panels) / _COLUMNS)
    figure = Figure(figsize=(4 * _COLUMNS, 3 * rows + 0.6 + len(series) / 12), layout="constrained")
    for number, name in enumerate(panels, 1):
        _panel(figure.add_subplot(rows, _COLUMNS, number), name, along, axes.get(along, [""]), series)
    figure.suptitle(f"Means over {counted(len(axes['seed']), 'seed')}, with 95% confidence intervals")
    if len(series) > 1:
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
        )
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=120)
    return image.getvalue()


def _panel(panel: Axes, name: str, along: str, values: list[Any], series: dict[str, list[Run]]) -> None:
    on_scale = _are_numbers(values)
    interval = share_interval if name == _PASSED else mean_interval
    for number, (label, runs) in enumerate(series.items()):
        samples: defaultdict[float, list[float]] = defaultdict(list)
        aside = (number - (len(series) - 1) / 2) * 0.3 / len(series)
        for settings, figures in runs:
            if _are_numbers([figures.get(name)]):
                value = settings.get(along, "")
                samples[value if on_scale else values.index(value) + aside].append(figures[name])
        if samples:
            mean, low, high = np.array([interval(samples[x]) for x in sorted(samples)]).T
            style = _MARKERS[number % len(_MARKERS)] + ("-" if on_scale else "")
            errors, colour = np.maximum([mean - low, high - mean], 0), _COLOURS[number % len(_COLOURS)]
            panel.errorbar(
                sorted(samples), mean, errors, fmt=style, color=colour, ms=4, capsize=3, label=label
            )
    if not on_scale:
        panel.set_xticks(range(len(values)), [_literal(value) for value in values], rotation=20, ha="right")
    panel.set(
        title=title_of(name, [figures for runs in series.values() for _, figures in runs]), xlabel=along
    )
    panel.spines[["top", "right"]].set_visible(False)
    panel.grid(axis="y", alpha=0.3)


def title_of(name: str, rows: Sequence[Figures]) -> str:
    """A mean that skipped the worst runs, such as those of unbounded stretch, must say so."""
    skipped = sum(name in figures and not _are_numbers([figures[name]]) for figures in rows)
    note = f"\n(without {counted(skipped, 'run')} of no finite value)" if skipped else ""
    return _literal(name).replace("_", " ") + note


def _label(name: str, value: Any) -> str:
    return _literal(value if isinstance(value, str) and value else f"{name} {_literal(value)}")


def _literal(value: Any) -> str:
    """Matplotlib would read text between dollar signs as mathematics."""
    return str(value).replace("$", r"\$") or "none"


def _are_numbers(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)
