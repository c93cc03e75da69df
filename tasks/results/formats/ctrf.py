"""Read the Common Test Report Format (CTRF), which gives each test's final status in JSON."""

from pathlib import PureWindowsPath
from typing import Any

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.results.formats.values import HOOK, parse_seconds, parse_time
from srgm_report.tasks.results.outcomes import (
    BLOCKED,
    FAILED,
    PASSED,
    SET_UP,
    SKIPPED,
    Contents,
    Results,
)
from srgm_report.tasks.results.places import place_named

_OUTCOMES = {"passed": PASSED, "failed": FAILED, "skipped": SKIPPED, "pending": SKIPPED}
_PLACE_KEYS = ("testEnvironment", "osPlatform")


def is_ctrf(document: Any) -> bool:
    results = document.get("results") if isinstance(document, dict) else None
    return isinstance(results, dict) and isinstance(results.get("tests"), list)


def read_ctrf(document: Any) -> Contents:
    summary, tests = document["results"].get("summary"), document["results"]["tests"]
    if not all(isinstance(test, dict) and "name" in test for test in tests):
        raise InputError("is a CTRF file in which a test has no name.")
    starts = (each.get("start") for each in (summary, *tests[:1]) if isinstance(each, dict))
    results = Results()
    results.set_time(
        0, next((parse_time(str(start).partition(".")[0]) for start in starts if start), None)
    )
    environment = document["results"].get("environment")
    common = [environment.get(key) for key in _PLACE_KEYS if isinstance(environment, dict)]
    for test in tests:
        suites = test.get("suite") if isinstance(test.get("suite"), list) else [test.get("suite")]
        # The folder differs from one machine to the next.
        file = PureWindowsPath(str(test.get("filePath") or "")).name
        suite = "/".join(map(str, filter(None, [file, *suites, test.get("browser")])))
        outcome = _OUTCOMES.get(str(test.get("status")).lower(), BLOCKED)
        name = SET_UP if outcome == FAILED and HOOK.search(str(test["name"])) else str(test["name"])
        results.add(
            suite,
            name,
            outcome,
            parse_seconds(str(test.get("duration"))) / 1000,
            place_named(*common, test.get("device")),
        )
    return Contents("CTRF", results)
