"""The failures in any horizon and the wait for any failure, as rows: by the forecast, and by models taken as exact."""

import numpy as np
import pyarrow as pa

from srgm_lib import Comparison, Fit, Forecast
from tasks.analysis.fits import finite
from tasks.analysis.series import Series
from tasks.settings.analysis import AnalysisSettings
from warehouse.tables.logs import HORIZONS, WAITS

NEXT_FAILURES_OF_A_LOG = (1, 5)


def ahead_tables(
    series: Series, comparison: Comparison, made: Forecast, settings: AnalysisSettings
) -> dict[str, pa.Table]:
    numbers = settings.next_failures or (() if series.origin else NEXT_FAILURES_OF_A_LOG)
    fits = comparison.fits.values() if settings.models else filter(None, [comparison.selected])
    sources: dict[str | None, Forecast | Fit] = {None: made, **{each.model: each for each in fits if each.curve}}
    horizons, waits = [], []
    for model, source in sources.items():
        for horizon in sorted(set(settings.horizons)):
            with np.errstate(all="ignore"):  # an exponential curve can overflow
                band = source.failures(horizon)
            ends = {"expected": float(band.estimate), "lower": float(band.lower), "upper": float(band.upper)}
            horizons.append(finite({"model": model, "horizon": horizon, **ends}))
        for number in sorted(set(numbers)):
            band = source.wait(number)
            ends = {"median": float(band.estimate), "lower": float(band.lower), "upper": float(band.upper)}
            waits.append(finite({"model": model, "failure": number, "never": float(source.never(number)), **ends}))
    return {table.name: table.from_rows(rows) for table, rows in ((HORIZONS, horizons), (WAITS, waits)) if rows}
