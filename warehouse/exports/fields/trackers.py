"""What sets each tracker's exports apart. Everything else about them is read by the usual names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from warehouse.exports.fields.vocabulary import CATEGORY_NAMES, ISSUE_HEADERS, LOG_HEADERS
from warehouse.exports.fields.words import folded


@dataclass(frozen=True)
class Tracker:
    name: str
    marks: tuple[str, ...] = ()  # it is this tracker when a file has every name of one of these lists
    columns: Mapping[str, str] = field(default_factory=dict)  # in place of the usual names of a field; "" for none
    caps: tuple[int, ...] = ()  # where its exports stop unless asked for more
    numbers_per_project: bool = False  # the same number may be used in several projects
    month_first: bool = False  # in English, with AM and PM, it writes the month first by default
    only_bugs: bool = False  # an export with no types or labels is still one of bugs
    to_page: tuple[str, str] | None = None  # a pattern in its links, and what to put there before the issue's id
    nested: Mapping[str, str] = field(default_factory=dict)  # in JSON and XML, a name for the value at `a.b|$page.c`
    elements: tuple[str, ...] = ()  # in XML, the `parent/tag` of an issue
    members: tuple[str, ...] = ()  # where its archive has the issues, the best first
    usual_order: tuple[str, ...] = ()  # the field of each of its default columns, which tells them in any language
    short_rows: bool = False  # a row ends after its last filled cell
    of_a_log: bool = False  # its rows are not issues


_CATEGORY = "|".join(CATEGORY_NAMES)
# Beside one of these, a `time` or a `day` is not that of another tool's log.
_ANCHOR_NAMES = (
    *ISSUE_HEADERS["created"],
    *LOG_HEADERS["failure_time"],
    *LOG_HEADERS["time_between_failures"],
    *LOG_HEADERS["period_end"],
)
_FEWEST_IN_PLACE = 4  # known names at their usual places, to trust the rest of the order
_JIRA_ID = "Issue id|Work item id|Vorgangs-ID|ID de ticket|ID de la incidencia|id"

MOVED = "Moved to another project"  # the resolution of an original that a tracker keeps beside its moved copy

ANY_TABLE = Tracker("Table of issues", caps=(1000, 10_000, 65_535, 1_048_575), numbers_per_project=True, only_bugs=True)
TEST_LOG = Tracker("Test log", of_a_log=True)
DATED_COUNTS = Tracker("Dated counts", of_a_log=True)
CASRE = Tracker("CASRE", of_a_log=True)
HANDBOOK = Tracker(
    "Handbook log",
    ("Failure Number|Time-To-Failure",),
    {"time_between_failures": "Time-To-Failure"},
    of_a_log=True,
)

TRACKERS = (
    Tracker(
        "MantisBT",
        ("Reproducibility|Category|Date Submitted", "reproducibility|view_state", "reproducibility|View Status"),
        {"component": _CATEGORY, "labels": "", "type": "", "url": "urlbase"},  # its tags are only topics
        only_bugs=True,
        to_page=("/?$", "/view.php?id="),
        nested={"urlbase": "$page.urlbase"},
        elements=("mantis/issue",),
        usual_order=(
            *("id", "project", "", "", "priority", "severity", "", "release", "component", "created"),
            *("", "", "", "", "updated", "", "status", "resolution", ""),
        ),
    ),
    Tracker(
        "Azure DevOps",
        ("Work Item Type|Title", "Work Item Type|State", "Work Item Type|Created Date"),
        {"resolution": "Resolved Reason|Reason"},
        caps=(20_000,),
        month_first=True,
        to_page=("(?i)/_apis/wit/workItems/.*", "/_workitems/edit/"),
    ),
    Tracker(
        "Bugzilla",
        ("Bug ID|Product", "Bug ID|bug_status", "Bug ID|Changed", "Bug ID|opendate", "creation_time|product"),
        {"labels": "", "url": "urlbase"},  # its Tags are private notes, and its URL is the reporter's
        caps=(500, 10_000),
        only_bugs=True,
        to_page=("/?$", "/show_bug.cgi?id="),
        nested={"urlbase": "$page.urlbase"},
        elements=("bugzilla/bug", "bugs/bug"),
    ),
    Tracker(
        "Issuezilla",
        ("issue_id|issue_status|creation_ts",),
        {"url": "urlbase"},
        to_page=("/?$", "/show_bug.cgi?id="),
        nested={"urlbase": "$page.urlbase"},
        elements=("issuezilla/issue",),
    ),
    Tracker(
        "Bitbucket",
        ("kind|created_on",),
        {"type": "kind", "url": "page_link", "project": ""},
        numbers_per_project=True,
        nested={"page_link": "links.html.href"},
        members=("db-1.0.json", "db-2.0.json"),
    ),
    Tracker(
        "SourceForge",
        ("ticket_num|created_date",),
        {"id": "ticket_num", "updated": "mod_date", "labels": ""},  # its labels are only topics
        numbers_per_project=True,
        nested={
            "type": "custom_fields._type|$page.tracker_config.options.mount_label",
            "project": "$page.tracker_config.options.mount_point",  # each of a project's trackers numbers from 1
            "priority": "custom_fields._priority",
            "milestone": "custom_fields._milestone",
        },
    ),
    Tracker(
        "Sentry",
        ("firstSeen|lastSeen", "firstSeen|culprit", "firstSeen|shortId", "firstSeen|permalink", "firstSeen|count"),
        {"id": "id|shortId", "updated": "lastSeen", "severity": "level", "type": "", "labels": ""},
        caps=(25, 100),
        only_bugs=True,
    ),
    Tracker(
        "Pivotal Tracker",
        ("Current State|Iteration", "Current State|Story Type", "Current State|Requested By"),
        {"type": "Story Type|Type", "pull_request": ""},  # its Pull Request is the one that fixes the story
        short_rows=True,
    ),
    Tracker(
        "GitLab",
        ("IID", "Issue ID|Author Username", "Issue ID|Confidential"),
        {"project": "", "stable_id": "id"},
        caps=(20, 100),
        nested={"labels": "label_links.label.title"},
        members=("tree/project/issues.ndjson",),
        numbers_per_project=True,
    ),
    Tracker(
        "GitHub",
        ("number|created_at",),
        {"project": "Repository|Repo", "stable_id": "databaseId|id"},
        caps=(30, 100, 1000),
        numbers_per_project=True,
        to_page=(r"//api\.github\.com/repos/(.*/)\d+$", r"//github.com/\1"),
    ),
    Tracker(
        "Linear",
        ("ID|Team|Cycle Number", "ID|Team|Title|Canceled", "identifier|createdAt"),
        {"project": "Team", "stable_id": "UUID|id"},
        caps=(250, 2000),
        to_page=("/issue/.*", "/issue/"),  # the rest of the link spells the title
    ),
    Tracker(
        "Redmine",
        (
            *("#|Tracker", "#|Subject", "#|Thema", "#|Sujet", "#|Asunto", "#|Título|Situação", "#|Тема", "#|題名"),
            *("#|主题", "#|제목", "tracker|created_on"),
        ),
        {"id": "#|id", "component": _CATEGORY, "url": ""},
        caps=(25, 100, 500),
        elements=("issues/issue",),
        month_first=True,
    ),
    Tracker(
        "Jira",
        (
            *("Issue key", "Work item key", "Summary|Issue Type", "key|issuetype", "key|summary|link"),
            *("Vorgangsschlüssel", "Clé de ticket", "Clave de incidencia", "Chave da item", "Klucz zgłoszenia"),
            *("Chiave ticket", "Ключ проблемы", "課題キー", "이슈 키", "问题关键字"),
        ),
        {"url": "link|self", "stable_id": _JIRA_ID},
        caps=(1000, 10_000),
        to_page=("/rest/(api|agile)/.*", "/browse/"),
        elements=("channel/item",),
    ),
    Tracker(
        "YouTrack",
        ("Issue Id|Summary|Reporter", "idReadable", "numberInProject"),
        {"url": "", "stable_id": "id", "project": "projectShortName|Project"},
        caps=(500, 10_000),
        numbers_per_project=True,
        elements=("issues/issue", "issueCompacts/issue", "/issue"),
    ),
    Tracker(
        "Rsrat log",
        ("time|fault", "time|indicator", "time|type"),
        {"period_length": "time", "failures": "fault", "failed_at_end": "indicator|type"},
        of_a_log=True,
    ),
    Tracker("Covariate log", ("day|fault",), {"period_end": "day", "failures": "fault"}, of_a_log=True),
    HANDBOOK,
)


def gitlab_resolution(record: Mapping[str, Any]) -> str:
    """GitLab has no such field, but marks an issue that it closed as moved or as a duplicate."""
    links = record["_links"] if isinstance(record.get("_links"), dict) else {}
    if record.get("moved_to_id"):
        return MOVED
    duplicate = links.get("closed_as_duplicate_of") or record.get("duplicated_to_id")
    return "Duplicate" if duplicate and record.get("state") == "closed" else ""


def recognise_tracker(places: Mapping[str, Sequence[int]]) -> tuple[Tracker, dict[str, tuple[int, ...]]]:
    """From where a file has each folded name. With it come the fields that only their place tells."""
    width = max((max(at) + 1 for at in places.values()), default=0)
    plainly_named = any(name in places for name in _ANCHOR_NAMES)
    for tracker in TRACKERS:
        if len(tracker.usual_order) == width:
            usual = {key: (at,) for at, key in enumerate(tracker.usual_order) if key}
            found = {key: [at for name in ISSUE_HEADERS[key] for at in places.get(name, ())] for key in usual}
            if sum(usual[key][0] in found[key] for key in usual) >= _FEWEST_IN_PLACE:
                return tracker, {key: at for key, at in usual.items() if not found[key] or at[0] in found[key]}
        marked = any(all(name in places for name in folded(mark)) for mark in tracker.marks)
        if marked and not (tracker.of_a_log and plainly_named):
            return tracker, {}
    return ANY_TABLE, {}
