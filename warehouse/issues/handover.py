"""Which issues from earlier exports are the same as those that a tracker now gives.

An export may have had other keys, no ids, dates alone or the wrong time zone, so the surest evidence is tried first.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from warehouse.exports.fields.instants import DAY, HOUR
from warehouse.exports.issues import UNNAMED, Issues
from warehouse.issues.moves import ticks_of

WIDEST_ZONE_SLIP = 26 * HOUR  # from UTC-12 to UTC+14
ZONE_STEP = HOUR // 4


@dataclass(frozen=True)
class _Issue:
    row: int
    id: str
    stable_id: str | None
    repository: str | None
    created: int
    tick: int


def superseded(exported: Issues, fresh: Issues, is_new: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each exported issue, whether it is among the fresh. `is_new` marks those that no earlier read has given."""
    left, candidates = _each(exported), _each(fresh)
    taken = {issue.row for issue in candidates if not is_new[issue.row]}
    for key, agree in _BY_NAME:
        by_key = _grouped(candidates, key)
        twins = {old.row: next((new for new in by_key.get(key(old), ()) if agree(old, new)), None) for old in left}
        taken |= {twin.row for twin in twins.values() if twin}
        left = [old for old in left if not twins[old.row]]
    # A shared time alone pairs issues one to one, and a shared day only where there is no id to contradict it.
    by_day = _grouped((new for new in candidates if new.row not in taken), lambda issue: issue.created // DAY)
    found = np.ones(len(exported), bool)
    for old in left:
        days = (old.created // DAY, old.created // DAY + 1) if old.tick < DAY or old.id.startswith(UNNAMED) else ()
        near = (new for day in days for new in by_day.get(day, ()) if 0 <= new.created - old.created < old.tick)
        if twin := next(near, None):
            by_day[twin.created // DAY].remove(twin)
        else:
            found[old.row] = False
    return found


def _each(issues: Issues) -> list[_Issue]:
    repositories = [issues["repository"].values[code] for code in issues["repository"].codes]
    columns = issues.ids.to_pylist(), issues.particulars["stable_id"].to_pylist(), repositories
    rows = zip(*columns, issues.created.tolist(), ticks_of(issues).tolist(), strict=True)
    return [_Issue(row, *values) for row, values in enumerate(rows)]


def _grouped(issues: Iterable[_Issue], key: Callable[[_Issue], Hashable]) -> dict[Hashable, list[_Issue]]:
    groups = defaultdict(list)
    for issue in issues:
        if (found := key(issue)) is not None:
            groups[found].append(issue)
    return groups


def _near(old: _Issue, new: _Issue) -> bool:
    return abs(new.created - old.created) <= WIDEST_ZONE_SLIP + old.tick


def _near_in_one_place(old: _Issue, new: _Issue) -> bool:
    return _near(old, new) and (old.repository == new.repository or None in (old.repository, new.repository))


def _whole_zones_apart(old: _Issue, new: _Issue) -> bool:
    return _near(old, new) and (new.created - old.created) % ZONE_STEP < old.tick


def _number(issue: _Issue) -> str | None:
    """It stays when the project's key or the repository's name changes."""
    found = None if issue.id.startswith(UNNAMED) else re.search(r"\d+$", issue.id)
    return found and found[0]


_BY_NAME: tuple[tuple[Callable[[_Issue], Hashable], Callable[[_Issue, _Issue], bool]], ...] = (
    (lambda issue: issue.stable_id, _near),
    (lambda issue: issue.id, _near_in_one_place),
    (_number, _whole_zones_apart),
)
