"""The whole analysis of one project: arrays in, Arrow tables out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from srgm_lib import FailureCounts, Fit, compare
from tasks.analysis.backlog import backlog_tables
from tasks.analysis.charts import chart_tables
from tasks.analysis.earlier import NOTHING_EARLIER, Earlier
from tasks.analysis.evidence import Evidence
from tasks.analysis.fits import fit_models, fit_tables, model_names, trends
from tasks.analysis.forecasts import forecast_series
from tasks.analysis.ledger import Closings
from tasks.analysis.logs import log_tables
from tasks.analysis.outlook import outlook_tables
from tasks.analysis.releases import release_table, stage_advice, until_retired
from tasks.analysis.series import Series
from tasks.settings.analysis import AnalysisSettings
from warehouse.tables.definition import with_values
from warehouse.tables.forecasts import RELEASE_ADVICE
from warehouse.tables.releases import RELEASE_STAGES
from warehouse.tables.runs import OBSERVATIONS, SERIES


@dataclass(frozen=True)
class Analysis:
    tables: dict[str, pa.Table]  # by table name; run_id, as_of and project are still null
    evidence: tuple[Evidence, ...]  # one for each series that was analysed


def analyse(
    all_series: Sequence[Series],
    settings: AnalysisSettings,
    fitted: Sequence[Sequence[Fit]] | None = None,
    earlier: Earlier = NOTHING_EARLIER,
    closings: Closings | None = None,
) -> Analysis:
    """`fitted` holds the fits of each of `to_analyse`, where they were made beforehand in parallel."""
    parts, evidence, forecasts = defaultdict(list), [], {}
    for index, series in enumerate(to_analyse(all_series, settings, earlier)):
        comparison = compare(fitted[index] if fitted else fit_models(series, settings, model_names(series, settings)))
        charts, found = chart_tables(series, comparison, settings)
        evidence.append(found)
        tests = trends(series, settings)
        tables = _series_tables(series) | fit_tables(series, comparison, tests) | charts
        tables |= log_tables(series, comparison, settings)
        if not series.retired:
            if made := forecast_series(series, settings):
                forecasts[series.release] = made
            tables |= outlook_tables(series, comparison, settings, made, tests)
        for name, rows in tables.items():
            parts[name].append(with_values(rows, release=series.release))
    if settings.release and settings.release.asks_for_advice:
        gone = (series for series in all_series if series.life and not series.may_ship)
        parts[RELEASE_ADVICE.name] += [with_values(stage_advice(series), release=series.release) for series in gone]
    if all_series and all_series[0].releases:
        parts[RELEASE_STAGES.name] = [release_table(all_series, evidence, settings, earlier)]
    if all_series and closings:
        parts |= {name: [rows] for name, rows in backlog_tables(closings, all_series, forecasts, settings).items()}
    return Analysis({name: pa.concat_tables(rows) for name, rows in parts.items() if rows}, tuple(evidence))


def to_analyse(all_series: Sequence[Series], settings: AnalysisSettings, earlier: Earlier) -> list[Series]:
    """A retired release is fitted only if no earlier night has done so."""
    changed = (series for series in all_series if not earlier.keeps(series, settings))
    return [until_retired(series) if series.retired else series for series in changed]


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
        log_start=series.log_start or None,
    )
    return {SERIES.name: summary, OBSERVATIONS.name: observations}
