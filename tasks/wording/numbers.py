"""Counts, estimates and chances, each with the digits that it deserves."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from warehouse import wording
from warehouse.wording import counted as counted

NOTHING = "–"


def listed(names: Sequence[str], most: int = 3) -> str:
    return wording.listed(names, most)


def amount(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def roughly(value: float) -> str:
    """An estimate, with no more digits than it deserves."""
    return amount(float(f"{value:.3g}"))


def percent(chance: float) -> str:
    """With enough digits that 99.96% does not read as certain."""
    if not 0.001 <= chance <= 0.999999:
        return "under 0.1%" if chance < 0.5 else "over 99.9999%"
    digits = max(1, 1 - math.floor(math.log10(100 * (1 - chance))))
    return f"{round(100 * chance, digits):g}%"


def number(value: float | None, digits: int = 3) -> str:
    """So many significant digits, but every digit of the whole part."""
    if value is None or not math.isfinite(value):
        return NOTHING
    text = f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:.{digits}g}"
    return text.replace("-", "−")


def about(count: float | None) -> str:
    """An expected count, with no more digits than it deserves."""
    if count is None:
        return NOTHING
    return f"{count:,.0f}" if count >= 9.95 else f"{round(count, 1):zg}"


def fixed(value: float | None, places: int = 1) -> str:
    if value is None or abs(value) >= 1e9:
        return number(value)
    return f"{value:z,.{places}f}".replace("-", "−")


def span(length: float, dated: bool) -> str:
    """A length of time, in the unit that a reader would choose."""
    if not dated:
        return f"{number(length)} time unit{'' if length == 1 else 's'}"
    for unit, days, least in (("year", 365.25, 2), ("day", 1, 1), ("hour", 1 / 24, 1), ("minute", 1 / 1440, 0)):
        if length >= least * days:
            amount = number(length / days, 2)
            return f"{amount} {unit}{'' if amount == '1' else 's'}"
    return NOTHING


def share(weight: float | None) -> str:
    return NOTHING if weight is None else "<1%" if weight < 0.005 else f"{weight:.0%}"


def p_value(value: float) -> str:
    return f"{value:.3f}" if value >= 0.01 else f"{value:.4f}".removesuffix("0") if value >= 0.001 else "<0.001"


def ordinal(count: int) -> str:
    return f"{count:,}{'th' if 11 <= count % 100 <= 13 else {1: 'st', 2: 'nd', 3: 'rd'}.get(count % 10, 'th')}"


def parameters(rows: Iterable[Mapping[str, Any]]) -> str:
    def one(row: Mapping[str, Any]) -> str:
        lower, estimate, upper = row["lower"], row["estimate"], row["upper"]
        text = f"{row['parameter']} = {number(estimate)}"
        if lower == upper:
            return text
        return f"{text} ({'no bound' if lower is None else number(lower)} to {'∞' if upper is None else number(upper)})"

    return ", ".join(one(row).replace(" ", "\N{NO-BREAK SPACE}") for row in rows)
