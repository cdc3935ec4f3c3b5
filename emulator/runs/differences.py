"""How the outcomes of two run folders differ. Our own wording is no outcome: a release may change it."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import repeat, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from emulator.engine.hints import without_hint
from emulator.folder.files import RESULTS, SUMMARY
from emulator.folder.stored import StoredRun
from emulator.folder.tables import EDGES, LINKS, NODES
from emulator.log.plain import json_text
from emulator.log.steady import steady
from emulator.verdict.checks import NOTHING_TO_JUDGE
from topologies.errors import InputError

_NO_FIGURES = ("format", "protocol", "warnings", "verdict", "claims", "errors")
_TOPOLOGY_CLAIMS = ("agreement", "subgraph", "connected", "stretch", "planar", "max_degree", "weight_ratio")
_OUR_ERRORS = re.compile(r"PayloadError|RuntimeError: next_round\(\)|TypeError: (send\(|a topology protocol)")
_PLACE = re.compile(r"[^\s(]+:\d+ in (?=\S)")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")
_NAMESAKE = re.compile(r"#\d+$")


def differences(old: StoredRun, new: StoredRun) -> tuple[str, ...]:
    before, after = old.summary or {}, new.summary or {}
    # The first release had no warnings. It wrote less of some values, and passed claims about nothing.
    is_first_release = "warnings" not in before
    try:
        found = [
            f"{SUMMARY}: {what} was {_shown(was)}, and is now {_shown(now)}"
            for what, was, now in _changes(before, after, is_first_release)
        ]
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"{old.path / SUMMARY} is damaged: its claims and errors cannot be read") from None
    for name, pairs, again in ((LINKS, old.links, new.links), (EDGES, old.edges, new.edges)):
        if not np.array_equal(np.asarray(pairs), np.asarray(again)):
            found.append(f"{name} differs")
    if "mobility" in before and not np.array_equal(old.deployment.xy, new.deployment.xy):
        found.append(f"{NODES} differs")
    if (line := _first_other_result(old.path / RESULTS, new.path / RESULTS, is_first_release)) is not None:
        found.append(f"{RESULTS} differs from line {line}")
    return tuple(found)


def _changes(before: Any, after: Any, is_first_release: bool) -> Iterator[tuple[str, Any, Any]]:
    """Each as (what, was, now)."""
    empty = [is_first_release and claim["detail"].startswith(NOTHING_TO_JUDGE) for claim in after["claims"]]
    if before["verdict"] != after["verdict"] and not (any(empty) and after["verdict"] == "unknown"):
        yield "verdict", before["verdict"], after["verdict"]
    for key, was in before.items():
        if key not in _NO_FIGURES and not _agrees(was, after.get(key), is_first_release):
            yield key, was, after.get(key)
    names = [[claim["name"] for claim in summary["claims"]] for summary in (before, after)]
    if list(map(_stem, names[0])) != list(map(_stem, names[1])):
        yield "the list of claims", names[0], names[1]
    else:
        ours = ("finishes", *_TOPOLOGY_CLAIMS) if "edges" in after else ("finishes",)
        for was, now, is_empty in zip(before["claims"], after["claims"], empty, strict=True):
            if not is_empty:
                yield from _claim_changes(was, now, ours)
    for was, now in zip_longest(before["errors"], after["errors"]):
        if not (was and now and _gist(was, is_first_release) == _gist(now, is_first_release)):
            yield "an error", _error_text(was), _error_text(now)
            break


def _claim_changes(was: Any, now: Any, ours: Container[str]) -> Iterator[tuple[str, Any, Any]]:
    name = now["name"]
    if was["verdict"] != now["verdict"]:
        yield f"the claim {name}", was["verdict"], now["verdict"]
        return
    if was.get("round") != now.get("round"):
        yield f"the round in which {name} failed", was.get("round"), now.get("round")
    is_ours = name in ours
    if is_ours and _NUMBER.findall(was["detail"]) != _NUMBER.findall(now["detail"]):
        yield f"the detail of {name}", was["detail"], now["detail"]
    old, new = was["witness"] or {}, now["witness"] or {}
    for part in ("nodes", "edges", "path"):
        if old.get(part) != new.get(part):
            yield f"the witness of {name}, in its {part},", old.get(part), new.get(part)
    if not is_ours and _words(old.get("message", "")) != _words(new.get("message", "")):
        yield f"the witness of {name}", old.get("message"), new.get("message")


def _stem(name: str) -> str:
    return _NAMESAKE.sub("", name)


def _words(message: str) -> str:
    return _PLACE.sub("", steady(message))


def _gist(error: Any, is_first_release: bool) -> tuple[Any, ...]:
    text = "" if error["stalled"] else without_hint(steady(error["error"]))
    if is_first_release and (ours := _OUR_ERRORS.match(text)):
        text = ours[0]
    return error["node"], error["round"], error["stalled"], text


def _error_text(error: Any) -> str:
    return f"{error['error']} (node {error['node']}, round {error['round']})" if error else "absent"


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else json_text(value)


def _agrees(was: Any, now: Any, is_first_release: bool) -> bool:
    """Equality of JSON values, in which 1, 1.0 and true differ."""
    if is_first_release and isinstance(was, str):
        if was == "..." or (was.endswith(" object>") and isinstance(now, dict)):
            return True
        return isinstance(now, str) and steady(was) == steady(now)
    if type(was) is not type(now):
        return False
    if isinstance(was, list):
        return len(was) == len(now) and all(map(_agrees, was, now, repeat(is_first_release)))
    if not isinstance(was, dict):
        return bool(was == now)
    if was.keys() == now.keys():
        return all(_agrees(value, now[key], is_first_release) for key, value in was.items())
    if not is_first_release:
        return False
    # Of keys that are written alike, it kept only one.
    namesakes = defaultdict(list)
    for key, value in now.items():
        namesakes[_stem(key)].append(value)
    return {_stem(steady(key)) for key in was} == namesakes.keys() and all(
        any(_agrees(value, each, True) for each in namesakes[_stem(steady(key))])
        for key, value in was.items()
    )


def _first_other_result(old: Path, new: Path, is_first_release: bool) -> int | None:
    if not old.is_file():
        return 1
    with old.open("rb") as before, new.open("rb") as after:
        for number, (line, again) in enumerate(zip_longest(before, after, fillvalue=b""), 1):
            try:
                if line != again and not _agrees(orjson.loads(line), orjson.loads(again), is_first_release):
                    return number
            except orjson.JSONDecodeError:
                return number
    return None
