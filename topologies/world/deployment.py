"""Nodes and their positions."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from topologies.errors import InputError
from topologies.geometry.plane import rim, within
from topologies.world.costs import LENGTH, Cost
from topologies.world.trace import Trace

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Pairs = NDArray[np.int64]
"""Shape (m, 2): rows of a deployment, the smaller first, each pair once, sorted."""
Name = int | str
"""A node's id as outputs show it."""

_INTEGER = re.compile(r"[+-]?[0-9]{1,19}")
# Squared distances must stay finite.
LARGEST_COORDINATE = 1e100
_MOST_COMPARED = 20_000


@dataclass(frozen=True, eq=False)
class Deployment:
    """One row a node, sorted by id, so that the order of the input never matters."""

    labels: tuple[str, ...]
    """The ids as the file wrote them."""
    ids: Ints
    """What `node.id` is: the label's value where all are integers, else its rank."""
    xy: Floats
    range: float | None = None
    """The radio range, where the source gives one."""
    lonlat: Floats | None = None
    """Longitude and latitude, where `xy` was projected from them."""
    notes: tuple[str, ...] = ()
    """What the user should be told about how the source was read."""
    inputs: tuple[Mapping[str, Any], ...] | None = None
    """Per row, the other columns of the source, where any node has some."""
    trace: Trace | None = None
    """How the rows move, where the source says so."""
    time: float | None = None
    """The moment of `trace` that `xy` shows."""
    left_out: frozenset[str] = frozenset()
    """The ids that the source has and the deployment has not, so that links to them are no error."""
    offer: str = ""
    """A note on the source's own links, for a run that does not use them."""
    placed: bool = True
    """False where the source has no positions, and `xy` is only a drawing."""
    cost: Cost = LENGTH
    """What a link between two rows costs. A run sets it once the rows are final."""
    projection: str | None = None
    """The coordinate system of `xy`, where it was projected. It gives degrees to nodes that have moved."""

    @classmethod
    def of(
        cls,
        xy: ArrayLike,
        labels: Sequence[str] | None = None,
        *,
        range: float | None = None,
        lonlat: Floats | None = None,
        notes: Sequence[str] = (),
        inputs: Sequence[Mapping[str, Any]] | None = None,
        trace: Trace | None = None,
    ) -> "Deployment":
        """Check and sort nodes. Without labels they are numbered from 0."""
        points = np.array(xy, dtype=np.float64) + 0.0  # Adding 0.0 turns -0.0 into 0.0.
        if points.size == 0:
            raise InputError("the deployment has no nodes")
        if points.ndim != 2 or points.shape[1] != 2:
            raise InputError(f"positions must have the shape (n, 2), not {points.shape}")
        is_sorted = labels is None
        if labels is None:
            ids = np.arange(len(points))
            labels = list(map(str, ids.tolist()))
        else:
            ids = _ids_of(labels)
        if not (usable := np.abs(points) <= LARGEST_COORDINATE).all():
            row = int(usable.all(axis=1).argmin())
            raise InputError(f"node {labels[row]} has no usable position: {tuple(points[row].tolist())}")
        given = tuple(inputs) if inputs and any(inputs) else None
        deployment = cls(tuple(labels), ids, points, range, lonlat, tuple(notes), given, trace)
        return deployment if is_sorted else deployment.take(np.argsort(ids))

    def take(self, rows: Ints) -> "Deployment":
        """These rows alone, with the ids that they would have in a file of their own."""
        listed = rows.tolist()
        labels = tuple(self.labels[row] for row in listed)
        ids = self.ids[rows] if len(rows) == len(self) else _ids_of(labels)
        if (np.diff(ids) < 0).any():  # Without the others, the labels may all be integers.
            return self.take(rows[np.argsort(ids)])
        inputs = self.inputs and tuple(self.inputs[row] for row in listed)
        return replace(
            self,
            labels=labels,
            ids=ids,
            xy=self.xy[rows],
            lonlat=None if self.lonlat is None else self.lonlat[rows],
            inputs=inputs if inputs and any(inputs) else None,
            trace=None if self.trace is None else self.trace.take(rows),
        )

    def moved_to(self, xy: Floats) -> "Deployment":
        """The same nodes elsewhere. Unlike `replace`, it keeps what has been worked out about their ids."""
        moved = copy(self)
        vars(moved).update(xy=xy, lonlat=None)
        return moved

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def names(self) -> list[Name]:
        """Per row, the id for JSON: integers where that changes no label, else the labels."""
        ids = self.ids.tolist()
        return list(ids if tuple(map(str, ids)) == self.labels else self.labels)

    @cached_property
    def row_of_id(self) -> dict[int, int]:
        return {node: row for row, node in enumerate(self.ids.tolist())}

    @cached_property
    def row_of_label(self) -> dict[str, int]:
        return {label: row for row, label in enumerate(self.labels)}

    def name_of(self, node: int) -> Name:
        """The output name of a `node.id`. An id that no node has is shown as it is, in the same type."""
        row = self.row_of_id.get(node)
        return type(self.names[0])(node) if row is None else self.names[row]

    def names_of(self, nodes: Sequence[int]) -> Sequence[Name]:
        return nodes if isinstance(self.names[0], int) else [self.name_of(node) for node in nodes]

    def find(self, label: str) -> int:
        """The row of the node that a user names."""
        if label not in self.row_of_label:
            nearest = get_close_matches(label[:200], self.labels[:_MOST_COMPARED], n=1) or self.labels
            if _INTEGER.fullmatch(label) and all(map(_INTEGER.fullmatch, self.labels)):
                nearest = [min(self.labels, key=lambda known: abs(int(known) - int(label)))]
            raise InputError(f"no node has the id {label!r}; did you mean {nearest[0]!r}?")
        return self.row_of_label[label]

    def lengths(self, pairs: Pairs) -> Floats:
        return distances(self.xy, pairs[:, 0], pairs[:, 1])

    def costs(self, pairs: Pairs) -> Floats:
        return self.cost.of(pairs, self.lengths(pairs))

    def within(self, pairs: Pairs, radius: float) -> Mask:
        """`plane.within` for each pair."""
        lengths, (inner, outer) = self.lengths(pairs), rim(radius)
        inside = lengths < outer
        if len(doubtful := (inside & (lengths > inner)).nonzero()[0]):
            inside[doubtful] = [within(a, b, radius) for a, b in self.xy[pairs[doubtful]].tolist()]
        return inside

    def spatial_order(self) -> Ints:
        """The rows strip by strip, so that work on neighbours stays in the processor's cache."""
        strip = np.empty(len(self), dtype=np.int64)
        strip[np.argsort(self.xy[:, 0], kind="stable")] = np.arange(len(self)) // (8 * math.isqrt(len(self)))
        return np.lexsort((self.xy[:, 1], strip))

    def noting(self, *notes: str) -> "Deployment":
        return replace(self, notes=self.notes + notes)


def distances(xy: Floats, u: Ints, v: Ints) -> Floats:
    """`plane.distance` from each row of `u` to that of `v`."""
    dx, dy = (xy.take(u, axis=0) - xy.take(v, axis=0)).T
    lengths: Floats = np.sqrt(dx * dx + dy * dy)
    return lengths


def _ids_of(labels: Sequence[str]) -> Ints:
    if len(set(labels)) < len(labels):
        raise InputError(f"the id {Counter(labels).most_common(1)[0][0]!r} is used more than once")
    if all(map(_INTEGER.fullmatch, labels)):
        values = list(map(int, labels))
        if len(set(values)) == len(values) and max(map(abs, values)) < 2**63:
            return np.array(values, dtype=np.int64)
    rank = {label: place for place, label in enumerate(sorted(labels))}
    return np.array([rank[label] for label in labels], dtype=np.int64)
