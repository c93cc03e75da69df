"""The test results in one line, and what to warn of."""

from srgm_report.tasks.results.latest import LatestResults
from srgm_report.tasks.text import day, plural, some

_MOST_WARNINGS = 3


def in_one_line(tests: LatestResults, planned: int | None) -> str:
    if not tests.last_day:
        return f"None of {tests.tests:,} has been run" if tests.tests else "No results"
    others = {
        "blocked": tests.blocked,
        "too old to count": tests.stale,
        "no longer run": len(tests.dropped),
    }
    parts = [f"{tests.run:,} of {planned or tests.tests:,} run", f"{tests.passed:,} passed"]
    parts += [f"{tests.failed:,} failing", *(f"{n:,} {what}" for what, n in others.items() if n)]
    return f"{', '.join(parts)}; last run on {day(tests.last_day)}"


def warnings_of(standing: LatestResults) -> list[str]:
    problems = [f"Test results were not read: {file.problem}" for file in standing.unread]
    if len(problems) > _MOST_WARNINGS:
        rest = some(file.name for file in standing.unread[_MOST_WARNINGS:])
        problems[_MOST_WARNINGS:] = [f"Nor were those of {rest}."]
    if gone := standing.dropped_failing:
        problems.append(
            f"Left out {plural(len(gone), 'failing test')} as renamed or deleted, since the suite "
            f"has run on without: {some(gone, 3)}."
        )
    problems += standing.warnings[:_MOST_WARNINGS]
    if more := standing.warnings[_MOST_WARNINGS:]:
        problems.append(f"The test results have {plural(len(more), 'more warning')}.")
    return problems
