"""Tables as spreadsheets and people leave them."""

from datetime import datetime

import pytest

from tests.warehouse.exports.results import created, failures, values, verdicts, warned
from tests.warehouse.exports.writers import workbook
from warehouse.exports.forms import delimited

HEADER = "Issue key,Issue Type,Summary,Created\n"
ROWS = ["A-1,Bug,Café,2024-03-01 10:00\n", "A-2,Task,b,2024-03-02 11:00\n", "A-3,Bug,c,2024-03-25 12:00\n"]
CLEAN = HEADER + "".join(ROWS)
UNTIDY = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", ", ")},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n")},
    "no last line end": CLEAN.rstrip(),
    "case and spaces": " ISSUE  KEY ,issue_type,Summary,created\xa0\n" + "".join(ROWS).replace("Bug", " BUG "),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Bugs, as of March\nCreated by the test team\n\n" + CLEAN,
    "empty rows": HEADER + ",,,\n  \n".join(ROWS),
    "notes": CLEAN + "\nTotal,3,,\nExported on 2 April 2024 by the test team\n",
    "header again": HEADER + ROWS[0] + "\ufeff" + HEADER + ROWS[1] + ROWS[2],
    "another header": HEADER + ROWS[0] + ROWS[1] + "Created,Labels,Issue Type,Issue key\n2024-03-25 12:00,,Bug,A-3\n",
    "text after a quote": CLEAN.replace(",b,", ',"Save" fails,'),
    "long cell": CLEAN.replace(",b,", ',"' + "log line\n" * 100_000 + '",'),
    "stray byte": CLEAN.replace("Café", "Çà été").encode().replace(b",b,", b",\xff,"),
    "full-width": CLEAN.replace("Created", "Created（UTC）").replace("2024-03-02", "２０２４-０３-０２"),
}


@pytest.fixture(params=["small", "large"])
def _either_reader(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(delimited, "QUICK_FROM", 0)


@pytest.mark.usefixtures("_either_reader")
@pytest.mark.parametrize("name", UNTIDY)
def test_an_untidy_file_reads_as_the_clean_one(read, name):
    found = read(UNTIDY[name])
    assert verdicts(found) == {"A-1": None, "A-2": "type Task", "A-3": None}
    assert created(found) == ["2024-03-01 10:00:00", "2024-03-02 11:00:00", "2024-03-25 12:00:00"]
    assert not found.warnings


@pytest.mark.usefixtures("_either_reader")
@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN + "A-4,Bug", "row 5: it has 2 cells where the header has 4"),
        (CLEAN + 'A-4,Bug,"half a sent', "row 5: a quoted cell is never closed"),
        (CLEAN + "A-4,Bug,d,2024-03-2", "row 5: the file stops in the middle of a date"),
        (CLEAN.replace(",b,", ",b,b,"), "row 3: it has 5 cells"),
        (CLEAN.replace(",b,", ',"b,'), "row 3: a quoted cell is never closed"),
        (CLEAN.replace("2024-03-02 11:00", ""), "row 3: the creation date is empty"),
        (CLEAN.replace("2024-03-02 11:00", "last week"), "row 3: 'last week', the time when it was created, is not"),
        (CLEAN.replace("03-02", "02-30"), "row 3: '2024-02-30 11:00'"),
        (CLEAN.replace("2024-03-02 11:00", "1-99999999999-24"), "row 3: '1-99999999999-24'"),
        ("created,title\n2024-03-01,a\n#VALUE!,b\n2024-03-02,c\n", "row 3: '#VALUE!'"),
        ("created\n2024-03-01\nask the team\n2024-03-02\n", "row 3: it has no readable creation date"),
    ],
)
def test_a_damaged_file_is_refused_by_row(refusal, content, words):
    assert f"export-1, {words}" in refusal(content)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,Updated\n1,2024-03-01\n", "no creation date. 'Updated' cannot stand in for it"),
        ("bug_id,changeddate\n1,2024-03-01\n", "no creation date. 'changeddate' cannot stand in"),
        ("Seen: when,Title\n2024-03-01,a\n", '`columns: {created: "Seen: when"}`'),
        ('"id,created";;\n"1,2024-03-01";;\n', "each whole row in one cell"),
        ("", "the file is empty"),
        ("<!DOCTYPE html><html><form>Log in</form>", "it is a login page"),
        ('<html><table id="issuetable">', "its table is never closed"),
        (b"%PDF-1.7", "it is not text"),
        (b"\x1f\x8b\x08\x00", "the gzip file is damaged"),
        (b"PK\x03\x04half", "the workbook or archive is damaged"),
        (b"PAR1half", "the Parquet file is damaged"),
    ],
)
def test_a_file_that_is_no_usable_export_says_what_it_lacks(refusal, content, words):
    assert words in refusal(content)


