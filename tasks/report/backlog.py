"""One series' backlog, in the terms that its page uses."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from tasks.report.figures import Figure, rounded
from tasks.report.reading import Columns, Results
from tasks.wording import backlog as words
from tasks.wording.numbers import NOTHING, number
from warehouse.tables.backlog import BACKLOG_FORECASTS, BACKLOGS, RECENT_DAYS, BacklogForecastRow, BacklogRow

MOST_WEEKLY_BARS = 26  # a longer history is drawn in bars of four weeks
_FLOWS = ("reported", "fixed", "dismissed", "mass_closed")


@dataclass(frozen=True)
class ShownBacklog:
    results: Results
    whole: BacklogRow
    severe: BacklogRow | None  # None if the source does not rank its issues

    @property
    def forecasts(self) -> list[BacklogForecastRow]:
        return self.results.of(BACKLOG_FORECASTS)

    @property
    def scopes(self) -> list[BacklogRow]:
        return [self.whole, *([self.severe] if self.severe else [])]

    @property
    def facts(self) -> list[tuple[str, list[str]]]:
        """The lines of its table: a label, and a cell for each of `scopes`."""
        lines = zip(*(_facts(row).items() for row in self.scopes), strict=True)
        return [(line[0][0], [cell for _, cell in line]) for line in lines]

    def figures(self, first_day: date) -> dict[str, Figure]:
        """By the name of the element that shows each. Their times are on the clock of the series' other figures."""
        weeks = self.results.columns.get("backlog_points all")
        if weeks is None:
            return {}
        times = (weeks["date"] - np.datetime64(first_day)).astype(int) + 0.5  # noon of each week's last day
        ahead = {
            "time": [times[-1] + days for days in (0, *(row["horizon_days"] for row in self.forecasts))],
            "expected": rounded([self.whole["open_now"], *(row["expected"] for row in self.forecasts)]),
            "lower": [self.whole["open_now"], *(row["lower"] for row in self.forecasts)],
            "upper": [self.whole["open_now"], *(row["upper"] for row in self.forecasts)],
        }
        figures = {
            "backlog-open": {"time": times.tolist(), "open": weeks["open"].tolist(), "forecast": ahead},
            "backlog-flow": _flow(weeks, times[-1]),
        }
        severe = self.results.columns.get("backlog_points severe")
        if severe is not None and severe["open"].any():
            figures["backlog-severe"] = {"time": times.tolist(), "open": severe["open"].tolist()}
        return figures


def backlog_of(results: Results) -> ShownBacklog | None:
    whole = results.first(BACKLOGS, scope="all")
    return ShownBacklog(results, whole, results.first(BACKLOGS, scope="severe")) if whole else None


def _facts(row: BacklogRow) -> dict[str, str]:
    age = row["median_age"]
    return {
        "Open": number(row["open_now"]),
        "Open for over 28 days": number(row["older_than_28_days"]),
        "Open for over 91 days": number(row["older_than_91_days"]),
        "Open for over a year": number(row["older_than_a_year"]),
        "Median age of the open": NOTHING if age is None else "under a day" if age < 1 else words.length(age),
        f"Reported in the last {RECENT_DAYS} days": number(row["reported"]),
        f"Fixed in the last {RECENT_DAYS} days": number(row["fixed"]),
        "Half are fixed within": words.fix_time(row["half_fixed_in"], row),
        "9 in 10 are fixed within": words.fix_time(row["most_fixed_in"], row),
    }


def _flow(weeks: Columns, end: float) -> Figure:
    step = 1 if len(weeks["open"]) <= MOST_WEEKLY_BARS else 4
    bars = len(weeks["open"]) // step
    sums = {name: weeks[name][-bars * step :].reshape(bars, step).sum(axis=1).tolist() for name in _FLOWS}
    return {"time": (end - 7 * step * np.arange(bars)[::-1]).tolist(), "days": 7 * step, **sums}
