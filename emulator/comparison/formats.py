"""The comparison's rows as text."""

import io
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from emulator.comparison.energy import FLOOD_BYTES
from emulator.comparison.rows import ENERGIES, REFERENCE
from emulator.text.printable import printable
from emulator.text.tables import write_table
from emulator.verdict.summary_text import in_cost

Rows = Sequence[Mapping[str, Any]]

# Per column, its heading on a terminal and in LaTeX.
_HEADINGS = {
    "protocol": ("protocol", "Protocol"),
    "edges": ("edges", "Edges"),
    "mean_degree": ("degree", r"\shortstack{Mean\\degree}"),
    "max_degree": ("max", r"\shortstack{Max\\degree}"),
    "stretch": ("stretch", "Stretch"),
    "power_stretch": ("power", r"\shortstack{Power\\stretch}"),
    "weight_ratio": ("weight", r"\shortstack{Weight\\/ MST}"),
    "planar": ("planar", "Planar"),
    "interference": ("interf", r"\shortstack{Inter-\\ference}"),
    "rounds": ("rounds", "Rounds"),
    "messages": ("messages", "Messages"),
    "bytes": ("bytes", "Bytes"),
    "build_energy": ("build", r"\shortstack{Build\\(J)}"),
    "flood_energy": ("flood", r"\shortstack{Flood\\(J)}"),
    "verdict": ("verdict", "Verdict"),
}
_WORDS = ("protocol", "verdict")
_LEGEND = "degree, max: mean and maximum degree; power: power stretch; weight: over MST; interf: interference"
_ENERGY_LEGEND = f"build, flood: joules to build it, and to flood {FLOOD_BYTES} bytes over it once"
_OUTSIDE_MODEL = "needs a unit disk graph (alpha = 1), so its claims need not hold on these links"
_OTHER_COST = "needs a unit disk graph (alpha = 1) or lengths as costs, so its claims need not hold here"
_LATEX = str.maketrans(
    {
        **{each: f"\\{each}" for each in "#$%&_{}"},
        **{each: f"{{{each}}}" for each in "[]*"},  # After a line break, these would be its argument.
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "\n": " ",
    }
)


def shown(value: Any) -> str:
    """A figure for people."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.2f}" if value < 1e4 else f"{value:.2g}"
    return "-" if value is None else str(value)


def marked(row: Mapping[str, Any]) -> str:
    return f"{row['protocol']}{'' if row['model_holds'] else '*'}"


def _cell(row: Mapping[str, Any], column: str) -> str:
    return f"{row[column]:.3g}" if column in ENERGIES and row[column] is not None else shown(row[column])


def _headings(rows: Rows) -> dict[str, tuple[str, str]]:
    return {column: headings for column, headings in _HEADINGS.items() if column in rows[0]}


def table_cells(rows: Rows) -> tuple[Sequence[str], list[Sequence[str]]]:
    """The headings, and the rows with their numbers aligned."""
    columns = []
    for column, (heading, _) in _headings(rows).items():
        cells = [heading, *(marked(row) if column == "protocol" else _cell(row, column) for row in rows)]
        columns.append(cells if column in _WORDS else [cell.rjust(max(map(len, cells))) for cell in cells])
    headings, *body = zip(*columns, strict=True)
    return headings, list(body)


def table_remarks(rows: Rows) -> list[str]:
    remarks = [_LEGEND, _ENERGY_LEGEND] if ENERGIES[0] in rows[0] else [_LEGEND]
    if unit := in_cost(rows[0]):
        remarks.append(f"stretch and weight are{unit}, which the references go by too")
    if _any_marked(rows):
        remarks.append(f"* {_outside_model(rows)}")
    return remarks + [f"{marked(row)}: {row['note']}" for row in rows if row["note"]]


def _table(rows: Rows) -> str:
    return printable("\n".join([_printed(*table_cells(rows), "table"), *table_remarks(rows), ""]))


def _csv(rows: Rows) -> str:
    return _printed(list(rows[0]), [list(row.values()) for row in rows], "csv")


def _json(rows: Rows) -> str:
    return _printed(
        list(rows[0]),
        [[None if value == math.inf else value for value in row.values()] for row in rows],
        "json",
    )


def _latex(rows: Rows) -> str:
    """A `tabular` that needs no package."""
    headings = _headings(rows)
    layout = "".join("l" if column in _WORDS else "r" for column in headings)
    lines = [
        rf"\begin{{tabular}}{{{layout}}}",
        r"\hline",
        _latex_line(each for _, each in headings.values()),
    ]
    for is_reference in (False, True):
        group = [row for row in rows if (row["verdict"] == REFERENCE) == is_reference]
        lines += [
            r"\hline",
            *(_latex_line(_latex_cell(row, column) for column in headings) for row in group),
        ]
    lines.append(r"\hline")
    if _any_marked(rows):
        lines.append(_latex_line([rf"\multicolumn{{{len(layout)}}}{{l}}{{$^*$ {_outside_model(rows)}}}"]))
    return "\n".join([*lines, r"\end{tabular}", ""])


def _latex_line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _latex_cell(row: Mapping[str, Any], column: str) -> str:
    if row[column] == math.inf:
        return r"$\infty$"
    mark = "$^*$" if column == "protocol" and not row["model_holds"] else ""
    return printable(_cell(row, column)).translate(_LATEX) + mark


def _outside_model(rows: Rows) -> str:
    return _OTHER_COST if "cost" in rows[0] else _OUTSIDE_MODEL


def _any_marked(rows: Rows) -> bool:
    return not all(row["model_holds"] for row in rows)


def _printed(columns: Sequence[str], rows: Iterable[Sequence[Any]], format: str) -> str:
    text = io.StringIO()
    write_table(text, columns, rows, format)
    return text.getvalue()


FORMATS: dict[str, Callable[[Rows], str]] = {"table": _table, "csv": _csv, "json": _json, "latex": _latex}
