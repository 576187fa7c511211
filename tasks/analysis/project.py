"""The whole analysis of one project: arrays in, Arrow tables out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from srgm_lib import FailureCounts, Fit, compare
from tasks.analysis.charts import chart_tables
from tasks.analysis.evidence import Evidence
from tasks.analysis.fits import fit_models, fit_tables, model_names
from tasks.analysis.outlook import outlook_tables
from tasks.analysis.series import Series
from tasks.settings.analysis import AnalysisSettings
from warehouse.tables.definition import with_values
from warehouse.tables.runs import OBSERVATIONS, SERIES


@dataclass(frozen=True)
class Analysis:
    tables: dict[str, pa.Table]  # by table name; run_id, as_of and project are still null
    evidence: tuple[Evidence, ...]  # one for each series


def analyse(
    all_series: Sequence[Series], settings: AnalysisSettings, fitted: Sequence[Sequence[Fit]] | None = None
) -> Analysis:
    """`fitted` holds each series' fits, where they were made beforehand in parallel."""
    parts, evidence = defaultdict(list), []
    for index, series in enumerate(all_series):
        comparison = compare(fitted[index] if fitted else fit_models(series, settings, model_names(series, settings)))
        charts, found = chart_tables(series, comparison, settings)
        evidence.append(found)
        tables = _series_tables(series) | fit_tables(series, comparison, settings) | charts
        for name, rows in (tables | outlook_tables(series, comparison, settings)).items():
            parts[name].append(with_values(rows, release=series.release))
    return Analysis({name: pa.concat_tables(rows) for name, rows in parts.items()}, tuple(evidence))


def _series_tables(series: Series) -> dict[str, pa.Table]:
    data = series.data
    if isinstance(data, FailureCounts):
        kind = "tracker" if series.origin else "counts"
        observations = OBSERVATIONS.from_columns(
            len(data.counts), time=data.period_ends, failures=data.counts.astype(int), effort=data.effort
        )
    else:
        kind, observations = "times", OBSERVATIONS.from_columns(data.failures, time=data.times, failures=1)
    summary = SERIES.from_columns(
        1,
        kind=kind,
        failures=data.failures,
        duration=data.end,
        timezone=str(series.origin.tzinfo) if series.origin else None,
        started_at=series.origin,
        observed_until=series.moment(data.end),
    )
    return {SERIES.name: summary, OBSERVATIONS.name: observations}
