"""Issues with the failure rule applied, and a whole reading of a project's sources."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from warehouse.coded import Coded
from warehouse.exports.issues import Issues
from warehouse.exports.logs import Log
from warehouse.exports.reading import Export
from warehouse.history import History, IssueHistory, ShipDate
from warehouse.issues.dismissed import history_of
from warehouse.issues.triage import lag_of_untriaged


@dataclass(frozen=True)
class Judged:
    issues: Issues
    reasons: Coded  # None for a failure
    vouched_until: datetime
    warnings: tuple[str, ...]
    ship_dates: Mapping[str, ShipDate] = field(default_factory=dict)

    @cached_property
    def is_failure(self) -> NDArray[np.bool_]:
        return self.reasons.where(lambda reason: reason is None)

    @cached_property
    def history(self) -> IssueHistory:
        issues, resolved = self.issues, self.issues.particulars["resolved_at"]
        attributes = {name: issues[name] for name in IssueHistory.ATTRIBUTES}
        history = history_of(issues.ids, issues.created, resolved, attributes, self.reasons, self.vouched_until)
        triage = lag_of_untriaged(issues.created, self.reasons, self.vouched_until)
        return replace(history, ship_dates=self.ship_dates, triage=triage)


@dataclass(frozen=True)
class Survey:
    """The sources as they are now, with nothing stored taken into account."""

    exports: Sequence[tuple[str, Export]]  # by name
    content: Judged | Log
    written_at: datetime
    warnings: tuple[str, ...]

    @property
    def history(self) -> History:
        return self.content.history if isinstance(self.content, Judged) else self.content
