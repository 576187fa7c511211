"""The words that dates are written with. Other languages than English come from CLDR, and load when first met."""

from collections import defaultdict
from functools import cache
from typing import Literal

from warehouse.exports.fields.vocabulary import LANGUAGES
from warehouse.exports.fields.words import fold, folded

Meaning = int | Literal["am", "pm", "filler"]  # a number is a month

_MONTHS = "january february march april may june july august september october november december"
_COMMON: dict[str, Meaning] = {
    **{name[:end]: month for month, name in enumerate(_MONTHS.split(), 1) for end in (3, 4, None)},
    **dict.fromkeys(folded("mon|tue|tues|wed|thu|thur|thurs|fri|sat|sun|t|at|of|the|st|nd|rd|th"), "filler"),
    **dict.fromkeys(folded("monday|tuesday|wednesday|thursday|friday|saturday|sunday"), "filler"),
    **dict.fromkeys(folded("de|del|da|à|um|om|kl|klo|uhr|h|hs|г|в|р|r|年|月|日|년|월|일"), "filler"),
    # Java's own spellings, which Jira writes.
    **dict.fromkeys(folded("am|vorm|manhã|дп|午前|上午|오전"), "am"),
    **dict.fromkeys(folded("pm|nachm|tarde|пп|午後|下午|오후"), "pm"),
    **{numeral: month for month, numeral in enumerate(folded("i|ii|iii|iv|v|vi|vii|viii|ix|x|xi|xii"), 1)},
    "mrz": 3,
}


def meaning_of(word: str) -> Meaning | None:
    return _COMMON.get(word) or _from_cldr().get(word)


@cache
def _from_cldr() -> dict[str, Meaning]:
    from babel import Locale

    meanings: dict[str, Meaning] = {}
    months: dict[str, set[int]] = defaultdict(set)
    for language in LANGUAGES:
        locale = Locale.parse(language)
        for width in ("abbreviated", "wide"):
            meanings |= dict.fromkeys(map(fold, locale.days["format"][width].values()), "filler")
            for half in ("am", "pm"):
                meanings.setdefault(fold(locale.day_periods["format"][width].get(half, half)), half)
            for context in ("format", "stand-alone"):
                for month, name in locale.months[context][width].items():
                    word = fold(name)
                    for end in range(min(3, len(word)), len(word) + 1):
                        months[word[:end]].add(month)
    return meanings | {word: min(found) for word, found in months.items() if len(found) == 1}


def writes_day_first(language: str) -> bool:
    from babel import Locale

    return str(Locale.parse(language).date_formats["short"].pattern).startswith("d")
