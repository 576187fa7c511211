"""What `srgm analyze` says of horizons and waits, a change point, each model's record, and test activity."""

from rich.console import Console

from flows.terminal.output import print_table, printable
from flows.terminal.results import Results
from tasks.wording import logs as words
from tasks.wording.numbers import about, fixed, number, share
from warehouse.tables.logs import ACTIVITY_EFFECTS, ACTIVITY_FITS, CHANGE_POINTS, HORIZONS, PREDICTION_SCORES, WAITS

_ON_TRUST = "A model's row takes it as exact. The forecast's allows for its being wrong, so act on that one."


def asked_answer(results: Results) -> str:
    """The horizons and waits that the user asked for."""
    told = [words.horizon_sentence(row, results.dated) for row in results.of(HORIZONS) if row["model"] is None]
    if results.asked_for_waits:
        told += [words.wait_sentence(row, results.dated) for row in results.of(WAITS) if row["model"] is None]
    return " ".join(told)


def activity_answer(results: Results) -> str:
    fits = results.of(ACTIVITY_FITS)
    return words.activity_sentence(fits, results.selected) if fits else ""


def print_change(out: Console, results: Results) -> None:
    for row in results.of(CHANGE_POINTS):
        out.print("\nChange point", style="bold")
        start = words.restart_at(row, results.series)
        out.print(words.change_sentence(row) + (f" To fit from there on, add --start {start}." if start else ""))


def print_predictions(out: Console, results: Results) -> None:
    scores = results.of(PREDICTION_SCORES)
    if not scores:
        return
    out.print("\nEach model's record", style="bold")
    out.print(words.predictions_sentence(scores))
    rows = [
        (
            row["model"],
            words.bias(row),
            "−∞" if row["log_likelihood"] is None else fixed(row["log_likelihood"], 2),
            fixed(row["u_distance"], 3),
            fixed(row["y_distance"], 3),
            words.wait(row["next_wait"], False),
            "" if row["recalibrated_wait"] is None else number(row["recalibrated_wait"]),
        )
        for row in scores
    ]
    print_table(out, ("model", "bias", "ln L", "u-plot", "y-plot", "next\nwait", "recali-\nbrated"), rows, words=2)
    out.print(
        f"ln L is prequential, and higher is better. A distance over {scores[0]['critical_distance']:.3f} shows a "
        "bias. The median wait for the next failure is recalibrated only where that removed a bias from the record."
    )


def print_activity(out: Console, results: Results) -> None:
    fits, effects = results.of(ACTIVITY_FITS), results.of(ACTIVITY_EFFECTS)
    if not fits:
        return
    out.print("\nTest activity", style="bold")
    out.print(printable(activity_answer(results)))
    rows = [
        (
            row["hazard"] + " *" * row["selected"],
            printable(", ".join(row["activities"])) or "none",
            fixed(row["delta_aic"]),
            fixed(row["aic"]),
            fixed(row["log_likelihood"], 2),
            "endless" if row["total_faults"] is None else fixed(row["total_faults"]),
        )
        for row in fits[: words.MOST_ACTIVITY_FITS]
        if row["aic"] is not None
    ]
    if rows:
        print_table(out, ("hazard", "columns", "ΔAIC", "AIC", "ln L", "total faults"), rows, words=2)
    if effects:
        parts = [
            (
                printable(row["activity"]),
                number(row["effect"]),
                f"{number(row['lower'])} to {number(row['upper'])}",
                *(number(row["cost"]), number(row["most"]), number(row["amount"])),
            )
            for row in effects
        ]
        out.print()
        print_table(out, ("column", "effect", "90% range", "unit cost", "most so far", "next period"), parts, words=1)
        out.print(printable(f"{words.split_sentence(fits, effects)} An effect shows no cause.".strip()))


def print_ahead(out: Console, results: Results) -> None:
    horizons = [
        (
            row["model"] or "the forecast",
            f"{row['horizon']:,.12g}",
            number(row["expected"], 4),
            f"{about(row['lower'])} to {about(row['upper'])}",
        )
        for row in results.of(HORIZONS)
    ]
    waits = [
        (
            row["model"] or "the forecast",
            f"{row['failure']:,}",
            words.NEVER if row["median"] is None else number(row["median"], 4),
            f"{words.wait(row['lower'], False)} to {words.wait(row['upper'], False)}",
            share(row["never"]) if row["never"] else "",
        )
        for row in results.of(WAITS)
    ]
    if horizons:
        out.print("\nFailures in the horizons asked for", style="bold")
        print_table(out, ("by", "in the next", "failures", "90% range"), horizons, words=1)
    if waits:
        out.print(f"\nThe wait for the next failures{', in days' * results.dated}", style="bold")
        print_table(out, ("by", "failure", "median", "90% range", "never comes"), waits, words=1)
    if horizons or waits:
        out.print(_ON_TRUST)
