"""Telling a file's format by its content, and reading it."""

import json
import re
from collections.abc import Callable
from io import BytesIO
from typing import Any
from zoneinfo import ZoneInfo

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import Grid, grids_of
from srgm_report.tasks.results.formats.ctrf import is_ctrf, read_ctrf
from srgm_report.tasks.results.formats.dotnet import read_nunit, read_trx, read_xunit
from srgm_report.tasks.results.formats.junit import read_junit
from srgm_report.tasks.results.formats.outcome_words import outcome_named
from srgm_report.tasks.results.formats.robot import read_robot
from srgm_report.tasks.results.formats.sheets import is_about_tests, read_tables
from srgm_report.tasks.results.formats.xml_documents import as_utf8, parsed, root_name
from srgm_report.tasks.results.outcomes import FAILED, PASSED, Contents
from srgm_report.tasks.settings import Settings

_BY_ROOT: dict[str, Callable[[Any], Contents]] = {
    "testsuites": read_junit,
    "testsuite": read_junit,
    "TestRun": read_trx,
    "test-run": read_nunit,
    "assemblies": read_xunit,
    "assembly": read_xunit,
    "robot": read_robot,
}
# Formats that are not read, by their root or by a text near their start.
_OTHER_ROOTS = {
    "testng-results": "TestNG's XML",
    "test-results": "NUnit 2",
    "test-suite": "Allure's XML",
    "Site": "CTest's own XML",
    "Catch": "Catch's XML",
    "Catch2TestRun": "Catch's XML",
    "TestLog": "Boost.Test's XML",
    "events": "Open Test Reporting",
}
_OTHER_MARKS = {
    b'"numFailedTests"': "Jest's JSON",
    b'"testsRegistered"': "Mochawesome's JSON",
    b'"elements"': "Cucumber's JSON",
    b'"Action"': "Go's JSON",
    b'"historyId"': "Allure's JSON",
    b'"rootDir"': "Playwright's JSON",
    b"TAP version": "TAP",
}
_OF_COVERAGE = {"coverage", "report", "CoverageSession", "checkstyle", "failsafe-summary"}
_WRITE_JUNIT = "Have the runner write JUnit XML instead."
_HEAD, _ROWS_TO_TELL = 1 << 16, 200
_SHORT_VALUE = re.compile(r'[">]\s*([^"<>]{2,30}?)\s*(?=["<])')
_READ_WHOLE = 1 << 20  # bytes, of the formats whose start cannot be read alone


def is_from_a_runner(head: bytes) -> bool:
    head = as_utf8(head[:_HEAD])
    is_json = head.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"{")
    has_marks = b'"CTRF"' in head or (b'"results"' in head and b'"tool"' in head)
    return root_name(head) in {*_BY_ROOT, *_OTHER_ROOTS} or (is_json and has_marks)


def is_from_testers(raw: bytes) -> bool:
    """For a file that may be an export."""
    try:
        grids = grids_of(BytesIO(raw), _ROWS_TO_TELL)
        if not grids and len(raw) <= _READ_WHOLE and _has_outcomes(raw):
            grids = grids_of(BytesIO(raw))
        return is_about_tests(grids)
    except InputError:
        return False


def _has_outcomes(markup: bytes) -> bool:
    """A quick look, which spares nearly every export a second reading."""
    values = set(_SHORT_VALUE.findall(as_utf8(markup[:_HEAD]).decode(errors="replace")))
    return not {PASSED, FAILED}.isdisjoint(map(outcome_named, values))


def is_about_coverage(raw: bytes) -> bool:
    """Runners leave such reports beside their results."""
    return root_name(raw[:_HEAD]) in _OF_COVERAGE


def read_contents(raw: bytes, settings: Settings) -> Contents:
    """An InputError says what is wrong as the rest of a sentence about the file."""
    text = as_utf8(raw)
    if (root := root_name(text)) in _BY_ROOT:
        return _BY_ROOT[root](parsed(text))
    if root in _OTHER_ROOTS:
        raise InputError(f"is {_OTHER_ROOTS[root]}, which is not read. {_WRITE_JUNIT}")
    if is_from_a_runner(text) and is_ctrf(document := _json(text)):
        return read_ctrf(document)
    head = text[:_HEAD].lstrip(b"\xef\xbb\xbf \r\n")
    for mark, name in _OTHER_MARKS.items():
        if mark in head and head.startswith((b"{", b"[", mark)):
            raise InputError(f"is {name}, which is not read. {_WRITE_JUNIT}")
    is_other_xml = root and root.lower() not in ("html", "head", "body", "table", "meta", "div")
    if not is_other_xml and (contents := _from_tables(grids_of(BytesIO(raw)), settings)):
        return contents
    raise InputError(
        "has no results in a known format. A table needs a column for the test and one for its "
        "result. Or have the runner write JUnit XML."
    )


def _from_tables(grids: list[Grid], settings: Settings) -> Contents | None:
    return read_tables(grids, settings.input.date_order, ZoneInfo(settings.timezone))


def _json(text: bytes) -> object:
    try:
        return json.loads(text.decode("utf-8-sig", "replace"), strict=False)
    except (ValueError, RecursionError):
        raise InputError("is damaged or half-written JSON.") from None
