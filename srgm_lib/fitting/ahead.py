"""The time from which something holds for good, such as a target intensity or a number of failures."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import Floats

# In units of the time observed: close together where an S-shaped curve may peak, and then out to where all is settled.
_TIMES = np.unique(
    np.concatenate([np.linspace(0, 4, 801), np.geomspace(1e-12, 1e3, 601), np.geomspace(1e3, 1e100, 98)])
)
_ZOOMS = 6  # of 64 times each, which gives about ten digits


def time_from_which(holds: Callable[[Floats], NDArray[np.bool_]], observed: float) -> float:
    """0 if it always holds, and infinity if it does not in the end."""
    times = _TIMES * observed
    missed = np.flatnonzero(~holds(times))
    if not len(missed):
        return 0.0
    if missed[-1] == len(times) - 1:
        return math.inf
    for _ in range(_ZOOMS):
        last = int(missed.max(initial=0))
        times = np.linspace(times[last], times[last + 1], 65)
        missed = np.flatnonzero(~holds(times[:-1]))
    return float(times[missed.max(initial=0) + 1])
