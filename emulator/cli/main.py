"""Parses the command line, and turns errors into messages and exit statuses."""

import argparse
import atexit
import gc
import io
import os
import re
import signal
import sys
import threading
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from itertools import pairwise
from typing import Any, NoReturn

from emulator import interrupts
from emulator.cli.console import plain_warnings, warn
from topologies.errors import InputError, unknown_name

# Each is a module here, with `configure(parser)` and `main(arguments) -> exit status`.
COMMANDS = {
    "run": "run a protocol and check its claims",
    "replay": "run a stored run again and confirm the same outcome",
    "compare": "several protocols on the same links, as one table",
    "hunt": "search for a small scenario that breaks a protocol's claims",
    "explain": "find the few faults that broke a run, and tell what they did",
    "logs": "question a run's log",
    "report": "write a run's HTML page",
    "export": "write a run as GraphML, GeoJSON, SVG, PNG or PDF",
    "sweep": "a grid of runs, on a Dask cluster",
    "list": "protocols, examples, adversaries, faults, generators and formats",
    "example": "copy an example protocol into a file, to read and edit",
}
_EPILOG = "Exit status: 0 when every claim holds, 1 when one does not, 2 for bad input."
_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141
# At Python's own threshold, the collector would run hundreds of times during the imports.
_YOUNG_OBJECTS = 400_000


class Parser(argparse.ArgumentParser):
    """Reports a mistake as one message, with the nearest valid name."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        # An abbreviation that works today would stop a later release from adding options.
        super().__init__(*args, **{**kwargs, "allow_abbrev": False})

    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized arguments: -"):
            flag = message.split()[2].partition("=")[0]
            flags = [flag for action in self._actions for flag in action.option_strings]
            message += "".join(
                f"; did you mean {nearest}?" for nearest in get_close_matches(flag, flags, n=1)
            )
        raise InputError(f"{message} (see {self.prog} --help)")

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            raise unknown_name(action.dest.replace("_", " "), str(value), map(str, action.choices))


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if argv is None:
        signal.signal(signal.SIGTERM, interrupts.handle)
        atexit.register(gc.freeze)  # Else Python looks through all that a run left, just before it exits.
        gc.set_threshold(_YOUNG_OBJECTS)
        # No run does linear algebra, and starting the thread pool slows every command.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with interrupts.interruptible(), plain_warnings():
            status = _dispatch(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except InputError as error:
        warn(f"greyzone: {error}")
        return _BAD_INPUT
    except KeyboardInterrupt:
        warn("greyzone: interrupted; earlier runs are untouched")
        return _INTERRUPTED
    except BrokenPipeError:
        _flush_or_discard()
        return _BROKEN_PIPE
    except (OSError, MemoryError) as error:
        _flush_or_discard()
        warn(f"greyzone: {error if isinstance(error, OSError) else 'out of memory'}")
        return _BAD_INPUT
    if argv is None and status and any(not thread.daemon for thread in threading.enumerate()[1:]):
        sys.stderr.flush()
        os._exit(status)  # A stalled node has left a thread behind, for which Python would wait.
    return status


def _flush_or_discard() -> None:
    """Output that cannot be written would raise once more as Python exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _dispatch(words: list[str]) -> int:
    if not words or words[0] not in COMMANDS:
        overview = _overview()
        if overview.parse_args(words).version:
            from importlib.metadata import version

            print(f"greyzone {version('greyzone')}")
        else:
            overview.print_help()
        return 0
    name, *rest = words
    command = import_module(f"emulator.cli.{name}")
    parser = Parser(prog=f"greyzone {name}", description=f"{COMMANDS[name][0].upper()}{COMMANDS[name][1:]}.")
    command.configure(parser)
    status: int = command.main(parser.parse_args(_with_upkeep_last(rest)))
    return status


def _with_upkeep_last(words: list[str]) -> list[str]:
    """--upkeep takes the next word only if that reads key=value. A deployment may follow it."""
    for index, (word, following) in enumerate(pairwise(words)):
        if word == "--upkeep" and not re.match(r"\w+\s*=|-", following) and "--" not in words:
            return [*words[:index], *words[index + 1 :], word]
    return words


def _overview() -> Parser:
    description = "Emulate a wireless protocol, attack it with faults, and learn from the log what happened."
    parser = Parser(prog="greyzone", description=description, epilog=_EPILOG)
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        commands.add_parser(name, help=purpose)
    return parser
