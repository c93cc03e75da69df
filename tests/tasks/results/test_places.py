"""A pass is evidence only for where and when it ran."""

import json
from datetime import UTC, date

import pytest

from srgm_report.tasks.history import load_results
from srgm_report.tasks.intake import forget, import_inbox
from srgm_report.tasks.results import LogBuilder, latest_results, read_paths
from srgm_report.tasks.settings import Settings
from support.exports import make_project, write
from support.results import junit, log, standing

FIRST, LATER = "2026-03-02T10:00:00", "2026-03-02T11:00:00"


def trx(when, outcome, place):
    return (
        f'<TestRun><Times start="{when}"/><Results><UnitTestResult testId="1" testName="Pays" '
        f'outcome="{"Passed" if outcome == "pass" else "Failed"}"/></Results><TestDefinitions>'
        f'<UnitTest id="1" storage="/w/{when[-8:-6]}/bin/{place}/shop.dll"><TestMethod '
        'className="Cart"/></UnitTest></TestDefinitions></TestRun>'
    )


def ctrf(when, outcome, place):
    test = {"name": "pays", "status": f"{outcome}ed", "device": place}
    return json.dumps({"results": {"tool": {}, "summary": {"start": when}, "tests": [test]}})


def sheet(when, outcome, place):
    return f"Case ID,Environment,Status,Tested On\nC1,{place},{outcome},{when}"


def properties(when, outcome, place):
    own = f'<properties><property name="os.name" value="{place}"/></properties><testcase'
    return junit(when, x=outcome).replace("<testcase", own)


@pytest.mark.parametrize(
    ("failed_in", "passed_in", "failures"),
    [
        ("windows/junit.xml", "linux/junit.xml", 1),
        ("junit-py3.9.xml", "junit-py3.12.xml", 1),
        ("build-1/tablet/junit.xml", "build-2/phone/junit.xml", 1),
        ("windows-10/junit.xml", "windows-11/junit.xml", 1),
        ("android-13/junit.xml", "android-14/junit.xml", 1),
        ("chrome-120/junit.xml", "chrome-121/junit.xml", 0),
        ("build-1/junit.xml", "build-2/junit.xml", 0),
        ("2026-03-01/windows/junit.xml", "a1b2c3d4/windows/rerun.xml", 0),
    ],
)
def test_the_platform_is_read_from_the_path(tmp_path, failed_in, passed_in, failures):
    write(tmp_path / failed_in, junit(FIRST, x="fail"))
    write(tmp_path / passed_in, junit(LATER, x="pass"))
    assert standing(tmp_path).failed == failures


@pytest.mark.parametrize(
    ("written", "suffix", "one", "other"),
    [
        (trx, "trx", "net48", "net8.0"),
        (ctrf, "json", "Pixel 7", "iPhone 15"),
        (sheet, "csv", "Staging", "Lab"),
        (properties, "xml", "Windows 11", "Linux"),
    ],
)
def test_the_platform_is_read_from_the_file_content(tmp_path, written, suffix, one, other):
    write(tmp_path / f"1.{suffix}", written(FIRST, "fail", one))
    for place, expected in ((other, (1, 1)), (one, (1, 0))):
        write(tmp_path / f"2.{suffix}", written(LATER, "pass", place))
        tests = standing(tmp_path)
        assert (tests.passed, tests.failed) == expected


@pytest.mark.parametrize(("is_new", "expected"), [(False, (1, 0)), (True, (2, 1))])
def test_only_results_stored_by_1_3_are_assigned_to_the_first_named_platform(
    tmp_path, is_new, expected
):
    write(tmp_path / "1.xml", junit(FIRST, x="fail"))
    write(tmp_path / "2.xml", properties(LATER, "pass", "Linux"))
    builder = LogBuilder(UTC)
    for file in read_paths([tmp_path], Settings(name="Shop")):
        packed, rows = builder.pack(file)
        builder.add(packed._replace(names_places=is_new or "2.xml" in file.name), rows)
    tests = latest_results(builder.build(), date.min, date(2026, 3, 2))
    assert (tests.tests, tests.failed) == expected


def test_each_pass_becomes_stale_according_to_its_own_date(tmp_path):
    write(tmp_path / "1.xml", junit("2026-03-02", a="pass", b="pass", c="fail"))
    write(tmp_path / "2.xml", junit("2026-03-20", b="pass"))
    days = (date(2026, 3, 2), date(2026, 3, 3), date(2026, 3, 21))
    assert [latest_results(log(tmp_path), fresh_since=day).stale for day in days] == [0, 1, 2]


@pytest.mark.parametrize(
    ("failed_at", "passed_at", "age", "failures"),
    [
        (FIRST, LATER, 900, 0),
        (FIRST, LATER, 10, 1),
        (f"{FIRST}Z", LATER, 900, 1),
        (f"{FIRST}Z", f"{LATER}Z", 10, 0),
        (FIRST, "2026-03-03T10:00:00", 10, 0),
    ],
)
def test_a_failure_is_not_cleared_when_the_order_is_unclear(
    tmp_path, failed_at, passed_at, age, failures
):
    write(tmp_path / "1.xml", junit(failed_at, x="fail"), age)
    write(tmp_path / "2.xml", junit(passed_at, x="pass"), 500)
    assert standing(tmp_path).failed == failures


def test_a_retired_platforms_folder_can_be_forgotten(tmp_path):
    project = make_project(tmp_path)
    write(project.results / "win/a.xml", junit(FIRST, x="fail"))
    write(project.results / "windows/a.xml", junit(FIRST, x="pass"))
    import_inbox(project)
    forget(project, "results/win/")
    tests = latest_results(load_results(project.database))
    assert (tests.passed, tests.failed) == (1, 0)
