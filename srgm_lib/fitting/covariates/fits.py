"""One hazard fitted with some columns of test activity, and the choice among all of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import DataError, FailureCounts, Floats, checked_column
from srgm_lib.fitting.covariates.likelihood import LOWEST_LEVEL, STRONGEST, CoxLikelihood
from srgm_lib.fitting.fits import FEWEST_FAILURES, Status
from srgm_lib.fitting.intervals import Interval
from srgm_lib.fitting.newton import Peak
from srgm_lib.fitting.regions import Z90
from srgm_lib.fitting.search import SMALLEST_GAIN
from srgm_lib.models.hazards import HAZARDS

SPARE_PERIODS = 2  # beyond the parameters, to measure the scatter by
EVERY_SUBSET = 4  # of up to this many columns is tried; with more, they are added one at a time
_ALIKE = 1e-6  # columns whose correlation matrix has an eigenvalue under this cannot be told apart


@dataclass(frozen=True, eq=False)
class CovariateFit:
    """The discrete Cox model, with one baseline hazard and some columns of test activity."""

    hazard: str
    data: FailureCounts = field(repr=False)
    columns: Mapping[str, Floats] = field(repr=False)
    status: Status
    """'limit' when the faults show no sign of running out."""
    reason: str | None = None
    log_likelihood: float | None = None
    total_faults: float | None = None
    """ω. Infinite at a limit."""
    b: float | None = None
    """The hazard's parameter."""
    effects: Mapping[str, Interval] = field(default_factory=dict)
    """Each column's β: what one more unit adds to ln g. Its 90% interval is widened by the dispersion."""
    fitted: Floats | None = field(default=None, repr=False)
    """The failures expected in each period."""
    dispersion: float = 1.0
    delta_aic: float | None = None
    """From `choose_covariates`: AIC allowing for the scatter, less the best fit's."""
    _left: float = field(default=0.0, repr=False)  # finite even at a limit, where it is vast and the risk is tiny
    _next_risk: float = field(default=0.0, repr=False)  # ln(−ln(1 − h)) of the next period

    @property
    def free_parameters(self) -> int:
        return 2 + len(self.columns)

    @property
    def aic(self) -> float | None:
        return None if self.log_likelihood is None else 2 * self.free_parameters - 2 * self.log_likelihood

    @property
    def remaining_faults(self) -> float | None:
        """ω less the failures seen, if this model is right. None unless the status is 'ok'."""
        return self._left if self.status == "ok" else None

    def next_period(self, activity: Mapping[str, float]) -> float:
        """The failures expected in the next period, with these amounts of activity. One left out is 0."""
        if self.log_likelihood is None:
            raise ValueError(f"{self.hazard} has no fit: {self.reason}")
        if unknown := activity.keys() - self.columns.keys():
            raise ValueError(f"The fit has no column {min(unknown)!r}. It has: {', '.join(self.columns) or 'none'}")
        risk = self._next_risk + sum(self.effects[name].estimate * amount for name, amount in activity.items())
        return -self._left * math.expm1(-math.exp(min(risk, 700)))

    def push_to_find(self, failures: float) -> float:
        """The β · x at which the next period expects this many failures. Infinite if there are not so many left."""
        return math.log(-math.log1p(-failures / self._left)) - self._next_risk if failures < self._left else math.inf


def fit_covariates(hazard: str, counts: FailureCounts, columns: Mapping[str, ArrayLike]) -> CovariateFit:
    """Fit `geometric`, `negative_binomial` or `discrete_weibull`, with each column's amount in each period.

    Each period is one step, whatever its length. Data that cannot support the fit give a status and a reason.
    """
    if hazard not in HAZARDS:
        raise ValueError(f"{hazard!r} is not a hazard. They are: {', '.join(HAZARDS)}")
    return _fit(hazard, counts, _checked(counts, columns))


def choose_covariates(
    counts: FailureCounts, columns: Mapping[str, ArrayLike], *, keep_all: bool = False
) -> list[CovariateFit]:
    """Fits of each hazard with each choice of columns, the best first. Those with no likelihood come last.

    With `keep_all`, every fit has every column, and only the hazard is chosen.
    """
    known = _checked(counts, columns)

    def fits_with(choices: Sequence[Sequence[str]]) -> list[CovariateFit]:
        return [_fit(hazard, counts, {name: known[name] for name in names}) for names in choices for hazard in HAZARDS]

    if keep_all:
        return _ranked(fits_with([list(known)]))
    if len(known) <= EVERY_SUBSET:
        return _ranked(fits_with([names for size in range(len(known) + 1) for names in combinations(known, size)]))
    tried, chosen = fits_with([()]), list[str]()
    while True:
        tried = _ranked(tried + fits_with([[*chosen, name] for name in known if name not in chosen]))
        if len(tried[0].columns) <= len(chosen):
            return tried
        chosen = list(tried[0].columns)


