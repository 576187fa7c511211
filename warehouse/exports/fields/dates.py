"""Columns of dates, in any spelling, as instants."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from warehouse.coded import Coded
from warehouse.exports.fields.cells import ITEM_BREAK, Cells, all_text
from warehouse.exports.fields.date_columns import DateColumn, read_column
from warehouse.exports.fields.date_order import SHOWN_ORDERS, decide_order
from warehouse.exports.fields.date_text import NO_ZONE, UNREAD
from warehouse.exports.fields.instants import DAY, HOUR, MISSING, SECOND, Instants, from_wall_clock, to_wall_clock
from warehouse.exports.fields.vocabulary import NO_VALUE, TIME_FIELDS
from warehouse.exports.fields.words import counted, fold, quoted
from warehouse.settings import SourceSettings
from warehouse.threads import begin

_FIRST_TIME = rf"(?P<time>(?:[^{ITEM_BREAK}\d]*\d){{3}}[^{ITEM_BREAK}]*)"  # three digits: not Yes, 1 or Pending


@dataclass(frozen=True)
class Dates:
    created: Instants
    updated: Instants  # MISSING where there is none
    written: Instants  # the creation time as the file has it, before any zone is applied
    precision: int  # seconds: 1, 60, or 86400 for dates alone
    zoned: bool  # every creation time has its own zone
    warnings: tuple[str, ...]
    others: Mapping[str, Instants]  # by field, for those of the TIME_FIELDS that the file has


@dataclass(frozen=True)
class _OtherColumn:
    filled: NDArray[np.bool_]  # the rows that hold something like a time
    column: DateColumn | None  # of those rows, if there are any


def read_dates(cells: Cells, settings: SourceSettings) -> Dates:
    zone, rows = ZoneInfo(settings.timezone), len(cells.numbers)
    fields = [field for field in ("created", "updated") if field in cells.columns]
    reads = [begin(rows, partial(read_column, cells, field, cells.columns[field], settings, zone)) for field in fields]
    other_fields = [field for field in TIME_FIELDS if field in cells.columns]
    other_reads = {field: begin(rows, partial(_read_other, cells, field, settings, zone)) for field in other_fields}
    columns = [read() for read in reads]
    order, warnings = decide_order(columns, cells, settings)
    written = [_checked(column, order, cells, settings) for column in columns]
    created, *updated = (_instants(*pair, zone) for pair in zip(written, columns, strict=True))
    if cells.open_ended:
        _check_last_is_whole(cells, columns[0])
    others, doubts = _other_times({field: read() for field, read in other_reads.items()}, cells, order, settings)
    zoned = bool((columns[0].offsets != NO_ZONE).all())
    changed = updated[0] if updated else np.full_like(created, MISSING)
    return Dates(created, changed, written[0], _precision(created, zone), zoned, (*warnings, *doubts), others)


def _precision(created: Instants, zone: ZoneInfo) -> int:
    if (created % (60 * SECOND)).any():
        return 1
    return 60 if (created % (HOUR // 4)).any() or (to_wall_clock(created, zone) % DAY).any() else 86400


def _read_other(cells: Cells, field: str, settings: SourceSettings, zone: ZoneInfo) -> _OtherColumn:
    cell = cells.columns[field].fill_null("")
    if ITEM_BREAK.encode() in all_text(cell):
        texts = pc.struct_field(pc.extract_regex(cell, _FIRST_TIME), "time")
        filled = texts.is_valid()
    else:  # the same, faster
        texts, filled = cell, pc.match_substring_regex(cell, _FIRST_TIME)
    column = read_column(cells, field, texts.filter(filled), settings, zone) if filled.true_count else None
    return _OtherColumn(np.asarray(filled), column)


def _other_times(
    read: Mapping[str, _OtherColumn], cells: Cells, order: str, settings: SourceSettings
) -> tuple[dict[str, Instants], list[str]]:
    """The count of failures does not depend on these, so a value that is no date is left out and stops nothing."""
    times, warnings = {}, []
    for field, other in read.items():
        times[field] = np.full(len(other.filled), MISSING)
        if column := other.column:
            written = column.written(order)
            if not settings.date_order and (written == MISSING).any():
                readings = written, column.written("dmy"), column.written("mdy")
                written = min(readings, key=lambda each: int((each == MISSING).sum()))
            times[field][other.filled] = _instants(written, column, ZoneInfo(settings.timezone))
        missing = times[field] == MISSING
        if missing.all() and pc.match_substring_regex(cells.columns[field], r"[\pL\d]").true_count:
            del times[field]  # the column holds something else, such as Yes and No
        elif column and (unread := missing[other.filled]).any():
            first = int(unread.argmax())
            warnings.append(
                f"{counted(int(unread.sum()), f'{field} time')} could not be read and stayed unknown, such as "
                f"{quoted(column.texts[first].as_py())} in {cells.place(np.flatnonzero(other.filled)[first])}."
            )
    return times, warnings


def _checked(column: DateColumn, order: str, cells: Cells, settings: SourceSettings) -> Instants:
    written = column.written(order)
    rows = np.flatnonzero(written == MISSING)
    if column.field == "updated" and len(rows):
        rows = rows[Coded.from_arrow(column.texts.take(rows)).where(lambda text: text and fold(text) not in NO_VALUE)]
    if not len(rows):
        return written
    row = int(rows[0])
    text = column.texts[row].as_py()
    if not text:
        raise cells.fault(row, "the creation date is empty. Fill it in, or remove the row.")
    problem, cure = (
        "is not a date that can be read",
        "Correct it, or set `date_format:` to a pattern like %d.%m.%Y %H.%M",
    )
    if column.clock[row] == UNREAD and re.search(r"\d [A-Z]{3,5}$", text):
        problem, cure = "has an unknown zone", "Set `timezone:` to the zone that it stands for"
    elif column.clock[row] != UNREAD and max(column.days.values[column.days.codes[row]][:3]) != UNREAD:
        problem = f"is not a date in the order {SHOWN_ORDERS[order]}"
        cure = (
            "Correct it, or `date_format:`" if settings.date_format else "The other dates are: write them all one way"
        )
    raise cells.fault(row, f"{quoted(text)}, the time when it was {column.field}, {problem}. {cure}.")


def _instants(written: Instants, column: DateColumn, zone: ZoneInfo) -> Instants:
    known, local = written != MISSING, column.offsets == NO_ZONE
    instants = written - np.where(known & ~local, column.offsets, 0).astype(np.int64) * SECOND
    if zone.key != "UTC":
        instants[known & local] = from_wall_clock(written[known & local], zone)
    return instants


def _check_last_is_whole(cells: Cells, created: DateColumn) -> None:
    """A file cut inside its last date can leave a date that reads well: 2024-03-1 for 2024-03-15T10:00:00Z."""
    if len(created.texts) > 2 and cells.layout.positions["created"][0] == len(cells.layout.names) - 1:
        *before, last = (re.sub(r"\d+", "0", text) for text in created.texts[-20:].to_pylist())
        if all(shape != last and shape.startswith(last) for shape in before):
            raise cells.fault(-1, "the file stops in the middle of a date, so it was cut short. Export it again.")
