"""What has changed since the last report."""

from collections.abc import Iterator

from srgm_report.tasks.assess import Assessment, PastForecast, TrackRecord
from srgm_report.tasks.criteria import wording
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.text import plural, some

_WAYS_TO_LEAVE = {
    "rejected": "been rejected",
    "moved": "been moved out of this release",
    "vanished": "disappeared from the export",
}


def changes(assessment: Assessment) -> Iterator[str]:
    record, series = assessment.track_record, assessment.series
    if record.moved_on:
        old, new = (
            f"release {version}" if version else "all defects together"
            for version in (record.last_version, series.version)
        )
        yield f"The report has moved on from {old} to {new}, so its counts start afresh."
    if (before := record.previous) is None:
        return
    change = series.counted - before.found
    how = f"{'risen' if change > 0 else 'dropped'} by {abs(change):,}" if change else "not changed"
    yield (
        f"The count of defects found has {how} since the report as of "
        f"{fmt.when(before.when, series.unit)}."
    )
    if not series.shipped:
        yield from _figures(assessment, before)
    if record.goal_changed:
        yield "The goal was changed."
    if record.start_moved and (start := series.periods[0].start):
        yield f"This release's testing is now taken to have begun on {fmt.day(start)}."
    yield from _departed(record)
    gone = sum(each.counted and not each.still_counts for each in record.departed)
    if record.revised_weeks and not (gone and record.revised_by == -gone):
        yield (
            f"The export has revised the counts of "
            f"{plural(record.revised_weeks, f'earlier {series.unit}')}, "
            f"by {record.revised_by:+d} in total."
        )


def _departed(record: TrackRecord) -> Iterator[str]:
    for how, label in _WAYS_TO_LEAVE.items():
        if ids := sorted(each.defect.id for each in record.departed if each.how == how):
            severe = [id for id in ids if id in record.severe_departed]
            named = f", including {len(severe):,} severe ({some(severe, 3)})" if severe else ""
            yield f"{plural(len(ids), 'defect')} {'have' if ids[1:] else 'has'} {label}{named}."


def _figures(assessment: Assessment, before: PastForecast) -> Iterator[str]:
    headline, unit = assessment.headline, assessment.series.unit
    was = wording.verdict_title(
        before.verdict, before.decision, is_unconfirmed=before.is_unconfirmed
    )
    decision = assessment.decision
    status = wording.standing(before.status, before.decision, is_due=before.is_due)
    if not before.is_due:
        if status != wording.standing(headline.status, decision, is_due=headline.is_due):
            yield f"The previous status was “{status}”."
    else:
        if was != wording.verdict_title(
            headline.verdict, decision, is_unconfirmed=assessment.is_unconfirmed
        ):
            yield f"The previous verdict was “{was}”."
        if before.decision and before.decision.go != decision.go:
            yield f"The previous decision was “{wording.headline(before.decision, past=True)}”."
    if not (before.remaining and (estimates := headline.estimates)):
        return
    label, then, now = "The estimate of residual faults", before.remaining, estimates.remaining
    if before.escapes and assessment.shipping and assessment.shipping.escapes:
        label, then, now = (
            "The forecast of escaped defects",
            before.escapes,
            assessment.shipping.escapes,
        )
    old, new = fmt.estimate(then.median), fmt.estimate(now.median)
    moved = f"went from about {old} to {new}" if old != new else f"stayed at about {new}"
    yield f"{label} {moved}."
    stops = (before.recommended, headline.recommended)
    is_unconfirmed = before.is_unconfirmed or assessment.is_unconfirmed
    if before.recommends and headline.recommends and any(stops) and not is_unconfirmed:
        old, new = (
            fmt.roughly(stop, unit) if stop else f"not {fmt.within(unit)}" for stop in stops
        )
        moved = f"moved from {old} to {new}" if old != new else "did not move"
        yield f"The recommended stop {moved}{_why_later(assessment, before)}."


def _why_later(assessment: Assessment, before: PastForecast) -> str:
    stop, advice = assessment.headline.recommended, before.advice
    is_later = stop and advice and stop.position > advice.when.position
    if not (advice and is_later) or assessment.track_record.goal_changed:
        return ""
    if assessment.series.counted > advice.max_found:
        return ", because more defects were found than its condition allowed"
    return ", because its condition is no longer likely to be met"
