"""The test results in one line, and what to warn of."""

from srgm_report.tasks.results.latest import LatestResults
from srgm_report.tasks.text import day, plural, some

_MAX_WARNINGS = 3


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


def warnings_of(tests: LatestResults) -> list[str]:
    problems = [f"Test results were not read: {file.problem}" for file in tests.unread]
    if len(problems) > _MAX_WARNINGS:
        rest = some(file.name for file in tests.unread[_MAX_WARNINGS:])
        problems[_MAX_WARNINGS:] = [f"Nor were those of {rest}."]
    if dropped := tests.dropped_failing:
        problems.append(
            f"Left out {plural(len(dropped), 'failing test')} as renamed or deleted, since the "
            f"suite has run on without: {some(dropped, 3)}."
        )
    problems += tests.warnings[:_MAX_WARNINGS]
    if more := tests.warnings[_MAX_WARNINGS:]:
        problems.append(f"The test results have {plural(len(more), 'more warning')}.")
    return problems
