"""Which encoding a text file is in."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from warehouse.errors import ExportError
from warehouse.exports.fields.limits import LONGEST_NAME
from warehouse.exports.fields.vocabulary import KNOWN_WORDS
from warehouse.exports.fields.words import fold

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp932", "gb18030", "cp949", "cp950", "cp1251", "cp1250", "cp1254", "iso8859_2", "euc_jp")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_SAMPLE = 2**16
_CHUNK = 2**20


@dataclass(frozen=True)
class Encoding:
    name: str
    guessed: bool = False  # nothing in the file confirms it


def detect_encoding(path: Path, chosen: str | None) -> Encoding:
    """A byte-order mark outranks the setting, which may be a default meant for other files."""
    with path.open("rb") as file:
        head = file.read(_SAMPLE)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return Encoding(name)
    if chosen:
        return Encoding(codecs.lookup(chosen).name)
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if abs(even - odd) > len(head[:400]) / 8:
        return Encoding("utf-16-be" if even > odd else "utf-16-le")
    if declared := _DECLARED.match(head):
        try:
            if "<".encode(declared[1].decode()) == b"<":  # a file saved again may still declare UTF-16
                return Encoding(codecs.lookup(declared[1].decode()).name)
        except LookupError:
            raise ExportError(f"it declares the unknown encoding {declared[1].decode()}. Set `encoding:`.") from None
    sample = _around_first_fault(path)
    return Encoding("utf-8") if sample is None else _legacy(head, sample)


def _around_first_fault(path: Path) -> bytes | None:
    """The text where the file first stops being UTF-8, if it does."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            try:
                if not chunk.isascii() or decoder.getstate()[0]:
                    decoder.decode(chunk)
            except UnicodeDecodeError as error:
                start = chunk.rfind(b"\n", 0, max(error.start - _SAMPLE // 2, 0)) + 1
                return chunk[start : error.start + _SAMPLE]
    return None


def _legacy(head: bytes, sample: bytes) -> Encoding:
    as_utf8 = sample.decode("utf-8", "replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", as_utf8)) >= 2 * as_utf8.count("\ufffd"):
        return Encoding("utf-8")  # with stray bytes
    hits = {name: _known_words(head.decode(name, "replace")) for name in _CODE_PAGES}
    best = [name for name in _CODE_PAGES if hits[name] == max(hits.values())]
    if hits[best[0]]:
        return Encoding(best[0])
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f].){2}", lines):
        return Encoding("cp1252", guessed=True)  # lone accents tell too little, and this one is the commonest
    match = from_bytes(lines, cp_isolation=best).best()
    return Encoding(match.encoding if match else "cp1252", guessed=True)


def _known_words(text: str) -> int:
    cells = {cell for cell in re.split('[,;\t|"<>\r\n]', text) if not cell.isascii() and len(cell) < LONGEST_NAME}
    # A wrong code page can turn a letter into a sign, which folding would drop.
    return sum(fold(cell) in KNOWN_WORDS for cell in cells if re.sub("[ -~]", "", cell).isalpha())
