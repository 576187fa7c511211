"""One change point: a jump in the rate that a smooth trend does not explain.

The counts of a few dozen periods are fitted with ln λ = a + bt + c ln t, with and without a step at each edge. Tables
of chi-square would ignore that search, so the p-value comes from repeating it on counts that have no step.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from srgm_lib.data import FailureData, FailureTimes, Floats, check_is_data, increments
from srgm_lib.trend.scatter import earliness, log_earliness, period_means
from srgm_lib.trend.verdicts import SIGNIFICANCE

FEWEST_FAILURES = 10
FEWEST_PERIODS = 8  # twice the parameters, so that some are left to measure the scatter
PERIODS_OF_TIMES = 40
MOST_PERIODS = 120  # more are merged
_MARGIN = 0.1  # of the periods, at each end: a step there is a burst or a lull, which the control charts find
_SHORTLIST = 3  # edges that are fitted exactly, chosen by their score tests
_BATCHES = (99, 100, 300)  # of simulations
_ENOUGH = 25  # simulations that beat the data; with so many the p-value is above 0.05, whatever the rest give
_MOST_STEPS = 25
_RIDGE = 1e-6  # keeps a fit defined where one side of a step has no failure


@dataclass(frozen=True)
class ChangePoint:
    """The strongest jump in the failure rate."""

    p_value: float
    """The chance of so strong a jump somewhere, in a smooth trend with this much scatter. 1 with too few data."""
    time: float | None = None
    """Where the new rate starts. None when the p-value is above 0.05."""
    ratio: float | None = None
    """The rate just after that time, as a multiple of the rate just before it."""
    tested: bool = True
    """False with under 10 failures or 8 periods."""


def change_point(data: FailureData) -> ChangePoint:
    """Look for one jump in the rate. The same data always give the same answer."""
    check_is_data(data)
    if data.failures < FEWEST_FAILURES or data.end == 0:
        return ChangePoint(1.0, tested=False)
    ends, counts = _periods(data)
    if len(ends) < FEWEST_PERIODS:
        return ChangePoint(1.0, tested=False)
    search = _StepSearch(ends / data.end)
    found = search.best_steps(counts[None])
    p_value = _p_value(search, found)
    if p_value > SIGNIFICANCE:
        return ChangePoint(p_value)
    return ChangePoint(p_value, float(ends[int(found.edges[0]) - 1]), float(np.exp(found.log_ratios[0])))


def _periods(data: FailureData) -> tuple[Floats, Floats]:
    if isinstance(data, FailureTimes):
        ends = np.linspace(0, data.end, PERIODS_OF_TIMES + 1)[1:]
        return ends, increments(data.times.searchsorted(ends, side="right").astype(float))
    last = len(data.counts) - 1
    cuts = np.arange(last, -1, -(last // MOST_PERIODS + 1))[::-1]
    return data.period_ends[cuts], increments(data.counts.cumsum()[cuts])


@dataclass(frozen=True)
class _Steps:
    """The best step of each row of counts."""

    statistics: Floats  # the fall in deviance, over the dispersion
    edges: Floats  # the first period after the step
    log_ratios: Floats
    dispersions: Floats
    smooth: Floats  # the means with no step


class _StepSearch:
    def __init__(self, ends: Floats) -> None:
        periods = len(ends)
        terms = np.column_stack([np.ones(periods), period_means(ends, earliness), period_means(ends, log_earliness)])
        self._trend = np.linalg.qr(terms)[0] * np.sqrt(periods)  # the same curves, from columns that are not alike
        self._widths = increments(ends)
        margin = max(round(_MARGIN * periods), 2)
        self._edges = np.arange(margin, periods - margin + 1)
        self._steps = (np.arange(periods) >= self._edges[:, None]).astype(float)

    def best_steps(self, counts: Floats) -> _Steps:
        rows, periods = counts.shape
        steady = np.maximum(counts.sum(axis=1, keepdims=True), 0.5) * self._widths
        smooth, _ = _regress(counts, self._trend, steady)
        tried = np.argsort(-self._scores(counts, smooth), axis=1)[:, :_SHORTLIST]
        designs = np.empty((rows, _SHORTLIST, periods, 4))
        designs[..., :3], designs[..., 3] = self._trend, self._steps[tried]
        stepped, coefficients = _regress(counts[:, None], designs, smooth[:, None].repeat(_SHORTLIST, axis=1))
        falls = 2 * (_log_likelihood(counts[:, None], stepped) - _log_likelihood(counts, smooth)[:, None])
        best = np.arange(rows), falls.argmax(axis=1)
        pearson = ((counts - stepped[best]) ** 2 / stepped[best]).sum(axis=1)
        dispersions = np.maximum(pearson / (periods - 4), 1)
        edges = self._edges[tried[best]].astype(float)
        return _Steps(falls[best] / dispersions, edges, coefficients[best][:, 3], dispersions, smooth)

    def _scores(self, counts: Floats, smooth: Floats) -> Floats:
        """Each step's score test, which is close to its fall in deviance and needs no fit."""
        weighted = smooth[..., None] * self._trend
        overlaps = self._steps @ weighted
        inverse = np.linalg.inv(self._trend.T @ weighted + _RIDGE * np.eye(3))
        variances = smooth @ self._steps.T - ((overlaps @ inverse) * overlaps).sum(axis=-1)
        scores: Floats = ((counts - smooth) @ self._steps.T) ** 2 / np.maximum(variances, _RIDGE)
        return scores


def _regress(counts: Floats, designs: Floats, means: Floats) -> tuple[Floats, Floats]:
    """Many Poisson regressions at once, by Newton's method: their means, and how far each coefficient moved."""
    transposed, ridge = designs.swapaxes(-1, -2), _RIDGE * np.eye(designs.shape[-1])
    moved = np.zeros((*means.shape[:-1], designs.shape[-1], 1))
    for _ in range(_MOST_STEPS):
        slope = transposed @ (counts - means)[..., None]
        step = np.linalg.solve(transposed * means[..., None, :] @ designs + ridge, slope)
        change = (designs @ step)[..., 0]
        share = 2 / np.maximum(change.max(axis=-1, keepdims=True), 2)  # no mean rises over e² times in a step
        means, moved = np.maximum(means * np.exp(change * share), 1e-100), moved + step * share[..., None]
        if (slope * step).sum(axis=-2).max() < 0.02:  # twice the gain of this step, and the next gains far less
            break
    return means, moved[..., 0]


def _log_likelihood(counts: Floats, means: Floats) -> Floats:
    total: Floats = (xlogy(counts, means) - means).sum(axis=-1)
    return total


def _p_value(search: _StepSearch, found: _Steps) -> float:
    random, excess = np.random.default_rng(0), float(found.dispersions[0]) - 1
    beaten = tried = 0
    for size in _BATCHES:
        means = found.smooth.repeat(size, axis=0)
        simulated = random.poisson(random.gamma(means / excess, excess) if excess else means).astype(float)
        beaten += int((search.best_steps(simulated).statistics >= found.statistics[0]).sum())
        tried += size
        if beaten >= _ENOUGH:
            break
    return (beaten + 1) / (tried + 1)
