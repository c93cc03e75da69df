"""Reconstructing what was known on a past day from an export that was made later."""

from datetime import date, timedelta

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from srgm_report.tasks.assess import replay
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.intake import import_inbox, stored_series
from srgm_report.tasks.project import Selection
from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.series import known_on
from srgm_report.tasks.series.records.rolling_back import roll_back
from support.assessing import assess_quickly, headline_of, inputs_of, sunday, table
from support.exports import (
    FALLING,
    HEADER,
    MONDAY,
    as_csv,
    doubts,
    make_project,
    read,
    rows,
    tracker,
    weekly,
    write,
)
from support.random_tracker import RELEASE_WEEKS, export_on, random_items

TODAY = sunday(60)
STARTS = {f"R{n}": MONDAY + timedelta(7 * RELEASE_WEEKS * n + 2) for n in range(3)}
SHIPPED = {f"1.{n}": sunday(RELEASE_WEEKS * (n + 1)) - timedelta(4) for n in range(3)}
days = st.integers(30, 330).map(lambda number: MONDAY + timedelta(number))
sections = st.fixed_dictionaries(
    {
        "release": st.sampled_from(
            [
                {},
                {"version": "latest"},
                {"version": "1.0"},
                {"starts": STARTS},
                {"shipped": SHIPPED},
            ]
        ),
        "input": st.sampled_from([{}, {"week_starts": "friday"}, {"start": date(2026, 1, 9)}]),
        "plan": st.sampled_from([{}, {"pauses": [{"from": sunday(8), "to": sunday(10)}]}]),
        "goal": st.sampled_from(
            [{}, {"max_open": 5}, {"max_left": 3, "severities": "Blocker"}, {"max_per_week": 2}]
        ),
    }
)


def exported(folder, items, day, as_of=None, dates=("Resolved",), **sections):
    return read(folder, export_on(items, day, dates), f"bugs-{day}.csv", as_of, **sections)


def what_counts(series):
    return (
        (
            series.version,
            series.as_of,
            series.periods,
            sorted(series.defects),
            series.pretest_defects,
        ),
        (series.earlier, series.contents.releases, series.unversioned, series.activity.calendar),
        (
            series.contents.closings_since,
            bool(series.cut_off),
            len(doubts(series)),
            series.plan,
            series.shipped,
        ),
    )


@settings(max_examples=80)
@given(st.integers(0, 999), days, sections)
def test_a_past_day_is_what_the_tracker_would_have_exported_on_it(
    tmp_path_factory, seed, day, sections
):
    folder, items = tmp_path_factory.mktemp("day"), random_items(seed)
    then = exported(folder, items, day, **sections)
    assert what_counts(exported(folder, items, TODAY, day, **sections)) == what_counts(then)


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(5, 13), sections)
def test_a_replay_is_the_report_of_that_day(tmp_path_factory, seed, week, sections):
    folder, items = tmp_path_factory.mktemp("replay"), random_items(seed)
    today = exported(folder, items, TODAY, **sections)
    replayed = next(replay(inputs_of(today), [week]), None)
    assume(replayed)  # input.start may lie before the release's first defect
    sections["release"] = sections["release"] | {"version": today.version}
    then = exported(folder, items, replayed.when.day, **sections)
    report = headline_of(then)
    assert (replayed.found, replayed.verdict, replayed.new_defects.expected) == (
        then.counted,
        report.verdict,
        report.next_weeks,
    )
    assert replayed.remaining == (report.estimates and report.estimates.remaining)
    said = vars(report.estimates.dates).values() if report.estimates else [None] * 3
    assert [m and m.day for m in vars(replayed.dates).values()] == [m and m.day for m in said]
    assert (replayed.status, replayed.recommended and replayed.recommended.day) == (
        report.status,
        report.recommended and report.recommended.day,
    )


