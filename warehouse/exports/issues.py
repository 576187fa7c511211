"""Issues as columns, and how a file's cells become them."""

import re
import string
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from warehouse.coded import Coded
from warehouse.exports.fields.cells import ITEM_BREAK, Cells, all_text
from warehouse.exports.fields.dates import Dates
from warehouse.exports.fields.instants import DAY, EARLIEST, LATEST, MISSING, SECOND, Instants, tomorrow
from warehouse.exports.fields.limits import LONGEST_LINK, LONGEST_NAME
from warehouse.exports.fields.vocabulary import CLOSED, DISMISSED, NO_VALUE, OPEN, UNRESOLVED
from warehouse.exports.fields.words import fold, tidy
from warehouse.issue_fields import ISSUE_FIELDS, IssueField, Kind

# By their columns of `events`. None means that the issue's export has no such field.
DESCRIBING = tuple(field.column for field in ISSUE_FIELDS if field.kind in (Kind.NAME, Kind.NAMES))
DERIVED = ("repository", "is_open", "has_resolved_times")
ATTRIBUTES = (*DESCRIBING, *DERIVED, "time_precision", "export", "export_hash", "read_with")
PARTICULARS = tuple(field.column for field in ISSUE_FIELDS if field.column not in DESCRIBING)  # times, links and ids
UNNAMED = "@"  # begins the id that is made for an issue with none

_REPOSITORY = r"^\w+://[^/]+/(?:(?:api/v3/)?repos/)?(?P<path>.+?)(?:/-)?/(?P<kind>[^/]+)/\d+/?$"
_WEB_LINK = r"""(?i)^https?://[^\pC\pZ<>"\\/?#@]+([/?#][^\pC\pZ<>"\\]*)?$"""  # with no user or password
_SECRET_IN_LINK = r"(?i)[?&#][\w-]*(token|api_?key|password|secret)="
_IN_PLAIN_IDS = f"{string.ascii_letters}{string.digits}_=/:-"
_LONGEST_INNER_ID = 100
_PLAIN_DIGITS = str.maketrans("０１２３４５６７８９．", "0123456789.")
_OBJECTS = re.compile(r"""\[?\{['"]""")
_NAMED = re.compile(r"""['"](name|title)['"]: ?('[^']*'|"[^"]*")""")
_ODD_ID = r"^[#\s]|[\s\x00-\x1f]$|\.0+$|^\d(\.\d+)?[eE]\+\d\d?$|[^ -~]"


