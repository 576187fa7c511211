"""Times as microseconds since 1970, and the wall clock of a zone."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

Instants = NDArray[np.int64]

MISSING = np.iinfo(np.int64).min  # NumPy's "not a time"
SECOND = 10**6
HOUR = 3600 * SECOND
DAY = 24 * HOUR
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# A placeholder such as 9999-12-31 is moved inside these bounds, where every library can handle it.
EARLIEST, LATEST = -100 * 365 * DAY, 250 * 365 * DAY


def as_datetime(instant: int) -> datetime:
    return _EPOCH + timedelta(microseconds=int(instant))


def as_instant(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1)


def tomorrow() -> int:
    """No true time is later than this, whatever zone it was taken to be in."""
    return as_instant(datetime.now(UTC)) + 2 * DAY


def to_wall_clock(instants: Instants, zone: ZoneInfo) -> Instants:
    if zone.key == "UTC":
        return instants
    import pandas as pd

    moments = pd.DatetimeIndex(instants.clip(EARLIEST, LATEST).view("M8[us]"), tz=UTC)
    return moments.tz_convert(zone).tz_localize(None).to_numpy().view(np.int64)


def from_wall_clock(written: Instants, zone: ZoneInfo) -> Instants:
    """A time that occurs twice as the clocks go back is the first. One that they skip is read as before the change."""
    import pandas as pd

    written = written.clip(EARLIEST, LATEST)
    moments = pd.DatetimeIndex(written.view("M8[us]")).tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    instants = moments.tz_convert(None).to_numpy().view(np.int64).copy()
    for row in np.flatnonzero(instants == MISSING):
        instants[row] = as_instant(as_datetime(written[row]).replace(tzinfo=zone))
    return instants
