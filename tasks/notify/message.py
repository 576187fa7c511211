"""A message, apart from how any channel writes it. All text in it stays text: only a `Span` can link or stress."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]+")


@dataclass(frozen=True)
class Span:
    text: str
    url: str | None = None  # left out unless it is http(s)
    bold: bool = False
    code: bool = False


Line = str | Sequence[str | Span]


@dataclass(frozen=True)
class Section:
    """Lines that stand together, under a heading if there is one."""

    lines: Sequence[Line]
    heading: Line = ()


@dataclass(frozen=True)
class Message:
    title: str
    sections: Sequence[Section]
    level: Literal["info", "success", "warning", "failure"] = "info"  # some channels colour it


Fits = Callable[[Message], bool]


def one_line(text: str, longest: int | None = None) -> str:
    """Text from trackers and settings cannot start a line of its own, or fill the message."""
    text = _UNPRINTABLE.sub(" ", text)
    return text if longest is None or len(text) <= longest else text[: longest - 1] + "…"


def spans_of(line: Line) -> list[Span]:
    parts = (Span(part) if isinstance(part, str) else part for part in ([line] if isinstance(line, str) else line))
    return [replace(part, text=one_line(part.text)) for part in parts if part.text]


def lines_of(section: Section) -> list[list[Span]]:
    """Its heading in bold, then its lines. Empty ones are left out."""
    heading = [replace(span, bold=True) for span in spans_of(section.heading)]
    return [line for line in (heading, *map(spans_of, section.lines)) if line]


def with_commands(text: str) -> list[Span]:
    """A message of srgm's own, with what it puts in `backticks` set as code."""
    return [Span(part, code=index % 2 == 1) for index, part in enumerate(re.split("`([^`]+)`", text))]


def separated(parts: Sequence[str | Span]) -> list[str | Span]:
    return [each for part in parts for each in (", ", part)][1:]


def most(least: int, highest: int, holds: Callable[[int], bool]) -> int:
    """The highest count that holds, or else `least`. Doubles its steps, since few of very many may fit."""
    step = 1
    while step:
        if least + step <= highest and holds(least + step):
            least, step = least + step, step * 2
        else:
            step //= 2
    return least


def cut_to_fit(message: Message, fits: Fits) -> Message:
    """The last resort for a message that is too long: its first lines, and how many are left out."""
    if fits(message):
        return message
    sections = [lines_of(section) for section in message.sections]
    total = sum(map(len, sections))

    def first(count: int) -> Message:
        kept, room = [], count
        for lines in sections:
            kept.append(Section(lines[:room]))
            room = max(room - len(lines), 0)
        return replace(message, sections=[*kept, Section([f"{total - count:,} more did not fit."])])

    if count := most(0, total - 1, lambda count: fits(first(count))):
        return first(count)
    return in_one_line(message, fits)


def in_one_line(message: Message, fits: Fits, ending: str = "") -> Message:
    """As many of its first words as fit, with no links: for an SMS, say."""
    lines = (line for section in message.sections for line in lines_of(section))
    text = " ".join("".join(span.text for span in line) for line in lines)

    def first(length: int) -> Message:
        return replace(message, sections=[Section([one_line(text, length) + ending])])

    return first(most(1, len(text), lambda length: fits(first(length))))
