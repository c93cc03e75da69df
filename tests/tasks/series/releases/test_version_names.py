"""Recognising releases from the version names that real trackers use."""

import json
from datetime import timedelta

import pytest

from srgm_report.tasks.report.wording.summary import summarise
from support.assessing import assess_quickly, sunday
from support.exports import FALLING, HEADER, as_csv, doubts, read, rows, tracker

BUSY = [6, 6, 5, 4]


def latest(folder, *releases, version="latest", header="Affects Version/s", **more):
    content = tracker(*releases).replace("Affects Version/s", header)
    series = read(folder, content, release={"version": version, **more})
    assert series.contents.records == series.counted + sum(series.contents.excluded.values())
    return series


def warned(series):
    return " ".join(series.warnings)


@pytest.mark.parametrize(
    "names",
    [
        ("November 2025 Release", "January 2026 Release", "March 2026 Release"),
        ("Dec-25", "Feb-26", "Apr-26"),
        ("2025 Dezember", "2026 Februar", "2026 April"),
        ("Summer '25", "Winter '26", "Spring '26"),
        ("2025.Q4", "2026.Q1", "2026.Q2"),
        ("25Q4", "26Q1", "26Q2"),
        ("Q4 2025", "Q1 2026", "Q2 2026"),
        ("2025 R2", "2026 R1", "2026 R2"),
        ("28.01.26", "03.03.26", "02.05.26"),
        ("2026-01-28", "2026-03-03", "2026-03-31"),
        ("３．１", "３．２", "3.3"),
        ("4.1 (March 2026)", "4.2 (June 2026)", "4.3 (2026-09-01)"),
        ("2026 Release 1", "2026 Release 2", "2026 Release 3"),
        ("2026 Wave 1", "2026 Wave 2", "2026 Wave 3"),
        ("2026-W10", "2026-W24", "2026-W38"),
        ("26R1", "26R2", "26R3"),
        ("R2025b", "R2026a", "R2026b"),
        ("2026/01", "2026/04", "2026/07"),
        ("2026年3月", "2026年6月", "2026年9月"),
        ("28-03-2026", "28-06-2026", "28-09-2026"),
        ("03/2025", "03/2026", "09/2026"),
        ("202603", "202606", "202609"),
        ("v1_1", "v1_2", "v1_3"),
        ("Release A", "Release B", "Release C"),
        ("Release #1", "Release #2", "Release #3"),
        ("6.x", "7.x", "8.x"),
        ("Juno 4.2", "Kepler 4.3", "Luna 4.4"),
        ("3.4 Otter", "3.5 Heron", "4.0 Ibis"),
        ("3.4 GA Otter Release", "3.5 EA1 Otter Release", "3.6 Otter"),
        ("Shop 1.0", "Shop 1.1", "Store 1.0"),
        ("1.0", "1.1", "Hawk 1.0"),
        ("Kite 1.0", "Kite 1.1", "1.0"),
        ("2019.2", "2019.3", "1.0"),
        ("1.0", "1.1", "Cedar"),
        ("App\\Release 1\\Sprint 2", "App\\Release 2\\Sprint 5", "App\\Release 3\\Sprint 1"),
    ],
)
def test_each_naming_scheme_gives_three_releases_in_order_of_testing(tmp_path, names):
    releases = [(name, 14 * at, [8 + at, *BUSY]) for at, name in enumerate(names)]
    series = latest(tmp_path, *releases)
    assert (series.counted, [each.found for each in series.earlier]) == (31, [29, 30])
    assert latest(tmp_path, *releases, version=names[1]).counted == 30


def test_a_calendar_versions_patch_is_not_read_as_a_date(tmp_path):
    releases = (("2026.01", 0, BUSY), ("2026.04.9", 14, BUSY), ("2026.04.13", 18, [5]))
    series = latest(tmp_path, *releases)
    assert (series.version, series.counted) == ("2026.04", 26)


def test_a_smaller_product_with_a_lower_number_is_not_a_later_release(tmp_path):
    series = latest(tmp_path, ("Server 5.0", 0, [5] * 30), ("Agent 4.0", 18, [2] * 12))
    assert (series.version, series.counted, series.earlier) == ("5.0", 150, ())


