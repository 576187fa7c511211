"""Public series, cut at past moments, for the benchmarks of forecasts and advice.

The folder holds `histories/*.csv` (columns `created`, and `version` where known) and `classic/` (an `index.csv` of
failure logs). The sources are ranked by size and dealt out in turn: constants are chosen on the first half only.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from srgm_lib import FailureCounts, FailureTimes, Forecast, Lineage, forecast
from tasks.analysis.series import FEWEST_IN_A_RELEASE
from tasks.analysis.versions import is_bucket

HALVES = ("tuning", "held out")
DAYS = np.array([7.0, 28, 91])
SHARES = np.array([0.05, 0.1, 0.25])
LIVE, DEAD = 28, 500  # days since a release's last failure


@dataclass(frozen=True)
class Tracker:
    name: str
    half: str
    first: pd.Timestamp  # the midnight before its first bug, from which days count
    days: np.ndarray
    releases: dict[str, np.ndarray]


@dataclass(frozen=True)
class Cut:
    group: str
    source: str
    half: str
    past: FailureTimes | FailureCounts
    times: np.ndarray  # of all failures, also the later ones
    seen: float  # how far they are known
    horizons: np.ndarray
    asked: dict = field(default_factory=dict)  # the other arguments of `forecast`

    def forecast(self) -> Forecast:
        return forecast(self.past, **self.asked)

    def happened(self, ahead):
        """Failures from the cut on, or before it for a negative time. NaN past what is known."""
        ends = self.past.end + np.asarray(ahead)
        return np.where(ends <= self.seen, abs(self.times.searchsorted(ends) - self.past.failures), np.nan)


def read_histories(folder: Path) -> Iterator[tuple[str, pd.Timestamp, pd.DataFrame]]:
    """Each tracker's name, the midnight before its first bug, and its bugs in order, with `day` counted from then."""
    for path in sorted(folder.glob("*.csv")):
        bugs = pd.read_csv(path, dtype=str)
        created = pd.to_datetime(bugs.created, utc=True, format="ISO8601")
        first = created.min().normalize()
        yield path.stem, first, bugs.assign(day=(created - first) / pd.Timedelta(days=1)).sort_values("day")


def trackers(folder: Path) -> Iterator[Tracker]:
    histories = sorted(read_histories(folder / "histories"), key=lambda each: len(each[2]))
    for place, (name, first, bugs) in enumerate(histories):
        releases = {}
        if "version" in bugs and bugs.version.notna().mean() >= 0.3:
            named = bugs.assign(version=bugs.version.str.split(";")).explode("version").groupby("version").day
            releases = {version: days.to_numpy() for version, days in named if not is_bucket(version, {})}
        yield Tracker(name, HALVES[place % 2], first, bugs.day.to_numpy(), releases)


def _dated(group: str, tracker: Tracker, night: float, release: str | None = None) -> Cut:
    days = tracker.days if release is None else tracker.releases[release]
    start = np.floor(days[0])
    asked = {"kind": "project", "new_year": 1 - tracker.first.day_of_year - start}
    if release is not None:
        others = [each for name, each in tracker.releases.items() if name != release]
        asked |= {"kind": "release", "lineage": Lineage(tracker.days, others, start)}
    past = FailureTimes(days[days < night] - start, night - start)
    return Cut(group, tracker.name, tracker.half, past, days - start, tracker.days[-1] - start, DAYS, asked)


def project_cuts(tracker: Tracker) -> Iterator[Cut]:
    days = tracker.days
    for night in (3, 7, 14, 28, 60, 91, 182):
        if days.searchsorted(night) >= 5:
            yield _dated("young trackers", tracker, night)
    for night in np.floor(np.linspace(372, days[-1] - 95, 29)):
        if days.searchsorted(night) >= 30:
            yield _dated("whole trackers", tracker, night)


def release_cuts(tracker: Tracker) -> Iterator[Cut]:
    """On up to 20 nights of a release's tenth failure, a month after each, and 16 nights evenly spread.

    Every live release is cut on each, and one that has fallen quiet.
    """
    random, last = np.random.default_rng(0), tracker.days[-1] - DAYS[-1]
    large = {name: days for name, days in tracker.releases.items() if len(days) >= FEWEST_IN_A_RELEASE}
    tenths = np.unique([np.floor(days[FEWEST_IN_A_RELEASE - 1]) + 1 for days in large.values()])
    if not len(tenths):
        return
    chosen = random.permutation(tenths)[:20]
    nights = np.unique([*chosen, *(chosen + 30), *np.floor(np.linspace(tenths[0] + 45, last, 16))])
    for night in nights[nights <= last]:
        silences = {
            name: night - days[days < night][-1]
            for name, days in large.items()
            if days[FEWEST_IN_A_RELEASE - 1] < night
        }
        yield from (_dated("live releases", tracker, night, name) for name in silences if silences[name] <= LIVE)
        if quiet := [name for name in silences if LIVE < silences[name] <= DEAD]:
            yield _dated("quiet releases", tracker, night, quiet[random.integers(len(quiet))])


def classic_cuts(folder: Path) -> Iterator[Cut]:
    index = pd.read_csv(folder / "classic/index.csv")
    systems = index.data.str.removesuffix("g")  # the same failures as times and as counts
    places = index.groupby(systems).failures.max().rank(method="first").astype(int) - 1
    for entry, system in zip(index.itertuples(), systems, strict=True):
        log = pd.read_csv(folder / f"classic/{entry.data}.csv")
        for share in np.linspace(0.32, 0.78, 9):
            end = share * entry.observed_until
            if entry.kind == "times":
                times = log.failure_time.to_numpy()
                past, horizons = FailureTimes(times[times < end], end), SHARES * end
            else:
                times = np.repeat(log.period_end.to_numpy() - 0.5, log.failures)
                past = FailureCounts(log.period_end[: int(end)], log.failures[: int(end)])
                horizons = np.ceil(SHARES * past.end - 0.5).clip(1)
            if past.failures >= 10:
                half = HALVES[places[system] % 2]
                yield Cut(f"classic {entry.kind}", entry.data, half, past, times, entry.observed_until, horizons)


def all_cuts(folder: Path) -> Iterator[Cut]:
    for tracker in trackers(folder):
        yield from project_cuts(tracker)
        yield from release_cuts(tracker)
    yield from classic_cuts(folder)
