"""What an alert says, in plain words."""

import math
from datetime import date

import numpy as np

from tasks.analysis.evidence import Episode, day_at
from tasks.wording.numbers import counted

_LULL_ADVICE = "Check that failures are still being looked for and filed."


def describe(episode: Episode, dated: bool) -> str:
    """What was seen against what was expected and the limit, and since when."""
    if episode.unvouched:
        return _silent_tracker(episode)
    surge = episode.meaning == "surge"
    seen = (_count if episode.chart == "rate" else _short_gap if surge else _long_gap)(episode, dated)
    if episode.chart == "rate" or episode.first_breach < episode.worst.end:
        seen += f" Past the limit since {_place(episode.outside_since or episode.first_breach, dated)}."
    return seen if surge else f"{seen} {_LULL_ADVICE}"


def describe_stale(written_on: date, stale_after: float) -> str:
    days = f"{stale_after:g} day{'' if stale_after == 1 else 's'}"
    return (
        f"The export was last written on {written_on}, more than {days} ago, so newer failures go "
        "unseen. Check the job that writes it, or set stale_after to never if the project is finished."
    )


def _count(episode: Episode, dated: bool) -> str:
    point = episode.worst
    span = f"the {math.ceil(point.span)} days" if dated else f"the period of {_plain(point.span, 6)}"
    limit = f"{'an upper' if episode.meaning == 'surge' else 'a lower'} limit of {point.limit:,.0f}"
    seen = counted(point.failures, "failure") if point.failures else "No failure"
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
