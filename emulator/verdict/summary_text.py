"""A run's summary for people."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from emulator.text.printable import printable
from topologies.wording import counted

_INDENT = " " * 11


def summary_text(summary: Mapping[str, Any], notes: Sequence[str] = ()) -> str:
    rows = [*(("note", note) for note in notes), *summary_figures(summary)]
    lines = [f"{label:<10} {text}" for label, text in rows]
    lines += ["", *_claims(summary["claims"]), ""]
    lines += [f"{'warning':<10} {warning}" for warning in summary.get("warnings", [])]
    lines.append(f"{'verdict':<10} {summary['verdict'].upper()}")
    return printable("\n".join(lines))


def in_cost(summary: Mapping[str, Any]) -> str:
    """What follows a stretch or a weight that is not one of lengths."""
    return {"etx": " in ETX", "hops": " in hops"}.get(summary.get("cost", ""), "")


def fault_text(fault: Mapping[str, Any]) -> str:
    nodes = f" and {counted(fault['nodes'], 'node')}" if fault["nodes"] else ""
    return f"{fault['fault']} touched {counted(fault['messages'], 'message')}{nodes}"


def mobility_text(mobility: Mapping[str, Any]) -> str:
    moves = f"{mobility['model']} moved {counted(mobility['moved'], 'node')}"
    if mobility["last_move"] is not None:
        moves += f", last in round {mobility['last_move']:,}"
    return f"{moves}; {counted(mobility['links_up'], 'link')} came up, {mobility['links_down']:,} went down"


def energy_lines(energy: Mapping[str, Any]) -> list[str]:
    uses = ", ".join(f"{use} {energy[use]:.3g}" for use in ("sending", "receiving", "listening"))
    most = f"at most {energy['most']:.4g} J for one node ({energy['most_node']})"
    if energy["first_empty"] is not None:
        most += f"; the first battery was empty in round {energy['first_empty']:,}"
    return [f"{energy['total']:.4g} J in all ({uses})", most]


def summary_figures(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    layer = (
        " over the synchronizer" if summary["reliable"] else " under upkeep" if "beacons" in summary else ""
    )
    yield (
        "protocol",
        f"{summary['protocol']}{layer}, epsilon {summary['epsilon']:g}, seed {summary['seed']}",
    )
    links = counted(summary["links"], "link")
    if summary["stable_links"] != summary["links"]:
        links += f" ({summary['stable_links']:,} in every round)"
    if "mobility" in summary:
        links += " in the last round"
    model = f"range {summary['range']:g}, alpha {summary['alpha']:g}"
    if "cost" in summary:
        model += f", cost {summary['cost']}"
    yield "network", f"{counted(summary['nodes'], 'node')}, {links}, {model}"
    if "mobility" in summary:
        yield "mobility", mobility_text(summary["mobility"])
    counts = [
        (summary["rounds"], "round"),
        (summary["messages"], "message"),
        (summary["deliveries"], "delivery"),
    ]
    size = f"{counted(summary['bytes'], 'byte')} (largest message {summary['largest_message']:,})"
    yield "traffic", ", ".join([*(counted(*count) for count in counts), size])
    if "beacons" in summary:
        updates = counted(summary["messages"] - summary["beacons"], "update")
        yield "upkeep", f"{updates} and {counted(summary['beacons'], 'beacon')}"
    for fault in summary["faults"]:
        yield "fault", fault_text(fault)
    if summary["faults"] or summary["copies"]["sent"] != summary["deliveries"]:
        yield "copies", _copies(summary["copies"], summary["drops"])
    if "energy" in summary:
        yield from (("energy", line) for line in energy_lines(summary["energy"]))
    if "edges" in summary:
        yield "topology", _topology(summary)
    if summary["measures"]:
        yield "measures", ", ".join(f"{name} {_number(value)}" for name, value in summary["measures"].items())


def _copies(copies: Mapping[str, int], drops: Mapping[str, int]) -> str:
    reasons = ", ".join(f"{reason} {count:,}" for reason, count in drops.items())
    why = f" ({reasons})" if drops else ""
    return (
        f"{copies['sent']:,} sent + {copies['duplicated']:,} duplicated = {copies['delivered']:,} delivered"
        f" + {copies['dropped']:,} dropped{why} + {copies['in_flight']:,} in flight"
    )


def _topology(summary: Mapping[str, Any]) -> str:
    stretch = "unbounded" if summary["stretch"] is None else _number(summary["stretch"])
    unit = in_cost(summary)
    parts = [
        counted(summary["edges"], "edge"),
        f"stretch {stretch}{unit}",
        f"max degree {summary['max_degree']}",
    ]
    if summary["weight_ratio"] is not None:
        parts.append(f"weight {summary['weight_ratio']:.2f} x MST{unit}")
    if summary["planar"] is not None:
        parts.append("planar" if summary["planar"] else "not planar")
    return ", ".join(parts)


def _claims(claims: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    width = max(len(claim["name"]) for claim in claims)
    for claim in claims:
        yield f"  {claim['verdict'].upper():<8} {claim['name']:<{width}}  {claim['detail']}".rstrip()
        if claim["witness"]:
            yield from (f"{_INDENT}  {line}" for line in str(claim["witness"]["message"]).splitlines())


def _number(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else f"{value:,}" if type(value) is int else str(value)