@dataclass(frozen=True)
class Issues:
    ids: pa.Array
    created: Instants
    updated: Instants  # MISSING where there is none
    attributes: Mapping[str, Coded]  # each of ATTRIBUTES
    particulars: Mapping[str, pa.Array]  # each of PARTICULARS, whose values seldom repeat

    def __len__(self) -> int:
        return len(self.created)

    def __getitem__(self, name: str) -> Coded:
        return self.attributes[name]

    def take(self, rows: NDArray[Any]) -> "Issues":
        """By position, or by a mask."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Issues(
            self.ids.take(rows),
            self.created[rows],
            self.updated[rows],
            {name: column[rows] for name, column in self.attributes.items()},
            {name: column.take(rows) for name, column in self.particulars.items()},
        )

    def labelled(self, **values: str) -> "Issues":
        constants = {name: Coded.constant(value, len(self)) for name, value in values.items()}
        return replace(self, attributes={**self.attributes, **constants})

    @staticmethod
    def joined(parts: Sequence["Issues"]) -> "Issues":
        if len(parts) == 1:
            return parts[0]
        return Issues(
            pa.concat_arrays([part.ids for part in parts]),
            np.concatenate([part.created for part in parts]),
            np.concatenate([part.updated for part in parts]),
            {name: Coded.joined([part[name] for part in parts]) for name in ATTRIBUTES},
            {name: pa.concat_arrays([part.particulars[name] for part in parts]) for name in PARTICULARS},
        )


def in_the_future(instants: Instants) -> NDArray[np.bool_]:
    """Times that cannot be true yet. When many are, the export is a simulation or the clock is wrong: they stand."""
    late = instants > tomorrow()
    few = late.sum() <= min(max(3, len(instants) / 100), (len(instants) - 1) / 2)
    return late if few else instants > tomorrow() + 50 * 365 * DAY


def read_issues(cells: Cells, dates: Dates) -> tuple[Issues, int]:
    """The issues, and how many rows were pull requests instead."""
    count, tracker = len(cells.numbers), cells.layout.tracker
    attributes = dict.fromkeys(ATTRIBUTES, Coded.constant(None, count))
    attributes |= {field.column: _described(cells, field) for field in ISSUE_FIELDS if field.column in DESCRIBING}
    pulls = _coded(cells, "pull_request").where(lambda text: text and fold(text) not in {*NO_VALUE, "false", "0", "no"})
    if "url" in cells.columns and tracker.numbers_per_project:
        parts = pc.extract_regex(cells.columns["url"], _REPOSITORY)
        kinds = Coded.from_arrow(pc.struct_field(parts, "kind"))
        pulls |= kinds.where(lambda kind: kind in ("pull", "pulls", "merge_requests"))
        if kinds.where(lambda kind: kind in ("issues", "work_items", "incident")).any():
            attributes["tracker_project"] = Coded.from_arrow(pc.struct_field(parts, "path")).map(tidy)
    ids = _ids(cells, dates, attributes["tracker_project"])
    if tracker.numbers_per_project:
        attributes["repository"] = _repositories(ids, attributes["tracker_project"])
    particulars = {
        field.column: _particular(cells, dates, field, ids) for field in ISSUE_FIELDS if field.column in PARTICULARS
    }
    attributes["is_open"] = _openness(attributes["status"], attributes["resolution"], dates.others.get("resolved"))
    attributes["has_resolved_times"] = Coded.constant("resolved" in dates.others or None, count)
    attributes["time_precision"] = Coded.constant(dates.precision, count)
    # A mistyped year must not make this state the newest for ever.
    updated = np.where(in_the_future(dates.updated) | (dates.updated < EARLIEST), MISSING, dates.updated)
    issues = Issues(ids, dates.created.clip(EARLIEST, LATEST), updated, attributes, particulars)
    return issues.take(~pulls) if pulls.any() else issues, int(pulls.sum())


def _coded(cells: Cells, key: str) -> Coded:
    return Coded.from_arrow(cells.columns[key]) if key in cells.columns else Coded.constant(None, len(cells.numbers))


def _described(cells: Cells, field: IssueField) -> Coded:
    column = _coded(cells, field.key)
    if field.key == "type" and cells.layout.all_bugs:
        return column.map(lambda _: None)
    if field.key == "resolution":
        return column.map(lambda text: "" if fold(text) in UNRESOLVED else _name(text))
    if field.key == "release":
        return _releases(column, ", |;") if "release" in cells.columns else _releases(_coded(cells, "milestone"))
    if field.kind is Kind.NAMES:
        return column.map(lambda text: _items(text, "[,;|]" if field.key == "labels" else ", |;"))
    return column.map(_name)


def _particular(cells: Cells, dates: Dates, field: IssueField, ids: pa.Array) -> pa.Array:
    if field.kind is Kind.TIME:
        return _times(dates, field)
    if field.key not in cells.columns:
        return pa.nulls(len(ids), pa.string())
    texts = cells.columns[field.key]
    return _links(pc.utf8_trim_whitespace(texts), cells, ids) if field.kind is Kind.LINK else _inner_ids(texts)


def _all_plain(ids: pa.Array) -> bool:
    return not all_text(ids).translate(None, _IN_PLAIN_IDS.encode())


def _inner_ids(texts: pa.Array) -> pa.Array:
    """One that a spreadsheet has rounded, as in 2.1E+09, no longer tells issues apart."""
    if not _all_plain(texts):
        texts = pc.utf8_trim_whitespace(texts)
        texts = pc.if_else(pc.match_substring_regex(texts, f"^[{_IN_PLAIN_IDS}]*$"), texts, None)
    lengths = pc.binary_length(texts)
    sound = pc.and_(pc.greater(lengths, 0), pc.less_equal(lengths, _LONGEST_INNER_ID))
    return pc.if_else(sound, texts, None) if sound.false_count else texts


def _times(dates: Dates, field: IssueField) -> pa.Array:
    """A date alone may be the day of filing, and so seem to come before it. A time well before that is a slip."""
    times = dates.others.get(field.key, np.full_like(dates.created, MISSING))
    unknown = (times < np.maximum(dates.created - DAY, DAY)) | in_the_future(times)
    return pa.array(np.maximum(times, dates.created).clip(EARLIEST, LATEST), pa.timestamp("us", "UTC"), mask=unknown)


def _links(links: pa.Array, cells: Cells, ids: pa.Array) -> pa.Array:
    if to_page := cells.layout.tracker.to_page:
        pages = pc.binary_join_element_wise(pc.replace_substring_regex(links, *to_page, max_replacements=1), ids, "")
        links = pc.if_else(pc.match_substring_regex(links, to_page[0]), pages, links)
    sound = pc.and_(pc.match_substring_regex(links, _WEB_LINK), pc.less_equal(pc.binary_length(links), LONGEST_LINK))
    return pc.if_else(pc.and_not(sound, pc.match_substring_regex(links, _SECRET_IN_LINK)), links, None)


def _openness(status: Coded, resolution: Coded, resolved: Instants | None) -> Coded:
    """An open status outranks a resolved time, which Redmine, Bugzilla and Jira may keep after reopening."""
    said_open = status.where(lambda name: fold(name or "") in OPEN)
    closed = status.where(lambda name: fold(name or "") in CLOSED)
    if resolved is None:
        closed |= resolution.where(bool)
    else:  # Azure DevOps gives open issues a reason too
        closed |= resolution.where(lambda name: fold(name or "") in CLOSED or fold(name or "") in DISMISSED)
        closed |= resolved > DAY  # some tools write the year 1, or 1970, for "never"
    would_say_so = resolution.where(lambda name: name is not None) | (resolved is not None)
    return Coded(np.select([said_open, closed, would_say_so], [1, 2, 1]).astype(np.int32), [None, True, False])


def _name(text: str) -> str:
    name = tidy(next(iter(_names_in_objects(text)), "") if _OBJECTS.match(text) else text)
    return "" if fold(name) in NO_VALUE else name


def _names_in_objects(text: str) -> list[str]:
    """A script that flattens JSON into a table leaves cells like [{'id': 7, 'name': 'bug'}]."""
    found = _NAMED.findall(text)
    return [name[1:-1] for key, name in found if key == found[0][0]]


def _items(text: str, separator: str) -> tuple[str, ...]:
    """A list that the file marks as one is not split further: a label may have a comma in it."""
    if ITEM_BREAK in text:
        items = text.split(ITEM_BREAK)
    elif _OBJECTS.match(text):
        items = _names_in_objects(text)
    elif text.startswith(("['", '["', "[]")) and text.endswith("]"):
        items = [item.strip(" '\"") for item in text[1:-1].split(",")]
    else:
        items = re.split(separator, text)
    return tuple(dict.fromkeys(filter(None, map(_name, items))))


def _releases(column: Coded, separator: str = ITEM_BREAK) -> Coded:
    """The name "all" is taken: it stands for the whole project."""
    lists = column.map(lambda text: _items(text.translate(_PLAIN_DIGITS), separator))
    return lists.map(lambda names: tuple(f"{name} (release)" if name.lower() == "all" else name for name in names))


def _repositories(ids: pa.Array, project: Coded) -> Coded:
    """A key such as AB-12 names its project already, and must survive that project's renaming."""
    if not any(project.values):
        return Coded.constant(None, len(ids))
    numbered = pc.utf8_is_digit(ids).to_numpy(zero_copy_only=False)
    names = [name.lower() if name else None for name in project.values]
    return Coded(np.where(numbered, project.codes, len(names)).astype(np.int32), [*names, None])


