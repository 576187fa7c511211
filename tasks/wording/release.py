"""Release advice in plain words."""

import math
from dataclasses import dataclass
from datetime import date

from srgm_lib import Curve
from srgm_lib.release import ReleaseAdvice, ReleasePlan, ReleasePolicy
from tasks.wording.dates import Clock
from tasks.wording.numbers import amount, percent, roughly

_OBSTACLES = {
    "no_fit": "No model could be fitted and ranked. More failures are needed, or other `models`.",
    "no_fault_count": "field_detection_rate needs a count of the remaining faults, and the data support none.",
    "worsening": "Failures have been coming faster, so any release time would be a guess.",
    "no_trend": "The failure rate shows no clear fall, so there is no telling when more testing will be enough.",
    "before_peak": "The best curve has not passed its peak, so the data cannot yet show how fast failures will fall.",
    "unproven": "Growth curves have forecast this series no better than a steady rate, so the fall may not last.",
    "no_match": "No curve that fits the history matches the latest failures, so none can be trusted to look ahead.",
}


def life_cycle_problem(clock: Clock, life_cycle: float | date | None) -> str:
    now, cure = clock.now, "Set a later one, or leave it out."
    if clock.origin is None:
        if isinstance(life_cycle, date):
            return "release.life_cycle is a date, but this log has no dates. Give a number in the log's own unit."
        return f"release.life_cycle ({life_cycle:g}) has already ended: the log runs to {amount(now)}. {cure}"
    if isinstance(life_cycle, date):
        return f"release.life_cycle ({life_cycle}) has already ended: the data run to {clock.date_at(now)}. {cure}"
    return (
        f"release.life_cycle ({life_cycle:g}) has already ended: it counts days from {clock.origin.date()}, and the "
        f"data run to day {amount(now)}. Set a later one, as a number or a date, or leave it out."
    )


def _why(plan: ReleasePlan) -> str:
    if plan.binding == "cost":
        return "the cost is lowest"
    if plan.t_release == plan.t_reliability:
        return "the target is met"
    return "the cost is lowest among the times that meet the target"


@dataclass(frozen=True)
class Wording:
    clock: Clock
    policy: ReleasePolicy
    life_cycle_given: bool

    def of_plan(self, plan: ReleasePlan) -> str:
        """What one curve says, taken on trust."""
        if plan.verdict == "release now":
            reasons = ["the target is met"] if self.policy.target_reliability else []
            reasons += ["more testing would cost more than it saves"] if self.policy.costs else []
            return f"Release now: {', and '.join(reasons)}."
        if plan.t_release is not None:
            return f"Keep testing until about {self._when(plan.t_release)}, when {_why(plan)}."
        if plan.verdict == "no growth yet":
            return "No growth yet: this curve's failure rate is not falling."
        end = self._last_day
        if plan.binding == "reliability":
            return (
                f"Not reached within the life cycle: failures are slowing, but too slowly to meet the target by {end}."
            )
        return f"Not reached within the life cycle: more testing saves more than it costs all the way to {end}."

    def of_advice(self, advice: ReleaseAdvice, curve: Curve | None) -> str:
        """The headline. `curve` is that of its model."""
        plan = advice.plan
        if plan and curve:
            sentences = [self._answer(advice, plan), *self._details(plan), self._effort(curve)]
        elif advice.obstacle == "disagreement":
            sentences = [self._disagreement(advice)]
        else:
            reason = _OBSTACLES[str(advice.obstacle)]
            sentences = [f"{advice.verdict.capitalize()}: {reason[0].lower()}{reason[1:]}"]
        costs = self.policy.costs
        if costs and costs[1] <= costs[0]:
            sentences.append(
                "fix_cost_in_field is not above fix_cost_in_test, so finding a fault early saves nothing, and cost "
                "alone gives no reason to test."
            )
        return " ".join(filter(None, sentences))

    def _answer(self, advice: ReleaseAdvice, plan: ReleasePlan) -> str:
        assert advice.earliest is not None and advice.latest is not None and advice.agreement is not None
        now, span = self.clock.now, self._span(advice)
        if advice.earliest == advice.latest:
            return self.of_plan(plan)
        if plan.verdict != "keep testing" or plan.t_release is None:
            doubters = f"{1 - advice.agreement:.0%} of plausible curves disagree"
            return f"{self.of_plan(plan)} But {doubters}; nine in ten put the release {span}."
        # A range that is much wider than the wait leads the answer, so that nobody quotes the one time alone.
        if advice.latest - advice.earliest > max(2 * (plan.t_release - now), 0.1 * now):
            return (
                f"Keep testing. The data cannot yet say for how long: nine in ten plausible curves put the release "
                f"{span}. The leading curve says about {self._when(plan.t_release)}, when {_why(plan)}."
            )
        return f"{self.of_plan(plan)} Nine in ten plausible curves put the release {span}."

    def _disagreement(self, advice: ReleaseAdvice) -> str:
        if advice.latest == math.inf:
            return f"Cannot tell: curves that fit about equally well put the release {self._span(advice)}."
        return (
            "Cannot tell yet: the leading curve says release now, but too many plausible curves ask for more testing. "
            f"Nine in ten put the release {self._span(advice)}."
        )

    def _span(self, advice: ReleaseAdvice) -> str:
        assert advice.earliest is not None and advice.latest is not None
        if advice.latest == math.inf:
            return f"anywhere from {self._when(advice.earliest)} to beyond the life cycle"
        return f"between {self._when(advice.earliest)} and {self._when(advice.latest)}"

    def _effort(self, curve: Curve) -> str:
        restarts = self.policy.effort_after_release == "restarts"
        if curve.has_effort and not restarts and self.policy.field_detection_rate is None:
            return (
                "This curve counts on test effort winding down, which hides faults and does not remove them. "
                "Set effort_after_release to restarts to allow for that."
            )
        if restarts and not curve.has_effort:
            return f"effort_after_release changes nothing here, as {curve.model} has no effort curve."
        return ""

    def _details(self, plan: ReleasePlan) -> list[str]:
        policy, now, sentences = self.policy, self.clock.now, []
        if plan.t_release and plan.t_release > 2 * now:
            sentences.append("This looks further ahead than the data reach back, so it is only a rough guide.")
        if policy.target_reliability and policy.mission_time and plan.reliability_now is not None:
            unit = "a time of {}" if self.clock.origin is None else "{} day" + "s" * (policy.mission_time != 1)
            sentences.append(
                f"The chance of no failure in {unit.format(amount(policy.mission_time))} is now "
                f"{percent(plan.reliability_now)}; the target is {100 * policy.target_reliability:.10g}%."
            )
        if plan.expected_cost is not None:
            extra = f", of which the target adds {roughly(plan.target_cost)}" if plan.target_cost else ""
            sentences.append(f"Testing and fixes should cost about {roughly(plan.expected_cost)} in all{extra}.")
        if not self.life_cycle_given and (plan.expected_cost is not None or plan.t_release is None):
            sentences.append(f"No life_cycle is set, so it is taken to end at {self._last_day}.")
        return sentences

    @property
    def _last_day(self) -> str:
        """A life cycle that is set as a date ends at the midnight after it."""
        end = self.policy.end(self.clock.now)
        return str(self.clock.date_at(end - 1e-6) or f"time {amount(end)}")

    def _when(self, t: float) -> str:
        if t == self.clock.now:
            return "now"
        return str(self.clock.date_at(t) or f"time {roughly(t) if t > 1.05 * self.clock.now else amount(t)}")
