"""What sets each tracker's exports apart. Everything else about them is read by the usual names."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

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
        {"project": ""},
        caps=(20, 100),
        numbers_per_project=True,
    ),
    Tracker(
        "GitHub",
        ("number|created_at",),
        {"project": "Repository|Repo"},
        caps=(30, 100, 1000),
        numbers_per_project=True,
        to_page=(r"//api\.github\.com/repos/(.*/)\d+$", r"//github.com/\1"),
    ),
    Tracker(
        "Linear",
        ("ID|Team|Cycle Number", "ID|Team|Title|Canceled", "identifier|createdAt"),
        {"project": "Team"},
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
        {"url": "link|self"},
        caps=(1000, 10_000),
        to_page=("/rest/(api|agile)/.*", "/browse/"),
    ),
    Tracker("YouTrack", ("Issue Id|Summary|Reporter", "idReadable"), {"url": ""}, caps=(500, 10_000)),
)


def recognise_tracker(names: Collection[str]) -> Tracker:
    """From a file's folded column names."""
    for tracker in TRACKERS:
        if any(all(name in names for name in folded(mark)) for mark in tracker.marks):
            return tracker
    return ANY_TABLE
