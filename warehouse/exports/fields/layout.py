"""Which of a file's columns holds which field, as far as their names tell."""

import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from warehouse.errors import ExportError
from warehouse.exports.fields.limits import LONGEST_NAME
from warehouse.exports.fields.trackers import ANY_TABLE, DATED_COUNTS, TEST_LOG, Tracker, recognise_tracker
from warehouse.exports.fields.vocabulary import (
    COUNT_NAMES,
    CUMULATIVE,
    DATE_NAMES,
    FAILURE_COUNT_NAMES,
    ISSUE_HEADERS,
    LIST_FIELDS,
    LOG_HEADERS,
    PERIOD_NAMES,
    TIME_FIELDS,
)
from warehouse.exports.fields.words import fold, folded, listed, tidy
from warehouse.settings import Columns

Positions = dict[str, tuple[int, ...]]  # by field
Places = Mapping[str, list[int]]  # by folded name

COUNTS = ("failures", "cumulative_failures")
_OTHER = "other "  # starts the field of each further column of a log of counts, which may measure test activity
_TIME_LOGS = ("failure_time", "time_between_failures")
_PERIOD_LOGS = ("period_end", "period_length")
# "Created At (UTC)", "failure_time [h]", and the prefixes of flattened JSON.
_DECORATION = re.compile(r"(?i)\s*[(\[][^()\[\]]*[)\]]\s*$|^(?:fields|System|Microsoft\.VSTS\.\w+)\.|\.(?:name|title)$")
_ITEM_NUMBER = re.compile(r"(?<=[^\W\d])[./]\d{1,3}(?:[./]name)?$")  # Labels.1 and labels/0/name repeat a column
_OF_DEFECTS = re.compile("(?i)\\W*(bug|defect)")
_OF_AN_ISSUE = "(?:issue|bug|ticket|defect|failure)?"
_FOUND = "(?:open|found|detect(?:ed|ion)|identified|discover(?:ed|y)|raised|logged|entered|report(?:ing)?|submission)"
_LIKE_CREATED = re.compile(
    f"{_OF_AN_ISSUE}(?:date|time)?(?:of)?(?:creat(?:ed?|ion)|opened|reported|submitted)"
    "(?:at|on)?(?:date)?(?:time|timestamp|ts|dt)?(?:utc)?"
)
_LIKE_FOUND = re.compile(f"date(?:of)?{_OF_AN_ISSUE}{_FOUND}|{_OF_AN_ISSUE}(?:{_FOUND}(?:on|(?:on)?date)|date)")
_LIKE_FAILURES = re.compile(
    "(?:numberof|noof|countof|freqof|num|no|n|total|new|daily|weekly|monthly|detected|found|reported|opened|created)*"
    "(?:(?:bug|defect|failure|fault|error|issue|incident|ticket)(?:s|count)|crashes|(?<=of)(?:bug|defect|failure|fault))"
    "(?:found|reported|detected|discovered|opened|created|raised|logged|filed|count|per(?:day|week|month))*"
)


class NoExportError(ExportError):
    """A file that is something else, as against an export that is damaged."""


