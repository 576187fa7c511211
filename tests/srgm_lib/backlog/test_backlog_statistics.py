import numpy as np
import pytest
from scipy import stats

from srgm_lib import DataError
from srgm_lib.backlog import Arrivals, Lifecycles, Pace, closing_pace, forecast_backlog, time_to_fix
from srgm_lib.backlog.outlook import AHEAD
from srgm_lib.backlog.pace import AGES

END = 1000


def queue(seed, rate=2.0, mean_days=20.0, never=0.0, until=END):
    """Poisson arrivals with exponential times to a fix. A share is `never` fixed."""
    random = np.random.default_rng(seed)
    filed = np.sort(random.uniform(0, until, random.poisson(rate * until)))
    return filed, np.where(random.random(len(filed)) < never, np.inf, filed + random.exponential(mean_days, len(filed)))


def foreseen(reports, rate):
    return forecast_backlog(reports, closing_pace(reports), Arrivals(rate * AHEAD, np.zeros(len(AHEAD))))


def test_what_was_closed_after_the_end_is_open_and_not_yet_dismissed():
    reports = Lifecycles.seen([1, 2, 3, 4], [5, 20, np.nan, 3.5], 10, dismissed=[True, True, False, False])
    assert reports.ages.tolist() == [8, 7]
    assert reports.dismissed.tolist() == [True, False, False, False]
    assert reports.open_at([0, 1, 1.5, 4.5, 10]).tolist() == [0, 0, 1, 3, 2]


def test_a_report_filed_or_closed_at_the_very_end_is_seen():
    assert Lifecycles.seen([1, 10, 10], [10, np.inf, np.inf], 10).open_at(10) == 2


@pytest.mark.parametrize(("filed", "closed"), [([1, 2], [3]), ([np.nan], [3]), ([11], [12])])
def test_unusable_times_are_refused(filed, closed):
    with pytest.raises(DataError):
        Lifecycles.seen(filed, closed, 10)


def test_the_flow_accounts_for_every_change_of_the_open_count():
    filed, closed = queue(1, never=0.2)
    closed[np.isinf(closed) & (filed < 300)] = 900.5
    reports, edges = Lifecycles.seen(filed, closed, END, np.arange(len(filed)) % 9 == 0), np.arange(6, END + 1, 7)
    flow = reports.flow(edges)
    assert flow.mass_closed.any()
    assert (flow.reported - flow.fixed - flow.dismissed - flow.mass_closed == np.diff(reports.open_at(edges))).all()


def test_the_time_to_fix_is_kaplan_and_meiers():
    filed, closed = queue(2, mean_days=10, until=40)
    reports = Lifecycles.seen(filed, closed, 40)
    lasted = np.minimum(closed, 40) - filed
    curve = stats.ecdf(stats.CensoredData.right_censored(lasted, closed > 40)).cdf
    wanted = [curve.quantiles[np.searchsorted(curve.probabilities, share)] for share in (0.25, 0.5)]
    assert time_to_fix(reports, [0.25, 0.5]) == pytest.approx(wanted)
    assert wanted[1] > np.median(lasted[closed <= 40])  # what dropping the open ones would say


def test_a_share_that_is_not_fixed_yet_has_no_time():
    median, most = time_to_fix(Lifecycles.seen(*queue(3, never=0.3), END), [0.5, 0.9])
    assert median == pytest.approx(-20 * np.log(1 - 0.5 / 0.7), rel=0.1)
    assert np.isnan(most)
    assert np.isnan(time_to_fix(Lifecycles.seen([], [], 5), [0.5])).all()


def test_one_late_fix_does_not_speak_for_all_the_open_failures():
    filed = np.arange(100.0)
    closed = np.where(filed % 2 == 1, filed + 0.5, np.inf)
    closed[0] = 99.9
    assert np.isnan(time_to_fix(Lifecycles.seen(filed, closed, 100), [0.9])).all()
    assert time_to_fix(Lifecycles.seen([0, 0, 0], [1, 2, 3], 5), [0.5, 0.9]).tolist() == [2, 3]


