"""How long a project takes to give a new issue the type or label that makes it a failure.

Until then the last days look emptier than they are. Two things show the lag: untriaged issues that pile up at the
end of an export, and failures that later exports add to days that had been read before.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warehouse.coded import Coded
from warehouse.exports.fields.instants import DAY, Instants, as_datetime, as_instant
from warehouse.history import Triage

LONGEST_LAG = 56  # days; a project that takes longer has stopped triaging, and should hear of its lull
PAST = 182  # days that show how many issues stay untriaged for good
# The log-likelihood ratios that a pile of untriaged issues needs, since every length is tried. When only the failures
# stop, the share of untriaged issues rises, but their pace does not.
SHARE_EVIDENCE, PACE_EVIDENCE = 5.0, 3.0
MAY_BE_LATER = 0.1  # the share of failures that may take longer than the lag
FEWEST_LATE, FEWEST_LATE_EXPORTS = 3, 1.5  # one export that adds old issues is an import, not a habit
HALF_LIFE = 91  # days, of what was learnt from earlier exports

_UNTRIAGED = re.compile(r"no (type|(bug |chosen )?label)$|(type|label) .*triage", re.IGNORECASE)  # a reason


def lag_of_untriaged(created: Instants, reasons: Coded, vouched_until: datetime) -> Triage:
    """From one export alone."""
    end = as_instant(vouched_until)
    untriaged = _by_age(created[reasons.where(lambda reason: reason and _UNTRIAGED.match(reason))], end)
    failures = _by_age(created[reasons.where(lambda reason: reason is None)], end)
    days = 0
    while untriaged.any() and (more := _pile(untriaged[days:], failures[days:], LONGEST_LAG - days)):
        days += more  # where some issues take longer than others, a thinner pile lies behind the first
    return Triage(days + 1, as_datetime(end - (days + 1) * DAY)) if days else Triage()


def _by_age(created: Instants, end: int) -> NDArray[np.int64]:
    ages = (end - created) // DAY
    return np.bincount(ages[(ages >= 0) & (ages < LONGEST_LAG + PAST)], minlength=LONGEST_LAG + PAST)


def _from_each_age(counts: ArrayLike) -> NDArray[np.float64]:
    """For each age, the sum of the counts of that age or more."""
    return np.asarray(counts, float)[::-1].cumsum()[::-1]


def _pile(untriaged: NDArray[np.int64], failures: NDArray[np.int64], longest: int) -> int:
    """The likeliest number of newest days in which more issues are untriaged than before, or 0."""
    days = np.arange(1, longest + 1)
    new, new_failures = untriaged.cumsum()[:longest], failures.cumsum()[:longest]
    old, old_failures = untriaged.sum() - new, failures.sum() - new_failures
    ratio = _fit(new, new_failures) + _fit(old, old_failures) - _fit(new + old, new_failures + old_failures)
    old_days = np.maximum(np.flatnonzero(untriaged + failures).max() + 1 - days, 1)  # a young project has little past
    at_usual_pace = days * (old + 0.5) / old_days
    surprise = new * np.log(np.maximum(new / at_usual_pace, 1)) - np.maximum(new - at_usual_pace, 0)
    found = (ratio > SHARE_EVIDENCE) & (new * old_failures > old * new_failures) & (surprise > PACE_EVIDENCE)
    return int(days[found][surprise[found].argmax()]) if found.any() else 0


def _fit(some: NDArray[np.int64], others: NDArray[np.int64]) -> NDArray[np.float64]:
    """The binomial log-likelihood of two counts, at their own shares."""
    total = np.maximum(some + others, 1)
    return np.asarray(sum(count * np.log(np.maximum(count, 1) / total) for count in (some, others)))


@dataclass(frozen=True)
class Lateness:
    """What is remembered from one export to the next. Times are microseconds since 1970, and ages whole days."""

    untriaged_days: int = 0  # the lag that the last export showed by itself
    untriaged_from: int | None = None
    taken_at: int | None = None  # of the last export
    seen: Sequence[int] = ()  # its failures, by age
    added: Sequence[Sequence[int]] = ()  # the failures that it added to the one before: a time and a count each day
    late: Sequence[float] = ()  # fading counts of failures, by their age in the last export that lacked them
    failures: float = 0.0  # likewise of all new failures
    late_exports: Sequence[float] = ()  # and, by age, of the exports that added a failure at least that old

    def after(self, failures: Instants, own: Triage, vouched_until: datetime, written_at: datetime) -> "Lateness":
        """With one more export, whose failures were created at these times and whose untriaged issues show `own`."""
        vouched, written = as_instant(vouched_until), as_instant(written_at)
        # An export of failures alone ends at the newest that has been triaged. A much later file is only a copy.
        taken_at = written if 0 < written - vouched < LONGEST_LAG * DAY else vouched
        seen = _by_age(failures, taken_at)[:LONGEST_LAG].tolist()
        untriaged = own.days, as_instant(own.settled_until) if own.settled_until else None
        if self.taken_at is None or taken_at < self.taken_at:
            return Lateness(*untriaged, taken_at, seen)
        added = np.maximum(_by_age(failures, self.taken_at)[:LONGEST_LAG] - self.seen, 0)
        kept = 0.5 ** ((taken_at - self.taken_at) / DAY / HALF_LIFE)
        return Lateness(
            *untriaged,
            taken_at,
            seen,
            added=[[self.taken_at - age * DAY - DAY // 2, count] for age, count in enumerate(added.tolist()) if count],
            late=np.round(added + kept * np.array(self.late or 0.0), 2).tolist(),
            failures=kept * self.failures + int(added.sum() + np.count_nonzero(failures > self.taken_at)),
            late_exports=np.round((_from_each_age(added) > 0) + kept * np.array(self.late_exports or 0.0), 2).tolist(),
        )

    @property
    def triage(self) -> Triage:
        many = _from_each_age(self.late) >= max(MAY_BE_LATER * self.failures, FEWEST_LATE)
        learnt = int(np.count_nonzero(many & (np.array(self.late_exports) >= FEWEST_LATE_EXPORTS)))
        lags = [] if self.untriaged_from is None else [(self.untriaged_days, self.untriaged_from)]
        if learnt and self.taken_at is not None:
            lags.append((learnt + 1, self.taken_at - (learnt + 1) * DAY))  # they came after that age, not at it
        return Triage(
            max((days for days, _ in lags), default=0),
            min((as_datetime(since) for _, since in lags), default=None),
            tuple((as_datetime(moment), count) for moment, count in self.added),
        )
