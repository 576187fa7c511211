"""Control charts, as rows and as the evidence that alerts rest on."""

import numpy as np
import pyarrow as pa

from srgm_lib import Comparison, FailureCounts, Fit
from srgm_lib.charts import mean_value_chart, rate_chart
from tasks.analysis.evidence import WEEK, Drawn, Evidence, gather_evidence
from tasks.analysis.series import Series
from tasks.settings.analysis import ChartSettings
from warehouse.tables.charts import BREACHES, CHART_POINTS

COARSE_CLOCK = 1 / 24  # days; such a tick cannot show which issues were filed in one sitting


def chart_tables(
    series: Series, comparison: Comparison, settings: ChartSettings
) -> tuple[dict[str, pa.Table], Evidence]:
    charts = draw_charts(series, comparison, settings)
    if not charts:
        return {}, gather_evidence(series, charts)
    points = pa.concat_tables(map(_rows, charts))
    surges = np.concatenate([each.chart.surges for each in charts])
    outside = np.flatnonzero(surges | np.concatenate([each.chart.lulls for each in charts]))
    meanings = pa.array(["lull", "surge"]).take(surges[outside].astype(int))
    batches = pa.array(np.concatenate([each.batches for each in charts])[outside])
    breaches = points.take(outside).append_column("meaning", meanings).append_column("batch", batches)
    return {CHART_POINTS.name: points, BREACHES.name: breaches}, gather_evidence(series, charts)


def draw_charts(series: Series, comparison: Comparison | None, settings: ChartSettings) -> list[Drawn]:
    """Every chart that the data allow. With no comparison, only `rate`, which needs no model."""
    charts, sensitivity = [], settings.chart_sensitivity
    if series.daily is not None:
        partial, times = series.daily.end % 1 > 0, series.times if series.resolution < COARSE_CLOCK else None
        rate = rate_chart(series.daily, window=WEEK, partial=partial, times=times, sensitivity=sensitivity)
        charts.append(Drawn(series, "rate", None, rate))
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


def _charted_fits(comparison: Comparison, settings: ChartSettings) -> list[Fit]:
    if not settings.chart_models:
        return [comparison.selected] if comparison.selected else []
    return [each for each in comparison.fits.values() if each.model in settings.chart_models and each.curve]


def _rows(drawn: Drawn) -> pa.Table:
    chart, origin = drawn.chart, drawn.series.origin
    outside, above = chart.surges | chart.lulls, chart.values > chart.ucl
    return CHART_POINTS.from_columns(
        len(chart),
        chart=drawn.name,
        model=drawn.model,
        point=chart.points,
        time=chart.ends,
        date=origin and np.datetime64(origin.date()) + drawn.days,
        span=chart.ends - chart.starts,
        complete=chart.complete,
        failures=chart.failures,
        value=chart.values,
        lcl=chart.lcl,
        cl=chart.cl,
        ucl=chart.ucl,
        side=pa.array([None, "below_lcl", "above_ucl"]).take(outside * (1 + above)),
    )
