"""One model fitted to one data set, and all that follows from the fit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc

from srgm_lib.curves import Curve, Draws
from srgm_lib.data import FailureData, Floats, check_is_data
from srgm_lib.fitting.ahead import time_from_which
from srgm_lib.fitting.estimation import Estimate, NoEstimate, estimate
from srgm_lib.fitting.goodness import Goodness
from srgm_lib.fitting.intervals import Interval
from srgm_lib.forecasting.count import TAILS, Band, Count, lengths_of_time
from srgm_lib.models import CURVES, model_named
from srgm_lib.models.classic import flexible_weibull_with
from srgm_lib.models.declaration import GapLaw, Model

if TYPE_CHECKING:
    import pandas as pd

FEWEST_FAILURES = 3

Status = Literal["ok", "limit", "too_few_failures", "failed"]


@dataclass(frozen=True, eq=False)
class Fit:
    """One model fitted to one data set. Statistics are worked out when first asked for."""

    model: str
    data: FailureData = field(repr=False)
    status: Status
    reason: str | None = None
    """Why the status is not 'ok'."""
    curve: Curve | None = None
    """The best curve; at a limit, that of the simpler model. None when there is no fit."""
    log_likelihood: float | None = None
    """None for the least-squares curves, as are `aic` and `bic`."""
    fixed_beta: float | None = field(default=None, repr=False)
    """The `beta` that `flexible_weibull` was told to hold."""

    @property
    def parameters(self) -> Mapping[str, float]:
        """The parameters of `curve`."""
        return self.curve.parameters if self.curve else {}

    @property
    def limit_model(self) -> str | None:
        """The simpler model that this one tends to, whose curve and parameters the fit then has."""
        return self.curve.model if self.curve and self.curve.model != self.model else None

    @property
    def free_parameters(self) -> int:
        """How many parameters are fitted to the failures. An effort curve is fitted to the effort alone."""
        return 2 if self._declared.effort else len(self._declared.parameters)

    @property
    def aic(self) -> float | None:
        return self._penalised(2)

    @property
    def bic(self) -> float | None:
        """With the number of failures for the sample's size."""
        return self._penalised(math.log(max(self.data.failures, 1)))

    @cached_property
    def goodness(self) -> Goodness:
        """MSE, R², Kolmogorov-Smirnov and chi-square."""
        return self._estimate.goodness if self.curve else Goodness()

    @property
    def dispersion(self) -> float:
        """The scatter about the curve, as a multiple of a Poisson process's variance. At least 1."""
        return self.goodness.dispersion

    @cached_property
    def intervals(self) -> Mapping[str, Interval]:
        """Each parameter with its 90% profile-likelihood interval, widened by the dispersion."""
        return dict(self._estimate.intervals) if self.curve else {}

    @cached_property
    def remaining_faults(self) -> Interval | None:
        """The faults not yet found at the end of observation, if this model is right.

        None unless the model is finite and the status is 'ok'. Real projects often outrun this interval, because no
        model is right: `Comparison.remaining_faults` allows for that.
        """
        return self._estimate.remaining_faults() if self.status == "ok" and self._usable().finite else None

    def mean_value(self, t: ArrayLike) -> Floats:
        """m(t): the failures expected by time t."""
        return self._usable().mean_value(t)

    def intensity(self, t: ArrayLike) -> Floats:
        """λ(t): the failures expected per unit of time at t."""
        return self._usable().intensity(t)

    def mtbf(self, t: ArrayLike) -> Floats:
        """The mean time between failures at t: 1 / λ(t)."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self.intensity(t)

    def detection_rate(self, t: ArrayLike) -> Floats:
        """The rate at which each remaining fault is found: λ(t) / (a - m(t)). Only finite models have one."""
        return self._usable().detection_rate(t)

    def time_to_intensity(self, target: float) -> float:
        """The time, on the data's clock, from which λ stays at or below the target. It may be past; infinity is never.

        For a target MTBF, give its reciprocal. Like the methods below, this takes the fit as exact. A `Forecast` has
        methods of the same names that allow for its error.
        """
        if not 0 < target < math.inf:
            raise ValueError(f"The target intensity must be above 0 and finite, but is {target:g}")
        return time_from_which(lambda t: self.intensity(t) <= target, self.data.end)

    def failures(self, horizon: ArrayLike) -> Band:
        """The failures expected in this long after the end of observation, with the 90% range of a Poisson count."""
        expected = self._expected_in(lengths_of_time("horizon", horizon))
        return Count.of(expected, expected).band()

    def wait(self, k: int = 1) -> Band:
        """The median and the 90% range of the wait for the k-th next failure. Infinity is never."""
        return Band(*(np.array(self.wait_with_chance(chance, k)) for chance in (0.5, *TAILS)))

    def wait_with_chance(self, chance: float, k: int = 1) -> float:
        """The wait within which the k-th next failure comes with this chance."""
        return time_from_which(lambda x: self._chance_within(x, k) >= chance, self.data.end)

    def never(self, k: int = 1) -> float:
        """The chance that the k-th next failure never comes."""
        return float(1 - self._chance_within(np.array(1e100 * self.data.end), k)) if self._usable().finite else 0.0

    def next_failure(self, wait: ArrayLike) -> tuple[Floats, Floats]:
        """The next failure's hazard after this wait, and -ln of the chance that it has not come by then."""
        waits = np.asarray(wait, dtype=float)
        return self.intensity(self.data.end + waits), self._expected_in(waits)

    def draws(self, count: int, seed: int = 0) -> Draws:
        """Curves spread as the error of this one is, widened by the dispersion. The same seed gives the same curves."""
        self._usable()
        return self._estimate.draws(np.random.default_rng(seed), count)

    def summary(self) -> dict[str, Any]:
        """The fit's figures by name. Those that depend on time are for the end of observation."""
        row: dict[str, Any] = {name: getattr(self, name) for name in _SUMMARISED}
        if self.curve:
            end, remaining = self.data.end, self.remaining_faults
            row |= vars(self.goodness) | {"dispersion": self.dispersion}
            intensity = float(self.intensity(end))
            row |= {"intensity": intensity, "mtbf": 1 / intensity if intensity else math.inf}
            if remaining:
                row |= dict(zip(("remaining_faults", "remaining_lower", "remaining_upper"), remaining, strict=True))
                row["detection_rate"] = float(self.detection_rate(end))
        return row

    def to_frame(self) -> "pd.DataFrame":
        """The parameters and their intervals, one to a row."""
        import pandas as pd

        names = pd.Index(list(self.intervals), name="parameter")
        return pd.DataFrame(list(self.intervals.values()), names, list(Interval._fields))

    def __getstate__(self) -> dict[str, Any]:
        """The search stays behind, so what needs it is worked out first. Draws will repeat the search."""
        finished = {name: getattr(self, name) for name in ("goodness", "intervals", "remaining_faults")}
        return {name: value for name, value in vars(self).items() if not name.startswith("_")} | finished

    @cached_property
    def _declared(self) -> Model:
        return _declaration(self.model, self.fixed_beta)

    @cached_property
    def _estimate(self) -> Estimate:
        return estimate(self._declared, self.data)

    def _expected_in(self, horizon: Floats) -> Floats:
        return np.maximum(self.mean_value(self.data.end + horizon) - self.mean_value(self.data.end), 0)

    def _chance_within(self, wait: Floats, k: int) -> Floats:
        if not (k >= 1 and k == int(k)):
            raise ValueError(f"k must be a whole number from 1, but is {k}")
        chance: Floats = gammainc(k, self.next_failure(wait)[1] if k == 1 else self._expected_in(wait))
        return chance

    def _penalised(self, each: float) -> float | None:
        return None if self.log_likelihood is None else each * self.free_parameters - 2 * self.log_likelihood

    def _usable(self) -> Curve:
        if self.curve is None:
            raise ValueError(f"{self.model} has no curve: {self.reason}")
        return self.curve


