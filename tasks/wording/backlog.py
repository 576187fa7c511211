"""The backlog, in the same words on every screen."""

from collections.abc import Sequence

from tasks.wording.dates import day, month
from tasks.wording.numbers import about, counted, listed, span
from warehouse.tables.backlog import FEWEST_TO_TIME, RECENT_DAYS, BacklogForecastRow, BacklogRow

MOST_NAMED = 5  # issues
SURE_TO_THE_WEEK = 91  # days; a later date is given as its month
DIRECTIONS = {"growing": "set to grow", "steady": "holding steady", "shrinking": "set to shrink"}
SEVERE_NOT_KNOWN = "Open severe failures are not known: that takes resolved times, and a priority or severity."


def compared(change: int) -> str:
    return f"{abs(change):,} {'more' if change > 0 else 'fewer'} than" if change else "as many as"


def open_sentence(backlog: BacklogRow) -> str:
    now, change = backlog["open_now"], backlog["open_now"] - backlog["open_28_days_ago"]
    if not now:
        return "No failure is open."
    return f"{counted(now, 'failure')} {'is' if now == 1 else 'are'} open, {compared(change)} {RECENT_DAYS} days ago."


def backlog_in_a_line(backlog: BacklogRow, severe: BacklogRow | None) -> str:
    among = f" ({severe['open_now']:,} severe)" if severe and severe["open_now"] else ""
    outlook = f", {brief}" if (brief := outlook_in_brief(backlog)) else ""
    half = "" if backlog["half_fixed_in"] is None else f" Half are fixed within {length(backlog['half_fixed_in'])}."
    return f"{backlog['open_now']:,} open{among}{outlook}.{half}"


def severe_sentence(severe: BacklogRow | None) -> str:
    if severe is None:
        return SEVERE_NOT_KNOWN
    count, ids = severe["open_now"], severe["issue_ids"][:MOST_NAMED]
    if not count:
        return "No severe failure is open."
    named = "" if not ids or ids[0].startswith("@") else f": {listed(ids, MOST_NAMED)}"  # @ stands for no id
    rest = f" and {count - len(ids):,} more" if named and count > len(ids) else ""
    return f"{counted(count, 'severe failure')} {'is' if count == 1 else 'are'} open{named}{rest}."


def flow_sentence(backlog: BacklogRow) -> str:
    dismissed, swept = backlog["dismissed"], backlog["mass_closed"]
    parts = [f"{backlog['reported']:,} reported", f"{backlog['fixed']:,} fixed"]
    parts += [f"{dismissed:,} dismissed as duplicates or the like"] if dismissed else []
    sweep = f" A mass closing took {swept:,} more, which is not counted as the usual pace." if swept else ""
    return f"The last {RECENT_DAYS} days saw {', '.join(parts[:-1])} and {parts[-1]}.{sweep}"


def outlook_sentence(backlog: BacklogRow, forecasts: Sequence[BacklogForecastRow]) -> str:
    """Where it is heading, and when it clears or that it does not."""
    if not forecasts:
        return "There are too few failures to say where the backlog is heading."
    last = max(forecasts, key=lambda row: row["horizon_days"])
    then = f"about {about(last['expected'])} ({open_range(last)}) should be open in {last['horizon_days']} days"
    if not backlog["open_now"]:
        return f"At the present pace, {then}."
    clears = "" if backlog["clears_on"] else ", and does not clear within a year"
    return f"At the present pace it is {outlook_in_brief(backlog)}{clears}: {then}."


def outlook_in_brief(backlog: BacklogRow) -> str:
    if not backlog["open_now"] or not backlog["direction"]:
        return ""
    if (clear := backlog["clears_on"]) is None:
        return DIRECTIONS[backlog["direction"]]
    far = (clear - backlog["observed_until"].date()).days > SURE_TO_THE_WEEK
    return f"set to clear by about {month(clear) if far else day(clear)}"


def open_range(forecast: BacklogForecastRow) -> str:
    return f"{about(forecast['lower'])} to {about(forecast['upper'])}"


def fix_time(days: float | None, backlog: BacklogRow) -> str:
    """A time to fix of that backlog, or why there is none."""
    if days is None:
        return "too few to tell" if backlog["failures_timed"] < FEWEST_TO_TIME else "not reached"
    return length(days)


def length(days: float) -> str:
    """In whole units, since nobody plans by a tenth of a day."""
    return "a day" if days < 1 else span(days if days >= 730 else round(days), dated=True)
