"""The `portfolio.yaml` that `srgm init` writes."""

import os
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from flows.commands.addresses import Site, site_at
from flows.commands.reading_options import SIGN_IN, SignIn, checked_settings
from flows.terminal.inspection import figures
from warehouse.errors import ExportError, UserError
from warehouse.exports.fields.words import counted, tidy
from warehouse.history import DatedCounts
from warehouse.issues.doubts import tally
from warehouse.issues.judged import Judged, Survey
from warehouse.issues.survey import survey
from warehouse.settings import SourceSettings, is_url, shown_source
from warehouse.sources.trackers.locating import may_be_a_page

MOST_TRIED = 25  # projects of one address. Trying hundreds would take minutes, and the first night does that anyway
_LONGEST_NAME = 100
_PER_RELEASE = ("per_release", True, "also analyse each release on its own")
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
    origin: Mapping[str, Any]  # `source` or `tracker`, as the settings will have it
    summary: str
    fault: bool = False
    warnings: tuple[str, ...] = ()
    hints: tuple[tuple[str, Any, str], ...] = ()  # a key that may be wanted, a value, and what it does


def draft_projects(
    given: Sequence[str], name: str | None, reading: Mapping[str, Any], home: Path
) -> tuple[list[Draft], list[str]]:
    """Also what the user should know about each tracker's token."""
    if name is not None and not tidy(name):
        raise UserError("--name is empty. Give the project a name.")
    sign_in: SignIn = reading[SIGN_IN]
    sign_in.check(given)
    drafts, notes, exports = list[Draft](), list[str](), list[str]()
    for source in dict.fromkeys(given):
        if is_url(source) and (site := site_at(source, sign_in, ask=True)):
            checked_settings(SourceSettings, reading, source=source)
            drafts += _of_tracker(site)
            notes += _token_notes(site)
        else:
            exports.append(source)
    drafts = list({repr(draft.origin): draft for draft in drafts}.values())  # a group's address may repeat a project
    groups = [exports] if name and exports else [[export] for export in exports]
    drafts += [_of_exports(group, reading, home) for group in groups]
    if name and len(drafts) > 1:
        raise UserError(f"--name makes one project, but these are {len(drafts):,}. Leave it out.")
    return _named_apart(drafts, name), list(dict.fromkeys(notes))


def _named_apart(drafts: Sequence[Draft], name: str | None) -> list[Draft]:
    named: dict[str, Draft] = {}
    for draft in drafts:
        base = tidy(name or draft.name)[:_LONGEST_NAME] or "project"
        chosen = next(each for each in chain([base], (f"{base}-{n}" for n in count(2))) if each not in named)
        named[chosen] = replace(draft, name=chosen)
    return list(named.values())


def _of_tracker(site: Site) -> Iterator[Draft]:
    for number, project in enumerate(site.projects()):
        name, given = project.project.rpartition("/")[2].lower(), project.model_dump(exclude_defaults=True)
        origin = {"tracker": {key: given[key] for key in ("kind", "url", "project")} | given}  # those first
        draft = Draft(name, origin, f"{site.connector.title}; not tried yet.", hints=(_PER_RELEASE,))
        if number < MOST_TRIED:
            try:
                warnings = () if site.has_issues(project) else ("It shows no issues.",)
            except ExportError as error:
                draft = replace(draft, summary=str(error), fault=True)
            else:
                how = "read with the token" if site.has_token else "public issues only"
                draft = replace(draft, summary=f"{site.connector.title}, {how}.", warnings=warnings)
        yield draft


def _token_notes(site: Site) -> Iterator[str]:
    if not site.has_token:
        yield f"Private issues need a token. {site.token_advice} Add --force to replace these settings."
    if site.typed_token:
        yield f"The token was not saved. Set it where srgm runs: export {site.variable}=YOUR_TOKEN"
    if site.sends_token_unencrypted:
        yield f"Warning: {site.location.site} is not https, so the token travels unencrypted."


def _of_exports(exports: Sequence[str], reading: Mapping[str, Any], home: Path) -> Draft:
    sources, http = [_seen_from(home, export) for export in exports], reading[SIGN_IN].http
    origin: dict[str, Any] = {"source": sources[0] if len(sources) == 1 else sources}
    origin |= {"http": http} if http and any(map(is_url, exports)) else {}
    try:
        found = survey(checked_settings(SourceSettings, reading, source=list(exports), http=http), Path())
    except ExportError as error:
        unknown = " If this is a tracker's page, name its kind with --tracker." if may_be_a_page(exports[0]) else ""
        return Draft(_name_of(exports[0]), origin, f"{error}{unknown}", fault=True)
    hints = tuple(hint for hint in _hints(found) if hint[0] not in reading)
    return Draft(_name_of(exports[0]), origin, _summary(found), warnings=found.warnings, hints=hints)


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
    if isinstance(found.content, DatedCounts):
        return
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
        yield _PER_RELEASE
    yield "snapshot", True, "if each export is whole: deleted issues stop counting"


def portfolio_text(drafts: Sequence[Draft], reading: Mapping[str, Any]) -> str:
    lines = [_TOP]
    if defaults := [f"  {_entry(key, value)}" for key, value in reading.items() if key != SIGN_IN]:
        lines += ["defaults:  # for every project", *defaults, ""]
    lines.append("projects:")
    for draft in drafts:
        for note in (draft.summary, *draft.warnings):
            lines += textwrap.wrap(_on_one_line(note), 110, initial_indent="  # ", subsequent_indent="  # ")
        lines.append(f"  - {_entry('name', draft.name)}")
        lines += [f"    {_entry(key, value)}" for key, value in draft.origin.items()]
        lines += [f"    # {_entry(key, value)}  # {meaning}" for key, value, meaning in draft.hints]
        lines.append("")
    return "\n".join(lines)


def _on_one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _entry(key: str, value: Any) -> str:
    """On one line, quoted as YAML needs."""
    style = None if not isinstance(value, str) or value.isprintable() else '"'
    text = yaml.safe_dump(
        [value], default_flow_style=True, default_style=style, allow_unicode=True, sort_keys=False, width=10**9
    )
    return f"{key}: {text.strip()[1:-1]}"