class _GapFit(Fit):
    """A model of the gaps. From the end of observation on, it starts afresh from the failures that were seen."""

    def mean_value(self, t: ArrayLike) -> Floats:
        past = self._usable().mean_value(np.minimum(t, self.data.end))
        return past + self._afresh.mean_value(np.subtract(t, self.data.end))

    def intensity(self, t: ArrayLike) -> Floats:
        ahead = np.subtract(t, self.data.end)
        return np.where(ahead < 0, self._usable().intensity(t), self._afresh.intensity(ahead))[()]

    @np.errstate(over="ignore")
    def next_failure(self, wait: ArrayLike) -> tuple[Floats, Floats]:
        law, values = self._law, self.parameters.values()
        i, quiet = self.data.failures + 1, self.data.end - self.data.cumulative()[0][-1]
        gap = quiet + np.asarray(wait, dtype=float)
        return law.hazard(i, gap, *values), law.exposure(i, gap, *values) - law.exposure(i, quiet, *values)

    @property
    def _law(self) -> GapLaw:
        law = CURVES[self._usable().model].gaps
        assert law is not None
        return law

    @cached_property
    def _afresh(self) -> Curve:
        values = self._law.after(self.data.failures, *self.parameters.values())
        return Curve(self._usable().model, dict(zip(self.parameters, values, strict=True)))


_SUMMARISED = ("model", "status", "reason", "limit_model", "free_parameters", "log_likelihood", "aic", "bic")


def fit(model: str, data: FailureData, *, beta: float | None = None) -> Fit:
    """Fit one model. Data that cannot support it give a status and a reason, not an exception.

    `beta` holds that parameter of `flexible_weibull` fixed, in the data's unit of time.
    """
    declared = _declaration(model, beta)
    check_is_data(data)
    needed = max(FEWEST_FAILURES, 0 if declared.effort else len(declared.parameters) + 1)
    if data.failures < needed:
        reason = f"needs at least {needed} failures, and there {'is' if data.failures == 1 else 'are'} {data.failures}"
        return Fit(model, data, "too_few_failures", reason, fixed_beta=beta)
    try:
        found = estimate(declared, data)
    except NoEstimate as why:
        return Fit(model, data, "failed", str(why), fixed_beta=beta)
    limit = found.limit_reason(declared)
    kind = _GapFit if found.failures.summit.model.gaps else Fit
    return kind(model, data, "limit" if limit else "ok", limit, found.curve, found.log_likelihood, beta)


def _declaration(model: str, beta: float | None) -> Model:
    declared = model_named(model)
    if beta is None:
        return declared
    if model != "flexible_weibull":
        raise ValueError(f"Only flexible_weibull can hold beta fixed, not {model}")
    if not 0 < beta < math.inf:
        raise ValueError(f"beta must be above 0 and finite, but is {beta:g}")
    return flexible_weibull_with(float(beta))