@dataclass(frozen=True)
class Layout:
    tracker: Tracker
    names: tuple[str, ...]  # the header, as written
    positions: Mapping[str, tuple[int, ...]]  # by field
    anchor: str | None  # the field that every row must have. Without one the file cannot be read
    unmet: tuple[str, ...]  # names in `columns:` that the header lacks
    vague: bool = False  # the anchor has a name such as Date, which does not say of what
    # What the first rows showed.
    dated: tuple[str, ...] = ()  # the columns that hold dates
    all_bugs: bool = False  # its types are kinds of bug
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def usable(self) -> bool:
        return self.anchor is not None and not self.unmet

    @property
    def merit(self) -> tuple[bool, float]:
        """Of the rows that might be the header, the best one is. A title block often has a Date and a Version."""
        if not self.vague:
            return self.usable, len(self.positions)
        return self.usable, len(self.positions) - 1.5 + any(map(_OF_DEFECTS.match, self.names))

    @property
    def others(self) -> tuple[str, ...]:
        """The fields of a log's further columns."""
        return tuple(field for field in self.positions if field.startswith(_OTHER))

    def name_of(self, field: str) -> str:
        return tidy(self.names[self.positions[field][0]])

    def checked(self) -> "Layout":
        """Itself if usable, else an error that says what is missing."""
        names = list(dict.fromkeys(filter(None, map(tidy, self.names))))
        # Where nothing was recognised, the row may be an issue rather than a header, and its text is not repeated.
        known = self.positions.keys() - {*TIME_FIELDS, *COUNTS}  # Closed and Resolved are also an issue's values
        is_header = known or self.dated or all(re.fullmatch(r"[^\W\d]+( [^\W\d]+)?", name) for name in names)
        has = f" Its columns are: {listed(names, 20)}." if is_header and names else ""
        if len(names) == 1 and len(recognise(re.split("[,;]", names[0]), Columns()).positions) > 1:
            raise ExportError(
                "a spreadsheet has saved each whole row in one cell. Use the file as the tracker gave it."
            )
        if self.unmet:
            raise NoExportError(f"`columns:` names {listed(map(repr, self.unmet))}, which the file does not have.{has}")
        if self.anchor is None:
            instead = f" {self.name_of('updated')!r} cannot stand in for it." if "updated" in self.positions else ""
            choices = " or ".join(to_paste(created=name) for name in self.dated[:3] or ("NAME",))
            log = (
                f" For a test log, set {to_paste(failure_time='NAME')}, {to_paste(time_between_failures='NAME')} or "
                f"{to_paste(period_end='NAME', failures='NAME')}."
            )
            raise NoExportError(
                f"it has no creation date.{instead}{has} Export it again with the creation date, or name that column "
                f"with {choices}.{log if len(self.positions) < 3 and not self.dated else ''}"
            )
        return self


def to_paste(**columns: str) -> str:
    """A line of settings, for a message."""

    def as_yaml(name: str) -> str:
        plain = re.fullmatch(r"\w[\w ./()-]*", name) and name.lower() != "null"
        return name if plain else json.dumps(name, ensure_ascii=False) if name else "''"

    return f"`columns: {{{', '.join(f'{field}: {as_yaml(name)}' for field, name in columns.items())}}}`"


def plain_name(name: str) -> str:
    return fold(_DECORATION.sub("", unicodedata.normalize("NFKC", name).strip()))


def counts_failures(name: str) -> bool:
    """Whether a folded name says both that it is a count, and of what."""
    return name in FAILURE_COUNT_NAMES or bool(_LIKE_FAILURES.fullmatch(name))


def recognise(names: Sequence[str], chosen: Columns) -> Layout:
    return _recognise(tuple(name[:LONGEST_NAME] for name in names), chosen)


@lru_cache(maxsize=64)
def _recognise(names: tuple[str, ...], chosen: Columns) -> Layout:
    where = _places(names)
    given: dict[str, str] = chosen.model_dump(exclude_none=True)
    tracker, placed = recognise_tracker(where)
    named = {field: (fold(name),) if name else () for field, name in given.items()}
    own = {field: folded(headers) for field, headers in tracker.columns.items()}
    positions = _found(_usual_headers(names, where) | own, where) | placed
    positions = {field: at for field, at in positions.items() if field not in given} | _found(named, where)
    unmet = tuple(name for field, name in given.items() if name and field not in positions)
    positions = _one_count(positions, given)
    anchors = [field for field in ("created", *_TIME_LOGS) if field in positions]
    anchors += [field for field in _PERIOD_LOGS if field in positions and positions.keys() & {*COUNTS, "failed_at_end"}]
    anchor = min(anchors, key=lambda field: field not in given, default=None)
    vague = anchor is None and "created" not in given and _vague_date(names, where, bool(positions.keys() & COUNTS))
    if vague:
        anchor, positions["created"] = "created", vague
    if anchor in (None, "created") and not (anchor and any(map(given.get, COUNTS))):
        kept = {*ISSUE_HEADERS, *COUNTS} - ({"milestone"} if "release" in positions or "release" in given else set())
        tracker = ANY_TABLE if tracker.of_a_log else tracker
        return Layout(tracker, names, _only(positions, kept), anchor, unmet, bool(vague))
    if anchor == "created":
        counts = {"period": positions["created"]} | _only(positions, set(COUNTS))
        return Layout(DATED_COUNTS, names, counts, "period", unmet, bool(vague))
    tracker = tracker if tracker.of_a_log else TEST_LOG
    if anchor in _TIME_LOGS:
        beside = _found({"failures": named.get("failures", LOG_HEADERS["failures"])}, where)
        return Layout(tracker, names, {anchor: positions[anchor]} | beside, anchor, unmet)
    positions = _only(positions, {str(anchor), *COUNTS, "failed_at_end", "effort"})
    return Layout(tracker, names, positions | _others(names, where, positions, given), anchor, unmet)


