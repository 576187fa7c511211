"""From the blend to a distribution: how far off its rate may be, at each distance ahead."""

from collections.abc import Mapping

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.forecasting.blend import NOW, QUARTER, Blend, Kind, blended
from srgm_lib.forecasting.course import Course

LIFE = 520  # weeks: ten years, or ten times the length of a log. Failures that come later are not counted as left
REACH = 10 * LIFE  # weeks: as far as a log's default life cycle. After that the rate is taken to stay level
KNOTS = 112  # a tenth apart or a little more, so that the rate is nearly straight between them
MOST_DOUBT = 2.5  # a 90% range of 13 times either way; any wider, and the mean would rest on the highest future alone
UNSEEN = 0.5  # failures that are still expected after any silence, as by Jeffreys' prior
LEVEL_HALF_LIFE = 8  # weeks: the blend's level rests on about the last two months' failures
USUAL_WORTH = 0.3  # clear trials that the usual drift counts for, so that one quarter of a series' own outweighs it
CLEAR = 0.1  # a trial shows drift clearly if chance gives it a smaller squared relative error than this
NO_RATE = 1e-30  # stands in for 0, which cannot be divided by

# The doubt is the variance of the rate's logarithm: a sum of the `sources`, with these weights for each kind of
# series. `benchmarks.priors` fits them to half of the public data, by the likelihood of what then happened.
WEIGHTS: Mapping[Kind, Mapping[str, float]] = {
    "test": {"estimation": 0.63, "usual_drift": 0.01, "own_drift": 1.41, "reach": 0.01, "disagreement": 4.0},
    "project": {"estimation": 1.67, "usual_drift": 0.19, "own_drift": 0.38, "reach": 0.05, "disagreement": 2.0},
    "release": {"estimation": 1.39, "usual_drift": 0.94, "own_drift": 0.79, "reach": 0.01, "disagreement": 1.31},
}


def course_of(blend: Blend) -> Course:
    distances, middle, found = sources(blend)
    dispersion, life = float(blend.steps.dispersion[-1]), LIFE * blend.steps.week
    return Course(distances, middle, doubt(found, WEIGHTS[blend.kind]), dispersion, life)


def doubt(found: Mapping[str, Floats], weights: Mapping[str, float]) -> Floats:
    return np.asarray(np.minimum(sum(weight * found[name] for name, weight in weights.items()), MOST_DOUBT))


def sources(blend: Blend) -> tuple[Floats, Floats, dict[str, Floats]]:
    """Distances ahead, the blend's rate at each, and each source of doubt about that rate."""
    steps, weights = blend.steps, blend.weights[:, NOW]
    distances = np.append(0, np.geomspace(steps.width / 10, REACH * steps.week, KNOTS))
    each = blend.predict(NOW, distances)[:, 0]
    rates = np.gradient(np.vstack([blended(each, weights), each]), distances, axis=1).clip(NO_RATE)
    age, roots = steps.edges[-1], np.sqrt(rates[1:])
    least = max(UNSEEN / age, blend.unexplained_rate()) * (age / (age + distances)) ** 2
    middle = np.minimum(np.maximum(rates[0], least), steps.busiest[-1])
    wandering = np.cbrt(distances / (QUARTER * steps.week))  # slower than a random walk, as levels tend to return
    unexplained, clarity = _own_drift(blend)
    known = clarity / (clarity + USUAL_WORTH)
    behind_level = steps.memory(LEVEL_HALF_LIFE)[-1] @ steps.counts + 0.75  # or silence would divide by 0
    found = {
        "estimation": np.full_like(middle, steps.dispersion[-1] / behind_level),
        "usual_drift": (1 - known) * wandering,
        "own_drift": known * unexplained * wandering,
        "reach": np.log1p(distances / age) ** 2,  # looking further ahead than the data reach back
        "disagreement": (weights * roots**2).sum(axis=0) / (weights * roots).sum(axis=0) ** 2 - 1,
    }
    return distances, middle, found


def _own_drift(blend: Blend) -> tuple[float, float]:
    """The squared relative error of past quarters that chance does not explain, and how many clear trials show it."""
    predicted, happened, weights = blend.quarters
    size = (predicted + happened) / 2 + 1
    chance = blend.steps.dispersion[-1] / size
    clarity = weights / (1 + chance / CLEAR) ** 2
    unexplained = clarity @ (((predicted - happened) / size) ** 2 - chance)
    return max(float(unexplained), 0) / max(float(clarity.sum()), NO_RATE), float(clarity.sum())
