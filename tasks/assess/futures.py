"""A report's draws, and what the stopping rule makes of them."""

from dataclasses import dataclass, replace

from srgm_models import Backlog, Forecast, Goal, Verdict, forecast, recommend
from srgm_models.forecasting.open_defects import backlogs
from srgm_models.forecasting.stopping import Recommendation
from srgm_report.tasks.assess.inputs import Inputs


@dataclass(frozen=True, eq=False)
class Futures:
    every: Forecast
    about: Forecast  # the faults that the goal is about
    goal: Goal
    advice: Recommendation
    open_every: Backlog | None
    open_about: Backlog | None

    def chance(self, weeks: float) -> float:
        """Of meeting the goal after so many more weeks of testing."""
        return self.goal.chance(self.about, weeks, self.open_about)


def draw_futures(inputs: Inputs) -> Futures:
    every = forecast(
        inputs.counts,
        earlier=[release.counts for release in inputs.earlier],
        planned_effort=inputs.planned_effort,
        members=inputs.members,
    )
    every, part = replace(every, strays=inputs.series.strays), None
    if severe := inputs.goal_defects:
        part = every.subset(severe.counts, strays=severe.strays)
    about, closings = part or every, inputs.closings
    open_every, open_about = backlogs(every, part, closings) if closings else (None, None)
    advice = recommend(every, inputs.goal, inputs.costs, subset=about, open_defects=open_about)
    if inputs.series.cut_off and advice.assured == 0:
        # The goal would be met by the very defects that are missing.
        advice = Recommendation(Verdict.TOO_EARLY, None, None, None, advice.chance, advice.cost)
    return Futures(every, about, inputs.goal, advice, open_every, open_about)
