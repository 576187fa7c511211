"""Simulated issues, written as each tracker exports them."""

import csv
import io
import json
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from xml.sax.saxutils import escape

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

PIECES = ["fails", '"Save"', "a,b", "x;y", "\n", "\t", "<b>&", "é", "日本語", "bug", "2020-01-01", "#1", "\\", "'", " "]
FAR_WEST = timezone(timedelta(hours=-7))


@dataclass(frozen=True)
class Issue:
    number: int
    created: datetime
    bug: bool
    duplicate: bool
    release: str
    title: str

    @property
    def type(self):
        return "Bug" if self.bug else "Task"

    @property
    def labels(self):
        return ["ui", *["kind/bug"] * self.bug, *["duplicate"] * self.duplicate]

    @property
    def resolution(self):
        return "Duplicate" if self.duplicate else "Fixed"

    def at(self, pattern="%Y-%m-%dT%H:%M:%SZ", zone=UTC):
        return self.created.astimezone(zone).strftime(pattern)


def random_issues(rng):
    """The first is filed on a 25th, which settles the order of day and month."""
    start = datetime(2021, 3, 25, 13, 7, tzinfo=UTC)
    return [
        Issue(
            number,
            start + timedelta(minutes=rng.randrange(10**6) * bool(index)),
            index == 0 or rng.random() < 0.6,
            rng.random() < 0.2,
            rng.choice(["1.1", "1.10", "Spring release"]),
            "".join(rng.choices(PIECES, k=rng.randrange(7))),
        )
        for index, number in enumerate(rng.sample(range(1, 9999), rng.randint(1, 25)))
    ]


def table(header, rows, separator=",", encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **dialect).writerows([header.split("|"), *rows])
    return text.getvalue().encode(encoding, "replace")


def workbook(*sheets, hidden=()):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Sheet{number + 1}")
        sheet.sheet_state = "hidden" if number in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(packed)
    return packed.getvalue()


def parquet(rows):
    packed = io.BytesIO()
    pq.write_table(pa.Table.from_pylist(rows), packed)
    return packed.getvalue()


def elements(**values):
    return "".join(f"<{tag}>{escape(str(value))}</{tag}>" for tag, value in values.items())


def jira_csv(issues):
    header = (
        "Summary|Issue key|Issue id|Issue Type|Resolution|Created|Affects Version/s|Affects Version/s|Fix Version/s"
    )
    return table(
        header,
        [
            [i.title, f"AB-{i.number}", 7, i.type, i.resolution, i.at("%d/%b/%y %I:%M %p"), "", i.release, "9"]
            for i in issues
        ],
    )


def jira_german(issues):
    header = "Zusammenfassung|Vorgangsschlüssel|Vorgangstyp|Lösung|Erstellt|Betrifft Version(en)"
    rows = [
        [i.title, f"AB-{i.number}", ("Aufgabe", "Fehler")[i.bug], ("Fertig", "Duplikat")[i.duplicate]] for i in issues
    ]
    return table(
        header, [[*row, i.at("%d.%m.%Y %H:%M"), i.release] for row, i in zip(rows, issues, strict=True)], ";", "cp1252"
    )


def jira_json(issues):
    def fields(i):
        named = {"issuetype": {"name": i.type}, "resolution": {"name": i.resolution}, "versions": [{"name": i.release}]}
        return named | {"summary": i.title, "created": i.at("%Y-%m-%dT%H:%M:%S.000%z", FAR_WEST)}

    return {"total": len(issues), "issues": [{"id": "7", "key": f"AB-{i.number}", "fields": fields(i)} for i in issues]}


def jira_xml(issues):
    items = [
        elements(title=i.title, key=f"AB-{i.number}", summary=i.title, link="", type=i.type, resolution=i.resolution)
        + elements(created=i.at("%a, %d %b %Y %H:%M:%S %z", FAR_WEST), version=i.release, fixVersion="9")
        for i in issues
    ]
    return f'<!-- RSS -->\n<rss version="0.92"><channel><item>{"</item><item>".join(items)}</item></channel></rss>'


def _github_records(issues):
    records = [
        {"id": 7, "number": i.number, "title": i.title, "created_at": i.at(), "pull_request": None}
        | {"labels": [{"name": name} for name in i.labels], "milestone": {"title": i.release, "number": 3}}
        for i in issues
    ]
    return [*records, records[0], records[0] | {"number": 10_000, "pull_request": {"url": "pulls/10000"}}]


def github_pages(issues):
    records = _github_records(issues)
    return json.dumps(records[:2]) + json.dumps(records[2:], indent=1)


def github_slurped(issues):
    return [[record] for record in _github_records(issues)]


def github_lines(issues):
    return "".join(json.dumps(record) + "\n" for record in _github_records(issues))


def github_cli(issues):
    return [
        {"number": i.number, "createdAt": i.at(), "labels": [{"name": "bug"}] * i.bug, "title": i.title}
        | {"stateReason": ("NOT_PLANNED", "DUPLICATE")[i.duplicate], "milestone": {"title": i.release}}
        for i in issues
    ]


def github_flattened(issues):
    rows = [
        [
            i.number,
            i.at(),
            [{"id": 1, "name": name, "description": "Like a bug"} for name in i.labels],
            {"title": i.release},
        ]
        for i in issues
    ]
    return table("number|created_at|labels|milestone", rows)


def gitlab_csv(issues):
    rows = [[i.title, 7, i.number, "Issue", i.at("%Y-%m-%d %H:%M:%S"), i.release, ",".join(i.labels)] for i in issues]
    return table("Title|ID|IID|Type|Created At (UTC)|Milestone|Labels", rows)


