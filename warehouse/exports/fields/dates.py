"""Columns of dates, in any spelling, as instants. The order of day and month is decided from all the values."""

import re
import time
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, cached_property
from itertools import chain
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from warehouse.coded import Coded
from warehouse.exports.fields.calendar_words import writes_day_first
from warehouse.exports.fields.cells import ITEM_BREAK, Cells
from warehouse.exports.fields.date_text import AM, NO_ZONE, ORDERS, PM, UNREAD, Clock, Day, parse_clock, parse_day
from warehouse.exports.fields.instants import DAY, HOUR, MISSING, SECOND, Instants, from_wall_clock, to_wall_clock
from warehouse.exports.fields.layout import plain_name
from warehouse.exports.fields.vocabulary import LANGUAGE_OF_CREATED, NO_VALUE, TIME_FIELDS
from warehouse.exports.fields.words import counted, fold, quoted
from warehouse.settings import SourceSettings

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?(Z|[+-]\d\d:?\d\d)?)?", re.ASCII)
_YEAR_AFTER_CLOCK = r"^(.*) (\d\d?:\d\d.*) (\d{4})$"  # Tue Aug 23 13:54:01 UTC 2022
_FIRST_TIME = rf"(?P<time>(?:[^{ITEM_BREAK}\d]*\d){{3}}[^{ITEM_BREAK}]*)"  # three digits: not Yes, 1 or Pending
_SPREADSHEET_EPOCH = 25569  # the serial number of 1970-01-01
_READINGS = slice(len(ORDERS))  # the first fields of Day
_SHOWN_ORDERS = {"dmy": "DD/MM/YYYY", "mdy": "MM/DD/YYYY", "ymd": "YY/MM/DD"}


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
class _Column:
    """A column read as far as it can be without knowing the order of day and month."""

    field: str
    texts: pa.Array
    days: Coded  # of Day
    clock: Instants  # since midnight, or UNREAD
    offsets: NDArray[np.int32]
    twelve_hours: bool = False

    @cached_property
    def table(self) -> NDArray[np.int64]:
        """A row for each of the distinct days, and a column for each field of Day."""
        return _as_table(self.days.values, Day)

    @property
    def unread(self) -> NDArray[np.bool_]:
        return np.asarray((self.clock == UNREAD) | (self.table[:, _READINGS] == UNREAD).all(axis=1)[self.days.codes])

    def written(self, order: str) -> Instants:
        days = self.table[:, ORDERS.index(order)][self.days.codes]
        return np.where((days == UNREAD) | (self.clock == UNREAD), MISSING, days * DAY + self.clock)


def _as_table(rows: Sequence[tuple[int, ...]], kind: type[Day | Clock]) -> NDArray[np.int64]:
    return np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, len(kind._fields))


def read_dates(cells: Cells, settings: SourceSettings) -> Dates:
    zone = ZoneInfo(settings.timezone)
    fields = [field for field in ("created", "updated") if field in cells.columns]
    columns = [_column(cells, field, cells.columns[field], settings, zone) for field in fields]
    order, warnings = _order(columns, cells, settings)
    written = [_checked(column, order, cells, settings) for column in columns]
    created, *updated = (_instants(*pair, zone) for pair in zip(written, columns, strict=True))
    if cells.open_ended:
        _check_last_is_whole(cells, columns[0])
    others, doubts = _other_times(cells, order, settings, zone)
    zoned = bool((columns[0].offsets != NO_ZONE).all())
    changed = updated[0] if updated else np.full_like(created, MISSING)
    return Dates(created, changed, written[0], _precision(created, zone), zoned, (*warnings, *doubts), others)


