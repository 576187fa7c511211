"""Dated counts: a row for each day, week or month, with its failures or their running total."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.dates import read_dates
from warehouse.exports.fields.instants import DAY, as_datetime, as_instant, from_wall_clock
from warehouse.exports.fields.layout import COUNTS, to_paste
from warehouse.exports.fields.numbers import Floats, number_texts, read_counts
from warehouse.exports.fields.periods import first_day
from warehouse.exports.fields.words import counted, quoted
from warehouse.history import DatedCounts
from warehouse.settings import SourceSettings

Days = NDArray[np.int64]  # since 1970

LONGEST_PERIOD = 93  # days: a quarter
LONGEST_SILENCE = 3 * 365  # days between two rows; more is a mistyped year
OUTSIZED_FIRST_TOTAL = 10  # times the largest count after it
_NAMES_THE_END = re.compile(r"(?i)end(ing|ed)?\b|end_|\bw/e\b|\b(until|through|as of)\b")


def read_dated_counts(cells: Cells, settings: SourceSettings) -> tuple[DatedCounts, str, tuple[str, ...]]:
    """The counts, a remark on their periods, and the doubts about them."""
    every_row, cells = len(cells.numbers), _filled_in(cells)
    days, doubts = _days(cells, settings)
    order = np.argsort(days, kind="stable")
    _check_days(cells, days, order, settings)
    own, as_totals = read_counts(cells, order, settings.columns, doubts)
    days, rows = np.unique(days, return_inverse=True)
    own = np.asarray(np.bincount(rows[order], own), float)
    bounds, places, kind = _periods(days, bool(_NAMES_THE_END.search(cells.layout.name_of("period"))), as_totals)
    counts = np.asarray(np.bincount(places, own, len(bounds) - 1), float)
    if absent := len(counts) - len(days):
        doubts += _doubt_absent(days)
    if as_totals and len(counts) > 4 and counts[0] > OUTSIZED_FIRST_TOTAL * counts[1:].max() > 0:
        doubts.append(f"The first total, {counts[0]:,.0f}, is of failures before the table begins, and was left out.")
        bounds, counts, as_totals = bounds[1:], counts[1:], False
    instants = from_wall_clock(bounds * DAY, ZoneInfo(settings.timezone))
    found = DatedCounts(instants.view("M8[us]"), counts, as_datetime(instants[-1]), as_totals)
    silent = f", and the {absent:,} with no row had no failure" if absent else ""
    blank = every_row - len(cells.numbers)
    skipped = f" Skipped for want of a count: {counted(blank, 'row')} at either end." if blank else ""
    return found, f"A row is a {kind}{silent}.{skipped}", tuple(doubts)


def _filled_in(cells: Cells) -> Cells:
    """Rows that were dated ahead, and have no count yet, are not quiet periods."""
    [field] = cells.columns.keys() & COUNTS
    texts = ["0" if text in ("-", "–") else text for text in number_texts(cells, field)]
    filled = np.flatnonzero([bool(text) for text in texts])
    if not len(filled):
        raise ExportError(f"it has no count under {cells.layout.name_of(field)!r}. Fill them in, or export it again.")
    rows = np.arange(filled[0], filled[-1] + 1)
    columns = {name: column.take(rows) for name, column in {**cells.columns, field: pa.array(texts)}.items()}
    return replace(cells, columns=columns, numbers=cells.numbers[rows], open_ended=False)


def _days(cells: Cells, settings: SourceSettings) -> tuple[Days, list[str]]:
    """As written: a day that is labelled with a midnight in UTC is still that day."""
    texts = [first_day(label or "") for label in cells.columns["period"].to_pylist()]
    for row, text in enumerate(texts):
        if not re.search(r"\d\d", text) and not settings.date_format:
            raise cells.fault(row, f"{quoted(text)} is no period. Write it like 2024-03-04, 2024-W10 or Mar 2024.")
    labels = pa.array(texts, pa.string())
    layout = replace(cells.layout, positions={"created": cells.layout.positions["period"]})
    dates = read_dates(replace(cells, layout=layout, columns={"created": labels}), settings)
    return dates.written // DAY, list(dates.warnings)


def _check_days(cells: Cells, days: Days, order: NDArray[np.intp], settings: SourceSettings) -> None:
    gaps = np.diff(days[order])
    if (far := gaps > LONGEST_SILENCE).any() or not 0 < days.min() <= days.max() < 250 * 365:
        first_is_odd = not far.any() or far.argmax() < len(gaps) / 2
        row = order[far.argmax() + (not first_is_odd)] if far.any() else order[0]
        raise cells.fault(int(row), "its date is years from the others, or from the present. Correct it.")
    if len(gaps) and np.median(gaps) > LONGEST_PERIOD:
        raise ExportError("its rows are over a quarter apart. Give counts by day, week or month, with the year.")
    if not gaps.all() and not (settings.columns.failures or settings.columns.cumulative_failures):
        [field] = cells.columns.keys() & COUNTS
        raise cells.fault(
            int(order[(gaps == 0).argmax() + 1]),
            "an earlier row has the same date. Remove one; or, to count both, "
            f"set {to_paste(**{field: cells.layout.name_of(field)})}.",
        )


def _periods(days: Days, names_the_end: bool, as_totals: bool) -> tuple[Days, NDArray[np.int64], str]:
    """The bounds of all periods, the period of each row, and a word for them."""
    if len(days) > 1:
        for starts in (days + 1, days) if names_the_end else (days, days + 1):
            months = starts.view("M8[D]").astype("M8[M]")
            if (months.astype("M8[D]").view(np.int64) == starts).all():
                bounds, places, step = _regular(months.view(np.int64), starts is not days)
                kind = {1: "month", 3: "quarter"}.get(step, f"period of {step} months")
                return bounds.view("M8[M]").astype("M8[D]").view(np.int64), places, kind
    gaps = np.diff(days)
    if len(gaps) and not (gaps % 7).any() and not (as_totals and np.ptp(gaps)):
        bounds, places, step = _regular(days + names_the_end, names_the_end)
        return bounds, places, "week" if step == 7 else f"period of {step} days"
    # A total is as of its date. Other dates that are about evenly spaced, and far apart, begin their periods.
    usual = int(np.median(gaps)) if len(gaps) else 1
    if (as_totals and gaps.max(initial=1) > 1) or (
        len(gaps) > 2 and usual > 4 and (abs(gaps - usual) <= usual / 2).all()
    ):
        at_end = as_totals or names_the_end
        bounds = np.append(days[0] - usual, days) + 1 if at_end else np.append(days, days[-1] + usual)
        return bounds, np.arange(len(days)), f"period of about {counted(usual, 'day')}"
    return np.arange(days[0], days[-1] + 2), days - days[0], "day"


def _regular(marks: Days, at_end: bool) -> tuple[Days, NDArray[np.int64], int]:
    step = int(np.gcd.reduce(np.diff(marks)))
    starts = marks - step * at_end
    return np.arange(starts[0], starts[-1] + step + 1, step), (starts - starts[0]) // step, step


def _doubt_absent(days: Days) -> list[str]:
    """A pivot table leaves out its zeros, and a working week its weekend. A long hole is more likely a lost part."""
    gaps = np.diff(days)
    at = int(gaps.argmax())
    if gaps[at] <= max(4 * np.median(gaps), 5):
        return []
    start, end = days[at : at + 2].view("M8[D]")
    return [f"No row covers the time between {start} and {end}, so it reads as quiet. If it was not, add its rows."]


def merge_counts(parts: Sequence[tuple[str, DatedCounts]]) -> tuple[DatedCounts, tuple[str, ...]]:
    """For a period that is given twice, the later part wins. With the result come the doubts about it."""
    (_, merged), doubts = parts[0], list[str]()
    for name, later in parts[1:]:
        if later.opens_with_total and merged.bounds[0] < later.bounds[0] and len(later.counts) > 1:
            later = replace(later, bounds=later.bounds[1:], counts=later.counts[1:], opens_with_total=False)
        for edge in later.bounds[[0, -1]]:
            if merged.bounds[0] < edge < merged.bounds[-1] and edge not in merged.bounds:
                raise ExportError(
                    f"{name}: it divides the time into other periods than the counts before it. Give the whole "
                    "history in one file, and set `snapshot: true`."
                )
        if later.bounds[0] > merged.bounds[-1] or later.bounds[-1] < merged.bounds[0]:
            doubts.append(f"No counts cover the time between {name} and the others, so it reads as quiet. Add them.")
        merged = _overlaid(merged, later)
    return merged, tuple(doubts)


def _overlaid(earlier: DatedCounts, later: DatedCounts) -> DatedCounts:
    before, after = earlier.bounds < later.bounds[0], earlier.bounds > later.bounds[-1]
    bounds = np.concatenate([earlier.bounds[before], later.bounds, earlier.bounds[after]])
    counts: Floats = np.zeros(len(bounds) - 1)
    kept = (earlier.bounds[1:] <= later.bounds[0]) | (earlier.bounds[:-1] >= later.bounds[-1])
    counts[np.searchsorted(bounds, earlier.bounds[:-1][kept])] = earlier.counts[kept]
    counts[np.searchsorted(bounds, later.bounds[:-1])] = later.counts
    return DatedCounts(bounds, counts, max(earlier.vouched_until, later.vouched_until))


def vouched(counts: DatedCounts, written: datetime, zone: ZoneInfo) -> DatedCounts:
    """A week that was still going on when the file was written would pass for a quiet one."""
    midnight = datetime.combine(written.astimezone(zone).date() + timedelta(days=1), time(), zone)
    bounds = counts.bounds.view(np.int64)
    over = bounds[bounds <= as_instant(midnight)]
    return replace(counts, vouched_until=as_datetime(over[-1])) if len(over) else counts
