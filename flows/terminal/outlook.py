"""The release flags of `srgm analyze`, and its sections on forecasts, reliability and release."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from warehouse.errors import UserError

if TYPE_CHECKING:
    import pyarrow as pa
    from rich.console import Console

    from tasks.settings.release import ReleaseSettings

Rows = list[dict[str, Any]]

_FLAGS = {
    "mission_time": ("TIME", "The length of use that should pass with no failure: days, or the log's own unit."),
    "target_reliability": ("CHANCE", "The chance of no failure that such a mission must have, such as 0.95."),
    "fix_cost_in_test": ("COST", "The cost of a fix before release."),
    "fix_cost_in_field": ("COST", "The cost of a fix after release."),
    "test_cost_per_unit": ("COST", "The cost of a day, or a unit of time, of testing."),
    "life_cycle": ("TIME|DATE", "The end of the product's life, counted from the start of the data."),
    "field_detection_rate": ("RATE", "The rate at which each remaining fault shows after release."),
    "effort_after_release": ("continues|restarts", "What the test-effort curve does at release. Default: continues."),
}
_CASES = {1: "both cost and the target", 2: "only cost", 3: "only the target", 4: "neither cost nor the target"}
_SHORT_VERDICTS = {"release now": "now", "no growth yet": "no growth", "not reached within the life cycle": "never"}
MISSIONS_SHOWN = (0.05, 0.2, 0.5, 1)  # shares of the stored range


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _with_flags(text: str) -> str:
    return re.sub(rf"(release\.)?({'|'.join(_FLAGS)})", lambda found: _flag(found[2]), text)


def release_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add a flag for each `release:` key. The command gets them as one argument, `release`, or None."""

    @wraps(command)
    def with_release(*arguments: Any, **options: Any) -> None:
        given = {name: value for name in _FLAGS if (value := options.pop(name)) is not None}
        try:
            command(*arguments, release=_settings(given) if given else None, **options)
        except UserError as error:
            if not str(error).startswith("release."):
                raise
            raise UserError(_with_flags(str(error))) from None

    decorated: Callable[..., None] = with_release
    for name, (metavar, text) in reversed(_FLAGS.items()):
        decorated = click.option(_flag(name), metavar=metavar, help=text)(decorated)
    return decorated


def _settings(given: dict[str, str]) -> "ReleaseSettings":
    from pydantic import ValidationError

    from tasks.settings.release import ReleaseSettings

    try:
        return ReleaseSettings.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        message = re.sub("^Value error, |^Input |, unable to parse.*", "", fault["msg"])
        raise UserError(_with_flags(": ".join([*map(str, fault["loc"][:1]), message])) + ".") from None


def print_outlook(console: "Console", tables: Mapping[str, "pa.Table"]) -> None:
    """Show one series' forecasts, reliability and advice."""

    def rows(name: str) -> Rows:
        return list(tables[name].to_pylist()) if name in tables else []

    if forecasts := rows("forecasts"):
        _print_forecasts(console, forecasts, rows("forecast_scores"))
        _print_reliability(console, rows("reliability_points"), "days" if forecasts[0]["horizon_days"] else "time")
    if advice := rows("release_advice"):
        _print_advice(console, advice)


def _print_forecasts(console: "Console", forecasts: Rows, scores: Rows) -> None:
    def ahead(row: Mapping[str, Any]) -> str:
        return f"{row['horizon_days']} days" if row["horizon_days"] else f"{row['horizon']:,.12g}"

    console.print(f"\nForecast ({forecasts[0]['method']})", style="bold")
    print_table(
        console,
        ("in the next", "failures", "90% range", "naive guess"),
        [
            (ahead(row), _count(row["expected"]), f"{row['lower']:,.0f} to {row['upper']:,.0f}", _count(row["naive"]))
            for row in forecasts
        ],
    )
    tried = [row for row in forecasts if row["error_ratio"] is not None]
    if not tried:
        console.print("The series is too short or too quiet to try the forecast on its own past.")
        return
    console.print(
        f"\nTried on this series' past, {ahead(tried[-1])} ahead. An error ratio under 1 beats the naive guess."
    )
    ranked = sorted((row for row in scores if row["horizon"] == tried[-1]["horizon"]), key=lambda row: row["error"])
    print_table(
        console,
        ("candidate", "kind", "weight", "mean error", "error ratio"),
        [
            (row["candidate"], row["kind"], _share(row["weight"]), _count(row["error"]), f"{row['error_ratio']:.2f}")
            for row in ranked
        ],
        words=2,
    )


def _print_reliability(console: "Console", points: Rows, unit: str) -> None:
    from tasks.wording.numbers import percent

    longest = max(row["mission_time"] for row in points if not row["requested"])
    shown = {
        min(points, key=lambda row: abs(row["mission_time"] - share * longest))["mission_time"]
        for share in MISSIONS_SHOWN
    }
    console.print(f"\nReliability (by {points[0]['method']})", style="bold")
    print_table(
        console,
        (f"mission {unit}", "chance of no failure", "90% range"),
        [
            (
                f"{row['mission_time']:,.12g}",
                percent(row["reliability"]),
                f"{percent(row['lower'])} to {percent(row['upper'])}",
            )
            for row in points
            if row["requested"] or row["mission_time"] in shown
        ],
    )


def _print_advice(console: "Console", advice: Rows) -> None:
    from tasks.wording.numbers import amount, percent, roughly

    def when(row: Mapping[str, Any], time: str, day: str) -> str:
        return "" if row[time] is None else str(row[day] or amount(row[time]))

    headline = advice[0]
    console.print(f"\nRelease advice{f' (by {model})' if (model := headline['model']) else ''}", style="bold")
    console.print(_with_flags(headline["explanation"]))
    if case := headline["policy_case"]:
        bound = headline["cost_decides_below"]
        decides = f" The highest target that the cheapest time meets is {percent(bound)}." if bound is not None else ""
        console.print(f"From the start, {_CASES[case]} called for testing (Che's case {case}).{decides}")
    rows = [
        (
            row["model"],
            _share(row["weight"]),
            when(row, "t_cost", "cost_date"),
            when(row, "t_reliability", "reliability_date"),
            _SHORT_VERDICTS.get(row["verdict"]) or when(row, "t_release", "release_date"),
            *("" if row[name] is None else roughly(row[name]) for name in ("expected_cost", "target_cost")),
        )
        for row in advice
        if row["model"]
    ]
    if rows:
        console.print("\nWhat each curve says, taken on trust:")
        names = ("model", "weight", "cheapest", "on target", "release", "cost", "target\nadds")
        print_table(console, names, rows, words=1)


def _count(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}"


def _share(weight: float | None) -> str:
    return "" if weight is None else f"{weight:.0%}"


def print_table(console: "Console", names: Sequence[str], rows: Sequence[Sequence[str]], words: int = 0) -> None:
    """The first `words` columns are text, and the rest numbers. A column with nothing in it is left out."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0)
    filled = [index for index in range(len(names)) if any(row[index] for row in rows)]
    for index in filled:
        table.add_column(
            names[index], justify="left" if index < words else "right", overflow="fold", no_wrap=index >= words
        )
    for row in rows:
        table.add_row(*(row[index] for index in filled))
    console.print(table)
