"""The `alerts:` blocks of the settings."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from warehouse.settings import OneOrMany, Section

ChartName = Literal["rate", "mean_value"]
DrawnChart = Literal[ChartName, "rise", "severe"]  # the last two alert whenever `rate` does
Kind = Literal["night_failed", "severe_surge", "surge", "rise", "project_failed", "stale_export", "lull"]
KINDS: tuple[Kind, ...] = get_args(Kind)  # worst first
WORSENINGS: tuple[Kind, ...] = ("severe_surge", "surge", "rise")  # the kinds that say that failures come too fast
Topic = Literal[Kind, "weekly"]
WEEKLY: Topic = "weekly"  # the digest, which goes only to a destination that names it


class Route(Section):
    """A destination, and which alerts it gets."""

    url: str = Field(min_length=1, repr=False)  # as typed: a ${VARIABLE} is looked up only to send
    kinds: OneOrMany[Topic] = KINDS
    tags: dict[str, str] = Field(default_factory=dict)
    resolved: bool = False

    def takes(self, kind: Topic, tags: Mapping[str, str]) -> bool:
        if kind == "night_failed":  # it is the failure of every project, whatever its tags
            return kind in self.kinds or "project_failed" in self.kinds
        # One worsening is told once, so to ask for surges is to ask for them under any name.
        wanted = kind in self.kinds or (kind in WORSENINGS and "surge" in self.kinds)
        return wanted and self.tags.items() <= tags.items()


def _as_route(given: Any) -> Any:
    return {"url": given} if isinstance(given, str) else given


def _as_date(given: Any) -> Any:
    try:
        return date.fromisoformat(given) if isinstance(given, str) else given
    except ValueError:
        raise ValueError(f"{given!r} is not a date like 2026-03-31") from None


class AlertSettings(Section):
    """The portfolio's block, or a project's. A project's URLs add to the portfolio's, and its other keys win."""

    urls: OneOrMany[Annotated[Route, BeforeValidator(_as_route)]] = ()
    charts: OneOrMany[ChartName] | None = None
    silence_until: Annotated[date | None, BeforeValidator(_as_date)] = None

    def under(self, portfolio: "AlertSettings") -> "AlertSettings":
        """What holds for the project that has this block."""
        return AlertSettings.model_construct(
            urls=portfolio.urls + self.urls,
            charts=portfolio.charts if self.charts is None else self.charts,
            silence_until=self.silence_until or portfolio.silence_until,
        )
