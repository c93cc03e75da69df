"""Real trackers' ways of naming releases."""

import pytest

from srgm_report.tasks.report.wording.summary import summarise
from support.assessing import assess_quickly, sunday
from support.exports import FALLING, HEADER, as_csv, read, rows, tracker

BUSY = [6, 6, 5, 4]


def latest(folder, *releases, version="latest", header="Affects Version/s", **more):
    content = tracker(*releases).replace("Affects Version/s", header)
    series = read(folder, content, release={"version": version, **more})
    assert series.records == series.counted + sum(series.excluded.values())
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
        ("6.x", "7.x", "8.x"),
        ("Juno 4.2", "Kepler 4.3", "Luna 4.4"),
        ("3.4 Otter", "3.5 Heron", "4.0 Ibis"),
        ("3.4 GA Otter Release", "3.5 EA1 Otter Release", "3.6 Otter"),
        ("Shop 1.0", "Shop 1.1", "Store 1.0"),
        ("2019.2", "2019.3", "1.0"),
        ("1.0", "1.1", "Cedar"),
        ("App\\Release 1\\Sprint 2", "App\\Release 2\\Sprint 5", "App\\Release 3\\Sprint 1"),
    ],
)
def test_three_releases_are_three_in_the_order_of_their_testing(tmp_path, names):
    releases = [(name, 14 * at, [8 + at, *BUSY]) for at, name in enumerate(names)]
    series = latest(tmp_path, *releases)
    assert (series.counted, [each.found for each in series.earlier]) == (31, [29, 30])
    assert latest(tmp_path, *releases, version=names[1]).counted == 30


@pytest.mark.parametrize(
    "name", ["2026010{}.1", "Build 4{}1", "a3f9c{}e", "main_2026010{}.3", "1.{}", "2026-02-0{}"]
)
def test_builds_and_commits_are_not_releases(tmp_path, name):
    series = latest(tmp_path, *((name.format(week + 1), week, [9]) for week in range(8)))
    assert (series.version, series.counted, "are no releases" in warned(series)) == (None, 72, True)


def test_a_cell_may_part_versions_by_spaces_or_have_a_decimal_comma(tmp_path):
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
    assert "counts all of 1.0 (1.0, 1.0.4). To keep patches apart" in warned(found["1.0.4"])
    assert "Left out 4 defects of the last 8 weeks as another product's" in warned(found["1.0"])
    assert found["1.0"].other_products == {"Plugin 7.0": 4}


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


def test_latest_stays_with_a_release_that_is_dying_down_and_says_if_that_is_unclear(tmp_path):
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
    records = [[*row, "3.1" * (row[2] == "Done")] for row in rows(FALLING)]
    content = as_csv(records, [*HEADER, "Milestone"])
    every, named = (read(tmp_path, content, release={"version": v}) for v in ("latest", "3.1"))
    assert (every.counted, "Most open defects have no version" in warned(every)) == (178, True)
    assert named.doubts[0].startswith("Most open defects have no version")


@pytest.mark.parametrize("header", ["Fix Version/s", "Iteration Path", "Target version"])
def test_a_fix_version_is_named_and_gives_way_to_ship_dates(tmp_path, header):
    releases = (("2.3", 0, BUSY), ("2.4", 4, BUSY))
    assert f'"{header}" says where a defect will be fixed' in warned(
        latest(tmp_path, *releases, header=header)
    )
    series = latest(
        tmp_path, *releases, header=header, shipped={"2.3": sunday(5), "2.4": sunday(12)}
    )
    assert (series.version, series.counted, series.plan) == ("2.4", sum(BUSY[1:]), sunday(12))
