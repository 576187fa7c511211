"""Release advice in plain words."""

import math
from dataclasses import dataclass
from datetime import date

from srgm_lib.release import ReleaseAdvice, ReleasePlan, ReleasePolicy
from tasks.wording.dates import Clock
from tasks.wording.numbers import amount, percent, roughly, span

_OBSTACLES = {
    "no_fit": "No model could be fitted. More failures are needed, or other `models`.",
    "no_fault_count": "field_detection_rate needs a count of the remaining faults, and the data support none.",
    "worsening": "Failures have been rising, and have not slowed since, so any release time would be a guess.",
    "no_trend": "The failure rate shows no clear fall, so there is no telling when more testing will be enough.",
    "before_peak": "The failure rate has not passed its peak, so the data cannot yet show how fast it will fall.",
    "unproven": "Growth curves have forecast this series no better than a steady rate, so the fall may not last.",
}
_FAR_AHEAD = "That is further ahead than the data reach back, so it is only a rough guide."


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
class Effort:
    """The test effort behind some advice, where it is measured."""

    usual: float  # per unit of time
    planned: bool


@dataclass(frozen=True)
class Wording:
    clock: Clock
    policy: ReleasePolicy
    life_cycle_given: bool

    def of_plan(self, plan: ReleasePlan) -> str:
        """What one curve says, taken on trust."""
        if plan.verdict == "release now":
            reasons = ["the target is met"] if self.policy.has_target else []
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

    def of_advice(self, advice: ReleaseAdvice, effort: Effort | None) -> str:
        """The headline. Its first sentence can stand alone."""
        today = (self._chance(advice.foreseen, effort), self._rate(advice.foreseen, effort)) if advice.foreseen else ()
        chance = " ".join(filter(None, today))
        if plan := advice.plan:
            far = (plan.t_release or 0) > 2 * self.clock.now
            sentences = [self._answer(advice, plan), _FAR_AHEAD if far else "", chance, *self._details(plan)]
        elif advice.obstacle == "disagreement":
            sentences = [self._disagreement(advice), chance]
        else:
            reason = _OBSTACLES[str(advice.obstacle)]
            sentences = [f"{advice.verdict.capitalize()}: {reason[0].lower()}{reason[1:]}", chance]
        if self.policy.effort_after_release == "restarts":
            sentences.append("effort_after_release changes only the test-effort models' own rows.")
        costs = self.policy.costs
        if costs and costs[1] <= costs[0]:
            sentences.append(
                "fix_cost_in_field is not above fix_cost_in_test, so finding a fault early saves nothing, and cost "
                "alone gives no reason to test."
            )
        return " ".join(filter(None, sentences))

    def _answer(self, advice: ReleaseAdvice, plan: ReleasePlan) -> str:
        assert advice.earliest is not None and advice.latest is not None
        now, likely = self.clock.now, self._span(advice)
        if advice.earliest == advice.latest:
            return self.of_plan(plan)
        if plan.verdict == "release now":
            return f"{self.of_plan(plan)} The risk that this is too soon is {1 - (advice.agreement or 0):.0%}."
        if plan.t_release is None:
            return f"{self.of_plan(plan)} With luck, it could be ready by {self._when(advice.earliest)}."
        # A range that is much wider than the wait leads the answer, so that nobody quotes the one time alone.
        if advice.latest - advice.earliest > max(2 * (plan.t_release - now), 0.1 * now):
            return (
                f"Keep testing. The data cannot yet say for how long: the time to release lies {likely}. "
                f"The best guess is {self._when(plan.t_release)}, when {_why(plan)}."
            )
        return f"{self.of_plan(plan)} Nine times in ten, that time lies {likely}."

    def _disagreement(self, advice: ReleaseAdvice) -> str:
        close = advice.foreseen is not None and advice.foreseen.verdict == "release now"
        doubt = "it looks ready, but by too thin a margin" if close else "it is open whether testing will get there"
        return f"Cannot tell yet: {doubt}. The time to release lies {self._span(advice)}."

    def _span(self, advice: ReleaseAdvice) -> str:
        assert advice.earliest is not None and advice.latest is not None
        if advice.latest == math.inf:
            return f"anywhere from {self._when(advice.earliest)} to beyond the life cycle"
        return f"between {self._when(advice.earliest)} and {self._when(advice.latest)}"

    def _chance(self, plan: ReleasePlan, effort: Effort | None) -> str:
        mission, target, chance = self.policy.mission_time, self.policy.target_reliability, plan.reliability_now
        if not mission or chance is None:
            return ""
        use = span(mission, self.clock.origin is not None)
        if effort:
            use += f" of use as hard as the usual testing (an effort of {roughly(effort.usual * mission)})"
        said = f"The chance of no failure in {use} is now {percent(chance)}"
        said += f"; the target is {100 * target:.10g}%." if target else "."
        if target and chance >= target and plan.t_reliability != self.clock.now:
            said += " It is expected to fall below that again."
        if effort and effort.planned:
            said += " The planned effort sets only how soon testing improves it."
        return said

    def _rate(self, plan: ReleasePlan, effort: Effort | None) -> str:
        """In the terms in which the target was given."""
        highest, rate, dated = self.policy.highest_intensity, plan.intensity_now, self.clock.origin is not None
        if highest is None or rate is None:
            return ""
        use = ", in use as hard as the usual testing" if effort else ""
        if mtbf := self.policy.target_mtbf:
            now = f"about {span(1 / rate, dated)}" if rate * mtbf > 1e-6 else "far longer than needed"
            said = f"The mean time between failures is now {now}{use}; the target is {span(mtbf, dated)}."
        else:
            unit = "day" if dated else "time unit"
            said = f"The failure rate is now about {roughly(rate)} a {unit}{use}; the target is {highest:.10g}."
        will_rise = rate <= highest and not self.policy.target_reliability and plan.t_reliability != self.clock.now
        return said + " It is expected to miss that again." * will_rise

    def _details(self, plan: ReleasePlan) -> list[str]:
        sentences = []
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
