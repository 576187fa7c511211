"""The exposure to failure that the coming time brings: less at the year end, and in a test as much as its effort."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import Floats

_EVER = 1e120  # beyond any time asked for


@dataclass(frozen=True)
class Pace:
    """Exposure against the time since the end of observation, straight between the points."""

    times: Floats
    exposures: Floats

    @classmethod
    def of(cls, lengths: ArrayLike = (), paces: ArrayLike = (), then: float = 1.0) -> Self:
        """Stretches of these lengths, each at its exposure per unit of time, and `then` for good."""
        spans = np.append(lengths, _EVER)
        return cls(np.append(0, spans.cumsum()), np.append(0, (spans * np.append(paces, then)).cumsum()))

    def exposure(self, ahead: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(ahead, dtype=float), self.times, self.exposures))

    def time(self, exposure: ArrayLike) -> Floats:
        """When this much has been reached. Infinity stays infinite."""
        return np.asarray(np.interp(np.asarray(exposure, dtype=float), self.exposures, self.times, right=np.inf))

    def at(self, ahead: Floats) -> Floats:
        """The exposure per unit of time."""
        paces = np.diff(self.exposures) / np.diff(self.times)
        return np.asarray(paces[self.times[1:-1].searchsorted(ahead, side="right")])
