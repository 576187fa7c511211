"""The same issue in two exports, where its id does not show that."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.coded import Coded
from warehouse.exports.fields.instants import SECOND
from warehouse.exports.fields.words import counted, tidy
from warehouse.exports.issues import UNNAMED, Issues

FEWEST_TWINS = 5


def named_by_time(rows: Issues) -> Issues:
    """A row with no id takes that of an issue which another export has at the same time, so that it counts once."""
    unnamed = np.asarray(pc.starts_with(rows.ids, UNNAMED))
    if unnamed.all() or not unnamed.any():
        return rows
    exports = Coded.joined([rows["export_hash"]]).codes
    ticks = rows.created // (max(rows["time_precision"][unnamed].counts()) * SECOND)
    ids = rows.ids.to_pylist()
    named_at: dict[int, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for row in np.flatnonzero(~unnamed & np.isin(ticks, ticks[unnamed])):
        named_at[ticks[row]][ids[row]].add(exports[row])
    adopted: dict[str, str] = {}
    for row in np.flatnonzero(unnamed):
        free, made = named_at[ticks[row]], ids[row]
        if made not in adopted and (name := next((each for each in free if exports[row] not in free[each]), None)):
            adopted[made] = name
            del free[name]
    return replace(rows, ids=pa.array([adopted.get(name, name) for name in ids], pa.string()))


def doubt_unnamed(rows: Issues, named: Issues) -> Iterator[str]:
    """A shared minute is good evidence that two rows are one issue, but a shared day is not."""
    by_day = np.asarray(pc.starts_with(rows.ids, UNNAMED)) & rows["time_precision"].where(lambda tick: tick == 86400)
    if not by_day.any():
        return
    ids, files = np.asarray(named.ids.dictionary_encode().indices), Coded.joined([rows["export"]]).codes
    order = np.lexsort((files, ids))
    shared = ids[order][1:][(np.diff(ids[order]) == 0) & (np.diff(files[order]) != 0)]
    if count := len(np.intersect1d(shared, ids[by_day])):
        yield (
            f"{counted(count, 'row')} with no id shared a day with rows of another file, and counted as the same "
            "issues. If they are different ones, export the id too."
        )


def doubt_renamed(issues: Issues) -> Iterator[str]:
    """A new project key, or another id column, gives every issue a second id. By chance, few share their minute."""
    timed = np.flatnonzero(issues["time_precision"].where(lambda seconds: seconds <= 60))
    exports = Coded.joined([issues["export_hash"]]).codes
    minutes = issues.created // (60 * SECOND)
    order = timed[np.lexsort((exports[timed], minutes[timed]))]
    pairs = np.flatnonzero((np.diff(minutes[order]) == 0) & (np.diff(exports[order]) != 0))
    one, other = order[pairs], order[pairs + 1]
    renamed = np.asarray(pc.not_equal(issues.ids.take(one), issues.ids.take(other)))
    one, other = one[renamed], other[renamed]
    if len(one) < FEWEST_TWINS:
        return
    sizes = np.bincount(exports)
    twins = np.bincount(np.append(exports[one], exports[other]), minlength=len(sizes))
    if ((twins >= FEWEST_TWINS) & (2 * twins > sizes)).any():
        example = " and ".join(tidy(issues.ids[int(row)].as_py()) for row in (one[0], other[0]))
        yield (
            f"{counted(len(one), 'issue')} may count twice: two exports have them at the same time under different "
            f"ids, such as {example}. If the ids changed, keep one whole export and set `snapshot: true`."
        )
