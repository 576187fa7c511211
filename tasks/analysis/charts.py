"""Control charts, as rows and as the evidence that alerts rest on."""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from srgm_lib import Comparison, FailureCounts, Fit
from srgm_lib.charts import mean_value_chart, rate_chart
from srgm_lib.charts.chart import LEAST_SENSITIVITY, Flags, Integers
from srgm_lib.charts.rise import rise_chart
from srgm_lib.charts.subset import subset_chart
from tasks.analysis.episodes import gather_evidence
from tasks.analysis.evidence import TOO_FAST, WEEK, Drawn, Evidence
from tasks.analysis.recent_weeks import recent_weeks
from tasks.analysis.series import WHOLE_PROJECT, Series
from tasks.analysis.severe import severe_failures
from tasks.settings.analysis import AnalysisSettings, ChartSettings
from warehouse.tables.charts import BREACHES, CHART_POINTS, RECENT_WEEKS

COARSE_CLOCK = 1 / 24  # days; such a tick cannot show which issues were filed in one sitting
RELEASE_SENSITIVITY = 0.3  # of the project's; it has several releases at a time, and each could breach by chance


def chart_tables(
    series: Series, comparison: Comparison, settings: AnalysisSettings
) -> tuple[dict[str, pa.Table], Evidence]:
    charts = draw_charts(series, comparison, settings)
    tables = {RECENT_WEEKS.name: weeks} if (weeks := recent_weeks(series, settings)) else {}
    if charts:
        tables |= _stored(series, charts)
    return tables, gather_evidence(series, charts)


def draw_charts(series: Series, comparison: Comparison | None, settings: AnalysisSettings) -> list[Drawn]:
    """Every chart that the data allow. With no comparison, only those that need no model."""
    charts, sensitivity = list[Drawn](), settings.chart_sensitivity
    if series.daily is not None:
        charts += _daily_charts(series, series.daily, settings)
    elif isinstance(series.data, FailureCounts):
        charts.append(Drawn(series, "rate", None, rate_chart(series.data, sensitivity=sensitivity)))
    if series.times is not None and comparison is not None:
        for model in _charted_fits(comparison, settings):
            gaps = mean_value_chart(
                model,
                series.times,
                every=settings.chart_every,
                resolution=series.resolution or None,
                sensitivity=sensitivity,
            )
            charts.append(Drawn(series, "mean_value", model, gaps))
    return [each for each in charts if len(each.chart)]


def _daily_charts(series: Series, daily: FailureCounts, settings: AnalysisSettings) -> Iterator[Drawn]:
    times = series.times if series.resolution < COARSE_CLOCK else None
    partial, sensitivity = daily.end % 1 > 0, _daily_sensitivity(series, settings)
    rate = rate_chart(daily, window=WEEK, partial=partial, times=times, sensitivity=sensitivity, settled=series.settled)
    yield Drawn(series, "rate", None, rate)
    if rise := rise_chart(daily, rate, times=times, sensitivity=sensitivity):
        yield Drawn(series, "rise", None, rise)
    if len(rate) and series.release == WHOLE_PROJECT and series.history and series.times is not None:
        severe = severe_failures(series.history, settings.severe)[series.rows]
        if severe.any():
            days = np.minimum(series.times.times[severe].astype(int), len(daily.counts) - 1)
            counts = np.bincount(days, minlength=len(daily.counts)).astype(float)
            yield Drawn(series, "severe", None, subset_chart(counts, rate, sensitivity=sensitivity), severe)


def _daily_sensitivity(series: Series, settings: ChartSettings) -> float:
    share = 1 if series.release == WHOLE_PROJECT else RELEASE_SENSITIVITY
    return max(share * settings.chart_sensitivity, LEAST_SENSITIVITY)


def _charted_fits(comparison: Comparison, settings: ChartSettings) -> list[Fit]:
    if not settings.chart_models:
        return [comparison.selected] if comparison.selected else []
    return [each for each in comparison.fits.values() if each.model in settings.chart_models and each.curve]


def _stored(series: Series, charts: Sequence[Drawn]) -> dict[str, pa.Table]:
    """The charts are joined first, since a table costs much the same for any number of rows."""

    def joined(name: str) -> NDArray[Any]:
        return np.concatenate([attrgetter(name)(each) for each in charts])

    owners = np.repeat(np.arange(len(charts)), [len(each.chart) for each in charts])
    values, ends, ucl, surges = map(joined, ("chart.values", "chart.ends", "chart.ucl", "chart.surges"))
    outside = surges | joined("chart.lulls")
    points = CHART_POINTS.from_columns(
        len(owners),
        chart=_texts([each.name for each in charts], owners),
        model=_texts([each.model for each in charts], owners),
        point=joined("chart.points"),
        time=ends,
        date=series.origin and np.datetime64(series.origin.date()) + joined("days"),
        span=ends - joined("chart.starts"),
        complete=joined("chart.complete"),
        failures=joined("chart.failures"),
        value=values,
        lcl=joined("chart.lcl"),
        cl=joined("chart.cl"),
        ucl=ucl,
        side=_texts([None, "below_lcl", "above_ucl"], outside * (1 + (values > ucl))),
    )
    meanings = _texts(["lull", *(TOO_FAST[each.name] for each in charts)], (surges * (1 + owners))[outside])
    breaches = points.filter(outside).append_column("meaning", meanings)
    return {
        CHART_POINTS.name: points.filter(outside | np.concatenate([_always_stored(each) for each in charts])),
        BREACHES.name: breaches.append_column("batch", pa.array(joined("batches")[outside])),
    }


def _texts(choices: Sequence[str | None], chosen: Integers) -> pa.Array:
    return pa.array(choices, pa.string()).take(chosen)


def _always_stored(drawn: Drawn) -> Flags:
    points = drawn.chart.points
    if drawn.name in ("rise", "severe"):  # a row for every day of these too would double what a night writes
        return np.asarray((points % WEEK == 0) | (points == points[-1]))
    return np.ones(len(points), bool)
