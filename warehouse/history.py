"""A project's failures, as the event store hands them to the analysis."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pyarrow as pa

    from warehouse.coded import Coded


@dataclass(frozen=True)
class IssueHistory:
    """The failures of a tracker, oldest first."""

    issue_ids: NDArray[np.object_]
    created: NDArray[np.datetime64]  # UTC, in microseconds
    vouched_until: datetime  # the newest created or updated time of any issue; for dates alone, the end of that day
    resolution_seconds: float  # one tick of the export's clock: 1, 60, or 86400 for dates alone
    releases: Mapping[str, NDArray[np.intp]] = field(default_factory=dict)  # the positions of each one's failures

    @classmethod
    def of(
        cls, ids: "pa.Array", created: NDArray[np.int64], releases: "Coded", ticks: "Coded", vouched_until: datetime
    ) -> Self:
        """From failures in any order. The result does not depend on that order."""
        import pyarrow as pa

        by_time = pa.table({"created": created, "id": ids, "row": np.arange(len(created))})
        order = by_time.sort_by([("created", "ascending"), ("id", "ascending")])["row"].to_numpy()
        codes = releases.codes[order]
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes)))
        parts = defaultdict(list)
        for names, rows in zip(releases.values, groups, strict=False):
            for name in (names or ()) if len(rows) else ():
                parts[name].append(rows)
        return cls(
            ids.take(order).to_numpy(zero_copy_only=False),
            created[order].view("M8[us]"),
            vouched_until,
            next(iter(ticks.counts()), 1),
            {name: np.sort(np.concatenate(rows)) for name, rows in sorted(parts.items())},
        )


@dataclass(frozen=True)
class TimeLog:
    """An undated log of failure times."""

    times: NDArray[np.float64]


@dataclass(frozen=True)
class CountLog:
    """An undated log of failures per period."""

    period_ends: NDArray[np.float64]
    counts: NDArray[np.float64]
    effort: NDArray[np.float64] | None = None


History = IssueHistory | TimeLog | CountLog