@settings(max_examples=40)
@given(st.integers(0, 999), days, st.sampled_from([(), ("Updated",)]))
def test_without_closing_dates_no_defect_that_was_open_is_taken_as_fixed(
    tmp_path_factory, seed, day, dates
):
    folder, items = tmp_path_factory.mktemp("undated"), random_items(seed)
    guessed = exported(folder, items, TODAY, day, dates)
    lately = day - timedelta(weeks=8)
    were_open = {
        f"APP-{number}"
        for number, item in enumerate(items, 1)
        if item.type == "Bug" and item.created <= day < item.closed
        if item.created > lately or item.resolution in ("Fixed", "Won't Fix")
    }
    taken_as_open = {defect.id for defect in guessed.defects if defect.state == "open"}
    assert were_open <= taken_as_open
    assert bool(taken_as_open) == ("cannot tell what was open" in " ".join(guessed.warnings))
    if dates:  # A defect that has not been updated since that day already had its current state.
        assert were_open == taken_as_open


def test_an_old_rejection_without_a_date_does_not_raise_the_peak(tmp_path):
    junk = [[f"DUP-{n}", "Bug", "Done", "Duplicate", *r[4:]] for n, r in enumerate(rows([9] * 20))]
    series = read(tmp_path, as_csv(rows([5] * 20) + junk), as_of=sunday(12))
    assert weekly(series) == [5] * 4 + [14] * 8
    assert series.contents.excluded == {"after the as-of date": 14 * 8, "duplicate": 9 * 4}
    assert doubts(series) == []


def test_a_rejection_counts_until_its_day_and_no_longer(tmp_path):
    content = "Id,Resolution,Created,Resolved\n1,Fixed,2026-01-05,2026-01-05\n"
    content += "2,Duplicate,2026-01-06,2026-01-20\n3,,2026-02-01,\n"
    before, on = (read(tmp_path, content, as_of=date(2026, 1, day)) for day in (19, 20))
    assert [defect.state for defect in before.defects] == ["fixed", "open"]
    assert (on.counted, on.contents.excluded["duplicate"]) == (1, 1)


def test_rejections_without_a_date_may_still_be_open_once_they_are_too_old_to_count(tmp_path):
    day = sunday(12)
    junk = [
        [f"{reason}-{age}", "Bug", "Done", reason, "Major", "ui", day - timedelta(age)]
        for reason in ("Duplicate", "Invalid")
        for age in (55, 56)  # eight weeks are allowed for triage
    ]
    classified = read(tmp_path, as_csv(rows([5] * 20) + junk)).evidence.classified
    then = roll_back(classified, day, None)
    assert {d.id for d in then.defects if "APP" not in d.id} == {"Duplicate-55", "Invalid-55"}
    assert {d.id for d in then.maybe_open} == {"Duplicate-56", "Invalid-56"}


def test_a_project_knows_from_its_exports_when_a_defect_was_still_open(tmp_path):
    project, items = make_project(tmp_path), random_items(1, releases=1)
    for week in range(4, 12):
        write(project.inbox / f"a-{sunday(week)}.csv", export_on(items, sunday(week), ()))
    evidence = stored_series(project, import_inbox(project)).evidence
    for week in (4, 8):
        then, truth = known_on(evidence, sunday(week)), exported(tmp_path, items, sunday(week))
        assert {d.id: d.state for d in then.defects} == {d.id: d.state for d in truth.defects}
    assert all(defect.state == "open" for defect in known_on(evidence, sunday(3)).defects)


@pytest.mark.parametrize("weeks", [8, 12])
def test_a_weekly_table_cut_on_a_monday_ends_on_the_sunday_before(tmp_path, weeks):
    series = read(tmp_path, table(FALLING[:weeks], dated=True), as_of=sunday(7) + timedelta(1))
    assert (weekly(series), series.as_of) == (FALLING[:7], sunday(7))
    assert series.contents.excluded == {"after the as-of date": sum(FALLING[7:weeks])}
    assert "does not show how many" in series.warnings[0]


def test_a_table_that_was_saved_during_its_last_week_has_a_partial_week(tmp_path):
    series = read(tmp_path, table([9, 2], dated=True), "counts-2026-01-14.csv")
    assert [(period.defects, period.days) for period in series.periods] == [(9, 7), (2, 3)]


