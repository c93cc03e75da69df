"""The criteria `tests_passed` and `tests_run`."""

from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.criteria import TESTS_PASSED, TESTS_RUN, Criterion, Ground
from srgm_report.tasks.results import LatestResults
from srgm_report.tasks.series import Series


def judge_test_results(inputs: Inputs) -> list[Criterion]:
    series, limits = inputs.series, inputs.settings.criteria
    wanted = {TESTS_PASSED: limits.tests_passed, TESTS_RUN: limits.tests_run}
    tests, ground = series.activity.tests, _why_not_known(series)
    return [
        _judge(name, limit, tests, inputs.settings.tests.planned)
        if tests and not ground
        else _not_known(name, limit, tests, ground)
        for name, limit in wanted.items()
        if limit
    ]


def _not_known(
    name: str, limit: float, tests: LatestResults | None, ground: Ground | None
) -> Criterion:
    """Return a criterion whose state is unknown.

    It still lists the tests known to be failing or not run, so that a new one makes a waiver
    expire.
    """
    ids = () if not tests else tests.failing if name == TESTS_PASSED else tests.unrun
    return Criterion(name=name, state="unknown", limit=limit, actual=None, ground=ground, ids=ids)


def _why_not_known(series: Series) -> Ground | None:
    tests = series.activity.tests
    if tests and tests.unread:
        return "unread results"
    if not (tests and tests.last_day):
        return "no results"
    return "old results" if tests.last_day < tests.fresh_since else None


def _judge(name: str, limit: float, tests: LatestResults, planned: int | None) -> Criterion:
    if name == TESTS_PASSED:
        good, out_of, ids = tests.passed - tests.stale, tests.run + tests.blocked, tests.failing
    else:
        out_of = planned or tests.tests
        good, ids = min(tests.run - tests.stale, out_of), tests.unrun
    share = round(good / max(out_of, 1), 9)
    return Criterion(
        name=name,
        state="met" if share >= limit else "not-met",
        limit=limit,
        actual=share,
        ids=(*ids, *tests.stale_tests),
        out_of=out_of,
        stale=tests.stale,
    )
