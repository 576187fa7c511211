"""The best split of the next period's effort.

The next period finds the most where β · x is largest, so effort goes first to the largest β for each unit of cost. An
activity is capped at the most that any period had, since the fit says nothing of more.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from srgm_lib.fitting.covariates.fits import CovariateFit


@dataclass(frozen=True)
class Allocation:
    """Amounts of activity for the next period. They rest on what went with failures so far, which shows no cause."""

    amounts: Mapping[str, float]
    cost: float
    """Under the budget if every activity that helps is at its cap."""
    failures: float
    """The failures that the period is then expected to find."""


def allocate_effort(
    fit: CovariateFit, budget: float, costs: Mapping[str, float] | None = None, *, capped: bool = True
) -> Allocation:
    """The split of a budget that finds the most. `costs` are for one unit of each activity, and are 1 unless given."""
    if not 0 <= budget < math.inf:
        raise ValueError(f"budget must be finite, and 0 or more, but is {budget:g}")
    amounts, spent = dict.fromkeys(fit.columns, 0.0), 0.0
    for name, cost, cap in _best_first(fit, costs, capped):
        amounts[name] = min(max(budget - spent, 0) / cost, cap)
        spent += amounts[name] * cost
    return Allocation(amounts, spent, fit.next_period(amounts))


def effort_to_find(
    fit: CovariateFit, failures: float, costs: Mapping[str, float] | None = None, *, capped: bool = True
) -> Allocation | None:
    """The cheapest split with which the next period is expected to find this many. None if no split does."""
    if not failures > 0:
        raise ValueError(f"failures must be above 0, but is {failures:g}")
    needed, budget = fit.push_to_find(failures), 0.0
    for name, cost, cap in _best_first(fit, costs, capped):
        amount = min(max(needed, 0) / fit.effects[name].estimate, cap)
        needed, budget = needed - amount * fit.effects[name].estimate, budget + amount * cost
    return allocate_effort(fit, budget, costs, capped=capped) if needed < 1e-9 else None


def _best_first(
    fit: CovariateFit, costs: Mapping[str, float] | None, capped: bool
) -> Iterator[tuple[str, float, float]]:
    """The name, cost and cap of each activity that helps."""
    prices = dict.fromkeys(fit.effects, 1.0) | dict(costs or {})
    for name, cost in prices.items():
        if not 0 < cost < math.inf:
            raise ValueError(f"The cost of {name} must be above 0 and finite, but is {cost:g}")
    for name in sorted(fit.effects, key=lambda name: -fit.effects[name].estimate / prices[name]):
        if fit.effects[name].estimate > 0:
            yield name, prices[name], float(fit.columns[name].max()) if capped else math.inf
