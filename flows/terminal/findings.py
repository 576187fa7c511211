"""One series' analysis in the terminal: the answers in words first, and then the figures behind them."""

import json
import math
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.table import Table

from flows.terminal.outlook import print_outlook, print_table
from flows.terminal.output import console, printable
from srgm_lib.charts.mean_value import TAIL
from srgm_lib.fitting.fits import FEWEST_FAILURES
from srgm_lib.fitting.selection import RIVAL, RULED_OUT
from srgm_lib.models import CURVES
from tasks.analysis.project import Analysis
from tasks.wording.numbers import amount, counted, roughly
from warehouse.tables import charts, fits, forecasts
from warehouse.tables.definition import SERIES_KEY
from warehouse.tables.runs import OBSERVATIONS, SERIES
from warehouse.wording import trend_sentence

Row = Mapping[str, Any]

MOST_EPISODES = 8
POOR_FIT = 0.01  # a chi-square p-value
_INFINITE = (math.inf, -math.inf)
_JSON_TABLES = (SERIES, OBSERVATIONS, *fits.TABLES, *charts.TABLES, *forecasts.TABLES)


def print_json(analysis: Analysis, warnings: Sequence[str]) -> None:
    """The warehouse's tables by name, less the columns that place a row in a run."""
    keys = [column.name for column in SERIES_KEY]
    document: dict[str, Any] = {"warnings": list(warnings)} | {table.name: [] for table in _JSON_TABLES}
    for name, table in analysis.tables.items():
        rows = table.drop_columns(keys).to_pylist()
        document[name] = [{key: None if cell in _INFINITE else cell for key, cell in row.items()} for row in rows]
    print(json.dumps(document, indent=2, default=lambda moment: moment.isoformat()))


def print_findings(source: str, analysis: Analysis, *, every_parameter: bool) -> None:
    """`every_parameter` shows each model's parameters, and not only the selected one's."""
    out = console()
    failures = analysis.tables["series"]["failures"][0].as_py() if analysis.tables else 0
    if failures < FEWEST_FAILURES:
        out.print(
            printable(f"{source} has {counted(failures, 'failure')}, and an analysis needs {FEWEST_FAILURES}. ")
            + "If you expected more, `srgm inspect` shows what was left out and why."
        )
        return
    findings = _Findings(analysis)
    out.print(printable(f"{source}: {counted(failures, 'failure')} {findings.span}."), "", sep="\n", style="bold")
    answers = Table.grid(padding=(0, 2))
    answers.add_column(style="bold", no_wrap=True)
    for question, answer in findings.answers().items():
        answers.add_row(question, answer)
    out.print(answers)
    findings.print_trends(out)
    findings.print_breaches(out)
    findings.print_models(out)
    findings.print_parameters(out, every_parameter)
    print_outlook(out, analysis.tables)


