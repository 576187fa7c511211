"""The faults left, and what a forecast assumes, in plain words."""

from tasks.wording.numbers import NOTHING, about, roughly
from warehouse.tables.fits import FitRow
from warehouse.tables.forecasts import FaultsLeftRow, ForecastRow


def faults_left_range(left: FaultsLeftRow | None) -> str:
    """For a cell or a tile."""
    if left is None or left["upper"] is None:
        return NOTHING
    return f"{about(left['lower'])} to {about(left['upper'])}"


def faults_left_sentence(left: FaultsLeftRow | None) -> str:
    if left is None:
        return "There are too few failures to tell how many faults are left."
    if left["upper"] is None:
        return "The data cannot tell how many faults are left: failures show no sign of running out."
    guess = f"About {about(left['expected'])} more faults are likely to show"
    return f"{guess} (90% range {faults_left_range(left)}), if none are added."


def own_count_sentence(fit: FitRow) -> str:
    """The textbook's a − m(T), for someone who asked for this model. Empty if it has none."""
    if fit["remaining_faults"] is None:
        return ""
    return f"Taken on trust, {fit['model']} counts {about(fit['remaining_faults'])} faults left."


def effort_sentence(forecast: ForecastRow) -> str:
    """Empty unless the log measures effort."""
    if forecast["effort"] is None:
        return ""
    return f"This assumes a test effort of {roughly(forecast['effort'])} in that time; planned_effort changes it."
