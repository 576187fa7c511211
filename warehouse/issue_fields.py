"""The fields that describe an issue. One entry here reads a field from every form, merges it, and brings it to SQL.

The id and the created and updated times are not among them: they decide which rows are one issue, and which is newest.
"""

from dataclasses import dataclass
from enum import Enum, auto


class Kind(Enum):
    NAME = auto()  # one of few values
    NAMES = auto()  # a list of them
    TIME = auto()
    LINK = auto()  # kept only if it is http(s)
    ID = auto()


class Merge(Enum):
    """Which value stands when several exports have the issue."""

    NEWEST = auto()  # that of the newest export with such a column, even if it is blank there
    NEWEST_FILLED = auto()  # a blank replaces nothing. The only rule for a time, a link or an id, whose blank is a null


@dataclass(frozen=True)
class IssueField:
    key: str  # in `columns:`, and in exports/fields/languages.toml, which may give it more headers
    column: str  # of `events`
    kind: Kind
    meaning: str
    headers: tuple[str, ...]  # where a file has several, the earliest is read
    merge: Merge = Merge.NEWEST

    @property
    def sql_type(self) -> str:
        return {Kind.NAMES: "VARCHAR[]", Kind.TIME: "TIMESTAMPTZ"}.get(self.kind, "VARCHAR")


# A new one goes last, as its column then does.
ISSUE_FIELDS = (
    IssueField(
        "project",
        "tracker_project",
        Kind.NAME,
        "Its project, product or repository in the tracker.",
        ("Project key", "Repository"),
    ),
    IssueField("type", "issue_type", Kind.NAME, "Its type, such as Bug.", ("Issue Type", "Work Item Type")),
    IssueField("status", "status", Kind.NAME, "Its status or state.", ("Status", "State")),
    IssueField("resolution", "resolution", Kind.NAME, "How it was closed. Empty while it is open.", ("Resolution",)),
    IssueField("priority", "priority", Kind.NAME, "Its priority.", ("Priority",)),
    IssueField("severity", "severity", Kind.NAME, "Its severity.", ("Severity",)),
    IssueField("labels", "labels", Kind.NAMES, "Its labels or tags.", ("Labels", "Label")),
    IssueField("component", "components", Kind.NAMES, "Its components.", ("Component/s", "Component")),
    IssueField(
        "release",
        "releases",
        Kind.NAMES,
        "The versions that it affects, or else its milestone.",
        ("Affects Version/s", "Affects version"),
    ),
    IssueField(
        "resolved",
        "resolved_at",
        Kind.TIME,
        "When it was resolved or closed. Null while it is open, and where the export does not say: see is_open.",
        ("Resolved", "Resolution date"),
        Merge.NEWEST_FILLED,
    ),
    IssueField(
        "url",
        "url",
        Kind.LINK,
        "Its page in the tracker, if the export gives an http(s) link.",
        ("html_url", "web_url", "Permalink", "Issue URL", "URL"),
        Merge.NEWEST_FILLED,
    ),
    IssueField(
        "stable_id",
        "stable_id",
        Kind.ID,
        "The tracker's inner id, which stays when issue_id changes with a move or a renaming.",
        (),  # only a tracker's own declaration names it: elsewhere a second id may be a row number
        Merge.NEWEST_FILLED,
    ),
)
