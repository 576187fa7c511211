"""Which of a file's columns holds which field."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from warehouse.errors import ExportError
from warehouse.exports.fields.limits import LONGEST_NAME
from warehouse.exports.fields.trackers import TEST_LOG, Tracker, recognise_tracker
from warehouse.exports.fields.vocabulary import BUG_TYPES, ISSUE_HEADERS, LIST_FIELDS, LOG_HEADERS, TIME_FIELDS
from warehouse.exports.fields.words import fold, folded, listed, tidy
from warehouse.settings import Columns

_SAMPLE = 200  # rows
_MOST_TYPES = 12
_OTHER = "other "  # starts the field of each further column of a log of counts, which may measure test activity
_ANCHORS = ("created", "failure_time", "time_between_failures", "period_end")
# "Created At (UTC)", "failure_time [h]", and the prefixes of flattened JSON.
_DECORATION = re.compile(r"(?i)\s*[(\[][^()\[\]]*[)\]]\s*$|^(?:fields|System|Microsoft\.VSTS\.\w+)\.|\.(?:name|title)$")
_ITEM_NUMBER = re.compile(r"(?<=[^\W\d])[./]\d{1,3}(?:[./]name)?$")  # Labels.1 and labels/0/name repeat a column
_SOME_DATE = folded("Date|Day|Time|Timestamp|Datetime|Datum|Fecha|Data|Дата|日付|日期")  # but of what?
_LIKE_CREATED = re.compile(
    "(?:issue|bug|ticket|defect)?(?:date|time)?(?:of)?(?:creat(?:ed?|ion)|opened|reported|submitted)"
    "(?:at|on)?(?:date)?(?:time|timestamp|ts|dt)?(?:utc)?"
)


@dataclass(frozen=True)
class Layout:
    tracker: Tracker
    names: tuple[str, ...]  # the header, as written
    positions: Mapping[str, tuple[int, ...]]  # by field
    anchor: str | None  # the field that every row must have. Without one the file cannot be read
    unmet: tuple[str, ...]  # names in `columns:` that the header lacks

    @property
    def usable(self) -> bool:
        return self.anchor is not None and not self.unmet

    @property
    def merit(self) -> tuple[bool, int]:
        """Of the rows that might be the header, the best one is."""
        return self.usable, len(self.positions)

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
        known = self.positions.keys() - set(TIME_FIELDS)  # Closed and Resolved are also an issue's values
        is_header = known or all(re.fullmatch(r"[^\W\d]+( [^\W\d]+)?", name) for name in names)
        has = f" Its columns are: {listed(names, 20)}." if is_header and names else ""
        if len(names) == 1 and len(recognise(re.split("[,;]", names[0]), Columns()).positions) > 1:
            raise ExportError(
                "a spreadsheet has saved each whole row in one cell. Use the file as the tracker gave it."
            )
        if self.unmet:
            raise ExportError(f"`columns:` names {listed(map(repr, self.unmet))}, which the file does not have.{has}")
        if self.anchor is None:
            instead = f" {self.name_of('updated')!r} cannot stand in for it." if "updated" in self.positions else ""
            likely = next((name for name in names if fold(name) in _SOME_DATE), "NAME")
            log = " A test log needs failure_time, time_between_failures, or period_end and failures."
            raise ExportError(
                f"it has no creation date.{instead}{has} Export it again with the creation date, or name that column "
                f"with `columns: {{created: {likely}}}`.{log if len(self.positions) < 3 else ''}"
            )
        return self


def doubt_columns(layout: Layout, rows: Iterable[Sequence[str]], chosen: Columns) -> tuple[str, ...]:
    """Without its column of types, every task of an export would count. The first rows may show which one it is."""
    if layout.anchor != "created" or "type" in layout.positions or chosen.type is not None:
        return ()
    read = {at for positions in layout.positions.values() for at in positions}
    sample = [row for row in islice(rows, _SAMPLE) if len(row) == len(layout.names)]
    for at, cells in enumerate(zip(*sample, strict=True)):
        values = set() if at in read else {fold(cell[:LONGEST_NAME]) for cell in set(cells)} - {""}
        if values & BUG_TYPES and 1 < len(values) <= _MOST_TYPES:
            name = tidy(layout.names[at])
            return (f"The column {name!r} seems to hold types, and was not read. Set `columns: {{type: {name}}}`.",)
    return ()


def plain_name(name: str) -> str:
    return fold(_DECORATION.sub("", unicodedata.normalize("NFKC", name).strip()))


def recognise(names: Sequence[str], chosen: Columns) -> Layout:
    return _recognise(tuple(name[:LONGEST_NAME] for name in names), chosen)


@lru_cache(maxsize=64)
def _recognise(names: tuple[str, ...], chosen: Columns) -> Layout:
    exact: dict[str, list[int]] = {}
    plain: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        exact.setdefault(fold(_ITEM_NUMBER.sub("", name)), []).append(position)
        plain.setdefault(plain_name(name), []).append(position)
        plain.setdefault(fold(name), [position])
    where = plain | exact
    tracker = recognise_tracker(where)
    wanted = ISSUE_HEADERS | LOG_HEADERS | {field: folded(own) for field, own in tracker.columns.items()}
    wanted["created"] += tuple(name for name in where if _LIKE_CREATED.fullmatch(name))
    given = chosen.model_dump(exclude_none=True)
    wanted |= {field: (fold(name),) if name else () for field, name in given.items()}
    positions = {}
    for field, candidates in wanted.items():
        found = [where[name] for name in candidates if name in where]
        if found and field in TIME_FIELDS:  # a row has it under one of several names, such as Completed and Canceled
            positions[field] = tuple(dict.fromkeys(repeats[0] for repeats in found))
        elif found:
            positions[field] = tuple(found[0] if field in LIST_FIELDS else found[0][:1])
    anchors = [field for field in _ANCHORS if field in positions and (field != "period_end" or "failures" in positions)]
    anchor = min(anchors, key=lambda field: field not in given, default=None)
    unmet = tuple(name for field, name in given.items() if name and field not in positions)
    if anchor == "period_end":
        tracker, kept = TEST_LOG, {"period_end", "failures", "effort"}
        taken = {positions[field][0] for field in kept & positions.keys()}
        ignored = {at for field, name in given.items() if not name for at in _known_as(field, where)}
        others = {
            _OTHER + tidy(name): (at,) for at, name in enumerate(names) if tidy(name) and at not in taken | ignored
        }
        positions, kept = positions | others, kept | others.keys()
    elif anchor in LOG_HEADERS:
        tracker, kept = TEST_LOG, {anchor, "failures"}
    else:
        kept = {*ISSUE_HEADERS, "failures"} - ({"milestone"} if "release" in positions or "release" in given else set())
    return Layout(tracker, names, {field: at for field, at in positions.items() if field in kept}, anchor, unmet)


def _known_as(field: str, where: Mapping[str, list[int]]) -> list[int]:
    return [at for name in LOG_HEADERS.get(field, ()) for at in where.get(name, ())]
