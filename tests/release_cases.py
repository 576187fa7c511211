"""A simulated product with a release at each stage."""

from datetime import UTC, date, datetime, time, timedelta

import numpy as np

from tests.samples import FEW_MODELS

LAST_DAY = datetime.now(UTC).date() - timedelta(days=1)
TARGET = {"mission_time": 1, "target_reliability": 0.6}
SURGE = [0.1 * each for each in range(1, 40)]  # days ago


def days_ago(days) -> date:
    return LAST_DAY - timedelta(days=days)


def fading(start, failures, mean_days):
    """How many days ago each failure came, at the even quantiles of a rate that falls from `start` days ago."""
    ages = -mean_days * np.log(1 - (np.arange(failures) + 0.5) / failures)
    return [start - age for age in ages if age < start]


def product():
    """1.0 is long silent, 1.1 has been overtaken, 2.0 has calmed down, and 2.1 has barely begun."""
    return {
        "1.0": fading(700, 40, 30),
        "1.1": fading(400, 60, 60),
        "2.0": fading(200, 120, 35),
        "2.1": [20, 9],
        "Backlog": list(range(5, 700, 30)),
    }


def write_product(folder, releases=None, name="app", **settings):
    """Returns the project's settings. A story on the last day makes the export vouch for all of it."""
    end = datetime.combine(LAST_DAY, time(23))
    rows = [
        f"{release}-{number},{end - timedelta(days=float(ago)):%Y-%m-%dT%H:%M:%SZ},Bug,{release}"
        for release, failures in (releases or product()).items()
        for number, ago in enumerate(failures)
    ]
    rows.append(f"story,{end:%Y-%m-%dT%H:%M:%SZ},Story,")
    (folder / f"{name}.csv").write_text("\n".join(["id,created,type,version", *rows, ""]))
    return {"name": name, "source": f"{name}.csv", "per_release": True, "release": TARGET, **FEW_MODELS, **settings}
