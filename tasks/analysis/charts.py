"""Control charts, as rows and as the evidence that alerts rest on."""

from typing import Self

import numpy as np
import pyarrow as pa
from pydantic import Field, PositiveInt, model_validator

from srgm_lib import FailureCounts, Fit
from srgm_lib.charts import mean_value_chart, rate_chart
from srgm_lib.charts.chart import LEAST_SENSITIVITY, MOST_SENSITIVITY
from tasks.analysis.evidence import WEEK, Drawn, Evidence, gather_evidence
from tasks.analysis.fits import Comparison, ModelName
from tasks.analysis.series import Series
from warehouse.settings import OneOrMany, Section
from warehouse.tables.charts import BREACHES, CHART_POINTS

__all__ = ["ChartSettings", "Evidence", "chart_tables", "draw_charts"]

COARSE_CLOCK = 1 / 24  # days; such a tick cannot show which issues were filed in one sitting


class ChartSettings(Section):
    chart_models: OneOrMany[ModelName] = ()
    chart_every: PositiveInt = Field(1, le=10_000)
    chart_sensitivity: float = Field(1, ge=LEAST_SENSITIVITY, le=MOST_SENSITIVITY)

    @model_validator(mode="after")
    def _charted_models_are_fitted(self) -> Self:
        for name in self.chart_models:
            if name not in (getattr(self, "models", None) or (name,)):
                raise ValueError(f"chart_models has {name}, but models does not. Add it there, so that it is fitted")
        return self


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
