"""Options that several commands share. An option that is not given stays None."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

from emulator.log.schema import LEVELS
from emulator.scenario.scenario import Scenario
from topologies.errors import InputError

DEPLOYMENT_HELP = (
    "a file of positions or links, a scenario.toml, a run folder, "
    "or a generator such as uniform:n=1000,degree=20"
)
PROTOCOL_HELP = "a built-in name, file.py:function or module:function, with options as NAME:k=v"


def add_scenario_options(
    parser: ArgumentParser,
    anyway_help: str = "run a protocol although its model does not hold",
    node_timeout: int = 20,
) -> None:
    """Every field of Scenario but the deployment, the protocol and the log level."""
    add = parser.add_argument_group("network").add_argument
    add(
        "--range",
        type=float,
        metavar="R",
        help="radio range in the file's units; metres for latitude and longitude",
    )
    add("--alpha", type=float, metavar="A", help="links are certain up to alpha * range (default 1)")
    add("--adversary", metavar="NAME[:k=v,...]", help="who picks the grey-zone links (default random:p=0.5)")
    add("--links", metavar="FILE", help="the links themselves: rows of u,v or of sender receiver probability")
    add(
        "--threshold",
        type=float,
        metavar="P",
        help="a measured link needs this probability both ways (default 0.1)",
    )
    add("--channel", type=int, metavar="N", help="the radio channel of a k7 trace (default: the mean of all)")
    add("--cost", metavar="NAME", help="what a link costs: length (default), etx for measured links, or hops")

    add(
        "--mobility",
        metavar="NAME[:k=v,...]",
        help="how nodes move: waypoint, group, trace or file.py:function",
    )
    add("--tick", type=float, metavar="SECONDS", help="how much of a trace passes in a round (default 1)")

    add = parser.add_argument_group("run").add_argument
    add("--epsilon", type=float, metavar="E", help="the spanners' slack (default 0.5)")
    add(
        "--fault",
        action="append",
        dest="faults",
        metavar="NAME[:k=v,...]",
        help="such as loss:p=0.3; repeatable",
    )
    add("--reliable", action="store_const", const=True, help="run over the retransmitting synchronizer")
    add("--synchronizer", metavar="k=v,...", help="--reliable, with these options")
    add(
        "--upkeep",
        nargs="?",
        const=True,
        metavar="k=v,...",
        help="keep the protocol's result right while the network changes, for --rounds (default 200)",
    )
    add("--energy", action="store_const", const=True, help="count the joules that the radios spend")
    add("--energy-model", metavar="k=v,...", help="--energy, with these constants")
    add("--anyway", action="store_const", const=True, help=anyway_help)
    add("--seed", type=int, metavar="S", help="fixes every random choice (default 0)")
    add(
        "--input",
        action="append",
        dest="inputs",
        metavar="NODE:k=v,...",
        help="sets node.input, as in 7:role=sink or all:period=10; repeatable",
    )
    add("--rounds", type=int, metavar="N", help="end the run after N rounds, which is no failure")
    add(
        "--max-rounds",
        type=int,
        metavar="N",
        help="the round limit (default 1,000, or 10 a node if that is more)",
    )
    add(
        "--node-timeout",
        type=float,
        metavar="SECONDS",
        help=f"how long one node may take for a round (default {node_timeout})",
    )
    add_consent_options(parser)

    add = parser.add_argument_group("reading files").add_argument
    add(
        "--columns",
        metavar="x=A,y=B,id=C",
        help="columns by header, or by number from 1. Positions have id, x, y, z, lat, lon and time; "
        "links have u, v, p and back. id=none numbers the rows, time=none ignores times, "
        "and x=none ignores positions",
    )
    add("--crs", help="the projection for latitude and longitude, such as EPSG:32618")
    add("--time", type=float, metavar="SECONDS", help="the moment of a trace (default: its start)")
    add(
        "--where",
        metavar="COLUMN=VALUE,...",
        help="read only the rows with these values, in any letter case. Name a column twice to allow two "
        "values. link.COLUMN picks rows of the links",
    )
    add("--encoding", help="such as cp1252")
    add("--decimal", metavar="MARK", help="the decimal mark, . or ,")
    add("--sheet", help="a workbook's sheet, by name or number")
    add("--skip-incomplete", action="store_const", const=True, help="leave out rows without coordinates")


def add_consent_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("safety").add_argument
    add("--allow-code", action="store_true", help="import the Python code that a scenario file names")
    add(
        "--limit",
        action="append",
        metavar="NAME=N",
        help="raise file_bytes, expansion, nesting, nodes, waypoints, links or message_bytes",
    )


def add_cluster_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("cluster").add_argument
    add("--workers", type=int, metavar="N", help="use a local Dask cluster of N processes")
    add("--scheduler", metavar="ADDRESS", help="use an existing Dask cluster")


def add_output_options(parser: ArgumentParser, out_help: str) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, metavar="DIR", help=out_help)
    add("--force", action="store_true", help="replace a run that is already there")
    add("--no-report", action="store_false", dest="report", help="skip report.html")
    add("--json", action="store_true", help="print the summary as JSON and nothing else")


def add_log_option(parser: ArgumentParser, default: str = "decisions") -> None:
    parser.add_argument("--log", choices=LEVELS, help=f"how much the log holds (default {default})")


def scenario_options(arguments: Namespace) -> dict[str, Any]:
    """The fields of Scenario that the user gave, other than the deployment."""
    given: dict[str, Any] = vars(arguments) | {"deployment": None}
    given["reliable"] = given.get("synchronizer") or given.get("reliable")
    given["energy"] = given.get("energy_model") or given.get("energy")
    given["limits"] = dict(map(_limit, given["limit"])) if given.get("limit") else None
    return {each.name: given[each.name] for each in fields(Scenario) if given.get(each.name) is not None}


def _limit(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    try:
        return name.strip().replace("-", "_"), int(float(value))
    except (ValueError, OverflowError):
        raise InputError(f"--limit reads NAME=N, as in links=100000000, not {text!r}") from None
