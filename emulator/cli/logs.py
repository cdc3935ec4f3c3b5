"""greyzone logs"""

import re
import sys
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from emulator.cli.console import print_table, say, warn
from emulator.log.schema import KEYS
from emulator.text.tables import FORMATS, write_objects
from topologies.errors import InputError

if TYPE_CHECKING:
    from emulator.analysis.database import Table
    from emulator.analysis.explanation import Explanation
    from emulator.analysis.opened_run import OpenedRun

_EVENTS_IN_A_TABLE = 1000
_LARGEST = 2**62


class Question(NamedTuple):
    purpose: str
    words: tuple[str, ...] = ()
    options: tuple[str, ...] = ()


_QUESTIONS = {
    "overview": Question("the verdict, what failed, and what the log holds (the default)"),
    "traffic": Question("messages and bytes by round, step and kind", options=("by",)),
    "busiest": Question("the nodes that sent the most", options=("top",)),
    "drops": Question("drops by reason, round, step, kind, sender or receiver", options=("by",)),
    "node": Question("one node's timeline", ("id",), ("round", "event", "first")),
    "events": Question("the events that match", options=("node", "round", "event", "first")),
    "why": Question("why a link is in the topology, or is not", ("u", "v")),
    "diff": Question("where two runs part, and the results and edges that differ", ("other",)),
    "sql": Question("a query over the views, such as events, nodes, links and edges", ("query",)),
}


def _count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text) or int(text) == 0:
        raise ArgumentTypeError(f"it takes a whole number from 1, not {text!r}")
    return int(text)


def rounds(text: str) -> tuple[int, int]:
    if match := re.fullmatch(r"([0-9]{1,18})(-([0-9]{1,18})?)?", text):
        first, last = int(match[1]), int(match[3] or _LARGEST) if match[2] else int(match[1])
        if first <= last:
            return first, last
    raise ArgumentTypeError(f"it takes a round or a rising range, such as 3, 2-5 or 2-, not {text!r}")


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


_OPTIONS: dict[str, dict[str, Any]] = {
    "by": {"type": _names, "metavar": "A,B", "help": "the columns to group by"},
    "top": {"type": _count, "metavar": "N", "help": "how many nodes (default 10)"},
    "node": {"metavar": "ID", "help": "only this node's events"},
    "round": {"type": rounds, "metavar": "R", "help": "only these rounds: 3, 2-5 or 2-"},
    "event": {
        "metavar": "NAME",
        "help": "only events of this name; log:NAME for those of node.log, where the prefix is needed "
        "only if greyzone has an event of that name",
    },
    "first": {
        "type": _count,
        "metavar": "N",
        "help": "stop after N events (default 1,000 in a table, else all)",
    },
}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("run", type=Path, help="a run folder")
    _add_options(parser, tuple(_OPTIONS))
    parser.epilog = (
        "An id that starts with a dash goes after --, as in: why -- -a b. Tables show control characters as "
        "escapes, and CSV puts an apostrophe before a cell that a spreadsheet would run. It exits 0 for any "
        "answer, whatever the run's verdict was."
    )
    questions = parser.add_subparsers(dest="question", metavar="QUESTION")
    for name, question in _QUESTIONS.items():
        asked = questions.add_parser(
            name, help=question.purpose, description=question.purpose, prog=f"{parser.prog} RUN {name}"
        )
        for word in question.words:
            asked.add_argument(word, metavar=word.upper())
        _add_options(asked, question.options)


def _add_options(parser: ArgumentParser, names: tuple[str, ...]) -> None:
    # With no defaults, a question's parser leaves alone what was given before the question.
    parser.add_argument("--format", choices=FORMATS, default=SUPPRESS, help="default table")
    parser.add_argument(
        "--json", action="store_const", const="json", dest="format", default=SUPPRESS, help="--format json"
    )
    for name in names:
        parser.add_argument(f"--{name}", default=SUPPRESS, **_OPTIONS[name])


def main(arguments: Namespace) -> int:
    from emulator.analysis.database import Database
    from emulator.analysis.opened_run import OpenedRun

    given, name = vars(arguments), arguments.question or "overview"
    options = {option: given[option] for option in _OPTIONS if option in given}
    for option in options:
        if option not in _QUESTIONS[name].options:
            takers = " and ".join(
                other for other, question in _QUESTIONS.items() if option in question.options
            )
            raise InputError(f"--{option} goes with {takers}, not with {name}")
    words = [given[word] for word in _QUESTIONS[name].words]
    with closing(Database()) as database, database.blaming_damage():
        run = OpenedRun(arguments.run, database, lambda text: warn(f"warning: {text}"))
        _answer(run, name, words, options, given.get("format", "table"))
    return 0


def _answer(run: "OpenedRun", name: str, words: list[str], options: dict[str, Any], format: str) -> None:
    from emulator.analysis import counts, diff, overview, timeline, why

    limit = options.pop("first", _EVENTS_IN_A_TABLE if format == "table" else None)
    match name:
        case "overview":
            _print_explanation(overview.overview(run), format)
        case "why":
            _print_explanation(why.why(run, *words), format)
        case "diff":
            _print_explanation(diff.diff(run, Path(words[0])), format)
        case "events":
            _print_events(run, timeline.events(run, **options), limit, format)
        case "node":
            _print_events(run, timeline.timeline(run, words[0], **options), limit, format)
        case "sql":
            _print_query(run, words[0], format)
        case _:
            table: Table = getattr(counts, name)(run, **options)
            print_table(*table, format)


def _print_explanation(explanation: "Explanation", format: str) -> None:
    import orjson

    from emulator.log.plain import plain

    if format == "table":
        say(repr(explanation))
    elif format == "csv":
        print_table(("topic", "text"), explanation.lines, format)
    else:
        print(orjson.dumps(explanation.facts, default=plain, option=orjson.OPT_INDENT_2).decode())


def _print_events(run: "OpenedRun", events: Iterator[dict[str, Any]], limit: int | None, format: str) -> None:
    shown = islice(events, limit)
    if format == "json":
        write_objects(sys.stdout, shown)
    elif format == "csv":
        print_table(list(KEYS), (list(map(event.get, KEYS)) for event in shown), format)
    else:
        # The next query ends this one, so all that is wanted of it is read first.
        rows, events = list(shown), iter(list(islice(events, 1)))
        _print_sentences(run, rows)
    if next(events, None) is not None:
        sys.stdout.flush()
        warn(f"warning: only the first {limit:,} events are shown; raise --first, or narrow the question")


def _print_sentences(run: "OpenedRun", events: list[dict[str, Any]]) -> None:
    from emulator.analysis.said import add_what_was_said, lacks_payloads
    from emulator.analysis.sentences import event_name, sentence

    add_what_was_said(run, events)
    rows = (
        [each.get("round"), each.get("node"), event_name(each), each.get("step"), sentence(each)]
        for each in events
    )
    print_table(("round", "node", "event", "step", "what"), rows)
    if lacks_payloads(run, events):
        sys.stdout.flush()
        warn(f"note: {run.needs('messages', 'showing what each message held')}")


def _print_query(run: "OpenedRun", text: str, format: str) -> None:
    from emulator.log.plain import plain

    with run.users_query(text):
        table = run.database.table(plain(text))
    if not table.columns:
        raise InputError('the query is empty; try: sql "SELECT * FROM events LIMIT 5"')
    print_table(*table, format)
