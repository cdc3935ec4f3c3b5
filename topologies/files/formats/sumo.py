"""SUMO's floating-car data: every vehicle and person at each time step."""

import re
from dataclasses import replace

from topologies.files.formats import markup
from topologies.files.formats.movement import number
from topologies.files.source import Source
from topologies.files.tables.grid import Schema
from topologies.files.tables.table import Cell, Table

# SUMO repeats its settings in a comment, and nothing else tells degrees from metres.
_IN_DEGREES = re.compile(r'<fcd-output\.geo value="(?:true|1)"')
_MOVERS = ("vehicle", "person", "container")


def recognise(source: Source) -> bool:
    return markup.root_name(source) == "fcd-export"


def read(source: Source, schema: Schema) -> Table:
    root = markup.parse(source, "waypoints", *_MOVERS)
    steps = [(_seconds(step.get("time", ""), markup.line_of(step)), step) for step in root.iter("timestep")]
    movers = [(time, mover) for time, step in steps for mover in step if mover.tag in _MOVERS]
    # Each kind has ids of its own.
    ids = {(mover.tag, mover.get("id", "")) for _, mover in movers}
    clash = len(ids) > len({name for _, name in ids})
    rows: list[list[Cell]] = [
        [
            f"{mover.tag} {mover.get('id', '')}" if clash else mover.get("id", ""),
            time,
            *(mover.get(name, "") for name in ("x", "y", "z", "type")),
        ]
        for time, mover in movers
    ]
    axes = ["lon", "lat"] if _IN_DEGREES.search(source.head) else ["x", "y"]
    table = Table.of(["id", "time", *axes, "z"], rows, [markup.line_of(mover) for _, mover in movers])
    # Planar axes are left to their names, so that they get a note if they look like degrees.
    roles = {role: column for role, column in table.roles.items() if role not in ("x", "y")}
    return replace(table, header=[*table.header, "type"], roles=roles, steps=[time for time, _ in steps])


def _seconds(text: str, line: int) -> float:
    """With --human-readable-time, SUMO writes hours:minutes:seconds, after the days if there are any."""
    parts = reversed(text.rsplit(":", 3))
    return sum(number(part, line) * unit for part, unit in zip(parts, (1, 60, 3600, 86_400), strict=False))
