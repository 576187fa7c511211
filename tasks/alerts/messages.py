"""What an alert says, in plain words."""

import math
from datetime import date

import numpy as np

from tasks.analysis.evidence import Climb, Concentration, Episode, Field, day_at
from tasks.wording.numbers import counted

_LULL_ADVICE = "Check that failures are still being looked for and filed."
_LABELLED_LATE = "Many of them have only now been marked as failures."
_SEQUEL = "It has gone on as a rise"
_PLACES: dict[Field, str] = {
    "component": "are in {}",
    "release": "are in release {}",
    "label": "have the label {}",
    "priority": "have the priority {}",
    "severity": "have the severity {}",
}


def describe(episode: Episode, dated: bool) -> str:
    """Where the excess is, what was seen against what was expected, and since when."""
    if episode.unvouched:
        return _silent_tracker(episode)
    point, lull = episode.worst, episode.meaning == "lull"
    sentences = [_where(point.concentration, point.issue_count or 0)] if point.concentration else []
    if point.climb:
        sentences.append(f"Failures have risen {_levels(point.climb)}.")
    else:
        gap = _long_gap if lull else _short_gap
        seen = (gap if episode.chart == "mean_value" else _count)(episode, dated)
        sentences.append(f"There were {seen}" if sentences else seen)  # or two numbers would run together
        if episode.chart != "mean_value" or episode.first_breach < point.end:
            sentences.append(f"Past the limit since {_place(episode.outside_since or episode.first_breach, dated)}.")
    return " ".join(sentences + [_LABELLED_LATE] * episode.labelled_late + [_LULL_ADVICE] * lull)


def with_sequel(message: str, surge: Episode | None) -> str:
    """A surge that goes on as a rise is not sent again, but wherever it is shown it says so."""
    if surge is None or surge.went_on is None or _SEQUEL in message:
        return message
    return f"{message} {_SEQUEL} {_levels(surge.went_on)}."


def describe_stale(written_on: date, stale_after: float) -> str:
    days = f"{stale_after:g} day{'' if stale_after == 1 else 's'}"
    return (
        f"The export was last written on {written_on}, more than {days} ago, so newer failures go "
        "unseen. Check the job that writes it, or set stale_after to never if the project is finished."
    )


def _where(group: Concentration, total: int) -> str:
    some = f"All {total:,}" if group.failures == total else f"{group.failures:,} of the {total:,}"
    return f"{some} {_PLACES[group.field].format(group.name)}, which usually has {_share(group.usual_share)}."


def _share(share: float) -> str:
    if share < 0.01:
        return "almost none" if share else "none"
    return f"1 in {round(1 / share)}" if share < 0.36 else f"{min(round(10 * share), 9)} in 10"


def _levels(climb: Climb) -> str:
    days = round(climb.end - climb.start)
    return (
        f"from {_rounded(climb.before)} to {_rounded(climb.after)} a week since {day_at(climb.start + 1)}: "
        f"{climb.failures:,} in the {days} days to {day_at(climb.end)}"
    )


def _count(episode: Episode, dated: bool) -> str:
    point = episode.worst
    span = f"the {math.ceil(point.span)} days" if dated else f"the period of {_plain(point.span, 6)}"
    limit = f"{'a lower' if episode.meaning == 'lull' else 'an upper'} limit of {point.limit:,.0f}"
    noun = "severe failure" if episode.meaning == "severe_surge" else "failure"
    seen = counted(point.failures, noun) if point.failures else "No failure"
    return f"{seen} in {span} to {_place(point.end, dated)}, against {_rounded(point.cl)} expected and {limit}."


def _short_gap(episode: Episode, dated: bool) -> str:
    """The chart's values are expected failures, but a short gap is easier to picture as a time."""
    point = episode.worst
    within = f"within {_length(point.span, dated)}" if point.span else "together"
    seen = f"{point.failures + 1:,} failures came {within} {'on' if dated else 'at'} {_place(point.end, dated)}"
    if not point.intensity or not 0 < point.intensity < math.inf:
        return f"{seen}, closer together than the {episode.model} model allows."
    usual, limit = (_length(each / point.intensity, dated) for each in (point.failures, point.limit))
    return f"{seen}. The {episode.model} model expects them to span {usual}, and the lower limit is {limit}."


def _long_gap(episode: Episode, dated: bool) -> str:
    point = episode.worst
    seen = f"Only {counted(point.failures, 'failure')}" if point.failures else "No failure"
    return (
        f"{seen} in the {_length(point.span, dated)} to {_place(point.end, dated)}, where the {episode.model} model "
        f"expected {_rounded(point.value)}. A gap is too long once it expects more than {_rounded(point.limit)}."
    )


def _silent_tracker(episode: Episode) -> str:
    point = episode.worst
    return (
        f"No failure since {day_at(episode.start)}, against {_rounded(point.cl)} expected in the {point.span:.0f} days "
        f"to {day_at(point.end)}. The export is fresh, but it shows nothing that late. "
        "Check whether the project has gone quiet, or the export repeats old data."
    )


def _place(position: float, dated: bool) -> str:
    return str(day_at(position)) if dated else f"time {_plain(position, 8)}"


def _length(span: float, dated: bool) -> str:
    if not dated:
        return f"{_plain(span, 3)} time units"
    for unit, days in (("day", 1), ("hour", 1 / 24), ("minute", 1 / 1440)):
        if span >= 2 * days:
            return counted(round(span / days), unit)
    return counted(max(round(span * 86400), 1), "second")


def _rounded(count: float) -> str:
    return f"{count:,.0f}" if count >= 10 else _plain(count, 2)


def _plain(value: float, digits: int) -> str:
    """To so many significant digits, and never as a power of ten."""
    return np.format_float_positional(value, digits, fractional=False, trim="-")