@pytest.mark.parametrize(("other", "asked"), [("7.0 SP2", "7.0 SP2"), ("7.0 Plugin", "latest")])
def test_versions_that_may_be_separate_releases_are_merged_with_a_warning(tmp_path, other, asked):
    series = latest(tmp_path, ("7.0", 0, FALLING), (other, 4, BUSY), version=asked)
    assert f"counts all versions of 7.0 together (7.0, {other})" in warned(series)


def test_a_release_that_may_be_another_products_is_selected_with_a_warning(tmp_path):
    ours = ("3.2", 0, FALLING), ("3.3", 10, FALLING)
    releases = *ours, ("4.0 Plugin", 18, BUSY)
    assert 'Release 4.0 is called "4.0 Plugin"' in warned(latest(tmp_path, *releases))
    assert "is called" in warned(latest(tmp_path, *ours, ("4.0 Plugin", 18, [150] * 4)))
    assert "is called" not in warned(latest(tmp_path, *ours, ("Hawk 4.0", 30, [150] * 4)))
    for named in ({"version": "3.3"}, {"version": "4.0 Plugin"}, {"groups": {"4.0": ["4.0*"]}}):
        assert "is called" not in warned(latest(tmp_path, *releases, **named))
    assert "is called" not in warned(latest(tmp_path, *ours, ("4.0 beta", 18, BUSY)))


@pytest.mark.parametrize(
    "name", ["2026010{}.1", "Build 4{}1", "a3f9c{}e", "main_2026010{}.3", "1.{}", "2026-02-0{}"]
)
def test_builds_and_commits_are_not_releases(tmp_path, name):
    series = latest(tmp_path, *((name.format(week + 1), week, [9]) for week in range(8)))
    assert (series.version, series.counted, "do not look like releases" in warned(series)) == (
        None,
        72,
        True,
    )


def test_a_cell_may_separate_versions_by_spaces_or_have_a_decimal_comma(tmp_path):
    assert latest(tmp_path, ("2.3", 0, BUSY), ("2.4.0 2.3.0", 4, [3]), version="2.3").counted == 24
    assert latest(tmp_path, ("3,2", 0, BUSY), ("3,3", 9, BUSY)).version == "3.3"
    whole = latest(tmp_path, ("57", 0, BUSY), ("58", 9, BUSY), ("57,58", 9, [2]), version="57")
    assert whole.counted == 23


def test_any_name_in_the_export_can_be_asked_for(tmp_path):
    others = (("1.x", 2, [2]), ("Sprint 9", 2, [3]), ("Plugin 7.0", 0, [1] * 4), ("1.0.4", 3, [5]))
    found = {
        name: latest(tmp_path, ("1.0", 0, BUSY), *others, version=name)
        for name in ("1.0", *(other[0] for other in others))
    }
    assert [series.counted for series in found.values()] == [26, 2, 3, 4, 26]
    assert (
        "counts all versions of 1.0 together (1.0, 1.0.4). To report on patches separately"
        in warned(found["1.0.4"])
    )
    assert (
        "out 4 defects from the last 8 weeks whose version appears to belong to another product"
        in warned(found["1.0"])
    )
    assert found["1.0"].contents.other_products == {"Plugin 7.0": 4}


def test_page_one_keeps_the_products_name_and_so_do_the_replays(tmp_path):
    series = latest(
        tmp_path, ("Otter 2.0", 0, [40] * 12), ("Heron 2.0", 0, FALLING), version="Heron 2.0"
    )
    assessment = assess_quickly(series)
    assert summarise(assessment).release == "Heron 2.0"
    assert assessment.track_record.entries[0].found == sum(FALLING[:6])


def test_latest_follows_the_testing_to_small_releases_and_away_from_a_silent_one(tmp_path):
    small = (("0.13", 20, [1, 0] * 5), ("0.14", 40, [1, 0] * 5))
    assert latest(tmp_path, ("0.12", 0, FALLING), *small).version == "0.14"
    assert latest(tmp_path, ("3.2", 0, BUSY), ("3.1", 20, BUSY)).version == "3.1"


