"""The trend as it looked at each time, for plots."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from srgm_lib.data import FailureData, FailureTimes, Floats, check_is_data, increments

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class RunningTrend:
    """The trend as it looked at each failure, or at each period's end."""

    times: Floats
    failures: Floats
    laplace: Floats
    """The Laplace factor of the data so far. Beyond ±1.96 it shows a trend, if the failures are a Poisson process."""
    mean_gap: Floats
    """The mean time between failures so far. It rises as reliability grows."""

    def to_frame(self) -> "pd.DataFrame":
        """One row a time."""
        import pandas as pd

        return pd.DataFrame(vars(self)).rename(columns={"times": "time"}).set_index("time")


def running_trend(data: FailureData) -> RunningTrend:
    """The running Laplace factor and the running mean of the gaps, from the first point at which both exist."""
    check_is_data(data)
    times, so_far = data.cumulative()
    with np.errstate(all="ignore"):
        if isinstance(data, FailureTimes):
            earlier, sums = so_far - 1, times.cumsum() - times
            if data.failures and data.end > times[-1]:
                earlier, sums = np.append(earlier, data.failures), np.append(sums, times.sum())
                times, so_far = np.append(times, data.end), np.append(so_far, data.failures)
            factors = (sums / (earlier * times) - 0.5) * np.sqrt(12 * earlier)
        else:
            ends = times / data.end
            widths = increments(ends)
            variance = (ends**3 - (widths**3).cumsum()) / (12 * ends)
            factors = ((data.counts * (ends - widths / 2)).cumsum() - so_far * ends / 2) / np.sqrt(so_far * variance)
            factors[0] = np.nan
    known = np.isfinite(factors)
    return RunningTrend(times[known], so_far[known], factors[known], times[known] / so_far[known])
