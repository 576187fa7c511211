"""The closing summary of a night, for the terminal. It stays short however large the portfolio is."""

import os
import shlex
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from flows.terminal.output import console, printable
from tasks.report.overview import Overview, Reported, project_cells, subject_of
from tasks.settings.alerts import WORSENINGS
from tasks.state import Summary
from tasks.wording.numbers import counted
from warehouse.tables.definition import WHOLE_PROJECT

MOST_PROJECTS = 15
MOST_REASONS = 8
_STYLES = dict.fromkeys((*WORSENINGS, "failed"), "bold red") | dict.fromkeys(("stale", "lull", "worsening"), "yellow")
_GATE_STYLES = {"go": "green", "stop": "yellow", "cannot tell": ""}


def print_summary(summary: Reported, config: Path, page: str | None) -> None:
    out, overview = console(), summary.overview
    out.print(Text.assemble((overview.title, "bold"), ". ", printable(overview.counts)))
    if overview.projects:
        _print_projects(out, overview)
    reasons = [(row["project"], row["health"], overview.reason(row)) for row in overview.needing_attention]
    if summary.night.backfill:
        reasons = [(outcome.project, "failed", str(outcome.message)) for outcome in summary.failed]
    for project, health, reason in reasons[:MOST_REASONS]:
        out.print(Text.assemble("\n", (printable(f"{project} ({health})"), _STYLES[health]), ": ", printable(reason)))
    if len(reasons) > MOST_REASONS:
        out.print(f"\n{len(reasons) - MOST_REASONS:,} more need attention.")
    _print_verdicts(out, overview)
    out.print()
    _print_notes(out, summary)
    _print_next_steps(out, summary, overview, config, page)


def _print_projects(out: Console, overview: Overview) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    lines = [project_cells(row) for row in overview.projects[:MOST_PROJECTS]]
    for heading in lines[0]:
        table.add_column(heading, justify="right" if heading in ("failures", "breaches") else "left", overflow="fold")
    for cells in lines:
        styles = {"health": _STYLES.get(cells["health"], "")}
        table.add_row(*(Text(printable(cell), styles.get(heading, "")) for heading, cell in cells.items()))
    out.print()
    out.print(table)
    if len(overview.projects) > MOST_PROJECTS:
        out.print(f"and {len(overview.projects) - MOST_PROJECTS:,} more")
    for note in overview.footnotes:
        out.print(Text(printable(note), "dim"))


def _print_verdicts(out: Console, overview: Overview) -> None:
    if not overview.shipping:
        return
    out.print("\nCan it ship?", style="bold")
    for row in overview.shipping[:MOST_REASONS]:
        answer = row["reason"].partition(". ")[0].removesuffix(".")
        out.print(Text.assemble((printable(subject_of(row)), _GATE_STYLES[row["gate"]]), f": {printable(answer)}."))
    if len(overview.shipping) > MOST_REASONS:
        out.print(f"and {len(overview.shipping) - MOST_REASONS:,} more")


def _print_notes(out: Console, summary: Summary) -> None:
    if summary.alerts:
        out.print(summary.alerts)
    for note in summary.notes[-MOST_REASONS:]:
        out.print(Text(printable(note), "yellow"))
    for problem in summary.problems[:MOST_REASONS]:
        out.print(Text(printable(problem), "bold red"))
    if len(summary.problems) > MOST_REASONS:
        out.print(f"and {counted(len(summary.problems) - MOST_REASONS, 'more problem')}: see the deliveries table.")


def _print_next_steps(out: Console, summary: Summary, overview: Overview, config: Path, page: str | None) -> None:
    option = "" if config == Path("portfolio.yaml") else f" --config {shlex.quote(str(config))}"
    steps = {"Query:": f'srgm sql{option} "from portfolio"', "Prefect UI:": page or f"srgm serve{option}"}
    for row in overview.shipping[:1]:
        release = [] if row["release"] == WHOLE_PROJECT else ["--release", row["release"]]
        steps["For CI:"] = f"srgm gate{option} {shlex.join([row['project'], *release])}"
    if summary.report:
        steps = {"Report:": min(str(summary.report), os.path.relpath(summary.report), key=len)} | steps
    for label, step in steps.items():
        out.print(printable(f"{label:<12}{step}"), soft_wrap=True)
