"""One export, whatever its form. The form is told from the content, never from the file's name."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from warehouse.errors import ExportError
from warehouse.exports.counts import read_dated_counts
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.dates import read_dates
from warehouse.exports.fields.layout import Layout, NoExportError
from warehouse.exports.fields.limits import check_size, release_memory
from warehouse.exports.forms.archives import container_form, gunzipped, read_archive
from warehouse.exports.forms.delimited import read_delimited
from warehouse.exports.forms.encodings import Encoding, detect_encoding
from warehouse.exports.forms.printed_logs import read_printed_log
from warehouse.exports.issues import DESCRIBING, Issues, read_issues, with_likely_id
from warehouse.exports.logs import Log, read_log
from warehouse.history import CountLog, ShipDate
from warehouse.settings import Columns, SourceSettings

_HEAD = 2**14  # bytes that tell the form
_PREAMBLE = re.compile(r"(?:[\s\ufeff]+|//[^\r\n]*|```\w*|This XML file does not appear[^<]*)*")
_JSON = re.compile(r"""\{\s*(["}]|$)|\[\s*([\[{\]]|$)""")
_WEB_PAGE = re.compile(
    r"(?is)(?:<\?xml.*?>|<!--.*?-->|\s)*+<(?:!doctype\s+html|html|head|body|script|meta|form|table|style|div)\b"
)
_OF_A_SPREADSHEET = re.compile(r"issuetable|application/vnd\.ms-excel|schemas-microsoft-com:office")
_BARE_TABLE = re.compile(r"(?is)(?!.*<(?:form|input|script|nav)\b).*<table\b")  # a site's page has only some issues


@dataclass(frozen=True)
class Export:
    content: Issues | Log
    form: str
    layout: Layout
    rows: int
    pull_requests: int = 0
    total: int | None = None  # the issues that the file says its search found
    continues: bool = False  # it names a next page
    remarks: tuple[str, ...] = ()  # how it was read
    warnings: tuple[str, ...] = ()
    zoned: bool = True  # no creation time depends on `timezone:`
    ship_dates: Mapping[str, ShipDate] = field(default_factory=dict)  # by version


def read_export(path: Path, name: str, settings: SourceSettings) -> Export:
    """Any fault is an ExportError that begins with `name`."""
    try:
        check_size(path.stat().st_size)
        with gunzipped(path) as plain:
            export = _read_plain(plain, settings)
        release_memory(export.rows)
        return export if plain == path else replace(export, form=f"gzipped {export.form}")
    except OSError as error:
        raise unreadable(name, error) from None
    except ExportError as error:
        placed = re.match(r"(row|record|line) \d", str(error))
        raise ExportError(f"{name}{',' if placed else ':'} {error}") from None


def unreadable(name: str, error: OSError) -> ExportError:
    return ExportError(f"{name}: it cannot be opened ({error.strerror}). Check the path and the file's permissions.")


def _read_plain(path: Path, settings: SourceSettings, *, in_archive: bool = False) -> Export:
    with path.open("rb") as file:
        head = file.read(_HEAD)
    container = container_form(path, head)
    if container not in ("zip", "tar"):
        return _export(*_read_cells(path, head, container, settings), settings)
    if in_archive:
        raise NoExportError("it is an archive inside an archive. Unpack it.")
    member, export, doubts = read_archive(path, container, partial(_read_plain, settings=settings, in_archive=True))
    return replace(export, form=f"{container} with {member}, {export.form}", warnings=(*doubts, *export.warnings))


def _read_cells(
    path: Path, head: bytes, workbook: str | None, settings: SourceSettings
) -> tuple[str, Encoding | None, Cells]:
    chosen = settings.columns
    if workbook:
        from warehouse.exports.forms.workbooks import read_workbook

        return workbook, None, read_workbook(path, workbook, chosen)
    if head.startswith(b"PAR1"):
        from warehouse.exports.forms.parquet_files import read_parquet

        return "Parquet", None, read_parquet(path, chosen)
    encoding = detect_encoding(path, settings.encoding)
    text = _PREAMBLE.sub("", head.decode(encoding.name, "replace"), count=1)
    if not text and len(head) < _HEAD:
        raise NoExportError("the file is empty, as a failed export leaves it. Export it again.")
    if _WEB_PAGE.match(text) or (text.startswith("<") and "office:spreadsheet" in text):
        return (
            "HTML" if _WEB_PAGE.match(text) else "XML spreadsheet",
            encoding,
            _read_page(path, text, encoding, chosen),
        )
    if re.match(r"<[?!]|<[\w:]+[\s>]", text):
        from warehouse.exports.forms.xml_documents import read_xml

        return "XML", encoding, read_xml(path, encoding.name, chosen)
    if _JSON.match(text):
        return "JSON", *_read_json(path, encoding, chosen)
    if text.startswith("%PDF") or len(re.findall("[\x00-\x08\x0e-\x19]", text[:2000])) > 100:
        raise NoExportError(
            "it is not text, a workbook, an archive or Parquet. Export the issues as CSV, or set `encoding:` if it "
            "is text."
        )
    try:
        return "CSV", encoding, read_delimited(path, encoding.name, chosen)
    except NoExportError:
        if cells := read_printed_log(path, encoding.name, chosen):
            return "text", encoding, cells
        raise


def _read_page(path: Path, text: str, encoding: Encoding, chosen: Columns) -> Cells:
    from warehouse.exports.forms.markup_tables import read_markup_tables

    if _OF_A_SPREADSHEET.search(text):
        return read_markup_tables(path, encoding.name, chosen)
    if _BARE_TABLE.match(text):
        with suppress(NoExportError):
            return read_markup_tables(path, encoding.name, chosen)
    login = re.search(r"(?i)log.?(in|on)\b|sign.?in\b|password|saml|oauth", text)
    what = "a login page" if login else "a web page, perhaps a login or an HTML error page,"
    raise NoExportError(f"it is {what} in place of the export. Check the address, and sign in or renew the token.")


def _read_json(path: Path, encoding: Encoding, chosen: Columns) -> tuple[Encoding, Cells]:
    """In some code pages a letter's second byte is a backslash, so a wrong guess breaks the syntax."""
    from warehouse.exports.forms.json_documents import read_json

    try:
        return encoding, read_json(path, encoding.name, chosen)
    except ExportError as error:
        if not encoding.guessed:
            raise
        for name in ("cp932", "gb18030"):
            with suppress(ExportError):
                return Encoding(name, guessed=True), read_json(path, name, chosen)
        raise type(error)(f"{error} It is not UTF-8: try `encoding:`.") from None


def _export(form: str, encoding: Encoding | None, cells: Cells, settings: SourceSettings) -> Export:
    cells = with_likely_id(cells)
    layout, rows = cells.layout, len(cells.numbers)
    remarks: tuple[str, ...] = (f"The encoding is {encoding.name.removesuffix('-sig')}.",) if encoding else ()
    remarks, doubted = (*remarks, *cells.remarks, *layout.remarks), (*cells.warnings, *layout.warnings)
    if layout.anchor == "period":
        counts, said, doubts = read_dated_counts(cells, settings)
        return Export(counts, form, layout, rows, remarks=(*remarks, said), warnings=(*doubted, *doubts))
    if layout.anchor != "created":
        log, doubts = read_log(cells, settings.columns)
        if isinstance(log, CountLog) and log.activities:
            remarks += (f"Read as test activity: {', '.join(log.activities)}.",)
        return Export(log, form, layout, rows, remarks=remarks, warnings=(*doubted, *doubts))
    dates = read_dates(cells, settings)
    issues, pull_requests = read_issues(cells, dates)
    if not dates.zoned:
        remarks += (f"Times carry no zone, and were read as {settings.timezone}.",)
    warnings = (*doubted, *dates.warnings, *_doubts_on_letters(issues, encoding))
    if not layout.positions.keys() & {"type", "labels"}:
        remarks += ("It has no types or labels.",)
    return Export(
        issues,
        form,
        layout,
        rows,
        pull_requests,
        cells.total,
        cells.continues,
        remarks,
        warnings,
        dates.zoned,
        cells.ship_dates,
    )


def _doubts_on_letters(issues: Issues, encoding: Encoding | None) -> list[str]:
    names = "".join(str(issues[name].values) for name in DESCRIBING)
    if encoding and ("\ufffd" in names or (encoding.guessed and not names.isascii())):
        return [f"The encoding was taken to be {encoding.name}. If types or labels look wrong, set `encoding:`."]
    return []