def test_a_release_ends_where_the_next_begins(tmp_path):
    starts = {f"R{n}": MONDAY + timedelta(weeks=12 * n) for n in range(5)}
    content = as_csv(rows([10] * 58))
    series = read(tmp_path, content, as_of=sunday(58), release={"starts": starts})
    assert [[period.defects for period in each.periods] for each in series.earlier] == [
        [10] * 12
    ] * 4
    assert headline_of(series).recommended is None
    named = read(tmp_path, content, as_of=sunday(58), release={"starts": starts, "version": "r1"})
    assert (weekly(named), named.as_of) == ([10] * 12, sunday(24))
    assert "The next release began" in named.warnings[0]


def test_a_release_that_begins_midweek_has_a_short_first_week(tmp_path):
    series = read(tmp_path, as_csv(rows([10] * 3)), release={"starts": {"A": date(2026, 1, 8)}})
    assert (series.periods[0].days, weekly(series)) == (4, [4, 10, 10])


def test_a_release_without_a_defect_yet_is_reported_and_holds_no_export(tmp_path):
    starts = f"[release.starts]\nA = {MONDAY}\nB = {sunday(12) + timedelta(1)}"
    project = make_project(tmp_path, f'[goal]\nmax_open = 0\nseverities = ["Blocker"]\n{starts}')
    write(project.inbox / f"a-{sunday(12)}.csv", as_csv(rows([20] * 11)))
    write(project.inbox / f"a-{sunday(15)}.csv", as_csv(rows([20] * 12)))
    intake = import_inbox(project)
    figures = report_figures(assess_quickly(stored_series(project, intake)))
    assert (intake.held, figures["release"]["version"], figures["verdict"]) == (
        (),
        "B",
        "too-early",
    )
    assert (figures["input"]["counted"], figures["open_defects"]) == (0, 0)


def test_pretest_defects_count_as_found_but_do_not_create_a_declining_rate(tmp_path):
    flat, pretest = ("2.0", 40, [2] * 12), ("2.0", 0, [1, 0, 0] * 10)
    with_pretest, without = (
        read(tmp_path, tracker(*releases), as_of=sunday(52), release={"version": "2.0"})
        for releases in ((flat, pretest), (flat,))
    )
    assert (with_pretest.counted, with_pretest.pretest_defects) == (34, 10)
    one, other = headline_of(with_pretest), headline_of(without)
    assert (one.verdict, one.estimates.remaining) == ("no-growth", other.estimates.remaining)
    assert one.total_bands[2, 0] == 34
    assert one.estimates.chance[-1] > other.estimates.chance[-1]


def test_a_replay_sees_a_previous_releases_file_only_up_to_the_replayed_day(tmp_path):
    path = write(tmp_path / "now.csv", as_csv(rows([10] * 20)))
    before = write(tmp_path / "before.csv", as_csv(rows([5] * 30, MONDAY - timedelta(weeks=10))))
    later = write(tmp_path / "later.csv", as_csv(rows([7] * 30, MONDAY + timedelta(weeks=12))))
    friday = ["input.start=2026-01-09"]
    series = Selection([path], earlier=[before, later], assignments=friday).read().series
    for week, found in ((8, [5 * 18]), (14, [5 * 24, 7 * 2])):
        then = known_on(series.evidence, series.periods[week - 1].end)
        assert [release.found for release in then.earlier] == found


def test_pauses_apply_to_previous_releases_too(tmp_path):
    content = tracker(("1.0", 0, [9, 9, 0, 0, 9, 9]), ("1.1", 8, [9] * 4))
    pause = {"from": sunday(2) + timedelta(1), "to": sunday(4)}
    series = read(tmp_path, content, release={"version": "1.1"}, plan={"pauses": [pause]})
    assert inputs_of(series).earlier[0].counts.counts[:4].tolist() == [9] * 4


def test_a_release_with_no_blocker_yet_gets_its_report(tmp_path):
    def with_goal(severity, used="Major"):
        content = as_csv([[*row[:4], used, *row[5:]] for row in rows(FALLING)], HEADER)
        return assess_quickly(read(tmp_path, content, goal={"severities": severity}))

    assert with_goal("Blocker").blocking == []
    for severity, used in (("Bloker", "Major"), ("Critical", "Highest"), ("Blocker", "")):
        with pytest.raises(InputError, match="matches no defect"):
            with_goal(severity, used)
