"""What is usual for a series after each period, learnt from that period and earlier ones alone.

Lengths are in windows, which for tracker data are weeks.
"""

from dataclasses import dataclass

import numpy as np

from srgm_lib.charts.chart import Flags, Integers
from srgm_lib.data import FailureCounts, Floats

WARM_UP = 3  # windows that only teach the first limits
LEVEL_HALF_LIFE = 5
DISPERSION_HALF_LIFE = 17
USUAL_DISPERSION, USUAL_DISPERSION_WEIGHT = 2.0, 20  # variance over mean, and how many windows that belief is worth
SPIKE, WILD = 3.0, 4.5  # standard deviations, past which a window teaches the level and the dispersion no more
LEAST_SPIKE = 5  # failures over the expected; fewer blunt nothing, and are not worth forgetting
LONGEST_SPIKE = 3  # what stays high for longer is a change of level
HABIT = 52  # three spikes within so many windows are the project's way


@dataclass(frozen=True)
class Forgotten:
    """The periods of short spikes, which must not blunt a chart.

    Each is forgotten once it is seen to be over. If two more follow, it is recalled when the second of them ends,
    so an erratic project is still learnt as one.
    """

    periods: Integers
    at: Integers
    recalled_at: Integers  # the number of periods, for never

    def fading_sums(self, values: Floats, half_life: float) -> Floats:
        """Running sums in which each weight halves every `half_life` periods, without what is forgotten by then."""

        def entered(when: Integers) -> Floats:
            faded = values[self.periods] * 0.5 ** ((when - self.periods) / half_life)
            return np.bincount(when, faded, len(values) + 1)[:-1].astype(float)

        return np.maximum(fading_sums(values - entered(self.at) + entered(self.recalled_at), half_life), 0)


@dataclass(frozen=True)
class Baseline:
    """Each array has one entry for each period."""

    level: Floats  # failures per unit of time
    dispersion: Floats  # the variance over the mean of a window that is predicted from that level
    forgotten: Forgotten


def period_edges(data: FailureCounts, partial: bool) -> Floats:
    """A last period that is not over is given the length that it will have."""
    edges = np.append(0.0, data.period_ends)
    if partial and len(data.counts) > 1:
        edges[-1] = 2 * edges[-2] - edges[-3]
    return edges


def learn_baseline(counts: Floats, edges: Floats, window: int) -> Baseline:
    widths, warm = np.diff(edges), WARM_UP * window
    sums, spans = window_sums(counts, window), window_sums(widths, window)
    forgotten = _short_spikes(np.zeros(len(counts), bool), window)

    def level_of(failures: Floats) -> Floats:
        seen, exposure = (forgotten.fading_sums(each, LEVEL_HALF_LIFE * window) for each in (failures, widths))
        return (seen + 0.5) / exposure  # Jeffreys' prior: never 0

    def predicted(level: Floats) -> Floats:
        return np.append(np.full(window, level[0]), level[:-window]) * spans

    # The warm-up has no past, and often holds an import. Its typical window is what it is judged by.
    mean = predicted(level_of(counts))
    mean[:warm] = (np.median((sums / spans)[window - 1 : warm : window]) + 1 / edges[warm]) * spans[:warm]
    judged = (np.arange(len(counts)) >= warm) / window  # windows overlap, so each counts for a share
    own = np.full(len(counts), USUAL_DISPERSION)
    for _ in range(2):  # what is a spike depends on the dispersion, and the dispersion on what is a spike
        spread = np.maximum(np.append(own[:window], own[:-window]), USUAL_DISPERSION)
        deviation = np.sqrt(mean * spread)
        ceiling = mean + SPIKE * deviation
        forgotten = _short_spikes((sums > np.maximum(ceiling, mean + LEAST_SPIKE)) & (judged > 0), window)
        level = level_of(counts * np.minimum(1, ceiling / np.maximum(sums, 1)))
        mean[warm:] = predicted(level)[warm:]
        errors = np.minimum(np.abs(sums - mean), WILD * deviation)
        seen = forgotten.fading_sums(judged * errors**2 / mean, DISPERSION_HALF_LIFE * window)
        weight = forgotten.fading_sums(judged, DISPERSION_HALF_LIFE * window)
        own = (seen + 2 * USUAL_DISPERSION) / (weight + 2)

    # Quick to believe that a project is more erratic than most, and slow to believe that it is steadier.
    cautious = (seen + USUAL_DISPERSION_WEIGHT * USUAL_DISPERSION) / (weight + USUAL_DISPERSION_WEIGHT)
    return Baseline(level, np.maximum(np.maximum(own, cautious), 1.05), forgotten)


def _short_spikes(high: Flags, window: int) -> Forgotten:
    """`high` marks the last period of each window that is a spike."""
    changes = np.flatnonzero(np.diff(high, prepend=False)).tolist()
    forgotten_at, recalled_at = np.zeros(len(high), np.int64), np.full(len(high), len(high))
    earlier = spike = slice(0, 0)  # the periods of the last two
    for first, end in zip(changes[::2], changes[1::2], strict=False):  # one that is still going on has no end
        start = max(first - window + 1, spike.stop)
        if window > 1 and start == spike.stop:  # the last spike only dipped under the ceiling
            spike = slice(spike.start, end)
        else:
            if first - earlier.stop <= HABIT * window:
                recalled_at[earlier] = end
            earlier, spike = spike, slice(start, end)
        if end - spike.start < (LONGEST_SPIKE + 1) * window:
            forgotten_at[start:end] = end
    periods = np.flatnonzero(forgotten_at)
    return Forgotten(periods, forgotten_at[periods], recalled_at[periods])


def window_sums(values: Floats, window: int) -> Floats:
    return np.convolve(values, np.ones(window))[: len(values)].astype(float)


def fading_sums(values: Floats, half_life: float) -> Floats:
    """Running sums in which each value's weight halves every `half_life` steps. In blocks, so that none overflows."""
    block = min(int(100 * half_life), len(values))
    growth = np.exp2(np.arange(1, block + 1) / half_life)
    sums, carried = np.empty(len(values)), 0.0
    for start in range(0, len(values), block):
        part = values[start : start + block]
        sums[start : start + block] = (carried + np.cumsum(part * growth[: len(part)])) / growth[: len(part)]
        carried = sums[start + len(part) - 1]
    return sums
