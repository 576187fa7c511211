"""The words of every language, folded for look-up, and the names that have no translation."""

import re
import tomllib
from importlib.resources import files

from warehouse.exports.fields.words import fold, folded
from warehouse.issue_fields import ISSUE_FIELDS, Kind

LANGUAGES: dict[str, dict[str, list[str]]] = tomllib.loads(
    files(__package__).joinpath("languages.toml").read_text("utf-8")
)


def _in_every_language(meaning: str, first: tuple[str, ...] = ()) -> tuple[str, ...]:
    translated = (word for words in LANGUAGES.values() for word in words.get(meaning, ()))
    return tuple(dict.fromkeys(map(fold, (*first, *translated))))


# For each field, the column names that stand for it. Where a file has several, the earliest is read.
ISSUE_HEADERS = {
    **{key: _in_every_language(key) for key in ("id", "created", "updated")},
    **{field.key: _in_every_language(field.key, field.headers) for field in ISSUE_FIELDS},
    "milestone": _in_every_language("milestone"),
    "pull_request": folded("pull_request|is_pull_request|pull_request.url|pull_request.html_url"),
}
LOG_HEADERS = {
    "failure_time": folded("failure_time|failure_times|FT"),
    "time_between_failures": folded("time_between_failures|time_between_failure|interfailure_time|TBF|IF"),
    "period_end": folded("period_end|T"),
    "failures": folded("failures|failure_count|FC|number_of_failures|defect_count|bug_count|count"),
    "cumulative_failures": folded("cumulative_failures|CFC"),
    "period_length": folded("period_length|interval_length"),
    "effort": folded("effort"),
}
CATEGORY_NAMES = _in_every_language("category")
DATE_NAMES = _in_every_language("date")
PERIOD_NAMES = _in_every_language("period")
FAILURE_COUNT_NAMES = frozenset(_in_every_language("failures"))
COUNT_NAMES = _in_every_language("count")
CUMULATIVE = re.compile("|".join(sorted(_in_every_language("cumulative"), key=len, reverse=True)))
LIST_FIELDS = tuple(field.key for field in ISSUE_FIELDS if field.kind is Kind.NAMES)  # Jira repeats their columns
TIME_FIELDS = tuple(field.key for field in ISSUE_FIELDS if field.kind is Kind.TIME)

BUG_TYPES = frozenset(_in_every_language("bug"))
OTHER_WORK = frozenset(_in_every_language("work"))
WISHES = frozenset(_in_every_language("wish"))
# A status may say both, as SourceForge's closed-duplicate does.
DISMISSED = frozenset(lead + word for word in _in_every_language("dismissed") for lead in ("", "closed", "resolved"))
CLOSED = frozenset(_in_every_language("closed"))
OPEN = frozenset(_in_every_language("open"))
UNRESOLVED = OPEN.union(_in_every_language("unresolved"))
NO_VALUE = frozenset(folded("-|--|---|null|None|NaN|n/a|unspecified|unknown"))
LANGUAGE_OF_CREATED = {fold(word): code for code, words in reversed(LANGUAGES.items()) for word in words["created"]}
KNOWN_WORDS = BUG_TYPES.union(
    *ISSUE_HEADERS.values(), DATE_NAMES, FAILURE_COUNT_NAMES, COUNT_NAMES, DISMISSED, UNRESOLVED, CLOSED
)
