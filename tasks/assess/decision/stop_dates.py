"""The recommended stop, and when the goal will be met, as dates."""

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
    """When the goal is met, by today's data alone. A moment is None if it is too far off."""

    not_before: Moment | None  # with the goal's confidence
    likely: Moment | None  # with even odds
    assured: Moment | None  # with the goal's confidence


class LastAdvice(NamedTuple):
    """The stop that the last report recommended, and its condition."""

    when: Moment
    max_found: int  # the most defects in all by then


def last_advice(inputs: Inputs) -> LastAdvice | None:
    """Return what the project's last report advised, if it was asked the same question."""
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
    """The planned date may follow a pause, and is then later than its weeks of testing suggest."""
    plan = coming_plan(inputs)
    is_plan = plan and weeks and abs(plan.ahead - weeks) < 1e-6
    return plan if plan and is_plan else inputs.timeline.after(weeks)


def goal_dates(simulations: Simulations) -> GoalDates:
    """The goal is looked at after whole weeks, and on the planned date."""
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
    """The chance reaches the level during that week, so "not before its end" would be untrue."""
    if not week:
        return week
    days = (day / 7 for day in range(7 * week - 6, 7 * week))
    return next((weeks for weeks in days if simulations.chance(weeks) >= level), week)
