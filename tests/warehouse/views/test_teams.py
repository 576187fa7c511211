"""Totals by tag, on forecasts whose true sums are known."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.totals import totals_of
from srgm_lib import Count
from warehouse.views.teams import SHARED_ERROR


def totals(means, doubt):
    """The total of negative binomial forecasts, each with this squared relative error beyond chance."""
    means = np.array(means, dtype=float)
    variances = means + doubt * means**2
    band = replace(Count.of(means, variances).band(), estimate=means / (1 + doubt / 3))
    [row] = totals_of(means, variances, band, groups={"team": range(len(means))})
    return band, row


@pytest.mark.parametrize(
    ("means", "doubt"), [([3, 5], 0.1), ([200, 4, 9, 30], 0.2), ([0.3] * 6, 0.5), ([20] * 60, 0.1)]
)
def test_the_range_of_a_total_holds_nine_outcomes_in_ten(means, doubt):
    _, row = totals(means, doubt)
    random, shared = np.random.default_rng(1), SHARED_ERROR * doubt
    own = (doubt - shared) / (1 + shared)
    rates = random.gamma(1 / shared, shared, (20_000, 1)) * random.gamma(1 / own, own, (20_000, len(means))) * means
    outcomes = random.poisson(rates).sum(axis=1)
    wanted = np.quantile(outcomes, [0.05, 0.5, 0.95])
    found = [row["forecast_lower"], row["forecast"], row["forecast_upper"]]
    assert found == pytest.approx(wanted, abs=max(1, 0.1 * outcomes.std()))


def test_it_is_far_narrower_than_the_sum_of_the_ranges():
    band, row = totals([20] * 30, 0.1)
    assert row["forecast_upper"] - row["forecast_lower"] < 0.4 * (band.upper - band.lower).sum()


def test_a_team_of_one_has_its_projects_own_figures():
    band, row = totals([17.3], 0.3)
    assert (row["forecast"], row["forecast_lower"], row["forecast_upper"]) == (band.estimate, band.lower, band.upper)


def test_a_backlog_that_is_not_known_is_null():
    _, row = totals([4, 5], 0.1)
    assert row["projects_with_backlog"] == 0
    assert {value for name, value in row.items() if name.startswith("open_")} == {None}
