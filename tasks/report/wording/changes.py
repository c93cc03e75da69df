"""What has changed since the last report."""

from collections.abc import Iterator

from srgm_report.tasks.assess import Assessment, PastForecast
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.report.wording.verdict import TITLES
from srgm_report.tasks.text import plural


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
    yield (
        f"Since the report as of {fmt.when(before.when, series.unit)}: "
        f"{plural(abs(change), 'fewer defect' if change < 0 else 'more defect')}."
    )
    if not series.shipped:
        yield from _figures(assessment, before)
    if record.goal_changed:
        yield "The goal was changed."
    if record.start_moved and (start := series.periods[0].start):
        yield f"This release's testing is now taken to have begun on {fmt.day(start)}."
    if record.revised_weeks:
        yield (
            f"The past changed: the count differs in "
            f"{plural(record.revised_weeks, f'earlier {series.unit}')} "
            f"({record.revised_by:+d} in all), as when a defect is later marked a duplicate."
        )


def _figures(assessment: Assessment, before: PastForecast) -> Iterator[str]:
    headline, unit = assessment.headline, assessment.series.unit
    if before.verdict != headline.verdict:
        yield f"The verdict was “{TITLES[before.verdict]}”."
    if not (before.remaining and (answer := headline.answer)):
        return
    label, then, now = "Faults not yet found", before.remaining, answer.remaining
    if before.escapes and assessment.shipping and assessment.shipping.escapes:
        label, then, now = "The escapes to expect", before.escapes, assessment.shipping.escapes
    old, new = fmt.estimate(then.median), fmt.estimate(now.median)
    moved = f"went from about {old} to {new}" if old != new else f"stayed at about {new}"
    yield f"{label} {moved}."
    stops = (before.dates.recommended, answer.dates.recommended)
    if before.recommends and headline.recommends and any(stops):
        old, new = (
            fmt.roughly(stop, unit) if stop else f"not {fmt.within(unit)}" for stop in stops
        )
        moved = f"moved from {old} to {new}" if old != new else "did not move"
        yield f"The recommended stop {moved}."
