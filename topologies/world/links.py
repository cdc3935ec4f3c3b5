"""Which pairs are in range, and the range and alpha that explain given links."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np

from topologies.errors import InputError
from topologies.geometry.plane import TOLERANCE, rim
from topologies.limits import DEFAULT_LIMITS, Limits
from topologies.world.deployment import LARGEST_COORDINATE, Deployment, Floats, Ints, Pairs

# Up to here, trying every pair costs less than importing SciPy.
_FEW_NODES = 400
_MOST = 0.9


def pairs_within(
    deployment: Deployment, radius: float, limits: Limits = DEFAULT_LIMITS, among: Ints | None = None
) -> Pairs:
    """Every pair for which `plane.within` holds; with `among`, which is sorted, of those rows only."""
    xy = deployment.xy if among is None else deployment.xy[among]
    n = len(xy)
    if n <= _FEW_NODES:
        rows = np.arange(n)
        pairs = np.array((rows[:, None] < rows).nonzero()).T
    else:
        # The tree rounds in its own way, so it looks a little further and the filter below decides.
        reach = rim(min(radius, 1e101))[1] * (1 + 1e-14)
        tree = _tree(xy, balanced_tree=False, compact_nodes=False)
        for count in _growing_counts(tree, reach, limits.links):
            limits.require("links", count, f"a range of {radius:g} gives at least {count:,} links")
        found = tree.query_pairs(reach, output_type="ndarray")
        pairs = np.column_stack(np.divmod(sorted_keys(found[:, 0] * n + found[:, 1], n), n))
    if among is not None:
        pairs = among[pairs]
    pairs = pairs.compress(deployment.within(pairs, radius), axis=0)
    limits.require("links", len(pairs), f"a range of {radius:g} gives {len(pairs):,} links")
    return pairs


def sorted_keys(keys: Ints, nodes: int) -> Ints:
    """Sorts numbers that each stand for a pair of rows. Short ones sort much faster."""
    if nodes * nodes < 2**31:
        return np.sort(keys.astype(np.int32)).astype(np.int64)
    return np.sort(keys)


def _tree(xy: Floats, **options: bool) -> Any:
    from scipy.spatial import KDTree

    return KDTree(xy, **options)


def _growing_counts(tree: Any, reach: float, ceiling: int) -> Iterator[int]:
    """Lower bounds on the number of pairs, up to the true one. None where it is surely under `ceiling`."""
    cells = np.floor(tree.data / max(reach, 1e-200))
    _, cell_of, crowds = np.unique(cells[:, 0] + 1j * cells[:, 1], return_inverse=True, return_counts=True)
    if 9 * int(crowds @ crowds) <= 2 * ceiling:  # A node's neighbours lie in nine cells.
        return
    ends, step = 0, max(64, ceiling // (4 * tree.n))
    crowded_first = np.lexsort((cell_of, -crowds[cell_of]))
    for start in range(0, tree.n, step):
        batch = tree.data[crowded_first[start : start + step]]
        ends += int(tree.query_ball_point(batch, reach, return_length=True).sum()) - len(batch)
        yield ends // 2


def joining_ranges(deployment: Deployment) -> tuple[float, tuple[float, int] | None]:
    """The longest edge of the Euclidean spanning tree, rounded up to two digits.

    If half of that range joins most nodes, also the least that does, and their count.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

    spots, crowds = np.unique(deployment.xy[:, 0] + 1j * deployment.xy[:, 1], return_counts=True)
    if len(spots) == 1:
        return 1.0, None
    u, v = _spanning_candidates(spots)
    graph = coo_array(
        (np.abs(spots[u] - spots[v]), (u.astype(np.int32), v.astype(np.int32))), (len(spots),) * 2
    )
    tree = minimum_spanning_tree(graph).tocoo()
    reach, most = _usable(_range_for(float(tree.max()), digits=2)), _MOST * len(deployment)

    def joined(radius: float) -> int:
        short = tree.data <= radius * TOLERANCE
        forest = coo_array((tree.data[short], (tree.row[short], tree.col[short])), tree.shape)
        return int(np.bincount(connected_components(forest, directed=False)[1], crowds).max())

    lengths = np.unique(tree.data[tree.data <= reach / 2])
    if not len(lengths) or joined(lengths[-1]) < most:
        return reach, None
    enough = _range_for(float(lengths[bisect_left(lengths, most, key=joined)]), digits=2)
    return reach, (enough, joined(enough))


def _spanning_candidates(spots: Any) -> tuple[Ints, Ints]:
    """Edges among sorted, distinct complex points that include a spanning tree close to the minimum."""
    from scipy.spatial import Delaunay

    n = len(spots)
    xy = np.column_stack([spots.real, spots.imag]) - (spots[0].real, spots[0].imag)
    # Far corners and Qhull's joggle remove every degeneracy; the corners block no edge of the tree.
    corners = [(-4.0, -4.0), (-4.0, 5.0), (5.0, -4.0), (6.0, 6.0)]
    triangles = Delaunay(np.vstack([xy / np.abs(xy).max(), corners]), qhull_options="QJ Qbb").simplices
    a, b, c = np.sort(triangles).astype(np.int64).T
    chain = np.arange(n - 1)
    u, v = np.concatenate([a, a, b, chain]), np.concatenate([b, c, c, chain + 1])
    keys = np.sort((u * n + v)[v < n])
    return np.divmod(keys[np.diff(keys, prepend=-1) > 0], n)


