"""TRX, NUnit 3 and xUnit.net.

Rows of data may share a name, so a result's own time does not make it a rerun. The run's is used.
"""

from pathlib import PureWindowsPath
from typing import Any

from srgm_report.tasks.results.formats.values import moment_in, seconds_in
from srgm_report.tasks.results.outcomes import (
    BLOCKED,
    FAILED,
    NOT_RUN,
    PASSED,
    SET_UP,
    SKIPPED,
    Contents,
    Run,
)
from srgm_report.tasks.results.places import place_of_assembly

# Any other outcome, such as Error, Timeout or Aborted, is a failure.
_OUTCOMES = {
    word: outcome
    for outcome, words in {
        PASSED: "Pass Passed PassedButRunAborted Completed Warning",
        SKIPPED: "Skip Skipped NotExecuted Inconclusive",
        NOT_RUN: "NotRun Pending InProgress None",
        BLOCKED: "Blocked",
    }.items()
    for word in words.split()
}


def read_trx(root: Any) -> Contents:
    results = list(root.iter("{*}UnitTestResult", "{*}TestResult", "{*}WebTestResult"))
    times = [each.get("start") for each in root.iterchildren("{*}Times")]
    times += [each.get("startTime") for each in results[:1]]
    run = Run.at(next(filter(None, map(moment_in, times)), None))
    classes = {
        method.getparent().get("id"): method.get("className", "").partition(",")[0]
        for method in root.iter("{*}TestMethod")
    }
    places = {
        test.get("id"): place_of_assembly(test.get("storage", ""))
        for test in root.iter("{*}UnitTest")
    }
    suite = place = ""
    for result in results:
        outcome, rows = _OUTCOMES.get(result.get("outcome"), FAILED), result.find("{*}InnerResults")
        suite, name = (
            classes.get(result.get("testId"), result.get("testId", "")),
            result.get("testName", ""),
        )
        place = places.get(result.get("testId"), "")
        if rows is None or not len(rows):
            row = f" [{result.get('dataRowInfo')}]" * (result.get("dataRowInfo") is not None)
            run.add(
                suite,
                _within(suite, name) + row,
                outcome,
                seconds_in(result.get("duration")),
                place,
            )
        elif outcome == FAILED and all(each.get("outcome") in _OUTCOMES for each in rows):
            run.add(suite, SET_UP, FAILED, place=place)
    if FAILED not in run.outcomes and _was_cut_short(root):
        run.add(suite, SET_UP, FAILED, place=place)
    return Contents("TRX", [run])


def _was_cut_short(root: Any) -> bool:
    """When the test host crashes, the tests that it did not finish are left out."""
    summary = root.find("{*}ResultSummary")
    if summary is None or summary.get("outcome") not in ("Failed", "Error", "Aborted", "Timeout"):
        return False
    errors = (each.get("outcome") == "Error" for each in summary.iter("{*}RunInfo"))
    return summary.get("outcome") != "Failed" or any(errors)


def read_nunit(root: Any) -> Contents:
    times = (each.get("start-time") for each in root.iter("test-run", "test-suite", "test-case"))
    run = Run.at(next(filter(None, map(moment_in, times)), None))
    for case in root.iter("test-case"):
        outcome = _OUTCOMES.get(case.get("result"), FAILED)
        run.add(*_nunit_name(case), outcome, seconds_in(case.get("duration")), _nunit_place(case))
    # A teardown that fails, or an assembly that does not load, fails none of the cases.
    for suite in root.iterfind(".//test-suite[@result='Failed']"):
        if suite.get("site") != "Parent" and suite.find(".//*[@result='Failed']") is None:
            own = suite.get("classname") or PureWindowsPath(suite.get("name", "")).stem
            case = suite.find(".//test-case")
            run.add(
                own if case is None else _nunit_name(case)[0],
                SET_UP,
                FAILED,
                place=_nunit_place(suite),
            )
    return Contents("NUnit 3", [run])


def _nunit_place(element: Any) -> str:
    suites = (element, *element.iterancestors("test-suite"))
    paths = (each.get("fullname", "") for each in suites if each.get("type") == "Assembly")
    return place_of_assembly(next(paths, ""))


def _nunit_name(case: Any) -> tuple[str, str]:
    full, name = case.get("fullname") or case.get("name", ""), case.get("name", "")
    suite = case.get("classname") or full.removesuffix(name).rstrip(".")
    return suite, _within(suite, full)


def read_xunit(root: Any) -> Contents:
    runs = []
    for assembly in root.iter("assembly"):
        day_and_time = f"{assembly.get('run-date', '')} {assembly.get('run-time', '')}".strip()
        runs.append(run := Run.at(moment_in(assembly.get("start-rtf")) or moment_in(day_and_time)))
        file = PureWindowsPath(assembly.get("name", "")).stem
        place = place_of_assembly(assembly.get("name", ""))
        for test in assembly.iter("test"):
            suite, outcome = test.get("type", ""), _OUTCOMES.get(test.get("result"), FAILED)
            name = _within(suite, test.get("name", ""))
            run.add(f"{file}/{suite}", name, outcome, seconds_in(test.get("time")), place)
        if assembly.find("errors/error") is not None:
            run.add(file, SET_UP, FAILED, place=place)
    # One assembly may be listed for each of several frameworks, which are no reruns.
    return Contents("xUnit.net", [run._replace(when=runs[0].when) for run in runs])


def _within(suite: str, name: str) -> str:
    return name.removeprefix(f"{suite}.")
