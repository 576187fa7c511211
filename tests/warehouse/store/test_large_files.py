import random

import pyarrow as pa
import pytest

from benchmarks.ingest import write_export
from warehouse import threads
from warehouse.errors import ExportError
from warehouse.exports.forms import delimited, regular_csv
from warehouse.issues.moves import end_differently
from warehouse.settings import SourceSettings
from warehouse.sources import files
from warehouse.store.database import Store
from warehouse.store.ingest import ingest

SETTINGS = SourceSettings(source=("shop.csv",))


def treat_all_as_large(monkeypatch):
    monkeypatch.setattr(delimited, "QUICK_FROM", 0)
    monkeypatch.setattr(regular_csv, "BLOCK", 2**14)
    monkeypatch.setattr(threads, "MANY_ROWS", 0)
    monkeypatch.setattr(files, "LARGE_FROM", 0)


def two_nights(folder):
    with Store() as store:
        for rows in (300, 200):
            write_export(folder / "shop.csv", rows)
            text = (folder / "shop.csv").read_text()
            (folder / "shop.csv").write_text(text if rows == 300 else text.replace("SHOP-", "WEB-"))
            done = ingest(store, "shop", SETTINGS, folder)
        return done.revision, done.warnings, store.query("select * exclude (stored_at) from events").to_pylist()


def test_the_quick_ways_store_the_same_events(tmp_path, monkeypatch):
    careful = two_nights(tmp_path)
    treat_all_as_large(monkeypatch)
    assert two_nights(tmp_path) == careful


def test_a_large_file_is_read_once_however_often_it_is_written_again(tmp_path, monkeypatch):
    treat_all_as_large(monkeypatch)
    names, real = [], files.read_export
    monkeypatch.setattr(files, "read_export", lambda path, name, rest: names.append(name) or real(path, name, rest))
    with Store() as store:
        for _ in range(2):
            write_export(tmp_path / "shop.csv", 50)
            assert ingest(store, "shop", SETTINGS, tmp_path).issues == 50
    assert names == ["shop.csv"]


def test_a_fault_in_a_large_file_names_its_row(tmp_path, monkeypatch):
    treat_all_as_large(monkeypatch)
    (tmp_path / "shop.csv").write_text("id,created\nA-1,2024-03-01\nA-2,2024-13-45\n")
    with Store() as store, pytest.raises(ExportError, match=r"shop\.csv, row 3"):
        ingest(store, "shop", SETTINGS, tmp_path)


def test_ids_are_told_apart_by_their_last_eight_bytes_alone():
    rng = random.Random(1)
    for _ in range(300):
        texts = ["".join(rng.choices("aaab", k=rng.randrange(12))) for _ in range(rng.randrange(1, 7))]
        expected = len({text[-8:] for text in texts[1:]}) == len(texts) - 1
        assert end_differently(pa.array(texts)[1:]) == expected
