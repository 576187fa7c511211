"""The prospect of a release by the forecast's distribution. It knows only the future: an earlier time counts as now."""

import math

import numpy as np

from srgm_lib.data import FailureData, Floats
from srgm_lib.forecasting import Forecast
from srgm_lib.forecasting.course import MIDDLE, Rates
from srgm_lib.release.policy import ReleasePolicy
from srgm_lib.release.prospect import Prospect


class EachFuture(Prospect):
    """One row for each of the forecast's futures, taken as the truth."""

    def __init__(
        self, forecast: Forecast, data: FailureData, policy: ReleasePolicy, rates: Rates | None = None
    ) -> None:
        self._forecast, self._course, self._now, self._seen = forecast, forecast.course, data.end, data.failures
        self._rates = rates or forecast.course.unworsened
        super().__init__(policy, policy.end(data.end), len(self._rates.values))

    def found(self, t: Floats) -> Floats:
        return self._seen + self._rates.until(self._exposure(t))

    def mission_failures(self, t: Floats) -> Floats:
        assert self.policy.mission_time is not None
        share = float(self._share(self.policy.mission_time))
        return self._course.batches(share) * self._in_use(t, self.policy.mission_time)

    def intensity(self, t: Floats) -> Floats:
        rate = self.policy.field_detection_rate
        return self._rates.at(self._exposure(t)) if rate is None else rate * self._in_use(t, math.inf)

    def cost(self, t: Floats) -> Floats:
        assert self.policy.costs is not None
        (in_test, in_field, per_unit), t = self.policy.costs, np.maximum(t, self._now)
        return in_test * self.found(t) + in_field * self._in_use(t, np.maximum(self.end - t, 0)) + per_unit * t

    def _exposure(self, t: Floats) -> Floats:
        return self._forecast.pace.exposure(np.maximum(t - self._now, 0))

    def _stretch(self, t: Floats, use: Floats | float) -> tuple[Floats, Floats]:
        """The exposures between which lie the faults that a use from t on can meet."""
        start = self._exposure(t)
        if self.policy.field_detection_rate is not None:
            return start, np.maximum(start, self._course.life)
        if self._forecast.usual_effort:  # use is as hard as the usual testing, however little more of that is planned
            return start, start + use
        return start, self._exposure(np.maximum(t, self._now) + use)

    def _share(self, use: Floats | float) -> Floats | float:
        """How many of those faults it does meet."""
        rate = self.policy.field_detection_rate
        return 1.0 if rate is None else -np.expm1(-rate * use)

    def _in_use(self, t: Floats, use: Floats | float) -> Floats:
        start, end = self._stretch(t, use)
        return np.maximum(self._rates.until(end) - self._rates.until(start), 0) * self._share(use)


class Foreseen(EachFuture):
    """One row: the chance over all the futures, and the cost in the middle one."""

    def __init__(self, forecast: Forecast, data: FailureData, policy: ReleasePolicy) -> None:
        futures = forecast.course.futures
        super().__init__(forecast, data, policy, Rates(futures.distances, futures.values[[MIDDLE]]))

    def mission_failures(self, t: Floats) -> Floats:
        assert self.policy.mission_time is not None
        mission, now_and_t = self.policy.mission_time, np.hstack([[[self._now]], t])
        count = self._course.count(*self._stretch(now_and_t, mission), float(self._share(mission)))
        failures, middle = -count.log_none(), np.maximum(count.middle, 1e-300)
        # As in `Course.unworsened`, a later mission is no riskier than today's unless the middle future says so.
        return np.asarray(np.minimum(failures, failures[0, 0] * np.maximum(middle / middle[0, 0], 1))[:, 1:])
