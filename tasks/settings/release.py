"""The `release:` block of a project."""

from dataclasses import replace
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from srgm_lib.forecasting.effort import checked_plan
from srgm_lib.release.policy import LARGEST, ReleasePolicy
from tasks.wording.dates import Clock
from tasks.wording.release import life_cycle_problem
from warehouse.errors import UnusableSetting
from warehouse.settings import Section

DEFAULT_LIFE_DAYS = 3653  # ten years after the end of observation


def _number_or_date(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    try:
        return float(value)
    except ValueError:
        try:
            return date.fromisoformat(value)
        except ValueError:
            raise ValueError(f"{value!r} is neither a number nor a date like 2030-12-31") from None


def _efforts(value: Any) -> Any:
    """One number, a list, or from a flag numbers between commas."""
    return tuple(checked_plan(value.split(",") if isinstance(value, str) else value).tolist())


class ReleaseSettings(Section):
    mission_time: Annotated[float, Field(gt=0, le=LARGEST)] | None = None
    target_reliability: float | None = None
    fix_cost_in_test: float | None = None
    fix_cost_in_field: float | None = None
    test_cost_per_unit: float | None = None
    life_cycle: Annotated[float | date | None, BeforeValidator(_number_or_date)] = None
    field_detection_rate: float | None = None
    effort_after_release: Literal["continues", "restarts"] = "continues"
    target_intensity: float | None = None
    target_mtbf: float | None = None
    planned_effort: Annotated[tuple[float, ...], BeforeValidator(_efforts)] | None = None

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.asks_for_advice:
            self._policy()
        return self

    @property
    def asks_for_advice(self) -> bool:
        """A mission time or a planned effort by itself asks only for the reliability, or the forecast."""
        given = self.model_dump(exclude_defaults=True).keys()
        return not given or not given <= {"mission_time", "planned_effort"}

    def refuse_if_ended(self, clock: Clock) -> None:
        """For a one-off analysis. A night goes on watching the project, and says it in the advice."""
        if self.asks_for_advice and self.policy_for(clock) is None:
            raise UnusableSetting(life_cycle_problem(clock, self.life_cycle), block="release", key="life_cycle")

    def _policy(self) -> ReleasePolicy:
        left_out = {"planned_effort", "life_cycle"} if isinstance(self.life_cycle, date) else {"planned_effort"}
        return ReleasePolicy(**self.model_dump(exclude=left_out))

    def policy_for(self, clock: Clock) -> ReleasePolicy | None:
        """The policy on this series' clock. None if `life_cycle` does not lie ahead on that clock."""
        policy, now, end = self._policy(), clock.now, self.life_cycle
        if isinstance(end, date):
            end = (end - clock.origin.date()).days + 1 if clock.origin else 0
        elif end is None:
            end = now + DEFAULT_LIFE_DAYS if clock.origin else policy.end(now)
        return replace(policy, life_cycle=end) if end > now else None
