"""Histories in memory, with worsenings planted in them, and the alerts that a replay gives. Times are in days."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from tasks.alerts.replay import replay
from tasks.analysis.series import build_series
from tasks.analysis.sources import Reading
from tasks.settings.portfolio import Portfolio
from warehouse.history import IssueHistory

START = datetime(2001, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Shape:
    days: int
    added: float  # in all, in weekly means of the 13 weeks before
    least: int
    ramp: bool = False

    def planted(self, days, start, rng, working_hours=False):
        """The failures to add. With `working_hours` they keep to the project's own times of the week."""
        count = max(round(self.added * np.count_nonzero((start - 91 <= days) & (days < start)) / 13), self.least)
        offsets = self.days * rng.uniform(0, 1, count) ** (0.5 if self.ramp else 1)
        if working_hours:
            offsets = offsets // 7 * 7 + (rng.choice(days, count) - start + rng.normal(0, 0.01, count)) % 7
        return start + offsets


SHAPES = {
    "a week at 3 times": Shape(7, 2, 8),
    "2 weeks at 2.5 times": Shape(14, 3, 10),
    "a month at twice": Shape(28, 4, 12),
    "a quarter at 1.75 times": Shape(91, 9.75, 20),
    "a ramp to 2.5 times": Shape(91, 9.75, 20, ramp=True),
    "half a year at 1.5 times": Shape(182, 13, 30),
}


def poisson(weekly, rng):
    """Failures at chance, from each day's rate a week."""
    counts = rng.poisson(np.asarray(weekly) / 7)
    return np.sort(np.repeat(np.arange(len(counts)), counts) + rng.uniform(0, 1, counts.sum()))


def day_of(day):
    return (day - START.date()).days


def alerts_of(days, fields=None, *, dates_only=False, **settings):
    """`fields` has, for a field of `IssueHistory` such as `components`, each failure's names with ; between them."""
    order = np.argsort(days, kind="stable")
    days = np.floor(days[order]) if dates_only else days[order]
    history = IssueHistory(
        np.arange(len(days)).astype(object),
        np.datetime64(START.replace(tzinfo=None), "us") + (days * 86400e6).astype("m8[us]"),
        START + timedelta(days=days[-1] // 1 + 1),
        86400 if dates_only else 1,
        **{field: _groups(np.asarray(names, object)[order]) for field, names in (fields or {}).items()},
    )
    portfolio = Portfolio(projects=[{"name": "project", "source": "memory.csv", **settings}])
    [project], end = portfolio.projects, history.vouched_until
    series = build_series(history, project, project.zone, end)
    return replay(portfolio, project, Reading(series, history, (), end, None)).alerts


def _groups(cells):
    groups = {}
    for row, cell in enumerate(cells):
        for name in filter(None, cell.split(";")):
            groups.setdefault(name, []).append(row)
    return {name: np.array(rows) for name, rows in sorted(groups.items())}
