"""The faults left, and what a forecast assumes, in plain words."""

from tasks.wording.numbers import NOTHING, about, amount, roughly
from warehouse.tables.fits import FitRow
from warehouse.tables.forecasts import AdviceRow, FaultsLeftRow, ForecastRow

NO_EFFORT = (
    "release.planned_effort needs a log of counts with an `effort` column, and this source has none. Remove it, or if "
    "it stands under `defaults`, move it to the projects that measure effort."
)


def faults_left_range(left: FaultsLeftRow | None) -> str:
    """For a cell or a tile."""
    if left is None or left["upper"] is None:
        return NOTHING
    return f"{about(left['lower'])} to {about(left['upper'])}"


def faults_left_sentence(left: FaultsLeftRow | None) -> str:
    if left is None:
        return "There are too few failures to tell how many faults are left."
    if left["upper"] is None:
        return "The data cannot tell how many faults are left: the end of the failures is not in sight."
    return f"About {about(left['expected'])} more are still to show, likely {faults_left_range(left)}."


def own_count_sentence(fit: FitRow) -> str:
    """The textbook's a − m(T), for someone who asked for this model. Empty if it has none."""
    if fit["remaining_faults"] is None:
        return ""
    return f"Taken on trust, {fit['model']} counts {about(fit['remaining_faults'])} faults left."


def own_time_sentence(plan: AdviceRow) -> str:
    """The paper's time to release, for someone who asked for this model. Empty if it has none."""
    if plan["headline"] or plan["t_release"] is None:
        return ""
    when = "now" if plan["verdict"] == "release now" else plan["release_date"] or f"time {amount(plan['t_release'])}"
    return f"Taken on trust, {plan['model']} gives {when} as the time to release."


def effort_sentence(forecast: ForecastRow) -> str:
    """Empty unless the log measures effort."""
    if forecast["effort"] is None:
        return ""
    return f"This assumes a test effort of {roughly(forecast['effort'])} in that time; planned_effort changes it."
