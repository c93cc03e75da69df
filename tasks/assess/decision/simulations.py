"""Run a report's simulations and attach the stopping rule to them."""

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
        """The forecast for the goal's severities, or for all defects if it names none."""
        return self.rule.goal_forecast.outlook

    @cached_property
    def look_ahead(self) -> LookAhead:
        return LookAhead(self.rule)

    @cached_property
    def steady(self) -> SteadyRate | None:
        """The steady defect rate, if deployment is continuous or a long history is level."""
        series = self.inputs.series
        may_be_level = not (series.has_releases or self.rule.is_too_early)
        if series.is_continuous or (
            may_be_level and not self.look_ahead.can_estimate_date and is_level(self.inputs.counts)
        ):
            return SteadyRate.of(self.goal_severities.data)
        return None

    def chance(self, weeks: float = 0) -> float:
        """Return the probability of meeting the goal after `weeks` more weeks of testing."""
        return self.rule.goal_forecast.chance(weeks)

    @property
    def has_estimate(self) -> bool:
        """Whether the residual faults can be estimated."""
        return has_estimate(self.rule) and not (self.steady or self.inputs.lacks_usual_escapes)

    @property
    def until_shipping(self) -> float:
        """The weeks of testing until the planned date, or 0 if there is no plan."""
        return max(self.goal_severities.lead or 0, 0)

    @property
    def escapes(self) -> Range | None:
        of_goal = self.goal_severities
        return Range.of(of_goal.escapes(self.until_shipping)) if of_goal.knows_escapes else None

    def coming(self, weeks: float) -> Samples:
        """Return samples of the defects reported in the next `weeks` weeks.

        The release is assumed to ship as planned. If it is already late, testing is assumed to
        continue.
        """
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
    """Return the forecast for the given severities.

    Escaped defects follow the severity mix that users reported for previous releases, because that
    may differ from the mix that testers find.
    """
    known = [each.release for each in inputs.earlier if each.release.defects is not None]
    weeks = inputs.counts.escape_periods
    severe, every = (
        last_escapes(shipped_releases(known, weeks, names)) for names in (severities, ())
    )
    has_mix = severe and all(release.has_reports for release in inputs.shipped)
    mix = (fmean(severe), fmean(every) - fmean(severe)) if has_mix else None
    return of_all.subset(defects.counts, strays=defects.pretest_defects, escaped=mix)
