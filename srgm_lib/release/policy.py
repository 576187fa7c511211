"""What a release must achieve, and what it costs."""

import math
from dataclasses import dataclass
from typing import Literal

COSTS = ("fix_cost_in_test", "fix_cost_in_field", "test_cost_per_unit")
LARGEST = 1e30  # far beyond any real cost or time, and small enough that their products stay finite


@dataclass(frozen=True, kw_only=True)
class ReleasePolicy:
    """A reliability target, costs, or both. Times are on the failure data's clock.

    A target is `target_reliability` (R₀): the chance of no failure that a use of length `mission_time` (x) must have.
    Another is `target_intensity`, the most failures for each unit of time, or its reciprocal `target_mtbf`. Given both
    kinds, a release must meet both.
    Costs are those of a fix before release (c₁) and after it (c₂), and of a unit of testing time (c₃).
    `life_cycle` (T_LC) is the time, from 0, until which failures count.

    After release the curve runs on as in testing, unless each remaining fault shows at its own `field_detection_rate`
    (Che's b₂), or a test-effort model's effort `restarts` from time 0 (Yang's reading).
    """

    mission_time: float | None = None
    target_reliability: float | None = None
    fix_cost_in_test: float | None = None
    fix_cost_in_field: float | None = None
    test_cost_per_unit: float | None = None
    life_cycle: float | None = None
    field_detection_rate: float | None = None
    effort_after_release: Literal["continues", "restarts"] = "continues"
    target_intensity: float | None = None
    target_mtbf: float | None = None

    def __post_init__(self) -> None:
        self._check_each()
        missing = [name for name in COSTS if getattr(self, name) is None]
        if 0 < len(missing) < len(COSTS):
            raise ValueError(f"costs need {' and '.join(missing)} too. Give all three costs, or none")
        if self.target_reliability is not None and self.mission_time is None:
            raise ValueError("target_reliability needs mission_time: how long the software must run with no failure")
        if self.target_intensity is not None and self.target_mtbf is not None:
            raise ValueError("target_intensity and target_mtbf are two ways to give one target. Keep one")
        if not self.has_target and missing:
            raise ValueError(
                f"give target_reliability with mission_time, or target_mtbf or target_intensity, or {', '.join(COSTS)}"
            )
        if self.field_detection_rate is not None and self.effort_after_release == "restarts":
            raise ValueError("field_detection_rate and effort_after_release both say what follows release. Keep one")

    def _check_each(self) -> None:
        target = self.target_reliability
        if target is not None and not 0 < target < 1:
            hint = f". For {target:g}%, write {target / 100:g}" if 1 < target < 100 else ""
            raise ValueError(f"target_reliability must be above 0 and below 1, but is {target:g}{hint}")
        for name in (*COSTS, "mission_time", "life_cycle", "field_detection_rate", "target_intensity", "target_mtbf"):
            value = getattr(self, name)
            if value is not None and not (0 < value <= LARGEST or (value == 0 and name in COSTS)):
                least = "0 or more" if name in COSTS else "above 0"
                raise ValueError(f"{name} must be {f'at most {LARGEST:g}' if value > 0 else least}, but is {value:g}")
        if self.effort_after_release not in ("continues", "restarts"):
            raise ValueError(f"effort_after_release must be continues or restarts, not {self.effort_after_release!r}")

    @property
    def highest_intensity(self) -> float | None:
        """The target on the failure rate, whichever way it was given."""
        return self.target_intensity if self.target_mtbf is None else 1 / self.target_mtbf

    @property
    def has_target(self) -> bool:
        return self.target_reliability is not None or self.highest_intensity is not None

    @property
    def costs(self) -> tuple[float, float, float] | None:
        """c₁, c₂ and c₃."""
        if self.fix_cost_in_test is None or self.fix_cost_in_field is None or self.test_cost_per_unit is None:
            return None
        return self.fix_cost_in_test, self.fix_cost_in_field, self.test_cost_per_unit

    def end(self, now: float) -> float:
        """`life_cycle`, or without one 100 times `now`. With no data either, a time beyond any answer."""
        if not 0 <= now < math.inf:
            raise ValueError(f"now must be a finite time, 0 or more, but is {now:g}")
        if self.life_cycle is None:
            return 100 * now or 1e9 * (self.mission_time or 1e3)
        if self.life_cycle <= now:
            raise ValueError(
                f"life_cycle ({self.life_cycle:g}) has already ended: it counts from 0, and now is {now:g}"
            )
        return self.life_cycle
