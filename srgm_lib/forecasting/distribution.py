"""One series' predictive distribution, and every figure that is read from it."""

from collections.abc import Mapping
from functools import cached_property
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import DataError, FailureData, Floats
from srgm_lib.forecasting.blend import NOW, Blend, Kind, Score
from srgm_lib.forecasting.count import TAILS, Band, Count, lengths_of_time
from srgm_lib.forecasting.course import HIGH, LOW, MIDDLE
from srgm_lib.forecasting.doubt import course_of
from srgm_lib.forecasting.effort import on_effort_clock
from srgm_lib.forecasting.lineage import Lineage
from srgm_lib.forecasting.pace import Pace
from srgm_lib.forecasting.steps import Steps

NEVER_RULED_OUT = 3  # failures: the "rule of three", the 95% bound on a count after none was seen
MOST_LATE_SHARE = 1 / 3  # of the failures to come, in the second half of the life; a steady rate has a half there


class Forecast:
    """What to expect after the end of observation. Made by `forecast`. All its times count from that end."""

    def __init__(
        self, steps: Steps, kind: Kind, *, _plan: Pace | None = None, _usual_effort: float | None = None
    ) -> None:
        self._steps, self._blend = steps, Blend(steps, kind)
        self.course = course_of(self._blend)
        self.usual_effort = _usual_effort  # per unit of time; None unless the data measure effort
        self.pace = _plan or steps.pace()

    @property
    def weights(self) -> Mapping[str, float]:
        """Each candidate's share of the blend."""
        names = (each.name for each in self._blend.candidates)
        return dict(zip(names, self._blend.weights[:, -1].tolist(), strict=True))

    @property
    def growth_weight(self) -> float:
        """The growth curves' share of the blend."""
        return float(self._blend.weights[:, -1] @ [each.kind == "growth" for each in self._blend.candidates])

    @property
    def method(self) -> str:
        """What the forecast mostly rests on, in words."""
        weights, steps = self.weights, self._steps
        leader = f"blend led by {max(weights, key=weights.__getitem__)}"
        if self.usual_effort:
            return f"{leader}, against test effort"
        lull = steps.activity(steps.origin_times[NOW], 4 * steps.week)[0] < 0.95
        return f"{leader}, less the year-end lull" if lull else leader

    def count(self, horizon: ArrayLike, *, after: ArrayLike = 0) -> Count:
        """The distribution of the failures in a time `horizon`, which starts `after` the end of observation."""
        start = lengths_of_time("after", after)
        end = start + lengths_of_time("horizon", horizon)
        return self.course.count(self.pace.exposure(start), self.pace.exposure(end))

    def failures(self, horizon: ArrayLike, *, after: ArrayLike = 0) -> Band:
        """New failures within `horizon`, with a 90% predictive interval."""
        return self.count(horizon, after=after).band()

    def reliability(self, mission_time: ArrayLike, *, after: ArrayLike = 0) -> Band:
        """The chance of no failure within `mission_time`. Its interval is that chance on 90% of the plausible rates."""
        missions, starts = lengths_of_time("mission_time", mission_time), lengths_of_time("after", after)
        start, end = self.pace.exposure(starts), self.pace.exposure(starts + missions)
        chance = np.exp(self.course.count(start, end).log_none())
        batches = self.course.batches() * self.course.expected(start, end)
        # However long the silence, it does not rule out a few failures in as long a time as was observed.
        most = np.maximum(batches[..., HIGH], NEVER_RULED_OUT * (end - start) / self._steps.edges[-1])
        return Band(chance, np.minimum(np.exp(-most), chance), np.maximum(np.exp(-batches[..., LOW]), chance))

    def intensity(self, ahead: ArrayLike = 0) -> Band:
        """The failures per unit of time at a time `ahead`, with a 90% interval."""
        times = lengths_of_time("ahead", ahead)
        rates = self.course.futures.at(self.pace.exposure(times).reshape(1, -1))[[MIDDLE, LOW, HIGH]]
        return Band(*(rates * self.pace.at(times.ravel())).reshape(3, *times.shape))

    def time_to_intensity(self, target: ArrayLike) -> Band:
        """The wait until the rate stays at or below `target`, with a 90% range. Infinity stands for never.

        The rate is that of usual use, so neither a holiday nor a cut in the test effort meets the target.
        """
        targets = np.asarray(target, dtype=float)
        if not np.all(targets > 0):
            raise DataError("target must be a rate above 0.")
        distances = self.course.unworsened.last_above(targets.ravel())[[MIDDLE, LOW, HIGH]]
        return Band(*self.pace.time(distances).reshape(3, *targets.shape))

    def wait(self, k: ArrayLike = 1) -> Band:
        """The median wait for the k-th next failure, with a 90% range. Infinity stands for never."""
        numbers = _whole_numbers(k)
        distances = np.append(0, np.geomspace(1e-9, 1, 300)) * self.course.life
        counts = self.course.count(0.0, distances)
        arrived = np.maximum.accumulate(1 - counts.at_most(numbers.reshape(-1, 1) - 1), axis=1)
        found = np.array([np.interp((0.5, *TAILS), chances, distances, right=np.inf) for chances in arrived])
        return Band(*self.pace.time(found.T).reshape(3, *numbers.shape))

    def never(self, k: ArrayLike = 1) -> Floats:
        """The chance that the k-th next failure does not come in the product's life."""
        return self.course.count(0.0, self.course.life).at_most(_whole_numbers(k) - 1)

    @cached_property
    def faults_left(self) -> Band:
        """The failures still to come in the product's life.

        All but `lower` are infinite unless they are running out, and are likely to be fewer than those already seen.
        """
        whole, late = (self.course.count(start, self.course.life) for start in (0.0, self.course.life / 2))
        band, endless, seen = whole.band(), np.array(np.inf), self._steps.failures_before(self._steps.edges[-1])
        in_sight = late.middle < MOST_LATE_SHARE * whole.middle and whole.middle < seen
        return band if in_sight else Band(endless, band.lower, endless)

    def effort(self, horizon: ArrayLike) -> Floats | None:
        """The test effort that is assumed within `horizon`. None unless the data measure effort."""
        exposure = self.pace.exposure(lengths_of_time("horizon", horizon))
        return None if self.usual_effort is None else self.usual_effort * exposure

    def scores(self, horizon: float) -> tuple[Score, ...]:
        """The blend, each candidate and the naive rule, tried from past moments with only the data before each."""
        expected = float(self.count(horizon).middle)
        return self._blend.scores(float(self.pace.exposure(horizon)) if self.usual_effort else horizon, expected)


