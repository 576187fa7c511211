"""The keys of `release:` as `srgm analyze` spells them."""

import re

RELEASE_FLAGS = {
    "mission_time": ("TIME", "The length of use that should pass with no failure: days, or the log's own unit."),
    "target_reliability": ("CHANCE", "The chance of no failure that such a mission must have, such as 0.95."),
    "target_mtbf": ("TIME", "Another kind of target: the least mean time between failures."),
    "target_intensity": ("RATE", "Or its reciprocal: the most failures a day, or a unit of time."),
    "fix_cost_in_test": ("COST", "The cost of a fix before release."),
    "fix_cost_in_field": ("COST", "The cost of a fix after release."),
    "test_cost_per_unit": ("COST", "The cost of a day, or a unit of time, of testing."),
    "life_cycle": ("TIME|DATE", "The end of the product's life, counted from the start of the data."),
    "field_detection_rate": ("RATE", "The rate at which each remaining fault shows after release."),
    "effort_after_release": ("continues|restarts", "What the test-effort curve does at release. Default: continues."),
    "planned_effort": ("EFFORT,...", "The test effort of each coming period; the last goes on. Default: the usual."),
}


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def with_flags(text: str) -> str:
    return re.sub(rf"(release\.)?({'|'.join(RELEASE_FLAGS)})", lambda found: flag(found[2]), text)
