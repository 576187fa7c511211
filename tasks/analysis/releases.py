"""A project's releases, as rows."""

import math
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pyarrow as pa

from tasks.analysis.causes import Causes
from tasks.analysis.earlier import Earlier
from tasks.analysis.evidence import Episode, Evidence, position_of
from tasks.analysis.hindsight import judge_ship_day, shipped_at
from tasks.analysis.series import FEWEST_IN_A_RELEASE, Series
from tasks.analysis.severe import severe_failures
from tasks.analysis.stages import Release
from tasks.settings.analysis import AnalysisSettings
from tasks.wording import stages as words
from warehouse.tables.forecasts import RELEASE_ADVICE
from warehouse.tables.releases import RELEASE_STAGES

MOST_COMPARED = 5


def until_retired(series: Series) -> Series:
    """Years of silence after a release has retired would add nothing to its fits and charts but bulk."""
    assert series.life and series.life.retired_on
    return series.until(shipped_at(series, series.life.retired_on))


def release_table(
    all_series: Sequence[Series], evidence: Sequence[Evidence], settings: AnalysisSettings, earlier: Earlier
) -> pa.Table:
    """`all_series` and `evidence` both begin with the whole project's."""
    whole, own = all_series[0], {series.release: series for series in all_series[1:]}
    assert whole.origin is not None
    last_day = whole.origin.date() + timedelta(math.ceil(whole.data.end) - 1)
    worsening = {each.release for each in evidence if ongoing_worsenings(each)}
    worsening.update(*(_mostly_in(episode, whole, settings) for episode in ongoing_worsenings(evidence[0])))
    rows, before = [], list[Release]()
    for sequence, release in enumerate(whole.releases, start=1):
        row = {
            "release": release.name,
            "sequence": sequence,
            "worsening": release.name in worsening,
            "results_kept": False,
            **_stage_columns(release),
            **_age_columns(release, before[::-1][:MOST_COMPARED], last_day),
        }
        if series := own.get(release.name):
            row["results_kept"] = earlier.keeps(series, settings)
            row["fits_fingerprint"] = earlier.fits_fingerprint(series, settings)
            row |= _hindsight_columns(series, release, settings, earlier)
        if len(release.failures) >= FEWEST_IN_A_RELEASE:
            before.append(release)
        rows.append(row)
    return RELEASE_STAGES.from_rows(rows)


def stage_advice(series: Series) -> pa.Table:
    """In place of advice, for a release that can no longer be told to ship."""
    assert series.life is not None
    headline = {"headline": True, "verdict": series.life.stage, "explanation": _stage_reason(series.life)}
    return RELEASE_ADVICE.from_rows([headline])


def _stage_reason(release: Release) -> str:
    if release.stage == "retired":
        return words.retired_reason(release.last_day)
    if release.stage == "testing":
        return words.testing_reason(release.source, release.ship_date)
    if release.successor and release.overtaken_on:
        return words.overtaken_reason(release.successor, release.overtaken_on)
    return words.shipped_reason(release.source, release.ship_date)


def _stage_columns(release: Release) -> dict[str, object]:
    columns: dict[str, object] = {
        "stage": release.stage,
        "stage_source": release.source,
        "stage_reason": _stage_reason(release),
        "ship_date": release.ship_date,
        "failures": len(release.failures),
        "first_failure_on": release.first_day,
        "last_failure_on": release.last_day,
    }
    if release.has_shipped and release.ship_date:
        before = _failures_by(release, release.ship_date)
        columns |= {"failures_before_shipping": before, "failures_after_shipping": len(release.failures) - before}
    return columns


def _age_columns(release: Release, before: Sequence[Release], last_day: date) -> dict[str, object]:
    if (began_on := release.began_on) is None:
        return {"compared_with": []}
    older = (release.retired_on or last_day) - began_on
    as_old = ((each, each.began_on + older) for each in before if each.began_on)
    counts = [(each.name, _failures_by(each, day)) for each, day in as_old if day <= last_day]
    age, over = older.days + 1, release.stage == "retired"
    return {
        "began_on": began_on,
        "age_days": age,
        "compared_with": [name for name, _ in counts],
        "comparison": words.comparison_sentence(release.name, len(release.failures), age, counts, over=over),
    }


def _hindsight_columns(
    series: Series, release: Release, settings: AnalysisSettings, earlier: Earlier
) -> dict[str, object]:
    if (
        not (release.has_shipped and release.ship_date)
        or (t := shipped_at(series, release.ship_date)) > series.data.end
    ):
        return {}
    said, fingerprint = earlier.ship_day(series, t, settings)
    held_up, story = judge_ship_day(series, t, said, settings)
    return {
        "ship_day_verdict": said.verdict,
        "ship_day_forecast": said.forecast,
        "ship_day_lower": said.lower,
        "ship_day_upper": said.upper,
        "ship_day_fingerprint": fingerprint,
        "held_up": held_up,
        "hindsight": story,
    }


def _failures_by(release: Release, day: date) -> int:
    """Up to the end of that day."""
    return int(release.failures.searchsorted(np.datetime64(day + timedelta(days=1))))


def ongoing_worsenings(evidence: Evidence) -> list[Episode]:
    return [episode for episode in evidence.alerting() if episode.meaning != "lull" and episode.over is None]


def _mostly_in(episode: Episode, whole: Series, settings: AnalysisSettings) -> set[str]:
    """The releases that hold at least half of the failures of an episode on the project's chart.

    A young release has no usual level of its own, so its surge may show only there.
    """
    assert whole.origin and whole.history and whole.rows is not None
    zero = position_of(whole.origin.date()) - 1
    rows = whole.rows[Causes(whole).rows(int(episode.start - zero), int(episode.last_breach - zero))]
    if episode.meaning == "severe_surge":
        rows = rows[severe_failures(whole.history, settings.severe)[rows]]
    return {name for name, own in whole.history.releases.items() if 2 * np.isin(rows, own).sum() >= max(len(rows), 1)}
