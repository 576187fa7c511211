"""What `srgm analyze` opens with: about ten lines, in a lead's words."""

import math
from collections import Counter

from rich.console import Console
from rich.table import Table

from flows.terminal.flags import with_flags
from flows.terminal.logs import activity_answer, asked_answer
from flows.terminal.output import printable
from flows.terminal.results import Results
from srgm_lib.charts.mean_value import TAIL
from srgm_lib.fitting.fits import FEWEST_FAILURES
from tasks.alerts.alert import NAMES
from tasks.alerts.messages import describe, with_sequel
from tasks.analysis.series import FEWEST_IN_A_RELEASE
from tasks.settings.alerts import Kind
from tasks.wording.backlog import backlog_in_a_line
from tasks.wording.logs import doubt_sentence, restart_sentence
from tasks.wording.numbers import about, amount, counted, percent, span
from tasks.wording.outlook import effort_sentence, faults_left_sentence, own_count_sentence, own_time_sentence
from warehouse.tables.backlog import BACKLOGS
from warehouse.tables.charts import CHART_POINTS
from warehouse.tables.definition import WHOLE_PROJECT
from warehouse.tables.fits import FITS, TREND_TESTS
from warehouse.tables.forecasts import FAULTS_LEFT, FORECASTS, RELEASE_ADVICE, RELIABILITY_POINTS
from warehouse.tables.releases import RELEASE_STAGES
from warehouse.tables.runs import SERIES
from warehouse.wording import trend_sentence

_NO_TARGET = "For advice, give a target, such as --mission-time {:g} --target-reliability 0.8."


def too_few(source: str, results: Results) -> str | None:
    """What to say in place of an answer, where the failures allow none."""
    if results.release != WHOLE_PROJECT and not results.of(SERIES):
        has = counted(results.of(RELEASE_STAGES)[0]["failures"], "failure")
        return f"{source} has {has}, and the analysis of a release needs {FEWEST_IN_A_RELEASE}."
    failures = results.series["failures"] if results.of(SERIES) else 0
    if failures >= FEWEST_FAILURES:
        return None
    return (
        f"{source} has {counted(failures, 'failure')}, and an analysis needs {FEWEST_FAILURES}. "
        "If you expected more, `srgm inspect` shows what was left out and why."
    )


def print_answer(out: Console, source: str, results: Results) -> None:
    duration = results.series["duration"]
    first, last = (
        (results.at(0), results.at(math.ceil(duration) - 1)) if results.dated else ("time 0", amount(duration))
    )
    heading = f"{source}: {counted(results.series['failures'], 'failure')} from {first} to {last}."
    out.print(printable(f"{heading} {restart_sentence(results.series)}".strip()), "", sep="\n", style="bold")
    lines = Table.grid(padding=(0, 2))
    lines.add_column(style="bold", no_wrap=True)
    for question, answer in _ANSWERS.items():
        if words := answer(results):
            lines.add_row(question, printable(words))
    out.print(lines)


def _trend(results: Results) -> str:
    tests = {row["test"]: row for row in results.of(TREND_TESTS)}
    whole, recent = tests.get("laplace"), tests.get("laplace_recent")
    since = f"since {'' if results.dated else 'time '}{results.at(recent['start'])}" if recent else ""
    trend = trend_sentence(whole["verdict"] if whole else None, recent["verdict"] if recent else None, since)
    # On a tracker the textbook's test nearly always finds a trend, so its disagreeing is no news.
    return trend if results.dated else f"{trend} {doubt_sentence(whole)}".strip()


def _unusual(results: Results) -> str:
    points, chart, episodes = (
        results.own_rows(CHART_POINTS.name),
        results.evidence.default_chart,
        results.evidence.alerting(),
    )
    if points is None or chart not in points["chart"].unique().to_pylist():
        return "The data are too few to tell."
    if not episodes:
        return "Nothing: no surge, no rise and no lull." if results.dated else "Nothing: no surge and no lull."
    counts = Counter[Kind](episode.meaning for episode in episodes)
    *others, rarest = (counted(count, NAMES[kind]) for kind, count in counts.most_common())
    found = f"{', '.join(others)} and {rarest}" if others else rarest
    if chart == "mean_value" and (by_chance := round(2 * TAIL * len(points))):
        found += f", where chance alone gives about {by_chance:,}"
    if going_on := [episode for episode in episodes if episode.over is None]:
        last = going_on[-1]
        told = f" {with_sequel(describe(last, dated=True), last)}" if results.dated else ""
        return f"{found}. A {NAMES[last.meaning]} is under way at the end of the data.{told}"
    ended = max(episode.over or 0 for episode in episodes)
    return f"{found}. The last ended {'on' if results.dated else 'at time'} {results.place(ended)}."


def _forecast(results: Results) -> str:
    """For the middle horizon, as on every other screen."""
    for row in results.of(FORECASTS)[1:2]:
        likely = f"likely {about(row['lower'])} to {about(row['upper'])}"
        ahead = f"About {about(row['expected'])} failures in the next {span(row['horizon'], results.dated)}, {likely}."
        return f"{ahead} {with_flags(effort_sentence(row))}".strip()
    return ""


def _backlog(results: Results) -> str:
    scopes = {row["scope"]: row for row in results.of(BACKLOGS)}
    return backlog_in_a_line(scopes["all"], scopes.get("severe")) if scopes else ""


def _reliability(results: Results) -> str:
    for row in results.of(RELIABILITY_POINTS):
        if row["requested"] and percent(row["reliability"]) not in _release(results):
            mission = span(row["mission_time"], results.dated)
            return f"The chance of no failure in {mission} is {percent(row['reliability'])}."
    return ""


def _faults_left(results: Results) -> str:
    sentences = [faults_left_sentence(left) for left in results.of(FAULTS_LEFT)]
    if results.named_models:
        sentences += [own_count_sentence(fit) for fit in results.of(FITS)]
    return " ".join(filter(None, sentences))


def _release(results: Results) -> str:
    if results.verdict is None:
        return f"{results.release} is a bucket, not a release, so it gets no advice."
    if results.verdict["verdict"] is None:
        return _NO_TARGET.format(results.of(FORECASTS)[0]["horizon"])
    own = [own_time_sentence(plan) for plan in results.of(RELEASE_ADVICE) if results.named_models]
    return " ".join(filter(None, [with_flags(results.verdict["reason"]), *own]))


def _among_releases(results: Results) -> str:
    told = [(row["comparison"], row["hindsight"]) for row in results.of(RELEASE_STAGES)]
    return " ".join(sentence for sentences in told for sentence in sentences if sentence)


_ANSWERS = {
    "Trend": _trend,
    "Unusual": _unusual,
    "Forecast": _forecast,
    "Backlog": _backlog,
    "Asked for": asked_answer,
    "Reliability": _reliability,
    "Faults left": _faults_left,
    "Activity": activity_answer,
    "Compared": _among_releases,
    "Release": _release,
}
