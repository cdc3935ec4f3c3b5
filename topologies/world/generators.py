"""Synthetic deployments. Lengths are in radio ranges."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from topologies.dice import Dice
from topologies.errors import InputError, unknown_name
from topologies.limits import DEFAULT_LIMITS, Limits
from topologies.specs import Spec, option_parameters
from topologies.world.deployment import Deployment, Floats

_MAY_BE_ZERO = ("jitter", "spread", "width")
_SMALLEST, _LARGEST = 1e-50, 1e50


def uniform(dice: Dice, n: int = 100, degree: float = 20.0) -> Floats:
    """Random points in a square, sized for a mean degree."""
    side = _size_for(degree, n, lambda side: _chance_in_range(side, side))
    return _unit_square(dice, n) * side


def grid(
    dice: Dice, n: int = 100, spacing: float = 0.7, columns: int | None = None, jitter: float = 0.0
) -> Floats:
    """A square lattice, filled row by row."""
    y, x = np.divmod(np.arange(n), min(n, columns or math.isqrt(n - 1) + 1))
    lattice: Floats = np.column_stack([x, y]) * spacing
    return lattice + (2 * _unit_square(dice, n) - 1) * jitter if jitter else lattice


def clusters(
    dice: Dice, n: int = 100, count: int | None = None, spread: float = 0.4, spacing: float = 1.5
) -> Floats:
    """Gaussian clumps around random centres."""
    count = min(n, count or math.ceil(n / 20))
    centres = _unit_square(dice, count, draw=1) * spacing * math.sqrt(count)
    depth, turn = _unit_square(dice, n).T
    offsets = _polar(spread * np.sqrt(-2 * np.log1p(-depth)), turn)
    return centres[np.arange(n) % count] + offsets


def corridor(dice: Dice, n: int = 100, degree: float = 20.0, width: float = 1.0) -> Floats:
    """Random points in a long strip, sized for a mean degree."""
    length = _size_for(degree, n, lambda length: _chance_in_range(length, width))
    return _unit_square(dice, n) * np.array([length, width], dtype=np.float64)


def wheel(dice: Dice, n: int = 100, radius: float = 0.9) -> Floats:
    """A hub, node 0, and an evenly spaced rim."""
    return np.vstack([np.zeros(2), _polar(radius, np.linspace(0.0, 1.0, n - 1, endpoint=False))])


def ladder(dice: Dice, n: int = 100, length: float = 1.0, gap: float = 0.5) -> Floats:
    """Two close-packed rails in a fixed area."""
    rung, rail = np.divmod(np.arange(n), 2)
    return np.column_stack([rung / max(1, rung[-1]) * length, rail * gap])


def line(dice: Dice, n: int = 100, spacing: float = 0.9) -> Floats:
    """Nodes in a row, in id order."""
    return grid(dice, n, spacing, columns=n)


def ring(dice: Dice, n: int = 100, spacing: float = 0.9) -> Floats:
    """A cycle, in id order."""
    return _polar(spacing / (2 * math.sin(math.pi / max(n, 2))), np.arange(n) / n)


def clique(dice: Dice, n: int = 100, radius: float = 0.05) -> Floats:
    """A circle so small that all nodes hear each other."""
    return _polar(radius, np.arange(n) / n)


GENERATORS: dict[str, Callable[..., Floats]] = {
    "uniform": uniform,
    "grid": grid,
    "clusters": clusters,
    "corridor": corridor,
    "wheel": wheel,
    "ladder": ladder,
    "line": line,
    "ring": ring,
    "clique": clique,
}


def generate(spec: Spec, seed: int, limits: Limits = DEFAULT_LIMITS) -> Deployment:
    if spec.name not in GENERATORS:
        raise unknown_name("generator", spec.name, GENERATORS)
    generator = GENERATORS[spec.name]
    options = spec.bind(generator, skip=1)
    for key, value in options.items():
        _check_option(spec.name, key, value)
    n = options.get("n", option_parameters(generator)["n"].default)
    limits.require("nodes", n, f"{spec} has {n:,} nodes")
    return Deployment.of(generator(Dice(seed, "positions"), **options), range=1.0)


def _check_option(name: str, key: str, value: Any) -> None:
    if value < 0 or (value == 0 and key not in _MAY_BE_ZERO):
        wanted = "at least 0" if key in _MAY_BE_ZERO else "greater than 0"
        raise InputError(f"{name}: {key} must be {wanted}, not {value}")
    if value and not _SMALLEST <= value <= _LARGEST:
        raise InputError(f"{name}: {key} must be between {_SMALLEST} and {_LARGEST}, not {value}")


def _unit_square(dice: Dice, n: int, draw: int = 0) -> Floats:
    return dice.uniforms(draw, np.arange(n)[:, None], np.arange(2))


def _polar(radius: float | Floats, turns: Floats) -> Floats:
    angle = 2 * np.pi * turns
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _chance_in_range(length: float, width: float) -> float:
    """The probability that two random points of a rectangle are within 1, integrated over their dy."""
    top = min(1.0, width)
    share = top / width if width else 1.0
    steps = (np.arange(200) + 0.5) / 200
    dx = np.minimum(1.0, np.sqrt(1 - (steps * top) ** 2) / length)
    return float(np.mean(2 * share * (1 - steps * share) * dx * (2 - dx)))


def _size_for(degree: float, n: int, chance: Callable[[float], float]) -> float:
    """The size at which a node expects `degree` neighbours, or else as many as it can have."""
    wanted = min(degree / max(1, n - 1), chance(_SMALLEST) * (1 - 1e-9))
    low, high = _SMALLEST, _LARGEST
    while high > low * (1 + 1e-7):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if chance(middle) >= wanted else (low, middle)
    return float(f"{low:.5g}")
