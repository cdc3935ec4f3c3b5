"""Who decides which pairs between `alpha * range` and `range` are links."""

import inspect
import math
import traceback
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from random import Random
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from topologies.dice import Dice
from topologies.errors import InputError
from topologies.geometry.compiled import expect_links
from topologies.geometry.plane import TOLERANCE, Point
from topologies.limits import DEFAULT_LIMITS, Limits
from topologies.specs import Spec, convert, option_parameters, signature_of
from topologies.world.deployment import Deployment, Floats, Ints, Mask, Pairs
from topologies.world.links import pairs_within
from topologies.world.walls import blocked, scatter

_Array = TypeVar("_Array", bound=NDArray[Any])
_MOST_WALLS = 1_000_000


class Transmission(NamedTuple):
    sender: int
    to: int | None
    """None for a broadcast."""
    size: int
    payload: Any


@dataclass(frozen=True, eq=False)
class GreyZone:
    """What an adversary sees. Its arrays are read-only."""

    pairs: Ints
    """Shape (m, 2): the grey pairs as node ids, the smaller first, sorted."""
    lengths: Floats
    ends: Floats
    """Shape (m, 2, 2): pair, end, coordinate."""
    certain: Ints
    """The pairs of ids that are links whatever the adversary says."""
    range: float
    alpha: float
    round: int
    _deployment: Deployment = field(repr=False)
    _seed: int = field(repr=False)
    _start: Floats = field(repr=False)
    """The positions of round 0. Walls stay where they are when nodes move."""

    @cached_property
    def positions(self) -> Mapping[int, Point]:
        nodes = zip(self._deployment.ids.tolist(), self._deployment.xy.tolist(), strict=True)
        return MappingProxyType({node: (x, y) for node, (x, y) in nodes})

    @cached_property
    def random(self) -> Random:
        """For choices that belong to no pair. It depends on the seed and the round."""
        return Random(Dice(self._seed, "adversary").bits(self.round))

    def chance(self) -> Floats:
        """A number in [0, 1) for each grey pair, from the seed, its two ids and the round."""
        return Dice(self._seed, "grey links").uniforms(self.round, self.pairs[:, 0], self.pairs[:, 1])


def keep_all(zone: GreyZone) -> Mask:
    """Every grey pair is a link."""
    return np.ones(len(zone.pairs), dtype=bool)


def keep_none(zone: GreyZone) -> Mask:
    """No grey pair is a link."""
    return ~keep_all(zone)


def random(zone: GreyZone, p: float = 0.5) -> Mask:
    """Each grey pair is a link with probability p."""
    _require(0 <= p <= 1, f"p must be between 0 and 1, not {p:g}")
    return zone.chance() < p


def distance(zone: GreyZone, power: float = 1.0) -> Mask:
    """The probability of a link falls from 1 to 0 across the grey zone."""
    _require(power > 0, f"power must be greater than 0, not {power:g}")
    left = np.maximum(0.0, zone.range - zone.lengths) / (zone.range * (1 - zone.alpha) or 1.0)
    return zone.chance() < left**power


def walls(
    zone: GreyZone,
    count: int | None = None,
    length: float | None = None,
    x1: float | None = None,
    y1: float | None = None,
    x2: float | None = None,
    y2: float | None = None,
) -> Mask:
    """Random walls, or one from (x1, y1) to (x2, y2), block the grey links that cross them."""
    given = [value for value in (x1, y1, x2, y2) if value is not None]
    _require(len(given) in (0, 4), "a given wall needs all of x1, y1, x2 and y2")
    _require(not given or (x1, y1) != (x2, y2), "the two ends of the wall are one point")
    _require(0 <= (count or 0) <= _MOST_WALLS, f"count must be between 0 and {_MOST_WALLS:,}, not {count}")
    _require(length is None or length > 0, f"length must be greater than 0, not {length}")
    _require(max(map(abs, [length or 0, *given])) <= 1e100, "a wall must stay within 1e100 of the origin")
    if count is None:
        count = 0 if given else math.ceil(len(zone._deployment) / 25)
    segments = scatter(zone._start, zone.range, count, length or 2 * zone.range, zone.random)
    return ~blocked(zone.ends, np.vstack([segments, np.reshape(given, (-1, 2, 2))]), zone.range)


