"""The same issue under a new id: after a move, a transfer, or the renaming of its project or repository."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from warehouse.coded import Coded
from warehouse.exports.fields.cells import text_buffer
from warehouse.exports.fields.instants import MISSING, SECOND
from warehouse.exports.fields.limits import release_memory
from warehouse.exports.fields.trackers import MOVED
from warehouse.exports.issues import Issues

Rows = NDArray[np.intp]
Codes = NDArray[np.int32]

# Two issues of one second are taken for a transfer without further evidence only where so few such pairs are
# to be expected by chance in the whole history.
MOST_CHANCE_PAIRS = 0.05


def under_newest_ids(rows: Issues) -> Issues:
    """Every row of one issue takes the id and repository of its newest. `rows` are in the order read."""
    repositories = _repositories(rows)
    several_repositories = repositories.max(initial=0) > 1
    if not several_repositories and end_differently(rows.particulars["stable_id"].drop_null()):
        return rows
    stable = codes_of(rows.particulars["stable_id"])
    if not several_repositories and stable.max() + 1 == (stable >= 0).sum():
        return rows
    ids = codes_of(rows.ids)
    if not several_repositories and _one_id_each(stable, ids):
        return rows
    one, other = np.concatenate([_neighbours(rows, stable), _same_number(rows, ids, stable, repositories)], axis=1)
    if ((ids[one] == ids[other]) & (repositories[one] == repositories[other])).all():
        return rows
    issue = _connected(one, other, len(rows))
    named = _newest_of_each(rows, issue, np.ones(len(rows), bool))
    placed = _newest_of_each(rows, issue, repositories > 0)
    attributes = {**rows.attributes, "repository": rows["repository"][placed]}
    return replace(rows, ids=rows.ids.take(named), attributes=attributes)


def without_transferred(issues: Issues) -> Issues:
    """A transfer gives an issue a new number and a new stable id. Only its creation time stays, to the second."""
    repositories = _repositories(issues)
    if repositories.max(initial=0) < 2:
        return issues
    timed = (repositories > 0) & issues["time_precision"].where(lambda tick: tick == 1)
    rows = np.flatnonzero(timed & issues["resolution"].where(lambda name: name != MOVED))
    rows = rows[np.argsort(issues.created[rows], kind="stable")]
    _, starts, sizes = np.unique(issues.created[rows] // SECOND, return_index=True, return_counts=True)
    one, other = rows[starts[sizes == 2]], rows[starts[sizes == 2] + 1]  # more in one second are an import
    numbers = np.zeros(len(issues))
    numbers[rows] = [float(text) if text.isdecimal() else 0 for text in issues.ids.take(rows).to_pylist()]
    late = _numbered_late(issues, rows, repositories, numbers)
    exports = Coded.joined([issues["export_hash"]]).codes
    sparse = len(rows) ** 2 / 2 < MOST_CHANCE_PAIRS * np.ptp(issues.created[rows] // SECOND) if len(rows) else False
    changed_since = (issues.updated[one] != issues.updated[other]) & (exports[one] != exports[other])
    moved = (repositories[one] != repositories[other]) & (numbers[one] != numbers[other])
    moved &= late[one] | late[other] | (sparse & changed_since)
    one_is_new = np.where(late[one] != late[other], late[one], issues.updated[one] > issues.updated[other])
    originals = np.where(one_is_new, other, one)[moved]
    return issues.take(np.delete(np.arange(len(issues)), originals)) if len(originals) else issues


def codes_of(texts: pa.Array) -> Codes:
    """Equal texts get equal numbers, from 0. A null gets -1."""
    codes = np.array(texts.dictionary_encode().indices.fill_null(-1))
    release_memory(len(codes))
    return codes


def end_differently(texts: pa.Array) -> bool:
    """Whether no two share their last eight bytes. It shows most ids to be distinct, far quicker than `codes_of`."""
    if len(texts) < 2:
        return True
    data, bounds = text_buffer(texts)
    padded = np.concatenate([np.zeros(8, np.uint8), np.frombuffer(data, np.uint8)])
    before = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))  # the eight bytes before each position
    foreign_bits = 8 * np.maximum(8 - np.diff(bounds), 0).astype(np.uint8)  # those in front of a shorter text
    endings = np.sort(before[bounds[1:]] >> foreign_bits)
    return bool((endings[1:] != endings[:-1]).all())


def ticks_of(rows: Issues) -> NDArray[np.int64]:
    return np.array(rows["time_precision"].values, np.int64)[rows["time_precision"].codes] * SECOND


def _repositories(rows: Issues) -> Codes:
    """0 where there is none."""
    return Coded.joined([Coded.constant(None, 0), rows["repository"]]).codes


def _one_id_each(stable: Codes, ids: Codes) -> bool:
    known, some_id = stable >= 0, np.zeros(stable.max() + 1, ids.dtype)
    some_id[stable[known]] = ids[known]
    return bool((some_id[stable[known]] == ids[known]).all())


def _neighbours(rows: Issues, keys: Codes) -> Rows:
    """Pairs of rows with one key, whose creation times agree as far as the coarser of their clocks can tell."""
    order, ticks = np.lexsort((rows.created, keys)), ticks_of(rows)
    one, other = order[:-1], order[1:]
    agree = rows.created[other] - rows.created[one] < np.maximum(ticks[one], ticks[other])
    return np.stack([one, other])[:, agree & (keys[one] == keys[other]) & (keys[one] >= 0)]


def _same_number(rows: Issues, ids: Codes, stable: Codes, repositories: Codes) -> Rows:
    """Pairs in one repository, or in a renamed one: two exports have the number at the very same second."""
    one, other = pairs = _neighbours(rows, ids)
    together = (repositories[one] == repositories[other]) | (np.minimum(repositories[one], repositories[other]) == 0)
    exports, ticks = Coded.joined([rows["export_hash"]]).codes, ticks_of(rows)
    renamed = (exports[one] != exports[other]) & (np.maximum(ticks[one], ticks[other]) == SECOND)
    # GitHub's API and its command line give different kinds of stable id, which cannot be compared.
    numeric = np.asarray(pc.utf8_is_digit(rows.particulars["stable_id"]).fill_null(False))
    comparable = (np.minimum(stable[one], stable[other]) >= 0) & (numeric[one] == numeric[other])
    return pairs[:, together | (renamed & ~(comparable & (stable[one] != stable[other])))]


def _connected(one: Rows, other: Rows, count: int) -> Rows:
    """For each row, the first of those that the pairs link it to."""
    first = np.arange(count)
    while (first[one] != first[other]).any():
        lower = np.minimum(first[one], first[other])
        np.minimum.at(first, one, lower)
        np.minimum.at(first, other, lower)
        first = first[first]
    return first


def _newest_of_each(rows: Issues, issue: Rows, eligible: NDArray[np.bool_]) -> Rows:
    """For each row, the newest eligible row of its issue. Where one has no updated time, the last read is."""
    undated = np.isin(issue, issue[rows.updated == MISSING])
    order = np.lexsort((np.where(undated, 0, rows.updated // (60 * SECOND)), eligible, issue))
    last = order[np.append(np.diff(issue[order]) != 0, True)]
    newest = np.empty(len(rows), np.intp)
    newest[issue[last]] = last
    return newest[issue]


def _numbered_late(issues: Issues, rows: Rows, repositories: Codes, numbers: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Those that came into their repository after an issue that was filed later."""
    late = np.zeros(len(issues), bool)
    order = rows[np.lexsort((numbers[rows], repositories[rows]))]
    for own in np.split(order, np.flatnonzero(np.diff(repositories[order])) + 1):
        late[own] = issues.created[own] < np.maximum.accumulate(issues.created[own]) - 60 * SECOND
    return late
