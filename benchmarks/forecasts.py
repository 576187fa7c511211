"""Do the forecasts beat "as many as in the same time just past", and do their 90% ranges hold?

Usage: python -m benchmarks.forecasts DATA_FOLDER  (see `benchmarks.cuts`)

An error ratio is the geometric mean, over sources, of the summed absolute error divided by the naive rule's.
"""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cuts import HALVES, Cut, all_cuts

GOALS = {"whole trackers": 0.96, "live releases": 0.72, "classic counts": 0.96}
COVERAGE = (0.85, 0.95)


def trials(cuts: Iterable[Cut]) -> pd.DataFrame:
    """A row for each cut and horizon."""
    rows = []
    for cut in cuts:
        count, happened = cut.forecast().count(cut.horizons), cut.happened(cut.horizons)
        band, naive = count.band(), cut.happened(-cut.horizons)
        if cut.group.startswith("classic") or cut.group == "young trackers":  # a short past is scaled up
            naive = naive * np.maximum(1, cut.horizons / cut.past.end)
        held = (band.lower <= happened) & (happened <= band.upper)
        figures = zip(("short", "middle", "long"), band.estimate, naive, happened, held, count.log_none(), strict=True)
        rows += [(cut.group, cut.half, cut.source, *each) for each in figures]
    names = ["group", "half", "source", "horizon", "expected", "naive", "happened", "held", "log_none"]
    return pd.DataFrame(rows, columns=names).dropna()


def scored(tried: pd.DataFrame) -> pd.DataFrame:
    by = ["group", "half", "horizon"]
    errors = tried[["expected", "naive"]].sub(tried.happened, axis=0).abs()
    sums = errors.groupby([tried[name] for name in (*by, "source")]).sum() + 1
    wild = tried.expected > 10 * (tried.happened + 5)
    summary = (
        tried.assign(wild=wild).groupby(by).agg(cuts=("held", "size"), held=("held", "mean"), wild=("wild", "sum"))
    )
    summary["error_ratio"] = np.exp(np.log(sums.expected / sums.naive).groupby(by).mean())
    summary["sources_won"] = (sums.expected < sums.naive).groupby(by).mean()
    return summary


def clean_weeks(tried: pd.DataFrame) -> pd.DataFrame:
    """The chance that was given of a week with no failure, beside the share of such weeks, on the held-out trackers."""
    weeks = tried[(tried.horizon == "short") & (tried.half == HALVES[1]) & ~tried.group.str.startswith("classic")]
    weeks = weeks.assign(said=np.exp(weeks.log_none), clean=weeks.happened == 0)
    bands = weeks.groupby(pd.cut(weeks.said, [0, 0.2, 0.5, 0.8, 0.95, 1], include_lowest=True), observed=True)
    return bands.agg(cuts=("said", "size"), said=("said", "mean"), clean=("clean", "mean"))


def main(folder: Path) -> int:
    cuts = list(all_cuts(folder))
    live = (cut for cut in cuts if cut.group == "live releases" and cut.half == HALVES[1])
    alone = [replace(cut, group="live, no lineage", asked=cut.asked | {"lineage": None}) for cut in live]
    tried = trials(cuts)
    summary = scored(pd.concat([tried, trials(alone)], ignore_index=True))
    print(summary.round(3).to_string(), clean_weeks(tried).round(3).to_string(), sep="\n\n")
    longest = summary.xs((HALVES[1], "long"), level=("half", "horizon"))
    missed = [
        group
        for group, goal in GOALS.items()
        if longest.error_ratio[group] > goal or not COVERAGE[0] <= longest.held[group] <= COVERAGE[1]
    ]
    print(f"Goals missed: {', '.join(missed)}" if missed else "Every goal holds.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
