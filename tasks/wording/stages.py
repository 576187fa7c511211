"""A release's stage, its place among the earlier ones, and its ship day in hindsight."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from tasks.wording.dates import day
from tasks.wording.numbers import about, amount, counted
from warehouse.tables.releases import ReleaseFacts
from warehouse.wording import WORSENING_NOUNS

_SOURCES = {"ship_dates": "by `ship_dates`", "tracker": "by the tracker", "activity": "by its activity"}
_COUNTS = {2: "two", 3: "three", 4: "four", 5: "five"}
_STRETCHES = {1.0: "days", 7.0: "weeks"}
TOO_FEW_AT_SHIPPING = "It had too few failures by its ship day for a forecast or advice."


def stage_note(row: ReleaseFacts) -> str:
    """The small print under a stage: its date, and how it is known."""
    if row["stage"] == "retired":
        return f"shipped {day(row['ship_date'])}" if row["failures_after_shipping"] is not None else ""
    due = "due " if row["stage"] == "testing" else ""
    return (f"{due}{day(row['ship_date'])}, " if row["ship_date"] else "") + _SOURCES[row["stage_source"]]


def overruled_note(cause: str | None) -> str:
    """The small print under "cannot tell"."""
    if cause in WORSENING_NOUNS:
        return f"while {WORSENING_NOUNS[cause]} is open"
    return "the data are out of date" if cause in ("stale", "failed") else ""


def testing_reason(source: str, planned: date | None) -> str:
    if source == "activity":
        return "In testing, by its activity: no later release has taken over."
    return f"In testing, {_SOURCES[source]}" + (f", and due on {planned}." if planned else ".")


def shipped_reason(source: str, on: date | None) -> str:
    return f"Shipped{f' on {on}' if on else ''}, {_SOURCES[source]}."


def overtaken_reason(successor: str, by: date) -> str:
    return (
        f"Shipped, by its activity: {successor} had taken over by {by}. "
        "If it has not shipped, give its planned date in `ship_dates`."
    )


def retired_reason(last_failure: date | None) -> str:
    silence = f"no failure since {last_failure}" if last_failure else "no failure at all"
    return f"Retired: it has had {silence}. A new one would wake it."


def comparison_sentence(name: str, failures: int, age: int, earlier: Sequence[tuple[str, int]], *, over: bool) -> str:
    """`earlier` holds the releases before it, each with its failures at that age. `over` is for a retired one."""
    own = f"{name} {'had' if over else 'has'} {counted(failures, 'failure')} at day {age:,}"
    if not earlier:
        return f"{own}, and no earlier release to compare with."
    counts = [count for _, count in earlier]
    who = earlier[0][0] if len(earlier) == 1 else f"the last {_COUNTS[len(earlier)]}"
    had = f"{min(counts):,}" if min(counts) == max(counts) else f"{min(counts):,} to {max(counts):,}"
    return f"{own}; {who} had {had} by then."


@dataclass(frozen=True)
class Trial:
    """The reliability target, tried on the stretches of one mission time that followed a ship date."""

    mission_days: float
    target: float
    missions: int
    clean: int  # those with no failure

    @property
    def met(self) -> bool:
        return self.clean >= self.target * self.missions


def forecast_in_hindsight(lower: float, upper: float, horizon: int, came: int, days_since: float) -> str:
    foreseen = f"On its ship day, {about(lower)} to {about(upper)} failures were likely in the next {horizon} days"
    if days_since < horizon:
        return f"{foreseen}; {came:,} came in the first {counted(int(days_since), 'day')}."
    return f"{foreseen}, and {came:,} came."


def advice_in_hindsight(verdict: str, trial: Trial | None, held_up: bool | None) -> str:
    advice = f"The advice for that day was “{verdict}”"
    if trial is None:
        return f"{advice}."
    stretches = _STRETCHES.get(trial.mission_days, f"stretches of {amount(trial.mission_days)} days")
    judgement = {True: ", and it held up", False: f", which proved too {'cautious' if trial.met else 'hopeful'}"}
    return (
        f"{advice}{'' if held_up is None else judgement[held_up]}: {trial.clean:,} of the next {trial.missions:,} "
        f"{stretches} had no failure, against a target of {100 * trial.target:.10g}%."
    )
