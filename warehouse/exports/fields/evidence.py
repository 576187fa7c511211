"""What a file's first rows settle that its header cannot: whether a row is an issue or a period, and what its id is."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice, pairwise

from warehouse.errors import ExportError
from warehouse.exports.fields.date_text import ORDERS, parse_day
from warehouse.exports.fields.layout import COUNTS, Layout, counts_failures, plain_name, recognise, to_paste
from warehouse.exports.fields.limits import LONGEST_NAME
from warehouse.exports.fields.periods import first_day, is_ordinal, is_period
from warehouse.exports.fields.trackers import ANY_TABLE
from warehouse.exports.fields.vocabulary import BUG_TYPES, DATE_NAMES, LOG_HEADERS, OPEN, OTHER_WORK, PERIOD_NAMES
from warehouse.exports.fields.words import fold, tidy
from warehouse.settings import Columns

_SAMPLE = 200  # rows
_MOST_TYPES = 12
_FEWEST_TO_RISE = 8  # rows; fewer may well rise throughout by chance
_OF_ONE_ISSUE = {"type", "status", "resolution", "priority", "severity", "labels"}
_NUMBER = re.compile(r"[-+]?\d[\d.,' \xa0]*(?:%|[eE][-+]?\d+)?|-")
_ID_NAME = re.compile(
    "(?:bug|defect|issue|ticket|incident|problem|report)(?:id|no|nr|num|number|ref|key)?|ref(?:erence)?(?:no)?|u?uid|sysid"
)
_ANOTHER_THINGS_ID = re.compile("test|^tc|case|parent|epic|sprint|story|req|link|dup|relat|build|version|user|by$")
_ID = re.compile(r"(?=.*\d)[\w#\[\]./-]{1,64}")
_A_FAILURE = re.compile(r"(?i)\s*(bug|defect|failure|fault)")
_KEY = re.compile(r"\[?[A-Z][A-Z\d]+[-_]\d+\]?")


class _Sample:
    """The first rows of data, by column."""

    def __init__(self, layout: Layout, rows: Iterable[Sequence[str]]) -> None:
        self._layout, self._rows = layout, rows
        read = {at for positions in layout.positions.values() for at in positions}
        self.unread = [at for at, name in enumerate(layout.names) if at not in read and tidy(name)]

    @cached_property
    def rows(self) -> list[list[str]]:
        """Read only when asked for: a tracker's own header seldom leaves a question."""
        width, anchor = len(self._layout.names), self._layout.positions.get(str(self._layout.anchor), (None,))[0]
        trimmed = ([cell[:LONGEST_NAME].strip() for cell in row[:width]] for row in islice(self._rows, _SAMPLE))
        padded = (row + [""] * (width - len(row)) for row in trimmed)
        return [row for row in padded if anchor is None or re.search(r"\d", row[anchor])]

    def __getitem__(self, at: int) -> list[str]:
        return [row[at] for row in self.rows]

    def mostly(self, at: int, test: "re.Pattern[str] | None" = None) -> bool:
        """Of the filled cells. The test is a pattern, or else that of being a date."""
        cells = list(filter(None, self[at]))
        return 2 * sum(bool(test.fullmatch(cell)) if test else is_period(cell) for cell in cells) > len(cells)

    def numbers_the_rows(self, at: int) -> bool:
        return any(self[at] == [str(start + row) for row in range(len(self.rows))] for start in (0, 1))

    def is_evenly_dated(self, at: int) -> bool:
        """No team files exactly one issue every day, week or month."""
        days = [parse_day(first_day(cell).split("T")[0].removesuffix(" 00:00:00")) for cell in self[at]]
        for order in ORDERS if len(days) >= _FEWEST_TO_RISE else ():
            gaps = {abs(getattr(after, order) - getattr(before, order)) for before, after in pairwise(days)}
            if gaps in ({1}, {7}, {1, 3}) or gaps <= {28, 29, 30, 31}:
                return True
        return False

    def has_words(self, at: int) -> bool:
        return any(self[at]) and not self.mostly(at, _NUMBER)

    def has_prose(self, at: int) -> bool:
        words = sum(bool(cell) and not (_NUMBER.fullmatch(cell) or is_ordinal(cell)) for cell in self[at])
        return 2 * words > len(self.rows) and not self.mostly(at)


