"""Questions to a sorted array."""

import numpy as np
from numpy.typing import NDArray


def among(values: NDArray[np.int64], ordered: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Like `np.isin`, for a sorted second array."""
    if len(ordered) == 0:
        return np.zeros(len(values), dtype=bool)
    found: NDArray[np.bool_] = ordered.take(ordered.searchsorted(values), mode="clip") == values
    return found


def run_starts(ordered: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Marks the first of each run of equal values."""
    first = np.ones(len(ordered), dtype=bool)
    first[1:] = ordered[1:] != ordered[:-1]
    return first
