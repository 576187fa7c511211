"""A project's releases, as rows."""

import math
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pyarrow as pa

from tasks.analysis.earlier import Earlier
from tasks.analysis.evidence import Episode, Evidence
from tasks.analysis.hindsight import judge_ship_day, shipped_at
from tasks.analysis.series import FEWEST_IN_A_RELEASE, Series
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
    ongoing = {each.release: ongoing_worsenings(each) for each in evidence}
    rows, before = [], list[Release]()
    for sequence, release in enumerate(whole.releases, start=1):
        in_project = any(_mostly_in(release, episode, whole) for episode in ongoing[whole.release])
        row = {
            "release": release.name,
            "sequence": sequence,
            "worsening": bool(ongoing.get(release.name)) or in_project,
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
    """A tracker's gaps between failures breach all the time, so that chart counts only where it is the main one."""
    ignored = "mean_value" if evidence.default_chart == "rate" else None
    return [
        episode
        for episode in evidence.episodes
        if episode.meaning != "lull" and episode.over is None and episode.chart != ignored
    ]


def _mostly_in(release: Release, episode: Episode, whole: Series) -> bool:
    """A young release has no usual level of its own, so its surge may show only on the project's chart."""
    assert whole.times is not None and whole.origin is not None
    span = np.array([episode.start, episode.last_breach])  # in days since 1970
    own = np.diff(release.failures.searchsorted(span.astype("i8").astype("M8[D]")))[0]
    everyone = np.diff(whole.times.times.searchsorted(span - (whole.origin.date() - date(1970, 1, 1)).days))[0]
    return bool(own and 2 * own >= everyone)