def examined(layout: Layout, rows: Iterable[Sequence[str]], chosen: Columns) -> Layout:
    """The layout to read with, or an error that says what to set. `rows` are those below the header."""
    sample = _Sample(layout, rows)
    if not layout.usable:
        dated = tuple(tidy(layout.names[at]) for at in sample.unread if sample.mostly(at))
        return replace(layout, dated=dated).checked()
    if layout.tracker.of_a_log and layout.anchor != "period":
        return _as_log(layout, sample, chosen)
    if layout.tracker is ANY_TABLE or layout.anchor == "period":
        layout = _issues_or_counts(layout, sample, chosen)
    if layout.anchor != "created":
        return layout
    layout = replace(layout, positions={field: at for field, at in layout.positions.items() if field not in COUNTS})
    if layout.tracker is ANY_TABLE and "id" not in layout.positions and chosen.id is None:
        layout = _with_likely_id(layout, sample)
    if chosen.type is not None:
        return layout
    return _without_categories(layout, sample) if "type" in layout.positions else _doubt_types(layout, sample)


def _as_if_set(layout: Layout, chosen: Columns, **columns: str | None) -> Layout:
    return recognise(layout.names, chosen.model_copy(update=columns))


def _count_of(layout: Layout) -> dict[str, str]:
    return {field: layout.name_of(field) for field in COUNTS if field in layout.positions}


def _as_log(layout: Layout, sample: _Sample, chosen: Columns) -> Layout:
    anchor = str(layout.anchor)
    at, name = layout.positions[anchor][0], layout.name_of(anchor)
    if anchor.startswith("period") and sample.mostly(at) and not sample.mostly(at, _NUMBER):
        if not _count_of(layout):
            return replace(layout, anchor=None, dated=(name,)).checked()
        return _as_if_set(layout, chosen, period_end=None, period_length=None, created=name, **_count_of(layout))
    clock = {"period_length": "period_end", "time_between_failures": "failure_time"}.get(anchor)
    if not clock or anchor not in layout.tracker.columns or getattr(chosen, anchor) or not _rises(sample[at]):
        return layout
    doubt = (
        f"{name!r} rises throughout, so it was read as the time since the start. If it is the time since the row "
        f"above, set {to_paste(**{anchor: name})}."
    )
    return replace(_as_if_set(layout, chosen, **{clock: name}), warnings=(doubt,))


def _rises(cells: Sequence[str]) -> bool:
    try:
        steps = [float(after) - float(before) for before, after in pairwise(cells)]
    except ValueError:
        return False
    return min(steps, default=0) >= 0 and sum(step > 0 for step in steps) >= _FEWEST_TO_RISE - 1


def _issues_or_counts(layout: Layout, sample: _Sample, chosen: Columns) -> Layout:
    at, name = layout.positions[str(layout.anchor)][0], layout.name_of(str(layout.anchor))
    count = {
        field: text for field, text in _count_of(layout).items() if not sample.has_words(layout.positions[field][0])
    }
    if sample.rows and all(map(is_ordinal, sample[at])) and not chosen.created:
        for other in sample.unread:  # as in Date, Opened, Closed
            if plain_name(layout.names[other]) in (*DATE_NAMES, *PERIOD_NAMES) and sample.mostly(other):
                return _as_if_set(layout, chosen, created=layout.names[other], **count or {"failures": name})
        if layout.vague and count:
            return _as_if_set(layout, chosen, period_end=name, **count)
        if layout.vague and any(
            sample.numbers_the_rows(n) and _A_FAILURE.match(layout.names[n]) for n in sample.unread
        ):
            return _as_if_set(layout, chosen, failure_time=name)
        if layout.vague:
            return replace(layout, anchor=None).checked()
    ids = layout.positions.get("id", ())
    has_own_ids = bool(ids) and not sample.numbers_the_rows(ids[0])
    if layout.anchor == "period" or chosen.failures == "" or has_own_ids:
        return layout
    if not sample.rows and not (layout.vague and count):
        return layout
    periodic = _one_row_a_date(sample[at]) and not layout.positions.keys() & _OF_ONE_ISSUE
    unlike_issues = sample.is_evenly_dated(at) or not (ids or any(map(sample.has_prose, sample.unread)))
    if not count:
        numeric = [each for each in sample.unread if sample.mostly(each, _NUMBER) and not sample.numbers_the_rows(each)]
        doubtful = periodic and unlike_issues and numeric
        return _undecided(layout, "failures", tidy(layout.names[numeric[0]])) if doubtful else layout
    [(field, counted)] = count.items()
    cells = sample[layout.positions[field][0]]
    plainly_named = field != "failures" or counts_failures(plain_name(counted))
    only_notes = layout.vague or not any(map(sample.has_prose, sample.unread))
    maybe_open = "total" in fold(counted) and any(fold(each) in OPEN for each in layout.names)  # a stock, not arrivals
    if periodic and not maybe_open and (unlike_issues or (plainly_named and only_notes and any(cells))):
        return _as_if_set(layout, chosen, created=name, **count)
    one_each = set(cells) <= {"1", ""} or sample.numbers_the_rows(layout.positions[field][0])
    return layout if one_each else _undecided(layout, field, counted)


