"""Signs that an export is cut, filtered or bulk-imported, or that the failure rule misses its mark."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from warehouse.coded import Coded
from warehouse.exports.fields.instants import DAY, Instants, as_datetime, to_wall_clock, tomorrow
from warehouse.exports.fields.vocabulary import BUG_TYPES, CLOSED, OPEN
from warehouse.exports.fields.words import counted, fold, listed, tidy
from warehouse.exports.issues import Issues
from warehouse.exports.reading import Export
from warehouse.issues.rule import FILTERS, SILENT_TYPES, STRAY_DATE, items_of, match_key, names_a_bug
from warehouse.settings import FailureRule

FEWEST_TO_DOUBT = 20  # issues; fewer may well be all open or all closed
GAP_SAMPLE = 20  # issues on each side of a gap, which show the usual pace
BULK_DAY = 30  # failures on one day, and
BULK_FACTOR = 10  # this many times those of a busy day


@dataclass(frozen=True)
class Extent:
    """What is remembered of a file, to doubt it again without parsing it again."""

    rows: int
    pull_requests: int
    at_cap: bool
    total: int | None
    continues: bool
    only_bugs: bool
    warnings: Sequence[str]

    @classmethod
    def of(cls, export: Export, name: str | None) -> "Extent":
        tracker = export.layout.tracker
        at_cap = export.rows in tracker.caps and export.total is None
        warnings = [f"{name}: {warning}" if name else warning for warning in export.warnings]
        return cls(
            export.rows, export.pull_requests, at_cap, export.total, export.continues, tracker.only_bugs, warnings
        )


def doubt_extent(files: Sequence[Extent], issues: int) -> Iterator[str]:
    """Files may be the pages of one search, so they are judged together."""
    total = max((file.total or 0 for file in files), default=0)
    found = min(issues + sum(file.pull_requests for file in files), sum(file.rows for file in files))
    if total > found:
        yield f"The export is cut: it has {found:,} of the {total:,} issues that its search found. Export every page."
    elif all(file.continues for file in files):
        yield "The export is cut: it names a next page. Export every page."
    elif all(file.at_cap for file in files):
        yield (
            f"The export may be cut: {'each file' if len(files) > 1 else 'it'} has exactly {files[-1].rows:,} rows, "
            "which is where such exports stop. If there are more issues, export the rest too."
        )


def doubt_issues(issues: Issues, reasons: Coded, rule: FailureRule, zone: ZoneInfo) -> Iterator[str]:
    if not len(issues):
        yield "The export has no issues. Check the search that it was made from."
        return
    yield from _filtered(issues)
    yield from _gaps(issues, zone)
    yield from doubt_failures(issues, reasons, rule, zone)


def doubt_failures(issues: Issues, reasons: Coded, rule: FailureRule, zone: ZoneInfo) -> Iterator[str]:
    failures = reasons.where(lambda reason: reason is None)
    yield from _bulk_days(issues.created[failures], zone)
    yield from _unmatched(issues, rule, bool(failures.any()))
    if (stray := reasons.where(lambda reason: reason == STRAY_DATE)).any():
        rows = np.flatnonzero(stray)
        named = [f"{tidy(issues.ids[row].as_py())} ({as_datetime(issues.created[row]):%Y-%m-%d})" for row in rows[:5]]
        yield f"Left out for a date far from all the others: {counted(len(rows), 'issue')}, such as {listed(named)}."
    if issues.created[failures].max(initial=0) > tomorrow():
        yield "Many issues are dated in the future. Check `date_format:`, and this machine's clock."


def _filtered(issues: Issues) -> Iterator[str]:
    if len(issues) < FEWEST_TO_DOUBT:
        return
    status, resolution = issues["status"], issues["resolution"]
    said_open = status.where(lambda name: fold(name or "") in OPEN)
    closed = status.where(lambda name: fold(name or "") in CLOSED) | (resolution.where(bool) & ~said_open)
    if closed.all():
        yield (
            "Every issue is closed, so the export may be filtered. Recent failures are mostly still open, and "
            "without them the project looks better than it is. Export open issues too."
        )
    elif not closed.any() and (said_open | resolution.where(lambda name: name == "")).all():
        yield (
            "Every issue is open, so the export may be filtered. Old failures are mostly closed, and without them "
            "the project looks worse than it is. Export closed issues too."
        )


def _gaps(issues: Issues, zone: ZoneInfo) -> Iterator[str]:
    """Time that no export covers would read as a lull."""
    exports = Coded.joined([issues["export_hash"]]).codes
    if not exports.any():
        return
    order = np.argsort(issues.created, kind="stable")
    created, last_of = issues.created[order], np.zeros(exports.max() + 1, np.intp)
    last_of[exports[order]] = np.arange(len(order))
    borders = np.flatnonzero(np.maximum.accumulate(last_of[exports[order]])[:-1] == np.arange(len(order) - 1))
    for at in borders:
        before, after = created[max(at - GAP_SAMPLE, 0) : at + 1], created[at + 1 : at + 2 + GAP_SAMPLE]
        usual = max(np.ptp(before), np.ptp(after))
        if len(before) > GAP_SAMPLE and len(after) > 1 and after[0] - before[-1] > max(2 * usual, 14 * DAY):
            start, end = (f"{as_datetime(edge).astimezone(zone):%Y-%m-%d}" for edge in (before[-1], after[0]))
            yield f"No export covers the time from {start} to {end}, so it reads as quiet. Export that time too."


def doubt_every_row(issues: Issues, only_bugs: bool, rule: FailureRule) -> Iterator[str]:
    """The default rule's last resort is right for a list of bugs, but most trackers hold other work too."""
    if rule.types is not None or rule.labels is not None or only_bugs:
        return
    types = {fold(name) for name in tally(issues["issue_type"])}
    if not tally(issues["labels"]) and not types & BUG_TYPES and (not types or types & {*SILENT_TYPES}):
        yield (
            "No type or label tells bugs from other work, so all of it counts. Unless the export is of bugs alone, "
            "export the type or the labels too, or name their column with `columns: {type: NAME}`."
        )


