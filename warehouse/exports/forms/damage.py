"""Damage that would pass for content, and make rows vanish."""

import re
from collections.abc import Iterator, Sequence

from warehouse.errors import ExportError
from warehouse.exports.fields.date_text import looks_like_date
from warehouse.exports.fields.layout import Layout

Row = Sequence[str]

_HTML = re.compile(r"(?i)<(?:!doctype\b|\?xml\b|/?(?:html|head|body)\b|(?:title|h1|center)>.*</)")
_ERROR_REPLY = re.compile(
    r"""(?ix) \{\s*"?(?:error\w*|message|status\w*|code)"?\s*:  |  HTTP/\d  |  curl:\ \(\d+\)
    | (?:(?:http\ )?(?:error\W*)?(?P<status>[45]\d\d)\W*)?
      (?: bad\ gateway | gateway\ time.?out | service\ (?:temporarily\ )?unavailable | internal\ server\ error
        | too\ many\ requests | (?:api\ )?rate\ limit\ exceeded | upstream\ (?:connect\ error|request\ timeout)
        | (?(status)(?:unauthori[sz]ed|forbidden|not\ found|bad\ request|request\ time.?out)|(?!)) )"""
)


def named_damage(text: str) -> str | None:
    """What a text that is no data begins, if a server or a download put it there."""
    text = text.lstrip("\ufeff \t\r\n")[:200]
    return "an HTML error page" if _HTML.match(text) else "an error reply" if _ERROR_REPLY.match(text) else None


def pages_missing(place: str, what: str) -> ExportError:
    return ExportError(
        f"{place}: {what} stands in place of a page of the export, so issues are missing. Export it again."
    )


def check_note(row: Row, number: int) -> None:
    if what := named_damage(next((cell for cell in row if cell.strip()), "")):
        raise pages_missing(f"row {number}", what)


def is_anchor(cell: str) -> bool:
    """Whether a cell is a number or a date."""
    return bool(re.fullmatch(r"[-+.,\d\sEe]*\d", cell[:99])) or (bool(re.search(r"\d", cell)) and looks_like_date(cell))


def without_swallowed_rows(rows: Iterator[Row], layout: Layout, separator: str) -> Iterator[Row]:
    """A quote that opens one row's title and another that ends a later one's make a valid cell of all between."""
    width, anchor = len(layout.names), layout.positions[str(layout.anchor)][0]
    for number, row in enumerate(rows, 1):
        text = "".join(row)
        if ("\n" in text or "\r" in text) and text.count(separator) >= max(width - 1, 1):
            for at, cell in enumerate(row):
                if len(lines := re.split("\r\n?|\n", cell)) > 1:
                    halves = [*row[:at], *lines[0].split(separator)], [*lines[-1].split(separator), *row[at + 1 :]]
                    if all(len(half) == width and is_anchor(half[anchor].strip()) for half in halves):
                        raise ExportError(
                            f"row {number}: stray quotes make one row of {len(lines):,} lines that are each a row. "
                            "Remove those quotes, or export it again."
                        )
        yield row
