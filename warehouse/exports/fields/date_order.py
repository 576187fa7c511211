"""Whether the day or the month comes first, decided from all the dates of a file."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from warehouse.exports.fields.calendar_words import writes_day_first
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.date_columns import DateColumn
from warehouse.exports.fields.date_text import ORDERS, UNREAD, Day
from warehouse.exports.fields.layout import plain_name
from warehouse.exports.fields.vocabulary import LANGUAGE_OF_CREATED
from warehouse.exports.fields.words import quoted
from warehouse.settings import SourceSettings

SHOWN_ORDERS = {"dmy": "DD/MM/YYYY", "mdy": "MM/DD/YYYY", "ymd": "YY/MM/DD"}


def decide_order(columns: Sequence[DateColumn], cells: Cells, settings: SourceSettings) -> tuple[str, tuple[str, ...]]:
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
            f"{SHOWN_ORDERS[usual]}, as is usual for this export. Set `date_format:` to confirm or change that.",
        )
    choices = " or ".join(f"`date_format: {SHOWN_ORDERS[order]}`" for order in (first, *others))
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


def _customary_order(cells: Cells, column: DateColumn) -> str | None:
    language = LANGUAGE_OF_CREATED.get(plain_name(cells.layout.name_of("created")), "en")
    if language == "en":
        return "mdy" if cells.layout.tracker.month_first and column.twelve_hours else None
    return "dmy" if writes_day_first(language) else None
