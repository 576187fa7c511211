"""How often the trend test and the change point say yes, on simulated logs whose truth is known.

python -m benchmarks.trends
"""

import argparse
from collections.abc import Callable

import numpy as np

from srgm_lib import FailureCounts, FailureData, FailureTimes, change_point, trend_tests

Maker = Callable[[np.random.Generator], FailureData]


def times(failures: int, inverse: Callable[[np.ndarray], np.ndarray] = np.positive) -> Maker:
    """Logs that end at 1, given the inverse of m(t) / m(1)."""
    return lambda random: FailureTimes(np.sort(inverse(random.uniform(size=failures))), 1)


def counts(values: np.ndarray) -> FailureCounts:
    return FailureCounts(np.arange(1, len(values) + 1), values)


def jump(at: float, ratio: float) -> Maker:
    return times(300, lambda u: np.interp(u, [0, at / (at + ratio * (1 - at)), 1], [0, at, 1]))


def clusters(random: np.random.Generator) -> FailureTimes:
    starts = random.uniform(size=30).repeat(random.geometric(1 / 3, 30))
    return FailureTimes(np.sort((starts + random.exponential(0.01, len(starts))) % 1), 1)


def noisy(random: np.random.Generator) -> FailureCounts:
    return counts(random.negative_binomial(5, 1 / 3, 52))


TRENDS: dict[str, Maker] = {
    "steady, 100 failures": times(100),
    "steady counts, with three times the variance": noisy,
    "steady, in clusters of about three": clusters,
    "steady, after an import on the first day": lambda random: counts(random.poisson(1, 200) + 40 * np.eye(200)[0]),
    "power law with beta 0.4, 50 failures": times(50, lambda u: u**2.5),
    "power law with beta 0.6, 22 failures": times(22, lambda u: u ** (1 / 0.6)),
}
CHANGES: dict[str, Maker] = {
    "steady": times(300),
    "steady counts, with three times the variance": noisy,
    "goel_okumoto with bT = 3": times(300, lambda u: -np.log1p(u * np.expm1(-3)) / 3),
    "power law with beta 0.5": times(300, np.square),
    "musa_okumoto with bT = 30": times(300, lambda u: np.expm1(u * np.log(31)) / 30),
    "a fourfold rise at 0.6": jump(0.6, 4),
    "a fourfold fall at 0.4": jump(0.4, 0.25),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--logs", type=int, default=300, help="of each kind")
    logs, random = range(parser.parse_args().logs), np.random.default_rng(2026)
    print(f"{'a trend is found in':48}{'srgm':>6}{'textbook':>10}")
    for name, make in TRENDS.items():
        found = [trend_tests(make(random))["laplace"] for _ in logs]
        ours, textbook = np.mean([(each.p_value < 0.05, each.textbook_p_value < 0.05) for each in found], axis=0)
        print(f"{name:48}{ours:6.0%}{textbook:10.0%}")
    print("\na change is found in")
    for name, make in CHANGES.items():
        print(f"{name:48}{np.mean([change_point(make(random)).time is not None for _ in logs]):6.0%}")


if __name__ == "__main__":
    main()
