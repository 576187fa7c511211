"""Trackers' own files, containers, sheets kept by hand, and damage that could pass for content."""

import io
import json
import zipfile

import openpyxl
import pytest

from flows.terminal.inspection import figures
from tests.support import DATA, needs_data
from tests.warehouse.exports import samples
from tests.warehouse.exports.results import created, failures, verdicts, warned
from tests.warehouse.exports.samples import CSV, SAMPLES, tarred, zipped
from tests.warehouse.exports.writers import workbook
from warehouse.errors import ExportError
from warehouse.exports.forms import archives, delimited
from warehouse.issues.survey import survey
from warehouse.settings import SourceSettings

HEADER = "Issue key,Summary,Issue Type,Created\n"
PAGES = "A-1,a,Bug,2024-03-01 10:00\n", "A-2,b,Bug,2024-03-02 10:00\n"


@pytest.mark.parametrize("name", SAMPLES)
def test_each_kind_is_read(read, name):
    content, tracker, count = SAMPLES[name]
    found = read(content)
    assert (found.exports[0][1].layout.tracker.name, figures(found)["failures"]) == (tracker, count)
    assert not found.warnings


@needs_data
def test_the_samples_of_what_people_have():
    folder = DATA / "more-exports"
    for name, known in json.loads((folder / "expected.json").read_text()).items():
        if "refused" in known:
            with pytest.raises(ExportError, match=f"(?i){known['cause']}"):
                survey(SourceSettings(source=name), folder)
        else:
            assert figures(survey(SourceSettings(source=name), folder))["failures"] == known["failures"], name


def test_an_export_of_other_work_has_no_failures(read):
    assert failures(read(samples.bitbucket(("task", "task")))) == []
    assert set(verdicts(read(samples.sourceforge("Patches"))).values()) == {"type Patches"}
    assert warned(read(samples.sourceforge("Tickets")), "all of it counts")


def test_two_trackers_of_one_sourceforge_project_number_apart(read):
    assert figures(read(samples.sourceforge(), samples.sourceforge("Patches")))["issues"] == 6


def test_jiras_excel_file_gives_links_and_its_total(read):
    found = read(samples.jira_excel().replace(">4<", ">9<"))
    assert found.content.issues.particulars["url"][0].as_py() == "https://a.b/browse/AB-1"
    assert warned(found, "4 of the 9 issues")


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("<html>\n<head><title>504 Gateway Time-out</title></head>\n</html>\n", "an HTML error page"),
        ('<!DOCTYPE html><html lang="en"><p>Oops, sorry, again</p></html>\n', "an HTML error page"),
        ('{"errorMessages":["Rate limit"],"errors":{}}\n', "an error reply"),
        ("upstream connect error or disconnect\n", "an error reply"),
        ("429 Too Many Requests\n", "an error reply"),
    ],
)
def test_an_error_page_is_refused_wherever_it_stands(refusal, page, words):
    first, second = (HEADER + rows for rows in PAGES)
    for content in (first + page + second, first + page + PAGES[1], first + second + page):
        assert words in refusal(content)
    assert refusal(page + first)


def test_other_text_between_a_trackers_pages_is_refused_unless_each_page_has_it(read, refusal):
    first, second = (HEADER + rows for rows in PAGES)
    assert "row 3: a line of other text" in refusal(f"{first}Something went wrong\n{second}")
    assert failures(read(f"{first}Exported on page 1\n{second}Exported on page 2\n")) == ["A-1", "A-2"]


def test_an_error_page_among_json_pages_is_named(refusal):
    assert "line 2: an HTML error page" in refusal('[{"created": "2024-03-01"}]\n<html>502</html>')


@pytest.mark.parametrize("quick_from", [0, 2**20])
def test_stray_quotes_do_not_swallow_rows(refusal, monkeypatch, quick_from):
    monkeypatch.setattr(delimited, "QUICK_FROM", quick_from)
    monkeypatch.setattr(delimited, "_HEAD", 70)
    rows = 'A-3,"Save fails,Bug,2024-03-03\nA-4,d,Bug,2024-03-04\nA-5,over 5",Bug,2024-03-05\n'
    assert "row 4: stray quotes make one row of 3 lines" in refusal(HEADER + "".join(PAGES) + rows)


