from datetime import UTC, datetime

import numpy as np
import pytest

from tasks.analysis.severe import is_severe, severe_failures
from warehouse.history import IssueHistory


@pytest.mark.parametrize(
    "name",
    ["Blocker", "critical", "Highest", "Urgent", "Show-stopper", "1 - Critical", "1", "P1", "S1", "今すぐ", "Crítica"],
)
def test_each_trackers_top_ranks_are_severe(name):
    assert is_severe(name, None)


@pytest.mark.parametrize("name", ["Major", "High", "2 - High", "2", "P2", "P10", "No priority", "normal", "", None])
def test_other_ranks_are_not(name):
    assert not is_severe(name, None)


@pytest.mark.parametrize("label", ["P0", "severity::1", "priority/critical-urgent", "release-blocker", "Sev1"])
def test_a_label_can_be_severe(label):
    assert is_severe(label, None, label=True)


@pytest.mark.parametrize(
    "label", ["non-blocker", "critical path", "1", "1.0", "release 1", "sprint 1", "priority", "s3"]
)
def test_a_label_that_only_looks_so_is_not(label):
    assert not is_severe(label, None, label=True)


@pytest.mark.parametrize(
    ("names", "severe"), [(None, [1, 0, 1, 1]), (["high", "Data Loss"], [0, 1, 0, 1]), ([], [0, 0, 0, 0])]
)
def test_the_setting_replaces_the_usual_names(names, severe):
    history = IssueHistory(
        np.arange(4),
        np.zeros(4, "M8[us]"),
        datetime.now(UTC),
        1,
        priorities={"Blocker": [0], "High": [1], "Low": [3]},
        severities={"critical": [2]},
        labels={"bug": [2], "P0": [3], "data loss": [3]},
    )
    assert severe_failures(history, names).tolist() == severe
