"""The words that the SQL views or the readers use too, and that therefore cannot stand in `tasks/wording`."""

from collections.abc import Iterable

TRENDS = {"improving": "slowing", "stable": "no clear trend", "worsening": "rising"}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int) -> str:
    every = list(names)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more


def trend_phrase(verdict: str) -> str:
    return f"{'there is' if verdict == 'stable' else 'failures have been'} {TRENDS[verdict]}"


def trend_sentence(whole: str | None, recent: str | None, lately: str = "lately") -> str:
    """The verdicts on the whole history and on the recent past, which `lately` may name, as in "since 3 March"."""
    if not whole:
        return "The data are too few to show a trend."
    if not recent or recent == whole:
        return f"Over the whole history{f' and {lately}' if recent else ''}, {trend_phrase(whole)}."
    return f"{lately[0].upper()}{lately[1:]}, {trend_phrase(recent)}. Over the whole history, {trend_phrase(whole)}."


# The alerts that stop a release.
WORSENING_NOUNS = {"severe_surge": "a surge of severe failures", "surge": "a surge", "rise": "a lasting rise"}
NO_TARGET = (
    "No release target is set. Give the project one, such as `release: {mission_time: 7, target_reliability: 0.8}` "
    "for an 80% chance of a week with no failure."
)
