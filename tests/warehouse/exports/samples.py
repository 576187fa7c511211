"""One small made-up file of each further kind, with the failures that it holds."""

import gzip
import io
import json
import struct
import tarfile
import zipfile

from tests.warehouse.exports.writers import elements, table, workbook

# Three bugs, of which one is a duplicate, and a task.
ISSUES = [(1, "Bug", "Fixed"), (2, "Bug", "Duplicate"), (3, "Task", "Fixed"), (4, "Bug", "")]
ROWS = [["ID", "Date", "Type", "Status"], *([n, f"2024-03-2{n}", kind, end] for n, kind, end in ISSUES)]
CSV = table("|".join(ROWS[0]), ROWS[1:])
RULE = "-" * 20


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name if isinstance(name, zipfile.ZipInfo) else zipfile.ZipInfo(name), content, 8)
    return packed.getvalue()


def tarred(members, links=()):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
        for name, target in dict(links).items():
            member = tarfile.TarInfo(name)
            member.type, member.linkname = tarfile.SYMTYPE, target
            archive.addfile(member)
    return packed.getvalue()


def ods(rows, repeated=1):
    cell = '<table:table-cell table:number-columns-repeated="{}" office:value-type="string"><text:p>{}</text:p></table:table-cell>'  # noqa: E501
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeated}">'
        f"{''.join(cell.format(repeated, value) for value in row)}</table:table-row>"
        for row in rows
    )
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Bugs">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def xls(rows):
    """A BIFF8 workbook of text cells, as the one stream of a compound file."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def begin(part):
        return record(0x809, struct.pack("<HHHHII", 0x600, part, 0, 0, 0, 0))

    def book(sheet_at):
        return begin(5) + record(0x85, struct.pack("<IHBB", sheet_at, 0, 4, 0) + b"Bugs") + record(0xA)

    def entry(name, kind, child, start, size):
        title = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", title, len(title), kind, 1, -1, -1, child, start, size)

    cells = (
        record(0x204, struct.pack("<HHHHB", down, across, 0, len(str(value)), 0) + str(value).encode())
        for down, row in enumerate(rows)
        for across, value in enumerate(row)
        if value != ""
    )
    stream = (book(len(book(0))) + begin(0x10) + b"".join(cells) + record(0xA)).ljust(4096, b"\0")
    header = struct.pack(
        "<8s16x5H6x9i", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    chain = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return (header + b"\0" * 4).ljust(512, b"\xff") + chain.ljust(512, b"\xff") + folder.ljust(512, b"\0") + stream


def jira_excel():
    rows = "".join(
        f'<tr data-issuekey="AB-{n}"><td>{kind}</td><td><a data-issue-key="AB-{n}" href="https://a.b/browse/AB-{n}">'
        f"AB-{n}</a></td><td><table><tr><td>a</td><td>b</td></tr></table></td><td><em>{end or 'Unresolved'}</em></td>"
        f"<td>2{n}/Mar/24 9:00&nbsp;AM</td></tr>\n"
        for n, kind, end in ISSUES
    )
    header = "".join(f"<th>\n{name}\n</th>" for name in ("Issue Type", "Key", "Summary", "Resolution", "Created"))
    return (
        '<html><body><table><tr><td colspan="5">Displaying <strong>4</strong> issues</td></tr></table>'
        f'<table id="issuetable"><tr>{header}</tr>{rows}</table></body></html>'
    )


def xml_spreadsheet():
    rows = "".join(
        "<Row>"
        + "".join(f'<Cell ss:Index="{at}"><Data>{v}</Data></Cell>' for at, v in enumerate(row, 2) if v)
        + "</Row>"
        for row in ROWS
    )
    return (
        '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">'
        f'<Worksheet ss:Name="Shop"><Table>{rows}</Table></Worksheet></Workbook>'
    )


def mantis(header, feature, duplicate):
    row = "{:07},shop,a,b,normal,{},,1.0,UI,2024-03-2{},,,,,2024-03-30,title,,{},"
    rows = [
        row.format(n, "crash" if kind == "Bug" else feature, n, end.replace("Duplicate", duplicate)).split(",")
        for n, kind, end in ISSUES
    ]
    return table(header, rows)


def sourceforge(name="Bugs"):
    tickets = [
        {"ticket_num": n, "created_date": f"2024-03-2{n} 10:00:00", "labels": ["ui"], "status": f"closed-{end}".lower()}
        for n, kind, end in ISSUES
        if kind == "Bug"
    ]
    return {"tickets": tickets, "tracker_config": {"options": {"mount_point": name.lower(), "mount_label": name}}}


def bitbucket(kinds=("bug", "task")):
    issues = [
        {"id": n, "kind": kinds[kind != "Bug"], "status": end.lower() or "new", "created_on": f"2024-03-2{n}T10:00:00Z"}
        for n, kind, end in ISSUES
    ]
    return {"comments": [{"id": 9, "created_on": "2024-04-01T10:00:00Z"}], "issues": issues}


GITLAB = "".join(
    json.dumps(
        {"iid": n, "created_at": f"2024-03-2{n}T10:00:00Z", "issue_type": "issue"}
        | {"label_links": [{"label": {"title": name.lower()}} for name in (kind, end) if name]}
    )
    + "\n"
    for n, kind, end in ISSUES
)
SENTRY = [{"id": str(n), "type": "error", "count": "40", "firstSeen": f"2024-03-2{n}T10:00:00Z"} for n in (1, 2)]
YOUTRACK = "".join(
    "<issue>"
    + "".join(
        f'<field name="{name}"><value>{value}</value></field>'
        for name, value in {"numberInProject": n, "Type": kind, "State": end, "created": 1711000000000 + n}.items()
    )
    + "</issue>"
    for n, kind, end in ISSUES
)
ISSUEZILLA = "".join(
    '<issue status_code="200">'
    + elements(issue_id=n, issue_status="NEW", issue_type="DEFECT" if kind == "Bug" else "PATCH", resolution=end)
    + elements(creation_ts=f"2024-03-2{n} 10:00:00")
    + "</issue>"
    for n, kind, end in ISSUES
)
PIVOTAL = (
    "Id,Title,Iteration,Type,Current State,Created at,Accepted at,Comment,Comment,Pull Request\n"
    '1,a,,bug,accepted,"Mar 21, 2024","Mar 22, 2024",x,y,https://a.b/pull/1\n'
    '2,b,,chore,started,"Mar 22, 2024",\n3,c,,bug,unstarted,"Mar 23, 2024",,x\n'
)
HAND_KEPT = [
    ["Project", "Shop", "Version", "1.0", "Date", "April"],
    ["Bug No", "Title", "Steps", "Type", "Date", "Status"],
    ["", "a short title", "", "<kind>", "dd/mm/yyyy", ""],
    ["UC01"],
    ["B1", "a", "1. Open", "UI", "21/03/2024", "Open"],
    ["Checkout"],
    ["B2", "b", "1. Pay", "Functional", "22/03/2024", "By design"],
    ["B3", "c", "1. Pay", "Functional", "23/03/2024", "Fixed"],
    ["B4"],
]
REVISIONS = [["Version", "Date", "Status"], ["1.0", "2024-01-05", "Draft"]]

# By name: the content, the tracker that it is told as, and its failures.
SAMPLES = {
    "daily counts": ("Date,Bugs\n2024-03-04,3\n2024-03-05,0\n2024-03-06,4\n", "Dated counts", 7),
    "monthly totals": ("Month;Cumulative defects\nJan 2024;3\nFeb 2024;3\nMar 2024;7\n", "Dated counts", 7),
    "Rsrat times": ("time,fault,type\n3,0,1\n0,0,1\n9,0,1\n5,0,0\n", "Rsrat log", 3),
    "Rsrat counts": ('"","time","fault"\n"1",31,4\n"2",30,0\n"3",31,3\n', "Rsrat log", 7),
    "SFRAT totals": (workbook([["CFC", "T"], [4, 0.5], [4, 1], [7, 2.5]]), "Test log", 7),
    "CASRE counts": ("Hours\n1\t4\t1.5\t1\n2\t0\t2\t0\n3\t3\t0.75\t1\n", "CASRE", 7),
    "CASRE times": ("Seconds\n1 3 1\n2 30 1\n3 113 2\n", "CASRE", 3),
    "Handbook": (
        f"X1\n--\n\n{RULE}\nColumn1: Time Interval\nColumn2: Number of Failures\n{RULE}\n\n 1\t4\n 2\t3\n",
        "Handbook log",
        7,
    ),
    "Handbook folded": (f"X2\n\n{RULE}\n T(i) C(i)   T(i) C(i)\n Days\n{RULE}\n 1 4   3 7\n 2 4\n", "Handbook log", 7),
    "MantisBT": (
        mantis("Номер|Проект|a|b|Приоритет|c|d|e|f|g|h|i|j|k|l|m|Состояние|Решение|n", "нововведение", "дубль"),
        "MantisBT",
        2,
    ),
    "Bitbucket": (bitbucket(), "Bitbucket", 2),
    "Bitbucket zip": (
        zipped({f"db-{n}.0.json": json.dumps(bitbucket()) for n in (1, 2)} | {"attachments/a.csv": CSV}),
        "Bitbucket",
        2,
    ),
    "GitLab": (GITLAB, "GitLab", 2),
    "GitLab tar": (
        tarred({f"./tree/project/{name}.ndjson": GITLAB.encode() for name in ("issues", "merge_requests")}),
        "GitLab",
        2,
    ),
    "Sentry": (SENTRY, "Sentry", 2),
    "Sentry wrapped": ({"timestamp": "2024-04-01T10:00:00Z", "errors": SENTRY}, "Sentry", 2),
    "SourceForge": (sourceforge(), "SourceForge", 2),
    "YouTrack": (f"<issues>{YOUTRACK}</issues>", "YouTrack", 2),
    "Issuezilla": (f"<issuezilla>{ISSUEZILLA}</issuezilla>", "Issuezilla", 2),
    "Pivotal": (PIVOTAL, "Pivotal Tracker", 2),
    "hand-kept": (workbook(REVISIONS, HAND_KEPT), "Table of issues", 2),
    "xls": (xls(ROWS), "Table of issues", 2),
    "ods": (ods(ROWS), "Table of issues", 2),
    "Jira Excel": (jira_excel(), "Jira", 2),
    "XML spreadsheet": (xml_spreadsheet(), "Table of issues", 2),
    "zip": (zipped({"readme.txt": "Our bugs", "__MACOSX/._a.csv": "x", "data/a.csv": CSV}), "Table of issues", 2),
    "tar.gz": (gzip.compress(tarred({"a.csv": CSV}), mtime=0), "Table of issues", 2),
}


def as_bytes(content):
    text = content if isinstance(content, str | bytes) else json.dumps(content)
    return text if isinstance(text, bytes) else text.encode()
