"""A survey's result, in plain values."""

from warehouse.exports.fields.instants import as_datetime


def values(column):
    return [column.values[code] for code in column.codes]


def verdicts(found):
    """By id: why the issue is left out, or None for a failure."""
    return dict(zip(found.content.issues.ids.to_pylist(), values(found.content.reasons), strict=True))


def failures(found):
    return list(found.history.issue_ids)


def created(found):
    return [f"{as_datetime(instant):%Y-%m-%d %H:%M:%S}" for instant in found.content.issues.created]


def warned(found, words):
    return any(words in warning for warning in found.warnings)
