"""What is drawn of a run: all of it, or of a large one the part around its witness."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from emulator.folder.stored import StoredRun
from topologies.checks.graph import keys_of, pairs_of
from topologies.errors import InputError
from topologies.ordered import among
from topologies.world.deployment import Deployment, Floats, Ints, Mask, Pairs

MOST_NODES, MOST_LINES, MOST_MARKED = 20_000, 300_000, 2_000


class Run(Protocol):
    """What a picture needs to know of a run, be it stored or in memory."""

    @property
    def summary(self) -> Mapping[str, Any] | None: ...
    @property
    def scenario(self) -> Mapping[str, Any]: ...
    @property
    def placed(self) -> bool: ...


class Tables(NamedTuple):
    """The content of a run folder's CSV files, for a caller who has it in memory."""

    deployment: Deployment
    links: Pairs
    edges: Pairs | None
    link_stretch: Floats | None = None

    @classmethod
    def of(cls, run: StoredRun) -> "Tables":
        return cls(run.deployment, run.links, run.edges)


class Mark(NamedTuple):
    """The nodes, edges and path of a witness."""

    nodes: list[int]
    edges: list[list[int]]
    path: list[int]

    def everyone(self) -> list[int]:
        return [*self.nodes, *(end for edge in self.edges for end in edge), *self.path]

    def focus(self) -> list[int]:
        """The case that the message names. A witness may add the edges of many more, far away."""
        return self._replace(edges=self.edges[:1]).everyone() if len(self.nodes) > 1 else self.everyone()


@dataclass(frozen=True)
class Scene:
    """`lines` and `marks` number the nodes by their place in `rows`."""

    rows: Ints
    lines: Pairs
    """Links and edges, each pair once."""
    is_link: Mask
    is_grey: Mask
    is_edge: Mask
    marks: dict[int, Mark]
    """By the place of the claim in the summary."""
    omissions: list[str]


@contextmanager
def trusting(run: StoredRun, parts: str = "summary or scenario") -> Iterator[None]:
    """Turns a summary or scenario that was edited out of shape into one clear message."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{run.path} has a damaged {parts}: {error!r}") from None


def scene_of(run: Run, tables: Tables) -> Scene:
    deployment, n = tables.deployment, len(tables.deployment)
    claims = enumerate(run.summary["claims"] if run.summary else [])
    witnesses = {place: claim["witness"] for place, claim in claims if claim["witness"]}
    marks = {place: _mark(witness, deployment) for place, witness in witnesses.items()}
    marks = {place: mark for place, mark in marks.items() if mark.everyone()}
    rows = nearest(deployment.xy, [row for mark in marks.values() for row in mark.everyone()], MOST_NODES)
    place_of = np.full(n, -1)
    place_of[rows] = np.arange(len(rows))
    links, edges = _keys_within(tables.links, place_of), _keys_within(tables.edges, place_of)
    others = links[~among(links, edges)]
    shown_edges = thinned(edges, MOST_LINES)
    keys = np.sort(np.concatenate([shown_edges, thinned(others, MOST_LINES - len(shown_edges))]))
    pairs = pairs_of(n, keys)
    omissions = []
    if len(rows) < n:
        around = "the witness" if marks else "the middle"
        omissions.append(
            f"Of {n:,} nodes, only the {len(rows):,} nearest to {around} are shown. Figures cover them all."
        )
    if len(keys) < (total := len(edges) + len(others)):
        omissions.append(f"Only {len(keys):,} of {total:,} links are drawn, the topology's first.")
    if any(len(each[part]) > MOST_MARKED for each in witnesses.values() for part in Mark._fields):
        omissions.append(f"Only the first {MOST_MARKED:,} nodes and edges of a witness are marked.")
    if not run.placed:
        omissions.append("The nodes have no positions: this layout is for drawing only.")
    return Scene(
        rows=rows,
        lines=place_of[pairs],
        is_link=among(keys, links),
        is_grey=~deployment.within(pairs, run.scenario["alpha"] * run.scenario["range"]) & run.placed,
        is_edge=among(keys, edges),
        marks={
            place: Mark(*(place_of[np.array(part, dtype=np.int64)].tolist() for part in mark))
            for place, mark in marks.items()
        },
        omissions=omissions,
    )


def rows_named(names: list[Any], deployment: Deployment) -> list[int]:
    """A user's witness may name nodes that do not exist. Those are skipped."""
    return [deployment.row_of_label[label] for label in map(str, names) if label in deployment.row_of_label]


def thinned(values: Ints, most: int) -> Ints:
    return values if len(values) <= most else values[np.linspace(0, len(values) - 1, most).astype(np.int64)]


def _mark(witness: Mapping[str, Any], deployment: Deployment) -> Mark:
    edges = [rows_named(edge, deployment) for edge in witness["edges"][:MOST_MARKED]]
    return Mark(
        rows_named(witness["nodes"][:MOST_MARKED], deployment),
        [edge for edge in edges if len(edge) == 2],
        rows_named(witness["path"][:MOST_MARKED], deployment),
    )


def nearest(xy: Floats, marked: list[int], most: int) -> Ints:
    """The rows of the marked nodes, and of a square of nodes around the first of them."""
    if len(xy) <= most:
        return np.arange(len(xy))
    distance = np.abs(xy - (xy[marked[0]] if marked else np.median(xy, axis=0))).max(axis=1)
    distance[marked] = -1
    return np.sort(np.argsort(distance, kind="stable")[: max(most, len(set(marked)))])


def _keys_within(pairs: Pairs | None, place_of: Ints) -> Ints:
    if pairs is None:
        return np.empty(0, dtype=np.int64)
    inside = place_of >= 0
    return keys_of(len(inside), pairs.compress(inside[pairs[:, 0]] & inside[pairs[:, 1]], axis=0))
