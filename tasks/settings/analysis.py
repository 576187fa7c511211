"""The project keys that decide its analysis."""

from contextlib import suppress
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, PositiveInt, TypeAdapter, model_validator

from srgm_lib.charts.chart import LEAST_SENSITIVITY, MOST_SENSITIVITY
from srgm_lib.models import model_named
from srgm_lib.release.policy import LARGEST
from tasks.settings.release import ReleaseSettings
from warehouse.settings import Item, OneOrMany, Section

MOST_QUESTIONS = 20  # horizons, or waits, of one project


def _number_or_moment(value: Any) -> Any:
    if not isinstance(value, str) or value in ("now", "file_time"):
        return value
    for parse in (float, date.fromisoformat, datetime.fromisoformat):
        try:
            return parse(value)
        except ValueError:
            continue
    raise ValueError(
        f"{value!r} is not a number, a date like 2026-03-31, a time like 2026-03-31T18:00, now or file_time"
    )


def _number_or_day(value: Any) -> Any:
    if not isinstance(value, str):
        return float(value) if isinstance(value, int) else value
    with suppress(ValueError):
        return float(value)
    try:
        return TypeAdapter(date).validate_python(value)
    except ValueError:
        raise ValueError(f"{value!r} is neither a date like 2026-03-31 nor a time in a log") from None


def _within_reach(value: Any) -> Any:
    if isinstance(value, float) and not value >= 0:
        raise ValueError("a time in a log is 0 or more")
    if isinstance(value, date) and not 1900 <= value.year < 2200:
        raise ValueError("give a date between the years 1900 and 2200")
    return value


class SeriesSettings(Section):
    start: Annotated[date | float | None, BeforeValidator(_number_or_day), AfterValidator(_within_reach)] = None
    per_release: bool = False
    ship_dates: dict[str, Annotated[date, AfterValidator(_within_reach)]] = Field(default_factory=dict)
    buckets: dict[str, bool] = Field(default_factory=dict)  # where the name of a version misleads
    severe: OneOrMany[str] | None = None  # priorities, severities and labels; None for each tracker's top ranks
    observed_until: Annotated[
        float | datetime | date | Literal["now", "file_time"] | None,
        BeforeValidator(_number_or_moment),
        AfterValidator(_within_reach),
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _ship_dates_ask_for_releases(cls, given: Any) -> Any:
        return {"per_release": True} | given if isinstance(given, dict) and given.get("ship_dates") else given


ModelName = Annotated[str, AfterValidator(lambda name: model_named(name).name)]


class FitSettings(Section):
    models: Annotated[OneOrMany[ModelName], Field(min_length=1)] | None = None
    flexible_weibull_beta: PositiveFloat | None = None
    trend_window: PositiveFloat | None = None


Amount = Annotated[float, Field(gt=0, le=LARGEST)]
Questions = Annotated[
    tuple[Item, ...],
    BeforeValidator(lambda value: [value] if isinstance(value, str | int | float) else value),
    Field(max_length=MOST_QUESTIONS),
]


class AheadSettings(Section):
    horizons: Questions[Amount] = ()
    next_failures: Questions[Annotated[int, Field(ge=1, le=10**6)]] = ()


class ActivitySettings(Section):
    activities: OneOrMany[str] | None = None  # the columns to use; None to choose among all
    activity_budget: Amount | None = None  # for the next period; None for what the middle one of the periods cost
    activity_costs: dict[str, Amount] = Field(default_factory=dict)


class ChartSettings(Section):
    chart_models: OneOrMany[ModelName] = ()
    chart_every: PositiveInt = Field(1, le=10_000)
    chart_sensitivity: float = Field(1, ge=LEAST_SENSITIVITY, le=MOST_SENSITIVITY)

    @model_validator(mode="after")
    def _charted_models_are_fitted(self) -> Self:
        for name in self.chart_models:
            if name not in (getattr(self, "models", None) or (name,)):
                raise ValueError(f"chart_models has {name}, but models does not. Add it there, so that it is fitted")
        return self


class AnalysisSettings(SeriesSettings, FitSettings, AheadSettings, ActivitySettings, ChartSettings):
    """All that a worker is told about a project: no source, no URL, no secret."""

    release: ReleaseSettings | None = None
