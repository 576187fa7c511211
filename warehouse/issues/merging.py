"""Which rows are the same issue, and which of them is its newest state."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from warehouse.coded import Coded
from warehouse.errors import ExportError
from warehouse.exports.fields.instants import HOUR, MISSING, SECOND, as_datetime
from warehouse.exports.fields.words import counted, tidy
from warehouse.exports.issues import DERIVED, Issues
from warehouse.issue_fields import ISSUE_FIELDS, Merge
from warehouse.issues.moves import (
    Codes,
    Rows,
    codes_of,
    end_differently,
    ticks_of,
    under_newest_ids,
    without_transferred,
)
from warehouse.issues.twins import doubt_renamed, doubt_unnamed, named_by_time


@dataclass(frozen=True)
class Merged:
    issues: Issues
    warnings: tuple[str, ...] = ()


def merge(rows: Issues) -> Merged:
    """`rows` are in the order read. The later updated time wins, and without one the later row."""
    if len(set(rows["export_hash"].values)) < 2:
        merged = _by_id(under_newest_ids(rows))
        return Merged(reopened(without_transferred(merged.issues)), merged.warnings)
    named = named_by_time(rows)
    merged = _by_id(under_newest_ids(named))
    issues = without_transferred(merged.issues)
    return Merged(reopened(issues), (*merged.warnings, *doubt_unnamed(rows, named), *doubt_renamed(issues)))


def reopened(issues: Issues) -> Issues:
    """An issue that is open again has no resolved time, whatever its export or an earlier one says."""
    resolved = pc.if_else(issues["is_open"].where(bool), None, issues.particulars["resolved_at"])
    return replace(issues, particulars={**issues.particulars, "resolved_at": resolved})


def _by_id(rows: Issues) -> Merged:
    if end_differently(rows.ids):
        return Merged(rows)
    ids = codes_of(rows.ids)
    if ids.max() + 1 == len(rows):
        return Merged(rows)
    ticks = ticks_of(rows)
    moments, repositories = _moments(rows, ids, ticks)
    issue = _ranks(moments.astype(np.int64) * (repositories.max() + 1) + repositories)
    order = np.lexsort((_recency(rows, issue, ticks), issue))
    last = np.flatnonzero(np.append(np.diff(issue[order]) != 0, True))
    winners = order[last]
    warnings = _check_shared_ids(rows, winners, ids[winners], repositories[winners], moments[winners])
    return Merged(_newest_states(rows, order, last, issue, ticks), warnings)


def _moments(rows: Issues, ids: Codes, ticks: NDArray[np.int64]) -> tuple[Codes, Codes]:
    """Rows of one id whose creation times agree, as far as the coarser of their clocks can tell, form a moment.

    Returns each row's moment and repository. A row that names no repository takes its moment's, or has 0.
    """
    repositories = Coded.joined([Coded.constant(None, 0), rows["repository"]]).codes
    order = np.lexsort((rows.created, ids))
    apart = np.diff(rows.created[order]) >= np.maximum(ticks[order][1:], ticks[order][:-1])
    starts = np.append(True, apart | (np.diff(ids[order]) != 0))
    moments = np.empty_like(ids)
    moments[order] = np.cumsum(starts) - 1
    known = np.maximum.reduceat(repositories[order], np.flatnonzero(starts))[moments]
    return moments, np.where(repositories == 0, known, repositories)


def _ranks(values: NDArray[np.int64]) -> Codes:
    """As np.unique's inverse, in half the memory."""
    order, ranks = np.argsort(values), np.zeros(len(values), np.int32)
    ordered = values[order]
    ranks[order[1:]] = np.cumsum(ordered[1:] != ordered[:-1], dtype=np.int32)
    return ranks


