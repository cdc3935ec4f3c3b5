"""An answer in words, with the facts behind it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from emulator.log.plain import json_text
from emulator.text.printable import printable

Line = tuple[str, str]
"""A topic and its text."""

_LONGEST_VALUE = 120


@dataclass(frozen=True)
class Explanation:
    """Printing it gives what the command line shows."""

    facts: dict[str, Any]
    """What `--json` prints."""
    lines: Sequence[Line]

    def __repr__(self) -> str:
        shown, previous = [], None
        for topic, text in self.lines:
            for line in text.split("\n"):
                shown.append(f"{topic if topic != previous else '':<10} {line}".rstrip(" "))
                previous = topic
        return printable("\n".join(shown))


def brief(value: Any) -> str:
    """A value as JSON that fits in a sentence."""
    return shortened(json_text(value))


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}... ({len(text):,} characters)"


def listed(items: Sequence[Any], total: int | None = None) -> str:
    """`items` may be the first few of `total`."""
    more = (total or len(items)) - len(items)
    return ", ".join(map(str, items)) + (f" and {more:,} more" if more else "")
