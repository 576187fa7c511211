"""What sets each tracker's exports apart. Everything else about them is read by the usual names."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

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
    to_page: tuple[str, str] | None = None  # a pattern in its links, and what to put there before the id


_REDMINE_CATEGORY = (
    "Category|Kategorie|Catégorie|Categoría|Kategoria|Kategori|Luokka|Категория|Категорія|カテゴリ|범주|类别|分類"
)
_JIRA_ID = "Issue id|Work item id|Vorgangs-ID|ID de ticket|ID de la incidencia|id"

MOVED = "Moved to another project"  # the resolution of an original that a tracker keeps beside its moved copy

ANY_TABLE = Tracker("Table of issues", caps=(1000, 10_000, 65_535, 1_048_575), numbers_per_project=True, only_bugs=True)
TEST_LOG = Tracker("Test log")

TRACKERS = (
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
    ),
    Tracker(
        "GitLab",
        ("IID", "Issue ID|Author Username", "Issue ID|Confidential"),
        {"project": "", "stable_id": "id"},
        caps=(20, 100),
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
        {"id": "#|id", "component": _REDMINE_CATEGORY, "url": ""},
        caps=(25, 100, 500),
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
    ),
    Tracker(
        "YouTrack", ("Issue Id|Summary|Reporter", "idReadable"), {"url": "", "stable_id": "id"}, caps=(500, 10_000)
    ),
)


def gitlab_resolution(record: Mapping[str, Any]) -> str:
    """GitLab has no such field, but marks an issue that it closed as moved or as a duplicate."""
    links = record["_links"] if isinstance(record.get("_links"), dict) else {}
    if record.get("moved_to_id"):
        return MOVED
    duplicate = links.get("closed_as_duplicate_of") or record.get("duplicated_to_id")
    return "Duplicate" if duplicate and record.get("state") == "closed" else ""


def recognise_tracker(names: Collection[str]) -> Tracker:
    """From a file's folded column names."""
    for tracker in TRACKERS:
        if any(all(name in names for name in folded(mark)) for mark in tracker.marks):
            return tracker
    return ANY_TABLE
