"""The figures behind the answer of `srgm analyze`: its trend tests, episodes and models, and then its outlook."""

import math

from rich.console import Console

from flows.terminal.logs import print_activity, print_ahead, print_change, print_predictions
from flows.terminal.outlook import print_advice, print_forecasts, print_reliability
from flows.terminal.output import print_table
from flows.terminal.results import Results
from srgm_lib.fitting.selection import RIVAL, RULED_OUT
from srgm_lib.models import CURVES
from tasks.alerts.alert import NAMES
from tasks.analysis.evidence import WEEK
from tasks.wording.logs import doubt_sentence
from tasks.wording.numbers import about, amount, counted, p_value, roughly, share
from warehouse.tables.fits import FITS, PARAMETERS, TREND_TESTS, FitRow

MOST_EPISODES = 8
POOR_FIT = 0.01  # a chi-square p-value


def print_trends(out: Console, results: Results) -> None:
    rows = [
        (
            row["test"],
            row["verdict"],
            results.at(row["start"]),
            f"{row['statistic']:,.2f}",
            f"{row['dispersion']:,.1f}",
            p_value(row["p_value"]),
            "" if row["textbook_p_value"] is None else p_value(row["textbook_p_value"]),
        )
        for row in results.of(TREND_TESTS)
    ]
    if rows:
        out.print("\nTrend tests", style="bold")
        print_table(out, ("test", "verdict", "from", "statistic", "scatter", "p-value", "textbook"), rows, words=2)
        out.print(
            "A p-value under 0.05 shows a trend. It allows for the scatter, which is 1 for chance alone. "
            "The textbook's p-value does not."
        )
    for row in results.of(TREND_TESTS):
        if row["test"].startswith("laplace") and row["doubt"]:
            out.print(f"- {row['test']}: {doubt_sentence(row)}")


def print_episodes(out: Console, results: Results) -> None:
    episodes = results.evidence.alerting()
    if not episodes:
        return
    shown = episodes[-MOST_EPISODES:]
    part = f", the last {len(shown)} of {len(episodes):,}" if len(shown) < len(episodes) else ""
    out.print(f"\nUnusual stretches{part}", style="bold")
    rows = []
    for episode in shown:
        point = episode.worst
        length, failures, expected = point.span, point.failures, point.value if episode.model else point.cl
        if climb := point.climb:
            length, failures = climb.end - climb.start, climb.failures
            expected = climb.before * length / WEEK
        span = counted(math.ceil(length), "day") if results.dated else amount(length)
        rows.append((NAMES[episode.meaning], results.place(point.end), span, f"{failures:,}", roughly(expected)))
    print_table(out, ("kind", "up to", "over", "failures", "expected"), rows, words=1)


def print_models(out: Console, results: Results) -> None:
    out.print("\nModels", style="bold")
    out.print(_best_curve(results))
    fits = results.of(FITS)
    rows = [
        (
            row["model"] + " *" * row["selected"],
            "" if row["weight"] is None else share(row["weight"]),
            _number(row["delta_aic"], ",.1f"),
            _number(row["log_likelihood"], ",.2f"),
            "" if row["r_squared"] is None else f"{row['r_squared']:.3f}" if row["r_squared"] > -1 else "<-1",
            "" if row["mtbf"] is None else roughly(row["mtbf"]),
            _remaining(row),
        )
        for row in fits
        if row["status"] == "ok" or row["weight"] is not None
    ]
    if rows:
        print_table(out, ("model", "weight", "ΔAIC", "ln L", "R²", "MTBF", "faults left"), rows, words=1)
        out.print(
            f"* selected. Weight is the share of the evidence, and a ΔAIC over {RULED_OUT:g} rules a model out. "
            f"MTBF is the mean time between failures at the end{', in days' * results.dated}."
        )
    if results.selected and any(_of_gaps(row) and row["status"] == "ok" and row["weight"] is None for row in fits):
        out.print("Models of the gaps are scored but get no weight, since the charts need a Poisson process.")
    reasons: dict[tuple[str, str], list[str]] = {}
    for row in fits:
        if row["reason"]:
            reasons.setdefault((row["status"], row["reason"]), []).append(row["model"])
    for (status, reason), names in reasons.items():
        out.print(f"- {', '.join(names)}{':' if status == 'limit' else ' cannot be fitted:'} {reason}.")


def print_parameters(out: Console, results: Results) -> None:
    parameters = results.of(PARAMETERS)
    for fit in results.of(FITS):
        rows = [
            (row["parameter"], _number(row["estimate"], ".6g"), f"{_bound(row['lower'])} to {_bound(row['upper'])}")
            for row in parameters
            if row["model"] == fit["model"]
        ]
        if rows and (results.named_models or fit["selected"]):
            model = CURVES[fit["limit_model"] or fit["model"]]
            formula = model.gaps.description if model.gaps else f"m(t) = {model.formula}"
            out.print(f"\n{_named(fit)}: {formula}", style="bold")
            print_table(out, ("parameter", "estimate", "90% range"), rows, words=1)


# Each prints nothing where it has nothing to show.
SECTIONS = (
    print_trends,
    print_change,
    print_episodes,
    print_models,
    print_parameters,
    print_predictions,
    print_activity,
    print_forecasts,
    print_ahead,
    print_reliability,
    print_advice,
)


def _best_curve(results: Results) -> str:
    best, fits = results.selected, results.of(FITS)
    if best is None:
        return "No model with a likelihood could be fitted."
    ranked = [row["delta_aic"] for row in fits if row["weight"] is not None and row["delta_aic"] is not None]
    rivals = sum(each < (best["delta_aic"] or 0) + RIVAL for each in ranked) - 1
    alone = len(fits) > 1 and sum(row["log_likelihood"] is not None for row in fits) == 1
    words = f"The best curve is {_named(best)}{', the only one that could be fitted' * alone}."
    if rivals > 0:
        words += f" {counted(rivals, 'other')} {'does' if rivals == 1 else 'do'} about as well."
    if best["chi_square_p_value"] is not None and best["chi_square_p_value"] < POOR_FIT:
        words += " Failures stray from it by more than chance, so its ranges have been widened."
    return words


def _of_gaps(fit: FitRow) -> bool:
    return CURVES[fit["model"]].gaps is not None


def _named(fit: FitRow) -> str:
    return f"{fit['limit_model']}, as the limit of {fit['model']}" if fit["limit_model"] else fit["model"]


def _remaining(fit: FitRow) -> str:
    """The model's own count, which stands even where the data put no upper bound on it."""
    count, lower, upper = fit["remaining_faults"], fit["remaining_lower"], fit["remaining_upper"]
    if count is None or lower is None:
        return "" if count is None else about(count)
    return f"{about(count)} ({lower:,.0f} {'or more' if upper is None else f'to {upper:,.0f}'})"


def _bound(value: float | None) -> str:
    return "no bound" if value is None else f"{value:.4g}"


def _number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)
