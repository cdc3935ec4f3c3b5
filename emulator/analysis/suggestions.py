"""Commands that a user can paste to learn more."""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any


def questions_on(claims: Iterable[Mapping[str, Any]]) -> Iterator[tuple[object, ...]]:
    """For each failed claim, the question to the log that explains it."""
    for claim in claims:
        if (witness := claim["witness"]) and witness["edges"]:
            yield "why", *witness["edges"][0]
        elif witness and witness["nodes"]:
            yield "node", witness["nodes"][0]


def is_worth_explaining(summary: Mapping[str, Any]) -> bool:
    """Where no fault struck, explain could only repeat the verdict."""
    return summary["verdict"] == "fail" and any(
        each["messages"] or each["nodes"] for each in summary["faults"]
    )


def logs_command(folder: Path, *question: object) -> str:
    name, *words = map(str, question)
    # An id such as -x would be read as an option.
    guard = ["--"] if any(re.match(r"-(?!\d+$)", word) for word in words) else []
    return shlex.join(["greyzone", "logs", str(folder), name, *guard, *words])