def test_no_message_repeats_a_title(refusal):
    title = "Checkout crashes whenever Maria pays twice"
    assert "Maria" not in refusal(f"id,created\n1,{title}\n") + refusal(f"{title},2024-03-01\n")


@pytest.mark.parametrize(
    ("encoding", "header", "bug", "dismissed"),
    [
        ("cp1252", "Clé de ticket,Type de ticket,Résolution,Création", "Bogue", "Doublon"),
        ("cp1252", "Clave de incidencia,Tipo de Incidencia,Resolución,Creada", "Error", "No se puede reproducir"),
        ("cp1252", "Chave da item,Tipo de item,Resolução,Criado", "Defeito", "Duplicado"),
        ("cp1250", "Klucz zgłoszenia,Typ zgłoszenia,Rozwiązanie,Utworzono", "Błąd", "Duplikat"),
        ("cp1251", "Ключ проблемы,Тип задачи,Решение,Создано", "Ошибка", "Дубликат"),
        ("cp932", "課題キー,課題タイプ,解決状況,作成日", "バグ", "重複"),
        ("cp949", "이슈 키,이슈 유형,해결책,생성일", "버그", "중복"),
        ("gbk", "问题关键字,问题类型,解决结果,创建日期", "缺陷", "无法重现"),
        ("big5", "#,追蹤標籤,解決方式,建立日期", "臭蟲", "重複"),
    ],
)
def test_other_languages_in_their_code_pages(read, encoding, header, bug, dismissed):
    text = f"{header}\n1,{bug},,2024-03-01\n2,{bug},{dismissed},2024-03-01\n3,Epic,,2024-03-01\n"
    for content in (text, text.encode(encoding)):
        assert verdicts(read(content)) == {"1": None, "2": f"closed as {dismissed}", "3": "type Epic"}


def test_a_guessed_encoding_is_told_and_the_setting_settles_it(read):
    content = "id,created,component\n1,2024-03-01,Ключ\n".encode("koi8_r")
    assert warned(read(content), "set `encoding:`")
    found = read(content, encoding="koi8_r")
    assert (values(found.content.issues["components"]), found.warnings) == ([("Ключ",)], ())


def test_columns_can_be_named_or_ignored(read, refusal):
    content = "Ref,Seen,Created,Kind,Type\nx1,2024-03-01,2020-01-01,Bug,Web\nx2,2024-03-02,2020-01-01,Wish,Web\n"
    found = read(content, columns={"id": "ref", "created": "Seen", "type": "Kind"})
    assert (failures(found), created(found)[0]) == (["x1"], "2024-03-01 00:00:00")
    assert len(failures(read(content, columns={"type": ""}))) == 2
    assert "'Sen', which the file does not have" in refusal(content, columns={"created": "Sen"})


@pytest.mark.parametrize(
    "content",
    [
        "created,Labels,Labels\n2024-03-01,ui,bug\n",
        "created,Labels,Labels.1\n2024-03-01,ui,bug\n",
        "created,labels/0/name,labels/0/color,labels/1/name\n2024-03-01,ui,red,bug\n",
        "created,labels\n2024-03-01,ui|bug\n",
        "created,labels\n2024-03-01,\"['ui', 'bug']\"\n",
    ],
)
def test_lists_as_scripts_flatten_them(read, content):
    assert values(read(content).content.issues["labels"]) == [("ui", "bug")]


def test_a_saved_workbook_has_plain_ids_and_no_notes(read):
    rows = [
        ["ID", "Created"],
        [10023.0, datetime(2024, 3, 1, 10)],
        ["10024.0", "2/Mar/24 9:30 PM"],
        [],
        ["Ask the team"],
    ]
    found = read(workbook([["Read me first"]], rows))
    assert (failures(found), created(found)) == (["10023", "10024"], ["2024-03-01 10:00:00", "2024-03-02 21:30:00"])


def test_a_second_sheet_of_issues_is_not_passed_over_in_silence(read):
    rows = [["ID", "Created"], [1, "2024-03-01"]]
    assert warned(read(workbook(rows, rows)), "Only the sheet 'Sheet1' was read, not 'Sheet2'")
