"""A project's failures, as the event store hands them to the analysis."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pyarrow as pa

    from warehouse.coded import Coded

Groups = Mapping[str, NDArray[np.intp]]  # for each name, the positions of the failures that have it, in order


@dataclass(frozen=True)
class ShipDate:
    """What a tracker says of a version. For one that has not shipped, `day` is the plan."""

    day: date | None
    shipped: bool


@dataclass(frozen=True)
class Triage:
    """How long after it is filed an issue comes to count as a failure. By default, at once."""

    days: int = 0
    settled_until: datetime | None = None  # failures filed after this are not all known yet
    just_added: tuple[tuple[datetime, int], ...] = ()  # by the last export to days read before: about when, how many


@dataclass(frozen=True)
class IssueHistory:
    """The failures of a tracker, oldest first."""

    issue_ids: NDArray[np.object_]
    created: NDArray[np.datetime64]  # UTC, in microseconds
    vouched_until: datetime  # the newest created or updated time of any issue; for dates alone, the end of that day
    resolution_seconds: float  # one tick of the export's clock: 1, 60, or 86400 for dates alone
    releases: Groups = field(default_factory=dict)
    priorities: Groups = field(default_factory=dict)
    severities: Groups = field(default_factory=dict)
    components: Groups = field(default_factory=dict)
    labels: Groups = field(default_factory=dict)
    # Both are None when the source has no resolved times. A failure that is not open and has no time (NaT) was closed
    # at an unknown one, or came from an export that does not tell. A time may be later than `vouched_until`.
    resolved: NDArray[np.datetime64] | None = None
    is_open: NDArray[np.bool_] | None = None
    ship_dates: Mapping[str, ShipDate] = field(default_factory=dict)  # by version, also for those with no failure
    # Reports that only their resolution keeps from being failures, such as duplicates. They were open until then.
    dismissed: "IssueHistory | None" = None
    triage: Triage = Triage()

    GROUPED: ClassVar = ("releases", "priority", "severity", "components", "labels")  # columns of `events`
    ATTRIBUTES: ClassVar = (*GROUPED, "is_open", "has_resolved_times", "time_precision")

    @classmethod
    def of(
        cls,
        ids: "pa.Array",
        created: NDArray[np.int64],
        resolved: "pa.Array",
        attributes: Mapping[str, "Coded"],
        vouched_until: datetime,
    ) -> Self:
        """From failures in any order. The result does not depend on that order."""
        import pyarrow as pa

        by_time = pa.table({"created": created, "id": ids, "row": np.arange(len(created))})
        order = by_time.sort_by([("created", "ascending"), ("id", "ascending")])["row"].to_numpy()
        releases, priorities, severities, components, labels = (_groups(attributes[n][order]) for n in cls.GROUPED)
        timed = attributes["has_resolved_times"].where(bool).any()
        return cls(
            ids.take(order).to_numpy(zero_copy_only=False),
            created[order].view("M8[us]"),
            vouched_until,
            next(iter(attributes["time_precision"].counts()), 1),
            releases,
            priorities,
            severities,
            components,
            labels,
            resolved.take(order).to_numpy(zero_copy_only=False) if timed else None,
            attributes["is_open"][order].where(bool) if timed else None,
        )


def _groups(column: "Coded") -> Groups:
    narrow = column.codes.astype(np.min_scalar_type(len(column.values)))  # up to 16 bits, NumPy sorts by radix
    by_value = np.split(np.argsort(narrow, kind="stable"), np.cumsum(np.bincount(column.codes)))
    parts = defaultdict(list)
    for value, rows in zip(column.values, by_value, strict=False):
        if value and len(rows):
            for name in (value,) if isinstance(value, str) else value:
                parts[name].append(rows)
    return {name: np.sort(np.concatenate(rows)) for name, rows in sorted(parts.items())}


@dataclass(frozen=True)
class TimeLog:
    """An undated log of failure times."""

    times: NDArray[np.float64]
    end: float | None = None  # where it says that testing went on after the last failure


@dataclass(frozen=True)
class CountLog:
    """An undated log of failures per period."""

    period_ends: NDArray[np.float64]
    counts: NDArray[np.float64]
    effort: NDArray[np.float64] | None = None
    activities: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)  # its further numeric columns


@dataclass(frozen=True)
class DatedCounts:
    """Failures per day, week or month."""

    bounds: NDArray[np.datetime64]  # local midnights, in UTC and microseconds: each period's start, then the last's end
    counts: NDArray[np.float64]
    vouched_until: datetime  # the end of the last period that was over when the file was written
    opens_with_total: bool = False  # the first count is a running total, which may include earlier periods


History = IssueHistory | TimeLog | CountLog | DatedCounts
