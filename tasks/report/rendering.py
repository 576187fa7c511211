"""Templates, and data that is safe inside a page."""

import re
from collections.abc import MutableMapping
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup, escape
from pydantic_core import to_json

from tasks.notify.links import linked_issues
from tasks.notify.pages import page_name
from tasks.wording import backlog, logs, totals, verdicts
from tasks.wording.alerts import acknowledgement, issues_heading
from tasks.wording.dates import day, with_days
from tasks.wording.numbers import about, counted, fixed, number, parameters, percent, share, span
from tasks.wording.stages import stage_note
from warehouse.wording import TRENDS, trend_phrase

_WORDING = (about, counted, day, fixed, number, parameters, percent, share, span, stage_note, with_days)


def script_json(value: object) -> Markup:
    """JSON with no `<`, so that no text in it can end its script element. NaN and infinity become null."""
    return Markup(to_json(value, inf_nan_mode="null").replace(b"<", rb"\u003c").decode())


def with_code(message: str) -> Markup:
    """A message as text, with what it puts in `backticks` set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(message))))


class _Environment(jinja2.Environment):
    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        """Jinja's own ChainMap is slow to copy, and every include and import copies it."""
        return {**self.globals, **(d or {})}


@cache
def _environment() -> jinja2.Environment:
    environment = _Environment(
        loader=jinja2.PackageLoader("tasks.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        cache_size=-1,  # keep all of the few templates
    )
    environment.filters |= {each.__name__: each for each in _WORDING} | {
        "script_json": script_json,
        "with_code": with_code,
    }
    environment.globals |= {
        **{each.__name__: each for each in (acknowledgement, day, issues_heading, linked_issues, page_name)},
        "BACKLOG": backlog,
        "LOGS": logs,
        "TOTALS": totals,
        "trend_phrase": trend_phrase,
        "TRENDS": {verdict: words.capitalize() for verdict, words in TRENDS.items()},
        **{name: getattr(verdicts, name) for name in ("HEALTHS", "ALERT_HEALTHS", "DELIVERIES")},
    }
    return environment


def render(template: str, /, **values: Any) -> bytes:
    return _environment().get_template(template).render(values).encode()
