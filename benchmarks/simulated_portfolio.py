"""Portfolios of simulated Jira exports, each with about 500 failures over one to three years."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

FAILURES = 500
SHAPES = ((1, 1), (1, 1), (0.8, 2), (2, 3), (1.5, 1))  # of beta densities: steady, falling, peaked and rising
RELEASE = {"mission_time": 1, "target_reliability": 0.9, "fix_cost_in_test": 1, "fix_cost_in_field": 8}


def failure_days(number: int) -> tuple[np.ndarray, int]:
    """One project's failure times in days, and the days that it was observed."""
    random = np.random.default_rng(number)
    days = int(random.integers(365, 3 * 365))
    times = days * random.beta(*SHAPES[number % len(SHAPES)], random.poisson(FAILURES))
    return np.sort(times), days


def add_a_day(folder: Path, every: int = 1) -> None:
    """Each export, or one in so many, gains a failure today."""
    for export in sorted(folder.glob("exports/*.csv"), key=lambda path: int(path.stem))[::every]:
        with export.open("a") as file:
            file.write(f"Simulated,P{export.stem}-{9000 + every},Bug,Open,,{datetime.now(UTC):%d/%b/%y %I:%M %p}\n")


def write_portfolio(folder: Path, count: int, **settings: object) -> Path:
    """Every model is on, and every project asks for release advice."""
    (folder / "exports").mkdir(parents=True)
    midnight = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    for number in range(count):
        times, days = failure_days(number)
        issues = [*(("Bug", time) for time in times), ("Story", days - 0.01)]
        rows = [
            f"Simulated,P{number}-{key},{kind},{'Open,' if time > days - 30 else 'Closed,Fixed'},"
            f"{midnight + timedelta(time - days):%d/%b/%y %I:%M %p}\n"
            for key, (kind, time) in enumerate(issues, start=1)
        ]
        header = "Summary,Issue key,Issue Type,Status,Resolution,Created\n"
        (folder / f"exports/{number}.csv").write_text(header + "".join(rows))
    projects = [{"name": f"project-{number:05}", "source": f"exports/{number}.csv"} for number in range(count)]
    defaults = {"release": RELEASE | {"test_cost_per_unit": 2}}
    config = folder / "portfolio.yaml"
    config.write_text(json.dumps({"defaults": defaults, "projects": projects, **settings}))
    return config