@pytest.mark.parametrize(("name", "ids"), [("Ref", "7 8"), ("Bug #", "7 8"), ("Kennung", "QA-7 QA-8")])
def test_an_id_under_another_name_keeps_pages_from_counting_twice(read, name, ids):
    one, other = ids.split()
    assert failures(read(f"{name},created\n{one},2024-03-01\n{other},2024-03-01\n{other},2024-03-01\n")) == [one, other]
    assert failures(read(f"{name},created\n{one},2024-03-01\n", f"{name},created\n{other},2024-03-01\n")) == [
        one,
        other,
    ]


@pytest.mark.parametrize("name", ["Test case", "Ref"])
def test_a_column_that_only_looks_like_an_id_merges_nothing(read, name):
    assert len(failures(read(f"{name},title,created\nTC-1,a,2024-03-01\nTC-1,b,2024-03-01\nTC-1,c,2024-03-02\n"))) == 3


def test_rows_with_no_id_that_two_pages_share_count_once(read):
    assert len(failures(read("title,created\na,2024-03-01\nb,2024-03-01\ntitle,created\nb,2024-03-01\n"))) == 2


def test_an_issue_of_several_rows_counts_once(read):
    rows = [["ID", "Steps", "Date", "Status"], [1, "Open", "2024-03-01", "New"], ["", "2. Pay", "", ""]]
    assert failures(read(workbook([*rows, [2, "Pay", "2024-03-02", "New"]]))) == ["1", "2"]


def test_a_merged_date_is_that_of_each_of_its_rows(read):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    for row in (["ID", "Date"], [1, "2024-03-01"], [2]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(packed)
    assert created(read(packed.getvalue())) == ["2024-03-01 00:00:00"] * 2


def test_an_undated_issue_in_a_sheet_is_not_a_heading(refusal):
    assert "row 3: the creation date is empty" in refusal("ID,Title,Date,Status\n1,a,2024-03-01,New\n2,b,,New\n")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), "several exports, such as a.csv, b.csv"),
        (zipped({"a.csv": CSV, "b.csv": CSV[:-12]}), "in b.csv: row 5"),
        (zipped({"a.csv": "Updated\n2024-03-01\n"}), "In a.csv: it has no creation date"),
        (zipped({"inner": zipped({"a.csv": CSV})}), "an archive inside an archive"),
        (tarred({"a.csv": CSV, "b.csv": CSV})[:1100], "damaged, cut short"),
        (samples.ods([["x"]], repeated=16_000), "the workbook is damaged"),
    ],
    ids=range(6),
)
def test_an_archive_that_cannot_be_decided_is_refused(refusal, content, words):
    assert words in refusal(content)


def test_an_archive_has_limits(refusal, monkeypatch):
    monkeypatch.setattr(archives, "MOST_MEMBERS", 2)
    for pack in (zipped, tarred):
        assert "over the limit of" in refusal(pack(dict.fromkeys("abc", CSV)))
    monkeypatch.setattr(archives, "_ANY_RATIO_UP_TO", 0)
    assert "500 times its size" in refusal(zipped({"a.csv": b"\n" * 10**6}))


def test_a_members_name_or_link_leads_nowhere(read, refusal, tmp_path):
    (tmp_path / "private.csv").write_bytes(CSV)
    link = zipfile.ZipInfo("a.csv")
    link.external_attr = 0o120777 << 16
    assert "holds no export" in refusal(zipped({link: str(tmp_path / "private.csv")}))
    assert "holds no export" in refusal(tarred({}, {"a.csv": str(tmp_path / "private.csv")}))
    for pack in (zipped, tarred):
        assert len(failures(read(pack({str(tmp_path / "escaped.csv")[-99:]: CSV})))) == 2
    assert not (tmp_path / "escaped.csv").exists()


@pytest.mark.parametrize("key", ["extra", "description"])
def test_nesting_is_held_to_its_limit_also_where_nothing_is_read(read, refusal, key):
    def nested(levels):
        return f'[{{"created": "2024-03-01", "title": "\\" [[[ \\\\", "{key}": {"[" * levels}{"]" * levels}}}]'

    assert len(failures(read(nested(198)))) == 1
    assert "more than 200 levels" in refusal(nested(199))
