"""Compare the escaped defects of shipped releases with their limits and forecasts."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import compress
from typing import Literal

from srgm_models import Range
from srgm_models.forecasting.escapes.field_reports import escapes_to_come
from srgm_models.forecasting.escapes.ship_records import FEWEST_RECORDS
from srgm_report.tasks.assess.decision.deciding import shipment_on_record
from srgm_report.tasks.assess.decision.simulations import Simulations, run_simulations
from srgm_report.tasks.assess.inputs.closings import of_severities
from srgm_report.tasks.assess.inputs.preparing import Inputs, prepare
from srgm_report.tasks.assess.inputs.shipped_releases import ShippedRelease, shipped_releases
from srgm_report.tasks.criteria import Shipment
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import StoredReport
from srgm_report.tasks.series import Defect, Evidence, PreviousRelease, known_on
from srgm_report.tasks.settings import Settings
from srgm_report.tasks.text import folded

# "followed" and "ended" apply to a release that cannot be judged against a limit.
Outcome = Literal["on-course", "at-risk", "met", "missed", "followed", "ended"]

_REPORT_INTERVAL = timedelta(weeks=1)
# The forecast made at shipping applies until users have had the release for this many weeks.
_FEWEST_WEEKS = 1


@dataclass(frozen=True, kw_only=True)
class FollowUp:
    """A shipped release's escaped defects, with the goal and forecast that it shipped with."""

    release: ShippedRelease
    severities: Sequence[str]  # If that goal named severities, every count here covers only those.
    limit: float | None
    forecast: Range | None  # the forecast at shipping; may be None for a previous release
    final: Range | None  # the current estimate for the complete escape window
    shipment: Shipment
    by_component: tuple[tuple[str, int], ...]  # the escaped defects so far, largest first
    # If recent exports omit this release, this is the date of the last one that included it.
    unseen_since: date | None
    is_over: bool  # whether its escape window has ended
    is_news: bool = False  # True if the board still has to be notified of this outcome

    @property
    def outcome(self) -> Outcome:
        if self.limit is not None and self.release.has_reports:
            likely = self.final.median if self.final else self.release.so_far
            if likely > self.limit:
                return "missed" if self.is_over else "at-risk"
            if self.final:
                return "met" if self.is_over else "on-course"
        return "ended" if self.is_over else "followed"


def follow_own(inputs: Inputs, simulations: Simulations) -> FollowUp | None:
    series = inputs.series
    if not series.shipped:
        return None
    defects = series.defects if series.has_records else None
    own = PreviousRelease(
        series.version or "",
        series.periods,
        series.pretest_defects,
        series.evidence,
        defects,
        series.shipped,
        series.unseen_since,
    )
    follow_up = _follow(inputs, own, series.shipped, simulations)
    if _is_split_by_dates(series.evidence):
        return replace(follow_up, limit=None, final=None, is_news=False)
    return follow_up


def follow_previous_releases(inputs: Inputs) -> tuple[FollowUp, ...]:
    """Return the releases whose escape windows are open, or ended since the last mail."""
    if not (today := inputs.series.as_of):
        return ()
    mailed = [report.when.day for report in inputs.memory.reports if report.was_mailed]
    since = min(today - _REPORT_INTERVAL, max(filter(None, mailed), default=today))
    earlier = {each.version: each for each in inputs.series.earlier}
    return tuple(
        _follow(inputs, earlier[each.version], each.shipped)
        for each in inputs.shipped
        if each.has_reports and each.last_day > since
        # The records of a release in a file of its own may end long before today.
        if each.escapes is not None or each.last_day > today or earlier[each.version].unseen_since
        if not _is_split_by_dates(earlier[each.version].evidence)
    )


def _is_split_by_dates(evidence: Evidence) -> bool:
    """Return whether releases are separated by dates rather than by versions.

    User reports then cannot be distinguished from the next release's testing.
    """
    return bool(evidence.settings.release.starts)


