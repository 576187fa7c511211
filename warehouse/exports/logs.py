"""Undated test logs: failure times, times between failures, or counts for each period."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.words import quoted
from warehouse.history import CountLog, TimeLog

Floats = NDArray[np.float64]
Log = TimeLog | CountLog

MOST_IN_A_PERIOD = 10**9
MOST_ACTIVITIES = 12
FEWEST_TO_DOUBT = 8  # periods; fewer may well rise throughout
# By decimal mark; the other one groups thousands.
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+|(?=\{mark}\d))(?:\{mark}\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def read_log(cells: Cells) -> tuple[Log, tuple[str, ...]]:
    """The log, and the doubts about it."""
    log, doubts = _read_failures(cells), list[str]()
    if isinstance(log, CountLog):
        log = replace(log, activities=_activities(cells, log, doubts))
    return log, (*_doubt_log(log), *doubts)


def _read_failures(cells: Cells) -> Log:
    anchor = str(cells.layout.anchor)
    values = _numbers(cells, anchor)
    if anchor != "period_end" and "failures" in cells.columns:
        _check_one_each(cells)
    if anchor == "time_between_failures":
        return TimeLog(np.cumsum(values))
    steps = np.diff(values, prepend=0)
    if anchor == "failure_time":
        if (steps < 0).any() and (steps[1:] > 0).any():  # newest first is fine
            raise cells.fault(
                int((steps < 0).argmax()),
                "the failure time is before the one above it. Sort the rows, or, if these are the times between "
                "failures, name the column time_between_failures.",
            )
        return TimeLog(np.sort(values))
    if (steps <= 0).any():
        raise cells.fault(int((steps <= 0).argmax()), "each period must end after the one above it, and after 0.")
    counts = _numbers(cells, "failures")
    if (wrong := (counts % 1 != 0) | (counts > MOST_IN_A_PERIOD)).any():
        raise cells.fault(int(wrong.argmax()), f"failures must be a whole number, at most {MOST_IN_A_PERIOD:,}.")
    has_effort = "effort" in cells.columns and any(cells.columns["effort"].to_pylist())
    return CountLog(values, counts, _numbers(cells, "effort") if has_effort else None)


def _activities(cells: Cells, log: CountLog, doubts: list[str]) -> dict[str, Floats]:
    """Each further column of numbers is a measure of the test activity in its period. Text is not kept."""
    found = {}
    for field in cells.layout.others:
        name, texts = cells.layout.name_of(field), _texts(cells, field)
        if 2 * sum(any(number.fullmatch(text) for number in _NUMBERS.values()) for text in texts) <= len(texts):
            continue
        try:
            values = _numbers(cells, field)
        except ExportError as error:
            doubts.append(f"The column {name!r} was not read as test activity. In {str(error).replace(field, name)}")
            continue
        if any(np.array_equal(values, known) for known in (log.period_ends, log.counts, log.counts.cumsum())):
            continue
        if len(values) >= FEWEST_TO_DOUBT and (np.diff(values) > 0).all():
            doubts.append(
                f"The column {name!r} only rises, as a running total does, so it was not read as test activity. "
                "If it is one, give each period's own amount."
            )
        else:
            found[name] = values
    if len(found) > MOST_ACTIVITIES:
        doubts.append(f"Only the first {MOST_ACTIVITIES} further columns were read as test activity. Remove the rest.")
    return dict(islice(found.items(), MOST_ACTIVITIES))


def _doubt_log(log: Log) -> tuple[str, ...]:
    if not len(log.times if isinstance(log, TimeLog) else log.counts):
        return ("The log has no rows.",)
    if isinstance(log, CountLog) and len(log.counts) >= FEWEST_TO_DOUBT:
        steps = np.diff(log.counts)
        if (steps >= 0).all() and (steps > 0).sum() >= FEWEST_TO_DOUBT - 1:
            return ("The counts never fall, so they may be running totals. Give each period's own failures.",)
    return ()


def _check_one_each(cells: Cells) -> None:
    """A count beside each time may number the rows. Any other would be lost."""
    counts = _numbers(cells, "failures")
    if (counts != 1).any() and (np.abs(np.diff(counts)) != 1).any():
        raise ExportError(
            f"it has a count, {cells.layout.name_of('failures')!r}, but a log of times has one row for each failure. "
            "For counts per period, name the time period_end; or ignore the count with `columns: {failures: ''}`."
        )


def _texts(cells: Cells, field: str) -> list[str]:
    return [unicodedata.normalize("NFKC", (text or "")[:99]).strip() for text in cells.columns[field].to_pylist()]


def _numbers(cells: Cells, field: str) -> Floats:
    texts = _texts(cells, field)
    readings = {mark: _read(texts, mark) for mark in _NUMBERS}
    values = min(readings.values(), key=lambda read: int(np.isnan(read).sum()))
    if (wrong := ~np.isfinite(values) | (values < 0)).any():
        text = texts[int(wrong.argmax())]
        problem = f"{quoted(text)} in {field} is not a number of 0 or more" if text else f"{field} is empty"
        dated = " A log has no dates: a table with a row for each failure does, in a column named created."
        raise cells.fault(
            int(wrong.argmax()), f"{problem}. Correct it.{dated * bool(re.search(r'[0-9][-/][0-9]', text))}"
        )
    point, comma = readings.values()
    if np.isnan(point).any() or np.isnan(comma).any() or np.array_equal(point, comma):
        return values
    return _settled(cells, field, texts, point, comma)


def _settled(cells: Cells, field: str, texts: Sequence[str], point: Floats, comma: Floats) -> Floats:
    """Each mark has three digits after it, so 1,234 could be about one, or over a thousand."""
    rising = field in ("failure_time", "period_end")
    possible = [
        read
        for read in (point, comma)
        if not (rising and (np.diff(read) < 0).any()) and not (field == "failures" and (read % 1).any())
    ]
    if len(possible) == 1:
        return possible[0]
    row = int((point != comma).argmax())
    if "." in texts[row] and not any("semicolons" in remark for remark in cells.remarks):
        return point
    raise cells.fault(
        row,
        f"{quoted(texts[row])} in {field} is ambiguous: its mark may be a decimal one, or group thousands. "
        "Write the numbers without thousands separators, and give one of them a fourth decimal.",
    )


def _read(texts: Sequence[str], mark: str) -> Floats:
    plain = str.maketrans({",": None, ".": None, " ": None, "'": None} | {mark: "."})
    return np.array([float(text.translate(plain)) if _NUMBERS[mark].fullmatch(text) else np.nan for text in texts])


def merge_logs(logs: Sequence[tuple[str, Log]]) -> Log:
    """Several files are parts or copies of one log, on one clock. For a period given twice, the later file wins."""
    times = [log.times for _, log in logs if isinstance(log, TimeLog)]
    counts = [log for _, log in logs if isinstance(log, CountLog)]
    names = " and ".join(name for name, _ in logs)
    if len(logs) == 1:
        return logs[0][1]
    if times and counts:
        raise ExportError(f"{names} mix failure times with counts. Give each kind a project of its own.")
    if times:
        times.sort(key=lambda part: (part[:1].tolist(), len(part)))
        merged = times[0]
        for part in filter(len, times[1:]):
            shared = merged[np.searchsorted(merged, part[0]) :][: len(part)]
            if not np.array_equal(shared, part[: len(shared)]):
                raise ExportError(f"{names} cover the same time but list different failures. Keep the right one.")
            merged = np.concatenate([merged, part[len(shared) :]])
        return TimeLog(merged)
    ends = np.concatenate([log.period_ends for log in reversed(counts)])
    period_ends, latest = np.unique(ends, return_index=True)
    if any((np.diff(np.searchsorted(period_ends, log.period_ends)) != 1).any() for log in counts):
        raise ExportError(f"{names} divide the same time into different periods. Keep the right one.")
    efforts = [log.effort for log in reversed(counts) if log.effort is not None]
    effort = np.concatenate(efforts)[latest] if len(efforts) == len(counts) else None
    activities = {
        name: np.concatenate([log.activities[name] for log in reversed(counts)])[latest]
        for name in counts[0].activities
        if all(name in log.activities for log in counts)
    }
    return CountLog(period_ends, np.concatenate([log.counts for log in reversed(counts)])[latest], effort, activities)
