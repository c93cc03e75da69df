from datetime import date, timedelta

import pytest

from srgm_report.tasks.errors import InputError
from support.assessing import assess_quickly
from support.exports import FALLING, MONDAY, as_csv, read, rows, tracker, weekly

RISING = [4, 6, 9, 12]
TWO = (("3.2", 0, FALLING), ("3.3", 12, RISING))


def release(folder, *releases, version="latest", as_of=None, input=None, **more):
    settings = {"release": {"version": version, **more}, "input": input or {}}
    series = read(folder, tracker(*releases), as_of=as_of, **settings)
    assert series.contents.records == series.counted + sum(series.contents.excluded.values())
    return series


def week(number):
    return MONDAY + timedelta(weeks=number)


@pytest.mark.parametrize("wanted", ["3.3", "Release 3.3.0", "latest"])
def test_spellings_of_a_version_are_one_release(tmp_path, wanted):
    names = ["3.3", "3.3.1", "Release 3.3.0", "3.3-rc1", "v3.3", "3.3.x", "3.3 M4"]
    series = release(tmp_path, TWO[0], *((name, 12, [1, 2]) for name in names), version=wanted)
    assert (series.version, weekly(series)) == ("3.3", [7, 14])
    assert [(each.version, each.found) for each in series.earlier] == [("3.2", sum(FALLING))]


def test_a_defect_belongs_to_its_earliest_version_and_ten_comes_after_nine(tmp_path):
    series = release(tmp_path, ("4.9", 0, FALLING), ("4.10", 12, RISING), ("4.10, 4.9", 13, [5]))
    assert (series.version, series.counted, series.earlier[0].found) == ("4.10", 31, 183)


def test_sprints_and_other_products_are_not_releases(tmp_path):
    others = (("2026 Sprint 12", 13, [2]), ("Plugin 9.0", 13, [9, 9]), ("Sprint 4, 3.3", 12, [1]))
    series = release(tmp_path, *TWO, *others)
    assert [each.version for each in series.contents.releases] == ["3.2", "3.3"]
    assert (series.counted, series.unversioned) == (32, 2)
    assert series.contents.excluded == {
        "another release": 178,
        "another product": 18,
        "no version": 2,
    }


def test_the_products_own_name_may_precede_its_versions(tmp_path):
    series = release(tmp_path, ("Shop 1.0", 0, FALLING), ("Shop 1.1", 12, RISING))
    assert (series.version, len(series.earlier)) == ("1.1", 1)


def test_code_names_are_releases_in_the_order_of_their_defects(tmp_path):
    assert release(tmp_path, ("Zebra", 0, FALLING), ("Ant", 12, RISING)).version == "Ant"


def test_a_team_can_change_how_versions_are_grouped(tmp_path):
    patches = (("3.3.0", 0, FALLING), ("3.3.1", 12, RISING))
    assert release(tmp_path, *patches, digits=3).version == "3.3.1"
    joined = release(tmp_path, *TWO, groups={"Spring": ["3.2*", "3.3"]}, version="spring")
    assert (joined.version, joined.counted) == ("Spring", 209)


@pytest.mark.parametrize("pretest", [[1, 1, 1], [3]])
def test_latest_is_not_a_future_release_with_three_pretest_defects(tmp_path, pretest):
    assert release(tmp_path, *TWO, ("4.0", 13, pretest)).version == "3.3"


def test_latest_and_the_start_are_judged_from_the_data_up_to_the_as_of_date(tmp_path):
    assert release(tmp_path, *TWO, as_of=week(12) + timedelta(2)).version == "3.2"
    with pytest.raises(InputError, match=r'no defect of release "3\.3".*Its releases are 3\.2\.'):
        release(tmp_path, *TWO, version="3.3", as_of=week(9))


def test_pretest_defects_count_without_lengthening_the_test_period(tmp_path):
    series = release(tmp_path, *TWO, ("3.3", 0, [1, 0, 0, 1]))
    assert (series.periods[0].start, weekly(series), series.pretest_defects) == (
        week(12),
        [6, 6, 9, 12],
        2,
    )


def test_the_start_can_be_set_without_losing_the_previous_releases(tmp_path):
    series = release(tmp_path, *TWO, input={"start": week(13)})
    assert (weekly(series), series.earlier[0].found) == (RISING[1:], 178)


def test_without_versions_latest_means_everything(tmp_path):
    series = read(tmp_path, as_csv(rows(FALLING)), release={"version": "latest"})
    assert (series.version, weekly(series), series.warnings) == (None, FALLING, ())


def test_a_version_field_that_is_seldom_filled_in_does_not_hide_the_defects(tmp_path):
    series = release(tmp_path, ("", 0, FALLING), ("1.0", 3, [4, 4]))
    assert (series.version, series.counted) == (None, 186)
    assert "release.starts" in series.warnings[0]


def test_defects_that_have_lately_lost_their_version_are_pointed_out(tmp_path):
    series = release(tmp_path, ("1.0", 0, [20] * 8 + [1] * 4), ("", 8, [19] * 4))
    (note,) = (each for each in assess_quickly(series).findings if each.cause == "no version")
    assert (note.weeks, len(note.ids)) == ((9, 10, 11, 12), 76)


def test_without_a_release_setting_all_defects_count_with_a_warning(tmp_path):
    series = read(tmp_path, tracker(*TWO))
    assert (series.counted, series.earlier) == (209, ())
    assert "release.version" in series.warnings[0]
    assert not read(tmp_path, tracker(TWO[0], ("3.3", 11, [3]))).warnings


def test_releases_can_be_given_by_the_days_on_which_they_began(tmp_path):
    starts = {"one": week(1), "two": week(8), "three": date(2030, 1, 1)}
    series = read(tmp_path, as_csv(rows(FALLING)), release={"starts": starts})
    assert (series.version, weekly(series)) == ("two", FALLING[8:])
    assert (series.earlier[0].found, series.contents.excluded["before the start"]) == (
        sum(FALLING[1:8]),
        30,
    )


def test_a_table_of_counts_has_no_versions(tmp_path):
    with pytest.raises(InputError, match="--earlier"):
        read(tmp_path, "week,defects\n1,4\n", release={"version": "2.0"})
