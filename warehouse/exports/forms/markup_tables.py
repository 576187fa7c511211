"""What trackers save as "Excel" and is markup: Jira's HTML table, and the XML Spreadsheet of MantisBT."""

import re
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser
from pathlib import Path

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.layout import NoExportError
from warehouse.exports.fields.limits import DEEPEST_NESTING, LARGEST_DOCUMENT, LARGEST_SHEET, LONGEST_NAME, in_units
from warehouse.exports.forms.sheets import Sheet, read_sheets
from warehouse.settings import Columns

_WIDEST = 2**14  # columns, as in a spreadsheet
_DISPLAYING = re.compile(r"Displaying\s+(?:<strong>)?(\d{1,9})\b")
_BREAKS = ("br", "p", "div", "li")


@dataclass
class _Table:
    name: str
    of_jira: bool
    rows: list[list[str]] = field(default_factory=list)
    links: dict[int, str] = field(default_factory=dict)  # by row
    in_cell: bool = False
    spare: int = 0  # the further columns that the last cell spans

    def begin_cell(self, attributes: dict[str, str]) -> None:
        if not self.rows:
            self.rows.append([])
        row = self.rows[-1]
        skipped = max(self.spare if row else 0, _number(attributes.get("ss:index")) - 1 - len(row))
        row += [""] * min(skipped + 1, _WIDEST - len(row))
        self.spare = _number(attributes.get("ss:mergeacross")) or max(_number(attributes.get("colspan")) - 1, 0)
        self.in_cell = True

    def sheet(self) -> Sheet:
        width = max(map(len, self.rows), default=0)
        if width * len(self.rows) > LARGEST_SHEET:
            raise ExportError(f"a table is over the limit of {LARGEST_SHEET:,} cells. Export it as CSV.")
        rows = [[*(" ".join(cell.split()) for cell in row), *[""] * (width - len(row))] for row in self.rows]
        if self.of_jira and self.links:
            rows = [[*row, self.links.get(number, "") if number else "link"] for number, row in enumerate(rows)]
        return Sheet(self.name, rows)


class _Tables(HTMLParser):
    """A table inside a cell, as a description may have, is one of its own."""

    def __init__(self) -> None:
        super().__init__()
        self.done: list[_Table] = []
        self.open: list[_Table] = []
        self._name = ""
        self._key: str | None = None  # of the issue whose row this is
        self._unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, attributes = tag.removeprefix("ss:"), {name: value or "" for name, value in attrs}
        if tag == "worksheet":
            self._name = attributes.get("ss:name", "")
        elif tag == "table":
            name = self._name or f"table {len(self.done) + len(self.open) + 1}"
            self.open.append(_Table(name, attributes.get("id") == "issuetable"))
            if len(self.open) > DEEPEST_NESTING:
                raise ExportError(f"it is nested more than {DEEPEST_NESTING} levels deep. Check the file.")
        elif tag in ("style", "script", "comment"):
            self._unseen = True
        elif not self.open:
            return
        elif tag in ("tr", "row"):
            self.open[-1].rows.append([])
            self.open[-1].in_cell = False
        elif tag in ("td", "th", "cell"):
            self.open[-1].begin_cell(attributes)
        elif tag == "a" and "/browse/" in attributes.get("href", ""):
            table = self.open[-1]
            if attributes.get("data-issue-key", "") == self._key:
                table.links[len(table.rows) - 1] = attributes["href"]
        elif tag in _BREAKS:
            self.handle_data(" ")
        if tag == "tr":
            self._key = attributes.get("data-issuekey")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.removeprefix("ss:")
        if tag in ("style", "script", "comment"):
            self._unseen = False
        elif tag == "table" and self.open:
            self.done.append(self.open.pop())
        elif tag in ("td", "th", "cell") and self.open:
            self.open[-1].in_cell = False

    def handle_data(self, data: str) -> None:
        if self.open and self.open[-1].in_cell and not self._unseen:
            row = self.open[-1].rows[-1]
            if len(row[-1]) < 4 * LONGEST_NAME:
                row[-1] = (row[-1] + data).lstrip()[: 4 * LONGEST_NAME]


def _number(text: str | None) -> int:
    return min(int(text), _WIDEST) if text and re.fullmatch("[0-9]{1,9}", text) else 0


def read_markup_tables(path: Path, encoding: str, chosen: Columns) -> Cells:
    if path.stat().st_size > LARGEST_DOCUMENT:
        raise ExportError(f"it is over the limit of {in_units(LARGEST_DOCUMENT)} for HTML. Export it as CSV.")
    text, tables = path.read_text(encoding, "replace"), _Tables()
    try:
        tables.feed(text)
    except AssertionError:  # how the parser reports a broken declaration
        raise ExportError("the HTML is damaged. Export it again.") from None
    if tables.open or len(re.findall(r"(?i)<(?:ss:)?workbook\b", text)) > len(
        re.findall(r"(?i)</(?:ss:)?workbook>", text)
    ):
        raise ExportError("its table is never closed, so the file was cut short or damaged. Export it again.")
    if not tables.done:
        raise NoExportError("it is a web page with no table. Export the issues as CSV.")
    pages = [table.sheet() for table in tables.done if table.of_jira]  # several, where exports were joined
    if len({len(page.rows[0]) for page in pages if page.rows}) == 1:
        sheets = [Sheet("issuetable", [row for page in pages for row in page.rows])]
    else:
        sheets = [table.sheet() for table in tables.done]
    stated = _DISPLAYING.search(text[: 2**18])
    return replace(read_sheets(sheets, chosen), total=int(stated[1]) if stated else None)
