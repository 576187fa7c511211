"""The sample portfolio: two failure tables from the literature, and simulated tracker exports."""

import csv
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from importlib.resources import files
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from warehouse.errors import UserError

Days = NDArray[np.float64]
_PACKAGED = files("flows.demo") / "data"
_WEEKDAY_WEIGHT = np.array([1.25, 1.25, 1.25, 1.25, 1.2, 0.4, 0.4])
_PRIORITIES = {"Blocker": 0.02, "Critical": 0.06, "Major": 0.57, "Minor": 0.35}
_COMPONENTS = {"API": 0.15, "Front end": 0.4, "Storage": 0.25, "Jobs": 0.2}
_COLUMNS = (
    "Summary",
    "Issue key",
    "Issue Type",
    "Status",
    "Resolution",
    "Priority",
    "Component/s",
    "Created",
    "Resolved",
    "Affects Version/s",
)


@dataclass(frozen=True)
class Simulation:
    name: str
    days: int
    rate: Callable[[Days], Days]  # bugs a day
    seed: int
    fix_days: float  # the median time to fix a bug
    never_fixed: float = 0  # the share of bugs
    surge: int = 0  # extra bugs in the last four days, all in the first component
    releases: Mapping[str, int] = field(default_factory=dict)  # the day on which testing of each began


_RELEASES = {f"4.{number}": 20 + 110 * number for number in range(7)}
_FADING_DAYS = 35  # the mean age of a release at its bugs
_IN_BACKLOG = 0.03  # the share of bugs
SIMULATIONS = (
    Simulation("checkout", 540, lambda day: np.full_like(day, 0.9), seed=1, fix_days=6, never_fixed=0.02, surge=19),
    Simulation("mobile-app", 210, lambda day: 420 * 0.014 * np.exp(-0.014 * day), seed=2, fix_days=7),
    Simulation("search", 720, lambda day: np.full_like(day, 1.7), seed=6, fix_days=9, releases=_RELEASES),
    Simulation("billing", 420, lambda day: 0.25 + day / 400, seed=4, fix_days=12, never_fixed=0.3),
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
        config.write_bytes(_with_dates(settings, today))
    except OSError as error:
        raise UserError(f"Cannot write the demo in {folder}: {error.strerror}. Name another folder.") from None
    return config


def _with_dates(settings: bytes, today: date) -> bytes:
    """The packaged settings write a date as TODAY-30."""
    return re.sub(rb"TODAY([+-]\d+)", lambda found: str(today + timedelta(int(found[1]))).encode(), settings)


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
        writer.writerow(_COLUMNS)
        draws = iter(np.random.default_rng([simulation.seed, 1]).random(len(issues)))
        for number, (created, kind, resolution) in enumerate(issues, start=1):
            priority, component = (rng.choice([*each], p=[*each.values()]) for each in (_PRIORITIES, _COMPONENTS))
            if (last_day - created.date()).days < 4 and rng.random() < simulation.surge / (simulation.surge + 4):
                component = next(iter(_COMPONENTS))
            resolved = created + _time_open(simulation, priority, resolution, rng)
            is_open = resolved > issues[-1][0]
            state = ("Open", "") if is_open else ("Closed", resolution)
            times = (f"{created:%d/%b/%y %I:%M %p}", "" if is_open else f"{resolved:%d/%b/%y %I:%M %p}")
            key = f"{simulation.name[:4].upper()}-{number}"
            version = _version(simulation, (created - first).days, next(draws))
            writer.writerow(["Simulated issue", key, kind, *state, priority, component, *times, version])


def _version(simulation: Simulation, day: int, draw: float) -> str:
    """Each release has a share of the bugs that fades with its age. The rest name no version."""
    shares = {
        name: 0.9 * math.exp((began - day) / _FADING_DAYS)
        for name, began in simulation.releases.items()
        if began <= day
    }
    for name, share in (shares | {"Backlog": _IN_BACKLOG}).items() if shares else ():
        if (draw := draw - share) < 0:
            return name
    return ""


def _time_open(simulation: Simulation, priority: str, resolution: str, rng: np.random.Generator) -> timedelta:
    if resolution == "Duplicate":
        return timedelta()
    if priority in ("Blocker", "Critical"):
        return timedelta(days=simulation.fix_days / 2 * rng.lognormal(0, 0.9))
    never = rng.random() < simulation.never_fixed
    return timedelta(days=simulation.days if never else simulation.fix_days * rng.lognormal(0, 0.9))