def test_latest_stays_with_a_release_that_is_winding_down_and_warns_if_that_is_unclear(tmp_path):
    series = latest(tmp_path, ("3.2", 0, [9] * 9 + [4] * 25), ("3.3", 16, [*FALLING, 1, 0, 0, 1]))
    assert (series.version, "not clear which release" in warned(series)) == ("3.3", True)


def test_latest_is_not_where_old_bugs_are_parked(tmp_path):
    parked = [
        [f"P-{n}", "Bug", "Open", "", *row[4:], "3.2"] for n, row in enumerate(rows([4] * 12))
    ]
    own = [[*row, "3.1"] for row in rows(FALLING)]
    content = as_csv(own + parked, [*HEADER, "Target version"])
    assert read(tmp_path, content, release={"version": "latest"}).version == "3.1"


def test_a_version_that_open_defects_lack_is_not_trusted(tmp_path):
    records = [[*row, "3.1" if row[2] == "Done" else ""] for row in rows(FALLING)]
    content = as_csv(records, [*HEADER, "Milestone"])
    every, named = (read(tmp_path, content, release={"version": v}) for v in ("latest", "3.1"))
    assert (every.counted, "Most open defects have no version" in warned(every)) == (178, True)
    assert doubts(named)[0].startswith("Most open defects have no version")


@pytest.mark.parametrize("header", ["Fix Version/s", "Iteration Path", "Target version"])
def test_a_fix_version_is_named_and_is_overridden_by_ship_dates(tmp_path, header):
    releases = (("2.3", 0, BUSY), ("2.4", 4, BUSY))
    assert f'"{header}" says where a defect will be fixed' in warned(
        latest(tmp_path, *releases, header=header)
    )
    series = latest(
        tmp_path, *releases, header=header, shipped={"2.3": sunday(5), "2.4": sunday(12)}
    )
    assert (series.version, series.counted, series.plan) == ("2.4", sum(BUSY[1:]), sunday(12))


def with_open(folder, *releases, header="Affects Version/s"):
    """Read releases given as (version, first week, weekly counts, status of all defects)."""
    table = [
        ["Bug", status, "", *row[4:], version]
        for version, week, counts, status in releases
        for row in rows(counts, sunday(week) + timedelta(1))
    ]
    content = as_csv([[f"A-{n}", *row] for n, row in enumerate(table)], [*HEADER, header])
    return read(folder, content, release={"version": "latest"})


@pytest.mark.parametrize(
    ("other", "version"),
    [
        (("2.1", 20, [3] * 20, "Open"), "2.1"),
        (("99.0", 0, [5] * 40, "Open"), "2.0"),
        (("Unscheduled", 28, [9] * 12, "Open"), None),
        (("", 0, [9] * 4, "Open"), "2.0"),
    ],
)
def test_open_defects_are_parked_only_if_they_are_as_old_as_the_release(tmp_path, other, version):
    assert with_open(tmp_path, ("2.0", 0, [4] * 40, "Done"), other).version == version


@pytest.mark.parametrize(
    ("milestones", "version"),
    [
        ([("1.0", 4, "open"), ("1.1", 8, "closed"), ("1.2", 14, "open")], "1.2"),
        ([("1.1", 8, "closed"), ("Sprint 14", 10, "closed"), ("1.2", 14, "open")], "1.2"),
        ([("1.1", 8, "closed"), ("Docs cleanup", 10, "closed"), ("1.2", 14, "open")], "1.2"),
        ([("1.0", 4, "closed"), ("1.1.1", 8, "closed"), ("1.2", 14, "open")], "1.2"),
        ([("1.0", 4, "closed"), ("1.1", 8, "closed"), ("1.2", None, "open")], "1.2"),
    ],
)
def test_the_release_after_week_eight_has_the_defects_since(tmp_path, milestones, version):
    def milestone(week):
        title, due, state = next(each for each in milestones if (each[1] or 99) >= week)
        return {"title": title, "state": state, "due_on": due and str(sunday(due))}

    issues = [
        {"number": n + 1, "created_at": str(sunday(n // 5 + 1)), "milestone": milestone(n // 5 + 1)}
        for n in range(60)
    ]
    series = read(tmp_path, json.dumps(issues), release={"shipped": "tracker"})
    assert (series.version, series.counted, series.shipped) == (version, 20, None)
