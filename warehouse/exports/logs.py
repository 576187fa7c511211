"""Undated test logs: failure times, times between failures, or counts for each period."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.layout import COUNTS, plain_name
from warehouse.exports.fields.numbers import FEWEST_TO_DOUBT, NUMBERS, Floats, number_texts, read_counts, read_numbers
from warehouse.exports.fields.periods import ordinal
from warehouse.exports.fields.vocabulary import LOG_HEADERS
from warehouse.history import CountLog, DatedCounts, TimeLog
from warehouse.settings import Columns

Log = TimeLog | CountLog | DatedCounts

MOST_ACTIVITIES = 12


def read_log(cells: Cells, chosen: Columns) -> tuple[TimeLog | CountLog, tuple[str, ...]]:
    """The log, and the doubts about it."""
    doubts = [] if len(cells.numbers) else ["The log has no rows."]
    log = _read_periods(cells, chosen, doubts) if str(cells.layout.anchor).startswith("period") else _read_times(cells)
    return log, tuple(doubts)


def _read_times(cells: Cells) -> TimeLog:
    values = read_numbers(cells, str(cells.layout.anchor))
    if "failures" in cells.columns:
        _check_one_each(cells)
    if cells.layout.anchor == "time_between_failures":
        return TimeLog(np.cumsum(values))
    steps = np.diff(values, prepend=0)
    if (steps < 0).any() and (steps[1:] > 0).any():  # newest first is fine
        raise cells.fault(
            int((steps < 0).argmax()),
            "the failure time is before the one above it. Sort the rows, or, if these are the times between "
            "failures, name the column time_between_failures.",
        )
    return TimeLog(np.sort(values))


def _read_periods(cells: Cells, chosen: Columns, doubts: list[str]) -> TimeLog | CountLog:
    layout, rows = cells.layout, np.arange(len(cells.numbers))
    # Under its own names, or those of SFRAT, a log has always been taken at its word.
    plain = layout.anchor == "period_end" and (
        chosen.period_end or plain_name(layout.name_of("period_end")) in LOG_HEADERS["period_end"]
    )
    counts, as_totals = np.zeros(len(rows)), False
    if cells.columns.keys() & COUNTS:
        counts, as_totals = read_counts(cells, rows, chosen, doubts, may_guess=not plain)
    ends = _period_ends(cells, counts, renumber=not plain)
    steps = np.diff(ends, prepend=0)
    ties = as_totals or layout.anchor == "period_length"
    if (wrong := (steps < 0) if ties and steps.any() else (steps <= 0)).any():
        raise cells.fault(int(wrong.argmax()), "each period must end after the one above it, and after 0.")
    at_end = read_numbers(cells, "failed_at_end") if "failed_at_end" in cells.columns else np.zeros(len(rows))
    if (wrong := ~np.isin(at_end, (0, 1))).any():
        raise cells.fault(int(wrong.argmax()), f"{layout.name_of('failed_at_end')!r} must be 1 for a failure, or 0.")
    if at_end.any() and not counts.any():
        return TimeLog(ends[at_end == 1], None if at_end[-1] else float(ends[-1]))
    if as_totals and len(rows) and (counts == 1).all():  # the total only numbers the failures
        return TimeLog(ends)
    periods = np.maximum(np.cumsum(steps > 0) - 1, 0)  # a row of no length belongs to its neighbour

    def summed(values: Floats) -> Floats:
        return np.asarray(np.bincount(periods, values), float)

    has_effort = "effort" in cells.columns and any(cells.columns["effort"].to_pylist())
    effort = summed(read_numbers(cells, "effort")) if has_effort else None
    activities = _activities(cells, (ends, counts, counts.cumsum()), doubts)
    return CountLog(ends[steps > 0], summed(counts + at_end), effort, {n: summed(a) for n, a in activities.items()})


def _period_ends(cells: Cells, counts: Floats, renumber: bool) -> Floats:
    if cells.layout.anchor == "period_length":
        return np.cumsum(read_numbers(cells, "period_length"))
    numbers = pa.array([ordinal(text) or text for text in number_texts(cells, "period_end")], pa.string())
    ends = read_numbers(replace(cells, columns={"period_end": numbers}), "period_end")
    steps = np.diff(ends)
    if renumber and len(steps) and steps[0] > 0 and (steps == steps[0]).all() and (ends[0] or counts[0]):
        return np.asarray(steps[0] * np.arange(1, len(ends) + 1))  # week 37 is as long as week 38
    return ends


def _activities(cells: Cells, known: Sequence[Floats], doubts: list[str]) -> dict[str, Floats]:
    """Each further column of numbers is a measure of the test activity in its period. Text is not kept."""
    found = {}
    for field in cells.layout.others:
        name, texts = cells.layout.name_of(field), number_texts(cells, field)
        if 2 * sum(any(number.fullmatch(text) for number in NUMBERS.values()) for text in texts) <= len(texts):
            continue
        try:
            values = read_numbers(cells, field)
        except ExportError as error:
            doubts.append(f"The column {name!r} was not read as test activity. In {str(error).replace(field, name)}")
            continue
        if any(np.array_equal(values, each) for each in known):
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


def _check_one_each(cells: Cells) -> None:
    """A count beside each time may number the rows. Any other would be lost."""
    counts = read_numbers(cells, "failures")
    if (counts != 1).any() and (np.abs(np.diff(counts)) != 1).any():
        raise ExportError(
            f"it has a count, {cells.layout.name_of('failures')!r}, but a log of times has one row for each failure. "
            "For counts per period, name the time period_end; or ignore the count with `columns: {failures: ''}`."
        )


def merge_logs(logs: Sequence[tuple[str, TimeLog | CountLog]]) -> TimeLog | CountLog:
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
        end = max((log.end or 0 for _, log in logs if isinstance(log, TimeLog)), default=0)
        return TimeLog(merged, end if end > merged.max(initial=0) else None)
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
