"""What the name of a version tells: whether it is a release at all, and which releases come after it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Self

# With one of these words a name is a place to park issues, whatever else it has: "Backlog 2026".
_PARKED = frozenset(
    {"backlog", "future", "icebox", "later", "someday", "triage", "unplanned", "unscheduled", "wishlist"}
    | {"na", "none", "other", "tbd", "unassigned", "undecided", "undefined", "unknown", "unspecified", "untriaged"}
)
# These name a branch or "whatever comes next". Beside a number, as in "2.5 (next)", they name that release.
_MOVING = frozenset(
    {"current", "default", "dev", "develop", "development", "git", "head", "latest", "main", "master", "next"}
    | {"nightly", "snapshot", "svn", "tip", "trunk", "unreleased", "upcoming", "vnext"}
)
_NUMBERED = re.compile(r"(?P<family>\D*)(?P<numbers>\d{1,18}(?:\.\d{1,18})*)(?P<rest>.*)", re.DOTALL)
_SAYS_VERSION = re.compile(r"\b(?:v|ver|version|r|rel|release|milestone)\b|[\W_]")
_PREVIEWS = {"dev": 0, "snapshot": 0, "m": 1, "milestone": 1, "a": 2, "alpha": 2, "b": 3, "beta": 3, "rc": 4, "cr": 4}
_FINAL = 5


def is_bucket(name: str, said: Mapping[str, bool]) -> bool:
    """`said` is the setting `buckets`, which has the last word."""
    if name in said:
        return said[name]
    words = set(re.findall(r"[^\W\d_]+", name.casefold().replace("n/a", "na")))
    numbered = any(character.isdigit() for character in name)
    return bool(words & _PARKED) or (not numbered and (not words or bool(words & _MOVING)))


def plain_version(name: str) -> str:
    """A tag is often v2.0.0 where the issues say 2.0."""
    bare = re.sub(r"^(v|version |release )(?=\d)", "", name.strip().casefold())
    return re.sub(r"(\.0)+$", "", bare)


def find_version(name: str, known: Collection[str]) -> str | None:
    if name in known:
        return name
    return next((each for each in known if plain_version(each) == plain_version(name)), None)


def nearest_version(name: str, known: Collection[str]) -> str:
    """A sentence to follow an error, with its leading space. Empty if none is known."""
    return "".join(f" The nearest is {each!r}." for each in get_close_matches(name, known, n=1, cutoff=0))


@dataclass(frozen=True, order=True)
class Version:
    """Sorts as people would: 1.9, 1.10-beta2, 1.10-rc1, 1.10. Only versions of one family follow each other."""

    family: str  # "ios" in "iOS 2.1"
    numbers: tuple[int, ...]  # empty for a code name
    maturity: int = _FINAL
    preview: int = 0

    @classmethod
    def named(cls, name: str) -> Self:
        parts = _NUMBERED.fullmatch(name.casefold())
        if parts is None:
            return cls("", ())
        numbers = [int(each) for each in parts["numbers"].split(".")]
        while len(numbers) > 1 and numbers[-1] == 0:  # 2.0.0 is 2
            numbers.pop()
        family = _SAYS_VERSION.sub("", parts["family"])
        suffix = re.match(r"[\W_]*([a-z]+)[\W_]*(\d{0,18})", parts["rest"])
        if suffix and suffix[1] in _PREVIEWS:
            return cls(family, tuple(numbers), _PREVIEWS[suffix[1]], int(suffix[2] or 0))
        return cls(family, tuple(numbers))
