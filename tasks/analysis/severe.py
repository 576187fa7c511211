"""Which failures are severe. Alerts, the backlog and the release pages all ask here."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from warehouse.exports.fields.words import fold, unaccented
from warehouse.history import IssueHistory
from warehouse.issues.rule import match_key

# What trackers call the ranks that Jira calls Blocker and Critical. "High" is not among them: it is everyday work.
_TOP_RANKS = {
    "English": ("Blocker", "Critical", "Highest", "Urgent", "Immediate", "Show-stopper", "Emergency", "Fatal"),
    "German": ("Kritisch", "Höchste", "Dringend", "Sofort"),
    "French": ("Bloquant", "Bloquante", "Critique", "La plus élevée", "Immédiat"),
    "Spanish": ("Bloqueante", "Bloqueador", "Bloqueadora", "Crítica", "Crítico", "Urgente", "Inmediata", "Más alta"),
    "Portuguese": ("Imediata", "Imediato", "Mais alta"),
    "Russian": ("Блокирующий", "Критический", "Критическая", "Неотложная", "Наивысший", "Срочный", "Немедленный"),
    "Japanese": ("最高", "緊急", "急いで", "今すぐ", "ブロッカー", "クリティカル"),
    "Korean": ("긴급", "즉시", "가장 높음"),
    "Chinese": ("紧急", "立刻", "致命", "阻塞"),
}
_TOP_WORDS = frozenset(fold(name) for names in _TOP_RANKS.values() for name in names)
_SCALES = frozenset({"priority", "prio", "pri", "p", "severity", "sev", "s", "impact"})  # as in "priority::1" and "P0"
_FILLERS = _SCALES | {"bug", "release", "level", "type", "kind"}  # as in "release-blocker"
_LOWEST_TOP_NUMBER = 1  # scales begin at 0 or at 1


def severe_failures(history: IssueHistory, names: Sequence[str] | None) -> NDArray[np.bool_]:
    """For each failure, whether its priority, its severity or a label is severe. `names` is the setting `severe`."""
    severe = np.zeros(len(history.created), bool)
    for groups in (history.priorities, history.severities, history.labels):
        for name, rows in groups.items():
            severe[rows] |= is_severe(name, names, label=groups is history.labels)
    return severe


def is_severe(name: str | None, names: Sequence[str] | None, *, label: bool = False) -> bool:
    if not name:
        return False
    if names is not None:
        return match_key(name) in map(match_key, names)
    return _is_top_rank(name, label)


@lru_cache(maxsize=2**12)
def _is_top_rank(name: str, label: bool) -> bool:
    parts = re.findall(r"\d+|[^\W\d_]+", unaccented(name))
    words = [part for part in parts if not part.isdecimal() and part not in _FILLERS]
    if words:  # every word must be a top rank, which leaves out "non-blocker" and "critical path"
        return fold("".join(words)) in _TOP_WORDS or all(fold(word) in _TOP_WORDS for word in words)
    numbers = [int(part) for part in parts if part.isdecimal()]
    on_a_scale = not label or not _SCALES.isdisjoint(parts)
    return on_a_scale and len(numbers) == 1 and numbers[0] <= _LOWEST_TOP_NUMBER
