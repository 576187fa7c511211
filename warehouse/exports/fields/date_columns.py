"""A column of dates, read as far as it can be without knowing the order of day and month."""

import re
import unicodedata
from collections.abc import Sequence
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
from warehouse.exports.fields.cells import Cells, text_buffer
from warehouse.exports.fields.date_text import AM, NO_ZONE, ORDERS, PM, UNREAD, Clock, Day, parse_clock, parse_day
from warehouse.exports.fields.instants import DAY, HOUR, MISSING, SECOND, Instants
from warehouse.settings import SourceSettings

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?(Z|[+-]\d\d:?\d\d)?)?", re.ASCII)
_YEAR_AFTER_CLOCK = r"^(.*) (\d\d?:\d\d.*) (\d{4})$"  # Tue Aug 23 13:54:01 UTC 2022
_SPREADSHEET_EPOCH = 25569  # the serial number of 1970-01-01
_READINGS = slice(len(ORDERS))  # the first fields of Day


@dataclass(frozen=True)
class DateColumn:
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
        return np.asarray(
            (self.clock == UNREAD) | (self.table[:, _READINGS] == UNREAD).all(axis=1).take(self.days.codes)
        )

    def written(self, order: str) -> Instants:
        days = self.table[:, ORDERS.index(order)].take(self.days.codes)
        return np.where((days == UNREAD) | (self.clock == UNREAD), MISSING, days * DAY + self.clock)


def _as_table(rows: Sequence[tuple[int, ...]], kind: type[Day | Clock]) -> NDArray[np.int64]:
    return np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, len(kind._fields))


def read_column(cells: Cells, field: str, texts: pa.Array, settings: SourceSettings, zone: ZoneInfo) -> DateColumn:
    texts = pc.utf8_trim_whitespace(texts.fill_null(""))
    pattern = settings.date_format if "%" in (settings.date_format or "") else None
    column = (None if pattern else _iso(field, texts)) or _in_halves(field, texts, zone)
    if pattern or column.unread.any():
        column = _one_by_one(column, pattern, zone)
    if field in cells.layout.positions and re.search(r"(?i)(?<![a-z])(utc|gmt)\W*$", cells.layout.name_of(field)):
        column.offsets[column.offsets == NO_ZONE] = 0
    return column


def _iso(field: str, texts: pa.Array) -> DateColumn | None:
    match = _ISO.fullmatch(texts[0].as_py()) if len(texts) else None
    if not match:
        return None
    try:
        moments = texts.cast(pa.timestamp("us", "UTC" if match[1] else None)).cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    offsets = np.full(len(texts), 0 if match[1] else NO_ZONE, np.int32)
    return DateColumn(field, texts, Coded.constant(Day(0, 0, 0), len(texts)), moments, offsets)


def _in_halves(field: str, texts: pa.Array, zone: ZoneInfo) -> DateColumn:
    """A column has few distinct days and few distinct clocks, so each of them is parsed once."""
    day_texts, clock_texts = _split_before_hour(_with_year_before_clock(texts))
    days = day_texts.map(parse_day)
    clocks = _as_table([parse_clock(text, _zone_names(zone)) for text in clock_texts.values], Clock)
    since_midnight, half_after, offsets = clocks.T
    half_before = np.array([day.half for day in days.values], np.int8)
    half = half_after.astype(np.int8).take(clock_texts.codes) | half_before.take(days.codes)
    clock = _in_24_hours(since_midnight.take(clock_texts.codes), half)
    return DateColumn(field, texts, days, clock, offsets.astype(np.int32).take(clock_texts.codes), bool(half.any()))


def _with_year_before_clock(texts: pa.Array) -> pa.Array:
    if len(texts) and re.match(_YEAR_AFTER_CLOCK, texts[0].as_py()[:80]):
        return pc.replace_substring_regex(texts, _YEAR_AFTER_CLOCK, r"\1 \3 \2")
    return texts


def _split_before_hour(texts: pa.Array) -> tuple[Coded, Coded]:
    """The halves are a new view of the column's bytes, with one more boundary in each text: nothing is copied."""
    data, bounds = text_buffer(texts)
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
        later = (half == PM) & (clock >= 0) & (clock < 12 * HOUR)
        earlier = (half == AM) & (clock >= 12 * HOUR) & (clock < 13 * HOUR)
        clock += (later.view(np.int8) - earlier.view(np.int8)) * np.int64(12 * HOUR)
    return clock


def _used(codes: NDArray[np.int32], values: pa.Array) -> Coded:
    used = np.bincount(codes, minlength=len(values)) > 0
    return Coded((np.cumsum(used, dtype=np.int32) - 1).take(codes), values.filter(used).to_pylist())


@cache
def _zone_names(zone: ZoneInfo) -> tuple[tuple[str, int], ...]:
    moments = [datetime(2024, month, 15, tzinfo=zone) for month in (1, 7)]
    return tuple((str(at.tzname()).lower(), int((at.utcoffset() or timedelta()).total_seconds())) for at in moments)


def _one_by_one(column: DateColumn, pattern: str | None, zone: ZoneInfo) -> DateColumn:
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
    return DateColumn(column.field, column.texts, every_day, clock, column.offsets, column.twelve_hours)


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
