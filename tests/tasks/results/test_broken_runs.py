"""A broken run counts as a failure until its suite runs properly again."""

import subprocess
import sys
from datetime import date, timedelta

import pytest

from srgm_report.tasks.results import outcomes
from support.exports import write
from support.results import counts, junit, standing

START = date(2026, 3, 2)


def at(day):
    return f"{START + timedelta(day)}T02:00:00"


def jest(day, *suites):
    inside = "".join(junit(at(day), suite, a="pass", b="pass") for suite in suites)
    return f'<testsuites name="jest tests" tests="{2 * len(suites)}">{inside}</testsuites>'


def test_a_jest_suite_that_did_not_load_is_blocked_until_it_runs_again(tmp_path):
    write(tmp_path / "1.xml", jest(0, "cart", "pay", "search", "tax"))
    write(tmp_path / "2.xml", jest(1, "cart", "search", "tax"))
    assert standing(tmp_path).failing == ("pay::a", "pay::b")
    # A partial rerun says nothing about the other suites.
    write(tmp_path / "cart.xml", jest(2, "cart"))
    write(tmp_path / "4.xml", jest(3, "pay"))
    assert counts(standing(tmp_path)) == (8, 0, 0, 0, 0)


def test_a_suite_missing_from_its_job_for_two_weeks_is_treated_as_deleted(tmp_path):
    write(tmp_path / "0.xml", jest(0, "cart", "pay", "search"))
    for day in (1, 7, 14):
        write(tmp_path / f"{day}.xml", jest(day, "cart", "search"))
    tests = standing(tmp_path)
    assert (tests.failing, tests.dropped_failing) == ((), ("pay::a", "pay::b"))


def test_a_class_for_which_surefire_wrote_no_file_is_blocked(tmp_path):
    for day, classes in enumerate((["A", "B", "C"], ["A", "C"])):
        for name in classes:
            write(tmp_path / f"build-{day}/TEST-{name}.xml", junit(at(day), name, x="pass"))
    assert standing(tmp_path).failing == ("B::x",)


def test_an_empty_run_fails_until_the_same_job_has_results(tmp_path):
    write(tmp_path / "e2e-1.xml", '<testsuites id="" name="" tests="0"></testsuites>', age=900)
    today = date.today() + timedelta(1)
    write(tmp_path / "unit-2.xml", junit(f"{today}T01:00", x="pass"))
    assert standing(tmp_path).failing == ("(aborted run)",)
    write(tmp_path / "e2e-2.xml", junit(f"{today}T02:00", "pay", x="pass"))
    assert standing(tmp_path).failing == ()


def totals(day, failures, cases=""):
    counted = f'tests="40" failures="{failures}"'
    return f'<testsuite name="labels" timestamp="{at(day)}" {counted}>{cases}</testsuite>'


@pytest.mark.parametrize("cases", ["", '<testcase classname="a" name="x"><failure/></testcase>'])
def test_a_suite_that_lists_no_passes_counts_by_its_totals(tmp_path, cases):
    write(tmp_path / "1.xml", totals(0, 1, cases))
    assert counts(standing(tmp_path))[:2] == (39, 1)
    write(tmp_path / "2.xml", totals(1, 0))
    assert counts(standing(tmp_path))[:2] == (40, 0)


@pytest.mark.parametrize(
    ("suite", "class_name", "name"),
    [
        ("example.com/shop", "shop", "[build failed]"),
        ("example.com/shop", "example.com/shop", "[setup failed]"),
        ("shop.test.js", "Test suite failed to run", "shop.test.js"),
        ("NonTestSuiteFailure", "", ""),
        ("GoogleTestVerification", "GoogleTestVerification", "Uninstantiated&lt;Shop&gt;"),
    ],
)
def test_a_placeholder_failure_is_cleared_once_the_suite_runs_again(
    tmp_path, suite, class_name, name
):
    case = f'<testcase classname="{class_name}" name="{name}"><error/></testcase>'
    broken = f'<testsuite name="{suite}" timestamp="{at(0)}">{case}</testsuite>'
    write(tmp_path / "1.xml", f"<testsuites>{junit(at(0), x='pass')}{broken}</testsuites>")
    assert standing(tmp_path).failed == 1
    fixed = junit(at(1), x="pass") + junit(at(1), "example.com/shop", TestPay="pass")
    write(tmp_path / "2.xml", f"<testsuites>{fixed}</testsuites>")
    assert counts(standing(tmp_path))[:2] == (2, 0)


