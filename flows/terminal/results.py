"""One series' results, as the screens of `srgm analyze` read them."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.compute as pc

from tasks.analysis.evidence import Evidence, day_at
from tasks.analysis.project import Analysis
from tasks.wording.numbers import amount
from warehouse import tables
from warehouse.tables.definition import SERIES_KEY, WHOLE_PROJECT, Keeps, Row, Table
from warehouse.tables.fits import FITS, FitRow
from warehouse.tables.runs import PROJECT_RUNS, SERIES, SeriesRow
from warehouse.views.verdicts import VERDICTS, VerdictRow

_INFINITE = (math.inf, -math.inf)
_RESULTS = [each for each in tables.ALL if each.keeps in (Keeps.HISTORY, Keeps.LATEST) and each is not PROJECT_RUNS]


@dataclass(frozen=True)
class Results:
    analysis: Analysis
    release: str = WHOLE_PROJECT
    named_models: bool = False  # the user asked for these models, and so for each one's own figures
    asked_for_waits: bool = False

    def of(self, table: Table[Row]) -> list[Row]:
        return table.rows(self.own_rows(table.name))

    def own_rows(self, name: str) -> pa.Table | None:
        rows = self.analysis.tables.get(name)
        return None if rows is None else rows.filter(pc.field("release") == self.release)

    @cached_property
    def series(self) -> SeriesRow:
        return self.of(SERIES)[0]

    @property
    def dated(self) -> bool:
        return self.series["started_at"] is not None

    @cached_property
    def selected(self) -> FitRow | None:
        return next((fit for fit in self.of(FITS) if fit["selected"]), None)

    @property
    def verdict(self) -> VerdictRow | None:
        """None for a bucket."""
        rows = self.own_rows(VERDICTS)
        found: list[VerdictRow] = rows.to_pylist() if rows else []
        return found[0] if found else None

    @property
    def evidence(self) -> Evidence:
        return next(each for each in self.analysis.evidence if each.release == self.release)

    def place(self, position: float) -> str:
        """Where on an episode's scale: a date, or a time of an undated log."""
        return str(day_at(position)) if self.dated else amount(position)

    def at(self, time: float) -> str:
        """A date, or a time of an undated log."""
        started_at, zone = self.series["started_at"], self.series["timezone"]
        if started_at is None or zone is None:
            return amount(time)
        return str(started_at.astimezone(ZoneInfo(zone)).date() + timedelta(time))


def print_json(results: Results, warnings: Sequence[str]) -> None:
    """The warehouse's tables by name, less the columns that place a row in a run."""
    keys = {column.name for column in SERIES_KEY}
    document: dict[str, Any] = {"warnings": list(warnings)}
    for name in (*(table.name for table in _RESULTS), VERDICTS):
        rows = results.own_rows(name)
        document[name] = [
            {key: None if cell in _INFINITE else cell for key, cell in row.items() if key not in keys}
            for row in (rows.to_pylist() if rows else [])
        ]
    print(json.dumps(document, indent=2, default=lambda moment: moment.isoformat()))