def test_one_open_failure_clears_when_it_is_as_likely_fixed_as_not():
    reports, pace = Lifecycles.seen([0], [np.inf], 0), Pace(np.full(len(AGES) - 1, np.log(2) / 69))
    assert forecast_backlog(reports, pace, Arrivals(0 * AHEAD, 0 * AHEAD)).clears_in == 70


def test_a_backlog_that_is_empty_today_has_not_cleared_while_failures_keep_coming():
    assert foreseen(Lifecycles.seen([0], [20], 30), rate=2).clears_in is None


def test_a_queue_in_balance_stays_at_littles_law():
    made = [foreseen(Lifecycles.seen(*queue(seed), END), rate=2) for seed in range(10)]
    assert np.mean([each.at(91)[0] for each in made]) == pytest.approx(2 * 20, rel=0.08)
    assert {each.clears_in for each in made} == {None}


def test_failures_that_are_never_fixed_pile_up():
    reports = Lifecycles.seen(*queue(4, never=0.25), END)
    made = foreseen(reports, rate=2)
    assert made.at(91)[0] - reports.is_open.sum() == pytest.approx(0.25 * 2 * 91, rel=0.3)
    assert made.direction == "growing"


def test_fixes_within_the_minute_leave_the_rest_open():
    filed, closed = queue(5, mean_days=1e-4, never=0.5)
    assert closing_pace(Lifecycles.seen(filed, closed, END)).stays_open(0, 7) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("days", [0.5, 2.25, 5, 20, 90])
def test_a_team_that_fixes_at_a_set_age_keeps_up_though_a_few_are_stuck(days):
    filed = np.arange(0.5, END)
    reports = Lifecycles.seen(filed, np.where(filed < 3, np.inf, filed + days), END)
    assert foreseen(reports, rate=1).at(91)[0] == pytest.approx(3 + days, rel=0.25, abs=1)


def test_with_no_more_arrivals_the_backlog_clears():
    reports = Lifecycles.seen(*queue(6, mean_days=10), END)
    made = foreseen(reports, rate=0)
    assert made.direction == "shrinking"
    assert made.clears_in == pytest.approx(10 * np.log(reports.is_open.sum() / np.log(2)), abs=12)


def test_a_mass_closing_is_not_the_usual_pace():
    filed, closed = queue(7, never=0.25)
    swept = np.isinf(closed) & (filed < 500)
    before = Lifecycles.seen(filed, closed, END)
    after = Lifecycles.seen(filed, np.where(swept, END - 10.5, closed), END)
    assert after.mass_closed[swept].all()
    assert after.only(swept & (filed < 20)).mass_closed.all()
    changes = [foreseen(each, rate=2).at(91)[0] - each.is_open.sum() for each in (before, after)]
    assert changes[1] == pytest.approx(changes[0], rel=0.2)
    assert np.isnan(time_to_fix(after, [0.8])).all()


def test_closing_each_sprint_in_one_day_is_the_usual_pace():
    filed, _ = queue(8)
    reports = Lifecycles.seen(filed, (filed + 60) // 14 * 14 + 14, END)
    assert not reports.mass_closed.any()
    assert foreseen(reports, rate=2).at(91)[0] == pytest.approx(2 * 67, rel=0.2)


def test_a_release_with_no_record_is_closed_at_its_projects_pace():
    filed, closed = queue(9, mean_days=5)
    whole = Lifecycles.seen(filed, closed, END)
    new = Lifecycles.seen([END - 0.2, END - 0.1], [np.inf, np.inf], END)
    assert closing_pace(new, closing_pace(whole)).stays_open(0, 7) == pytest.approx(np.exp(-7 / 5), abs=0.06)


def test_the_range_is_whole_numbers_around_the_forecast_and_starts_at_the_open_count():
    reports = Lifecycles.seen(*queue(10, rate=0.05), END)
    made = foreseen(reports, rate=0.05)
    assert made.at(0) == (reports.is_open.sum(),) * 3
    assert ((made.lower >= 0) & (made.lower <= made.expected) & (made.expected <= made.upper)).all()
    assert not (np.append(made.lower, made.upper) % 1).any()
