import numpy as np
import pytest

from srgm_models import FaultData, Goal, Range, backlog, forecast, recommend

WEEKS = 30
COUNTS = np.round(200 * 0.7 ** np.arange(WEEKS)).astype(int)
QUIET = forecast(FaultData.from_counts(COUNTS))
STEADY = forecast(FaultData.from_counts([40] * WEEKS))


def history(outlook, probability, seed=0):
    opened = np.repeat(np.arange(1, WEEKS + 1), outlook.data.counts.astype(int))
    closed = opened + np.random.default_rng(seed).geometric(probability, len(opened)) - 1.0
    return opened, np.where(closed <= WEEKS, closed, np.nan)


def test_without_arrivals_the_backlog_drains_at_the_known_rate():
    opened, closed = history(QUIET, 0.05)
    result = backlog(QUIET, opened, closed)
    assert (result.open_after(0) == np.isnan(closed).sum()).all()
    assert result.open_after(8).mean() == pytest.approx(result.open * 0.95**8, rel=0.1)
    no_arrivals = QUIET.remaining == 0
    assert (result.open_after(8) <= result.open_after(7.5))[no_arrivals].all()


def test_a_steady_backlog_follows_littles_law_and_tracks_each_simulations_arrivals():
    result = backlog(STEADY, *history(STEADY, 0.25))
    assert Range.of(result.open_after(8)).median == pytest.approx(40 * 0.75 / 0.25, rel=0.15)
    assert np.corrcoef(result.open_after(8), STEADY.new_faults(8))[0, 1] > 0.4
    assert (result.open_after(8) <= result.open + STEADY.new_faults(8)).all()


def test_defects_that_are_never_closed_stay_in_the_backlog():
    opened, closed = history(QUIET, 0.5)
    closed[::5] = np.nan
    result = backlog(QUIET, opened, closed)
    assert np.median(result.open_after(26)) > 0.9 * result.open


def test_severe_defects_have_their_own_closing_rate():
    opened, slow = history(STEADY, 0.05)
    severe = np.arange(len(opened)) % 4 == 0
    closed = np.where(severe, history(STEADY, 0.5, 1)[1], slow)
    result = backlog(STEADY.subset([10] * WEEKS), opened, closed, among=severe)
    assert Range.of(result.open_after(8)).holds(10 * 0.5 / 0.5)
    assert np.median(result.open_after(8)) < 25


def test_a_bulk_close_does_not_affect_the_closing_rate():
    opened, closed = history(STEADY, 0.03)
    swept = np.isnan(closed) & (np.arange(len(opened)) % 2 == 0)
    closed[swept] = WEEKS
    result = backlog(STEADY, opened, closed, bulk=swept)
    expected = result.open * 0.97**4 + 40 * sum(0.97**age for age in range(1, 5))
    assert np.median(result.open_after(4)) == pytest.approx(expected, rel=0.06)


def test_failed_fixes_are_reopened():
    plain, failing = (backlog(STEADY, *history(STEADY, 0.25), reopened=r) for r in (0, 0.3))
    assert np.median(failing.open_after(20)) / np.median(plain.open_after(20)) == pytest.approx(
        1 / 0.7, rel=0.15
    )


def test_samples_do_not_depend_on_the_order_of_queries():
    first, second = (backlog(STEADY, *history(STEADY, 0.25), seed=3) for _ in range(2))
    first.open_after(9)
    assert (first.open_after(4) == second.open_after(4)).all()


def test_the_stopping_rule_applies_a_limit_on_open_defects():
    result, goal = backlog(QUIET, *history(QUIET, 0.1)), Goal(found=0.95, max_open=10)
    advice = recommend(QUIET, goal, open_defects=result)
    assert (recommend(QUIET, Goal(found=0.95)).verdict, advice.verdict) == ("stop", "continue")
    assert advice.likely == pytest.approx(np.log(10 / result.open) / np.log(0.9), abs=6)
    with pytest.raises(ValueError, match="needs open_defects"):
        recommend(QUIET, goal)


@pytest.mark.parametrize(
    ("opened", "closed", "message"),
    [
        ([1, 2], [1], "same length"),
        ([1, 0], [1, 1], "defect 2 is not opened in a period from 1 to 30"),
        ([3], [2], "closed before it is opened"),
        ([1.5], [np.nan], "not a whole number"),
    ],
)
def test_invalid_periods_raise_a_descriptive_error(opened, closed, message):
    with pytest.raises(ValueError, match=message):
        backlog(QUIET, opened, closed)


def test_a_history_without_defects_or_closings_is_accepted():
    assert np.median(backlog(QUIET, [], []).open_after(4)) == 0
    assert np.median(backlog(QUIET, [1] * 50, [np.nan] * 50).open_after(4)) == 50
