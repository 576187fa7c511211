"""How often do real histories alert, how many planted surges are found, and how fast is a replay?

Usage: python -m benchmarks.alerts DATA_FOLDER

The folder holds `histories/*.csv`, with a column `created`. A planted surge adds, over seven days, twice the weekly
mean of the eight weeks before it, and at least eight failures. It is found if a surge alert opens on one of those
days. A history's first 180 days are not scored.
"""

import os
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cuts import read_histories
from tasks.alerts.replay import replay
from tasks.analysis.sources import read_project
from tasks.settings.portfolio import Portfolio

FIRST_DAY = date(2001, 1, 1)
WARM_UP, COPIES, YEAR = 180, 4, 365.25
SENSITIVITIES = (0.1, 0.3, 1, 3)
MOST_ALERTS, LEAST_FOUND = 0.5, 0.9
REPLAYED, MOST_SECONDS = 150, 60


def write_export(path, days, clock="s"):
    created = np.datetime64(FIRST_DAY) + (np.sort(days) * 86400).astype("m8[s]")
    pd.DataFrame({"id": np.arange(len(days)), "created": np.datetime_as_string(created, clock)}).to_csv(
        path, index=False
    )


def alerts_of(days, folder, sensitivities=(1,), clock="s"):
    """For each sensitivity, the kind and day of each alert."""
    write_export(folder / "history.csv", days, clock)
    projects = [{"name": str(each), "source": "history.csv", "chart_sensitivity": each} for each in sensitivities]
    portfolio = Portfolio(projects=projects)
    reading = read_project(portfolio.projects[0], folder)
    replayed = (replay(portfolio, project, reading).alerts for project in portfolio.projects)
    return [[(alert.kind, (alert.opened_on - FIRST_DAY).days) for alert in alerts] for alerts in replayed]


def with_surges(days, rng, working_hours):
    """The history with a surge about once a year, and the surges' first days."""
    starts, parts = np.arange(WARM_UP + rng.integers(20, 365), int(days[-1]) - 10, 365), [days]
    for start in starts:
        count = max(round(np.count_nonzero((start - 56 <= days) & (days < start)) / 4), 8)
        # The project's own times of the week, a little blurred, or else any.
        offsets = (
            rng.choice(days, count) - start + rng.normal(0, 0.01, count) if working_hours else rng.uniform(0, 7, count)
        )
        parts.append(start + offsets % 7)
    return np.concatenate(parts), starts


def trial(histories, folder, sensitivities=(1,), clock="s", working_hours=False):
    rng, rows = np.random.default_rng(2), []
    for name, days in histories.items():
        for sensitivity, alerts in zip(sensitivities, alerts_of(days, folder, sensitivities, clock), strict=True):
            count = sum(day >= WARM_UP for _, day in alerts)
            rows.append((name, sensitivity, count, (days[-1] - WARM_UP) / YEAR, 0, 0))
        for _ in range(COPIES):
            surged, starts = with_surges(days, rng, working_hours)
            for sensitivity, alerts in zip(sensitivities, alerts_of(surged, folder, sensitivities, clock), strict=True):
                found = sum(any(kind == "surge" and 0 <= day - start < 7 for kind, day in alerts) for start in starts)
                rows.append((name, sensitivity, 0, 0, found, len(starts)))
    return pd.DataFrame(rows, columns=["name", "sensitivity", "alerts", "years", "found", "surges"])


def show(label, rows):
    total = rows[["alerts", "years", "found", "surges"]].sum()
    noise, found = total.alerts / total.years, total.found / total.surges
    print(f"{label:<38}{noise:5.2f} alerts a year over {total.years:3.0f}; {found:.1%} of {total.surges:,.0f} found")
    return noise <= MOST_ALERTS and found >= LEAST_FOUND


def real_histories(histories, folder):
    rows = trial(histories, folder, SENSITIVITIES)
    holds = {each: show(f"chart_sensitivity {each}", rows[rows.sensitivity == each]) for each in SENSITIVITIES}
    usual, names = rows[rows.sensitivity == 1], list(histories)
    busy = [name for name, days in histories.items() if 7 * len(days) / days[-1] >= 2]
    groups = {
        "1st, 3rd, ... history": names[::2],
        "2nd, 4th, ... history": names[1::2],
        "under 2 failures a week": set(names) - set(busy),
        "2 or more a week": busy,
    }
    for label, members in groups.items():
        show(label, usual[usual.name.isin(members)])
    show("surges in the project's own hours", trial(histories, folder, working_hours=True))
    show("dates without times", trial(histories, folder, clock="D"))
    return holds[1]


def steady_projects(folder, years=40):
    rng = np.random.default_rng(3)
    for weekly in (1, 2, 4, 8, 16, 64):
        days = rng.uniform(0, years * YEAR / 2, (2, round(weekly * years * YEAR / 14)))
        count = sum(len(alerts_of(each, folder)[0]) for each in days)
        print(f"{f'Poisson, {weekly} a week':<38}{count / years:5.2f} alerts a year over {years:3}")


def replay_speed(histories, folder):
    """The real command, on the real histories repeated or cut to ten years, beside merely reading them."""
    projects, span = [], 10 * YEAR
    for number, days in zip(range(REPLAYED), list(histories.values()) * REPLAYED, strict=False):
        length = 7 * np.ceil(days[-1] / 7)
        repeated = np.concatenate([days + start for start in np.arange(0, span, length)])
        write_export(folder / f"{number}.csv", np.append(repeated[repeated < span], span))
        projects.append({"name": f"p{number}", "source": f"{number}.csv"})
    (folder / "portfolio.yaml").write_text(f"projects: {projects}")
    started = time.process_time()
    failures = sum(read_project(each, folder).series[0].data.failures for each in Portfolio(projects=projects).projects)
    reading, before, started = time.process_time() - started, sum(os.times()[2:4]), time.perf_counter()
    subprocess.run([Path(sys.executable).with_name("srgm"), "replay"], cwd=folder, check=True, capture_output=True)
    cpu = sum(os.times()[2:4]) - before
    print(
        f"srgm replay, {REPLAYED} ten-year histories, {failures:,} failures: {cpu:.1f} s of CPU "
        f"({time.perf_counter() - started:.1f} s in all), {cpu / reading:.1f} times as long as reading them"
    )
    return cpu <= MOST_SECONDS


def main(data: Path) -> int:
    histories = {name: bugs.day.to_numpy() for name, _, bugs in read_histories(data / "histories")}
    with tempfile.TemporaryDirectory() as scratch:
        holds = real_histories(histories, Path(scratch))
        steady_projects(Path(scratch))
        holds &= replay_speed(histories, Path(scratch))
    print("Every goal holds." if holds else "A goal is missed.")
    return not holds


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
