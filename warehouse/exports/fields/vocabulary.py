"""The words of every language, folded for look-up, and the names that have no translation."""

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
    "effort": folded("effort"),
}
LIST_FIELDS = tuple(field.key for field in ISSUE_FIELDS if field.kind is Kind.NAMES)  # Jira repeats their columns
TIME_FIELDS = tuple(field.key for field in ISSUE_FIELDS if field.kind is Kind.TIME)

BUG_TYPES = frozenset(_in_every_language("bug"))
DISMISSED = frozenset(_in_every_language("dismissed"))
UNRESOLVED = frozenset(_in_every_language("unresolved"))
CLOSED = frozenset(_in_every_language("closed"))
OPEN = frozenset(_in_every_language("open"))
NO_VALUE = frozenset(folded("-|--|---|null|None|NaN|n/a|unspecified|unknown"))
LANGUAGE_OF_CREATED = {fold(word): code for code, words in reversed(LANGUAGES.items()) for word in words["created"]}
KNOWN_WORDS = frozenset().union(*ISSUE_HEADERS.values(), BUG_TYPES, DISMISSED, UNRESOLVED, OPEN, CLOSED)