def _ranked(fits: list[CovariateFit]) -> list[CovariateFit]:
    """As the growth models are: by AIC, with each log-likelihood divided by the best fit's dispersion."""
    usable = {each: each.log_likelihood for each in fits if each.log_likelihood is not None}
    if not usable:
        return fits
    dispersion = min(usable, key=lambda each: each.free_parameters - usable[each]).dispersion
    scores = {each: 2 * each.free_parameters - 2 * value / dispersion for each, value in usable.items()}
    best = min(scores.values())
    ranked = [replace(each, delta_aic=scores[each] - best) for each in sorted(scores, key=scores.__getitem__)]
    return ranked + [each for each in fits if each not in usable]


def _checked(counts: FailureCounts, columns: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    if not isinstance(counts, FailureCounts):
        raise TypeError(f"Covariates need FailureCounts, not {type(counts).__name__}")
    checked = {str(name): checked_column(str(name), values) for name, values in columns.items()}
    for name, values in checked.items():
        if len(values) != len(counts.counts):
            raise DataError(
                f"There are {len(counts.counts)} periods but {len(values)} values of {name}. Give one each."
            )
    return checked


def _obstacle(data: FailureCounts, columns: Mapping[str, Floats]) -> tuple[Status, str] | None:
    parameters = 2 + len(columns)
    if data.failures < (needed := max(FEWEST_FAILURES, parameters + 1)):
        return "too_few_failures", f"needs at least {needed} failures"
    if len(data.counts) < parameters + SPARE_PERIODS:
        return "failed", f"needs at least {parameters + SPARE_PERIODS} periods"
    if np.count_nonzero(data.counts) == 1:
        return "failed", "every failure is in one period"
    if steady := [name for name, values in columns.items() if not np.ptp(values)]:
        return "failed", f"{steady[0]} is the same in every period, so its effect cannot be seen"
    if len(columns) > 1 and np.linalg.eigvalsh(np.corrcoef(list(columns.values())))[0] < _ALIKE:
        return "failed", "one column follows from the others, so their effects cannot be told apart"
    return None


@np.errstate(all="ignore")  # the search meets overflow on its way, and steps back
def _fit(hazard: str, data: FailureCounts, columns: Mapping[str, Floats]) -> CovariateFit:
    if obstacle := _obstacle(data, columns):
        return CovariateFit(hazard, data, columns, *obstacle)
    periods = len(data.counts)
    likelihood = CoxLikelihood(HAZARDS[hazard], data, np.reshape(list(columns.values()), (len(columns), periods)))
    peak = likelihood.peak()
    if peak.value == -math.inf or any(abs(each) >= STRONGEST for each in peak.point[1:]):
        return CovariateFit(hazard, data, columns, "failed", "the failures all go with the extremes of one column")
    point = np.array(peak.point)[:, None, None]
    endless = np.concatenate([np.full((1, 1, 1), LOWEST_LEVEL), point[1:]])
    is_limit = bool(likelihood(endless)[0] > peak.value - SMALLEST_GAIN)
    log_shares, found = likelihood.shares(point)
    total, level = data.failures / float(found[0]), likelihood.level(point).item()
    fitted = total * np.exp(log_shares[0])
    pearson = float(((data.counts - fitted) ** 2 / np.maximum(fitted, _least_mean(data))).sum())
    dispersion = max(pearson / (periods - 2 - len(columns)), 1.0)
    return CovariateFit(
        hazard,
        data,
        columns,
        "limit" if is_limit else "ok",
        "the faults show no sign of running out" if is_limit else None,
        peak.value,
        math.inf if is_limit else total,
        float(HAZARDS[hazard].b(level)),
        dict(zip(columns, _effects(peak, likelihood.spreads, dispersion, is_limit), strict=True)),
        fitted,
        dispersion,
        _left=total - data.failures,
        _next_risk=float(HAZARDS[hazard].log_risk(periods + 1, level)),
    )


def _least_mean(data: FailureCounts) -> float:
    """One failure in a period that expects next to none must not pass for a vast scatter."""
    return min(0.5, data.failures / len(data.counts))


def _effects(peak: Peak, spreads: Floats, dispersion: float, is_limit: bool) -> list[Interval]:
    """By the normal approximation. At a limit the level no longer matters, and is left out."""
    curvature = np.array(peak.curvature)[is_limit:, is_limit:]
    variances = np.linalg.pinv(curvature, hermitian=True).diagonal()[not is_limit :]
    margins = Z90 * np.sqrt(np.where(variances > 0, variances * dispersion, np.inf)) / spreads
    estimates = np.array(peak.point[1:]) / spreads
    return [Interval(*row) for row in np.column_stack([estimates, estimates - margins, estimates + margins]).tolist()]
