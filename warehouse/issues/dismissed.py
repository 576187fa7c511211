"""A project's failures, together with the reports that counted as failures until they were dismissed."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from warehouse.coded import Coded
from warehouse.exports.fields.instants import Instants
from warehouse.history import IssueHistory
from warehouse.issues.rule import label_dismissal

_AWAITING_A_RESOLUTION = ("no resolution", "resolution none")  # under a rule such as `resolutions: [Fixed]`
OUTCOMES = ("closed as ", "resolution ", "label ", *_AWAITING_A_RESOLUTION)  # how every reason of a dismissal begins


def history_of(
    ids: pa.Array,
    created: Instants,
    resolved: pa.Array,
    attributes: Mapping[str, Coded],
    reasons: Coded,
    vouched_until: datetime,
) -> IssueHistory:
    """`reasons` is None for a failure. Other issues may be among the rows."""

    def of(chosen: NDArray[np.bool_]) -> IssueHistory:
        rows = np.flatnonzero(chosen)
        theirs = {name: attributes[name][rows] for name in IssueHistory.ATTRIBUTES}
        return IssueHistory.of(ids.take(rows), created[rows], resolved.take(rows), theirs, vouched_until)

    failures = of(reasons.where(lambda reason: reason is None))
    if failures.resolved is None:
        return failures
    closed = resolved.is_valid().to_numpy(zero_copy_only=False) & ~attributes["is_open"].where(bool)
    dismissed = closed & reasons.where(_is_dismissal) | reasons.where(_AWAITING_A_RESOLUTION.__contains__)
    return replace(failures, dismissed=of(dismissed)) if dismissed.any() else failures


def _is_dismissal(reason: str | None) -> bool:
    if reason and reason.startswith("label "):
        return label_dismissal(reason.removeprefix("label ")) is not None
    return reason is not None and reason.startswith(OUTCOMES)
