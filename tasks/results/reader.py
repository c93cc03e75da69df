"""Detect a file's format from its content, and read the file."""

import json
import re
from functools import lru_cache, partial
from io import BytesIO, TextIOWrapper
from typing import IO, BinaryIO, cast
from zoneinfo import ZoneInfo

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import grids_of, open_text, xml_stream
from srgm_report.tasks.results.formats.ctrf import is_ctrf, read_ctrf
from srgm_report.tasks.results.formats.dotnet import NUnitReader, TrxReader, XUnitReader
from srgm_report.tasks.results.formats.junit import JUnitReader
from srgm_report.tasks.results.formats.outcome_words import outcome_named
from srgm_report.tasks.results.formats.robot import RobotReader
from srgm_report.tasks.results.formats.sheets import is_about_tests, read_tables
from srgm_report.tasks.results.formats.xml_reader import XmlReader
from srgm_report.tasks.results.outcomes import FAILED, PASSED, Contents
from srgm_report.tasks.settings import Settings

HEAD_BYTES = 1 << 17  # the number of leading bytes used to detect the format
TESTNG = "testng-results"

_BY_ROOT: dict[str, type[XmlReader]] = {
    "testsuites": JUnitReader,
    "testsuite": JUnitReader,
    "TestRun": TrxReader,
    "test-run": NUnitReader,
    "assemblies": XUnitReader,
    "assembly": XUnitReader,
    "robot": RobotReader,
}
# Unsupported formats are recognised by their root element or by a text near their start.
_UNSUPPORTED_ROOTS = {
    TESTNG: "TestNG's XML",
    "test-results": "NUnit 2",
    "test-suite": "Allure's XML",
    "Site": "CTest's own XML",
    "Catch": "Catch's XML",
    "Catch2TestRun": "Catch's XML",
    "TestLog": "Boost.Test's XML",
    "events": "Open Test Reporting",
}
_UNSUPPORTED_MARKS = {
    '"numFailedTests"': "Jest's JSON",
    '"testsRegistered"': "Mochawesome's JSON",
    '"elements"': "Cucumber's JSON",
    '"Action"': "Go's JSON",
    '"historyId"': "Allure's JSON",
    '"rootDir"': "Playwright's JSON",
    "TAP version": "TAP",
}
# Runners leave these files beside their results, such as coverage reports and rerun lists.
_COMPANIONS = {"coverage", "report", "CoverageSession", "checkstyle", "failsafe-summary", "suite"}
_WRITE_JUNIT = "Configure the test runner to write JUnit XML instead."
_SAMPLE_ROWS = 200
_SHORT_VALUE = re.compile(r'[">]\s*([^"<>]{2,30}?)\s*(?=["<])')
_MAX_FULL_READ_BYTES = 1 << 20  # the limit for formats that cannot be sampled from the start
_NOT_ASCII = bytes([0, *range(128, 256)])


@lru_cache(maxsize=1)
def _markup(head: bytes) -> str:
    """Return the ASCII characters of `head`, which identify the format in any encoding."""
    return head.translate(None, _NOT_ASCII).decode().lstrip()


def root_of(head: bytes) -> str:
    return xml_stream.root_name(_markup(head))


def is_streamed(head: bytes) -> bool:
    return root_of(head) in _BY_ROOT


def is_companion(head: bytes) -> bool:
    return root_of(head) in _COMPANIONS


def is_from_a_runner(head: bytes) -> bool:
    start = _markup(head)
    has_marks = '"CTRF"' in start or ('"results"' in start and '"tool"' in start)
    return root_of(head) in {*_BY_ROOT, *_UNSUPPORTED_ROOTS} or (
        start.startswith("{") and has_marks
    )


def is_from_testers(raw: bytes) -> bool:
    """Return whether the content is a manual test sheet rather than a defect export."""
    try:
        grids = grids_of(BytesIO(raw), _SAMPLE_ROWS)
        if not grids and len(raw) <= _MAX_FULL_READ_BYTES and _has_outcomes(raw):
            grids = grids_of(BytesIO(raw))
        return is_about_tests(grids)
    except InputError:
        return False


def _has_outcomes(markup: bytes) -> bool:
    """Look quickly for pass or fail words, so that most exports need not be parsed twice."""
    values = set(_SHORT_VALUE.findall(open_text(BytesIO(markup), None).read(HEAD_BYTES)))
    return not {PASSED, FAILED}.isdisjoint(map(outcome_named, values))


def read_contents(file: IO[bytes], head: bytes, settings: Settings) -> Contents:
    """Read a result file. The message of an InputError continues a sentence naming the file."""
    start, root = _markup(head), root_of(head)
    file.seek(0)
    if root in _BY_ROOT:
        xml_stream.refuse_entities(start)
        return _read_xml(file, _BY_ROOT[root])
    if root in _UNSUPPORTED_ROOTS:
        raise InputError(
            f"is {_UNSUPPORTED_ROOTS[root]}, which is not a supported format. {_WRITE_JUNIT}"
        )
    raw = file.read()
    if is_from_a_runner(head) and is_ctrf(document := _json(raw)):
        return read_ctrf(document)
    for mark, name in _UNSUPPORTED_MARKS.items():
        if mark in start and start.startswith(("{", "[", mark)):
            raise InputError(f"is {name}, which is not a supported format. {_WRITE_JUNIT}")
    is_other_xml = root and root.lower() not in ("html", "head", "body", "table", "meta", "div")
    grids = [] if is_other_xml else grids_of(BytesIO(raw))
    if contents := read_tables(grids, settings.input.date_order, ZoneInfo(settings.timezone)):
        return contents
    raise InputError(
        "has no results in a known format. A table needs one column for the test and one for its "
        "result. For automated tests, configure the test runner to write JUnit XML."
    )


def _read_xml(file: IO[bytes], reader: type[XmlReader]) -> Contents:
    try:
        return xml_stream.parse(iter(partial(file.read, xml_stream.CHUNK), b""), reader())
    except xml_stream.DamagedXmlError:
        # Embedded logs may contain characters that XML forbids, so retry without them.
        file.seek(0)
    text = TextIOWrapper(cast(BinaryIO, file), "utf-8", "replace")
    return xml_stream.parse(xml_stream.cleaned(text), reader())


def _json(raw: bytes) -> object:
    try:
        return json.load(open_text(BytesIO(raw), None), strict=False)
    except (ValueError, RecursionError):
        raise InputError("is damaged or half-written JSON.") from None
