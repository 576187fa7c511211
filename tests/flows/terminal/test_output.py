import csv
import io
import json
from datetime import date

import pyarrow as pa
import pytest

from flows.terminal.output import print_rows
from warehouse.engine import connect

NAMES = ["=cmd|' /c calc'!A0", "@sum(1)", "-2+3", "-7", "[red]x[/] :smile:", "a\x1b[2Jb", 'comma, "quote"\nline']


def printed(capsys, output_format, **columns):
    print_rows(pa.table(columns), output_format)
    return capsys.readouterr().out


def test_csv_holds_no_formula(capsys):
    rows = list(csv.reader(io.StringIO(printed(capsys, "csv", name=NAMES, value=[-1.5] * len(NAMES)))))
    assert [row[0] for row in rows[1:]] == ["'" + name for name in NAMES[:3]] + NAMES[3:]
    assert {row[1] for row in rows[1:]} == {"-1.5"}


def test_json_is_exact_and_valid(capsys):
    assert [row["name"] for row in json.loads(printed(capsys, "json", name=NAMES))] == NAMES
    text = printed(capsys, "json", upper=[float("inf")], day=[date(2026, 1, 2)], none=[None])
    assert json.loads(text) == [{"upper": "inf", "day": "2026-01-02", "none": None}]


def test_a_table_shows_text_as_typed_and_no_escape_code(capsys):
    text = printed(capsys, "table", name=NAMES, long=["x" * 500] * len(NAMES))
    assert "[red]x[/] :smile:" in text
    assert "x" * 500 in text
    assert "\x1b" not in text


@pytest.mark.parametrize(
    "interval", ["3 days", "1 month -1 day 02:03:04.5", "-14 months", "100:00:00", "-00:00:10", "0 seconds"]
)
@pytest.mark.parametrize("output_format", ["table", "csv", "json"])
def test_an_interval_is_written_as_duckdb_writes_it(capsys, interval, output_format):
    with connect() as db:
        [(text,)] = db.execute("select ?::interval::varchar", [interval]).fetchall()
        rows = db.sql(f"select interval '{interval}' as own, [own] as listed, null::interval").to_arrow_table()
    print_rows(rows, output_format)
    assert capsys.readouterr().out.count(text) == 2