def trx(day, summary="", **results):
    rows = (
        f'<UnitTestResult testId="{n}" testName="{n}" outcome="{o}"/>' for n, o in results.items()
    )
    return f'<TestRun><Times start="{at(day)}"/>{"".join(rows)}{summary}</TestRun>'


def test_a_test_host_crash_is_not_cleared_by_a_rerun_of_the_failures(tmp_path):
    crash = '<ResultSummary outcome="Failed"><RunInfo outcome="Error"/></ResultSummary>'
    write(tmp_path / "1.trx", trx(0, crash, a="Failed", b="Passed"))
    write(tmp_path / "2.trx", trx(1, a="Passed"))
    assert standing(tmp_path).failing == ("b::(aborted run)",)
    write(tmp_path / "3.trx", trx(2, a="Passed", b="Passed", c="Passed"))
    assert counts(standing(tmp_path))[:2] == (3, 0)


def test_a_smoke_test_does_not_clear_a_longer_run_that_was_aborted(tmp_path):
    write(tmp_path / "full-1.xml", junit(at(0), "pytest", a="pass", b="pass", c="pass"))
    aborted = junit(at(1), "pytest", a="pass").replace("</testsuite>", "<testcase/></testsuite>")
    write(tmp_path / "full-2.xml", aborted)
    write(tmp_path / "smoke.xml", junit(at(2), "pytest", a="pass"))
    assert standing(tmp_path).failing == ("pytest::(aborted run)",)


def test_a_run_that_lost_most_of_its_suites_is_not_treated_as_a_partial_rerun(tmp_path):
    write(tmp_path / "1.xml", jest(0, "cart", "pay", "search"))
    write(tmp_path / "2.xml", jest(1, "cart"))
    assert len(standing(tmp_path).failing) == 4


def test_an_empty_run_fails_until_its_job_runs_again(tmp_path):
    empty = f'<testsuite name="pytest" tests="0" hostname="ci" timestamp="{at(0)}"/>'
    write(tmp_path / "e2e-mon.xml", f"<testsuites>{empty}</testsuites>")
    write(tmp_path / "unit-tue.xml", junit(at(1), "unit", a="pass"))
    assert standing(tmp_path).failed == 1
    write(tmp_path / "e2e-wed-rerun.xml", junit(at(2), "e2e", a="pass"))
    assert standing(tmp_path).failed == 0


@pytest.mark.parametrize(("text", "failed"), [("Shop.Pays [FAIL]", 1), ("Test host crashed", 2)])
def test_a_failure_that_xunit_repeats_as_a_run_error_is_not_a_crash(tmp_path, text, failed):
    content = (
        '<TestRun><Results><UnitTestResult testId="1" testName="Pays" outcome="Failed"/></Results>'
        f'<ResultSummary outcome="Failed"><RunInfo outcome="Error"><Text>{text}</Text>\n</RunInfo>'
        "</ResultSummary></TestRun>"
    )
    assert standing(write(tmp_path / "a.trx", content)).failed == failed


def test_the_maven_file_replaces_testng_files_and_is_dated_by_its_command(tmp_path):
    command = "surefirebooter.jar target/surefire 2026-03-02T10-11-12_191-jvmRun1 surefire.tmp"
    write(
        tmp_path / "TEST-TestSuite.xml",
        '<testsuite name="TestSuite"><properties><property name="os.name" value="Linux"/>'
        f'<property name="sun.java.command" value="{command}"/></properties>'
        '<testcase classname="shop.Cart" name="adds[1]"/></testsuite>',
    )
    write(tmp_path / "testng-results.xml", "<testng-results/>")
    copy = '<testsuite name="Mobile"><testcase classname="shop.Cart" name="adds"/></testsuite>'
    write(tmp_path / "Suite/Mobile.xml", f"<!-- org.testng.reporters.JUnitXMLReporter -->{copy}")
    assert (standing(tmp_path).tests, standing(tmp_path).last_day) == (1, START)