def detours(zone: GreyZone) -> list[tuple[int, int]]:
    """Keeps long grey links, and cuts the grey legs of the two-hop detours around them."""
    certain: defaultdict[int, set[int]] = defaultdict(set)
    undecided: defaultdict[int, set[int]] = defaultdict(set)
    for neighbours, pairs in ((certain, zone.certain), (undecided, zone.pairs)):
        for u, v in pairs.tolist():
            neighbours[u].add(v)
            neighbours[v].add(u)
    kept = []
    for u, v in zone.pairs[np.argsort(-zone.lengths, kind="stable")].tolist():
        if v in undecided[u]:
            kept.append((u, v))
            relays = (certain[u] | undecided[u]) & (certain[v] | undecided[v])
            for end in (u, v):
                for other in undecided[end] & (relays | {u, v}):
                    undecided[end].remove(other)
                    undecided[other].remove(end)
    return kept


def jammer(
    zone: GreyZone, traffic: Sequence[Transmission], fraction: float = 0.5, budget: int | None = None
) -> Mask:
    """Adaptive: cuts the grey links that carry the most bytes this round."""
    _require(0 <= fraction <= 1, f"fraction must be between 0 and 1, not {fraction:g}")
    _require((budget or 0) >= 0, f"budget must be at least 0, not {budget}")
    sent: Counter[tuple[int, int | None]] = Counter()
    for sender, to, size, _ in traffic:
        sent[sender, to] += size
    load = np.array([sent[u, None] + sent[v, None] + sent[u, v] + sent[v, u] for u, v in zone.pairs.tolist()])
    cuts = math.ceil(fraction * np.count_nonzero(load) / TOLERANCE)
    kept = keep_all(zone)
    kept[np.lexsort((zone.chance(), -load))[:cuts][:budget]] = False
    return kept


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise InputError(complaint)


ADVERSARIES: dict[str, Callable[..., Any]] = {
    "all": keep_all,
    "none": keep_none,
    "random": random,
    "distance": distance,
    "walls": walls,
    "detours": detours,
    "jammer": jammer,
}


