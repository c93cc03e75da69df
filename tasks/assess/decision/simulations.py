"""A report's simulations, with the stopping rule that is applied to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

from srgm_models import Backlog, Forecast, Range, forecast
from srgm_models.forecasting.backlog.open_defects import backlogs
from srgm_models.forecasting.paths import Samples
from srgm_models.forecasting.stopping.advice import has_estimate
from srgm_models.forecasting.stopping.look_ahead import LookAhead
from srgm_models.forecasting.stopping.rule import StoppingRule
from srgm_models.forecasting.stopping.steady import SteadyRate, is_level
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.severities import GoalDefects
from srgm_report.tasks.assess.inputs.shipped_releases import last_escapes, shipped_releases


@dataclass(frozen=True, eq=False)
class Simulations:
    inputs: Inputs
    rule: StoppingRule
    open_of_all: Backlog | None
    open_of_goal: Backlog | None

    @property
    def all_severities(self) -> Forecast:
        return self.rule.outlook

    @property
    def goal_severities(self) -> Forecast:
        """The same forecast, unless the goal names severities."""
        return self.rule.goal_forecast.outlook

    @cached_property
    def look_ahead(self) -> LookAhead:
        return LookAhead(self.rule)

    @cached_property
    def steady(self) -> SteadyRate | None:
        """The defect rate of a team that deploys continuously, or whose long history shows so."""
        series = self.inputs.series
        may_be_level = not (series.has_releases or self.rule.is_too_early)
        if series.is_continuous or (
            may_be_level and not self.look_ahead.can_name_date and is_level(self.inputs.counts)
        ):
            return SteadyRate.of(self.goal_severities.data)
        return None

    def chance(self, weeks: float = 0) -> float:
        """Return the probability of meeting the goal after so many more weeks of testing."""
        return self.rule.goal_forecast.chance(weeks)

    @property
    def has_estimate(self) -> bool:
        """Whether the residual faults can be estimated."""
        return has_estimate(self.rule) and not (self.steady or self.inputs.lacks_usual_escapes)

    @property
    def until_shipping(self) -> float:
        """The weeks of testing until the plan. Without one, it is taken to ship today."""
        return max(self.goal_severities.lead or 0, 0)

    @property
    def escapes(self) -> Range | None:
        of_goal = self.goal_severities
        return Range.of(of_goal.escapes(self.until_shipping)) if of_goal.knows_escapes else None

    def coming(self, weeks: float) -> Samples:
        """The defects of the next weeks, if it ships as planned. A late release is tested on."""
        outlook = self.all_severities
        return outlook.new_faults(weeks) if self.inputs.series.is_late else outlook.reported(weeks)


def run_simulations(inputs: Inputs) -> Simulations:
    of_all = forecast(
        inputs.counts,
        earlier=[release.counts for release in inputs.earlier],
        planned_effort=inputs.planned_effort,
        members=inputs.members,
    )
    of_all, part = replace(of_all, strays=inputs.series.pretest_defects), None
    if severe := inputs.goal_defects:
        part = severe_part(inputs, of_all, inputs.settings.goal.severities, severe)
    closings = inputs.closings
    open_of_all, open_of_goal = backlogs(of_all, part, closings) if closings else (None, None)
    rule = StoppingRule(of_all, inputs.goal, inputs.costs, part, open_of_goal)
    return Simulations(inputs, rule, open_of_all, open_of_goal)


def severe_part(
    inputs: Inputs, of_all: Forecast, severities: Sequence[str], defects: GoalDefects
) -> Forecast:
    """Its escapes follow the mix that users reported before, which may not be the testers'."""
    known = [each.release for each in inputs.earlier if each.release.defects is not None]
    weeks = inputs.counts.escape_periods
    severe, every = (
        last_escapes(shipped_releases(known, weeks, names)) for names in (severities, ())
    )
    has_mix = severe and all(release.has_reports for release in inputs.shipped)
    mix = (fmean(severe), fmean(every) - fmean(severe)) if has_mix else None
    return of_all.subset(defects.counts, strays=defects.pretest_defects, escaped=mix)
