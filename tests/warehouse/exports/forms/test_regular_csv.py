import csv
import io
import random

import pytest

from warehouse.exports.fields.layout import recognise
from warehouse.exports.forms import delimited, regular_csv
from warehouse.settings import Columns

NAMES = ["Issue key", "Created", "Issue Type", "Labels", "Labels", "Description"]
TEXTS = ["", "plain", "Café", 'press "Pay"', "a, b", "two\nlines", '"\n"\n', "A-0,2024-01-01\r\nx"]


@pytest.fixture
def quick(tmp_path, monkeypatch):
    def quick(text, block=200, tall_cells=True):
        monkeypatch.setattr(regular_csv, "BLOCK", block)
        (tmp_path / "export").write_bytes(text if isinstance(text, bytes) else text.encode())
        return regular_csv.read_regular(tmp_path / "export", ",", recognise(NAMES, Columns()), tall_cells)

    return quick


def export(seed, line_end="\n", texts=TEXTS):
    choose, file = random.Random(seed).choice, io.StringIO()
    rows = [[f"A-{n}", f"2024-03-{n:02} 10:00", *(choose(texts) for _ in range(4))] for n in range(1, 30)]
    csv.writer(file, lineterminator=line_end).writerows([NAMES, *rows])
    return file.getvalue()


def as_lists(cells):
    return {field: column.to_pylist() for field, column in cells.columns.items()}, cells.numbers.tolist()


@pytest.mark.parametrize(("line_end", "texts"), [("\n", TEXTS), ("\r\n", TEXTS), ("\r", TEXTS[:5])])
@pytest.mark.parametrize("ended", [True, False])
def test_blocks_of_any_size_give_what_the_careful_reader_does(quick, tmp_path, line_end, texts, ended):
    for seed, block in enumerate([*range(150, 160), 10_000]):
        text = export(seed, line_end, texts)
        cells = quick(text if ended else text.removesuffix(line_end), block)
        assert as_lists(cells) == as_lists(delimited.read_delimited(tmp_path / "export", "utf-8", Columns()))


def test_a_stray_quote_never_lets_a_block_end_inside_a_cell(quick, tmp_path):
    """After the first stray quote, the cell's own line break looks like the end of a row."""
    rows = ['A-1,2024-03-01 10:00,Bug,,,5" disk', 'A-2,2024-03-02 10:00,Bug,,,"see\nA-9,2024-03-09 10:00,Bug,,,it"']
    text = "\n".join([",".join(NAMES), *rows, 'A-3,2024-03-03 10:00,Bug,,,3" disk\n'])
    read = [quick(text, block) for block in range(60, len(text) + 1)]
    assert {tuple(cells.columns["id"].to_pylist()) for cells in read if cells} == {("A-1", "A-2", "A-3")}


@pytest.mark.parametrize(
    "last",
    [
        b'A-30,2024-03-30 10:00,Bug,,,"never closed\n',
        b'A-30,2024-03-30 10:00,5" disk,,,"never closed\n',
        b"A-30,2024-03-30\n",
        b"Total,,29,,,\n",
        b"A-30,2024-03-30 10:00,\xff,,,\n",
        b"A-30,2024-03-30 10:00,Bug,,," + b"long " * 100,
    ],
)
def test_an_irregular_row_in_a_later_block_is_left_to_the_careful_reader(quick, last):
    assert quick(export(1).encode() + last) is None


def test_a_tall_cell_is_doubted_in_a_file_that_begins_with_none(quick):
    text = export(1, texts=TEXTS[:5])
    assert quick(text, tall_cells=False)
    assert quick(text + 'A-30,2024-03-30 10:00,Bug,,,"two\nlines"\n', tall_cells=False) is None
