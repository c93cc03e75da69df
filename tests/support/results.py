"""Build synthetic test results."""

from datetime import UTC

from srgm_report.tasks.results import latest_results, log_of, read_paths
from srgm_report.tasks.settings import load_settings

_INSIDE = {"pass": "", "fail": "<failure>private words</failure>", "skip": "<skipped/>"}


def junit(when=None, suite="cart", **outcomes):
    cases = "".join(
        f'<testcase classname="{suite}" name="{name}" time="1800">{_INSIDE[outcome]}</testcase>'
        for name, outcome in outcomes.items()
    )
    timestamp = f' timestamp="{when}"' if when else ""
    return f'<testsuite name="{suite}"{timestamp}>{cases}</testsuite>'


def log(*paths, **settings):
    return log_of(read_paths(paths, load_settings(None, settings, "Test")), UTC)


def standing(*paths):
    return latest_results(log(*paths))


def counts(tests):
    return tests.passed, tests.failed, tests.skipped, tests.blocked, tests.not_run
