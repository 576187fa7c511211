"""What `srgm inspect` says about a project's exports."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any
from zoneinfo import ZoneInfo

from rich.table import Table
from rich.text import Text

from flows.terminal.output import console, printable
from warehouse.exports.fields.instants import as_datetime
from warehouse.exports.fields.words import counted, listed
from warehouse.exports.logs import Log
from warehouse.exports.reading import Export
from warehouse.history import DatedCounts, TimeLog
from warehouse.issues.doubts import tally
from warehouse.issues.judged import Judged, Survey
from warehouse.settings import SourceSettings

MOST_REASONS = 15
MOST_FILES = 5

Line = tuple[str, str]


def figures(found: Survey) -> dict[str, Any]:
    """The result alone: it is the same however the file was encoded or laid out."""
    content = found.content
    shown = _issue_figures(content, found) if isinstance(content, Judged) else _log_figures(content)
    return shown | {"warnings": list(found.warnings)}


def _issue_figures(judged: Judged, found: Survey) -> dict[str, Any]:
    issues, left_out = judged.issues, judged.reasons.counts()
    pull_requests = sum(export.pull_requests for _, export in found.exports)
    first, last = (
        as_datetime(pick()).isoformat() if len(issues) else None for pick in (issues.created.min, issues.created.max)
    )
    return {
        "kind": "tracker",
        "issues": len(issues),
        "failures": left_out.pop(None, 0),
        "first_created": first,
        "last_created": last,
        "observed_until": judged.vouched_until.isoformat() if len(issues) else None,
        "left_out": left_out,
        "pull_requests": pull_requests,
        "repeated_rows": sum(export.rows for _, export in found.exports) - pull_requests - len(issues),
        "releases": tally(issues["releases"][judged.is_failure]),
    }


def _log_figures(log: Log) -> dict[str, Any]:
    if isinstance(log, DatedCounts):
        first, last = (as_datetime(bound).isoformat() for bound in log.bounds.view("i8")[[0, -2]])
        return {
            "kind": "dated_counts",
            "issues": len(log.counts),
            "failures": int(log.counts.sum()),
            "first_created": first,
            "last_created": last,
            "observed_until": log.vouched_until.isoformat(),
        }
    times = log.times if isinstance(log, TimeLog) else log.period_ends
    return {
        "kind": "times" if isinstance(log, TimeLog) else "counts",
        "issues": len(times),
        "failures": len(times) if isinstance(log, TimeLog) else int(log.counts.sum()),
        "first_created": None,
        "last_created": None,
        "observed_until": (isinstance(log, TimeLog) and log.end) or (float(times[-1]) if len(times) else None),
    }


def print_inspection(found: Survey, settings: SourceSettings) -> None:
    blocks = [list(_file_lines(name, export)) for name, export in found.exports[:MOST_FILES]]
    if more := found.exports[MOST_FILES:]:
        blocks.append([("More files", listed((name for name, _ in more), MOST_FILES))])
    shown = figures(found)
    if isinstance(found.content, Judged):
        blocks.append(list(_issue_lines(found.content, shown, ZoneInfo(settings.timezone))))
    elif isinstance(found.content, DatedCounts):
        blocks.append([("Failures", _dated_counts_line(found.content, ZoneInfo(settings.timezone)))])
    else:
        periods = f" in {counted(shown['issues'], 'period')}" if shown["kind"] == "counts" else ""
        end = f", until {shown['observed_until']:.10g} in the log's own unit" if shown["issues"] else ""
        blocks.append([("Failures", f"{shown['failures']:,}{periods}{end}")])
    blocks += [[("Warning", warning)] for warning in found.warnings]
    grid = Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for number, block in enumerate(blocks):
        for label, text in [("", "")] * bool(number) + block:
            grid.add_row(Text(label, "bold yellow" if label == "Warning" else "bold"), Text(printable(text)))
    out = console()
    with out.capture() as captured:
        out.print(grid)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))  # a grid pads every line to the longest


def _dated_counts_line(counts: DatedCounts, zone: ZoneInfo) -> str:
    start, end = (as_datetime(bound) for bound in counts.bounds.view("i8")[[0, -1]])
    first, last = start.astimezone(zone), counts.vouched_until.astimezone(zone) - timedelta(days=1)
    unfinished = ". Later periods were not over when the file was written" if counts.vouched_until < end else ""
    return (
        f"{counts.counts.sum():,.0f} in {counted(len(counts.counts), 'period')}, observed from {first.day} "
        f"{first:%b %Y} to {last.day} {last:%b %Y}{unfinished}"
    )


def _file_lines(name: str, export: Export) -> Iterator[Line]:
    layout = export.layout
    yield "File" if layout.names else "Project", name
    yield (
        "Read as",
        " ".join([f"{layout.tracker.name}, {export.form}, {counted(export.rows, 'row')}.", *export.remarks]),
    )
    fields = [field for field in layout.positions if field not in layout.others]
    if fields:
        yield "Columns", ", ".join(f"{field} = {layout.name_of(field)}" for field in fields)


def _issue_lines(judged: Judged, shown: Mapping[str, Any], zone: ZoneInfo) -> Iterator[Line]:
    issues = judged.issues
    if not len(issues):
        yield "Issues", "0"
        return
    first, last = (as_datetime(instant).astimezone(zone) for instant in (issues.created.min(), issues.created.max()))
    yield "Issues", f"{len(issues):,}, filed from {first.day} {first:%b %Y} to {last.day} {last:%b %Y}"
    others = [
        counted(shown[key], key[:-1].replace("_", " ")) for key in ("pull_requests", "repeated_rows") if shown[key]
    ]
    if others:
        yield "", f"Not counted as issues: {' and '.join(others)}"
    until = judged.vouched_until.astimezone(zone)
    yield "Failures", f"{shown['failures']:,}, observed until {until.day} {until:%b %Y %H:%M %Z}"
    for label, name in (("  by type", "issue_type"), ("  by label", "labels"), ("  by release", "releases")):
        if counts := tally(issues[name][judged.is_failure]):
            yield label, listed((f"{value} ({count:,})" for value, count in counts.items()), 8)
    reasons = list(shown["left_out"].items())
    if rest := reasons[MOST_REASONS:]:
        reasons[MOST_REASONS:] = [(f"for {counted(len(rest), 'other reason')}", sum(count for _, count in rest))]
    width = max((len(f"{count:,}") for _, count in reasons), default=0)
    for number, (reason, count) in enumerate(reasons):
        yield "" if number else "Left out", f"{count:>{width},}  {reason}"
