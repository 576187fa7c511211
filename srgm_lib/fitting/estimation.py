"""From a model and data to a curve, by the model's own method; or the reason why there is none."""

import copy
import math
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from srgm_lib.curves import Curve, Draws, named
from srgm_lib.data import FailureCounts, FailureData, FailureTimes
from srgm_lib.fitting.effort_limits import Named, combine
from srgm_lib.fitting.goodness import Goodness, goodness
from srgm_lib.fitting.intervals import Interval, parameter_intervals, remaining_interval
from srgm_lib.fitting.least_squares import Squares
from srgm_lib.fitting.likelihood import MOST_GAPS, Likelihood, OfGaps, likelihood
from srgm_lib.fitting.regions import Parameters, Region, region
from srgm_lib.fitting.search import Search, Summit
from srgm_lib.models.classic import GOEL_OKUMOTO
from srgm_lib.models.declaration import Model

_OUT_OF_RANGE = (
    "its parameters are too large or too small to compute with; a unit of time near the data's span may help"
)
_EFFORT_LIMITS = {"constant_rate": "a straight line", "power_law": "a power law", "exponential_curve": "an exponential"}


class NoEstimate(Exception):
    """The data give this model no curve. The text says why."""


class _Part(NamedTuple):
    """One search's result."""

    summit: Summit
    search: Search
    parameters: Parameters

    @property
    def named(self) -> Named:
        return self.summit.model.stands_for or self.summit.model.name, self.parameters

    def region(self, dispersion: float) -> Region:
        return region(self.summit, self.search, dispersion)


class Estimate:
    """A best curve, and how sure it is. Models that tend to the same curve share one."""

    def __init__(self, data: FailureData, failures: _Part, effort: _Part | None = None, effort_model: str = "") -> None:
        self.data, self.failures, self.effort, self.effort_model = data, failures, effort, effort_model
        name, parameters = self._combined(failures.parameters)
        self.curve = Curve(name, {key: float(value) for key, value in parameters.items()})

    @property
    def log_likelihood(self) -> float | None:
        summit = self.failures.summit
        return None if summit.model.method == "least_squares" else summit.peak.value

    def limit_reason(self, model: Model) -> str | None:
        """What the model tends to. None at an interior maximum."""
        reached, open_end = self.failures.summit.model, self.failures.summit.open_end
        if self.effort:
            steps = []
            if self.effort.summit.model is not model.effort:
                steps.append(f"the effort curve tends to {_EFFORT_LIMITS[self.effort.named[0]]}")
            if reached is not GOEL_OKUMOTO:
                steps.append("failures per unit of effort do not fall")
            return f"{' and '.join(steps)}, so it tends to {self.curve.model}" if steps else None
        if reached is not model:
            held = "".join(f" with {name} = {value:g}" for name, value in reached.held.items())
            return f"tends to {self.failures.named[0]}{held}" + (f", with {open_end}" if open_end else "")
        return f"tends to a curve with {open_end}" if open_end else None

    @cached_property
    @np.errstate(all="ignore")
    def goodness(self) -> Goodness:
        model = self.failures.summit.model
        return goodness(self.curve, self.data, len(model.parameters) + len(model.held), len(model.parameters))

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        return parameter_intervals(self.curve, self._edges)

    @np.errstate(all="ignore")
    def remaining_faults(self) -> Interval:
        if self.failures.summit.model.gaps:  # its total is a count of faults, and not the mean of one
            total = np.subtract(self.intervals[self.failures.summit.model.parameters[0]], self.data.failures)
            return Interval(float(total[0]), float(np.floor(total[1])), float(np.ceil(total[2])))
        return remaining_interval(self.curve, self._edges[0], self.data, self.goodness.dispersion)

    @np.errstate(all="ignore")
    def draws(self, random: np.random.Generator, count: int) -> Draws:
        """A draw whose curve overflows gives way to the best curve."""
        name, drawn = self._combined(self._region.draw(random, count))
        drawn = {key: np.broadcast_to(values, (count, 1)) for key, values in drawn.items()}
        sound = np.isfinite(Draws(name, drawn).mean_value([self.data.end]))
        return Draws(name, {key: np.where(sound, drawn[key], best) for key, best in self.curve.parameters.items()})

    @cached_property
    def _region(self) -> Region:
        return self.failures.region(self.goodness.dispersion)

    @cached_property
    @np.errstate(all="ignore")
    def _edges(self) -> list[Parameters]:
        """Points round the 90% region: that of the failures first, then that of the effort curve if there is one."""
        found = [self._combined(self._region.edge())[1]]
        if self.effort:
            effort = self.effort.region(_effort_dispersion(self.effort)).edge()
            found.append(combine(self.effort_model, self.failures.named, (self.effort.named[0], effort))[1])
        return found

    def _combined(self, parameters: Parameters) -> Named:
        growth = self.failures.named[0], parameters
        return combine(self.effort_model, growth, self.effort.named) if self.effort else growth


