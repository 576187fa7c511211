"""A project's releases, in the terms that its pages use."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tasks.report.figures import Figure, rounded
from tasks.report.reading import Results
from tasks.report.series import ShownSeries
from warehouse.tables.definition import WHOLE_PROJECT
from warehouse.tables.runs import SERIES
from warehouse.views.verdicts import RELEASES, ReleaseRow

AGE_POINTS = 120
LOOK_AHEAD = 1.5  # the earlier releases are drawn to this multiple of the age, to show what came next for them
FEWEST_DAYS_AHEAD = 28


@dataclass(frozen=True)
class ShownReleases:
    results: Mapping[str, Results]  # by release

    @cached_property
    def series(self) -> dict[str, ShownSeries]:
        """Those with a page: releases and buckets that have failures enough."""
        parts = (name for name, each in self.results.items() if name != WHOLE_PROJECT and each.of(SERIES))
        return {name: ShownSeries(self.results[name]) for name in sorted(parts)}

    @cached_property
    def rows(self) -> list[ReleaseRow]:
        """The newest first."""
        rows = (row for each in self.results.values() for row in each.rows[RELEASES.name])
        return sorted(rows, key=lambda row: -row["sequence"])

    @property
    def current(self) -> list[ReleaseRow]:
        """In testing, and then shipped. A small one is listed only while it is under way or the user names it."""
        listed = [
            row
            for row in self.rows
            if row["release"] in self.series
            or row["stage_source"] == "ship_dates"
            or (row["stage"] == "testing" and (row["failures"] or row["ship_date"]))
        ]
        listed.sort(key=lambda row: (row["stage"] != "testing", row["release"] not in self.series))
        return [row for row in listed if row["stage"] != "retired"]

    @property
    def retired(self) -> list[ReleaseRow]:
        return [row for row in self.rows if row["stage"] == "retired" and row["release"] in self.series]

    @property
    def unlisted(self) -> int:
        return len(self.rows) - len(self.current) - len(self.retired)

    @property
    def others(self) -> list[str]:
        """Buckets. In results from before srgm knew of stages, every release."""
        return [name for name, series in self.series.items() if series.life is None]

    @property
    def leading(self) -> ReleaseRow | None:
        """The one that the project's page is about: the next that is due, or else the newest. It has a page."""
        paged = [row for row in (*self.current, *self.retired) if row["release"] in self.series]
        due = [row for row in paged if row["stage"] == "testing" and row["ship_date"]]
        return min(due, key=lambda row: str(row["ship_date"])) if due else next(iter(paged), None)

    def ages(self, row: ReleaseRow | None) -> dict[str, Figure]:
        """The figure of a release beside the earlier ones, by its element's name. Absent if there are none."""
        if not row or not row["compared_with"] or not row["age_days"]:
            return {}
        age = row["age_days"]
        ahead = max(LOOK_AHEAD * age, age + FEWEST_DAYS_AHEAD)
        earlier = [self._growth(name, age, ahead) for name in row["compared_with"]]
        return {"ages": {"own": self._growth(row["release"], age, age), "earlier": earlier, "age": age}}

    def _growth(self, name: str, shortest: float, longest: float) -> Figure:
        """A retired release's series stops, but its count is known to have stood still since."""
        series = self.series[name]
        assert series.first_day and series.life and series.life["began_on"]
        (times, totals), start = series.cumulative, (series.life["began_on"] - series.first_day).days
        end = min(max(series.duration - start, shortest), longest)
        days = np.unique(np.linspace(0, end, AGE_POINTS).round())
        shipped = series.shipped_at and series.shipped_at - start
        return {
            "name": name,
            "day": rounded(days, 6),
            "failures": rounded(np.interp(start + days, times, totals).round(), 7),
            "shipped": [int(days.searchsorted(shipped))] if shipped and 0 < shipped <= days[-1] else [],
        }
