"""Which column means what: by --columns, or by its name."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from functools import lru_cache

from topologies.errors import InputError, unknown_name
from topologies.files.tables.table import Table
from topologies.wording import quoted, some

AXES = ("x", "y", "z", "lat", "lon")
NODE_ROLES = ("id", *AXES, "time")
LINK_ROLES = ("u", "v", "p", "back")
TIMES = ("time", "date", "frame")
"""The kinds of name for a time. Seconds and dates win over counts of frames."""
NONE = "none"
"""In --columns, says that no column has the role."""
_ROLE_SPELLINGS = {
    "latitude": "lat",
    "longitude": "lon",
    "long": "lon",
    "lng": "lon",
    "t": "time",
    "frame": "time",
    "sender": "u",
    "receiver": "v",
    "probability": "p",
}

_AROUND_AXIS = (
    "(?:pos|position|[ck]oord(?:inate|s)?|coordinates|loc|location|node|mote|sensor|site|station|stop|point"
    "|vehicle|person"
    "|geo|geometry|gps|utm|wgs|wgs84|decimal|dd|deg|degrees|in|[ck]?m|mm|ft|met(?:er|re)s|properties|data){0,3}"
)
_AROUND_END = "(?:node|mote|id|mac|addr|address|name){0,2}"
_AROUND_TIME = (
    "(?:sim|simulation|timestep|utc|gps|unix|base|local|global|elapsed|in|[mun]?s|m?secs?|seconds"
    "|millis|milliseconds|micros|nanos|min|minutes|h|hours){0,2}"
)
# For each role: its names, and the words that may stand before and after them.
_NAMES = {
    "x": ("x|east|easting|rechtswert", _AROUND_AXIS),
    "y": ("y|north|northing|hochwert", _AROUND_AXIS),
    "z": ("z|alt|altitude|elev|elevation|height", _AROUND_AXIS),
    "lat": ("lat|latitude|latitud|latitudine|breite|breitengrad|широта|纬度|緯度|위도", _AROUND_AXIS),
    "lon": (
        "lon|long|lng|longitude|longitud|longitudine|länge|längengrad|долгота|经度|経度|경도",
        _AROUND_AXIS,
    ),
    "time": ("t|time|timestamp|ts|datetime|secs?|seconds?|epoch|zeit|temps|tiempo|время|时间", _AROUND_TIME),
    "date": ("date|datum|day|(?:recorded|created|observed|measured|seen)at", _AROUND_TIME),
    "frame": ("frame|step|timestep|tick|round|iteration", "(?:id|no|num|number|index)?"),
    "channel": ("channel|chan|ch", "(?:id|no|number)?"),
    "u": ("u|sender|source|src|from|tx|transmitter|(?:node|id|mote|end)[1a]", _AROUND_END),
    "v": ("v|receiver|target|destination|dest|dst|to|rx|(?:node|id|mote|end)[2b]", _AROUND_END),
    "p": (
        "p|prob|probability|prr|pdr|delivery|reception|success",
        "(?:packet|link|rate|ratio|delivery|prob|probability|pct|percent){0,2}",
    ),
}
_PATTERNS = {
    role: (re.compile(names), re.compile(f"{around}(?:{names}){around}"))
    for role, (names, around) in _NAMES.items()
}
_BRACKETED = re.compile(r"(?<=.)[(\[]([^()\[\]]*)[)\]]")


@lru_cache(maxsize=4096)  # Each guess at a file's layout asks about the same cells, for every role.
def key(name: str) -> str:
    """A name without its case, its punctuation and its unit."""
    bare = _BRACKETED.sub("", unicodedata.normalize("NFKC", name[:200]).strip())
    return re.sub(r"[\W_]+", "", bare.casefold())


def unit(name: str) -> str:
    match = _BRACKETED.search(name)
    return match[1].strip().lower() if match else ""


def named(header: Sequence[str], role: str) -> list[int]:
    """The columns whose names fit the role best."""
    keys = list(map(key, header))
    for pattern in _PATTERNS[role]:
        if columns := [column for column, name in enumerate(keys) if pattern.fullmatch(name)]:
            return columns
    return []


def the_named(table: Table, role: str) -> int | None:
    """The one column whose name fits the role."""
    columns = named(table.header, role)
    if any(table.column(column) != table.column(columns[0]) for column in columns[1:]):
        rivals = some([f"{column + 1} ({table.name(column)})" for column in columns])
        raise InputError(f"columns {rivals} could each be {role}; choose with --columns {role}=NUMBER")
    return columns[0] if columns else None


def requested(text: str | None, roles: Sequence[str]) -> dict[str, str]:
    """The part of --columns that concerns `roles`. One option serves the positions and the links."""
    wishes: dict[str, str] = {}
    for item in filter(str.strip, re.split(r",(?=[^,=]*=)", (text or "").strip(", "))):
        role, _, column = (part.strip() for part in item.partition("="))
        if not column:
            raise InputError(f"--columns takes pairs such as x=East,y=North,id=1 and not {item!r}")
        role = _ROLE_SPELLINGS.get(role.lower(), role.lower())
        if role not in NODE_ROLES + LINK_ROLES:
            raise unknown_name("role in --columns", role, NODE_ROLES + LINK_ROLES)
        if role in wishes:
            raise InputError(f"--columns gives {role} twice")
        wishes[role] = column
    return {role: column for role, column in wishes.items() if role in roles}


def called(header: Sequence[str], wish: str) -> list[int]:
    """The columns of that name: spelled exactly so, or else loosely."""
    exact = [column for column, name in enumerate(header) if name == wish]
    loose = key(wish)
    return exact or [column for column, name in enumerate(header) if loose and key(name) == loose]


def fits(header: Sequence[str], wishes: dict[str, str], roles: Sequence[str]) -> bool:
    """Whether the row names a column for each of `roles`."""
    found = [
        called(header, wishes[role])
        if role in wishes and not wishes[role].isdecimal()
        else named(header, role)
        for role in roles
    ]
    return all(found)


def granted(table: Table, wishes: dict[str, str]) -> dict[str, int | None]:
    """The column that --columns gives to each role."""
    columns = {role: _find(table, role, wish) for role, wish in wishes.items()}
    taken = [column for column in columns.values() if column is not None]
    if len(set(taken)) < len(taken):
        raise InputError("--columns gives one column two roles")
    return columns


def _find(table: Table, role: str, wish: str) -> int | None:
    if wish.lower() == NONE and role in ("id", "z", "p", "back", "time") and not called(table.header, wish):
        return None
    return column_called(table, wish, f"--columns {role}={wish}")


def column_called(table: Table, wish: str, option: str) -> int:
    """The column that `option` gives by its name or its number."""
    if wish.isdecimal() and len(wish) < 9 and 1 <= int(wish) <= len(table.header):
        return int(wish) - 1
    columns = called(table.header, wish)
    if len(columns) == 1:
        return columns[0]
    if columns:
        raise InputError(f"several columns are called {quoted(wish)}; give its number in {option.split()[0]}")
    nearest = get_close_matches(wish, [name for name in table.header if name], n=1, cutoff=0.5)
    guess = f"; did you mean {quoted(nearest[0])}?" if nearest else "."
    raise InputError(f"{option}: no such column{guess} There are: {table.listing()}")