def fit_model(
    deployment: Deployment,
    pairs: Pairs,
    range: float | None,
    alpha: float | None,
    limits: Limits = DEFAULT_LIMITS,
) -> tuple[float, float]:
    """The range and alpha under which `pairs` are a quasi unit disk graph. Fits whichever is None.

    Alpha 0 makes no link certain, not even between nodes at one spot, and so fits any links.
    """
    limits.require("links", len(pairs), f"there are {len(pairs):,} links")
    lengths = deployment.lengths(pairs)
    longest = float(lengths.max(initial=0.0))
    gap, missing = _shortest_missing(deployment, pairs)

    def links_all_within(radius: float) -> bool:
        inner, outer = rim(radius)
        if not inner < gap < outer:
            return gap >= outer
        return len(pairs_within(deployment, radius, limits)) == int(deployment.within(pairs, radius).sum())

    if range is None:
        range = _usable(_fitted_range(longest, gap, lambda choice: links_all_within((alpha or 1.0) * choice)))
    elif (beyond := ~deployment.within(pairs, range)).any():
        u, v = (deployment.labels[row] for row in pairs[beyond][lengths[beyond].argmax()])
        raise InputError(
            f"the link between {u} and {v} is {longest:.10g} long, beyond the range of {range:.10g}; "
            f"use --range {_range_for(longest, digits=3):g}, or leave the range out to have it fitted"
        )
    if alpha == 0 or (alpha is None and gap == 0):
        return range, 0.0
    if links_all_within((alpha or 1.0) * range):
        return range, alpha or 1.0
    u, v = (deployment.labels[row] for row in missing)
    if gap == 0:
        raise InputError(
            f"nodes {u} and {v} are at one spot but have no link, which alpha {alpha:g} does not allow; "
            "use --alpha 0, or leave alpha out to have it fitted"
        )
    fitted = _rounded(gap / range / TOLERANCE**2, 3, ROUND_FLOOR)
    if alpha is not None:
        raise InputError(
            f"nodes {u} and {v} are {gap:.10g} apart but have no link, though alpha {alpha:g} and range "
            f"{range:.10g} link every pair within {alpha * range:.10g}; "
            f"use --alpha {fitted:g}, or leave alpha out to have it fitted"
        )
    return range, fitted


def _fitted_range(longest: float, gap: float, fits: Callable[[float], bool]) -> float:
    """Three digits, or more where rounding alone would make a missing pair certain."""
    if longest == 0:
        return _rounded(gap / 2, 1, ROUND_FLOOR) if 0 < gap < math.inf else 1.0
    choices = [_range_for(longest, digits) for digits in range(3, 12)]
    return next(filter(fits, choices), choices[0])


def _shortest_missing(deployment: Deployment, pairs: Pairs) -> tuple[float, list[int]]:
    """The length and rows of the closest pair without a link; infinite when every pair has one."""
    n = len(deployment)
    tree = _tree(deployment.xy)
    linked = np.append(pairs[:, 0] * n + pairs[:, 1], n * n)
    # Among a node's degree + 2 nearest, one is neither itself nor linked. Powers of two share a query.
    needed = 2 ** np.ceil(np.log2(np.bincount(pairs.ravel(), minlength=n) + 2)).astype(np.int64)
    best: tuple[float, list[int]] = (math.inf, [])
    for k in np.unique(needed).tolist():
        rows = np.flatnonzero(needed == k)
        nearest = tree.query(deployment.xy[rows], min(k, n))[1].reshape(len(rows), -1)
        u, v = np.minimum(rows[:, None], nearest).ravel(), np.maximum(rows[:, None], nearest).ravel()
        keys = u * n + v
        missing = np.column_stack([u, v])[(u != v) & (linked[np.searchsorted(linked, keys)] != keys)]
        if len(missing):
            lengths = deployment.lengths(missing)
            best = min(best, (float(lengths.min()), missing[lengths.argmin()].tolist()))
    return best


def _usable(range: float) -> float:
    """A chosen range has the limits of a given one: far beyond them, squared distances round to 0."""
    if not 1 / LARGEST_COORDINATE <= range <= LARGEST_COORDINATE:
        raise InputError(
            f"these nodes need a range of {range:g}, and a range must be between "
            f"{1 / LARGEST_COORDINATE:g} and {LARGEST_COORDINATE:g}; give the positions in other units"
        )
    return range


def _range_for(length: float, digits: int) -> float:
    # Spending half of the tolerance turns 10.000000000000002 into 10, not 11.
    return _rounded(length / math.sqrt(TOLERANCE), digits, ROUND_CEILING)


def _rounded(value: float, digits: int, direction: str) -> float:
    return float(Context(prec=digits, rounding=direction).create_decimal_from_float(value))
