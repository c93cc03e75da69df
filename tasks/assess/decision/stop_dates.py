"""Convert the recommended stop and the time to reach the goal into dates."""

from dataclasses import dataclass
from typing import NamedTuple

from srgm_models import ExpectedStop
from srgm_models.forecasting.stopping.advice import goal_periods
from srgm_report.tasks.assess.decision.simulations import Simulations
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.timeline import Moment

_SECTIONS_AFFECTING_DATE = ("goal", "costs", "plan")  # sections of the settings


@dataclass(frozen=True)
class GoalDates:
    """When the goal will be met, based on today's data. A moment is None if it is too far off."""

    not_before: Moment | None  # with the goal's confidence
    likely: Moment | None  # with 50% probability
    assured: Moment | None  # with the goal's confidence


class LastAdvice(NamedTuple):
    """The stop date that the last report recommended, and the condition attached to it."""

    when: Moment
    max_found: int  # the highest total of defects for which that date holds


def last_advice(inputs: Inputs) -> LastAdvice | None:
    """Return the last report's advice if its release, goal, costs and plan are unchanged."""
    series, settings = inputs.series, inputs.settings_as_applied
    if not inputs.memory.reports or (last := inputs.memory.reports[-1]).version != series.version:
        return None
    when = last.recommended.day if series.as_of else last.recommended.week
    has_same_settings = all(
        last.settings.get(name) == settings.get(name) for name in _SECTIONS_AFFECTING_DATE
    )
    if when is None or last.max_new_defects is None or not has_same_settings:
        return None
    return LastAdvice(inputs.timeline.moment(when), last.counted + last.max_new_defects)


def recommended_stop(simulations: Simulations, last: LastAdvice | None) -> float | None:
    """Return the weeks of testing until the rule is expected to allow a stop."""
    inputs, previous = simulations.inputs, None
    if last:
        ahead = inputs.timeline.placed(last.when).ahead
        previous = ExpectedStop(round(ahead, 9), last.max_found - inputs.series.counted)
    return simulations.look_ahead.expected_stop(previous)


def coming_plan(inputs: Inputs) -> Moment | None:
    planned = inputs.planned
    return planned if planned and not inputs.timeline.has_passed(planned) else None


def moment_after(inputs: Inputs, weeks: float) -> Moment:
    """Return the moment after `weeks` more weeks of testing.

    If that matches the plan, the planned date is returned. It may follow a pause, and is then later
    than the weeks of testing suggest.
    """
    plan = coming_plan(inputs)
    is_plan = plan and weeks and abs(plan.ahead - weeks) < 1e-6
    return plan if plan and is_plan else inputs.timeline.after(weeks)


def goal_dates(simulations: Simulations) -> GoalDates:
    """Return the goal's dates, evaluating it after each full week and on the planned date."""
    inputs, weeks = simulations.inputs, goal_periods(simulations.rule.goal_forecast)
    plan, confidence = coming_plan(inputs), inputs.goal.confidence

    def first(ahead: float | None, level: float) -> Moment | None:
        sooner = plan and (ahead is None or plan.ahead < ahead)
        if plan and sooner and simulations.chance(plan.ahead) >= level:
            return plan
        return None if ahead is None else inputs.timeline.after(ahead)

    return GoalDates(
        first(_to_the_day(simulations, weeks.not_before, 1 - confidence), 1 - confidence),
        first(weeks.likely, 0.5),
        first(weeks.assured, confidence),
    )


def _to_the_day(simulations: Simulations, week: int | None, level: float) -> float | None:
    """Return the time in weeks, to the day, at which the probability first reaches `level`.

    This happens during `week`, so the end of that week would be too late for a "not before" date.
    """
    if not week:
        return week
    days = (day / 7 for day in range(7 * week - 6, 7 * week))
    return next((weeks for weeks in days if simulations.chance(weeks) >= level), week)
