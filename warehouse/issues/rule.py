"""Which issues are failures, and why each of the others is not."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from warehouse.coded import Coded
from warehouse.exports.fields.instants import DAY, Instants, to_wall_clock
from warehouse.exports.fields.trackers import MOVED
from warehouse.exports.fields.vocabulary import BUG_TYPES, DISMISSED, UNRESOLVED, WISHES
from warehouse.exports.fields.words import fold, unaccented
from warehouse.exports.issues import Issues, in_the_future, plain_id
from warehouse.settings import FailureRule

STRAY_DATE = "stray date"
# A key of `failures:`, the column that it tests, and the word for it in a reason.
FILTERS = (
    ("types", "issue_type", "type"),
    ("labels", "labels", "label"),
    ("projects", "tracker_project", "project"),
    ("components", "components", "component"),
    ("priorities", "priority", "priority"),
    ("severities", "severity", "severity"),
    ("resolutions", "resolution", "resolution"),
)
SILENT_TYPES = ("issue", "incident", "issues", "tickets")  # GitLab's types, and what SourceForge calls a new tracker
_LABEL_PREFIX = re.compile(r".*[:/]|^\W*(?:status|state|resolution|resolved|closed(?:.as)?|r|s)[\W_]+")


class _Verdicts:
    """Each issue keeps the first reason that leaves it out."""

    def __init__(self, count: int) -> None:
        self.codes = np.zeros(count, np.int32)
        self.reasons: list[str | None] = [None]

    def leave_out(self, rows: NDArray[np.bool_], reason: str) -> None:
        self.codes[rows & (self.codes == 0)] = len(self.reasons)
        self.reasons.append(reason)

    def by_value(self, column: Coded, reason: Callable[[Any], Any], among: NDArray[np.bool_] | bool = True) -> None:
        found = [reason(value) or None for value in column.values]
        if any(found):
            rows = np.array([bool(text) for text in found])[column.codes] & (self.codes == 0) & among
            self.codes[rows] = column.codes[rows] + len(self.reasons)
            self.reasons += found

    def coded(self) -> Coded:
        """Reasons that differ only in spelling become the commonest of them."""
        verdicts = Coded(self.codes, self.reasons)
        usual = {fold(reason): reason for reason in reversed(verdicts.counts()) if reason}
        return Coded.joined([verdicts.map(lambda reason: usual.get(fold(reason)))])


def judge(issues: Issues, rule: FailureRule, zone: ZoneInfo) -> Coded:
    """For each issue, the reason why it is not a failure, or None."""
    verdicts = _Verdicts(len(issues))
    if rule.types is None and rule.labels is None:
        _keep_bugs(issues, verdicts)
    for key, name, word in FILTERS:
        if (wanted := getattr(rule, key)) is not None:
            _keep_only(verdicts, issues[name], word, wanted)
        if unwanted := getattr(rule, f"exclude_{key}"):
            _exclude(verdicts, issues[name], word, unwanted)
    verdicts.leave_out(issues["resolution"].where(lambda name: name == MOVED), "moved to another project")
    if rule.resolutions is None and rule.exclude_resolutions is None:
        for name in ("resolution", "status"):
            verdicts.by_value(issues[name], lambda text: text and fold(text) in DISMISSED and f"closed as {text}")
        verdicts.by_value(issues["labels"], lambda labels: next(filter(None, map(label_dismissal, labels or ())), None))
    if rule.exclude_ids:
        wanted_ids = pa.array([plain_id(name).lower() for name in rule.exclude_ids])
        excluded = pc.is_in(pc.utf8_lower(issues.ids), wanted_ids)
        verdicts.leave_out(excluded.to_numpy(zero_copy_only=False), "excluded id")
    if rule.exclude_days:
        days = (to_wall_clock(issues.created, zone) // DAY).view("M8[D]")
        verdicts.leave_out(np.isin(days, np.array(rule.exclude_days, "M8[D]")), "excluded day")
    verdicts.leave_out(stray_dates(issues.created), STRAY_DATE)
    return verdicts.coded()


def stray_dates(created: Instants) -> NDArray[np.bool_]:
    """Placeholders and mistyped years, one of which would stretch the whole series over decades."""
    stray = in_the_future(created) | (created < DAY)
    rest = created[~stray]
    if len(rest) and np.ptp(rest) > 10 * 365 * DAY:
        few = min(max(3, len(rest) // 100), (len(rest) - 1) // 3)
        earliest = np.sort(np.partition(rest, few)[: few + 1])
        far = np.diff(earliest) > np.maximum(10 * 365 * DAY, rest.max() - earliest[1:])
        if far.any():
            stray |= created <= earliest[:-1][far].max()
    return stray


def _keep_bugs(issues: Issues, verdicts: _Verdicts) -> None:
    """By type where it says something, else by label, else every row."""
    types, labels = issues["issue_type"], issues["labels"]
    present = {fold(name) for name in types.counts() if name}
    silent = {""} if present & BUG_TYPES else {"", *SILENT_TYPES}
    undecided = types.where(lambda name: fold(name or "") in silent)
    verdicts.by_value(types, lambda name: name and fold(name) not in BUG_TYPES and f"type {name}", ~undecided)
    if labels.where(bool).any():
        verdicts.leave_out(
            undecided & ~labels.where(lambda own: own is None or any(map(names_a_bug, own))), "no bug label"
        )
        undecided &= labels.where(lambda own: own is None)
    if present - silent:
        verdicts.by_value(types, lambda name: name == "" and "no type", undecided)
    verdicts.by_value(issues["severity"], lambda name: name and fold(name) in WISHES and f"severity {name}", undecided)


@lru_cache(maxsize=2**12)
def names_a_bug(label: str) -> bool:
    words = re.findall(r"[^\W\d_]+", unaccented(re.sub("(?<=[a-z]{3})(?=[A-Z])", " ", label)))
    if re.search(r"\b(?:not|non|no|isn t)(?: an?| our| really a)? (?:bug|defect)\b", " ".join(words)):
        return False
    translated = fold(label) in BUG_TYPES and not fold(label).startswith("err")
    return translated or bool({"bug", "bugs", "defect", "defects"} & set(words))


@lru_cache(maxsize=2**12)
def label_dismissal(label: str) -> str | None:
    return f"label {label}" if fold(_LABEL_PREFIX.sub("", label.lower())) in DISMISSED else None


def match_key(name: str) -> str:
    """How a name in `failures:` is compared. Unlike folding, this keeps C++ and C# apart."""
    return "".join(unaccented(name).split())


def _keys(names: Iterable[str], word: str) -> set[str]:
    return {"" if word == "resolution" and fold(name) in UNRESOLVED else match_key(name) for name in names}


def items_of(value: str | tuple[str, ...] | None) -> tuple[str, ...]:
    return (value if isinstance(value, tuple) else (value or "",)) or ("",)


def _keep_only(verdicts: _Verdicts, column: Coded, word: str, names: Iterable[str]) -> None:
    wanted = _keys(names, word)

    def reason(value: str | tuple[str, ...] | None) -> str | None:
        if any(match_key(item) in wanted for item in items_of(value)):
            return None
        return f"{word} {value}" if value and isinstance(value, str) else f"no {'chosen ' * bool(value)}{word}"

    verdicts.by_value(column, reason)


def _exclude(verdicts: _Verdicts, column: Coded, word: str, names: Iterable[str]) -> None:
    unwanted = _keys(names, word)
    verdicts.by_value(
        column,
        lambda value: next(
            (f"{word} {item or 'none'}" for item in items_of(value) if match_key(item) in unwanted), None
        ),
    )