def _recency(rows: Issues, issue: Codes, ticks: NDArray[np.int64]) -> NDArray[np.int64]:
    """The rank of each row's updated time. A row with none is as new as the newest read before it."""
    missing = rows.updated == MISSING
    tick = _coarsest(issue, np.minimum(ticks, 60 * SECOND))
    ranks = _ranks(np.where(missing, MISSING, rows.updated // tick * tick))
    return np.where(missing, _highest_so_far(issue, ranks), ranks)


def _coarsest(issue: Codes, ticks: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each row, the longest tick among the rows of its issue."""
    longest = np.zeros(issue.max() + 1, np.int64)
    np.maximum.at(longest, issue, ticks)
    return longest[issue]


def _highest_so_far(issue: Codes, ranks: Codes) -> NDArray[np.int64]:
    """Within each issue. Each is lifted above all ranks of those before it, so one running maximum serves them all."""
    order, lift = np.argsort(issue, kind="stable"), issue.astype(np.int64) * len(issue)
    highest = np.empty_like(lift)
    highest[order] = np.maximum.accumulate((lift + ranks)[order])
    return highest - lift


def _newest_states(rows: Issues, order: Rows, last: Rows, issue: Codes, ticks: NDArray[np.int64]) -> Issues:
    """Each field by its merge rule, with the finest creation time. `order` has each issue's rows, the newest last."""
    first = np.append(0, last[:-1] + 1)

    def newest_with(has: NDArray[np.bool_]) -> Rows:
        source = np.maximum.accumulate(np.where(has[order], np.arange(len(order)), -1))[last]
        return order[np.where(source >= first, source, last)]

    attributes = {name: column[order[last]] for name, column in rows.attributes.items()}
    particulars = {name: each.take(newest_with(np.asarray(each.is_valid()))) for name, each in rows.particulars.items()}
    rules = {field.column: field.merge for field in ISSUE_FIELDS if field.column in attributes}
    for name, rule in (rules | dict.fromkeys(DERIVED, Merge.NEWEST)).items():
        has = rows[name].where(bool if rule is Merge.NEWEST_FILLED else lambda value: value is not None)
        attributes[name] = rows[name][newest_with(has)]
    finest = np.lexsort((-ticks, issue))[last]
    attributes["time_precision"] = rows["time_precision"][finest]
    updated = np.maximum.reduceat(rows.updated[order], first)
    return Issues(rows.ids.take(order[last]), rows.created[finest], updated, attributes, particulars)


def _check_shared_ids(rows: Issues, winners: Rows, ids: Codes, repositories: Codes, moments: Codes) -> tuple[str, ...]:
    """One id with two creation times is two issues where that is plausible, and otherwise an error."""
    warnings = []
    if twins := int((np.diff(moments) == 0).sum()):
        warnings.append(
            f"{counted(twins, 'issue')} had the number and creation time of one in another repository, and counted "
            "apart. If the repository was renamed, export it whole and set `snapshot: true`."
        )
    order = np.lexsort((rows.created[winners], repositories, ids))
    shared = np.flatnonzero((np.diff(ids[order]) == 0) & (np.diff(repositories[order]) == 0))
    for at in shared:
        _check_pair(rows, int(winners[order[at]]), int(winners[order[at + 1]]), bool(repositories[order[at]]))
    if len(shared):
        warnings.append(
            f"{counted(len(shared), 'id')} came with two creation times, and counted as two issues each, as from "
            "different repositories. Export the URL or the project too, to tell them apart for certain."
        )
    return tuple(warnings)


def _check_pair(rows: Issues, one: int, other: int, same_repository: bool) -> None:
    def of(name: str) -> list[str]:
        return [rows[name].values[rows[name].codes[row]] for row in (one, other)]

    name, files, gap = rows.ids[one].as_py(), of("export"), rows.created[other] - rows.created[one]
    two_exports = len(set(of("export_hash"))) == 2
    if two_exports and gap <= 14 * HOUR and abs((gap + HOUR // 8) % (HOUR // 4) - HOUR // 8) < 60 * SECOND:
        cure = "The exports seem to be in different time zones: set `timezone:` to that of the one without zones"
        cure += ", or export the whole history again and set `snapshot: true`"
    elif two_exports and files[0] == files[1]:
        cure = "If it now holds another tracker's issues, give it another name; if the date was corrected"
        cure += ", export the whole history and set `snapshot: true`"
    elif same_repository or not name.isdigit():
        cure = "Correct the wrong one; to replace what is stored by a whole export, set `snapshot: true`"
    else:
        return
    first, second = (f"{as_datetime(rows.created[row]):%Y-%m-%d %H:%M:%S}" for row in (one, other))
    where = " and ".join(dict.fromkeys(files))
    raise ExportError(f"{where}: issue {tidy(name)} has two creation times, {first} and {second} UTC. {cure}.")
