"""File names, numbers and users' text."""

import json
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasks.notify.pages import page_name
from tasks.report.figures import rounded
from tasks.report.rendering import script_json, with_code
from tasks.wording import dates, numbers

NAMES = [
    "a",
    "A",
    "a.b",
    "a/b",
    "a-b",
    "a b",
    "../x",
    ".",
    "CON",
    "con",
    "lpt1",
    "é",
    "e",
    "🚀",
    "🐛",
    "x" * 200,
    "index",
]


def test_awkward_names_get_safe_files_that_differ_on_any_disk():
    files = [page_name(project, release) for project in NAMES for release in ("all", "All", "b", *NAMES)]
    assert len({name.lower() for name in files}) == len(files)
    for name in files:
        assert re.fullmatch(r"[a-z0-9][a-z0-9_.-]{,130}\.html", name) and ".." not in name
        assert name.split(".")[0] not in ("con", "lpt1")
    assert page_name("checkout") == "checkout.html"


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.sampled_from(["</script>", "<!--", "\\", '"', "\u2028", "&", "🚀"])).map("".join))
def test_any_text_survives_in_a_script(value):
    written = script_json({value: [value, math.nan]})
    assert "<" not in written and json.loads(written) == {value: [value, None]}


def test_a_message_gains_code_but_no_other_markup():
    assert with_code("Run `<b>` on <i>") == "Run <code>&lt;b&gt;</code> on &lt;i&gt;"


def test_rounding_keeps_significant_digits_at_every_scale():
    assert rounded([0, 0.000123456, -1.23456, 123456, 1.23456e20], 3) == [0, 0.000123, -1.23, 123000, 1.23e20]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (numbers.number(1234.5), "1,234"),
        (numbers.number(999.9, 4), "999.9"),
        (numbers.number(99.96, 2), "100"),
        (numbers.number(99.96), "100"),
        (numbers.number(-0.012345), "−0.0123"),
        (numbers.number(math.inf), "–"),
        (numbers.about(0.01), "0"),
        (numbers.about(5.67), "5.7"),
        (numbers.about(25.4), "25"),
        (numbers.fixed(-0.01), "0.0"),
        (numbers.span(1, True), "1 day"),
        (numbers.span(0.0625, True), "1.5 hours"),
        (numbers.span(1461, True), "4 years"),
        (numbers.span(0.3, False), "0.3 time units"),
        (
            dates.with_days("To 2026-03-01. Not x-2026-03-01, 2026-13-01."),
            "To 1 Mar 2026. Not x-2026-03-01, 2026-13-01.",
        ),
    ],
)
def test_wording(written, expected):
    assert written.replace("\xa0", " ") == expected
