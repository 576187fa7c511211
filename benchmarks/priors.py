"""Fit the constants that ship in `srgm_lib.forecasting` to the tuning half of the public data, and print them.

Usage: python -m benchmarks.priors DATA_FOLDER  (see `benchmarks.cuts`)

The doubt is fitted around the blend as it is shipped, so after a change to the first table, run this again.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.stats import nbinom

from benchmarks.cuts import HALVES, Cut, all_cuts
from srgm_lib.forecasting import doubt, usual_release
from srgm_lib.forecasting.blend import ANSCOMBE, NOW
from srgm_lib.forecasting.count import LEAST_EXCESS
from srgm_lib.forecasting.course import CHANCES, SCORES, Rates

# Stretches of time after a cut, as multiples of its longest horizon, and how much each counts.
STARTS, ENDS = np.array([0, 0, 0, 1, 4]), np.array([1 / 13, 4 / 13, 1, 4, 16])
COUNTS_FOR = np.array([0.5, 0.5, 2, 0.4, 0.2])
SHRINKAGE = 0.004  # toward no effect, since the many cuts come from few projects
BOUNDS = {"project_calm": (0, 1), "span": (0, 1)}  # at 1, the release follows its project in full


def outcomes(cuts: list[Cut]) -> tuple[np.ndarray, np.ndarray]:
    """What happened in each stretch, and its weight. A source with many cuts counts for little more than others."""
    sizes = Counter(cut.source for cut in cuts)
    happened = np.array(
        [cut.happened(ENDS * cut.horizons[-1]) - cut.happened(STARTS * cut.horizons[-1]) for cut in cuts]
    )
    shares = np.array([[min(sizes[cut.source], 60) ** 0.5 / sizes[cut.source]] for cut in cuts])
    weights = shares * COUNTS_FOR * np.isfinite(happened)
    return np.nan_to_num(happened), weights / weights.sum()


def fit_usual_release(cuts: list[Cut]) -> tuple[dict, dict]:
    """By the absolute error of the counts' roots, which aims at the middle outcome."""
    made = [cut.forecast() for cut in cuts]
    rows = [usual_release.signals(each._steps, each._steps.lineage) for each in made]
    signals = {name: np.concatenate([row[name][NOW] for row in rows]) for name in rows[0]}
    starts, ends = (np.array([each.pace.exposure(91 * edges) for each in made]) for edges in (STARTS, ENDS))
    happened, weights = outcomes(cuts)
    names, split = [*usual_release.LEVEL, *usual_release.LIFETIME], len(usual_release.LEVEL)

    def named(values):
        return dict(zip(names[:split], values, strict=False)), dict(zip(names[split:], values[split:], strict=True))

    def loss(values):
        predict = usual_release.fading(signals, *named(values))
        expected = predict(slice(None), ends) - predict(slice(None), starts)
        misses = np.hypot(np.sqrt(expected + ANSCOMBE) - np.sqrt(happened + ANSCOMBE), 0.5)
        return (weights * misses).sum() + SHRINKAGE / 4 * (values[np.array(names) != "constant"] ** 2).sum()

    first = [*usual_release.LEVEL.values(), *usual_release.LIFETIME.values()]
    return named(minimize(loss, first, bounds=[BOUNDS.get(name, (None, None)) for name in names]).x.round(2).tolist())


def doubt_inputs(cuts: list[Cut]) -> tuple:
    """For each cut: the middle rate, the sources of doubt, the dispersion, and how to sum a rate over each stretch."""
    middles, found, dispersions, sums = [], [], [], []
    for cut in cuts:
        made = cut.forecast()
        distances, middle, sources = doubt.sources(made._blend)
        until = Rates(distances, np.eye(len(distances))).until
        start, end = (until(made.pace.exposure(cut.horizons[-1] * edges)[None]) for edges in (STARTS, ENDS))
        middles.append(middle), found.append(sources), dispersions.append([made.course.dispersion])
        sums.append(end - start)
    sources = {name: np.array([each[name] for each in found]) for name in found[0]}
    return np.array(middles), sources, np.array(dispersions), np.array(sums)


def fit_doubt(cuts: list[Cut], first: dict) -> dict:
    """By the likelihood of what happened."""
    middle, sources, dispersion, sums = doubt_inputs(cuts)
    happened, weights = outcomes(cuts)

    def loss(values):
        doubts = doubt.doubt(sources, dict(zip(first, values, strict=True)))
        rates = middle[:, None] * np.exp(SCORES[:, None] * np.sqrt(doubts[:, None]))
        means, excess = (rates @ sums).clip(1e-9), (dispersion[..., None] - 1).clip(LEAST_EXCESS)
        likelihoods = CHANCES @ nbinom.pmf(happened[:, None], means / excess, 1 / (1 + excess))
        return -(weights * np.log(likelihoods + 1e-6)).sum()  # a new test campaign must not set every range

    found = minimize(loss, list(first.values()), bounds=[(0.01, 4)] * len(first), tol=1e-4)
    return dict(zip(first, found.x.round(2).tolist(), strict=True))


def main(folder: Path) -> None:
    by_kind = {kind: [] for kind in doubt.WEIGHTS}
    for cut in all_cuts(folder):
        if cut.half == HALVES[0]:
            by_kind[cut.asked.get("kind", "test")].append(cut)
    print("usual_release.LEVEL = {}\nusual_release.LIFETIME = {}".format(*fit_usual_release(by_kind["release"])))
    for kind, cuts in by_kind.items():
        print(f"doubt.WEIGHTS[{kind!r}] = {fit_doubt(cuts, dict(doubt.WEIGHTS[kind]))}")


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
