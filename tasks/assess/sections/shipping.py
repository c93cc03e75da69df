"""Forecast this release's escaped defects, and compare them with previous releases."""

from dataclasses import dataclass

import numpy as np

from srgm_models import Range
from srgm_models.data import Array
from srgm_models.forecasting.escapes.ship_records import LAST_RELEASES
from srgm_report.tasks.assess.decision.simulations import Simulations, severe_part
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.severities import defects_of
from srgm_report.tasks.assess.inputs.shipped_releases import (
    ShippedRelease,
    last_escapes,
    typical_escapes,
    usual_escapes,
)
from srgm_report.tasks.assess.inputs.timeline import Moment
from srgm_report.tasks.assess.sections.components import Component, share_escapes
from srgm_report.tasks.assess.sections.follow_ups import (
    FollowUp,
    follow_own,
    follow_previous_releases,
)
from srgm_report.tasks.assess.sections.headline import BANDS


@dataclass(frozen=True, eq=False, kw_only=True)
class Shipping:
    """The figures on escaped defects. Counts cover only the goal's severities, if any are set."""

    weeks: int  # the escape window, in which a defect reported after release counts as escaped
    escapes: Range | None  # the forecast for the planned date, or the one made at shipping
    severe: Range | None  # the severe escaped defects; None after shipping
    by_component: tuple[Component, ...]  # empty after shipping
    limit: float | None  # the goal's limit, or the one that applied at shipping
    usual: int | None  # the most escaped defects of any of the last five releases
    typical: float | None  # the median of those five releases
    baseline: Moment | None  # the plan that has been postponed or overrun
    last_escapes: tuple[int, ...]
    earlier: tuple[ShippedRelease, ...]
    own: FollowUp | None  # this release's follow-up, once it has shipped
    followed: tuple[FollowUp, ...]  # the previous releases whose escape windows are open
    field_bands: Array | None  # quantiles x weeks after shipping: cumulative escaped defects

    @property
    def lacks_field_reports(self) -> bool:
        return not all(release.has_reports for release in self.earlier)

    @property
    def shown(self) -> tuple[ShippedRelease, ...]:
        """The last five releases with complete escape windows, and any that shipped since."""
        complete = [at for at, each in enumerate(self.earlier) if each.escapes is not None]
        return self.earlier[complete[-LAST_RELEASES:][0] if complete else -LAST_RELEASES :]

    @property
    def follow_ups(self) -> tuple[FollowUp, ...]:
        return (*self.followed, self.own) if self.own else self.followed


def look_at_shipping(inputs: Inputs, simulations: Simulations) -> Shipping | None:
    series, earlier = inputs.series, inputs.shipped
    if not (series.plan or series.shipped or earlier):
        return None
    own, has_estimate = follow_own(inputs, simulations), simulations.has_estimate
    to_come = simulations.escapes if has_estimate and not own else None
    return Shipping(
        weeks=series.cadence.escape_weeks,
        escapes=own.forecast if own else to_come,
        severe=to_come and _severe(inputs, simulations),
        by_component=share_escapes(
            inputs, simulations.goal_severities.escapes(simulations.until_shipping)
        )
        if to_come
        else (),
        limit=own.limit if own else inputs.goal.max_escapes,
        usual=usual_escapes(earlier, series),
        typical=typical_escapes(earlier, series),
        baseline=inputs.baseline,
        last_escapes=tuple(last_escapes(earlier)),
        earlier=earlier,
        own=own,
        followed=follow_previous_releases(inputs),
        field_bands=_field_bands(simulations) if to_come else None,
    )


def _severe(inputs: Inputs, simulations: Simulations) -> Range | None:
    """Return the severe escaped defects, or None if the export has no severe level.

    If the goal names severities, those are the ones that count as severe.
    """
    series = inputs.series
    if inputs.goal_defects:
        return simulations.escapes
    if not (levels := sorted(filter(series.evidence.scale.is_severe, series.contents.severities))):
        return None
    part = severe_part(inputs, simulations.all_severities, levels, defects_of(series, levels))
    return Range.of(part.escapes(simulations.until_shipping))


def _field_bands(simulations: Simulations) -> Array | None:
    of_goal = simulations.goal_severities
    if of_goal.lead is None or not of_goal.lined_up:
        return None
    by_plan = of_goal.new_faults(of_goal.lead)
    escaped = [
        of_goal.reported(of_goal.lead + weeks) - by_plan
        for weeks in range(of_goal.data.escape_periods + 1)
    ]
    return np.asarray(np.quantile(escaped, BANDS, axis=1))
