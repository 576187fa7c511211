"""The sections of `srgm analyze --details` on forecasts, reliability and release."""

from datetime import date

from rich.console import Console

from flows.terminal.output import print_table
from flows.terminal.results import Results
from tasks.wording.numbers import amount, percent, roughly
from warehouse.tables.forecasts import FORECAST_SCORES, FORECASTS, RELEASE_ADVICE, RELIABILITY_POINTS, ForecastRow

_CASES = {1: "both cost and the target", 2: "only cost", 3: "only the target", 4: "neither cost nor the target"}
_SHORT_VERDICTS = {"release now": "now", "no growth yet": "no growth", "not reached within the life cycle": "never"}
MISSIONS_SHOWN = (0.05, 0.2, 0.5, 1)  # shares of the stored range


def print_forecasts(out: Console, results: Results) -> None:
    forecasts = results.of(FORECASTS)
    if not forecasts:
        return
    out.print(f"\nForecast ({forecasts[0]['method']})", style="bold")
    rows = [
        (_ahead(row), _count(row["expected"]), f"{row['lower']:,.0f} to {row['upper']:,.0f}", _count(row["naive"]))
        for row in forecasts
    ]
    print_table(out, ("in the next", "failures", "90% range", "naive guess"), rows)
    tried = [row for row in forecasts if row["error_ratio"] is not None]
    if not tried:
        out.print("The series is too short or too quiet to try the forecast on its own past.")
        return
    out.print(f"\nTried on this series' past, {_ahead(tried[-1])} ahead. An error ratio under 1 beats the naive guess.")
    scores = [row for row in results.of(FORECAST_SCORES) if row["horizon"] == tried[-1]["horizon"]]
    ranked = [
        (row["candidate"], row["kind"], _share(row["weight"]), _count(row["error"]), f"{row['error_ratio']:.2f}")
        for row in sorted(scores, key=lambda row: row["error"] or 0)
        if row["error"] is not None and row["error_ratio"] is not None
    ]
    print_table(out, ("candidate", "kind", "weight", "mean error", "error ratio"), ranked, words=2)


def print_reliability(out: Console, results: Results) -> None:
    points = results.of(RELIABILITY_POINTS)
    if not points:
        return
    longest = max(row["mission_time"] for row in points if not row["requested"])
    shown = {
        min(points, key=lambda row: abs(row["mission_time"] - share * longest))["mission_time"]
        for share in MISSIONS_SHOWN
    }
    rows = [
        (
            f"{row['mission_time']:,.12g}",
            percent(row["reliability"]),
            f"{percent(row['lower'])} to {percent(row['upper'])}",
        )
        for row in points
        if row["requested"] or row["mission_time"] in shown
    ]
    out.print("\nReliability", style="bold")
    print_table(out, (f"mission {'days' if results.dated else 'time'}", "chance of no failure", "90% range"), rows)


def print_advice(out: Console, results: Results) -> None:
    plans = [row for row in results.of(RELEASE_ADVICE) if not row["headline"]]
    if not plans:
        return
    out.print("\nWhen to release, by each curve taken on trust", style="bold")
    rows = [
        (
            str(row["model"]),
            _share(row["weight"]),
            _when(row["t_cost"], row["cost_date"]),
            _when(row["t_reliability"], row["reliability_date"]),
            _SHORT_VERDICTS.get(row["verdict"]) or _when(row["t_release"], row["release_date"]),
            *("" if cost is None else roughly(cost) for cost in (row["expected_cost"], row["target_cost"])),
        )
        for row in plans
    ]
    print_table(out, ("model", "weight", "cheapest", "on target", "release", "cost", "target\nadds"), rows, words=1)
    best = next((row for row in plans if results.selected and row["model"] == results.selected["model"]), plans[0])
    if case := best["policy_case"]:
        bound = best["cost_decides_below"]
        decides = f" The highest target that the cheapest time meets is {percent(bound)}." if bound is not None else ""
        out.print(f"By {best['model']}, {_CASES[case]} called for testing from the start (Che's case {case}).{decides}")


def _ahead(row: ForecastRow) -> str:
    return f"{row['horizon_days']} days" if row["horizon_days"] else f"{row['horizon']:,.12g}"


def _when(time: float | None, day: date | None) -> str:
    return "" if time is None else str(day or amount(time))


def _count(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}"


def _share(weight: float | None) -> str:
    return "" if weight is None else f"{weight:.0%}"