def _ids(cells: Cells, dates: Dates, project: Coded) -> pa.Array:
    ids = cells.columns["id"].fill_null("") if "id" in cells.columns else pa.repeat("", len(dates.created))
    if not _all_plain(ids) and (odd := pc.match_substring_regex(ids, _ODD_ID)).true_count:
        ids = pc.replace_with_mask(ids, odd, pa.array([plain_id(text) for text in ids.filter(odd).to_pylist()]))
    lengths = pc.binary_length(ids).to_numpy()
    if lengths.max(initial=0) > LONGEST_NAME:
        raise cells.fault(
            int(lengths.argmax()), "the id is too long to be one. Name its column with `columns: {id: NAME}`."
        )
    if not (unnamed := lengths == 0).any():
        return ids
    return pc.replace_with_mask(ids, unnamed, _made_ids(dates.written[unnamed], project[unnamed]))


def with_likely_id(cells: Cells) -> Cells:
    """A column that looked like the id is one if every row has a value, and no value has two creation times."""
    if "likely_id" not in cells.columns:
        return cells
    columns, positions = dict(cells.columns), dict(cells.layout.positions)
    ids, place = pc.utf8_trim_whitespace(columns.pop("likely_id").fill_null("")), positions.pop("likely_id")
    pairs = pc.binary_join_element_wise(ids, columns["created"], ITEM_BREAK)
    lengths = pc.binary_length(ids).to_numpy()
    if ((lengths > 0) & (lengths <= LONGEST_NAME)).all() and len(ids.unique()) == len(pairs.unique()):
        columns, positions = {"id": ids} | columns, {"id": place} | positions
    return replace(cells, columns=columns, layout=replace(cells.layout, positions=positions))


def plain_id(text: str) -> str:
    """Without what a spreadsheet or a person adds: 10023.0 and #10023 are 10023."""
    text = tidy(text).removeprefix("#")
    return str(int(Decimal(text))) if re.fullmatch(r"[0-9]+\.0+|[0-9](\.[0-9]+)?[eE]\+[0-9]{1,2}", text) else text


def _made_ids(written: Instants, project: Coded) -> pa.Array:
    """The creation time, and the row's rank among those that share it: the same in every export that has them all."""
    project = Coded.joined([project.map(lambda name: f" {name}" if name else None)])
    order = np.lexsort((written, project.codes))
    repeats = np.append(False, (np.diff(written[order]) == 0) & (np.diff(project.codes[order]) == 0))
    rank, position = np.empty_like(order), np.arange(len(order))
    rank[order] = position - np.maximum.accumulate(np.where(repeats, 0, position)) + 1
    moments = pa.array(written.clip(EARLIEST, LATEST) // SECOND * SECOND, pa.timestamp("us"))
    fraction = pc.if_else(written % SECOND == 0, "", pc.binary_join_element_wise(".", _digits(written % SECOND), ""))
    names = pa.array([name or "" for name in project.values]).take(project.codes)
    text = moments.cast(pa.timestamp("s")).cast(pa.string())
    return pc.binary_join_element_wise(UNNAMED, text, fraction, names, " #", pa.array(rank).cast(pa.string()), "")


def _digits(microseconds: Instants) -> pa.Array:
    return pc.utf8_lpad(pa.array(microseconds).cast(pa.string()), 6, "0")