def _bulk_days(created: Instants, zone: ZoneInfo) -> Iterator[str]:
    if len(created) < BULK_DAY:
        return
    days = to_wall_clock(created, zone) // DAY
    counts = np.bincount(days - days.min())
    active = np.sort(counts[counts > 0])
    busy = active[int(0.9 * (len(active) - 2))] if len(active) > 1 else 0
    if len(bulk := np.flatnonzero(counts >= max(BULK_DAY, BULK_FACTOR * busy))):
        dates = [str(np.datetime64(int(day + days.min()), "D")) for day in bulk]
        sizes = listed((f"{counts[day]:,} failures on {date}" for day, date in zip(bulk, dates, strict=True)), 5)
        yield (
            f"Far more were filed than on other days: {sizes}. If that was a bulk import, leave it out with "
            f"`failures: {{exclude_days: [{', '.join(dates[:5])}]}}`."
        )


def tally(column: Coded) -> dict[str, int]:
    """How many issues have each name, the commonest first."""
    found: Counter[str] = Counter()
    for value, count in column.counts().items():
        found.update(dict.fromkeys(filter(None, items_of(value)), count))
    return dict(found.most_common())


def _has(issues: Issues, name: str) -> str:
    return listed(f"{value} ({count:,})" for value, count in tally(issues[name]).items()) or "none"


def _unmatched(issues: Issues, rule: FailureRule, any_failure: bool) -> Iterator[str]:
    for key, name, _ in FILTERS:
        if wanted := getattr(rule, key):
            present = {match_key(value) for value in tally(issues[name])} | {"unresolved"}
            if not present & set(map(match_key, wanted)):
                yield f"No issue has any of `failures: {key}` ({listed(wanted)}). The export has: {_has(issues, name)}."
                return
    if not any_failure:
        yield (
            f"No issue counts as a failure. Types in the export: {_has(issues, 'issue_type')}. "
            f"Labels: {_has(issues, 'labels')}. Choose with `failures: {{types: [...]}}` or `{{labels: [...]}}`."
        )
    elif rule.types is None and rule.labels is None:
        types = tally(issues["issue_type"])
        if near := [name for name in types if fold(name) not in BUG_TYPES and names_a_bug(name)]:
            yield f"These types are not counted: {listed(near)}. If they should be, set `failures: {{types: [...]}}`."
