"""The manual's links lead somewhere, and it leaves out no page and no setting."""

import re
from typing import get_args

import pytest
from pydantic import BaseModel

from tasks.settings.portfolio import Portfolio
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_has_its_page_and_heading(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.is_file()
        assert not anchor or anchor in anchors(target)


def test_the_readme_links_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def keys_within(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield key
            yield from keys_within(field.annotation)
    for part in get_args(annotation):
        yield from keys_within(part)


def test_the_page_of_settings_names_every_key():
    keys = set(keys_within(Portfolio))
    assert {"cron", "may_remove", "kinds", "target_mtbf", "exclude_days"} <= keys
    assert keys - set(re.findall(r"`(\w+)[`:]", (ROOT / "docs/settings.md").read_text())) == set()
