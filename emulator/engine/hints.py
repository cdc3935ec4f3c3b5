"""A node's error in words, with a guess at its cause."""

import re
from collections.abc import Container

from emulator.tracebacks import headline
from node_agent.node import Node

_HINTS = {
    "'coroutine' object": "is an `await` missing, as in `await node.next_round()`?",
    "no running event loop": "nodes run on trio, not asyncio; wait with `await node.next_round()`",
    "unrecognized yield message": "nodes run on trio, not asyncio; wait with `await node.next_round()`",
    "'Node' object has no attribute 'neighbo": "a node is not told its neighbours: broadcast, then listen",
    "ModuleNotFoundError": "a file beside yours is found only if an import statement names it",
    "object Timer can't be used in 'await'": "node.timer() waits for nothing: `await node.receive()` does",
    "Node.show() takes": 'name each field, as in node.show(role="leader")',
    "property 'disk' of 'Node'": "change what is in it, as in node.disk['term'] = 1",
}
_IS_INPUT = 'write node.input["{}"]'
_MAY_BE_INPUT = 'for an input, write node.input["{}"]; keep a node\'s state in local variables'
_IS_STATE = "keep a node's state in local variables, and let claims see it with node.show()"
# Stored runs hold earlier wordings, so a hint is known by how it begins.
_BEGINNINGS = [hint[:16] for hint in (*_HINTS.values(), _IS_INPUT, _MAY_BE_INPUT, _IS_STATE)]
_HINTED = re.compile(rf" \(({'|'.join(map(re.escape, _BEGINNINGS))}).*\)$")

AWAITS_ELSEWHERE = "it awaits something other than next_round(), and never reached the barrier"
SURVIVES_CRASH = (
    "it caught the exception that stops a crashed node, and never reached the barrier; "
    "write `except Exception:` in place of a bare `except:`"
)


def spins(seconds: float) -> str:
    return (
        f"it ran for {seconds:g} s and never reached the barrier; "
        "does a loop lack `await node.next_round()`? If it is only slow, raise --node-timeout"
    )


def explain(error: BaseException, inputs: Container[str]) -> str:
    text = headline(error)
    hint = next((hint for sign, hint in _HINTS.items() if sign in text), None)
    if isinstance(error, AttributeError) and "'Node' object has no attribute" in text:
        is_read = isinstance(error.obj, Node)
        if is_read and (error.name or "") in inputs:
            hint = _IS_INPUT.format(error.name)
        elif is_read and hint is None:
            hint = _MAY_BE_INPUT.format(error.name)
        hint = hint or _IS_STATE
    elif isinstance(error, AttributeError) and "'Input' object has no attribute" in text:
        hint = _IS_INPUT.format(error.name or "name")
    return f"{text} ({hint})" if hint else text


def without_hint(text: str) -> str:
    return _HINTED.sub("", text)
