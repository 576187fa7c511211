"""What an earlier night worked out for a project's releases, and whether it still stands."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import pyarrow as pa

from tasks.analysis.hindsight import ShipDay, replay_ship_day
from tasks.analysis.series import Series
from tasks.settings.analysis import AnalysisSettings

_NO_BEARING = {"ship_dates", "buckets", "observed_until"}  # settings that change no fit of the same failures
_SHIP_DAY = ("ship_day_verdict", "ship_day_forecast", "ship_day_lower", "ship_day_upper")


@dataclass(frozen=True)
class Remembered:
    fits_fingerprint: str
    ship_day_fingerprint: str | None
    ship_day: ShipDay


def remembered(stages: pa.Table | None) -> dict[str, dict[str, Remembered]]:
    """From the rows of `release_stages`, by project and release."""
    found: dict[str, dict[str, Remembered]] = defaultdict(dict)
    if stages:
        fitted = stages.filter(stages["fits_fingerprint"].is_valid())
        names = ("project", "release", "fits_fingerprint", "ship_day_fingerprint", *_SHIP_DAY)
        for project, release, fits, shipping, *said in zip(*(fitted[name].to_pylist() for name in names), strict=True):
            found[project][release] = Remembered(fits, shipping, ShipDay(*said))
    return found


@dataclass(frozen=True)
class Earlier:
    program: str  # a digest of the code that runs now; results of any other are worked out again
    releases: Mapping[str, Remembered]

    def keeps(self, series: Series, settings: AnalysisSettings) -> bool:
        """Whether this is a retired release whose stored fits and charts still stand."""
        known = self.releases.get(series.release)
        return bool(known and series.retired and known.fits_fingerprint == self.fits_fingerprint(series, settings))

    def fits_fingerprint(self, series: Series, settings: AnalysisSettings) -> str:
        return self._fingerprint(series, math.inf, settings.model_dump_json(exclude={*_NO_BEARING, "release"}))

    def ship_day(self, series: Series, t: float, settings: AnalysisSettings) -> tuple[ShipDay, str]:
        """The outlook on the ship day, and its fingerprint. It costs a fit, so it is worked out once."""
        wanted = self._fingerprint(series, t, settings.model_dump_json(exclude=_NO_BEARING))
        known = self.releases.get(series.release)
        stands = known and known.ship_day_fingerprint == wanted
        return known.ship_day if known and stands else replay_ship_day(series, t, settings), wanted

    def _fingerprint(self, series: Series, until: float, settings: str) -> str:
        assert series.times is not None
        times = series.times.times[series.times.times < until]
        causes = repr((self.program, settings, str(series.origin), until)).encode() + times.tobytes()
        return hashlib.sha256(causes).hexdigest()[:32]


NOTHING_EARLIER = Earlier("", {})
