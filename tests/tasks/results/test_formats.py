"""Each sample file has the structure that its tool writes, with invented values."""

import io
import json
import zipfile
from datetime import date

import openpyxl
import pytest

from srgm_report.tasks.results import files, is_results
from support.exports import as_csv, rows, write
from support.results import counts, junit, standing

DAY = date(2026, 3, 2)
ONE_OF_EACH = {
    "surefire": """<testsuite name="a.B" tests="9" timestamp="2026-03-02T10:00:00">
        <testcase classname="a.B" name="x"><flakyFailure/></testcase>
        <testcase classname="a.B" name="y"><error>\x1b[31m</error><rerunError/></testcase>
        <testcase classname="a.B" name="z"><skipped/></testcase></testsuite>""",
    "nested": """<testsuites timestamp="Mon, 02 Mar 2026 23:10:07 GMT"><testsuite name="all">
        <testsuite name="A"><testcase name="x"/><testcase name="z" status="disabled"/></testsuite>
        <testsuite name="B"><testcase name="x"><failure/></testcase></testsuite>
        </testsuite></testsuites>""",
    "go": junit(
        "2026-03-03T01:00:00+09:00",
        TestA="fail",
        **{"TestA/x": "pass", "TestA/y": "fail"},
        TestB="skip",
    ),
    "utf-16": junit("2026-03-02", x="pass", y="fail", z="skip").encode("utf-16"),
    "trx": """<TestRun xmlns="urn:trx"><Times start="2026-03-02T10:00:00.1234567+01:00"/><Results>
        <UnitTestResult testId="1" testName="T" outcome="Failed"><InnerResults>
          <UnitTestResult testId="1" testName="T" dataRowInfo="0" outcome="Passed"/>
          <UnitTestResult testId="1" testName="T" dataRowInfo="1" outcome="Timeout"/>
        </InnerResults></UnitTestResult>
        <UnitTestResult testId="2" testName="T" outcome="NotExecuted"/></Results></TestRun>""",
    "nunit": """<test-run start-time="0001-01-01 00:00:00Z">
        <test-suite start-time="2026-03-02 10:00:00Z"><test-case fullname="A.x" result="Passed"/>
        <test-case fullname="A.y" result="Failed"/><test-case fullname="A.z" result="Inconclusive"/>
        </test-suite></test-run>""",
    "xunit": """<assemblies><assembly name="C:\\a\\A.dll" run-date="2026-03-02" run-time="10:00:00">
        <collection><test name="x" result="Pass"/><test name="y" result="Fail"/>
        <test name="z" result="Skip"/></collection></assembly></assemblies>""",
    "robot 4": """<robot><suite name="S">
        <test name="x"><status status="PASS" starttime="20260302 13:15:45.417"/></test>
        <test name="y"><status status="FAIL"/></test><test name="z"><status status="SKIP"/></test>
        </suite><statistics><suite/></statistics></robot>""",
    "ctrf": json.dumps(
        {
            "results": {
                "tool": {"name": "any"},
                "summary": {"start": 1772445600000},
                "tests": [{"name": s, "status": s} for s in ("passed", "failed", "skipped")],
            }
        }
    ),
    "steps": "ExecutionId,Issue Key,Executed On,ExecutionStatus,CreationDate,Step Result\n"
    "1,T-1,02/Mar/26 01:40 PM,PASS,01/Jan/26,UNEXECUTED\n1,T-1,02/Mar/26 01:40 PM,PASS,01/Jan/26,\n"
    "2,T-1,02/Mar/26 09:00 AM,FAIL,01/Jan/26,FAIL\n3,T-2,02/Mar/26 09:00 AM,FAIL,01/Jan/26,PASS\n"
    "4,T-3,,N/A,01/Jan/26,",
    "cases": "sep=;\nID;Case ID;Title;Status;Tested On\nT9;C1;A;Passed;2026-03-02 11:00\n"
    "T1;C1;Old title;Failed;2026-03-02 10:00\nT2;C2;B;Failed;2026-03-02 10:00\nT3;C3;C;Skipped;",
    "by hand": "Shop tests\nExecution date,2 March 2026\n"
    "Scenario,Expected result,Result (Pass/Fail),Status\n"
    "Cart\nAdds,OK,✓,\nPays,OK,Failed - see bug 7,Open\nWaits,OK,n/a,",
    "marks": "Test,Date,Pass,Fail,N/A\nA,2026-03-02,Y,,\nB,2026-03-02,,x,\nC,2026-03-02,,,x",
    "rounds": "Testfall;Datum;Round 1;Round 2\nA;02.03.2026;NOK;OK\nB;02.03.2026;OK;NOK\nC;;N/A;",
    "browsers": "Test,Browser,Date,Result\nA,One,2026-03-02 09:00,Fail\n"
    "A,Two,2026-03-02 10:00,Pass\nB,One,,Skip",
    "totals": "Date,Tests run,Passed,Skipped\n2026-03-02,2,1,1\nTotal,2,1,1",
}


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_format_is_detected_from_the_content(tmp_path, name):
    tests = standing(write(tmp_path / "saved.dat", ONE_OF_EACH[name]))
    assert (counts(tests), tests.first_day, tests.last_day) == ((1, 1, 1, 0, 0), DAY, DAY)
    assert (tests.warnings, tests.unread) == ((), ())


