"""The words of every language, folded for look-up, and the names that have no translation."""

from warehouse.exports.fields.languages import LANGUAGES
from warehouse.exports.fields.words import folded

_TRANSLATED = "id created updated type status resolution priority labels component release milestone project"


def _in_every_language(meaning: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(word for language in LANGUAGES for word in folded(getattr(language, meaning))))


# For each field, the column names that stand for it. Where a file has several, the earliest is read.
ISSUE_FIELDS = {field: _in_every_language(field) for field in _TRANSLATED.split()} | {
    "severity": folded("Severity|bug_severity"),
    "url": folded("html_url|web_url|URL"),
    "pull_request": folded("pull_request|is_pull_request|pull_request.url|pull_request.html_url"),
}
LOG_FIELDS = {
    "failure_time": folded("failure_time|failure_times|FT"),
    "time_between_failures": folded("time_between_failures|time_between_failure|interfailure_time|TBF|IF"),
    "period_end": folded("period_end|T"),
    "failures": folded("failures|failure_count|FC|number_of_failures|defect_count|bug_count|count"),
    "effort": folded("effort"),
}
LIST_FIELDS = ("labels", "component", "release")  # Jira repeats the column for each item

BUG_TYPES = frozenset(_in_every_language("bug"))
DISMISSED = frozenset(_in_every_language("dismissed"))
UNRESOLVED = frozenset(_in_every_language("unresolved"))
CLOSED = frozenset(_in_every_language("closed"))
OPEN = frozenset(folded("Open|Opened|New|Reopened|To Do|Backlog|Triage|In Progress|Active|Assigned|Unconfirmed"))
NO_VALUE = frozenset(folded("-|--|---|null|None|NaN|n/a|unspecified|unknown"))
LANGUAGE_OF_CREATED = {word: language.code for language in reversed(LANGUAGES) for word in folded(language.created)}
KNOWN_WORDS = frozenset(
    {word for words in ISSUE_FIELDS.values() for word in words} | BUG_TYPES | DISMISSED | UNRESOLVED | CLOSED
)