def _places(names: Sequence[str]) -> Places:
    exact: dict[str, list[int]] = {}
    plain: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        exact.setdefault(fold(_ITEM_NUMBER.sub("", name)), []).append(position)
        plain.setdefault(plain_name(name), []).append(position)
        plain.setdefault(fold(name), [position])
    return plain | exact


def _usual_headers(names: Sequence[str], where: Places) -> dict[str, tuple[str, ...]]:
    wanted = ISSUE_HEADERS | LOG_HEADERS
    wanted["created"] += tuple(filter(_LIKE_CREATED.fullmatch, where))
    wanted["created"] += tuple(name for name in where if _LIKE_FOUND.fullmatch(name) and name != "date")
    amounts = [name for name, at in where.items() if "%" not in names[at[0]]]  # a share is no count
    wanted["failures"] += (*filter(counts_failures, amounts), *(name for name in COUNT_NAMES if name in amounts))
    for name in amounts:
        rest = CUMULATIVE.sub("", name)
        if rest != name and (not rest or rest in COUNT_NAMES or counts_failures(rest) or counts_failures(f"{rest}s")):
            wanted["cumulative_failures"] += (name,)
    return wanted


def _found(wanted: Mapping[str, Sequence[str]], where: Places) -> Positions:
    positions = {}
    for field, candidates in wanted.items():
        found = [where[name] for name in candidates if name in where]
        if found and field in TIME_FIELDS:  # a row has it under one of several names, such as Completed and Canceled
            positions[field] = tuple(dict.fromkeys(repeats[0] for repeats in found))
        elif found:
            positions[field] = tuple(found[0] if field in LIST_FIELDS else found[0][:1])
    return positions


def _one_count(positions: Positions, given: Mapping[str, str]) -> Positions:
    """Each period's own count is read, unless the running total is the one that was named."""
    if not positions.keys() >= set(COUNTS):
        return positions
    same = positions["failures"] == positions["cumulative_failures"]
    unread = "failures" if "failures" not in given and (same or "cumulative_failures" in given) else COUNTS[1]
    return {field: at for field, at in positions.items() if field != unread}


def _vague_date(names: Sequence[str], where: Places, has_count: bool) -> tuple[int, ...]:
    """A lone Date is the creation date. Beside a count, a Week or a Month will do."""
    if any(
        re.search(r"\d[-/.]\d+[-/.]\d|^\s*(<|v?\d+\.\d+\s*$)", name) for name in names
    ):  # a title, or a row of hints
        return ()
    for name in (*DATE_NAMES, *(PERIOD_NAMES if has_count else ())):
        if name in where:
            return tuple(where[name]) if len(where[name]) == 1 else ()
    return ()


def _only(positions: Positions, fields: set[str]) -> Positions:
    return {field: at for field, at in positions.items() if field in fields}


def _others(names: Sequence[str], where: Places, read: Positions, given: Mapping[str, str]) -> Positions:
    ignored = _found({field: LOG_HEADERS.get(field, ()) for field, name in given.items() if not name}, where)
    taken = {at for positions in (*read.values(), *ignored.values()) for at in positions}
    return {_OTHER + tidy(name): (at,) for at, name in enumerate(names) if tidy(name) and at not in taken}