def test_testngs_copies_of_a_result_count_once(tmp_path):
    cases = '<testcase classname="shop.Cart" name="adds"/>'
    for name, comment, suite in (
        ("TEST-TestSuite.xml", "", "TestSuite"),
        (
            "junitreports/TEST-shop.Cart.xml",
            "org.testng.reporters.JUnitReportReporter",
            "shop.Cart",
        ),
        ("Shop suite/Smoke.xml", "org.testng.reporters.JUnitXMLReporter", "Smoke"),
    ):
        write(tmp_path / name, f'<!-- {comment} --><testsuite name="{suite}">{cases}</testsuite>')
    write(tmp_path / "testng-results.xml", "<testng-results/>")
    write(tmp_path / "testng-failed.xml", "<suite/>")
    assert (standing(tmp_path).tests, standing(tmp_path).unread) == (1, ())
    write(tmp_path / "alone/testng-results.xml", "<testng-results/>")
    assert len(standing(tmp_path).unread) == 1


@pytest.mark.parametrize("header", ["finish_time", "End Time", "Run started at", "执行时间"])
def test_a_sheets_dates_are_found_by_the_words_of_their_header(tmp_path, header):
    content = f"Case ID,Run time,Status,{header}\nC1,45000,Passed,2025-03-04 09:20"
    assert standing(write(tmp_path / "a.csv", content)).last_day == date(2025, 3, 4)


@pytest.mark.parametrize(
    "content",
    [
        "编号,功能测试描述,预期结果,实际结果\n1,登录,正常,通过\n2,付款,正常,未通过",
        "用例名称,是否通过\n登录,是\n付款,否",
        "用例名称,Status 是否通过\n登录,是\n付款,否",
    ],
)
def test_a_sheet_in_chinese_is_read(tmp_path, content):
    assert counts(standing(write(tmp_path / "a.csv", content))) == (1, 1, 0, 0, 0)


def test_one_title_under_two_ids_is_two_tests(tmp_path):
    content = "Test ID,Title,Result\n1.1,Desktop,Pass\n,Search,Pass\n1.2,Mobile,Pass\n,Search,Fail"
    assert counts(standing(write(tmp_path / "a.csv", content))) == (3, 1, 0, 0, 0)


def test_more_results_than_the_limit_are_refused_but_repeats_do_not_count(tmp_path, monkeypatch):
    monkeypatch.setattr(outcomes, "MAX_RESULTS", 3)
    repeated = "<testsuite>" + '<testcase name="a"/>' * 9 + "</testsuite>"
    assert standing(write(tmp_path / "a.xml", repeated)).passed == 1
    for content in (junit(a="pass", b="pass", c="pass", d="pass"), totals(0, 0)):
        assert "the limit" in standing(write(tmp_path / "a.xml", content)).unread[0].problem


def test_memory_use_does_not_grow_with_logs_or_a_long_suite_name(tmp_path):
    log = f"<system-out>{'some output ' * 500}</system-out>"
    cases = "".join(f'<testcase name="t{n}">{log}</testcase>' for n in range(10_000))
    path = write(tmp_path / "a.xml", f'<testsuite name="{"x" * 500_000}">{cases}</testsuite>')
    code = (
        "import sys, pathlib, psutil, resource; from support.results import standing\n"
        "limit = psutil.Process().memory_info().vms + (50 << 20)\n"
        "resource.setrlimit(resource.RLIMIT_AS, (limit, limit))\n"
        "print(standing(pathlib.Path(sys.argv[1])).passed)"
    )
    done = subprocess.run([sys.executable, "-c", code, path], cwd="tests", capture_output=True)
    assert done.stdout.split() == [b"10000"], done.stderr
