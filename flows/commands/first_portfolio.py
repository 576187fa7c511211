"""The `portfolio.yaml` that `srgm init` writes."""

import os
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from flows.commands.reading_options import file_settings
from flows.terminal.inspection import figures
from warehouse.errors import ExportError, UserError
from warehouse.exports.fields.words import counted, tidy
from warehouse.issues.doubts import tally
from warehouse.issues.survey import Judged, Survey, survey
from warehouse.settings import SourceSettings, is_url, shown_source

_LONGEST_NAME = 100
_TOP = """\
# Settings for srgm. Paths are relative to this file. To use a line that starts with #, remove that sign.

warehouse: store  # the folder for the results
schedule: {cron: "0 2 * * *", timezone: UTC}  # when `srgm serve` runs the night

# Without a destination, alerts are still stored and shown. Try one with `srgm test-alert`.
# alerts: {urls: ["${SLACK_URL}"]}
"""


@dataclass(frozen=True)
class Draft:
    name: str
    sources: list[str]  # as the settings will have them
    summary: str
    fault: bool = False
    warnings: tuple[str, ...] = ()
    hints: tuple[tuple[str, Any, str], ...] = ()  # a key that may be wanted, a value, and what it does


def draft_projects(exports: Sequence[str], name: str | None, reading: Mapping[str, Any], home: Path) -> list[Draft]:
    if name is not None and not tidy(name):
        raise UserError("--name is empty. Give the project a name.")
    unique = list(dict.fromkeys(exports))
    drafts: dict[str, Draft] = {}
    for group in [unique] if name else [[export] for export in unique]:
        chosen = base = tidy(name or _name_of(group[0]))[:_LONGEST_NAME] or "project"
        for number in range(2, len(unique) + 1):
            if chosen not in drafts:
                break
            chosen = f"{base}-{number}"
        sources = [_seen_from(home, export) for export in group]
        try:
            found = survey(file_settings(SourceSettings, group, reading), Path())
        except ExportError as error:
            drafts[chosen] = Draft(chosen, sources, str(error), fault=True)
        else:
            hints = tuple(hint for hint in _hints(found) if hint[0] not in reading)
            drafts[chosen] = Draft(chosen, sources, _summary(found), warnings=found.warnings, hints=hints)
    return list(drafts.values())


def _name_of(export: str) -> str:
    path = PurePosixPath(shown_source(export)) if is_url(export) else Path(export)
    stem = re.sub(r"(?i)(\.[a-z]{3,7})?(\.gz)?$", "", path.name)
    return re.sub(r"[*?]", "", stem).strip("-_. ") or path.parent.name


def _seen_from(home: Path, export: str) -> str:
    """Relative where the export is near the settings, so that the two can move together."""
    if is_url(export) or export.startswith("~/"):
        return export
    path = Path(export).parent.resolve() / Path(export).name
    return Path(os.path.relpath(path, home)).as_posix() if path.is_relative_to(home.parent) else str(path)


def _summary(found: Survey) -> str:
    shown = figures(found)
    among = f" among {counted(shown['issues'], 'issue')}" if shown["kind"] == "tracker" else ""
    return f"{found.exports[0][1].layout.tracker.name}, {counted(shown['failures'], 'failure')}{among}."


def _hints(found: Survey) -> Iterator[tuple[str, Any, str]]:
    if not isinstance(found.content, Judged):
        yield "observed_until", figures(found)["observed_until"], "raise it if testing went on with no failure"
        return
    issues = found.content.issues
    if not all(export.zoned for _, export in found.exports):
        yield "timezone", "Europe/Berlin", "the export's times carry no zone; the default is UTC"
    for key, name in (("types", "issue_type"), ("labels", "labels")):
        if names := list(tally(issues[name][found.content.is_failure]) or tally(issues[name])):
            yield "failures", {key: names[: 3 if key == "types" else 1]}, f"the {key} that count"
            break
    if tally(issues["releases"]):
        yield "per_release", True, "also analyse each release on its own"
    yield "snapshot", True, "if each export is whole: deleted issues stop counting"


def portfolio_text(drafts: Sequence[Draft], reading: Mapping[str, Any]) -> str:
    lines = [_TOP]
    if reading:
        lines += ["defaults:  # for every project", *(f"  {_entry(*item)}" for item in reading.items()), ""]
    lines.append("projects:")
    for draft in drafts:
        for note in (draft.summary, *draft.warnings):
            lines += textwrap.wrap(_on_one_line(note), 110, initial_indent="  # ", subsequent_indent="  # ")
        lines.append(f"  - {_entry('name', draft.name)}")
        lines.append(f"    {_entry('source', draft.sources[0] if len(draft.sources) == 1 else draft.sources)}")
        lines += [f"    # {_entry(key, value)}  # {meaning}" for key, value, meaning in draft.hints]
        lines.append("")
    return "\n".join(lines)


def _on_one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _entry(key: str, value: Any) -> str:
    """On one line, quoted as YAML needs."""
    style = None if not isinstance(value, str) or value.isprintable() else '"'
    text = yaml.safe_dump([value], default_flow_style=True, default_style=style, allow_unicode=True, width=10**9)
    return f"{key}: {text.strip()[1:-1]}"
