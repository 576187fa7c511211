"""One export, whatever its form. The form is told from the content, never from the file's name."""

import gzip
import re
import tempfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.dates import read_dates
from warehouse.exports.fields.layout import Layout
from warehouse.exports.fields.limits import LARGEST_FILE, in_units, release_memory
from warehouse.exports.forms.delimited import read_delimited
from warehouse.exports.forms.encodings import Encoding, detect_encoding
from warehouse.exports.issues import DESCRIBING, Issues, read_issues
from warehouse.exports.logs import Log, read_log
from warehouse.history import CountLog, ShipDate
from warehouse.settings import Columns, SourceSettings

_PREAMBLE = re.compile(r"(?:[\s\ufeff]+|//[^\r\n]*|```\w*|This XML file does not appear[^<]*)*")
_JSON = re.compile(r"""\{\s*(["}]|$)|\[\s*([\[{\]]|$)""")
_WEB_PAGE = re.compile(r"(?is)(?:<\?xml.*?>|<!--.*?-->|\s)*+<(?:!doctype\s+html|html|head|body|script|meta|form)\b")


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
        with _unpacked(path) as plain:
            form, encoding, cells = _read_cells(plain, settings.encoding, settings.columns)
        export = _export(form if plain == path else f"gzipped {form}", encoding, cells, settings)
        del cells
        release_memory(export.rows)
        return export
    except OSError as error:
        raise unreadable(name, error) from None
    except ExportError as error:
        placed = re.match(r"(row|record|line) \d", str(error))
        raise ExportError(f"{name}{',' if placed else ':'} {error}") from None


def unreadable(name: str, error: OSError) -> ExportError:
    return ExportError(f"{name}: it cannot be opened ({error.strerror}). Check the path and the file's permissions.")


def check_size(size: int) -> None:
    if size > LARGEST_FILE:
        raise ExportError(
            f"it is over the limit of {in_units(LARGEST_FILE)}, unpacked. Export fewer fields, or split it into parts."
        )


@contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    if not packed:
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="srgm-") as folder:
        plain = Path(folder, "export")
        try:
            with gzip.open(path) as source, plain.open("wb") as target:
                while chunk := source.read(2**20):
                    target.write(chunk)
                    check_size(target.tell())
                    if target.tell() > max(2**27, 500 * path.stat().st_size):
                        raise ExportError("it unpacks to over 500 times its size, which no export does. Check it.")
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise ExportError("the gzip file is damaged or cut short. Export it again.") from None
        yield plain


def _read_cells(path: Path, chosen_encoding: str | None, chosen: Columns) -> tuple[str, Encoding | None, Cells]:
    with path.open("rb") as file:
        head = file.read(2**14)
    if head.startswith(b"PAR1"):
        from warehouse.exports.forms.parquet_files import read_parquet

        return "Parquet", None, read_parquet(path, chosen)
    if head.startswith(b"PK\x03\x04"):
        from warehouse.exports.forms.workbooks import read_workbook

        return "xlsx", None, read_workbook(path, chosen)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise ExportError("it is an old xls workbook, or one with a password. Save it as xlsx or CSV.")
    encoding = detect_encoding(path, chosen_encoding)
    text = _PREAMBLE.sub("", head.decode(encoding.name, "replace"), count=1)
    if not text and len(head) < 2**14:
        raise ExportError("the file is empty, as a failed export leaves it. Export it again.")
    if _WEB_PAGE.match(text):
        if re.search("issuetable|application/vnd.ms-excel|schemas-microsoft-com:office", text):
            raise ExportError("it is a web page with a table, as Jira's HTML and Excel exports are. Export it as CSV.")
        login = re.search(r"(?i)log.?(in|on)\b|sign.?in\b|password|saml|oauth", text)
        what = "a login page" if login else "a web page, perhaps a login page,"
        raise ExportError(f"it is {what} in place of the export. Check the address, and sign in or renew the token.")
    if re.match(r"<[?!]|<[\w:]+[\s>]", text):
        from warehouse.exports.forms.xml_documents import read_xml

        return "XML", encoding, read_xml(path, encoding.name, chosen)
    if _JSON.match(text):
        return "JSON", *_read_json(path, encoding, chosen)
    if text.startswith("%PDF") or len(re.findall("[\x00-\x08\x0e-\x19]", text[:2000])) > 100:
        raise ExportError(
            "it is not text, xlsx or Parquet. Export the issues as CSV, or set `encoding:` if it is text."
        )
    return "CSV", encoding, read_delimited(path, encoding.name, chosen)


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
        raise ExportError(f"{error} It is not UTF-8: try `encoding:`.") from None


def _export(form: str, encoding: Encoding | None, cells: Cells, settings: SourceSettings) -> Export:
    layout, rows = cells.layout, len(cells.numbers)
    remarks = (*([f"The encoding is {encoding.name.removesuffix('-sig')}."] if encoding else []), *cells.remarks)
    if layout.anchor != "created":
        log, doubts = read_log(cells)
        if isinstance(log, CountLog) and log.activities:
            remarks += (f"Read as test activity: {', '.join(log.activities)}.",)
        return Export(log, form, layout, rows, remarks=remarks, warnings=(*cells.warnings, *doubts))
    if "failures" in layout.positions and "id" not in layout.positions:
        raise ExportError(
            f"it has dates and a count, {layout.name_of('failures')!r}, but a dated export has one row for each issue. "
            "Number the periods in a column named period_end, or ignore the count with `columns: {failures: ''}`."
        )
    dates = read_dates(cells, settings)
    issues, pull_requests = read_issues(cells, dates)
    if not dates.zoned:
        remarks += (f"Times carry no zone, and were read as {settings.timezone}.",)
    warnings = (*cells.warnings, *dates.warnings, *_doubts_on_letters(issues, encoding))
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
