"""When versions shipped, from the objects that trackers' JSON has for versions and milestones."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, date, datetime
from typing import Any

from warehouse.exports.fields.words import tidy
from warehouse.history import ShipDate

_VERSION_KEYS = ("versions", "fixVersions", "milestone", "fixed_version", "Affected versions", "Fix versions")
_HAS_SHIPPED = {"closed": True, "open": False, "active": False, "locked": False}  # a milestone's state
_DUE_KEYS = ("releaseDate", "due_on", "dueOn", "due_date")
_YEARS = range(1970, 2200)


def versions_in(records: Iterable[Mapping[str, Any]]) -> Iterator[Mapping[str, Any]]:
    """The version objects that issues carry."""
    for record in records:
        for key in _VERSION_KEYS:
            if found := record.get(key):
                yield from (each for each in (found if isinstance(found, list) else [found]) if isinstance(each, dict))


def ship_dates_in(versions: Iterable[Mapping[str, Any]]) -> dict[str, ShipDate]:
    """By name. A due date alone proves nothing, so a version that does not say whether it has shipped is left out."""
    return merged_ship_dates({name: shipping} for name, shipping in filter(None, map(_read, versions)))


def merged_ship_dates(parts: Iterable[Mapping[str, ShipDate]]) -> dict[str, ShipDate]:
    """Parts that were written at different times disagree in one way: the older ones have a version as not shipped."""
    merged: dict[str, ShipDate] = {}
    for part in parts:
        merged |= {name: each for name, each in part.items() if each.shipped or not merged.get(name, each).shipped}
    return merged


def _read(version: Mapping[str, Any]) -> tuple[str, ShipDate] | None:
    name = version.get("name") or version.get("title")
    state = str(version.get("state") or version.get("status")).lower()
    shipped = version["released"] if isinstance(version.get("released"), bool) else _HAS_SHIPPED.get(state)
    if shipped is None or not isinstance(name, str) or not tidy(name):
        return None
    keys = ("closed_at", "closedAt", *_DUE_KEYS) if shipped else _DUE_KEYS
    return tidy(name), ShipDate(next(filter(None, (_day(version.get(key)) for key in keys)), None), shipped)


def _day(value: object) -> date | None:
    try:
        if isinstance(value, int):  # YouTrack counts milliseconds
            day = datetime.fromtimestamp(value / 1000, UTC).date()
        else:
            day = date.fromisoformat(str(value)[:10])
    except (ValueError, OverflowError, OSError):
        return None
    return day if value and day.year in _YEARS else None
