"""The issues and log rows read from exports."""

from warehouse.issue_fields import ISSUE_FIELDS
from warehouse.tables.definition import PROJECT, Column, Keeps, Table

_FIELDS = tuple(Column(field.column, field.sql_type, field.meaning) for field in ISSUE_FIELDS)
_IN_FORMAT_1 = 9  # later fields go at the end, so that the released columns keep their positions

EVENTS = Table(
    "events",
    "The current state of each issue, and each row of a log or of dated counts. A field that the export lacks is null; "
    "one that it leaves blank is empty.",
    (
        PROJECT,
        Column("issue_id", "VARCHAR", "The tracker's id. Without one, @ and the creation time; in a log, the row."),
        Column("repository", "VARCHAR", "Where the id is unique, if the tracker numbers each repository from 1."),
        Column("created_at", "TIMESTAMPTZ", "When the issue was filed, or the period began. Null in an undated log."),
        Column("updated_at", "TIMESTAMPTZ", "When it last changed, or the period ended."),
        Column("is_failure", "BOOLEAN", "Whether it counts as a failure. In a log of counts: whether there were any."),
        Column("reason", "VARCHAR", "Why it does not count, such as 'type Task' or 'closed as Duplicate'."),
        *_FIELDS[:_IN_FORMAT_1],
        Column(
            "failure_time", "DOUBLE", "In a log of times: the failure's time; with is_failure false, the log's end."
        ),
        Column("period_end", "DOUBLE", "In a log of counts: the end of the period."),
        Column("failures", "BIGINT", "In a log of counts, or dated counts: failures in the period."),
        Column("effort", "DOUBLE", "In a log of counts: test effort in the period."),
        Column("time_precision", "BIGINT", "Seconds in one tick of the export's clock: 1, 60, or 86400 for dates."),
        Column("export", "VARCHAR", "The file or address that gave this state."),
        Column("export_hash", "VARCHAR", "A hash of that export's content at the time."),
        Column("read_with", "VARCHAR", "The time zone and other reading settings that it was read with."),
        Column("stored_at", "TIMESTAMPTZ", "When the project's events last changed."),
        Column("is_open", "BOOLEAN", "Whether it is still open. Null where the export does not tell."),
        Column("has_resolved_times", "BOOLEAN", "True if its export has resolved times, and otherwise null."),
        Column(
            "activities", "MAP(VARCHAR, DOUBLE)", "In a log of counts: each measure of test activity in the period."
        ),
        *_FIELDS[_IN_FORMAT_1:],
    ),
    Keeps.STATE,
)

INGESTS = Table(
    "ingests",
    "What the last ingest of each project saw, so that unchanged files are not parsed again.",
    (PROJECT, Column("memory", "VARCHAR", "As JSON.")),
    Keeps.PRIVATE,
)

TRACKER_PAGES = Table(
    "tracker_pages",
    "The pages of a tracker's unfinished reads, from which the next night goes on.",
    (
        PROJECT,
        Column("read", "VARCHAR", "The tracker, and the time that the read is from."),
        Column("number", "BIGINT", "The place of these pages in the read."),
        Column("part", "VARCHAR", "Their issues, and where the next page begins, as JSON."),
    ),
    Keeps.PRIVATE,
)

TABLES = (EVENTS, INGESTS, TRACKER_PAGES)
