"""Which release ships next, and which release a planned date belongs to."""

from datetime import timedelta

import pytest

from support.assessing import sunday
from support.exports import FALLING, as_csv, read, rows, tracker, write
from support.shipping import PLAN, SHIPPED, series_of

EARLY_BUGS = tracker(("4.2", 0, [*FALLING, 2, 2, 1, 1]), ("4.3", 12, [3, 3, 3, 3]))
LATEST = {"version": "latest"}


def latest(folder, week=16, content=EARLY_BUGS, plan=None, **release):
    series = read(
        folder, content, as_of=sunday(week), release=LATEST | release, plan={"release": plan}
    )
    return series.version, series.plan, series.shipped


def test_with_only_a_plan_latest_stays_despite_early_bugs_in_the_next(tmp_path):
    assert latest(tmp_path) == ("4.3", None, None)
    assert latest(tmp_path, plan=sunday(20))[:2] == ("4.2", sunday(20))
    assert latest(tmp_path, plan=sunday(30))[:2] == ("4.3", sunday(30))


def test_a_plan_is_not_given_to_a_release_that_has_been_silent(tmp_path):
    phases = tracker(("4.2", 0, [40, 20, 5]), ("4.3", 26, [30, 20]))
    assert latest(tmp_path, 28, phases, sunday(30))[:2] == ("4.3", sunday(30))


def test_a_plan_that_has_passed_is_dropped_once_the_testing_has_moved_on(tmp_path):
    assert latest(tmp_path, plan=sunday(13)) == ("4.3", None, None)


def test_with_ship_dates_latest_is_the_next_release_to_ship(tmp_path):
    shipped = {"4.2.0": sunday(16), "4.2.1": sunday(19), "4.2-rc1": sunday(14), "4.3": sunday(40)}
    assert latest(tmp_path, 15, shipped=shipped) == ("4.2", sunday(16), None)
    assert latest(tmp_path, 15, plan=sunday(18), shipped=shipped) == ("4.2", sunday(18), None)
    assert latest(tmp_path, 16, shipped=shipped) == ("4.3", sunday(40), None)
    assert latest(tmp_path, 12, shipped={"Shop 4.2": sunday(11)}) == ("4.2", None, sunday(11))


def test_the_plan_of_a_release_that_has_shipped_is_not_the_next_ones(tmp_path):
    series = series_of(tmp_path, plan={"release": SHIPPED["1.3"] + timedelta(5)})
    assert (series.version, series.plan, series.is_late) == ("1.4", None, False)
    assert "appears to belong to release 1.3" in " ".join(series.warnings)


def test_a_plan_that_passes_is_late_and_not_shipped(tmp_path):
    series = series_of(tmp_path, [8] * 11, plan={"release": PLAN})
    assert (series.version, series.is_late, series.shipped) == ("1.4", True, None)


@pytest.mark.parametrize(
    ("shipped", "warning"),
    [
        ({"9.9": sunday(50)}, "name 9.9, which the export does not have"),
        ({"1.4": sunday(20)}, f"1.4, {sunday(20)}, cannot be right"),
        ({"1.4": sunday(2000)}, f"1.4, {sunday(2000)}, cannot be right"),
        ({"1.2": sunday(101)}, f"The ship date of 1.3 ({SHIPPED['1.3']}) is earlier than"),
        ({"1.4": sunday(110)}, f"1.4, {sunday(110)}, cannot be right"),
        ({"1.4.1": sunday(125)}, "(1.4.1), but not the release that the patch belongs to"),
    ],
)
def test_a_version_or_date_that_cannot_be_right_is_named(tmp_path, shipped, warning):
    series = series_of(tmp_path, shipped=shipped)
    assert warning in " ".join(series.warnings)
    assert (series.version, series.plan, series.shipped) == ("1.4", None, None)


def test_without_versions_each_release_begins_when_the_one_before_has_shipped(tmp_path):
    shipped = {"A": sunday(4), "B": sunday(8), "C": sunday(14)}
    series = read(tmp_path, as_csv(rows(FALLING)), as_of=sunday(12), release={"shipped": shipped})
    assert (series.version, series.counted, series.plan) == ("C", sum(FALLING[8:]), sunday(14))
    assert [(each.found, each.shipped) for each in series.earlier] == [
        (sum(FALLING[:4]), sunday(4)),
        (sum(FALLING[4:8]), sunday(8)),
    ]


def test_a_short_release_in_full_test_keeps_its_plan_while_users_report_on_the_last(tmp_path):
    series = series_of(tmp_path, release={"shipped": None} | LATEST, plan={"release": PLAN})
    assert (series.version, series.plan, series.rival_version) == ("1.4", PLAN, "")


def test_a_plan_that_has_passed_is_not_given_to_a_release_that_shipped_long_before_it(tmp_path):
    series = series_of(tmp_path, [3] * 4, plan={"release": sunday(123)})
    assert (series.version, series.is_late) == ("1.4", True)


def test_latest_leaves_a_long_overdue_release_once_testing_has_moved_on(tmp_path):
    table = write(tmp_path / "ships.csv", f"Version,Date,Status\n4.2,{sunday(11)},Unreleased")
    assert [latest(tmp_path, week, shipped=table)[0] for week in (15, 16)] == ["4.2", "4.3"]
