"""The figures that the board decides from. All of them come from the forecast's draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import floor

import numpy as np

from srgm_models import Forecast, Range, Verdict, expected_cost, forecast, recommend
from srgm_models.data import Array
from srgm_models.forecasting.backtest import NEXT_PERIODS
from srgm_models.forecasting.stopping import HORIZON
from srgm_report.tasks.assess.inputs import Inputs
from srgm_report.tasks.assess.timeline import Moment

_BANDS = [0.05, 0.25, 0.5, 0.75, 0.95]
_OPTION_WEEKS = (0, 2, 4, 8)


@dataclass(frozen=True)
class Option:
    """What stopping at a moment would mean."""

    when: Moment
    left: Range
    chance: float
    cost: float | None
    found_share: float  # of all faults, with the goal's confidence
    planned: bool
    recommended: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """What can be said once the defect rate is seen to fall."""

    residual: Range
    goal_residual: Range | None  # of the goal's severities
    likely: Moment | None
    assured: Moment | None
    recommended: Moment | None
    chance: Array  # of meeting the goal, at each moment of `Headline.ahead`
    cost: Array | None
    cheapest: Moment | None
    options: tuple[Option, ...]
    on_plan: Option | None
    in_a_year: Option
    goal_total: float | None  # the defects found at which the goal is most likely met


@dataclass(frozen=True, eq=False, kw_only=True)
class Headline:
    verdict: Verdict
    answer: Answer | None
    planned: Moment | None
    next_weeks: Range
    ahead: tuple[Moment, ...]  # now, and the end of each coming week
    total_bands: Array  # quantiles x `ahead`: defects found by then
    weekly_bands: Array  # quantiles x coming weeks
    weights: Mapping[str, float]


def make_headline(inputs: Inputs) -> Headline:
    outlook = forecast(inputs.counts, planned_effort=inputs.planned_effort, members=inputs.members)
    about = outlook.subset(inputs.goal_counts) if inputs.goal_counts else outlook
    advice = recommend(outlook, inputs.goal, inputs.costs, subset=about)
    ahead = tuple(map(inputs.timeline.after, range(HORIZON + 1)))
    planned = inputs.timeline.planned

    def moment(weeks: int | None) -> Moment | None:
        return None if weeks is None else ahead[weeks]

    def option(when: Moment) -> Option:
        return _option(inputs, outlook, about, when, advice.recommended)

    answer = None
    if advice.verdict in (Verdict.STOP, Verdict.CONTINUE):
        on_plan = option(planned) if planned and planned.ahead >= 0 else None
        stops = {float(weeks): ahead[weeks] for weeks in (*_OPTION_WEEKS, advice.recommended or 0)}
        stops |= {on_plan.when.ahead: on_plan.when} if on_plan else {}
        answer = Answer(
            residual=Range.of(outlook.remaining),
            goal_residual=None if about is outlook else Range.of(about.remaining),
            likely=moment(advice.likely),
            assured=moment(advice.assured),
            recommended=moment(advice.recommended),
            chance=advice.chance,
            cost=advice.cost,
            cheapest=None if advice.cost is None else ahead[int(advice.cost.argmin())],
            options=tuple(option(stops[weeks]) for weeks in sorted(stops)),
            on_plan=on_plan,
            in_a_year=option(ahead[-1]),
            goal_total=_goal_total(inputs, outlook) if about is outlook else None,
        )
    new = np.array([outlook.new_faults(weeks) for weeks in range(HORIZON + 1)])
    return Headline(
        verdict=advice.verdict,
        answer=answer,
        planned=planned,
        next_weeks=Range.of(new[NEXT_PERIODS]),
        ahead=ahead,
        total_bands=inputs.counts.found + np.quantile(new, _BANDS, axis=1),
        weekly_bands=np.quantile(np.diff(new, axis=0), _BANDS, axis=1),
        weights=outlook.weights,
    )


def _option(
    inputs: Inputs, outlook: Forecast, about: Forecast, when: Moment, recommended: int | None
) -> Option:
    shares = (about.data.found + about.new_faults(when.ahead)) / (
        about.data.found + about.remaining
    )
    costs = inputs.costs
    return Option(
        when=when,
        left=Range.of(outlook.remaining - outlook.new_faults(when.ahead)),
        chance=inputs.goal.chance(about, when.ahead),
        cost=float(expected_cost(outlook, costs, np.array([when.ahead]))[0]) if costs else None,
        found_share=min(floor(100 * np.quantile(shares, 1 - inputs.goal.confidence)), 99) / 100,
        planned=when == inputs.timeline.planned,
        recommended=when.ahead == recommended,
    )


def _goal_total(inputs: Inputs, outlook: Forecast) -> float | None:
    goal, total = inputs.goal, outlook.data.found + float(np.median(outlook.remaining))
    needed = [
        *([total * goal.found] if goal.found is not None else []),
        *([total - goal.max_left] if goal.max_left is not None else []),
    ]
    return max(*needed, 0) if needed else None
