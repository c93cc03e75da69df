"""Every figure of a report, in one place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from srgm_models import Goal, Verdict
from srgm_models.forecasting.prior import STEADY
from srgm_report.tasks.assess.decision.deciding import decide, shipment_of
from srgm_report.tasks.assess.inputs.closings import count_open
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.shipped_releases import last_escapes
from srgm_report.tasks.assess.inputs.testing_done import TestingShare, testing_share
from srgm_report.tasks.assess.inputs.timeline import Moment
from srgm_report.tasks.assess.models.activities import Activities, weigh_activities
from srgm_report.tasks.assess.models.engineering import Engineering, make_engineering
from srgm_report.tasks.assess.models.fits import CheckedFit
from srgm_report.tasks.assess.replays.comparison import Comparison, compare
from srgm_report.tasks.assess.replays.track_record import TrackRecord, make_track_record
from srgm_report.tasks.assess.sections.breakdown import Breakdown, break_down
from srgm_report.tasks.assess.sections.components import busiest_component
from srgm_report.tasks.assess.sections.headline import Headline, make_headline
from srgm_report.tasks.assess.sections.open_defects import (
    OpenDefectAge,
    OpenDefects,
    longest_waiting,
    look_at_open,
    severe_and_open,
)
from srgm_report.tasks.assess.sections.previous_releases import (
    PreviousReleasesShown,
    previous_releases_shown,
)
from srgm_report.tasks.assess.sections.shipping import Shipping, look_at_shipping
from srgm_report.tasks.criteria import Decision, Shipment
from srgm_report.tasks.history import Edition, edition_of
from srgm_report.tasks.series import Finding, Series, notes
from srgm_report.tasks.settings import USUAL, Settings
from srgm_report.tasks.text import rounded, shortened


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    edition: Edition
    version: str
    settings: Settings
    settings_as_applied: Mapping[str, Any]
    series: Series
    past: tuple[Moment, ...]  # the start of testing, then the end of each period
    open_defects: int | None
    may_be_closed: int  # those of the open defects whose closing date is unknown
    severe_open: tuple[str, ...]  # the ids of the open severe defects
    waiting: tuple[OpenDefectAge, ...]  # the same defects, oldest first
    severe_deferred: tuple[str, ...]
    severe_left_open: tuple[str, ...]  # those of previous releases, which the goal ignores
    backlog: OpenDefects | None
    goal: Goal  # as it was applied
    headline: Headline
    shipping: Shipping | None
    earlier: PreviousReleasesShown
    testing: TestingShare | None  # This is None if nothing shows how much testing was done.
    breakdowns: tuple[Breakdown, ...]
    busiest_component: tuple[str, int] | None  # its name, and its defects in the last four weeks
    comparison: Comparison | None
    activities: Activities | None
    track_record: TrackRecord
    engineering: Engineering
    findings: tuple[Finding, ...]
    decision: Decision  # After shipping, this is the decision on which it shipped.
    shipment: Shipment | None

    @property
    def now(self) -> Moment:
        return self.past[-1]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(finding.message for finding in self.findings))

    @property
    def blocking(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.blocks]

    @property
    def is_unconfirmed(self) -> bool:
        return self.decision.is_unconfirmed and not self.shipment

    @property
    def is_stop_withheld(self) -> bool:
        """Whether only data-quality findings keep the verdict from being a stop."""
        is_stop = self.headline.verdict is Verdict.STOP
        return self.is_unconfirmed and self.decision.earns_stop and not is_stop


def assess(
    inputs: Inputs,
    checked: Sequence[CheckedFit],
    edition: Edition | None = None,
) -> Assessment:
    series, conclusion, shipment = inputs.series, decide(inputs), shipment_of(inputs)
    simulations, headline = conclusion.simulations, make_headline(inputs, conclusion)
    residual = headline.estimates.remaining if headline.estimates else None
    shared_out = int(rounded(residual.median)) if residual else None
    breakdowns = (
        break_down(series, "severity", shared_out),
        break_down(series, "component", shared_out),
    )
    backlog, engineering = (
        look_at_open(inputs, simulations),
        make_engineering(inputs, checked, residual),
    )
    shipping = look_at_shipping(inputs, simulations)
    comparison = compare(inputs)
    return Assessment(
        edition=edition or edition_of(series),
        version=version("srgm-report"),
        settings=inputs.settings,
        settings_as_applied=inputs.settings_as_applied,
        series=series,
        past=inputs.timeline.past,
        open_defects=count_open(series),
        may_be_closed=sum(defect.may_be_closed for defect in series.to_close),
        severe_open=tuple(defect.id for defect in severe_and_open(series)),
        waiting=longest_waiting(series),
        severe_deferred=tuple(d.id for d in series.severe(series.deferred)),
        severe_left_open=tuple(d.id for d in series.severe(series.related.left_open)),
        backlog=backlog,
        goal=inputs.goal,
        headline=headline,
        shipping=shipping,
        earlier=previous_releases_shown(inputs, shipping, comparison),
        testing=testing_share(series),
        breakdowns=tuple(filter(None, breakdowns)),
        busiest_component=busiest_component(series),
        comparison=comparison,
        activities=weigh_activities(series.activity.covariates, inputs.settings),
        track_record=make_track_record(inputs),
        engineering=engineering,
        findings=(*conclusion.findings, *notes("settings", _cautions(inputs, headline))),
        decision=(shipment and shipment.decision) or conclusion.decision,
        shipment=shipment,
    )


def _cautions(inputs: Inputs, headline: Headline) -> list[str]:
    settings, cautions = inputs.settings, []
    if inputs.series.is_late:
        cautions.append(
            "The planned date has passed, so the release is treated as late. The project owner "
            "should record its ship date if it has shipped, or else set a new date in plan.release."
        )
    if settings.goal.max_open is not None and inputs.series.contents.closings_since is None:
        cautions.append(
            "The export has no closing dates, so the forecast assumes that open defects stay open. "
            'Add the column "Resolved" or "Closed" to the export.'
        )
    last = last_escapes(inputs.shipped)
    if settings.goal.max_escapes == USUAL and inputs.goal.max_escapes is not None:
        worst, second = sorted(last, reverse=True)[:2]
        if worst > (Goal.from_record([second]).max_escapes or 0):
            name = next(each.version for each in reversed(inputs.shipped) if each.escapes == worst)
            cautions.append(
                f"Release {shortened(name)} alone sets the limit at {worst:,} escaped defects, "
                f"while the next worst release had {second:,}. Check its ship date, or base the "
                'limit on the median with goal.max_escapes = "2x".'
            )
    if _looks_continuous(inputs, headline):
        cautions.append(
            "If this product is deployed continuously, set release.continuous = true. The report "
            "then checks that the defect rate has not risen, instead of waiting for it to decline."
        )
    if settings.models.pin:
        cautions.append(
            "The forecast is pinned to one model, so it assumes that this model is right, and does "
            "not use previous releases. Its ranges may therefore be too narrow."
        )
    if settings.models.perfect_fix == "measured" and not inputs.perfect_fix_measured:
        cautions.append(
            "There are too few fixes to measure the share that work, so the models assume "
            f"{inputs.perfect_fix:.0%}."
        )
    return cautions


def _looks_continuous(inputs: Inputs, headline: Headline) -> bool:
    """Whether the rate is level without releases, or frequent releases show no escaped defects."""
    series = inputs.series
    if series.cadence.is_frequent:
        has_whole_windows = any(each.record.is_whole for each in inputs.shipped)
        goes_by_dates = bool(series.evidence.settings.release.starts)
        return inputs.goal.max_escapes is None and (has_whole_windows or goes_by_dates)
    is_level = headline.verdict is Verdict.NO_GROWTH and headline.weeks_tested >= STEADY.quarter
    return is_level and not (series.has_releases or series.is_continuous)