def test_a_test_that_passes_and_fails_in_an_unknown_order_counts_as_failed(tmp_path):
    retried = junit("2026-03-02", x="fail").replace(
        "</testsuite>", '<testcase classname="cart" name="x"/></testsuite>'
    )
    tests = standing(write(tmp_path / "a.xml", retried))
    assert (tests.failing, "both passed and failed" in tests.warnings[0]) == (("cart::x",), True)
    merged = junit("2026-03-02T11:00", x="pass") + junit("2026-03-02T10:00", x="fail")
    assert standing(write(tmp_path / "a.xml", f"<testsuites>{merged}</testsuites>")).failed == 0
    on_hosts = merged.replace("timestamp", 'hostname="a" timestamp').replace('"a"', '"b"', 1)
    assert standing(write(tmp_path / "a.xml", f"<testsuites>{on_hosts}</testsuites>")).failed == 1


def test_sheets_may_reuse_ids_and_an_unknown_result_counts_as_blocked(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Date", "Passed", "Failed"], ["2026-03-02", 70, 7]):
        book.active.append(row)
    for name, results in (("Cart", ["Fail", "Pass", "To Do"]), ("Pay", ["Pass", "Partly", "Pass"])):
        sheet = book.create_sheet(name)
        for row in [["Test case ID", "Status"], *([f"TC-{n}", r] for n, r in enumerate(results))]:
            sheet.append(row)
    book.save(tmp_path / "tests.xlsx")
    tests = standing(tmp_path / "tests.xlsx")
    assert (counts(tests), tests.failing) == ((3, 1, 0, 1, 1), ("Cart TC-0", "Pay TC-1"))
    assert "count as blocked: Partly" in tests.warnings[0]


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def test_folders_and_zips_are_searched_and_logs_are_ignored(tmp_path):
    write(
        tmp_path / "2026-03-02.zip", zipped({"a/b.xml": junit(x="pass"), "a/b.txt": "Tests run: 1"})
    )
    write(tmp_path / "2026-03-03" / "out.txt", junit(y="pass"))
    for name, content in (
        ("coverage.xml", "<coverage/>"),
        ("a.png", "x"),
        ("b.xml.part", "<testsuite"),
    ):
        write(tmp_path / name, content)
    tests = standing(tmp_path)
    assert (tests.passed, tests.first_day, tests.last_day.day, tests.unread) == (2, DAY, 3, ())


ENTITY_EXPANSION = (
    '<!DOCTYPE testsuite [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><testsuite name="&b;"/>'
)


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (
            "<testng-results/>",
            "is TestNG's XML, which is not a supported format. Configure the test runner to "
            "write JUnit",
        ),
        ('[{"name": "A", "elements": []}]', "is Cucumber's JSON"),
        ("TAP version 13\nok 1", "is TAP"),
        ("<other/>", "has no results in a known format"),
        ("ID,Title,Status\nC1,Adds,Draft", "has no results in a known format"),
        ("", "is empty"),
        (junit(x="pass")[:-9], "half-written XML"),
        (ONE_OF_EACH["ctrf"][:-9], "half-written JSON"),
        (ENTITY_EXPANSION, "declares XML entities"),
        (f"<!-- {'x' * 30_000} -->{ENTITY_EXPANSION}".encode("utf-16"), "declares XML entities"),
        (zipped({"a.xml": " " * 20_000_000}), "too large when unpacked"),
        (zipped({"[Content_Types].xml": " " * 20_000_000}), "too large when unpacked"),
        (zipped({"a.xml": junit(x="pass")})[:-30], "half-written or locked zip"),
        (zipped({"b.zip": zipped({"a.xml": junit(x="pass")})}), "zip file inside another zip file"),
        (
            "Date,Passed\n2026-03-02,many",
            '"many" in the column "Passed", which must contain only whole',
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_an_unreadable_file_is_reported_with_the_cause(tmp_path, content, problem):
    (unread,) = standing(write(tmp_path / "a.xml", content)).unread
    assert unread.problem.startswith("a.xml")
    assert problem in unread.problem


def test_a_file_past_the_limit_is_not_opened(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_XML_BYTES", 10)
    assert "the limit" in standing(write(tmp_path / "a.xml", junit(x="pass"))).unread[0].problem


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (ONE_OF_EACH["surefire"], True),
        (ONE_OF_EACH["steps"], True),
        (zipped({"a.xml": junit(x="pass")}), True),
        (as_csv(rows([3])), False),
        (
            "ID,Created,Status,Retest result\n1,2026-03-02,Closed,Pass\n2,2026-03-02,Open,Fail",
            False,
        ),
        ("ID,Created,Status\n1,2026-03-02,To Do\n2,2026-03-02,In Progress", False),
        ("Key,Type,Created,Status\nA-1,Bug,2026-03-02,Failed\nA-2,Bug,2026-03-02,Passed", False),
        ("Week,Tests run,Passed\n2026-03-02,4,3", True),
        (zipped({"manual.csv": ONE_OF_EACH["steps"]}), True),
    ],
    ids=range(9),
)
def test_results_are_distinguished_from_a_defect_export(tmp_path, content, expected):
    assert is_results(write(tmp_path / "a", content)) == expected
