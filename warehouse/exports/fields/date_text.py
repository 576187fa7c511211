"""The two halves of a written time: the day, and the clock. Each repeats so often that it is parsed only once."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from warehouse.exports.fields.calendar_words import meaning_of
from warehouse.exports.fields.words import fold, unaccented

ORDERS = ("dmy", "mdy", "ymd")
UNREAD = -(2**62)
NO_ZONE = 10**6
AM, PM = 1, 2
_EPOCH = date(1970, 1, 1).toordinal()
_HALVES = {"am": AM, "pm": PM}
_HUNGARIAN_AM = "de"  # anywhere but beside the clock, it is Spanish for "of"
_COMPACT = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?!\d)")
_LONGEST = 80
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(.*)", re.ASCII)
_OFFSET = re.compile(r"(?:gmt|utc)?\s*([+-])(\d\d?):?(\d\d)?$", re.ASCII)
# Hours from UTC. A name with several meanings has its American or British one, unless `timezone:` says otherwise.
ZONE_NAMES = {
    name: hours
    for hours, names in {
        -10: "hst", -9: "akst", -8: "pst akdt", -7: "mst pdt", -6: "cst mdt", -5: "est cdt", -4: "edt",
        -3: "brt adt", -2: "brst", 0: "z ut utc gmt wet", 1: "west bst cet met mez", 2: "cest mest mesz eet sast",
        3: "eest msk idt", 4: "msd", 7: "ict wib", 8: "hkt sgt awst", 9: "jst kst", 10: "aest", 11: "aedt",
        12: "nzst", 13: "nzdt",
    }.items()
    for name in names.split()
}  # fmt: skip


class Day(NamedTuple):
    """Days since 1970 under each order of the numbers, or UNREAD."""

    dmy: int = UNREAD
    mdy: int = UNREAD
    ymd: int = UNREAD
    half: int = 0  # AM or PM, where that comes before the clock
    any_order: bool = False  # three short numbers, of which the first may be the year
    dotted: bool = False


class Clock(NamedTuple):
    microseconds: int = UNREAD  # since midnight, before AM or PM is applied
    half: int = 0
    offset: int = NO_ZONE  # seconds east of UTC


def _days(year: str, month: str | int, day: str) -> int:
    if len(year) not in (2, 4) or len(day) > 2:
        return UNREAD
    century = 0 if len(year) == 4 else 2000 if year < "69" else 1900
    try:
        return date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return UNREAD


@lru_cache(maxsize=2**15)
def parse_day(text: str) -> Day:
    if len(text) > _LONGEST:
        return Day()
    text = unaccented(text)
    words = re.findall(r"[^\W\d_]+", text)
    meanings = [meaning_of(word) for word in words]
    if None in meanings:
        return Day()
    numbers = re.findall("[0-9]+", _COMPACT.sub(r"\1 \2 \3", text))
    months = [meaning for meaning in meanings if isinstance(meaning, int)]
    half = next((_HALVES[meaning] for meaning in meanings if meaning in ("am", "pm")), 0)
    half = _HALVES["am"] if words[-1:] == [_HUNGARIAN_AM] and text.rstrip().endswith(".") else half
    if len(numbers) == 2 and months:
        month = months[-1]  # "mar" is also a weekday, which comes first
    elif len(numbers) == 3 and ("月" in words or "월" in words) and not {"年", "년"} & set(words):
        month = int(numbers.pop(1))
    elif len(numbers) == 3:
        first, second, third = numbers
        year_first = _days(first, second, third)
        if len(first) == 4 or "年" in words or "년" in words:
            return Day(year_first, year_first, year_first, half)
        dotted = text.count(".") >= 2
        return Day(_days(third, second, first), _days(third, first, second), year_first, half, len(third) < 4, dotted)
    else:
        return Day()
    first, last = numbers
    usual = _days(first, month, last) if len(first) == 4 else _days(last, month, first)
    return Day(usual, usual, usual if len(last) == 4 else _days(first, month, last), half)


@lru_cache(maxsize=2**15)
def parse_clock(text: str, local_names: tuple[tuple[str, int], ...] = ()) -> Clock:
    """`local_names` are the abbreviations of the project's zone, with their offsets: they outrank the usual ones."""
    if not text:
        return Clock(0)
    match = _CLOCK.fullmatch(unaccented(text)) if len(text) <= _LONGEST else None
    if not match:
        return Clock()
    hour, minute, second = int(match[1]), int(match[2]), int(match[3] or 0)
    rest = re.sub(r"(?<=\d)\s*(\(.*\)|\[.*\])$", "", match[5]).strip()
    half, offset = _HALVES["am"] if fold(rest) == _HUNGARIAN_AM else 0, NO_ZONE
    if zone := _OFFSET.search(rest):
        offset, rest = int(f"{zone[1]}1") * (int(zone[2]) * 3600 + int(zone[3] or 0) * 60), rest[: zone.start()]
    for word in map(fold, re.sub(r"\b([ap])\.\s*m", r"\1m", rest).split()):
        named = dict(local_names).get(word, ZONE_NAMES[word] * 3600 if word in ZONE_NAMES else None)
        if named is not None:
            offset = named if offset == NO_ZONE else offset
        elif (meaning := meaning_of(word)) in ("am", "pm"):
            half = _HALVES[meaning]
        elif meaning != "filler":
            return Clock()
    if hour > 23 or minute > 59 or second > 60 or 15 * 3600 < abs(offset) < NO_ZONE:
        return Clock()
    fraction = int((match[4] or "").ljust(6, "0")[:6])
    return Clock((hour * 3600 + minute * 60 + second) * 10**6 + fraction, half, offset)


def looks_like_date(text: str) -> bool:
    day = parse_day(re.sub(r"\d?\d:\d\d.*?(?=\s\d{4}$|$)", "", text.strip()[: _LONGEST + 1]))
    return max(day.dmy, day.mdy, day.ymd) != UNREAD
