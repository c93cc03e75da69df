"""This week's actions, which follow from the unmet criteria. The most urgent comes first."""

from collections.abc import Iterator

from srgm_models import Progress
from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.criteria import DATA, DECLINE, GOAL, TESTS_PASSED, Criterion, wording
from srgm_report.tasks.report.wording import progress
from srgm_report.tasks.text import joined, plural, shortened

_NEARLY = 0.8  # the share of the worst component's escaped defects at which another is named too


def to_do(assessment: Assessment) -> list[str]:
    if assessment.shipment:
        return []
    steps = list(dict.fromkeys(filter(None, _steps(assessment))))
    if for_the_board := _on_the_plan(assessment):
        # This is the board's own decision, so it must be among the three actions on page one.
        steps.insert(min(len(steps) - 1, 2), for_the_board)
    return steps


def _steps(assessment: Assessment) -> Iterator[str]:
    decision, series = assessment.decision, assessment.series
    own_rules = [each for each in decision.obstacles if each.name not in (GOAL, DECLINE)]
    # No other figure can be trusted until the data can.
    for criterion in sorted(own_rules, key=lambda each: each.name != DATA):
        yield wording.action(criterion, series.titles)
    is_limited = any(each.name == TESTS_PASSED for each in decision.criteria)
    if series.activity.tests and series.activity.tests.failing and not is_limited:
        yield wording.investigate_tests(series.activity.tests.failing)
    testing = [each for each in decision.obstacles if each.name in (GOAL, DECLINE)]
    if testing and testing[0].ids:
        yield wording.action(testing[0], series.titles)
    if testing and (
        assessment.headline.steady or testing[0].ground in ("hardly tested", "too few releases")
    ):
        yield "" if testing[0].ids else wording.remedy(testing[0])
    elif testing:
        yield _where_to_look(assessment, "Focus testing on") or _go_on(assessment, testing[0])
    elif watch := _where_to_look(assessment, "Prepare user support for"):
        yield watch


def _go_on(assessment: Assessment, criterion: Criterion) -> str:
    if assessment.headline.recommended and not criterion.ids:
        return f"Continue testing {progress.until(assessment)}."
    return wording.remedy(criterion)


def _on_the_plan(assessment: Assessment) -> str:
    headline, decision = assessment.headline, assessment.decision
    is_coming = headline.estimates and headline.estimates.on_plan
    if not is_coming or headline.status is not Progress.OFF_TRACK or decision[GOAL].passes:
        return ""
    later = " to the recommended stop" if headline.recommended else ""
    return f"Decide whether to postpone the release{later}, or to waive the goal."


def _where_to_look(assessment: Assessment, advice: str) -> str:
    if assessment.shipping and (components := assessment.shipping.by_component):
        most = components[0].escapes.median
        names = [
            shortened(c.name, 30) for c in components[:3] if c.escapes.median >= _NEARLY * most
        ]
        return f"{advice} {joined(names)}, where the most escaped defects are expected."
    if assessment.decision.testing_passes or not (busiest := assessment.busiest_component):
        return ""
    name, count = busiest
    lately = f"{plural(count, 'defect')} in the last four weeks"
    return f"{advice} {shortened(name, 30)}, which had {lately}."
