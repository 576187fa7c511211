"""XML whose issues are elements that a tracker declares. Entities are never expanded, and nothing is fetched."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import errors

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from warehouse.errors import ExportError
from warehouse.exports.fields import trackers
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.layout import NoExportError
from warehouse.exports.fields.limits import DEEPEST_NESTING, LONGEST_NAME
from warehouse.exports.fields.words import counted, listed
from warehouse.exports.forms.damage import pages_missing
from warehouse.exports.forms.records import PAGE, record_cells
from warehouse.settings import Columns

_RECORDS = {element for tracker in trackers.TRACKERS for element in tracker.elements}
_REPEATED = ("version", "component", "label")
# Trackers pass on control characters from pasted logs, which XML forbids.
_FORBIDDEN = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&#(?:x0*1?[0-9a-fA-F]|0*[12]?[0-9]|0*3[01]);")
# A page that was copied from a browser has its entities spelt out, and begins with the browser's remark.
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#[0-9]+|#x[0-9a-fA-F]+);)")


class _Collector:
    """Receives the parser's events, and keeps each record's short values."""

    def __init__(self) -> None:
        self.records: list[dict[str, Any]] = []
        self.total: int | None = None
        self.stubs = 0
        self._open: list[tuple[str, dict[str, str]]] = []
        self._record_depth = 0  # 0 outside a record
        self._text = ""
        self._values: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent = self._open[-1][0] if self._open else ""
        self._open.append((tag, attributes))
        self._text = ""
        if len(self._open) > DEEPEST_NESTING:
            raise ExportError(f"it is nested more than {DEEPEST_NESTING} levels deep. Check the file.")
        if self._record_depth:
            return
        if tag.lower() == "html":
            raise pages_missing(f"record {len(self.records) + 1}", "an HTML error page")
        if f"{parent}/{tag}" not in _RECORDS:
            total = attributes.get("total") or attributes.get("total_count") or ""
            self.total = int(total) if re.fullmatch("[0-9]{1,12}", total) else self.total
        elif "error" in attributes or attributes.get("status_code", "200") != "200":
            self.stubs += 1
        else:
            self.records.append(
                {PAGE: self._open[0][1]} | ({"idReadable": attributes["id"]} if "-" in attributes.get("id", "") else {})
            )
            self._record_depth = len(self._open)

    def data(self, text: str) -> None:
        if len(self._text) < LONGEST_NAME:
            self._text = (self._text + text).lstrip()[: 4 * LONGEST_NAME]

    def end(self, tag: str) -> None:
        below, (_, attributes) = len(self._open) - self._record_depth, self._open.pop()
        text, self._text = self._text.strip(), ""
        if not self._record_depth or not below:
            self._record_depth = 0
        elif below == 2 and tag == "label":
            self.records[-1].setdefault("labels", []).append(text)
        elif below == 2 and tag == "value" and self._open[-1][0] == "field":  # YouTrack names its fields so
            self._values.append(text)
        elif below == 1 and tag == "field":
            values, self._values = self._values, []
            self.records[-1].setdefault(attributes.get("name", ""), values if len(values) > 1 else "".join(values))
        elif below == 1 and tag in _REPEATED:
            self.records[-1].setdefault(tag, []).append(text)
        elif below == 1 and tag == "labels":
            self.records[-1].setdefault(tag, [])
        elif below == 1:
            if tag == "key" and "id" in attributes:
                self.records[-1].setdefault("id", attributes["id"])
            value = attributes.get("key") if tag == "project" else None
            unresolved = tag == "resolution" and attributes.get("id") == "-1"
            self.records[-1].setdefault(tag, "" if unresolved else value or text or attributes.get("name", ""))

    def close(self) -> None:
        pass


def read_xml(path: Path, encoding: str, chosen: Columns) -> Cells:
    collector = _Collector()
    parser = DefusedXMLParser(target=collector)
    try:
        with path.open(encoding=encoding, errors="replace") as file:
            head = file.read(2**20)
            head = chunk = head[max(head.find("<"), 0) :]
            while chunk:
                parser.feed(_BARE_AMPERSAND.sub("&amp;", _FORBIDDEN.sub(" ", chunk + file.readline(2**20))))
                chunk = file.read(2**20)
        parser.close()
    except DefusedXmlException:
        raise ExportError("it declares XML entities, which no tracker's export does. Export it again.") from None
    except ParseError as error:
        cause = errors.messages.get(error.code, "damaged")
        raise ExportError(
            f"line {error.position[0]}: the XML is cut short or damaged ({cause}). Export it again."
        ) from None
    if not collector.records and not re.search("<(rss|bugzilla|issuezilla|mantis|issues|issueCompacts)[ />\n]", head):
        known = listed(tracker.name for tracker in trackers.TRACKERS if tracker.elements)
        raise NoExportError(f"it is XML, but not an export of {known}. Export the issues as CSV.")
    stubs = f"The tracker withheld {counted(collector.stubs, 'bug')} as not found or not permitted."
    cells = record_cells(collector.records, chosen)
    return replace(cells, total=collector.total, warnings=(stubs,) * bool(collector.stubs) + cells.warnings)