def _one_row_a_date(cells: Sequence[str]) -> bool:
    clocks = {found[0] if (found := re.search(r"\d?\d:\d\d", cell)) else "" for cell in cells}
    return len(set(cells)) == len(cells) and len(clocks) <= 1


def _undecided(layout: Layout, field: str, name: str) -> Layout:
    """A column named like a creation date speaks for issues, and one named failures against."""
    as_counts = f"If each row is a period with that many failures, set {to_paste(**{field: name})}."
    as_issues = f"If each row is one issue, set {to_paste(failures='')}."
    if layout.vague or (plain_name(name) in LOG_HEADERS["failures"] and "id" not in layout.positions):
        raise ExportError(
            f"it has dates and numbers, and {name!r} may or may not count failures. {as_counts} {as_issues}"
        )
    doubt = f"Each row was read as one issue, but {name!r} may be a count. {as_counts} {as_issues}"
    return replace(layout, warnings=(*layout.warnings, doubt))


def _with_likely_id(layout: Layout, sample: _Sample) -> Layout:
    """Without its id, an issue that two pages share would count twice. The whole column has the last word."""
    for at in sample.unread:
        name, cells = tidy(layout.names[at]), sample[at]
        if _ID_NAME.fullmatch(plain_name(name)) and all(map(_ID.fullmatch, cells)):
            return replace(layout, positions={**layout.positions, "likely_id": (at,)})
        if all(map(_KEY.fullmatch, cells)) and cells and not _ANOTHER_THINGS_ID.search(fold(name)):
            if len(set(cells)) == len(set(map(tuple, sample.rows))):
                return replace(layout, positions={**layout.positions, "likely_id": (at,)})
            if 2 * len(set(cells)) > len(cells):
                doubt = f"Rows that differ share a {name!r}, and each counts. If it is the id, set {to_paste(id=name)}."
                return replace(layout, warnings=(*layout.warnings, doubt))
    return layout


def _without_categories(layout: Layout, sample: _Sample) -> Layout:
    """In a sheet of defects, Type may say Functional or UI."""
    ids = [field for field in ("id", "likely_id") if field in layout.positions]
    names = [fold(layout.name_of(field)) for field in (*ids, "type")]
    of_defects = layout.tracker is ANY_TABLE and any(name.startswith(("bug", "defect")) for name in names)
    types = {fold(cell) for cell in sample[layout.positions["type"][0]]} - {""} if of_defects else set()
    if not types or types & (BUG_TYPES | OTHER_WORK):
        return layout
    remark = f"{layout.name_of('type')!r} names kinds of defect, so every row is one."
    return replace(layout, remarks=(*layout.remarks, remark), all_bugs=True)


def _doubt_types(layout: Layout, sample: _Sample) -> Layout:
    """Without its column of types, every task of an export would count."""
    for at in sample.unread if "type" not in layout.tracker.columns else ():
        values = set(map(fold, set(sample[at]))) - {""}
        if values & BUG_TYPES and 1 < len(values) <= _MOST_TYPES:
            name = tidy(layout.names[at])
            doubt = f"The column {name!r} seems to hold types, and was not read. Set {to_paste(type=name)}."
            return replace(layout, warnings=(*layout.warnings, doubt))
    return layout
