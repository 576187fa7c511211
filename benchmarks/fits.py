"""Times the same fits in srgm_lib, pysrat and surpyval, on the Musa data that pysrat ships.

    python -m venv peers && peers/bin/pip install . pysrat surpyval
    peers/bin/python -m benchmarks.fits

Each timed fit starts from plain arrays and shares nothing with any other fit of the same data. Times are elapsed
times, on one BLAS thread, after one warm-up fit of each model in each tool. On a busy machine, use --cpu.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib import resources

import numpy as np
from pysrat.data.nhpp import NHPPData
from pysrat.nhpp import models as pysrat_models
from threadpoolctl import threadpool_limits

import srgm_lib
from benchmarks.release import tracker
from srgm_lib import compare
from tasks.analysis.fits import fit_models, fit_tables, model_names, trends
from tasks.settings.analysis import FitSettings

PYSRAT = {
    "goel_okumoto": "ExponentialNHPP",
    "gamma": "GammaNHPP",
    "pareto": "Pareto2NHPP",
    "truncated_normal": "TruncatedNormalNHPP",
    "log_normal": "LogNormalNHPP",
    "inflection_s": "TruncatedLogisticNHPP",
    "log_logistic": "LogLogisticNHPP",
    "gompertz": "TruncatedExtremeValueMaxNHPP",
    "frechet": "LogExtremeValueMaxNHPP",
    "truncated_extreme_min": "TruncatedExtremeValueMinNHPP",
    "weibull": "LogExtremeValueMinNHPP",
}
SURPYVAL = {
    "goel_okumoto": "GoelOkumoto",
    "delayed_s": "YamadaDelayedS",
    "inflection_s": "InflectionS",
    "musa_okumoto": "MusaOkumoto",
    "power_law": "CrowAMSAA",
}
MEDIAN_GOALS = {"pysrat": 60}  # times as fast, on the median fit
CLOCK = time.process_time if "--cpu" in sys.argv else time.perf_counter
REPEATS = 5  # of srgm_lib's fit, which is too quick to time once; the mean counts


@dataclass(frozen=True)
class Log:
    """Intervals, each with failures inside it (`counts`) or one at its end (`marks`)."""

    gaps: np.ndarray
    counts: np.ndarray
    marks: np.ndarray


def musa_logs() -> list[Log]:
    files = sorted(resources.files("pysrat").joinpath("datasets/musa").iterdir(), key=lambda file: file.name)
    tables = [np.loadtxt(str(file), delimiter=",", skiprows=1) for file in files if file.name.endswith(".csv")]
    return [Log(rows[:, 0], rows[:, 1], rows[:, 2] if rows.shape[1] > 2 else 0 * rows[:, 1]) for rows in tables]


def with_srgm(model: str, log: Log) -> float:
    ends = log.gaps.cumsum()
    if log.marks.any():
        return srgm_lib.fit(model, srgm_lib.FailureTimes(ends[log.marks > 0], ends[-1])).log_likelihood
    return srgm_lib.fit(model, srgm_lib.FailureCounts(ends, log.counts)).log_likelihood


def with_pysrat(model: str, log: Log) -> float:
    data = NHPPData.from_intervals(intervals=log.gaps, counts=log.counts, on_boundary=log.marks)
    return getattr(pysrat_models, PYSRAT[model])().fit(data).llf_


def with_surpyval(model: str, log: Log) -> float:
    from surpyval import recurrent

    fitter, ends = getattr(recurrent, SURPYVAL[model]), log.gaps.cumsum()
    try:
        if log.marks.any():
            found = fitter.fit(ends, c=1 - log.marks.astype(int))
        else:
            periods = np.column_stack([ends - log.gaps, ends])
            found = fitter.fit(periods, c=np.full(len(ends), 2), n=log.counts.astype(int))
    except ValueError:  # it refuses data that show no growth
        return np.nan
    return found.log_likelihood if min(found.params) >= 0 else np.nan  # its inflection model allows c down to -1


def timed(work: Callable[..., float], *arguments: object, repeats: int = 1) -> tuple[float, float]:
    start = CLOCK()
    for _ in range(repeats):
        result = work(*arguments)
    return (CLOCK() - start) / repeats, result


def race(name: str, peer: Callable[[str, Log], float], models: dict[str, str], logs: list[Log], goal: int) -> bool:
    print(f"\n{'model':24}{name + ' ms':>12}{'srgm ms':>10}{'ratio':>8}")
    runs = []
    for model in models:
        peer(model, logs[0]), with_srgm(model, logs[0])
        runs.append([(*timed(peer, model, log), *timed(with_srgm, model, log, repeats=REPEATS)) for log in logs])
        theirs, _, ours, _ = np.mean(runs[-1], axis=0)
        print(f"{model:24}{theirs * 1e3:12.1f}{ours * 1e3:10.3f}{theirs / ours:8.0f}")
    theirs, their_best, ours, our_best = np.concatenate(runs).T
    ratio = theirs.sum() / ours.sum()
    print(f"{'all':24}{theirs.mean() * 1e3:12.1f}{ours.mean() * 1e3:10.3f}{ratio:8.0f}   (goal {goal})")
    behind, ahead = np.sum(their_best < our_best - 0.01), np.sum(their_best > our_best + 0.01)
    print(f"Of {len(ours)} log-likelihoods, {name}'s is over 0.01 below ours in {behind} and above in {ahead}.")
    print(f"It refused, or gave a negative parameter, in {np.isnan(their_best).sum()}.")
    median, least = np.median(theirs / ours), MEDIAN_GOALS.get(name, 0)
    print(f"The median of the single fits' ratios is {median:.0f}" + (f" (goal {least})." if least else "."))
    return ratio >= goal and median >= least and not ahead


def growth() -> bool:
    """How the time to fit every model grows with ten times the data."""
    print(f"\n{'all models on':24}{'ms':>12}{'growth':>10}")
    random, holds = np.random.default_rng(0), True
    for kind, sizes in (("failure times", (10**3, 10**4, 10**5, 10**6)), ("periods", (10**2, 10**3, 10**4))):
        before = None
        for size in sizes:
            times = np.sort(random.gamma(1.5, 0.3, size if kind == "failure times" else 5 * size))
            counts = np.histogram(times, size, (0, 1))[0]

            def fit_all(kind: str = kind, times: np.ndarray = times, counts: np.ndarray = counts) -> float:
                ends = np.arange(1, len(counts) + 1)
                data = srgm_lib.FailureCounts(ends, counts) if kind == "periods" else srgm_lib.FailureTimes(times)
                return len(srgm_lib.fit_all(data).fits)

            seconds = min(timed(fit_all)[0] for _ in range(3))
            print(f"{f'{size:,} {kind}':24}{seconds * 1e3:12.1f}" + (f"{seconds / before:10.1f}" if before else ""))
            holds &= before is None or seconds <= 10 * before
            before = seconds
    return holds


def nightly_cost() -> None:
    """A series' fits, intervals, selection, trend tests and tables, as a night makes them."""

    def tables(times: np.ndarray, days: float) -> int:
        series, settings = tracker(times, days), FitSettings()
        comparison = compare(fit_models(series, settings, model_names(series, settings)))
        return len(fit_tables(series, comparison, trends(series, settings)))

    print(f"\n{'500 failures, all tables':24}{'ms':>12}")
    random = np.random.default_rng(0)
    for days in (90, 365, 1826):
        shapes = (random.beta(a, b, 500) for a, b in ((1, 1), (1, 3), (2, 4), (1.5, 1)))  # steady, falling, S, rising
        seconds = [min(timed(tables, times, days)[0] for _ in range(3)) for times in np.sort(list(shapes)) * days]
        print(f"{f'in {days:,} days':24}{np.mean(seconds) * 1e3:12.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use every N-th data set, for a quick look")
    parser.add_argument("--cpu", action="store_true", help="measure CPU time")
    parser.add_argument("--pysrat", action="store_true", help="run only the race with pysrat")
    options = parser.parse_args()
    logs = musa_logs()[:: options.every]
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):  # the peers warn when they stop early
        results = [race("pysrat", with_pysrat, PYSRAT, logs, goal=100)]
        if not options.pysrat:
            results += [race("surpyval", with_surpyval, SURPYVAL, logs, goal=40), growth()]
            nightly_cost()
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
