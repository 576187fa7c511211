import shutil

import pytest

from tasks.notify.pages import page_name
from tasks.report import write_report
from tests.release_cases import product, write_product
from tests.support import quick_night, write_portfolio

pytestmark = pytest.mark.slow


def test_a_retired_release_keeps_its_page_until_its_own_rows_change(tmp_path):
    def night(**added):
        releases = {name: [*days, *added.get(f"v{name.replace('.', '')}", ())] for name, days in product().items()}
        quick_night(write_portfolio(tmp_path, [write_product(tmp_path, releases)]))
        pages = write_report(tmp_path / "store").parent / "projects"
        return {name: (pages / page_name("app", name)).stat().st_mtime_ns for name in ("1.0", "2.0")}, pages

    first, pages = night()
    second, _ = night(v20=[0.5])
    assert second["1.0"] == first["1.0"] and second["2.0"] > first["2.0"]
    kept = {page.name: page.read_text() for page in pages.iterdir()}
    shutil.rmtree(pages.parent)
    write_report(tmp_path / "store")
    assert {page.name: page.read_text() for page in pages.iterdir()} == kept
    woken, _ = night(v20=[0.5], v10=[1])
    assert "41 failures" in (pages / page_name("app", "1.0")).read_text() and woken["1.0"] > second["1.0"]
