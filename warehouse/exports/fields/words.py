"""Comparing and showing what people typed."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from warehouse import wording
from warehouse.exports.fields.limits import LONGEST_NAME
from warehouse.wording import counted as counted

_NOT_WORD = re.compile(r"[\W_]+")
_ACCENTS = re.compile("[\u0300-\u036f]")
_CONTROLS = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x1f\x7f-\x9f\u200b\u202a-\u202e\u2066-\u2069\ufeff\ud800-\udfff]")


def unaccented(text: str) -> str:
    """In lower case, with full-width and accented letters made plain."""
    if text.isascii():
        return text.lower()
    return unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold()))


@lru_cache(maxsize=2**14)
def fold(text: str) -> str:
    """What is left of a name without its case, accents, spaces and punctuation. A name of signs alone keeps them."""
    return _NOT_WORD.sub("", unaccented(text)) or text.strip(' \t"\ufeff')


def folded(names: str) -> tuple[str, ...]:
    """The names of a list written as `a|b|c`."""
    return tuple(fold(name) for name in names.split("|") if name)


@lru_cache(maxsize=2**14)
def tidy(text: str) -> str:
    """A name fit to store and show: one line, of bounded length, with nothing that a terminal would obey."""
    return " ".join(_CONTROLS.sub(" ", unicodedata.normalize("NFC", text[: 4 * LONGEST_NAME])).split())[:LONGEST_NAME]


def quoted(cell: str) -> str:
    """A cell for a message. Messages are stored and sent, so what may be an issue's title is not repeated."""
    text = tidy(cell)
    return "the text there" if len(text) > 60 or len(re.findall(r"[^\W\d]{4,}", text)) > 2 else repr(text)


def listed(names: Iterable[str], most: int = 12) -> str:
    return wording.listed(names, most)
