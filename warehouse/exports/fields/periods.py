"""How people name a period: by a date, a month, a calendar week, a quarter, or its number."""

import re
from contextlib import suppress
from datetime import date

from warehouse.exports.fields.calendar_words import meaning_of
from warehouse.exports.fields.date_text import looks_like_date
from warehouse.exports.fields.words import fold, unaccented

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_MONTHS = [
    re.compile(pattern)
    for pattern in (
        rf"{_YEAR}(?:[-/.]|\s*[年년]\s*|-?m)(?P<month>\d\d?)\s*[月월.]?",
        rf"{_YEAR}(?P<month>0[1-9]|1[0-2])",
        rf"(?P<month>\d\d?)[-/.]{_YEAR}",
        rf"{_YEAR}[-/. ]+(?P<month>[^\W\d]+)\.?",
        r"(?P<month>[^\W\d]+)[-/.,' ]+(?:de )?(?P<year>(?:19|20)?\d\d)",
    )
]
_NUMBERED = [
    re.compile(rf"{_YEAR}[-/ ]*(?P<unit>week|[ck]?w|q)\s*(?P<number>\d\d?)"),
    re.compile(rf"(?P<unit>week|[ck]?w|q)\s*(?P<number>\d\d?)[-/, ]+{_YEAR}"),
]
_LEAD_IN = re.compile(r"^(?:week (?:of|starting|beginning|commencing)|w/c)\s+")
_SPAN = re.compile(r"\s+(?:-|to|bis)\s+|\s*[–—~]\s*")
# Below 1970-01-01 as a spreadsheet's serial number, so that it cannot be a date.
_ORDINAL = re.compile(r"(?:(?P<word>[^\W\d]+)\.? ?)?(?P<number>1?\d{1,4}(?:[.,]\d+)?)(?: ?(?:주차|일차|周|週目|日目))?")


def first_day(label: str) -> str:
    """The label as a date that can be read. One that is no month, week, quarter or span stays as it is."""
    text = unaccented(label[:99]).strip()
    with suppress(ValueError):
        for match in filter(None, (pattern.fullmatch(text) for pattern in _NUMBERED)):
            year, number = int(match["year"]), int(match["number"])
            day = date(year, 3 * number - 2, 1) if match["unit"] == "q" else date.fromisocalendar(year, number, 1)
            return day.isoformat()
        for match in filter(None, (pattern.fullmatch(text) for pattern in _MONTHS)):
            month = int(match["month"]) if match["month"].isdigit() else meaning_of(fold(match["month"]))
            if isinstance(month, int):
                return date(int(match["year"]) + 2000 * (len(match["year"]) == 2), month, 1).isoformat()
    start = _SPAN.split(_LEAD_IN.sub("", text))[0]
    return start if start != text and looks_like_date(start) else label


def is_period(label: str) -> bool:
    return bool(re.search(r"\d", label)) and looks_like_date(first_day(label))


def ordinal(label: str) -> str | None:
    """The number in 3, Week 3 or W03."""
    match = _ORDINAL.fullmatch(label.strip())
    is_month = match and match["word"] and isinstance(meaning_of(fold(match["word"])), int)
    return match["number"] if match and not is_month else None


def is_ordinal(label: str) -> bool:
    return ordinal(label) is not None
