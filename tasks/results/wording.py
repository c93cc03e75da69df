"""Word the short summary of the test results, and the warnings about them."""

from srgm_report.tasks.results.latest import LatestResults
from srgm_report.tasks.text import day, plural, some

_MAX_WARNINGS = 3


def results_summary(tests: LatestResults, planned: int | None) -> str:
    """Return the summary that follows "Tests:" on page one, without its final full stop."""
    if not tests.last_day:
        if not tests.tests:
            return "No test results are available"
        return f"No tests have been run yet ({tests.tests:,} listed)"
    sentences = [
        f"{_progress(tests, planned)}: {tests.passed:,} passed and {tests.failed:,} failed"
    ]
    if tests.stale:
        sentences.append(f"Of the passes, {tests.stale:,} {_is(tests.stale)} too old to count")
    if tests.blocked:
        sentences.append(f"{plural(tests.blocked, 'other test')} {_is(tests.blocked)} blocked")
    if dropped := len(tests.dropped):
        sentences.append(
            f"These figures exclude {plural(dropped, 'test')} that {_is(dropped)} no longer run"
        )
    return ". ".join([*sentences, f"The last test run was on {day(tests.last_day)}"])


def _progress(tests: LatestResults, planned: int | None) -> str:
    have_run = "has been run" if tests.run == 1 else "have been run"
    if planned and tests.run > planned:
        return f"{tests.run:,} tests {have_run}, more than the {planned:,} planned"
    if not planned and tests.run == tests.tests > 1:
        return f"All {tests.run:,} tests have been run"
    total = plural(planned, "planned test") if planned else plural(tests.tests, "test")
    return f"{tests.run:,} of {total} {have_run}"


def _is(count: int) -> str:
    return "is" if count == 1 else "are"


def warnings_of(tests: LatestResults) -> list[str]:
    problems = [f"Some test results could not be read. {file.problem}" for file in tests.unread]
    if len(problems) > _MAX_WARNINGS:
        rest = some(file.name for file in tests.unread[_MAX_WARNINGS:])
        problems[_MAX_WARNINGS:] = [f"The test results in {rest} could not be read either."]
    if dropped := tests.dropped_failing:
        problems.append(
            f"The counts exclude {plural(len(dropped), 'failing test')}: {some(dropped, 3)}. A "
            "test is assumed to be renamed or deleted when its suite keeps running without it."
        )
    problems += tests.warnings[:_MAX_WARNINGS]
    if more := tests.warnings[_MAX_WARNINGS:]:
        problems.append(
            f"The test results have {plural(len(more), 'more warning')}, not shown here."
        )
    return problems
