"""The findings of the textbook's methods, in plain words."""

from collections.abc import Sequence

from tasks.wording.numbers import about, amount, listed, number, ordinal, p_value, roughly, share, span
from warehouse.tables.fits import FitRow, TrendTestRow
from warehouse.tables.logs import (
    ActivityEffectRow,
    ActivityFitRow,
    ChangePointRow,
    HorizonRow,
    PredictionScoreRow,
    WaitRow,
)
from warehouse.tables.runs import SeriesRow
from warehouse.wording import TRENDS

NEVER = "never"
MOST_ACTIVITY_FITS = 6  # that a screen lists
_WORTH_TELLING = 0.05  # the chance that a failure never comes
_DOUBTS = {
    "burst": "that rests on one burst of failures, such as an import",
    "scatter": "failures come in clusters, which could explain it",
    "little_data": "the data are too few to rule out clusters of failures",
}


def doubt_sentence(laplace: TrendTestRow | None) -> str:
    """Empty unless the textbook's test finds a trend and ours does not."""
    if laplace is None or laplace["doubt"] is None:
        return ""
    found = TRENDS["improving" if laplace["statistic"] < 0 else "worsening"]
    return f"The textbook's test finds failures {found}, but {_DOUBTS[laplace['doubt']]}."


def p_values_sentence(laplace: TrendTestRow) -> str:
    ours = f"Over the whole history the p-value is {p_value(laplace['p_value'])}"
    textbook = laplace["textbook_p_value"]
    return f"{ours}." if textbook is None else f"{ours}, and the textbook's is {p_value(textbook)}."


def horizon_sentence(row: HorizonRow, dated: bool) -> str:
    expected, likely = about(row["expected"]), f"likely {about(row['lower'])} to {about(row['upper'])}"
    return f"About {expected} failure{'s' * (expected != '1')} in the next {span(row['horizon'], dated)}, {likely}."


def wait(length: float | None, dated: bool) -> str:
    return NEVER if length is None else span(length, True) if dated else roughly(length)


def wait_sentence(row: WaitRow, dated: bool) -> str:
    which = "The next failure" if row["failure"] == 1 else f"The {ordinal(row['failure'])} failure from now"
    if row["median"] is None:
        return f"{which} will probably never come ({share(row['never'])})."
    lower, upper = wait(row["lower"], dated), row["upper"]
    likely = f"likely {lower} or more" if upper is None else f"likely {lower} to {wait(upper, dated)}"
    never = f" It may never come ({share(row['never'])})." if row["never"] >= _WORTH_TELLING else ""
    return f"{which} is due in about {wait(row['median'], dated)}{' time units' * (not dated)}, {likely}.{never}"


def change_sentence(row: ChangePointRow) -> str:
    chance = f"(p-value {p_value(row['p_value'])})"
    if row["time"] is None or row["ratio"] is None:
        return f"The failure rate has no jump that a smooth trend would not explain {chance}."
    ratio = row["ratio"]
    size = f"rose {number(ratio, 2)}-fold" if ratio > 1 else f"fell to {share(ratio)} of what it was"
    size = "leapt from almost nothing" if ratio > 1000 else size
    return f"At time {amount(row['time'])} the failure rate {size} {chance}. No smooth curve fits both sides."


def restart_at(row: ChangePointRow, series: SeriesRow) -> str:
    """The `start` that fits from the change on. Empty without a change."""
    return "" if row["time"] is None else f"{row['time'] + (series['log_start'] or 0):.10g}"


def restart_sentence(series: SeriesRow) -> str:
    """Empty unless the log has a `start`."""
    return f"Times count from {series['log_start']:,.10g} on the log's own clock." if series["log_start"] else ""


def bias(row: PredictionScoreRow) -> str:
    leaning = "optimistic" if row["mean_u"] < 0.5 else "pessimistic"
    if row["u_distance"] > row["critical_distance"]:
        return f"{leaning}{', drifting' * (row['y_distance'] > row['critical_distance'])}"
    return "drifting" if row["y_distance"] > row["critical_distance"] else "none"


def predictions_sentence(scores: Sequence[PredictionScoreRow]) -> str:
    best = max(scores, key=lambda row: (row["log_likelihood"] is not None, row["log_likelihood"]))
    gaps = f"the last {best['predictions']} gaps, each from the failures before it"
    if best["log_likelihood"] is None:
        return f"No model predicted {gaps}: one failure was called impossible."
    leaning = "with no clear bias" if bias(best) == "none" else f"but with a bias ({bias(best)})"
    how = f"was best at predicting {gaps}" if len(scores) > 1 else f"predicted {gaps}"
    return f"{best['model']} {how}, {leaning}."


def activity_sentence(fits: Sequence[ActivityFitRow], best_curve: FitRow | None) -> str:
    """Whether the columns of test activity explain the failures better than time alone does."""
    known = list(dict.fromkeys(name for fit in fits for name in fit["activities"]))
    best = next((fit for fit in fits if fit["selected"]), None)
    if best is None or all(fit["aic"] is None for fit in fits if fit["activities"]):
        reason = next(fit["reason"] for fit in fits if fit["activities"])
        why = f"the fit {reason}" if str(reason).startswith("needs") else reason
        return f"Test activity ({listed(known)}) cannot be weighed: {why}."
    to_beat = best_curve["aic"] if best_curve else None
    if not best["activities"] or (to_beat is not None and (best["aic"] or 0) >= to_beat):
        return f"Test activity ({listed(known)}) explains the failures no better than time alone."
    return f"Test activity ({listed(best['activities'])}) explains the failures better than time alone."


def split_sentence(fits: Sequence[ActivityFitRow], effects: Sequence[ActivityEffectRow]) -> str:
    """Empty where no activity goes with more failures."""
    best = next((fit for fit in fits if fit["selected"]), None)
    parts = [f"{roughly(row['amount'])} of {row['activity']}" for row in effects if row["amount"]]
    if best is None or not parts:
        return ""
    return (
        f"For a cost of {roughly(best['spent'] or 0)}, the next period finds the most with {' and '.join(parts)}: "
        f"about {number(best['next_failures'], 2)} failures, by this model taken on trust."
    )
