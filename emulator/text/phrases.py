"""A user's values inside a sentence."""

from collections.abc import Mapping
from typing import Any

from emulator.log.plain import json_text


def clipped(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[: longest - 3]}..."


def assignments(fields: Mapping[str, Any]) -> str:
    return " ".join(f"{key}={json_text(value)}" for key, value in fields.items())