def _precision(created: Instants, zone: ZoneInfo) -> int:
    if (created % (60 * SECOND)).any():
        return 1
    return 60 if (created % (HOUR // 4)).any() or (to_wall_clock(created, zone) % DAY).any() else 86400


def _other_times(
    cells: Cells, order: str, settings: SourceSettings, zone: ZoneInfo
) -> tuple[dict[str, Instants], list[str]]:
    """The count of failures does not depend on these, so a value that is no date is left out and stops nothing."""
    times, warnings = {}, []
    for field in cells.columns.keys() & TIME_FIELDS:
        cell = cells.columns[field].fill_null("")
        texts = pc.struct_field(pc.extract_regex(cell, _FIRST_TIME), "time")
        filled = np.asarray(texts.is_valid())
        times[field] = np.full(len(cell), MISSING)
        if filled.any():
            column = _column(cells, field, texts.drop_null(), settings, zone)
            times[field][filled] = _instants(column.written(order), column, zone)
        unread = filled & (times[field] == MISSING)
        if (times[field] == MISSING).all() and pc.match_substring_regex(cell, r"[\pL\d]").true_count:
            del times[field]  # the column holds something else, such as Yes and No
        elif unread.any():
            row = int(unread.argmax())
            warnings.append(
                f"{counted(int(unread.sum()), f'{field} time')} could not be read and stayed unknown, such as "
                f"{quoted(texts[row].as_py())} in {cells.place(row)}."
            )
    return times, warnings


def _column(cells: Cells, field: str, texts: pa.Array, settings: SourceSettings, zone: ZoneInfo) -> _Column:
    texts = pc.utf8_trim_whitespace(texts.fill_null(""))
    pattern = settings.date_format if "%" in (settings.date_format or "") else None
    column = (None if pattern else _iso(field, texts)) or _in_halves(field, texts, zone)
    if pattern or column.unread.any():
        column = _one_by_one(column, pattern, zone)
    if field in cells.layout.positions and re.search(r"(?i)(?<![a-z])(utc|gmt)\W*$", cells.layout.name_of(field)):
        column.offsets[column.offsets == NO_ZONE] = 0
    return column


def _iso(field: str, texts: pa.Array) -> _Column | None:
    match = _ISO.fullmatch(texts[0].as_py()) if len(texts) else None
    if not match:
        return None
    try:
        moments = texts.cast(pa.timestamp("us", "UTC" if match[1] else None)).cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    offsets = np.full(len(texts), 0 if match[1] else NO_ZONE, np.int32)
    return _Column(field, texts, Coded.constant(Day(0, 0, 0), len(texts)), moments, offsets)


def _in_halves(field: str, texts: pa.Array, zone: ZoneInfo) -> _Column:
    """A column has few distinct days and few distinct clocks, so each of them is parsed once."""
    day_texts, clock_texts = _split_before_hour(_with_year_before_clock(texts))
    days = day_texts.map(parse_day)
    clocks = _as_table([parse_clock(text, _zone_names(zone)) for text in clock_texts.values], Clock)
    since_midnight, half_after, offsets = clocks.T
    half_before = np.array([day.half for day in days.values], np.int8)
    half = half_after.astype(np.int8)[clock_texts.codes] | half_before[days.codes]
    clock = _in_24_hours(since_midnight[clock_texts.codes], half)
    return _Column(field, texts, days, clock, offsets.astype(np.int32)[clock_texts.codes], bool(half.any()))


def _with_year_before_clock(texts: pa.Array) -> pa.Array:
    if len(texts) and re.match(_YEAR_AFTER_CLOCK, texts[0].as_py()[:80]):
        return pc.replace_substring_regex(texts, _YEAR_AFTER_CLOCK, r"\1 \3 \2")
    return texts


def _split_before_hour(texts: pa.Array) -> tuple[Coded, Coded]:
    """The halves are a new view of the column's bytes, with one more boundary in each text: nothing is copied."""
    _, offset_buffer, data = texts.buffers()
    bounds = np.frombuffer(offset_buffer, np.int32, len(texts) + 1, texts.offset * 4)
    colon = pc.find_substring(texts, ":").to_numpy()
    timed = np.flatnonzero(colon >= 2)
    cuts = np.repeat(bounds, 2)[1:]  # a text with no clock is cut at its end
    cuts[2 * timed + 1] = _start_of_hour(np.frombuffer(data, np.uint8), bounds[timed] + colon[timed])
    halves = pa.StringArray.from_buffers(2 * len(texts), pa.py_buffer(cuts), data).dictionary_encode()
    codes = halves.indices.to_numpy()
    return _used(codes[0::2], halves.dictionary), _used(codes[1::2], halves.dictionary)


def _start_of_hour(characters: NDArray[np.uint8], colons: NDArray[np.int32]) -> NDArray[np.int32]:
    one_digit = characters[colons - 1] - ord("0") < 10  # unsigned, so a character before "0" wraps round
    two_digits = one_digit & (characters[colons - 2] - ord("0") < 10)
    return np.asarray(colons - one_digit - two_digits)


def _in_24_hours(clock: Instants, half: NDArray[np.int8]) -> Instants:
    if half.any():
        clock[(half == PM) & (clock >= 0) & (clock < 12 * HOUR)] += 12 * HOUR
        clock[(half == AM) & (clock // HOUR == 12)] -= 12 * HOUR
    return clock


def _used(codes: NDArray[np.int32], values: pa.Array) -> Coded:
    used = np.bincount(codes, minlength=len(values)) > 0
    return Coded((np.cumsum(used, dtype=np.int32) - 1)[codes], values.filter(used).to_pylist())


@cache
def _zone_names(zone: ZoneInfo) -> tuple[tuple[str, int], ...]:
    moments = [datetime(2024, month, 15, tzinfo=zone) for month in (1, 7)]
    return tuple((str(at.tzname()).lower(), int((at.utcoffset() or timedelta()).total_seconds())) for at in moments)


def _one_by_one(column: _Column, pattern: str | None, zone: ZoneInfo) -> _Column:
    """The values that fit the user's pattern, and the unread ones that are numbers or have full-width digits."""
    rows = np.arange(len(column.clock)) if pattern else np.flatnonzero(column.unread)
    texts = Coded.from_arrow(column.texts.take(rows))
    plain = pa.array([unicodedata.normalize("NFKC", text[:99]) for text in texts.values], pa.string())
    found = [(_by_pattern(text, pattern) if pattern else None) or _from_number(text) for text in plain.to_pylist()]
    again = _in_halves(column.field, plain, zone)
    days = [Day(0, 0, 0) if hit else again.days.values[code] for hit, code in zip(found, again.days.codes, strict=True)]
    for index, hit in enumerate(found):
        if hit:
            again.clock[index], again.offsets[index] = hit
    codes, clock = column.days.codes.copy(), column.clock.copy()
    codes[rows] = texts.codes + len(column.days.values)
    clock[rows], column.offsets[rows] = again.clock[texts.codes], again.offsets[texts.codes]
    every_day = Coded(codes, [*column.days.values, *days])
    return _Column(column.field, column.texts, every_day, clock, column.offsets, column.twelve_hours)


def _by_pattern(text: str, pattern: str) -> tuple[int, int] | None:
    try:
        moment = datetime.strptime(text, pattern)
    except ValueError:
        return None
    offset = moment.utcoffset()
    written = (moment.replace(tzinfo=None) - datetime(1970, 1, 1)) // timedelta(microseconds=1)
    return written, NO_ZONE if offset is None else int(offset.total_seconds())


def _from_number(text: str) -> tuple[int, int] | None:
    """A spreadsheet's serial number, 20240131093000, or seconds or milliseconds since 1970."""
    if re.fullmatch("(19|20)[0-9]{12}", text):
        return _by_pattern(text, "%Y%m%d%H%M%S")
    if not re.fullmatch(r"[0-9]{5,13}([.,][0-9]+)?", text):
        return None
    number = float(text.replace(",", "."))
    if _SPREADSHEET_EPOCH < number < 73051:
        return round((number - _SPREADSHEET_EPOCH) * 86400) * SECOND, NO_ZONE
    for per_second in (1, 1000):
        if 3e8 < number / per_second < 4.1e9:
            return round(number * 1000 / per_second) * 1000, 0
    return None


def _order(columns: Sequence[_Column], cells: Cells, settings: SourceSettings) -> tuple[str, tuple[str, ...]]:
    if settings.date_order:
        return settings.date_order, ()
    dmy, mdy, _, _, any_order, _ = np.concatenate([column.table for column in columns]).T
    if np.array_equal(dmy, mdy) and not any_order.any():
        return ORDERS[0], ()
    days = [day for column in columns for day in column.days.values if max(day[:3]) != UNREAD]
    readings = {order: [getattr(day, order) for day in days] for order in ORDERS}
    horizon = time.time() / 86400 + 366
    if not _may_begin_with_year(days, horizon):
        del readings["ymd"]
    readings = _with_fewest(readings, lambda read: read.count(UNREAD))
    if "ymd" in readings:
        readings = _with_fewest(readings, lambda read: max(read) > horizon)
    first, *others = readings
    others = [order for order in others if readings[order] != readings[first]]
    doubtful = [day for day in days if any(getattr(day, order) != getattr(day, first) for order in others)]
    if not others or UNREAD in readings[first] or (others == ["mdy"] and all(day.dotted for day in doubtful)):
        return first, ()
    column, differs = next((c, rows) for c in columns if (rows := c.days.where(set(doubtful).__contains__)).any())
    row = int(differs.argmax())
    example = quoted(column.texts[row].as_py())
    if others == ["mdy"] and (usual := _customary_order(cells, column)):
        return usual, (
            f"No date settles whether the day or the month comes first, so {example} was read as "
            f"{_SHOWN_ORDERS[usual]}, as is usual for this export. Set `date_format:` to confirm or change that.",
        )
    choices = " or ".join(f"`date_format: {_SHOWN_ORDERS[order]}`" for order in (first, *others))
    raise cells.fault(row, f"the date {example} is ambiguous, and no other date in the file settles it. Set {choices}.")


def _may_begin_with_year(days: Sequence[Day], horizon: float) -> bool:
    """Of three short numbers, the year is the one that changes least; between equals, the far more recent one."""
    short = [day for day in days if day.any_order]
    leading = [day.ymd for day in short if day.ymd != UNREAD]
    trailing = [read for day in short if (read := max(day.dmy, day.mdy)) != UNREAD]
    if not leading or max(leading) > horizon:
        return False
    if not trailing:
        return True
    fewer = _years(trailing) - _years(leading)
    return fewer > 0 or (fewer == 0 and max(leading) > max(trailing) + 5 * 365)


def _with_fewest(readings: dict[str, list[int]], faults: Callable[[list[int]], int]) -> dict[str, list[int]]:
    fewest = min(map(faults, readings.values()))
    return {order: read for order, read in readings.items() if faults(read) == fewest}


def _years(days: Sequence[int]) -> int:
    return len(np.unique(np.array(days, "M8[D]").astype("M8[Y]")))


def _customary_order(cells: Cells, column: _Column) -> str | None:
    language = LANGUAGE_OF_CREATED.get(plain_name(cells.layout.name_of("created")), "en")
    if language == "en":
        return "mdy" if cells.layout.tracker.month_first and column.twelve_hours else None
    return "dmy" if writes_day_first(language) else None


def _checked(column: _Column, order: str, cells: Cells, settings: SourceSettings) -> Instants:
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
        problem = f"is not a date in the order {_SHOWN_ORDERS[order]}"
        cure = (
            "Correct it, or `date_format:`" if settings.date_format else "The other dates are: write them all one way"
        )
    raise cells.fault(row, f"{quoted(text)}, the time when it was {column.field}, {problem}. {cure}.")


def _instants(written: Instants, column: _Column, zone: ZoneInfo) -> Instants:
    known, local = written != MISSING, column.offsets == NO_ZONE
    instants = written - np.where(known & ~local, column.offsets, 0).astype(np.int64) * SECOND
    if zone.key != "UTC":
        instants[known & local] = from_wall_clock(written[known & local], zone)
    return instants


def _check_last_is_whole(cells: Cells, created: _Column) -> None:
    """A file cut inside its last date can leave a date that reads well: 2024-03-1 for 2024-03-15T10:00:00Z."""
    if len(created.texts) > 2 and cells.layout.positions["created"][0] == len(cells.layout.names) - 1:
        *before, last = (re.sub(r"\d+", "0", text) for text in created.texts[-20:].to_pylist())
        if all(shape != last and shape.startswith(last) for shape in before):
            raise cells.fault(-1, "the file stops in the middle of a date, so it was cut short. Export it again.")
