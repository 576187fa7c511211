"""Small simulated inputs."""

import csv
from datetime import UTC, datetime, timedelta

import numpy as np

FEW_MODELS = {"models": ["constant_rate", "goel_okumoto"]}


def write_tracker(path, *, days=200, rate=1.0, seed=0, surge=0, last_day=None):
    """A plain export of a steady project that ends yesterday, with `surge` extra bugs in its last three days."""
    rng = np.random.default_rng(seed)
    last_day = last_day or datetime.now(UTC).date() - timedelta(days=1)
    first = datetime.combine(last_day - timedelta(days=days - 1), datetime.min.time())
    times = [
        *np.sort(rng.uniform(0, days - 1, round(rate * days))),
        days - 0.01,
        *rng.uniform(days - 3, days - 0.1, surge),
    ]
    rows = [f"T-{number},{first + timedelta(days=t):%Y-%m-%dT%H:%M:%SZ}" for number, t in enumerate(times, start=1)]
    path.write_text("\n".join(["id,created", *rows, ""]))
    return {"name": path.stem, "source": path.name}


def write_log(path, times=(1, 2, 4, 7, 11, 17, 25, 36, 52, 80)):
    path.write_text("\n".join(["failure_time", *map(str, times), ""]))
    return {"name": path.stem, "source": path.name}


def write_activity_log(path, counts, activities):
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = zip(range(1, len(counts) + 1), counts, *activities.values(), strict=True)
        csv.writer(file).writerows([["period_end", "failures", *activities], *rows])
    return {"name": path.stem, "source": path.name}
