"""The keys of `portfolio.yaml`."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    PrivateAttr,
    field_validator,
    model_validator,
)

from tasks.settings.alerts import AlertSettings
from tasks.settings.analysis import AnalysisSettings
from tasks.settings.links import Heartbeat, IssueUrl, ReportUrl
from warehouse.errors import UserError
from warehouse.settings import OneOrMany, Section, SourceSettings, Timezone, TrackerSettings

LONGEST_NAME = 200
MOST_KEPT_DAYS = 36_500


def _plain_name(name: str) -> str:
    name = name.strip()
    if not name or len(name) > LONGEST_NAME or any(character < " " for character in name):
        raise ValueError(f"a name is one line of 1 to {LONGEST_NAME} characters")
    return name


def _usable_folder(folder: str) -> str:
    try:
        Path(folder).expanduser()
    except RuntimeError:
        raise ValueError(f"{folder!r} names the home of an unknown user. Your own is ~/") from None
    return folder


def _valid_cron(cron: str) -> str:
    try:
        if len(cron.split()) != 5:
            raise CronSimError("it needs five fields")
        CronSim(cron, datetime(2000, 1, 1))
    except CronSimError as error:
        raise ValueError(f'{cron!r} is not a cron schedule ({error}). Every night at 02:00 is "0 2 * * *"') from None
    return cron


class Project(AnalysisSettings, SourceSettings):
    name: Annotated[str, AfterValidator(_plain_name)]
    tags: dict[str, str] = Field(default_factory=dict)
    stale_after: Annotated[PositiveFloat | None, BeforeValidator(lambda days: None if days == "never" else days)] = 7
    alerts: AlertSettings = AlertSettings()
    issue_url: IssueUrl | None = None
    formerly: OneOrMany[Annotated[str, AfterValidator(_plain_name)]] = ()

    @field_validator("tracker")
    @classmethod
    def _has_a_connector(cls, tracker: TrackerSettings | None) -> TrackerSettings | None:
        if tracker:
            from warehouse.sources.trackers.access import connector_for

            connector_for(tracker)
        return tracker

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def analysis(self) -> AnalysisSettings:
        return AnalysisSettings.model_construct(**{key: getattr(self, key) for key in AnalysisSettings.model_fields})


class Schedule(Section):
    cron: Annotated[str, AfterValidator(_valid_cron)] = "0 2 * * *"
    timezone: Timezone = "UTC"


class Portfolio(Section):
    warehouse: Annotated[str, AfterValidator(_usable_folder)] = Field("store", min_length=1)
    schedule: Schedule = Schedule()
    alerts: AlertSettings = AlertSettings()
    heartbeat: Heartbeat | None = Field(None, repr=False)
    report_url: ReportUrl | None = None
    workers: PositiveInt | None = None
    deadline_seconds: PositiveFloat = 600
    dask: str | None = None
    keep_days: PositiveInt | None = Field(None, le=MOST_KEPT_DAYS)
    defaults: dict[str, Any] = Field(default_factory=dict, repr=False)
    projects: tuple[Project, ...] = Field(min_length=1)

    _home: Path = PrivateAttr(default_factory=Path.cwd)

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        for name, count in Counter(project.name for project in self.projects).items():
            if count > 1:
                raise ValueError(f"{count} projects are named {name!r}. Rename one, or list both sources under one")
        return self

    @model_validator(mode="after")
    def _former_names_are_free(self) -> Self:
        living, heirs = {project.name for project in self.projects}, dict[str, str]()
        for project in self.projects:
            for name in project.formerly:
                place = f"project {project.name}, formerly: {name!r}"
                if name in living:
                    raise ValueError(f"{place} is the name of a project in these settings. Remove one of the two")
                if heirs.setdefault(name, project.name) != project.name:
                    raise ValueError(f"{place} is also a former name of {heirs[name]}. Only one can keep its history")
        return self

    @property
    def home(self) -> Path:
        """The folder that paths in the settings are relative to."""
        return self._home

    @property
    def folder(self) -> Path:
        return (self._home / Path(self.warehouse).expanduser()).resolve()

    def select(self, names: Sequence[str]) -> tuple[Project, ...]:
        """The named projects, or all of them."""
        known = {project.name: project for project in self.projects}
        for name in names:
            if name not in known:
                nearest = get_close_matches(name, known, n=1, cutoff=0)[0]
                raise UserError(f"No project is named {name!r}. The nearest name in the settings is {nearest!r}.")
        return tuple(known[name] for name in dict.fromkeys(names)) if names else self.projects

    def located_at(self, home: Path) -> Self:
        self._home = home
        return self