def _follow(
    inputs: Inputs, source: PreviousRelease, day: date, own: Simulations | None = None
) -> FollowUp:
    """Return one release's follow-up. Pass `own` if the report is about that release."""
    cadence = inputs.series.cadence
    last_report = _last_report(inputs.memory.reports, source.version, day)
    severities = tuple(
        last_report.goal.get("severities", ()) if last_report else inputs.settings.goal.severities
    )
    release = replace(
        ShippedRelease.of(
            source.version, day, source.periods, source.defects, severities, cadence.escape_weeks
        ),
        has_reports=all(each.has_reports for each in inputs.shipped),
    )
    # A limit that was set for a different escape window does not apply to this one.
    if last_report and last_report.escape_weeks == cadence.escape_weeks:
        limit, forecast = last_report.limit, last_report.escapes and Range(*last_report.escapes)
    else:
        is_needed = bool(own) or release.record.is_whole or release.followed < _FEWEST_WEEKS
        limit, forecast = _replayed(inputs, source.evidence, day, with_forecast=is_needed)
    has_window_ended = release.last_day <= (inputs.series.as_of or day)
    follow_up = FollowUp(
        release=release,
        severities=severities,
        limit=limit,
        forecast=forecast,
        final=None if source.unseen_since else _final(inputs, release, severities, forecast, own),
        shipment=shipment_on_record(inputs, source.version or None, day),
        by_component=_by_component(source.defects or (), release, severities),
        unseen_since=source.unseen_since,
        is_over=has_window_ended if source.unseen_since else release.escapes is not None,
    )
    mailed = {r.outcomes.get(source.version) for r in inputs.memory.reports if r.was_mailed}
    # A team that ships often is notified only of releases that are at risk or missed their goal.
    gets_review = follow_up.is_over and not cadence.is_frequent
    is_notable = gets_review or follow_up.outcome in ("at-risk", "missed")
    return replace(follow_up, is_news=is_notable and follow_up.outcome not in mailed)


def _last_report(reports: Sequence[StoredReport], version: str, day: date) -> StoredReport | None:
    """Return the last report on this release before it shipped."""
    own = [report for report in reports if (report.version or "") == version]
    return next((r for r in reversed(own) if r.when.is_by(day) and not r.shipped), None)


def _replayed(
    inputs: Inputs, evidence: Evidence, day: date, *, with_forecast: bool
) -> tuple[float | None, Range | None]:
    """Return the limit and the forecast that a report on `day` would have given."""
    goal = inputs.settings.goal
    plain = Settings.model_validate({"name": "replay", "goal": {"severities": goal.severities}})
    on_escapes = plain.goal.model_copy(update={"max_escapes": goal.max_escapes})
    with suppress(InputError):  # The release may have shipped before its first defect.
        as_of = min(day, evidence.as_of) if isinstance(evidence.as_of, date) else day
        window: dict[str, object] = {"escape_weeks": inputs.series.cadence.escape_weeks}
        series = known_on(evidence.with_settings(plan={"effort": ()}, release=window), as_of)
        then = prepare(series, plain.model_copy(update={"goal": on_escapes}))
        return then.goal.max_escapes, run_simulations(then).escapes if with_forecast else None
    return goal.max_escapes if isinstance(goal.max_escapes, int) else None, None


def _final(
    inputs: Inputs,
    release: ShippedRelease,
    severities: Sequence[str],
    forecast: Range | None,
    own: Simulations | None,
) -> Range | None:
    so_far = release.so_far
    if not release.has_reports:
        return None
    if release.record.is_whole:
        return Range(so_far, so_far, so_far)
    if release.followed < _FEWEST_WEEKS and forecast and so_far <= forecast.low:
        return forecast
    earlier = shipped_releases(
        [each.release for each in inputs.earlier], release.record.window, severities
    )
    before = [each.record for each in earlier if each.shipped < release.shipped]
    has_history = sum(record.is_whole for record in before) >= FEWEST_RECORDS
    has_same_severities = tuple(severities) == inputs.settings.goal.severities
    # The report's own simulations keep this estimate consistent with the residual faults. However,
    # they use the testers' severity mix, so previous releases predict severe defects better.
    if own and has_same_severities and not (has_history and severities):
        of_goal = own.goal_severities
        return Range.of(
            so_far + of_goal.new_faults(max(release.record.window + (of_goal.lead or 0), 0))
        )
    return Range.of(so_far + escapes_to_come(release.record, before)) if has_history else None


def _by_component(
    defects: Sequence[Defect], release: ShippedRelease, severities: Sequence[str]
) -> tuple[tuple[str, int], ...]:
    escaped = [d for d in defects if d.component and release.shipped < d.day <= release.last_day]
    if severities:
        escaped = list(compress(escaped, of_severities(escaped, severities)))
    spellings = {folded(defect.component): defect.component for defect in escaped}
    return tuple(Counter(spellings[folded(d.component)] for d in escaped).most_common())