def _whole_numbers(k: ArrayLike) -> Floats:
    numbers = np.asarray(k, dtype=float)
    if not np.all(np.isfinite(numbers) & (numbers >= 1) & (numbers == np.floor(numbers))):
        raise DataError("k must be a whole number, 1 or more.")
    return numbers


def forecast(
    data: FailureData,
    kind: Kind = "test",
    *,
    new_year: float | None = None,
    lineage: Lineage | None = None,
    planned_effort: ArrayLike | None = None,
) -> Forecast:
    """Forecast the failures after the end of observation.

    `kind` sets what is expected of a series until it has a record of its own: `test` is a test phase in any unit of
    time; `project` is a tracker's whole history, and `release` one release's, both in days.
    For data in days, `new_year` is the time of any 1 January, and allows for the lull around it.
    A release also learns from its `lineage`.
    Counts with effort are forecast against that effort. `planned_effort` is that of each coming period, of which the
    last goes on for good; the default is the usual effort so far.
    """
    if kind not in get_args(Kind):
        raise DataError(f"kind must be one of {', '.join(get_args(Kind))}, not {kind!r}.")
    if not data.failures or not data.end:
        raise DataError("A forecast needs at least one failure, and some time of observation.")
    if new_year is not None and (kind == "test" or not np.isfinite(new_year)):
        raise DataError("new_year must be a finite number of days, and needs kind 'project' or 'release'.")
    if lineage is not None and kind != "release":
        raise DataError("lineage needs kind 'release'.")
    if worked := on_effort_clock(data):  # the effort shows any lull itself, and the lineage is on another clock
        steps = Steps(worked.data, in_days=kind != "test")
        return Forecast(steps, kind, _plan=worked.pace(planned_effort), _usual_effort=worked.usual)
    if planned_effort is not None:
        raise DataError("planned_effort needs counts with the effort of each period.")
    return Forecast(Steps(data, in_days=kind != "test", new_year=new_year, lineage=lineage), kind)