class _Estimator:
    """All that has been worked out from one data set."""

    def __init__(self, data: FailureData) -> None:
        self._data = copy.copy(data)  # the original is this object's key, and must be free to go
        self._searches: dict[str, Search] = {}
        self._estimates: dict[Model, Estimate] = {}

    def estimate(self, model: Model) -> Estimate:
        data = self._data
        if model.effort:
            if model not in self._estimates:
                self._estimates[model] = _with_effort(model, model.effort, data)
            return self._estimates[model]
        if model.method not in self._searches:
            self._searches[model.method] = Search(_objective(model, data))
        search = self._searches[model.method]
        reached = search.best(model).model
        if reached not in self._estimates:
            self._estimates[reached] = Estimate(data, _part(model, search))
        return self._estimates[reached]


_estimators: WeakKeyDictionary[FailureData, _Estimator] = WeakKeyDictionary()


@np.errstate(all="ignore")  # the search meets overflow on its way, and steps back
def estimate(model: Model, data: FailureData) -> Estimate:
    """Raises NoEstimate."""
    _check_suits(model, data)
    if (estimator := _estimators.get(data)) is None:
        estimator = _estimators[data] = _Estimator(data)
    return estimator.estimate(model)


def _objective(model: Model, data: FailureData) -> Likelihood | Squares:
    if model.gaps:
        assert isinstance(data, FailureTimes)
        return OfGaps(data)
    return likelihood(data) if model.method == "likelihood" else Squares(*data.cumulative())


def _check_suits(model: Model, data: FailureData) -> None:
    if model.gaps and not isinstance(data, FailureTimes):
        raise NoEstimate("needs an undated log with the time of each failure")
    if model.gaps and data.failures > MOST_GAPS:
        raise NoEstimate(f"takes at most {MOST_GAPS:,} failures")
    if data.end == 0:
        raise NoEstimate("no time was observed; give an end after 0")
    if isinstance(data, FailureTimes):
        if data.times[0] == data.times[-1] and model.axes:
            raise NoEstimate("every failure is at the same time, which gives a curve no shape")
        if data.times[0] == 0 and not model.regular_at_zero:
            raise NoEstimate(
                "its intensity at time 0 is zero or infinite, so a failure at time 0 has no likelihood; "
                "start the clock earlier, or count failures per period"
            )
        return
    needed = len((model.effort or model).parameters)
    if len(data.counts) < needed:
        raise NoEstimate(f"needs at least {needed} periods")
    busy = data.counts.nonzero()[0]
    if len(busy) == 1 and (model.axes or model.effort):
        raise NoEstimate("every failure is in one period, which gives a curve no shape; use shorter periods")
    if busy[-1] - busy[0] == 1 and len(model.axes) > 1:
        raise NoEstimate("every failure is in two adjacent periods, too few for this model; use shorter periods")


def _part(model: Model, search: Search, subject: str = "failures are") -> _Part:
    summit = search.best(model)
    if summit.peak.value == -math.inf:
        raise NoEstimate(_OUT_OF_RANGE)
    if summit.stranded:
        raise NoEstimate(f"the {subject} so concentrated in time that the curve tends to a single step")
    parameters = named(summit.model, search.objective.values_at(summit.model, summit.peak.point))
    for name, value in parameters.items():
        ceiling = 1 if name in summit.model.fractions else 1e300
        if not (abs(value) < ceiling if name in summit.model.signed else 1e-300 < value < ceiling):
            raise NoEstimate(_OUT_OF_RANGE)
    return _Part(summit, search, parameters)


def _with_effort(model: Model, effort_curve: Model, data: FailureData) -> Estimate:
    if not isinstance(data, FailureCounts) or data.effort is None or not data.effort.any():
        raise NoEstimate("needs failures per period, with the test effort spent in each")
    effort = _part(effort_curve, Search(Squares(data.period_ends, data.effort.cumsum())), "effort is")
    scale, *rest = (effort.parameters[name] for name in effort.summit.model.parameters)
    fitted = scale * effort.summit.model.shape(np.concatenate(([0.0], data.period_ends)), *rest)
    clock = fitted[1:] - fitted[0]
    moving = np.diff(clock, prepend=0.0) > 0
    if data.counts[~moving].any():
        raise NoEstimate("there are failures in periods to which its effort curve gives no effort")
    in_effort = FailureCounts(clock[moving], data.counts[moving])
    return Estimate(data, _part(GOEL_OKUMOTO, Search(likelihood(in_effort))), effort, model.name)


def _effort_dispersion(effort: _Part) -> float:
    """The variance of a period's effort about the curve, for each unit of effort."""
    squares = effort.search.objective
    assert isinstance(squares, Squares)
    model = effort.summit.model
    scale, *rest = (effort.parameters[name] for name in model.parameters)
    errors = np.diff(squares.totals - scale * model.shape(squares.times, *rest), prepend=0.0)
    spare = max(len(errors) - len(model.parameters), 1)
    return float(errors @ errors / squares.totals[-1] * len(errors) / spare)
