"""Carries out what a fault decided about a round's copies."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.faults.columns import Flight
from emulator.faults.copies import Copies, Message, keys_of
from node_agent.timers import NEVER
from topologies.dice import mix_arrays
from topologies.world.deployment import Floats, Ints, Mask

_LONGEST_DELAY = NEVER // 4


class Effect(NamedTuple):
    """What one fault did to each copy of a flight. A column is None where it did nothing of the kind."""

    lost: Mask | None
    twins: Ints | None
    delay: Ints | None
    """For a copy with twins, the longest."""
    place: Floats | None
    rewritten: dict[int, tuple[Message, Any]]
    """What `on_message` was given and returned, where that is no plain drop."""
    touched: Mask
    collided: Mask | None = None
    """Those of `lost` that are logged with the senders on the air."""


def effect_of(copies: Copies, covered: Ints | None, size: int) -> Effect | None:
    """`covered` says which copies of the whole flight the fault saw; None for all."""
    lost, twins, delay, place = copies._lost, copies._twins, copies._delay, copies._place
    collided, rewritten = copies._collided, copies._rewritten
    if covered is not None:
        lost, twins, delay, collided = (
            _spread(each, covered, size, 0) for each in (lost, twins, delay, collided)
        )
        place = _spread(place, covered, size, np.nan)
    marks = [column.astype(bool, copy=False) for column in (lost, twins, delay) if column is not None]
    if place is not None:
        marks.append(~np.isnan(place))
    if rewritten:
        if covered is not None:
            rewritten = dict(zip(covered[list(rewritten)].tolist(), rewritten.values(), strict=True))
        twins, delay = (np.zeros(size, dtype=np.int64) if each is None else each for each in (twins, delay))
        index = list(rewritten)
        twins[index] = [len(outcome) - 1 for _, outcome in rewritten.values()]
        delay[index] = [
            min(max(copy.delay for copy in outcome) - given.delay, _LONGEST_DELAY)
            for given, outcome in rewritten.values()
        ]
        marks.append(np.bincount(index, minlength=size) > 0)
    if not marks:
        return None
    touched = marks[0] if len(marks) == 1 else np.logical_or.reduce(marks)
    if not np.count_nonzero(touched):
        return None
    if lost is not None and twins is not None:
        twins = np.where(lost, 0, twins)
    return Effect(lost, twins, delay, place, rewritten, touched, collided)


def _spread(column: NDArray[Any] | None, covered: Ints, size: int, blank: float) -> NDArray[Any] | None:
    if column is None:
        return None
    whole = np.full(size, blank, dtype=column.dtype)
    whole[covered] = column
    return whole


def survivors(flight: Flight, effect: Effect, ids: Ints) -> Flight:
    if effect.delay is not None:
        delay = effect.delay if flight.delay is None else flight.delay + effect.delay
        flight.delay = np.minimum(delay, _LONGEST_DELAY)
    if effect.place is not None:
        moved = ~np.isnan(effect.place)
        flight.place = np.where(moved, effect.place, 0.0 if flight.place is None else flight.place)
        flight.shuffled = moved if flight.shuffled is None else flight.shuffled | moved
    if effect.twins is None:
        return flight if effect.lost is None else flight.take((~effect.lost).nonzero()[0])
    keys_of(flight, ids)
    counts = effect.twins + 1 if effect.lost is None else np.where(effect.lost, 0, effect.twins + 1)
    source = np.arange(len(flight)).repeat(counts)
    flight, firsts = flight.take(source), counts.cumsum() - counts
    if effect.rewritten:
        _rewrite(flight, effect, firsts.tolist(), ids)
    # Twins get keys of their own, so that later faults treat them apart.
    number = np.arange(len(flight)) - firsts[source]
    twins, keys = number.nonzero()[0], keys_of(flight, ids)
    keys[twins] = mix_arrays(keys[twins], number[twins])
    return flight


def _rewrite(flight: Flight, effect: Effect, firsts: list[int], ids: Ints) -> None:
    keys, delays = keys_of(flight, ids), flight.delay
    assert delays is not None
    changes = (
        (position, given, copy)
        for source, (given, outcome) in effect.rewritten.items()
        if effect.lost is None or not effect.lost[source]
        for position, copy in enumerate(outcome, firsts[source])
    )
    for position, before, after in changes:
        keys[position], delays[position] = after.key % 2**64, max(0, min(after.delay, _LONGEST_DELAY))
        if after.place != before.place:
            flight.place = np.zeros(len(flight)) if flight.place is None else flight.place
            flight.place[position] = after.place
            if flight.shuffled is not None:
                flight.shuffled[position] = False
        if after.frame is not before.frame or after.sender != before.sender:
            flight.forged = np.full(len(flight), None) if flight.forged is None else flight.forged
            flight.forged[position] = after