class _Findings:
    def __init__(self, analysis: Analysis) -> None:
        self._tables, self._chart = analysis.tables, analysis.evidence[0].default_chart
        self._series, self._fits = self._rows("series")[0], self._rows("fits")
        self._tests = {row["test"]: row for row in self._rows("trend_tests")}
        self._selected = next((row for row in self._fits if row["selected"]), None)
        self._episodes = _episodes([row for row in self._rows("breaches") if row["chart"] == self._chart])
        self._dated = self._series["started_at"] is not None

    @property
    def span(self) -> str:
        duration = self._series["duration"]
        if self._dated:
            return f"from {self._at(0)} to {self._at(math.ceil(duration) - 1)}"
        return f"from time 0 to {amount(duration)}"

    def answers(self) -> dict[str, str]:
        answers = {"Trend": self._trend(), "Unusual": self._unusual(), "Best curve": self._best_curve()}
        return answers | {"Faults left": self._faults_left()}

    def print_trends(self, out: Console) -> None:
        if not self._tests:
            return
        out.print("\nTrend tests", style="bold")
        rows = [
            (
                name,
                row["verdict"],
                self._at(row["start"]),
                f"{row['statistic']:,.2f}",
                f"{row['dispersion']:,.1f}",
                _p_value(row["p_value"]),
            )
            for name, row in self._tests.items()
        ]
        print_table(out, ("test", "verdict", "from", "statistic", "scatter", "p-value"), rows, words=2)
        out.print("A p-value under 0.05 shows a trend. It allows for the scatter, which is 1 for chance alone.")

    def print_breaches(self, out: Console) -> None:
        if not self._episodes:
            return
        shown = self._episodes[-MOST_EPISODES:]
        part = f", the last {len(shown)} of {len(self._episodes):,}" if len(shown) < len(self._episodes) else ""
        out.print(f"\nBreaches of the {self._chart} chart{part}", style="bold")
        rows = []
        for points in shown:
            worst = max(points, key=lambda row: abs(math.log((row["value"] + 1e-9) / (row["cl"] + 1e-9))))
            last = str(worst["date"] or amount(worst["time"]))
            expected = worst["cl" if self._chart == "rate" else "value"]
            kind = worst["meaning"] + " (filed in one sitting)" * all(row.get("batch") for row in points)
            seen = (f"{worst['failures']:,}", roughly(expected), f"{len(points):,}")
            span = counted(math.ceil(worst["span"]), "day") if self._dated else amount(worst["span"])
            rows.append((kind, last, span, *seen))
        print_table(out, ("kind", "worst at", "over", "failures", "expected", "points"), rows, words=1)

    def print_models(self, out: Console) -> None:
        out.print("\nModels", style="bold")
        curves = [row for row in self._fits if row["status"] == "ok" or row["weight"] is not None]
        rows = [
            (
                row["model"] + " *" * row["selected"],
                _weight(row["weight"]),
                _number(row["delta_aic"], ",.1f"),
                _number(row["log_likelihood"], ",.2f"),
                "" if row["r_squared"] is None else f"{row['r_squared']:.3f}" if row["r_squared"] > -1 else "<-1",
                "" if row["mtbf"] is None else roughly(row["mtbf"]),
                _remaining(row),
            )
            for row in curves
        ]
        if rows:
            print_table(out, ("model", "weight", "ΔAIC", "ln L", "R²", "MTBF", "faults left"), rows, words=1)
            out.print(
                f"* selected. Weight is the share of the evidence, and a ΔAIC over {RULED_OUT:g} rules a model out. "
                f"MTBF is the mean time between failures at the end{', in days' * self._dated}."
            )
        reasons: dict[tuple[str, str], list[str]] = {}
        for row in self._fits:
            if row["reason"]:
                reasons.setdefault((row["status"], row["reason"]), []).append(row["model"])
        for (status, reason), names in reasons.items():
            out.print(f"- {', '.join(names)}{':' if status == 'limit' else ' cannot be fitted:'} {reason}.")

    def print_parameters(self, out: Console, every: bool) -> None:
        parameters = self._rows("parameters")
        for fit in self._fits:
            rows = [
                (row["parameter"], f"{row['estimate']:.6g}", f"{_bound(row['lower'])} to {_bound(row['upper'])}")
                for row in parameters
                if row["model"] == fit["model"]
            ]
            if rows and (every or fit["selected"]):
                out.print(f"\n{_named(fit)}: m(t) = {CURVES[fit['limit_model'] or fit['model']].formula}", style="bold")
                print_table(out, ("parameter", "estimate", "90% range"), rows, words=1)

    def _trend(self) -> str:
        whole, recent = self._tests.get("laplace"), self._tests.get("laplace_recent")
        since = f"since {'' if self._dated else 'time '}{self._at(recent['start'])}" if recent else ""
        return trend_sentence(whole["verdict"] if whole else None, recent["verdict"] if recent else None, since)

    def _unusual(self) -> str:
        points = self._tables.get("chart_points")
        if points is None or self._chart not in points["chart"].unique().to_pylist():
            return "The data are too few for a control chart."
        if not self._episodes:
            return "Nothing: no surge and no lull."
        meanings, last = [episode[0]["meaning"] for episode in self._episodes], self._episodes[-1][-1]
        found = " and ".join(counted(meanings.count(each), each) for each in ("surge", "lull") if each in meanings)
        if self._chart == "mean_value" and (by_chance := round(2 * TAIL * len(points))):
            found += f", where chance alone gives about {by_chance:,}"
        if last["time"] >= self._series["duration"]:
            return f"{found}. A {last['meaning']} is under way at the end of the data."
        when = f"on {last['date']}" if self._dated else f"at time {amount(last['time'])}"
        return f"{found}. The last ended {when}."

    def _best_curve(self) -> str:
        fit = self._selected
        if fit is None:
            return "None: no model with a likelihood could be fitted."
        rivals = sum(row["weight"] is not None and row["delta_aic"] < fit["delta_aic"] + RIVAL for row in self._fits)
        alone = len(self._fits) > 1 and sum(row["log_likelihood"] is not None for row in self._fits) == 1
        words = f"{_named(fit)}{', the only one that could be fitted' * alone}."
        if rivals > 1:
            words += f" {counted(rivals - 1, 'other')} {'does' if rivals == 2 else 'do'} about as well."
        if fit["chi_square_p_value"] is not None and fit["chi_square_p_value"] < POOR_FIT:
            words += " Failures stray from it by more than chance, so its ranges have been widened."
        return words

    def _faults_left(self) -> str:
        fit = self._selected
        if fit is None or fit["remaining_faults"] is None:
            endless = fit and not CURVES[fit["limit_model"] or fit["model"]].finite
            return "The data cannot tell" + (": the best curve never runs out of faults." if endless else ".")
        if fit["remaining_upper"] is None:
            return "The data cannot tell: they put no upper bound on the number."
        return (
            f"Likely {_remaining(fit)}, if no new faults are added. The best guess is {fit['remaining_faults']:,.0f}."
        )

    def _rows(self, table: str) -> list[Row]:
        return list(self._tables[table].to_pylist()) if table in self._tables else []

    def _at(self, time: float) -> str:
        if not self._dated:
            return amount(time)
        return str(self._series["started_at"].astimezone(ZoneInfo(self._series["timezone"])).date() + timedelta(time))


def _episodes(breaches: Sequence[Row]) -> list[list[Row]]:
    """Runs of breaches of one meaning whose stretches of time touch."""
    episodes: list[list[Row]] = []
    for row in breaches:
        last = episodes[-1][-1] if episodes else None
        if last and last["meaning"] == row["meaning"] and row["time"] - row["span"] <= last["time"] * (1 + 1e-12):
            episodes[-1].append(row)
        else:
            episodes.append([row])
    return episodes


def _named(fit: Row) -> str:
    return f"{fit['limit_model']}, as the limit of {fit['model']}" if fit["limit_model"] else str(fit["model"])


def _remaining(fit: Row) -> str:
    lower, upper = fit["remaining_lower"], fit["remaining_upper"]
    if upper is not None:
        return f"{lower:,.0f} to {upper:,.0f}"
    return "" if lower is None else f"{lower:,.0f} or more" if lower else "unknown"


def _bound(value: float | None) -> str:
    return "no bound" if value is None else f"{value:.4g}"


def _weight(share: float | None) -> str:
    return "" if share is None else f"{share:.0%}" if share >= 0.005 else "<1%"


def _number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def _p_value(value: float) -> str:
    return f"{value:.3f}" if value >= 0.001 else "<0.001"
