"""A test's state is its last result."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from srgm_report.tasks.results import latest_results, workload_of
from support.exports import write
from support.results import counts, junit, log, standing

START = date(2026, 3, 2)


def runs(folder, *days):
    """Write one file per run. Each run is a pair of its days after START and its outcomes."""
    for number, (day, outcomes) in enumerate(days):
        write(
            folder / f"{number}.xml", junit(f"{START + timedelta(day)}T10:{number:02}", **outcomes)
        )
    return folder


@given(
    st.lists(
        st.tuples(st.integers(0, 2), st.sampled_from(["pass", "fail", "skip"])),
        min_size=1,
        max_size=6,
    )
)
def test_the_last_result_counts_but_a_skip_clears_no_failure(tmp_path_factory, results):
    state = None
    for _, outcome in sorted(results, key=lambda pair: pair[0]):
        state = state if (state, outcome) == ("fail", "skip") else outcome
    folder = runs(tmp_path_factory.mktemp("runs"), *((day, {"x": o}) for day, o in results))
    assert counts(standing(folder))[:3] == tuple(state == each for each in ("pass", "fail", "skip"))


def test_a_date_range_includes_only_the_results_within_it(tmp_path):
    all_results = log(runs(tmp_path, (0, {"x": "fail", "y": "fail"}), (5, {"x": "pass"})))
    assert latest_results(all_results).failing == ("cart::y",)
    assert latest_results(all_results, until=START + timedelta(4)).failed == 2
    assert counts(latest_results(all_results, since=START + timedelta(1))) == (1, 0, 0, 0, 0)


def test_undated_results_are_ordered_by_file_name_date_and_then_save_time(tmp_path):
    write(tmp_path / "b-2026-03-02.xml", junit(x="fail", y="pass"), age=10)
    write(tmp_path / "a-2026-03-03.xml", junit(x="pass", y="pass"), age=20)
    write(tmp_path / "c-2026-03-03.xml", junit(y="fail"), age=15)
    assert standing(tmp_path).failing == ("cart::y",)
    write(tmp_path / "d.xml", junit("2099-01-01", y="pass"), age=3 * 86_400)
    tests = standing(tmp_path)
    assert (tests.failed, "in the future" in tests.warnings[0]) == (0, True)
    assert 2 <= (date.today() - tests.last_day).days <= 4


@pytest.mark.parametrize(
    ("days", "suite", "dropped"),
    [
        ([1, 7, 14], "cart", 1),
        ([1, 7, 13], "cart", 0),
        ([7, 14], "cart", 0),
        ([1, 7, 14], "pay", 0),
    ],
)
def test_a_test_is_dropped_once_its_suite_has_kept_running_without_it(
    tmp_path, days, suite, dropped
):
    later = [(day, {"suite": suite, "renamed": "pass"}) for day in days]
    tests = standing(runs(tmp_path, (0, {"old": "fail"}), *later))
    assert (tests.dropped_failing, tests.failed) == (
        ("cart::old",) if dropped else (),
        1 - dropped,
    )


@pytest.mark.parametrize(
    ("table", "state", "weekly"),
    [
        ("100,80,20\n100,98,2\n100,99,1", (99, 1), [100, 100, 100]),
        ("100,50,50\n10,10,0\n0,0,0", (60, 40), [100, 10, 0]),
        ("100,90,10\n200,195,5\n200,198,2", (198, 2), [100, 100, 0]),
    ],
)
def test_weekly_and_cumulative_totals_are_both_read(tmp_path, table, state, weekly):
    mondays = [START + timedelta(weeks=n) for n in range(3)]
    lines = (f"{day},{row}" for day, row in zip(mondays, table.split("\n"), strict=True))
    all_results = log(write(tmp_path / "a.csv", "\n".join(["Week,Executed,Passed,Failed", *lines])))
    assert counts(latest_results(all_results))[:2] == state
    by_day = workload_of(all_results, date.max - timedelta(1)).run_by_people
    assert [7 * by_day[day] for day in mondays] == pytest.approx(weekly)


def test_a_sheet_that_is_only_saved_again_shows_no_new_testing(tmp_path):
    write(tmp_path / "a.csv", "Test,Result\nA,Pass\nB,Fail\nC,", age=14 * 86_400)
    write(tmp_path / "b.csv", "Test,Result\nA,Pass\nB,Pass\nC,", age=7 * 86_400)
    assert list(workload_of(log(tmp_path), date.today()).run_by_people.values()) == [2, 1]


def test_reruns_of_one_test_do_not_drop_the_rest_of_its_suite(tmp_path):
    full_run = {"a": "fail", "b": "fail", "c": "pass", "d": "pass"}
    reruns = [(1, {"a": "fail", "b": "fail"}), (2, {"a": "fail"}), (9, {"a": "fail"})]
    tests = standing(runs(tmp_path, (0, full_run), *reruns, (16, {"a": "pass"})))
    assert (counts(tests)[:2], tests.dropped) == ((3, 1), ())


def test_tests_that_stopped_with_the_previous_release_are_counted_in_a_warning(tmp_path):
    all_results = log(runs(tmp_path, (0, dict.fromkeys("abc", "pass")), (9, {"a": "pass"})))
    (warning,) = latest_results(all_results, since=START + timedelta(1)).warnings
    assert warning.startswith("2 of the 3 automated tests")


def test_a_warning_lasts_as_long_as_the_results_of_its_file(tmp_path):
    write(tmp_path / "a.csv", "Test,Date,Result\nA,2026-03-01,Pass\nB,2026-03-01,Partly")
    runs(tmp_path, (0, {"x": "pass"}))
    assert "count as blocked: Partly" in standing(tmp_path).warnings[0]
    write(tmp_path / "b.csv", "Test,Date,Result\nA,2026-03-02,Pass\nB,2026-03-02,Pass")
    assert standing(tmp_path).warnings == ()


def test_a_past_day_lists_the_file_that_its_results_came_from(tmp_path):
    write(tmp_path / "a.csv", "Test,Date,Result\nA,2026-03-01,Pass\nB,2026-03-09,Pass")
    tests = latest_results(log(tmp_path), until=START)
    assert (tests.passed, tests.formats) == (1, {"table": 1})


@pytest.mark.parametrize("midnight", ["2026-03-02T00:00:00", "2026-03-02T01:00:00+01:00"])
def test_a_run_at_midnight_is_the_first_of_its_day(tmp_path, midnight):
    write(tmp_path / "a.xml", junit(midnight, x="pass"))
    write(tmp_path / "b.xml", junit("2026-03-02T10:00:00", x="fail"))
    assert standing(tmp_path).failed == 1
