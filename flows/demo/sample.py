"""The sample portfolio: two failure tables from the literature, and simulated tracker exports."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from importlib.resources import files
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from warehouse.errors import UserError

Days = NDArray[np.float64]
_PACKAGED = files("flows.demo") / "data"
_WEEKDAY_WEIGHT = np.array([1.25, 1.25, 1.25, 1.25, 1.2, 0.4, 0.4])


@dataclass(frozen=True)
class Simulation:
    name: str
    days: int
    rate: Callable[[Days], Days]  # bugs a day
    seed: int
    surge: int = 0  # extra bugs in the last four days


SIMULATIONS = (
    Simulation("checkout", 540, lambda day: np.full_like(day, 0.9), seed=1, surge=19),
    Simulation("mobile-app", 210, lambda day: 420 * 0.014 * np.exp(-0.014 * day), seed=2),
    Simulation("search", 720, lambda day: np.full_like(day, 1.7), seed=6),
    Simulation("billing", 420, lambda day: 0.25 + day / 400, seed=4),
)


def write_demo(folder: Path, today: date) -> Path:
    """Returns the settings file. A demo that is already there is left as it is, with the user's changes."""
    config, settings = folder / "portfolio.yaml", (_PACKAGED / "portfolio.yaml").read_bytes()
    try:
        if config.exists():
            if config.read_bytes().startswith(settings.splitlines()[0]):
                return config
            raise UserError(f"{config} is not the demo's. Name another folder: srgm demo my-demo")
        exports = folder / "demo-exports"
        exports.mkdir(parents=True, exist_ok=True)
        for name in ("hayakawa.csv", "musa-t1.csv"):
            (exports / name).write_bytes((_PACKAGED / name).read_bytes())
        for simulation in SIMULATIONS:
            _write_export(exports / f"simulated-{simulation.name}.csv", simulation, today)
        config.write_bytes(settings)
    except OSError as error:
        raise UserError(f"Cannot write the demo in {folder}: {error.strerror}. Name another folder.") from None
    return config


def _write_export(path: Path, simulation: Simulation, today: date) -> None:
    """A Jira CSV. It ends yesterday, and has the same counts whenever it is written."""
    rng, days = np.random.default_rng(simulation.seed), np.arange(simulation.days, dtype=float)
    last_day = today - timedelta(days=1)
    first = datetime.combine(last_day - timedelta(days=simulation.days - 1), time())
    weekly = _WEEKDAY_WEIGHT[(days.astype(int) - simulation.days + 5) % 7]
    bugs = rng.poisson(simulation.rate(days) * weekly * rng.gamma(4, 1 / 4, len(days)))
    bugs[-4:] += rng.multinomial(simulation.surge, [0.15, 0.25, 0.3, 0.3])
    stories = np.maximum(rng.poisson(0.5 * weekly), days == days[-1])
    issues = sorted(
        (first + timedelta(days=day, hours=rng.uniform(8, 19)), kind, resolution)
        for kind, resolution, counts in (
            ("Bug", "Fixed", bugs),
            ("Bug", "Duplicate", rng.binomial(bugs, 0.08)),
            ("Story", "Done", stories),
        )
        for day in np.repeat(days, counts)
    )
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["Summary", "Issue key", "Issue Type", "Status", "Resolution", "Created"])
        for number, (created, kind, resolution) in enumerate(issues, start=1):
            state = (
                ("Open", "")
                if resolution != "Duplicate" and (last_day - created.date()).days < 10
                else ("Closed", resolution)
            )
            key = f"{simulation.name[:4].upper()}-{number}"
            writer.writerow(["Simulated issue", key, kind, *state, f"{created:%d/%b/%y %I:%M %p}"])