class LinkChooser:
    """Asks an adversary for the links, and holds it to the grey zone."""

    candidates: Pairs
    """The pairs in range."""

    def __init__(
        self,
        deployment: Deployment,
        range: float,
        alpha: float,
        adversary: Callable[..., Any],
        spec: Spec,
        seed: int,
        limits: Limits = DEFAULT_LIMITS,
        among: Ints | None = None,
    ) -> None:
        """`among` has the rows that are there at the start, if not all are."""
        self._adversary = adversary
        self._subject = f"adversary {spec.name}"
        self._options = _bind(spec, adversary)
        self.adaptive = "traffic" in option_parameters(adversary, skip=1)
        afresh = convert(spec.options.get("each_round", "false"), bool, f"{spec.name}: each_round")
        self.each_round: bool = afresh or self.adaptive
        self._range, self._alpha, self._seed, self._start = range, alpha, seed, deployment.xy
        self._survey(deployment, pairs_within(deployment, range, limits, among))
        expect_links(len(self.candidates))
        # Asking now, even with nothing to choose, refuses bad options before the run starts.
        self._standing = self._ask(0, ())

    def move(self, deployment: Deployment, candidates: Pairs, moved: Mask) -> None:
        """Now these pairs are in range. `moved` marks the nodes that are elsewhere, have come or have gone.

        Unless it chooses each round, the adversary is asked as for round 0, so a pair's `chance` stays the
        same. A pair of which neither end has moved keeps its link or its lack of one, whatever the answer.
        """
        before, standing = self.candidates, self._standing
        if self._alpha == 1 and not self.each_round:
            self.candidates, self._standing = candidates, np.ones(len(candidates), dtype=bool)
            return
        self._survey(deployment, candidates)
        if not self.each_round:
            self._standing = self._ask(0, ())
            if not moved.all():
                was_still, is_still = (~moved[pairs].any(axis=1) for pairs in (before, candidates))
                self._standing[is_still] = standing[was_still]

    def choose(self, round: int = 0, traffic: Sequence[Transmission] = ()) -> Mask:
        """Which of `candidates` are links in this round."""
        if self.each_round and (round or traffic):
            return self._ask(round, traffic)
        return self._standing.copy()

    def _survey(self, deployment: Deployment, candidates: Pairs) -> None:
        self.candidates = candidates
        self._grey = ~deployment.within(candidates, self._alpha * self._range)
        grey, certain = candidates.compress(self._grey, axis=0), candidates.compress(~self._grey, axis=0)
        self._zone = GreyZone(
            pairs=_read_only(deployment.ids[grey]),
            lengths=_read_only(deployment.lengths(grey)),
            ends=_read_only(deployment.xy.take(grey, axis=0)),
            certain=_read_only(deployment.ids[certain]),
            range=self._range,
            alpha=self._alpha,
            round=0,
            _deployment=deployment,
            _seed=self._seed,
            _start=self._start,
        )

    def _ask(self, round: int, traffic: Sequence[Transmission]) -> Mask:
        seen = {"traffic": list(traffic)} if self.adaptive else {}
        try:
            answer = self._adversary(replace(self._zone, round=round), **seen, **self._options)
            if isinstance(answer, Iterable) and not isinstance(answer, np.ndarray | str):
                answer = list(answer)  # A generator's own code runs here.
            links = ~self._grey
            links[self._grey] = _as_mask(answer, self._zone)
        except InputError as error:
            raise InputError(f"{self._subject}: {error}") from None
        except Exception as error:
            lines = "".join(traceback.format_tb(error.__traceback__)[1:])
            raise InputError(
                f"{self._subject} raised in round {round}:\n{lines}{type(error).__name__}: {error}"
            ) from error
        return links


def _read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def _bind(spec: Spec, adversary: Callable[..., Any]) -> dict[str, Any]:
    """The spec's options, without the two names that the chooser fills."""
    if not signature_of(adversary).parameters or inspect.iscoroutinefunction(adversary):
        raise InputError(f"adversary {spec.name} must be a plain function of the grey zone: def name(zone)")

    parameters = option_parameters(adversary, skip=1)
    parameters.pop("traffic", None)
    parameters["each_round"] = inspect.Parameter("each_round", inspect.Parameter.KEYWORD_ONLY, default=False)
    return {key: value for key, value in spec.fill(parameters).items() if key != "each_round"}


def _as_mask(answer: Any, zone: GreyZone) -> Mask:
    wanted = f"it must return {len(zone.pairs)} booleans, one for each of zone.pairs, or the id pairs to keep"
    try:
        array = np.asarray(answer)
    except ValueError:
        raise InputError(f"{wanted}, not rows of different lengths") from None
    if array.dtype == bool and array.shape == zone.lengths.shape:
        return array
    if array.size == 0 and array.dtype != bool:
        return keep_none(zone)
    if array.ndim != 2 or array.shape[1] != 2 or array.dtype.kind not in "iu":
        got = f"{array.dtype} values of shape {array.shape}" if array.ndim else repr(answer)
        raise InputError(f"{wanted}, not {got}")
    place = {(u, v): index for index, (u, v) in enumerate(zone.pairs.tolist())}
    mask = keep_none(zone)
    for u, v in np.sort(array).tolist():
        if (u, v) not in place:
            raise InputError(f"it may choose grey pairs only, but {_why_not_grey(u, v, zone)}")
        mask[place[u, v]] = True
    return mask


def _why_not_grey(u: int, v: int, zone: GreyZone) -> str:
    for node in (u, v):
        if node not in zone.positions:
            return f"no node has the id {node}"
    name = zone._deployment.name_of
    return (
        f"{name(u)} and {name(v)} are {math.dist(zone.positions[u], zone.positions[v]):g} apart, "
        f"and the grey zone runs from {zone.alpha * zone.range:g} to {zone.range:g}"
    )
