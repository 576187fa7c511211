"""Published failure data, and failures simulated from each model."""

import csv

import numpy as np

from srgm_lib import FailureCounts, FailureTimes, curve
from tests.support import DATA, ROOT

DEMO = ROOT / "flows" / "demo/data"
HAYAKAWA = FailureTimes(np.loadtxt(DEMO / "hayakawa.csv", skiprows=1) / 10)
MUSA_T1 = FailureTimes(np.loadtxt(DEMO / "musa-t1.csv", skiprows=1), 14.8)
JUMP = [9, 8, 8, 7, 7, 6, 6, 5, 31, 27, 25, 22, 21, 18, 17, 15]  # two slow falls, with a leap after the eighth period
ACTIVITY_COUNTS = [6, 21, 7, 24, 5, 12, 2, 9, 1, 3]  # they follow the hours, and not the reviews
ACTIVITY = {"hours": [10, 35, 15, 45, 20, 40, 10, 50, 15, 35], "reviews": [2, 1, 3, 3, 1, 2, 2, 1, 3, 2]}

END = 100.0
PERIOD_ENDS = np.arange(1, END + 1)

# For every model, a curve with a few hundred failures by END that is far from the model's limits.
TRUTH = {
    "constant_rate": {"rate": 2},
    "goel_okumoto": {"a": 220, "b": 0.025},
    "delayed_s": {"a": 220, "b": 0.04},
    "musa_okumoto": {"a": 70, "b": 0.2},
    "power_law": {"alpha": 12, "beta": 0.6},
    "log_power": {"a": 10, "b": 2},
    "flexible_weibull": {"alpha": 0.055, "beta": 10},
    "modified_exponential": {"a": 400, "p": 0.4, "b1": 0.4, "b2": 0.025},
    "inflection_s": {"a": 220, "b": 0.07, "c": 12},
    "gamma": {"a": 220, "shape": 2.5, "rate": 0.06},
    "pareto": {"a": 400, "shape": 1.2, "scale": 10},
    "weibull": {"a": 220, "shape": 1.8, "scale": 55},
    "log_logistic": {"a": 220, "shape": 2.5, "scale": 35},
    "frechet": {"a": 250, "shape": 1.5, "c": 90},
    "log_normal": {"a": 220, "mu": 3.3, "sigma": 0.8},
    "truncated_normal": {"a": 220, "mu": 35, "sigma": 28},
    "gompertz": {"a": 220, "b": 0.05, "c": 4},
    "truncated_extreme_min": {"a": 220, "b": 0.03, "c": 0.2},
    "logistic_curve": {"k": 220, "m": 200, "p": 0.11},
    "gompertz_curve": {"k": 220, "a": 0.001, "b": 0.95},
    "effort_exponential": {"a": 300, "r": 0.05, "N": 60, "beta": 0.015},
    "effort_rayleigh": {"a": 300, "r": 0.05, "N": 60, "beta": 0.0004},
    "effort_weibull": {"a": 300, "r": 0.05, "N": 60, "beta": 0.002, "m": 1.5},
    "effort_logistic": {"a": 300, "r": 0.05, "N": 60, "A": 200, "alpha": 0.1},
    "jelinski_moranda": {"N": 220, "phi": 0.025},
    "geometric": {"D": 10, "k": 0.988},
    "littlewood_verrall": {"alpha": 3, "beta0": 0.3, "beta1": 0.007},
}


def true_curve(model):
    return curve(model, **TRUTH[model])


def simulated_counts(truth, rng, dispersion=1):
    means = np.diff(truth.mean_value(PERIOD_ENDS), prepend=0.0)
    if dispersion > 1:
        means = rng.gamma(means / (dispersion - 1), dispersion - 1)
    effort = np.diff(truth.effort(PERIOD_ENDS), prepend=0.0) if truth.has_effort else None
    return FailureCounts(PERIOD_ENDS, rng.poisson(means), effort)


def simulated_times(truth, rng):
    grid = np.append(0, np.geomspace(1e-6, END, 4000))
    totals = truth.mean_value(grid)
    return FailureTimes(np.interp(np.sort(rng.uniform(0, totals[-1], rng.poisson(totals[-1]))), totals, grid), END)


def counts_of(counts, width=1.0, effort=None):
    return FailureCounts(np.arange(1, len(counts) + 1) * width, counts, effort)


def in_unit(data, factor):
    """The same failures with every time multiplied by `factor`."""
    if isinstance(data, FailureTimes):
        return FailureTimes(data.times * factor, data.end * factor)
    return FailureCounts(data.period_ends * factor, data.counts, data.effort)


def public_rows(name):
    with (DATA / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def public_data(name, end=None):
    columns = np.loadtxt(DATA / name, delimiter=",", skiprows=1, ndmin=2).T
    return FailureTimes(columns[0], end) if len(columns) == 1 else FailureCounts(*columns)


def textbook_log(name, end=None):
    """A public log by its name, such as ntds or sys1."""
    folder = "textbook" if (DATA / "textbook" / f"{name}.csv").exists() else "classic"
    return public_data(f"{folder}/{name}.csv", end)


def covariate_log(name):
    """The counts of ds1 or ds2, and their columns of test activity."""
    ends, counts, *columns = np.loadtxt(DATA / f"textbook/{name}.csv", delimiter=",", skiprows=1).T
    return FailureCounts(ends, counts), dict(zip("EFC", columns, strict=True))