def gitlab_json(issues):
    return [
        {"id": 7, "iid": i.number, "type": "ISSUE", "title": i.title, "created_at": i.at("%Y-%m-%dT%H:%M:%S.000Z")}
        | {"labels": i.labels, "milestone": {"title": i.release}, "severity": "UNKNOWN"}
        for i in issues
    ]


def _severity(issue):
    return "major" if issue.bug else "enhancement"


def bugzilla_csv(issues):
    rows = [
        [
            i.number,
            "Web",
            ("---", "DUPLICATE")[i.duplicate],
            i.title,
            i.at("%Y-%m-%d %H:%M:%S"),
            _severity(i),
            i.release,
        ]
        for i in issues
    ]
    return table(
        "bug_id|product|resolution|short_desc|opendate|bug_severity|version", rows, quoting=csv.QUOTE_NONNUMERIC
    )


def bugzilla_json(issues):
    bugs = [
        {"id": i.number, "product": "Web", "creation_time": i.at(), "severity": _severity(i), "summary": i.title}
        | {"resolution": i.resolution.upper(), "version": i.release, "keywords": ["crash"]}
        for i in issues
    ]
    return {"bugs": bugs, "faults": []}


def bugzilla_xml(issues):
    bugs = [
        elements(bug_id=i.number, creation_ts=i.at("%Y-%m-%d %H:%M PDT", FAR_WEST), short_desc=i.title, product="Web")
        + elements(version=i.release, resolution=i.resolution.upper(), bug_severity=_severity(i))
        for i in issues
    ]
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE bugzilla SYSTEM "bugzilla.dtd">\n'
    return f"{head}<bugzilla><bug>{'</bug><bug>'.join(bugs)}</bug></bugzilla>"


def redmine_csv(issues):
    rows = [
        [i.number, i.type, ("New", "Duplicate")[i.duplicate], i.title, i.release, i.at("%m/%d/%Y %I:%M %p")]
        for i in issues
    ]
    return table("#|Tracker|Status|Subject|Target version|Created", rows)


def redmine_japanese(issues):
    rows = [
        [i.number, ("機能", "バグ")[i.bug], ("新規", "重複")[i.duplicate], i.title, i.release, i.at("%Y/%m/%d %H:%M")]
        for i in issues
    ]
    return table("#|トラッカー|ステータス|題名|対象バージョン|作成日", rows, encoding="cp932")


def redmine_json(issues):
    records = [
        {"id": i.number, "tracker": {"id": 1, "name": i.type}, "status": {"name": ("New", "Duplicate")[i.duplicate]}}
        | {"subject": i.title, "fixed_version": {"name": i.release}, "created_on": i.at()}
        for i in issues
    ]
    return {"issues": records, "total_count": len(issues), "offset": 0, "limit": 100}


def azure_csv(issues):
    rows = [[i.number, i.type, i.title, i.resolution, i.at("%m/%d/%Y %I:%M:%S %p"), i.release] for i in issues]
    return table(
        "ID|Work Item Type|Title|Reason|Created Date|Found In", rows, encoding="utf-8-sig", quoting=csv.QUOTE_ALL
    )


def azure_workbook(issues):
    rows = [[float(i.number), i.type, i.title, i.resolution, i.created.replace(tzinfo=None), i.release] for i in issues]
    header = ["ID", "Work Item Type", "Title", "Reason", "Created Date", "Found In"]
    banner = ["Project: Shop    Query: All bugs    List type: Flat"]
    return workbook(
        [header, [1, "Bug", "", "", "2001-01-01"]], [banner, header, *rows, [], ["Sent on Monday"]], hidden=[0]
    )


def linear_csv(issues):
    stamp = "%a %b %d %Y %H:%M:%S GMT+0000 (GMT)"
    rows = [[f"AB-{i.number}", "Web", i.title, ", ".join(i.labels), 1, i.at(stamp), i.release] for i in issues]
    return table("ID|Team|Title|Labels|Cycle Number|Created|Project Milestone", rows)


def youtrack_csv(issues):
    rows = [
        [f"AB-{i.number}", i.title, "x", i.at("%A, %B %d, %Y %I:%M:%S %p UTC"), i.type, i.resolution, i.release]
        for i in issues
    ]
    return table("Issue Id|Summary|Reporter|Created|Type|State|Affected versions", rows)


def _plain(issues, stamp):
    return [
        {"id": i.number, "reported": stamp(i), "type": i.type, "resolution": i.resolution, "version": i.release}
        for i in issues
    ]


def plain_tsv(issues):
    rows = [record.values() for record in _plain(issues, Issue.at)]
    return table("ID|Date reported|Type|Resolution|Version", rows, "\t", "utf-16")


def plain_parquet(issues):
    return parquet(_plain(issues, lambda issue: issue.created.astimezone(FAR_WEST)))


def plain_json_by_column(issues):
    records = _plain(issues, lambda issue: int(issue.created.timestamp() * 1000))
    return {name: {str(row): record[name] for row, record in enumerate(records)} for name in records[0]}


def plain_json_split(issues):
    records = _plain(issues, Issue.at)
    return {"columns": list(records[0]), "data": [list(record.values()) for record in records]}


FORMS = {
    "Jira": (jira_csv, jira_german, jira_json, jira_xml),
    "GitHub": (github_pages, github_slurped, github_lines, github_cli, github_flattened),
    "GitLab": (gitlab_csv, gitlab_json),
    "Bugzilla": (bugzilla_csv, bugzilla_json, bugzilla_xml),
    "Redmine": (redmine_csv, redmine_japanese, redmine_json),
    "Azure DevOps": (azure_csv, azure_workbook),
    "Linear": (linear_csv,),
    "YouTrack": (youtrack_csv,),
    "Table of issues": (plain_tsv, plain_parquet, plain_json_by_column, plain_json_split),
}
