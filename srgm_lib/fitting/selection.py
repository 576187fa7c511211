"""Which model to believe."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from srgm_lib.data import FailureCounts, FailureData, FailureTimes
from srgm_lib.fitting.fits import Fit, fit
from srgm_lib.fitting.intervals import Interval
from srgm_lib.fitting.likelihood import MOST_GAPS
from srgm_lib.fitting.regions import Z90
from srgm_lib.models import MODELS

if TYPE_CHECKING:
    import pandas as pd

SIMPLICITY = 2.0  # the points of AIC by which each further parameter must win, beyond AIC's own charge
RULED_OUT = 10.0  # points of AIC behind the best
RIVAL = Z90**2  # points of AIC within which another model does about as well
FARTHEST = 10  # a count of remaining faults above this many times the failures seen is all extrapolation
TAILED_OFF = 0.15  # the most of the failures that the last third of the time may hold, for their end to be in sight


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Every fit of one data set, and which to believe."""

    fits: Mapping[str, Fit]
    selected: Fit | None
    """None when no model has a likelihood."""
    weights: Mapping[str, float]
    """Akaike weights, which sum to 1 over the models that were ranked."""
    delta_aic: Mapping[str, float]
    """Each likelihood's AIC, scaled by the dispersion, less the best one's."""
    dispersion: float = 1.0
    """The best-fitting model's dispersion, by which the log-likelihoods were divided."""

    def remaining_faults(self, model: str | None = None) -> Interval | None:
        """The faults that remain by this model (default: the selected one), allowing for its being the wrong model.

        None if it has no such number, has a far-fetched one, or is ruled out by the other models. The interval covers
        those of the models that do about as well. It has an upper end only if they all do and failures have tailed off.
        """
        chosen = self.selected if model is None else self.fits[model]
        if chosen is None or self.delta_aic.get(chosen.model, math.inf) > RULED_OUT:
            return None
        own, data, reach = chosen.remaining_faults, chosen.data, self.delta_aic[chosen.model] + RIVAL
        if own is None or own.estimate > FARTHEST * data.failures:
            return None
        rivals = [self.fits[name].remaining_faults for name in self.weights if self.delta_aic[name] < reach]
        counts = [own, *filter(None, rivals)]
        upper = math.inf
        if all(rivals) and _failures_after(data, 2 / 3) < TAILED_OFF * data.failures:
            # Real tails are often logarithmic, and then each doubling of the time brings as many failures as the last.
            upper = max(_failures_after(data, 1 / 2), *(count.upper for count in counts))
        return Interval(own.estimate, min(count.lower for count in counts), upper)

    def summary(self) -> list[dict[str, Any]]:
        """Each model's figures by name: the selected one first, and then by merit."""
        rows = []
        for name, each in self.fits.items():
            remaining = self.remaining_faults(name) or (None, None, None)
            rows.append(
                each.summary()
                | {
                    "selected": each is self.selected,
                    "weight": self.weights.get(name),
                    "delta_aic": self.delta_aic.get(name),
                }
                | dict(zip(("remaining_faults", "remaining_lower", "remaining_upper"), remaining, strict=True))
            )
        return sorted(rows, key=_merit)

    def to_frame(self) -> "pd.DataFrame":
        """`summary`, with one row a model."""
        import pandas as pd

        return pd.DataFrame(self.summary()).set_index("model")

    def __repr__(self) -> str:
        rows = sorted(self.fits.values(), key=lambda each: -self.weights.get(each.model, -1))
        lines = [
            f"{'*' if each is self.selected else ' '} {each.model:22}"
            + (f"{self.weights[each.model]:6.1%}" if each.model in self.weights else " " * 6)
            + (f"  {each.status}: {each.reason}" if each.reason else "")
            for each in rows
        ]
        return "\n".join(line.rstrip() for line in [f"  {'model (* selected)':22}weight", *lines])


def suitable_models(data: FailureData) -> tuple[str, ...]:
    """Every model's name, less those that need measured effort, or each failure's time, where the data lack it."""
    has_effort = isinstance(data, FailureCounts) and data.effort is not None
    has_gaps = isinstance(data, FailureTimes) and data.failures <= MOST_GAPS
    suits = {"effort": has_effort, "gaps": has_gaps}
    return tuple(name for name, model in MODELS.items() if suits.get(model.method, True))


def fit_all(data: FailureData, models: Iterable[str] | None = None) -> Comparison:
    """Fit these models (default: all that suit the data) and compare them."""
    names = suitable_models(data) if models is None else [models] if isinstance(models, str) else models
    return compare([fit(name, data) for name in names])


def compare(fits: Iterable[Fit]) -> Comparison:
    """Rank fits of the same data. A limit is ranked only if no other fit has, or could have, its curve.

    Models of the gaps get a `delta_aic`, but are ranked only among themselves: the charts and the advice need a
    Poisson process.
    """
    by_name = {each.model: each for each in fits}
    if len({(type(each.data), each.data.failures, each.data.end) for each in by_name.values()}) > 1:
        raise ValueError("Only fits of the same data can be compared")
    usable = sorted((each for each in by_name.values() if each.aic is not None), key=lambda each: each.free_parameters)
    rivals = [each for each in usable if not MODELS[each.model].gaps] or usable
    covered = {each.model for each in rivals}
    ranked = []
    for each in rivals:
        if each.limit_model not in covered:
            ranked.append(each)
            covered.add(each.limit_model or each.model)
    if not ranked:
        return Comparison(by_name, None, {}, {})
    dispersion = min(ranked, key=lambda each: (MODELS[each.model].depends_on_unit, _scaled_aic(each, 1))).dispersion
    scores = {each.model: _scaled_aic(each, dispersion) for each in usable}
    best = min(scores[each.model] for each in ranked)
    delta_aic = {name: score - best for name, score in scores.items()}
    support = {each.model: math.exp(-delta_aic[each.model] / 2) for each in ranked}
    total = sum(support.values())
    selected = min(ranked, key=lambda each: scores[each.model] + SIMPLICITY * _complexity(each))
    return Comparison(by_name, selected, {name: part / total for name, part in support.items()}, delta_aic, dispersion)


def _complexity(each: Fit) -> int:
    """Where the unit of time shapes the curve, it is one more parameter: one that happened to suit the data."""
    return each.free_parameters + MODELS[each.model].depends_on_unit


def _failures_after(data: FailureData, share: float) -> float:
    """After this share of the time observed. A period that straddles it counts whole."""
    times, totals = data.cumulative()
    before = int(times.searchsorted(share * data.end * (1 + 1e-12), side="right"))
    return data.failures - (float(totals[before - 1]) if before else 0.0)


def _scaled_aic(each: Fit, dispersion: float) -> float:
    assert each.log_likelihood is not None
    return 2 * each.free_parameters - 2 * each.log_likelihood / dispersion


def _merit(row: Mapping[str, Any]) -> tuple[bool, bool, bool, float]:
    score = row["delta_aic"]
    return not row["selected"], row["weight"] is None, row["status"] != "ok", math.inf if score is None else score
