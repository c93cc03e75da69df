"""A failure is reported until it is fixed, and no longer."""

import json
import os

import pytest

from support.exports import write
from support.results import counts, junit, standing

FAILS = "<failure/>"


def suite(name, hour, *cases, inside=""):
    """Return a JUnit suite. Each case is a tuple of its class, its name and its inner XML."""
    text = "".join(f"<testcase classname='{c}' name='{n}'>{x}</testcase>" for c, n, x in cases)
    return (
        f'<testsuite name="{name}" timestamp="2026-03-02T{hour:02}:00">{inside}{text}</testsuite>'
    )


def ctrf(hour, name, status):
    tests = [{"name": name, "status": status, "filePath": "/ci/pay.js"}]
    summary = {"start": 1772409600000 + 3_600_000 * hour}
    return json.dumps({"results": {"tool": {}, "summary": summary, "tests": tests}})


def trx(hour, summary=""):
    return f"""<TestRun xmlns="urn:trx"><Times start="2026-03-02T{hour:02}:00:00"/><Results>
        <UnitTestResult testId="1" testName="T" outcome="Passed"/></Results>{summary}</TestRun>"""


def nunit(hour, fixture, cases=True):
    case = (
        '<test-case classname="Shop.Pay" fullname="Shop.Pay.x" result="Passed"/>' if cases else ""
    )
    return f"""<test-run start-time="2026-03-02 {hour:02}:00:00Z">
        <test-suite name="Shop.dll" {fixture}>{case}</test-suite></test-run>"""


HOOK = '"before all" hook for "one"'
GO_FIXED = suite("shop", 2, ("shop", "TestPay/card", ""), ("shop", "TestPay", ""))
# Each pair is a run with a failure outside its tests, followed by a successful run.
FAILURES_OUTSIDE_TESTS = {
    "a Go test, before its subtests": (suite("shop", 1, ("shop", "TestPay", FAILS)), GO_FIXED),
    "a Go test, after its subtests": (
        suite("shop", 1, ("shop", "TestPay/card", ""), ("shop", "TestPay", FAILS)),
        GO_FIXED,
    ),
    "a Go package": (
        "<testsuites>"
        + suite("shop", 0, ("", "TestMain", FAILS))
        + suite("shop/cart", 1, ("shop/cart", "TestAdd", ""))
        + "</testsuites>",
        GO_FIXED,
    ),
    "a Java class": (
        suite("a.Pay", 1, ("a.Pay", "a.Pay", "<error/>")),
        suite("a.Pay", 2, ("a.Pay", "x", "")),
    ),
    "Gradle's executor": (
        suite("a.Pay", 1, ("a.Pay", "executionError", FAILS)),
        suite("a.Pay", 2, ("a.Pay", "x", "")),
    ),
    "a hook of Mocha": (
        suite("pay", 1, (HOOK, f"pay {HOOK}", FAILS)),
        suite("pay", 2, ("one", "pay one", "")),
    ),
    "a hook in CTRF": (ctrf(1, f"pay {HOOK}", "failed"), ctrf(2, "pay one", "passed")),
    "a suite whose cases have times": (
        suite("pay", 1, inside='<error/><testcase name="x" timestamp="2026-03-02T01:30"/>'),
        suite("pay", 2, ("", "x", "")),
    ),
    "a test host that crashed": (
        trx(1, '<ResultSummary outcome="Failed"><RunInfo outcome="Error"/></ResultSummary>'),
        trx(2),
    ),
    "a teardown of NUnit": (nunit(1, 'result="Failed" site="TearDown"'), nunit(2, "")),
    "an assembly that did not load": (nunit(1, 'result="Failed"', cases=False), nunit(2, "")),
}


@pytest.mark.parametrize("name", FAILURES_OUTSIDE_TESTS)
def test_a_failure_outside_the_tests_counts_until_the_tests_run_again(tmp_path, name):
    broken, fixed = FAILURES_OUTSIDE_TESTS[name]
    assert standing(write(tmp_path / "a.xml", broken)).failed == 1
    write(tmp_path / "b.xml", fixed)
    tests = standing(tmp_path)
    assert (tests.failing, tests.dropped) == ((), ())


FAILED_FIRST = suite("cart", 1, ("", "x", FAILS)), suite("cart", 2, ("", "x", ""))


@pytest.mark.parametrize(
    "content",
    [
        '<testsuites name="jest tests">{}{}</testsuites>',
        '<testsuites><testsuite name="A">{}</testsuite><testsuite name="B">{}</testsuite>'
        "</testsuites>",
    ],
)
def test_suites_of_one_run_are_not_reruns_of_each_other(tmp_path, content):
    tests = standing(write(tmp_path / "a.xml", content.format(*FAILED_FIRST)))
    assert (tests.failed, "both passed and failed" in tests.warnings[0]) == (1, True)


def test_cases_in_an_xml_namespace_are_read(tmp_path):
    content = f'<testsuites xmlns="urn:runner">{junit(x="pass", y="fail")}</testsuites>'
    assert counts(standing(write(tmp_path / "a.xml", content)))[:2] == (1, 1)


def test_a_go_parent_test_is_not_counted_whichever_case_comes_last(tmp_path):
    content = junit(**dict.fromkeys(["TestA/x", "TestA", "ExampleB"], "pass"))
    assert standing(write(tmp_path / "a.xml", content)).passed == 2


@pytest.mark.parametrize("name", ["manual.txt", "manual.md"])
def test_a_table_in_a_folder_is_read_under_any_usual_name(tmp_path, name):
    write(tmp_path / name, "| Test | Result |\n|---|---|\n| Adds | Pass |\n| Pays | Fail |")
    write(tmp_path / f"log of {name}", "Tests run: 2, Failures: 1")
    write(tmp_path / "failsafe-summary.xml", "<failsafe-summary/>")
    tests = standing(tmp_path)
    assert (tests.failing, tests.unread) == (("Pays",), ())


def test_linked_folders_are_read_once(tmp_path):
    write(tmp_path / "share" / "a.xml", junit(x="fail"))
    write(tmp_path / "results" / "run-2026-03-02" / "b.xml", junit(y="pass"))
    for link, target in (
        ("results/nightly", "share"),
        ("share/again", "share"),
        ("results/latest", "results/run-2026-03-02"),
    ):
        (tmp_path / link).symlink_to(tmp_path / target)
    tests = standing(tmp_path / "results")
    assert (tests.failed, tests.formats, tests.first_day.day) == (1, {"JUnit XML": 2}, 2)


def test_a_folder_that_cannot_be_listed_is_reported(tmp_path, monkeypatch):
    write(tmp_path / "locked" / "a.xml", junit(x="fail"))

    def scandir(path, real=os.scandir):
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied", path)
        return real(path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", scandir)
        (unread,) = standing(tmp_path).unread
    assert unread.problem.endswith("locked cannot be read: Permission denied.")
