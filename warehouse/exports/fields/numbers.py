"""Columns of numbers, with either decimal mark, and of counts, plain or as running totals."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.layout import COUNTS, to_paste
from warehouse.exports.fields.words import quoted
from warehouse.settings import Columns

Floats = NDArray[np.float64]

MOST_IN_A_PERIOD = 10**9
FEWEST_TO_DOUBT = 8  # periods; fewer may well rise throughout
_FEWEST_TO_MENTION = 5  # periods, which rise throughout by chance once in 120 times
# By decimal mark; the other one groups thousands.
NUMBERS = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+|(?=\{mark}\d))(?:\{mark}\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def read_counts(
    cells: Cells, order: NDArray[np.intp], chosen: Columns, doubts: list[str], *, may_guess: bool = True
) -> tuple[Floats, bool]:
    """Each row's own failures, in the order of time, and whether the file has running totals."""
    field = "failures" if "failures" in cells.columns else "cumulative_failures"
    values, name = read_numbers(cells, field)[order], cells.layout.name_of(field)
    if (wrong := (values % 1 != 0) | (values > MOST_IN_A_PERIOD)).any():
        raise cells.fault(int(order[wrong.argmax()]), f"{field} must be a whole number, at most {MOST_IN_A_PERIOD:,}.")
    steps = np.diff(values, prepend=0)
    if field == "cumulative_failures":
        if (steps < 0).any():
            raise cells.fault(
                int(order[(steps < 0).argmax()]),
                f"the running total {name!r} falls. Correct it; or, if these are each period's own failures, "
                f"set {to_paste(failures=name)}.",
            )
        return steps, True
    rising = 0 if chosen.failures or (steps < 0).any() else 1 + int((steps[1:] > 0).sum())
    if may_guess and rising >= (_FEWEST_TO_MENTION if "total" in name.lower() else FEWEST_TO_DOUBT):
        doubts.append(
            f"The counts never fall, so they were read as running totals. Set {to_paste(cumulative_failures=name)} "
            f"to confirm that, or {to_paste(failures=name)} if each is its period's own."
        )
        return steps, True
    if rising >= (_FEWEST_TO_MENTION if may_guess else FEWEST_TO_DOUBT):
        doubts.append(
            f"The counts never fall, so they may be running totals. If so, set {to_paste(cumulative_failures=name)}, "
            f"and otherwise {to_paste(failures=name)}."
        )
    return values, False


def number_texts(cells: Cells, field: str) -> list[str]:
    return [unicodedata.normalize("NFKC", (text or "")[:99]).strip() for text in cells.columns[field].to_pylist()]


def read_numbers(cells: Cells, field: str) -> Floats:
    texts = number_texts(cells, field)
    readings = {mark: _read(texts, mark) for mark in NUMBERS}
    values = min(readings.values(), key=lambda read: int(np.isnan(read).sum()))
    if (wrong := ~np.isfinite(values) | (values < 0)).any():
        text = texts[int(wrong.argmax())]
        problem = f"{quoted(text)} in {field} is not a number of 0 or more" if text else f"{field} is empty"
        dated = " A log has no dates: a table with a row for each failure does, in a column named created."
        raise cells.fault(
            int(wrong.argmax()), f"{problem}. Correct it.{dated * bool(re.search(r'[0-9][-/][0-9]', text))}"
        )
    point, comma = readings.values()
    if np.isnan(point).any() or np.isnan(comma).any() or np.array_equal(point, comma):
        return values
    return _settled(cells, field, texts, point, comma)


def _settled(cells: Cells, field: str, texts: Sequence[str], point: Floats, comma: Floats) -> Floats:
    """Each mark has three digits after it, so 1,234 could be about one, or over a thousand."""
    rising = field in ("failure_time", "period_end")
    possible = [
        read
        for read in (point, comma)
        if not (rising and (np.diff(read) < 0).any()) and not (field in COUNTS and (read % 1).any())
    ]
    if len(possible) == 1:
        return possible[0]
    row = int((point != comma).argmax())
    if "." in texts[row] and not any("semicolons" in remark for remark in cells.remarks):
        return point
    raise cells.fault(
        row,
        f"{quoted(texts[row])} in {field} is ambiguous: its mark may be a decimal one, or group thousands. "
        "Write the numbers without thousands separators, and give one of them a fourth decimal.",
    )


def _read(texts: Sequence[str], mark: str) -> Floats:
    plain = str.maketrans({",": None, ".": None, " ": None, "'": None} | {mark: "."})
    return np.array([float(text.translate(plain)) if NUMBERS[mark].fullmatch(text) else np.nan for text in texts])
